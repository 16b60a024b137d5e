"""The posterior of a model with chance, priors or stated errors, by the filter that suits it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.progress import Progress, part
from ...engine.simulation.diagnosis import diagnose
from ...engine.study.caveats import DOUBTFUL
from .estimates import DRAWS
from .filters.history import History, history_of
from .filters.kalman import Kalman, NotLinearisable
from .filters.particle import UNEXPLAINED, ParticleFilter
from .filters.resampling import systematic_resample
from .problem import Problem
from .proposal import adapted_likelihood
from .sampler import RUNS, Chains, NowhereToStart, Sampler, positions_of

MOST_EVALUATIONS = 1_000_000
# Work is counted in instructions times lanes, and not in seconds, so that any machine gives the same numbers.
_WORK = 6e9
_CHEAP = 3000  # for one likelihood; below it, more walkers cost less than more steps
_PILOT, _FEWEST, _ROUGH, _MOST = 512, 128, 1024, 8192  # particles
_NOISE = 0.6  # the variance of a log-likelihood that is aimed at
_ENOUGH_EFFECTIVE, _FEWEST_SETS = 100, 800
_MOST_UNEVEN = 1  # the variance of the Kalman filter's error in the log-likelihood, over its own posterior
_MANY = 100  # animals, from which a normal approximation to their births and deaths will do


@dataclass(frozen=True, eq=False)
class FilteredPosterior:
    method: str
    chains: Chains
    places: Floats  # [unknown, draw]
    history: History
    smooth: Callable[[Floats], Floats] | None  # a log-likelihood of places that has no noise, if there is one
    at: Callable[[Floats], float]  # the best estimate of the log-likelihood at one set of values
    warnings: tuple[str, ...] = ()


def kalman_of(problem: Problem) -> Kalman | None:
    """Return a Kalman filter for a problem, or None if its model cannot be linearised."""
    with suppress(NotLinearisable):
        return Kalman(problem)
    return None


def unexplained(observation: str) -> InputError:
    """Return the error for an observation that no run of the model comes near."""
    return InputError(
        f"no run of the model comes near {observation}. Check that figure. If it is right, allow a larger error for "
        "that series, or add to the model what happened, such as animals that were moved or a catastrophe."
    )


def filtered_posterior(problem: Problem, progress: Progress, effort: float = 1) -> FilteredPosterior:
    """Sample under a Kalman filter if one can follow the model, and correct by particles if it is not Gaussian."""
    random = np.random.default_rng(problem.fitting.seed)
    kalman = kalman_of(problem) if problem.case.model.is_random else None
    if kalman is None:
        return _by_particles(problem, ParticleFilter(problem), None, random, progress, effort)

    def smooth(places: Floats) -> Floats:
        return kalman.log_likelihood(problem.values(places))

    def at(values: Floats) -> float:
        return float(kalman.log_likelihood(values[:, None])[0])

    walkers = 512 if kalman.work < _CHEAP else max(128, 8 * len(problem.unknowns))
    sampler = _tempered(problem, smooth, walkers, random, progress if kalman.gaussian else part(progress, 0, 2))
    chains = sampler.sample(int(np.clip(4 * _WORK / kalman.work, 100 * RUNS * walkers, 4 * MOST_EVALUATIONS)))
    central = problem.values(np.median(chains.places, axis=1))
    distance, furthest = kalman.surprises(central)[0]
    if distance > 1e3:  # nothing in the model or its errors could make up the difference
        raise unexplained(furthest)
    doubtful = furthest if distance > 4 else kalman.outlier(central)
    warnings = [f"{DOUBTFUL} {doubtful} is far out of line with the others, and it sways the forecast."] * bool(
        doubtful
    )
    if not kalman.gaussian:
        corrected = _corrected(problem, chains, smooth, random, part(progress, 1, 2), effort, distance)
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


def _tempered(
    problem: Problem,
    likelihood: Callable[[Floats], Floats],
    walkers: int,
    random: np.random.Generator,
    progress: Progress,
) -> Sampler:
    try:
        sampler = Sampler(likelihood, random.random((RUNS, walkers, len(problem.unknowns))), random, progress)
    except NowhereToStart:
        tried = problem.values(np.column_stack([problem.start, random.random((len(problem.unknowns), 63))]))
        raise _failure(problem, ParticleFilter(problem), tried, random) from None
    sampler.temper()
    return sampler


def _failure(problem: Problem, particles: ParticleFilter, values: Floats, random: np.random.Generator) -> InputError:
    """Say why no set of values has any likelihood: the model fails, or it cannot give some observation."""
    start = {unknown.name: unknown.start for unknown in problem.unknowns if unknown.name in problem.study.parameters}
    paths = particles.run(values[:, :1], 1, random, paths=True).paths
    if np.isfinite(paths[:, :2]).all() and (observation := particles.unexplained(values, _PILOT, random)):
        return unexplained(observation)
    return diagnose(problem.case.with_values(start), ())


def _particles_needed(particles: ParticleFilter, values: Floats, random: np.random.Generator) -> int | None:
    """Return how many particles give a steady likelihood at these values, or None if too many would."""
    for tried in (_PILOT, _MOST):
        likelihoods = particles.run(np.repeat(values[:, None], 16, axis=1), tried, random).log_likelihood
        if np.isfinite(likelihoods).all() and (variance := float(likelihoods.var(ddof=1))) < 3:
            return int(np.clip(_FEWEST * math.ceil(tried * variance / _NOISE / _FEWEST), _FEWEST, _MOST))
    return None


def _has_many(problem: Problem) -> bool:
    """Say whether the animals are so many that a normal approximation will do where particles cost too much."""
    return bool(max(np.median(target.observed) for target in problem.targets) >= _MANY)


def _correction(
    problem: Problem, particles: ParticleFilter, count: int, chains: Chains, random: np.random.Generator
) -> Callable[[Floats], Floats] | None:
    """Fit the Gaussian approximation's error. Return None if it errs too unevenly to be corrected."""
    pilot = chains.places[:, : max(128, 12 * len(problem.unknowns))]
    twice = particles.run(problem.values(np.tile(pilot, 2)), count, random)
    errors = twice.log_likelihood.reshape(2, -1) - chains.log_likelihood[: pilot.shape[1]]
    with np.errstate(invalid="ignore"):
        centred = np.clip(np.nan_to_num(errors - np.median(errors)), -5, 5)
    uneven = np.cov(centred)[0, 1]  # what two filterings share is the approximation's error, and not their noise
    return _regression(pilot, np.logaddexp(*errors)) if uneven < _MOST_UNEVEN else None


def _corrected(
    problem: Problem,
    chains: Chains,
    smooth: Callable[[Floats], Floats],
    random: np.random.Generator,
    progress: Progress,
    effort: float,
    distance: float,
) -> FilteredPosterior | None:
    """Weight the Kalman filter's draws by their particle likelihoods (Vihola, Helske and Franks 2020).

    Return None if that takes too many particles, and they show no reason to distrust the Kalman filter.
    """
    particles = ParticleFilter(problem)
    count = _particles_needed(particles, problem.values(np.median(chains.places, axis=1)), random)
    if count is None:
        observation = particles.unexplained(problem.values(chains.places[:, :64]), _PILOT, random)
        fractional = any((target.observed % 1).any() for target in problem.targets)
        if observation and (distance > UNEXPLAINED - 2 or fractional):
            raise unexplained(observation)
        return None
    progress(0)
    if correction := _correction(problem, particles, min(count, _ROUGH), chains, random):
        if _has_many(problem) and count * particles.work * _FEWEST_SETS > 2 * effort * _WORK:
            return None

        def corrected(places: Floats) -> Floats:
            return smooth(places) + correction(places)

        sets = int(np.clip(effort * _WORK / (particles.work * count), _FEWEST_SETS, chains.places.shape[1]))
        weighted, effective = _weighted(
            problem, particles, count, corrected, chains, sets, random, part(progress, 0, 2)
        )
        if effective >= _ENOUGH_EFFECTIVE:
            return replace(weighted, smooth=corrected)
    return _adapted(problem, particles, count, chains, random, part(progress, 1, 2), effort)


def _adapted(
    problem: Problem,
    particles: ParticleFilter,
    count: int,
    chains: Chains,
    random: np.random.Generator,
    progress: Progress,
    effort: float,
) -> FilteredPosterior:
    """Weight draws from a proposal that is fitted to the particle likelihoods themselves.

    The Kalman filter's draws only start it, since that filter overshoots after a sharp change in a rate.
    """

    def noisy(places: Floats) -> Floats:
        return particles.run(problem.values(places), min(count, _ROUGH), random).log_likelihood

    starts = chains.places
    for attempt in (1, 2):
        quick = adapted_likelihood(noisy, starts, random, part(progress, 2 * attempt - 2, 4))
        tried, share = min(attempt * count, _MOST), part(progress, 2 * attempt - 1, 4)
        weighted, effective = _weighted(problem, particles, tried, quick, chains, 2 * _FEWEST_SETS, random, share)
        if effective >= _ENOUGH_EFFECTIVE / attempt:
            return weighted
        starts = weighted.chains.places
    if _has_many(problem):
        raise InputError(
            "the model cannot follow these figures closely enough to give odds. Check them, or allow a larger error."
        )
    return _by_particles(problem, particles, count, random, progress, effort, chains.places)


def _weighted(
    problem: Problem,
    particles: ParticleFilter,
    count: int,
    approximate: Callable[[Floats], Floats],
    chains: Chains,
    sets: int,
    random: np.random.Generator,
    progress: Progress,
) -> tuple[FilteredPosterior, float]:
    """Sample under an approximate log-likelihood, and resample by particles. Return the effective draws too."""
    starts = chains.places[:, : RUNS * 128].T.reshape(RUNS, 128, -1)
    chains = Sampler(approximate, starts, random, lambda _: progress(0)).sample(max(chains.evaluations, 100_000))
    places = chains.places[:, :sets]
    likelihoods, paths = particles.run(problem.values(places), count, random, True, progress)
    gaps = likelihoods - chains.log_likelihood[:sets]
    weights = np.exp(gaps - gaps.max()) if np.isfinite(gaps).any() else np.eye(1, sets)[0]
    effective = weights.sum() ** 2 / (weights**2).sum()
    chosen = systematic_resample(weights, DRAWS, random)
    history = history_of(particles.space, problem.values(places[:, chosen]), paths[:, :, chosen])
    chains = replace(chains, effective=1 / (1 / chains.effective + 1 / effective))
    method, at = f"a particle filter, with {count:,} particles", _estimator(particles, _MOST, random)
    return FilteredPosterior(method, chains, places[:, chosen], history, None, at), effective


def _regression(places: Floats, gaps: Floats) -> Callable[[Floats], Floats]:
    """Fit a parabola along each unknown to the gaps. It is level beyond the places seen."""
    low, high = np.quantile(positions_of(places), [0.002, 0.998], axis=1)[:, :, None]

    def terms(places: Floats) -> Floats:
        scaled = 2 * (np.clip(positions_of(places), low, high) - low) / (high - low + 1e-300) - 1
        return np.vstack([np.ones(scaled.shape[1]), scaled, scaled**2])

    if not np.isfinite(gaps).any():
        return lambda places: np.zeros(places.shape[1])
    floored = np.maximum(gaps, np.median(gaps[np.isfinite(gaps)]) - 5)
    weights = np.linalg.lstsq(terms(places).T, floored)[0]
    return lambda places: weights @ terms(places)


def _by_particles(
    problem: Problem,
    particles: ParticleFilter,
    count: int | None,
    random: np.random.Generator,
    progress: Progress,
    effort: float,
    starts: Floats | None = None,
) -> FilteredPosterior:
    """Sample with a particle filter's own likelihood (Andrieu, Doucet and Holenstein 2010)."""
    chancy, size = problem.case.model.is_random, len(problem.unknowns)
    count = count or (_PILOT if chancy else 1)

    def likelihood(places: Floats) -> Floats:
        return particles.run(problem.values(places), count, random).log_likelihood

    walkers = max(48 if chancy else 128, 8 * size)
    if starts is None:
        sampler = _tempered(problem, likelihood, walkers, random, progress)
    else:
        sampler = Sampler(likelihood, starts[:, : RUNS * walkers].T.reshape(RUNS, walkers, size), random, progress)
    most = np.clip(8 * effort * _WORK / (particles.work * count), 100 * RUNS * walkers, MOST_EVALUATIONS)
    chains = sampler.sample(sampler.evaluations + int(most))
    values = problem.values(chains.places)
    if chancy and (observation := particles.unexplained(values[:, :64], count, random)):
        raise unexplained(observation)
    likelihoods, paths = particles.run(values[:, : 2 * DRAWS if chancy else DRAWS], count, random, True, progress)
    if not len(alive := np.flatnonzero(np.isfinite(likelihoods))):
        raise _failure(problem, particles, values[:, :64], random)
    chosen = np.resize(alive, DRAWS)
    history = history_of(particles.space, values[:, chosen], paths[:, :, chosen])
    method = f"a particle filter, with {count:,} particles" if chancy else "its likelihood"
    at = _estimator(particles, _MOST if chancy else 1, random)
    return FilteredPosterior(method, chains, chains.places[:, chosen], history, None if chancy else likelihood, at)


def _estimator(particles: ParticleFilter, count: int, random: np.random.Generator) -> Callable[[Floats], float]:
    return lambda values: float(particles.run(values[:, None], 4 * count if count > 1 else 1, random).log_likelihood[0])
