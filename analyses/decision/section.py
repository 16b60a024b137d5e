"""The brief's section on the decision: what page one has no room for."""

from collections.abc import Iterator
from dataclasses import replace

from ...engine.progress import Progress
from ...graphics.blocks import Block, Figure, Heading, Paragraph, Tabulated, notes
from ..what_if.comparison import Comparison
from .advice_text import reacting_text
from .information_results import information_chart, information_sentence, information_table
from .near_equals import worth_waiting_for
from .ranking_results import (
    listed_standings,
    ranking_chart,
    ranking_table,
    summary_table,
)

MOST_ROWS = 10  # of the ranking that follows page one's chart
_MOST_BARS, _MOST_TRIGGERS = 8, 3


def decision(comparison: Comparison, progress: Progress) -> Iterator[Block]:
    """Yield the brief's section on the decision, if there are policies to rank and a direction to rank them in."""
    advice, whole = comparison.advice, comparison.in_detail
    if advice is None or advice.ranking.choice.criteria.undirected or len(listed_standings(advice.ranking)) < 2:
        return
    ranking, information = advice.ranking, advice.information
    choice, count = ranking.choice, len(listed_standings(ranking))
    yield from [Paragraph(choice.decision.description)] if choice.decision.description else []
    if whole and count > MOST_ROWS:
        yield Tabulated(summary_table(ranking), "Every option tried, the best first.", ranking_table(ranking))
    if whole or not comparison.study.risk:  # a short brief has the chart of risk in its place
        chart = replace(ranking_chart(ranking, _MOST_BARS), note=" ".join(ranking.warnings))
        bars = len(chart.panels[0].y.categories)
        yield Figure(chart, f"The {'leading ' * (bars < count)}options, the best first.", 100 + 21 * bars)
    if whole:
        caption = "The averages and regrets behind the ranking. Regret is the shortfall from each future's best policy."
        yield Tabulated(ranking_table(ranking, as_text=True), caption, ranking_table(ranking))
    yield from notes(ranking.warnings)
    if reacting := reacting_text(advice):
        yield Heading("Waiting for a count, or acting now", 2)
        yield from (Paragraph(text, "bullet") for text in reacting[: None if whole else _MOST_TRIGGERS])
    if not choice.certain and ranking.standings[1:]:
        yield Heading("What is worth finding out first", 2)
        yield Paragraph(information_sentence(information))
        clear = [worth for worth in information.inputs if worth.clear]
        if clear and worth_waiting_for(information):
            shown = replace(information, inputs=clear[:5])
            caption = "The most that learning each value could be worth. A real survey is worth less."
            yield Figure(replace(information_chart(shown), note=""), caption, 110 + 18 * len(shown.inputs))
        if whole and information.overall.value:
            numbers = information_table(information)
            yield Tabulated(information_table(information, as_text=True), "The value of information.", numbers)
