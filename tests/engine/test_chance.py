import numpy as np
import pytest

from kifaru.engine import InputError, sample, simulate
from kifaru.engine.formats.saving import study_text
from kifaru.engine.simulation.case import mean_case
from kifaru.engine.simulation.program import Program
from kifaru.engine.study.references import problems
from kifaru.engine.study.renaming import rename

HERD = """
format = 2
time = {{ stop = {stop}, step = {step}, method = "{method}" }}
stocks.herd = {{ initial = {start}, whole = true, inflows = ["births"], outflows = ["deaths"] }}
flows.births.equation = "b * herd"
flows.deaths.equation = "d * herd"
parameters = {{ b.value = {b}, d.value = {d} }}
outcomes.gone.equation = "FINAL(herd) = 0"
"""


def herd(b=0.1, d=0.11, start=40, stop=100, step=1, method="difference"):
    return HERD.format(**locals())


def futures(study, *names, runs=20_000, **settings):
    return Program(study.case(**settings), recorded=names).run(np.empty((0, runs)), key=1).series


@pytest.mark.parametrize(("method", "step", "expected"), [("difference", 1, 0.12004), ("euler", 0.05, 0.12717)])
def test_extinction_by_luck_has_its_closed_form(study_of, method, step, expected):
    study = study_of(herd(method=method, step=step))
    case = study.case()
    assert sample(case, study.sampling(case, runs=12_000)).mean("gone") == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("step", [1, 0.1, 5])
def test_deaths_alone_do_not_depend_on_the_step(study_of, step):
    (levels,) = futures(study_of(herd(0, 0.05, 20, 20, step, "euler")), "herd")
    assert (levels % 1 == 0).all()
    assert (levels[-1].mean(), levels[-1].std()) == pytest.approx((7.36, 2.16), abs=0.05)


MOVES = """
time = { stop = 6, method = "difference" }
stocks.park = { initial = 30, whole = true, inflows = ["calves"], outflows = ["deaths", "strays", "moved"] }
stocks.reserve = { initial = 0, whole = true, inflows = ["moved", "strays"] }
flows.calves = { equation = "0.9 * park", out_of = "park" }
flows.deaths.equation = "0.6 * park"
flows.strays.equation = "0.7 * survivors + 0.2 * park"
flows.moved = { equation = "2.5", planned = true }
auxiliaries.survivors.equation = "park - deaths"
"""


def test_outflows_compete_and_no_animal_is_made_or_lost(study_of):
    names = "park", "reserve", "calves", "deaths", "strays", "moved"
    park, reserve, calves, deaths, strays, moved = futures(study_of(MOVES), *names, runs=4000)
    assert (deaths + strays + moved <= park).all() and (calves <= park).all()
    np.testing.assert_array_equal(np.diff(park + reserve, axis=0), (calves - deaths)[:-1])
    assert (moved[0] == 3).all() and (moved[1] == 2).all()
    assert deaths[0].mean() == pytest.approx(27 * 0.6 / 1.08, rel=0.01)
    assert calves[0].var() == pytest.approx(30 * 0.9 * 0.1, rel=0.1)


def test_a_net_flow_that_turns_negative_takes_animals_away(study_of):
    (levels,) = futures(study_of(herd(b=-0.1, d=0, stop=10)), "herd")
    assert levels[-1].mean() == pytest.approx(40 * 0.9**10, rel=0.01) and levels.min() >= 0


@pytest.mark.parametrize(("step", "method"), [(1, "difference"), (0.25, "rk4")])
@pytest.mark.parametrize("scale", ["log", "linear"])
def test_noise_on_a_stock_is_a_random_walk_at_any_step(study_of, step, method, scale):
    text = f'time = {{ stop = 16, step = {step}, method = "{method}" }}\n'
    (levels,) = futures(
        study_of(text + f'stocks.x = {{ initial = 1, noise = {{ sd = 0.1, scale = "{scale}" }} }}'), "x"
    )
    moved = np.log(levels[-1]) if scale == "log" else levels[-1] - 1
    assert (moved.mean(), moved.std()) == pytest.approx((0, 0.4), abs=0.01)


YEARS = """
time = { stop = 12 }
[parameters]
calving = { value = 0.4, noise = { sd = 0.3, scale = "logit", driver = "rain" } }
dying = { value = 0.1, noise = { sd = 0.2, driver = "rain", opposite = true } }
hazard = { value = 0, noise = { sd = 1, scale = "linear", persistence = "memory_of_it" } }
memory_of_it.value = 0.8
grass = { value = 1, catastrophes.drought = { chance = 0.2, factor = 0.5 } }
thirst = { value = 1, catastrophes.drought = { chance = 0.2, factor = 3 } }
"""


def test_good_and_bad_years_persist_share_a_driver_and_ignore_the_step(study_of):
    study, names = study_of(YEARS), ("calving", "dying", "hazard", "grass", "thirst")
    calving, dying, hazard, grass, thirst = yearly = futures(study, *names, runs=5000)
    np.testing.assert_allclose(np.log(calving / (1 - calving) * 1.5) / 0.3, -np.log(dying / 0.1) / 0.2, atol=1e-9)
    assert np.log(dying).std() == pytest.approx(0.2, rel=0.02)
    assert np.corrcoef(hazard[-1], hazard[-2])[0, 1] == pytest.approx(0.8, abs=0.02)
    assert ((grass == 0.5) == (thirst == 3)).all() and (grass == 0.5).mean() == pytest.approx(0.2, abs=0.01)
    quarterly = futures(study, *names, runs=5000, step=0.25)
    np.testing.assert_array_equal(quarterly[:, :-1], yearly[:, :-1].repeat(4, axis=1))
    assert simulate(mean_case(study.case()))["thirst"][3] == pytest.approx(1.4)


def test_draws_go_by_name_and_not_by_worker(study_of):
    study, more = (
        study_of(herd()),
        study_of(herd().replace("stocks.herd", "stocks.a = { initial = 1, noise = {} }\nstocks.herd")),
    )
    np.testing.assert_array_equal(futures(study, "herd", runs=20), futures(more, "herd", runs=20))
    case = study.case()
    alone, shared = (sample(case, study.sampling(case, runs=9000), outcomes=["herd"], workers=n) for n in (1, 3))
    np.testing.assert_array_equal(alone.outcomes["herd"], shared.outcomes["herd"])
    assert simulate(case, seed=0)["herd"][-1] == alone.outcomes["herd"][0]


def test_two_policies_meet_nearly_the_same_luck(study_of):
    study = study_of(herd(stop=10))
    usual, safer = (futures(study, "herd", runs=2000, set={"d": d})[0, -1] for d in (0.11, 0.105))
    assert np.corrcoef(usual, safer)[0, 1] > 0.95


def test_the_mean_model_is_the_model_without_its_switches(study_of):
    run = simulate(mean_case(study_of(herd(stop=10)).case()))
    assert run["herd"][-1] == pytest.approx(40 * 0.99**10) and "mean model" in run.warnings[0]


def test_a_seed_chooses_the_future(kifaru, tmp_path):
    (tmp_path / "a.toml").write_text(herd(stop=20))
    first, again, other = (kifaru("run", tmp_path / "a.toml", "--seed", seed).out for seed in (1, 1, 2))
    assert first == again != other


def test_chance_is_saved_and_follows_a_rename(study_of):
    study = rename(study_of(YEARS), "memory_of_it", "waves")
    assert study.parameters["hazard"].noise.persistence == "waves" and study_of(study_text(study)) == study
    earlier = "format = 1\n[stocks.herd]\ninitial = 4\n"
    old = study_of(earlier)
    assert study_text(old, earlier) == earlier
    edited = old.with_entry("stocks", "herd", old.stocks["herd"].replace(whole=True))
    assert study_text(edited, earlier) == "format = 2\n[stocks.herd]\ninitial = 4\nwhole = true\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (herd(start=40.5), "cannot start at 40.5"),
        (herd(method="rk4"), 'method "rk4"'),
        (
            'time.method = "adaptive"\nstocks.x = { initial = 1, noise.sd = 0.1 }',
            'no meaning under the method "adaptive"',
        ),
        (
            'stocks.x = { initial = 1, noise.sd = "s" }\nparameters.s.value = -0.1',
            "cannot be negative, and this is -0.1",
        ),
        ("parameters.p = { value = 1, noise.persistence = 2 }", "persistence runs from 0"),
        ("parameters.p = { value = 1, catastrophes.fire.chance = 10 }", "chance runs from 0 to 1"),
        ('stocks.x.initial = 1\nparameters.p = { value = 1, noise.sd = "x" }', "only parameters"),
    ],
)
def test_bad_chance_gets_one_message(study_of, text, words):
    study = study_of(text)
    assert words in str(problems(study)[0])
    with pytest.raises(InputError, match=words):
        simulate(study.case())


@pytest.mark.parametrize(("flow", "warned"), [("POISSON(0.1 * x)", True), ("POISSON(0.1 * x * DT) / DT", False)])
def test_a_written_draw_that_ignores_the_step_is_warned_of(study_of, flow, warned):
    text = f'time.step = 0.25\nstocks.x = {{ initial = 9, inflows = ["f"] }}\nflows.f.equation = "{flow}"'
    run = simulate(study_of(text).case(stop=4))
    assert any("depends on the step" in warning for warning in run.warnings) == warned


TRIGGERED = """
time.stop = 8
scenarios.waiting.triggers = [{ watch = "herd", at_least = 0, policy.lever = 2 }]
scenarios.fixed = { policy.lever = 2, policy_from = 1 }
"""
DRAINED = 'stocks.herd = { initial = 99, outflows = ["out"] }\nflows.out.equation = "lever"\n'


@pytest.mark.parametrize(
    "model",
    [
        DRAINED + "parameters.lever = { value = 1, noise = { sd = 0.5, persistence = 0.5 } }",
        DRAINED + 'parameters.lever = { value = 1, noise = { sd = 0.5, driver = "rain" } }',
        DRAINED + "parameters.lever = { value = 1, catastrophes.drought.chance = 0.5 }",
        'stocks.herd = { initial = 99, noise.sd = "lever / 10" }\nparameters.lever.value = 0',
        'stocks.herd = { initial = 9, whole = true, inflows = ["born"] }\nparameters.lever.value = 1\n'
        'flows.born = { equation = "5", out_of = "lever" }',
    ],
)
def test_a_trigger_that_fires_at_once_meets_the_same_chance_as_a_fixed_policy(study_of, model):
    study = study_of(TRIGGERED + model)
    waiting, fixed = (futures(study, "herd", runs=50, scenario=name) for name in ("waiting", "fixed"))
    np.testing.assert_allclose(waiting, fixed, rtol=1e-12)


def test_a_trigger_says_that_it_cannot_move_the_chance_of_a_catastrophe(study_of):
    model = "stocks.herd.initial = 9\nparameters.lever.value = 1\nparameters.loss.value = 1\n"
    study = study_of(TRIGGERED + model + 'parameters.loss.catastrophes.fire.chance = "lever / 4"')
    assert "change to Lever has no effect" in " ".join(simulate(study.case("waiting", stop=5)).warnings)
