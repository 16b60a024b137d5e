"""Charts of optimal plans and of strategies."""

from collections.abc import Sequence

import numpy as np

from ...engine.model.model import in_words
from ...engine.study.study import Study
from ...graphics.chart import Axis, Chart, Dash, Line, Mark, Panel, Points, Rule
from ...graphics.fonts import unit_label
from ...graphics.palette import Colour
from ..sentences import joined
from .optimum import Optimum, Played
from .ranking import StrategyRanking
from .task import FREE_PERIODS, Task
from .text import aim, basis_note, cost_title, effect_title

# A plan with its label, colour and dash.
_Curve = tuple[Played, str, Colour, Dash]
_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted")


def _line(task: Task, name: str, curve: _Curve) -> Line:
    played, style = curve[0], curve[1:]
    if name in played.values:
        edges, values = played.edges, played.values[name]
        if len(values) >= FREE_PERIODS:
            return Line(edges, np.append(values, values[-1]), *style)
        return Line(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), *style)
    first = max(0, int(np.searchsorted(played.run.time, task.start, side="right")) - 1)
    return Line(played.run.time[first:], played.run.series[name][first:], *style)


def _panels(task: Task, names: Sequence[str], curves: Sequence[_Curve]) -> list[Panel]:
    model, panels = task.case.model, []
    time = Axis(in_words(task.case.time.unit) or "Time", "time", (task.start, task.stop))
    for name in dict.fromkeys(names):
        marks: list[Mark] = [_line(task, name, curve) for curve in curves]
        marks += [
            Rule(floor.level, "Target" if floor.at_end else "Floor", vertical=False, colour="bad")
            for floor in task.floors
            if floor.name == name
        ]
        y = Axis(unit_label(model.variables[name].unit), from_zero=name in model.parameters)
        panels.append(Panel(model.title(name), time, y, marks))
    return panels


def _columns(panels: Sequence[Panel]) -> int:
    return 1 if len(panels) < 3 else 2 if len(panels) < 5 else 3


def plan_chart(study: Study, optimum: Optimum, shown: Sequence[str] = ()) -> Chart:
    """The levers and the model under no control, the best constant plan and the optimum."""
    task = optimum.task
    styles: list[tuple[Played | None, Colour, Dash]] = [
        (optimum.uncontrolled, "muted", "dashed"),
        (optimum.constant, 1, "solid"),
        (optimum.plan, 0, "solid"),
    ]
    curves: list[_Curve] = [(played, played.title, colour, dash) for played, colour, dash in styles if played]
    variables = [study.model.find(name) for name in shown] or study.plotted()
    panels = _panels(task, [*task.levers, *variables, *(floor.name for floor in task.floors)], curves)
    title = task.problem.title or "Optimal plan"
    if task.case.named or task.case.title != study.case().title:
        title += f" ({task.case.title})"
    note = joined(aim(task), basis_note(task.problem), *optimum.warnings)
    return Chart(title, panels, note, _columns(panels))


def strategies_chart(study: Study, ranking: StrategyRanking, shown: Sequence[str] = ()) -> Chart:
    """Every strategy's optimum, over time."""
    strategies = sorted(ranking.strategies, key=lambda one: one.title)
    task = strategies[0].optimum.task
    curves: list[_Curve] = [
        (strategy.optimum.plan, strategy.title, i, _DASHES[i % 3]) for i, strategy in enumerate(strategies)
    ]
    levers = [name for strategy in strategies for name in strategy.optimum.task.levers]
    panels = _panels(task, [*levers, *([study.model.find(name) for name in shown] or study.plotted())], curves)
    note = joined(aim(task), basis_note(task.problem), *ranking.warnings)
    return Chart("The optimum of each strategy", panels, note, _columns(panels))


def frontier_chart(ranking: StrategyRanking) -> Chart:
    """What each strategy costs against what it buys. The slope of the frontier is the ICER."""
    problem, marks = ranking.problem, list[Mark]()
    kept = sorted((strategy.effect, strategy.outlay) for strategy in ranking.strategies if not strategy.dominated_by)
    x, y = np.array([(0, 0), *kept], dtype=float).T
    marks.append(Line(x, y, "Frontier", "muted", width=0.7))
    for index, strategy in enumerate(sorted(ranking.strategies, key=lambda one: one.title)):
        label, hollow = strategy.title + " (dominated)" * bool(strategy.dominated_by), bool(strategy.dominated_by)
        spot = np.array([strategy.effect]), np.array([strategy.outlay])
        marks.append(Points(*spot, label, index, 1.6, hollow, shape=("circle", "square", "diamond")[index % 3]))
    across = Axis(effect_title(problem), from_zero=True)
    up = Axis("Objective" if problem.ratios_use == "objective" else cost_title(problem), from_zero=True)
    note = (
        f"ACER is the {'objective' if problem.ratios_use == 'objective' else 'cost'} for each unit of effect. ICER is "
        "the same for the step up from the next cheapest efficient strategy."
    )
    notes = joined(note, basis_note(problem), *ranking.warnings)
    return Chart("Cost-effectiveness", [Panel("", across, up, marks)], notes)
