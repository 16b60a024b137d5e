"""A network file that is open in the window, with its own Save and Undo."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from ....bbn.files import FORMAT_TITLES, network_format, network_stem, write_network
from ....bbn.network import Network
from ....engine.errors import InputError
from ....engine.formats.inputs import guarded_inputs
from ...widgets.exporting import ask_path
from ...widgets.questions import ask
from ...widgets.text import in_words, show_message
from ..page import Page

_UNDO_STEPS = 200


class NetworkFile(QObject):
    changed = Signal()
    saved = Signal(str)  # a line for the status bar

    def __init__(self, network: Network, path: Path | None, page: QWidget, brief_page: Callable[[], Page]) -> None:
        """A new one has no path."""
        super().__init__()
        self.network = self._saved = network
        self.path, self._page, self._stamp = path, page, _stamp(path)
        self.brief_page = brief_page
        self._undo: list[Network] = []
        self._redo: list[Network] = []

    @property
    def title(self) -> str:
        return self.path.name if self.path else self.network.title

    @property
    def modified(self) -> bool:
        return self.network is not self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def edit(self, network: Network) -> None:
        self._undo, self._redo, self.network = [*self._undo[-_UNDO_STEPS:], self.network], [], network
        self.changed.emit()

    def undo(self) -> None:
        self._travel(self._undo, self._redo)

    def redo(self) -> None:
        self._travel(self._redo, self._undo)

    def _travel(self, source: list[Network], target: list[Network]) -> None:
        if source:
            target.append(self.network)
            self.network = source.pop()
            self.changed.emit()

    def save(self) -> bool:
        _finish_typing()
        if self.path is None:
            return self.save_as()
        if _stamp(self.path) not in (None, self._stamp):
            return self._write(self.path, "It has been changed by another program since it was opened.")
        return (not self.modified and self.path.exists()) or self._write(self.path)

    def save_as(self) -> bool:
        _finish_typing()
        own = network_format(self.path) if self.path else ""
        formats = dict(sorted(FORMAT_TITLES.items(), key=lambda pair: pair[0] != own))
        path = ask_path(self._page, network_stem(self.path) if self.path else self.network.title, formats)
        return path is not None and self._write(path)

    def may_close(self) -> bool:
        _finish_typing()
        if not self.modified:
            return True
        answer = ask(self._page, f"Save the changes to {self.title}?", "Save", "Discard", "Cancel")
        return answer == "Discard" or (answer == "Save" and self.save())

    def _write(self, path: Path, *doubts: str) -> bool:
        try:
            with TemporaryDirectory() as folder:  # what the format cannot hold must be known before a file is replaced
                doubts += tuple(write_network(self.network, Path(folder) / path.name))
            if doubts:
                answer = ask(self._page, "\n\n".join([f"Save {path.name}?", *doubts]), "Save as…", "Save", "Cancel")
                if answer != "Save":
                    return answer == "Save as…" and self.save_as()
            # The window's guard would refuse to write over any file that was read. A new guard has read none.
            with guarded_inputs() if self.path and path.resolve() == self.path.resolve() else nullcontext():
                write_network(self.network, path)
        except InputError as error:
            show_message(self._page, in_words(InputError(error.cause, *error.path, file=str(path))))
            return False
        self.path, self._saved, self._stamp = path, self.network, _stamp(path)
        self.saved.emit(f"Saved {path}.")
        return True


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path else None
    except OSError:
        return None


def _finish_typing() -> None:
    """A box gives up its text when it loses the focus, and a shortcut does not take the focus."""
    if box := QApplication.focusWidget():
        box.clearFocus()
