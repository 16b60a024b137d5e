"""The brief's section on risk."""

from collections.abc import Iterator
from dataclasses import replace

from ...engine.progress import Progress, part
from ...graphics.blocks import Block, Figure, Paragraph, Tabulated, notes
from ..sentences import joined
from ..what_if.comparison import Comparison
from .charts import futures_chart, risk_chart
from .policies import policy_risks
from .question import RiskQuestion, stated_risk
from .red_list import red_list
from .spread import doubt_and_chance
from .tables import decline_table, extinction_table, risk_table
from .text import fall_phrase, red_list_notes, red_list_sentences, risk_sentence, spread_sentences

_MOST_LINES = 6  # in a short brief


def risk(comparison: Comparison, progress: Progress) -> Iterator[Block]:
    """Yield the brief's section on risk."""
    study = comparison.study
    question, case = RiskQuestion(study, stated_risk(study)), study.case()
    whole, several = comparison.in_detail, len(comparison.colours) > 1
    names = comparison.leading(len(comparison.colours) if whole else _MOST_LINES)
    risks = policy_risks(question, case, part(progress, 0, 3), names)
    risks = replace(risks, colours={name: comparison.colours[name] for name in risks.policies}) if several else risks
    focus = risks.focus
    # Page one has ranked the policies, with the budget in mind.
    yield Paragraph(risk_sentence(risks))
    yield from notes(risks.warnings)
    if not focus.varies:
        return
    yield Figure(risk_chart(risks), "A future counts from the first time that it is under the threshold.", 220)
    spread = Paragraph(joined(*spread_sentences(doubt_and_chance(question, focus, part(progress, 1, 3)))))
    if several and not whole:
        yield spread
        return
    yield Tabulated(risk_table(risks), f"The chance of {fall_phrase(focus)}.", risk_table(risks, as_text=False))
    yield Figure(futures_chart(study, focus), "The range of futures, against the threshold.", 220)
    yield spread
    if question.risk.generation is not None:
        figures = red_list(question, case, part(progress, 2, 3))
        yield Paragraph(" ".join(red_list_sentences(figures)))
        caption = "The Red List's criterion A: the chance that the fall reaches each category's threshold."
        yield Tabulated(decline_table(figures), caption, decline_table(figures, as_text=False))
        yield Tabulated(extinction_table(figures), "The Red List's criterion E.", extinction_table(figures, False))
        yield from notes(red_list_notes(figures))
