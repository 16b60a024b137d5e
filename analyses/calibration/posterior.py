"""The posterior of the fitted values."""

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.phrases import listed
from ...engine.progress import Progress, silent
from .estimates import DRAWS, Fit
from .particle_posterior import MOST_EVALUATIONS
from .predictor import Predictor
from .sampler import RUNS, Chains, NowhereToStart, Sampler
from .warnings import persistent

MAX_EVALUATIONS = 20_000_000
_WALKERS = 128  # in each run
_FEW_WALKERS = 16  # for a model that SciPy runs one at a time
_RIVAL = 12  # a peak this far below the best, in log-likelihood, still gets walkers


@dataclass(frozen=True, eq=False)
class Posterior:
    fit: Fit
    draws: Floats  # [unknown, draw]
    quantiles: Floats  # [unknown, (2.5%, 50%, 97.5%)]
    chains: Chains
    warnings: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return list(self.fit.estimates)

    @property
    def converged(self) -> bool:
        return bool(self.chains.passed.all())

    @property
    def evaluations(self) -> int:
        return self.chains.evaluations


class IntegratedLikelihood:
    """The log-likelihood of a least-squares fit at places[unknown, set], with each series' scatter integrated out."""

    def __init__(self, predictor: Predictor) -> None:
        targets = predictor.problem.targets
        heaviest = max(target.weight for target in targets)
        self._predictor = predictor
        self._powers = np.array([len(target.time) / 2 * target.weight / heaviest for target in targets])
        self._floors = np.array([[max(target.least_variance * len(target.time), 1e-24)] for target in targets])

    def __call__(self, places: Floats) -> Floats:
        # Below the scatter that the data's own errors imply, those errors hold.
        ratios = self._predictor.deviances(places) / self._floors
        return -self._powers @ np.where(ratios < 1, ratios - 1, np.log(np.maximum(ratios, 1)))


def sample_posterior(fit: Fit, evaluations: int | None = None, progress: Progress = silent) -> Posterior:
    """Sample until independent runs agree, or for about `evaluations`. A fit by likelihood has been sampled already."""
    chains = fit.sampled.chains if fit.sampled else _sample(fit, evaluations, progress)
    values = fit.sampled.draws if fit.sampled else fit.problem.values(chains.places)
    quantiles = np.quantile(values, [0.025, 0.5, 0.975], axis=1).T
    warnings = ["The fit is poor, so this posterior says little of the real world."] if fit.poor else []
    if not chains.passed.all():
        titles = [unknown.title for unknown, good in zip(fit.problem.unknowns, chains.passed, strict=True) if not good]
        warnings.append(
            f"The chains have not converged for {listed(titles)}, so do not rely on this posterior. They may be split "
            "between quite different values. Narrow the bounds, or fit fewer values."
        )
    pairs = zip(fit.estimates.values(), quantiles, strict=True)
    if apart := [one.unknown.title for one, (low, _, high) in pairs if not (one.bound or low <= one.value <= high)]:
        warnings.append(
            f"The best fit of {listed(apart)} lies outside the posterior's 95% interval, so a run at the fitted "
            "values may leave the band."
        )
    if not fit.history and (fit.precision.growing or persistent(fit)):
        warnings.append(
            "The posterior takes errors to be independent and of the kind chosen. The residuals suggest that they "
            "are not, so it is probably too narrow."
        )
    return Posterior(fit, values[:, :DRAWS], quantiles, chains, tuple(warnings))


def _sample(fit: Fit, evaluations: int | None, progress: Progress) -> Chains:
    size, predictor = len(fit.unit_point), fit.predictor()
    fewest = 100 * max(64 if predictor.slow else 256, 8 * size)
    if not fit.precision.degrees_of_freedom:
        raise InputError("there are too few observations for a posterior of this many values. Fit fewer of them.")
    if evaluations is not None and not fewest <= evaluations <= MAX_EVALUATIONS:
        raise InputError(f"the evaluations must number from {fewest:,} to {MAX_EVALUATIONS:,}.")
    likelihood, random = IntegratedLikelihood(predictor), np.random.default_rng(fit.problem.fitting.seed)
    starts = _dispersed(fit, likelihood, RUNS * max(_FEW_WALKERS if predictor.slow else _WALKERS, 8 * size), random)
    try:
        sampler = Sampler(likelihood, starts.reshape(RUNS, -1, size), random, progress)
    except NowhereToStart:
        cause = "the model fails right beside the best fit, so the chains cannot start. Narrow the bounds."
        raise InputError(cause) from None
    return sampler.sample(evaluations or MOST_EVALUATIONS, exactly=evaluations is not None)


def _dispersed(fit: Fit, likelihood: IntegratedLikelihood, walkers: int, random: np.random.Generator) -> Floats:
    """Return places[walker, unknown] about every good peak that the search found, each as often as another."""
    heights = likelihood(fit.ends)
    rivals = fit.ends[:, heights >= heights.max() - _RIVAL]
    peaks = rivals[:, np.unique(rivals.round(3), axis=1, return_index=True)[1]].T
    centres, size = peaks[random.integers(len(peaks), size=walkers)], peaks.shape[1]
    sizes, axes = np.linalg.eigh(np.nan_to_num(fit.precision.covariance))
    jitter = np.clip(fit.precision.half_widths / 50, 1e-10, 1e-3)
    places, waiting = centres.copy(), np.ones(walkers, dtype=bool)
    for attempt in range(20):
        offsets = (random.standard_normal((walkers, size)) * np.sqrt(np.clip(sizes, 0, 0.01))) @ axes.T
        tried = centres + (2 * offsets + jitter * random.standard_normal((walkers, size))) / 2**attempt
        places[waiting] = np.clip(1 - np.abs(1 - np.abs(tried)), 0, 1)[waiting]  # reflected at the bounds
        waiting[waiting] = ~(likelihood(places[waiting].T) >= heights.max() - _RIVAL - 4 * size)
        if not waiting.any():
            break
    return places
