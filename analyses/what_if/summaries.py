"""Outcomes in figures and words, for tiles and tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.formats.tables import Cell, Table
from ...engine.montecarlo.ensemble import Ensemble
from ...engine.numbers import format_quantity
from ...engine.phrases import mid_sentence, sentence_case
from ...engine.study.caveats import forecast_notes
from ...engine.study.study import Study
from ...graphics.amounts import amount, plural
from ...graphics.fonts import with_unit
from ..sentences import joined
from .estimates import OutcomeEstimate, estimate, estimate_of_runs, gap, percentiles
from .estimates import format_outcome as format_outcome
from .estimates import kind_of_outcome as kind_of_outcome
from .forecast import Forecast
from .periods import during, held_levers, is_threshold, period, period_text, reads_moments
from .swings import StockSwing

_VERDICTS = {2: "better", 1: "slightly better", -1: "slightly worse", -2: "worse"}


@dataclass(frozen=True)
class Tile:
    title: str
    value: str
    against: str = ""  # the baseline's figure
    meaning: str = ""  # its range or unit
    verdict: int = 0  # +1 clearly better than the baseline, -1 clearly worse
    detail: str = ""
    period: str = ""  # its time and what it was computed for, unless the title says


def spread(ensemble: Ensemble, name: str) -> list[float]:
    """Return the 5th, 50th and 95th percentiles of an outcome."""
    return percentiles(ensemble.values(name))


def tile_outcomes(study: Study) -> list[str]:
    """Return the outcomes on the study's tiles, or else its first three."""
    return [study.model.find(name) for name in study.layout.tiles] or list(study.outcomes)[:3]


def quoted_names(study: Study) -> list[str]:
    """Return the tiles' outcomes or, for a study with none, the variables whose last values stand in for them."""
    return tile_outcomes(study) or study.plotted()[:3]


def tiles_heading(forecast: Forecast) -> str:
    """Say what the tiles were computed from."""
    if forecast.ensemble is None:
        return "one run, with no allowance for what is uncertain"
    return f"medians and 90% ranges of {int((~forecast.ensemble.failed).sum()):,} simulated futures"


def tiles(study: Study, current: Forecast, baseline: Forecast, swing: StockSwing | None = None) -> list[Tile]:
    """Make a tile for each quoted outcome, comparing the current forecast with the baseline."""
    model, case, found = study.model, current.run.case, []
    for name in quoted_names(study):
        now, before, outcome = estimate(current, name), estimate(baseline, name), model.outcomes.get(name)
        standing = gap(now, before) * {"higher": 1, "lower": -1, None: 0}[outcome.better if outcome else None]
        when = period_text(case, name, now.title) if now.kind != "time" else ""
        if swing and _caught_in_swing(now):
            # Better at one moment of a swing is not better.
            standing, when = 0, ", ".join(filter(None, [when, "mid-cycle" if swing.cycles else "still moving"]))
        against = ", ".join(filter(None, [f"vs {before.text}", _VERDICTS.get(standing)]))
        if case == baseline.run.case:
            against = ""
        elif now.text == before.text:
            against = f"Same as {mid_sentence(baseline.title)}"
        detail = [outcome.description, model.text(name)] if outcome else []
        if outcome and now.runs is not None and not current.is_median:
            detail.append(f"In the run that the line shows: {format_outcome(model, name, current.run.outcomes[name])}")
        detail.append(f"{baseline.title}: {before.with_range}")
        verdict = int(standing / 2)
        found.append(
            Tile(
                now.title,
                now.text,
                against,
                _meaning(now),
                verdict,
                "\n".join(filter(None, detail)),
                sentence_case(when),
            )
        )
    return found


def _caught_in_swing(one: OutcomeEstimate) -> bool:
    case = one.case
    if is_threshold(case.model, one.name) or not reads_moments(case.model, one.name):
        return False
    return period(case, one.name)[1] == case.time.stop


def _meaning(one: OutcomeEstimate) -> str:
    if math.isnan(one.value):
        return "The run does not cover it"
    if one.kind == "event":
        margin = round(100 * one.margin)
        return (
            ""
            if one.runs is None
            else f"simulation error ±{margin} point{'s' * (margin > 1)}"
            if margin
            else "of the futures"
        )
    if one.kind == "time" and math.isinf(one.value) and one.runs is not None:
        return f"Chance by then: {one.chance_by_end}"
    if one.range_text:
        return amount(one.range_text, one.unit)
    varies = one.runs is not None and np.nanmin(one.runs) < np.nanmax(one.runs)
    return ", ".join(filter(None, [plural(one.unit), "in 90% of futures" if varies else ""]))


def answer(study: Study, current: Forecast, baseline: Forecast, swing: StockSwing | None = None) -> tuple[str, str]:
    """Say what a case does, from the same figures as the tiles: a sentence, and what else a reader must know."""
    sentence, rest = _answer(study, current, baseline, swing)
    if not current.from_findings:
        return sentence, rest
    # Not "given that": the futures are not conditioned on the findings, and only their inputs are.
    given = f"with inputs updated by the finding that {next(iter(study.uncertainty.values())).findings}"
    if current.run.case == baseline.run.case:
        sentence = f"{sentence_case(given)}, {sentence.removeprefix(f'{current.title}: ')}"
    else:
        sentence = sentence.replace(f"{current.title}:", f"{current.title}, {given}:", 1)
    if before := current.before_findings:
        found = [one for name in quoted_names(study) if not math.isnan((one := estimate(before, name)).value)]
        clauses = [one.clause() for one in sorted(found, key=lambda one: one.kind == "number")[:2]]
        if clauses:
            rest = f"With the same inputs drawn but no finding, {', and '.join(clauses)}. {rest}".strip()
    return sentence, rest


def _answer(study: Study, current: Forecast, baseline: Forecast, swing: StockSwing | None) -> tuple[str, str]:
    pairs = [(estimate(current, name), estimate(baseline, name)) for name in quoted_names(study)]
    # Whether something happens matters more to a reader than a level does.
    pairs = sorted((pair for pair in pairs if not math.isnan(pair[0].value)), key=lambda pair: pair[0].kind == "number")
    note = swing.text if swing else ""
    if not pairs:
        return study.finding, note
    if current.run.case == baseline.run.case:
        clauses = [now.clause() for now, _ in pairs[:2]]
        said = f"{current.title}: {', and '.join(clauses)}."
        leads = study.finding and not current.from_findings
        return (study.finding, f"{said} {note}".strip()) if leads else (said, note)
    case, plain = current.run.case, mid_sentence(baseline.title)
    notes = [note]
    if case.time.stop != study.time.stop:
        notes.append(f"This run ends {during(case.time, case.time.stop)}, and so do those that it is compared with.")
    # A plan can drive a stock to nothing and still end on values that let it come back.
    notes += [f"{sentence_case(now.clause())}." for now, _ in pairs if held_levers(case, now.name)][:1]
    rest = joined(*notes, "" if any(notes[1:]) else study.finding)
    moved = [pair for pair in pairs if abs(gap(*pair)) > 1]
    now, before = min(moved or pairs, key=lambda pair: bool(swing) and _caught_in_swing(pair[0]))
    if not moved:
        against = "as" if now.text == before.text else f"against {before.text}"
        return f"{current.title}: little difference. {sentence_case(now.clause())}, {against} with {plain}.", rest
    if now.kind == "time" or (now.kind == "event" and now.runs is None):
        return f"{current.title}: {now.clause()}. With {plain}, {before.clause(ranged=False)}.", rest
    return f"{current.title}: {now.clause()}, against {before.text} with {plain}.", rest


def caveats(study: Study, current: Forecast) -> list[str]:
    """List what a reader of a forecast must know, the gravest first."""
    notes, warnings = forecast_notes(study), current.warnings
    failures = [warning for warning in warnings if "runs failed" in warning]
    stops = [warning for warning in warnings if "stopped at zero" in warning]
    tested = notes if study.fit and study.fit.verdict else []
    doubts = [caution for caution in study.cautions if caution.startswith("Check ")]  # the user must act on these
    ordered = [
        *failures,
        *doubts,
        *tested,
        *(one for one in warnings if one not in stops),
        *study.cautions,
        *notes,
        *stops,
    ]
    return list(dict.fromkeys(ordered))


def comparison(study: Study, forecasts: Sequence[Forecast], as_text: bool = False) -> Table:
    """Make a row for each case: the tiles' outcomes, the parameters that any case changes, then the other outcomes.

    As numbers, a sampled figure has two more columns for the ends of its range.
    """
    model, first = study.model, quoted_names(study)
    named = {name for forecast in forecasts for name in forecast.run.case.named}
    columns: list[tuple[str, list[Cell]]] = [("Policy", [forecast.title for forecast in forecasts])]
    for name in dict.fromkeys([*first, *(name for name in model.parameters if name in named), *model.outcomes]):
        if name in model.parameters and name not in first:
            cases, unit = [forecast.run.case for forecast in forecasts], model.parameters[name].unit
            values = [(name in case.plans, case.values_in_force()[name]) for case in cases]
            cells: list[Cell] = [
                "plan" if plan else format_quantity(v, unit, 6) if as_text else v for plan, v in values
            ]
            if not as_text or len(set(cells)) > 1:
                columns.append((with_unit(model.title(name), unit), cells))
            continue
        found = [estimate(forecast, name) for forecast in forecasts]
        title = with_unit(found[0].title, found[0].unit)
        if as_text:
            texts: list[Cell] = [
                one.with_range + " at its last levers" * bool(held_levers(one.case, name)) for one in found
            ]
            columns.append((found[0].title if found[0].unit.lower() in found[0].title.lower() else title, texts))
        elif found[0].kind == "event" or all(one.runs is None for one in found):
            columns.append((title, [one.value for one in found]))
        else:
            columns.append((f"{title}, median", [one.value for one in found]))
            columns.append((f"{title}, 5%", [one.low for one in found]))
            columns.append((f"{title}, 95%", [one.high for one in found]))
    return Table("Policies", [header for header, _ in columns], [cells for _, cells in columns])


def ensemble_summary(ensemble: Ensemble, as_text: bool = True) -> Table:
    """Make a row for each outcome. As text, its figures are rounded as on a tile."""
    model, rows = ensemble.case.model, list[list[Cell]]()
    for name, runs in ensemble.outcomes.items():
        one = estimate_of_runs(ensemble.case, name, runs, ensemble.clusters)
        title = with_unit(one.title, model.variables[name].unit)
        if one.kind == "event":
            rows.append([title, one.text if as_text else one.value, None, None, None])
        else:
            ends = (one.low, one.value, one.high)
            rows.append([title, None, *(replace(one, value=v).text if as_text or math.isinf(v) else v for v in ends)])
    return Table.of_rows("Outcomes", ["Outcome", "Chance", "5% of runs below", "Median", "5% of runs above"], rows)
