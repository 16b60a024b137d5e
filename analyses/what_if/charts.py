"""Charts of variables over time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.arrays import Floats
from ...engine.model.model import in_words
from ...engine.montecarlo.ensemble import Ensemble
from ...engine.numbers import format_time
from ...engine.phrases import listed, mid_sentence, quoted
from ...engine.simulation.case import Case
from ...engine.study.caveats import forecast_notes
from ...engine.study.study import Study
from ...engine.study.triggers import triggers_of
from ...graphics.chart import Axis, Band, Chart, Line, Mark, Panel, Points, Rule
from ...graphics.fonts import unit_label
from ...graphics.palette import Colour
from ...graphics.titles import time_title
from .forecast import Forecast
from .marks import course, line_note, past_marks, spread_marks

_MOST_NAMED = 5


def time_axis(cases: Sequence[Case]) -> Axis:
    """Return a time axis that spans all these cases."""
    start, stop = min(case.time.start for case in cases), max(case.time.stop for case in cases)
    return Axis(in_words(cases[0].time.unit) or "Time", "time", (start, stop if stop > start else start + 1))


def error_bars(values: Floats, errors: Floats) -> dict[str, Any]:
    """Give the `low` and `high` of points with these standard errors: 95% limits, cut off at zero for counts."""
    if np.isnan(errors).all():
        return {}
    low = values - 1.96 * errors
    return {"low": low if (values < 0).any() else np.maximum(low, 0), "high": values + 1.96 * errors}


def observed_marks(study: Study, name: str) -> list[Mark]:
    """Draw a variable's observations as points, with any error bars. Points that a fit did not use are hollow."""
    marks: list[Mark] = []
    for index, series in enumerate(study.observed(name)):
        x, y = np.array(series.points).T
        shape = ("circle", "square", "diamond")[index % 3]
        label = series.title if index and series.title else "Observed"
        errors = np.array(series.errors_at_points())
        label += ", with 95% limits" * bool(series.standard_errors)
        used = np.ones(len(x), bool) if series.fitted is None else (x >= series.fitted[0]) & (x <= series.fitted[1])
        if used.any():
            marks.append(Points(x[used], y[used], label, shape=shape, **error_bars(y[used], errors[used])))
        if not used.all():
            bars = error_bars(y[~used], errors[~used])
            marks.append(Points(x[~used], y[~used], f"{label}, not used in the fit", hollow=True, shape=shape, **bars))
    return marks


def _policy_start(study: Study, cases: Sequence[Case]) -> list[Rule]:
    """Mark the policy year, and name any case that differs before it. If no case waits for it, there is no mark."""
    time = cases[-1].time
    if time.policy is None or not time.start < time.policy < time.stop:
        return []
    label, usual = f"Policy starts, {format_time(time.policy)}", study.case()
    early = list(dict.fromkeys(quoted(case.title) for case in cases if case.values != usual.values))
    if early and not any(case.policy or case.plans or triggers_of(case.model) for case in cases):
        return []
    if not early or (cases[1:] and all(case.values == cases[0].values for case in cases)):
        return [Rule(time.policy, label)]
    return [Rule(time.policy, f"{label} ({listed(early, 2)} {'change' if early[1:] else 'changes'} the whole run)")]


def _panel(study: Study, name: str, cases: Sequence[Case], marks: list[Mark], beside: Sequence[Case] = ()) -> Panel:
    model = study.model
    marks += _policy_start(study, [*beside, *cases])
    y = Axis(unit_label(model.variables[name].unit), from_zero=True)
    x = time_axis(cases)
    if study.past and x.limits:
        x = replace(x, limits=(min(study.past.time[0], x.limits[0]), x.limits[1]))
    return Panel(model.title(name), x, y, [*marks, *past_marks(study, name), *observed_marks(study, name)])


def what_if_chart(study: Study, current: Forecast, others: Sequence[Forecast], shown: Sequence[str] = ()) -> Chart:
    """One case with its band, beside the baseline and the pinned scenarios."""
    case, ensemble = current.run.case, current.ensemble
    others = [other for other in others if other.run.case != case]
    colour = 0 if current.colour == "muted" and not others else current.colour
    panels = []
    for name in shown or study.plotted():
        marks: list[Mark] = [course(other, name, other.colour, 0.8) for other in others]
        marks += [course(current, name, colour, 1.2), *spread_marks(current, name, colour)]
        if others:  # of several lines, only one has the band
            marks = [
                replace(one, label=f"90% range, {current.title}") if isinstance(one, Band) else one for one in marks
            ]
        panels.append(_panel(study, name, [*(other.run.case for other in others), case], marks))
    note = [sampling_note(ensemble), line_note(current)] if ensemble else []
    note += [*assumptions(study, [case, *(other.run.case for other in others)]), *current.warnings]
    note += [*forecast_notes(study), *study.cautions]
    return Chart(time_title(panels), panels, " ".join(note), 1 + (len(panels) > 3))


def assumptions(study: Study, cases: Sequence[Case]) -> list[str]:
    """What a reader of these cases could take for published, and is not."""
    notes = []
    for basis in ("assumed", "illustrative"):
        marked = (study.case(name) for name, scenario in study.scenarios.items() if scenario.basis == basis)
        if titles := [f"“{case.title}”" for case in marked if case in cases]:
            notes.append(f"The values of {listed(titles)} are {basis}.")
    if any(parameter.basis == "illustrative" for parameter in study.parameters.values()):
        notes.append("Some parameter values are illustrative.")
    return notes


def sampling_note(ensemble: Ensemble) -> str:
    """Say how many runs there are, and what they vary."""
    model, sampling = ensemble.case.model, ensemble.sampling
    named = list(dict.fromkeys(mid_sentence(model.title(varied.name)) for varied in sampling.varied))
    titles = listed(named) if len(named) <= _MOST_NAMED else f"{len(named)} uncertain values"
    chance = ", and each has its own luck" if titles and model.is_random else ""
    return f"The {sampling.runs:,} runs vary {titles or 'only the random draws of the model'}{chance}."


def fan_chart(study: Study, ensemble: Ensemble, colour: Colour = 0, others: Sequence[Forecast] = ()) -> Chart:
    """Draw an ensemble's median and bands, with a panel for each variable."""
    case, panels = ensemble.case, []
    colour = 0 if colour == "muted" else colour
    for name, (low, lower, median, upper, high) in ensemble.bands.items():
        marks: list[Mark] = [
            Line(ensemble.time, median, "Median", colour),
            Band(ensemble.time, lower, upper, "50% of runs", colour, 0.35),
            Band(ensemble.time, low, high, "90% of runs", colour, 0.16),
        ]
        for other in others:
            label = f"{other.title}, {'median' if other.is_median else 'one run'}"
            marks.append(replace(course(other, name, other.colour, 0.8, label), dash="dashed"))
        panels.append(_panel(study, name, [case], marks, [other.run.case for other in others]))
    note = [sampling_note(ensemble), *assumptions(study, [case]), *ensemble.warnings]
    note += [*forecast_notes(study), *study.cautions]
    if ensemble.band_runs < ensemble.sampling.runs:
        note.insert(1, f"The bands come from the first {ensemble.band_runs:,}.")
    return Chart(f"Range of futures: {case.title}", panels, " ".join(note), 1 + (len(panels) > 3))
