import csv
import threading

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu

from kifaru.desktop.jobs import Job


def trigger(view, text):
    menu = QMenu()
    view.fill_menu(menu)
    next(action for action in menu.actions() if action.text().replace("&", "") == text).trigger()


def test_choosing_what_varies(qtbot, window, settle):
    page = window.show_page("uncertainty")
    page.editor.add.choose("fine")
    page.editor.rows[-1].kind.choose("triangular")
    box = page.editor.rows[-1].boxes[1]
    box.selectAll()
    qtbot.keyClicks(box, "80000\r")
    page.editor.runs.setValue(500)
    settle(window)
    assert window.workspace.study.uncertainty["forecast"].vary_policy["fine"] == "triangular(0, 80000, 100000)"
    fines = page.runs.numbers.columns[list(page.runs.numbers.headers).index("fine")]
    assert len(fines) == 500 and np.mean(fines) == pytest.approx(60000, rel=0.01)
    box.selectAll()
    qtbot.keyClicks(box, "200000\r")
    assert "mode must lie between" in page.editor.notice.text()
    page.editor.designs.choose("profitability")
    settle(window)
    assert page.bubbles.isVisible() and page.bubbles.chart.panels[0].y.label == "Horn price (USD/rhino)"


def test_export_copy_and_data(qtbot, window, settle, save_as, tmp_path, messages):
    window.workspace.choose("enforcement")
    settle(window)
    plots = window.page.plots
    trigger(plots, "Export…")
    dialog = plots.exporter.dialog
    dialog.choices.paper.choose("column")
    settle(window)
    assert not dialog.preview.pixmap().isNull()
    save_as(tmp_path / "missing" / "plots.png")
    qtbot.mouseClick(dialog.save, Qt.MouseButton.LeftButton)
    settle(window)
    assert "no folder" in dialog.notice.text() and dialog.isVisible()
    save_as(tmp_path / "plots")
    qtbot.mouseClick(dialog.save, Qt.MouseButton.LeftButton)
    settle(window)
    with Image.open(tmp_path / "plots.png") as image:
        assert image.width == pytest.approx(85 / 25.4 * 300, abs=1)

    save_as(tmp_path / "plots.csv")
    trigger(plots, "Export data…")
    trigger(window.page.diagram, "Copy")
    settle(window)
    years = {row["Year"]: row for row in csv.DictReader((tmp_path / "plots.csv").read_text("utf-8-sig").splitlines())}
    assert float(years["2030"]["Rhinos (rhino): Enforcement"]) == pytest.approx(50809.73, abs=0.005)
    assert years["2013"]["Rhinos poached (rhino/year): Observed"] == "1004"
    assert QGuiApplication.clipboard().image().width() > 1800
    QGuiApplication.clipboard().clear()
    assert messages == []


def test_a_stale_result_never_replaces_a_newer_one(window, settle):
    job, gate, shown = Job(window.jobs, window), threading.Event(), []
    job.start("First", lambda _: gate.wait(30) and "first", shown.append)
    job.start("Second", lambda _: "second", shown.append)
    job.start("Third", lambda _: "third", shown.append)
    gate.set()
    settle(window)
    assert shown == ["third"]


def test_stop_greys_the_result_and_says_so(qtbot, window, settle):
    page = window.show_page("uncertainty")
    settle(window)
    page.editor.runs.setValue(5_000_000)
    qtbot.waitUntil(window.stop.isVisible, timeout=30_000)
    qtbot.mouseClick(window.stop, Qt.MouseButton.LeftButton)
    settle(window)
    assert page.fan.is_stale and "Stopped" in page.notice.text() and len(page.runs.numbers) == 1000
