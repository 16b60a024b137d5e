"""A lookup drawn with the mouse, above a table of its points."""

import math
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....engine.errors import InputError
from ....engine.numbers import format_number, parse_number
from ...theme import theme
from ...widgets.inputs import NumberBox
from ...widgets.layouts import column, row
from ...widgets.text import label
from .fields import FormField
from .grid import GridField

Point = tuple[float, float]
_REACH = 9


class Pad(QWidget):
    moved = Signal(object)  # the gesture

    def __init__(self) -> None:
        super().__init__()
        self.points: list[Point] = []
        self.limits = [0.0, 1.0, 0.0, 1.0]  # of x, then of y
        self.stepped = False
        self._held: int | None = None
        self._gesture = object()
        self.setFixedHeight(170)
        self.setAccessibleName("Lookup curve")
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setToolTip("Click to add a point, drag to move one, and right-click to remove one.")

    def _frame(self) -> QRectF:
        return QRectF(self.rect()).adjusted(8, 8, -8, -8)

    def position_of(self, point: Point) -> QPointF:
        (left, right, low, high), frame = self.limits, self._frame()
        across, up = (point[0] - left) / (right - left), (point[1] - low) / (high - low)
        across, up = (min(max(share, -100), 100) for share in (across, up))
        return QPointF(frame.left() + frame.width() * across, frame.bottom() - frame.height() * up)

    def _point_at(self, position: QPointF) -> Point:
        (left, right, low, high), frame = self.limits, self._frame()
        across, up = (position.x() - frame.left()) / frame.width(), (frame.bottom() - position.y()) / frame.height()
        return _between(left, right, across), _between(low, high, up)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        gaps = [(self.position_of(point) - event.position()).manhattanLength() for point in self.points]
        near = gaps.index(min(gaps)) if gaps and min(gaps) <= _REACH else None
        self._gesture = object()
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = near
            if near is None:
                new = self._point_at(event.position())
                self.points = sorted(
                    [*(point for point in self.points if point[0] != new[0]), new], key=lambda one: one[0]
                )
                self._held = self.points.index(new)
                self._changed()
        elif near is not None and len(self.points) > 1:
            del self.points[near]
            self._changed()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (index := self._held) is not None and index < len(self.points):
            x, y = self._point_at(event.position())
            before = self.points[index - 1][0] if index else -math.inf
            after = self.points[index + 1][0] if index + 1 < len(self.points) else math.inf
            self.points[index] = (x if before < x < after else self.points[index][0], y)
            self._changed()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
        self.update()

    def _changed(self) -> None:
        self.update()
        self.moved.emit(self._gesture)

    def paintEvent(self, event: QPaintEvent) -> None:
        frame, spots = self._frame(), [self.position_of(point) for point in self.points]
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper"))
            painter.setPen(theme.colour("faint"))
            for share in (0, 0.25, 0.5, 0.75, 1):
                x, y = frame.left() + share * frame.width(), frame.top() + share * frame.height()
                painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))
                painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour("accent"), 1.6))
            line = spots[:1]
            for spot in spots[1:]:
                line += [QPointF(spot.x(), line[-1].y()), spot] if self.stepped else [spot]
            painter.drawPolyline(line)
            painter.setBrush(theme.colour("paper"))
            for spot in spots if len(spots) < 200 else ():
                painter.drawEllipse(spot, 3.5, 3.5)
            if self._held is not None and self._held < len(self.points):
                painter.setPen(theme.colour("ink"))
                painter.drawText(frame.adjusted(4, 2, 0, 0), ", ".join(map(format_number, self.points[self._held])))


def _between(low: float, high: float, share: float) -> float:
    """Interpolate between two limits, to no more digits than a mouse can mean."""
    return round(low + (high - low) * min(max(share, 0), 1), 2 - math.floor(math.log10(high - low)))


class PointsField(FormField):
    wide = True

    def __init__(self, purpose: str) -> None:
        super().__init__()
        self.pad, self.grid = Pad(), GridField(purpose, ["Input", "Output"])
        purposes = ("Least input shown", "Most input shown", "Least output shown", "Most output shown")
        self.limits = [NumberBox(text, width=52) for text in purposes]
        ranges = row(label("In", "muted"), *self.limits[:2], None, label("Out", "muted"), *self.limits[2:], spacing=3)
        self.setLayout(column(self.pad, ranges, self.grid, spacing=3))
        self.setFocusProxy(self.grid)
        for box in self.limits:
            box.entered.connect(self._rescale)
        self.pad.moved.connect(self._drawn)
        self.grid.edited.connect(self._typed)

    def show_value(self, value: Any) -> None:
        self.grid.show_value(value)
        self._show_points([tuple(point) for point in value or ()])

    def _show_points(self, points: list[Any]) -> None:
        self.pad.points, limits = points, []
        for values in zip(*points or [(0, 0)], strict=True):
            low, high = min(values), max(values)
            limits += [low, high] if 0 < high - low < math.inf else [min(low, 0), max(high, 0) or 1]
        self._set_limits(limits)

    def _set_limits(self, limits: list[float]) -> None:
        if all(0 < high - low < math.inf for low, high in (limits[:2], limits[2:])):
            self.pad.limits = limits
        for box, limit in zip(self.limits, self.pad.limits, strict=True):
            box.show_value(limit)
        self.pad.update()

    def _rescale(self) -> None:
        self._set_limits([box.value for box in self.limits])

    def _drawn(self, gesture: object) -> None:
        self.grid.show_value(self.pad.points)
        self.edited.emit(gesture)

    def _typed(self) -> None:
        try:
            self._show_points(self.value())
        except InputError:  # the form reports it
            self.pad.update()
        self.edited.emit(None)

    def value(self) -> Any:
        points = [(parse_number(x), parse_number(y)) for x, y in self.grid.filled_rows()]
        if not points:
            raise InputError("a lookup needs at least one point.")
        return sorted(points, key=lambda point: point[0])
