"""A network beyond its own page: File ▸ Open, the Brief page, and findings on What-if."""

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from kifaru.analyses.network.feedback import feed_back
from kifaru.analyses.what_if.forecast import forecast
from kifaru.analyses.what_if.summaries import answer
from kifaru.bbn.answers import prepare, query
from kifaru.desktop.jobs import Jobs
from kifaru.desktop.pages.what_if.network_panel import NetworkPanel

PATROL = Path(__file__).parents[1] / "bbn" / "networks" / "survey_then_patrol.dne"


def test_open_takes_a_network_file_and_brief_is_then_its_own(open_window, settle, monkeypatch, tmp_path):
    (path := tmp_path / "empty.toml").write_text("format = 2\ntime = { stop = 1 }\nstocks.a.initial = '1'")
    window = open_window(path)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(PATROL), ""))
    next(action for action in window.menus["File"].actions() if action.text() == "&Open…").trigger()
    settle(window)
    page = window.show_page("report")
    settle(window)
    assert (
        window.windowTitle().startswith(PATROL.name)
        and "“send” if Report is “signs”" in page.preview.accessibleDescription()
    )
    window.show_page("network")
    assert window.page is window.pages["network"]
    window.navigation.select("report")
    assert window.page is page


def test_what_if_names_the_finding_and_compares_like_with_like(rhinos, qtbot):
    plan, network = prepare(rhinos, next(iter(rhinos.networks)), rhinos.case())
    study = feed_back(rhinos, rhinos.case(), plan, query(network, {}, {"effort": "higher"}, live=True), 100).study
    current = forecast(study, study.case())
    headline, detail = answer(study, current, current)
    assert "that Effort at rest is “higher”, the chance" in headline
    assert detail.startswith("With the same inputs drawn but no finding, the chance")
    assert current.before_findings.ensemble.drawn.keys() == current.ensemble.drawn.keys()
    owner = QObject()
    qtbot.addWidget(panel := NetworkPanel(Jobs(owner)))
    panel.show_study(study)
    panel.show_case(study.case(), False)
    assert next(iter(panel.figures())) == "No findings" and "leave out your findings" in panel.card.meaning
