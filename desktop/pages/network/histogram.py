"""A node's trial runs, with its edges as lines to drag."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer, Signal

from ....bbn.intervals import roundest
from ....graphics.chart import Chart
from ...theme import theme
from ...widgets.chart_view import ChartView
from ...workspace import Workspace


class EdgeHistogram(ChartView):
    """A double click adds an edge, and a double click on one takes it away."""

    edited = Signal(list)  # all the edges

    def __init__(self, workspace: Workspace) -> None:
        self.lines: dict[int, Any] = {}  # by the number of the edge
        self._edges: list[float] = []
        super().__init__(workspace, "Intervals", title=False)
        self.canvas.scene().sigMouseClicked.connect(self._double_click)

    def show_edges(self, chart: Chart | None, edges: list[float]) -> None:
        self._edges = edges
        self.show_chart(chart)

    def show_chart(self, chart: Chart | None, steady: bool = False) -> None:
        for line in self.lines.values():
            self.panels[0].view.removeItem(line)
        self.lines = {}
        super().show_chart(chart, steady)
        for index in range(1, len(self._edges) - 1) if chart else ():
            low, high = self._reach()
            gap = (high - low) / 400
            bounds = max(low, self._edges[index - 1]) + gap, min(high, self._edges[index + 1]) - gap
            pens: dict[str, Any] = {
                "pen": pg.mkPen(theme.colour(1), width=3),
                "hoverPen": pg.mkPen(theme.colour("ink"), width=4),
            }
            line = self.lines[index] = pg.InfiniteLine(self._edges[index], movable=bounds[0] < bounds[1], **pens)
            line.setBounds((min(bounds[0], self._edges[index]), max(bounds[1], self._edges[index])))
            line.setCursor(Qt.CursorShape.SizeHorCursor)
            line.setZValue(1000)
            line.sigPositionChangeFinished.connect(lambda line, index=index: self._move(index, line.value()))
            self.panels[0].view.addItem(line, ignoreBounds=True)

    def _reach(self) -> tuple[float, float]:
        return self.panels[0].panel.limits(False)

    def _rounded(self, value: float) -> float:
        """Round a value to within about a pixel."""
        low, high = self._reach()
        return roundest(value - (high - low) / 500, value + (high - low) / 500)

    def _move(self, index: int, value: float) -> None:
        self._announce([*self._edges[:index], self._rounded(value), *self._edges[index + 1 :]])

    def _double_click(self, event: Any) -> None:
        if event.double() and self._edges and (found := self._under(event.scenePos())):
            (low, high), x, edges = self._reach(), found[1], self._edges
            near = min(edges[1:-1], key=lambda edge: abs(edge - x), default=None)
            if near is not None and abs(near - x) < (high - low) / 120:
                self._announce([edge for edge in edges if edge != near])
            elif edges[0] < self._rounded(x) < edges[-1]:
                self._announce([*edges, self._rounded(x)])

    def _announce(self, edges: list[float]) -> None:
        # Later, because the answer replaces the line whose event is still being handled.
        QTimer.singleShot(0, self, lambda: self.edited.emit(sorted(set(edges))))
