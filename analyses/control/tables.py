"""Tables of optimal plans, strategies and limits."""

import math
from collections.abc import Sequence

from ...engine.formats.tables import Cell, Table, finite
from ...engine.model.model import Model
from ...engine.numbers import format_time
from ...graphics.fonts import with_unit
from .optimum import LimitCost, Optimum
from .ranking import Strategy, StrategyRanking
from .text import cost_title, effect_title

_MOST_STOCKS = 6


def _agreed(values: Sequence[float]) -> Cell:
    return finite(values[0]) if all(math.isclose(value, values[0], rel_tol=1e-6) for value in values) else None


def _stocks(model: Model) -> dict[str, str]:
    return {name: f"{model.title(name)} at the end" for name in list(model.stocks)[:_MOST_STOCKS]}


def comparison_table(optimum: Optimum) -> Table:
    """Tabulate the results of no control, the best constant plan and the optimum."""
    problem, stocks = optimum.task.problem, _stocks(optimum.task.case.model)
    rows: list[list[Cell]] = [
        [
            played.title + " (breaks a limit)" * (not played.within_limits),
            finite(played.objective),
            finite(played.cost),
            finite(optimum.effect(played)),
            *(played.final[name] for name in stocks),
        ]
        for played in (optimum.uncontrolled, optimum.constant, optimum.plan)
        if played
    ]
    headers = ["Plan", "Objective", cost_title(problem), effect_title(problem), *stocks.values()]
    if problem.cheapest:  # the objective is the cost
        for row in (headers, *rows):
            del row[1]
    return Table.of_rows("Plans", headers, rows)


def plan_table(optimum: Optimum, as_text: bool = False) -> Table:
    """Tabulate the levers' values in the optimal plan, with a row for each period."""
    plan, model = optimum.plan, optimum.task.case.model
    times = [format_time(float(f"{t:.7g}")) for t in plan.edges.tolist()] if as_text else plan.edges.tolist()
    headers = ["From", "To", *(with_unit(model.title(name), model.parameters[name].unit) for name in plan.values)]
    return Table("Plan", headers, [times[:-1], times[1:], *plan.values.values()])


def _verdict(strategy: Strategy) -> str:
    notes = [] if strategy.optimum.converged else ["Did not converge"]
    if len(strategy.dominated_by) == 1:
        notes.append(f"Dominated by {strategy.dominated_by[0]}")
    elif strategy.dominated_by:
        notes.append(f"Dominated by a mix of {' with '.join(strategy.dominated_by)}")
    elif strategy.against:
        notes.append(f"ICER against {strategy.against}")
    return ". ".join(notes)


def ranking_table(ranking: StrategyRanking) -> Table:
    """Tabulate each strategy's objective, cost, effect, cost-effectiveness ratios and verdict."""
    problem, stocks = ranking.problem, _stocks(ranking.strategies[0].optimum.task.case.model)
    headers = ["Strategy", "Objective", cost_title(problem), effect_title(problem), "ACER", "ICER"]
    rows: list[list[Cell]] = []
    for strategy in ranking.strategies:
        plan = strategy.optimum.plan
        numbers = map(finite, (plan.objective, plan.cost, strategy.effect, strategy.acer, strategy.icer))
        rows.append([strategy.title, *numbers, *(plan.final[name] for name in stocks), _verdict(strategy)])
    if idle := [played for strategy in ranking.strategies if (played := strategy.optimum.uncontrolled)]:
        # One row serves for no control. It leaves out any figure on which the strategies' own settings disagree.
        figures = zip(*([one.objective, one.cost, *(one.final[name] for name in stocks)] for one in idle), strict=True)
        objective, cost, *finals = map(_agreed, figures)
        rows.append([idle[0].title, objective, cost, 0, None, None, *finals, ""])
    rows += [[title, *[None] * (5 + len(stocks)), f"No plan: {why}"] for title, why in ranking.refused.items()]
    return Table.of_rows("Strategies", [*headers, *stocks.values(), "Verdict"], rows)


def limits_table(costs: Sequence[LimitCost]) -> Table:
    """Tabulate what each limit costs the objective."""

    def note(limit_cost: LimitCost) -> str:
        if math.isnan(limit_cost.objective):
            return "Without it there is no best plan"
        return "Did not converge" if not limit_cost.converged else "" if limit_cost.cost else "Does not bind"

    rows = [(cost.title, finite(cost.objective), finite(cost.cost), note(cost)) for cost in costs]
    return Table.of_rows("Limits", ["Limit", "Objective without it", "What it costs the objective", "Note"], rows)
