"""Systematic resampling: of one set of weights, and, compiled, of many particle filters at once."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....engine.arrays import Floats
from ....engine.simulation.compilation import Compiled


def systematic_resample(weights: Floats, count: int, random: np.random.Generator) -> NDArray[np.intp]:
    """Draw `count` indices in proportion to their weights, in random order."""
    totals = np.cumsum(weights)
    marks = (np.arange(count) + random.random()) / count * totals[-1]
    return random.permutation(np.minimum(np.searchsorted(totals, marks), len(weights) - 1))


@Compiled
def resample(results: Any, offsets: Any, carried: Any, parents: Any, likelihoods: Any) -> None:
    """Copy the states in `results` to `carried`, in proportion to their weights, and add to each log-likelihood.

    The row after the states holds the log-weights. Each filter has a run of lanes, and one uniform offset.
    """
    states, size = carried.shape[0], carried.shape[1] // len(offsets)
    weights, marks = np.empty(size), np.empty(size + 1, np.int64)
    for index in range(len(offsets)):
        first, most, total = index * size, -math.inf, 0.0
        logs = results[states, first : first + size]
        for value in logs:
            most = value if value > most else most
        for lane in range(size):
            gap = logs[lane] - most
            total += 1.0 if gap == 0 else (math.exp(gap) if gap > -40 else 0.0)
            weights[lane] = total
        if not total > 0:
            likelihoods[index] = -math.inf
            parents[first : first + size] = first
            continue
        likelihoods[index] += most + math.log(total / size)
        # Each lane marks where the children of the next begin. That has no branch for the processor to mispredict.
        marks[:] = 0
        for lane in range(size - 1):
            marks[min(int(weights[lane] * (size / total) + offsets[index]), size)] += 1
        parent = first
        for lane in range(size):
            parent += marks[lane]
            parents[first + lane] = parent
    for state in range(states):
        for lane in range(carried.shape[1]):
            carried[state, lane] = results[state, np.uint64(parents[lane])]
