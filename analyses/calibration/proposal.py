"""Adaptive importance sampling: a Student's t is moved onto a posterior whose likelihood is costly and noisy.

The method is population Monte Carlo (Cappé et al. 2008), with one component and tempered weights.
"""

from collections.abc import Callable

import numpy as np

from ...engine.arrays import Floats
from .sampler import LogLikelihood, log_prior, places_of, positions_of

_DEGREES = 7  # so that its tails are heavier than the posterior's
_DRAWS, _EFFECTIVE, _MOST_ROUNDS = 600, 100, 6


def adapted_likelihood(
    likelihood: LogLikelihood, starts: Floats, random: np.random.Generator, progress: Callable[[float], None]
) -> LogLikelihood:
    """Return a quick log-likelihood whose posterior covers that of a costly one. `starts` are a first guess at it."""
    from scipy.stats import multivariate_t

    positions = positions_of(starts).T
    proposal = multivariate_t(positions.mean(axis=0), 1.5 * np.cov(positions.T), _DEGREES)  # type: ignore[arg-type]
    for done in range(_MOST_ROUNDS):
        progress(done / _MOST_ROUNDS)
        positions = proposal.rvs(_DRAWS, random_state=random).reshape(_DRAWS, -1)
        gaps = likelihood(places_of(positions.T)) + log_prior(positions) - proposal.logpdf(positions)
        if np.isfinite(gaps).sum() < _EFFECTIVE:
            break
        weights, power = _tempered(gaps)
        spread = np.cov(positions.T, aweights=weights)
        proposal = multivariate_t(weights @ positions, spread, _DEGREES)  # type: ignore[arg-type]
        if power > 0.6:
            break

    def quick(places: Floats) -> Floats:
        positions = positions_of(places).T
        return proposal.logpdf(positions) - log_prior(positions)

    return quick


def _tempered(gaps: Floats) -> tuple[Floats, float]:
    """Return weights from their logarithms, at the highest power that leaves enough of them effective."""
    finite, power = np.isfinite(gaps), 1.0
    gaps = np.where(finite, gaps - gaps[finite].max(), 0)
    while True:
        weights = np.exp(power * gaps) * finite
        if weights.sum() ** 2 >= 0.99 * _EFFECTIVE * (weights**2).sum():
            return weights / weights.sum(), power
        power *= 0.85
