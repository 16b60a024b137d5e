import socket

import pytest
from PySide6.QtCore import QPointF, QSettings, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from kifaru.bbn.digest import CHANGED
from kifaru.bbn.files import NETWORK_FORMATS, read_network
from kifaru.desktop.cluster_setting import add_cluster_setting
from kifaru.engine import load_study
from kifaru.engine.montecarlo import cluster, workers

LEFT = Qt.MouseButton.LeftButton
# The final level is 10 × rate + start.
TANK = """
format = 1
title = "Tank"
time = { stop = 10 }
stocks.level = { initial = "start", inflows = ["filling"] }
flows.filling = { equation = "rate" }
parameters = { rate = { value = 2, lever = true, range = [0, 8] }, start = { value = 0 } }
"""


@pytest.fixture
def window(open_window, tmp_path):
    (path := tmp_path / "tank.toml").write_text(TANK, encoding="utf-8")
    return open_window(path)


@pytest.fixture
def page(window, do):
    return do(window.show_page, "network")


@pytest.fixture
def builder(page, do):
    assert page.start.isVisible()
    do(page.start.click)
    return page.builder


@pytest.fixture
def enter(do):
    def typed(box, text):
        box.selectAll()
        QTest.keyClicks(box, text)
        do(QTest.keyClick, box, Qt.Key.Key_Return)

    return typed


def edges(builder, node):
    return builder.trial.design.nodes[node].edges


def test_two_clicks_give_a_network_that_is_saved_and_undone(window, page, builder, do):
    assert edges(builder, "rate") == (0, 2, 4, 6, 8)
    do(builder.build.click)
    study = window.workspace.study
    assert page.beliefs.isVisible() and page.shown.answer.nodes["final_level"]["20 to 40"] == 1
    do(window.files.save)
    assert load_study(window.workspace.source).networks == study.networks
    do(window.workspace.undo)
    assert page.start.isVisible()


def test_an_edge_is_dragged_added_and_taken_away(builder, do):
    histogram = builder.editor.histogram
    canvas = histogram.canvas

    def at(x):
        view = histogram.panels[0].view
        return canvas.mapFromScene(view.mapViewToScene(QPointF(x, sum(view.viewRange()[1]) / 2)))

    QTest.mouseMove(canvas.viewport(), at(2))
    QTest.mousePress(canvas.viewport(), LEFT, pos=at(2))
    for x in (2.3, 2.7, 3):
        QTest.qWait(20)
        QTest.mouseMove(canvas.viewport(), at(x))
    do(lambda: QTest.mouseRelease(canvas.viewport(), LEFT, pos=at(3)))
    assert edges(builder, "rate") == (0, 3, 4, 6, 8)
    for x, expected in ((7, (0, 3, 4, 6, 7, 8)), (4, (0, 3, 6, 7, 8))):
        QTest.mouseClick(canvas.viewport(), LEFT, pos=at(x))
        do(
            lambda x=x: (
                QTest.mouseDClick(canvas.viewport(), LEFT, pos=at(x)),
                QTest.mouseRelease(canvas.viewport(), LEFT, pos=at(x)),
            )
        )
        assert edges(builder, "rate") == expected


def test_priors_methods_and_equations(page, builder, do, enter):
    enter(builder.editor.definition, "uniform(5, 1)")
    assert builder.notice.text().startswith("Rate: ") and not builder.build.isEnabled()
    enter(builder.editor.definition, "uniform(0, 10)")
    do(builder.outcomes.tick, "level", False)
    assert "at least one outcome" in builder.notice.text()
    builder.name.setText("Overflows")
    enter(builder.equation, "FINAL(level) > 70")
    builder.select("rate")
    do(builder.editor.method.choose, "change")
    assert edges(builder, "rate") == (0, 7, 10)
    builder.kind.choose("equation")
    builder.name.setText("Dear")
    enter(builder.equation, "3 * rate > 15")
    do(builder.build.click)
    do(page.clear.click)
    assert page.shown.answer.questions == pytest.approx({"overflows": 0.3, "dear": 0.5}, abs=0.005)


def test_bad_edges_and_large_tables_are_refused_in_place(builder, do, enter):
    enter(builder.editor.edges, "3, 1")
    assert "rising order" in builder.notice.text()
    enter(builder.editor.edges, "0, 1,500")
    assert "thousands" in builder.notice.text()
    enter(builder.editor.edges, "0,4")
    assert "outside" in builder.notice.text() and not builder.build.isEnabled()
    enter(builder.editor.edges, "0, 4, 8")
    do(builder.inputs.tick, "start")
    do(builder.points.setValue, 1_000_000)
    for node in ("rate", "start"):
        builder.select(node)
        do(builder.editor.count.setValue, 30)
    assert builder.notice.text().startswith("Level at the end: its table would take") and not builder.build.isEnabled()


def test_refining_and_a_changed_model(window, page, builder, do, enter):
    enter(builder.editor.edges, "0, 8")
    do(builder.build.click)
    do(page.details.setCurrentWidget, page.quality)
    before = page.quality.quality.tables["final_level"].distance
    assert before == pytest.approx(0.75, abs=0.01) and page.quality.worst.texts()[0][:2] == ["Rate", "0 to 8"]
    do(page.quality.refine.click)
    assert page.quality.quality.tables["final_level"].distance < before - 0.2
    assert page.quality.outcome.text().startswith(f"Refined: the distance went from {100 * before:.1f} to ")
    study = window.workspace.study
    do(window.workspace.edit, study.with_entry("flows", "filling", {"equation": "rate / 2"}))
    assert page.notice.text() == CHANGED and page.shown.answer.nodes["final_level"]["below 20"] == 1
    do(page.edit.click)
    do(builder.build.click)
    assert not page.notice.text()


def test_a_network_that_leaves_out_the_present_value_can_still_be_explored(page, builder, do, enter):
    enter(builder.editor.definition, "uniform(4, 8)")
    enter(builder.editor.edges, "4, 6, 8")
    do(builder.build.click)
    assert page.notice.text().startswith("Rate: 2 is outside the network's intervals")
    do(page.clear.click)
    assert not page.notice.text() and page.shown.answer.nodes["rate"] == {"4 to 6": 0.5, "6 to 8": 0.5}


def test_a_long_question_wraps(page, builder, do, enter):
    builder.select("final_level")
    enter(builder.editor.title, "The level of the water in the tank behind the rangers' post")
    do(builder.build.click)
    table = page.answers.questions
    assert not table.horizontalScrollBar().maximum() and table.rowHeight(0) >= table.sizeHintForRow(0)


def test_a_file_opens_and_is_explored_and_exported(window, page, do, enter, shared, save_as, tmp_path):
    do(window.open, str(shared / "networks/cancer.dne"))
    canvas = page.beliefs.canvas
    do(lambda: QTest.mouseClick(canvas.viewport(), LEFT, pos=canvas.position_of("Cancer")))
    do(page.views.setCurrentWidget, page.table)
    assert page.table.table.texts()[2][:4] == ["high", "True", "0.05", "0.95"]
    do(page.details.setCurrentWidget, page.explain)
    assert page.explain.table.texts()[0][0] == "Xray" and "35.2%" in page.explain.chance.text()
    do(page.details.setCurrentWidget, page.likelihood)
    do(page.likelihood.node.choose, "Smoker")
    enter(page.likelihood.boxes[0], "4")
    assert page.shown.answer.nodes["Smoker"]["True"] == pytest.approx(1.2 / 1.9)
    for kind in NETWORK_FORMATS:
        save_as(path := tmp_path / f"copy.{kind}")
        do(page.export.click)
        assert read_network(path).nodes["Cancer"].table[1, 0, 0] == pytest.approx(0.05)
    do(window.open, str(shared / "networks/ReadingTask.dne"))
    assert "DISCONNECTED" in page.file_notice.text() and "Smoker" in page.shown.answer.nodes


def test_the_cluster_setting(window, do, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_WAIT", 1)
    monkeypatch.setattr(workers, "_cluster", None)
    dialog = add_cluster_setting(QMenu(window), window)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        dialog.address.setText(f"127.0.0.1:{closed.getsockname()[1]}")
        do(dialog.use.click)
    assert "cannot be reached" in dialog.notice.text() and workers._cluster is None
    monkeypatch.setattr(cluster, "CONNECT_WAIT", 20)
    local = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **local) as near:
        dialog.address.setText(near.scheduler_address)
        do(dialog.use.click)
        assert workers._cluster == QSettings().value("cluster") == near.scheduler_address
    dialog.local.click()
    assert workers._cluster is None


def test_a_draft_outlives_an_edit_of_the_model(window, builder, do, enter):
    enter(builder.editor.edges, "0, 1, 8")
    study = window.workspace.study
    do(window.workspace.edit, study.with_entry("flows", "filling", {"equation": "rate * leak"}))
    assert "leak" in builder.notice.text() and not builder.build.isEnabled()
    do(window.workspace.edit, window.workspace.study.with_entry("parameters", "leak", {"value": 0.5}))
    assert edges(builder, "rate") == (0, 1, 8) and edges(builder, "final_level")[1:-1] == (10, 20, 30)
    assert "leak" in builder.inputs.items_by_name
