"""A model lowered to a graph: states with their initial values and rates, and a node for every variable."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from ..errors import InputError, located
from ..model.drawn_flows import drawn_flows
from ..model.expression import Call, Constant, Expression, Name
from ..model.functions import FUNCTIONS, REDUCTIONS
from ..model.model import Model
from ..model.outflow_limits import outflow_limits
from ..model.shorthands import spelt_out
from ..model.time import Time
from ..model.variables import Varying
from .arithmetic import lower_arithmetic, lower_static
from .builtins import lower_dynamic
from .graph import CircularNodes, Graph, Node
from .noise import with_catastrophe, with_noise
from .operations import Op
from .reductions import OutsideRun, lower_reduction
from .states import DiscreteState, Integral, SystemBuilder
from .whole_animals import Way, draw_arrivals, draw_departures


@dataclass(frozen=True)
class _Unavailable:
    reason: str


class System(SystemBuilder):
    """`fixed` gives parameters to fold in as constants; every other parameter is a leaf in `parameters`."""

    def __init__(
        self, model: Model, time: Time, fixed: Mapping[str, float] | None = None, linearised: bool = False
    ) -> None:
        model.require_finished()
        super().__init__(Graph(), model, time, linearised)
        g, fixed = self.graph, fixed or {}
        self.parameters = {name: g.leaf() for name in model.parameters if name not in fixed}
        self.stocks = {name: self.stock(name, entry.non_negative) for name, entry in model.stocks.items()}
        self.nodes: dict[str, Node] = {
            **{name: g.constant(value) for name, value in fixed.items()},
            **{name: g.table(entry) for name, entry in model.lookups.items()},
            **{name: stock.node for name, stock in self.stocks.items()},
            **self.parameters,
        }
        self._outcomes: dict[str, Node | _Unavailable] = {}
        self._remembered: dict[int, tuple[Call, Node]] = {}
        order, limits = model.cached("rationing", lambda: outflow_limits(model))
        self._usual = dict(self.nodes)  # the parameters before their good and bad years
        for name in model.chance_variables:
            if name in model.parameters:
                self.nodes[name] = self._as(name, lambda name=name: self._varying(name, self.nodes[name]))
        self._drawn = model.cached("drawn flows", lambda: drawn_flows(model, order, limits))
        self._mean_rates: dict[str, Node] = {}
        self._departures: dict[Way, Node] = {}
        for task, name in self._drawn.tasks:
            if task != "equation":
                self._as(name, partial(self._draw_departures if task == "stock" else self._draw_flow, name))
            elif name not in model.outcomes:
                self._define(name, limits.get(name))
        for name, stock in self.stocks.items():
            inflows, outflows = ([self.nodes[flow] for flow in side] for side in model.flows_of(name))
            stock.rate = g.sub(g.add(*inflows), g.add(*outflows))
            stock.initial = self._as(name, lambda name=name: self.lower(model.tree(name)))
        self.stock_noise = {
            name: self._as(name, partial(self.lower, model.chance_trees(name)["noise", "sd"]))
            for name, entry in model.stocks.items()
            if entry.noise and not self.mean
        }
        self._settle()
        self._recall()

    def _define(self, name: str, limit: Expression | None) -> None:
        drawn = {flow: self.nodes.get(flow) for flow in self._drawn.reads_mean.get(name, ())}
        self.nodes |= {flow: self._mean_rates[flow] for flow in drawn}
        node = self._as(name, lambda: self._varying(name, self.lower(self.model.tree(name))))
        if name in self.model.flows and self.model.flows[name].non_negative:
            node = self.graph.apply(Op.MAX, node, self.graph.constant(0))
        if limit is not None:
            wanted, node = node, self.graph.apply(Op.MIN, node, self.lower(limit))
            self.loop_breakers[node] = wanted
        self.nodes |= {flow: count for flow, count in drawn.items() if count is not None}
        self.nodes[name] = node
        if name in self._drawn.directions:
            self._mean_rates[name] = node

    def _setting(self, name: str, *keys: str) -> Node:
        tree = self.model.chance_trees(name)[keys]
        with located(self.model.section_of[name], name, *keys):
            return lower_static(self.graph, tree, self._usual.__getitem__, self.model.lookups)

    def _varying(self, name: str, value: Node) -> Node:
        """Return a variable's value with its good and bad years and its catastrophes."""
        entry = self.model.variables[name]
        if isinstance(entry, Varying):
            if entry.noise:
                value = with_noise(self, name, entry.noise, partial(self._setting, name), value)
            for catastrophe in entry.catastrophes:
                value = with_catastrophe(self, catastrophe, partial(self._setting, name), value)
        return value

    def _draw_departures(self, stock: str) -> Node:
        if not self.mean:
            rates = {
                way: self._mean_rates[way[0]] for way in self._drawn.leaving[stock] if self._drawn.sources[way] == stock
            }
            self._departures |= draw_departures(self, self.nodes[stock], rates)
        return self.nodes[stock]

    def _draw_flow(self, name: str) -> Node:
        """Make a flow's value the animals that it moves in this step, as a rate."""
        g, rate = self.graph, self._mean_rates[name]
        if not self.mean:
            out_of = self.model.chance_trees(name).get(("out_of",))
            trials = None if out_of is None else self.lower(out_of)
            forwards, *backwards = (
                self._departures[way] if way in self._departures else draw_arrivals(self, way, rate, trials)
                for way in ((name, sign) for sign in self._drawn.directions[name])
            )
            self.nodes[name] = g.div(g.sub(forwards, g.add(*backwards)), g.constant(self.time.step))
        return self.nodes[name]

    def hidden_states(self) -> dict[str, list[Integral | DiscreteState]]:
        """Return each variable's hidden states that a forecast must carry on from, in the order of its `memory`."""
        stocks = {stock.node for stock in self.stocks.values()}
        hidden: dict[str, list[Integral | DiscreteState]] = {}
        for state in (*self.integrals, *(state for state in self.discrete_states if state.remembered)):
            if state.node not in stocks and isinstance(self.model.variables.get(state.owner), Varying):
                hidden.setdefault(state.owner, []).append(state)
        return hidden

    def _recall(self) -> None:
        for name, states in self.hidden_states().items():
            for index, state in enumerate(states):
                if ("memory", str(index)) in self.model.chance_trees(name):
                    state.initial = self._setting(name, "memory", str(index))

    def _as(self, owner: str, work: Callable[[], Node]) -> Node:
        self.owner = owner
        with located(*self.place(owner)):
            return work()

    def _settle(self) -> None:
        while self.deferred:
            self.owner, work = self.deferred.popleft()
            with located(*self.place(self.owner)):
                work()

    def lower(self, tree: Expression) -> Node:
        match tree:
            case Constant(value):
                return self.graph.constant(value)
            case Name(name):
                if name not in self.model.outcomes:
                    return self.nodes[name]
                if self.reducing:
                    raise InputError(f'"{name}" is an outcome, so it has no value during the run.', span=tree.span)
                return self._named_outcome(name)
            case Call(function):
                if function in REDUCTIONS:
                    return lower_reduction(self, tree)
                if function in self.times:
                    return self.graph.constant(self.times[function])
                if function in FUNCTIONS and FUNCTIONS[function].dynamic:
                    return self._lower_once(tree)
                return lower_arithmetic(self.graph, tree, self.lower)

    def _lower_once(self, call: Call) -> Node:
        """Lower a call only once, so that an argument used twice makes no second hidden stock or random draw."""
        if id(call) not in self._remembered and self.linearised and (node := self._linearise(call)) is not None:
            self._remembered[id(call)] = call, node
        if id(call) not in self._remembered:
            node = self.lower(spelt_out(call)) if FUNCTIONS[call.function].meaning else lower_dynamic(self, call)
            self._remembered[id(call)] = call, node  # holding the call keeps its id from being used again
        return self._remembered[id(call)][1]

    def _linearise(self, call: Call) -> Node | None:
        """Return a hand-written draw by its mean and SD, if it is of a kind that a Kalman filter can follow."""
        stream = f"call {id(call)}"
        match call.function, call.arguments:
            case "NORMAL", (mean, sd):
                return self.graph.add(self.lower(mean), self.graph.mul(self.lower(sd), self.normal(stream)))
            case "POISSON", (mean,):
                return self.poisson(stream, self.lower(mean))
            case "BINOMIAL", (trials, chance):
                return self.binomial(stream, self.lower(trials), self.lower(chance))
        return None

    def node(self, name: str) -> Node:
        return self.nodes[name]

    def knows(self, name: str) -> bool:
        return name in self.nodes

    def _named_outcome(self, name: str) -> Node:
        if name not in self._outcomes:
            asker = self.owner
            try:
                self._outcomes[name] = self._as(name, lambda: self.lower(self.model.tree(name)))
            except OutsideRun as outside:
                self._outcomes[name] = _Unavailable(str(outside))
            self.owner = asker
        found = self._outcomes[name]
        if isinstance(found, _Unavailable):
            raise OutsideRun(found.reason)
        return found

    def outcome(self, text: str) -> Node:
        """The node that holds an outcome at the last step. `text` is a name, or any outcome's equation."""
        name = self.model.get(text)
        tree = Name(name) if name and name not in self.model.lookups else self.model.resolve(text, outcome=True)
        self.owner = text
        try:
            return self.lower(tree)
        finally:
            self._settle()

    def initial_values(self, given: Mapping[str, Node] | None = None) -> dict[Node, Node]:
        """Each state's value at the start, in terms of the parameters. `given` replaces stocks' own equations."""
        g = self.graph
        states = [*self.integrals, *self.discrete_states]
        at_start = {state.node: state.initial for state in states}
        at_start |= {self.stocks[name].node: node for name, node in (given or {}).items()}
        if not (self.mean or self.linearised):
            for node in (stock.node for name, stock in self.stocks.items() if self.model.stocks[name].whole):
                at_start[node] = g.apply(Op.INT, g.add(g.apply(Op.MAX, at_start[node], g.constant(0)), g.constant(0.5)))
        start = g.constant(self.time.start)
        clock = {self.now: start, self.step_start: start, self.step: g.constant(0)}
        replacements = at_start | clock | self.at_start
        while True:
            try:
                return dict(zip(at_start, g.expand(at_start, replacements), strict=True))
            except CircularNodes as error:
                nodes = error.args[0]
            breakers = {n: self.loop_breakers[n] for n in nodes if n in self.loop_breakers and n not in replacements}
            if not breakers:
                owners = {node: name for name, node in self.nodes.items()} | {s.node: s.owner for s in states}
                loop = list(dict.fromkeys(owners[node] for node in nodes if node in owners))
                needs = " needs ".join([*loop, loop[0]])
                cause = f"circular definition at the start: {needs}. Give one an initial value."
                raise InputError(cause, *self.place(loop[0]))
            replacements |= breakers
