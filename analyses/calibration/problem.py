"""From a study's `[fit]` section to the unknowns and the observations of one fit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError, located, pick
from ...engine.model.expression import Call, names_in, walk
from ...engine.model.model import Model
from ...engine.montecarlo.distributions import Distribution, parse_distribution
from ...engine.numbers import format_time
from ...engine.simulation.case import Case
from ...engine.simulation.chance_checks import is_constant
from ...engine.simulation.formula import evaluate
from ...engine.simulation.run import SERIES_SECTIONS
from ...engine.simulation.starting import initial_parameter, present_value, value_title
from ...engine.study.fitting import FittedSeries, FittedValue, Fitting
from ...engine.study.study import Study
from . import error_models
from .present import at_origin, free_name

MAX_UNKNOWNS = 50
MAX_OBSERVATIONS = 100_000
# With no range to go by, a value keeps its sign and stays within this factor of where it began.
_REACH = 1000
_LOGITS = np.linspace(-20, 20, 8001)  # where a prior's quantiles are tabulated


@dataclass(frozen=True)
class Unknown:
    """The search works on its place between the bounds, from 0 to 1. With a prior, that is its quantile."""

    name: str
    title: str
    start: float
    low: float
    high: float
    log: bool = False
    stated: bool = True  # False where the bounds are only a default about the start
    step: float | None = None
    prior: Distribution | None = None

    @cached_property
    def _quantiles(self) -> Floats:
        assert self.prior
        first, last = self.prior.cdf([self.low, self.high])
        return np.clip(self.prior.quantile(first + (last - first) / (1 + np.exp(-_LOGITS))), self.low, self.high)

    def value(self, unit_point: Floats) -> Floats:
        if self.prior:  # SciPy's quantiles would cost more than the filter
            with np.errstate(divide="ignore"):
                at = np.clip(np.log(unit_point / (1 - unit_point)), -20, 20 - 1e-9) * 200 + 4000
            left, table = np.asarray(at).astype(np.int64), self._quantiles
            return table[left] + (at - left) * (table[left + 1] - table[left])
        inside = (
            self.low * (self.high / self.low) ** unit_point
            if self.log
            else self.low + unit_point * (self.high - self.low)
        )
        return np.where(unit_point >= 1, self.high, inside)

    def unit_point(self, value: Floats | float) -> Floats:
        if self.prior:
            return 1 / (1 + np.exp(-np.interp(value, self._quantiles, _LOGITS)))
        if self.log:
            return np.log(np.divide(value, self.low)) / math.log(self.high / self.low)
        return np.subtract(value, self.low) / (self.high - self.low)

    def slope(self, value: float) -> float:
        """How fast the value moves with its place."""
        return value * math.log(self.high / self.low) if self.log else self.high - self.low


@dataclass(frozen=True, eq=False)
class Target:
    """One series of observations."""

    name: str
    variable: str
    title: str
    distribution: str  # of its errors, as the study states it
    weight: float
    time: Floats  # those that the fit uses
    observed: Floats
    other_time: Floats  # those inside the run but outside the fitting years
    other_observed: Floats
    standard_errors: Floats  # of the logarithm, under log-normal errors; NaN where the data give none
    sd: str = ""

    @cached_property
    def errors(self) -> str:
        """The kind of residual that least squares takes."""
        if self.distribution in ("normal", "log-normal"):
            return self.distribution
        return "count" if self.spreads is None else "normal"

    @cached_property
    def spreads(self) -> Floats | None:
        """The standard errors, if there are any. An observation that lacks one takes their root mean square."""
        known = self.standard_errors[np.isfinite(self.standard_errors)]
        return np.nan_to_num(self.standard_errors, nan=math.sqrt((known**2).mean())) if len(known) else None

    @property
    def absolute_errors(self) -> Floats:
        """The standard errors, in the series' own unit."""
        relative = self.distribution == "log-normal"
        return self.observed * np.sqrt(np.expm1(self.standard_errors**2)) if relative else self.standard_errors

    @property
    def least_variance(self) -> float:
        """Of a scaled residual. Data may scatter more than their stated errors, but a close fit is then only luck."""
        return self.scale**2 if self.spreads is not None or self.distribution == "poisson" else 0

    @cached_property
    def scale(self) -> float:
        """Scaled by this, a series' squared residuals add up to its weight times the share left unexplained."""
        return math.sqrt(self.weight / error_models.null_deviance(self.errors, self.observed, self.spreads))


@dataclass(frozen=True, eq=False)
class Problem:
    study: Study
    case: Case
    fitting: Fitting
    unknowns: tuple[Unknown, ...]
    targets: tuple[Target, ...]
    warnings: tuple[str, ...]
    by_likelihood: bool = False

    @cached_property
    def spans(self) -> list[slice]:
        """Where each target lies among all the observations."""
        ends = np.cumsum([0, *(len(target.time) for target in self.targets)]).tolist()
        return [slice(ends[index], ends[index + 1]) for index in range(len(self.targets))]

    @property
    def size(self) -> int:
        return self.spans[-1].stop

    @property
    def years(self) -> tuple[float, float]:
        """From the first observation used to the last."""
        times = [target.time for target in self.targets]
        return min(float(time[0]) for time in times), max(float(time[-1]) for time in times)

    @property
    def last_time(self) -> float:
        """Of any observation, fitted or not."""
        return max(float(np.max([*target.time, *target.other_time])) for target in self.targets)

    @property
    def start(self) -> Floats:
        return np.array([unknown.unit_point(unknown.start) for unknown in self.unknowns])

    def values(self, unit_parameters: Floats) -> Floats:
        """values[unknown, ...] from places[unknown, ...]"""
        return np.array([unknown.value(row) for unknown, row in zip(self.unknowns, unit_parameters, strict=True)])

    def residuals(self, predicted: Floats) -> Floats:
        """Scaled residuals[observation, run] from predicted[observation, run]."""
        scaled = np.empty_like(predicted)
        with np.errstate(all="ignore"):
            for target, span in zip(self.targets, self.spans, strict=True):
                scale = target.scale if target.spreads is None else (target.scale / target.spreads)[:, None]
                scaled[span] = error_models.residuals(target.errors, target.observed[:, None], predicted[span]) * scale
        return scaled


def build_problem(
    study: Study, case: Case | None = None, fitting: Fitting | None = None, search: bool = True
) -> Problem:
    """State a fit: by default, the study's own of its baseline. With no `search`, it has no unknowns.

    Its study begins in the first fitted year, and has a parameter for each error whose size is to be fitted.
    """
    study.model.require_finished()
    fitting, given = fitting or study.fit or Fitting(), study
    study = at_origin(study)
    case = _case_of(study, given, case)
    warnings = list(case.warnings)
    targets = _targets(study, case, fitting, warnings)
    stated = any(target.sd for target in targets) or any(entry.prior for entry in fitting.parameters.values())
    by_likelihood = study.model.is_random or stated
    if not search:
        return Problem(study, case, fitting, (), targets, tuple(warnings), by_likelihood)
    if by_likelihood:
        study, fitting = with_error_parameters(study, fitting, targets)
        case = replace(case, model=study.model)
        targets = _targets(study, case, fitting, [])
    if not fitting.parameters:
        raise InputError("nothing is chosen to be fitted. Name the parameters with --fit A,B, or give --suggest.")
    if len(fitting.parameters) > MAX_UNKNOWNS:
        raise InputError(f"{len(fitting.parameters)} values are to be fitted, and the limit is {MAX_UNKNOWNS}.")
    unknowns: dict[str, Unknown] = {}
    for text, entry in fitting.parameters.items():
        with located("fit", "parameters", text):
            unknown = unknown_of(case, text, entry)
            if unknown.name in unknowns:
                raise InputError(f'"{unknown.name}" is fitted twice.')
            unknowns[unknown.name] = unknown
    return Problem(study, case, fitting, tuple(unknowns.values()), targets, tuple(warnings), by_likelihood)


def _case_of(study: Study, given: Study, case: Case | None) -> Case:
    """Carry a case of the study that was given over to the same study from its first year."""
    if case is None or given.past is None:
        return case or study.case()
    time = case.time.replace(start=study.time.start, origin=None)
    return replace(case.without(*given.past.added), model=study.model, time=time)


def needs_sd(target: Target) -> bool:
    """Say whether a likelihood lacks the size of some observation's error."""
    return not target.sd and target.distribution != "poisson" and bool(np.isnan(target.standard_errors).any())


def with_error_parameters(study: Study, fitting: Fitting, targets: tuple[Target, ...]) -> tuple[Study, Fitting]:
    """Add a parameter to fit for each series whose errors have no stated size."""
    for target in filter(needs_sd, targets):
        name, variable = free_name(study, f"{target.variable}_error_sd"), study.model.variables[target.variable]
        absolute = target.distribution == "normal"
        most = float(f"{2 * (target.observed.std() or np.abs(target.observed).mean() or 1):.2g}") if absolute else 1
        entry = {"title": f"Error SD of {target.title}", "value": most / 10, "range": (0, most), "basis": "assumed"}
        study = study.with_entry("parameters", name, entry | {"unit": variable.unit if absolute else "1"})
        series = fitting.series or {other.name: FittedSeries() for other in targets}
        series = {**series, target.name: series[target.name].replace(sd=name)}
        fitting = fitting.replace(series=series, parameters={**fitting.parameters, name: FittedValue()})
    return study, fitting


def calls(model: Model, function: str) -> bool:
    """Whether any equation of a run uses this built-in."""
    nodes = (node for name in (*model.stocks, *model.flows, *model.auxiliaries) for node in walk(model.tree(name)))
    return any(isinstance(node, Call) and node.function == function for node in nodes)


def unknown_of(case: Case, text: str, entry: FittedValue) -> Unknown:
    """A value to be fitted, with the defaults filled in."""
    model = case.model
    name = model.find(text, "parameters", "stocks")
    parameter = model.parameters.get(initial_parameter(model, name) or name)
    start = present_value(case, name) if entry.start is None else entry.start
    if entry.prior:
        with located("prior"):
            prior = parse_distribution(entry.prior, model, case.base_values())
            low, high = map(float, prior.quantile([1e-12, 1 - 1e-12]))
            low, high = (max(low, entry.bounds[0]), min(high, entry.bounds[1])) if entry.bounds else (low, high)
            if not low < high:
                raise InputError(f"{prior} has no chance of lying within the bounds.")
        return Unknown(name, value_title(model, name), min(max(start, low), high), low, high, prior=prior)
    bounds = entry.bounds or (parameter.range if parameter else None)
    if bounds:
        low, high = bounds
        if entry.start is not None and not low <= start <= high:
            raise InputError(f"the starting value, {start:g}, is outside the bounds, {low:g} to {high:g}.")
        log = low > 0 and (high > 1e4 * low or (parameter is not None and parameter.scale == "log"))
    elif start:
        (low, high), log = sorted(float(f"{end:.2g}") for end in (start / _REACH, start * _REACH)), True
    else:
        low, high, log = 0 if name in model.stocks and model.stocks[name].non_negative else -_REACH, _REACH, False
    start = min(max(start, low), high)
    return Unknown(name, value_title(model, name), start, low, high, log, bool(bounds), entry.step)


def observing(study: Study) -> dict[str, str]:
    """The variable that each data series observes, for those that observe one."""
    model = study.model
    found = {name: model.get(series.variable or name) for name, series in study.data.items()}
    return {name: variable for name, variable in found.items() if variable and variable in model.series}


def _targets(study: Study, case: Case, fitting: Fitting, warnings: list[str]) -> tuple[Target, ...]:
    model, time = study.model, case.time
    chosen = fitting.series or dict.fromkeys(observing(study), FittedSeries())
    if not chosen:
        raise InputError("the study holds no data for any of its variables. Give a data file.")
    first, last = fitting.years or (-math.inf, math.inf)
    end = float(time.grid()[-1])
    run = f"the run, {format_time(time.start)} to {format_time(end)}"
    targets, causes = [], []
    for name, entry in chosen.items():
        with located("fit", "series", name):
            series = pick("data series", name, study.data)
            variable = model.find(series.variable or name, *SERIES_SECTIONS)
        if not entry.weight:
            continue
        shared = sum(other == variable for key, other in observing(study).items() if key in chosen) > 1
        title = f"{model.title(variable)} ({series.title or name})" if shared else model.title(variable)
        rows = sorted(zip(series.points, series.errors_at_points(), strict=True), key=lambda row: row[0])
        times, values, spreads = np.array([(*point, error) for point, error in rows]).T
        inside, wanted = (times >= time.start) & (times <= end), (times >= first) & (times <= last)
        used, span = inside & wanted, f"{format_time(times[0])} to {format_time(times[-1])}"
        if not used.any():
            where = f"the fitting years, {format_time(first)} to {format_time(last)}" if inside.any() else run
            remedy = "Fit other years" if inside.any() else "Move the study's start and stop to cover them"
            causes.append(f'the data for "{title}" run from {span}, and none lie within {where}. {remedy}.')
            continue
        if lost := int((wanted & ~inside).sum()):
            warnings.append(f"{title}: {lost:,} of {len(times):,} observations lie outside {run}, and are left out.")
        errors, other = entry.errors or fitting.errors, inside & ~wanted
        _check_values(name, errors, times[used], values[used])
        _check_sd(case, name, entry.sd)
        if errors == "log-normal":
            with np.errstate(all="ignore"):
                spreads = np.sqrt(np.log1p((spreads / values) ** 2))
        columns = (times[used], values[used], times[other], values[other], spreads[used])
        targets.append(Target(name, variable, title, errors, entry.weight, *columns, entry.sd))
    if not targets:
        raise InputError(causes[0] if causes else "every series has a weight of zero, so there is nothing to fit.")
    warnings[:0] = [f"A series is left out: {cause}" for cause in causes]
    if (count := sum(len(target.time) for target in targets)) > MAX_OBSERVATIONS:
        raise InputError(f"the fit has {count:,} observations, and the limit is {MAX_OBSERVATIONS:,}.")
    return tuple(targets)


def _check_sd(case: Case, name: str, text: str) -> None:
    with located("fit", "series", name, "sd"):
        tree, values = case.model.resolve(text or "0"), case.base_values()
        if is_constant(case.model, tree):
            sd = evaluate(case.model, tree, {used: values[used] for used in names_in(tree)})
            if not sd >= 0:
                raise InputError(
                    f"a standard deviation cannot be negative, and this is {sd:g}. Use 0 for exact counts."
                )


def _check_values(name: str, errors: str, times: Floats, values: Floats) -> None:
    if errors == "log-normal":
        unfit, need = values <= 0, "log-normal errors need values above zero. Use count or normal errors"
    elif errors != "normal":
        unfit, need = values < 0, "a count cannot be below zero. Use normal errors"
    else:
        unfit, need = np.abs(values) > 1e100, "that is too large to be fitted"
    if unfit.any():
        at = int(unfit.argmax())
        raise InputError(f'"{name}" is {values[at]:g} in {format_time(times[at])}, and {need}.')
