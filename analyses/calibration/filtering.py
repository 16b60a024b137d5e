"""The posterior of a model with chance, priors or stated errors, by the filter that suits it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.progress import Progress, part
from ...engine.study.caveats import DOUBTFUL
from .estimates import DRAWS
from .filters.history import history_of
from .filters.kalman import Kalman, NotLinearisable
from .filters.particle import ParticleFilter
from .particle_posterior import MOST_EVALUATIONS, WORK, FilteredPosterior, by_particles, tempered, unexplained
from .problem import Problem
from .sampler import RUNS
from .weighting import corrected_posterior

_CHEAP = 3000  # for one likelihood; below it, more walkers cost less than more steps


def kalman_of(problem: Problem) -> Kalman | None:
    """Return a Kalman filter for a problem, or None if its model cannot be linearised."""
    with suppress(NotLinearisable):
        return Kalman(problem)
    return None


def filtered_posterior(problem: Problem, progress: Progress, effort: float = 1) -> FilteredPosterior:
    """Sample under a Kalman filter if one can follow the model, and correct by particles if it is not Gaussian."""
    random = np.random.default_rng(problem.fitting.seed)
    kalman = kalman_of(problem) if problem.case.model.is_random else None
    if kalman is None:
        return by_particles(problem, ParticleFilter(problem), None, random, progress, effort)

    def smooth(places: Floats) -> Floats:
        return kalman.log_likelihood(problem.values(places))

    def at(values: Floats) -> float:
        return float(kalman.log_likelihood(values[:, None])[0])

    walkers = 512 if kalman.work < _CHEAP else max(128, 8 * len(problem.unknowns))
    sampler = tempered(problem, smooth, walkers, random, progress if kalman.gaussian else part(progress, 0, 2))
    chains = sampler.sample(int(np.clip(4 * WORK / kalman.work, 100 * RUNS * walkers, 4 * MOST_EVALUATIONS)))
    central = problem.values(np.median(chains.places, axis=1))
    distance, furthest = kalman.surprises(central)[0]
    if distance > 1e3:  # nothing in the model or its errors could make up the difference
        raise unexplained(furthest)
    doubtful = furthest if distance > 4 else kalman.outlier(central)
    warnings = [f"{DOUBTFUL} {doubtful} is far out of line with the others, and it sways the forecast."] * bool(
        doubtful
    )
    if not kalman.gaussian:
        corrected = corrected_posterior(problem, chains, smooth, random, part(progress, 1, 2), effort, distance)
        if corrected:
            return replace(corrected, warnings=tuple(warnings))
        warnings.append(
            "The fit is approximate, because these figures are too exact for the full method. That is close for a "
            "large herd, unless something such as poaching has changed sharply."
        )
    places = np.resize(chains.places.T, (DRAWS, len(problem.unknowns))).T
    values = problem.values(places)
    history = history_of(kalman.space, values, kalman.paths(values, random))
    return FilteredPosterior("a Kalman filter", chains, places, history, smooth, at, tuple(warnings))
