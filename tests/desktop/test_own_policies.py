"""Policies that the user makes by moving levers."""

import pytest

from kifaru.analyses.decision.choice import build_decision
from kifaru.analyses.decision.edits import with_policies
from kifaru.analyses.what_if.comparison import chosen_scenarios
from kifaru.desktop.workspace import Workspace
from kifaru.engine import load_study
from kifaru.engine.study.triggers import triggers_of


@pytest.fixture
def workspace(qapp):
    workspace = Workspace(None, None)
    workspace.open(load_study("example-reserve"), "example-reserve")
    return workspace


def test_a_named_policy_is_compared_everywhere(workspace):
    workspace.set_parameter("rangers", 68)
    workspace.pin("Patrols")
    study = workspace.study
    assert "patrols" in set(build_decision(study).policies) & set(study.risk.policies) & set(chosen_scenarios(study))


def test_the_risk_and_the_brief_follow_the_ticks_on_decide(workspace):
    study = with_policies(workspace.study, names := ["baseline", "rangers"])
    assert list(build_decision(study).policies) == list(study.risk.policies) == chosen_scenarios(study) == names


def test_a_named_assumption_is_not_ranked(workspace):
    workspace.set_parameter("capacity", 500)
    workspace.pin("Roomy")
    assert "roomy" not in build_decision(workspace.study).policies


def test_moving_a_lever_drops_its_trigger_and_no_other(workspace):
    workspace.choose("rangers-if-needed")
    workspace.set_parameter("share_dehorned", 0.5)
    assert triggers_of(workspace.case.model)
    workspace.set_parameter("rangers", 68)
    assert workspace.case == workspace.study.case().with_policy({"share_dehorned": 0.5, "rangers": 68})
