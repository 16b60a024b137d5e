"""What the charts of sensitivity and of decisions share: measures as text, axes and error bars."""

import math

import numpy as np

from ..engine.arrays import Floats
from ..engine.montecarlo.sampling import Sampling
from ..engine.numbers import LARGE, format_chance, format_large, format_time
from ..engine.simulation.case import Case
from ..graphics.amounts import amount
from ..graphics.chart import Axis, Line
from ..graphics.fonts import unit_label, with_unit
from .measures import Measure

MOST_LISTED = 8


def format_measure(measure: Measure, value: float, difference: bool = False) -> str:
    """Write a mean of a measure, or a difference between two."""
    if measure.kind == "event":
        return f"{100 * value:.1f} points" if difference else format_chance(value, 1)
    if measure.kind == "time" and not difference:
        return format_time(float(f"{value:.5g}"))
    if measure.decimals is not None and math.isfinite(value):
        value = round(value, measure.decimals)
    return format_large(value, 4 - difference)


def with_its_unit(measure: Measure, value: float) -> str:
    """Write a measure's value, with its unit where it takes one."""
    return amount(format_measure(measure, value), measure.unit if measure.kind == "number" else "")


def measure_axis(measure: Measure, values: Floats, title: str = "", from_zero: bool = False) -> tuple[Axis, float]:
    """An axis for these values, and what to divide them by so that its numbers stay short."""
    if measure.kind == "event":
        return Axis(title or f"Chance: {measure.title}", "chance", from_zero=from_zero), 1
    largest = max((abs(value) for value in np.ravel(values) if math.isfinite(value)), default=0)
    size, word = next(((size, word) for size, word in LARGE if 3 * size <= largest < 1e16), (1, ""))
    label = with_unit(title or measure.title, f"{word} {unit_label(measure.unit)}".strip())
    return Axis(label, from_zero=from_zero), size


def whiskers(at: Floats, low: Floats, high: Floats, label: str = "") -> Line:
    """A level line from low to high in each row of a bar chart."""
    gaps = np.full(len(at), np.nan)
    return Line(
        np.column_stack([low, high, gaps]).ravel(), np.column_stack([at, at, gaps]).ravel(), label, "ink", width=0.7
    )


def case_title(case: Case, sampling: Sampling) -> str:
    """Title a case as it is sampled. A case whose levers are drawn is no longer the policy that its title names."""
    moved = any(getattr(case.model.variables[varied.name], "lever", False) for varied in sampling.varied)
    return case.title if not moved else f"{case.title}, with levers varied" if case.named else "levers varied"
