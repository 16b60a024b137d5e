import random

import numpy as np
import pytest

from kifaru.bbn.blueprint import Blueprint
from kifaru.bbn.tables import build_network
from kifaru.engine import InputError, load_study, sample, simulate
from kifaru.engine.formats.saving import study_text
from kifaru.engine.formats.study_toml import parse_study
from kifaru.engine.model.expression import Name, walk
from kifaru.engine.model.parser import parse
from kifaru.engine.model.tokens import tokens
from kifaru.engine.model.unparser import written_name
from kifaru.engine.simulation.case import mean_case
from kifaru.engine.study import diagram_edits as sketching
from kifaru.engine.study.mentions import mentions
from kifaru.engine.study.references import problems
from kifaru.engine.study.renaming import delete, dependents, entry_dependents, rename, rename_entry, set_symbol
from kifaru.resources import bundled_studies

AWKWARD = [
    "new name",
    "if",
    "a-b",
    'say "no"',
    "2nd",
    "犀",
    "herd[calves]",
    "a[1+]",
    "back\\slash",
    "two\nlines",
    "max",
]


def same_runs(before, after):
    for scenario in list(before.all_scenarios)[:2]:
        # A variable's random draws go by its name, so with chance it is the mean model that must stay the same.
        cases = [study.case(scenario) for study in (before, after)]
        old, new = map(simulate, map(mean_case, cases) if before.model.chance_variables else cases)
        np.testing.assert_array_equal(list(old.series.values()), list(new.series.values()))
        np.testing.assert_array_equal(list(old.outcomes.values()), list(new.outcomes.values()))


@pytest.mark.parametrize("source", bundled_studies())
def test_renaming_a_bundled_study_changes_no_result(source):
    study = before = load_study(source)
    names = random.Random(source).sample(list(before.model.variables), min(10, len(before.model.variables)))
    for index, name in enumerate(names):
        study = rename(study, name, f"v {index}")
    assert problems(study) == []
    assert len(mentions(study)) == len(mentions(before))
    same_runs(before, study)


def test_a_rename_follows_through_data_networks_and_layout(rhinos):
    study = rhinos
    for name in ("rhinos", "price", "effort", "density", "collapse", "effort_in_2013", "growth_rate"):
        study = rename(study, name, f"the {name}")
    assert study.observed("the rhinos") == rhinos.observed("rhinos") != []
    assert study.plotted() == ["the rhinos", "poached", "the effort"]
    assert study.layout.positions["the price"] == rhinos.layout.positions["price"]
    futures = [sample(one.case(), one.sampling(one.case(), runs=50)).outcomes for one in (rhinos, study)]
    np.testing.assert_array_equal(*(list(one.values()) for one in futures))
    old, new = (build_network(Blueprint(one, "steady-state", one.case())) for one in (rhinos, study))
    for before, after in zip(old.nodes.values(), new.nodes.values(), strict=True):
        np.testing.assert_array_equal(before.table, after.table)


@pytest.mark.parametrize("name", AWKWARD)
def test_any_name_can_be_given_saved_and_taken_back(rhinos, name):
    study = parse_study(study_text(rename(rhinos, "area", name)))
    assert simulate(study.case())["density"].tolist() == simulate(rhinos.case())["density"].tolist()
    assert rename(study, name, "area") == rhinos


def test_random_draws_do_not_depend_on_names(study_of):
    study = study_of('[auxiliaries]\nb.equation = "NORMAL(0, 1)"\nc.equation = "RANDOM(0, 1) + b"')
    same_runs(study, rename(study, "b", "z"))


def test_only_the_variable_itself_is_rewritten(study_of):
    study = study_of("""
        parameters = { step = { value = 1, symbol = "s" }, step_2 = { value = 2 }, e3 = { value = 3 } }
        lookups.curve.points = [[0, 0], [1, 1]]
        auxiliaries.a.equation = 'STEP(Step, step_2) + s * 1e3 {step} + "step" + Curve (e3) * ('
    """)
    for old, new in (("step", "rise"), ("curve", "shape"), ("e3", "k")):
        study = rename(study, old, new)
    assert study.auxiliaries["a"].equation == "STEP(rise, step_2) + s * 1e3 {step} + rise + shape (k) * ("
    assert " + r * 1e3" in set_symbol(study, "rise", "r").auxiliaries["a"].equation
    assert " + rise * 1e3" in set_symbol(study, "rise", "").auxiliaries["a"].equation


@pytest.mark.parametrize(
    ("name", "cause"),
    [("Effort", "already means the stock"), ("K", "already means"), ("pi", "built in"), (" ", "name")],
)
def test_a_name_that_would_change_a_meaning_is_refused(rhinos, name, cause):
    with pytest.raises(InputError, match=cause):
        rename(rhinos, "area", name)


def test_tokens_name_what_the_parser_names():
    draw = random.Random(2)
    words = [*map(written_name, AWKWARD), "a.b", "x[ 1 , b ]", "1e5", ".5", "{x}y", "PI", 'm."a b"']
    for _ in range(200):
        text = draw.choice([" + ", "*", " AND ", "^"]).join(draw.choices(words, k=4))
        found = [token.text for token in tokens(text) if token.kind == "name"]
        assert found == [node.name for node in walk(parse(text)) if isinstance(node, Name)]


def test_a_scenario_is_followed_into_claims(rhinos):
    assert "the claim “Chance that effort rises, price cut”" in entry_dependents(rhinos, "scenarios", "price-cut")
    study = rename_entry(rename_entry(rhinos, "scenarios", "price-cut", "cheap"), "uncertainty", "forecast", "f")
    assert problems(study) == []
    assert "price-cut" in problems(rhinos.with_entry("scenarios", "price-cut", None))[0].cause


def test_a_deletion_names_its_dependents_and_leaves_them_marked(rhinos):
    users = dependents(rhinos, {"fine"})
    assert users[:2] == ["the auxiliary “Profit of an expedition”", "the scenario “Enforcement”"]
    assert "the network “Forecast”" in users
    study = delete(rhinos, {"fine"})
    assert study.scenarios["enforcement"].policy == {"detection": 0.4}
    assert "fine" not in study.layout.positions
    assert [error.path for error in problems(study)] == [("auxiliaries", "profit", "equation")]


def test_a_deletion_marks_the_series_and_nodes_that_stood_for_the_variable(study_of):
    study = study_of("""
        parameters = { k = { value = 1 }, seen = { value = 2 }, other = { value = 3 } }
        data.seen.points = [[0, 1]]
        [networks.n.nodes]
        k = { prior = "uniform(0, 2)", intervals = 2 }
        twice = { equation = "2 * k", edges = [0, 2, 4] }
    """)
    found = problems(delete(study, {"k", "seen"}))
    assert {error.path for error in found} == {
        ("data", "seen", "variable"),
        ("networks", "n", "nodes", "twice", "equation"),
    }


def test_a_copy_refers_to_itself_and_runs_alike(rhinos):
    chosen = dict.fromkeys(["rhinos", "net_births", "poached", "density"], (0, 0))
    study, names = sketching.paste(rhinos, sketching.excerpt(rhinos, chosen), (0, 500))
    assert sorted(names) == sorted(f"{name}_copy" for name in chosen)
    assert study.auxiliaries["density_copy"].equation == "rhinos_copy / area"
    run = simulate(study.case())
    assert run["rhinos_copy"].tolist() == run["rhinos"].tolist()


def test_a_change_of_kind_keeps_the_number(rhinos):
    study = sketching.change_kind(rhinos, "area", "auxiliaries")
    assert (study.auxiliaries["area"].equation, study.auxiliaries["area"].unit) == ("210000", "km^2")
    assert sketching.change_kind(study, "area", "parameters").parameters["area"].value == 210000
    with pytest.raises(InputError, match="plain number"):
        sketching.change_kind(rhinos, "density", "parameters")


def test_a_noisy_variable_can_become_a_stock_and_a_noisy_stock_something_else(study_of):
    study = study_of("stocks.herd = { initial = 9, noise.sd = 1 }\nparameters.rain = { value = 1, noise.sd = 1 }")
    assert sketching.change_kind(study, "rain", "stocks").stocks["rain"].initial == "1"
    assert sketching.change_kind(study, "herd", "auxiliaries").auxiliaries["herd"].equation == "9"
    assert sketching.change_kind(study, "rain", "flows").flows["rain"].noise
