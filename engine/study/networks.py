"""How a study describes a Bayesian network. Only tables made by hand are stored; the rest come from the model."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..model.record import Equation, Number, Record

# A number, "inf", or an equation of parameters.
Edge = Annotated[float | Equation, Field(union_mode="left_to_right")]


class Node(Record):
    """A root has a prior. A child has an equation of its parents, or is an outcome of simulations.

    A node made by hand has a `kind` or a `table`. One with a prior may have a table too, which then gives the chances
    of its intervals, and leaves the prior to say how values lie inside each.
    """

    title: str = ""
    unit: str = ""
    prior: Equation = ""
    equation: Equation = ""
    outcome: Equation = ""
    kind: Literal["chance", "decision", "utility"] | None = None
    parents: tuple[str, ...] = ()
    # A row for each combination of the parents' states, the last parent's changing fastest. Chances that are all zero
    # have yet to be given, and so has a utility's row that is empty.
    table: tuple[tuple[Number, ...], ...] = ()
    edges: tuple[Edge, ...] = ()  # an event needs none
    intervals: int | None = Field(default=None, ge=1, le=1000)  # or this many equal ones across a root's prior
    states: tuple[str, ...] = ()
    values: tuple[Number, ...] = ()  # that named states stand for
    # Where an open first or last interval is taken to end, when points are spread inside it.
    limits: tuple[Number, Number] | None = None
    from_policy: bool | None = None  # a root acts from the policy year on; by default, if it is a lever
    position: tuple[Number, Number] | None = None
    description: str = ""

    @property
    def by_hand(self) -> bool:
        """Whether the model has no part in it."""
        return not (self.prior or self.equation or self.outcome)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        judged = bool(self.kind or (self.table and not self.prior))
        if bool(self.prior) + bool(self.equation) + bool(self.outcome) + judged != 1:
            raise ValueError('a node needs exactly one of "prior", "equation" and "outcome", or else a "table".')
        if self.prior and self.parents and not self.table:
            raise ValueError('a node with a prior has no parents, unless it has a "table" too.')
        if len(set(self.parents)) < len(self.parents):
            raise ValueError("a node cannot have the same parent twice.")
        if self.kind == "decision" and self.table:
            raise ValueError("a decision has no table.")
        if self.kind == "utility" and (self.states or self.edges or self.values):
            raise ValueError("a utility has no states.")
        if judged and self.kind != "utility" and not (self.states or self.edges):
            raise ValueError('a node made by hand needs "states" or "edges".')
        if self.values and (
            self.edges or not judged or not len(self.values) == len({*self.values}) == len(self.states)
        ):
            raise ValueError('"values" gives a different number to each named state of a node made by hand.')
        if self.intervals and (self.edges or not self.prior):
            raise ValueError('"intervals" is for a node that has a prior and no "edges".')
        return self


class Question(Record):
    """The chance that a node is in some of its states."""

    title: str = ""
    node: str
    states: tuple[str, ...] = ()
    above: Edge | None = None
    below: Edge | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if bool(self.states) == (self.above is not None or self.below is not None):
            raise ValueError('a question needs either "states", or "above" or "below".')
        return self


class NetworkDesign(Record):
    title: str = ""
    description: str = ""
    label: str = ""  # a few words that stand wherever its figures do, such as "calibrated reconstruction"
    notes: tuple[str, ...] = ()
    # What becomes of a lever that a policy does not name.
    other_levers: Literal["uncertain", "unchanged"] = "unchanged"
    uncertainty: str = ""  # what else varies in its simulations
    points: int = Field(default=256, ge=1, le=1_000_000)  # for each row of a table
    seed: int = Field(default=0, ge=0)
    model_digest: str = ""  # of the model that the intervals were chosen for
    nodes: dict[str, Node] = Field(min_length=1)
    questions: dict[str, Question] = {}


def in_tables(nodes: Mapping[str, Node]) -> set[str]:
    """The nodes whose states are the rows or the columns of a table made by hand."""
    return {name for key, node in nodes.items() if node.by_hand or node.table for name in (key, *node.parents)}
