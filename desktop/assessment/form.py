"""The dialog: the questions, a live sketch of the answers, and the fit with its progress and Stop."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QProgressBar, QPushButton, QWidget

from ...analyses.assessment.assessing import Assessed, assess, preview
from ...engine.errors import InputError
from ...engine.phrases import sentence_case
from ...engine.progress import Progress
from ...engine.study.assessment import Assessment
from ...graphics.chart import Chart
from ..jobs import Job
from ..widgets.chart_view import ChartView
from ..widgets.inputs import button
from ..widgets.layouts import card, column, row
from ..widgets.text import Notice, label
from ..workspace import Workspace
from .questions import Questions

_PAUSE_MS = 200  # in typing, before the sketch is drawn again
_EMPTY = "Type, paste or import your counts, and they will be drawn here."


class AssessmentForm(QDialog):
    """`take` is given the result, and says whether the window took it. Closing the form loses nothing."""

    def __init__(self, workspace: Workspace, parent: QWidget, take: Callable[[Assessed], bool]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Assess my population")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setAcceptDrops(True)
        self.work: Callable[[Assessment, Progress], Assessed] = assess
        self._take = take
        self.questions, self.notice = Questions(workspace.jobs), Notice()
        self.chart, self._empty = ChartView(workspace, "Preview"), label(_EMPTY, "muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.progress, self._doing = QProgressBar(), label("Fitting the model to your counts…")
        self.progress.setAccessibleName("Progress")
        self._fitting, self._sketching = Job(workspace.jobs, self), Job(workspace.jobs, self)
        self.stop, self.close_button = button("&Stop", self._fitting.stop), button("Close", self.reject)
        self.start = button("&Assess", self._start, "Fit the model, and open it as a study (Ctrl+Enter).")
        self.clear_button = button("C&lear the form", self._clear, "Empty every answer, to assess another herd.")
        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            QShortcut(QKeySequence(keys), self, self.start.click)
        right = column((card((self._empty, 1), (self.chart, 1)), 1), self.notice)
        buttons = row(self.clear_button, None, self._doing, self.progress, self.stop, self.close_button, self.start)
        self.setLayout(column((row((self.questions, 7), (right, 3)), 1), buttons, margin=10))
        for one in self.findChildren(QPushButton):
            one.setAutoDefault(False)  # Enter ends a cell, and must not start the fit
        self.resize(QSize(1320, 680).boundedTo(QGuiApplication.primaryScreen().availableSize() - QSize(16, 48)))

        self._pause = QTimer(self, interval=_PAUSE_MS, singleShot=True)
        self._pause.timeout.connect(self._sketch)
        self.questions.edited.connect(self._pause.start)
        self.questions.table.refused.connect(self._refuse)
        self._sketching.failed.connect(self._show_fault)
        self._sketching.stale.connect(self.chart.set_stale)
        self._fitting.failed.connect(lambda error: error and self._refuse(error))
        self._fitting.interrupted.connect(lambda: self._set_busy(False))
        workspace.jobs.progressed.connect(self._progressed)
        self._show_chart(None)
        self._set_busy(False)

    def _clear(self) -> None:
        self.questions.clear()
        self.questions.table.setFocus()

    def _sketch(self) -> None:
        try:
            given = self.questions.answers()
        except InputError as error:
            self._sketching.cancel()
            self.chart.set_stale(True)
            self._show_fault(error)
            return

        def done(result: tuple[Chart, list[str]]) -> None:
            self._show_chart(result[0])
            self.notice.show_warnings(["\n\n".join([*self.questions.warnings, *result[1]])])

        if given.records:
            self._sketching.start("Sketching", lambda progress: preview(given, progress), done)
        else:
            self._sketching.cancel()
            self._show_chart(None)
            self._show_fault(None)

    def _show_chart(self, chart: Chart | None) -> None:
        self.chart.show_chart(chart)
        self.chart.setVisible(chart is not None)
        self._empty.setVisible(chart is None)
        self.notice.show_warnings([])

    def _start(self) -> None:
        self.start.setFocus()  # a cell hands over its text when it loses the focus
        self._pause.stop()
        self._sketching.cancel()
        try:
            given = self.questions.answers()
        except InputError as error:
            self._refuse(error)
            return

        def done(result: Assessed) -> None:
            self._set_busy(False)
            if self._take(result):
                self.accept()

        self._show_fault(None)
        self._set_busy(True)
        work = self.work
        self._fitting.start("Fitting", lambda progress: work(given, progress), done)

    def _set_busy(self, busy: bool) -> None:
        self.progress.setValue(0)
        for widget in (self._doing, self.progress, self.stop):
            widget.setVisible(busy)
        for widget in (self.questions, self.start, self.clear_button):
            widget.setEnabled(not busy)

    def _progressed(self) -> None:
        if task := self._fitting.task:
            self.progress.setValue(max(self.progress.value(), round(100 * task.share)))  # a fit may start a stage again

    def _show_fault(self, error: InputError | None) -> QWidget | None:
        """Show an error under the name that its answer has on the form, and return that answer's box."""
        widget = self.questions.widget_for(error.path[0]) if error and error.path and not error.file else None
        if error and widget:
            name = widget.accessibleName()
            self.notice.show_error(f"{name}: {error.cause}" if name else sentence_case(error.cause))
        else:
            self.notice.show_error(error)
        return widget

    def _refuse(self, error: InputError) -> None:
        self._pause.stop()
        self._set_busy(False)
        if widget := self._show_fault(error):
            widget.setFocus()

    def done(self, result: int) -> None:
        self._pause.stop()
        self._sketching.cancel()
        self._fitting.stop()
        super().done(result)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if self.start.isEnabled() and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.questions.table.take_file(Path(next(u.toLocalFile() for u in event.mimeData().urls() if u.isLocalFile())))
