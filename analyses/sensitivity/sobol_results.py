"""Sobol indices and rank correlations, as charts, tables and JSON."""

from typing import Any

import numpy as np

from ...engine.formats.tables import Table
from ...engine.numbers import format_chance
from ...engine.phrases import quoted
from ...graphics.chart import Axis, Bars, Chart, Line, Mark, Panel, Rule
from ..measure_text import case_title, whiskers
from ..sentences import joined
from .sobol import Indices, IndicesOverTime

MOST_BARS, MOST_LINES = 15, 7


def _shown(count: int, most: int) -> str:
    return f"The {most} largest of {count} inputs are shown." if count > most else ""


def indices_sentence(indices: Indices) -> str:
    """Say which input drives the outcome most, by its Sobol indices."""
    title = quoted(indices.measure.title)
    if indices.constant:
        return f"None of these inputs moves {title}."
    titles, order = list(indices.inputs.values()), np.argsort(-indices.total, kind="stable")
    top = order[0]
    alone, in_all = (format_chance(float(np.clip(one[top], 0, 1))) for one in (indices.first, indices.total))
    said = f"{titles[top]} matters most to {title}: {alone} of its variance alone, and {in_all} with interactions."
    if len(order) > 1 and indices.total[top] - indices.total[order[1]] <= np.hypot(*indices.total_margin[order[:2]]):
        said += f" Its lead over {titles[order[1]]} is within sampling error."
    return said


def correlation_sentence(indices: Indices) -> str:
    """Say which input the outcome follows most closely, and which way."""
    correlations, title = indices.correlations, quoted(indices.measure.title)
    clear = np.where(correlations.low * correlations.high > 0, correlations.values, 0)
    if not clear.any():
        return f"No input pushes {title} one way by more than sampling error."
    top = int(np.abs(clear).argmax())
    way = "rises" if clear[top] > 0 else "falls"
    return f"{title} follows {list(correlations.inputs.values())[top]} most closely, and {way} as that grows."


def sobol_chart(indices: Indices) -> Chart:
    """Draw the leading inputs' first-order and total Sobol indices as bars."""
    order = np.argsort(-indices.total, kind="stable")[:MOST_BARS]
    titles, rows = list(indices.inputs.values()), np.arange(float(len(order)))
    marks: list[Mark] = []
    errors: list[Mark] = []
    for label, colour, shift, values, margins in (
        ("Alone (first order)", 0, -0.19, indices.first[order], indices.first_margin[order]),
        ("With interactions (total)", 4, 0.19, indices.total[order], indices.total_margin[order]),
    ):
        marks.append(Bars(rows + shift, values, 0.36, label, colour, horizontal=True))
        errors.append(whiskers(rows + shift, values - margins, values + margins, "95% interval"))
    share = Axis("Share of the variance", "chance", (0, 1) if indices.constant else None, from_zero=True)
    panel = Panel("", share, Axis(categories=tuple(titles[row] for row in order)), [*marks, *errors])
    note = joined(f"Sobol indices from {indices.runs:,} runs.", _shown(len(titles), MOST_BARS), *indices.warnings)
    return Chart(
        f"What drives {quoted(indices.measure.title)}: {case_title(indices.case, indices.sampling)}",
        [panel],
        note,
        data=indices_table(indices),
    )


def correlation_chart(indices: Indices) -> Chart:
    """Draw the strongest rank correlations as bars."""
    correlations = indices.correlations
    order = np.argsort(-np.abs(correlations.values), kind="stable")[:MOST_BARS]
    titles, rows, values = list(correlations.inputs.values()), np.arange(float(len(order))), correlations.values[order]
    marks: list[Mark] = [
        Bars(rows[chosen], values[chosen], 0.6, label, colour, horizontal=True)
        for label, colour, chosen in (("Raises it", 0, values >= 0), ("Lowers it", 1, values < 0))
        if chosen.any()
    ]
    marks += [whiskers(rows, correlations.low[order], correlations.high[order], "95% interval"), Rule(0)]
    names = Axis(categories=tuple(titles[row] for row in order) or ("No input varies",))
    note = joined(
        "Spearman's correlation. It misses an input that pushes one way and then the other; the Sobol indices do not.",
        _shown(len(titles), MOST_BARS),
        *indices.warnings,
    )
    title = f"Which way each input pushes {quoted(indices.measure.title)}: {case_title(indices.case, indices.sampling)}"
    return Chart(
        title,
        [Panel("", Axis("Rank correlation", limits=(-1.03, 1.03)), names, marks)],
        note,
        data=correlation_table(indices),
    )


def indices_table(indices: Indices, as_text: bool = False) -> Table:
    """Tabulate each input's Sobol indices with their margins, the largest total first."""
    order, titles = np.argsort(-indices.total, kind="stable"), list(indices.inputs.values())
    pairs = ((indices.first, indices.first_margin), (indices.total, indices.total_margin))
    if as_text:
        texts = [[f"{values.round(3)[row] + 0:.3f} ± {margins[row]:.3f}" for row in order] for values, margins in pairs]
        return Table("Sobol indices", ["Input", "First order", "Total"], [[titles[row] for row in order], *texts])
    columns = [one[order] for values, margins in pairs for one in (values, values - margins, values + margins)]
    headers = [f"{kind}{end}" for kind in ("First order", "Total") for end in ("", ", low", ", high")]
    return Table("Sobol indices", ["Input", *headers], [[titles[row] for row in order], *columns])


def correlation_table(indices: Indices) -> Table:
    """Tabulate each input's rank correlation with its interval, the strongest first."""
    correlations = indices.correlations
    order, titles = np.argsort(-np.abs(correlations.values), kind="stable"), list(correlations.inputs.values())
    columns = [
        [titles[row] for row in order],
        correlations.values[order],
        correlations.low[order],
        correlations.high[order],
    ]
    return Table("Rank correlations", ["Input", "Rank correlation", "Low", "High"], columns)


def indices_data(indices: Indices) -> dict[str, Any]:
    """Return the Sobol indices and rank correlations, with their intervals, for JSON."""
    data: dict[str, Any] = {}
    first, total, correlations = indices.first, indices.total, indices.correlations
    for key, names, values, low, high in (
        ("first", indices.inputs, first, first - indices.first_margin, first + indices.first_margin),
        ("total", indices.inputs, total, total - indices.total_margin, total + indices.total_margin),
        ("correlation", correlations.inputs, correlations.values, correlations.low, correlations.high),
    ):
        data[key] = dict(zip(names, values, strict=True))
        data[f"{key}_interval"] = dict(zip(names, zip(low, high, strict=True), strict=True))
    return data | {
        "outcome": indices.measure.text,
        "samples": indices.samples,
        "runs": indices.runs,
        "failed": indices.failed,
    }


def over_time_chart(indices: IndicesOverTime) -> Chart:
    """Draw the leading inputs' Sobol indices over time."""
    case, titles = indices.case, list(indices.inputs.values())
    order = np.argsort(-np.nan_to_num(indices.total).mean(axis=1), kind="stable")[:MOST_LINES]
    varies = np.flatnonzero(~np.isnan(indices.total[0]))
    start = max(0, varies[0] - 1) if len(varies) else 0
    span = (float(indices.time[start]), float(indices.time[-1]))
    time = Axis(case.time.unit.capitalize(), "time", span if span[0] < span[1] else None)
    top = max(1.0, float(np.nan_to_num(indices.total[order]).max()))
    share = Axis(
        "Share of the variance", "chance", (min(0.0, float(np.nan_to_num(indices.first[order]).min())), 1.04 * top)
    )
    panels = [
        Panel(name, time, share, [Line(indices.time, values[row], titles[row], n) for n, row in enumerate(order)])
        for name, values in (("With interactions (total)", indices.total), ("Alone (first order)", indices.first))
    ]
    note = joined(
        f"Sobol indices at each time, from {indices.runs:,} runs. There is no line while all runs agree.",
        _shown(len(titles), MOST_LINES),
        *indices.warnings,
    )
    title = f"What drives “{case.model.title(indices.variable)}” over time: {case_title(case, indices.sampling)}"
    return Chart(title, panels, note, data=over_time_table(indices))


def over_time_table(indices: IndicesOverTime) -> Table:
    """Tabulate each input's total and first-order Sobol index at each time."""
    headers = [f"{title}, {kind}" for kind in ("total", "first order") for title in indices.inputs.values()]
    columns = [
        [None if np.isnan(value) else value for value in row.tolist()] for row in (*indices.total, *indices.first)
    ]
    return Table("Sobol indices over time", ["Time", *headers], [indices.time, *columns])


def over_time_data(indices: IndicesOverTime) -> dict[str, Any]:
    """Return the Sobol indices over time for JSON."""
    return {
        "variable": indices.variable,
        "time": indices.time,
        "first": dict(zip(indices.inputs, indices.first, strict=True)),
        "total": dict(zip(indices.inputs, indices.total, strict=True)),
        "runs": indices.runs,
        "failed": indices.failed,
    }
