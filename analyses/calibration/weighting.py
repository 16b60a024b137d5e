"""A posterior from approximate draws that are weighted by their particle likelihoods."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.progress import Progress, part
from .estimates import DRAWS
from .filters.history import history_of
from .filters.particle import UNEXPLAINED, ParticleFilter
from .filters.resampling import systematic_resample
from .particle_posterior import (
    MOST_PARTICLES,
    PILOT,
    WORK,
    FilteredPosterior,
    by_particles,
    estimator,
    unexplained,
)
from .problem import Problem
from .proposal import adapted_likelihood
from .sampler import RUNS, Chains, Sampler, positions_of

_FEWEST, _ROUGH = 128, 1024  # particles
_NOISE = 0.6  # the variance of a log-likelihood that is aimed at
_ENOUGH_EFFECTIVE, _FEWEST_SETS = 100, 800
_MOST_UNEVEN = 1  # the variance of the Kalman filter's error in the log-likelihood, over its own posterior
_MANY = 100  # animals, from which a normal approximation to their births and deaths will do


def _particles_needed(particles: ParticleFilter, values: Floats, random: np.random.Generator) -> int | None:
    """Return how many particles give a steady likelihood at these values, or None if too many would."""
    for tried in (PILOT, MOST_PARTICLES):
        likelihoods = particles.run(np.repeat(values[:, None], 16, axis=1), tried, random).log_likelihood
        if np.isfinite(likelihoods).all() and (variance := float(likelihoods.var(ddof=1))) < 3:
            return int(np.clip(_FEWEST * math.ceil(tried * variance / _NOISE / _FEWEST), _FEWEST, MOST_PARTICLES))
    return None


def _rough(count: int) -> int:
    """Return the particles for a first look, which can bear more noise."""
    return max(min(count, _ROUGH), count // 3)


def _has_many(problem: Problem) -> bool:
    """Say whether the animals are so many that a normal approximation will do where particles cost too much."""
    return bool(max(np.median(target.observed) for target in problem.targets) >= _MANY)


def _correction(
    problem: Problem, particles: ParticleFilter, count: int, chains: Chains, random: np.random.Generator
) -> tuple[Callable[[Floats], Floats], bool]:
    """Fit the Gaussian approximation's error, and say whether it is about the same for all values."""
    pilot = chains.places[:, : max(128, 12 * len(problem.unknowns))]
    twice = particles.run(problem.values(np.tile(pilot, 2)), count, random)
    errors = twice.log_likelihood.reshape(2, -1) - chains.log_likelihood[: pilot.shape[1]]
    with np.errstate(invalid="ignore"):
        centred = np.clip(np.nan_to_num(errors - np.median(errors)), -5, 5)
    uneven = np.cov(centred)[0, 1]  # what two filterings share is the approximation's error, and not their noise
    return _regression(pilot, np.logaddexp(*errors)), bool(uneven < _MOST_UNEVEN)


def corrected_posterior(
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
        observation = particles.unexplained(problem.values(chains.places[:, :64]), PILOT, random)
        fractional = any((target.observed % 1).any() for target in problem.targets)
        if observation and (distance > UNEXPLAINED - 2 or fractional):
            raise unexplained(observation)
        return None
    progress(0)
    many = _has_many(problem)
    correction, even = _correction(problem, particles, _rough(count) if many else count, chains, random)
    if even or not many:  # among few animals it is often uneven, and yet near enough to be weighted
        if many and count * particles.work * _FEWEST_SETS > 2 * effort * WORK:
            return None

        def corrected(places: Floats) -> Floats:
            return smooth(places) + correction(places)

        sets = int(np.clip(effort * WORK / (particles.work * count), _FEWEST_SETS, chains.places.shape[1]))
        weighted, effective = _weighted(
            problem, particles, count, corrected, chains, sets, random, part(progress, 0, 2)
        )
        if effective >= _ENOUGH_EFFECTIVE / (1 + (2 * count > MOST_PARTICLES)):  # anything else would take minutes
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
        return particles.run(problem.values(places), _rough(count), random).log_likelihood

    starts = chains.places
    for attempt in (1, 2):
        quick = adapted_likelihood(noisy, starts, random, part(progress, 2 * attempt - 2, 4))
        tried, share = min(attempt * count, MOST_PARTICLES), part(progress, 2 * attempt - 1, 4)
        weighted, effective = _weighted(problem, particles, tried, quick, chains, 2 * _FEWEST_SETS, random, share)
        if effective >= _ENOUGH_EFFECTIVE / attempt:
            return weighted
        starts = weighted.chains.places
    if _has_many(problem):
        raise InputError(
            "the model cannot follow these figures closely enough to give odds. Check them, or allow a larger error."
        )
    return by_particles(problem, particles, count, random, progress, effort, chains.places)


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
    method, at = f"a particle filter, with {count:,} particles", estimator(particles, MOST_PARTICLES, random)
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
