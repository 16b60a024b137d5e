"""`kifaru convert`. Simlin is the judge of the XMILE that it writes."""

import json
from itertools import product

import numpy as np
import pytest

from kifaru.engine import load_study, simulate
from kifaru.engine.formats.xmile.writer import write_xmile
from kifaru.engine.model.expression import canonical
from kifaru.engine.model.variables import Variable
from kifaru.engine.study import diagram_edits as sketching
from kifaru.engine.study.study import Study

BUILT_INS = {
    "steps": "STEP(2, 1) + STEP(3, 1.1) + VENSIM_STEP(5, 2.1) + RAMP(1, 1, 3)",
    "pulses": "PULSE(1, 1.1, 2) + PULSE(2, 0.5) + VENSIM_PULSE(1, 1) + PULSE_TRAIN(1, 0.5, 2, 5)",
    "smooths": "SMTH1(u, 2) + SMTH3(u, 3, 0) + SMTHN(u, 3, k)",
    "delays": "DELAY1(u, 1 + TIME) + DELAY3(u, 3) + DELAYN(u, 3, 2, 0)",
    "loop": "DELAY1(loop + 1, 2, 0)",
    "fixed": "DELAY(u, 1) + DELAY(u, 5.5, 0) + DELAY(u, 0) + DELAY_FIXED(u, 0, 4)",
    "trends": "TREND(-u, 2, 0.1) + FORCST(u, 2, 1) + FORECAST(u, 2, 1)",
    "memory": "PREVIOUS(SELF) + INIT(u + 1)",
    "whole": "INT(-u) + TRUNC(-u) + -u MOD 3 + REMAINDER(-u, 3) + QUANTUM(u, 2) + ROUND(u)",
    "curves": "SINH(TIME) + COSH(TIME) + TANH(u) + LOG(u, 2) - k^2 + (-k)^2 + 2^k^2",
    "lists": "MIN(u, k, 3) + SUM(u, k, 1) + MEAN(u, k) + PROD(u, k) + PICK(1 + (u > 3), k, u) + ZIDZ(1, TIME)",
    "tables": "smooth_table(u) + stair_table(TIME) + open_table(u - 3)",
    "a.b, c[d]": "IF u > 2 AND NOT (u > 9) THEN PI() ELSE pi",
    "active": "ACTIVE_INITIAL(u, 50)",
}


def in_simlin(path):
    simlin = pytest.importorskip("simlin")
    table = simlin.load(str(path)).run(analyze_loops=False).results
    return {canonical(name): table[name].to_numpy() for name in table.columns}


def assert_same(found, run, tolerance=1e-7):
    for name, values in run.series.items():
        other = found.get(canonical(name.replace(".", " ")), found.get(f"{name}_value"))
        np.testing.assert_allclose(other, values, tolerance, tolerance * np.abs(values).max(), err_msg=name)


@pytest.mark.filterwarnings("ignore:.*unit")
@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_simlin_runs_every_built_in_to_the_same_numbers(tmp_path, method):
    points = [[0, 1], [1.5, 4], [3, 2]]
    stocks = {f"total {index}": {"initial": "active", "inflows": [name]} for index, name in enumerate(BUILT_INS)}
    stocks["tank"] = {"initial": 5, "inflows": ["uphill"], "outflows": ["drain"], "limits_outflows": True}
    equations = {"u": "1 + TIME^2 / 3", **BUILT_INS}
    if method == "euler":
        stocks["floored"] = {"initial": 3, "outflows": ["k"], "non_negative": True}
        equations["vensims"] = "VENSIM_DELAYN(u, 2 + STEP(1, 3), 3, 0) + VENSIM_SMTHN(u, 0.5, 4, 0)"
    kinds = {"smooth_table": "continuous", "stair_table": "discrete", "open_table": "extrapolate"}
    study = Study.read(
        {
            "time": {"stop": 6, "step": 0.25, "save": 0.5, "method": method},
            "stocks": stocks,
            "flows": {"uphill": {"equation": "TIME - 3", "non_negative": True}, "drain": {"equation": "4"}},
            "auxiliaries": {name: {"equation": text} for name, text in equations.items()},
            "parameters": {"k": {"value": 2}, "pi": {"value": 3}},
            "lookups": {name: {"points": points, "kind": kind} for name, kind in kinds.items()},
        }
    )
    warnings = write_xmile(study, tmp_path / "all.xmile")
    assert not [warning for warning in warnings if "does not" in warning]
    assert_same(in_simlin(tmp_path / "all.xmile"), simulate(study.case()))


@pytest.mark.filterwarnings("ignore")
def test_a_policy_is_written_into_the_xmile(kifaru, tmp_path, rhinos):
    result = kifaru("convert", "open-access", tmp_path / "cut.xmile", "--policy", "price=3000")
    assert result.code == 0
    assert "scenarios" in result.err
    assert_same(in_simlin(tmp_path / "cut.xmile"), simulate(rhinos.case(policy={"price": 3000})))
    again = load_study(tmp_path / "cut.xmile")
    assert again.stocks["rhinos"].unit == rhinos.stocks["rhinos"].unit
    assert "rhinos" in again.layout.positions


def test_words_levers_and_notes_come_back_from_xmile(tmp_path, rhinos):
    study = sketching.add_note(rhinos, (300, 400), "Two\nlines")[0]
    warnings = write_xmile(study, tmp_path / "a.xmile")
    assert all(part in warnings[-1] for part in ("citation", "scenarios", "views"))
    again = load_study(tmp_path / "a.xmile")
    assert again.parameters == study.parameters
    for name, key in product(study.model.series, Variable.model_fields):
        assert getattr(again.model.variables[name], key) == getattr(study.model.variables[name], key)
    note, stock = again.layout.notes[0], np.subtract(again.layout.positions["rhinos"], study.layout.positions["rhinos"])
    assert (note.text, note.position) == ("Two\nlines", pytest.approx(np.add(stock, (300, 400)), abs=2))


def test_a_file_that_would_give_other_numbers_says_so(tmp_path):
    stock = {"initial": 1, "outflows": ["out"], "non_negative": True}
    study = Study.read({"time": {"method": "rk4"}, "stocks": {"s": stock}, "flows": {"out": {"equation": "1"}}})
    assert 'same numbers as the study: "s" differs' in write_xmile(study, tmp_path / "s.xmile")[0]


@pytest.mark.parametrize(
    "model",
    [
        "samples/bpowers-hares_and_lynxes_modules/model.stmx",
        "tests/special_characters/test_special_variable_names.mdl",
        "tests/get_mixed_definitions/test_get_mixed_definitions.mdl",
        "tests/macro_stock/test_macro_stock.mdl",
        "tests/delays/test_delays.mdl",
    ],
)
def test_an_imported_model_saves_as_toml_with_the_same_numbers(kifaru, shared, tmp_path, model):
    assert kifaru("convert", shared / "sd-suite" / model, tmp_path / "copy.toml").code == 0
    assert kifaru("run", tmp_path / "copy.toml").out == kifaru("run", shared / "sd-suite" / model).out != ""


def test_toml_keeps_its_comments_and_takes_the_case_as_its_baseline(kifaru, tmp_path):
    (tmp_path / "a.toml").write_text("# Mine.\n[parameters.k]\nvalue = 1\n")
    assert kifaru("convert", tmp_path / "a.toml", tmp_path / "b.toml", "--set", "k=2", "--stop", "1").code == 0
    assert "# Mine." in (tmp_path / "b.toml").read_text()
    assert kifaru("run", tmp_path / "b.toml").out == "time,k\n0,2\n1,2\n"


def test_a_network_goes_to_a_file_and_on_to_another(kifaru, tmp_path):
    (tmp_path / "a.toml").write_text(
        "[parameters.k]\nvalue = 1\n[networks.n.nodes.k]\nprior = 'uniform(0, 4)'\nedges = [0, 1, 4]\n"
    )
    assert kifaru("convert", tmp_path / "a.toml", tmp_path / "n.bif").code == 0
    assert kifaru("convert", tmp_path / "n.bif", tmp_path / "n.dne").code == 0
    nodes = json.loads(kifaru("ask", tmp_path / "n.dne", "--json").out)["nodes"]
    assert list(nodes["k"].values()) == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["open-access", "out.mdl"], "must end in .toml, .xmile"),
        (["open-access", "out.bif", "--network", "nonesuch"], 'no network "nonesuch"'),
        (["open-access", "out.toml", "--network", "x"], "--network"),
        (["in.bif", "out.toml"], "must end in .dne"),
        (["gone.mdl", "out.toml"], "no such file"),
    ],
)
def test_a_bad_request_writes_nothing(kifaru, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = kifaru("convert", *arguments)
    assert result.code == 2
    assert message in result.err
    assert not list(tmp_path.iterdir())


def test_a_network_with_failed_runs_is_written_with_a_warning(kifaru, tmp_path):
    source = tmp_path / "root.toml"
    source.write_text(
        """
        format = 1
        parameters.a.value = 1
        auxiliaries.b.equation = "a"
        [networks.main.nodes]
        a = { prior = "uniform(-1, 3)", edges = [-1, 3] }
        root = { equation = "SQRT(a)", edges = [0, 1, 2] }
        """
    )
    result = kifaru("convert", source, tmp_path / "root.bif")
    assert (result.code, (tmp_path / "root.bif").exists()) == (0, True)
    assert "failed and were left out" in result.err


def test_an_export_keeps_to_the_standard_and_says_what_chance_it_leaves_out(tmp_path):
    study = Study.read(
        {
            "time": {"stop": 2},
            "stocks": {"herd": {"initial": 10, "inflows": ["births"], "whole": True}},
            "flows": {"births": {"equation": "rain * curve(herd)"}},
            "parameters": {"rain": {"value": 1, "noise": {}, "catastrophes": {"drought": {}}}},
            "lookups": {"curve": {"points": [(0, 0), (100, 50)]}},
        }
    )
    (warning,) = write_xmile(study, tmp_path / "a.xmile")
    assert "whole animals, noise or catastrophes" in warning and "Herd and Rain" in warning
    text = (tmp_path / "a.xmile").read_text()
    assert "<xpts>" in text and "<xscale" not in text
    assert simulate(load_study(tmp_path / "a.xmile").case())["herd"].tolist() == [10, 15, 22.5]


@pytest.mark.parametrize("equation", ["DELAY(TIME, 2)", "TIME - STARTTIME", "IF TIME > 5 THEN 1 ELSE NAN"])
def test_a_forecast_that_starts_after_its_fitted_years_is_written_faithfully(tmp_path, equation):
    study = Study.read({"time": {"start": 3, "stop": 9, "origin": 0}, "auxiliaries": {"x": {"equation": equation}}})
    assert write_xmile(study, tmp_path / "model.xmile") == []
    np.testing.assert_array_equal(
        simulate(load_study(tmp_path / "model.xmile").case())["x"], simulate(study.case())["x"]
    )
