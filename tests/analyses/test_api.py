"""The supported analyses give their commands' numbers."""

import json

import numpy as np
import pandas as pd
import pytest

from kifaru.analyses.api import chart, decide, fit, risk, sensitivity, to_pandas
from kifaru.bbn import ask
from kifaru.engine import InputError, load_study, sample, save_study, simulate
from kifaru.engine.formats.tables import to_json

COUNTS = pd.DataFrame({"year": [0, 1, 2, 3], "rhinos": [1000, 1055, 1102, 1163]})


def agrees(result, printed):
    ours, theirs = json.loads(to_json(result.data)), json.loads(printed.out)
    return bool(ours) and ours == {key: theirs[key] for key in ours}


@pytest.mark.parametrize(
    ("call", "given", "rows"),
    [
        (risk, {"of": "rhinos", "below": 5000, "since": 2020}, None),
        (decide, {"goal": "rhinos_in_2050 > 5000", "policies": ["baseline", "enforcement"]}, 2),
        (decide, {"utility": "total_poached", "better": "lower", "policies": ["baseline", "price-cut"]}, 2),
        (sensitivity, {"outcome": "total_poached", "inputs": "levers"}, None),
    ],
)
def test_an_analysis_gives_its_commands_numbers(rhinos, kifaru, call, given, rows):
    given = given | {"runs": 128, "seed": 3}
    result = call(rhinos, **given)
    flags = [f"--{key}={','.join(value) if isinstance(value, list) else value}" for key, value in given.items()]
    assert agrees(result, kifaru(call.__name__, "open-access", "--json", *flags))
    table = to_pandas(result)
    assert result.sentence and len(table) == (rows or len(table)) and table.select_dtypes("number").size


def test_a_fit_is_the_commands_and_its_study_saves(kifaru, tmp_path):
    COUNTS.to_csv(path := tmp_path / "counts.csv", index=False)
    study = load_study("exponential")
    result = fit(study, path, parameters=["growth_rate"])
    saved = tmp_path / "theirs.toml"
    assert agrees(result, kifaru("fit", "exponential", path, "--fit", "growth_rate", "--json", "--save", saved))
    save_study(result.study, tmp_path / "ours.toml")
    assert load_study(tmp_path / "ours.toml").model_dump() == load_study(saved).model_dump()
    assert to_pandas(result)["Estimate"][0] == pytest.approx(np.log(1.163) / 3, abs=0.002)
    framed = fit(
        study, COUNTS.set_index("year").set_axis(["N"], axis=1), parameters="growth_rate", match={"N": "rhinos"}
    )
    assert framed.data["parameters"] == result.data["parameters"]


def test_runs_ensembles_and_answers_become_data_frames(rhinos):
    run = simulate(case := rhinos.case())
    assert to_pandas(run).loc[2030, "rhinos"] == run.at("rhinos", 2030)
    futures = sample(case, rhinos.sampling(case, runs=20))
    frame = to_pandas(futures)
    assert frame["recovery"].mean() == futures.mean("recovery") and set(futures.drawn) < set(frame)
    assert np.allclose(to_pandas(ask(rhinos)).groupby("node")["probability"].sum(), 1)


def test_a_chart_is_a_figure_of_the_case(rhinos):
    case = rhinos.case("enforcement")
    (axes,) = chart(rhinos, case, show="rhinos").axes
    assert any(np.array_equal(line.get_ydata(), simulate(case)["rhinos"]) for line in axes.lines)
    assert sensitivity(rhinos, kind="tornado").figure(size="column").get_figwidth() < axes.figure.get_figwidth()


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda study: risk(study, of="rinos"), 'Did you mean "rhinos"'),
        (lambda study: decide(study, policies=["enforcment"]), 'Did you mean "enforcement"'),
        (lambda study: decide(study, runs=0), "runs"),
        (lambda study: sensitivity(study, kind="sobel"), 'Did you mean "sobol"'),
        (lambda study: sensitivity(study, inputs="lever"), "levers"),
        (lambda study: chart(study, kind="fun"), 'Did you mean "fan"'),
        (lambda study: fit(study, COUNTS.rename(columns={"rhinos": "Seen"})), 'matched to "Seen"'),
        (lambda study: fit(study, pd.DataFrame({"rhinos": [2001, 2002, 2003], "poached": [1, 5, 2]})), "no times"),
    ],
)
def test_bad_input_gets_a_message(rhinos, call, said):
    with pytest.raises(InputError, match=said):
        call(rhinos)


def test_the_usual_slips_get_a_message(rhinos):
    for call, said in (
        (lambda: risk(rhinos, "enforcement"), "must be a case"),
        (lambda: decide("open-access"), "must be a study"),
        (lambda: fit(rhinos, pd.Series([1, 2])), "not a Series"),
    ):
        with pytest.raises(InputError, match=said):
            call()
