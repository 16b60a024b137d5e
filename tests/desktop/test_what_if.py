import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QInputDialog, QMenu

from kifaru.bbn import ask
from kifaru.engine import simulate

LEFT = Qt.MouseButton.LeftButton


def choose(qtbot, page, name):
    qtbot.mouseClick(page.controls.policies[name], LEFT, pos=QPoint(8, 8))


def type_into(qtbot, box, text):
    box.selectAll()
    qtbot.keyClicks(box, text)
    qtbot.keyClick(box, Qt.Key.Key_Return)


def curve(page, panel, label):
    """The points of a line as it is drawn."""
    path = next(one.item for one in page.plots.panels[panel].items if one.mark.label == label).path()
    return {path.elementAt(i).x: path.elementAt(i).y for i in range(path.elementCount())}


def figures(page):
    return [view.tile.value for view in page.tiles.views]


def test_the_papers_three_cases_show_its_figures(qtbot, window, settle):
    page = window.page
    assert len(page.controls.policies) == 7
    for name, rhinos in (("price-cut", 412.74), ("enforcement", 50809.73), ("baseline", 353.76)):
        choose(qtbot, page, name)
        settle(window)
        assert page.network.figures() == {"No change": "29%", "Price cut": "22%", "Enforcement": "13%"}
        assert "calibrated reconstruction" in page.network.heading.text()
        assert curve(page, 0, window.workspace.case.title)[2030] == pytest.approx(rhinos, abs=0.01)
        assert curve(page, 0, "No change")[2030] == pytest.approx(353.76, abs=0.01)
    assert page.answer.text().startswith(window.workspace.study.finding)
    assert "overshot" in page.notice.text()


def test_a_policy_moves_the_sliders_and_the_tiles(qtbot, window, settle):
    page = window.page
    choose(qtbot, page, "enforcement")
    settle(window)
    assert [page.controls.sliders[name].box.text() for name in ("detection", "fine")] == ["0.4", "60000"]
    assert figures(page)[1] == "not by 2050"
    assert "collapse by 2050 is under 1%" in page.answer.text() and "The stocks cycle" in page.answer.text()
    choose(qtbot, page, "dehorning")
    settle(window)
    study = window.workspace.study
    assert page.network.figures()["Dehorning"] == f"{ask(study, study.case('dehorning')).questions['effort_rises']:.0%}"
    window.workspace.set_parameter("price", 25000)
    settle(window)
    assert page.network.figures()["Dehorning, adjusted"] == "outside"
    assert page.network.card.meaning.startswith("Horn price of 25,000 is outside the network's intervals")
    qtbot.mouseClick(page.network.card, LEFT)
    assert window.page is window.pages["network"]


def test_plots_follow_a_drag_and_one_undo_takes_it_back(qtbot, window, settle, rhinos):
    page, seen = window.page, []
    slider = page.controls.sliders["detection"]
    qtbot.mousePress(slider.track, LEFT, pos=QPoint(9, 11))
    for x in (90, 150, 220):
        qtbot.mouseMove(slider.track, QPoint(x, 11))
        settle(window)
        expected = simulate(rhinos.case(policy={"b": float(slider.box.text())}))
        assert np.allclose(list(curve(page, 0, "Your settings").values()), expected["rhinos"])
        seen.append(next(m for m in page.plots.chart.panels[0].marks if m.label.startswith("90%")).high[50])
    qtbot.mouseRelease(slider.track, LEFT, pos=QPoint(220, 11))
    assert seen[0] < seen[1] < seen[2]
    assert not any(choice.isChecked() for choice in page.controls.policies.values())
    window.workspace.undo()
    assert slider.box.text() == "0.007"
    assert page.controls.policies["baseline"].isChecked()


def test_the_axes_hold_still_while_a_dragged_curve_creeps_up(window, settle):
    page, ranges = window.page, set()
    track = page.controls.sliders["detection"].track
    track.setSliderDown(True)
    for tick in range(300, 420, 4):
        track.setValue(tick)
        settle(window)
        for panel, item in zip(page.plots.chart.panels, page.plots.panels, strict=True):
            (low, high), needed = item.view.viewRange()[1], panel.limits(True)
            assert low <= needed[0] and needed[1] <= high
        ranges.add(tuple(page.plots.panels[0].view.viewRange()[1]))
    track.setSliderDown(False)
    assert len(ranges) <= 5


def test_an_error_keeps_the_last_good_result_greyed(qtbot, window, settle):
    page = window.page
    type_into(qtbot, page.controls.sliders["price"].box, "cheap")
    assert page.notice.text() == 'Horn price: "cheap" is not a number.'
    type_into(qtbot, page.controls.sliders["price"].box, "0")
    settle(window)
    assert 'division by zero in "cost / price" at time 2014' in page.notice.text()
    assert page.plots.is_stale
    assert curve(page, 0, "No change")[2020] == pytest.approx(19415.31, abs=0.01)
    type_into(qtbot, page.controls.sliders["price"].box, "3000")
    settle(window)
    assert not page.plots.is_stale and "division" not in page.notice.text()
    assert page.controls.policies["price-cut"].isChecked()


def test_pinned_scenarios_line_up_and_keep_their_colour(qtbot, window, settle, monkeypatch):
    page, name = window.page, "<b>Fines</b> & more"
    choose(qtbot, page, "enforcement")
    qtbot.mouseClick(page.controls.pin, LEFT)
    type_into(qtbot, page.controls.sliders["fine"].box, "90000")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (name, True))
    qtbot.mouseClick(page.controls.pin, LEFT)
    choose(qtbot, page, "price-cut")
    settle(window)
    rows = page.table.texts()
    assert [row[0] for row in rows] == ["No change", "Enforcement", name, "Price cut"]
    assert rows[1][2] == "not by 2050"
    colours = {mark.label: mark.colour for mark in page.plots.chart.legend()}
    assert (colours["Enforcement"], colours[name]) == (1, 2)
    fan = window.show_page("uncertainty").fan
    settle(window)
    assert {mark.label: mark.colour for mark in fan.chart.legend()}[f"{name}, one run"] == 2


def test_a_click_on_the_diagram_shows_a_variable(qtbot, window, settle):
    page = window.page
    canvas = page.diagram.canvas
    qtbot.mouseClick(canvas.viewport(), LEFT, pos=canvas.position_of("density"))
    settle(window)
    assert page.inspector.equation.text() == "density = rhinos / area"
    assert page.plots.chart.panels[-1].title == "Density"
    assert curve(page, 3, "No change")[1980] == pytest.approx(3850 / 210000)
    assert "No change: 19,415" in page.plots.panels[0].reading(2020.2, 0)


def test_a_failed_open_leaves_the_study_as_it_was(window, settle, messages, tmp_path):
    broken = tmp_path / "broken.toml"
    broken.write_text('[flows.f]\nequation = "2 *"\n[time]\nstep = 0\n')
    before = window.workspace.study
    window.open(str(broken))
    settle(window)
    assert window.workspace.study is before
    assert len(messages) == 1 and "line 4" in messages[0] and "above zero" in messages[0]


def test_a_scenario_with_its_own_horizon_is_compared_like_for_like(open_window, settle, tmp_path):
    (tmp_path / "short.toml").write_text(
        'time.stop = 10\nstocks.herd = { initial = 0, inflows = ["rate"] }\nparameters.rate.value = 1\n'
        'outcomes.end = { equation = "herd", better = "higher" }\nscenarios.short = { stop = 2, set.rate = 3 }\n'
    )
    window = open_window(tmp_path / "short.toml")
    window.workspace.choose("short")
    settle(window)
    tile = window.page.tiles.views[0].tile
    assert (tile.value, tile.against, tile.verdict) == ("6", "vs 2, better", 1)
    assert tile.period == "In year 2"


def test_a_right_click_opens_the_plots_menu(qapp, window):
    plots = window.page.plots
    qapp.sendEvent(plots, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(9, 9), QPoint(9, 9)))
    [menu] = [one for one in plots.findChildren(QMenu) if one.isVisible()]
    assert [action.text() for action in menu.actions()][:3] == ["&Copy", "&Export…", "Export &data…"]
    menu.close()


@pytest.mark.parametrize(
    ("study", "pinned"),
    [
        ("open-access", ("enforcement", "price-cut", "dehorning")),
        ("dehorning", ("dehorning", "arrests", "maturation-3")),
    ],
)
def test_three_policies_are_compared_on_a_small_screen(open_window, settle, study, pinned):
    window = open_window(study)
    page = window.page
    for name in pinned:
        window.workspace.choose(name)
        page.controls.pin.click()
    settle(window)
    settle(window)
    assert window.size().toTuple() == (1366, 768)
    assert min(panel.plot.getViewBox().height() for panel in page.plots.panels) >= 150
    assert page.plots.height() <= page.plots.parentWidget().height()
    assert page.table.horizontalScrollBar().maximum() == page.table.verticalScrollBar().maximum() == 0
    assert not any(map(page.table.isColumnHidden, range(4))) and page.left_out.isHidden()
    assert [header.rpartition(", ")[2] for header in page.table.numbers.headers[1:4]] == ["median", "5%", "95%"]
    window.workspace.choose("baseline")
    page.controls.pin.click()
    settle(window)
    assert page.diagram.isVisible() and not page.table.isVisible()


def test_a_model_with_chance_shows_medians_and_single_futures_on_request(open_window, settle, tmp_path):
    (tmp_path / "herd.toml").write_text(
        'format = 2\ncautions = ["First.", "Second."]\ntime = { stop = 10, step = 1, method = "difference" }\n'
        'stocks.herd = { initial = 40, whole = true, outflows = ["deaths"] }\nflows.deaths.equation = "0.1 * herd"\n'
    )
    window = open_window(tmp_path / "herd.toml")
    page = window.page
    assert curve(page, 0, "No change")[10] == 14 and figures(page) == ["14"]  # the median of Binomial(40, 0.9^10)
    page.futures.click()
    settle(window)
    futures = [mark.y for mark in page.plots.chart.panels[0].marks if mark.label == "Single futures"]
    assert len({tuple(run) for run in futures}) == 5
    assert "Second." not in page.notice.text()
    page.notice.toggle()
    assert "Second." in page.notice.text()


def test_tiles_grow_for_titles_that_need_another_line(window, settle):
    study, tiles = window.workspace.study, window.page.tiles
    height = tiles.height()
    window.workspace.edit(study.replace(layout=study.layout.replace(tiles=list(study.outcomes)[:6])))
    settle(window)
    assert tiles.height() >= height + tiles.fontMetrics().height()
    window.workspace.undo()
    settle(window)
    assert tiles.height() == height


def test_an_empty_chart_says_what_is_being_worked_out(qtbot, window, settle):
    page, finish = window.page, threading.Event()
    page.plots.show_chart(None)
    page.job(page.plots, page.diagram).start("Counting", lambda _: finish.wait(60), lambda _: None)
    qtbot.waitUntil(lambda: page.plots.waiting_text == "Counting…", timeout=30_000)
    assert page.diagram.is_stale and page.diagram.waiting_text == ""
    finish.set()
    settle(window)
    assert page.plots.waiting_text == ""


def test_the_first_study_leads_to_a_forecast_with_its_past_and_its_back_test(qtbot, window, settle):
    page = window.page
    page.next_step.button.click()
    settle(window)
    study = window.workspace.study
    assert window.workspace.source == "south-africa-outlook" and page.network.isHidden()
    assert page.notice.text().startswith(study.fit.verdict.text)
    past, ahead = curve(page, 0, "Estimated past"), curve(page, 0, "No change")
    assert max(past) == min(ahead) and past[max(past)] == pytest.approx(ahead[min(ahead)], rel=0.02)
    slider = next(iter(page.controls.sliders.values())).track
    slider.setSliderDown(True)
    slider.setValue(700)
    settle(window)
    qtbot.waitUntil(lambda: " 1,000 " in page.tiles.heading.text())
    slider.setSliderDown(False)
    settle(window)
    assert " 10,000 " in page.tiles.heading.text()


def test_a_slider_is_found_among_many(qtbot, open_window, settle, tmp_path):
    parameters = "".join(f"parameters.rate_{number} = {{ value = {number} }}\n" for number in range(1, 80))
    (tmp_path / "many.toml").write_text(f'time = {{ stop = 2 }}\nstocks.s = {{ initial = "rate_79" }}\n{parameters}')
    settle(window := open_window(tmp_path / "many.toml"))
    controls = window.page.controls
    assert next(iter(controls.sliders)) == "rate_2" and "rate_79" not in controls.sliders
    qtbot.keyClicks(controls.finder, "TE 79")
    qtbot.keyClick(controls.finder, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: not controls.sliders["rate_79"].visibleRegion().isEmpty())


def test_a_first_run_that_loads_the_kernel_goes_on_to_all_the_futures(open_window, qtbot, monkeypatch):
    monkeypatch.setattr("kifaru.engine.simulation.backends._kernel", [])
    window = open_window("example-reserve")
    qtbot.waitUntil(lambda: window.jobs.idle and not window.page.catching_up, timeout=120_000)
    assert "10,000" in window.page.plots.legend.toolTip()


def test_a_combination_keeps_its_title_until_it_is_adjusted(window):
    workspace = window.workspace
    workspace.choose("enforcement")
    workspace.show_policy(replace(workspace.case.with_policy({"price": 4000}), title="Enforcement + Price cut"))
    assert (workspace.case.title, workspace.scenario) == ("Enforcement + Price cut", None)
    workspace.set_parameter("price", 3000)
    assert workspace.case.title == "Your settings"
