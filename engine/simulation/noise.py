"""Noise on stocks, good and bad years, and catastrophes, as hidden states and graph nodes."""

import math
from collections.abc import Callable

from ..errors import InputError
from ..model.time import SLACK
from ..model.variables import Noise, StockNoise
from .graph import Node
from .operations import Op
from .states import DiscreteState, SystemBuilder

# Lowers the equation at these keys of the variable in hand.
Setting = Callable[..., Node]


def disturbed(s: SystemBuilder, name: str, noise: StockNoise, sd: Node, level: Node) -> Node:
    """Return a stock's level after a step's noise. The mean is not corrected."""
    g = s.graph
    shock = g.mul(g.mul(_not_negative(s, sd), g.constant(math.sqrt(s.time.step))), s.normal(f"stock {name}"))
    return g.mul(level, g.apply(Op.EXP, shock)) if noise.scale == "log" else g.add(level, shock)


def with_noise(s: SystemBuilder, name: str, noise: Noise, setting: Setting, value: Node) -> Node:
    """Return a value as it varies from year to year. Its departure is an AR(1) process on the chosen scale."""
    g, one, stream = s.graph, s.graph.constant(1), noise.stream(name)
    sd = g.mul(_not_negative(s, setting("noise", "sd")), g.constant(-1 if noise.opposite else 1))
    persistence = setting("noise", "persistence")
    if s.mean and not getattr(s.model.variables[name], "memory", ()):
        return value
    departure = _yearly(s, lambda year: g.constant(0) if s.mean else g.mul(sd, s.normal(stream, year)), persistence)
    if noise.scale == "linear":
        return g.add(value, departure.node)
    factor = g.apply(Op.EXP, departure.node)
    raised = g.mul(value, factor)
    return raised if noise.scale == "log" else g.div(raised, g.add(raised, g.sub(one, value)))


def with_catastrophe(s: SystemBuilder, name: str, setting: Setting, value: Node) -> Node:
    """Return a value that is multiplied in the years of a catastrophe. Those of one name come in the same years."""
    g, one = s.graph, s.graph.constant(1)
    chance, factor = (setting("catastrophes", name, key) for key in ("chance", "factor"))
    struck = chance if s.mean else _yearly(s, lambda year: s.event(f"catastrophe {name}", chance, year), None).node
    return g.mul(value, g.add(one, g.mul(struck, g.sub(factor, one))))


def _yearly(s: SystemBuilder, draw: Callable[[Node], Node], persistence: Node | None) -> DiscreteState:
    """Make a state that is drawn again as each year begins. Draws go by the year, so any step meets the same ones."""
    g, step, year = s.graph, s.time.step, s.time.year
    if step > year * (1 + SLACK):
        raise InputError(f"this varies from year to year, so the step can be a year at most, and it is {step:g}.")

    def year_of(time: Node) -> Node:
        return g.apply(Op.INT, g.add(g.div(time, g.constant(year)), g.constant(SLACK)))

    state, coming = s.discrete_state(), year_of(g.add(s.step_start, g.constant(step)))
    state.remembered = persistence is not None and g.values.get(persistence) != 0
    state.initial, fresh = draw(year_of(g.constant(s.time.start))), draw(coming)
    if persistence is not None and state.remembered:
        fresh = g.add(g.mul(persistence, state.node), fresh)
    state.next = fresh if step == year else g.select(g.apply(Op.LESS, year_of(s.step_start), coming), fresh, state.node)
    return state


def _not_negative(s: SystemBuilder, sd: Node) -> Node:
    g = s.graph
    return g.select(g.apply(Op.LESS, sd, g.constant(0)), g.constant(math.nan), sd)
