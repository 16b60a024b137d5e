"""An optimal plan in words."""

import math

import numpy as np

from ...engine.model.expression import Name, names_in, walk
from ...engine.model.model import Model
from ...engine.numbers import format_chance, format_number, format_rounded, format_time
from ...engine.phrases import listed, mid_sentence
from ...engine.study.control import ControlProblem
from ...graphics.amounts import amount
from ...graphics.fonts import with_unit
from ..sentences import joined
from ..what_if.periods import during, moment
from .optimum import Optimum, Played
from .task import Task

_SAME = 0.01  # of a lever's largest value
_MOST_TOLD = 3
_NO_UNIT = " on the study's own scale of costs"


def cost_title(problem: ControlProblem, title: str = "Cost of the levers") -> str:
    """Return a title for the cost, with the problem's unit."""
    return with_unit(title, problem.cost_unit)


def effect_title(problem: ControlProblem) -> str:
    """Return the title of a plan's effect: the problem's own, or else a default."""
    return problem.effect_title or ("Harm averted" if problem.harm else "Gain over no control")


def term_title(model: Model, text: str) -> str:
    """An equation with its variables' titles in place of their names."""
    named = [node for node in walk(model.resolve(text, outcome=True)) if isinstance(node, Name) and node.span]
    for node in sorted(named, key=lambda node: node.span or (), reverse=True):
        start, end = node.span or (0, 0)
        if node.name not in model.lookups:
            text = text[:start] + mid_sentence(model.title(node.name)) + text[end:]
    return " ".join(text.replace("*", " × ").split())


def aim(task: Task) -> str:
    """What is optimised, and within which limits."""
    problem, model = task.problem, task.case.model
    terms = [f"the total of {term_title(model, problem.running)}"] if problem.running.strip() else []
    if text := problem.terminal.strip():
        terms.append(term_title(model, text) + " at the end" * (model.get(text) in model.series))
    goal = " plus ".join(terms)
    if problem.count_cost and task.cost != "0":
        goal += (
            f"{', plus ' if task.sign > 0 else ', less '}the cost of the levers" if goal else "the cost of the levers"
        )
    verb, goal = ("minimise", "the cost of the levers") if problem.cheapest else (problem.goal, goal)
    limits = [f"{problem.periods} period{'s' * (problem.periods > 1)}"] if problem.periods else []
    if task.budget is not None:
        limits.append(f"a budget of {amount(format_number(task.budget, 6), problem.cost_unit)}")
    limits += [
        f"{mid_sentence(model.title(floor.name))} at least {format_number(floor.level, 6)}"
        + " at the end" * floor.at_end
        for floor in task.floors
    ]
    span = f"from {format_time(task.start)} to {format_time(task.stop)}"
    return f"The plan {verb}s {goal}, {span}." + (f" Limits: {'; '.join(limits)}." if limits else "")


def basis_note(problem: ControlProblem) -> str:
    """Say that the costs and weights are assumed or illustrative, if they are."""
    return f"The costs and weights are {problem.basis}." if problem.basis in ("assumed", "illustrative") else ""


def _course(plan: Played, name: str) -> str:
    """Say what a plan does with one lever."""
    case, values = plan.run.case, plan.values[name]
    title, unit = mid_sentence(case.model.title(name)), case.model.parameters[name].unit
    scale = float(np.abs(values).max()) or 1

    def level(index: int) -> str:
        return format_rounded(float(values[index]), 0, scale)

    def when(index: int) -> str:
        return moment(case.time, float(f"{plan.edges[index]:.{5 if case.time.start >= 1000 else 2}g}"))

    if np.ptp(values) <= _SAME * scale:
        return f"hold {title} at {amount(level(0), unit)}"
    last = int(np.flatnonzero(np.abs(values - values[-1]) > _SAME * scale)[-1]) + 1
    high, low, ends = int(values.argmax()), int(values.argmin()), (values[0], values[-1])
    if values[high] - max(ends) > 10 * _SAME * scale:
        return f"raise {title} from {level(0)} to {level(high)} in {when(high)}, then lower it to {level(-1)}"
    if min(ends) - values[low] > 10 * _SAME * scale or abs(ends[0] - ends[1]) <= _SAME * scale:
        return f"vary {title} between {level(low)} and {level(high)}"
    verb = "lower" if ends[1] < ends[0] else "raise"
    first = int(np.flatnonzero(np.abs(values - values[0]) > _SAME * scale)[0])
    if first > max(1, len(values) // 10):
        return f"hold {title} at {level(0)} until {when(first)}, then {verb} it to {level(-1)} by {when(last)}"
    return f"start {title} at {level(0)} and {verb} it to {level(-1)} by {when(last)}"


def _achieved(optimum: Optimum) -> str:
    """Give the last levels of what the aim and the limits are about, beside those with no control."""
    task, plan, idle = optimum.task, optimum.plan, optimum.uncontrolled
    model, problem = task.case.model, task.problem
    texts = [text for text in (problem.terminal, problem.running) if text.strip() and not problem.cheapest]
    named = [name for text in texts for name in names_in(model.resolve(text, outcome=True))]
    levels = [name for name in (*(floor.name for floor in task.floors), *named) if name in model.series]
    levels = [name for name in levels if name not in model.parameters] or list(model.stocks)
    parts = []
    for name in list(dict.fromkeys(levels))[:2]:
        figures = [format_number(float(one.run.series[name][-1])) for one in (plan, idle) if one]
        against = f" ({figures[1]} with no control)" if idle else ""
        parts.append(f"{mid_sentence(model.title(name))} at {figures[0]}{against}")
    said = f"{during(task.case.time, task.stop).capitalize()} it leaves {listed(parts)}." if parts else ""
    if problem.effect_title and idle and math.isfinite(optimum.effect()):
        said += f" {problem.effect_title}: {format_number(optimum.effect())}."
    return said.strip()


def _beside_constant(optimum: Optimum) -> str:
    plan, constant, idle, problem = optimum.plan, optimum.constant, optimum.uncontrolled, optimum.task.problem
    if constant is None:
        return "No constant plan was found that keeps the limits."
    if math.isclose(constant.objective, plan.objective, rel_tol=1e-7):
        return "A constant plan does as well." * (len(plan.edges) > 2)
    if problem.cheapest:
        return f"The cheapest constant plan costs {amount(format_number(constant.cost), problem.cost_unit)}."
    gain = plan.objective - idle.objective if idle and idle.within_limits else 0
    if idle and gain and 0 <= (share := (constant.objective - idle.objective) / gain) < 1:
        return f"The best constant plan would achieve {'nearly' if share > 0.98 else format_chance(share)} as much."
    return ""


def plan_answer(optimum: Optimum) -> tuple[str, str]:
    """Say what the plan does; and then what it achieves and what it costs, in the study's own units."""
    plan, task = optimum.plan, optimum.task
    courses = [_course(plan, name) for name in plan.values]
    if len(courses) > _MOST_TOLD + 1:
        courses[_MOST_TOLD:] = [f"and set {len(courses) - _MOST_TOLD} more levers"]
    subject = "The best plan" if optimum.converged else "The best plan found"
    cost = amount(format_number(plan.cost), task.problem.cost_unit)
    cost = f"It costs {cost}{'' if task.problem.cost_unit else _NO_UNIT}." * (task.cost != "0")
    rest = (_achieved(optimum), cost, _beside_constant(optimum))
    return f"{subject} is to {'; '.join(courses)}.", joined(*rest)


def plan_summary(optimum: Optimum) -> str:
    """Return both parts of `plan_answer` as one text."""
    return " ".join(plan_answer(optimum)).strip()
