"""Feedback loops, each reinforcing or balancing by the signs of its links along a run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.expression import Call, Constant, Expression, Name, names_in, transform
from ...engine.model.functions import BUILTINS
from ...engine.model.model import Model
from ...engine.model.shorthands import filled, mean_of
from ...engine.simulation.arithmetic import lower_static
from ...engine.simulation.derivative import derivatives
from ...engine.simulation.formula import Formula
from ...engine.simulation.graph import Graph
from ...engine.simulation.run import Run

MAX_LOOPS = 300
_TIMES_SAMPLED = 400
_CLOCK = ""  # no variable has this name
Link = tuple[str, str]
Polarity = Literal["reinforcing", "balancing", "changing", "unknown"]


@dataclass(frozen=True)
class FeedbackLoop:
    variables: tuple[str, ...]  # each causes the next, and the last the first
    polarity: Polarity
    idle: bool = False  # a link has no effect in this run, so the polarity is what it would be if it had
    begins: Polarity = "unknown"  # where it changes: what it is first, and when that ends
    turns: float | None = None

    @property
    def links(self) -> list[Link]:
        return list(zip(self.variables, (*self.variables[1:], self.variables[0]), strict=True))


@dataclass(frozen=True)
class Loops:
    loops: tuple[FeedbackLoop, ...]  # the shortest first
    complete: bool  # if not, these are the shortest through each link


def _causes(model: Model, name: str) -> list[str]:
    """What moves a variable during a run, which an initial value does not."""
    if name in model.stocks:
        return [flow for side in model.flows_of(name) for flow in side]

    def running(node: Expression) -> Expression:
        if isinstance(node, Call):
            return Call(node.function, node.arguments[: BUILTINS[node.function].moved_by])
        return node

    return names_in(transform(model.tree(name), running))


def _cycles(model: Model) -> tuple[list[tuple[str, ...]], bool]:
    import networkx

    order = {name: index for index, name in enumerate((*model.stocks, *model.flows, *model.auxiliaries))}
    web: Any = networkx.DiGraph([(cause, name) for name in order for cause in _causes(model, name) if cause in order])

    def turned(cycle: list[str]) -> tuple[str, ...]:
        first = cycle.index(min(cycle, key=order.__getitem__))
        return (*cycle[first:], *cycle[:first])

    found = set(map(turned, islice(networkx.simple_cycles(web), MAX_LOOPS + 1)))
    if not (complete := len(found) <= MAX_LOOPS):
        found = set()
        for cause, effect in islice(web.edges, 10 * MAX_LOOPS):
            with suppress(networkx.NetworkXNoPath):
                found.add(turned(networkx.bidirectional_shortest_path(web, effect, cause)))
    return sorted(found, key=lambda cycle: (len(cycle), [order[name] for name in cycle]))[:MAX_LOOPS], complete


def _memoryless(run: Run, tree: Expression) -> Expression:
    def plain(node: Expression) -> Expression:
        match node:
            case Call("INIT", (Name(name),)):
                return Constant(float(run.series[name][0]))
            case Call("TIME"):
                return Name(_CLOCK)
            case Call(function, arguments):
                builtin = BUILTINS[function]
                if builtin.distribution:
                    return mean_of(node)
                if equation := builtin.steady or builtin.meaning:
                    return _memoryless(run, filled(function, equation, arguments))
                return Constant(run.case.time.settings[function]) if builtin.setting else node
            case _:
                return node

    return transform(tree, plain)


def _signs(run: Run, effect: str, values: dict[str, Floats]) -> Iterator[tuple[Link, Floats]]:
    """The sign of each link into a variable, at each column of `values`. One that cannot be told is left out."""
    model, columns = run.case.model, len(values[_CLOCK])
    if effect in model.stocks:
        inflows, outflows = model.flows_of(effect)
        for flow in {*inflows, *outflows}:
            yield (flow, effect), np.full(columns, float(np.sign(inflows.count(flow) - outflows.count(flow))))
        return
    graph, tree = Graph(), _memoryless(run, model.tree(effect))
    leaves = {name: graph.leaf() for name in names_in(tree) if name not in model.lookups}
    try:
        output = lower_static(graph, tree, leaves.__getitem__, model.lookups)
        slopes = [derivatives(graph, [output], leaf)[0] for leaf in leaves.values()]
    except InputError:
        return
    points = np.array([values[name] for name in leaves]).reshape(len(leaves), columns)
    for cause, slope in zip(leaves, Formula(graph, list(leaves.values()), slopes)(points), strict=True):
        yield (cause, effect), np.sign(np.nan_to_num(slope))


def _judged(loop: FeedbackLoop, signs: Floats, times: Floats, idle: bool) -> FeedbackLoop:
    active = np.flatnonzero(signs)
    first: Polarity = "reinforcing" if signs[active[0]] > 0 else "balancing"
    turned = active[signs[active] != signs[active[0]]]
    if len(turned):
        return FeedbackLoop(loop.variables, "changing", idle, first, float(times[turned[0]]))
    return FeedbackLoop(loop.variables, first, idle)


def feedback_loops(model: Model, run: Run | None = None) -> Loops:
    """Find a model's feedback loops, and their polarity along a run.

    Without a run, the loops are found but their polarity is unknown.
    """
    cycles, complete = _cycles(model)
    loops = [FeedbackLoop(cycle, "unknown") for cycle in cycles]
    if run is None:
        return Loops(tuple(loops), complete)
    rows = np.unique(np.linspace(0, len(run.time) - 1, _TIMES_SAMPLED).astype(int))
    values = {name: series[rows] for name, series in run.series.items()} | {_CLOCK: run.time[rows]}
    # A second set of columns has every zero a little above it, which wakes a link that a lever has switched off.
    values = {name: np.concatenate([value, np.where(value == 0, 1e-9, value)]) for name, value in values.items()}
    signs = dict(sign for name in {name for cycle in cycles for name in cycle} for sign in _signs(run, name, values))
    for index, loop in enumerate(loops):
        if all(link in signs for link in loop.links):
            real, woken = np.prod([signs[link] for link in loop.links], axis=0).reshape(2, -1)
            if real.any() or woken.any():
                loops[index] = _judged(loop, real if real.any() else woken, run.time[rows], not real.any())
    return Loops(tuple(loops), complete)
