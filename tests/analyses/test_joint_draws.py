"""What follows from a posterior being a table of draws that the futures share."""

import numpy as np
import pytest

from kifaru.analyses.api import decide, risk, sensitivity
from kifaru.analyses.confidence_intervals import effective_runs
from kifaru.engine.study.study import Study


@pytest.fixture(scope="module")
def herd():
    """It grows from about 300 in 2005. As in any fit of a trend, a higher start goes with slower growth."""
    growth, rest = np.random.default_rng(0).normal(size=(2, 500))
    rows = np.column_stack([0.04 + 0.004 * growth, 300 - 10 * growth + 5 * rest])
    return Study.read(
        {
            "time": {"start": 2005, "stop": 2045, "unit": "year"},
            "stocks": {"herd": {"initial": 300, "inflows": ["change"]}},
            "flows": {"change": {"equation": "(growth + help) * herd"}},
            "parameters": {"growth": {"value": 0.04}, "help": {"value": 0, "lever": True}},
            "scenarios": {"help": {"policy": {"help": 0.002}}},
            "uncertainty": {"posterior": {"draws": {"names": ["growth", "herd"], "rows": rows.tolist()}}},
            "data": {"counts": {"variable": "herd", "points": [[2005, 300], [2024, 630]]}},
        }
    )


def test_clustered_runs_are_worth_what_kishs_formula_gives():
    random, clusters = np.random.default_rng(1), np.repeat(np.arange(2000), 10)
    values = random.normal(size=2000)[clusters] + random.normal(size=20_000)
    assert effective_runs(values, clusters) == pytest.approx(20_000 / (1 + 9 * 0.5), rel=0.05)


def test_repeating_the_draws_does_not_narrow_an_interval_or_count_as_a_fresh_check(herd):
    result = decide(herd, goal="herd > 1440", runs=10_000)
    for policy in result.data["policies"]:
        (low, high), chance = policy["chance_interval"], policy["chance"]
        assert high - low == pytest.approx(2 * 1.96 * (chance * (1 - chance) / 500) ** 0.5, rel=0.02)
    assert "fresh" not in result.sentence


def test_a_value_does_not_take_the_sign_of_one_that_it_is_drawn_with(herd):
    found = sensitivity(herd, outcome="herd", kind="correlation", runs=1024).data["correlation_interval"]
    assert found["herd"][0] > 0 and found["growth"][0] > 0


def test_a_herd_that_was_small_in_the_past_is_at_no_risk_for_that(herd):
    assert "between 2024 and 2045 is under 1%." in risk(herd, below=400).sentence
    assert "below that already in 2005" in risk(herd, below=400, since=2005).sentence
