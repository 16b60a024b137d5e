"""From one plan to the best one near it: L-BFGS-B within the bounds, and an augmented Lagrangian for the limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ...engine.arrays import Floats
from .dynamics import ControlledSystem, Results
from .task import Task

# A plan has converged once the slopes promise less than this share of the objective; the search goes on to AIM.
TOLERANCE, AIM = 3e-4, 1e-6
MAX_EVALUATIONS = 6000
# The search aims this far inside each limit, so that it ends within them.
_MARGIN = 1e-7
ROUNDING = 1e-12
_RUNAWAY = 1e9
_ROUNDS, _ITERATIONS = 30, 400


class Unbounded(Exception):
    """The objective improves without end. The argument is the lever that ran off, if one did."""


@dataclass(frozen=True, eq=False)
class Candidate:
    plan: Floats
    value: float  # the objective, with the sign that makes lower better
    excess: float  # the furthest that it breaks a limit, as a share of that limit's scale
    converged: bool = False
    trouble: str = ""

    @property
    def feasible(self) -> bool:
        return self.excess <= ROUNDING

    @property
    def rank(self) -> tuple[float, float]:
        return (0 if self.feasible else self.excess, self.value) if math.isfinite(self.value) else (math.inf, 0)


class Landscape:
    """A task in numbers of about one, so that one set of tolerances serves any units."""

    def __init__(self, task: Task, dynamics: ControlledSystem) -> None:
        self.task, self.dynamics = task, dynamics
        ends = np.abs(np.nan_to_num([task.low, task.high, task.resting], posinf=0, neginf=0)).max(axis=0)
        widths = task.high - task.low
        self.widths = np.where(np.isfinite(widths) & (widths > 0), widths, np.where(ends > 0, ends, 1))
        self.low, self.high, self.size = (
            np.repeat(one, dynamics.shape[1]) for one in (task.low, task.high, self.widths)
        )
        self.inside = np.column_stack([task.low + 1e-12 * self.widths, task.high - 1e-12 * self.widths])
        self.spread = 1.0  # how far a typical plan falls short of a good one; the scan measures it
        self.cost_scale = abs(task.budget or 0) or 1e-6
        self._levels = np.array([floor.level for floor in task.floors]).reshape(-1, 1, 1)
        self._scales = np.where(self._levels != 0, np.abs(self._levels), 1)
        self._applies = np.ones((len(task.floors), len(dynamics.grid) - dynamics.first), dtype=bool)
        self._applies[[floor.at_end for floor in task.floors], :-1] = False

    def unit(self, value: float) -> float:
        """What a change in the objective is measured against."""
        return min(self.spread, max(abs(value), 1e-3 * self.spread))

    def excesses(self, results: Results) -> Floats:
        """[limit, run], above zero where a limit is broken. The budget, if any, is last."""
        rows = ((self._levels - results.watched) / self._scales)[self._applies]
        budget = self.task.budget
        return rows if budget is None else np.vstack([rows, (results.cost - budget) / self.cost_scale])

    def gradient(self, results: Results, weight: float, prices: Floats) -> tuple[Floats, bool]:
        """Return the gradient of the value times `weight`, plus each excess times its price."""
        watched = np.zeros(self._applies.shape)
        watched[self._applies] = prices if self.task.budget is None else prices[:-1]
        cost = 0.0 if self.task.budget is None else float(prices[-1]) / self.cost_scale
        watched /= -self._scales[:, :, 0]
        return self.dynamics.gradient(results, weight * self.task.sign, cost, watched, self.inside)

    def candidates(self, plans: Floats) -> list[Candidate]:
        found, most = [], self.dynamics.most_runs
        for first in range(0, plans.shape[1], most):
            some = plans[:, first : first + most]
            results = self.dynamics.run(some)
            values, excess = self.task.sign * results.objective, self.excesses(results).max(axis=0, initial=0)
            if (values == -math.inf).any() and (excess[values == -math.inf] <= ROUNDING).any():
                raise Unbounded(None)
            found += map(Candidate, some.T, values.tolist(), excess.tolist())
        return found

    def is_flat(self, plan: Floats) -> bool:
        results = self.dynamics.run(plan[:, None])
        return not self.gradient(results, 1, np.zeros(len(self.excesses(results))))[0].any()

    def promise(self, plan: Floats, slope: Floats) -> float:
        """What the slopes say could still be gained, by moving each lever up to its own size."""
        largest = np.abs(plan).reshape(self.dynamics.shape).max(axis=1)
        reach = np.repeat(np.where(largest > 0, largest, self.widths), self.dynamics.shape[1])
        room = np.where(slope > 0, plan - self.low, self.high - plan)
        return float(np.abs(slope) @ np.minimum(room, reach))


class _Descent:
    def __init__(self, landscape: Landscape, start: Candidate, tick: Callable[[], None]) -> None:
        self.landscape, self.tick = landscape, tick
        self.best = self.latest = start
        self.unit = landscape.unit(start.value)
        self.excesses = landscape.excesses(landscape.dynamics.run(start.plan[:, None]))[:, 0]
        self.prices, self.penalty = np.zeros(len(self.excesses)), 10.0
        self.evaluations, self.failures, self.whole = 0, 0, True
        self.merit, self.promise = math.inf, math.inf

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """The merit and its gradient, times the number of periods so that each period's slope is about one."""
        landscape, periods = self.landscape, self.landscape.dynamics.shape[1]
        self.tick()
        self.evaluations += 1
        plan = np.clip(point * landscape.size, landscape.low, landscape.high)
        results = landscape.dynamics.run(plan[:, None])
        value, excesses = landscape.task.sign * float(results.objective[0]), landscape.excesses(results)[:, 0]
        candidate = Candidate(plan, value, float(excesses.max(initial=0)))
        if candidate.feasible and value < self.best.value:
            if value < -1e100:
                raise Unbounded(None)
            if np.abs(point[np.isinf(landscape.high - landscape.low)]).max(initial=0) > _RUNAWAY:
                raise Unbounded(int(np.abs(np.where(np.isinf(landscape.high - landscape.low), point, 0)).argmax()))
        prices = np.maximum(0, self.prices + self.penalty * (excesses + _MARGIN))
        merit = value / self.unit + float(prices @ prices - self.prices @ self.prices) / (2 * self.penalty)
        slope, whole = landscape.gradient(results, 1 / self.unit, prices)
        if not (math.isfinite(merit) and np.isfinite(slope).all()):
            # A finite height, which makes the line search step back.
            self.failures += 1
            return periods * (self.merit + 1 + abs(self.merit)), np.zeros(len(point))
        self.best = min(self.best, candidate, key=lambda one: one.rank)
        if merit <= self.merit:
            self.latest, self.merit, self.excesses, self.whole = candidate, merit, excesses, whole
            self.promise = landscape.promise(plan, slope)
        return periods * merit, periods * slope * landscape.size

    def settle(self, aim: float) -> None:
        """Minimise the merit at the present prices."""
        from scipy.optimize import Bounds, minimize

        def enough(intermediate_result: Any) -> None:
            if self.promise * self.unit <= aim * self.landscape.unit(self.latest.value):
                raise StopIteration

        size, self.merit, self.failures = self.landscape.size, math.inf, 0
        bounds: Any = Bounds
        minimize(
            self.evaluate,
            self.latest.plan / size,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds(self.landscape.low / size, self.landscape.high / size),
            callback=enough,
            options={"maxiter": _ITERATIONS, "maxfun": 2 * _ITERATIONS, "ftol": 1e-15, "gtol": 0, "maxls": 40},
        )

    def run(self) -> Candidate:
        floor, last_error, last_merit, idle = -math.inf, math.inf, math.inf, 0
        for _ in range(_ROUNDS):
            self.settle(max(AIM / 10, min(1e-3, last_error / 10)) if len(self.prices) else AIM)
            prices = np.maximum(0, self.prices + self.penalty * (self.excesses + _MARGIN))
            # By duality no plan nearby that keeps the limits does better than this.
            floor = max(floor, self.unit * (self.merit - self.promise - _MARGIN * float(prices.sum())))
            error = float(np.abs(prices - self.prices).max(initial=0)) / self.penalty
            idle = idle + 1 if abs(last_merit - self.merit) < AIM / 10 and error < _MARGIN else 0
            if self._within(floor, 3 * AIM) or idle > 1 or self.evaluations > MAX_EVALUATIONS or self.penalty > 1e13:
                break
            if error > max(last_error / 4, _MARGIN / 2):
                self.penalty *= 10
            self.prices, last_error, last_merit = prices, error, self.merit
            if self.best.feasible and floor > self.best.value + TOLERANCE * self.unit:
                self.latest, floor = self.best, -math.inf  # it strayed to a worse valley
        best = self.best
        if self._within(floor, TOLERANCE) and self.whole:
            return Candidate(best.plan, best.value, best.excess, True)
        return Candidate(best.plan, best.value, best.excess, False, self._trouble())

    def _within(self, floor: float, share: float) -> bool:
        return self.best.feasible and abs(self.best.value - floor) <= share * self.landscape.unit(self.best.value)

    def _trouble(self) -> str:
        if self.failures:
            return "better plans lead to where the model has no value, so the objective may be unbounded"
        if not self.whole:
            return "an equation has no slope along the plan"
        if self.evaluations > MAX_EVALUATIONS:
            return f"the plan was still improving after {MAX_EVALUATIONS:,} runs"
        return "it stalled, as it does at a corner such as MIN, LOWEST or a stock at zero, or in erratic dynamics"


@cache
def _thread_pools() -> Any:
    """Return the controller of BLAS threads. Waiting for them costs more than L-BFGS-B's tiny matrices do."""
    from threadpoolctl import ThreadpoolController

    import_module("scipy.optimize")  # its BLAS must be loaded to be found
    return ThreadpoolController()


def descend(landscape: Landscape, start: Candidate, tick: Callable[[], None]) -> Candidate:
    """Descend from `start` to a candidate that is never worse.

    `tick` is called before each run, and may raise Stopped.
    """
    with np.errstate(all="ignore"), _thread_pools().limit(limits=1, user_api="blas"):
        return _Descent(landscape, start, tick).run()
