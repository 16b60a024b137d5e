"""Copy and export. The files are drawn for print, not grabbed from the screen."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from ...engine.errors import InputError
from ...engine.formats.tables import Table, write_table
from ...engine.study.saving_views import UNNAMED, titled_by_changes
from ...graphics.chart import Chart
from ...graphics.printing.export import Picture, render
from ...graphics.selection import renamed
from ..jobs import Job
from ..workspace import Workspace
from .file_dialogs import SHEETS, ask_path
from .text import in_words, show_message

if TYPE_CHECKING:
    from .export_dialog import ExportDialog


class Exporter(QObject):
    def __init__(self, workspace: Workspace, widget: QWidget) -> None:
        super().__init__(widget)
        self._workspace, self._widget = workspace, widget
        self.dialog: ExportDialog | None = None

    def named(self, picture: Picture) -> Picture:
        """Say what the settings in view are, since a reader of the picture has not seen the window."""
        if self._workspace.case.title != UNNAMED:
            return picture
        title = titled_by_changes(self._workspace.case).title
        if isinstance(picture, Chart):
            return renamed(picture, UNNAMED, title)
        return replace(picture, title=picture.title.replace(UNNAMED, title))

    def open_dialog(self, picture: Picture) -> None:
        from .export_dialog import ExportDialog

        self.dialog = self.dialog or ExportDialog(self._workspace, self, self._widget)
        self.dialog.offer(self.named(picture), getattr(self._widget, "recipe", None))

    def copy(self, picture: Picture) -> None:
        picture = self.named(picture)
        self.job().start("Drawing", lambda _: render(picture), self.copied)

    def copied(self, rendered: tuple[bytes, list[str]]) -> None:
        QGuiApplication.clipboard().setImage(QImage.fromData(rendered[0]))
        self._workspace.said.emit(" ".join(["Copied to the clipboard.", *rendered[1]]))

    def save_data(self, picture: Picture) -> None:
        picture = self.named(picture)
        self.save_table(picture.title, picture.table)

    def save_table(self, title: str, table: Callable[[], Table]) -> None:
        if path := ask_path(self._widget, title, SHEETS):
            self.job().start("Saving", lambda _: write_table(table(), path), lambda _: self.saved(path, []))

    def saved(self, path: Path, warnings: list[str]) -> None:
        self._workspace.said.emit(" ".join([f"Saved {path}.", *warnings]))

    def job(self) -> Job:
        """Return a job that is free, since a second export must not supersede the first."""
        for job in self.findChildren(Job):
            if job.task is None:
                return job
        job = Job(self._workspace.jobs, self)
        job.failed.connect(self._failed)
        return job

    def _failed(self, error: InputError | None) -> None:
        if error and self.dialog and self.dialog.isVisible():
            self.dialog.notice.show_error(error)
        elif error:
            show_message(self._widget, in_words(error))
