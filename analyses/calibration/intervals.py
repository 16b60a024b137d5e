"""95% intervals from the slopes at the best fit, and which values the data cannot tell apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from .problem import Problem

# With slopes scaled to length one, a direction this weak is lost in the error of the differences.
_NO_EFFECT = 1e-5
# Gains in log-likelihood. With the first, intervals allow for residuals that grow; with the second, the reader is told.
_SUGGESTIVE, _CONVINCING = 0.2, 2


@dataclass(frozen=True, eq=False)
class Precision:
    """In terms of places between the bounds."""

    covariance: Floats  # of the directions that the data determine
    half_widths: Floats  # infinite for a value that they do not
    idle: NDArray[np.bool_]  # values that have no effect on any observation
    confounded: list[list[int]]  # groups in which a change in one can be undone by the others
    degrees_of_freedom: bool  # whether any observations are left over to measure the scatter
    growing: list[int]  # series whose residuals grow with their level

    @property
    def correlation(self) -> Floats:
        deviations = np.where(np.isfinite(self.half_widths), np.sqrt(np.diag(self.covariance)), np.nan)
        with np.errstate(all="ignore"):
            return np.clip(self.covariance / np.outer(deviations, deviations), -1, 1)


def precision(problem: Problem, jacobian: Floats, residuals: Floats, predicted: Floats) -> Precision:
    """Estimate the covariance and intervals of a least-squares fit, and find what the data do not determine.

    The weights need not be inverse variances, so this is a sandwich estimate, with a scatter for each series.
    """
    from scipy.special import stdtrit

    lengths = np.sqrt((jacobian**2).sum(axis=0))
    idle = lengths <= 1e-9 * np.sqrt(sum(target.weight for target in problem.targets))
    lengths[idle] = np.inf
    left, strengths, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
    kept = strengths > _NO_EFFECT
    left, strengths, right = left[:, kept], strengths[kept], right[kept]
    confounded = _groups(np.eye(len(lengths)) - right.T @ right, idle)
    influence = (right.T / strengths / lengths[:, None]) @ left.T  # [unknown, observation]

    leverage = (left**2).sum(axis=1)
    # An observation that the model is bound to match, such as a fixed starting count, says nothing of the scatter.
    informative = (np.abs(residuals) > 1e-13) | jacobian.any(axis=1)
    freedom = np.array([(informative[span] - leverage[span]).sum() for span in problem.spans])
    degrees_of_freedom = bool(freedom.sum() > 0.5)
    own, growing = np.zeros(len(residuals)), []
    for index, (target, span) in enumerate(zip(problem.targets, problem.spans, strict=True)):
        rows = span.start + np.flatnonzero(informative[span])
        levels = predicted[rows] if target.errors == "normal" and target.spreads is None else None
        own[rows], grows = _own_scatter(left[rows], residuals[rows], levels)
        growing += [index] * grows
    variances = _variances(problem, residuals, own, left, freedom)
    for target, span in zip(problem.targets, problem.spans, strict=True):
        variances[span] = np.maximum(variances[span], target.least_variance)
    parts = np.array([(influence[:, span] ** 2) @ variances[span] for span in problem.spans])  # [series, unknown]
    total = parts.sum(axis=0)
    with np.errstate(all="ignore"):  # Welch and Satterthwaite's degrees of freedom
        degrees = np.nan_to_num(1 / ((parts / total) ** 2 / np.maximum(freedom, 1)[:, None]).sum(axis=0), nan=1)
    half_widths = stdtrit(degrees, 0.975) * np.sqrt(total)
    half_widths[idle | (not degrees_of_freedom)] = np.inf
    half_widths[[index for group in confounded for index in group]] = np.inf
    return Precision((influence * variances) @ influence.T, half_widths, idle, confounded, degrees_of_freedom, growing)


def _groups(unseen: Floats, idle: NDArray[np.bool_]) -> list[list[int]]:
    """Group the confounded values. `unseen` projects on to the directions that change nothing."""
    groups: list[set[int]] = []
    for index in np.flatnonzero((np.diag(unseen) > 1e-6) & ~idle).tolist():
        linked = {index, *np.flatnonzero((np.abs(unseen[index]) > 1e-4) & ~idle).tolist()}
        groups = [
            *(group for group in groups if not group & linked),
            linked.union(*(group for group in groups if group & linked)),
        ]
    return sorted(sorted(group) for group in groups)


def _own_scatter(slopes: Floats, residuals: Floats, levels: Floats | None) -> tuple[Floats, bool]:
    """One series' variances, once it is refitted alone, and whether they grow with its level.

    Given `levels`, restricted likelihood chooses between a constant, the level and its square.
    """
    basis, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
    basis = basis[:, strengths > 1e-8]
    degrees_of_freedom = len(residuals) - basis.shape[1]
    if degrees_of_freedom < 1 or residuals @ residuals < 1e-18:
        return np.zeros(len(residuals)), False
    shapes = [np.ones(len(residuals))]
    if levels is not None and degrees_of_freedom >= 6 and levels.any():
        shapes += [np.maximum(np.abs(levels) / np.abs(levels).max(), 1e-4) ** power for power in (1, 2)]
    choices, misfits = [], []
    for shape in shapes:
        weighted, wanted = basis / np.sqrt(shape)[:, None], residuals / np.sqrt(shape)
        left_over = wanted - weighted @ np.linalg.lstsq(weighted, wanted)[0]
        variance = max(left_over @ left_over / degrees_of_freedom, 1e-300)
        misfit = (
            degrees_of_freedom * np.log(variance) + np.log(shape).sum() + np.linalg.slogdet(weighted.T @ weighted)[1]
        )
        misfits.append(misfit / 2)
        choices.append(variance * shape)
    gain = misfits[0] - min(misfits)
    if gain <= _SUGGESTIVE:
        return choices[0], False
    # A short series seldom settles the power, and too low a one makes the intervals too narrow.
    plausible = [
        choice for choice, misfit in zip(choices, misfits, strict=True) if misfit <= min(misfits) + _CONVINCING
    ]
    return plausible[-1], bool(gain > _CONVINCING and residuals @ residuals > 1e-9)


def _variances(problem: Problem, residuals: Floats, own: Floats, left: Floats, freedom: Floats) -> Floats:
    """Return each residual's variance, raised where series that pull against each other leave more scatter."""
    leverage, variances = (left**2).sum(axis=1), own.copy()
    for span, degrees_of_freedom in zip(problem.spans, freedom, strict=True):
        if not own[span].any():  # too short to be refitted alone, or even to show any scatter but that of the rest
            shown, count = (
                (residuals[span], degrees_of_freedom)
                if degrees_of_freedom > 0.5
                else (residuals, max(freedom.sum(), 1))
            )
            variances[span] = shown @ shown / count
    expected = variances * (1 - 2 * leverage) + ((left @ ((left.T * variances) @ left)) * left).sum(axis=1)
    for span, degrees_of_freedom in zip(problem.spans, freedom, strict=True):
        if degrees_of_freedom > 0.5 and (due := expected[span].sum()) > 0:
            variances[span] *= max(1, residuals[span] @ residuals[span] / due)
    return variances
