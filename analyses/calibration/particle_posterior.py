"""A posterior from a particle filter alone, and what every filtered posterior has in common."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.simulation.diagnosis import diagnose
from .estimates import DRAWS
from .filters.history import History, history_of
from .filters.particle import ParticleFilter
from .problem import Problem
from .sampler import RUNS, Chains, NowhereToStart, Sampler

MOST_EVALUATIONS = 1_000_000
# Work is counted in instructions times lanes, and not in seconds, so that any machine gives the same numbers.
WORK = 6e9
PILOT, MOST_PARTICLES = 512, 8192


@dataclass(frozen=True, eq=False)
class FilteredPosterior:
    method: str
    chains: Chains
    places: Floats  # [unknown, draw]
    history: History
    smooth: Callable[[Floats], Floats] | None  # a log-likelihood of places that has no noise, if there is one
    at: Callable[[Floats], float]  # the best estimate of the log-likelihood at one set of values
    warnings: tuple[str, ...] = ()


def unexplained(observation: str) -> InputError:
    """Return the error for an observation that no run of the model comes near."""
    return InputError(
        f"no run of the model comes near {observation}. Check that figure. If it is right, allow a larger error for "
        "that series, or add to the model what happened, such as animals that were moved or a catastrophe."
    )


def tempered(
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
    if np.isfinite(paths[:, :2]).all() and (observation := particles.unexplained(values, PILOT, random)):
        return unexplained(observation)
    return diagnose(problem.case.with_values(start), ())


def by_particles(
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
    count = count or (PILOT if chancy else 1)

    def likelihood(places: Floats) -> Floats:
        return particles.run(problem.values(places), count, random).log_likelihood

    walkers = max(48 if chancy else 128, 8 * size)
    if starts is None:
        sampler = tempered(problem, likelihood, walkers, random, progress)
    else:
        sampler = Sampler(likelihood, starts[:, : RUNS * walkers].T.reshape(RUNS, walkers, size), random, progress)
    most = np.clip(8 * effort * WORK / (particles.work * count), 100 * RUNS * walkers, MOST_EVALUATIONS)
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
    at = estimator(particles, MOST_PARTICLES if chancy else 1, random)
    return FilteredPosterior(method, chains, chains.places[:, chosen], history, None if chancy else likelihood, at)


def estimator(particles: ParticleFilter, count: int, random: np.random.Generator) -> Callable[[Floats], float]:
    return lambda values: float(particles.run(values[:, None], 4 * count if count > 1 else 1, random).log_likelihood[0])
