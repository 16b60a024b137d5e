"""A solved influence diagram as charts."""

from collections.abc import Mapping

import numpy as np

from ...bbn.answers import Answer
from ...engine.errors import InputError
from ...graphics.chart import Axis, Bars, Chart, Panel
from .decision_results import strategy_sentence, utility_text, why_not_valued
from .tables import observing_table, option_table, options_and_policies

_MOST_BARS = 12


def _bars(title: str, axis: str, values: Mapping[str, float]) -> Panel:
    heights = np.array(list(values.values()), dtype=np.float64)
    texts = tuple(map(utility_text, heights.tolist()))
    bars = Bars(np.arange(float(len(values))), np.nan_to_num(heights), 0.6, horizontal=True, texts=texts)
    return Panel(title, Axis(axis, from_zero=True), Axis(categories=tuple(values)), [bars])


def options_chart(answer: Answer) -> Chart:
    nodes, options = answer.network.nodes, options_and_policies(answer)
    panels = [_bars(nodes[name].title, "Expected utility", values) for name, values in options.items()]
    note = "Each option is taken whatever is seen, and the other decisions are made at their best."
    note += f" {strategy_sentence(answer)}"
    return Chart("What each option is worth", panels, " ".join([note, *answer.warnings]), data=option_table(answer))


def observing_chart(answer: Answer, values: dict[str, float]) -> Chart:
    possible = [(name, value) for name, value in values.items() if not why_not_valued(answer, name)]
    if not possible:
        raise InputError(
            "no decision is open, or no more nodes can be known before deciding, so there is nothing to draw."
        )
    shown = {answer.network.nodes[name].title: value for name, value in possible[:_MOST_BARS]}
    note = "The gain from knowing one node exactly before deciding. A real survey is worth less."
    panel, table = _bars("", "Gain in expected utility", shown), observing_table(answer, values)
    return Chart("What is worth knowing before deciding", [panel], " ".join([note, *answer.warnings]), data=table)
