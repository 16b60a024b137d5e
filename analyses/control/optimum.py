"""The optimal plan beside no control and the best constant one, and what each limit costs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.time import Time
from ...engine.model.unparser import written_name
from ...engine.numbers import format_number, format_time
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.simulation.program import Program
from ...engine.simulation.run import Run, simulate
from ...engine.study.cases import scenario_of
from ...engine.study.control import ControlProblem
from ...engine.study.scenarios import Scenario
from ...engine.study.study import Study
from .descent import TOLERANCE
from .search import Found, fixed_steps, search
from .task import Floor, Task, make_task, problem_name


@dataclass(frozen=True, eq=False)
class Played:
    """A plan as the kernel ran it, by the study's own method. Every figure here comes from that run."""

    run: Run
    edges: Floats
    values: dict[str, Floats]  # each lever in each period
    objective: float
    cost: float
    gain: float  # what ACER and ICER count, signed so that more is better
    within_limits: bool

    @property
    def title(self) -> str:
        return self.run.case.title

    @property
    def final(self) -> dict[str, float]:
        return {name: float(self.run.series[name][-1]) for name in self.run.case.model.stocks}


@dataclass(frozen=True, eq=False)
class Optimum:
    task: Task
    plan: Played
    constant: Played | None  # None if no constant plan keeps the limits
    uncontrolled: Played | None  # None if the model fails without control
    converged: bool
    warnings: tuple[str, ...]

    def effect(self, played: Played | None = None) -> float:
        """The benefit gained, or the harm averted, beside no control."""
        return (played or self.plan).gain - self.uncontrolled.gain if self.uncontrolled else math.nan

    def scenario(self, study: Study, title: str) -> Scenario:
        """The plan, as a scenario that gives the same run."""
        return scenario_of(self.plan.run.case, study.time, title)


@dataclass(frozen=True)
class LimitCost:
    title: str
    objective: float  # of the best plan without this limit; NaN if there is then no best
    cost: float  # how much worse the limit makes the objective
    converged: bool


def optimise(case: Case, problem: ControlProblem, levers: Sequence[str] = (), progress: Progress = silent) -> Optimum:
    """Find the optimal plan for a control problem, beside the best constant plan and no control.

    Move `levers`, by default all the problem's, whatever the case says of them. The others keep its values.
    """
    task = make_task(case, problem, levers)
    time = fixed_steps(task)
    whole = replace(task, edges=task.edges[[0, -1]])
    steady = search(whole, time, part(progress, 0, 4))
    found = steady
    if len(task.edges) > 2:
        hint = np.repeat(steady.values, len(task.edges) - 1, axis=1)
        found = search(task, time, lambda share: progress(0.25 + 0.75 * share), [hint])
    if not found.best.feasible:
        raise _infeasible(task, time, found, progress)
    plan = play(task, found.values, "Optimal plan")
    constant = play(whole, steady.values, "Best constant") if steady.best.feasible else None
    warnings = list(_doubts(task, found, plan))
    converged = found.best.converged and plan.within_limits and _agrees(task, found, plan)
    try:
        uncontrolled = play(whole, task.resting[:, None], "No control")
    except InputError as error:
        uncontrolled = None
        warnings.append(f"There is no run without control to compare with: {error}")
    if constant and not steady.best.converged and found.best.converged:
        warnings.append("The search for the best constant plan did not converge.")
    return Optimum(task, plan, constant, uncontrolled, converged, (*warnings, *plan.run.warnings))


def optimise_scenario(study: Study, scenario: str | None = None, progress: Progress = silent) -> Optimum:
    """Optimise a scenario's own strategy, in the study's first control problem."""
    problem = study.control[problem_name(study)]
    return optimise(study.case(scenario), problem, problem.strategies.get(scenario or "", ()), progress)


def _floor_equation(task: Task, floor: Floor) -> str:
    name = written_name(floor.name)
    return f"FINAL({name})" if floor.at_end else f"LOWEST({name}, {task.start!r})"


def play(task: Task, values: Floats, title: str) -> Played:
    """Simulate a plan, and return its objective, cost and effect, and whether it keeps within the limits."""
    problem = task.problem
    gain = problem.benefit.strip() or problem.harm.strip() or task.gross
    sign = 1 if problem.benefit.strip() or (problem.goal == "maximise" and not problem.harm.strip()) else -1
    floors = [_floor_equation(task, floor) for floor in task.floors]
    case = replace(task.planned(values, task.edges), title=title)
    run = simulate(case, outcomes=list(dict.fromkeys([task.objective, task.cost, gain, *floors])))
    results = run.outcomes
    margins = [(results[text] - floor.level, floor.level) for text, floor in zip(floors, task.floors, strict=True)]
    margins += [] if task.budget is None else [(task.budget - results[task.cost], task.budget)]
    within = all(margin >= -1e-5 * (abs(limit) or 1) for margin, limit in margins)
    by_lever = dict(zip(task.levers, values, strict=True))
    return Played(run, task.edges, by_lever, results[task.objective], results[task.cost], sign * results[gain], within)


def _agrees(task: Task, found: Found, plan: Played) -> bool:
    return abs(task.sign * plan.objective - found.best.value) <= TOLERANCE * max(found.unit, abs(plan.objective))


def _depends_on_step(task: Task, found: Found, plan: Played) -> bool:
    """Say whether halving the step moves the objective by over 1%. An optimiser will exploit a long step's error."""
    case = plan.run.case
    if case.time.method not in ("euler", "rk4"):
        return False
    finer = replace(case, time=case.time.replace(step=case.time.step / 2, stop=task.stop))
    objective = float(Program(finer, outcomes=[task.objective]).run().outcomes[0, 0])
    return not abs(objective - plan.objective) <= 0.01 * max(found.unit, abs(plan.objective))


def _doubts(task: Task, found: Found, plan: Played) -> Iterator[str]:
    if not found.best.converged:
        yield f"The solver did not converge: {found.best.trouble}. This is the best plan found; a better may exist."
    if not (_agrees(task, found, plan) and plan.within_limits):
        yield (
            "The solver did not converge: its fixed steps and the study's own method disagree about this plan. "
            "The figures are by the study's method. Try a shorter step."
        )
    if _depends_on_step(task, found, plan):
        yield "Halving the step moves the objective by over 1%, so the plan owes something to the step. Shorten it."
    if found.rivals:
        yield "Other starts settled on worse plans, so there are several local optima. This is the best of them."
    if found.jumps:
        yield "The levers act through a condition or a rounding, which derivatives miss, so a better plan may exist."
    if found.indifferent:
        yield "The levers make no difference to the objective, so every plan is as good as this one."
    if task.problem.cheapest and not task.floors:
        yield "No floor or target is set, so the cheapest plan has nothing to achieve."
    if task.problem.periods and np.ptp(np.diff(task.edges)) > 1e-6 * task.case.time.step:
        yield "The periods differ in length, because each must hold a whole number of steps."


def _infeasible(task: Task, time: Time, found: Found, progress: Progress) -> InputError:
    """Say which limit cannot be kept, and how near a plan can come."""
    if task.budget is not None:
        thrifty = replace(task, objective=task.cost, sign=1, budget=None)
        found = search(thrifty, time, progress, [found.values])
        if found.best.feasible:
            which = "the cheapest plan found that keeps the other limits" if task.floors else "the cheapest plan found"
            least = format_number(found.best.value, 5)
            return InputError(f"the budget of {task.budget:g} is infeasible: {which} costs {least}.", "budget")
    run = play(task, found.values, "").run
    reached = {floor: run.outcomes[_floor_equation(task, floor)] for floor in task.floors}
    floor = max(reached, key=lambda one: (one.level - reached[one]) / (abs(one.level) or 1))
    when = "at the end" if floor.at_end else f"from {format_time(task.start)} on"
    cause = f'no plan found has "{floor.name}" at {floor.level:g} or more {when}, so that limit is infeasible.'
    opening = run.at(floor.name, task.start)
    if not floor.at_end and floor.name in task.case.model.stocks and opening < floor.level:
        cause += f" It is only {format_number(opening, 5)} when the plan starts."
    else:
        cause += f" The nearest reaches {format_number(reached[floor], 5)}."
    return InputError(cause, "targets" if floor.at_end else "floors", floor.name)


def limit_costs(optimum: Optimum, progress: Progress = silent) -> list[LimitCost]:
    """Solve again without each limit in turn, and, where there are several, without any."""
    task, model = optimum.task, optimum.task.case.model
    free = make_task(task.case, task.problem.replace(periods=None), task.levers)
    fine = np.union1d(task.edges, free.edges) if free.case.time == task.case.time else free.edges
    eased: dict[str, Task] = {}
    if periods := task.problem.periods:
        title = f"{periods} periods" if periods > 1 else "One period"
        eased[title] = replace(free, edges=fine)
    if task.budget is not None:
        eased[f"A budget of {format_number(task.budget, 6)}"] = replace(task, budget=None)
    for floor in task.floors:
        title = f"{model.title(floor.name)} at least {format_number(floor.level, 6)}{' at the end' * floor.at_end}"
        eased[title] = replace(task, floors=tuple(other for other in task.floors if other != floor))
    if len(eased) > 1:
        eased["All these limits"] = replace(free, edges=fine, budget=None, floors=())
    values, costs = np.array(list(optimum.plan.values.values())), []
    for index, (title, other) in enumerate(eased.items()):
        hint = values[:, np.searchsorted(task.edges, other.edges[:-1] + 1e-6 * other.case.time.step) - 1]
        try:
            found = search(other, fixed_steps(other), part(progress, index, len(eased)), [hint])
            objective = play(other, found.values, title).objective
        except InputError:  # this limit was all that bounded the objective
            costs.append(LimitCost(title, math.nan, math.nan, False))
            continue
        cost = task.sign * (optimum.plan.objective - objective)
        binds = cost > TOLERANCE / 30 * found.unit
        costs.append(LimitCost(title, objective, cost if binds else 0.0, found.best.converged and optimum.converged))
    return costs
