"""Any diagram on screen, with zoom, pan and fit."""

from collections.abc import Collection, Hashable
from itertools import zip_longest

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QBrush,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsPathItem, QGraphicsScene, QGraphicsView, QMenu

from ...graphics.drawing import Box, Drawing, Label, Part
from ...graphics.fonts import LINE_HEIGHT, text_width
from ..theme import chart_font, theme
from ..workspace import Workspace
from .layouts import column
from .picture_view import PictureView

ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}
# A drawing with this many parts drops its lettering below this scale, where it is under two pixels high.
_MANY_PARTS, _LEGIBLE = 5000, 0.15
_OUTLINE = 100  # letters are outlined at this size and scaled, so their widths do not depend on the zoom


def rectangle(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


def _item(part: Part) -> QGraphicsPathItem:
    path, item = QPainterPath(), QGraphicsPathItem()
    if isinstance(part, Label):
        lines, font = part.text.split("\n"), chart_font(_OUTLINE, part.bold)
        for index, line in enumerate(lines):
            left = -text_width(line, _OUTLINE, part.bold) * {"left": 0, "center": 0.5, "right": 1}[part.align]
            path.addText(left, _OUTLINE * (0.34 + LINE_HEIGHT * (index - (len(lines) - 1) / 2)), font, line)
        path = QTransform().translate(part.x, part.y).scale(part.size / _OUTLINE, part.size / _OUTLINE).map(path)
        path.setFillRule(Qt.FillRule.WindingFill)
        item.setPen(Qt.PenStyle.NoPen)
        item.setBrush(theme.colour(part.colour))
    else:
        path.addPolygon(QPolygonF([QPointF(x, y) for x, y in part.points.tolist()]))
        if part.fill is not None:
            path.closeSubpath()
            item.setBrush(QBrush(theme.colour(part.fill)))
        pen = QPen(Qt.PenStyle.NoPen) if part.stroke is None else QPen(theme.colour(part.stroke), part.width)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
        item.setPen(pen)
    item.setPath(path)
    return item


class Canvas(QGraphicsView):
    """Drag to pan, wheel to zoom, 0 to fit. The arrow keys and Space reach whatever can be clicked."""

    clicked = Signal(object)  # a target's key, or None
    zoomed = Signal()
    largest_fit = 1.35

    def __init__(self) -> None:
        super().__init__()
        self.setScene(QGraphicsScene(self))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.NoAnchor)
        self.setMinimumSize(120, 90)
        self.drawing: Drawing | None = None
        self.fitted = True
        self._pressed: QPoint | None = None
        self._dragged = False
        self._cursor: int | None = None

    @property
    def in_view(self) -> QRectF:
        return self.mapToScene(self.viewport().rect()).boundingRect()

    def fit(self) -> None:
        self.fitted = True
        if self.drawing:
            bounds, size = self.drawing.bounds, self.viewport().size()
            scale = min(size.width() / bounds.width, size.height() / bounds.height, self.largest_fit)
            self.setTransform(QTransform.fromScale(scale, scale))
            self.centerOn(rectangle(bounds).center())
            self.zoomed.emit()

    def zoom(self, factor: float, about: QPoint | None = None) -> None:
        """Zoom about a point, by default the middle of the view."""
        if 0.001 < self.transform().m11() * factor < 8 or factor > 1 > self.transform().m11():
            self.fitted = False
            about = self.viewport().rect().center() if about is None else about
            anchor = self.mapToScene(about)
            self.scale(factor, factor)
            self._scroll(self.mapFromScene(anchor) - about)
            self.zoomed.emit()

    def _scroll(self, by: QPoint) -> None:
        for bar, step in ((self.horizontalScrollBar(), by.x()), (self.verticalScrollBar(), by.y())):
            bar.setValue(bar.value() + step)

    def key_at(self, position: QPoint) -> Hashable:
        point = self.mapToScene(position)
        return next(
            (k for k, box in reversed(self.drawing.targets if self.drawing else []) if rectangle(box).contains(point)),
            None,
        )

    def position_of(self, key: Hashable) -> QPoint:
        return self.mapFromScene(rectangle(dict(self.drawing.targets if self.drawing else [])[key]).center())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.fitted:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.0015 ** event.angleDelta().y(), event.position().toPoint())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton:
            self._pressed, self._dragged = event.position().toPoint(), False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.key_at(event.position().toPoint()) is None:
            self.fit()
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        position = event.position().toPoint()
        if self._pressed is None:
            self.hover(position)
        elif self._dragged or (position - self._pressed).manhattanLength() > 4:
            self._scroll(self._pressed - position)
            self._pressed, self._dragged, self.fitted = position, True, False

    def hover(self, position: QPoint) -> None:
        pointing = self.key_at(position) is not None
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if pointing else Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is not None and not self._dragged:
            self.clicked.emit(self.key_at(pressed))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        targets, keys = self.drawing.targets if self.drawing else [], Qt.Key
        step = {keys.Key_Down: 1, keys.Key_Right: 1, keys.Key_Up: -1, keys.Key_Left: -1}.get(keys(event.key()))
        if step and targets:
            self._cursor = 0 if self._cursor is None else (self._cursor + step) % len(targets)
            self.ensureVisible(rectangle(targets[self._cursor][1]), 0, 0)
            self.viewport().update()
        elif event.key() in (keys.Key_Space, keys.Key_Return) and self._cursor is not None and targets:
            self.clicked.emit(targets[self._cursor % len(targets)][0])
        elif event.text() in ("+", "=", "-"):
            self.zoom(0.8 if event.text() == "-" else 1.25)
        elif event.text() == "0":
            self.fit()
        else:
            event.ignore()

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if self._cursor is not None and self.hasFocus() and self.drawing and self.drawing.targets:
            painter.setPen(QPen(theme.colour("accent"), 1, Qt.PenStyle.DashLine))
            painter.drawRect(rectangle(self.drawing.targets[self._cursor % len(self.drawing.targets)][1]))


class DrawingView(PictureView):
    def __init__(self, workspace: Workspace, purpose: str, canvas: Canvas | None = None) -> None:
        super().__init__(workspace, purpose)
        self.canvas = canvas or Canvas()
        self.canvas.setAccessibleName(purpose)
        self.setFocusProxy(self.canvas)
        self._items: dict[Part, QGraphicsItem] = {}
        self._lit: Collection[Hashable] | None = None
        self._lettered = True
        self.canvas.zoomed.connect(self._show_lettering)
        self.column = column(self.canvas)
        self.setLayout(self.column)
        theme.changed.connect(self._restyle)
        self._restyle()

    def show_drawing(self, drawing: Drawing | None) -> None:
        """Show a drawing. Parts that the last one had keep their items, so only what changed is painted again."""
        before, scene = self.canvas.drawing, self.canvas.scene()
        self.picture = self.canvas.drawing = drawing
        if before and drawing and before.parts is drawing.parts:
            return
        old, self._items = self._items, {}
        in_place = [
            new is was for new, was in zip_longest(drawing.parts if drawing else (), before.parts if before else ())
        ]
        for order, part in enumerate(drawing.parts if drawing else ()):
            item = old.pop(part, None)
            if item is None:
                scene.addItem(item := _item(part))
                item.setOpacity(self._opacity(part))
                item.setVisible(self._lettered or not isinstance(part, Label))
            if not in_place[order]:
                item.setZValue(order)
            self._items[part] = item
        for item in old.values():
            scene.removeItem(item)
        if drawing and (before is None or before.bounds != drawing.bounds):
            scene.setSceneRect(rectangle(drawing.bounds.grown(2000 + drawing.bounds.width)))
            if self.canvas.fitted:
                self.canvas.fit()
        self._show_lettering()

    def _show_lettering(self) -> None:
        lettered = len(self._items) < _MANY_PARTS or self.canvas.transform().m11() >= _LEGIBLE
        if lettered != self._lettered:
            self._lettered = lettered
            for part, item in self._items.items():
                item.setVisible(lettered or not isinstance(part, Label))

    def light_up(self, keys: Collection[Hashable] | None) -> None:
        """Fade all but the parts with these keys. None brings everything back."""
        self._lit = keys
        for part, item in self._items.items():
            item.setOpacity(self._opacity(part))

    def _opacity(self, part: Part) -> float:
        return 1 if self._lit is None or part.key in self._lit else 0.22

    def fill_menu(self, menu: QMenu) -> None:
        super().fill_menu(menu)
        menu.addSeparator()
        menu.addAction("Zoom &in", lambda: self.canvas.zoom(1.25))
        menu.addAction("Zoom &out", lambda: self.canvas.zoom(0.8))
        menu.addAction("&Fit", self.canvas.fit)

    def _restyle(self) -> None:
        drawing = self.canvas.drawing
        self.canvas.setBackgroundBrush(theme.colour("paper"))
        self.show_drawing(None)
        self.show_drawing(drawing)
