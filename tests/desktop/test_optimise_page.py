import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog

from kifaru.engine import simulate
from kifaru.engine.study.study import Study


@pytest.fixture
def page_of(open_window, settle):
    def opened(source):
        window = open_window(source)
        page = window.show_page("optimise")
        settle(window)
        return page, lambda: settle(window)

    return opened


def type_into(qtbot, box, text):
    box.selectAll()
    qtbot.keyClick(box, Qt.Key.Key_Delete)
    qtbot.keyClicks(box, text)
    qtbot.keyClick(box, Qt.Key.Key_Return)


def test_a_newcomer_finds_and_pins_the_cheapest_five_year_patrol_plan(qtbot, page_of, monkeypatch):
    page, wait = page_of("open-access")
    editor, workspace = page.editor, page.workspace
    assert "assumed" in page.chart.chart.note
    editor.goal.choose("cheapest")
    wait()
    type_into(qtbot, editor.floors["targets", "rhinos"].level, "23000")
    editor.yearly.click()
    wait()
    plan = page.optimum.plan
    assert plan.final["rhinos"] == pytest.approx(23000, abs=0.1)
    assert plan.cost < page.optimum.constant.cost < 300
    assert [row[0] for row in page.schedule.texts()] == ["2014", "2015", "2016", "2017", "2018"]
    assert ["A budget of 300", "Does not bind"] in [[row[0], row[-1]] for row in page.limits.texts()]

    type_into(qtbot, editor.budget, "50")
    wait()
    assert page.notice.text().startswith("The budget of 50 is infeasible")
    assert page.chart.is_stale
    assert not page.pin.isEnabled()
    workspace.undo()
    wait()
    assert (editor.budget.value, page.notice.text(), page.chart.is_stale) == (300, "", False)

    workspace.choose("enforcement")
    wait()
    assert "builds on “Enforcement”" in page.notice.text()
    workspace.choose("baseline")
    wait()

    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Our plan", True))
    page.pin.click()
    wait()
    assert workspace.study.scenarios["our-plan"].pinned
    assert simulate(workspace.study.case("our-plan"))["rhinos"][-1] == plan.final["rhinos"]


def test_a_strategy_ticks_its_levers_and_all_are_ranked(page_of):
    page, wait = page_of("serengeti")
    page.workspace.choose("strategy-b")
    wait()
    assert [row.used.isChecked() for row in page.editor.levers.values()] == [False, True, False]
    assert page.optimum.plan.objective == pytest.approx(20145.49, abs=0.1)
    page.editor.levers["dams"].used.click()
    page.tabs.setCurrentIndex(2)
    wait()
    assert page.optimum.plan.objective == pytest.approx(28037.63, abs=0.1)
    assert "".join(row[0][0] for row in page.ranking.texts()) == "GEFCDABN"
    assert [row[-1] for row in page.ranking.texts()[:2]] == ["Efficient", "Dominated"]
    assert page.finals.texts()[0] == ["G: all three", "223.4", "65.61"]
    assert page.ranking.horizontalHeader().length() < 880  # its room on a screen 1,366 wide
    page.ranking.selectRow(1)
    assert page.verdict.text().startswith("E: patrols and dams. Dominated by a mix of")
    assert page.ranking.numbers.columns[-1][1].startswith("Dominated by a mix of")


def test_a_study_with_no_problem_is_offered_one_and_mistakes_lose_nothing(qtbot, page_of):
    page, wait = page_of("rhino-poacher")
    assert page.set_up.isVisible()
    page.first_lever.choose("poaching_coefficient")
    page.set_up.click()
    wait()
    assert list(page.editor.levers) == ["poaching_coefficient"]
    found, (lever,) = page.optimum, page.editor.levers.values()
    assert found.plan.objective > found.uncontrolled.objective
    type_into(qtbot, lever.high, "-5")
    assert "is above the upper one" in page.editor.notice.text()
    type_into(qtbot, page.editor.terminal.line, "no_such_thing")
    wait()
    assert 'no variable "no_such_thing"' in page.notice.text()
    assert page.optimum is found
    lever.remove.click()
    wait()
    assert "No lever may move" in page.notice.text()


def test_a_blank_study_says_what_it_lacks(page_of):
    page, wait = page_of("dehorning")
    page.workspace.open(Study(), "")
    wait()
    page.set_up.click()
    assert not page.workspace.study.control
    assert "no variables" in page._refusal.text()


def test_the_empty_page_points_to_decide(open_window, settle):
    window = open_window("example-reserve")
    window.workspace.page_wanted.emit("optimise")
    assert window.page.to_decide.isVisible()
    window.page.to_decide.click()
    settle(window)
    assert window.navigation.currentItem().text() == "Decide"
