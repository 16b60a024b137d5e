"""An error that nobody expected goes to a log file and a dialog. So does any failure to start with no console."""

import ctypes
import io
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import TracebackType

from ..engine.errors import InputError

_showing = False


def report_unexpected(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Report an error in an open window, which carries on."""
    from PySide6.QtWidgets import QApplication

    from .widgets.text import show_message

    global _showing
    details = "".join(traceback.format_exception(kind, error, trace))
    where = _log(details)
    if not _showing:  # an error while painting would otherwise open dialogs without end
        _showing = True
        try:
            show_message(
                QApplication.activeWindow(), f"Something went wrong. Your work is still open.\n{where}", details
            )
        finally:
            _showing = False


def has_console() -> bool:
    """Say whether anyone will read standard error. Windows gives a window none, and launchers pass `-X no_console`."""
    return sys.__stderr__ is not None and "no_console" not in sys._xoptions


@contextmanager
def start_up_faults_shown() -> Iterator[None]:
    """Show a dialog for an error that keeps the window from opening, if there is no console."""
    try:
        yield
    except SystemExit as leaving:
        if leaving.code and not has_console() and isinstance(sys.stderr, io.StringIO) and sys.stderr.getvalue():
            alert(sys.stderr.getvalue())  # the option parser's complaint, such as two files at once
        raise
    except Exception as error:
        sys.excepthook = sys.__excepthook__  # or it would be reported again, as if work were still open
        if not has_console():
            if isinstance(error, InputError):
                alert(f"Kifaru cannot open.\n\n{error}")
            else:
                cause = traceback.format_exception_only(error)[-1].strip()
                alert(f"Kifaru could not start.\n\n{cause}\n\n{_log(traceback.format_exc())}")
        raise


def alert(text: str, use_qt: bool = True) -> None:
    """Show a message without relying on Qt, which may be what has failed."""
    if sys.platform == "win32":
        stop_sign, in_front = 0x10, 0x10000
        ctypes.windll.user32.MessageBoxW(None, text, "Kifaru", stop_sign | in_front)
        return
    if sys.platform != "darwin" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        return
    if use_qt:
        with suppress(ImportError):
            from PySide6.QtCore import Qt
            from PySide6.QtWidgets import QApplication, QMessageBox

            _ = QApplication.instance() or QApplication(["kifaru"])
            box = QMessageBox(QMessageBox.Icon.Critical, "Kifaru", text)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.exec()
            return
    import subprocess

    for command in (["zenity", "--error", "--no-markup", "--text"], ["kdialog", "--error"], ["xmessage", "-center"]):
        with suppress(OSError):
            subprocess.run([*command, text])
            return


def _log(details: str) -> str:
    """Add to the log file, and return a sentence that says where it is."""
    from datetime import datetime

    try:
        from platformdirs import user_log_path

        log = user_log_path("kifaru") / "errors.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{datetime.now().isoformat(timespec='seconds')}\n{details}\n")
    except (ImportError, OSError):
        return "The log file could not be written."
    return f"The details are in {log}."
