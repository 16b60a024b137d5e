"""Assess my population, with mouse and keys."""

from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QFileDialog

from kifaru.engine import InputError
from kifaru.engine.study.assessment import Assessment, YearRecord

COUNTS = Path(__file__).resolve().parents[1] / "analyses" / "assessment" / "reserve_62.csv"


class Hand:
    """Counts the user's actions: a click, or a box filled in."""

    def __init__(self, qtbot, settle, window):
        self.qtbot, self._settle, self.window, self.actions = qtbot, settle, window, 0

    def wait(self):
        self.qtbot.wait(260)  # the form waits for a pause in typing
        self._settle(self.window)

    def click(self, widget, **where):
        assert widget.isVisible() and widget.isEnabled()
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, **where)
        self.actions += 1
        self._settle(self.window)

    def type(self, box, text):
        box.selectAll()
        self.qtbot.keyClicks(box, text)
        self.actions += 1

    def type_row(self, sheet, *cells):
        for text in cells:
            for key in (*text, Qt.Key.Key_Tab):
                self.qtbot.keyClick(sheet.indexWidget(sheet.currentIndex()) or sheet, key)
            QApplication.processEvents()

    def go_to(self, title):
        pages = self.window.navigation
        (item,) = pages.findItems(title, Qt.MatchFlag.MatchExactly)
        self.click(pages.viewport(), pos=pages.visualItemRect(item).center())
        return self.window.page


@pytest.fixture
def hand(qtbot, settle, window):
    return Hand(qtbot, settle, window)


@pytest.fixture
def form(hand):
    hand.click(hand.window.assessing.button)
    return hand.window.assessing.form


def paste(hand, form, text):
    QGuiApplication.clipboard().setText(text)
    hand.qtbot.keyClick(form.questions.table.sheet, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    hand._settle(hand.window)
    hand.wait()


def test_from_the_first_screen_to_a_saved_brief_and_next_years_count(
    hand, form, monkeypatch, save_as, tmp_path, messages
):
    window, boxes = hand.window, form.questions.boxes
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(COUNTS), ""))
    hand.click(form.questions.table.import_button)
    for key, text in (("area", "450"), ("below", "30"), ("budget", "100,000")):
        hand.type(boxes[key], text)
    hand.wait()
    assert "Threshold: 30" in [mark.label for mark in form.chart.chart.legend()] and not form.notice.text()
    hand.click(form.start)
    assert not form.isVisible() and window.workspace.modified
    assert "the herd falls below 30 by 2045" in window.page.answer.text()
    assert "Dehorning" in hand.go_to("Decide").answer.text()
    save_as(brief := tmp_path / "brief.pdf")
    hand.click(hand.go_to("Brief").exports["pdf"])
    assert brief.read_bytes().startswith(b"%PDF") and "100,000" in window.page.preview.accessibleDescription()
    assert hand.actions + 2 <= 15  # and a file chosen, twice

    hand.go_to("What-if")
    hand.click(window.assessing.update_button)
    update = window.assessing.update_form
    hand.type_row(update.questions.table.sheet, "58", "7")
    hand.click(update.start)
    assert messages[-1].startswith("The count of 2026 is 58.") and "by 2045 was" in messages[-1]
    assert window.workspace.study.data["poached"].points[-1] == (2026, 7) and "2046" in window.page.answer.text()
    assert "The count of 2026 was 58, where" in hand.go_to("Brief").preview.accessibleDescription()
    window.workspace.undo()
    assert window.workspace.study.time.start == 2025


def test_bad_answers_get_a_message_and_the_form_keeps_them(hand, form):
    before, boxes = hand.window.workspace.study, form.questions.boxes
    hand.click(form.start)
    assert form.notice.text() == "Give at least one year and its count."
    hand.type_row(form.questions.table.sheet, "2025", "20", "45")
    hand.type(boxes["capacity"], "15")
    hand.click(form.start)
    assert "45 were poached in 2025" in form.notice.text() and hand.window.workspace.study is before
    hand.click(form.close_button)
    hand.click(hand.window.assessing.button)
    assert form.questions.table.cells.rows[0][:3] == ["2025", "20", "45"] and boxes["capacity"].text() == "15"

    paste(hand, form, "2025, 20, 1")
    hand.type(boxes["below"], "30")
    hand.type(boxes["budget"], "10")
    hand.wait()
    for words in ("already under the threshold", "above the capacity", "buys none", "one year only"):
        assert words in form.notice.text()
    hand.type(boxes["budget"], "plenty")
    hand.wait()
    assert form.notice.text() == 'Budget: "plenty" is not a number.' and boxes["budget"].text() == "plenty"


def test_delete_empties_a_cell_and_undo_brings_it_back(hand, form):
    table = form.questions.table
    paste(hand, form, "2024\t20\t1\n2025\t21\t2")
    table.sheet.setCurrentIndex(table.cells.index(1, 2))
    hand.qtbot.keyClick(table.sheet, Qt.Key.Key_Delete)
    assert [(one.count, one.poached) for one in table.records()] == [(20, 1), (21, None)]
    for left in ([1, 2], [], []):
        hand.qtbot.keyClick(table.sheet, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
        assert [one.poached for one in table.records()] == left


def test_a_file_is_credited_only_for_its_own_figures_and_the_form_can_be_cleared(hand, form):
    questions, table = form.questions, form.questions.table
    blank = questions.answers()
    table.take_file(COUNTS)
    hand.wait()
    assert table.source == "Counts from reserve_62.csv." and table.columns["count"].isVisible()
    table.cells.setData(table.cells.index(0, 1), "47")
    assert table.source == "Counts from reserve_62.csv. Some figures were added or changed later."
    table.sheet.selectAll()
    hand.qtbot.keyClick(table.sheet, Qt.Key.Key_Delete)
    table.sheet.setCurrentIndex(table.cells.index(0, 0))
    hand.type_row(table.sheet, "2026", "8")
    assert len(table.records()) == 1 and not questions.answers().source and not table.columns["count"].isVisible()
    questions.species.choose("elephant")
    questions.exactness.choose("rough")
    questions.actions_on["rangers"].click()
    for box in (questions.name, questions.currency, questions.boxes["area"]):
        hand.type(box, "60")
    hand.click(form.clear_button)
    assert questions.answers() == blank


@pytest.mark.parametrize("text", ["€250,000", "250 000 €", "EUR 250000", "250,000 EUR"])
def test_a_sum_can_bring_its_currency(form, text):
    questions = form.questions
    questions.boxes["budget"].setText(text)
    assert (questions.answers().budget, questions.answers().currency) == (250_000, "EUR")
    questions.currency.setText("KES")
    with pytest.raises(InputError, match="this is in EUR, and the currency is KES"):
        questions.answers()


def test_stop_leaves_the_open_study_and_the_answers(hand, form):
    before = hand.window.workspace.study
    paste(hand, form, COUNTS.read_text())
    form.start.click()
    assert form.progress.isVisible() and not form.questions.isEnabled()
    hand.click(form.stop)
    assert hand.window.workspace.study is before and form.start.isEnabled()
    assert len(form.questions.answers().records) == 14


def test_a_dropped_table_is_offered_to_the_form_which_asks_for_the_column(hand, answer, tmp_path):
    (path := tmp_path / "two.csv").write_text("Year,North,South\n2024,20,31\n2025,21,33\n")
    (held := QMimeData()).setUrls([QUrl.fromLocalFile(str(path))])
    answer("Assess my population…")
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    hand.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, held, *plain))
    hand.wait()
    hand.wait()
    form = hand.window.assessing.form
    assert form.isVisible() and "which column holds the count" in form.notice.text()
    form.questions.table.columns["count"].choose("South")
    assert [record.count for record in form.questions.answers().records] == [31, 33]


def test_the_questions_follow_the_species(hand, form):
    questions = form.questions
    paste(hand, form, "2024\t880\n2025\t900")
    questions.species.choose("elephant")
    assert not questions.actions_on["dehorning"].isVisible() and "dehorning" not in questions.answers().offered
    questions.species.choose("other")
    hand.type(questions.boxes["cow_survival"], "95")
    given = questions.answers()
    assert given.rates.cow_survival == 0.95 and given.rates.source.startswith("Assumed")
    questions.show_answers(given)
    assert questions.answers() == given.replace(currency="USD")
    questions.species.choose("trend")
    hand.wait()
    assert not questions.boxes["budget"].isVisible() and "at least 4 counts" in form.notice.text()
    paste(hand, form, "2022, 9\n2023, 5\n2024, 3\n2025, 0")
    assert "the count for 2025 is 0" in form.notice.text().lower()


def test_amounts_are_read_as_people_write_them_and_never_guessed(form):
    questions, boxes = form.questions, form.questions.boxes
    for text in ("R900 000", "R 900,000", "900,000 rand", "zar 900000", "R900.000,00"):
        boxes["budget"].setText(text)
        assert (questions.answers().budget, questions.answers().currency) == (900_000, "ZAR")
    for text in ("210 km2", "210 km²", "210 sq km"):
        boxes["area"].setText(text)
        assert questions.answers().area == 210
    for key, text in (("budget", "R900.000"), ("ranger_price", "210.000"), ("area", "1.250"), ("below", "50%")):
        boxes[key].setText(text)
        with pytest.raises(InputError, match=f"^{key}: .*(two ways|not a number)"):
            questions.answers()
        boxes[key].clear()
    given = Assessment(records=(YearRecord(year=2025, count=60, standard_error=2.345),), area=12.345)
    questions.show_answers(given)
    assert questions.answers() == given
    questions.table.cells.setData(questions.table.cells.index(0, 1), "1.200")
    with pytest.raises(InputError, match="two ways"):
        questions.answers()


def test_the_species_comes_from_the_heading_until_one_is_chosen(hand, form):
    questions, table = form.questions, "Year;{};Poached\n2024;50;5\n2025;49;4"
    paste(hand, form, table.format("White rhinos"))
    assert questions.answers().species == "white-rhino"
    questions.species.choose("black-rhino")
    paste(hand, form, table.format("Elephants"))
    assert questions.answers().species == "black-rhino" and "headings speak of elephants" in form.notice.text()
    hand.click(form.clear_button)
    paste(hand, form, table.format("Elephant count"))
    assert questions.answers().species == "elephant"
