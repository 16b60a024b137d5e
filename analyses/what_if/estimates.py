"""An outcome of a forecast as it is quoted: a figure and its range, from the same runs."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.model.model import Model
from ...engine.montecarlo.sampling import Clusters
from ...engine.numbers import (
    format_large,
    format_number,
    format_range,
    format_rounded,
    format_sampled_chance,
    format_time,
    format_year,
    is_calendar_year,
)
from ...engine.phrases import chance_clause, outcome_clause, quoted
from ...engine.simulation.case import Case
from ...graphics.amounts import amount
from ..confidence_intervals import effective_runs
from .forecast import Forecast
from .periods import dated, held_levers, moment

_STANDARD_ERRORS = 2  # a gap between two chances of fewer than this could be luck
_SLIGHT_SHARE = 0.25  # of the 90% range: a smaller gap is slight
_SLIGHT_CHANGE = 0.02  # of the figure, or of certainty


def kind_of_outcome(model: Model, name: str) -> str:
    """Return an outcome's kind; any other variable is a "number"."""
    return model.outcome_kind(model.tree(name)) if name in model.outcomes else "number"


def format_outcome(model: Model, name: str, value: float) -> str:
    """Write an outcome of one run."""
    kind = kind_of_outcome(model, name)
    decimals = model.outcomes[name].decimals if name in model.outcomes else None
    if math.isnan(value):
        return "no value"
    if kind == "event":
        return "yes" if value else "no"
    if kind == "time" or (name in model.variables and is_calendar_year(value, model.variables[name].unit)):
        return format_time(float(f"{value:.6g}"))
    if abs(value) >= 1e7:
        return format_large(value, 4)
    if decimals is None:
        return format_number(value)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def percentiles(values: Floats) -> list[float]:
    """Return the 5th, 50th and 95th percentiles. They are values that occurred, so "never" stays "never"."""
    ordered = np.sort(values)
    return [float(ordered[round(share * (len(ordered) - 1))]) for share in (0.05, 0.5, 0.95)]


@dataclass(frozen=True, eq=False)
class OutcomeEstimate:
    """Over many runs, an event's chance or a figure's median with its 90% range. Otherwise, the one run's value."""

    case: Case
    name: str  # an outcome, or a variable, which stands for its last value
    kind: str
    value: float
    low: float = math.nan
    high: float = math.nan
    runs: Floats | None = None  # the outcome in each run; NaN where that failed
    effective: float | None = None  # for an event, the independent runs that these are worth

    @property
    def count(self) -> int:
        return 1 if self.runs is None else int(np.count_nonzero(~np.isnan(self.runs)))

    @property
    def margin(self) -> float:
        """How far an event's chance could be out, for having been counted in a sample."""
        return _STANDARD_ERRORS * math.sqrt(self.value * (1 - self.value) / (self.effective or self.count))

    @property
    def title(self) -> str:
        model = self.case.model
        return dated(model.title(self.name) + " at the end" * (self.name not in model.outcomes), self.case.time)

    @property
    def unit(self) -> str:
        return self.case.model.variables[self.name].unit if self.kind == "number" else ""

    @property
    def text(self) -> str:
        if self.kind == "time" and math.isinf(self.value):
            return f"not by {self._end}"
        if self.runs is None or math.isnan(self.value):
            return format_outcome(self.case.model, self.name, self.value)
        if self.kind == "event":
            return format_sampled_chance(self.value, self.count)
        if self.kind == "time":
            return format_year(self.value, self.low, self.high)
        return format_rounded(self.value, self.low, self.high, self._decimals)

    @property
    def range_text(self) -> str:
        """The 90% range, or nothing where there is none to add."""
        if math.isnan(self.low) or (self.kind == "time" and math.isinf(self.low)):
            return ""
        if self.kind == "time" and math.isinf(self.high):
            return f"{format_year(self.low)} or later"
        ends = format_range(self.low, self.high, self._decimals, self.kind == "time")
        return "" if ends == self.text else ends

    @property
    def with_range(self) -> str:
        return f"{self.text} ({self.range_text})" if self.range_text else self.text

    @property
    def chance_by_end(self) -> str:
        """For the time of an event, the share of runs in which it comes at all."""
        assert self.runs is not None
        return format_sampled_chance(int(np.isfinite(self.runs).sum()) / self.count, self.count)

    def clause(self, ranged: bool = True) -> str:
        """Say it as part of a sentence, in the outcome's own phrase if it has one."""
        outcome = self.case.model.outcomes.get(self.name)
        phrase, title = dated(outcome.phrase, self.case.time) if outcome else "", self.title
        if math.isnan(self.value):
            return f"{quoted(title)} has no value"
        if self.kind == "event":
            held = f" if {held}" if (held := held_levers(self.case, self.name)) else ""
            if self.runs is not None:
                return chance_clause(phrase, title, self.text) + held
            return ((phrase or f"{quoted(title)} happens") if self.value else f"{quoted(title)} does not happen") + held
        if self.kind == "time" and math.isinf(self.value):
            event, found = re.subn(r"\b(in|at|by|after)( \w+)? \{\}", f"by {self._end}", phrase)
            if found and self.runs is not None:
                return chance_clause(event, title, self.chance_by_end)
            return f"{quoted(title)} does not come by {self._end}"
        figure = f"about {self.text}" if self.range_text and self.text != "0" else self.text
        said = outcome_clause(phrase, title, figure if phrase else amount(figure, self.unit))
        return f"{said} ({self.range_text})" if ranged and self.range_text else said

    @property
    def _end(self) -> str:
        return moment(self.case.time, self.case.time.stop)

    @property
    def _decimals(self) -> int | None:
        outcome = self.case.model.outcomes.get(self.name)
        return outcome.decimals if outcome else None


def estimate_of_runs(case: Case, name: str, runs: Floats, clusters: Clusters = None) -> OutcomeEstimate:
    """Summarise an outcome's runs: an event by its chance, and any other by its median and range."""
    kind, known = kind_of_outcome(case.model, name), runs[~np.isnan(runs)]
    if not len(known):
        return OutcomeEstimate(case, name, kind, math.nan)
    if kind == "event":
        effective = effective_runs(known, None if clusters is None else clusters[~np.isnan(runs)])
        return OutcomeEstimate(case, name, kind, float(known.mean()), runs=runs, effective=effective)
    low, median, high = percentiles(known)
    entry = case.model.variables.get(name)
    kind = "time" if entry and is_calendar_year(median, entry.unit) else kind
    return OutcomeEstimate(case, name, kind, median, low, high, runs)


def estimate(forecast: Forecast, name: str) -> OutcomeEstimate:
    """Estimate an outcome from a forecast's ensemble if that holds it, or else from its single run."""
    run, ensemble = forecast.run, forecast.ensemble
    if ensemble and name in ensemble.outcomes:
        return estimate_of_runs(run.case, name, ensemble.outcomes[name], ensemble.clusters)
    value = run.outcomes[name] if name in run.outcomes else float(run.series[name][-1])
    return OutcomeEstimate(run.case, name, kind_of_outcome(run.case.model, name), value)


def gap(one: OutcomeEstimate, other: OutcomeEstimate) -> int:
    """Say how `one` stands beside `other`: ±2 clearly above or below, ±1 slightly, and 0 if they read the same."""
    if one.text == other.text or math.isnan(one.value) or math.isnan(other.value):
        return 0
    sign, size = (1 if one.value > other.value else -1), abs(one.value - other.value)
    if one.kind == "event":
        return sign * (1 + (size > max(_SLIGHT_CHANGE, math.hypot(one.margin, other.margin))))
    widths = [width for side in (one, other) if math.isfinite(width := side.high - side.low)]
    scale = abs(other.value - other.case.time.start * (one.kind == "time"))
    least = max(_SLIGHT_SHARE * min(widths, default=0), _SLIGHT_CHANGE * scale)
    return sign * (1 + (math.isinf(size) or size > least))
