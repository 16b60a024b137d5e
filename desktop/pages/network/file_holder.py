"""Opening and closing the Network page's one file, and giving its brief."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from ....bbn.editing import blank_network
from ....bbn.files import NETWORK_EXTENSIONS, UNTITLED, read_network
from ....bbn.network import Network
from ...jobs import Job
from ...widgets.file_dialogs import ask_to_open, patterns, remember_folder
from ..page import Page
from .document import NetworkFile
from .findings import Findings

if TYPE_CHECKING:
    from .brief_page import FileBriefPage


class FileHolder(QObject):
    opened = Signal()
    edited = Signal()
    saved = Signal()
    closed = Signal()

    def __init__(self, page: Page, findings: Callable[[], Findings]) -> None:
        super().__init__(page)
        self._page, self._findings = page, findings
        self.file: NetworkFile | None = None
        self.job = Job(page.workspace.jobs, self)
        self._brief: FileBriefPage | None = None
        page.workspace.opened.connect(self._study_opened)

    def browse(self) -> None:
        if path := ask_to_open(self._page, "Open a network", f"Networks ({patterns(NETWORK_EXTENSIONS)})"):
            self._page.take_file(path)

    def open(self, path: Path) -> None:
        self.job.start("Opening the network", lambda _: read_network(path), lambda network: self._hold(network, path))

    def new(self) -> None:
        self._hold(blank_network(UNTITLED), None)

    def close(self) -> None:
        if self.may_close():
            self.file = None
            self.closed.emit()

    def may_close(self) -> bool:
        return self.file is None or self.file.may_close()

    def _hold(self, network: Network, path: Path | None) -> None:
        if self.may_close():
            if path:
                remember_folder(path.resolve())
            self.file = NetworkFile(network, path, self._page, self._brief_page)
            self.file.changed.connect(self._edited)
            self.file.saved.connect(self._page.workspace.said)
            self.file.saved.connect(self.saved)
            self.opened.emit()

    def _edited(self) -> None:
        self.edited.emit()
        if self._brief and self._brief.isVisible():
            self._brief.refresh()

    def _study_opened(self) -> None:
        if self.file and not self.file.modified:  # unsaved work stays in the list
            self.file = None

    def _brief_page(self) -> Page:
        from .brief_page import FileBriefPage  # slow to import

        self._brief = self._brief or FileBriefPage(self._page.workspace)
        self._brief.follow(self.file, self._findings())
        return self._brief
