"""One panel of a chart, drawn with matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter

from ...engine.numbers import format_number
from ..chart import CLASS_STRENGTH, Axis, Band, Bars, Field, Line, Mark, Panel, Points, Rule, Text
from ..coinciding import stripes
from ..end_labels import EndLabel
from ..fonts import text_width, wrap
from ..log_ticks import short_log_ticks
from ..palette import Palette
from ..point_labels import GAP, Corner, label_corners, rise
from ..time_ticks import time_ticks
from .line_names import LineName

END_GAP = 1.5  # between a line's end and its name, in heights of the text
_DASHES = {"solid": "-", "dashed": (0, (4, 2)), "dotted": (0, (1, 1.6))}
# Without colour, each series has its own stroke and hatching.
_GREY_DASHES = (
    "-",
    (0, (6, 1.5, 1, 1.5)),
    (0, (1, 1)),
    (0, (8, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (2, 2)),
    (0, (9, 2, 3, 2)),
)
_HATCHES = (None, "////", "....", "xxxx", "\\\\\\\\", "----", "++++", "||||")
_GREY_MARKERS = "o^sv<>ph"
# How dark each class of a map is. Neighbours differ most.
_GREY_CLASSES = (0.04, 0.34, 0.18, 0.5, 0.11, 0.42, 0.26, 0.58)
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "cross": "X"}


@dataclass(frozen=True)
class Pen:
    palette: Palette
    text: float

    @property
    def stroke(self) -> float:
        return 1.4 * self.text / 8.5

    def style(self, mark: Line | Band | Points | Bars | Rule) -> dict[str, Any]:
        palette, colour, unit = self.palette, self.palette[mark.colour], self.text / 8.5
        number = mark.colour if palette.greyscale and isinstance(mark.colour, int) else 0
        match mark:
            case Line():
                dash = _GREY_DASHES[number % len(_GREY_DASHES)] if mark.dash == "solid" else _DASHES[mark.dash]
                if mark.dash == "dashed" and number > 1:
                    dash = (0, (5 * number, 4))
                return {"color": colour, "linestyle": dash, "linewidth": self.stroke * mark.width}
            case Rule():
                return {"color": colour, "linestyle": _DASHES["dotted"], "linewidth": 0.9 * unit}
            case Band():
                return {"facecolor": colour, "alpha": mark.opacity, "linewidth": 0}
            case Bars():
                if not palette.greyscale:
                    return {"facecolor": colour, "linewidth": 0}
                # Never black, so that an interval drawn over a bar can be seen.
                fill = palette.tint("ink", 0.12 if number else 0.25 if mark.colour == "muted" else 0.55)
                hatch = _HATCHES[number % len(_HATCHES)]
                return {"facecolor": fill, "edgecolor": palette["muted"], "linewidth": 0, "hatch": hatch}
            case Points():
                marker, strength = _MARKERS[mark.shape], mark.strength
                if number and not mark.hollow:
                    colour = palette["ink"]
                    marker = _GREY_MARKERS[number % len(_GREY_MARKERS)] if mark.shape == "circle" else marker
                elif palette.greyscale and strength < 1:  # well short of black, which is for the other series
                    colour, strength = palette.tint(mark.colour, 0.68), 0.8 * strength
                return {
                    "linestyle": "none",
                    "marker": marker,
                    "markersize": 3.4 * mark.size * unit,
                    "markeredgecolor": colour,
                    "markeredgewidth": (1.3 if mark.hollow and mark.size > 2 else 0.7) * unit,
                    "markerfacecolor": "none" if mark.hollow else palette.tint(colour, strength),
                }

    def class_colour(self, index: int) -> str:
        if self.palette.greyscale:
            return self.palette.tint("ink", _GREY_CLASSES[index % len(_GREY_CLASSES)])
        return self.palette.tint(index, CLASS_STRENGTH)

    def key(self, mark: Mark, classes: Sequence[str]) -> Any:
        """The sample of a mark in the legend. `classes` are those of the chart's map, if it has one."""
        assert not isinstance(mark, Text | Field)
        if isinstance(mark, Band) and mark.label in classes:
            edge = self.palette["muted"] if self.palette.greyscale else "none"
            return Patch(facecolor=self.class_colour(classes.index(mark.label)), edgecolor=edge, linewidth=0.4)
        return Patch(**self.style(mark)) if isinstance(mark, Band | Bars) else Line2D([], [], **self.style(mark))


def plot_size(width: float, height: float, text: float) -> tuple[float, float]:
    """Estimate what a panel's room leaves for the plot, once its title and axes are drawn."""
    return max(width - 6 * text, 4 * text), max(height - 5 * text, 3 * text)


def draw_panel(
    axes: Axes, panel: Panel, pen: Pen, width: float, height: float, label_x: bool, ends: Sequence[EndLabel] = ()
) -> None:
    """Draw a panel's marks and axes on Matplotlib axes."""
    palette, text = pen.palette, pen.text
    axes.set(xscale="log" if panel.x.log else "linear", yscale="log" if panel.y.log else "linear")
    plot = plot_size(width, height, text)
    for mark in panel.marks:
        _draw_mark(axes, mark, pen)
    for piece in stripes(panel, *plot, pen.stroke):
        style: dict[str, Any] = pen.style(piece) | {"linestyle": "-"}
        axes.plot(piece.x, piece.y, **style, solid_capstyle="butt", zorder=3.1)
    for mark, corner in label_corners(panel, *plot, text).items():
        _draw_label(axes, mark, corner, pen)
    axes.set(xlim=panel.limits(False), ylim=panel.shown_range(True)[:: -1 if panel.y.categories else 1])
    for index in range(len(ends)):
        _draw_end(axes, ends, index, pen)
    widest = max(text_width(panel.x.format(end, 3), text) for end in panel.limits(False))
    _draw_axis(
        axes.xaxis,
        panel.x,
        int(np.clip((width - 7 * text) / (widest + 2.2 * text), 2, 8)),
        text,
        width / max(1.3, 1.3 * len(panel.x.categories)),
    )
    if panel.x.kind == "time" and not (panel.x.log or panel.x.categories):
        axes.xaxis.set_major_locator(FixedLocator(time_ticks(panel.x, *panel.limits(False), plot[0], 0.92 * text)))
    _draw_axis(axes.yaxis, panel.y, 5, text, width / 3)
    axes.set_xlabel(wrap(panel.x.label, width - 6 * text, text) if label_x else "", color=palette["ink"])
    axes.set_ylabel(wrap(panel.upright_label, max(height - 3 * text, 9 * text), text), color=palette["ink"])
    title = wrap(panel.title, width - 6.5 * text, text, bold=True)
    axes.set_title(title, loc="left", fontsize=text, fontweight="bold", color=palette["ink"], pad=0.5 * text)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(palette["muted"])
    axes.tick_params(color=palette["muted"], labelcolor=palette["ink"], labelsize=0.92 * text, length=0.3 * text)
    axes.grid(axis="x" if panel.y.categories else "y", color=palette["faint"], linewidth=0.06 * text)
    axes.set_axisbelow(True)
    if panel.x.hidden:
        axes.set_axis_off()


def _draw_axis(drawn: Any, axis: Axis, ticks: int, text: float, room: float) -> None:
    if axis.categories:
        drawn.set_ticks(range(len(axis.categories)), [wrap(name, room, text) for name in axis.categories])
        return
    low, high = sorted(drawn.get_view_interval())
    if not axis.log:
        drawn.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=axis.whole_ticks(low, high)))
    if axis.log and high < 100 * low:
        drawn.set_major_locator(FixedLocator(short_log_ticks(low, high, ticks)))
    tiny = 0 if axis.log else 1e-9 * (high - low)
    drawn.set_major_formatter(FuncFormatter(lambda value, _: axis.format(value if abs(value) > tiny else 0.0)))
    drawn.set_minor_formatter(NullFormatter())


def _draw_end(axes: Axes, ends: Sequence[EndLabel], index: int, pen: Pen) -> None:
    end = ends[index]
    colour = pen.palette[end.line.colour]
    leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.07 * pen.text, "relpos": (0, 0.5), "shrinkB": 1}
    name = LineName(
        axes,
        ends,
        index,
        END_GAP * pen.text,
        color=pen.palette.for_text(end.line.colour),
        fontsize=0.92 * pen.text,
        va="center",
        linespacing=1.1,
        arrowprops=leader | {"patchA": None, "shrinkA": 0.25 * pen.text},
    )
    axes.add_artist(name)


def _draw_label(axes: Axes, mark: Text, corner: Corner, pen: Pen) -> None:
    leader = {"arrowstyle": "-", "color": pen.palette["muted"], "linewidth": 0.06 * pen.text, "shrinkA": 0}
    axes.annotate(
        mark.text,
        (mark.x, mark.y),
        (corner[0] * GAP * pen.text, (math.copysign(GAP, corner[1]) + rise(corner)) * pen.text),
        textcoords="offset points",
        color=pen.palette[mark.colour],
        ha="left" if corner[0] > 0 else "right",
        va="baseline" if corner[1] > 0 else "top",
        bbox={"facecolor": pen.palette["paper"], "alpha": 0.85, "linewidth": 0, "pad": 0.08 * pen.text},
        zorder=5,
        arrowprops=leader | {"relpos": (int(corner[0] < 0), 0.5), "patchA": None} if rise(corner) else None,
    )


def _draw_mark(axes: Axes, mark: Mark, pen: Pen) -> None:
    palette = pen.palette
    match mark:
        case Line():
            axes.plot(mark.x, mark.y, **pen.style(mark), zorder=3, label=mark.label)
        case Points():
            axes.plot(mark.x, mark.y, **pen.style(mark), zorder=6 if mark.size > 1.2 else 4, label=mark.label)
            x, low, high = mark.error_bars()
            if len(x):
                # A bar that reaches zero runs off the foot of a log axis.
                low = np.maximum(low, 1e-300) if axes.get_yscale() == "log" else low
                axes.vlines(x, low, high, palette[mark.colour], linewidth=0.08 * pen.text, alpha=0.75, zorder=3.9)
        case Band():
            axes.fill_between(mark.x, mark.low, mark.high, **pen.style(mark), zorder=1.5, label=mark.label)
        case Rule():
            (axes.axvline if mark.vertical else axes.axhline)(mark.value, **pen.style(mark), zorder=2, label=mark.label)
        case Bars():
            draw = axes.barh if mark.horizontal else axes.bar
            bars = draw(mark.at, mark.values - mark.base, mark.thickness, mark.base, **pen.style(mark))
            if mark.texts:
                axes.bar_label(bars, mark.texts, padding=0.3 * pen.text, color=palette["ink"], fontsize=0.92 * pen.text)
        case Text() if mark.centred:
            axes.text(mark.x, mark.y, mark.text, color=palette[mark.colour], ha="center", va="center")
        case Field() if mark.classes:
            colours = ListedColormap([pen.class_colour(index) for index in range(len(mark.classes))])
            axes.pcolormesh(mark.x, mark.y, mark.z, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5, rasterized=True)
        case Field():
            mesh = axes.pcolormesh(
                mark.x, mark.y, mark.z, cmap="Greys" if palette.greyscale else "viridis", rasterized=True
            )
            assert axes.figure
            axes.figure.colorbar(mesh, label=mark.label, format=FuncFormatter(lambda value, _: format_number(value, 6)))
