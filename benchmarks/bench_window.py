"""The window in use: a slider's delay, and the CPU when idle."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from driving import open_window, settle
from measure import Ratio
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QGraphicsPathItem

from kifaru.desktop.widgets.chart_marks import pen_of
from kifaru.desktop.widgets.chart_view import ChartView
from kifaru.desktop.window import Window
from kifaru.graphics.chart import Band, Chart, Line, Points, Rule

MOVES = 300


def bare_redraw(first: Chart, size: object) -> Callable[[Chart], None]:
    """The same curves, by the fastest way known: fixed ranges, and each band a plain path."""
    painted = [0]

    class Counted(pg.GraphicsLayoutWidget):
        def paintEvent(self, event: QEvent) -> None:
            super().paintEvent(event)
            painted[0] += 1

    widget = Counted()
    widget.setAntialiasing(True)
    widget.resize(size)
    items = []
    for row, panel in enumerate(first.panels):
        plot = widget.addPlot(row, 0, title=panel.title, left=panel.y.label)
        plot.setRange(xRange=panel.limits(False), yRange=panel.limits(True))
        for mark in panel.marks:
            if isinstance(mark, Points):
                plot.addItem(pg.ScatterPlotItem(mark.x, mark.y, size=6, antialias=True))
            elif isinstance(mark, Line):
                items.append(plot.plot(pen=pen_of(mark), antialias=True))
            elif isinstance(mark, Rule):
                plot.addLine(x=mark.value, pen=pen_of(mark))
            elif isinstance(mark, Band):
                items.append(band := QGraphicsPathItem())
                band.setBrush(pg.mkBrush(0, 114, 178, 50))
                band.setPen(pg.mkPen(None))
                plot.addItem(band)
    widget.show()
    QTest.qWait(200)

    def redraw(chart: Chart) -> None:
        marks = [mark for panel in chart.panels for mark in panel.marks if isinstance(mark, Line | Band)]
        assert widget.isVisible()
        for item, mark in zip(items, marks, strict=True):
            if isinstance(mark, Line):
                item.setData(mark.x, mark.y)
            else:
                item.setPath(pg.arrayToQPath(np.r_[mark.x, mark.x[::-1]], np.r_[mark.low, mark.high[::-1]]))
        before = painted[0]
        while painted[0] == before:
            QApplication.processEvents()

    return redraw


class Painted(QObject):
    """Notes which chart a view last painted."""

    def __init__(self, view: ChartView) -> None:
        super().__init__(view)
        self.view, self.chart = view, view.chart
        view.canvas.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.chart = self.view.chart
        return False


def drag(window: Window, lever: str, model: str, at_most: float) -> Iterator[Ratio]:
    page = window.page
    track = page.controls.sliders[lever].track
    track.setValue(299)
    settle(window)
    redraw = bare_redraw(page.plots.chart, page.plots.canvas.size())
    track.setSliderDown(True)
    ours, whole, bare, painted = [], [], [], Painted(page.plots)
    for move in range(MOVES):
        before, start = page.plots.chart, time.perf_counter()
        track.setValue(300 + 4 * abs(move % 300 - 150))
        while painted.chart is before:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        ours.append(time.perf_counter() - start)
        while page.catching_up:
            QApplication.processEvents()
        settle(window)
        middle = time.perf_counter()
        whole.append(middle - start)
        redraw(page.plots.chart)
        bare.append(time.perf_counter() - middle)
    track.setSliderDown(False)
    plots, page_too, peer = np.percentile([ours, whole, bare], 95, axis=1)
    work = f"Slider to repainted plots with band{model}, 95th percentile"
    yield Ratio(work, "a bare pyqtgraph redraw", plots, peer, at_most=at_most)
    yield Ratio(
        "The same, until the tiles and diagram have followed", "one frame at 30 a second", page_too, 1 / 30, at_most=1
    )


def idle() -> Ratio:
    loop, start = QEventLoop(), time.process_time()
    QTimer.singleShot(3000, loop.quit)
    loop.exec()
    return Ratio("CPU time of the idle window", "the time that passed", time.process_time() - start, 3, at_most=0.01)


def run() -> Iterator[Ratio]:
    window = open_window()
    window.workspace.choose("enforcement")
    yield from drag(window, "detection", "", 1.5)
    window.open(str(Path(__file__).with_name("whole_animals.toml")))
    settle(window)
    yield from drag(window, "poaching", ", 1,000 runs of whole animals", 2)
    settle(window)  # the end of a drag starts a larger ensemble
    yield idle()
    window.close()
