"""The trade-off between cost and outcome in words, as a table and as a chart."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.arrays import Floats
from ...engine.formats.tables import Cell, Table
from ...engine.numbers import format_quantity, format_sampled_chance
from ...engine.phrases import listed, mid_sentence, quoted
from ...graphics.chart import Axis, Chart, Line, Mark, Panel, Points, Rule, Text
from ...graphics.fonts import with_unit
from ..measure_text import MOST_LISTED, format_measure, measure_axis, with_its_unit
from ..result import Result
from ..sentences import joined
from .figures import budget_text, confidence_text, money
from .ranking_results import basis_note, futures_note, goal_text
from .trade_off import CHANGE, Option, TradeOff

_PALE = "#a5adb7"  # faint enough, on light or dark paper, to read a name over


def trade_off_sentence(result: TradeOff) -> str:
    """Say which option is the cheapest to meet the goal or, with no goal, how many options are efficient."""
    choice, cheapest = result.choice, result.cheapest
    goal = choice.criteria.goal
    if goal is None:
        efficient = f"{len(result.frontier)} of {len(result.options)} options are efficient."
        return f"{efficient} State a goal to find the cheapest that meets it."
    aim = quoted(goal.title) + ("" if choice.certain else f" with {confidence_text(choice)} confidence")
    if cheapest is None or result.confirmed is None:
        best = max(result.options, key=lambda one: one.chance or 0)
        nearest = f" The nearest is {best.case.title}, at {format_sampled_chance(best.chance)}." if best.chance else ""
        return f"None of the {len(result.options)} options tried meets the goal {aim}.{nearest}"
    if result.cost is CHANGE:
        said = f"The smallest change tried that meets the goal {aim} is: {cheapest.case.title}."
    else:
        price = money(choice, cheapest.cost)
        said = f"The cheapest option tried that meets the goal {aim} is: {cheapest.case.title}, at {price} in all."
        said += f" That is over the budget of {budget_text(choice)}." * (cheapest.cost > _budget(result))
    if not choice.certain:
        runs = choice.sampling.runs
        said += f" It met the goal in {format_sampled_chance(result.confirmed, runs)} of {runs:,} fresh futures."
    if result.confirmed_interval and result.confirmed_interval[0] < choice.criteria.confidence < 1:
        said += " That is within sampling error of falling short."
    return said + " But the model follows its data poorly, so do not rely on this." * bool(choice.misfit.poor)


def _budget(result: TradeOff) -> float:
    return np.inf if result.choice.budget is None else result.choice.budget


def option_reading(result: TradeOff, option: Option) -> str:
    """What a point is, for a read-out under the cursor."""
    figures = ((result.cost, option.cost), (result.choice.criteria.outcome, option.outcome))
    lines = [option.case.title, *(f"{measure.title}: {with_its_unit(measure, value)}" for measure, value in figures)]
    if option.chance is not None:
        lines.append(f"Meets the goal: {goal_text(result.choice, option.chance)}")
    return "\n".join(lines)


def _axes(result: TradeOff) -> tuple[Axis, Axis, Floats]:
    """The two axes, and what each divides by."""
    outcome = result.choice.criteria.outcome
    x, across = measure_axis(result.cost, np.array([option.cost for option in result.options]))
    y, up = measure_axis(outcome, np.array([option.outcome for option in result.options]))
    return x, Axis(outcome.title, "time") if outcome.kind == "time" else y, np.array([across, up])


def _places(options: Sequence[Option], sizes: Floats) -> Floats:
    return (np.array([(option.cost, option.outcome) for option in options]).reshape(-1, 2) / sizes).T


def nearest_option(result: TradeOff, x: float, y: float, reach: float = 0.03) -> Option | None:
    """The option at a point of the chart, if any lies within `reach`, as a share of the axes. Marked ones win ties."""
    options = sorted(result.options, key=lambda one: (one is not result.cheapest, not one.policy))
    places = _places(options, _axes(result)[2])
    spans = np.ptp(places, axis=1, keepdims=True)
    spans = np.where(spans > 0, spans, np.maximum(np.abs(places[:, :1]), 1))
    distances = np.hypot(*((places - np.array([[x], [y]])) / spans))
    return options[int(distances.argmin())] if distances.min() <= reach else None


def trade_off_chart(result: TradeOff) -> Chart:
    """Draw each option's outcome against its cost."""
    choice, (x, y, sizes) = result.choice, _axes(result)
    combinations = [option for option in result.options if not option.policy]
    named = [option for option in result.options if option.policy]

    def points(options: Sequence[Option], label: str, **style: Any) -> list[Mark]:
        across, up = _places(options, sizes)
        return [Points(across, up, label, **style)] if options else []

    if choice.criteria.goal:
        sure = "" if choice.certain else f" with {confidence_text(choice)} confidence"
        marks = points(
            [o for o in combinations if not result.meets(o)], "Falls short", colour=_PALE, size=0.7, hollow=True
        )
        marks += points([o for o in combinations if result.meets(o)], f"Meets the goal{sure}", colour=0, strength=0.6)
    else:
        marks = points(combinations, "Combination of levers", colour=0, strength=0.5)
    across, up = _places(result.frontier, sizes)
    marks.append(Line(across, up, "Efficient frontier", 2))
    marks += points(named, "Named policy", colour=4, size=1.7, shape="diamond")
    marks += points(
        [result.cheapest] if result.cheapest else [], "Cheapest that meets it", colour=1, size=3, hollow=True
    )
    if _budget(result) <= max(option.cost for option in result.options):
        marks.append(Rule(_budget(result) / sizes[0], f"Budget, {budget_text(choice)}"))
    if named:  # room for the names of the dearest and the best
        (left, right), (bottom, top) = (Panel("", x, y, marks).limits(vertical) for vertical in (False, True))
        x = replace(x, limits=(left, right + 0.16 * (right - left)))
        y = replace(y, limits=(bottom, top + 0.05 * (top - bottom)))
    marks += _names(named, sizes)
    levers = listed([choice.base.model.title(name) for name in result.ranges], MOST_LISTED)
    note = [
        f"{len(combinations):,} combinations of {levers}." * bool(combinations),
        futures_note(choice, result.futures),
        basis_note(choice),
        *result.warnings,
    ]
    title = f"{choice.criteria.outcome.title} against {mid_sentence(result.cost.title)}"
    return Chart(title, [Panel("", x, y, marks)], joined(*note), data=trade_off_table(result))


def _names(named: Sequence[Option], sizes: Floats) -> list[Mark]:
    """Name each policy. Those at one place share a label."""
    titles: dict[tuple[float, float], list[str]] = {}
    for one, (x, y) in zip(named, _places(named, sizes).T.tolist(), strict=True):
        titles.setdefault((x, y), []).append(one.case.title)
    return [Text(x, y, "; ".join(names)) for (x, y), names in titles.items()]


def notable_options(result: TradeOff) -> list[Option]:
    """The cheapest option that meets the goal, and then the frontier."""
    return list(dict.fromkeys(filter(None, [result.cheapest, *result.frontier])))


def trade_off_table(result: TradeOff, as_text: bool = False) -> Table:
    """Tabulate the options' levers, costs and outcomes. As text, it has only the notable options."""
    model, outcome, goal = result.choice.base.model, result.choice.criteria.outcome, result.choice.criteria.goal
    rows: list[list[Cell]] = []
    for option in notable_options(result) if as_text else result.options:
        notes = [option.case.title] * bool(option.policy) + ["cheapest to meet it"] * (option is result.cheapest)
        notes += ["efficient"] * (option in result.frontier)
        figures: list[Cell] = [*option.levers.values(), option.cost, option.outcome, option.chance]
        if as_text:
            figures = [format_quantity(value, model.variables[name].unit, 6) for name, value in option.levers.items()]
            figures += [format_measure(result.cost, option.cost), format_measure(outcome, option.outcome)]
            figures.append(None if option.chance is None else goal_text(result.choice, option.chance))
        rows.append([*figures[: None if goal else -1], ", ".join(notes)])
    headers = [with_unit(model.title(name), model.variables[name].unit) for name in result.ranges]
    headers += [with_unit(measure.title, measure.unit) for measure in (result.cost, outcome)] + [
        "Chance of the goal"
    ] * bool(goal)
    return Table.of_rows("Trade-off", [*headers, "Note"], rows)


def trade_off_data(result: TradeOff) -> dict[str, Any]:
    """Return a trade-off's options, frontier and cheapest option for JSON."""

    def described(option: Option) -> dict[str, Any]:
        return {
            "levers": option.levers,
            "policy": option.policy or None,
            "cost": option.cost,
            "outcome": option.outcome,
            "chance": option.chance,
        }

    cheapest = result.cheapest and described(result.cheapest) | {
        "fresh_chance": result.confirmed,
        "fresh_chance_interval": result.confirmed_interval,
    }
    return {
        "cost": result.cost.text or None,
        "outcome": result.choice.criteria.outcome.text,
        "runs": result.futures,
        "cheapest": cheapest,
        "frontier": [described(option) for option in result.frontier],
        "options": [described(option) for option in result.options],
    }


def trade_off_finding(result: TradeOff) -> Result:
    """Gather a trade-off's sentence, chart, data and table into a result."""
    data, table = {"trade_off": trade_off_data(result)}, trade_off_table(result, as_text=True)
    return Result(trade_off_sentence(result), trade_off_chart(result), data, result.warnings, table)
