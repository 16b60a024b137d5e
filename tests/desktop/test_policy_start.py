"""The policy year in a study that marks no levers, as an imported model does not."""

import numpy as np
import pytest

from kifaru.analyses.api import chart
from kifaru.analyses.decision.edits import new_levers
from kifaru.engine import load_study, simulate

DRAIN = """
time = { stop = 100 }
stocks.herd = { initial = "first", outflows = ["loss"] }
stocks.spare.initial = "2 * reserve"
flows.loss.equation = "rate + extra + INIT(once)"
parameters = { rate.value = 2, extra.value = 0, first.value = 1000, reserve.value = 1, once.value = 0 }
outcomes.left = { equation = "herd", better = "higher" }
"""
GUARDS, MORE = (
    "scenarios.guards = { set.rate = 1, pinned = 1 }\n",
    "scenarios.more = { set.first = 1010, pinned = 2 }\n",
)


@pytest.fixture
def opened(open_window, tmp_path):
    def open_text(text):
        (path := tmp_path / "drain.toml").write_text(text)
        return open_window(path)

    return open_text


def start(window, settle, qtbot):
    page = window.show_page("decide")
    page.editor.begin.selectAll()
    qtbot.keyClicks(page.editor.begin, "30\r")
    settle(window)
    return page


def marks(window, settle):
    page = window.show_page("what_if")
    settle(window)
    return [mark.label for mark in page.plots.chart.legend() if mark.label.startswith("Policy")]


def test_policies_and_later_moves_of_their_sliders_act_from_the_start_chosen(opened, settle, qtbot):
    window = opened(DRAIN + GUARDS)
    workspace, before = window.workspace, window.workspace.study
    page = start(window, settle, qtbot)
    assert ["Guards", "1", "870"] in [row[:3] for row in page.advice.table.texts()]
    assert "whole run" not in page.notice.text() and marks(window, settle) == ["Policy starts, 30"]
    workspace.set_parameter("rate", 0)
    assert simulate(workspace.case).outcomes["left"] == 940
    workspace.undo()
    workspace.undo()
    assert workspace.study is before


def test_settings_that_are_not_yet_a_scenario_start_then_too(opened, settle, qtbot):
    window = opened(DRAIN)
    window.workspace.set_parameter("rate", 1)
    start(window, settle, qtbot)
    assert simulate(window.workspace.case).outcomes["left"] == 870
    window.workspace.undo()
    assert window.workspace.study.time.policy is None and window.workspace.case.values == {"rate": 1}


def test_a_starting_value_is_still_ranked_and_is_said_to_change_the_whole_run(opened, settle, qtbot):
    window = opened(DRAIN + GUARDS + MORE)
    page = start(window, settle, qtbot)
    assert ["More", "2", "810"] in [row[:3] for row in page.advice.table.texts()]
    assert "What “More” sets holds for the whole run, and does not wait until 30." in page.notice.text()
    assert marks(window, settle) == ["Policy starts, 30 (“More” changes the whole run)"]


def test_a_policy_made_after_the_start_was_chosen_is_not_marked_as_waiting_until_it_does(opened, settle):
    window = opened(DRAIN.replace("stop = 100", "stop = 100, policy = 30") + GUARDS)
    assert marks(window, settle) == []
    page = window.show_page("decide")
    settle(window)
    assert "“Guards” sets holds for the whole run" in page.notice.text() and page.editor.start_all.isVisible()
    page.editor.start_all.click()
    assert not page.editor.start_all.isVisible() and marks(window, settle) == ["Policy starts, 30"]
    lines = {line.get_label(): line for line in chart(window.workspace.study, show=["herd"]).axes[0].lines}
    np.testing.assert_array_equal(lines["Guards"].get_ydata()[:31], lines["No change"].get_ydata()[:31])


def test_a_parameter_that_acts_only_at_the_start_does_not_become_a_lever(tmp_path):
    (path := tmp_path / "drain.toml").write_text(DRAIN.replace("stop = 100", "stop = 100, policy = 30"))
    study = load_study(str(path))
    assert new_levers(study, study.case(set=dict.fromkeys([*study.parameters, "herd"], 5))) == ["rate", "extra"]
