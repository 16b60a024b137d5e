"""Risk curves, the fan of futures, and doubt against chance."""

from dataclasses import replace

import numpy as np

from ...engine.formats.tables import Table
from ...engine.model.model import in_words
from ...engine.numbers import format_number, format_time
from ...engine.phrases import listed
from ...engine.study.caveats import forecast_notes
from ...engine.study.study import Study
from ...graphics.chart import Axis, Band, Chart, Line, Mark, Panel, Rule
from ...graphics.fonts import unit_label
from ...graphics.palette import Colour
from ..sentences import joined
from ..what_if.charts import assumptions, observed_marks
from .futures import Futures
from .past import whole_course
from .policies import PolicyRisks
from .spread import DoubtAndChance
from .tables import futures_table
from .text import basis_note, chance_text, fall_phrase, omissions, subject, time_phrase

SINGLE_FUTURES = 12


def _time_axis(futures: Futures, start: float) -> Axis:
    end = float(futures.time[-1])
    return Axis(in_words(futures.case.time.unit) or "Time", "time", (start, end if end > start else start + 1))


def _note(study: Study, risks: list[Futures], fixed_values: bool = False) -> str:
    said = [basis_note(risks[0]), *omissions(fixed_values, risks[0]), *forecast_notes(study), *study.cautions]
    return joined(*said, *assumptions(study, [futures.case for futures in risks]))


def _coincide(first: Futures, second: Futures, within: float) -> bool:
    """Say whether two curves can share a line, and with it the one chance that its label gives."""
    alike = chance_text(first, first.chance) == chance_text(second, second.chance)
    return alike and first.below.shape == second.below.shape and bool(np.abs(first.below - second.below).max() < within)


def risk_chart(risks: PolicyRisks) -> Chart:
    """Draw each policy's chance of having fallen below the threshold, by each time."""
    focus, question = risks.focus, risks.question
    start, highest = question.start(focus.case), max(futures.chance for futures in risks.policies.values())
    top = next(limit for limit in (0.05, 0.1, 0.2, 0.4, 0.6, 1) if highest <= limit)
    groups: dict[str, list[str]] = {}  # lines that would hide each other are drawn once, and the label says so
    for name, futures in risks.policies.items():
        like = (first for first in groups if _coincide(risks.policies[first], futures, top / 200))
        groups.setdefault(next(like, name), []).append(name)
    marks: list[Mark] = []
    for first, names in groups.items():
        futures, titles = risks.policies[first], [risks.policies[name].case.title for name in names]
        label = titles[0] if len(names) == 1 else f"{listed(titles, 3)} (the lines coincide)"
        label += f": {chance_text(futures, futures.chance)}" if futures.varies else ""
        shown, width = futures.time >= start, 1.5 if risks.in_view in names else 1
        marks.append(Line(futures.time[shown], futures.below[shown], label, risks.colours[first], width=width))
    y = Axis("Chance so far", "chance", (-top / 50, top * 1.02))
    title = f"The chance of {fall_phrase(focus)} by {time_phrase(focus, focus.time[-1])}"
    title += f" is {chance_text(focus, focus.chance)}" if len(risks.policies) == 1 and focus.varies else ""
    note = _note(question.study, [focus, *risks.policies.values()], question.fixed_values)
    return Chart(title, [Panel("", _time_axis(focus, start), y, marks)], note)


def _level_panel(
    study: Study, futures: Futures, marks: list[Mark], title: str = "", start: float | None = None
) -> Panel:
    """Draw marks against the threshold, on a logarithmic axis if the futures spread over orders of magnitude."""
    model, name, (low, _, median, _, high) = futures.case.model, futures.variable, futures.quantiles
    if start is None:
        marks = [*marks, *observed_marks(study, name)]
        counted = [time for series in study.observed(name) for time, _ in series.points]
        start = min([float(whole_course(study, futures)[0][0]), *counted])
    marks.append(Rule(futures.threshold, f"Threshold, {format_number(futures.threshold, 6)}", False, "bad"))
    log = bool(low.min() > 0 and futures.threshold > 0 and high.max() > 10 * median[0] and high[-1] > 30 * low[-1])
    unit = unit_label(model.variables[name].unit) or model.title(name)
    y = Axis(f"{unit} (log scale)" if log else unit, from_zero=not log, log=log)
    panel = Panel(title, _time_axis(futures, start), y, marks)
    least, most = panel.limits(True)
    floor = min(futures.threshold, median[0]) / 20  # a millionth of an animal is not worth the room
    return replace(panel, y=replace(y, limits=(floor, most))) if log and least < floor else panel


def futures_chart(study: Study, futures: Futures, colour: Colour = 0, singles: int = 0) -> Chart:
    """Draw the fan of futures against the threshold, with some single futures if asked."""
    time, _, (low, lower, median, upper, high) = whole_course(study, futures)
    colour = 0 if colour == "muted" and not study.scenarios else colour
    marks: list[Mark] = [Line(time, median, "Median" if futures.varies else "The one future", colour, width=1.3)]
    if futures.varies:
        marks += [Band(time, lower, upper, "50% of futures", colour, 0.35)]
        marks += [Band(time, low, high, "90% of futures", colour, 0.16)]
    if time[0] < futures.time[0]:
        marks.append(Rule(futures.time[0], f"Forecast starts, {format_time(futures.time[0])}"))
    panel = _level_panel(study, futures, marks)
    if singles and futures.varies:
        # The axis stays that of the fan, which one wild future would flatten.
        y = Axis(panel.y.label, limits=panel.limits(True), log=panel.y.log)
        lines = [Line(futures.time, path, "Single futures", "ink", width=0.4) for path in futures.paths.T[:singles]]
        panel = Panel("", panel.x, y, [*lines, *panel.marks])
    title = f"The futures of {subject(futures)}" + (f": {futures.case.title}" if study.scenarios else "")
    return Chart(title, [panel], _note(study, [futures]), data=futures_table(study, futures))


def spread_chart(study: Study, spread: DoubtAndChance) -> Chart:
    """Draw the 90% band with and without doubt about values, and doubt's share of the spread over time."""
    whole, fixed, start = spread.whole, spread.fixed, float(spread.time[0])
    shown = whole.time >= start
    time, wide, narrow = whole.time[shown], whole.quantiles[:, shown], fixed.quantiles[:, shown]
    bands: list[Mark] = [
        Band(time, np.minimum(wide[0], narrow[0]), narrow[0], "What doubt adds", 4, 0.4),
        Band(time, narrow[-1], np.maximum(wide[-1], narrow[-1]), "What doubt adds", 4, 0.4),
        Band(time, narrow[0], narrow[-1], "Chance alone, at the best estimates", 0, 0.45),
    ]
    levels = _level_panel(study, whole, bands, "The range that holds 90% of futures", start)
    known = ~np.isnan(spread.doubt)
    line = Line(spread.time[known], spread.doubt[known], "Doubt's share", 1, width=1.3)
    shares = Panel("Doubt's share of the spread", levels.x, Axis("Share of variance", "chance", (0, 1.02)), [line])
    headers = [levels.x.label, "5%", "95%", "5%, chance alone", "95%, chance alone", "Doubt's share"]
    share = dict(zip(spread.time[known].tolist(), spread.doubt[known].tolist(), strict=True))
    data = Table("Doubt against chance", headers, [time, *wide[[0, -1]], *narrow[[0, -1]], [*map(share.get, time)]])
    return Chart("Doubt against chance", [levels, shares], _note(study, [whole]), 2, data)
