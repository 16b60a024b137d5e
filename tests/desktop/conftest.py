import gc
import threading
import time

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QFileDialog, QMessageBox

from kifaru.desktop.window import Window
from kifaru.engine.formats.inputs import guarded_inputs


@pytest.fixture(autouse=True)
def private_settings(qapp, tmp_path, monkeypatch):
    qapp.setOrganizationName("Kifaru tests")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    for kind in ("DATA", "STATE", "CACHE", "CONFIG"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path / kind.lower()))
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(tmp_path / "local"))  # platformdirs ignores LOCALAPPDATA


@pytest.fixture(autouse=True, scope="module")
def no_qt_garbage(qapp):
    """A later test's worker thread must not be the one to collect Qt objects."""
    yield
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()


@pytest.fixture(autouse=True)
def messages(monkeypatch):
    """The text of each message box, which would otherwise wait for a click."""
    shown = []
    monkeypatch.setattr(QMessageBox, "exec", lambda box: shown.append(box.text()))
    return shown


@pytest.fixture
def answer(monkeypatch, messages):
    """Press the button with this text in the next message boxes."""

    def press(text):
        def show(box):
            messages.append(box.text())
            next(button for button in box.buttons() if button.text() == text).click()

        monkeypatch.setattr(QMessageBox, "exec", show)

    return press


@pytest.fixture
def save_as(monkeypatch):
    """Answer the next save dialogs with a path."""
    return lambda path: monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(path), ""))


@pytest.fixture
def settle(qapp):
    """Wait until a window has no work left."""

    def wait(window, seconds=180):
        deadline = time.monotonic() + seconds
        qapp.processEvents()
        while not window.jobs.idle:
            assert time.monotonic() < deadline, "the window is still working"
            time.sleep(0.003)
            qapp.processEvents()

    return wait


@pytest.fixture
def open_window(qapp, settle):
    """Open a study, or with None the last one, in a window of 1366 × 768. No thread may outlive it."""
    windows = []

    def opened(source="open-access"):
        windows.append(window := Window())
        window.resize(1366, 768)
        window.show()
        window.open(str(source)) if source else window.reopen()
        settle(window)
        return window

    with guarded_inputs():  # as when the command opens the window
        yield opened
    for window in windows:
        window.workspace.saved = window.workspace.study
        assert window.close()
        window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("kifaru")]


@pytest.fixture
def window(open_window):
    return open_window()


@pytest.fixture
def do(window, settle):
    """Call something, and wait for the work that it starts and for what follows that."""

    def act(action, *arguments, **named):
        result = action(*arguments, **named)
        settle(window)
        settle(window)
        return result

    return act
