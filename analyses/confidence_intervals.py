"""The 95% intervals of what is estimated from a sample of runs."""

import math

import numpy as np

from ..engine.arrays import Floats
from ..engine.montecarlo.sampling import Clusters

# The two-sided 95% point of the normal distribution.
Z95 = 1.959964


def effective_runs(values: Floats, clusters: Clusters) -> float:
    """Return how many independent runs would give a mean as precise, by the cluster-robust variance.

    Runs that share a draw of a posterior are a cluster. However many there are, they tell no more about that draw.
    """
    if clusters is None:
        return len(values)
    scaled = values / (float(np.abs(values).max()) or 1)
    residuals = scaled - scaled.mean()
    if not (alone := float(residuals @ residuals)):
        return int(np.count_nonzero(np.bincount(clusters)))
    return len(values) / max(1.0, float((np.bincount(clusters, residuals) ** 2).sum()) / alone)


def margin_of(values: Floats, clusters: Clusters = None) -> float:
    """Return half of the interval of a mean. It gives a Latin hypercube no credit for being even."""
    if len(values) < 2 or not (size := float(np.abs(values).max())):
        return 0.0
    return Z95 * size * float((values / size).std(ddof=1)) / math.sqrt(effective_runs(values, clusters))


def chance_interval(chance: float, runs: float) -> tuple[float, float]:
    """Return Wilson's 95% interval for a chance. It is still honest when a thing happens in no run, or in every one."""
    weight = Z95**2 / runs
    middle, reach = chance + weight / 2, math.sqrt(weight * chance * (1 - chance) + weight**2 / 4)
    return max(0.0, (middle - reach) / (1 + weight)), min(1.0, (middle + reach) / (1 + weight))
