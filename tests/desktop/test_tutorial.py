"""The tutorial's five tasks. With KIFARU_PICTURES set, they also take its pictures again."""

import os
import re
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from kifaru.bbn.files import read_network

DOCS = Path(__file__).resolve().parents[2] / "docs"
TEXT = (DOCS / "tutorial.md").read_text(encoding="utf-8")
WORDS = " ".join(TEXT.split())


@pytest.fixture
def picture(qtbot, settle):
    def take(window, name):
        if os.environ.get("KIFARU_PICTURES"):
            window.statusBar().clearMessage()
            qtbot.wait(500)
            settle(window)
            window.grab().save(str(DOCS / "images" / f"{name}.png"))

    return take


def test_a_cheaper_horn_does_not_save_the_rhinos(open_window, settle, picture):
    window = open_window()
    for scenario, start in (("price-cut", "rhinos collapse in"), ("enforcement", "the chance that")):
        window.workspace.choose(scenario)
        settle(window)
        assert re.search(f"{start}[^.]*", window.page.answer.text())[0].removesuffix(", as with no change") in WORDS
    peak, trough = map(
        int, re.search(r"peaks at .* in (\d+) and falls to .* in (\d+)", window.page.answer.text()).groups()
    )
    assert f"peak in {peak} and then fall for {trough - peak} years" in WORDS
    picture(window, "what-if")
    report = window.show_page("report")
    settle(window)
    assert "Enforcement" in report.preview.accessibleDescription()
    picture(window, "report")


def test_a_reserve_is_assessed(qtbot, window, settle, picture):
    window.assessing.button.click()
    form = window.assessing.form
    QGuiApplication.clipboard().setText(re.search(r"```text\n(Year,Count.*?)```", TEXT, re.DOTALL)[1])
    qtbot.keyClick(form.questions.table.sheet, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    settle(window)
    given = re.search(r"an area of (\d+) km², a threshold of (\d+) animals and a budget of ([\d,]+)", WORDS).groups()
    for key, text in zip(("area", "below", "budget"), given, strict=True):
        qtbot.keyClicks(form.questions.boxes[key], text)
    form.start.click()
    settle(window)
    chance = re.search(r"the chance that the herd falls below 30 by 2045 is (\d+)%", window.page.answer.text())
    assert 26 <= int(chance[1]) <= 34 and "about three in ten" in WORDS
    picture(window, "reserve")


def test_the_kruger_counts_are_fitted_and_three_policies_compared(open_window, settle, picture):
    window = open_window("rhino-poacher-kruger")
    page, workspace = window.show_page("calibrate"), window.workspace
    QGuiApplication.clipboard().setText(re.search(r"```text\n(Year,White.*?)```", TEXT, re.DOTALL)[1])
    page.paste()
    settle(window)
    page.preview.matches["White rhino count"].choose("rhinos")
    page.preview.add.click()
    settle(window)
    assert page.fit.poor
    page.offer.accept.click()
    settle(window)
    assert (
        "R² rises to {:.2f} for the counts and {:.2f}".format(*(m.score.r2 for m in page.fit.series.values())) in WORDS
    )
    picture(window, "calibrate")

    assert f"**{page.next_step.button.text()}**" in WORDS
    page.next_step.button.click()
    settle(window)
    assert f"Policies now start in {workspace.study.time.policy_from:g}" in WORDS
    names = {workspace.study.model.title(name): name for name in workspace.study.parameters}
    levers = names["Poacher exit rate"], names["Poaching coefficient"]
    for title, *values in re.findall(r"\| ([\w ]+) \| ([\d.]+|as fitted) \| ([\d.]+|as fitted) \|", TEXT):
        workspace.choose("baseline")
        for name, value in zip(levers, values, strict=True):
            if value != "as fitted":
                workspace.set_parameter(name, float(value))
        workspace.pin(title)
    workspace.choose("baseline")
    page = window.show_page("decide")
    for name in ("slow-exit", "high-ceiling"):
        page.editor.policies.boxes[name].click()
    settle(window)
    assert [row[0] for row in page.ranking.table.texts()] == ["Both", "Guard the herds", "More arrests", "No change"]
    picture(window, "decide")


def test_a_vensim_model_becomes_a_netica_network(shared, open_window, settle, picture, save_as, tmp_path):
    window = open_window(shared / "sd-suite" / "samples" / "SIR" / "SIR.mdl")
    page = window.show_page("network")
    page.start.click()
    settle(window)
    page.builder.select(list(page.builder.draft.nodes)[-1])
    picture(window, "network")
    page.builder.build.click()
    settle(window)
    save_as(tmp_path / "epidemic.dne")
    page.export.click()
    settle(window)
    assert list(read_network(tmp_path / "epidemic.dne").nodes) == list(page.shown.answer.network.nodes)


def test_the_cheapest_patrol_plan(open_window, settle, picture):
    window = open_window()
    page = window.show_page("optimise")
    settle(window)
    page.editor.goal.choose("cheapest")

    def aim_at(rhinos):
        box = page.editor.floors["targets", "rhinos"].level
        box.show_value(rhinos)
        box.entered.emit(rhinos)
        settle(window)

    aim_at(24000)
    assert f"costs ${float(re.search(r'costs ([0-9.]+)[.]', page.notice.text())[1]):.0f} million" in WORDS
    aim_at(23000)
    assert f"${page.optimum.plan.cost:.0f} million, against ${page.optimum.constant.cost:.0f} million" in WORDS
    picture(window, "optimise")
