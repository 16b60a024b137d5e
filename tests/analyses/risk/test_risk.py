import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from kifaru.analyses.risk import charts, tables, text
from kifaru.analyses.risk.policies import policy_risks
from kifaru.analyses.risk.question import RiskQuestion, risk_of, stated_risk
from kifaru.analyses.risk.red_list import red_list, reductions
from kifaru.analyses.risk.spread import doubt_and_chance
from kifaru.engine import InputError
from kifaru.engine.study.references import problems
from kifaru.engine.study.renaming import rename
from kifaru.report.compose import compose

HERD = """
time = {{ stop = 100, step = {step}, method = "{method}" }}
stocks.herd = {{ initial = 40, whole = true, inflows = ["births"], outflows = ["deaths"] }}
flows.births.equation = "0.1 * herd"
flows.deaths.equation = "d * herd"
parameters.d = {{ value = {d}, lever = true }}
risk = {{ below = 1, generation = 12 }}
"""
WALK = """
time = {{ start = 2000, stop = {stop}, step = {step}, save = 1 }}
stocks.bears = {{ initial = 47, inflows = ["change"], noise.sd = {sd} }}
flows.change.equation = "bears * (EXP(growth * DT) - 1) / DT"
parameters.growth.value = {growth}
risk.below = 10
"""
DOUBT = 'uncertainty.trend.vary.growth = "normal(growth, 0.02)"\n'


def herd(d=0.11, step=1, method="difference"):
    return HERD.format(**locals())


def walk(growth=0.0023556, sd=0.010870**0.5, step=1, stop=2100):
    return WALK.format(**locals())


def normal(x):
    return (1 + math.erf(x / 2**0.5)) / 2


def question(study, **given):
    return RiskQuestion(study, stated_risk(study, **given))


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


@pytest.mark.parametrize(
    ("d", "step", "method", "expected"),
    [
        (0.11, 1, "difference", 0.12004),
        (0.09, 1, "difference", 0.00116),
        (0.11, 0.1, "euler", 0.12717),
        (0.09, 0.1, "euler", 0.00154),
    ],
)
def test_extinction_by_luck_has_its_closed_form(study_of, d, step, method, expected):
    chance = risk_of(study_of(herd(d, step, method))).chance
    assert chance == pytest.approx(expected, abs=3.5 * (expected / 10_000) ** 0.5)


def test_the_grizzlies_risk_counts_every_step_and_not_only_saved_rows(study_of):
    assert risk_of(study_of(walk()), runs=60_000).chance == pytest.approx(0.086, abs=0.004)
    watched = risk_of(study_of(walk(step=0.05)), runs=30_000)
    # Looking every twentieth of a year misses a little of the 0.096852 of an unbroken watch (Siegmund's correction).
    variance, distance = 0.010870, math.log(4.7) + 0.5826 * (0.010870 * 0.05) ** 0.5
    drift, spread = 0.23556, (100 * variance) ** 0.5
    expected = normal((-distance - drift) / spread)
    expected += math.exp(-2 * distance * drift / spread**2) * normal((drift - distance) / spread)
    assert len(watched.time) == 101 and watched.chance == pytest.approx(expected, abs=0.005) and expected > 0.093


def test_the_command_has_its_form_and_fixed_values_leave_out_doubt(kifaru, file):
    path = file(walk() + DOUBT)
    whole, fixed = (json.loads(kifaru("risk", path, "--json", *more).out) for more in ((), ["--fixed-values"]))
    assert whole["time"] == list(range(2000, 2101)) and list(whole["quantiles"]) == ["5", "25", "50", "75", "95"]
    assert whole["below"] == sorted(whole["below"]) and whole["below"][0] == 0
    assert fixed["below"][-1] == pytest.approx(0.086, abs=0.01) and whole["below"][-1] > 0.24
    assert math.log(fixed["quantiles"]["95"][-1] / 47) == pytest.approx(0.23556 + 1.645 * 1.0426, abs=0.07)
    chosen = json.loads(kifaru("risk", path, "--json", "--set", "growth=-0.2", "--stop", 2030, "--below", 20).out)
    assert chosen["time"][-1] == 2030 and chosen["below"][-1] > 0.999 and chosen["threshold"] == 20


def test_one_seed_gives_the_same_numbers_on_any_number_of_workers(kifaru, file):
    command = "risk", file(herd() + 'uncertainty.u.vary.d = "uniform(0.1, 0.12)"'), "--json", "--runs", 3000
    alone, shared, other = (kifaru(*command, "--workers", n, "--seed", seed) for n, seed in ((1, 4), (3, 4), (3, 5)))
    assert alone == shared != other and alone.code == 0


@pytest.mark.parametrize("sd", [0.05, 0.2])
def test_doubts_share_of_a_walk_has_its_closed_form(study_of, sd):
    study = study_of(walk(sd=sd, stop=2040) + DOUBT)
    asked = question(study)
    spread = doubt_and_chance(asked, asked.futures(study.case()))
    years = spread.time[1:] - 2000
    np.testing.assert_allclose(spread.doubt[1:], years * 0.02**2 / (years * 0.02**2 + sd**2), atol=0.035)
    assert charts.spread_chart(study, spread).table().headers[-1] == "Doubt's share"


def test_a_fall_before_the_present_is_not_counted(rhinos):
    assert risk_of(rhinos, rhinos.case("enforcement"), below=5000, start=1980, runs=200).chance == 1
    assert risk_of(rhinos, rhinos.case("enforcement"), below=5000, runs=200).chance < 0.05
    assert stated_risk(rhinos).start == 2014 and stated_risk(rhinos).below == 12_000


def test_runs_that_fail_once_the_animals_are_gone_still_count(study_of):
    sound = study_of(herd())
    fragile = study_of(herd().replace('"d * herd"', '"d * herd * herd / herd"'))
    assert risk_of(fragile, runs=2000).chance == risk_of(sound, runs=2000).chance > 0.1
    with pytest.raises(InputError, match="too many to give a risk"):
        risk_of(fragile, runs=2000, below=-1)


POLICIES = """
scenarios.guards = { title = "Guards", policy.d = 0.09 }
scenarios.signs = { title = "Signs", policy.d = 0.11 }
scenarios.lapse = { title = "Lapse", policy.d = 0.13 }
"""


def test_every_policy_is_compared_in_words(study_of):
    study = study_of(herd() + POLICIES)
    risks = policy_risks(question(study), study.case())
    assert text.risk_sentence(risks) == "With no change, the chance of the herd dying out by year 100 is 12%."
    assert text.comparison_sentence(risks).startswith("It is lowest, at under 1%, with “Guards”. It is highest, at 6")
    assert charts.risk_chart(risks).legend()[0].label == "No change and Signs (the lines coincide): 12%"
    assert tables.risk_table(risks).headers[1:5] == ["By year 25", "By year 50", "By year 75", "By year 100"]


def test_a_model_in_which_nothing_varies_gives_no_odds(kifaru):
    said = kifaru("risk", "logistic", "--below", 5).out
    assert "It can give no odds" in said and "%" not in said


# The falls of the example that the R package ConR tests, after IUCN's own.
FALLS = {
    "A2": [33.0, 30.4, 29.6, 34.0, 25.9, 29.2],
    "A3": [40.3, 50.0, 43.9, 34.1, 57.1, 9.8],
    "A4": [57.9, 43.8, 41.7, 33.4, 53.2, 31.3],
}


def test_declines_agree_with_the_red_lists_example(shared):
    heading, *rows = csv.reader((shared / "data/chance/iucn_criterion_a_example.csv").read_text().splitlines())
    time, paths = np.array(heading[1:], float), np.array([row[1:] for row in rows], float).T
    results = reductions(time, paths, 2000, 10)
    assert {result.criterion: (100 * result.falls).round(1).tolist() for result in results} == FALLS
    assert results[0].chance_of(0.3) == 3 / 6  # 29.6 is under 30


def test_spans_follow_the_red_lists_rules():
    time = np.arange(1800.0, 2201)
    paths = 0.99 ** (time[:, None] - 1800)
    assert [result.span for result in reductions(time, paths, 2000, 1)[:2]] == [(1990, 2000), (2000, 2010)]
    past, future, both = reductions(time, paths, 2000, 50)
    assert (past.span, future.span, both.span[1]) == ((1850, 2000), (2000, 2100), 2100)
    assert both.falls[0] == pytest.approx(1 - 0.99**150)
    past, _, both = reductions(time[190:], paths[190:], 2000, 10)
    assert past.falls is None and "begins in 1990" in past.remark and "may be higher" in both.remark
    assert reductions(time[:12], np.linspace(100, 67, 12)[:, None], 1810, 1)[0].chance_of(0.3) == 1


def test_criteria_a3_and_e_have_their_closed_forms(study_of):
    study = study_of(walk(growth=-0.01, sd=0.1, stop=2010))
    future = red_list(question(study, generation=10), study.case()).reductions[1]
    for fall in (0.3, 0.5, 0.8):
        assert future.chance_of(fall) == pytest.approx(normal((math.log(1 - fall) + 0.3) / 0.3**0.5), abs=0.015)
    study = study_of(herd(d=0.12))
    figures, extinct = red_list(question(study), study.case()), [0.0]
    for _ in range(100):
        extinct.append((0.12 + 0.88 * extinct[-1]) * math.exp(0.1 * (extinct[-1] - 1)))
    assert [entry.years for entry in figures.extinctions] == [100, 60, 36]
    assert [e.chance for e in figures.extinctions] == pytest.approx(
        [extinct[t] ** 40 for t in (100, 60, 36)], abs=0.015
    )
    assert text.red_list_sentences(figures)[1].endswith("reaches criterion E's 10% for Vulnerable.")


@pytest.mark.parametrize(("chance", "words"), [(0.05, "is under"), (0.097, "is too close"), (0.103, "is too close")])
def test_criterion_e_is_as_sure_in_its_sentence_as_in_its_table(study_of, chance, words):
    study = study_of(herd())
    figures = red_list(question(study, runs=1000), study.case())
    figures = replace(figures, extinctions=[figures.extinctions[0]._replace(chance=chance)])
    assert f"which {words}" in text.red_list_sentences(figures)[1]
    assert (tables.extinction_table(figures).columns[-1][0] == "Too close to call") == ("close" in words)


def test_nothing_is_given_past_the_models_horizon(study_of):
    study = study_of(herd().replace("stop = 100", "stop = 40, horizon = 40"))
    figures = red_list(question(study, runs=200), study.case())
    assert [math.isnan(entry.chance) for entry in figures.extinctions] == [True, True, False]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--of", "hurd"), 'Did you mean "herd"'),
        (("--below", "few"), '--below: "few" is not a number'),
        (("--runs", 0), "--runs"),
        (("--generation", -1), "--generation"),
        (("--since", 500), "the run ends at 100"),
        (("--uncertainty", "none"), "--uncertainty"),
    ],
)
def test_bad_options_get_one_message(kifaru, file, options, words):
    result = kifaru("risk", file(herd()), *options)
    assert result.code == 2 and words in result.err and result.err.count("\n") == 1


def test_the_risk_follows_a_rename_and_names_what_is_missing(study_of):
    study = study_of(herd().replace("below = 1", 'of = "herd", below = 1'))
    assert rename(study, "herd", "rhinos").risk.of == "rhinos"
    assert "guard" in str(problems(study.replace(risk=study.risk.replace(policies=["guard"])))[0])


def test_the_brief_and_the_charts_give_the_risk(study_of, kifaru, file, tmp_path):
    source = herd().replace("below = 1", "runs = 500, below = 1") + POLICIES + 'brief.sections = ["risk"]'
    said = " ".join(getattr(block, "text", "") for block in compose(study_of(source), "").blocks)
    assert "the chance of the herd dying out" in said and "criterion E" in said and "could not" not in said
    for kind in ("risk", "futures", "single-futures", "doubt", "red-list"):
        assert kifaru("chart", file(source), "--kind", kind, "-o", tmp_path / f"{kind}.csv").code == 0
    assert "A3" in (tmp_path / "red-list.csv").read_text()


def test_the_red_lists_headline_names_the_gravest_likely_fall(study_of):
    study = study_of(walk(growth=-0.03, sd=0.05, stop=2010))
    figures = red_list(question(study, generation=10, runs=500), study.case())
    headline = text.red_list_sentences(figures)[0]
    assert "fall of 50% or more" in headline and headline.endswith("threshold for Endangered).")
    assert "B, C and D are not assessed" in text.red_list_notes(figures)[-1]


def test_few_animals_without_their_luck_are_the_first_warning(study_of):
    assert text.omissions(False, risk_of(study_of(walk()), runs=50))[0] == text.SMALL_NUMBERS
    assert text.SMALL_NUMBERS not in text.omissions(False, risk_of(study_of(herd()), runs=50))
