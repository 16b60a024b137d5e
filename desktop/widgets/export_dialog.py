"""Choosing what an exported picture shows, beside a preview of it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import QDialog, QLabel, QSizePolicy, QWidget

from ...analyses.figures import draw_view, finished, up_to_date
from ...analyses.request import TableFigure
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.simulation.case import Case
from ...engine.study.saving_views import titled_by_changes, with_case_view
from ...engine.study.study import Study
from ...engine.study.views import View
from ...graphics.chart import Chart
from ...graphics.printing.export import Picture, export, render
from ...graphics.printing.sizes import size_of
from ..jobs import Job
from ..workspace import Workspace
from .export_choices import ExportChoices
from .file_dialogs import IMAGES, ask_path
from .inputs import Choice, button
from .layouts import column, row, side_panel
from .text import Notice, label

T = TypeVar("T")
_UNSAVED = ""  # among the policies, the settings in view if they are no scenario
_MOST_VARIABLES = 12


class _Exporter(Protocol):
    def job(self) -> Job: ...
    def saved(self, path: Path, warnings: list[str]) -> None: ...
    def copied(self, rendered: tuple[bytes, list[str]]) -> None: ...


@dataclass(frozen=True)
class _Order:
    """All that a background job needs to draw the picture as it was chosen."""

    study: Study
    case: Case | None  # None for a saved view, which has its own
    view: View
    whole: Picture | None  # before the view's choices, if it need not be drawn again

    def drawn(self, progress: Progress) -> Picture:
        whole = self.whole or draw_view(self.study, self.view.whole(), self.case, progress)
        assert not isinstance(whole, TableFigure)
        return whole

    def picture(self, progress: Progress) -> Picture:
        return finished(self.drawn(progress), self.view)

    @property
    def style(self) -> tuple[str, bool]:
        return self.view.size or "page", self.view.greyscale


class ExportDialog(QDialog):
    def __init__(self, workspace: Workspace, exporter: _Exporter, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._workspace, self._exporter, self._image = workspace, exporter, QPixmap()
        self._recipe: View | None = None
        self._case, self._scenario = workspace.case, workspace.scenario
        self._saved = self._redrawable = False
        self._whole: Picture | None = None
        self._drawn_for: object = None
        self.picture: Picture | None = None  # as in the preview
        self.choices, self.format = ExportChoices(), Choice("Format", IMAGES)
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.preview.setAccessibleName("Preview")
        self.notice = Notice()
        self.save, self.copy = button("&Save…", self._save), button("&Copy", self._copy)
        self.keep = button("Save as a &view", self._keep)
        self._kept = label("", "muted")
        buttons = row(
            self.keep,
            self._kept,
            None,
            label("Format"),
            self.format,
            self.copy,
            self.save,
            button("Close", self.reject),
        )
        self.format.setMinimumContentsLength(18)
        shown = column((self.preview, 1), self.notice)
        self.setLayout(column((row(side_panel(self.choices, None, width=340), (shown, 1)), 1), buttons, margin=10))
        self.save.setDefault(True)
        self.resize(1120, 680)
        self._job = Job(workspace.jobs, self)
        self._job.failed.connect(self._refuse)
        self._soon = QTimer(self, singleShot=True, interval=250)
        self._soon.timeout.connect(self._redraw)
        self.choices.changed.connect(self._changed)
        self.finished.connect(self._stop)

    def offer(self, picture: Picture, recipe: View | None) -> None:
        """Open the dialog on a picture. Only one with a `recipe` to draw it again can be saved as a view."""
        study = self._workspace.study
        self._recipe, self._image, self.picture = recipe, QPixmap(), None
        # As they are now: saving a view can make a scenario of the settings while the dialog is open.
        self._case, self._scenario = titled_by_changes(self._workspace.case), self._workspace.scenario
        self._saved = recipe is not None and any(recipe is view for view in study.views.values())
        self._redrawable = bool(recipe and recipe.kind == "time" and not self._saved and isinstance(picture, Chart))
        self.keep.setToolTip(
            "Keep these choices in the study, among its figures." if recipe else "This kind of picture has no view."
        )
        self.preview.setText("Drawing the preview…")
        self._kept.clear()
        self.open()
        if recipe and self._saved and recipe != recipe.whole().replace(title=recipe.title):
            # What the view leaves out must be on offer too.
            order = _Order(study, None, recipe, None)
            self.choices.setEnabled(False)
            self._job.start("Drawing the preview", order.drawn, self._begin)
        else:
            self._begin(picture)

    def _begin(self, whole: Picture) -> None:
        study, variables, policies = self._workspace.study, {}, {}
        if self._redrawable and self._recipe and isinstance(whole, Chart):
            names = [*(self._recipe.show or study.plotted()), *study.plotted(), *study.stocks, *study.flows]
            variables = {name: study.model.title(name) for name in dict.fromkeys(names)}
            variables = dict(list(variables.items())[: max(_MOST_VARIABLES, len(whole.panels))])
            drawn = {mark.label for mark in whole.legend()}
            titles = study.scenario_titles | ({} if self._scenario else {_UNSAVED: self._case.title})
            policies = {name: (title, title in drawn) for name, title in titles.items()}
        self._whole = whole
        self.choices.setEnabled(True)
        view = up_to_date(self._recipe or View(), whole)
        view = view.replace(title=view.title and finished(whole, View(title=view.title)).title)
        self.choices.offer(whole, view, variables, policies)
        self._drawn_for = self._ticked()
        self._redraw()

    def _ticked(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return the variables and policies to draw, where the picture can be drawn again with others."""
        if not self._redrawable:
            return (), ()
        return (
            tuple(name for name, one in self.choices.panels.items() if one.shown.isChecked()),
            tuple(name for name, box in self.choices.policies.items() if box.isChecked()),
        )

    def _order(self) -> _Order:
        study, view, case = self._workspace.study, self.choices.view(), None if self._saved else self._case
        size_of(view.size or "page")
        if self.choices.panels and not any(one.shown.isChecked() for one in self.choices.panels.values()):
            raise InputError("tick at least one panel.")
        if self._redrawable:
            variables, policies = self._ticked()
            if not policies:
                raise InputError("tick at least one policy.")
            if (self._scenario or _UNSAVED) not in policies:
                case = study.case(policies[-1])
            others = [name for name in policies if name != _UNSAVED]
            view = view.replace(show=variables, panels=(), scenarios=others, alone=not others)
        return _Order(study, case, view, self._whole if self._ticked() == self._drawn_for else None)

    def _changed(self) -> None:
        """Redraw the preview, at once after a click and after a pause in typing."""
        self._kept.clear()
        typing = self.choices.focusWidget() is not None and self.choices.focusWidget().inherits("QLineEdit")
        if typing or self.choices.note.hasFocus():
            self._soon.start()
        else:
            self._redraw()

    def _checked(self) -> _Order | None:
        try:
            return self._order()
        except InputError as error:
            self._job.cancel()
            self._refuse(error)
            return None

    def _refuse(self, error: InputError | None) -> None:
        self.notice.show_error(error)
        self.preview.setEnabled(error is None)
        for action in (self.save, self.copy, self.keep):
            action.setEnabled(error is None and (action is not self.keep or self._recipe is not None))

    def _redraw(self) -> None:
        self._soon.stop()
        if not (order := self._checked()):
            return
        ticked, (size, greyscale) = self._ticked(), order.style
        dpi = round(1400 * 72 / max(size_of(size).width, size_of(size).height or 0))

        def work(progress: Progress) -> tuple[Picture, Picture, tuple[bytes, list[str]]]:
            whole = order.drawn(progress)
            picture = finished(whole, order.view)
            return whole, picture, render(picture, "png", size, greyscale, dpi)

        def show(result: tuple[Picture, Picture, tuple[bytes, list[str]]]) -> None:
            self._whole, self.picture, (content, warnings) = result
            self._drawn_for = ticked
            plain = finished(self._whole, order.view.replace(title="", note=None))
            self.choices.follow(plain.title, plain.note)
            self._image = QPixmap.fromImage(QImage.fromData(content))
            self._refuse(None)
            self.notice.show_warnings(warnings)
            self._fit()

        self._job.start("Drawing the preview", work, show)

    def _stop(self) -> None:
        self._soon.stop()
        self._job.cancel()

    def _fit(self) -> None:
        if not self._image.isNull():
            ratio, keep = self.devicePixelRatioF(), Qt.AspectRatioMode.KeepAspectRatio
            scaled = self._image.scaled(self.preview.size() * ratio, keep, Qt.TransformationMode.SmoothTransformation)
            scaled.setDevicePixelRatio(ratio)
            self.preview.setPixmap(scaled)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _with_picture(self, order: _Order, work: Callable[[Picture], T], done: Callable[[T], None]) -> None:
        self._exporter.job().start("Drawing", lambda progress: work(order.picture(progress)), done)

    def _copy(self) -> None:
        if order := self._checked():
            self._with_picture(order, lambda picture: render(picture, "png", *order.style), self._exporter.copied)

    def _save(self) -> None:
        kind, order = self.format.value, self._checked()
        if order and (path := ask_path(self, self.choices.title.text(), {kind: IMAGES[kind], **IMAGES})):

            def done(warnings: list[str]) -> None:
                self._exporter.saved(path, warnings)
                self.accept()

            self._with_picture(order, lambda picture: export(picture, path, *order.style), done)

    def _keep(self) -> None:
        if not (order := self._checked()):
            return
        title, view = self.choices.title.text().strip(), order.view
        if self._recipe and title == self._recipe.title:
            view = view.replace(title=title)
        try:
            study, name = with_case_view(order.study, view, order.case, title)
            self._workspace.edit(study)
        except InputError as error:
            self.notice.show_error(error)
        else:
            said = f"The view “{name}” is now among the study's figures. Save the study to keep it."
            self._workspace.said.emit(said)
            self._kept.setText("It is now on the Figures page.")
