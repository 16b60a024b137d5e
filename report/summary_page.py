"""Page one: all that most readers will see."""

from collections.abc import Iterator

from ..analyses.decision.advice import Advice
from ..analyses.decision.advice_text import advice_items, headline
from ..analyses.decision.figures import quantity
from ..analyses.decision.ranking_results import (
    leading_standings,
    listed_standings,
    ranking_table,
    summary_note,
    summary_table,
)
from ..analyses.decision.section import MOST_ROWS
from ..analyses.decision.sureness_text import sureness_text
from ..analyses.sentences import joined
from ..analyses.what_if.charts import assumptions
from ..analyses.what_if.comparison import Comparison, charted
from ..analyses.what_if.estimates import estimate, gap
from ..analyses.what_if.forecast import Forecast
from ..analyses.what_if.swings import swing_of
from ..analyses.what_if.tables import outcome_table, overlay, run_warnings, table_note
from ..engine.phrases import listed, mid_sentence, quoted, sentence_case
from ..engine.study.caveats import forecast_notes
from ..engine.study.study import BASELINE
from ..graphics.blocks import Figure, Paragraph, Tabulated
from ..resources.catalogue import listing_of
from .blocks import BriefBlock, Callout, Item
from .present import present_text

_MOST_DRAWBACKS = 2
# A brief of one page has a smaller chart and a shorter table. In any other, the table may go overleaf.
_CHART_HEIGHT, _SMALL_CHART_HEIGHT, _FEW_ROWS = 220, 180, 5


def usable_advice(comparison: Comparison) -> Advice | None:
    """Return the advice, unless there is only one policy or no telling which way is better."""
    advice = comparison.advice
    usable = advice and not advice.ranking.choice.criteria.undirected and listed_standings(advice.ranking)[1:]
    return advice if usable else None


def summary_page(comparison: Comparison) -> Iterator[BriefBlock]:
    """Yield the blocks of page one: the question, the verdict, a chart and a table."""
    study, advice = comparison.study, usable_advice(comparison)
    yield from [Paragraph(study.question, "lead")] if study.question else []
    verdict, items = (headline(advice), advice_items(advice)) if advice else _without_advice(comparison)
    expected = [items.get("What to expect", ""), *(_drawbacks(comparison, advice) if advice else ())]
    if advice is None or advice.first.name == comparison.focus_name:
        expected.append(_swing(comparison))
    items["What to expect"] = joined(*expected)
    if study.finding:
        heading = "Why" if advice else "What to expect"
        items[heading] = joined(items.get(heading, ""), study.finding)
    yield Callout("advice", (verdict,))
    yield Item("Where things stand", present_text(comparison))
    if study.assessment and study.assessment.last_update:
        yield Item("At the last update", study.assessment.last_update)
    yield from (Item(heading, text) for heading, text in items.items() if text)
    warnings = page_warnings(comparison)
    if better := listing_of(study.see_also):
        warnings.append(f"For the years ahead, use Kifaru's study {quoted(better.title)} ({better.name}).")
    if warnings:
        yield Callout("warning", tuple(warnings), "Read with care")
    yield from [Item("Remarks", study.brief.remarks)] if study.brief.remarks else []
    yield _chart(comparison)
    rows = _FEW_ROWS if _alone(comparison) else MOST_ROWS
    yield _ranking(advice, rows) if advice else _outcomes(comparison, rows)


def _alone(comparison: Comparison) -> bool:
    brief = comparison.study.brief
    return brief.sections == () and not (brief.annex or brief.charts)


def _drawbacks(comparison: Comparison, advice: Advice) -> list[str]:
    """Name the other outcomes on which the advised policy is clearly worse than no change."""
    study, choice, said = comparison.study, advice.ranking.choice, []
    if advice.first.name == BASELINE or advice.first.name not in comparison.colours:
        return []
    told = {name for measure in choice.criteria.measures for name in (measure.text, measure.text.removeprefix("NOT "))}
    for name, outcome in study.outcomes.items():
        if outcome.better and name not in told:
            now, before = (estimate(comparison.forecast(one), name) for one in (advice.first.name, BASELINE))
            if gap(now, before) == (-2 if outcome.better == "higher" else 2):
                said.append(f"{now.clause(ranged=False)}, against {before.text}")
    return [f"Not all is better: {'; '.join(said[:_MOST_DRAWBACKS])}."] if said else []


def _swing(comparison: Comparison) -> str:
    """Say so if the stocks have not settled, which the middle of many futures can hide."""
    run = comparison.course(comparison.focus_name).run
    swing = None if run.case.model.is_random else swing_of(Forecast(run), charted(comparison))
    if swing is None:
        return ""
    course = "rises and falls in cycles" if swing.cycles else "has not settled when the chart ends"
    return f"The line for {mid_sentence(run.case.model.title(swing.stock))} {course}, so any one year can mislead."


def page_warnings(comparison: Comparison) -> list[str]:
    """Return every reason to distrust the result, each once."""
    study, advice = comparison.study, comparison.advice
    if advice:
        choice = advice.ranking.choice
        # The headline itself says that nothing is advised.
        found = [one for one in advice.ranking.warnings[bool(choice.criteria.undirected) :] if one not in choice.notes]
        found = [one for one in found if one != choice.criteria.assumed]
    else:
        found = run_warnings(comparison.forecasts)
    cases = [comparison.case(name) for name in (BASELINE, comparison.focus_name)]
    cases += [study.case(name) for name in advice.first.policy.parts] if advice else []
    return list(dict.fromkeys([*found, *forecast_notes(study), *study.cautions, *assumptions(study, cases)]))


def _without_advice(comparison: Comparison) -> tuple[str, dict[str, str]]:
    """Word a brief that can only describe: its headline, and what follows it."""
    advice, focus = comparison.advice, comparison.focus
    clauses = [f"{sentence_case(estimate(focus, name).clause())}." for name in comparison.headline]
    sure = {"How sure": sureness_text(advice)} if advice else {}
    if len(comparison.colours) == 1:
        return clauses[0], {"What to expect": joined(*clauses[1:]), **sure}
    expected = {"What to expect": f"Under {quoted(focus.title)}: {mid_sentence(joined(*clauses))}"}
    if advice is None:
        return "Nothing is advised, because the policies could not be ranked.", {"Why": comparison.obstacle, **expected}
    choice = advice.ranking.choice
    if measure := choice.criteria.undirected:
        what = "more of " * (measure.kind != "event") + quoted(quantity(choice, measure).title)
        return f"Nothing is advised: the study does not say whether {what} is good or bad.", expected | sure
    return "Nothing is advised: the policies end at different times, and cannot be ranked.", expected | sure


def _chart(comparison: Comparison) -> Figure:
    name, advice = charted(comparison)[0], usable_advice(comparison)
    policies = comparison.leading(2 if advice else 6)
    if advice and advice.first.name in comparison.colours:
        policies = list(dict.fromkeys([*policies, advice.first.name]))
    titles = [comparison.case(policy).title for policy in policies]
    title = comparison.study.model.title(name)
    if len(titles) == 2 and titles[0] == "No change":
        title += f", with and without {quoted(titles[1])}"
    elif titles[1:]:
        title += f" under {listed([quoted(one) for one in titles]) if len(titles) < 4 else 'each policy'}"
    chart = overlay(comparison, policies, [name], title)
    banded = comparison.course(BASELINE).ensemble is not None
    caption = (
        "Each line is the middle future. Nine futures in ten lie within the shading."
        if banded
        else "Each line is one run."
    )
    return Figure(chart, caption, _SMALL_CHART_HEIGHT if _alone(comparison) else _CHART_HEIGHT)


def _ranking(advice: Advice, most: int) -> Tabulated:
    ranking, count = advice.ranking, len(listed_standings(advice.ranking))
    rows = leading_standings(ranking, most, advice.affordable)
    which = "The options, the best first." if len(rows) == count else f"The best of {count} options tried."
    return Tabulated(summary_table(ranking, rows), joined(which, summary_note(ranking)), ranking_table(ranking))


def _outcomes(comparison: Comparison, most: int) -> Tabulated:
    rows, count = comparison.leading(most), len(comparison.colours)
    which = "" if len(rows) == count else f"{len(rows)} of the {count} policies."
    return outcome_table(comparison, rows, comparison.headline, joined(which, table_note(comparison)))
