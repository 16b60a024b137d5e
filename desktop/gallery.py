"""The bundled studies as cards: the question that each answers, a thumbnail of its run, and its citation."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QShowEvent
from PySide6.QtWidgets import QDialog, QFrame, QGridLayout, QWidget

from ..engine.arrays import Floats
from ..engine.formats.studies import load_study
from ..engine.progress import Progress
from ..engine.simulation.run import simulate
from ..resources.catalogue import CatalogueEntry, catalogue
from .jobs import Job, Jobs
from .theme import chart_font, theme
from .widgets.inputs import button
from .widgets.layouts import column, holder, row, scrolling
from .widgets.text import Notice, label, small_print

Curves = dict[str, Floats]  # by title, each as a share of its own highest value
_COLUMNS = 2
_KEY_LINE = 13


def thumbnail_curves(source: str) -> Curves:
    study = load_study(source)
    run = simulate(study.case(), outcomes=())
    rows = np.linspace(0, len(run.time) - 1, min(len(run.time), 120)).round().astype(int)
    return {study.model.title(name): run[name][rows] / (np.abs(run[name]).max() or 1) for name in study.plotted()[:3]}


class Thumbnail(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.curves: Curves = {}
        self.setFixedSize(150, 122)

    def paintEvent(self, event: QPaintEvent) -> None:
        plot = QRectF(self.rect()).adjusted(0, 0, 0, -3 * _KEY_LINE - 2)
        inner = plot.adjusted(4, 6, -4, -4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(plot, theme.colour("box"))
            painter.setFont(chart_font(10))
            for index, (title, shares) in enumerate(self.curves.items()):
                xs = np.linspace(inner.left(), inner.right(), len(shares)).tolist()
                ys = (inner.bottom() - inner.height() * shares.clip(0, 1)).tolist()
                painter.setPen(QPen(theme.colour(index), 1.6))
                painter.drawPolyline([QPointF(x, y) for x, y in zip(xs, ys, strict=True)])
                line = plot.bottom() + _KEY_LINE * (index + 1)
                painter.drawLine(QPointF(1, line - 4), QPointF(12, line - 4))
                painter.setPen(theme.colour("muted"))
                text = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, self.width() - 17)
                painter.drawText(QPointF(17, line), text)


class StudyCard(QFrame):
    chosen = Signal(str)

    def __init__(self, listing: CatalogueEntry) -> None:
        super().__init__()
        self.listing, self.thumbnail = listing, Thumbnail()
        self.setProperty("role", "card")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName(listing.title)
        self.setAccessibleDescription(listing.question)
        citation = small_print(listing.citation)
        words = column(label(listing.title, "strong", wrap=True), label(listing.question, wrap=True), citation, None)
        self.setLayout(row(column(self.thumbnail, None), (words, 1), margin=10, spacing=12))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.rect().contains(event.position().toPoint()):
            self.chosen.emit(self.listing.name)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.chosen.emit(self.listing.name)
        else:
            super().keyPressEvent(event)


class Gallery(QDialog):
    chosen = Signal(str)

    def __init__(self, jobs: Jobs, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Study gallery")
        self.cards: dict[str, StudyCard] = {}
        shelves = column()
        shelves.setContentsMargins(0, 0, 6, 0)
        for group, listings in catalogue().items():
            grid = QGridLayout()
            for index, listing in enumerate(listings):
                self.cards[listing.name] = card = StudyCard(listing)
                card.chosen.connect(self._choose)
                grid.addWidget(card, *divmod(index, _COLUMNS))
                grid.setColumnStretch(index % _COLUMNS, 1)
            shelves.addWidget(label(group.upper(), "heading"))
            shelves.addLayout(grid)
        notice = Notice()
        hint = label("Click a study to open it. A thumbnail is its baseline run, each curve on its own scale.", "muted")
        close = button("Close", self.reject)
        self.setLayout(column(notice, (scrolling(holder(shelves)), 1), row(hint, None, close), margin=10))
        self.resize(QSize(1100, 700).boundedTo(QGuiApplication.primaryScreen().availableSize()))
        self._job = Job(jobs, self)
        self._job.failed.connect(notice.show_error)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._draw_next()

    def _draw_next(self) -> None:
        """Draw the next missing thumbnail, so that the first cards do not wait for the last."""
        card = next((card for card in self.cards.values() if not card.thumbnail.curves), None)
        if card is None or not self.isVisible():
            return

        def work(_: Progress) -> Curves:
            return thumbnail_curves(card.listing.name)

        def done(curves: Curves) -> None:
            card.thumbnail.curves = curves
            card.thumbnail.update()
            self._draw_next()

        self._job.start("Drawing the gallery", work, done)

    def _choose(self, name: str) -> None:
        self.accept()
        self.chosen.emit(name)
