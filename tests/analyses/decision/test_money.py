"""Prices, budgets, combinations, triggers and luck, against cases that can be solved by hand."""

import itertools
import json
import re

import numpy as np
import pytest
from scipy.stats import norm

from kifaru.analyses.decision.advice import advise
from kifaru.analyses.decision.advice_text import advice_items, headline, reacting_text
from kifaru.analyses.decision.choice import build_decision
from kifaru.analyses.decision.figures import quantities
from kifaru.analyses.decision.information_results import information_sentence
from kifaru.analyses.decision.policies import OWN, setting_of
from kifaru.analyses.decision.ranking import rank
from kifaru.analyses.decision.ranking_results import leading_standings, summary_table
from kifaru.analyses.decision.trade_off import trade_off
from kifaru.analyses.decision.value_of_information import value_of_information
from kifaru.engine import InputError, sample


def park(change="a + b + c", scenarios="", decision="", more="", method="euler", step=1):
    """Ten years under the policy, after two before it."""
    return f"""
        time = {{ start = 2018, stop = 2030, policy = 2020, method = "{method}", step = {step} }}
        stocks.herd = {{ initial = 50, inflows = ["change"], unit = "rhino" }}
        flows.change.equation = "{change}"
        outcomes.size = {{ equation = "herd", unit = "rhino", better = "higher" }}
        {more}
        [parameters]
        u.value = 0
        {chr(10).join(f"{name} = {{ value = 0, lever = true }}" for name in "abcdefghij")}
        [scenarios]
        {scenarios}
        [decision]
        utility = "size"
        currency = "$"
        {decision}
    """


ACTIONS = """
    a = { title = "A", policy.a = 1, price.once = 100 }
    b = { title = "B", policy.b = 2, price.yearly = 30 }
    c = { title = "C", policy.c = 4, price = { once = "50 * c", yearly = 25 } }
    a2 = { title = "A twice", policy.a = 2, price.once = 320 }
"""


@pytest.fixture
def advised(study_of):
    return lambda *arguments, **named: advise(rank(build_decision(study_of(park(*arguments, **named)))))


def named(ranking):
    return {one.name: one for one in (*ranking.standings, *ranking.ruled_out)}


@pytest.mark.parametrize(("method", "step"), [("euler", 1), ("rk4", 0.25), ("adaptive", 0.5)])
def test_the_best_combination_within_the_budget(advised, method, step):
    advice = advised(scenarios=ACTIONS, decision="budget = 560", method=method, step=step)
    first, every = advice.first, named(advice.ranking)
    assert (first.title, first.cost, first.gained) == ("A + C", pytest.approx(550), pytest.approx(50, rel=1e-5))
    assert first.cost_per_animal == pytest.approx(11, rel=1e-5)
    assert every["b+c"].rank is None and "a+a2" not in every
    assert "A budget of about $750 would buy “B + C”" in advice_items(advice)["What would change it"]


def test_the_search_agrees_with_trying_every_subset(advised):
    for seed in range(3):
        gains, prices = np.random.default_rng(seed).integers(1, 60, (2, 6))
        rows = zip("abcdef", gains, prices, strict=True)
        scenarios = "\n".join(f"{n} = {{ policy.{n} = {gain}, price.once = {price} }}" for n, gain, price in rows)
        subsets = np.array(list(itertools.product((0, 1), repeat=6)))
        first = advised("a + b + c + d + e + f", scenarios, "budget = 90").first
        assert first.gained == 10 * (subsets @ gains)[subsets @ prices <= 90].max()


def test_too_many_combinations_are_searched_from_the_best_and_that_is_said(advised):
    scenarios = "\n".join(f"{n} = {{ policy.{n} = {i + 1}, price.once = 1 }}" for i, n in enumerate("abcdefghij"))
    advice = advised(" + ".join("abcdefghij"), scenarios, "budget = 6")
    assert advice.first.name == "e+f+g+h+i+j" and "too many combinations" in advice.ranking.warnings[-1]


def test_a_budget_that_buys_nothing(advised):
    advice = advised(scenarios=ACTIONS, decision='budget = 5\nbudget_per = "year"')
    assert headline(advice) == "A budget of $5 a year buys none of the actions."
    assert advice_items(advice)["Cost"] == "The cheapest, “A”, needs about $10 a year."


def test_an_uncertain_price_must_fit_the_budget_as_often_as_the_confidence_asks(advised):
    scenarios, more = 'a = { policy.a = 1, price.once = "100 * u" }', 'uncertainty.main.vary.u = "uniform(0, 1)"'
    ranking = advised(scenarios=scenarios, decision="budget = 80", more=more).ranking
    assert (ranking.ruled_out[0].cost, ranking.ruled_out[0].needs) == pytest.approx((50, 90), abs=0.1)
    assert advised(scenarios=scenarios, decision="budget = 80\nconfidence = 0.75", more=more).first.name == "a"


def test_a_total_from_the_model_is_counted_once(advised):
    scenarios = "\n".join(f'{n} = {{ policy.{n} = 1, price.total = "spent" }}' for n in "ab")
    first = advised(scenarios=scenarios, more='outcomes.spent.equation = "TOTAL(7 * a + 3 * b)"').first
    assert (first.name, first.cost) == ("a+b", 100)


def test_an_action_that_adds_nothing_is_not_bought(advised):
    advice = advised("a", "a = { policy.a = 1, price.once = 5 }\nb = { policy.b = 1, price.once = 5 }")
    assert (advice.first.name, headline(advice)) == ("a", "Recommended: a.")


def test_sliders_with_no_price_do_not_pass_for_free(study_of):
    study = study_of(park(scenarios=ACTIONS, decision="budget = 100"))
    ranking = rank(build_decision(study, None, setting_of(study, study.case(policy={"a": 99}))))
    assert ranking.standings[0].name == "a" and named(ranking)[OWN].cost is None


def test_a_price_that_cannot_be_read_is_named(study_of):
    with pytest.raises(InputError, match=r"scenarios\.a\.price\.yearly.*herds"):
        build_decision(study_of(park(scenarios='a = { policy.a = 1, price.yearly = "herds" }')))


def test_the_trade_off_of_priced_policies_holds_their_combinations(study_of):
    result = trade_off(build_decision(study_of(park(scenarios=ACTIONS, decision="budget = 1"))))
    assert [(one.cost, one.outcome) for one in result.frontier[:3]] == [(0, 50), (100, 60), (300, 70)]
    assert result.frontier[-1].policy == "a2+b+c"


@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_a_trigger_pays_only_while_it_is_on(advised, method):
    # The herd loses 2 a year, and is first counted under 41 in 2023. The action runs from 2024 for six years.
    trigger = '{ watch = "herd", below = 41, policy.a = 3, price = { once = 7, yearly = 10 } }'
    advice = advised("a - 2", f'wait = {{ title = "Wait", triggers = [{trigger}] }}', method=method)
    [(waiting, fixed)] = advice.reacting
    assert (waiting.cost, waiting.gained, waiting.acts) == pytest.approx((67, 18, 1))
    assert (fixed.cost, fixed.gained) == pytest.approx((107, 30))
    assert "saves about $40." in reacting_text(advice)[0]


def test_counting_error_sets_off_a_trigger_as_often_as_the_log_normal_says(advised):
    trigger = '{ watch = "herd", below = 40.5, error = 0.1, policy.a = 1 }'
    advice = advised("0", f"wait.triggers = [{trigger}]")
    sd = np.sqrt(np.log(1.01))
    once = norm.cdf((np.log(40.5 / 50) + sd**2 / 2) / sd)
    assert named(advice.ranking)["wait"].acts == pytest.approx(1 - (1 - once) ** 9, abs=0.015)


def test_luck_is_not_counted_as_something_to_learn(advised):
    # Acting gains 10 u and some luck. Only u can be learnt: the normal loss integral for a mean of 1 and an SD of 4.
    more = 'uncertainty.main.vary.u = "normal(0.1, 0.4)"'
    ranking = advised("a * (u + NORMAL(0, 3))", "a.policy.a = 1", more=more).ranking
    found, true = value_of_information(ranking), 4 * norm.pdf(0.25) - norm.sf(0.25)
    with_luck = (ranking.scores.max(axis=0) - ranking.scores[0]).mean()
    assert with_luck > 2.5 * true
    assert abs(found.overall.value - true) < found.overall.margin < 0.3 * true
    assert abs(found.inputs[0].value - true) < found.inputs[0].margin and found.ceiling > true
    assert found.inputs[0].side == "below" and found.inputs[0].level == pytest.approx(0, abs=0.08)
    assert "only of what the study treats as uncertain" in information_sentence(found)

    blind = value_of_information(advised("a * (0.1 + NORMAL(0, 3)) + u", "a.policy.a = 1", more=more).ranking)
    assert not blind.overall.clear and information_sentence(blind).startswith("No survey")


def test_values_that_matter_only_together_are_found_through_the_luck(advised):
    more = 'uncertainty.main.vary = { u = "uniform(-1, 1)", j = "uniform(-1, 1)" }'
    found = value_of_information(advised("a * (u * j + NORMAL(0, 1))", "a.policy.a = 1", more=more).ranking)
    assert abs(found.overall.value - 10 / 8) < found.overall.margin < 0.25


@pytest.mark.parametrize(("low", "firmness"), [(-0.8, "close"), (-0.3, "likely"), (0.1, "clear")])
def test_how_firm_the_choice_is(advised, low, firmness):
    more = f'uncertainty.main.vary.u = "uniform({low}, 1)"'
    advice = advised("a * u", 'a = { title = "A", policy.a = 1 }', more=more)
    assert (advice.firmness, advice.doubt) == (firmness, pytest.approx(max(0, -low / (1 - low)), abs=0.001))
    assert ("Too close to call" in headline(advice)) == (firmness == "close") and advice.confirmation.holds
    assert ("turns most on" in advice_items(advice)["What would change it"]) == (low < 0)


def test_a_winner_by_luck_is_seldom_confirmed(study_of):
    # Six policies that differ only in their luck. One of them always comes first.
    change = " + ".join(f"{name} * NORMAL(0, 1)" for name in "abcdef")
    study = study_of(park(change, "\n".join(f"{n}.policy.{n} = 1" for n in "abcdef"), "runs = 200"))
    seeded = (study.replace(uncertainty={"main": {"vary": {"u": "uniform(0, 1)"}, "seed": 2 * s}}) for s in range(20))
    assert all(advise(rank(build_decision(one))).firmness == "close" for one in seeded)


def test_every_policy_meets_the_same_droughts_and_whole_animals(study_of):
    study = study_of("""
        time.stop = 15
        stocks.herd = { initial = 30, whole = true, inflows = ["births"], outflows = ["deaths"] }
        flows = { births.equation = "0.1 * herd", deaths.equation = "dying * herd * (1 - care)" }
        parameters.dying = { value = 0.08, noise.sd = 0.3, catastrophes.drought = { chance = 0.1, factor = 3 } }
        parameters.care = { value = 0, lever = true }
        parameters.idle = { value = 0, lever = true }
        scenarios = { care.policy.care = 0.3, idle.policy.idle = 1 }
        decision = { utility = "herd", better = "higher", runs = 2000 }
    """)
    choice = build_decision(study)
    every, herd = named(rank(choice)), choice.criteria.utility
    assert every["idle"].values[herd].tolist() == every["baseline"].values[herd].tolist()
    assert np.corrcoef(every["care"].values[herd], every["baseline"].values[herd])[0, 1] > 0.9
    again = sample(study.case("care"), choice.sampling_for(study.case("care")), outcomes=["herd"])
    assert again.outcomes["herd"].tolist() == every["care"].values[herd].tolist()


def test_where_the_goal_cannot_tell_policies_apart_the_utility_does(advised):
    advice = advised(scenarios=ACTIONS, decision='budget = 100\ngoal = "size > 10"\nrank_by = "goal"')
    assert advice.first.name == "a"
    assert "“No change” does about as well and costs nothing" in advice_items(advice)["What would change it"]


def test_the_command_takes_prices_and_a_budget(kifaru, tmp_path):
    (path := tmp_path / "park.toml").write_text(park(scenarios="a.policy.a = 1\nb.policy.b = 2\nc.policy.c = 3"))
    money = ["--price", "a=100", "--price", "b=0,20", "--price", "c=900", "--budget", "30", "--budget-per", "year"]
    data = json.loads(kifaru("decide", path, *money, "--json").out)
    assert (data["advised"], data["budget"], data["policies"][0]["cost_per_animal"]) == ("a+b", 300, 10)
    assert [one["name"] for one in data["over_budget"]] == ["c"]
    assert json.loads(kifaru("decide", path, *money, "--actions", "", "--json").out)["advised"] == "b"
    assert "no policy has a price" in kifaru("decide", path, "--budget", "5").err
    for bad in (["--price", "a=-1"], ["--price", "a=20,000"], ["--price", "z=1"], ["--budget", "-1"]):
        result = kifaru("decide", path, *bad)
        assert result.code == 2 and bad[0] in result.err


def test_which_way_is_better_is_never_guessed(kifaru, tmp_path):
    (path := tmp_path / "park.toml").write_text("""
        time.stop = 10
        stocks.rhinos = { initial = 40, inflows = ["change"] }
        flows.change.equation = "rangers / 5 - 4"
        parameters.rangers = { value = 20, lever = true, range = [3, 40] }
        outcomes.low.equation = "EVER(rhinos < 30)"
    """)
    for asked in ([], ["--utility", "EVER(rhinos < 30)"]):
        result = kifaru("decide", path, *asked, "--json")
        assert json.loads(result.out)["advised"] is None and result.err.startswith("warning: NO ADVICE")
        assert json.loads(kifaru("decide", path, *asked, "--better", "lower", "--json").out)["advised"] == "baseline"
    assert json.loads(kifaru("decide", path, "--better", "higher", "--json").out)["advised"] == "rangers=3"


def test_no_two_policies_have_one_title(advised):
    scenarios = ACTIONS + 'both = { title = "A + B", policy.d = 1 }\nother = { title = "a", policy.e = 1 }'
    titles = [one.title.casefold() for one in advised(scenarios=scenarios).ranking.standings]
    assert len(set(titles)) == len(titles) == 48


def test_a_cheaper_equal_is_not_recommended_while_the_choice_is_a_toss_up(advised):
    scenarios = "a = { policy.a = 1, price.once = 1 }\nb = { policy.b = 1, price.once = 2 }"
    for low, start in ((0.1, "Recommended: a. It is too close"), (-0.8, "Too close to call between “a”, “b” and “No")):
        more = f'uncertainty.main.vary.u = "uniform({low}, 1)"'
        assert headline(advised("(a + b) * u", scenarios, "actions = []", more)).startswith(start)


def test_a_slight_gain_does_not_break_a_tie_on_the_goal(advised):
    decision = 'goal = "size > 10"\nrank_by = "goal"'
    for gain, name in ((0.04, "baseline"), (0.06, "a")):
        assert advised(scenarios=f"a = {{ policy.a = {gain}, price.once = 9 }}", decision=decision).first.name == name


def test_a_slight_lead_is_not_firm_and_the_cheaper_option_is_named(advised):
    # The herd is safe if 12 u + 10 a is over 2: in 92% of futures under "Dear", and 91% or 88% under "Cheap".
    more, decision = 'uncertainty.main.vary.u = "uniform(0, 1)"', 'goal = "size > 52"\nrank_by = "goal"'
    dear = 'dear = { title = "Dear", policy.a = 0.1, price.once = 900 }\n'
    for effect, firmness in ((0.09, "close"), (0.05, "clear")):
        cheap = f'cheap = {{ title = "Cheap", policy.a = {effect}, price.once = 300 }}'
        advice = advised("u + a", dear + cheap, decision, more)
        said, near = advice_items(advice), firmness == "close"
        assert (advice.first.name, advice.firmness) == ("dear", firmness)
        assert said["How sure"].startswith("Not firm" if near else "Firm")
        assert ("cheaper option" in headline(advice)) == near == ("Nearly as good, for less" in said)
        assert not near or re.search(
            "“Cheap” costs about .300, against .900.*91%, against 92%", " ".join(said.values())
        )


def test_the_best_value_stays_in_a_short_table(advised):
    scenarios = "a = { policy.a = 1, price.once = 1 }\nb = { policy.b = 5, price.once = 99 }"
    ranking = advised(scenarios=scenarios + "\nc = { policy.c = 7, price.once = 99 }").ranking
    assert [one.name for one in leading_standings(ranking, 4)] == ["a+b+c", "b+c", "a", "baseline"]


@pytest.mark.parametrize(
    ("price", "first"), [("once = 100, yearly = 5", 105), ("yearly = 15", 15), ("total = 150", None)]
)
def test_a_first_year_over_the_yearly_budget_is_said(advised, price, first):
    advice = advised(
        scenarios=f"a = {{ policy.a = 1, price = {{ {price} }} }}", decision='budget = 20\nbudget_per = "year"'
    )
    assert advice.first_year == pytest.approx(first)
    assert ("The first year costs about $100" in advice_items(advice)["Cost"]) == (first == 105)


def test_a_risk_on_a_half_rounds_as_the_share_of_falls_does(advised):
    more = 'uncertainty.main.vary.u = "uniform(0, 1)"\noutcomes.low = { equation = "u < 0.145", better = "lower" }'
    advice = advised(scenarios="a.policy.a = 1", decision='goal = "NOT low"\nruns = 1000', more=more)
    assert quantities(advice.ranking.choice)[0].chance(advice.first) == 145 / 1000


def test_a_headline_counts_equals_whose_names_would_swamp_it(advised):
    rows = (
        f'{n} = {{ title = "A long name for policy {n}", policy.a = 1, price.once = {i + 1} }}'
        for i, n in enumerate("wxyz")
    )
    assert headline(advised(scenarios="\n".join(rows))).endswith("against 3 other options, which cost more.")


def test_the_advice_says_where_a_lever_starts_and_what_it_is_better_at(study_of):
    text = park(
        scenarios='a = { policy.a = 3, description = "Raise it to 3." }',
        more="""
        uncertainty.main.vary.u = "uniform(0, 1)"
        outcomes.spent = { title = "Cost of patrols", equation = "TOTAL(a)" }
    """,
    ).replace("a = { value = 0,", 'a = { title = "Patrols", basis = "assumed", value = 0.007,')
    said = advice_items(advise(rank(build_decision(study_of(text)))))
    assert (
        "With no change, “Patrols” is 0.007." in said["What it involves"] and "is assumed" in said["What it involves"]
    )
    assert "better than no change on “Size” in" in said["How sure"]
    assert "“Cost of patrols”, but the ranking does not use" in said["Cost"]


def test_a_year_that_the_choice_turns_on_has_no_comma(study_of):
    text = park("a * (u - 2004)", "a.policy.a = 1", more='uncertainty.main.vary.u = "uniform(2000, 2010)"')
    study = study_of(text.replace("u.value = 0", 'u = { value = 2005, unit = "year" }'))
    assert re.search("below about 200[34],", advice_items(advise(rank(build_decision(study))))["What would change it"])


def test_a_tornado_gives_a_year_with_no_comma(kifaru, tmp_path):
    text = park("u - 2000", more='uncertainty.main.vary.u = "uniform(2000, 2020)"')
    (path := tmp_path / "park.toml").write_text(text.replace("u.value = 0", 'u = { value = 2005, unit = "year" }'))
    assert "goes from 2001 to 2019," in kifaru("sensitivity", path, "--kind", "tornado").out


def test_looking_at_a_ranked_policy_changes_no_advice(study_of):
    waiting = 'd = { title = "D", triggers = [{ watch = "herd", at_least = "40", policy.d = 1, price.once = 10 }] }'
    study = study_of(park(scenarios=ACTIONS + waiting, decision="budget = 420"))
    usual = rank(build_decision(study))
    assert len(usual.standings[0].name.split("+")) > 1
    for one in named(usual).values():
        again = rank(build_decision(study, None, setting_of(study, one.case)))
        assert list(named(again)) == list(named(usual)) and headline(advise(again)) == headline(advise(usual))
    dear = study.case(policy={"a": 2, "b": 2, "c": 4})
    assert any(one.case == dear for one in rank(build_decision(study, None, setting_of(study, dear))).ruled_out)


YEARLY = 'budget = 20\nbudget_per = "year"\nactions = []'
LUMP = 'a = { title = "A", policy.a = 9, price.once = 150 }\n'


def test_advice_that_starts_over_the_budget_names_the_best_that_fits_every_year(advised):
    # "Late" is free in its first year, and over the budget once the herd has fallen and it acts.
    others = """
        late = { title = "Late", triggers = [{ watch = "herd", below = 41, policy.a = 8, price.yearly = 30 }] }
        b = { title = "B", policy.b = 2, price.yearly = 20 }
        c = { title = "C", policy.c = 1, price.yearly = 5 }
    """
    advice = advised("a + b + c - 2", LUMP + others, YEARLY)
    assert [one.name for one in advice.ranking.standings[:3]] == ["a", "late", "b"]
    assert headline(advice) == (
        "Recommended: A, but its first year costs about $150, over the yearly budget. "
        "The best option that fits every year is “B”."
    )
    assert re.match(r"“B” costs about .20 a year.* 46 rhinos", advice_items(advice)["Within budget every year"])
    assert headline(advised(scenarios=LUMP, decision=YEARLY)).endswith("is known to fit the budget in every year.")
    assert headline(advised(scenarios=LUMP, decision="budget = 200")) == "Recommended: A."


def test_a_larger_budget_is_named_only_for_a_gain_that_shows(advised):
    def said(gain):
        scenarios = f"a = {{ policy.a = 6, price.once = 1 }}\nb = {{ policy.b = {gain}, price.once = 99 }}"
        more = 'uncertainty.main.vary.u = "uniform(-5, 5)"'
        return advice_items(advised("a + b + u", scenarios, "budget = 9", more))["What would change it"]

    assert "would buy" not in said(6.2)
    assert "would buy “b”" in said(9) and "Other sizes of these actions were not tried" in said(9)


def test_the_command_gives_the_cautions_and_a_paragraph_for_each_heading(kifaru, tmp_path):
    (path := tmp_path / "park.toml").write_text(park(scenarios=LUMP, more='cautions = ["The evidence conflicts."]'))
    said = kifaru("decide", path).out.split("\n\n")
    assert said[0] == "Recommended: A." and "Read with care:\n- The evidence conflicts." in said
    assert [one.partition(".")[0] for one in said[1:4]] == ["What it involves", "What to expect", "Cost"]
    assert "The evidence conflicts." in kifaru("decide", path, "--kind", "information").out
    assert json.loads(kifaru("decide", path, "--json").out)["notes"] == ["The evidence conflicts."]


def test_the_mark_says_why_a_policy_is_not_within_the_budget(advised):
    scenarios = 'a = { policy.a = 1, price.once = "100 * u" }\nb = { policy.b = 1, price.once = 95 }'
    ranking = advised(
        scenarios=scenarios, decision="budget = 80", more='uncertainty.main.vary.u = "uniform(0, 1)"'
    ).ranking
    assert summary_table(ranking).columns[1] == ["1", "may run over budget", "over budget"]


def test_how_sure_gives_each_policys_chance_of_the_goal(advised):
    decision, more = 'goal = "size > 56"\nrank_by = "goal"', 'uncertainty.main.vary.u = "uniform(0, 1)"'
    said = advice_items(advised("u + a", "a.policy.a = 0.3", decision, more))["How sure"]
    assert "“a” meets the goal 75% of the time, against 50% for no change." in said


def test_the_reason_says_when_cost_broke_a_tie(advised):
    tied = "a = { policy.a = 1, price.once = 100 }\nb = { policy.b = 1, price.once = 50 }"
    advice = advised(scenarios=tied, decision="actions = []")
    assert advice.first.name == "b" and "a tie, so the cheaper is advised" in advice_items(advice)["Why"]
    assert "tie" not in advice_items(advised(scenarios=ACTIONS))["Why"]


@pytest.mark.parametrize(("budget", "said"), [(190, False), (210, True)])
def test_the_advice_says_when_most_of_the_budget_is_unspent(advised, budget, said):
    advice = advised(scenarios="a = { policy.a = 1, price.once = 100 }", decision=f"budget = {budget}")
    assert ("Larger actions than those listed were not tried" in advice_items(advice)["Cost"]) == said


def test_a_cost_that_varies_is_called_an_average(advised):
    more = 'uncertainty.doubt.vary.u = "uniform(0, 1)"'
    advice = advised(scenarios='a = { policy.a = 1, price.once = "100 * u" }', more=more)
    assert advice_items(advice)["Cost"].startswith("Its average cost is about $50 in all")
