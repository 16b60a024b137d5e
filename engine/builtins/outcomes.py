"""The functions that reduce a run to an outcome. Each node here holds its answer at the last step."""

import math
from collections.abc import Callable

from ..simulation.graph import Node
from ..simulation.operations import Op
from .builder import Builder
from .declaration import Builtin


def _accumulate(s: Builder, initial: float, first: int, last: int, update: Callable[[Node], Node]) -> Node:
    g, latch = s.graph, s.discrete_state(initial)
    latch.next = update(latch.node)
    if first == last:
        latch.next = g.select(g.apply(Op.EQUAL, s.step, g.constant(first)), latch.next, latch.node)
        return latch.next
    if first > 0:
        latch.next = g.select(g.apply(Op.LESS, s.step, g.constant(first)), latch.node, latch.next)
    if last < s.time.steps:
        latch.next = g.select(g.apply(Op.LESS, g.constant(last), s.step), latch.node, latch.next)
    return latch.next


def _at(s: Builder, value: Node, position: float) -> Node:
    """Take a value at one time, interpolated between two steps."""
    g, step = s.graph, math.floor(position)
    if step == s.time.steps:
        return value
    before = _accumulate(s, 0, step, step, lambda _: value)
    if position == step:
        return before
    return g.add(before, g.mul(g.constant(position - step), g.sub(_at(s, value, step + 1), before)))


def _total(s: Builder, value: Node, first: float, last: float) -> Node:
    """Integrate a value in a hidden stock, so that it is as accurate as the stocks that it is compared with."""
    integral = s.stock(s.owner)
    integral.rate = value
    total = _at(s, integral.node, last)
    return s.graph.sub(total, _at(s, integral.node, first)) if first else total


def _average(s: Builder, value: Node, first: float, last: float) -> Node:
    g, total = s.graph, _total(s, value, first, last)
    return g.div(total, g.constant((last - first) * s.time.step)) if last > first else _at(s, value, first)


def _highest(s: Builder, value: Node, first: float, last: float, initial: float = -math.inf) -> Node:
    return _accumulate(s, initial, math.ceil(first), math.floor(last), lambda most: s.graph.apply(Op.MAX, most, value))


def _lowest(s: Builder, value: Node, first: float, last: float) -> Node:
    return _accumulate(
        s, math.inf, math.ceil(first), math.floor(last), lambda least: s.graph.apply(Op.MIN, least, value)
    )


def _ever(s: Builder, value: Node, first: float, last: float) -> Node:
    return _highest(s, s.graph.truth(value), first, last, 0)


def _first(s: Builder, value: Node, first: float, last: float) -> Node:
    return _lowest(s, s.graph.select(value, s.step_start, s.graph.constant(math.inf)), first, last)


_PERIOD = "(x[, from[, to]])"

DECLARED = (
    Builtin("FINAL(x)", "x -> x", reduce=lambda _, value: value),
    Builtin("AT(x, time)", "xt -> x", reduce=_at),
    Builtin(f"LOWEST{_PERIOD}", "xt -> x", reduce=_lowest),
    Builtin(f"HIGHEST{_PERIOD}", "xt -> x", reduce=_highest),
    Builtin(f"TOTAL{_PERIOD}", "xt -> x*t", reduce=_total),
    Builtin(f"AVERAGE{_PERIOD}", "xt -> x", reduce=_average),
    Builtin(f"FIRST{_PERIOD}", ".t -> t", reduce=_first),
    Builtin(f"EVER{_PERIOD}", ".t -> 1", reduce=_ever),
)
