"""How the equilibria change with one parameter, and the values at which they change in kind."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.numbers import format_number
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from .continuation import Station, Tracer
from .dynamics import AutonomousSystem
from .equilibria import HELD, Equilibria, equilibria_of
from .spans import Over, Span, span_of

# Where in the span to look for branches. Round numbers are avoided, since special points favour them.
_SEARCHES = (0.00107, 0.0213, 0.1309, 0.2719, 0.4142, 0.5573, 0.7071, 0.8541, 0.9871)
_MOST_BRANCHES, _MOST_SEARCHES = 60, 33


@dataclass(frozen=True, eq=False)
class Branch:
    """A stretch of equilibria that is stable, or unstable, all along."""

    values: Floats
    states: dict[str, Floats]
    stable: bool
    singular: bool = False

    @property
    def kind(self) -> str:
        return "singular" if self.singular else "stable" if self.stable else "unstable"


@dataclass(frozen=True, eq=False)
class Point:
    # fold, transcritical, pitchfork, hopf or flip; border at a kink in the equations; boundary where a stock runs out.
    kind: str
    value: float
    state: dict[str, float]
    decisive: bool  # a stable equilibrium is gained or lost
    period: float | None = None  # of the cycle that starts at a Hopf or flip point


@dataclass(frozen=True)
class Peak:
    """A stock's stable level rises to this and then falls."""

    stock: str
    value: float
    level: float


@dataclass(frozen=True)
class Shift:
    """A stock's level along one branch runs between these."""

    stock: str
    low: float
    high: float
    share: float  # of its furthest level from zero on any branch


@dataclass(frozen=True, eq=False)
class Bifurcation:
    dynamics: AutonomousSystem
    span: Span
    branches: tuple[Branch, ...]
    points: tuple[Point, ...]
    peaks: tuple[Peak, ...]
    warnings: tuple[str, ...]

    @property
    def shift(self) -> Shift | None:
        """The largest, if any reaches 1%. Where some branches are stable, only those count."""
        counted, shifts = [branch for branch in self.branches if branch.stable] or self.branches, []
        for stock in self.dynamics.stocks:
            size = max((float(np.abs(branch.states[stock]).max()) for branch in self.branches), default=0)
            for levels in (one.states[stock] for one in counted):
                low, high = float(levels.min()), float(levels.max())
                if high - low > 0.01 * size:
                    shifts.append(Shift(stock, low, high, (high - low) / size))
        return max(shifts, key=lambda one: one.share, default=None)


def bifurcate(case: Case, over: Over, *, at: float | None = None, progress: Progress = silent) -> Bifurcation:
    """Follow a case's equilibria as one parameter moves, and find where they bifurcate."""
    span = span_of(case, over)
    with np.errstate(all="ignore"):
        return _Survey(AutonomousSystem(case, at, [span.name]), span, progress).result()


class _Survey:
    def __init__(self, dynamics: AutonomousSystem, span: Span, progress: Progress) -> None:
        self.dynamics, self.span, self._progress = dynamics, span, progress
        self.searches: dict[float, Equilibria] = {}
        self.traced: list[tuple[Tracer, list[Station]]] = []
        self.branches: list[Branch] = []
        self.points: list[Point] = []
        self.peaks: list[Peak] = []
        self.lost: list[float] = []
        self.corners: list[tuple[Station, bool]] = []  # where a branch broke off, and whether it came from below

    def result(self) -> Bifurcation:
        span = self.span
        found = [self._search(share) for share in _SEARCHES]
        if all(len(equilibria.continuum) and not equilibria.points for equilibria in found):
            raise InputError(
                "the model has a line of equilibria at every value, so there is no single branch to follow. "
                "Where stocks add up to a fixed total, write one as the total less the others."
            )
        levels = np.abs([point.vector for equilibria in found for point in equilibria.points]).reshape(
            -1, self.dynamics.size
        )
        sizes = np.array([np.median(one[one > 0]) if one.any() else 1.0 for one in levels.T])
        for equilibria in found:
            self._trace(equilibria, sizes)
        # A short branch may lie wholly between two searches, but it starts at a special point.
        searched: list[float] = []
        while len(self.searches) < _MOST_SEARCHES and (share := self._unsearched(searched)) is not None:
            searched.append(share)
            for side in (share - 3e-4, share + 3e-4):
                if 0 < side < 1:
                    self._trace(self._search(side), sizes)
        points = _distinct(self.points, span, sizes)
        branches = (*self.branches, *self._singular())
        peaks = tuple(filter(self._marked, self.peaks))
        return Bifurcation(self.dynamics, span, branches, points, peaks, tuple(self._notes(points)))

    def _unsearched(self, searched: list[float]) -> float | None:
        values = [point.value for point in self.points if point.kind not in ("hopf", "flip")]
        shares = map(self.span.share, [*values, *(end.value for end, _ in self.corners)])
        return next((share for share in shares if all(abs(share - other) > 1e-5 for other in searched)), None)

    def _marked(self, peak: Peak) -> bool:
        """Whether the level is at least 1% lower somewhere on each side."""
        for branch in self.branches:
            levels = branch.states[peak.stock]
            for top in np.flatnonzero((branch.values == peak.value) & (levels == peak.level)):
                return bool(peak.level - max(levels[: top + 1].min(), levels[top:].min()) >= 0.01 * abs(peak.level))
        return False

    def _report(self, _: float = 0) -> None:
        self._progress(min(0.95, len(self.searches) / (len(_SEARCHES) + 4)))

    def _search(self, share: float) -> Equilibria:
        value = float(self.span.value(share))
        self.searches[value] = equilibria_of(self.dynamics.with_value(self.span.name, value), 0.5, self._report)
        return self.searches[value]

    def _trace(self, equilibria: Equilibria, sizes: Floats) -> None:
        value = equilibria.dynamics.values[self.span.name]
        for point in equilibria.points:
            known = any(tracer.passes(stations, point.vector, value) for tracer, stations in self.traced)
            if known or point.eigenvalues is None or len(self.traced) >= _MOST_BRANCHES:
                continue
            tracer = Tracer(self.dynamics, self.span, sizes, point.vector == 0)
            stations, endings = tracer.through(point.vector, value, self._report)
            if len(stations) < 2:
                self.lost.append(value)
                continue
            self.traced.append((tracer, stations))
            self._split(self._with_points(tracer, stations))
            for end, ending in zip((stations[0], stations[-1]), endings, strict=True):
                if ending == "boundary":
                    self.points.append(Point("boundary", end.value, self._levels(end), end.stable))
                elif ending == "lost":
                    self._corner(end, from_below=(end.tangent[-1] > 0) != (end is stations[0]), sizes=sizes)

    def _corner(self, end: Station, from_below: bool, sizes: Floats) -> None:
        """Join two ends that break off at the same place, since a branch cannot be followed round a sharp kink."""
        for index, (other, other_below) in enumerate(self.corners):
            close = (np.abs(end.state - other.state) < 1e-4 * (np.abs(end.state) + sizes)).all()
            if close and abs(end.place[-1] - other.place[-1]) < 1e-5:
                del self.corners[index]
                if from_below == other_below or end.growing != other.growing:
                    kind, value = "fold" if from_below == other_below else "border", (end.value + other.value) / 2
                    self.points.append(Point(kind, value, self._levels(end), end.stable or other.stable))
                return
        self.corners.append((end, from_below))

    def _levels(self, station: Station) -> dict[str, float]:
        state = station.state
        return self.dynamics.named(np.where(np.abs(state) < 1e-8 * self.dynamics.scale, 0.0, state))

    def _with_points(self, tracer: Tracer, stations: list[Station]) -> list[Station]:
        """The stations, with more on each side of every special point and at every peak."""
        filled = stations[:1]
        for start, end in pairwise(stations):
            added, left = [], start
            while left.growing != end.growing and len(added) < 8:
                before, left = tracer.narrow(left, end, lambda one: one.growing)
                added += [before, left]
                self.points.append(self._point(start, before, left, end))
                if left is end:
                    break
            for axis, index in enumerate(tracer.free[tracer.free < len(self.dynamics.stocks)]):
                if start.stable and end.stable and not added and start.tangent[axis] > 1e-8 > -1e-8 > end.tangent[axis]:
                    top = tracer.narrow(start, end, lambda one, axis=axis: one.tangent[axis] > 0)[0]
                    self.peaks.append(Peak(self.dynamics.stocks[index], top.value, float(top.state[index])))
                    filled += [top] * (filled[-1] is start)
            filled += [*added, end]
        return filled

    def _point(self, start: Station, before: Station, after: Station, end: Station) -> Point:
        dynamics, step = self.dynamics, self.dynamics.case.time.step

        def margin(station: Station) -> float:
            return float(np.abs(dynamics.growth(station.eigenvalues)).min())

        critical = after.eigenvalues[np.abs(dynamics.growth(after.eigenvalues)).argmin()]
        period = None
        if max(margin(before), margin(after)) > 0.1 * max(margin(start), margin(end)) + 1e-9 * abs(critical):
            kind = "border"
        elif abs(critical.imag) > 1e-6 * np.abs(after.eigenvalues).max() * (1 if dynamics.discrete else 1e-3):
            turn = abs(np.angle(critical)) / step if dynamics.discrete else abs(critical.imag)
            kind, period = "hopf", float(2 * np.pi / turn)
        elif dynamics.discrete and critical.real < 0:
            kind, period = "flip", 2 * step
        elif start.tangent[-1] * end.tangent[-1] < 0:
            kind = "fold"
        else:
            kind = "pitchfork" if self._symmetric(after) else "transcritical"
        decisive = 0 in (before.growing, after.growing)
        return Point(kind, (before.value + after.value) / 2, self._levels(after), decisive, period)

    def _symmetric(self, station: Station) -> bool:
        """Say whether a crossing is a pitchfork: the rates then have no square term along the critical direction."""
        dynamics = self.dynamics.with_value(self.span.name, station.value)
        reach = np.abs(station.state) + dynamics.scale
        left, _, right = np.linalg.svd(station.jacobian * reach / reach[:, None])
        direction = right[-1] * np.sign(right[-1][np.abs(right[-1]).argmax()])
        slopes = dynamics.linearised(station.state + np.outer([1e-5, 2e-5], direction * reach)).jacobian
        bends = ((slopes - station.jacobian) * reach / reach[:, None]) @ direction
        near, far = bends @ left[:, -1]
        return bool(3.5 < far / near < 4.5 or abs(near) < 1e-8 * np.abs(bends[0]).max())

    def _split(self, stations: list[Station]) -> None:
        for stable, group in groupby(stations, lambda one: one.stable):
            stretch = list(group)
            if np.ptp([one.place for one in stretch], axis=0).max() > 1e-7:
                states = self.dynamics.clipped(np.array([one.state for one in stretch])).T
                named = dict(zip(self.dynamics.stocks, states, strict=False))
                self.branches.append(Branch(np.array([one.value for one in stretch]), named, stable))

    def _singular(self) -> Iterator[Branch]:
        """Yield a branch for each singular point that stays put. It has no Jacobian to be followed by."""
        seen: dict[tuple[float, ...], list[tuple[float, bool]]] = {}
        for value, equilibria in sorted(self.searches.items()):
            for point in equilibria.points:
                if point.eigenvalues is None:
                    seen.setdefault(tuple(point.state.values()), []).append((value, point.stable))
        for state, sightings in seen.items():
            values = [value for value, _ in sightings]
            values = [self.span.low, self.span.high] if len(values) == len(self.searches) else values
            levels = {name: np.full(len(values), x) for name, x in zip(self.dynamics.stocks, state, strict=True)}
            yield Branch(np.array(values), levels, all(stable for _, stable in sightings), singular=True)

    def _notes(self, points: tuple[Point, ...]) -> Iterator[str]:
        dynamics, found = self.dynamics, self.searches.values()
        title = dynamics.case.model.title(self.span.name)
        yield from dynamics.warnings
        if self.span.name not in dynamics.equations.acting:
            yield f"{title} does not enter the rates of change, so it moves no equilibrium."
        if not any(equilibria.points for equilibria in found):
            yield "No equilibrium was found at any value in this range."
        if any(len(equilibria.continuum) for equilibria in found):
            yield "The model also has a line or surface of equilibria, which is not drawn."
        if any(point.kind == HELD for equilibria in found for point in equilibria.held):
            yield "A run can also end with a stock held at zero, which is not drawn."
        if len(self.traced) >= _MOST_BRANCHES:
            yield f"Only the first {_MOST_BRANCHES} branches were followed."
        explained = [self.span.share(point.value) for point in points]
        lost = [*self.lost, *(end.value for end, _ in self.corners)]
        lost = [x for x in lost if all(abs(self.span.share(x) - share) > 1e-4 for share in explained)]
        if lost:
            values = ", ".join(dict.fromkeys(format_number(value, 4) for value in sorted(lost)))
            yield f"A branch could not be followed past {values}, where the equations have a kink or a singular point."


def _distinct(points: list[Point], span: Span, sizes: Floats) -> tuple[Point, ...]:
    """Drop the repeats of a point where branches cross, and keep its most telling name."""
    ranks = ("pitchfork", "transcritical", "fold", "hopf", "flip", "border", "boundary")
    kept: list[Point] = []
    for point in sorted(points, key=lambda one: (ranks.index(one.kind), not one.decisive)):
        share, state = span.share(point.value), np.array(list(point.state.values()))
        twins = (
            abs(span.share(other.value) - share) < 1e-6
            and (np.abs(state - list(other.state.values())) <= 1e-2 * (np.abs(state) + sizes[: len(state)])).all()
            for other in kept
        )
        if 1e-8 < share < 1 - 1e-8 and not any(twins):
            kept.append(point)
    return tuple(sorted(kept, key=lambda one: one.value))
