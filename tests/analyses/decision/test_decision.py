import json
import math

import numpy as np
import pytest
from scipy.stats import norm

from kifaru.analyses.decision.advice import advise
from kifaru.analyses.decision.choice import build_decision
from kifaru.analyses.decision.policies import OWN, setting_of
from kifaru.analyses.decision.ranking import rank
from kifaru.analyses.decision.ranking_results import ranking_table, recommendation
from kifaru.analyses.decision.trade_off import trade_off
from kifaru.analyses.decision.trade_off_results import nearest_option, trade_off_sentence
from kifaru.analyses.decision.value_of_information import value_of_information
from kifaru.analyses.validation.units import check_units
from kifaru.engine import load_study, sample, simulate
from kifaru.engine.study.references import problems


def gamble(payoff, vary='a = "uniform(0, 1)", b = "uniform(0, 1)"', decision='utility = "y"', more=""):
    """Act, or do not: the payoff depends on the lever `act` and the uncertain `a` and `b`."""
    return f"""
        [time]
        stop = 0
        [auxiliaries.y]
        equation = "{payoff}"
        [parameters]
        act = {{ value = 0, range = [0, 1], lever = true }}
        a = {{ value = 0.5 }}
        b = {{ value = 0.5 }}
        [scenarios.act]
        policy = {{ act = 1 }}
        [uncertainty.main]
        vary = {{ {vary} }}
        [decision]
        {decision}
        {"" if "better" in decision else 'better = "higher"'}
        {more}
    """


@pytest.fixture
def ranked(study_of):
    return lambda *arguments, **named: rank(build_decision(study_of(gamble(*arguments, **named))))


@pytest.fixture(scope="module")
def budget():
    return load_study("enforcement-budget")


def test_a_gamble_solved_by_hand(ranked):
    # Acting pays a - 0.4 for a uniform on 0 to 1, and not acting pays nothing.
    ranking = ranked("act * (a - 0.4)", decision='utility = "y"\ngoal = "y > 0.3"')
    act, wait = ranking.standings
    assert (act.name, act.rank, wait.rank) == ("act", 1, 2)
    figures = (act.expected, act.chance, act.worst, act.regret, act.most_regret, act.best)
    assert figures == pytest.approx((0.1, 0.3, -0.375, 0.08, 0.4, 0.6), abs=2e-4)
    assert (wait.expected, wait.regret, wait.best) == pytest.approx((0, 0.18, 0.4), abs=2e-4)
    assert "No policy here meets the goal with 90% confidence" in recommendation(advise(ranking))
    information = value_of_information(ranking)
    a, b = information.inputs
    assert (information.overall.value, a.value, a.switches) == pytest.approx((0.08, 0.08, 0.4), abs=2e-4)
    assert (a.name, b.value, b.clear) == ("a", 0, False)


def test_the_value_of_each_survey_follows_the_normal_loss_integral(ranked):
    def worth(sd, lead=1):
        return sd * norm.pdf(lead / sd) - lead * norm.sf(lead / sd)

    ranking = ranked("act * (a + b)", 'a = "normal(1, 4)", b = "normal(0, 3)"', 'utility = "y"\nruns = 100000')
    information = value_of_information(ranking)
    for found, sd in zip((information.overall, *information.inputs), (5, 4, 3), strict=True):
        assert abs(found.value - worth(sd)) < found.margin < 0.025


def test_values_that_matter_only_together_are_worth_nothing_alone(ranked):
    information = value_of_information(ranked("act * (a - 0.5) * (b - 0.5)"))
    assert information.overall.value == pytest.approx(1 / 32, abs=0.002)
    assert not any(one.clear for one in information.inputs)


def test_where_lower_is_better_the_worst_futures_are_the_highest(ranked):
    first, second = ranked("a + act", decision='utility = "y"\nbetter = "lower"').standings
    assert (first.name, first.worst, second.regret) == ("baseline", pytest.approx(0.975, abs=1e-4), pytest.approx(1))


def test_common_random_numbers_show_a_lead_far_smaller_than_the_noise(ranked):
    first, second = ranked("100 * a + NORMAL(0, 100) + act / 1000").standings
    assert (first.name, first.best, second.tie) == ("act", 1, "")
    assert first.margin > 1


@pytest.mark.parametrize(
    ("payoff", "tie", "said"),
    [("a", "exact", "tie in every future"), ("act * (a - 0.499)", "sampling", "only within sampling error")],
)
def test_ties_are_said(ranked, payoff, tie, said):
    ranking = ranked(payoff)
    assert [(one.rank, one.tie) for one in ranking.standings] == [(1, ""), (1, tie)]
    assert [one.best for one in ranking.standings] == pytest.approx([0.5, 0.5], abs=0.002)
    assert said in recommendation(advise(ranking))


def test_fractions_of_a_rhino_do_not_rank_policies(rhinos):
    ranking = rank(build_decision(rhinos))
    assert [one.rank for one in ranking.standings] == [1, 2, 2, 2, 2, 2, 2]


def test_futures_in_which_a_policy_fails_are_reported(ranked):
    ranking = ranked("SQRT(a - 0.1 * act)")
    assert ranking.futures == 9000
    assert {one.name: one.failed for one in ranking.standings} == {"baseline": 0, "act": 1000}
    assert "1,000 of 10,000 futures are left out" in ranking.warnings[-1]
    assert "Runs that failed" in ranking_table(ranking).headers


def test_a_policy_that_mostly_fails_is_set_aside(ranked):
    ranking = ranked("SQRT(a - 0.9 * act)")
    assert (ranking.futures, list(ranking.unranked)) == (10_000, ["act"])
    assert list(ranking_table(ranking, True).rows())[-1][:2] == ("Act", "not ranked")


def test_a_policy_that_sets_an_uncertain_value_leaves_the_other_draws_alone(ranked):
    ranking = ranked("a + b", more='policies = ["baseline", "fix"]\n[scenarios.fix]\nset = { a = 2 }')
    assert ranking.scores[0] == pytest.approx(2 + ranking.drawn[1])
    assert "leave uncertain" in ranking.warnings[0]


def test_a_scenario_that_changes_an_assumption_is_no_policy_unless_named(ranked):
    ranking = ranked("a + act", more="[scenarios.lucky]\nset = { a = 9 }\n[scenarios.longer]\nstop = 5")
    assert [one.name for one in ranking.standings] == ["act", "baseline"]
    assert "“Lucky”, “Longer”" in ranking.warnings[0]


def test_one_policy_named_is_the_only_one_ranked(ranked):
    ranking = ranked("a > 2", decision='utility = "y > 0"\nbetter = "lower"\npolicies = ["act"]')
    assert "only policy" in recommendation(advise(ranking)) and "-0" not in recommendation(advise(ranking))


def test_the_cheapest_policy_solved_by_hand(study_of):
    # The goal act > a has the chance `act`, so 0.81 is the cheapest that will do.
    decision = 'goal = "act > a"\nconfidence = 0.81\ncost = "100 * act"\noutcome = "y"'
    result = trade_off(build_decision(study_of(gamble("act * (1.2 - act)", decision=decision))))
    assert 0.81 <= result.cheapest.levers["act"] <= 0.8125
    assert (result.cheapest.cost, result.confirmed) == pytest.approx((81, 0.81), rel=0.004)
    assert [one.levers["act"] for one in result.frontier] == pytest.approx(np.linspace(0, 0.6, 25))
    assert nearest_option(result, 100 * 0.5 + 0.4, 0.35).levers == {"act": 0.5}
    assert nearest_option(result, 50, 0.1) is None


def test_a_goal_out_of_reach_is_said_to_be(study_of):
    result = trade_off(build_decision(study_of(gamble("act", decision='goal = "act > 2 * a"'))))
    assert result.cheapest is None
    assert "None of the" in trade_off_sentence(result) and "50%" in trade_off_sentence(result)


def test_the_frontier_is_what_nothing_beats_and_its_points_can_be_run_again(budget):
    result = trade_off(build_decision(budget))
    for one in result.options:
        assert any(best.cost <= one.cost * (1 + 1e-9) and best.outcome >= one.outcome for best in result.frontier)
        assert not any(one.cost <= best.cost and one.outcome > best.outcome for best in result.frontier)
    case = result.cheapest.case
    direct = sample(
        case, budget.sampling(case, runs=10_000, seed=7), outcomes=["fewest_rhinos >= 5000", "total_spending"]
    )
    assert direct.mean("fewest_rhinos >= 5000") == pytest.approx(result.confirmed, abs=0.015)
    assert direct.mean("total_spending") == pytest.approx(result.cheapest.cost, rel=0.002)


def test_a_changed_assumption_holds_for_every_policy_and_a_moved_lever_is_one_more(rhinos):
    case = rhinos.case(set={"area": 150_000}, policy={"detection": 0.2})
    policies = build_decision(rhinos, None, setting_of(rhinos, case)).policies
    assert policies[OWN].case == case and len(policies) == 8
    assert all(one.case.values == {"area": 150_000} for one in policies.values())


@pytest.mark.parametrize("scenario", ["baseline", "price-cut", "enforcement"])
@pytest.mark.parametrize("one_kind", [{"gang_share": 0}, {"gang_skill": 1, "gang_cost": 36.36, "gang_exposure": 1}])
def test_with_one_kind_of_poacher_the_budget_study_is_open_access(budget, rhinos, scenario, one_kind):
    ours, theirs = simulate(budget.case(scenario, set=one_kind)), simulate(rhinos.case(scenario))
    for name in ("rhinos", "effort", "poached"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-9)


def test_the_budget_studys_new_figures_are_labelled_and_its_spending_adds_up(budget, rhinos):
    assert not problems(budget)
    units = check_units(budget)
    assert not units.faults and not units.unchecked
    new = set(budget.parameters) - set(rhinos.parameters) - {"certain_detection"}
    assert {budget.parameters[name].basis for name in new} == {"assumed"}
    yearly = -1000 * 210_000 * math.log(1 - 0.4)
    spent = simulate(budget.case("enforcement")).outcomes["total_spending"]
    assert spent == pytest.approx(yearly * np.exp(-0.04 * np.arange(36)).sum())


def test_the_command_agrees_with_direct_runs_of_open_access(kifaru):
    data = json.loads(kifaru("decide", "open-access", "--goal", "recovery", "--json").out)
    first = data["policies"][0]
    assert (data["ranked_by"], first["name"]) == ("goal", "enforcement")
    assert first["chance"] == pytest.approx(0.643, abs=0.012)
    assert set(data["information"]["parameters"]) == {"growth_rate", "adjustment", "carrying_capacity"}


def test_a_bare_model_gets_stand_ins_and_is_told_so(kifaru, tmp_path):
    path = tmp_path / "bare.toml"
    path.write_text('[time]\nstop = 10\n[stocks.x]\ninitial = 0\ninflows = ["rate"]\n[parameters.rate]\nvalue = 2')
    result = kifaru("decide", path, "--json")
    assert [one["expected"] for one in json.loads(result.out)["policies"]] == pytest.approx([22, 20, 18])
    assert all(said in result.err for said in ("NO ADVICE", "no scenarios", "Nothing is uncertain"))
    result = kifaru("decide", path, "--utility", "x", "--better", "lower", "--option", "rate=1,3", "--json")
    assert [one["name"] for one in json.loads(result.out)["policies"]] == ["rate=1", "baseline", "rate=3"]


@pytest.mark.parametrize(
    ("kind", "said"), [("ranking", "Heavy patrols"), ("information", "Patrol cost"), ("trade-off", "fficient")]
)
def test_each_result_gives_text_a_chart_and_a_table(kifaru, tmp_path, kind, said):
    asked = ("decide", "enforcement-budget", "--kind", kind, "--runs", 200)
    assert said in kifaru(*asked).out
    for extension in ("svg", "csv"):
        assert kifaru(*asked, "-o", path := tmp_path / f"result.{extension}").code == 0
        assert said in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--goal", "NOT colapse"], 'Did you mean "collapse"'),
        (["--goal", "rhinos"], "Compare it"),
        (["--goal", "NOT rhinos < 100"], "Write NOT (x < 5)"),
        (["--goal", "100 < rhinos < 5000"], "do not chain"),
        (["--utility", "rhinos +"], "--utility"),
        (["--confidence", "90"], "--confidence"),
        (["--policies", "price-cat"], 'Did you mean "price-cut"'),
        (["--lever", "fine=5:1"], "LOW:HIGH"),
        (["--option", "fine=high"], "not a number"),
        (["--runs", "0"], "--runs"),
        (["--better", "more"], "--better"),
        (["--stop", "2030"], "needs the time 2050"),
    ],
)
def test_bad_input(kifaru, arguments, said):
    result = kifaru("decide", "open-access", *arguments)
    assert result.code == 2 and said in result.err and not result.out


def test_policies_that_differ_by_less_than_is_shown_share_being_best(ranked):
    more = '[outcomes.herd]\nequation = "FINAL(y)"\ndecimals = 0'
    standings = ranked("100 * a + 0.01 * act", decision='utility = "herd"', more=more).standings
    assert [(one.rank, one.best) for one in standings] == [(1, 0.5), (1, 0.5)]
