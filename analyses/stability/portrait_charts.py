"""Phase portraits: a line for one stock, a plane for two, and a projected box for three."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from ...engine.arrays import Floats
from ...engine.formats.tables import Table
from ...engine.numbers import format_number, format_time
from ...engine.progress import Progress, part, silent
from ...graphics.chart import Axis, Chart, Field, Line, Mark, Panel, Points, Text
from .axes_3d import Axes3D
from .equilibria import Equilibria, Equilibrium
from .portrait import Portrait, nullclines, portrait_of
from .tables import heading, labelled
from .text import small_print

# Takes states[point, state] to their places on the chart, [2, point].
Projection = Callable[[Floats], Floats]
_ARROWS = 19


def phase_portrait(
    equilibria: Equilibria,
    shown: Sequence[str] = (),
    starts: Sequence[Mapping[str, float]] = (),
    *,
    basins: bool = True,
    progress: Progress = silent,
) -> Chart:
    """Draw the phase portrait around these equilibria.

    Three stocks in `shown` give the 3-D view. The path from the study's own start is drawn beside `starts`.
    """
    portrait = portrait_of(equilibria, shown, starts, progress=part(progress, 0, 2))
    return portrait_chart(portrait.with_basins(part(progress, 1, 2)) if basins else portrait)


def portrait_chart(portrait: Portrait) -> Chart:
    """Draw a portrait as a phase line, a plane or a 3-D view, according to its number of axes."""
    equilibria, dynamics = portrait.found, portrait.found.dynamics
    panel, notes = (_line, _plane, _depth)[len(portrait.axes) - 1](portrait)
    if dynamics.discrete and len(portrait.axes) > 1:
        notes.append("The model moves in whole steps, which straight lines join.")
    rows = [(n, *state[: len(dynamics.stocks)]) for n, path in enumerate(portrait.paths, 1) for state in path.tolist()]
    data = Table.of_rows("Paths", ["path", *dynamics.stocks], rows)
    name = "Phase line" if len(portrait.axes) == 1 else "Phase portrait"
    return Chart(
        f"{name}: {dynamics.case.title}", [panel], small_print(dynamics.case, notes, equilibria.warnings), data=data
    )


def xy(places: Floats) -> tuple[Floats, Floats]:
    """Return the first two rows of `places`, as x and y."""
    return places[0], places[1]


def joined(lines: Iterable[Floats]) -> tuple[Floats, Floats]:
    """Lines [point, (x, y)] as one, with a break after each."""
    return xy(np.vstack([np.empty((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for line in lines)]).T)


def _axis(portrait: Portrait, side: int) -> Axis:
    """Make a stock's axis, with a little room so that a point on the boundary stays whole."""
    dynamics, (low, high) = portrait.found.dynamics, portrait.limits[side]
    title = heading(dynamics.case.model, dynamics.stocks[portrait.axes[side]])
    return Axis(title, limits=(low - 0.02 * (high - low), high))


def _line(portrait: Portrait) -> tuple[Panel, list[str]]:
    dynamics, index = portrait.found.dynamics, portrait.axes[0]
    states = np.tile(dynamics.start, (401, 1))
    states[:, index] = x = np.linspace(*portrait.limits[0], len(states))
    states[:, len(dynamics.stocks) :] = x[:, None] if dynamics.discrete else states[:, len(dynamics.stocks) :]
    rates = dynamics.rates(states)[:, index]
    finite = np.append(rates[np.isfinite(rates)], 0)
    # The rate often plunges past the last equilibrium, which would flatten the part that matters.
    low, high = max(finite.min(), -2 * finite.max() or -np.inf), min(finite.max(), -2 * finite.min() or np.inf)
    margin = 0.12 * (high - low) or 1
    across, up = _axis(portrait, 0), Axis(f"Change per {dynamics.case.time.unit}", limits=(low - margin, high + margin))
    assert up.limits

    def project(states: Floats) -> Floats:
        return np.array([states[:, index], np.zeros(len(states))])

    size = np.array([x[-1] - x[0], up.limits[1] - up.limits[0]])
    flow = _arrows(project(states[10::20]).T, np.column_stack([rates[10::20], np.zeros(20)]), size)
    marks = [*_basins(portrait, np.array(up.limits)), Line(*xy(flow), "Flow", "muted", width=0.5)]
    marks.append(Line(x, rates, "Rate of change", "ink"))
    marks.append(Points(*xy(project(dynamics.start[None])), _own_start(portrait), "accent", 1.4, shape="square"))
    notes = ["The delays' hidden stocks are held still."] * (dynamics.size > 1 and not dynamics.discrete)
    return Panel("", across, up, [*marks, *_equilibria(portrait.found, project)]), notes


def _plane(portrait: Portrait) -> tuple[Panel, list[str]]:
    equilibria, plane, dynamics = portrait.found, portrait.plane, portrait.found.dynamics
    axes, title = list(plane.axes), dynamics.case.model.title
    size = np.ptp(plane.limits, axis=1)

    def project(states: Floats) -> Floats:
        return states[:, axes].T

    states = plane.grid(_ARROWS)[2]
    flow = _arrows(states[:, axes], dynamics.rates(states)[:, axes], size)
    marks = [*_basins(portrait), Line(*xy(flow), "Flow", "muted", width=0.35)]
    for index, lines, colour in zip(axes, nullclines(equilibria, plane), (1, 2), strict=True):
        if lines:
            marks.append(Line(*joined(lines), f"{title(dynamics.stocks[index])} steady", colour, "dashed", 0.9))
    notes = []
    if dynamics.size > 2:
        others = [(name, x) for i, (name, x) in enumerate(dynamics.named(plane.through).items()) if i not in axes]
        held = ", ".join(f"{title(name)} at {format_number(level)}" for name, level in others[:6])
        held = "the other stocks held still" if not 0 < len(others) <= 6 else held
        notes.append(f"Paths and equilibria are projected. The flow, nullclines and basins are a slice, with {held}.")
    marks += [*_paths(portrait, project, size), *_equilibria(equilibria, project)]
    return Panel("", _axis(portrait, 0), _axis(portrait, 1), marks), notes


def _depth(portrait: Portrait) -> tuple[Panel, list[str]]:
    dynamics, axes = portrait.found.dynamics, list(portrait.axes)
    box = Axes3D(portrait.limits)

    def project(states: Floats) -> Floats:
        return box.project(states[:, axes])

    stems = []
    for equilibrium in labelled(portrait.found).values():
        top = equilibrium.vector[axes]
        stems.append(box.project(np.array([top, [*top[:2], box.limits[2][0]]])).T)
    shadows = [
        box.project(np.column_stack([p[:, axes[:2]], np.full(len(p), box.limits[2][0])])).T for p in portrait.paths
    ]
    marks = [
        *box.frame([dynamics.case.model.title(dynamics.stocks[index]) for index in axes]),
        Line(*joined(shadows), "Shadow on the floor", "muted", "dotted", 0.6),
        Line(*joined(stems), "", "muted", "dotted", 0.6),
        *_paths(portrait, project, box.size),
        *_equilibria(portrait.found, project),
    ]
    return Panel("", box.across, box.up, marks), []


def _own_start(portrait: Portrait) -> str:
    time = portrait.found.dynamics.case.time
    return f"From the state in {format_time(time.policy_from)}" if time.policy_from > time.start else "From the start"


def _paths(portrait: Portrait, project: Projection, size: Floats) -> list[Mark]:
    marks: list[Mark] = []
    for paths, label, colour in (
        (portrait.paths[:1], _own_start(portrait), "accent"),
        (portrait.paths[1:], "From other starts", 3),
    ):
        if paths:
            lines = [project(path).T for path in paths]
            marks.append(Line(*joined([*lines, *(_head_on(line, size) for line in lines)]), label, colour))
            marks.append(Points(*xy(np.array([line[0] for line in lines]).T), "", colour, 1.2, shape="square"))
    return marks


def _head_on(line: Floats, size: Floats) -> Floats:
    """An arrowhead a little way along a path."""
    steps = np.diff(line, axis=0)
    along = np.cumsum(np.linalg.norm(steps / size, axis=1))
    if not len(along) or along[-1] < 0.05:
        return np.empty((0, 2))
    at = int(np.searchsorted(along, min(0.25, along[-1] / 2)))
    return _arrows(line[at + 1][None], steps[at][None], size, 0.05, centred=False).T[3:]


def _arrows(places: Floats, directions: Floats, size: Floats, length: float = 0.03, centred: bool = True) -> Floats:
    """Arrows of one length on the page, where a chart is about 1.7 times as wide as it is tall."""
    page = size / np.array([1.7, 1])
    with np.errstate(all="ignore"):
        along = directions / page
        along *= 1.3 * length / np.linalg.norm(along, axis=1, keepdims=True)
    side, gap = 0.16 * along[:, ::-1] * [1, -1], np.full_like(along, np.nan)
    tip = along / 2 * centred
    outline = [tip - along, tip, gap, tip - 0.33 * along + side, tip, tip - 0.33 * along - side, gap]
    return (places[:, None] + np.stack(outline, axis=1) * page).reshape(-1, 2).T


def _equilibria(equilibria: Equilibria, project: Projection) -> list[Mark]:
    marks: list[Mark] = []
    if len(equilibria.continuum):
        marks.append(Points(*xy(project(equilibria.continuum)), "On a line of equilibria", "ink", 0.6))
    regular = [point for point in equilibria.points if point.eigenvalues is not None]
    groups: list[tuple[Sequence[Equilibrium], str, Literal["circle", "cross", "diamond"]]] = [
        ([one for one in regular if one.stable], "Stable", "circle"),
        ([one for one in regular if not one.stable], "Not stable", "circle"),
        ([point for point in equilibria.points if point.eigenvalues is None], "Singular", "cross"),
        (equilibria.held, "Held by a floor", "diamond"),
    ]
    for group, label, shape in groups:
        if group:
            x, y = project(np.array([equilibrium.vector for equilibrium in group]))
            marks.append(Points(x, y, label, size=2.05, hollow=label == "Not stable", shape=shape))
    named = labelled(equilibria)
    if named:
        places = project(np.array([equilibrium.vector for equilibrium in named.values()])).T
        reach, shown = np.ptp(places, axis=0) / 14 + 1e-300, {}
        for label, place in zip(named, places, strict=True):
            # Neighbours share one label, or their own would overlap.
            key = next((key for key in shown if (np.abs(place - key) <= reach).all()), tuple(place))
            shown.setdefault(key, []).append(label)
        marks += [Text(x, y, " " + ", ".join(labels)) for (x, y), labels in shown.items()]
    return marks


def _basins(portrait: Portrait, heights: Floats | None = None) -> list[Mark]:
    if (basins := portrait.basins) is None:
        return []
    labels = {id(equilibrium): label for label, equilibrium in labelled(portrait.found).items()}
    reached, classes = np.unique(basins.ends, return_inverse=True)
    names = [
        f"Ends at {labels[id(portrait.found.attractors[int(end)])]}" if end >= 0 else "Not settled" for end in reached
    ]
    classes = classes.reshape(basins.ends.shape).astype(np.float64)
    if heights is not None:
        return [Field(basins.x, heights, classes.repeat(2, axis=0), classes=tuple(names))]
    return [Field(basins.x, basins.y, classes, classes=tuple(names))]
