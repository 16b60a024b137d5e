"""The value of information in words, as a table and as a chart."""

from typing import Any

import numpy as np

from ...engine.formats.tables import Cell, Table
from ...engine.numbers import format_sampled_chance
from ...engine.phrases import quoted
from ...graphics.amounts import amount
from ...graphics.chart import Axis, Bars, Chart, Mark, Panel
from ...graphics.fonts import with_unit
from ..measure_text import measure_axis, whiskers
from ..measures import Measure, influences
from ..result import Result
from ..sentences import joined
from .figures import difference_text, quantity
from .near_equals import shown_unit, worth_waiting_for
from .ranking_results import basis_note
from .sureness_text import ONLY_THE_STATED
from .value_of_information import Information

_MOST_BARS = 15


def _gain(score: Measure, value: float) -> str:
    figure = difference_text(score, value)
    return figure.replace("points", "percentage points") if score.kind == "event" else amount(figure, score.unit)


def information_sentence(information: Information) -> str:
    """Say what is most worth learning before choosing, and what it is worth."""
    ranking, overall = information.ranking, information.overall
    choice, score = ranking.choice, ranking.choice.criteria.score
    if choice.certain:
        return "The study treats nothing as uncertain, so it cannot say what a survey would be worth."
    if choice.criteria.undirected:
        return "What a survey is worth depends on which way is better, and the study does not say."
    if not choice.sampling.varied:
        return "The futures differ only in luck, which no survey can learn. The study treats no value as uncertain."
    if len(ranking.standings) < 2:
        return "With only one policy to choose from, no survey could change the choice."
    scope = f"{ONLY_THE_STATED}.{' Luck is left out, since no survey can learn it.' * choice.luck}"
    cost = choice.criteria.cost
    if cost and choice.base.model.get(cost.text) not in influences(choice.base.model, [score.text]):
        scope += " Money that a survey could save is not counted."
    if overall.value == 0 and not choice.luck:
        best = quoted(ranking.standings[0].title)
        return (
            f"No survey would change the choice: no policy beats {best} in any of {ranking.futures:,} futures. {scope}"
        )
    top = next((worth for worth in information.inputs if worth.clear), None)
    if top is None and not overall.clear:
        return f"No survey would clearly improve the choice. {scope}"
    if not worth_waiting_for(information):
        unit = "1 percentage point" if score.kind == "event" else _gain(score, shown_unit(ranking))
        return (
            "No survey is worth waiting for: of the values that the study treats as uncertain, "
            f"none is worth as much as {unit} to learn."
        )
    shown = quantity(choice, score)
    said = (
        f"Knowing every uncertain value before choosing would {'cut' if shown.avoided else 'improve'} {shown.subject} "
        f"by {'at least ' * choice.luck}{_gain(score, overall.value)} on average."
    )
    if top is None:
        return f"{said} No one value, learnt alone, is worth more than sampling error. {scope}"
    return (
        f"The survey most worth paying for is of {quoted(top.title)}. It is worth up to {_gain(score, top.value)}, "
        f"and the chance that it changes the choice is {format_sampled_chance(top.switches)}. {said} {scope}"
    )


def information_table(information: Information, as_text: bool = False) -> Table:
    """Tabulate the value of information, overall and for each input."""
    score = information.ranking.choice.criteria.score
    rows: list[list[Cell]] = []
    for one in (information.overall, *information.inputs):
        if as_text and one.margin and not one.clear:
            rows.append([one.title, "too small to tell", difference_text(score, one.margin), ""])
        elif as_text:
            figures = [difference_text(score, value) for value in (one.value, one.margin)]
            rows.append([one.title, *figures, format_sampled_chance(one.switches)])
        else:
            rows.append([one.title, one.value, one.margin, one.switches])
    worth = with_unit("Worth", "" if score.kind == "event" else score.unit)
    return Table.of_rows("Value of information", ["Learn", worth, "Sampling error (±)", "Changes the choice"], rows)


def information_chart(information: Information) -> Chart:
    """Draw the value of information, overall and for the leading inputs."""
    ranking, shown = information.ranking, [information.overall, *information.inputs[:_MOST_BARS]]
    score = ranking.choice.criteria.score
    values, margins = np.array([(worth.value, worth.margin) for worth in shown]).T
    gain = "Gain in the chance of the goal" if score.kind == "event" else f"Gain in {quoted(score.title)}"
    axis, size = measure_axis(score, values, gain, from_zero=True)
    rows, values, margins = np.arange(float(len(shown))), values / size, margins / size
    marks: list[Mark] = [
        Bars(rows[:1], values[:1], 0.6, colour="muted", horizontal=True),
        Bars(rows[1:], values[1:], 0.6, horizontal=True),
        whiskers(rows, np.maximum(values - margins, 0), values + margins, "95% interval"),
    ]
    note = (
        "The expected gain from learning a value exactly before choosing. "
        "A real survey is worth less, and the parts need not add up to the whole. "
        f"{ONLY_THE_STATED}."
    )
    panel = Panel("", axis, Axis(categories=tuple(worth.title for worth in shown)), marks)
    return Chart(
        "What is worth learning before choosing",
        [panel],
        joined(note, basis_note(ranking.choice), *ranking.warnings),
        data=information_table(information),
    )


def information_data(information: Information) -> dict[str, Any]:
    """Return the value of information, with its intervals, for JSON."""
    overall, inputs = information.overall, information.inputs
    highest = overall.value + overall.margin, information.ceiling or 0
    return {
        "overall": overall.value,
        "overall_interval": (max(0.0, overall.value - overall.margin), max(highest)),
        "parameters": {worth.name: worth.value for worth in inputs},
        "intervals": {
            worth.name: (max(0.0, worth.value - worth.margin), worth.value + worth.margin) for worth in inputs
        },
        "changes_choice": {worth.name: worth.switches for worth in inputs},
    }


def information_finding(information: Information) -> Result:
    """Gather the value of information's sentence, chart, data and table into a result."""
    data, table = {"information": information_data(information)}, information_table(information, as_text=True)
    blank = information.overall.value == information.overall.margin == 0
    return Result(
        information_sentence(information),
        information_chart(information),
        data,
        information.ranking.warnings,
        table,
        blank,
    )
