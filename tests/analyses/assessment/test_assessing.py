"""From a table of counts to a fitted study, and next year's update, on the command line."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from kifaru.analyses.assessment.assessing import assess
from kifaru.analyses.assessment.records import merged
from kifaru.analyses.assessment.updating import answers_of, reassess
from kifaru.analyses.decision.choice import build_decision
from kifaru.analyses.decision.figures import quantities
from kifaru.analyses.decision.ranking import rank
from kifaru.cli.main import main
from kifaru.engine import load_study
from kifaru.engine.study.assessment import Assessment, YearRecord
from kifaru.engine.study.caveats import forecast_notes
from kifaru.engine.study.caveats import tested_digest as digest_of
from kifaru.engine.study.references import problems

COUNTS = Path(__file__).with_name("reserve_62.csv")
YEARS, COUNTED, CARCASSES = np.loadtxt(COUNTS, delimiter=",", skiprows=1).T


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("reserve") / "reserve.toml"
    options = "--species black-rhino --area 450 --budget 100000 --below 30 --years 20"
    with pytest.raises(SystemExit, match="0"):
        main(["new", "reserve", str(COUNTS), *options.split(), "-o", str(path)])
    return path


def test_the_past_follows_the_counts_and_no_action_or_setting_rewrites_it(kifaru, saved):
    def medians(*options):
        result = json.loads(kifaru("risk", saved, "--runs", 400, "--json", *options).out)
        assert result["time"] == list(range(2012, 2046))
        return np.array(result["quantiles"]["50"])

    usual = medians()
    assert np.abs(usual[:14] - COUNTED).max() <= 3 and abs(usual[13] - 62) <= 2
    assert np.abs(medians("--of", "poached")[:14] - CARCASSES).max() <= 1
    for options in ("--scenario dehorning", "--scenario rangers", "--scenario restocking", "--set calving=0.9"):
        changed = medians(*options.split())
        assert (changed[:14] == usual[:14]).all() and changed[14:24].sum() > usual[14:24].sum(), options


def test_a_bad_year_raises_the_risk_and_the_users_own_work_stays(saved):
    study = load_study(saved)
    study = study.with_entry("scenarios", "mine", {"title": "Half dehorned", "policy": {"share_dehorned": 0.5}})
    study = study.with_entry("parameters", "drought_chance", study.parameters["drought_chance"].replace(value=0.12))
    study = study.replace(brief=study.brief.replace(author="The ecologist"), cautions=(*study.cautions, "Mine."))
    given = answers_of(study)
    result = reassess(
        study, given.replace(records=merged(given.records, [YearRecord(year=2026, count=52, poached=12)]))
    )
    new = result.study
    assert (new.time.start, new.time.policy_from, new.time.stop) == (2026, 2026, 2046)
    assert new.scenarios["mine"] == study.scenarios["mine"] and new.parameters["drought_chance"].value == 0.12
    assert new.brief.author == "The ecologist" and new.cautions[-1] == "Mine."
    assert new.outcomes["falls_below"].title == "Under 30 by 2046"
    choice = build_decision(study)
    unchanged = rank(choice).no_change
    risk, herd = (one.cell(unchanged) for one in quantities(choice))
    assert result.summary[1].startswith(f"The chance of falling below 30 by 2045 was {risk}, and is now")
    assert f"the herd in 2045 was about {herd}," in result.summary[2]
    before, after = map(int, re.search(r"rose from (\d+)% to (\d+)%", new.assessment.last_update).groups())
    assert f"{before}%" == risk and after > before + 5
    assert new.data["population"].source == "Counts from reserve_62.csv. Some figures were added or changed later."
    assert result.summary[0].startswith("The count of 2026 is 52. The study had expected a herd of about 6")


def test_a_back_test_stays_while_the_fit_is_the_same_and_its_loss_is_told(saved):
    study = load_study(saved)
    study = study.replace(fit=study.fit.replace(verdict={"text": "It did badly.", "digest": digest_of(study)}))
    given = answers_of(study)
    priced = reassess(study, given.replace(ranger_price=20_000, below=25, years=15, extra_rangers=2))
    assert priced.study.uncertainty["posterior"].draws == study.uncertainty["posterior"].draws
    assert forecast_notes(priced.study) == ["It did badly."] and "back-test" not in " ".join(priced.summary)
    refitted = reassess(study, given.replace(area=300))
    assert refitted.study.fit.verdict is None and "its verdict has been dropped" in " ".join(refitted.summary)


def test_one_count_leaves_the_species_rates_and_a_second_is_one_command(kifaru, tmp_path):
    (table := tmp_path / "one.csv").write_text("Year,Count\n2025,8\n")
    path = tmp_path / "eight.toml"
    made = kifaru("new", "reserve", table, "--species", "white-rhino", "--area", 60, "--below", 2, "-o", path)
    study = load_study(path)
    assert "one year only" in made.err and any("Inbreeding" in caution for caution in study.cautions)
    assert study.parameters["calving"].value == pytest.approx(1 / 2.6, abs=0.02)
    updated = kifaru("update", path, "--counted", 9, "--poached", 0)
    assert updated.out.startswith("The count of 2026 is 9.")
    study = load_study(path)
    assert study.time.start == 2026 and not any("one year only" in caution for caution in study.cautions)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("Year,Count,Poached\n2024,20,1\n2025,18,40", "", "counts.csv: 40 were poached in 2025"),
        ("Year,North,South\n2024,20,1\n2025,18,4", "", '--match "North=count"'),
        ("Year,Count\n2025,8", "--actions ranger", '--actions: there is no action "ranger"'),
        ("Year,Count\n2025,8", "--capacity 0", "--capacity: the land"),
        ("Year,Count\n2025,8", "--budget lots", '--budget: "lots" is not a number'),
        ("Year,Count\n2025,8", "--currency ZAR", "--dehorning-price: the default price is in US dollars"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(kifaru, tmp_path, rows, options, words):
    (table := tmp_path / "counts.csv").write_text(rows)
    result = kifaru("new", "reserve", table, "--species", "black-rhino", *options.split(), "-o", tmp_path / "a.toml")
    assert result.code == 2 and words in result.err and not (tmp_path / "a.toml").exists()


def test_the_network_gives_no_figure_for_a_policy_that_waits_for_a_count(kifaru):
    result = kifaru("ask", "example-reserve", "--scenario", "dehorning-if-needed")
    assert result.code == 2 and "one value of each lever" in result.err


def test_a_herd_that_has_levelled_off_is_not_restocked_in_silence():
    records = [YearRecord(year=2010 + index, count=40 + index % 2, poached=0) for index in range(16)]
    study = assess(Assessment(records=records, count_error=0.01)).study
    assert any(caution.startswith("The counts suggest that the land holds about 4") for caution in study.cautions)


def test_the_plain_trend_takes_counts_alone():
    records = [YearRecord(year=year, count=count) for year, count in zip(YEARS, COUNTED, strict=True)]
    study = assess(Assessment(records=records, species="trend", below=40)).study
    assert study.parameters["growth"].value == pytest.approx(np.log(62 / 48) / 13, abs=0.01)
    assert not problems(study) and answers_of(study).records == tuple(records)


def test_bands_and_risks_hold_on_reserves_whose_truth_is_known(beside):
    trial = beside("reserve_trial")
    verdicts = [trial.judge(seed) for seed in range(500, 503)]
    assert np.mean([one.held for one in verdicts]) >= 0.8
    # If the stated risks are right, a reserve's own varies about the stated p with a variance of at most p(1 - p).
    stated, true = np.array([(one.risk, one.fell.mean()) for one in verdicts]).T
    assert true.sum() == pytest.approx(stated.sum(), abs=2 * np.sqrt((stated * (1 - stated)).sum()))
