from PySide6.QtCore import Qt

from kifaru.desktop.widgets.inputs import ScenarioChoice
from kifaru.desktop.widgets.table_view import TableView
from kifaru.engine.formats.tables import Table


def test_words_stand_left_and_figures_right_and_blank_columns_go(window):
    view = TableView(window.workspace, "Table")
    headers = ["Name", "Status", "Year", "Unit", "Note"]
    view.show_table(Table.of_rows("", headers, [["a", "ok", "never", "1/year", None], ["b", "bad", 3, "rhino", ""]]))
    sides = [view.rows.data(view.rows.index(0, column), Qt.ItemDataRole.TextAlignmentRole) for column in range(4)]
    assert [bool(side & Qt.AlignmentFlag.AlignRight) for side in sides] == [False, False, True, False]
    assert view.isColumnHidden(4)
    view.show_table(Table.of_rows("", headers, [["a", "ok", 1, "", None], ["b", "bad", 3, "rhino", "On its bound"]]))
    assert not view.isColumnHidden(4) and view.columnWidth(4) > view.fontMetrics().horizontalAdvance("On its bound")


def test_runs_are_shown_in_words_and_exported_as_numbers(window, settle):
    page = window.show_page("uncertainty")
    settle(window)
    shown = dict(zip(page.runs.rows.table.headers, page.runs.texts()[0], strict=True))
    year = page.runs.numbers.columns[list(page.runs.numbers.headers).index("collapse_year")][0]
    assert shown["Collapse by 2050"] == "yes" and shown["Year of collapse (year)"] == f"{year:.0f}"


def test_a_study_with_nothing_uncertain_is_told_how_to_begin(open_window, settle):
    window = open_window("logistic")
    page = window.show_page("uncertainty")
    assert page.invitation.isVisible() and not page.tabs.isVisible()
    page.editor.add.choose(next(iter(window.workspace.study.parameters)))
    settle(window)
    assert page.fan.isVisible() and page.fan.chart and not page.invitation.isVisible()


def test_years_have_no_thousands_separator_and_counts_keep_theirs(window):
    view = TableView(window.workspace, "Years")
    view.show_table(Table.of_rows("", ["Year", "Poached (rhino/year)", "Lifetime (year)"], [[2008, 2008, 45]]))
    assert view.texts() == [["2008", "2,008", "45"]]
    view.show_table(Table.of_rows("", ["Parameter", "Estimate"], [["Ban (year)", 2008.5], ["Herd (rhino)", 2008]]))
    assert [row[1] for row in view.texts()] == ["2008.5", "2,008"]


def test_the_list_of_policies_calls_them_what_the_results_do(open_window, tmp_path):
    scenarios = "[scenarios]\nmore-rangers = {}\na.title = 'Fence'\nb.title = 'Fence'\n"
    (path := tmp_path / "study.toml").write_text(f"time.stop = 1\nstocks.x.initial = 1\n{scenarios}")
    workspace = open_window(path).workspace
    choice = ScenarioChoice(workspace)
    titles = [workspace.study.case(name).title for name in workspace.study.all_scenarios]
    assert [choice.itemText(index) for index in range(choice.count())] == titles
