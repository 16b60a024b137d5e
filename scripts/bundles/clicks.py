"""Use the window as a user would, inside a bundle's own Python: `clicks.py FOLDER`.

FOLDER holds `counts.csv`, and gets the screenshots and exports. Qt's own file dialogs stand in for the system's.
"""

# The name `kifaru` exists only once it is installed.
# pyright: reportMissingImports=false

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox, QWidget

from kifaru.cli.main import main
from kifaru.desktop.window import Window

FOLDER, BEGAN, PATIENCE = Path(sys.argv[1]), time.monotonic(), 900
# Each step yields what it waits for.
Steps = Iterator[Callable[[], object]]


def click(widget: QWidget, at: QPoint | None = None) -> Steps:
    assert widget.isVisible() and widget.isEnabled(), widget
    # Later, since a click that opens a dialog does not return until that closes.
    QTimer.singleShot(0, lambda: QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at or QPoint()))
    yield lambda: True


def choose_file(name: str) -> Steps:
    yield lambda: isinstance(QApplication.activeModalWidget(), QFileDialog)
    dialog: Any = QApplication.activeModalWidget()
    box = dialog.findChild(QLineEdit, "fileNameEdit")
    box.setText(str(FOLDER / name))
    QTest.keyClick(box, Qt.Key.Key_Return)
    yield lambda: True


def session(window: Any) -> Steps:
    from kifaru.engine.simulation.backends import kernel_is_loaded

    def settled(name: str, widget: QWidget = window) -> Steps:
        soon = time.monotonic() + 0.5  # some pages wait for a pause in typing
        yield lambda: time.monotonic() > soon and window.jobs.idle
        soon = time.monotonic() + 0.3  # for the result to be laid out
        yield lambda: time.monotonic() > soon and window.jobs.idle
        show(name, widget)

    def show(name: str, widget: QWidget = window) -> None:
        widget.grab().save(str(FOLDER / f"{name}.png"))
        print(f"{time.monotonic() - BEGAN:6.1f} s  {name}", flush=True)

    def go_to(title: str) -> Steps:
        pages = window.navigation
        (item,) = pages.findItems(title, Qt.MatchFlag.MatchExactly)
        yield from click(pages.viewport(), pages.visualItemRect(item).center())
        yield from settled(f"page {title}")

    yield lambda: window.page and window.page.plots.chart and window.progress.isVisible()
    assert not kernel_is_loaded(), "the first plot waited for the kernel"
    show("first plot")
    yield from settled("kernel ready")
    before = window.page.answer.text()
    yield from click(window.page.controls.policies["enforcement"], QPoint(8, 10))
    yield from settled("policy")
    assert window.workspace.scenario == "enforcement" and window.page.answer.text() != before

    yield from click(window.assessing.button)
    form = window.assessing.form
    yield from click(form.questions.table.import_button)
    yield from choose_file("counts.csv")
    yield from settled("counts", form)
    for key, text in (("area", "450"), ("below", "30"), ("budget", "100000")):
        form.questions.boxes[key].selectAll()
        QTest.keyClicks(form.questions.boxes[key], text)
    yield from click(form.start)
    yield from settled("assessed")
    assert "falls below 30" in window.page.answer.text(), window.page.answer.text()

    yield from click(window.export)
    chart = next(
        menu for action in window.export.menu().actions() if "Plots" in action.text() and (menu := action.menu())
    )
    window.export.menu().close()
    next(action for action in chart.actions() if action.text() == "&Export…").trigger()
    dialog = window.page.plots.exporter.dialog
    yield from settled("export", dialog)
    yield from click(dialog.save)
    yield from choose_file("chart.png")
    yield lambda: not dialog.isVisible()
    assert (FOLDER / "chart.png").read_bytes().startswith(b"\x89PNG")

    yield from go_to("Brief")
    for kind, start in (("pdf", b"%PDF"), ("docx", b"PK"), ("xlsx", b"PK")):
        yield from click(window.page.exports[kind])
        yield from choose_file(f"brief.{kind}")
        yield lambda kind=kind: window.jobs.idle and (FOLDER / f"brief.{kind}").exists()
        assert (FOLDER / f"brief.{kind}").read_bytes().startswith(start)
    QTimer.singleShot(0, window.files.save)
    yield from choose_file("reserve.toml")
    yield lambda: not window.workspace.modified

    # Each page imports its own libraries, so this shows whether too much was trimmed.
    from kifaru.desktop.pages import PAGES

    window.open("open-access")
    yield from settled("flagship")
    for name, title in PAGES.items():
        if name != "report":
            yield from go_to(title)
    window.close()


def drive(window: Window) -> None:
    steps, deadline = session(window), time.monotonic() + PATIENCE

    def advance(ready: Callable[[], object] | None) -> None:
        nonlocal deadline
        try:
            if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
                raise AssertionError(f"{box.text()}\n{box.detailedText()}")
            assert time.monotonic() < deadline, "a step never ended"
            if ready and ready():
                ready, deadline = next(steps, None), time.monotonic() + PATIENCE
        except Exception:
            traceback.print_exc()
            window.grab().save(str(FOLDER / "failure.png"))
            os._exit(1)
        if ready:
            QTimer.singleShot(50, lambda: advance(ready))

    QTimer.singleShot(0, lambda: advance(lambda: "workspace" in vars(window)))


if __name__ == "__main__":
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    present = Window.present
    Window.present = lambda self: (present(self), drive(self))[0]
    main([])
