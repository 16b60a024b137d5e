"""Ensemble MCMC in independent runs, which share each call of the kernel.

A position is the logit of a place between the bounds, so the prior is logistic in every direction.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.progress import Progress, silent
from .convergence import MAX_R_HAT, MIN_CROSSINGS, MIN_EFFECTIVE, effective_draws, rank_r_hat
from .filters.resampling import systematic_resample
from .moves import MOVES

RUNS = 4
_FIRST_STEPS = 24
_MOST_STAGES = 150
_POOL = 4096

# From places[unknown, set], the log-likelihood of each set.
LogLikelihood = Callable[[Floats], Floats]


class NowhereToStart(Exception):
    """No draw from the prior gives the data any chance."""


@dataclass(frozen=True, eq=False)
class Chains:
    places: Floats  # [unknown, draw], in random order, from the second half of every run
    log_likelihood: Floats  # [draw]
    r_hat: Floats
    effective: Floats
    passed: NDArray[np.bool_]
    acceptance: float
    evaluations: int
    trace: Floats  # [unknown, run, step]: the places of one walker of each run, thinned
    steps: int


def places_of(positions: Floats) -> Floats:
    """Map unbounded positions to places between 0 and 1, by the logistic function."""
    return 1 / (1 + np.exp(-np.clip(positions, -700, 700)))


def positions_of(places: Floats) -> Floats:
    """Map places between 0 and 1 to unbounded positions, by the logit."""
    places = np.clip(places, 1e-15, 1 - 1e-15)
    return np.log(places / (1 - places))


def log_prior(positions: Floats) -> Floats:
    """Return the logistic density of positions[..., unknown]."""
    size = np.abs(positions)
    return -(size + 2 * np.log1p(np.exp(-size))) @ np.ones(positions.shape[-1])


class Sampler:
    """Walkers start at starts[run, walker, unknown], as places. A noisy likelihood will do, if it is unbiased."""

    def __init__(
        self, log_likelihood: LogLikelihood, starts: Floats, random: np.random.Generator, progress: Progress = silent
    ) -> None:
        self._log_likelihood, self._random, self._progress = log_likelihood, random, progress
        self.evaluations, self._accepted, self._proposed = 0, 0, 0
        self._positions = positions_of(starts)
        self._likelihoods, self._priors = self._evaluate(self._positions), log_prior(self._positions)
        self._powers = np.ones((len(starts), 1))
        self._gains = np.full(len(MOVES), 0.3)  # how far each move has lately carried a walker
        if not np.isfinite(self._likelihoods).any(axis=1).all():
            raise NowhereToStart

    def _evaluate(self, positions: Floats) -> Floats:
        self.evaluations += positions.shape[0] * positions.shape[1]
        self._progress(self.evaluations / (self.evaluations + 150 * self._positions[..., 0].size))
        with np.errstate(all="ignore"):
            likelihoods = self._log_likelihood(places_of(positions.reshape(-1, positions.shape[2]).T))
        return np.where(np.isfinite(likelihoods), likelihoods, -np.inf).reshape(positions.shape[:2])

    def temper(self) -> None:
        """Carry walkers that were drawn from the prior to the posterior, by sequential Monte Carlo."""
        self._powers[:] = 0
        runs, walkers = self._likelihoods.shape
        for _ in range(_MOST_STAGES):
            if (self._powers >= 1).all():
                return
            gaps = np.maximum(self._likelihoods - self._likelihoods.max(axis=1, keepdims=True), -1e300)
            rise = self._rise(gaps)
            for run, weights in enumerate(np.exp(rise * gaps) * np.isfinite(self._likelihoods)):
                chosen = systematic_resample(weights, walkers, self._random)
                for array in (self._positions, self._likelihoods, self._priors):
                    array[run] = array[run, chosen]
            self._powers = np.minimum(self._powers + rise * (1 + 1e-12), 1)
            moved = np.zeros((runs, walkers))
            for _ in range(12):
                moved += self._step()
                if (moved > 0).mean() > 0.75 and moved.mean() > 0.4 * self._positions.shape[2]:
                    break
        self._powers[:] = 1

    def _rise(self, gaps: Floats) -> Floats:
        """Find the rise in each run's power that leaves half of its walkers effective."""
        wanted = (gaps > -1e300).sum(axis=1, keepdims=True) / 2
        room = 1 - self._powers
        low, high = np.full(room.shape, -100.0), np.zeros(room.shape)
        for tried in range(13):
            middle = (low + high) / 2 if tried else high
            weights = np.exp(room * np.exp(middle) * gaps)
            enough = weights.sum(axis=1, keepdims=True) ** 2 >= wanted * (weights**2).sum(axis=1, keepdims=True)
            low, high = np.where(enough, middle, low), np.where(enough, high, middle)
        return room * np.exp(low)

    def _step(self) -> NDArray[np.bool_]:
        """Offer every walker one move, and return those that took it."""
        random, half = self._random, self._positions.shape[1] // 2
        chances = 0.06 + (1 - 0.06 * len(MOVES)) * self._gains**3 / (self._gains**3).sum()
        kind = min(int(np.searchsorted(np.cumsum(chances), random.random())), len(MOVES) - 1)
        taken, before = np.empty(self._likelihoods.shape, dtype=bool), self._positions.copy()
        for own, other in ((slice(half), slice(half, None)), (slice(half, None), slice(half))):
            there, ratio = MOVES[kind](self._positions[:, own], self._positions[:, other], random)
            likelihoods, priors = self._evaluate(there), log_prior(there)
            with np.errstate(all="ignore"):
                gain = self._powers * (likelihoods - self._likelihoods[:, own]) + priors - self._priors[:, own] + ratio
                taken[:, own] = accepted = gain > -random.standard_exponential(gain.shape)
            np.copyto(self._positions[:, own], there, where=accepted[..., None])
            np.copyto(self._likelihoods[:, own], likelihoods, where=accepted)
            np.copyto(self._priors[:, own], priors, where=accepted)
        some = slice(None, None, max(1, half // 32))
        jumps = (self._positions[:, some] - before[:, some]) ** 2 / (2 * before[:, some].var(axis=(0, 1)) + 1e-300)
        self._gains[kind] += 0.3 * (np.minimum(jumps, 4).mean() + 1e-6 - self._gains[kind])
        self._accepted, self._proposed = self._accepted + int(taken.sum()), self._proposed + taken.size
        return taken

    def sample(self, most: int, exactly: bool = False) -> Chains:
        """Step until the runs converge or about `most` evaluations are made, and keep the second half."""
        runs, walkers, size = self._positions.shape
        limit = max(4, -(-(most - self.evaluations) // (runs * walkers)))
        goal, positions, likelihoods = limit if exactly else min(limit, _FIRST_STEPS), [], []
        while True:
            while len(positions) < goal:
                self._step()
                positions.append(self._positions.astype(np.float64))
                likelihoods.append(self._likelihoods.copy())
            kept = np.array(positions[goal // 2 :])
            effective = effective_draws(kept.reshape(len(kept), -1, size))
            passed = effective >= max(MIN_EFFECTIVE, MIN_CROSSINGS * runs * walkers)
            if passed.all() or goal >= limit:
                picked = np.sort(self._random.permutation(len(kept) * walkers)[: _POOL // 2])
                r_hat = rank_r_hat(kept[picked // walkers, :, picked % walkers])
                if (passed := passed & (r_hat <= MAX_R_HAT)).all() or goal >= limit:
                    break
            goal = min(limit, math.ceil(goal * 1.5))
        pool = self._random.permutation(kept[..., 0].size)[:_POOL]
        shown = np.linspace(0, goal - 1, min(goal, 400)).astype(np.int64)
        return Chains(
            places_of(kept.reshape(-1, size)[pool].T),
            np.ravel(likelihoods[goal // 2 :])[pool],
            r_hat,
            effective,
            passed,
            self._accepted / self._proposed,
            self.evaluations,
            places_of(np.array([positions[step][:, 0] for step in shown]).T),
            goal,
        )
