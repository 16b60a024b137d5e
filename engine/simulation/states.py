"""What a run carries from step to step, stocks and the hidden states behind built-in functions alike."""

from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import blake2b

from ..errors import InputError
from ..model.expression import Call, Expression
from ..model.model import Model
from ..model.time import Time
from .graph import Graph, Node
from .operations import Op


@dataclass
class Integral:
    """A state that the integration method advances."""

    owner: str
    node: Node
    initial: Node
    rate: Node
    non_negative: bool = False


@dataclass
class DiscreteState:
    """A state that takes a new value after each step."""

    owner: str
    node: Node
    initial: Node
    next: Node
    remembered: bool = True  # False if a forecast may start it afresh


class SystemBuilder(ABC):
    def __init__(self, graph: Graph, model: Model, time: Time, linearised: bool = False) -> None:
        self.graph, self.model, self.time = graph, model, time
        self.times = time.settings
        self.now = graph.leaf()  # moves within a Runge-Kutta step
        self.step_start = graph.leaf()  # does not
        self.step = graph.leaf()
        self.run_key = graph.leaf()  # tells the random draws of one run from another's
        self.integrals: list[Integral] = []
        self.discrete_states: list[DiscreteState] = []
        self.delayed: list[Node] = []  # the input of each fixed delay
        self.stepwise: dict[str, str] = {}  # variable -> the function that ties it to fixed steps
        self.structural: dict[str, str] = {}  # parameter -> the variable whose hidden stocks it counts
        self.at_start: dict[Node, Node] = {}  # what initial equations see in place of a node
        self.loop_breakers: dict[Node, Node] = {}  # the same, but only where initial equations would be circular
        self.owner = ""
        self.reducing = False
        self.mean = model.at_mean  # every random draw gives way to its mean
        # For a Kalman filter, each draw is its mean plus its SD times one of the `shocks`, which are leaves.
        self.linearised = linearised
        self.shocks: dict[object, Node] = {}
        self.gaussian = True  # no draw of another kind has been approximated so
        self._streams: Counter[str] = Counter()
        self._positions: dict[str, int] = {}
        self.deferred: deque[tuple[str, Callable[[], None]]] = deque()

    @abstractmethod
    def lower(self, tree: Expression) -> Node: ...

    @abstractmethod
    def node(self, name: str) -> Node: ...

    @abstractmethod
    def knows(self, name: str) -> bool:
        """Whether a variable has been lowered yet."""

    def new_stream(self) -> int:
        """A number for a random function with no seed. It goes by position, so a rename leaves the draws alone."""
        self._streams[self.owner] += 1
        self._positions = self._positions or {name: index for index, name in enumerate(self.model.variables)}
        position = self._positions.setdefault(self.owner, len(self._positions))
        return 2**40 + position * 2**16 + self._streams[self.owner]

    def uniform(self, stream: str, when: Node | None) -> Node:
        """Draw from a stream that goes by name, so that adding a variable changes no other draw."""
        number = 2**44 + int.from_bytes(blake2b(stream.encode(errors="replace"), digest_size=6).digest())
        self.stepwise.setdefault(self.owner, "chance")
        return self.graph.apply(
            Op.UNIFORM, self.run_key, self.step if when is None else when, self.graph.constant(number)
        )

    def normal(self, stream: str, when: Node | None = None) -> Node:
        """Draw a standard normal number at each step, or for each value of `when`."""
        if not self.linearised:
            return self.graph.apply(Op.NORMAL_QUANTILE, self.uniform(stream, when))
        if (stream, when) not in self.shocks:
            self.shocks[stream, when] = self.graph.leaf()
        return self.shocks[stream, when]

    def poisson(self, stream: str, mean: Node) -> Node:
        if self.linearised:
            return self._by_moments(stream, mean, mean)
        return self.graph.apply(Op.POISSON, self.uniform(stream, None), mean)

    def binomial(self, stream: str, trials: Node, chance: Node, when: Node | None = None) -> Node:
        g = self.graph
        if self.linearised:
            mean = g.mul(trials, chance)
            return self._by_moments(stream, mean, g.mul(mean, g.sub(g.constant(1), chance)), when)
        return g.apply(Op.BINOMIAL, self.uniform(stream, when), trials, chance)

    def event(self, stream: str, chance: Node, when: Node) -> Node:
        """Draw 1 with the given chance, and otherwise 0."""
        if self.linearised:
            return self.binomial(stream, self.graph.constant(1), chance, when)
        return self.graph.apply(Op.LESS, self.uniform(stream, when), chance)

    def _by_moments(self, stream: str, mean: Node, variance: Node, when: Node | None = None) -> Node:
        g, self.gaussian = self.graph, False
        sd = g.apply(Op.SQRT, g.apply(Op.MAX, variance, g.constant(1e-30)))
        return g.add(mean, g.mul(sd, self.normal(stream, when)))

    def place(self, owner: str) -> tuple[str, ...]:
        return self.model.place(owner) if owner in self.model.variables else ()

    def stock(self, owner: str, non_negative: bool = False) -> Integral:
        zero = self.graph.constant(0)
        self.integrals.append(Integral(owner, self.graph.leaf(), zero, zero, non_negative))
        return self.integrals[-1]

    def discrete_state(self, initial: float = 0) -> DiscreteState:
        node = self.graph.leaf()
        self.discrete_states.append(DiscreteState(self.owner, node, self.graph.constant(initial), node))
        return self.discrete_states[-1]

    def later(self, work: Callable[[], None]) -> None:
        """Lower a lagged argument once every variable has its node, since it may lead back here."""
        self.deferred.append((self.owner, work))

    def optional(self, call: Call, index: int, default: Node) -> Node:
        return self.lower(call.arguments[index]) if index < len(call.arguments) else default

    def held(self, tree: Expression) -> Node:
        """A value as it was at the start."""
        latch = self.discrete_state()
        self.later(lambda: setattr(latch, "initial", self.lower(tree)))
        return latch.node

    def fixed_number(self, tree: Expression, what: str) -> float:
        """The value of an argument that must be known before the run."""
        value = self.graph.values.get(self.lower(tree))
        if value is None or value != value:
            raise InputError(f"{what} must be a fixed number.", span=tree.span)
        return value
