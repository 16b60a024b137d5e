"""The diagram under the mouse and keys. It reports what the user did, and changes nothing itself."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPen

from ....engine.study.layout import Shadow
from ....graphics.diagram.placement import Point
from ....graphics.diagram.stock_flow import Diagram
from ....graphics.drawing import Shape
from ...theme import theme
from ...widgets.drawing_view import ARROWS, Canvas, rectangle

_REACH = 6  # pixels
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
_EMPTY = "Choose Stock above, and click here to place one.\nThen choose Flow, and drag into it or out of it."


@dataclass(eq=False)
class _Drag:
    kind: str  # move, bend, band, end, or a tool
    start: QPointF
    now: QPointF
    key: Any = None
    origins: dict[Any, Point] = field(default_factory=dict)
    began: bool = False


class SketchCanvas(Canvas):
    selected = Signal(object)  # the keys
    opened = Signal()  # a double click or Return on the selection
    placed = Signal(str, object)  # a tool, and where
    piped = Signal(object, object, object, object)  # from a stock or None, to a stock or None, and the two points
    repiped = Signal(str, str, object)  # a flow, "outflows" or "inflows", and a stock or None
    linked = Signal(str, str)
    shifted = Signal(object, object)  # positions by key, and the gesture
    bent = Signal(object, float, object)  # a link, its bend, and the gesture
    largest_fit = 1.1

    def __init__(self) -> None:
        super().__init__()
        self.diagram: Diagram | None = None
        self.selection: list[Any] = []
        self.faulty: set[str] = set()
        self.tool = "select"
        self._drag: _Drag | None = None
        self._space = False

    def thing_at(self, point: QPointF) -> Any:
        """Find the variable or note at a point, or failing those the pipe or link."""
        if self.diagram is None:
            return None
        x, y, reach = point.x(), point.y(), _REACH / self.transform().m11()
        figures = self.diagram.figures
        for key, figure in reversed(figures.items()):
            if figure.box.left <= x <= figure.box.right and figure.box.top <= y <= figure.box.bottom:
                return key
        for key, figure in figures.items():
            if any(rectangle(cover).contains(point) for cover in figure.covers):
                return key
        gaps = {
            key: _distance(line.points, x, y)
            for key, figure in self.diagram.link_figures.items()
            if figure.box.left <= x <= figure.box.right and figure.box.top <= y <= figure.box.bottom
            if isinstance(line := figure.front[0], Shape)
        }
        return min((key for key, gap in gaps.items() if gap <= reach), key=gaps.__getitem__, default=None)

    def _stock_at(self, point: QPointF) -> str | None:
        stocks = self.diagram.model.stocks if self.diagram else {}
        boxes = self.diagram.boxes if self.diagram else {}
        return next((n for n in stocks if n in boxes and rectangle(boxes[n].grown(4)).contains(point)), None)

    def _handles(self) -> dict[str, QPointF]:
        """Return the two ends of a flow that is selected alone."""
        figure = self.diagram.figures.get(self.selection[0]) if self.diagram and len(self.selection) == 1 else None
        ends = figure.ends if figure else ()
        return {key: QPointF(*end) for key, end in zip(("outflows", "inflows"), ends, strict=False)}

    def _carried(self) -> dict[Any, Point]:
        """Return the positions of the selection, and of any flow whose stocks are all in it."""
        if self.diagram is None:
            return {}
        chosen, ends = set(self.selection), (self.diagram.source, self.diagram.target)
        flows = {flow for side in ends for flow, stock in side.items() if stock in chosen}
        chosen |= {flow for flow in flows if all(side[flow] in chosen for side in ends if flow in side)}
        return {key: point for key, point in self.diagram.positions.items() if key in chosen}

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = self.mapToScene(event.position().toPoint())
        if event.button() == Qt.MouseButton.MiddleButton or self._space or self.tool == "pan":
            super().mousePressEvent(event)
            return
        key, adding = self.thing_at(point), bool(event.modifiers() & _ADDING)
        if event.button() != Qt.MouseButton.LeftButton:
            if key is not None and key not in self.selection:
                self.selected.emit([key])
            return
        reach = 1.5 * _REACH / self.transform().m11()
        end = next((side for side, at in self._handles().items() if (at - point).manhattanLength() <= reach), None)
        if self.tool != "select":
            self._drag = _Drag(self.tool, point, point, key)
        elif end:
            self._drag = _Drag("end", point, point, (self.selection[0], end))
        elif key is None:
            self._drag = _Drag("band", point, point, list(self.selection) if adding else [])
        elif adding:
            others = [other for other in self.selection if other != key]
            self.selected.emit(others if key in self.selection else [*others, key])
        else:
            if key not in self.selection:
                self.selected.emit([key])
            self._drag = _Drag("bend" if isinstance(key, tuple) else "move", point, point, key, self._carried())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.tool != "select" or event.modifiers() & _ADDING:
            self.mousePressEvent(event)
        elif self.thing_at(self.mapToScene(event.position().toPoint())) is not None:
            self.opened.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        drag = self._drag
        if drag is None:
            super().mouseMoveEvent(event)
            return
        drag.now = self.mapToScene(event.position().toPoint())
        step = drag.now - drag.start
        drag.began = drag.began or step.manhattanLength() * self.transform().m11() > 4
        if drag.began and drag.kind == "move":
            self.shifted.emit({key: (x + step.x(), y + step.y()) for key, (x, y) in drag.origins.items()}, drag)
        elif drag.began and drag.kind == "bend" and self.diagram and drag.key in self.diagram.bends:
            start, end = (complex(*box.centre) for box in self.diagram.ends(drag.key))
            along = (complex(drag.now.x(), drag.now.y()) - start) / (end - start or 1)
            share = min(max(along.real, 0.2), 0.8)
            self.bent.emit(drag.key, min(max(-along.imag / (4 * share * (1 - share)), -2), 2), drag)
        self.viewport().update()

    def hover(self, position: QPoint) -> None:
        shapes = {"select": Qt.CursorShape.ArrowCursor, "pan": Qt.CursorShape.OpenHandCursor}
        self.viewport().setCursor(shapes.get("pan" if self._space else self.tool, Qt.CursorShape.CrossCursor))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag is None:
            super().mouseReleaseEvent(event)
            return
        start, end = drag.start, self.mapToScene(event.position().toPoint())
        if drag.kind == "band":
            band, figures = QRectF(start, end).normalized(), self.diagram.figures if self.diagram else {}
            caught = [key for key, figure in figures.items() if drag.began and band.intersects(rectangle(figure.box))]
            self.selected.emit(list(dict.fromkeys([*drag.key, *caught])))
        elif drag.kind in ("move", "bend"):
            if not drag.began:
                self.selected.emit([drag.key])
        elif drag.kind == "end":
            if drag.began:
                self.repiped.emit(*drag.key, self._stock_at(end))
        elif drag.kind == "flows":
            self.piped.emit(self._stock_at(start), self._stock_at(end), start.toTuple(), end.toTuple())
        elif drag.kind == "link":
            effect = self.thing_at(end)
            cause = drag.key.variable if isinstance(drag.key, Shadow) else drag.key
            if isinstance(cause, str) and isinstance(effect, str) and effect != cause:
                self.linked.emit(cause, effect)
        else:
            self.placed.emit(drag.kind, end.toTuple())
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, keys = Qt.Key(event.key()), Qt.Key
        if key == keys.Key_Space:
            self._space = True
        elif key in ARROWS and (origins := self._carried()):
            right, down = np.multiply(ARROWS[key], 1 if event.modifiers() & _ADDING else 5).tolist()
            moved = {thing: (x + right, y + down) for thing, (x, y) in origins.items()}
            self.shifted.emit(moved, ("nudge", *origins))
        elif key in (keys.Key_PageDown, keys.Key_PageUp, *ARROWS) and self.diagram and self.diagram.figures:
            things = list(self.diagram.figures)
            at = things.index(self.selection[-1]) if self.selection and self.selection[-1] in things else -1
            following = things[(at + (-1 if key == keys.Key_PageUp else 1)) % len(things)]
            self.selected.emit([*self.selection, following] if event.modifiers() & _ADDING else [following])
            self.reveal(following)
        elif key in (keys.Key_Return, keys.Key_Enter):
            if self.tool in ("select", "pan", "link"):
                self.opened.emit()
            else:
                self.placed.emit(self.tool, None)
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self._space = self._space and (event.isAutoRepeat() or event.key() != Qt.Key.Key_Space)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space = False
        super().focusOutEvent(event)

    def reveal(self, key: Hashable) -> None:
        if self.diagram and (figure := self.diagram.figures.get(key)):
            if self.transform().m11() < 0.4:
                self.zoom(0.8 / self.transform().m11())
            if not self.in_view.contains(rectangle(figure.box)):
                self.centerOn(rectangle(figure.box).center())

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        diagram, drag = self.diagram, self._drag
        if diagram is None:
            return
        if not diagram.figures and drag is None:
            painter.setPen(theme.colour("muted"))
            painter.drawText(self.in_view, Qt.AlignmentFlag.AlignCenter, _EMPTY)
        painter.setPen(QPen(theme.colour("bad"), 1.2, Qt.PenStyle.DashLine))
        for name in self.faulty & diagram.boxes.keys():
            box = rectangle(diagram.boxes[name].grown(2))
            painter.drawRoundedRect(box, 4, 4)
            painter.drawText(box.topRight() + QPointF(3, 8), "?")
        accent = QPen(theme.colour("accent"), 1.5)
        accent.setCosmetic(True)
        painter.setPen(accent)
        painter.setBrush(theme.colour("accent", 0.1))
        for key in self.selection:
            if key in diagram.figures:
                painter.drawRoundedRect(rectangle(diagram.figures[key].box.grown(2)), 4, 4)
            elif key in diagram.link_figures and isinstance(line := diagram.link_figures[key].front[0], Shape):
                painter.drawPolyline([QPointF(x, y) for x, y in line.points.tolist()])
                painter.drawEllipse(QPointF(*line.points[len(line.points) // 2]), 4, 4)
        if drag and drag.began and drag.kind == "band":
            painter.drawRect(QRectF(drag.start, drag.now).normalized())
        elif drag and drag.began and drag.kind in ("flows", "link", "end"):
            painter.drawLine(drag.start, drag.now)
        painter.setBrush(theme.colour("accent"))
        for handle in self._handles().values():
            painter.drawEllipse(handle, 3.5, 3.5)


def _distance(line: np.ndarray, x: float, y: float) -> float:
    points = line[:, 0] + 1j * line[:, 1] - complex(x, y)
    steps = np.diff(points)
    shares = np.clip(-(points[:-1] * steps.conj()).real / (np.abs(steps) ** 2 + 1e-12), 0, 1)
    return float(np.abs(points[:-1] + shares * steps).min())
