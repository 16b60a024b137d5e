"""A Bayesian network with its tables filled."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from threading import Lock
from typing import Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Floats
from ..engine.errors import InputError, unknown
from ..engine.model.expression import canonical
from .states import States

MAX_TABLE = 10_000_000  # entries in one table
MAX_PARENTS = 30
_KEPT, _LOCK = 16, Lock()

T = TypeVar("T")
Rows = NDArray[np.bool_]  # [state of each parent...]: some rows of a table


class Remnant(NamedTuple):
    kind: str  # in plain words, for saying that it was dropped; empty if that is not worth a word
    text: str = ""  # in the format's own words; empty if it cannot be written back
    tied: bool = False  # whether it holds only while the family stays as it was


@dataclass(frozen=True)
class Carried:
    """What a file said that Kifaru has no use for, kept to be written back in the same format."""

    format: str = ""
    parts: tuple[Remnant, ...] = ()
    family: tuple[object, ...] = ()  # the names and states that the node and its parents had there
    # Of a whole file: the network's name in it, the comments that it begins with, and how its lines end.
    name: str = ""
    header: str = ""
    line_end: str = "\n"


@dataclass(frozen=True, eq=False, kw_only=True)
class Annotated:
    """What nodes and utilities both have beside their tables."""

    comment: str = ""
    equation: str = ""  # in the language of the format that is `carried`
    # A row of either kind holds a placeholder: equal chances, or a utility of zero.
    unfilled: Rows | None = None  # nobody has given its numbers yet
    impossible: Rows | None = None  # its author says that it cannot occur
    experience: Floats | None = None  # [state of each parent...]: how many cases each row is worth
    draws: int = 0  # how many random draws the table was counted from, if it was
    carried: Carried = Carried()

    def with_table(self, table: Floats, unfilled: Rows | None = None, **changes: Any) -> Self:
        """A copy with another table, and without all that described the old one."""
        unfilled = unfilled if unfilled is not None and unfilled.any() else None
        stale = {"equation": "", "impossible": None, "experience": None, "draws": 0}
        return replace(self, **{**stale, "table": table, "unfilled": unfilled, **changes})


@dataclass(frozen=True, eq=False)
class NetworkNode(Annotated):
    title: str
    states: States
    parents: tuple[str, ...]  # of a decision, what is known when it is made
    table: Floats  # [state of each parent..., own state]
    # The arcs among simulated outcomes carry correlation, not cause, so those nodes can only be observed.
    kind: Literal["lever", "input", "equation", "outcome", "decision"] = "input"
    unit: str = ""
    symbol: str = ""
    position: tuple[float, float] | None = None
    runs: Floats | None = None  # [state of each parent...]: how many evaluations each row was counted from


@dataclass(frozen=True, eq=False)
class Utility(Annotated):
    """What each combination of its parents' states is worth."""

    title: str
    parents: tuple[str, ...]
    table: Floats
    position: tuple[float, float] | None = None
    weight: float = 1.0  # in the sum that decisions make as large as they can


@dataclass(frozen=True)
class Query:
    """The chance that a node is in one of these states."""

    title: str
    node: str
    states: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Network:
    title: str
    nodes: Mapping[str, NetworkNode]  # parents first
    questions: Mapping[str, Query] = field(default_factory=dict)
    label: str = ""
    warnings: tuple[str, ...] = ()
    description: str = ""
    utilities: Mapping[str, Utility] = field(default_factory=dict)
    # What a file had entered when it was saved: a state for some nodes, and a likelihood for others.
    findings: Mapping[str, int] = field(default_factory=dict)
    likelihoods: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    carried: Carried = Carried()
    compiled: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)  # what inference keeps for reuse

    def find(self, text: str) -> str:
        """The node that a name or symbol means."""
        by_symbol = {node.symbol: name for name, node in self.nodes.items() if node.symbol}
        by_key = {canonical(name): name for name in self.nodes}
        name = text if text in self.nodes else by_symbol.get(text) or by_key.get(canonical(text))
        if name is None:
            raise InputError(unknown("node", text, self.nodes))
        return name


def members(network: Network) -> dict[str, NetworkNode | Utility]:
    """Return the nodes and then the utilities, by name."""
    return {**network.nodes, **network.utilities}


def intervened(network: Network, do: Mapping[str, int]) -> Network:
    """Cut some nodes off from their parents, and make each sure of the state that it is set to."""
    nodes = dict(network.nodes)
    for name, state in do.items():
        nodes[name] = nodes[name].with_table(np.eye(1, len(nodes[name].states), state)[0], parents=())
    return replace(network, nodes=nodes)


def topological_order(parents: Mapping[str, Iterable[str]]) -> list[str]:
    """Order nodes so that parents come first. A loop is an InputError."""
    try:
        return list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        raise InputError(f"the nodes form a loop: {' → '.join(error.args[1])}.") from None


def remembered(network: Network, kind: str, key: object, compute: Callable[[], T]) -> T:
    """Keep the last few results of each kind with the network, since every view of an answer asks for them again."""
    with _LOCK:
        kept = network.compiled.setdefault(kind, {})
        if key in kept:
            return kept[key]
    result = compute()
    with _LOCK:
        kept[key] = result
        if len(kept) > _KEPT:
            del kept[next(iter(kept))]
    return result
