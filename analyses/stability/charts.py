"""The bifurcation diagram, the map over two parameters, elasticities and tipping points."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...engine.model.model import Model
from ...engine.numbers import format_number, is_calendar_year
from ...graphics.chart import Axis, Bars, Chart, Dash, Field, Line, Mark, Panel, Points, Rule
from ...graphics.fonts import unit_label, with_unit
from ...graphics.palette import Colour
from .bifurcation import Bifurcation
from .levers import Elasticities, Tipping
from .maps import ParameterMap
from .portrait_charts import joined, xy
from .spans import Span
from .tables import branches_table, elasticities_table, heading, map_table
from .text import POINT_NAMES, bifurcation_summary, setting_text, small_print, tipping_summary

_MOST_PANELS, _MOST_BARS = 6, 14
_STROKES: dict[str, tuple[Colour, Dash, float]] = {
    "unstable": (1, "dashed", 0.9),
    "singular": ("muted", "dotted", 1.2),
    "stable": (0, "solid", 1.3),
}
_SHAPES: dict[str, Literal["circle", "square", "diamond", "cross"]] = {
    "fold": "diamond",
    "hopf": "square",
    "flip": "square",
    "border": "cross",
    "boundary": "cross",
}


def _axis(model: Model, span: Span) -> Axis:
    kind = "time" if is_calendar_year(span.low, model.parameters[span.name].unit) else "number"
    return Axis(heading(model, span.name), kind, limits=(span.low, span.high), log=span.log)


def bifurcation_chart(diagram: Bifurcation, shown: Sequence[str] = ()) -> Chart:
    """Draw a bifurcation diagram, with a panel for each stock shown; by default the first few."""
    dynamics, span, model = diagram.dynamics, diagram.span, diagram.dynamics.case.model
    stocks = [dynamics.stocks[dynamics.index(name)] for name in shown] or list(dynamics.stocks[:_MOST_PANELS])
    now, panels = dynamics.values[span.name], []
    for stock in stocks:
        marks: list[Mark] = []
        for role, (colour, dash, width) in _STROKES.items():
            if branches := [branch for branch in diagram.branches if branch.kind == role]:
                x, y = joined(np.column_stack([branch.values, branch.states[stock]]) for branch in branches)
                marks.append(Line(x, y, "Not stable" if role == "unstable" else role.capitalize(), colour, dash, width))
        for kind, name in POINT_NAMES.items():
            if points := [(point.value, point.state[stock]) for point in diagram.points if point.kind == kind]:
                label = f"{name} at {', '.join(dict.fromkeys(format_number(x, 4) for x, _ in points[:4]))}"
                shape, hollow = _SHAPES.get(kind, "circle"), kind in ("flip", "pitchfork", "boundary")
                marks.append(Points(*xy(np.array(points).T), label, size=1.7, hollow=hollow, shape=shape))
        if span.low <= now <= span.high:
            marks.append(Rule(now, f"Now, {format_number(now, 4)}"))
        y = Axis(unit_label(model.stocks[stock].unit), limits=_levels_shown(diagram, stock))
        panels.append(Panel(model.title(stock), _axis(model, span), y, marks))
    note = small_print(dynamics.case, [bifurcation_summary(diagram, stocks)], diagram.warnings)
    title = f"Equilibria as {model.title(span.name)} moves: {dynamics.case.title}"
    return Chart(title, panels, note, 1 + (len(panels) > 2), branches_table(diagram))


def _levels_shown(diagram: Bifurcation, stock: str) -> tuple[float, float]:
    """All of every branch, but for the far part of one that shoots off to infinity."""
    whole, usual = [0.0], [0.0, *(point.state[stock] for point in diagram.points)]
    for branch in diagram.branches:
        levels, shares = branch.states[stock], np.array([diagram.span.share(value) for value in branch.values])
        order = np.argsort(np.abs(levels))
        covered = np.cumsum(np.abs(np.gradient(shares))[order]) if len(shares) > 1 else np.ones(1)
        whole += [levels.min(), levels.max()]
        usual += levels[order[covered <= max(covered[-1] - 0.03, covered[0])]].tolist()
    low, high = min(usual), max(usual)
    reach = high - low or max(whole) - min(whole) or 1
    low, high = max(min(whole), low - reach / 2), min(max(whole), high + reach / 2)
    return low - 0.05 * reach, high + 0.08 * reach


def map_chart(mapped: ParameterMap) -> Chart:
    """Draw an outcome over a grid of two parameters."""
    measure, model = mapped.measure, mapped.measure.case.model
    values = np.where(np.isfinite(mapped.values), mapped.values, np.nan)
    event = measure.kind == "event"
    classes = (f"{measure.title}: no", f"{measure.title}: yes") if event else ()
    marks: list[Mark] = [Field(mapped.x, mapped.y, values, with_unit(measure.title, measure.unit), classes)]
    if mapped.contour and mapped.level is not None:
        label = "Where it flips" if event else f"{measure.title} = {format_number(mapped.level, 5)}"
        x, y = joined(mapped.contour)
        # A pale edge keeps the line clear on the dark end of the scale.
        marks += [Line(x, y, "", "paper", width=2.4), Line(x, y, label, "ink", width=1.1)]
    x, y = measure.now[:, None]
    if all(span.low <= now <= span.high for span, now in zip(mapped.spans, measure.now, strict=True)):
        marks += [Points(x, y, "", "paper", 2.6), Points(x, y, "Now", 1, 1.9)]
    panel = Panel("", _axis(model, mapped.spans[0]), _axis(model, mapped.spans[1]), marks)
    return Chart(
        f"{measure.title}: {measure.case.title}",
        [panel],
        small_print(measure.case, [], mapped.warnings),
        data=map_table(mapped),
    )


def elasticities_chart(result: Elasticities) -> Chart:
    """Draw the leading elasticities as bars."""
    measure = result.measure
    names = list(result.elasticities)[:_MOST_BARS]
    shares = np.array([result.elasticities[name] for name in names])
    raises = np.array([result.raises(name) for name in names], dtype=bool)
    marks: list[Mark] = [Rule(0)]
    for chosen, label, colour in ((raises, "Raises it", 0), (~raises, "Lowers it", 1)):
        if chosen.any():
            texts = tuple(format_number(share) for share in shares[chosen])
            rows = np.flatnonzero(chosen).astype(np.float64)
            marks.append(Bars(rows, shares[chosen], 0.7, label, colour, horizontal=True, texts=texts))
    titles = tuple(measure.case.model.title(name) for name in names)
    panel = Panel("", Axis("Per cent change for 1% more of the parameter"), Axis(categories=titles), marks)
    notes = [f"The {_MOST_BARS} strongest of {len(result.elasticities)}."] * (len(result.elasticities) > _MOST_BARS)
    title = f"What moves {measure.title}, now {format_number(result.value, 4)}"
    return Chart(title, [panel], small_print(measure.case, notes, result.warnings), data=elasticities_table(result))


def tipping_chart(tippings: Sequence[Tipping]) -> Chart:
    """The outcome along each lever's range, those that flip it first."""
    panels = []
    for tipping in sorted(tippings, key=lambda one: one.value is None)[:_MOST_PANELS]:
        measure, model = tipping.measure, tipping.measure.case.model
        results = np.where(np.isfinite(tipping.results), tipping.results, np.nan)
        # The first category is drawn at the top.
        y = Axis(categories=("True", "False")) if tipping.level is None else Axis(unit_label(measure.unit))
        results = 1 - results if tipping.level is None else results
        searched = (tipping.values != tipping.now) | (tipping.span.low <= tipping.now <= tipping.span.high)
        marks: list[Mark] = [Line(tipping.values[searched], results[searched], measure.title)]
        if tipping.level is not None:
            marks.append(Rule(tipping.level, format_number(tipping.level, 6), vertical=False))
        if tipping.span.low <= tipping.now <= tipping.span.high:
            marks.append(Points(np.array([tipping.now]), results[tipping.values == tipping.now], "Now", size=1.7))
        marks += [Rule(flip, "Flips", colour="bad") for flip in tipping.flips]
        flip = "" if tipping.value is None else setting_text(tipping.measure.case, tipping.span.name, tipping.value)
        title = f"flips at {flip}" if flip else "does not flip it"
        panels.append(Panel(f"{model.title(tipping.span.name)}: {title}", _axis(model, tipping.span), y, marks))
    case = tippings[0].measure.case
    note = small_print(
        case, [tipping_summary(tippings)], [warning for tipping in tippings for warning in tipping.warnings]
    )
    return Chart(f"How far a lever must move: {case.title}", panels, note, 1 + (len(panels) > 2))
