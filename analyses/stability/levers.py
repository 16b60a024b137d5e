"""How strongly each parameter moves a threshold, and how far a lever must go for an outcome to flip."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.numbers import format_number
from ...engine.phrases import listed
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ..measures import influences
from .response import Response
from .spans import Over, Span, span_of


@dataclass(frozen=True, eq=False)
class Elasticities:
    measure: Response
    value: float
    elasticities: dict[str, float]  # per cent for each per cent, the strongest first
    slopes: dict[str, float]  # in the parameters' own units; it still tells where a parameter is zero
    warnings: tuple[str, ...]

    def raises(self, name: str) -> bool:
        """Say whether 1% more of a parameter raises the quantity. One below zero falls as its size grows."""
        return self.elasticities[name] * self.value >= 0


@dataclass(frozen=True, eq=False)
class Tipping:
    """Where a condition flips as one lever moves and all else stays."""

    measure: Response
    condition: str  # in words
    span: Span
    now: float  # the lever's present value
    holds: bool  # whether the condition is true there
    flips: tuple[float, ...]  # the nearest first
    level: float | None  # what the measure is compared with, unless it is an event
    values: Floats  # the lever's values that were tried…
    results: Floats  # …and the measure at each
    warnings: tuple[str, ...]

    @property
    def value(self) -> float | None:
        return self.flips[0] if self.flips else None


def elasticities(case: Case, quantity: str, *, progress: Progress = silent) -> Elasticities:
    """Return a quantity's elasticity to each parameter that reaches it.

    They are exact for a threshold, and found by central differences for the outcome of a run.
    """
    names = reaching(case, quantity)
    measure = Response(case, quantity, names)
    if measure.kind != "number":
        raise InputError(f'"{measure.title}" moves in jumps, so it has no elasticity. Ask how far a lever must move.')
    now, notes = measure.now, measure.notes()
    value = float(measure(now[:, None])[0])
    if not np.isfinite(value) or value == 0:
        raise InputError(f'"{measure.title}" is {format_number(value)} here, so a change in per cent has no meaning.')
    if measure.is_threshold:
        slopes = measure.exact_slopes()
    else:
        spans = [span_of(case, name) for name in names]
        steps = 1e-3 * np.where(now == 0, [0.01 * (span.high - span.low) for span in spans], np.abs(now))
        lower = np.where(now == 0, 0, steps)  # a parameter at zero may have no meaning below it
        points = now[:, None] + np.hstack([np.diag(steps), -np.diag(lower)])
        above, below = measure(points, progress).reshape(2, -1)
        slopes = (above - below) / (steps + lower)
    shares = slopes * now / value + 0.0
    order = [index for index in np.argsort(-np.abs(shares), kind="stable") if slopes[index] != 0]
    if dates := [index for index in order if _is_date(case, names[index], float(now[index]))]:
        order = [index for index in order if index not in dates]
        titles = listed([case.model.title(names[index]) for index in dates])
        notes.append(f"A per cent of a date has no meaning, so these leave out {titles}.")
    outcome = case.model.outcomes.get(measure.text)
    if outcome and outcome.decimals is not None and round(value, outcome.decimals) == 0:
        notes.append(f"{measure.title} rounds to 0 here, so these are changes in a vanishing amount.")
    if zeros := [case.model.title(names[index]) for index in order if now[index] == 0]:
        notes.append(
            f"A parameter at zero has an elasticity of zero, though it acts: see the slope of {', '.join(zeros)}."
        )
    if not order and not dates:
        notes.append(f"No parameter moves {measure.title} here.")
    by_name = ({names[index]: float(column[index]) for index in order} for column in (shares, slopes))
    return Elasticities(measure, value, next(by_name), next(by_name), tuple(notes))


def _is_date(case: Case, name: str, value: float) -> bool:
    """A time within a run that keeps the calendar, as against a duration."""
    time = case.time
    return case.model.parameters[name].unit == time.unit and 1000 < time.start <= value <= time.stop


def reaching(case: Case, quantity: str) -> list[str]:
    """The parameters that a quantity depends on, by however long a chain."""
    model = case.model
    structural = Response(case, quantity, []).structural
    seen = influences(model, [quantity])
    return [name for name in model.parameters if name in seen and name not in structural]


def usual_level(case: Case, outcome: str) -> float | None:
    """Suggest a level for a number to pass, until the user says.

    It is 1 for a ratio, or else about a tenth better than now.
    """
    measure = Response(case, outcome, [])
    if measure.kind == "event" or measure.is_ratio:
        return None if measure.kind == "event" else 1.0
    now = float(measure(np.empty((0, 1)))[0])
    if measure.kind == "time" or not np.isfinite(now):
        return case.time.stop
    entry = case.model.outcomes.get(measure.text)
    return float(f"{now + (-0.1 if entry and entry.better == 'lower' else 0.1) * abs(now):.2g}")


def tipping_point(
    case: Case, lever: Over, outcome: str, *, level: float | None = None, progress: Progress = silent
) -> Tipping:
    """Find how far a lever must move to flip an outcome.

    `outcome` is true or false, such as "R2 < 1", or a number to compare with `level`: by default 1, for a ratio.
    """
    span = span_of(case, lever)
    measure = Response(case, outcome, [span.name])
    condition = measure.title
    if measure.kind == "event":
        level = None
    elif level is None and not measure.is_ratio:
        raise InputError(f'"{measure.title}" is a number. Say what it must pass, as in "{measure.text} > 100".')
    else:
        level = 1.0 if level is None else level
        condition = f"{measure.title} above {format_number(level, 6)}"

    def truth(results: Floats) -> Floats:
        return np.where(np.isnan(results), np.nan, results != 0 if level is None else results > level)

    now = float(measure.now[0])
    shares = np.linspace(0, 1, 25 if measure.slow else 1001 if measure.is_threshold else 401)
    values = np.unique(np.append(span.value(shares), now))  # a flip may lie between the present value and the span
    results = measure(values[None], part(progress, 0, 2))
    truths = truth(results)
    if np.isnan(holds := truths[np.searchsorted(values, now)]):
        raise InputError(f'"{measure.title}" has no value at the present settings.')
    changes = sorted(np.flatnonzero(np.abs(np.diff(truths)) == 1), key=lambda index: abs(values[index] - now))

    def tested(tried: Floats) -> Floats:
        return truth(measure(tried[None], lambda _: progress(0.5)))

    splits = 2 if measure.slow else 64
    flips = [
        _narrowed(tested, values[i], values[i + 1], truths[i], splits) for i in changes[: 2 if measure.slow else 8]
    ]
    notes, title = measure.notes(), case.model.title(span.name)
    if len(changes) > 1:
        notes.append(f"The outcome flips {len(changes)} times over the range of {title}, so going further can undo it.")
    if failed := int(np.isnan(truths).sum()):
        notes.append(f"{failed:,} of the {len(values):,} values tried for {title} gave no result.")
    if not span.low <= now <= span.high:
        notes.append(f"{title} is now outside the range that was searched.")
    flips.sort(key=lambda flip: abs(flip - now))
    return Tipping(measure, condition, span, now, bool(holds), tuple(flips), level, values, results, tuple(notes))


def tipping_points(
    case: Case, outcome: str, levers: Sequence[Over] = (), *, level: float | None = None, progress: Progress = silent
) -> list[Tipping]:
    """Find the tipping point of an outcome.

    For each lever in turn. By default these are the study's levers or, if it has none, whatever acts.
    """
    parameters = case.model.parameters
    levers = levers or [name for name in parameters if parameters[name].lever] or reaching(case, outcome)
    if not levers:
        raise InputError(f'no parameter acts on "{outcome}", so there is no lever to move.')
    return [
        tipping_point(case, lever, outcome, level=level, progress=part(progress, index, len(levers)))
        for index, lever in enumerate(levers)
    ]


def _narrowed(tested: Callable[[Floats], Floats], low: float, high: float, at_low: float, splits: int) -> float:
    for _ in range(round(24 / np.log2(splits))):
        edges = np.linspace(low, high, splits + 1)
        first = int(np.append(tested(edges[1:-1]) != at_low, True).argmax())
        low, high = edges[first], edges[first + 1]
    return float((low + high) / 2)
