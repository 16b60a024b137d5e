"""Charts of an ensemble's outcomes."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.formats.tables import Table
from ...engine.montecarlo.ensemble import Ensemble
from ...engine.numbers import format_large, format_sampled_chance, format_time
from ...engine.phrases import mid_sentence
from ...engine.study.uncertainty import Bubbles, Uncertainty
from ...graphics.chart import Axis, Bars, Chart, Mark, Panel, Points
from ...graphics.fonts import unit_label, with_unit
from ...graphics.palette import Colour
from ..what_if.charts import sampling_note
from ..what_if.summaries import kind_of_outcome


def runs_table(ensemble: Ensemble) -> Table:
    """Tabulate the draws and outcomes, with a row for each run.

    An outcome with a varied input's name, such as a stock's final value, is marked as final.
    """
    names = [f"{name} (final)" if name in ensemble.drawn else name for name in ensemble.outcomes]
    return Table("Runs", [*ensemble.drawn, *names], [*ensemble.drawn.values(), *ensemble.outcomes.values()])


def _title(ensemble: Ensemble, name: str) -> tuple[str, str]:
    model = ensemble.case.model
    found = model.get(name)
    if found is None:
        return name, ""
    title = model.title(found)
    return title if found in model.outcomes else f"{title} at the end", unit_label(model.variables[found].unit)


def _as_shown(ensemble: Ensemble, name: str, values: Floats) -> Floats:
    """Round an outcome's values if they differ by less than the precision that the study shows."""
    model = ensemble.case.model
    outcome = model.outcomes.get(model.get(name) or "")
    if outcome is None or outcome.decimals is None or kind_of_outcome(model, name) != "number":
        return values
    finite = values[np.isfinite(values)]
    return values.round(outcome.decimals) if len(finite) and np.ptp(finite) < 10.0**-outcome.decimals else values


def histograms(ensemble: Ensemble, names: Sequence[str] = (), colour: Colour = 0) -> Chart:
    """Draw a histogram of each outcome named, or else of all, leaving out those with no value."""
    colour = 0 if colour == "muted" else colour
    names = [name for name in names or ensemble.outcomes if ensemble.has(name)]
    if not names:
        raise InputError("there is no outcome with a value to draw.")
    panels = [_histogram(ensemble, name, colour) for name in names]
    note = " ".join([sampling_note(ensemble), *ensemble.warnings])
    columns = 1 if len(panels) == 1 else 2 if len(panels) <= 4 else 3
    return Chart(f"Spread of outcomes: {ensemble.case.title}", panels, note, columns, runs_table(ensemble))


def _histogram(ensemble: Ensemble, name: str, colour: Colour) -> Panel:
    values, (title, unit) = _as_shown(ensemble, name, ensemble.values(name)), _title(ensemble, name)
    kind, share = kind_of_outcome(ensemble.case.model, name), Axis("Share of runs", "chance", from_zero=True)
    if kind == "event":
        chances = np.array([1 - values.mean(), values.mean()])
        bars = Bars(
            np.arange(2.0),
            chances,
            0.6,
            colour=colour,
            texts=tuple(format_sampled_chance(one, len(values)) for one in chances),
        )
        return Panel(title, Axis(categories=("no", "yes")), Axis("Share of runs", "chance", (0, 1.18)), [bars])
    finite = values[np.isfinite(values)]
    if len(finite) < len(values):
        often = format_sampled_chance(1 - len(finite) / len(values), len(values))
        title += f" ({'never' if kind == 'time' else 'infinite'} in {often})"
    time = ensemble.case.time
    low, high = (finite.min(), finite.max()) if len(finite) else (time.start, time.stop)
    if kind == "time":  # times fall on steps, so each bar takes a whole number of them
        width = time.step * max(1, math.ceil((high - low) / time.step / 30))
        edges = np.arange(low - time.step / 2, high + width, width)
    elif high - low > 1e-9 * abs(high):
        edges = np.linspace(low, high, min(30, max(5, round(math.sqrt(len(finite))))) + 1)
    else:
        edges = low + (abs(low) or 1) * np.linspace(-0.11, 0.11, 12)
    shares = np.histogram(finite, edges)[0] / len(values)
    if not len(finite):
        return Panel(
            title,
            Axis(categories=("never" if kind == "time" else "infinite",)),
            share,
            [Bars(np.zeros(1), np.ones(1), 0.4, colour=colour)],
        )
    bars = Bars((edges[1:] + edges[:-1]) / 2, shares, 0.92 * float(edges[1] - edges[0]), colour=colour)
    return Panel(title, Axis(unit, "time" if kind == "time" else "number"), share, [bars])


def bubble_outcomes(bubbles: Bubbles) -> list[str]:
    """List the outcomes that a bubble chart needs."""
    return [text for text in (bubbles.outcome, bubbles.unless) if text]


def bubble_chart(ensemble: Ensemble, bubbles: Bubbles, stated: Uncertainty | None = None) -> Chart:
    """A bubble for each run over the first two things that vary, sized and shaded by an outcome."""
    model, varied = ensemble.case.model, ensemble.sampling.varied[:2]
    if len(varied) < 2:
        held = "".join(f" {warning}" for warning in ensemble.sampling.warnings)
        raise InputError(f"a bubble chart needs two things that vary.{held}")
    x, y = list(ensemble.drawn.values())[:2]
    values = ensemble.outcomes[bubbles.outcome]
    values = values if bubbles.classes else _as_shown(ensemble, bubbles.outcome, values)
    gone = ensemble.outcomes[bubbles.unless] if bubbles.unless else np.zeros(len(x))
    if np.isnan(values + gone).all():
        raise InputError(f"there is nothing to draw. {' '.join(ensemble.warnings)}")
    shown = ~ensemble.failed & (gone == 0)
    kind, endless = kind_of_outcome(model, bubbles.outcome), np.isinf(values)
    event = kind == "event"
    finite = values[shown & np.isfinite(values)]
    automatic = np.quantile(finite, [0.25, 0.5, 0.75]) if len(finite) else []
    edges = [0.5] if event else sorted(set(bubbles.classes or (float(f"{edge:.4g}") for edge in automatic))) or [0.0]
    texts = [format_time(edge) if kind == "time" else format_large(edge, 4) for edge in edges]
    labels = [
        f"under {texts[0]}",
        *(f"{a} to {b}" for a, b in pairwise(texts)),
        f"{texts[-1]} or more",
    ]
    if not (event or bubbles.classes) and len(finite) and not np.ptp(finite):
        labels, edges = [texts[0]], [math.inf]
    classes, marks = np.searchsorted(edges, values, side="right"), list[Mark]()
    for index, label in enumerate(["no", "yes"] if event else labels):
        inside, rank = shown & ~endless & (classes == index), index / len(edges)
        if inside.any() or bubbles.classes:
            marks.append(Points(x[inside], y[inside], label, 0, 0.9 + 1.7 * rank, strength=0.15 + 0.85 * rank))
    if (inside := shown & endless).any():
        marks.append(Points(x[inside], y[inside], "never" if kind == "time" else "infinite", 2, 1.6, shape="diamond"))
    today = ensemble.case.base_values()
    if all(one.name in today for one in varied):
        ring = [np.array([today[one.name]]) for one in varied]
        marks.append(Points(ring[0], ring[1], "Baseline", 1, 3, hollow=True))
    axes = [Axis(with_unit(model.title(one.name), model.variables[one.name].unit)) for one in varied]
    corners = Points(np.array([x.min(), x.max()]), np.array([y.min(), y.max()]))
    frame = Panel("", axes[0], axes[1], [*marks, corners])  # runs without a bubble still count toward the axes
    axes = [Axis(axis.label, limits=frame.limits(bool(index))) for index, axis in enumerate(axes)]
    note = [sampling_note(ensemble)]
    if bubbles.unless:
        note.append(f"The {int((gone == 1).sum()):,} with “{_title(ensemble, bubbles.unless)[0]}” have no bubble.")
    note += [stated.description] if stated and stated.description else []
    title, unit = _title(ensemble, bubbles.outcome)
    over = " and ".join(mid_sentence(model.title(one.name)) for one in varied)
    panel = Panel(with_unit(title, unit), axes[0], axes[1], marks)
    return Chart(f"{title} by {over}", [panel], " ".join([*note, *ensemble.warnings]), data=runs_table(ensemble))
