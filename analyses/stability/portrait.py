"""What a phase portrait shows: paths, the flow, nullclines and basins of attraction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.progress import Progress, silent
from .equilibria import Equilibria
from .paths import follow
from .roots import Flags

Limits = tuple[float, float]
BASIN_GRID, _NULLCLINE_GRID, _MOST_STEPS = 72, 161, 2500


@dataclass(frozen=True, eq=False)
class Plane:
    """Two stocks within limits. Any others are held as they are in `through`."""

    axes: tuple[int, int]
    limits: tuple[Limits, Limits]
    through: Floats

    def grid(self, count: int, centred: bool = True) -> tuple[Floats, Floats, Floats]:
        """The values along each axis, and states[point, state] row by row."""
        shares = (np.arange(count) + 0.5) / count if centred else np.linspace(1e-9, 1, count)
        x, y = (low + (high - low) * shares for low, high in self.limits)
        states = np.tile(self.through, (count * count, 1))
        states[:, self.axes[0]], states[:, self.axes[1]] = (one.ravel() for one in np.meshgrid(x, y))
        return x, y, states


@dataclass(frozen=True, eq=False)
class Basins:
    x: Floats
    y: Floats
    ends: Floats  # [y, x]: an index into `Equilibria.attractors`, or -1 where the path reached none


@dataclass(frozen=True, eq=False)
class Portrait:
    """One axis makes a phase line, two a plane, and three a view in depth."""

    found: Equilibria
    axes: tuple[int, ...]
    limits: tuple[Limits, ...]
    paths: tuple[Floats, ...]  # the first is the study's own
    duration: float | None = None
    basins: Basins | None = None

    @property
    def plane(self) -> Plane:
        """With more than two stocks, it passes through the stable equilibrium that has the most stocks present."""
        fullest = max(self.found.attractors, key=lambda one: np.count_nonzero(one.vector), default=None)
        through = self.found.dynamics.start if fullest is None else fullest.vector
        return Plane((self.axes[0], self.axes[1]), (self.limits[0], self.limits[1]), through)

    def with_paths(self, starts: Sequence[Floats], progress: Progress = silent) -> "Portrait":
        """More paths, within the same limits."""
        return replace(self, paths=(*self.paths, *trace_paths(self.found, starts, self.duration, progress)))

    def with_basins(self, progress: Progress = silent) -> "Portrait":
        if len(self.axes) > 2 or not self.found.attractors:
            return self
        return replace(self, basins=_basins(self, progress))


def portrait_of(
    equilibria: Equilibria,
    shown: Sequence[str] = (),
    starts: Sequence[Mapping[str, float]] = (),
    *,
    duration: float | None = None,
    progress: Progress = silent,
) -> Portrait:
    """Make a phase portrait, with paths from the study's own start and from any others.

    A start may leave stocks out.
    """
    dynamics = equilibria.dynamics
    axes = [dynamics.index(name) for name in shown]
    if len(set(axes)) < len(axes):
        raise InputError("each axis needs a different stock.")
    if not dynamics.stocks:
        raise InputError("no stock acts on the model's rates, so there is no phase portrait to draw.")
    if len(axes) > 3 or len(axes) == 1 < len(dynamics.stocks):
        raise InputError(f"a phase portrait shows two stocks or three, not {len(axes)}.")
    paths = trace_paths(equilibria, [dynamics.start, *map(dynamics.state, starts)], duration, progress)
    axes = axes or _default_axes(paths, len(dynamics.stocks))
    room = tuple(_limits(equilibria, index, paths) for index in axes)
    return Portrait(equilibria, tuple(axes), room, tuple(paths), duration)


def settling_time(equilibria: Equilibria) -> float:
    """Return a time long enough for a path to come near a stable equilibrium, or to go round a cycle."""
    dynamics, time = equilibria.dynamics, equilibria.dynamics.case.time
    run = max(time.stop - time.policy_from, 10 * time.step)
    times = [run]
    for point in equilibria.points:
        values = np.array(point.eigenvalues or [], dtype=complex)
        with np.errstate(all="ignore"):
            rates = np.log(values) / time.step if dynamics.discrete else values
        if point.stable and len(rates):
            times.append(-6 / np.real(rates).max())
        times += [3 * np.pi / abs(rate.imag) for rate in rates if rate.imag]
    return float(min(max(times), 200 * run))


def trace_paths(
    equilibria: Equilibria, starts: Sequence[Floats], duration: float | None = None, progress: Progress = silent
) -> list[Floats]:
    """Trace path[step, state] from each start. With no `duration`, a path ends when it reaches a stable equilibrium."""
    dynamics = equilibria.dynamics
    if not len(starts):
        return []
    trail = [dynamics.clipped(np.array(starts))]
    scale = np.maximum(np.abs(trail[0]).max(axis=0), dynamics.scale)
    arrival = None if duration else _Arrival(equilibria, scale, len(starts))
    moves = follow(
        dynamics, trail[0], duration or settling_time(equilibria), scale=scale, tolerance=2e-5, steps=_MOST_STEPS,
        arrived=arrival,
    )  # fmt: skip
    for states, _ in moves:
        trail.append(states.copy())
        if len(trail) % 100 == 0:
            progress(len(trail) / _MOST_STEPS)
    paths = np.array(trail).transpose(1, 0, 2)
    return [path[np.append(True, np.diff(path, axis=0).any(axis=1))] for path in paths]


def _default_axes(paths: Sequence[Floats], stocks: int) -> list[int]:
    """The stock that moves most along the paths, and the one that follows it least."""
    levels = np.vstack(paths)[:, :stocks]
    first = int(np.ptp(levels, axis=0).argmax())
    known = np.column_stack([np.ones(len(levels)), levels[:, first]])
    unexplained = np.linalg.norm(levels - known @ np.linalg.lstsq(known, levels)[0], axis=0)
    unexplained[first] = -1
    return sorted({first, int(unexplained.argmax())})


def _limits(equilibria: Equilibria, index: int, paths: Sequence[Floats]) -> Limits:
    """Room for the equilibria, the start and the paths, unless a path runs far away."""
    dynamics = equilibria.dynamics
    levels = np.array([dynamics.start[index], *(one.vector[index] for one in (*equilibria.points, *equilibria.held))])
    levels = np.concatenate([levels, [0], *(path[:1, index] for path in paths)])
    reach = np.abs(levels).max() or dynamics.scale[index]
    travelled = np.concatenate([levels, *(path[:, index] for path in paths)])
    if np.abs(travelled).max() > 1000 * reach:
        travelled = np.clip(travelled, -3 * reach, 3 * reach)
    low, high = float(travelled.min()), float(travelled.max())
    width = high - low or float(reach)
    return low - 0.15 * width * (low < 0), high + (0.15 if high > low else 1) * width


def nullclines(equilibria: Equilibria, plane: Plane) -> list[list[Floats]]:
    """Trace the nullclines of a phase portrait.

    For each axis, the lines [point, (x, y)] on which that stock does not change.
    """
    from contourpy import contour_generator

    x, y, states = plane.grid(_NULLCLINE_GRID, centred=False)
    rates, lines = equilibria.dynamics.rates(states), []
    for side, index in enumerate(plane.axes):
        surface = np.ma.masked_invalid(rates[:, index].reshape(len(y), len(x)))
        traced = contour_generator(x, y, surface, line_type="Separate").lines(0)
        lines.append([line for line in map(np.asarray, traced) if _is_zero_line(equilibria, plane, line, index, rates)])
        # An empty stock that stays empty has a nullcline along the edge, where no change of sign reveals it.
        edge = states.copy()
        edge[:, index] = 0
        if plane.limits[side][0] == 0 and not np.nan_to_num(equilibria.dynamics.rates(edge)[:, index]).any():
            ends = np.array([[0, end] for end in plane.limits[1 - side]])
            lines[-1].append(ends[:, ::-1] if side else ends)
    return lines


def _is_zero_line(equilibria: Equilibria, plane: Plane, line: Floats, index: int, rates: Floats) -> bool:
    """Say whether a rate is zero along a line. It also changes sign across a pole, where it is huge."""
    states = np.tile(plane.through, (len(line), 1))
    states[:, list(plane.axes)] = line
    on_line = np.nan_to_num(np.abs(equilibria.dynamics.rates(states)[:, index]), nan=np.inf)
    return bool(np.median(on_line) <= np.nanmedian(np.abs(rates[:, index])))


def _basins(portrait: Portrait, progress: Progress) -> Basins:
    """Where a path from each point of the plane, or of the line, ends."""
    equilibria, dynamics = portrait.found, portrait.found.dynamics
    if len(portrait.axes) == 1:
        low, high = portrait.limits[0]
        x, y = low + (high - low) * (np.arange(400) + 0.5) / 400, np.zeros(1)
        states = np.tile(dynamics.start, (len(x), 1))
        states[:, portrait.axes[0]] = x
    else:
        x, y, states = portrait.plane.grid(max(12, min(BASIN_GRID, 4 * BASIN_GRID // (dynamics.size + 2))))
    scale = np.maximum(np.abs(states).max(axis=0), dynamics.scale)
    arrival, steps = _Arrival(equilibria, scale, len(states)), 5000 if dynamics.discrete else 1000
    for _ in follow(dynamics, states, 50 * settling_time(equilibria), scale=scale, steps=steps, arrived=arrival):
        progress(float((arrival.ends >= 0).mean()))
    return Basins(x, y, arrival.ends.reshape(len(y), len(x)))


class _Arrival:
    """A path has arrived once it is far closer to an attractor than that is to any other equilibrium."""

    def __init__(self, equilibria: Equilibria, scale: Floats, count: int) -> None:
        self.ends = np.full(count, -1.0)
        everything = np.array([one.vector for one in (*equilibria.points, *equilibria.held)])
        self._targets = []
        for attractor in equilibria.attractors:
            gaps = np.abs((everything - attractor.vector) / scale).max(axis=1)
            self._targets.append((attractor.vector, scale * min(2e-3, 0.05 * gaps[gaps > 0].min(initial=1))))

    def __call__(self, paths: np.ndarray, states: Floats) -> Flags:
        for index, (target, radius) in enumerate(self._targets):
            self.ends[paths[(np.abs(states - target) < radius).all(axis=1)]] = index
        return self.ends[paths] >= 0
