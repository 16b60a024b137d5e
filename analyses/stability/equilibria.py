"""Every equilibrium of a case, and what kind it is."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from .dynamics import AutonomousSystem
from .paths import follow
from .roots import Flags, at_rest, candidates, distinct, newton

MOST_LISTED = 60
HELD, GUARDED = "held at zero", "held by a guard on a division"
_NUDGES = 16


@dataclass(frozen=True, eq=False)
class Equilibrium:
    state: dict[str, float]
    stable: bool  # nearby paths come to it
    kind: str  # in words
    eigenvalues: tuple[complex, ...] | None  # the one that decides comes last; None where there is no Jacobian
    vector: Floats  # the state with any hidden stages of delays


@dataclass(frozen=True, eq=False)
class Equilibria:
    dynamics: AutonomousSystem
    points: tuple[Equilibrium, ...]
    # Where a floor stops a run though the equations do not balance, as when a stock at zero still has an outflow.
    held: tuple[Equilibrium, ...]
    continuum: Floats  # [sample, state]: points on any line or surface of equilibria
    warnings: tuple[str, ...]

    @property
    def attractors(self) -> list[Equilibrium]:
        return [*(point for point in self.points if point.stable), *self.held]

    def nearest(self, levels: dict[str, float]) -> Equilibrium:
        """The equilibrium closest to some stocks' levels."""
        if not self.points:
            raise InputError("the model has no equilibrium.")
        wanted = {self.dynamics.index(name): level for name, level in levels.items()}
        sizes = np.abs([point.vector for point in self.points]).max(axis=0) + 1e-300
        return min(self.points, key=lambda one: sum(abs(one.vector[i] - x) / sizes[i] for i, x in wanted.items()))


def find_equilibria(case: Case, *, at: float | None = None, progress: Progress = silent) -> Equilibria:
    """Find a case's equilibria and their stability.

    With the values in force after the policy year. `at` holds the clock, for equations that depend on time.
    """
    return equilibria_of(AutonomousSystem(case, at), progress=progress)


def equilibria_of(dynamics: AutonomousSystem, effort: float = 1, progress: Progress = silent) -> Equilibria:
    """Find the equilibria of an autonomous system, and their stability."""
    with np.errstate(all="ignore"):
        states = _without_underflow(dynamics, candidates(dynamics, effort, progress))
        rates = dynamics.rates(states)
        states = states[~((rates > 0) & ~at_rest(dynamics, states)).any(axis=1)]
        joined = _on_continuum(dynamics, states)
        balanced = at_rest(dynamics, states).all(axis=1)
        isolated = _merged(dynamics, states[~joined])
        points, held = _classified(dynamics, isolated[np.argsort(np.abs(isolated / dynamics.scale).sum(axis=1))])
    continuum = states[joined & balanced]
    notes = [*dynamics.warnings, *_notes(dynamics, points, held, continuum)]
    if len(isolated) > MOST_LISTED:
        notes.append(f"There are more than {MOST_LISTED} equilibria. Only those nearest zero are listed.")
    return Equilibria(dynamics, _in_order(points), _in_order(held), continuum, tuple(notes))


def _in_order(points: list[Equilibrium]) -> tuple[Equilibrium, ...]:
    """Sort equilibria, with extinction first and coexistence last."""
    return tuple(
        sorted(points, key=lambda one: [np.count_nonzero(one.vector), *(float(f"{x:.9g}") for x in one.vector)])
    )


def _without_underflow(dynamics: AutonomousSystem, states: Floats) -> Floats:
    """Drop the roots that are only there because EXP(-x) has underflowed to zero."""
    vanished = (dynamics.equations.exponentials(dynamics.arguments(states)) < 1e-290).any(axis=0)
    flat = (np.abs(dynamics.linearised(states).jacobian).max(axis=2) < 1e-290).any(axis=1)
    return states[~(vanished & flat)]


def _on_continuum(dynamics: AutonomousSystem, states: Floats) -> Flags:
    """Step along the direction in which the rates do not change, and see whether the model rests there too."""
    joined = np.zeros(len(states), dtype=bool)
    reach = np.abs(states) + 1e-2 * dynamics.scale
    linearised = dynamics.linearised(states)
    pressed = ~at_rest(dynamics, states, linearised)
    matrices = (
        np.where(pressed[:, :, None], np.eye(dynamics.size), np.nan_to_num(linearised.jacobian)) * reach[:, None, :]
    )
    sizes = np.maximum(np.abs(matrices).max(axis=2, initial=1e-300), np.nan_to_num(linearised.gross) * ~pressed)
    _, strengths, directions = np.linalg.svd(np.nan_to_num(matrices / sizes[:, :, None]))
    for which in range(1, min(dynamics.size, 3) + 1):
        for sign in (0.01, -0.01):
            flat = np.flatnonzero((strengths[:, -which] < 1e-7) & ~joined)
            step = sign * directions[flat, -which] * reach[flat]
            step[np.abs(step) < 1e-9 * reach[flat]] = 0
            starts = dynamics.clipped(states[flat] + step)
            ends, settled = newton(dynamics, starts, dynamics.floored & (starts == 0))
            away = np.linalg.norm((ends - states[flat]) / reach[flat], axis=1)
            resting = (at_rest(dynamics, ends) | pressed[flat]).all(axis=1)
            joined[flat] = settled & resting & (away > 0.005) & (away < 0.02)
    # Where a one-way flow cuts off, the last point of a line of equilibria has a slope on its other side.
    for axis, sign in product(range(dynamics.size), (0.0107, -0.0107)) if joined.any() else ():
        beside = states.copy()
        beside[:, axis] += sign * reach[:, axis]
        joined |= at_rest(dynamics, beside).all(axis=1) & (beside == dynamics.clipped(beside)).all(axis=1)
    return joined


def _merged(dynamics: AutonomousSystem, states: Floats) -> Floats:
    """Merge each cluster of roots with rest in between, which is how a repeated root turns up."""
    kept: list[Floats] = []
    while len(states):
        first = states[0]
        close = (np.abs(states - first) <= 1e-3 * np.abs(first) + 1e-7 * dynamics.scale).all(axis=1)
        rates, gross, _ = dynamics.linearised((states + first) / 2)
        close &= (np.abs(rates) <= 1e-13 * gross).all(axis=1)
        close[0] = True
        kept.append(np.median(states[close], axis=0))
        states = states[~close]
    return np.array(kept).reshape(-1, dynamics.size)


def _directions(dynamics: AutonomousSystem, state: Floats) -> Floats:
    """Nudges the size of the stocks, all into the feasible region."""
    random = np.random.default_rng(1)
    shape = (_NUDGES, dynamics.size)
    signs = np.where(dynamics.floored & (state == 0), 1, random.choice([-1, 1], shape))
    signs[1::2] = np.where(dynamics.floored & (state == 0), 1, -signs[::2])
    return signs * 10 ** random.uniform(-1, 0, shape) * np.where(state == 0, dynamics.scale, np.abs(state))


def _classified(dynamics: AutonomousSystem, states: Floats) -> tuple[list[Equilibrium], list[Equilibrium]]:
    points, held, singular, guarded = [], [], [], []
    for state in states[:MOST_LISTED]:
        nudges = _directions(dynamics, state)
        here, far, near = (dynamics.linearised(state + size * nudges) for size in (0, 1e-5, 1e-7))
        rates, resting = here.rates[0], at_rest(dynamics, state[None])[0]
        if (pressed := ~resting & (rates < 0)).any():
            free = here.jacobian[0][~pressed][:, ~pressed]
            if np.isfinite(free).all() and (dynamics.growth(dynamics.spectrum(free)) < 0).all():
                held.append(Equilibrium(dynamics.named(state), True, HELD, None, state))
            continue
        jacobian = here.jacobian[0]
        if not np.isfinite(jacobian).all():  # x * SQRT(x) has a slope at zero, though its formula has none
            jacobian = dynamics.linearised(state + 1e-40 * nudges[:1]).jacobian[0]
        units = np.abs(nudges[0])[None, :] / np.abs(nudges[0])[:, None]
        change = [np.abs((linearised.jacobian - jacobian) * units).max() for linearised in (far, near)]
        smooth = change[1] <= 0.5 * change[0] or change[1] <= 1e-9 * np.abs(jacobian * units).max()
        if smooth and np.isfinite(jacobian).all() and resting.all():
            points.append(_regular(dynamics, state, jacobian, nudges))
        elif (np.abs(near.rates).max(axis=0) <= 0.5 * np.abs(far.rates).max(axis=0)).all():
            singular.append(state)
        elif resting.all() and dynamics.floored[state == 0].any():
            guarded.append(state)
    # A guard such as MAX(x, 1e-9) makes roots of its own, a hair from the singular point.
    for state in distinct(dynamics, np.array(singular).reshape(-1, dynamics.size), 1e-5, 1e-5):
        share = _share_returning(dynamics, state)
        how_many = "" if share == 1 else "most " if share > 0.5 else "some " if share else "no "
        kind = f"singular, attracts {how_many}nearby paths"
        points.append(Equilibrium(dynamics.named(state), share > 0.5, kind, None, state))
    for state in guarded:
        apart = all((np.abs(state - other) > 1e-5 * dynamics.scale).any() for other in singular)
        if apart and _share_returning(dynamics, state) > 0.5:
            held.append(Equilibrium(dynamics.named(state), True, GUARDED, None, state))
    return points, held


def _share_returning(dynamics: AutonomousSystem, state: Floats) -> float:
    """Nudge the stocks, and return the share of paths that come back. It needs no Jacobian."""
    nudges = 1e-3 * _directions(dynamics, state)
    reach, time = np.abs(nudges).max(axis=0), dynamics.case.time

    def distance(states: Floats) -> Floats:
        return np.abs((states - state) / reach).max(axis=1)

    def decided(_: object, states: Floats) -> Flags:
        return (distance(states) < 0.01) | (distance(states) > 300)

    ends, duration = state + nudges, 1e4 * max(time.stop - time.start, time.step)
    for states, _ in follow(dynamics, ends, duration, scale=1e3 * reach, tolerance=2e-2, steps=200, arrived=decided):
        ends = states
    return float((distance(ends) < 0.05).mean())


def _regular(dynamics: AutonomousSystem, state: Floats, jacobian: Floats, nudges: Floats) -> Equilibrium:
    eigenvalues = dynamics.spectrum(jacobian)
    eigenvalues = eigenvalues[np.lexsort((np.imag(eigenvalues), dynamics.growth(eigenvalues)))]
    growth = dynamics.growth(eigenvalues)
    # An eigenvalue counts as neutral if the doubt about where the root lies could change its sign.
    nearby = dynamics.linearised(state + np.where(state == 0, 0, 1e-6) * nudges[:4]).jacobian
    nearby = np.where(np.isfinite(nearby), nearby, jacobian)
    doubt = np.abs(np.sort(dynamics.growth(dynamics.spectrum(nearby))) - growth).max(axis=0)
    doubt = 2 * doubt + 1e-13 * np.abs(eigenvalues).max()
    grows, fades = growth > doubt, growth < -doubt
    turning = np.abs(np.imag(eigenvalues)) > 1e-7 * np.abs(eigenvalues)
    shape = "spiral" if turning.any() else "node" if dynamics.size > 1 else ""
    if fades.all():
        kind = f"stable {shape}"
    elif grows.any():
        kind = ("saddle" if not turning.any() else "spiral saddle") if fades.any() else f"unstable {shape}"
    else:
        kind = "centre" if turning[~fades].all() else "borderline"
    if dynamics.discrete and not turning[-1] and eigenvalues[-1].real < 0:
        kind = f"{kind.strip()}, overshoots"
    values = tuple(complex(value.real + 0.0, value.imag + 0.0) for value in eigenvalues)
    return Equilibrium(dynamics.named(state + 0.0), bool(fades.all()), kind.strip(), values, state)


def _notes(
    dynamics: AutonomousSystem, points: list[Equilibrium], held: list[Equilibrium], continuum: Floats
) -> list[str]:
    model, time, notes = dynamics.case.model, dynamics.case.time, []
    if len(continuum):
        spread = np.ptp(continuum, axis=0) > 1e-6 * dynamics.scale
        free = [model.title(name) for name, varies in zip(dynamics.stocks, spread, strict=False) if varies]
        notes.append(
            f"The model has a line or surface of equilibria{', along which ' * bool(free)}{' and '.join(free)}"
            f"{' can rest at many levels' * bool(free)}. Where a run ends depends on where it starts, so these "
            "equilibria are not listed one by one."
        )
    elif not points:
        notes.append("No equilibrium was found: the flows do not balance anywhere in the feasible region.")
    if any(equilibrium.kind == HELD for equilibrium in held):
        notes.append("A run can also end with a stock held at zero, although its flows do not balance there.")
    if any(equilibrium.kind == GUARDED for equilibrium in held):
        notes.append("A run can also end where a divisor is all but zero, and only its guard gives the rates a value.")
    if any(point.eigenvalues is None for point in points):
        notes.append("A singular point has no Jacobian, so it has no eigenvalues. Nearby paths were followed instead.")
    if any(point.kind.startswith(("centre", "borderline")) for point in points):
        notes.append("At a centre or a borderline point, the eigenvalues cannot say whether nearby paths return.")
    stable = [value for point in points if point.stable for value in point.eigenvalues or ()]
    if time.method == "euler" and any(abs(1 + time.step * value) > 1 for value in stable):
        notes.append(
            f"These results are for the differential equations. Euler steps of {time.step:g} are too long to settle "
            "on one of the stable equilibria: use a shorter step, or the method difference if the steps are meant."
        )
    return notes
