"""One panel of a chart on screen."""

import html
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFontMetricsF
from PySide6.QtWidgets import QGraphicsGridLayout, QGraphicsSimpleTextItem, QSizePolicy

from ...engine.numbers import format_number
from ...graphics.chart import Axis, Band, Bars, Field, Line, Panel, Points, Text
from ...graphics.coinciding import stripes
from ...graphics.fonts import text_width, wrap
from ...graphics.log_ticks import short_log_ticks
from ...graphics.point_labels import label_corners, rise
from ...graphics.time_ticks import time_ticks
from ..theme import chart_font, theme
from .chart_marks import STROKE, MarkItem, field_range, on_axis

_LABEL = 11.5  # the height of a point's label


class _Axis(pg.AxisItem):
    def __init__(self, side: str, axis: Axis, labelled: bool) -> None:
        super().__init__(side, pen=theme.colour("muted"), textPen=theme.colour("ink"), maxTickLength=4)
        self.axis, self.upright = axis, side != "bottom"
        self.setStyle(tickFont=chart_font(11), hideOverlappingLabels=False, textFillLimits=[(0, 2)])
        self.enableAutoSIPrefix(False)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)
        if labelled:
            style: dict[str, Any] = {"color": theme.palette["muted"], "font-size": "11px"}
            self.setLabel(html.escape(axis.label) or "&nbsp;", **style)

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((minVal, maxVal))
        if self.axis.categories:
            return [(1, list(range(len(self.axis.categories))))]
        if self.axis.kind == "time" and not (self.upright or self.axis.log) and high > low:
            return [(1, time_ticks(self.axis, low, high, 0.8 * size, 11))]
        ends = (10**low, 10**high) if self.axis.log else (low, high)
        room = 20 if self.upright else 22 + max(text_width(self.axis.format(end, 3), 11) for end in ends)
        if self.axis.log and high - low < 2:
            return [(1, [math.log10(tick) for tick in short_log_ticks(*ends, round(size / room))])]
        least = max((high - low) / max(2, min(size / room, 8)), 1e-300)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        step = max(1, step) if self.axis.log or self.axis.whole_ticks(low, high) else step
        return [(step, [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        texts = [self.axis.format(10**value if self.axis.log else value) for value in values]
        if self.axis.categories:
            room = 170 if self.upright else 0.9 * self.width() / len(self.axis.categories)
            return [wrap(text, max(room, 40), 11) for text in texts]
        return texts


class _Heading(pg.GraphicsWidget):
    """It asks for no width, so that a long title cannot widen its panel."""

    def __init__(self, parent: pg.GraphicsWidget) -> None:
        super().__init__(parent)
        self.text = QGraphicsSimpleTextItem(self)
        self.text.setFont(chart_font(12, bold=True))
        self.text.setBrush(theme.colour("ink"))
        self.text.setPos(4, 4)
        self._title = ""
        self.geometryChanged.connect(self._fit)

    def set_title(self, title: str) -> None:
        self._title = title
        self._fit()

    def _fit(self) -> None:
        room = self.geometry().width() + 12  # it may run into the panel's margin
        self.text.setText(QFontMetricsF(self.text.font()).elidedText(self._title, Qt.TextElideMode.ElideRight, room))


def _with_room(low: float, high: float, old: tuple[float, float]) -> tuple[float, float]:
    """Widen a range during a drag, most on the side where the curves left the old one, since they will go further."""
    span = high - low
    top = high + (0.4 if high > old[1] else 0.1) * span
    if -0.05 * high < low <= 0:  # only the gap under zero, which must grow with the top
        return low * top / high, top
    return low - (0.4 if low < old[0] else 0.1) * span, top


class PanelItem:
    def __init__(self, grid: Any, panel: Panel, row: int, column: int, label_x: bool) -> None:
        # Not a PlotItem, which makes some 70 widgets for a menu that is never shown.
        self.plot = pg.GraphicsWidget()
        self.plot.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.plot.setPreferredSize(1, 1)  # so that the grid shares its room evenly
        self.view: Any = pg.ViewBox(self.plot, enableMouse=False, enableMenu=False, invertY=bool(panel.y.categories))
        self.view.disableAutoRange()
        upright = replace(panel.y, label=panel.upright_label)
        self._left, bottom = _Axis("left", upright, bool(panel.y.label)), _Axis("bottom", panel.x, label_x)
        self._heading, self._title, self._scale = _Heading(self.plot), "", None
        self._layout = layout = QGraphicsGridLayout(self.plot)
        layout.setContentsMargins(1, 1 if panel.title else 9, 17, 1)
        layout.setSpacing(0)
        layout.addItem(self._heading, 0, 1)
        layout.setRowFixedHeight(0, 22 if panel.title else 0)
        layout.addItem(self.view, 1, 1)
        layout.setRowStretchFactor(1, 1)
        layout.setColumnStretchFactor(1, 1)
        for axis, place in ((self._left, (1, 0)), (bottom, (2, 1))):
            axis.linkToView(self.view)
            axis.setZValue(0.5)
            layout.addItem(axis, *place)
            if panel.x.hidden:
                axis.hide()
        self.items: list[MarkItem] = []
        self.stripes: list[MarkItem] = []
        self.panel = panel
        self._shown: list[tuple[float, float] | None] = [None, None]
        self._left_width: int | None = None
        self.view.sigResized.connect(lambda: self._draw_marks())
        grid.addItem(self.plot, row, column)

    def show(self, panel: Panel, steady: bool) -> None:
        """While `steady`, the vertical range is kept if the data still suit it, so a drag moves curves, not axes."""
        self.panel = panel
        if panel.title != self._title:
            self._title = panel.title
            self._heading.set_title(panel.title)
        if [type(item.mark) for item in self.items] != [type(mark) for mark in panel.marks]:
            for item in self.items:
                item.remove()
            self.items = [MarkItem(self.view, mark) for mark in panel.marks]
        for mark in panel.marks:
            if isinstance(mark, Field) and not mark.classes:
                self._colour_scale(mark)
        for index, axis in enumerate((panel.x, panel.y)):
            low, high = on_axis(axis, panel.shown_range(bool(index))).tolist()
            old = self._shown[index]
            if steady and index and old and not axis.limits:
                if old[0] <= low and high <= old[1] and high - low > 0.5 * (old[1] - old[0]):
                    continue
                low, high = _with_room(low, high, old)
            if (low, high) != old:
                self._shown[index], self._left_width = (low, high), None
                (self.view.setYRange if index else self.view.setXRange)(low, high, padding=0)
        self._draw_marks(striped=not steady)

    def _draw_marks(self, striped: bool = True) -> None:
        """Stripes and labels are laid out in pixels, so they follow the plot's size."""
        panel, size = self.panel, (max(self.view.width(), 100), max(self.view.height(), 60))
        corners = label_corners(panel, *size, _LABEL)
        low, high = self._shown[1] or (0, 1)
        for item, mark in zip(self.items, panel.marks, strict=False):
            item.show(mark, panel)
            if isinstance(mark, Text) and (corner := corners.get(mark)):
                item.place(corner, rise(corner) * _LABEL * (high - low) / size[1], panel)
        pieces = stripes(panel, *size, STROKE) if striped else []  # they would slow a drag
        while len(self.stripes) > len(pieces):
            self.stripes.pop().remove()
        self.stripes += [MarkItem(self.view, piece) for piece in pieces[len(self.stripes) :]]
        for item, piece in zip(self.stripes, pieces, strict=True):
            item.item.setZValue(3.1)
            item.show(piece, panel)

    def _colour_scale(self, mark: Field) -> None:
        if self._scale is None:
            self._scale = pg.ColorBarItem(colorMap="viridis", interactive=False, width=12, pen=theme.palette["muted"])
            self._scale.axis.setTextPen(theme.colour("ink"))
            self._layout.addItem(self._scale, 1, 2)
        self._scale.setLevels(field_range(mark))
        self._scale.getAxis("left").setLabel(html.escape(mark.label), color=theme.palette["muted"])

    def left_width(self) -> int:
        """The room that the vertical axis needs."""
        if self._left_width is None:
            low, high = self._shown[1] or (0, 1)
            texts = self._left.tickStrings(self._left.tickValues(low, high, 220)[0][1], 1, 1)
            widest = max((text_width(text, 11) for text in texts), default=0)
            self._left_width = round(widest + (34 if self.panel.y.label else 14))
        return self._left_width

    def set_left_width(self, width: int) -> None:
        if self._left.fixedWidth != width:
            self._left.setWidth(width)

    def point_at(self, position: QPointF) -> tuple[float, float] | None:
        """The values under a point of the scene, if it is inside this panel."""
        if self.panel.x.hidden or not self.view.sceneBoundingRect().contains(position):
            return None
        point = self.view.mapSceneToView(position)
        return 10 ** point.x() if self.panel.x.log else point.x(), 10 ** point.y() if self.panel.y.log else point.y()

    def reading(self, x: float, y: float) -> str:
        """What the marks say near a point."""
        panel, lines = self.panel, []
        reach = (panel.limits(False)[1] - panel.limits(False)[0]) / 100
        if panel.x.kind == "time":
            curves = [m for m in panel.marks if isinstance(m, Line | Band | Points) and len(m.x)]
            x = float(min((m.x[np.abs(m.x - x).argmin()] for m in curves), key=lambda near: abs(near - x), default=x))
            for mark in curves:
                at = int(np.abs(mark.x - x).argmin())
                if abs(mark.x[at] - x) <= reach:
                    ends = (mark.low, mark.high) if isinstance(mark, Band) else (mark.y,)
                    lines.append(f"{mark.label or panel.title}: {' to '.join(panel.y.format(e[at], 4) for e in ends)}")
                    if isinstance(mark, Points):
                        bars = zip(*mark.error_bars(), strict=True)
                        for _, low, high in (bar for bar in bars if bar[0] == mark.x[at]):
                            lines[-1] += f" ({panel.y.format(low, 4)} to {panel.y.format(high, 4)})"
        for mark in panel.marks:
            if isinstance(mark, Bars):
                along, axis = (y, panel.x) if mark.horizontal else (x, panel.y)
                for value in mark.values[np.abs(mark.at - along) <= mark.thickness / 2]:
                    lines.append(f"{mark.label or axis.label}: {axis.format(value, 3)}")
            elif isinstance(mark, Field):
                value = mark.z[np.abs(mark.y - y).argmin(), np.abs(mark.x - x).argmin()]
                named = mark.classes and np.isfinite(value)
                lines.append(mark.classes[int(value)] if named else f"{mark.label}: {format_number(float(value), 4)}")
        where = [panel.x.format(x, 4)] + [panel.y.format(y, 4)] * (panel.x.kind != "time")
        return "\n".join([", ".join(where), *lines[:12]])
