"""Where the population stands now, in words."""

import numpy as np

from ..analyses.what_if.comparison import Comparison, charted
from ..analyses.what_if.periods import during, moment
from ..engine.numbers import format_estimate, format_number
from ..engine.phrases import is_unitless, mid_sentence
from ..engine.study.study import BASELINE, Study
from ..graphics.amounts import amount

_LOOK_BACK = 10  # years
_MOST_SERIES = 2
_CLEAR_TURN = 0.1  # of the level
_ENOUGH_FOR_SCATTER = 6  # counts


def present_text(comparison: Comparison) -> str:
    """Give the latest counts and their trend or, with none, the model's own level when the policies start."""
    study, shown = comparison.study, charted(comparison)
    time, name = study.time, shown[0]
    counts = {one: points for one in shown if (points := _points(study, one))}
    said = [_trend(study, one, points) for one, points in list(counts.items())[:_MOST_SERIES]]
    title, unit = mid_sentence(study.model.title(name)), study.model.variables[name].unit
    if study.past and name in study.past.quantiles and name in counts:
        low, _, middle, _, high = (row[-1] for row in study.past.quantiles[name])
        if high - low > 0.01 * abs(middle):
            figure = format_estimate(middle, low, high, 0 if middle >= 5 else None)
            said.insert(1, f"The estimate for {moment(time, study.past.time[-1])}, from all the counts, is {figure}.")
    if name not in counts:
        run = comparison.course(BASELINE).central
        level = amount(format_number(float(np.interp(time.policy_from, run.time, run.series[name]))), unit)
        level = f"{title} at {level}" if is_unitless(unit) else level
        when = "at the start" if time.policy_from <= time.start else during(time, time.policy_from)
        said.insert(0, f"The study holds no counts{f' of {title}' * bool(study.data)}. Its model has {level} {when}.")
    latest = max((points[-1][0] for points in counts.values()), default=time.policy_from)
    if latest > time.policy_from + time.year and len(comparison.colours) > 1:
        said.append(f"The policies start {during(time, time.policy_from)}, so they show what might have been.")
    return " ".join(said)


def _points(study: Study, name: str) -> list[tuple[float, float]]:
    """Return the series of a variable that reaches furthest, in order of time."""
    return max((sorted(series.points) for series in study.observed(name)), key=lambda one: one[-1][0], default=[])


def _trend(study: Study, name: str, points: list[tuple[float, float]]) -> str:
    time, (last, now) = study.time, points[-1]
    said = f"{study.model.title(name)}: {format_number(now)} {during(time, last)}"
    if points[1:]:
        then, before = min(points[:-1], key=lambda point: abs(last - _LOOK_BACK * time.year - point[0]))
        # A short record is given whole, so that a new count does not move the year that it is set against.
        whole = last - points[0][0] <= 1.5 * _LOOK_BACK * time.year
        then, before = points[0] if whole else (then, before)
        way = "the same as" if now == before else f"{'up' if now > before else 'down'} from {format_number(before)}"
        turns = _turns([point for point in points if point[0] >= then])
        for at, level in turns:
            said += f", {'down from a peak' if level > now else 'up from a low'} of {format_number(level)}"
            said += f" {during(time, at)}"
        link = "" if not turns else "and " if (turns[-1][1] - now) * (before - now) > 0 else "but "
        said += f", {link}{way} {during(time, then)}"
        said += "" if whole else f", {format_number((last - then) / time.year, 2)} years before"
    return f"{said}."


def _turns(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the peak and the trough, the later first, that lie clearly beyond both ends of a series.

    The last count must be a tenth away, and further than twice the usual gap between a count and its neighbours' mean.
    """
    levels = np.array([level for _, level in points])
    first, last = levels[0], levels[-1]
    gaps = np.abs(np.diff(levels, 2)) / 2
    scatter = float(np.median(gaps)) if len(levels) >= _ENOUGH_FOR_SCATTER else 0
    found = []
    for sign, pick in ((1, max), (-1, min)):
        at, level = pick(reversed(points), key=lambda point: point[1])
        least = max(_CLEAR_TURN * max(abs(level), abs(last)), 2 * scatter)
        if sign * (level - last) > least and sign * (level - first) > scatter:
            found.append((at, level))
    return sorted(found, reverse=True)
