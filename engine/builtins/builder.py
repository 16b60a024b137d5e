"""What a built-in with a memory may ask of the system that it is lowered into."""

from collections.abc import Callable
from typing import Protocol

from ..model.expression import Call, Expression
from ..model.time import Time
from ..simulation.graph import Graph, Node


class HiddenStock(Protocol):
    node: Node
    initial: Node
    rate: Node


class HiddenState(Protocol):
    node: Node
    initial: Node
    next: Node


class Builder(Protocol):
    """The part of `SystemBuilder` that built-ins use. Importing that class here would be circular."""

    graph: Graph
    time: Time
    now: Node
    step_start: Node
    step: Node
    owner: str
    delayed: list[Node]
    stepwise: dict[str, str]
    at_start: dict[Node, Node]
    loop_breakers: dict[Node, Node]

    def lower(self, tree: Expression) -> Node: ...
    def knows(self, name: str) -> bool: ...
    def stock(self, owner: str) -> HiddenStock: ...
    def discrete_state(self, initial: float = 0) -> HiddenState: ...
    def later(self, work: Callable[[], None]) -> None: ...
    def optional(self, call: Call, index: int, default: Node) -> Node: ...
    def held(self, tree: Expression) -> Node: ...
