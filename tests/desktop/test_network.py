import pytest
from PySide6.QtCore import Qt

from kifaru.bbn import ask
from kifaru.bbn.refinement import Refinement
from kifaru.desktop.pages.network import quality_tab


@pytest.fixture
def page(window, do):
    return do(window.show_page, "network")


@pytest.fixture
def click(qtbot, window, page, settle):
    def on(node, state):
        canvas = page.beliefs.canvas
        qtbot.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=canvas.position_of((node, state)))
        settle(window)

    return on


def percent(page, row=0, column=1):
    return float(page.answers.questions.texts()[row][column].rstrip("%"))


def bars(page):
    return [part.text for part in page.beliefs.picture.parts if hasattr(part, "text")]


def test_the_bars_follow_the_policy_and_the_cases_stand_beside_the_print(window, page, settle):
    assert percent(page) == pytest.approx(29, abs=0.5)
    assert page.answer.text().startswith("Under “No change”, the chance of") and "Calibrated" in page.answer.text()
    printed, ours = page.answers.cases.chart.panels[0].marks
    assert printed.texts == ("29%", "22%", "13%") and ours.values == pytest.approx(printed.values, abs=0.005)
    window.workspace.choose("enforcement")
    settle(window)
    assert (percent(page), percent(page, 2)) == pytest.approx((13, 55), abs=0.5)
    page.networks.choose("forecast")
    settle(window)
    assert percent(page, column=2) == pytest.approx(41, abs=0.5) and percent(page) == pytest.approx(41, abs=8)


def test_a_click_sets_a_lever_and_another_clears_it(page, click):
    click("price", 1)
    assert percent(page) == pytest.approx(22, abs=0.5) and "set" in bars(page)
    click("price", 1)
    assert percent(page) == pytest.approx(29, abs=0.5) and "set" not in bars(page)


def test_a_finding_reasons_backwards_and_a_conflict_is_named(page, click, rhinos):
    click("effort", 2)
    assert f"{100 * ask(rhinos, given={'effort': 'higher'}).nodes['fine']['0 to 10,000']:.1f}%" in bars(page)
    click("density", 11)
    assert "conflict" in page.notice.text() and "0.7 and above" in page.notice.text() and page.beliefs.is_stale
    click("density", 11)
    assert not page.beliefs.is_stale and percent(page) == 100


def test_refining_a_published_network_makes_a_copy(window, page, settle, monkeypatch):
    name = page.networks.value
    published = window.workspace.study.networks[name]
    price = published.nodes["price"]
    finer = published.replace(
        nodes={**published.nodes, "price": price.replace(edges=[*price.edges[:-1], 14000, 15000])}
    )
    monkeypatch.setattr(quality_tab, "refine", lambda *_: Refinement(finer, 0.1, 0.01))
    page.details.setCurrentWidget(page.quality)
    settle(window)
    page.quality.refine.click()
    settle(window)
    assert window.workspace.study.networks[name] == published
    assert page.networks.value == f"{name}-edited" and page.quality.outcome.text().startswith("Refined")
