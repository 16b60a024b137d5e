"""Newton's method from many starts at once, inside the feasible region and on each face of its boundary."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.progress import Progress, silent
from .dynamics import AutonomousSystem, Linearised

Flags = NDArray[np.bool_]
ITERATIONS = 90
# A rate this small a share of its own terms is zero to rounding.
ROUNDING = 1e-14
# No root is sought beyond this multiple of the starting stocks.
FARTHEST = 1e12


def solve_each(matrices: Floats, sides: Floats) -> Floats:
    """A solution of each linear system; the shortest of the best where one is singular."""
    rows = np.abs(matrices).max(axis=2)
    rows[rows == 0] = 1
    matrices, sides = matrices / rows[:, :, None], (sides / rows)[:, :, None]
    columns = np.abs(matrices).max(axis=1)
    columns[columns < 1e-12] = 1
    matrices /= columns[:, None, :]
    flat = np.abs(np.linalg.det(matrices)) < 1e-13
    inverses = np.linalg.pinv(matrices[flat], rcond=1e-13) if flat.any() else None
    matrices[flat] = np.eye(matrices.shape[1])
    solutions = np.linalg.solve(matrices, sides)
    if inverses is not None:
        solutions[flat] = inverses @ sides[flat]
    return solutions[:, :, 0] / columns


def newton(
    dynamics: AutonomousSystem, starts: Floats, pinned: Flags, per_head: Flags | None = None
) -> tuple[Floats, Flags]:
    """Run Newton's method, and return where each start ends and whether it settled. Pinned stocks stay put.

    A `per_head` start solves for rate ÷ stock, which hides the roots at zero that would otherwise draw most starts.
    """
    states, settled = starts.copy(), np.zeros(len(starts), dtype=bool)
    live, scale, floored = np.arange(len(starts)), dynamics.scale, dynamics.floored
    diagonal = np.arange(dynamics.size)
    for _ in range(ITERATIONS):
        if not len(live):
            break
        x, fixed = states[live], pinned[live]
        rates, gross, jacobian = dynamics.linearised(x)
        rates = np.where(fixed, 0, rates)
        reach = np.abs(x) + 1e-9 * scale
        matrices = np.where(fixed[:, :, None] | fixed[:, None, :], 0, jacobian)
        if per_head is not None:
            matrices[:, diagonal, diagonal] -= np.where(per_head[live, None] & (x != 0), rates / x, 0)
        matrices[:, diagonal, diagonal] += fixed
        exact = ((np.abs(rates) <= ROUNDING * gross) | fixed).all(axis=1)
        usable = np.isfinite(matrices.sum(axis=(1, 2)) + rates.sum(axis=1))
        matrices[~usable], rates[~usable] = np.eye(dynamics.size), 0
        step = -solve_each(matrices * reach[:, None, :], rates) * reach
        step[exact] = 0
        step[fixed] = 0
        done = exact | (usable & (np.abs(step) <= 1e-12 * (np.abs(x) + 1e-3 * scale)).all(axis=1))
        longest = 9 * np.abs(x) + scale
        moved = np.maximum(x + np.clip(step, -longest, longest), np.where(floored, x / 10, -np.inf))
        states[live], settled[live] = moved, done
        # A start that presses on a floor is heading for a face, which has starts of its own.
        lost = (np.abs(moved) > FARTHEST * scale) | (floored & ~fixed & (moved < 1e-16 * scale))
        live = live[usable & ~done & ~lost.any(axis=1)]
    return states, settled


def at_rest(dynamics: AutonomousSystem, states: Floats, found: Linearised | None = None) -> Flags:
    """Flag, by [point, state], whether each rate is zero, as nearly as the state is known."""
    rates, gross, jacobian = found or dynamics.linearised(states)
    slopes = np.abs(np.nan_to_num(jacobian, nan=0, posinf=0, neginf=0))
    doubt = slopes @ (np.abs(states) + 1e-6 * dynamics.scale)[:, :, None]
    return np.isfinite(rates) & (np.abs(rates) <= 1e-10 * (gross + doubt[:, :, 0]))


def candidates(dynamics: AutonomousSystem, effort: float = 1, progress: Progress = silent) -> Floats:
    """Distinct states at which every stock rests or lies on its floor. The same case always gives the same ones."""
    random, n = np.random.default_rng(0), dynamics.size
    count = max(24, int(effort * min(96 + 72 * n, 400_000 / n**2)))
    found, box = np.empty((0, n)), 3 * dynamics.scale
    for attempt in range(4):
        progress(attempt / 4)
        starts, pinned = _starts(dynamics, random, count, box, found)
        states, settled = newton(dynamics, starts, pinned, random.random(len(starts)) < 0.6)
        states = _snapped(dynamics, states[settled])
        resting = (at_rest(dynamics, states) | (dynamics.floored & (states == 0))).all(axis=1)
        known, found = len(found), distinct(dynamics, np.vstack([found, states[resting]]))
        if attempt and (len(found) == known or len(found) > count / 2):
            break
        reached = np.abs(found).max(axis=0, initial=0)
        box = np.where(reached > 0, 1.3 * reached, box)
    return found


def distinct(dynamics: AutonomousSystem, states: Floats, relative: float = 1e-6, absolute: float = 1e-9) -> Floats:
    """Drop the roots that repeat another. One of each group of near twins: that with the most zeros."""
    states, kept = states[np.argsort(-(states == 0).sum(axis=1), kind="stable")], []
    while len(states):
        kept.append(first := states[0])
        states = states[(np.abs(states - first) > relative * np.abs(first) + absolute * dynamics.scale).any(axis=1)]
    return np.array(kept).reshape(-1, dynamics.size)


def _snapped(dynamics: AutonomousSystem, states: Floats) -> Floats:
    """Put exact zeros in place of the tiny values that the iteration leaves."""
    snapped = np.where(np.abs(states) < 1e-10 * dynamics.scale, 0.0, states)
    rates = dynamics.rates(snapped)
    harmless = (at_rest(dynamics, snapped) | np.isnan(rates) | ~at_rest(dynamics, states)).all(axis=1)
    return np.where(np.reshape(harmless, (-1, 1)), snapped, states)


def _starts(
    dynamics: AutonomousSystem, random: np.random.Generator, count: int, box: Floats, found: Floats
) -> tuple[Floats, Flags]:
    n, floored = dynamics.size, dynamics.floored
    shape = (count, n)
    even = box * random.random(shape)
    wide = box * 10 ** random.uniform(-5, 3, shape)
    together = box * 10 ** (random.uniform(-4, 5, (count, 1)) + random.uniform(-1, 1, shape))
    starts = np.choose(random.choice(3, (count, 1), p=[0.5, 0.3, 0.2]), [even, wide, together])
    starts *= np.where(~floored & (random.random(shape) < 0.35), -1, 1)
    if len(found):  # roots come in close pairs near a fold or a crossing
        near = found[random.integers(len(found), size=count // 4)]
        shake = 10 ** random.uniform(-3, -0.3, (len(near), 1)) * random.uniform(-1, 1, near.shape)
        starts[: len(near)] = np.where(near == 0, box * np.abs(shake), near * (1 + shake))
    pinned = floored & (random.random(shape) < 0.5) & (random.random((count, 1)) < 0.55)
    # Every face gets a start, where there are few enough. So do the origin and the run's own start.
    floors = int(floored.sum())
    faces = np.zeros((2**floors if floors <= 8 else 1, n), dtype=bool)
    faces[:, floored] = list(product((False, True), repeat=floors)) if floors <= 8 else True
    starts = np.vstack([starts, np.tile(box / 2, (len(faces), 1)), np.zeros(n), dynamics.start])
    pinned = np.vstack([pinned, faces, floored, np.zeros(n, dtype=bool)])
    return np.where(pinned, 0.0, starts), pinned
