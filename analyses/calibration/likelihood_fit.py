"""A fit by likelihood: its posterior is sampled first, and the estimates are the peak inside it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.numbers import format_number
from ...engine.phrases import listed
from ...engine.progress import Progress, silent
from .estimates import Estimate, Fit, Match, Sampled
from .filtering import filtered_posterior
from .filters.history import History
from .forecasting import forecast_runs
from .intervals import Precision
from .moves import principal_axes
from .particle_posterior import FilteredPosterior
from .predictor import fitted_curves
from .problem import Problem
from .sampler import RUNS, log_prior, places_of, positions_of
from .scores import aicc, r2_text, score


def check_enough_data(problem: Problem) -> None:
    """Refuse a fit in which the bounds, and not the data, would set the values."""
    free = [unknown.title for unknown in problem.unknowns if not unknown.prior]
    if problem.size <= len(free):
        raise InputError(
            f"{problem.size} {'figure' if problem.size == 1 else 'figures'} cannot determine {listed(free)}. "
            f"That takes at least {len(free) + 1}. Add more years, fit fewer values, or give each a prior."
        )


def fit_by_likelihood(problem: Problem, progress: Progress = silent) -> Fit:
    """Fit a problem by sampling its posterior under a filter's likelihood."""
    check_enough_data(problem)
    posterior = filtered_posterior(problem, progress)
    draws, size = problem.values(posterior.places), len(problem.unknowns)
    low, median, high = np.quantile(posterior.places, [0.025, 0.5, 0.975], axis=1)
    peak = _peak(problem, posterior)
    tails = np.array([0.1 if unknown.prior else 0.025 for unknown in problem.unknowns])
    medians = peak is None or bool((np.abs((posterior.places < peak[:, None]).mean(axis=1) - 0.5) > 0.5 - tails).any())
    place = median if peak is None or medians else peak
    values = problem.values(place)
    columns = zip(problem.unknowns, *(problem.values(one).tolist() for one in (place, low, high)), strict=True)
    estimates = {
        unknown.name: Estimate(unknown, value, least, most, True, None) for unknown, value, least, most in columns
    }
    history = posterior.history if problem.case.model.is_random else None
    time, series = _followed(problem, draws, history) if history else _matches(problem, values)
    likelihood, covariance = posterior.at(values), np.atleast_2d(np.cov(posterior.places))
    precision = Precision(covariance, (high - low) / 2, np.zeros(size, dtype=bool), [], True, [])
    sampled = Sampled(posterior.method, posterior.chains, draws, history, likelihood, medians)
    # AICc is of the observations themselves, so that it compares with that of any other fit to them.
    logs = sum(float(np.log(one.observed).sum()) for one in problem.targets if one.distribution == "log-normal")
    scores = (
        -likelihood,
        aicc(likelihood - logs, size, problem.size),
        RUNS,
        RUNS if posterior.chains.passed.all() else 0,
    )
    fit = Fit(problem, estimates, series, time, *scores, place, precision, problem.case.time, place[:, None], sampled)
    return replace(fit, warnings=(*posterior.warnings, *_cautions(fit, posterior.places), *problem.warnings))


def _peak(problem: Problem, posterior: FilteredPosterior) -> Floats | None:
    """Climb to the most probable values from the densest draw. Under flat priors they are the most likely ones."""
    from scipy.optimize import minimize

    if (smooth := posterior.smooth) is None:
        return None
    positions = positions_of(posterior.chains.places).T
    start = positions[(posterior.chains.log_likelihood + log_prior(positions)).argmax()]
    axes, size = principal_axes(positions[None])[2][0], len(start)
    shifts = 1e-4 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def downhill(point: Floats) -> tuple[float, Floats]:
        places = places_of((start + (point + shifts) @ axes).T)
        with np.errstate(all="ignore"):
            pairs = zip(problem.unknowns, problem.values(places), strict=True)
            heights = smooth(places) + sum(one.prior.log_density(row) for one, row in pairs if one.prior)
        if not np.isfinite(heights).all():
            return 1e100, np.zeros(size)
        return -float(heights[0]), (heights[1 + size :] - heights[1 : 1 + size]) / 2e-4

    options = {"ftol": 1e-13, "gtol": 1e-6, "maxiter": 100}
    end = minimize(downhill, np.zeros(size), jac=True, method="L-BFGS-B", bounds=[(-12, 12)] * size, options=options)
    return places_of(start + end.x @ axes)


def _followed(problem: Problem, draws: Floats, history: History) -> tuple[Floats, dict[str, Match]]:
    """Return each series' estimated path, carried on as a forecast over any later data."""
    time, runs = history.time, {target.name: history.series[target.variable] for target in problem.targets}
    if problem.last_time > time[-1]:
        later, forecast = forecast_runs(problem, draws, history, problem.last_time)
        time = np.concatenate([time, later[1:]])
        runs = {name: np.vstack([past, forecast[name][0][1:]]) for name, past in runs.items()}
    series = {}
    for target in problem.targets:
        low, median, high = np.nanquantile(runs[target.name], [0.05, 0.5, 0.95], axis=1)
        predicted = np.interp(target.time, time, median)
        # How near an estimated path passes to its own data says nothing of the model.
        scored = replace(score(target.observed, predicted), poor=False)
        series[target.name] = Match(target, predicted, scored, median, np.array([low, high]))
    return time, series


def _matches(problem: Problem, values: Floats) -> tuple[Floats, dict[str, Match]]:
    (time, curves), series = fitted_curves(problem, values), {}
    for target in problem.targets:
        predicted = np.interp(target.time, time, curve := curves[target.variable])
        series[target.name] = Match(target, predicted, score(target.observed, predicted, target.absolute_errors), curve)
    return time, series


def _cautions(fit: Fit, places: Floats) -> Iterator[str]:
    problem, time = fit.problem, fit.problem.case.time
    if poor := [f"{match.target.title} ({r2_text(match.score)})" for match in fit.poor]:
        yield f"The fit is poor for {listed(poor)}. Add process noise, or change the model's equations."
    if problem.years[0] == problem.years[1]:
        yield "There are figures for one year only, so the priors stand, and nothing shows this herd's own trend."
    for unknown, row in zip(problem.unknowns, places, strict=True):
        for side, bound, share in (("lower", unknown.low, row < 0.02), ("upper", unknown.high, row > 0.98)):
            if share.mean() > 0.25 and unknown.prior:
                yield f"The data put {unknown.title} far out in the {side} tail of its prior, which holds it back."
            elif share.mean() > 0.25 and bound:
                yield f"{unknown.title} presses on its {side} bound, {format_number(bound)}. Try a wider one."
    if len({target.weight for target in problem.targets}) > 1:
        yield "Weights have no part in a fit by likelihood. Each series counts by the size of its errors."
    between = [one.title for one in problem.targets if any(time.position(at) % 1 for at in one.time.tolist())]
    if between and not time.adaptive:
        yield f"Some figures for {listed(between)} lie between two steps, and are compared with the nearer one."
