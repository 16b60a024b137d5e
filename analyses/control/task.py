"""A control problem applied to a case: names resolved, bounds settled, and the horizon cut into periods."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError, located, pick
from ...engine.model.expression import Call, walk
from ...engine.model.functions import FUNCTIONS
from ...engine.model.model import Model
from ...engine.model.time import Time
from ...engine.numbers import format_time
from ...engine.simulation.case import Case, changes_of, mean_case
from ...engine.simulation.run import SERIES_SECTIONS
from ...engine.simulation.system import System
from ...engine.study.control import MAX_PERIODS, ControlProblem
from ...engine.study.study import Study

# A lever that is free to move all the time is held constant over about this many short periods.
FREE_PERIODS = 200
MAX_STEPS = 100_000
_MOST_ROWS = 2000
_TIED_TO_THE_STEP = {name for name, builtin in FUNCTIONS.items() if builtin.tied_to_step}


class Floor(NamedTuple):
    name: str
    level: float
    at_end: bool


@dataclass(frozen=True, eq=False)
class Task:
    problem: ControlProblem
    case: Case  # runs to the problem's horizon
    levers: tuple[str, ...]
    low: Floats
    high: Floats
    edges: Floats  # the time at which each period starts, and at which the last ends
    objective: str  # these three are outcomes' equations
    gross: str  # the objective before costs
    cost: str
    budget: float | None
    floors: tuple[Floor, ...]
    sign: int  # the objective times this is minimised

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def stop(self) -> float:
        return float(self.edges[-1])

    @property
    def resting(self) -> Floats:
        """Each lever's value under no control, which is the model's own."""
        return np.array([self.case.model.parameters[name].value for name in self.levers])

    def planned(self, values: Floats, edges: Floats) -> Case:
        """The case with values[lever, period] in force. What came before the plan stays as it was."""
        plans = {}
        for name, row in zip(self.levers, values, strict=True):
            moves = np.flatnonzero(np.diff(row, prepend=math.nan) != 0)
            earlier = [change for change in changes_of(self.case, name) if change[0] < self.start]
            plans[name] = (*earlier, *zip(edges[moves].tolist(), row[moves].tolist(), strict=True))
        return self.case.with_plans(plans)


def problem_name(study: Study, name: str | None = None) -> str:
    """The control problem of that name, or else the study's first."""
    if not study.control:
        raise InputError(
            "the study states no control problem. Set one up on the Best plan page, or give kifaru optimise "
            "--control with --maximise or --minimise."
        )
    name = name or next(iter(study.control))
    pick("control problem", name, study.control)
    return name


def problem_faults(study: Study) -> Iterator[InputError]:
    """What the study's control problems name that does not exist, or say that cannot be."""
    for name, problem in study.control.items():
        try:
            _resolve(study.model, problem)
            for scenario, levers in problem.strategies.items():
                with located("strategies", scenario):
                    pick("scenario", scenario, study.all_scenarios)
                    _chosen(study.model, problem, levers)
        except InputError as error:
            error.path = ("control", name, *error.path)
            yield error


def make_task(case: Case, problem: ControlProblem, levers: Sequence[str] = ()) -> Task:
    """Prepare a control problem for the optimiser.

    `levers` are those of the problem's that may move; by default all. A plan is for the mean model.
    """
    case.model.require_finished()
    case = mean_case(case)
    model = case.model
    _resolve(model, problem)
    names = _chosen(model, problem, levers)
    if not names:
        raise InputError("there is no lever to move. Choose at least one.", "levers")
    costs = [f"({lever.cost})" for lever in problem.levers.values() if lever.cost.strip()]
    if problem.budget is not None and not costs:
        raise InputError("no lever has a cost, so there is nothing for a budget to cap.", "budget")
    time, edges = _periods(model, case.time, problem)
    total = f"TOTAL({{}}, {float(edges[0])!r})".format
    terms = [total(problem.running)] * bool(problem.running.strip())
    terms += [f"({problem.terminal})"] * bool(problem.terminal.strip())
    sign = 1 if problem.goal == "minimise" else -1
    gross, cost = " + ".join(terms) or "0", total(" + ".join(costs)) if costs else "0"
    if problem.cheapest and not costs:
        raise InputError("no lever has a cost, so no plan is cheaper than another.", "cheapest")
    counted = bool(costs) and problem.count_cost
    if not (terms or counted or problem.cheapest):
        raise InputError(f"there is nothing to {problem.goal}. Give a running term, a terminal term or a cost.")
    objective = f"{gross} {'+' if sign > 0 else '-'} {cost}" if counted else gross
    if problem.cheapest:
        objective, sign = cost, 1
    low, high = np.array([bounds_of(model, problem, name) for name in names]).T
    floors = [
        Floor(model.find(name), level, at_end)
        for at_end, levels in ((False, problem.floors), (True, problem.targets))
        for name, level in levels.items()
    ]
    timed = replace(case, time=time)
    return Task(problem, timed, names, low, high, edges, objective, gross, cost, problem.budget, tuple(floors), sign)


def _resolve(model: Model, problem: ControlProblem) -> None:
    """Raise an InputError for a problem's first fault. Each equation is read alone, as the user wrote it."""
    for key in ("running", "terminal", "benefit", "harm"):
        if (text := getattr(problem, key)).strip():
            with located(key):
                model.resolve(text, outcome=key != "running")
    seen: set[str] = set()
    for text, control in problem.levers.items():
        with located("levers", text):
            if (name := model.find(text, "parameters")) in seen:
                raise InputError(f'"{name}" is listed twice.')
            seen.add(name)
            bounds_of(model, problem, name)
        if control.cost.strip():
            with located("levers", text, "cost"):
                model.resolve(control.cost)
    for key in ("floors", "targets"):
        for text in getattr(problem, key):
            with located(key, text):
                model.find(text, *SERIES_SECTIONS)


def _chosen(model: Model, problem: ControlProblem, levers: Sequence[str]) -> tuple[str, ...]:
    offered = {model.find(text): None for text in problem.levers}
    asked = [model.find(text, "parameters") for text in levers]
    for name in asked:
        pick("control", name, offered)
    return tuple(name for name in offered if name in asked or not asked)


def bounds_of(model: Model, problem: ControlProblem, name: str) -> tuple[float, float]:
    """Return a lever's bounds: those that the problem states, or else its parameter's range."""
    control = next(lever for text, lever in problem.levers.items() if model.get(text) == name)
    low, high = model.parameters[name].range or (-math.inf, math.inf)
    low, high = low if control.low is None else control.low, high if control.high is None else control.high
    if low > high:
        raise InputError(f"the lower bound, {low:g}, is above the upper one, {high:g}.")
    return low, high


def horizon_of(time: Time, problem: ControlProblem) -> tuple[float, float]:
    """Return when control starts and stops: by default, from the policy year to the end of the run."""
    start = max(time.start, time.policy_from) if problem.start is None else problem.start
    return start, time.stop if problem.stop is None else problem.stop


def can_refine(model: Model, time: Time) -> bool:
    """Whether a shorter step gives the same model, only more exactly."""
    trees = (model.tree(name) for name in (*model.stocks, *model.flows, *model.auxiliaries))
    tied = any(isinstance(node, Call) and node.function in _TIED_TO_THE_STEP for tree in trees for node in walk(tree))
    return time.method not in ("difference", "euler") and not tied and not System(model, time).stepwise


def _periods(model: Model, time: Time, problem: ControlProblem) -> tuple[Time, Floats]:
    start, stop = horizon_of(time, problem)
    if start < time.start:
        raise InputError(f"the plan starts at {start:g}, before the run does, at {time.start:g}.", "start")
    if stop <= start:
        raise InputError(f"the plan must end after it starts, at {format_time(start)}.", "stop")
    with located("stop"):
        time = time.replace(stop=stop)
    if time.steps > MAX_STEPS:
        cause = f"the run takes {time.steps:,} steps, and the optimiser's limit is {MAX_STEPS:,}. Use a longer step."
        raise InputError(cause, "time", "step")
    first, periods = time.first_step_from(start), problem.periods
    steps = time.steps - first
    if steps < 1:
        raise InputError(f"the plan holds no whole step of {time.step:g}.", "stop")
    if can_refine(model, time):
        # Shorter steps let equal periods end on a step, and a free lever move smoothly.
        exact = periods // math.gcd(periods, steps) if periods else 1
        split = exact * math.ceil(FREE_PERIODS / (steps * exact))
        if time.steps * split <= MAX_STEPS and split > 1:
            time, first, steps = time.replace(step=time.step / split), first * split, steps * split
            time = time.replace(stop=min(stop, float(time.grid()[first + steps])))
    if periods and periods > steps:
        raise InputError(f"the plan has only {steps:,} steps, too few for {periods:,} periods.", "periods")
    time = time.replace(save=time.step * math.ceil(time.steps / _MOST_ROWS))
    if not periods:
        periods = steps if steps <= (MAX_PERIODS if time.method == "difference" else 2 * FREE_PERIODS) else FREE_PERIODS
    return time, time.grid()[first + np.arange(periods + 1) * steps // periods]
