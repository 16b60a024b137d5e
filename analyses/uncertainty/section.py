"""The brief's section on uncertainty."""

from collections.abc import Iterator

from ...engine.formats.tables import Table
from ...engine.progress import Progress
from ...engine.study.uncertainty import Uncertainty
from ...graphics.blocks import Block, Figure, Tabulated
from ...graphics.fonts import with_unit
from ..what_if.charts import fan_chart
from ..what_if.comparison import Comparison
from ..what_if.estimates import estimate
from ..what_if.summaries import ensemble_summary
from .charts import histograms


def uncertainty_of(comparison: Comparison) -> Uncertainty:
    """Return the design that a brief's futures are drawn from: the decision's own, or else the study's first."""
    designs, advice = comparison.study.uncertainty, comparison.advice
    named = advice.ranking.choice.decision.uncertainty if advice else ""
    return designs.get(named) or next(iter(designs.values()), Uncertainty())


def uncertainty(comparison: Comparison, progress: Progress) -> Iterator[Block]:
    """Yield the brief's section on uncertainty, if the policy in focus was sampled."""
    study, focus = comparison.study, comparison.focus
    if (ensemble := focus.ensemble) is None:
        return
    stated = uncertainty_of(comparison).description
    estimates = [estimate(focus, name) for name in comparison.outcomes]
    rows = [(with_unit(outcome.title, outcome.unit), outcome.text, outcome.range_text) for outcome in estimates]
    table = Table.of_rows("Outcomes", ["Outcome", "Chance, or middle future", "Nine futures in ten"], rows)
    caption = f"The outcomes of “{focus.title}” over {ensemble.sampling.runs:,} runs. {stated}".strip()
    yield Tabulated(table, caption, ensemble_summary(ensemble, as_text=False))
    yield Figure(fan_chart(study, ensemble, focus.colour), "How far the future could stray from the middle course.")
    if any(map(ensemble.has, comparison.headline)):
        yield Figure(histograms(ensemble, comparison.headline, focus.colour), "How often each result came up.")
