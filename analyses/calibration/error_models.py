"""How observations scatter about the model. Each kind gives residuals whose squares add up to its deviance."""

import math

import numpy as np

from ...engine.arrays import Floats

ERROR_TITLES = {
    "normal": "Normal",
    "log-normal": "Log-normal",
    "count": "Count",
    "poisson": "Poisson",
    "negative-binomial": "Negative binomial",
}
# A prediction of zero is very unlikely under the last two kinds, but the search must be able to leave it.
_TINY = 1e-12


def residuals(kind: str, observed: Floats, predicted: Floats) -> Floats:
    """Observed less predicted, on the scale on which the errors have one spread."""
    if kind == "normal":
        return observed - predicted
    predicted = np.maximum(predicted, _TINY * (observed.max() or 1))
    if kind == "log-normal":
        return np.log(observed / predicted)
    gap = observed - predicted
    # log1p keeps its digits where the two nearly agree, which finite differences rely on.
    ratio = np.log1p(np.where(observed > 0, np.maximum(gap / predicted, -1 + 1e-16), 0))
    return np.sign(gap) * np.sqrt(2 * np.maximum(observed * ratio - gap, 0))


def null_deviance(kind: str, observed: Floats, spreads: Floats | None = None) -> float:
    """The deviance of the best constant. A series that never changes is measured against its own size."""
    weights = np.ones(len(observed)) if spreads is None else spreads**-2
    centre = np.average(np.log(observed) if kind == "log-normal" else observed, weights=weights)
    centre = math.exp(centre) if kind == "log-normal" else centre
    if np.ptp(observed) > 0:
        return float((weights * residuals(kind, observed, np.full_like(observed, centre)) ** 2).sum())
    return float(weights.sum()) * float({"normal": centre**2, "log-normal": 1, "count": centre}[kind] or 1)


def log_likelihood(kind: str, observed: Floats, predicted: Floats, spreads: Floats | None = None) -> float:
    """Return the log-likelihood of the observations themselves, at the spread that suits them best.

    This lets studies be compared.
    """
    from scipy.special import gammaln

    count = len(observed)
    mean = np.maximum(predicted, _TINY * (observed.max() or 1))
    if kind == "poisson":
        return float((observed * np.log(mean) - mean - gammaln(observed + 1)).sum())
    if kind == "count":
        # Negative binomial, with a variance of (1 + excess) times the mean. The least excess is all but Poisson.
        excess = np.geomspace(1e-6, 1e6, 241)[:, None]
        size = mean / excess
        each = gammaln(observed + size) - gammaln(size) - gammaln(observed + 1)
        return float((each + observed * np.log(excess) - (observed + size) * np.log1p(excess)).sum(axis=1).max())
    change_of_scale = float(np.log(observed).sum()) if kind == "log-normal" else 0
    if spreads is not None:  # the data's own errors may be too small, but are not taken to be too large
        squares = (residuals(kind, observed, predicted) / spreads) ** 2
        variances = max(1, squares.mean()) * spreads**2
        return float(-(np.log(math.tau * variances) + squares / max(1, squares.mean())).sum() / 2) - change_of_scale
    variance = float((residuals(kind, observed, predicted) ** 2).mean())
    if variance == 0:
        return math.inf
    return -count / 2 * (math.log(2 * math.pi * variance) + 1) - change_of_scale
