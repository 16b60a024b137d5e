"""The canvas of a network: a map of one that is too large for the view, and the gestures that edit one."""

from PySide6.QtCore import QLineF, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QGraphicsView

from ....analyses.network.placement import NetworkLayout, Point, layout_of
from ...theme import theme
from ...widgets.drawing_view import ARROWS, Canvas, rectangle
from .edits import Edits

READABLE = 0.72  # the scale at which the lettering is 8 pixels high
_MAP_SIZE, _REACH, _NUDGE = 150, 7, 20


class NetworkCanvas(Canvas):
    """While editing, a drag moves a node, or draws an arc if it starts from a node's handle or `linking` is on."""

    linked = Signal()  # an arc was drawn or given up

    def __init__(self, edits: Edits) -> None:
        super().__init__()
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)  # the map must not scroll
        self._edits = edits
        self.editing = self.linking = False
        self._held = self._arc_from = ""
        self._start = self._pointer = QPointF()
        self._on_map = False
        edits.changed.connect(self.viewport().update)

    @property
    def _layout(self) -> NetworkLayout | None:
        return layout_of(self._edits.network) if self._edits.network else None

    @property
    def open_place(self) -> Point:
        """Near the top of the view, where a new node is least likely to cover arcs."""
        return _pair(QPointF(self.in_view.center().x(), self.in_view.top() + 60))

    def show_readable(self) -> None:
        """Fit the network; or, if it could not then be read, show the top of it at a size that can."""
        self.fit()
        if self.drawing and self.transform().m11() < READABLE:
            self.zoom(0.8 / self.transform().m11())
            bounds, half = self.drawing.bounds, self.in_view.height() / 2
            self.centerOn(bounds.centre[0], min(bounds.top + half, bounds.centre[1]))
            if layout := self._layout:
                self.reveal(min(layout.boxes, key=lambda name: self._distance(layout, name)))

    def _distance(self, layout: NetworkLayout, name: str) -> float:
        return QLineF(rectangle(layout.boxes[name]).center(), self.in_view.center()).length()

    def reveal(self, name: str) -> None:
        if (layout := self._layout) and name in layout.boxes:
            self.ensureVisible(rectangle(layout.boxes[name]), 20, 20)

    def set_editing(self, editing: bool) -> None:
        """Start or end editing. The view stays still while editing, and leaves room to draw in."""
        self.editing = editing
        if editing and self.drawing:
            self.zoom(min(1.0, 1 / self.transform().m11()))
        self.set_linking(False)

    def set_linking(self, linking: bool) -> None:
        self.linking, self._arc_from = linking, ""
        self.viewport().update()

    def handle_of(self, name: str) -> QPoint:
        """Return the point from which a drag starts an arc from a node."""
        box = layout.boxes[name] if (layout := self._layout) else None
        return self.mapFromScene(QPointF(box.centre[0], box.bottom + 3)) if box else QPoint()

    def _handle_at(self, position: QPoint) -> str:
        nodes = self._edits.network.nodes if self._edits.network else {}
        return next((name for name in nodes if QLineF(self.handle_of(name), position).length() <= _REACH + 1), "")

    def _node_at(self, position: QPoint) -> str:
        return (layout.node_at(_pair(self.mapToScene(position))) or "") if (layout := self._layout) else ""

    def _map(self) -> tuple[QRectF, QTransform] | None:
        """Return the map's place in the view and its transform, or None if the whole network is in view."""
        if not self.drawing or self.in_view.contains(rectangle(self.drawing.bounds.grown(-25))):
            return None
        bounds, view = rectangle(self.drawing.bounds), self.viewport().rect()
        scale = _MAP_SIZE / max(bounds.width(), bounds.height())
        area = QRectF(QPointF(), bounds.size() * scale)
        area.moveBottomRight(QPointF(view.right() - 6, view.bottom() - 6))
        return area, QTransform(scale, 0, 0, scale, area.x() - scale * bounds.x(), area.y() - scale * bounds.y())

    def _follow_map(self, position: QPointF) -> None:
        if placed := self._map():
            self.centerOn(placed[1].inverted()[0].map(position))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        position, placed = event.position().toPoint(), self._map()
        self._start = self._pointer = self.mapToScene(position)
        if event.button() != Qt.MouseButton.LeftButton:
            super().mousePressEvent(event)
        elif placed and placed[0].contains(event.position()):
            self._on_map = True
            self._follow_map(event.position())
        elif not self.editing:
            super().mousePressEvent(event)
        elif self._arc_from:
            pass  # the second click of two, which ends the arc when it is released
        elif source := self._handle_at(position) or (self._node_at(position) if self.linking else ""):
            self._arc_from = source
        elif name := self._node_at(position):
            self._held = name
            self._edits.select(name)
        else:
            reach, layout = _REACH / self.transform().m11(), self._layout
            self._edits.select(layout.arc_at(_pair(self._start), reach) if layout else None)
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = self.mapToScene(event.position().toPoint())
        if self._on_map:
            self._follow_map(event.position())
        elif self._held or self._arc_from:
            self.viewport().update()
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        position, layout = event.position().toPoint(), self._layout
        held, source, self._held, self._on_map = self._held, self._arc_from, "", False
        if source:
            target = self._node_at(position)
            if target == source and self.linking:
                return  # a click, so another will say where the arc ends
            self.set_linking(False)
            self.linked.emit()
            if target and target != source:
                self._edits.link(source, target)
        elif held and layout and (position - self.mapFromScene(self._start)).manhattanLength() > 4:
            centre = rectangle(layout.boxes[held]).center() + self.mapToScene(position) - self._start
            self._edits.move(held, _pair(centre))
        else:
            super().mouseReleaseEvent(event)
        self.viewport().update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        position, placed = event.position().toPoint(), self._map()
        if placed and placed[0].contains(event.position()):
            self.fit()
        elif self.editing and not self._node_at(position):
            self._edits.add("chance", _pair(self.mapToScene(position)))
        else:
            super().mouseDoubleClickEvent(event)

    def hover(self, position: QPoint) -> None:
        if self.editing and (self.linking or self._handle_at(position)):
            self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        else:
            super().hover(position)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, layout, name = Qt.Key(event.key()), self._layout, self._edits.name
        if self.editing and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._edits.remove()
        elif self.editing and key == Qt.Key.Key_Escape:
            self._held = ""
            self.set_linking(False)
            self.linked.emit()
        elif (
            self.editing and layout and name and key in ARROWS and event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            self._edits.move(name, _pair(rectangle(layout.boxes[name]).center() + QPointF(*ARROWS[key]) * _NUDGE))
        else:
            super().keyPressEvent(event)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        super().drawForeground(painter, rect)
        if layout := self._layout:
            if self.editing:
                self._draw_editing(painter, layout)
            if placed := self._map():
                self._draw_map(painter, layout, *placed)

    def _draw_editing(self, painter: QPainter, layout: NetworkLayout) -> None:
        selected, accent = self._edits.selected, theme.colour("accent")
        painter.setPen(QPen(accent, 2.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if isinstance(selected, str):
            painter.drawRoundedRect(rectangle(layout.boxes[selected].grown(4)), 6, 6)
        elif selected in layout.arcs:
            painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in layout.arcs[selected].tolist()]))
        painter.setPen(QPen(accent, 1.5, Qt.PenStyle.DashLine))
        if self._held in layout.boxes:
            painter.drawRect(rectangle(layout.boxes[self._held]).translated(self._pointer - self._start))
        if self._arc_from in layout.boxes:
            painter.drawLine(self.mapToScene(self.handle_of(self._arc_from)), self._pointer)
        painter.setPen(QPen(accent, 1.5))
        painter.setBrush(theme.colour("paper"))
        for name in self._edits.network.nodes if self._edits.network else ():
            painter.drawEllipse(QPointF(layout.boxes[name].centre[0], layout.boxes[name].bottom + 3), 4.5, 4.5)

    def _draw_map(self, painter: QPainter, layout: NetworkLayout, area: QRectF, to_map: QTransform) -> None:
        painter.save()
        painter.setWorldMatrixEnabled(False)
        painter.setPen(theme.colour("muted"))
        painter.setBrush(theme.colour("paper"))
        painter.drawRect(area)
        for box in layout.boxes.values():
            painter.fillRect(to_map.mapRect(rectangle(box)), theme.colour("muted", 0.6))
        painter.setPen(QPen(theme.colour("accent"), 1.5))
        painter.setBrush(theme.colour("accent", 0.1))
        painter.drawRect(to_map.mapRect(self.in_view).intersected(area))
        painter.restore()


def _pair(point: QPointF) -> Point:
    return round(point.x(), 1), round(point.y(), 1)
