import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from kifaru.analyses.figures import draw_view
from kifaru.desktop.pages.decide.dialogs import PricesDialog, TriggerDialog
from kifaru.engine.study.study import Study
from kifaru.graphics.chart import Points

PLAIN = '[time]\nstop = 10\n[stocks.x]\ninitial = 0\ninflows = ["rate"]\n[parameters.rate]\nvalue = 2\n'


@pytest.fixture
def decide(open_window, settle):
    def opened(source):
        window = open_window(source)
        page = window.show_page("decide")
        settle(window)
        return window, page

    return opened


def typed(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def test_a_goal_is_stated_by_choosing_and_is_kept_in_the_study(decide, settle):
    window, page = decide("open-access")
    assert page.advice.table.texts()[0][:3] == ["Enforcement", "1", "under 1%"]
    assert page.answer.text() == "Recommended: Enforcement." and "Brief" in page.next_step.button.text()
    page.editor.goal.choice.choose("fewest_rhinos")
    typed(page.editor.goal.level, "20000")
    page.editor.policies.boxes["dehorning"].click()
    settle(window)
    assert window.workspace.study.decision.goal == "fewest_rhinos > 20000"
    rows = page.ranking.table.texts()
    assert 30 < float(rows[0][2].rstrip("%")) < 90 and "Dehorning" not in [row[0] for row in rows]
    assert "No policy here meets the goal" in page.advice.items["What to expect"].text()
    for _ in range(3):
        window.workspace.undo()
    settle(window)
    assert not window.workspace.modified and page.editor.goal.relation.currentText() == "does not happen"


def test_a_bad_equation_stays_beside_its_reason_and_changes_nothing(decide):
    window, page = decide("open-access")
    field = page.editor.utility
    field.choice.choose(field.choice.itemData(field.choice.count() - 1))
    typed(field.equation, "2 * fewest_rinos")
    assert 'Did you mean "fewest_rhinos"' in field.notice.text()
    assert field.equation.text() == "2 * fewest_rinos" and not window.workspace.modified


def test_a_click_on_the_cheapest_point_opens_it_in_what_if(decide, settle):
    window, page = decide("enforcement-budget")
    page.tabs.setCurrentWidget(page.trade_off)
    settle(window)
    view = page.trade_off.chart
    ring = next(m for m in view.chart.panels[0].marks if isinstance(m, Points) and m.label.startswith("Cheapest"))
    levers = page.trade_off.finding.data["trade_off"]["cheapest"]["levers"]
    view.grab()
    spot = view.canvas.mapFromScene(view.panels[0].view.mapViewToScene(QPointF(ring.x[0], ring.y[0])))
    view.canvas.scene().sigMouseMoved.emit(view.canvas.mapToScene(spot))
    assert view.readout.text().startswith(f"Detection {levers['detection']}, Fine")
    QTest.mouseClick(view.canvas.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    settle(window)
    assert window.workspace.case.policy == levers and not page.isVisible()
    window.show_page("decide").tabs.setCurrentWidget(page.ranking)
    settle(window)
    assert len(page.ranking.table.texts()) == 8


def test_each_analysis_of_what_matters_is_drawn(decide, settle):
    window, page = decide("open-access")
    page.tabs.setCurrentWidget(page.matters)
    titles = set()
    for box in page.controls.kinds.values():
        box.click()
        settle(window)
        assert not page.matters.chart.is_stale
        shown = page.matters.chart
        again = draw_view(window.workspace.study, shown.recipe)
        assert list(again.table().rows()) == list(shown.chart.table().rows())
        titles.add(shown.chart.title)
    assert len(titles) == 5 and "Detection is at least" in page.answer.text()


def test_a_tab_that_is_out_of_date_is_greyed_until_it_is_worked_out(decide, settle):
    window, page = decide("open-access")
    page.tabs.setCurrentWidget(page.matters)
    window.workspace.set_parameter("area", 100_000)
    settle(window)
    before = page.ranking.table.texts()
    assert page.ranking.chart.is_stale
    page.tabs.setCurrentWidget(page.ranking)
    settle(window)
    assert not page.ranking.chart.is_stale and page.ranking.table.texts()[0] != before[0]


def test_a_bare_model_and_then_a_blank_one(decide, settle, tmp_path):
    (path := tmp_path / "plain.toml").write_text(PLAIN)
    window, page = decide(path)
    assert "good or bad?" in page.answer.text() and not page.advice.table.isVisible()
    page.advice.good.click()
    settle(window)
    assert page.ranking.table.texts()[0][0] == "Rate at 2.2" and "Nothing is uncertain" in page.notice.text()
    for index in range(page.tabs.count()):
        page.tabs.setCurrentIndex(index)
        settle(window)
        assert page.answer.text()
    window.workspace.open(Study(), "")
    window.show_page("decide")
    settle(window)
    assert "Finish the model" in page.notice.text() and page.view.finding is None


PARK = """
time.stop = 10
stocks.rhinos = { initial = 40, inflows = ["change"], unit = "rhino" }
flows.change.equation = "rangers / 5 - 4 + fence"
parameters = { rangers = { value = 20, lever = true }, fence = { value = 0, lever = true } }
scenarios = { cut.policy.rangers = 3, more.policy.rangers = 30, fence.policy.fence = 1 }
"""


def test_which_way_is_better_is_asked_and_the_outcome_keeps_the_answer(decide, settle, tmp_path):
    (path := tmp_path / "park.toml").write_text(PARK + 'outcomes.low.equation = "EVER(rhinos < 30)"')
    window, page = decide(path)
    assert page.answer.text().startswith("Is “Low” good or bad?") and not page.advice.items
    page.editor.goal.choice.choose("low")
    assert not window.workspace.modified and page.editor.goal.relation.currentText() == "Which way?"
    page.advice.bad.click()
    settle(window)
    assert window.workspace.study.outcomes["low"].better == "lower"
    assert page.advice.table.texts()[-1][0] == "Cut"


def test_prices_a_budget_and_a_trigger_are_typed_in_the_window(decide, settle, tmp_path):
    herd = 'outcomes.herd = { equation = "rhinos", unit = "rhino", better = "higher" }'
    (path := tmp_path / "park.toml").write_text(PARK + herd)
    window, page = decide(path)
    page.editor.prices.click()
    dialog = page.findChild(PricesDialog)
    QTest.keyClicks(dialog.rows["fence"][0], "lots")
    dialog.accept()
    assert dialog.isVisible() and "Fence" in dialog.notice.text() and dialog.rows["fence"][0].text() == "lots"
    dialog.rows["fence"][0].setText("5.000")
    dialog.accept()
    assert "two ways" in dialog.notice.text()
    dialog.rows["fence"][0].setText("5,000")
    QTest.keyClicks(dialog.rows["more"][1], "100 * (rangers - 20)")
    dialog.accept()
    typed(page.editor.currency, "R")
    typed(page.editor.budget, "15.000")
    assert "two ways" in page.editor._refusal.text()
    typed(page.editor.budget, "15,000")
    settle(window)
    assert page.advice.table.texts()[0] == ["More + Fence", "1", "70", "R15,000", "30", "R500"]
    typed(page.editor.budget, "much")
    assert page.editor.budget.text() == "much" and window.workspace.study.decision.budget == 15000

    page.editor.wait.click()
    dialog = page.findChild(TriggerDialog)
    dialog.policy.choose("fence")
    QTest.keyClicks(dialog.level, "30")
    dialog.accept()
    settle(window)
    said = page.advice.items["Waiting for a count"].text()
    assert "“Fence if rhinos under 30” never acts. Waiting for the count saves about R5,000." in said


def test_choosing_a_goal_in_an_unfinished_model_says_why_it_cannot_be_done(decide, tmp_path):
    (path := tmp_path / "unfinished.toml").write_text(f'{PLAIN}[auxiliaries.y]\nequation = "x *"\n')
    window, page = decide(path)
    page.editor.goal.choice.choose("x")
    assert "ends too soon" in page.editor.goal.notice.text() and not window.workspace.modified
