import re

import numpy as np

from kifaru.analyses.figures import draw_view, finished
from kifaru.analyses.what_if.charts import observed_marks
from kifaru.desktop.widgets.export_choices import ExportChoices
from kifaru.desktop.widgets.file_dialogs import ask_path
from kifaru.engine.study.views import View
from kifaru.graphics.chart import Axis, Chart, Line, Panel


def opened(window, settle):
    settle(window)
    plots = window.page.plots
    plots.exporter.open_dialog(plots.picture)
    settle(window)
    return plots.exporter.dialog


def lines(chart):
    return [[mark.label for mark in panel.marks if isinstance(mark, Line)] for panel in chart.panels]


def test_the_choices_show_in_the_preview_and_come_back_from_the_view(window, settle):
    window.workspace.choose("enforcement")
    dialog = opened(window, settle)
    choices = dialog.choices
    choices.first.setText("2010")
    choices.panels["rhinos"].high.setText("90000")
    choices.policies["dehorning"].click()
    for name in ("poached", "effort"):
        choices.panels[name].shown.click()
    choices.paper.choose("slide")
    settle(window)
    shown = dialog.picture
    assert shown.title == choices.title.text() == "Rhinos, 2010 to 2050: No change, Dehorning and Enforcement"
    assert (shown.panels[0].limits(False), shown.panels[0].limits(True)) == ((2010, 2050), (0, 90000))
    choices.last.setText("2000")
    choices.greyscale.click()
    settle(window)
    assert "must rise" in dialog.notice.text() and not dialog.save.isEnabled()
    choices.last.clear()
    choices.greyscale.click()
    settle(window)
    dialog.keep.click()
    study = window.workspace.study
    view = list(study.views.values())[-1]
    again = draw_view(study, view)
    assert (again.title, lines(again), view.size) == (shown.title, lines(shown), "slide")
    assert again.table().columns == shown.table().columns


def test_unsaved_settings_are_described(window, settle):
    window.workspace.set_parameter("price", 4000)
    dialog = opened(window, settle)
    assert dialog.picture.title.endswith("No change and Horn price 4,000")
    dialog.choices.policies["baseline"].click()
    settle(window)
    dialog.keep.click()
    study = window.workspace.study
    assert lines(draw_view(study, list(study.views.values())[-1]))[0] == ["Horn price 4,000"]


def test_the_command_has_the_same_choices(kifaru, tmp_path):
    first, second, saved = tmp_path / "a.svg", tmp_path / "b.svg", tmp_path / "mine.toml"
    options = "--scenarios baseline,dehorning --panel rhinos --years 2010: --log --y-limits rhinos=10: --size 200x100"
    done = kifaru(
        "chart", "open-access", *options.split(), "--title", "Mine", "--note", "", "-o", first, "--save", saved
    )
    assert done.code == 0, done.err
    texts = re.findall(r">([^<>]+)</text>", first.read_text("utf-8"))
    assert {"Mine", "Dehorning ↓", "No change ↓", "2010", "2030", "10", "10,000"} <= set(texts)
    assert not {"2000", "Poaching effort"} & set(texts)
    assert kifaru("chart", saved, "--view", "mine", "-o", second).code == 0
    assert second.read_bytes() == first.read_bytes()
    assert 'Did you mean "Rhinos"' in kifaru("chart", "open-access", "--panel", "rinos", "-o", first).err


def test_standard_errors_are_drawn_as_95_percent_bars(rhinos):
    series = rhinos.data["rhinos"].replace(points=[(2000, 100), (2001, 50)], standard_errors=[(2001, 10)], fitted=None)
    [points] = observed_marks(rhinos.replace(data=rhinos.data | {"rhinos": series}), "rhinos")
    np.testing.assert_allclose(np.ravel(points.error_bars()), [2001, 30.4, 69.6])


def test_saving_a_view_leaves_the_dialog_as_it_was_and_stores_no_default_title(window, settle):
    before = set(window.workspace.study.views)
    window.workspace.set_parameter("price", 4000)
    dialog = opened(window, settle)
    dialog.keep.click()
    dialog.choices.policies["baseline"].click()
    settle(window)
    assert dialog.isVisible() and lines(dialog.picture)[0] == ["Horn price 4,000"]
    dialog.keep.click()
    views = window.workspace.study.views
    dialog.choices.paper.choose("slide")
    dialog.keep.click()
    assert window.workspace.study.views.keys() == views.keys()
    assert {views[name].title for name in views.keys() - before} == {""}


def test_a_view_follows_the_figures_in_its_title_and_its_hidden_lines():
    def drawn(view, *labels):
        marks = [Line(np.arange(2.0), np.arange(2.0), label) for label in labels]
        return finished(Chart("Below 30 by 2041", [Panel("", Axis("Year"), Axis("Chance"), marks)]), view)

    view = View(title="Below 30 by 2040", hide=("Fence: 8%", "3 rangers: 4%"))
    chart = drawn(view, "Fence: under 1%", "3 rangers: 6%", "5 rangers: 4%")
    assert (chart.title, lines(chart)) == ("Below 30 by 2041", [["5 rangers: 4%"]])
    assert lines(drawn(view, "None: 9%", "Fence and 3 rangers (the lines coincide): 5%")) == [["None: 9%"]]
    assert lines(drawn(view, "None and Fence (the lines coincide): 9%")) != [[]]
    chart = drawn(View(title="Mine, 2040", hide=("A and B (the lines coincide): 5%",)), "A: 4%", "B: 6%", "C: 5%")
    assert (chart.title, lines(chart)) == ("Mine, 2040", [["C: 5%"]])


def test_an_axis_of_chance_is_typed_in_percent(qapp):
    line = Line(np.arange(2.0), np.array([0, 0.2]))
    chart = Chart(
        title="Risk", panels=(Panel(title="Fall", x=Axis("Year"), y=Axis("Chance", "chance"), marks=(line,)),)
    )
    choices = ExportChoices()
    choices.offer(chart, View(), {}, {})
    for text in ("30", "30%", "30 %"):
        next(iter(choices.panels.values())).high.setText(text)
        assert list(choices.view().y_max.values()) == [0.3]
    choices.offer(chart, choices.view(), {}, {})
    assert next(iter(choices.panels.values())).high.text() == "30%"


def test_a_name_with_no_extension_asks_before_replacing(qapp, tmp_path, save_as, answer):
    (old := tmp_path / "brief.pdf").touch()
    save_as(tmp_path / "brief")
    for button, path in (("Cancel", None), ("Replace", old)):
        answer(button)
        assert ask_path(None, "Brief", {"pdf": "PDF"}) == path
