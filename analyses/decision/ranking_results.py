"""A ranking as a recommendation, tables and a chart."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ...engine.formats.tables import Cell, Table
from ...engine.numbers import format_rounded, format_sampled_chance
from ...engine.phrases import listed
from ...graphics.amounts import plural
from ...graphics.chart import Axis, Bars, Chart, Mark, Panel, Points, Rule
from ...graphics.fonts import with_unit
from ..measure_text import MOST_LISTED, format_measure, measure_axis, whiskers
from ..result import Result
from ..sentences import joined
from .advice import Advice
from .advice_text import effect_text, headline, reacting_text, reason_text
from .choice import DecisionProblem
from .cost_text import affordable_text, cheaper_text, cost_text
from .figures import Quantity, confidence_text, difference_text, money, one_animal, quantities, titles
from .near_equals import cheaper_near_equal
from .policies import Policy
from .prices import years_of
from .ranking import Ranking, Standing
from .sureness_text import change_text, sureness_text, varied_text

_MOST_BARS = 12
HOW_TO_READ = "Figures are for the middle future. Nine futures in ten lie within the brackets."


def futures_note(choice: DecisionProblem, futures: int) -> str:
    """Say how many futures the policies face and what these differ in, unless nothing is uncertain."""
    return "" if choice.certain else f"All face the same {futures:,} futures, which differ in {varied_text(choice)}."


def basis_note(choice: DecisionProblem) -> str:
    """List the decision's parameters that are assumed, illustrative or calibrated."""
    model, parts = choice.base.model, []
    for basis in ("assumed", "illustrative", "calibrated"):
        if named := [model.title(name) for name in choice.assumed if model.parameters[name].basis == basis]:
            parts.append(f"{basis.capitalize()}: {listed(named, MOST_LISTED)}.")
    return " ".join(parts)


def goal_text(choice: DecisionProblem, chance: float) -> str:
    """Write the chance of the goal. With nothing uncertain there is no chance to speak of."""
    return ("yes" if chance else "no") if choice.certain else format_sampled_chance(chance, choice.sampling.runs)


def recommendation(advice: Advice) -> str:
    """Say which policy to choose, what it achieves and costs, and how sure that is."""
    if advice.ranking.choice.criteria.undirected:
        return headline(advice)
    said = [effect_text(advice), cost_text(advice)][:: -1 if advice.buys_nothing else 1]
    said += [affordable_text(advice), cheaper_text(advice)]
    return joined(headline(advice), *said, reason_text(advice), sureness_text(advice), change_text(advice))


def tie_note(ranking: Ranking) -> str:
    """Name the ties below first place."""
    groups = [list(group) for place, group in groupby(ranking.standings, lambda one: one.rank) if place != 1]
    return " ".join(f"{titles(group)} cannot be told apart." for group in groups if len(group) > 1)


def listed_standings(ranking: Ranking) -> list[Standing]:
    """Return the rows of the ranking's tables: the policies within the budget, and then those over it."""
    return [*ranking.standings, *ranking.ruled_out]


def _why_out(ranking: Ranking, standing: Standing) -> str:
    """Say why a policy is not within the budget. Its average cost may be, while too many futures are not."""
    if standing.cost is None:
        return "no price"
    return "may run over budget" if standing.cost <= (ranking.choice.budget or 0) else "over budget"


def _place(ranking: Ranking, standing: Standing) -> str:
    if standing.rank is None:
        return "" if standing is ranking.no_change else _why_out(ranking, standing)
    if ranking.choice.criteria.undirected:
        return ""
    return f"{standing.rank}{'=' * (sum(one.rank == standing.rank for one in ranking.standings) > 1)}"


def summary_table(ranking: Ranking, rows: Sequence[Standing] | None = None) -> Table:
    """Tabulate each policy's risk, result and cost for reading. "=" marks a rank that is shared."""
    choice, standings = ranking.choice, listed_standings(ranking) if rows is None else rows
    columns: dict[str, list[Cell]] = {"Policy": [one.title for one in standings]}
    if len(listed_standings(ranking)) + len(ranking.unranked) > 1:
        columns["Rank"] = [_place(ranking, one) for one in standings]
    for shown in quantities(choice):
        columns[shown.header] = [shown.cell(one) for one in standings]

    def add(header: str, values: list[float | None], text: Callable[[float], str]) -> None:
        if any(values):
            columns[header] = [None if value is None else text(value) for value in values]

    if choice.criteria.cost:
        yearly = choice.decision.budget_per == "year"
        years = years_of(choice.base.time) if yearly else 1
        add(f"Cost {'a year' if yearly else 'in all'}", [s.cost for s in standings], lambda v: money(choice, v / years))
    if animals := choice.criteria.cost and choice.criteria.animals:
        gained = [None if one is ranking.no_change else one.gained for one in standings]
        header = f"{plural(one_animal(choice)).capitalize()} gained"
        add(header, gained, lambda value: format_rounded(value, decimals=animals.decimals))
        add("Cost of each", [one.cost_per_animal for one in standings], lambda value: money(choice, value))
    return _table(columns, ranking.unranked if rows is None else {})


def summary_note(ranking: Ranking) -> str:
    """Say how to read `summary_table`."""
    choice = ranking.choice
    if choice.certain:
        return "Each figure is from one run."
    ranges = any(not shown.is_event for shown in quantities(choice))
    said = HOW_TO_READ * ranges
    said = joined(said, "Costs and gains are averages." * bool(choice.criteria.cost))
    if any(one.cost is not None and one.cost <= (choice.budget or 0) for one in ranking.ruled_out):
        said += f" To be within the budget, a cost must stay within it in {confidence_text(choice)} of futures."
    return said


def ranking_table(ranking: Ranking, as_text: bool = False) -> Table:
    """Tabulate the means, sampling errors and regrets behind a ranking. As numbers, it holds every figure."""
    choice, standings = ranking.choice, listed_standings(ranking)
    criteria, risky = choice.criteria, not choice.certain
    utility, score, cost = criteria.utility, criteria.score, criteria.cost
    columns: dict[str, list[Cell]] = {
        "Policy": [standing.title for standing in standings],
        "Rank": [_place(ranking, one) if as_text or one.rank is None else one.rank for one in standings],
    }

    def add(header: str, field: str, text: Callable[[Any], str] | None = None) -> None:
        values = [getattr(standing, field) for standing in standings]
        if not as_text:
            columns[header] = values
        elif text:
            columns[header] = [None if value is None else text(value) for value in values]

    def rounded(value: float) -> str:
        return format_rounded(value, decimals=utility.decimals if utility else None)

    if choice.criteria.goal:
        add("Chance of the goal" if risky else "Meets the goal", "chance", lambda v: goal_text(choice, v))
    if utility:
        unit = "" if utility.kind == "event" else utility.unit
        shown = {"event": lambda v: goal_text(choice, v), "time": lambda v: format_measure(utility, v)}
        add(with_unit("Expected value" if risky else "Value", unit), "expected", shown.get(utility.kind, rounded))
        if risky:
            add("Sampling error (±)", "margin", lambda value: difference_text(utility, value))
            add("Worst 5%", "worst", shown.get(utility.kind, rounded))
    add("Expected regret" if risky else "Regret", "regret", lambda value: difference_text(score, value))
    if risky:
        add("How often best", "best", lambda value: format_sampled_chance(value, ranking.futures))
    if cost:
        add(with_unit("Cost", cost.unit), "cost")
        add(with_unit("Budget needed", cost.unit), "needs")
    if choice.criteria.animals:
        add("Animals gained", "gained")
        if cost:
            add("Cost of each animal gained", "cost_per_animal")
    if any(standing.acts is not None for standing in standings):
        add("How often it is triggered", "acts", lambda value: goal_text(choice, value))
    if any(standing.failed for standing in standings):
        add("Runs that failed", "failed", lambda count: f"{count:,}")
    for shown in [] if as_text or not risky else [one for one in quantities(choice) if not one.is_event]:
        for index, name in enumerate(("5%", "median", "95%")):
            columns[f"{shown.header}, {name}"] = [one.spread(shown.measure)[index] for one in standings]
    return _table(columns, ranking.unranked)


def _table(columns: dict[str, list[Cell]], unranked: dict[str, tuple[Policy, str]]) -> Table:
    """Make a table of columns, with a further row for each policy that is not ranked."""
    for policy, _ in unranked.values():
        for header, column in columns.items():
            column.append({"Policy": policy.case.title, "Rank": "not ranked"}.get(header))
    return Table("Policies ranked", list(columns), list(columns.values()))


def leading_standings(ranking: Ranking, most: int, also: Standing | None = None) -> list[Standing]:
    """Return the best few policies, always with no change and with those that the advice names for their price."""
    rows = list(dict.fromkeys(filter(None, [*listed_standings(ranking), ranking.no_change])))
    named = [rows[0], ranking.no_change, also, cheaper_near_equal(ranking), ranking.best_value]
    kept = list(dict.fromkeys(filter(None, [*named, *rows])))[:most]
    return [one for one in rows if one in kept]


def _panel(ranking: Ranking, shown: Quantity, standings: list[Standing]) -> Panel:
    choice, measure, rows = ranking.choice, shown.measure, np.arange(float(len(standings)))
    titled = (f"{one.title} ({_why_out(ranking, one)})" if one in ranking.ruled_out else one.title for one in standings)
    names = Axis(categories=tuple(titled))
    if shown.is_event:
        chances, texts = np.array([shown.chance(one) for one in standings]), tuple(map(shown.figure, standings))
        marks: list[Mark] = [Bars(rows, chances, 0.6, colour=1 if shown.avoided else 2, horizontal=True, texts=texts)]
        level = 1 - choice.criteria.confidence if shown.avoided else choice.criteria.confidence
        reach = 1.35 * max(chances.max(), level, 0.05) if shown.avoided and not choice.certain else 1.35
        if not choice.certain and measure is choice.criteria.goal and level > reach / 4:  # or it would cross the texts
            marks.append(Rule(level, f"The goal, with {confidence_text(choice)} confidence"))
        return Panel(
            shown.header, Axis("" if choice.certain else "Share of futures", "chance", (0, reach)), names, marks
        )
    low, middle, high = np.array([standing.spread(measure) for standing in standings]).T
    way = "Value" if choice.criteria.undirected else f"{'Higher' if measure.sign > 0 else 'Lower'} is better"
    axis, size = measure_axis(replace(measure, unit=plural(measure.unit)), np.array([low, high]), way)
    marks = [] if choice.certain else [whiskers(rows, low / size, high / size, "Nine futures in ten")]
    marks.append(Points(middle / size, rows, "" if choice.certain else "Middle future", 0, 1.6))
    return Panel(shown.title, Axis(way, "time") if measure.kind == "time" else axis, names, marks)


def ranking_chart(ranking: Ranking, most: int = _MOST_BARS) -> Chart:
    """Draw the leading policies, with a panel for each of the first two quantities that they are judged by."""
    choice, standings = ranking.choice, leading_standings(ranking, most)
    shown = quantities(choice)[:2]
    note = [futures_note(choice, ranking.futures), basis_note(choice), *ranking.warnings]
    if (count := len(listed_standings(ranking))) > len(standings):
        note.insert(0, f"It shows {len(standings)} of {count} options.")
    title = choice.decision.title or "The policies ranked"
    panels = [_panel(ranking, one, standings) for one in shown]
    return Chart(title, panels, joined(*note), len(panels), ranking_table(ranking))


def _standing_data(standing: Standing) -> dict[str, Any]:
    return {
        "name": standing.name,
        "title": standing.title,
        "parts": standing.policy.parts,
        "rank": standing.rank,
        "tie": standing.tie or None,
        "chance": standing.chance,
        "chance_interval": standing.chance_interval,
        "expected": standing.expected,
        "expected_interval": (standing.expected - standing.margin, standing.expected + standing.margin),
        "worst_5": standing.worst,
        "regret": standing.regret,
        "most_regret": standing.most_regret,
        "best": standing.best,
        "cost": standing.cost,
        "budget_needed": standing.needs,
        "animals_gained": standing.gained,
        "cost_per_animal": standing.cost_per_animal,
        "triggered": standing.acts,
        "failed": standing.failed,
    }


def ranking_data(advice: Advice) -> dict[str, Any]:
    """Return the ranking and the advice for JSON."""
    ranking, check, worth = advice.ranking, advice.confirmation, advice.turns_on
    choice, criteria = ranking.choice, ranking.choice.criteria
    advised = not criteria.undirected
    return {
        "recommendation": recommendation(advice),
        "advised": advice.first.name if advised else None,
        "first_year_cost": advice.first_year if advised else None,
        "best_in_every_year": advice.affordable.name if advised and advice.affordable else None,
        "firmness": advice.firmness if advised and not choice.certain and ranking.standings[1:] else None,
        "turns_on": worth.name if worth and advised else None,
        "fresh": check
        and {
            "runs": check.futures,
            "holds": check.holds,
            "score": check.expected,
            "score_interval": (check.expected - check.margin, check.expected + check.margin),
        },
        "goal": criteria.goal and criteria.goal.text,
        "utility": criteria.utility and criteria.utility.text,
        "cost": criteria.cost.text if criteria.cost and choice.decision.cost.strip() else None,
        "animals": criteria.animals and criteria.animals.text,
        "budget": choice.budget,
        "ranked_by": "goal" if criteria.score is criteria.goal or ranking.level_on_goal else "utility",
        "level_on_goal": ranking.level_on_goal,
        "better": "higher" if ranking.level_on_goal else criteria.score.better,
        "confidence": criteria.confidence,
        "runs": ranking.futures,
        "policies": [_standing_data(standing) for standing in ranking.standings],
        "over_budget": [_standing_data(standing) for standing in ranking.ruled_out],
        "reacting": [{"policy": waiting.name, "fixed_plan": fixed.name} for waiting, fixed in advice.reacting],
        "assumed": choice.assumed,
        "unranked": {name: why for name, (_, why) in ranking.unranked.items()},
    }


def ranking_finding(advice: Advice) -> Result:
    """Gather the advice, and the ranking's chart, data and table, into a result."""
    ranking = advice.ranking
    said = "\n".join([recommendation(advice), *reacting_text(advice)])
    return Result(said, ranking_chart(ranking), ranking_data(advice), ranking.warnings, summary_table(ranking))
