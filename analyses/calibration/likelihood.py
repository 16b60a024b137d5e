"""The likelihood of a study's data at its own values."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...engine.errors import InputError
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.simulation.diagnosis import diagnose
from ...engine.study.fitting import Fitting
from ...engine.study.study import Study
from . import error_models
from .filtering import kalman_of
from .filters.kalman import Kalman
from .filters.particle import ParticleFilter
from .particle_posterior import unexplained
from .predictor import Predictor
from .problem import Problem, build_problem, needs_sd

_REPEATS = 16
_WORK = 4e9  # instructions times particles
_NO_VALUES = np.empty((0, 1))


@dataclass(frozen=True)
class Likelihood:
    """Constants are included. Log-normal errors are scored on the logarithms."""

    log_likelihood: float
    standard_error: float  # from the particles; zero if it is exact, and NaN if it is an approximation
    method: str
    warnings: tuple[str, ...] = ()


def likelihood_of(
    study: Study, case: Case | None = None, fitting: Fitting | None = None, progress: Progress = silent
) -> Likelihood:
    """Score the data with no search: exactly for a linear Gaussian model, and otherwise by a particle filter."""
    problem = build_problem(study, case, fitting, search=False)
    if not problem.by_likelihood:
        return _at_best_scatter(problem)
    for target in filter(needs_sd, problem.targets):
        cause = "a likelihood needs the size of this series' errors. State it, as in --sd 0.1, or save a fit first."
        raise InputError(cause, "fit", "series", target.name, "sd")
    kalman = kalman_of(problem) if problem.case.model.is_random else None
    approximate = float(kalman.log_likelihood(_NO_VALUES)[0]) if kalman else -math.inf
    if kalman and math.isfinite(approximate):
        distance, furthest = kalman.surprises(np.empty(0))[0]
        if _is_linear(problem, kalman):
            if distance > 1e3:
                raise unexplained(furthest)
            return Likelihood(approximate, 0, "a Kalman filter, which is exact for this model", problem.warnings)
    particles, random = ParticleFilter(problem), np.random.default_rng(problem.fitting.seed)
    if not problem.case.model.is_random:
        exact = float(particles.run(_NO_VALUES, 1, random).log_likelihood[0])
        if not math.isfinite(exact):
            observation = particles.unexplained(_NO_VALUES, 1, random)
            raise unexplained(observation) if observation else diagnose(problem.case, ())
        return Likelihood(exact, 0, "one run", problem.warnings)
    count = int(np.clip(_WORK / _REPEATS / particles.work, 1024, 32_768))
    repeats = particles.run(np.empty((0, _REPEATS)), count, random, progress=progress).log_likelihood
    observation = particles.unexplained(np.empty((0, 4)), count, random)
    if observation or not np.isfinite(repeats).any():
        if kalman and kalman.gaussian and math.isfinite(approximate) and kalman.surprises(np.empty(0))[0][0] < 5:
            warning = "The errors are too small for a particle filter, so this is an approximation of unknown error."
            return Likelihood(approximate, math.nan, "an extended Kalman filter", (warning, *problem.warnings))
        raise unexplained(observation) if observation else diagnose(problem.case, ())
    ratios = np.exp(repeats - repeats.max())
    error = float(ratios.std(ddof=1) / ratios.mean() / math.sqrt(_REPEATS))
    warnings = problem.warnings
    if not (np.isfinite(repeats).all() and repeats.std() < 1.5):  # the mean then rests on the luckiest repeat
        error = max(error, float(repeats[np.isfinite(repeats)].std()), 1)
        warnings = ("Few particles follow the data, so this figure is rough, and probably too low.", *warnings)
    method = f"{_REPEATS} particle filters of {count:,} particles"
    return Likelihood(float(repeats.max() + math.log(ratios.mean())), error, method, warnings)


def _is_linear(problem: Problem, kalman: Kalman) -> bool:
    """Say whether the filter's covariances stay the same for other data and other draws, as only then is it exact."""
    if not kalman.gaussian:
        return False
    shift = np.random.default_rng(0)
    targets = [replace(one, observed=one.observed * shift.uniform(0.8, 1.25, len(one.time))) for one in problem.targets]
    ours, theirs = (
        one.covariances(np.empty(0)) for one in (kalman, Kalman(replace(problem, targets=tuple(targets)), 0.3))
    )
    scale = np.abs(ours).max(initial=0)
    return ours.shape == theirs.shape and bool(np.allclose(ours, theirs, rtol=1e-7, atol=1e-12 * scale))


def _at_best_scatter(problem: Problem) -> Likelihood:
    predicted, total = Predictor(problem).predict(_NO_VALUES)[:, 0], 0.0
    if np.isnan(predicted).any():
        raise diagnose(problem.case, ())
    for target, span in zip(problem.targets, problem.spans, strict=True):
        kind = "poisson" if target.distribution == "poisson" and target.errors == "count" else target.errors
        total += error_models.log_likelihood(kind, target.observed, predicted[span], target.spreads)
        total += float(np.log(target.observed).sum()) if kind == "log-normal" else 0
    return Likelihood(total, 0, "one run, with any error of unstated size at its most likely size", problem.warnings)
