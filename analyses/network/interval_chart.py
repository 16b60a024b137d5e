"""A node's trial runs as a histogram, with its edges."""

import numpy as np

from ...bbn.draft import PilotRuns
from ...engine.arrays import Floats
from ...engine.numbers import format_chance
from ...graphics.chart import Axis, Bars, Chart, Line, Panel, Rule
from ...graphics.fonts import with_unit

_BINS = 48


def interval_chart(trial: PilotRuns, key: str) -> Chart:
    """Draw a node's histogram with its edges and, below it, how its effects change along it."""
    plan, values = trial.plan, trial.values[key]
    title, share, states = plan.title(key), Axis("Share of runs", "chance", from_zero=True), plan.states[key]
    shares = np.bincount(states.of(values) + 1, minlength=len(states) + 1)[1:] / len(values)
    if trial.kinds[key] == "event":
        bars = Bars(np.arange(float(len(states))), shares, 0.5, texts=tuple(map(format_chance, shares)))
        return Chart(
            title, [Panel("", Axis(title, categories=states.labels), share, [bars])], f"{len(values):,} trial runs."
        )
    finite = values[np.isfinite(values)]
    edges = [edge for edge in states.edges if np.isfinite(edge)]
    reach = [*(_body(finite) if len(finite) else ()), *edges] or [0.0]
    low, high = float(min(reach)), float(max(reach))
    if high - low <= 1e-9 * abs(high):
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    counts, bins = np.histogram(finite, _BINS, (low, high))
    middles, margin = (bins[:-1] + bins[1:]) / 2, (high - low) / 50
    name = with_unit(title, plan.design.nodes[key].unit or plan.variable(key).unit)
    across = Axis(name, "time" if trial.kinds[key] == "time" else "number", (low - margin, high + margin))
    rules = [Rule(edge) for edge in edges]
    panels = [
        Panel("", across, share, [Bars(middles, counts / len(values), 0.92 * (bins[1] - bins[0]), colour=5), *rules])
    ]
    for effect in [child for child in plan.order if key in plan.parents[child]][:2]:
        event = trial.kinds[effect] == "event"
        curve = Line(*_typical(values, trial.values[effect], bins[::2], event), colour=2)
        upright = Axis("Chance", "chance", from_zero=True) if event else Axis("Median")
        panels.append(Panel(plan.title(effect), across, upright, [curve, *rules]))
    unseen = 1 - counts.sum() / len(values)
    beyond = f" {format_chance(unseen)} lie beyond the chart." * bool(unseen > 0.015)
    held = ", ".join(map(format_chance, shares))
    return Chart(title, panels, f"Share of {len(values):,} trial runs in each interval: {held}.{beyond}")


def _body(values: Floats) -> tuple[float, float]:
    """Nearly all the values, but not so much of a long tail that the rest is squeezed into one bar."""
    least, first, third, most = np.quantile(values, [0.005, 0.25, 0.75, 0.995]).tolist()
    reach = 5 * (third - first) or np.inf
    return max(least, first - reach), min(most, third + reach)


def _typical(causes: Floats, effects: Floats, bins: Floats, event: bool) -> tuple[Floats, Floats]:
    place, found = np.digitize(causes, bins) - 1, np.full(len(bins) - 1, np.nan)
    for index in range(len(found)):
        if len(inside := effects[place == index]) >= 5:
            found[index] = inside.mean() if event else np.sort(inside)[len(inside) // 2]
    return (bins[:-1] + bins[1:]) / 2, np.where(np.isfinite(found), found, np.nan)
