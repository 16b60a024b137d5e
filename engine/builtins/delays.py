"""Smooths, delays and trends, as hidden states."""

from functools import partial

from ..model.expression import Call, names_in
from ..model.time import SLACK
from ..simulation.graph import Node
from ..simulation.operations import Op
from .builder import Builder
from .declaration import Builtin


def _order(s: Builder, call: Call, stages: int = 0) -> tuple[int, int]:
    """How many stages a smooth or delay has, and the index of its initial value."""
    return (stages, 2) if stages else (int(s.graph.values[s.lower(call.arguments[2])]), 3)


def _smooth(s: Builder, call: Call, count: int = 0) -> Node:
    g = s.graph
    order, initial_at = _order(s, call, count)
    stages = [s.stock(s.owner) for _ in range(order)]

    def connect() -> None:
        source = s.lower(call.arguments[0])
        lag = g.div(s.lower(call.arguments[1]), g.constant(order))
        initial = s.optional(call, initial_at, source)
        for stage in stages:
            stage.initial, stage.rate = initial, g.div(g.sub(source, stage.node), lag)
            source = stage.node

    s.later(connect)
    return stages[-1].node


def _material_delay(s: Builder, call: Call, count: int = 0) -> Node:
    """Lower a material delay. Its stages hold what is in transit, so nothing is lost when its time changes."""
    g = s.graph
    order, initial_at = _order(s, call, count)
    stages = [s.stock(s.owner) for _ in range(order)]
    lag = g.div(s.lower(call.arguments[1]), g.constant(order))

    def connect() -> None:
        inflow = s.lower(call.arguments[0])
        initial = g.mul(s.optional(call, initial_at, inflow), lag)
        for stage in stages:
            outflow = g.div(stage.node, lag)
            stage.initial, stage.rate = initial, g.sub(inflow, outflow)
            inflow = outflow

    s.later(connect)
    return g.div(stages[-1].node, lag)


def _vensim_stages(s: Builder, call: Call) -> Node:
    """Vensim's DELAY N and SMOOTH N move once a step, and drop stages that would be shorter than a step."""
    g, dt, material = s.graph, s.graph.constant(s.time.step), call.function == "VENSIM_DELAYN"
    order = _order(s, call)[0]
    # Under Euler a stock moves once a step too, and the analyses of stocks can see it.
    stocks = [] if s.time.method == "rk4" else [s.stock(s.owner) for _ in range(order)]
    discrete_states = [] if stocks else [s.discrete_state() for _ in range(order)]
    stages = stocks or discrete_states
    first_time = s.held(call.arguments[1])
    fitting = g.apply(Op.INT, g.add(g.div(first_time, dt), g.constant(SLACK)))
    count = g.apply(Op.MAX, g.apply(Op.MIN, fitting, g.constant(order)), g.constant(1))
    is_last = [g.apply(Op.EQUAL, count, g.constant(index + 1)) for index in range(order)]
    result = stages[-1].node
    for stage, last in zip(stages[:-1], is_last, strict=False):
        result = g.select(last, stage.node, result)
    # What leaves a delay was settled a step ago, by the delay time of that step.
    earlier_time = s.discrete_state()
    if material:
        s.stepwise[s.owner] = call.function
        result = g.div(g.mul(result, count), g.apply(Op.MAX, earlier_time.node, dt))

    def connect() -> None:
        source, time, initial = (s.lower(call.arguments[index]) for index in (0, 1, 3))
        lag = g.div(g.apply(Op.MAX, time, dt), count)
        earlier_time.initial, rates = time, []
        if material:
            earlier_time.next = time
        for stage, last in zip(stages, is_last, strict=True):
            stage.initial = g.mul(initial, lag) if material else initial
            onward = g.select(last, result, g.div(stage.node, lag)) if material else stage.node
            rates.append(g.sub(source, onward) if material else g.div(g.sub(source, onward), lag))
            source = onward
        for stock, rate in zip(stocks, rates, strict=False):
            stock.rate = rate
        for latch, rate in zip(discrete_states, rates, strict=False):
            latch.next = g.add(latch.node, g.mul(dt, rate))

    s.later(connect)
    return result


def _recorded(s: Builder, call: Call) -> Node:
    """Keep the first argument's value at every step, and return the slot that RECALL finds it in."""
    s.stepwise[s.owner] = call.function
    slot = len(s.delayed)
    s.delayed.append(s.graph.constant(1))
    s.later(lambda: s.delayed.__setitem__(slot, s.lower(call.arguments[0])))
    return s.graph.constant(slot)


def _nearest_steps(s: Builder, span: Node) -> Node:
    g = s.graph
    return g.apply(Op.INT, g.add(g.div(span, g.constant(s.time.step)), g.constant(0.5 + SLACK)))


def _information_delay(s: Builder, call: Call) -> Node:
    """Lower a delay whose output is held while its time grows, and skips ahead when that shrinks."""
    g, one, age = s.graph, s.graph.constant(1), s.discrete_state(1)
    before = s.held(call.arguments[2])
    earlier = g.apply(Op.RECALL, _recorded(s, call), age.node, before)
    s.at_start[earlier] = before

    def connect() -> None:
        wanted = g.apply(Op.MAX, _nearest_steps(s, s.lower(call.arguments[1])), one)
        age.next = g.apply(Op.MIN, g.add(age.node, one), wanted)

    s.later(connect)
    return earlier


def _history(s: Builder, call: Call) -> Node:
    g, zero, one = s.graph, s.graph.constant(0), s.graph.constant(1)
    back = _nearest_steps(s, g.sub(s.step_start, s.lower(call.arguments[1])))
    earlier = g.apply(Op.RECALL, _recorded(s, call), g.apply(Op.MAX, back, one), zero)
    s.at_start[earlier] = zero
    return g.select(g.apply(Op.LESS, back, one), g.select(back, zero, s.lower(call.arguments[0])), earlier)


def _fixed_delay(s: Builder, call: Call) -> Node:
    """Lower a delay that keeps the length that it had at the start, so all that goes in comes out once."""
    g, one, source = s.graph, s.graph.constant(1), call.arguments[0]
    slot = _recorded(s, call)
    back = _nearest_steps(s, s.held(call.arguments[1]))
    before = s.held(call.arguments[2] if len(call.arguments) > 2 else source)
    earlier = g.apply(Op.RECALL, slot, g.apply(Op.MAX, back, one), before)
    s.at_start[earlier] = before
    # A DELAY of no steps is its input. One that closes a loop takes a step at least, as DELAY_FIXED always does.
    if call.function == "DELAY_FIXED" or not all(map(s.knows, names_in(source))):
        return earlier
    either = g.select(g.apply(Op.LESS, back, one), s.lower(source), earlier)
    s.loop_breakers[either] = before
    return either


def _trend(s: Builder, call: Call) -> Node:
    g, zero, one = s.graph, s.graph.constant(0), s.graph.constant(1)
    source, lag = s.lower(call.arguments[0]), s.lower(call.arguments[1])
    average = s.stock(s.owner)
    average.rate = g.div(g.sub(source, average.node), lag)

    def connect() -> None:
        initial_trend = s.optional(call, 2 if call.function == "TREND" else 3, zero)
        average.initial = g.div(source, g.add(one, g.mul(initial_trend, lag)))

    s.later(connect)
    trend = g.select(average.node, g.div(average.rate, g.apply(Op.ABS, average.node)), zero)
    if call.function == "TREND":
        return trend
    return g.mul(source, g.add(one, g.mul(trend, s.lower(call.arguments[2]))))


# In the long run each of these passes its input on.
_delay = partial(Builtin, moved_by=2, steady="input")
_OWN, _ORDERED = "(input, time[, initial])", "(input, time, order[, initial])"

DECLARED = (
    _delay(f"SMTH1{_OWN}", "xtx -> x", lower=partial(_smooth, count=1), order=1, lagged=(0, 1, 2)),
    _delay(f"SMTH3{_OWN}", "xtx -> x", lower=partial(_smooth, count=3), order=3, lagged=(0, 1, 2)),
    _delay(f"SMTHN{_ORDERED}", "xt1x -> x", lower=_smooth, order="order", lagged=(0, 1, 3)),
    _delay(f"DELAY1{_OWN}", "xtx -> x", lower=partial(_material_delay, count=1), order=1, lagged=(0, 2)),
    _delay(f"DELAY3{_OWN}", "xtx -> x", lower=partial(_material_delay, count=3), order=3, lagged=(0, 2)),
    _delay(f"DELAYN{_ORDERED}", "xt1x -> x", lower=_material_delay, order="order", lagged=(0, 3)),
    *(
        _delay(usage, "xtx -> x", lower=_fixed_delay, order=1, lagged=(0, 1, 2), fixed_delay=True)
        for usage in (f"DELAY{_OWN}", "DELAY_FIXED(input, time, initial)")
    ),
    *(
        _delay(
            f"{name}(input, time, order, initial)", "xt1x -> x", lower=_vensim_stages, order="order", lagged=(0, 1, 3)
        )
        for name in ("VENSIM_DELAYN", "VENSIM_SMTHN")
    ),
    _delay(
        "DELAY_INFORMATION(input, time, initial)",
        "xtx -> x",
        lower=_information_delay,
        order=1,
        lagged=(0, 1, 2),
        fixed_delay=True,
        xmile=None,
    ),
    _delay("HISTORY(input, time)", "xt -> x", lower=_history, clocked=True, xmile=None),
    _delay("TREND(input, time[, initial trend])", "xtr -> r", lower=_trend, order=1, lagged=(2,)),
    _delay("FORCST(input, time, horizon[, initial trend])", "xttr -> x", lower=_trend, order=1, lagged=(3,)),
    _delay(
        "FORECAST(input, lag, horizon)",
        "xttr -> x",
        "input * (1 + ZIDZ(input - SMTH1(input, lag), lag * SMTH1(input, lag)) * horizon)",
        order=1,
    ),
)
