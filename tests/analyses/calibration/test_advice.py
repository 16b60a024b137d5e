"""What to fit, and what a study that misses its data must say."""

import json

import numpy as np
import pytest

from kifaru.analyses.calibration.adopting import policy_year_note, with_estimates
from kifaru.analyses.calibration.suggestion import suggest
from kifaru.analyses.calibration.time_shift import with_run_over, years_missed
from kifaru.analyses.decision.advice import advise
from kifaru.analyses.decision.choice import build_decision
from kifaru.analyses.decision.ranking import rank
from kifaru.analyses.decision.ranking_results import recommendation
from kifaru.engine import load_study, sample
from kifaru.engine.study.case_sampling import NO_PROCESS_NOISE
from kifaru.resources import bundled_studies

YEARS = np.arange(20.0)
HERD = """
    time = { stop = 40, step = 0.125, method = "rk4" }
    stocks.herd = { initial = 100, inflows = ["births"], outflows = ["taken"] }
    flows.births.equation = "growth * herd * (1 - herd / capacity)"
    flows.taken.equation = "quota"
    auxiliaries.takings.equation = "price * taken"
    parameters.growth = { value = 0.1, range = [0, 1] }
    parameters.capacity = { value = 1000, range = [100, 5000] }
    parameters.quota = { value = 0, range = [0, 20], lever = true }
    parameters.price = { value = 1, range = [0, 9] }
    scenarios.hunt = { policy = { quota = 5 }, policy_from = 25 }
    scenarios.early = { policy = { quota = 2 } }
    uncertainty.main.vary = { growth = "uniform(0.08, 0.12)" }
    decision = { utility = "herd", better = "higher", runs = 50 }
"""


@pytest.fixture
def counted(study_of):
    """The study with counts of a herd that grew by the logistic's closed form, give or take 1%."""

    def made(growth, capacity, seed=0, years=YEARS):
        herd = capacity / (1 + (capacity / 100 - 1) * np.exp(-growth * YEARS))
        herd += np.random.default_rng(seed).normal(0, 0.01 * herd.mean(), len(herd))
        return study_of(HERD).with_entry("data", "herd", {"points": np.column_stack([years, herd]).tolist()})

    return made


@pytest.mark.parametrize("seed", range(3))
def test_the_values_that_made_the_data_are_suggested(counted, seed):
    assert suggest(counted(0.4, 600, seed)).values == pytest.approx({"growth": 0.4, "capacity": 600}, rel=0.03)
    assert suggest(counted(0.3, 1000, seed)).values == pytest.approx({"growth": 0.3}, rel=0.01)


def test_the_command_suggests_and_saves(kifaru, tmp_path):
    (counts := tmp_path / "counts.csv").write_text("year,herd\n" + "".join(f"{t},{100 + 9 * t}\n" for t in range(9)))
    (path := tmp_path / "herd.toml").write_text(HERD)
    poor = kifaru("fit", path, counts, "--fit", "capacity", "--bounds", "capacity=100:110", "--set", "capacity=105")
    assert "The fit is poor" in poor.err and "--suggest" in poor.err
    assert json.loads(kifaru("fit", path, counts, "--suggest", "--json").out)["poor"] == []
    assert kifaru("fit", path, counts, "--suggest", "--fit", "growth").code == 2


def test_a_ranking_says_what_is_wrong_at_each_step_of_calibrating(counted):
    study = counted(0.4, 600)
    ranking = rank(build_decision(study))
    assert ranking.warnings[0].startswith("The model follows its data poorly: Herd (typically out by")
    assert "do not rely on this" in recommendation(advise(ranking))

    fitted = with_estimates(study, suggest(study))
    assert (fitted.time.policy, policy_year_note(study, fitted)[:24]) == (19, "Policies now start in 19")
    ranking = rank(build_decision(fitted))
    assert "do not rely" not in recommendation(advise(ranking))
    assert ranking.warnings[0].startswith("The study's uncertainty draws Growth from 0.08 to 0.12, though it is 0.4")

    early = build_decision(fitted.replace(time=study.time)).warnings
    assert any(warning.startswith("Policies start in 0, within the years") for warning in early)
    assert not any("poorly" in warning for warning in build_decision(counted(0.1, 1000)).warnings)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"vary": {"capacity": "uniform(10, 20)"}}, "Capacity from 10 to 20, though it is 1,000"),
        ({"vary": {"herd": "uniform(1, 2)"}}, "Herd at the start from 1 to 2, though it is 100"),
        ({"draws": {"names": ["growth"], "rows": [[0.5], [0.6]]}}, "Growth from 0.5 to 0.6, though it is 0.1"),
        ({"vary": {"capacity": "uniform(1005, 2000)"}}, None),
        ({"vary_policy": {"quota": "uniform(5, 6)"}}, None),
    ],
)
def test_every_sample_says_when_its_ranges_have_left_the_values_behind(study_of, stated, words):
    study = study_of(HERD).with_entry("uncertainty", "main", stated)
    case = study.case()
    said = " ".join(sample(case, study.sampling(case, runs=8), outcomes=["herd"]).warnings)
    assert words in said if words else "uncertainty draws" not in said


def test_a_range_that_is_asked_for_is_no_stray(study_of):
    study = study_of(HERD)
    assert not study.sampling(study.case(), vary={"growth": "uniform(0.5, 0.6)"}).warnings


@pytest.mark.parametrize("name", bundled_studies())
def test_no_bundled_range_strays(name):
    study = load_study(name)
    warnings = {warning for one in study.uncertainty for warning in study.sampling(study.case(), one).warnings}
    assert warnings == ({NO_PROCESS_NOISE} if name == "south-africa-today" else set())


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"set": {"quota": 1}}, "The fitted years are changed too by “Mine”"),
        ({"policy": {"growth": 0.1}}, "Growth is uncertain, mostly 0.082 to 0.12. So under “Mine” it rises in some"),
        ({"policy": {"growth": 0.2}}, None),
    ],
)
def test_a_policy_that_does_not_mean_what_it_seems_to_is_named(counted, scenario, words):
    study = counted(0.1, 1000)
    study = with_estimates(study, suggest(study)).with_entry("scenarios", "mine", scenario)
    named = [warning for warning in build_decision(study).warnings if "“Mine”" in warning]
    assert [warning.startswith(words) for warning in named] == [True] * bool(words)


def test_a_run_moves_to_its_data_with_its_scenarios(counted):
    study = counted(0.1, 1000, years=YEARS + 2000)
    assert years_missed(study) == (2000, 2019)
    moved = with_run_over(study, 2000, 2019)
    assert (moved.time.start, moved.time.stop, moved.scenarios["hunt"].policy_from) == (2000, 2040, 2025)
    assert years_missed(moved) is None


def test_the_risk_and_the_triggers_move_with_the_run(study_of):
    timed = """
        risk = { below = 50, start = 2, stop = 8 }
        scenarios.wait.triggers = [{ watch = "herd", below = "90", start = 6, policy = { quota = 1 } }]
    """
    moved = with_run_over(study_of(HERD + timed), 2000, 2019)
    assert (moved.risk.start, moved.risk.stop) == (2002, 2008)
    assert moved.scenarios["wait"].triggers[0].start == 2006
