import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kifaru.analyses.stability.charts import elasticities_chart
from kifaru.analyses.stability.coarse_steps import in_strides
from kifaru.analyses.stability.equilibria import find_equilibria
from kifaru.analyses.stability.levers import elasticities, tipping_point
from kifaru.analyses.stability.maps import parameter_map
from kifaru.analyses.stability.portrait import nullclines, portrait_of
from kifaru.analyses.stability.text import elasticities_summary, equilibria_summary, tipping_summary
from kifaru.engine import load_study, simulate
from kifaru.engine.errors import InputError


@pytest.fixture(scope="module")
def dehorning():
    return load_study("dehorning")


@pytest.fixture(scope="module")
def rivals(system):
    """Whichever starts ahead wins."""
    return find_equilibria(system({"x": "x * (1 - x - 2 * y)", "y": "y * (1 - y - 2 * x)"}, floored=True).case())


def test_basins_meet_on_the_diagonal(rivals):
    basins = portrait_of(rivals).with_basins().basins
    x, y = np.meshgrid(basins.x, basins.y)
    winner = np.array([one.state["x"] for one in rivals.attractors])[basins.ends.astype(int)]
    assert (basins.ends[x != y] >= 0).all()
    assert winner[x != y] == pytest.approx((x > y)[x != y].astype(float))


def test_basins_agree_with_scipy_on_a_stiff_model():
    study = load_study("rhino-poacher")
    found = find_equilibria(study.case())
    basins = portrait_of(found).with_basins().basins

    def rates(_, state):
        r, p = state
        return [
            0.055 * r * (1 - r / 26000) * (r / 900 - 1) - 0.002 * r * p,
            0.008 * p * (1 - p / max(0.0154 * r, 1e-6)) * (p / 10 - 1) + 2e-6 * r * p - 0.06 * p,
        ]

    ends = set()
    for row, column in [(2, 40), (40, 40), (0, 1), (65, 1), (20, 2), (70, 70)]:
        end = solve_ivp(rates, (0, 900), [basins.x[column], basins.y[row]], "LSODA", rtol=1e-8, atol=1e-12).y[:, -1]
        assert found.attractors[int(basins.ends[row, column])].vector == pytest.approx(end, rel=1e-3, abs=1e-2)
        ends.add(basins.ends[row, column])
    assert len(ends) == 4


def test_nullclines(rivals):
    for_x, _ = nullclines(rivals, portrait_of(rivals).plane)
    x, y = np.vstack(for_x).T
    assert len(for_x) == 2
    assert x * (1 - x - 2 * y) == pytest.approx(0, abs=1e-4)


def test_a_path_is_the_run(dehorning, rhinos):
    (path,) = portrait_of(find_equilibria(dehorning.case()), duration=100).paths
    assert path[-1] == pytest.approx([9.02969192, 20.5259793, 0.933960303, 92.374012], rel=2e-3)
    (path,) = portrait_of(find_equilibria(rhinos.case("enforcement")), duration=16).paths
    assert path[-1] == pytest.approx([50809.73, 84.75], abs=0.01)


def test_the_line_on_which_r2_is_one(dehorning):
    mapped = parameter_map(dehorning.case(), "R2", ("p", 0, 1), ("h", 0, 0.2))
    p, h = np.vstack(mapped.contour).T
    assert (mapped.values.shape, mapped.level, len(p) > 200) == ((200, 200), 1, True)
    assert h == pytest.approx(0.0928707038 - 0.108255319 * p, abs=2e-5)


def test_a_map_of_runs_moves_levers_from_the_policy_year(rhinos):
    mapped = parameter_map(rhinos.case(), "fewest_rhinos", "b", "r", grid=5)
    run = simulate(rhinos.case(policy={"b": mapped.x[3]}, set={"r": mapped.y[1]}))
    assert mapped.values[1, 3] == pytest.approx(run.outcomes["fewest_rhinos"])


def test_elasticities_of_a_threshold(dehorning):
    alpha, mu = 1 / 7, 1 / 40
    expected = {"r": 1, "alpha": mu / (alpha + mu), "mu": -1 - mu / (alpha + mu)}
    found = elasticities(dehorning.case(), "R1").elasticities
    assert found == pytest.approx({dehorning.model.find(name): value for name, value in expected.items()}, rel=1e-12)


@pytest.mark.parametrize("method", ["rk4", "stiff"])
def test_elasticities_of_a_run(system, method):
    case = system({"x": "r * x + inflow"}, {"r": 0.1, "inflow": 0, "idle": 3}, method=method).case()
    found = elasticities(case, "x")
    assert found.elasticities == pytest.approx({"r": 2, "inflow": 0}, rel=1e-3)
    assert found.slopes["inflow"] == pytest.approx((math.exp(2) - 1) / 0.1, rel=1e-3)


@pytest.mark.parametrize(
    ("lever", "outcome", "value"), [("p", "R2", 0.857885825), ("h", "R2 < 1", 0.0712196399), ("delta", "R2", None)]
)
def test_how_far_a_lever_must_move(dehorning, lever, outcome, value):
    assert tipping_point(dehorning.case(), lever, outcome).value == (value and pytest.approx(value))


def test_a_tipping_point_parts_the_runs(rhinos):
    value = tipping_point(rhinos.case(), "detection", "collapse").value
    runs = [simulate(rhinos.case(policy={"detection": value * share})) for share in (0.99999, 1.00001)]
    assert [run.outcomes["collapse"] for run in runs] == [1, 0]


def test_a_second_flip_is_reported(system):
    found = tipping_point(system({"x": "0"}, {"a": 2.9}).case(), ("a", 0, 4), "ABS(a - 2) < 1")
    assert found.flips == pytest.approx((3, 1))
    assert "flips 2 times" in found.warnings[0]


def test_questions_with_no_answer(rhinos):
    with pytest.raises(InputError, match="Say what it must pass"):
        tipping_point(rhinos.case(), "price", "rhinos")
    with pytest.raises(InputError, match="jumps"):
        elasticities(rhinos.case(), "collapse")


def test_a_large_map_in_long_steps_is_right_where_they_are_unstable_too(system):
    case = system({"x": "a - k * x"}, {"a": 1, "k": 1}, stop=100).case()
    mapped = parameter_map(case, "x", ("a", 1, 2), ("k", 0.01, 6), grid=80)
    a, k = np.meshgrid(mapped.x, mapped.y)
    assert mapped.values == pytest.approx(a / k + (0.5 - a / k) * np.exp(-100 * k), rel=1e-5)
    assert in_strides(mapped.measure, np.array([a.ravel(), k.ravel()])) is not None


def test_a_large_map_keeps_a_brief_event_that_long_steps_would_miss(system):
    case = system({"x": "a + IF TIME > 50.01 AND TIME < 50.09 THEN k ELSE 0"}, {"a": 1, "k": 1}, stop=100).case()
    mapped = parameter_map(case, "x", ("a", 1, 2), ("k", 100, 200), grid=80)
    assert mapped.values[0, 0] == pytest.approx(simulate(case.with_values({"k": 100})).series["x"][-1], rel=1e-12)


def test_a_date_has_no_elasticity():
    study = load_study("south-africa-today")
    result = elasticities(study.case(), "rhinos")
    assert result.elasticities
    assert all(study.model.parameters[name].value != 2014 for name in result.elasticities)
    assert any("Year deterrence rose" in note for note in result.warnings)


@pytest.mark.parametrize(("quantity", "verb"), [("x + 41", "lowers"), ("x", "lowers"), ("-x", "raises")])
def test_an_elasticity_is_worded_by_the_way_that_the_quantity_moves(system, quantity, verb):
    result = elasticities(system({"x": "-take"}, {"take": 1}).case(), quantity)
    assert f"1% more {verb} it" in elasticities_summary(result)
    assert elasticities_chart(result).panels[0].marks[1].label == f"{verb.capitalize()} it"


def test_a_flip_between_the_present_value_and_the_range_is_found(system):
    tipping = tipping_point(system({"x": "-take"}, {"take": 1}, start=100).case(), ("take", 6, 9), "x < 50")
    assert tipping.flips == pytest.approx([2.5], rel=1e-4)
    assert tipping_summary([tipping]).endswith("It turns true once take rises from 1 to 2.5.")


def test_a_stock_that_runs_out_is_said_to_come_to_rest(system):
    summary = equilibria_summary(find_equilibria(system({"x": "-1"}, floored=True).case()))
    assert summary.startswith("The stocks can come to rest only where one is held at zero.")
