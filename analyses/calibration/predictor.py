"""What the model says at the times observed, for many sets of values at once."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.model.time import MAX_STEPS, Time
from ...engine.montecarlo.ensemble import run_in_pieces
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.simulation.program import Program, Varied
from .problem import Problem, calls

_CELLS = 2_000_000
# How closely fixed steps must follow an adaptive solver, as a share of a series' size, to stand in for it.
_AGREEMENT = 1e-6


def run_until(case: Case, last: float) -> Time:
    """The case's time settings, cut short after `last`, unless an equation reads the stop time."""
    time = case.time
    if calls(case.model, "STOPTIME"):
        return time.replace(save=None)
    return time.replace(stop=min(time.stop, time.start + time.step * max(1, time.first_step_from(last))), save=None)


def fitted_curves(problem: Problem, values: Floats) -> tuple[Floats, dict[str, Floats]]:
    """Return the times and each observed variable's curve, at one set of values, up to the last observation."""
    recorded = list(dict.fromkeys(target.variable for target in problem.targets))
    case = replace(problem.case, time=run_until(problem.case, problem.last_time))
    program = Program(case, [Varied(unknown.name) for unknown in problem.unknowns], recorded)
    series = program.run(values[:, None]).series[:, :, 0]
    return program.times, dict(zip(recorded, np.where(np.isfinite(series), series, np.nan), strict=True))


class Predictor:
    """`watch` is called as the runs are made, so that a slow model can be stopped."""

    def __init__(self, problem: Problem, time: Time | None = None) -> None:
        self.problem = problem
        self.watch: Progress = silent
        time = time or run_until(problem.case, problem.years[1])
        times = np.concatenate([target.time for target in problem.targets])
        steps = np.array([time.position(at) for at in times.tolist()], dtype=np.float64)
        on_steps = not (steps % 1).any()
        every = (math.gcd(*steps.astype(np.int64).tolist()) or 1) if on_steps else 1
        self.time = time = time.replace(save=every * time.step)
        recorded = list(dict.fromkeys(target.variable for target in problem.targets))
        varied = [Varied(unknown.name) for unknown in problem.unknowns]
        self._program = Program(replace(problem.case, time=time), varied, recorded)
        self.slow = not self._program.on_kernel  # SciPy makes one run at a time
        self._variable = np.concatenate(
            [[recorded.index(target.variable)] * len(target.time) for target in problem.targets]
        )
        self._row = (steps // every).astype(np.int64)
        self._share = None if on_steps else (steps % 1)[:, None]
        self._next_row = np.minimum(self._row + 1, len(self._program.times) - 1)
        self.block = max(1, _CELLS // max(len(times), len(recorded) * len(self._program.times)))

    def predict(self, unit_parameters: Floats) -> Floats:
        """predicted[observation, run] from places[unknown, run]. A run that fails is NaN throughout."""
        runs = unit_parameters.shape[1]
        if runs > self.block:
            return np.hstack(
                [self.predict(unit_parameters[:, at : at + self.block]) for at in range(0, runs, self.block)]
            )
        values = self.problem.values(unit_parameters) if self.problem.unknowns else unit_parameters
        batch = run_in_pieces(self._program, values, 0, self.watch)
        predicted = batch.series[self._variable, self._row]
        if self._share is not None:
            with np.errstate(all="ignore"):
                predicted += self._share * (batch.series[self._variable, self._next_row] - predicted)
        predicted[:, batch.failed] = np.nan
        return predicted

    def residuals(self, unit_parameters: Floats) -> Floats:
        return self.problem.residuals(self.predict(unit_parameters))

    def deviances(self, unit_parameters: Floats) -> Floats:
        """The squared, scaled residuals summed over each series: [series, run], infinite where a run fails."""
        runs, firsts = unit_parameters.shape[1], [span.start for span in self.problem.spans]
        sums = np.empty((len(firsts), runs))
        with np.errstate(all="ignore"):
            for at in range(0, runs, self.block):
                span = slice(at, at + self.block)
                sums[:, span] = np.add.reduceat(self.residuals(unit_parameters[:, span]) ** 2, firsts)
        sums[np.isnan(sums)] = np.inf
        return sums

    def costs(self, unit_parameters: Floats) -> Floats:
        return self.deviances(unit_parameters).sum(axis=0)

    def jacobians(self, unit_parameters: Floats, free: NDArray[np.bool_] | None = None) -> Floats:
        """How the residuals move with the places: [run, observation, unknown], by central differences.

        The slope is zero for what is not free[unknown, run].
        """
        values, sizes = self.problem.values(unit_parameters), np.ones_like(unit_parameters)
        for row, unknown in enumerate(self.problem.unknowns):
            if not unknown.log:  # a value that is small beside its bounds needs a small step
                sizes[row] = np.clip(np.abs(values[row]) / (unknown.high - unknown.low), 1e-4, 1)
        rows, runs = np.nonzero(np.ones(unit_parameters.shape) if free is None else free)
        shift = (
            (np.arange(len(unit_parameters))[:, None] == rows)
            * sizes[rows, runs]
            * (1e-4 if self.time.adaptive else 1e-6)
        )
        above, below = np.minimum(unit_parameters[:, runs] + shift, 1), np.maximum(unit_parameters[:, runs] - shift, 0)
        higher, lower = np.hsplit(self.residuals(np.hstack([above, below])), 2)
        slopes = np.zeros((unit_parameters.shape[1], self.problem.size, len(unit_parameters)))
        with np.errstate(all="ignore"):
            slopes[runs, :, rows] = ((higher - lower) / (above - below).sum(axis=0)).T
        return np.where(np.isfinite(slopes), slopes, 0)

    def careful_jacobian(self, unit_point: Floats) -> Floats:
        """[observation, unknown] at one place, good to second order even on a bound.

        Each step is sized to have the same small effect, so that values which act alike get slopes that match.
        """
        with np.errstate(all="ignore"):
            lengths = np.linalg.norm(self.jacobians(unit_point[:, None])[0], axis=0)
            size = math.sqrt(sum(target.weight for target in self.problem.targets))
            steps = np.clip(size * (1e-3 if self.time.adaptive else 3e-5) / lengths, 1e-13, 1e-3)
            inward = np.where(unit_point < steps, 1, np.where(unit_point > 1 - steps, -1, 0))
            points = [unit_point[:, None] + np.diag(steps * (inward + offset)) for offset in (-1, 0, 1)]
            below, middle, above = np.hsplit(self.residuals(np.hstack(points)), 3)
            before, after = middle - below, above - middle
            slopes = ((before + after) / 2 - inward * (after - before)) / steps
            # At a jump or a kink the steep side would promise a precision that the other side denies.
            left, right, bend = (np.linalg.norm(one, axis=0) for one in (before, after, after - before))
            slopes = np.where(bend > np.maximum(left, right) / 2, np.where(left < right, before, after) / steps, slopes)
        return np.where(np.isfinite(slopes), slopes, 0)

    def agrees_with(self, other: "Predictor", unit_point: Floats, slack: float = 1) -> bool:
        ours, theirs = self.predict(unit_point[:, None]), other.predict(unit_point[:, None])
        return all(
            np.abs(ours[span] - theirs[span]).max() <= slack * _AGREEMENT * np.abs(theirs[span]).max()
            for span in self.problem.spans
        )


def rk4_surrogate(exact: Predictor, unit_point: Floats) -> Predictor:
    """Replace an adaptive method by RK4 steps that agree with it. They are quicker, and have smoother slopes."""
    time = exact.time
    if time.adaptive:
        for pieces in (2, 8, 32, 128):
            if time.steps * pieces > MAX_STEPS // 100:
                break
            fixed = Predictor(exact.problem, time.replace(method="rk4", step=time.step / pieces))
            if fixed.agrees_with(exact, unit_point):
                return fixed
    return exact
