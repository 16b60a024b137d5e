"""A model's rates of change and their exact derivatives, compiled for the kernel."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from ...engine.errors import InputError
from ...engine.model.expression import Call, walk
from ...engine.model.functions import FUNCTIONS
from ...engine.model.model import Model
from ...engine.model.time import Time
from ...engine.simulation.derivative import derivatives, jacobian
from ...engine.simulation.formula import Formula
from ...engine.simulation.graph import Graph, Node
from ...engine.simulation.operations import Op
from ...engine.simulation.states import Integral
from ...engine.simulation.system import System

MAX_STATES = 100
CLOCKED = {name for name, builtin in FUNCTIONS.items() if builtin.clocked}


class Equations:
    """Every formula takes the states, then the clock, then `inputs`: the parameters and the `given` initial values."""

    def __init__(self, model: Model, time: Time, given: Sequence[str], values: Mapping[str, float]) -> None:
        self._system = system = System(model, time)
        self._graph = g = system.graph
        self.model = model
        if not system.integrals:
            raise InputError("the model has no stocks, so there is nothing to come to rest.")
        starts = {name: g.leaf() for name in given}
        initial = system.initial_values(starts)
        self.inputs = (*system.parameters, *starts)
        # Parameters that set how many states there are.
        self.structural = {name: model.parameters[name].value for name in system.structural}
        states, replaced = self._with_memory(initial, values)
        rates = g.expand([state.rate for state in states], replaced | {system.step_start: system.now})
        kept = _without_tallies(g, states, rates)
        if len(kept) > MAX_STATES:
            raise InputError(f"the model has {len(kept):,} stocks and delay stages, and the limit is {MAX_STATES}.")
        stocks = {stock.node for stock in system.stocks.values()}
        self.tallies = tuple(state.owner for i, state in enumerate(states) if i not in kept and state.node in stocks)
        self.owners = tuple(states[i].owner for i in kept)
        self.stocks = tuple(states[i].owner for i in kept if states[i].node in stocks)  # they come first
        whole = {system.stocks[name].node for name, stock in model.stocks.items() if stock.whole}
        self.floored = tuple(states[i].non_negative or states[i].node in whole for i in kept)
        self._states, self._rates = [states[i].node for i in kept], [rates[i] for i in kept]
        self._leaves = [*self._states, system.now, *system.parameters.values(), *starts.values()]
        needed = g.needed(self._rates)
        self._needed = set(needed)
        self.acting = tuple(name for name, leaf in system.parameters.items() if leaf in self._needed)
        self.clocked = system.now in self._needed
        self.only_switches = _only_compared(g, needed, self._rates, system.now)
        self._slopes = jacobian(g, self._rates, self._states)
        self.start = Formula(g, self._leaves[len(kept) + 1 :], [initial[node] for node in self._states])
        self.rates = Formula(g, self._leaves, self._rates)
        self.linearised = Formula(g, self._leaves, [*self._rates, *_gross(g, self._rates), *self._slopes])
        self._powers = [node for node in needed if g.ops[node] == Op.EXP]

    @cached_property
    def exponentials(self) -> Formula:
        return Formula(self._graph, self._leaves, self._powers)

    def along(self, parameter: str) -> Formula:
        """The rates, their derivatives by a parameter, and the Jacobian."""
        g = self._graph.copy()
        by_parameter = derivatives(g, self._rates, self._system.parameters[parameter])
        return Formula(g, self._leaves, [*self._rates, *by_parameter, *self._slopes])

    def clock_reader(self) -> str:
        """A variable through which time itself reaches the rates."""
        model, nodes = self.model, self._system.nodes
        readers = [
            name
            for name in (*model.auxiliaries, *model.flows)
            if any(isinstance(node, Call) and node.function in CLOCKED for node in walk(model.tree(name)))
        ]
        clock = {self._system.now, self._system.step_start}
        acting = set(self._graph.needed(integral.rate for integral in self._system.integrals)) - clock
        return next((name for name in readers if nodes[name] in acting), readers[0] if readers else "")

    def _with_memory(
        self, initial: dict[Node, Node], values: Mapping[str, float]
    ) -> tuple[list[Integral], dict[Node, Node]]:
        """Return the states, with one more for each value that PREVIOUS or DELAY recalls, and what they replace."""
        system, g = self._system, self._graph
        states, replaced = list(system.integrals), {}
        following = {latch.node: latch for latch in system.discrete_states}
        at_start = {node: initial[node] for node, latch in following.items() if latch.next == node}
        pending, seen = [state.rate for state in states], set()

        def settled(node: Node) -> bool:
            return all(g.ops[part] != Op.LEAF or part in system.parameters.values() for part in g.needed([node]))

        def remember(owner: str, node: Node, source: Node) -> None:
            if system.time.method != "difference":
                raise InputError(
                    "a delay on fixed steps looks back in time, which the Jacobian of a differential equation cannot "
                    "describe. Use DELAY3 or DELAYN, or the method difference.",
                    *system.place(owner),
                )
            states.append(Integral(owner, node, node, g.div(g.sub(source, node), g.constant(system.time.step))))
            pending.append(source)

        while pending:
            node = pending.pop()
            if node in seen:
                continue
            seen.add(node)
            if node in at_start:
                replaced[node] = initial[node]
            elif node in following and settled(following[node].next):
                replaced[node] = following[node].next
            elif node in following:
                remember(following[node].owner, node, following[node].next)
            elif g.ops[node] == Op.RECALL:
                slot, back, before = g.arguments[node]
                source = system.delayed[int(g.values[slot])]
                for _ in range(self._steps_back(g.substitute([back], at_start)[0], values)):
                    stage = g.leaf()
                    initial[stage] = initial[before]
                    remember(following[before].owner, stage, source)
                    source = stage
                replaced[node] = source
            else:
                pending.extend(g.arguments[node])
        return states, replaced

    def _steps_back(self, back: Node, values: Mapping[str, float]) -> int:
        g, needed = self._graph, self._graph.needed([back])
        used = {name: leaf for name, leaf in self._system.parameters.items() if leaf in needed}
        self.structural |= {name: values[name] for name in used}
        steps = g.values.get(g.substitute([back], {leaf: g.constant(values[name]) for name, leaf in used.items()})[0])
        if steps is None or steps != steps:
            raise InputError("the length of a DELAY changes during the run, so its stability cannot be worked out.")
        return int(min(steps, MAX_STATES + 1))


def _without_tallies(g: Graph, states: Sequence[Integral], rates: Sequence[Node]) -> list[int]:
    """Return the indices of the states that are no tallies. A tally, such as the total poached, acts on nothing."""
    nodes = {state.node for state in states}
    reads = [nodes.intersection(g.needed([rate])) for rate in rates]
    kept = list(range(len(states)))
    while True:
        read = set().union(*(reads[index] for index in kept))
        remaining = [index for index in kept if states[index].node in read or not reads[index]]
        if remaining == kept:
            return kept
        kept = remaining


def _only_compared(g: Graph, needed: Sequence[Node], rates: Sequence[Node], clock: Node) -> bool:
    """Whether the clock only throws switches, as in STEP, so that the equations hold still in between."""
    moving = {clock}
    for node in needed:
        if not moving.isdisjoint(g.arguments[node]):
            if g.ops[node] in (Op.ADD, Op.SUB):
                moving.add(node)
            elif g.ops[node] not in (Op.LESS, Op.AT_MOST, Op.EQUAL):
                return False
    return moving.isdisjoint(rates)


def _gross(g: Graph, rates: Sequence[Node]) -> list[Node]:
    """Each rate as it would be if no terms cancelled. Rounding error is a small share of this, whatever the units."""
    size: dict[Node, Node] = {}
    for node in g.needed(rates):
        op, arguments = g.ops[node], g.arguments[node]
        if op in (Op.ADD, Op.SUB, Op.NEG):
            size[node] = g.add(*[size[part] for part in arguments])
        elif op == Op.MUL:
            size[node] = g.mul(size[arguments[0]], size[arguments[1]])
        elif op == Op.DIV:
            size[node] = g.div(size[arguments[0]], g.apply(Op.ABS, arguments[1]))
        elif op == Op.SELECT:
            size[node] = g.select(arguments[0], size[arguments[1]], size[arguments[2]])
        else:
            size[node] = g.apply(Op.ABS, node)
    return [size[rate] for rate in rates]
