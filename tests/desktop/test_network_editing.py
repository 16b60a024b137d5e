import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from kifaru.bbn import ask
from kifaru.bbn.files import read_network
from kifaru.desktop.pages.network.canvas import READABLE
from kifaru.engine import load_study

LEFT, KEY, CONTROL = Qt.MouseButton.LeftButton, Qt.Key, Qt.KeyboardModifier.ControlModifier
# The final level is 10 × rate + start.
TANK = """
format = 2
time = { stop = 10 }
stocks.level = { initial = "start", inflows = ["filling"] }
flows.filling = { equation = "rate" }
parameters = { rate = { value = 2, lever = true, range = [0, 8] }, start = { value = 0 } }

[networks.tank.nodes]
rate = { prior = "uniform(0, 8)", intervals = 2 }
start = { prior = "uniform(0, 80)", intervals = 2 }
full = { outcome = "FINAL(level) > 80" }
"""
GRASS = """
network grass {}
variable Rain { type discrete [2] { low, high }; }
variable Breeds { type discrete [2] { no, yes }; }
probability (Rain) { table 0.5, 0.5; }
probability (Breeds | Rain) { (low) 0.9, 0.1; (high) 0.3, 0.7; }
"""


@pytest.fixture
def window(open_window, tmp_path):
    (path := tmp_path / "tank.toml").write_text(TANK, encoding="utf-8")
    return open_window(path)


@pytest.fixture
def page(window, do):
    yield (page := do(window.show_page, "network"))
    page.holder.file = None


@pytest.fixture
def grass(window, page, do, tmp_path):
    (path := tmp_path / "grass.bif").write_text(GRASS, encoding="utf-8")
    do(window.open, str(path))
    return path


@pytest.fixture
def hand(page, do):
    canvas, grid = page.bars.canvas, page.table_editor.grid

    class Hand:
        def click(self, key):
            do(QTest.mouseClick, canvas.viewport(), LEFT, pos=canvas.position_of(key))

        def drag(self, start, end):
            QTest.mousePress(canvas.viewport(), LEFT, pos=start)
            QTest.mouseMove(canvas.viewport(), end)
            do(QTest.mouseRelease, canvas.viewport(), LEFT, pos=end)

        def link(self, parent, child):
            self.drag(canvas.handle_of(parent), canvas.position_of(child))

        def add(self, button, title):
            do(button.click)
            QTest.keyClicks(page.node_form.title, title)
            do(QTest.keyClick, page.node_form.title, KEY.Key_Return)

        def type(self, row, column, text):
            do(grid.cells.setData, grid.cells.index(row, column), text)

        def paste(self, node, text):
            self.click(node)
            page.editors.setCurrentWidget(page.table_editor)
            QGuiApplication.clipboard().setText(text)
            do(QTest.keyClick, grid, KEY.Key_V, CONTROL)

    return Hand()


def test_a_judged_parent_of_a_lever_is_drawn_saved_and_undone(window, page, hand, do):
    do(page.by_hand.click)
    hand.add(page.bars.add_node, "Corruption")
    assert page.next_step.advice.text() == "Next: give Corruption its table." and "no table" in page.notice.text()
    hand.type(0, 1, "30")
    hand.link("corruption", "rate")
    hand.paste("rate", "0.1\t0.9\n0.8\t0.2\n")
    assert page.table_editor.grid.texts() == [["no", "10%", "90%"], ["yes", "80%", "20%"]]
    do(page.by_hand.click)
    hand.click(("corruption", 1))
    assert page.shown.answer.nodes["full"]["yes"] == pytest.approx(0.35, abs=0.01)
    do(window.files.save)
    assert ask(load_study(window.workspace.source)).nodes["rate"]["0 to 4"] == pytest.approx(0.07 + 0.24)
    while window.workspace.can_undo:
        do(window.workspace.undo)
    assert list(page.shown.answer.nodes) == ["rate", "start", "full"]


def test_what_the_model_fills_is_not_edited_and_a_drag_moves_a_node(window, page, hand, do):
    do(page.by_hand.click)
    hand.link("full", "rate")
    assert "loop" in page.file_notice.text()
    hand.click("full")
    do(QTest.keyClick, page.bars.canvas, KEY.Key_Delete)
    assert "part of the model's runs" in page.file_notice.text() and not window.workspace.modified
    start, other = (page.bars.canvas.position_of(name) for name in ("full", "rate"))
    hand.drag(start, start + QPoint(60, 40))
    assert (page.bars.canvas.position_of("full") - start - QPoint(60, 40)).manhattanLength() <= 2
    assert page.bars.canvas.position_of("rate") == other


def test_a_row_waits_until_it_adds_up(page, hand, grass, do):
    do(page.by_hand.click)
    hand.click("Breeds")
    do(page.node_form.add.click)
    hand.type(0, 3, "100")
    assert "Row 1 adds up to 200%" in page.table_editor.notice.text()
    assert page.file.network.nodes["Breeds"].table[0].tolist() == pytest.approx([0.9, 0.1, 0])
    do(page.table_editor.scale.click)
    assert page.file.network.nodes["Breeds"].table[0].tolist() == pytest.approx([0.45, 0.05, 0.5])
    hand.type(0, 1, "lots")
    assert page.table_editor.notice.text() == '"lots" is not a number.'


def test_enter_moves_down_the_grid(page, hand, grass, do):
    do(page.by_hand.click)
    hand.click("Breeds")
    page.editors.setCurrentWidget(page.table_editor)
    grid = page.table_editor.grid
    for first, rest in ("70", "45"):
        QTest.keyClicks(grid, first)
        editor = grid.indexWidget(grid.currentIndex())
        QTest.keyClicks(editor, rest)
        do(QTest.keyClick, editor, KEY.Key_Return)
    assert grid.texts() == [["low", "70%", "30%"], ["high", "45%", "55%"]]


def test_a_file_is_named_filled_and_saved_in_its_own_format(window, page, hand, grass, do, answer):
    assert window.windowTitle().startswith("grass.bif") and not window.studies.isVisible()
    do(page.by_hand.click)
    hand.click("Breeds")
    do(page.table_editor.fill.click)
    dialog = page.table_editor.dialog
    for method in dialog.forms:
        do(dialog.method.choose, method)
        assert dialog.use.isEnabled() == (method == "ranks") == (not dialog.notice.text())
    do(dialog.method.choose, "noisy")
    do(dialog.forms["noisy"].boxes["Rain: high, yes"].setText, "50")
    do(dialog.forms["noisy"].boxes["Other causes (leak), yes"].setText, "20")
    do(dialog.use.click)
    assert window.isWindowModified() and not window.workspace.modified
    do(page.file.undo)
    assert not window.isWindowModified()
    do(page.file.redo)
    answer("Cancel")
    assert not window.close()
    answer("Save")
    do(page.close_file.trigger)
    assert read_network(grass).nodes["Breeds"].table[:, 1].tolist() == pytest.approx([0.2, 0.6])
    assert window.studies.isVisible() and "full" in page.shown.answer.nodes


def test_a_decision_is_drawn_and_its_information_valued(page, hand, grass, do):
    do(page.by_hand.click)
    hand.add(page.bars.add_decision, "Burn")
    hand.add(page.bars.add_utility, "Gain")
    for parent in ("burn", "Rain"):
        hand.link(parent, "gain")
    hand.paste("gain", "0\n0\n-70\n50\n")
    do(page.by_hand.click)
    assert "the best option for Burn is “no”" in page.answer.text()
    assert page.decisions.isVisible() and page.decisions.observing.texts()[0][:2] == ["Rain", "25"]
    do(page.edits.link, "Rain", "burn")
    assert [line[:2] for line in page.decisions.policy.texts()] == [["Rain = low", "no"], ["Rain = high", "yes"]]


def test_tables_are_learned_from_cases_and_tested_on_them(page, grass, do, tmp_path):
    rows = ["low,no"] * 8 + ["low,yes"] * 2 + ["high,yes"] * 9 + ["high,no"]
    (path := tmp_path / "sites.csv").write_text("\n".join(["Rainfall,Breeds", *rows]), encoding="utf-8")
    cases = page.cases
    do(cases.open, path)
    assert "Rainfall" in cases.notice.text() and "--" not in cases.notice.text()
    do(cases.heading.choose, "Rainfall")
    do(cases.meaning.choose, "Rain")
    cases.prior.setText("10")
    do(cases.learn.click)
    assert page.file.network.nodes["Breeds"].table[:, 1].tolist() == pytest.approx([(2 + 1) / 20, (9 + 7) / 20])
    do(cases.test.click)
    assert cases.scores.texts()[0][1:3] == ["20", "15.0%"] and cases.table.texts()[0][2:] == ["8", "1"]
    do(page.file.undo)
    assert not cases.verdict.text()


def test_one_action_runs_the_model_under_the_findings(window, page, hand, do):
    do(page.clear.click)
    hand.click(("full", 1))
    assert page.answer.text().startswith("Given that “Full” happens, the chance that")
    do(page.next_step.button.click)
    assert window.page is window.pages["what_if"]
    stated = next(iter(window.workspace.study.uncertainty.values()))
    assert window.workspace.case.title == "Network's beliefs"
    assert stated.findings and not any(rate < 4 and start < 40 for rate, start in stated.draws.rows)
    do(window.show_page, "network")
    do(page.forget.click)
    assert not window.workspace.study.uncertainty


def test_fifty_nodes_open_readable(window, page, do, tmp_path):
    lines = [f"variable n{n} {{ type discrete [2] {{ a, b }}; }}" for n in range(50)]
    lines += [f"probability (n{n} | n{(n - 1) // 2}) {{ (a) 0.9, 0.1; (b) 0.3, 0.7; }}" for n in range(1, 50)]
    (path := tmp_path / "wide.bif").write_text(
        "\n".join(["network wide {}", *lines, "probability (n0) { table 0.5, 0.5; }"])
    )
    do(window.open, str(path))
    canvas = page.bars.canvas
    assert canvas.transform().m11() >= READABLE and not page.details.isVisible()
    do(page.bars.finder.choose, "n49")
    assert canvas.viewport().rect().contains(canvas.position_of("n49"))
