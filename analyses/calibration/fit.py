"""The best fit of a study to its data."""

import math
from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.simulation.diagnosis import diagnose
from ...engine.study.fitting import Fitting
from ...engine.study.study import Study
from .error_models import log_likelihood
from .estimates import Estimate, Fit, Match
from .intervals import precision
from .least_squares import Descents, descend, starting_points
from .likelihood_fit import fit_by_likelihood
from .predictor import Predictor, fitted_curves, rk4_surrogate
from .problem import Problem, Unknown, build_problem
from .scores import aicc, score
from .warnings import cautions


def fit_study(
    study: Study, case: Case | None = None, fitting: Fitting | None = None, progress: Progress = silent
) -> Fit:
    """Fit a study to its data: by default, its own `[fit]` on its baseline.

    A model with chance in it, a prior or a stated error is fitted by its likelihood, and any other by least squares.
    """
    problem = build_problem(study, case, fitting)
    if problem.by_likelihood:
        return fit_by_likelihood(problem, progress)
    predictor, descents = search(problem, progress)
    # Of equally good ends, the one from the stated start moves the study least.
    agreeing = descents.costs <= descents.costs.min() * (1 + 1e-6) + 1e-16
    best = 0 if descents.costs[0] <= descents.costs.min() * (1 + 1e-9) + 1e-22 else int(descents.costs.argmin())
    unit_point = descents.unit_parameters[:, best]
    values, predicted = problem.values(unit_point), predictor.predict(unit_point[:, None])
    residuals, predicted = problem.residuals(predicted)[:, 0], predicted[:, 0]
    spread = precision(problem, predictor.careful_jacobian(unit_point), residuals, predicted)
    estimates = {
        unknown.name: _estimate(unknown, float(value), float(at), float(half_width))
        for unknown, value, at, half_width in zip(problem.unknowns, values, unit_point, spread.half_widths, strict=True)
    }
    time, curves = fitted_curves(problem, values)
    series = {
        target.name: Match(
            target,
            predicted[span],
            score(target.observed, predicted[span], target.absolute_errors),
            curves[target.variable],
        )
        for target, span in zip(problem.targets, problem.spans, strict=True)
    }
    cost, counts = float(descents.costs[best]), (len(agreeing), int(agreeing.sum()))
    criterion, ends = _aicc(problem, predicted), descents.unit_parameters
    fit = Fit(problem, estimates, series, time, cost, criterion, *counts, unit_point, spread, predictor.time, ends)
    return replace(fit, warnings=(*problem.warnings, *cautions(fit, descents, best)))


def search(problem: Problem, progress: Progress = silent) -> tuple[Predictor, Descents]:
    """Search for the best fit from each start.

    Return the predictor that holds at the best of them, and where each start ends.
    """
    share = 0.0

    def report(done: float) -> None:
        nonlocal share
        progress(share := max(share, done))

    def watched(predictor: Predictor) -> Predictor:
        predictor.watch = lambda _: progress(share)
        return predictor

    exact = watched(Predictor(problem))
    predictor = watched(rk4_surrogate(exact, problem.start))
    starts = starting_points(predictor, problem.fitting.starts, problem.fitting.seed)
    descents = descend(predictor, starts, report)
    if not np.isfinite(descents.costs).any():
        start = {unknown.name: unknown.start for unknown in problem.unknowns}
        error = diagnose(replace(problem.case, time=exact.time).with_values(start), ())
        error.cause += " The model fails at every starting point of the fit."
        raise error
    best = int(descents.costs.argmin())
    if predictor is not exact and not predictor.agrees_with(exact, descents.unit_parameters[:, best], slack=10):
        predictor = watched(rk4_surrogate(exact, descents.unit_parameters[:, best]))
        descents = descend(
            predictor, descents.unit_parameters[:, [best]] if predictor is exact else descents.unit_parameters, report
        )
    predictor.watch = silent
    return predictor, descents


def _estimate(unknown: Unknown, value: float, unit_point: float, half_width: float) -> Estimate:
    reach = half_width * abs(unknown.slope(value))
    bound = "lower" if unit_point <= 1e-9 else "upper" if unit_point >= 1 - 1e-9 else None
    low, high = value - reach, value + reach
    # Default bounds only guide the search; they are no knowledge that could shorten an interval.
    if unknown.stated or math.isinf(reach):
        low, high = max(low, unknown.low), min(high, unknown.high)
    elif unknown.log:  # it keeps its sign
        low, high = (max(low, 0.0), high) if value > 0 else (low, min(high, 0.0))
    return Estimate(unknown, value, low, high, math.isfinite(reach), bound)


def _aicc(problem: Problem, predicted: Floats) -> float:
    """Return a least-squares fit's AICc. The scatter of each series counts as one more fitted value."""
    count, fitted = problem.size, len(problem.unknowns) + len(problem.targets)
    pairs = zip(problem.targets, problem.spans, strict=True)
    likelihood = sum(log_likelihood(one.errors, one.observed, predicted[span], one.spreads) for one, span in pairs)
    return aicc(likelihood, fitted, count)
