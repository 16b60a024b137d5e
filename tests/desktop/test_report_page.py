import docx
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMenu

from kifaru.engine import load_study
from kifaru.engine.formats.saving import save_study
from kifaru.report.compose import compose

STUDY = """
time.stop = 2
stocks.herd = { initial = 100, inflows = ["births"] }
flows.births.equation = "rate * herd"
parameters.rate = { value = 0.1, lever = true }
outcomes.size = { equation = "herd", better = "higher" }
scenarios = { care.policy.rate = 0.2, neglect.policy.rate = 0 }
brief.sections = ["appendix"]
"""


def test_choose_preview_export_and_keep(qtbot, open_window, settle, save_as, tmp_path, monkeypatch):
    (tmp_path / "herd.toml").write_text(STUDY)
    window = open_window(tmp_path / "herd.toml")
    window.workspace.set_parameter("rate", 0.5)
    settle(window)
    window.page.plots.fill_menu(menu := QMenu())
    next(action for action in menu.actions() if "report" in action.text()).trigger()
    page = window.show_page("report")
    qtbot.keyClicks(page.choices.author, "The warden")
    qtbot.keyClicks(page.choices.title, "<i>Herd</i> & co")
    page.choices.policies.item(1).setCheckState(Qt.CheckState.Unchecked)
    settle(window)
    shown = page.preview.accessibleDescription()
    assert (
        shown.startswith("<i>Herd</i> & co") and "144" in shown and "Neglect" not in shown and "Further charts" in shown
    )

    assert "The warden" in shown and page.answer.text() == "“Care” does best."
    assert page.preview.page_image(0).pixelColor(2, 2).name() == "#ffffff"

    # Saving writes what the preview shows, and draws nothing again.
    with monkeypatch.context() as patch:
        patch.setattr("kifaru.report.document.render", None)
        save_as(tmp_path / "brief.pdf")
        qtbot.mouseClick(page.next_step.button, Qt.MouseButton.LeftButton)
        settle(window)
    assert (tmp_path / "brief.pdf").read_bytes() == page.preview.content

    save_as(tmp_path / "brief.docx")
    qtbot.mouseClick(page.exports["docx"], Qt.MouseButton.LeftButton)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "charts"))
    qtbot.mouseClick(page.all_charts, Qt.MouseButton.LeftButton)
    settle(window)
    assert [cell.text for cell in docx.Document(tmp_path / "brief.docx").tables[0].columns[2].cells][1:] == [
        "144",
        "121",
    ]
    assert len(list((tmp_path / "charts").glob("*.png"))) == 2

    # Next year's start gives next year's chart, for the same settings.
    study = window.workspace.study
    save_study(study.with_entry("stocks", "herd", study.stocks["herd"].replace(initial=200)), tmp_path / "next.toml")
    added = compose(load_study(tmp_path / "next.toml"), "").figures[-1].picture
    assert max(mark.y[-1] for mark in added.panels[0].marks) == 450
