from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication, QWheelEvent
from PySide6.QtTest import QTest

from kifaru.analyses.figures import draw_view
from kifaru.desktop.pages.calibrate.page import TABS
from kifaru.engine.study.study import Study


@pytest.fixture
def page(window, settle):
    page = window.show_page("calibrate")
    settle(window)
    return page


def enter(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def test_the_fit_follows_its_settings_and_ignores_the_policy(window, page, settle):
    assert page.estimates.texts()[0][:3] == ["Growth rate", "0.061", "0.06069"]
    first = page.fit
    window.workspace.choose("enforcement")
    settle(window)
    assert page.fit is first
    enter(page.settings.controls["Upper bound of Growth rate"], "0.05")
    settle(window)
    assert "On the upper bound: Growth rate" in page.notice.text()
    enter(page.settings.controls["Lower bound of Growth rate"], "0.9")
    assert "from a lower number" in page.notice.text()
    assert page.settings.controls["Lower bound of Growth rate"].text() == "0.02"
    window.workspace.undo()
    for name in ("detection", "fine"):
        page.settings.controls["Value to fit"].choose(name)
    page.settings.controls["Stop fitting Adjustment"].click()
    settle(window)
    assert "cannot tell Detection (b) and Fine (f) apart" in page.notice.text()


def test_every_tab_fills_and_one_click_adopts_the_posterior(window, page, settle):
    for index, name in enumerate(TABS):
        page.tabs.setCurrentIndex(index)
        settle(window)
        view = page.charts[name]
        assert draw_view(window.workspace.study, view.recipe).note == view.chart.note
    assert "overshoots" in page.charts["Back-test"].chart.note
    page.next_step.button.click()
    settle(window)
    study = window.workspace.study
    assert [one.name for one in study.sampling(study.case()).joint] == ["growth_rate", "adjustment"]
    assert study.networks["forecast"].uncertainty == "posterior"
    assert study.fit.verdict.text == page.rolling.verdict and "too narrow" in page.answer.text()
    page.rolling = replace(page.rolling, warnings=("The chains had not converged.",))
    page.refresh()
    assert page.notice.text() == "The chains had not converged."
    window.workspace.undo()
    assert "posterior" not in window.workspace.study.uncertainty


def test_process_noise_is_offered_fitted_and_taken_up(open_window, settle):
    window = open_window("exponential")
    page = window.show_page("calibrate")
    counts = [500, 560, 540, 640, 690, 660, 790, 850]
    QGuiApplication.clipboard().setText("Year\tRhinos\n" + "".join(f"{2012 + i}\t{n}\n" for i, n in enumerate(counts)))
    page.paste()
    settle(window)
    page.preview.add.click()
    settle(window)
    for words in ("The data run from", "Suggested for these data", "This model has no good and bad years"):
        assert page.offer.words.text().startswith(words)
        page.offer.accept.click()
        settle(window)
    assert page.answer.text().startswith("The data put Rhinos at 8")
    enter(page.settings.controls["Error SD of Rhinos"], "-1")
    settle(window)
    assert "cannot be negative" in page.notice.text()
    window.workspace.undo()
    enter(page.settings.controls["Prior of Growth rate"], "normal(0.06, 0.03)")
    settle(window)
    fit = page.fit
    page.next_step.button.click()
    settle(window)
    assert window.workspace.study.time.start == 2019 and page.fit is fit
    page.next_step.button.click()
    settle(window)
    assert "90% range held" in window.workspace.study.fit.verdict.text


def test_a_dropped_file_is_previewed_settled_and_stored(window, settle, tmp_path, answer):
    answer("Add it to this study")
    (path := tmp_path / "counts.csv").write_text("Year;Herd\n2000;11,215\n2005;14,900\n2010;20,711\n")
    held, before = QMimeData(), window.workspace.study
    held.setUrls([QUrl.fromLocalFile(str(path))])
    window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, held, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    )
    settle(window)
    preview = window.page.preview
    assert 'Cell B2: "11,215" could be 11215 or 11.215. Settle it under “Decimal mark”' in preview.notice.text()
    preview.options["decimal"].choose("point")
    settle(window)
    assert preview.view.texts()[0] == ["2000", "11215"]
    assert not preview.add.isEnabled()
    preview.matches["Herd"].choose("rhinos")
    assert window.workspace.study is before
    preview.add.click()
    settle(window)
    assert window.workspace.study.data["rhinos"].points == ((2000, 11215), (2005, 14900), (2010, 20711))
    assert window.page.fit.series["rhinos"].score.count == 3
    assert not preview.isVisible()


def test_pasted_cells_can_be_cancelled(window, page, settle):
    QGuiApplication.clipboard().setText("year\tpoached\n2012\t668\n2013\tn/a\n")
    page.paste()
    settle(window)
    assert page.preview.view.texts() == [["2012", "668"], ["2013", ""]]
    assert page.preview.matches["poached"].value == "poached"
    page.preview.cancel.click()
    assert not window.workspace.modified


def test_a_blank_study_and_a_missing_file(window, page, settle, tmp_path):
    window.workspace.open(Study(), "")
    settle(window)
    assert page.invitation.isVisible()
    page.take_file(tmp_path / "gone.xlsx")
    settle(window)
    assert "no such file" in page.preview.notice.text()


def test_a_column_left_out_is_named_and_a_poor_fit_says_what_to_do(window, page, settle):
    QGuiApplication.clipboard().setText("Year\tAnimals seen\n1990\t90000\n1995\t50000\n2000\t20000\n2005\t900\n")
    page.paste()
    settle(window)
    assert "Not matched to a variable: “Animals seen”" in page.preview.notice.text()
    page.preview.matches["Animals seen"].choose("rhinos")
    assert not page.preview.notice.text()
    page.preview.add.click()
    settle(window)
    assert "• The fit is poor for Rhinos" in page.notice.text() and not page.notice.visibleRegion().isEmpty()
    assert "The equations may not suit these data" in page.offer.words.text() and page.offer.accept.isHidden()
    assert "still belong to the original one" in page.notice.text()
    wanted = []
    window.workspace.assessment_wanted.disconnect()
    window.workspace.assessment_wanted.connect(lambda table, _: wanted.append(list(table.series)))
    page.own_route.click()
    assert wanted == [["Animals seen"]] and page.own_route.isVisible()


def test_a_run_is_moved_to_data_that_it_misses(open_window, settle):
    window = open_window("logistic")
    page = window.show_page("calibrate")
    QGuiApplication.clipboard().setText("Year\tRhinos\n2012\t500\n2014\t560\n2016\t610\n2018\t690\n2020\t750\n")
    page.paste()
    settle(window)
    page.preview.add.click()
    settle(window)
    for words in ("The data run from 2012 to 2020", "Suggested for these data"):
        assert page.offer.words.text().startswith(words)
        page.offer.accept.click()
        settle(window)
    assert window.workspace.study.time.start == 2012 and page.fit.series["rhinos"].score.r2 > 0.95


def test_scrolling_past_a_choice_leaves_the_study_alone(window, page):
    choice, at = page.settings.controls["Value to fit"], QPointF(5, 5)
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, -120), *keys, Qt.ScrollPhase.NoScrollPhase, False)
    QGuiApplication.sendEvent(choice, wheel)
    assert not window.workspace.modified


def test_a_series_outside_the_fitting_years_can_be_brought_in(window, page, settle):
    QGuiApplication.clipboard().setText("year\tpoached\n2015\t1175\n2016\t1054\n2017\t1028\n")
    page.paste()
    settle(window)
    page.preview.add.click()
    settle(window)
    assert list(page.fit.series) == ["rhinos"] and "wholly outside" in page.offer.words.text()
    page.offer.accept.click()
    settle(window)
    assert list(page.fit.series) == ["rhinos", "poached"]
