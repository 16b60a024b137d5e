"""Step size, extreme conditions, rules and loops, on models whose answers are known."""

import json
import math
from itertools import permutations

import numpy as np
import pytest

from kifaru.analyses.validation.extremes import extreme_conditions, over_ranges
from kifaru.analyses.validation.loops import MAX_LOOPS, feedback_loops
from kifaru.analyses.validation.rates import extreme_rates
from kifaru.analyses.validation.review import review
from kifaru.analyses.validation.rules import check_faults
from kifaru.analyses.validation.steps import halve_step, pace_of, short_delays
from kifaru.engine import InputError, load_study, simulate
from kifaru.engine.study.study import Study
from kifaru.resources import bundled_studies

FILE = """
[time]
stop = 10
step = 0.01
method = "rk4"
[stocks.rhinos]
initial = 100
unit = "rhino"
outflows = ["poached"]
[flows.poached]
equation = "rate * rhinos"
unit = "rhino/year"
[parameters.rate]
value = 0.05
range = [0, 0.2]
unit = "1/year"
[scenarios.surge]
set = { rate = 0.1 }
"""


def model(rates, step=0.1, method="euler", stop=10, floor=False, auxiliaries=None, **sections):
    """A stock that starts at 1 for each rate."""
    return Study.read(
        {
            "time": {"stop": stop, "step": step, "method": method},
            "stocks": {name: {"initial": 1, "inflows": [f"d{name}"], "non_negative": floor} for name in rates},
            "flows": {f"d{name}": {"equation": rate} for name, rate in rates.items()},
            "auxiliaries": {name: {"equation": text} for name, text in (auxiliaries or {}).items()},
            **sections,
        }
    )


def result(study, title):
    return next(one for one in review(study, study.case()).results if one.title.startswith(title))


def loops_of(study):
    return feedback_loops(study.model, simulate(study.case())).loops


def test_halving_the_step_measures_eulers_error_and_finds_a_step_that_serves():
    study = model({"x": "0.3 * x"}, step=1)
    halving = halve_step(simulate(study.case()))
    assert halving.shifts["x"] == pytest.approx(1 - 1.3**10 / 1.15**20)
    assert halving.settled == 1 / 32
    assert result(study, "Halving").status == "warning"
    assert result(model({"x": "0.3 * x"}, step=1 / 32), "Halving").status == "passed"
    assert result(model({"x": "0.3 * x"}, step=1, method="difference"), "Halving").status == "skipped"


def test_an_outcome_that_moves_is_noticed_though_its_stock_barely_does():
    study = model({"x": "-x"}, step=0.02, outcomes={"left": {"equation": "FINAL(x)"}})
    assert halve_step(simulate(study.case())).moved == ["left"]


@pytest.mark.parametrize(
    ("rates", "method", "step", "status", "words"),
    [
        ({"x": "-x", "y": "1000 * (x - y)"}, "adaptive", 0.1, "warning", "Use the stiff method"),
        ({"x": "-x", "y": "1000 * (x - y)"}, "stiff", 0.1, "passed", "the stiff method suits it"),
        ({"x": "-15 * x"}, "euler", 0.1, "warning", "cannot follow it"),
        ({"x": "-15 * x"}, "rk4", 0.1, "passed", "not stiff"),
    ],
)
def test_stiffness(rates, method, step, status, words):
    found = result(model(rates, step, method), "Stiffness")
    assert (found.status, words in found.detail) == (status, True)


def test_the_pace_is_the_fastest_eigenvalue_even_in_a_hidden_stock():
    pace = pace_of(simulate(model({"x": "-0.1 * x"}, 0.01, auxiliaries={"seen": "2 * SMTH1(x, 0.05)"}).case()))
    assert (pace.fastest, pace.slowest, pace.variable) == (pytest.approx(0.05), pytest.approx(10), "seen")
    assert pace_of(simulate(load_study("translocation").case())).stiff


@pytest.mark.parametrize(
    ("equation", "needed"),
    [
        ("SMTH1(x, 0.2)", []),
        ("SMTH3(x, 0.3)", [0.05]),
        ("DELAYN(x, 1, 10)", [0.05]),
        ("DELAY1(x, 1.1 - TIME / 10)", [0.05]),
        ("DELAY(x, 0.3)", []),
        ("DELAY(x, 0.04)", [0.04]),
        ("DELAY(x, 0.25)", [0]),
        ("SMTH1(x, 1e-40)", [5e-41]),
    ],
)
def test_a_delay_too_short_for_the_step(equation, needed):
    study = model({"x": "0.1"}, auxiliaries={"late": equation})
    assert [one.needed for one in short_delays(study.case())] == pytest.approx(needed, rel=1e-6, abs=0)


@pytest.mark.parametrize("floor", [True, False])
def test_the_rate_of_hitting_zero_and_where_it_happens(floor):
    parameters = {"take": {"value": 0, "range": [0, 0.25]}, "idle": {"value": 0, "range": [0, 1]}}
    study = model({"x": "-take"}, floor=floor, parameters=parameters)
    rate, failures = extreme_conditions(study, study.case(), over_ranges(study.case())).rates
    (region,) = rate.regions
    assert rate.value == pytest.approx(0.6, abs=1e-3)
    assert rate.interval == pytest.approx((0.585, 0.615), abs=1e-3)
    assert (region.name, region.above, region.cut) == ("take", True, pytest.approx(0.1, abs=1e-3))
    assert failures.value == 0


def test_runs_that_fail_are_a_rate_of_their_own_and_what_the_case_sets_is_held():
    study = model({"x": "SQRT(a)"}, parameters={"a": {"value": 1, "range": [-1, 3]}})
    assert extreme_rates(study, study.case()).conditions[-1].simulated.value == pytest.approx(0.25, abs=1e-3)
    assert [one.status for one in extreme_rates(study, study.case(set={"a": 2})).results] == ["passed"]


def test_crookes_rates_come_from_his_network_and_from_simulation(rhinos):
    above, negative = extreme_rates(rhinos, rhinos.case()).conditions[:2]
    for condition, published in ((above, 0.136), (negative, 0.193)):
        assert condition.network.published == published
        assert condition.network.chance == pytest.approx(published, abs=0.005)
        assert condition.status == "warning"
    assert negative.simulated.value > 0
    assert negative.simulated.regions[0][:2] == ("price", False)


def test_loops_have_the_textbook_polarities():
    study = model({"x": "x - eaten", "y": "eaten - 0.5 * y"}, 0.01, "rk4", auxiliaries={"eaten": "0.3 * x * y"})
    assert {loop.variables: loop.polarity for loop in loops_of(study)} == {
        ("x", "dx"): "reinforcing",
        ("y", "dy"): "balancing",
        ("x", "eaten", "dx"): "balancing",
        ("y", "eaten", "dy"): "reinforcing",
    }
    (swing,) = loops_of(model({"x": "y", "y": "-x"}))
    assert (swing.variables, swing.polarity) == (("x", "dy", "y", "dx"), "balancing")


def test_the_logistic_loop_turns_at_half_the_capacity():
    (loop,) = loops_of(model({"x": "x * (1 - x / 10)"}, 0.01, "rk4"))
    assert (loop.polarity, loop.begins) == ("changing", "reinforcing")
    assert loop.turns == pytest.approx(math.log(9), abs=0.04)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("-DELAY3(x, 2) * STEP(0.1, 3)", [("balancing", False)]),
        ("ZIDZ(x, 5 + TIME)", [("reinforcing", False)]),
        ("-off * x", [("balancing", True)]),
        ("INIT(x) + SMTH1(1, 2, x)", []),
        ("INT(x)", [("unknown", False)]),
    ],
)
def test_loops_through_delays_switches_and_initial_values(rate, expected):
    study = model({"x": rate}, parameters={"off": {"value": 0}})
    assert [(loop.polarity, loop.idle) for loop in loops_of(study)] == expected


def test_every_loop_is_found_until_there_are_too_many():
    random = np.random.default_rng(2)
    for _ in range(10):
        weights = random.choice([-0.1, 0, 0.1], (4, 4))
        rates = {
            f"x{i}": " + ".join(["0", *(f"{w} * x{j}" for j, w in enumerate(row) if w)])
            for i, row in enumerate(weights)
        }
        cycles = [c for n in range(1, 5) for c in permutations(range(4), n) if c[0] == min(c)]
        signs = [np.prod(weights[np.roll(cycle, -1), cycle]) for cycle in cycles]
        expected = ["reinforcing" if sign > 0 else "balancing" for sign in signs if sign]
        assert sorted(loop.polarity for loop in loops_of(model(rates))) == sorted(expected)
    names = [f"x{i}" for i in range(14)]
    dense = feedback_loops(model(dict.fromkeys(names, "+".join(names))).model)
    assert not dense.complete
    assert 14 * 15 / 2 <= len(dense.loops) <= MAX_LOOPS


@pytest.mark.parametrize(
    ("check", "words"),
    [
        ({"always": "x + 1"}, "must be true or false"),
        ({"always": "FINAL(x) > 1"}, "only an outcome can use it"),
        ({"holds": "x > 1", "scenarios": ["basline"]}, 'Did you mean "baseline"'),
        ({"question": "q"}, "no network"),
    ],
)
def test_a_check_that_cannot_be_read_has_its_place(check, words):
    (fault,) = check_faults(model({"x": "1"}, checks={"mine": check}))
    assert (fault.path[:2], words in fault.cause) == (("checks", "mine"), True)


def test_a_limit_belongs_to_a_rate():
    with pytest.raises(InputError, match='only an "extreme"'):
        model({"x": "1"}, checks={"mine": {"always": "x > 0", "limit": 0.1}})


@pytest.mark.parametrize(
    ("more", "code", "words"),
    [
        ('[checks.a]\nalways = "rhinos > 30"', 0, "Kept in 2 scenarios"),
        ('[checks.a]\nalways = "rhinos > 50"', 1, "Broken in 1 of 2: Surge (first at 6.94)"),
        ('[checks.a]\nalways = "rhinos > 50"\nscenarios = ["baseline"]', 0, "Kept in 1 scenario."),
        ('[checks.a]\nholds = "TOTAL(poached) < 50"', 1, "Broken in 1 of 2: Surge."),
        ('[checks.a]\nholds = "AT(rhinos, 20) > 0"', 0, "Not checked where the run does not cover"),
        ('[checks.a]\nextreme = "rhinos < 50"', 0, "65.3% of"),
        ('[checks.a]\nextreme = "rhinos < 50"\nlimit = 0.5', 1, "The limit is 50%"),
        ('[checks.a]\nalways = "rinos > 0"', 2, 'checks.a.always, character 1: there is no variable "rinos"'),
        ('[auxiliaries.odd]\nequation = "rhinos + rate"\nunit = "rhino"', 1, "auxiliaries.odd.equation"),
        ('[auxiliaries.odd]\nequation = "1 / (TIME - 5)"', 1, "Division by zero"),
    ],
)
def test_the_command_exits_by_what_it_finds(kifaru, tmp_path, more, code, words):
    (path := tmp_path / "study.toml").write_text(FILE + more)
    result = kifaru("check", path)
    assert (result.code, words in result.out + result.err) == (code, True), result


def test_options_apply_on_top_of_every_scenario(kifaru, tmp_path):
    (path := tmp_path / "study.toml").write_text(FILE + '[checks.a]\nalways = "rhinos > 30"')
    result = kifaru("check", path, "--stop", 15, "--json")
    assert (result.code, json.loads(result.out)["checks"]) == (1, {"a": {"baseline": "kept", "surge": "broken"}})


@pytest.mark.parametrize("name", list(bundled_studies()))
def test_every_bundled_study_passes(kifaru, name):
    result = kifaru("check", name, "--json", "--runs", 128)
    statuses = {(one["topic"], one["status"]) for one in json.loads(result.out)["findings"]}
    assert result.code == 0
    assert ("units", "passed") in statuses
    assert ("step", "warning") not in statuses


def test_a_smoothing_time_of_zero_is_not_said_to_be_rounded():
    study = model({"x": "1"}, auxiliaries={"seen": "SMTH1(x, lag)"}, parameters={"lag": {"value": 0}})
    assert result(study, "Delay in").detail.endswith("It must be above zero.")
