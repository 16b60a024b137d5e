"""Many runs at longer steps than the study's own, wherever that is seen to give the same answer."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.progress import Progress, part, silent
from ..control.task import can_refine
from .response import Response

AGREEMENT = 1e-4  # relative
_TRIED = 512
_LEAST_WORK = 5_000_000  # steps, over all the runs
_LEAST_STEPS = 25
_STRIDES = (20, 16, 10, 8, 5, 4)


def in_strides(response: Response, points: Floats, progress: Progress = silent) -> Floats | None:
    """The response at each point, or None if longer steps would not pay or cannot be trusted.

    Every point is run at a long step and at twice that, and again at the study's own if the two disagree.
    """
    strides = _strides(response, points.shape[1])
    if not strides:
        return None
    tried = points[:, np.random.default_rng(0).choice(points.shape[1], _TRIED, replace=False)]
    exact, best, least = response(tried), None, 0.6
    for stride in strides:
        if 1.5 / stride >= least:
            break
        pair = _stretched(response, stride), _stretched(response, 2 * stride)
        fine, coarse = (stretched(tried) for stretched in pair)
        settled = _agree(fine, coarse)
        work = 1.5 / stride + 1 - settled.mean()
        if work < least and _agree(fine, exact)[settled].all():
            best, least = pair, work
    if best is None:
        return None
    values = best[0](points, part(progress, 0, 3))
    again = ~_agree(values, best[1](points, part(progress, 1, 3)))
    values[again] = response(points[:, again], part(progress, 2, 3))
    return values


def _strides(response: Response, runs: int) -> list[int]:
    """The multiples of the step, longest first, whose doubles still land on the end and on every change."""
    case, time = response.case, response.case.time
    if response.is_threshold or response.kind != "number" or time.method != "rk4":
        return []
    if runs < 10 * _TRIED or runs * time.steps < _LEAST_WORK or not can_refine(case.model, time):
        return []
    changes = [time.policy_from, *(at for plan in case.plans.values() for at, _ in plan)]
    common = math.gcd(time.steps, *(min(time.first_step_from(at), time.steps) for at in changes))
    return [stride for stride in _STRIDES if common % (2 * stride) == 0 and time.steps >= 2 * stride * _LEAST_STEPS]


def _stretched(response: Response, stride: int) -> Response:
    case = response.case
    time = case.time.replace(step=case.time.step * stride, save=None)
    return Response(replace(case, time=time), response.text, response.parameters)


def _agree(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Flag the values that agree. Zeros never do, since too long a step leaves a stock on its floor."""
    with np.errstate(invalid="ignore"):
        return np.abs(first - second) < AGREEMENT * np.abs(first)
