"""A network file that is open in the window, with its own Save and Undo."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ....bbn.files import FORMAT_TITLES, network_format, network_stem, titled, write_network
from ....bbn.network import Network
from ....engine.errors import InputError
from ....engine.formats.inputs import guarded_inputs
from ...history import UndoHistory
from ...widgets.file_dialogs import ask_path
from ...widgets.inputs import finish_typing
from ...widgets.questions import ask
from ...widgets.text import in_words, show_message
from ..page import Page


class NetworkFile(QObject):
    changed = Signal()
    saved = Signal(str)  # a line for the status bar

    def __init__(self, network: Network, path: Path | None, page: QWidget, brief_page: Callable[[], Page]) -> None:
        """A new one has no path."""
        super().__init__()
        self._history, self._saved = UndoHistory(network), network
        self.path, self._page, self._stamp = path, page, _stamp(path)
        self.brief_page = brief_page

    @property
    def network(self) -> Network:
        return self._history.present

    @property
    def title(self) -> str:
        return self.path.name if self.path else self.network.title

    @property
    def modified(self) -> bool:
        return self.network is not self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._history.past)

    @property
    def can_redo(self) -> bool:
        return bool(self._history.future)

    def edit(self, network: Network) -> None:
        self._history.record(network)
        self.changed.emit()

    def undo(self) -> None:
        self._history.undo()
        self.changed.emit()

    def redo(self) -> None:
        self._history.redo()
        self.changed.emit()

    def save(self) -> bool:
        finish_typing()
        if self.path is None:
            return self.save_as()
        if _stamp(self.path) not in (None, self._stamp):
            return self._write(self.path, "It has been changed by another program since it was opened.")
        return (not self.modified and self.path.exists()) or self._write(self.path)

    def save_as(self) -> bool:
        finish_typing()
        own = network_format(self.path) if self.path else ""
        formats = dict(sorted(FORMAT_TITLES.items(), key=lambda pair: pair[0] != own))
        beside = self.path and self.path.with_name(f"{network_stem(self.path)}.{own}")
        path = ask_path(self._page, self.network.title, formats, beside)
        return path is not None and self._write(path)

    def may_close(self) -> bool:
        finish_typing()
        if not self.modified:
            return True
        answer = ask(self._page, f"Save the changes to {self.title}?", "Save", "Discard", "Cancel")
        return answer == "Discard" or (answer == "Save" and self.save())

    def _write(self, path: Path, *doubts: str) -> bool:
        network = titled(self.network, path)
        try:
            with TemporaryDirectory() as folder:  # what the format cannot hold must be known before a file is replaced
                doubts += tuple(write_network(network, Path(folder) / path.name))
            if doubts:
                answer = ask(self._page, "\n\n".join([f"Save {path.name}?", *doubts]), "Save as…", "Save", "Cancel")
                if answer != "Save":
                    return answer == "Save as…" and self.save_as()
            # The window's guard would refuse to write over any file that was read. A new guard has read none.
            with guarded_inputs() if self.path and path.resolve() == self.path.resolve() else nullcontext():
                write_network(network, path)
        except InputError as error:
            show_message(self._page, in_words(InputError(error.cause, *error.path, file=str(path))))
            return False
        self.path, self._saved, self._stamp = path, network, _stamp(path)
        if network is not self.network:  # the title is no edit, so Undo does not take it away
            history = self._history
            history.past, history.future = ([titled(one, path) for one in s] for s in (history.past, history.future))
            history.present = network
            self.changed.emit()
        self.saved.emit(f"Saved {path}.")
        return True


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path else None
    except OSError:
        return None
