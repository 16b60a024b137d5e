"""How sure the advice is, and what would change it, in sentences."""

import numpy as np

from ...engine.numbers import format_rounded, format_sampled_chance, format_year, is_calendar_year
from ...engine.phrases import listed, mid_sentence, quoted
from ...graphics.amounts import plural
from ..confidence_intervals import margin_of
from ..sentences import joined
from ..trials import input_titles
from .advice import Advice
from .choice import DecisionProblem
from .figures import (
    MOST_NAMED,
    budget_rate,
    name_of,
    one_animal,
    quantities,
    quantity,
    titles,
)
from .near_equals import cheaper_near_equal, near_equals, worth_waiting_for
from .ranking import Ranking, Standing, unseen

_VERDICTS = {"clear": "Firm, within the model.", "likely": "Likely, but not certain.", "close": "Not sure."}
ONLY_THE_STATED = "This speaks only of what the study treats as uncertain"


def varied_text(choice: DecisionProblem) -> str:
    """List what differs between futures."""
    varied = [mid_sentence(title) for title in input_titles(choice.base, choice.sampling.varied).values()]
    if len(varied) > MOST_NAMED:
        varied = [f"{len(varied)} values"]
    return listed([*varied, *["luck"] * choice.luck])


def sureness_text(advice: Advice) -> str:
    """Say how firm the choice is, and what that statement leaves out."""
    ranking, first, rival = advice.ranking, advice.first, advice.rival
    choice, futures = ranking.choice, ranking.futures
    if choice.certain:
        return "Not known. The study treats nothing as uncertain, so each figure is from one run and shows no risk."
    scope = f"{ONLY_THE_STATED} ({varied_text(choice)}), and takes the model itself to be right."
    if rival is None or choice.criteria.undirected:
        return f"The figures are from {futures:,} simulated futures. {scope}"
    before, check, own = ranking.no_change, advice.confirmation, quoted(first.title)
    if before and before is not first and not advice.equals and ranking.tie(rival, before):
        rival = before
    tie, verdict = ranking.tie(first, rival) if advice.equals else "", _VERDICTS[advice.firmness]
    slight = bool(near_equals(ranking)) and not advice.toss_up
    if slight:
        verdict = "Not firm: the lead is slight."
    elif advice.firmness == "clear" and (choice.misfit.poor or choice.misfit.later):
        verdict = "Firm within the model, but the model strays from the record."
    elif advice.firmness == "clear" and choice.too_sure:
        verdict = "Less sure than these figures suggest, because the model leaves out good and bad years."
    said = [verdict, f"In {futures:,} simulated futures, {own} {_record(ranking, first, rival)}."]
    also = before if advice.firmness != "clear" and before not in (first, rival) else None
    by_goal = choice.criteria.score is choice.criteria.goal
    if tie:
        gaps = {"exact": "tie in every future", "sampling": "differ only within sampling error"}
        pair = f"and {quoted(rival.title)} {gaps.get(tie, 'differ by too little to matter')}."
        lead = f"{_record(ranking, first, also)}. It " if also else ""
        said = [verdict * (advice.toss_up or slight), f"In {futures:,} simulated futures, {own} {lead}{pair}"]
    elif also and not (slight or by_goal):
        said.append(f"It {_record(ranking, first, also)}.")
    if check and check.caught_by:
        said.append(f"On fresh futures it was not clearly ahead of {titles(list(check.caught_by))}.")
    elif check and any(one.rank != 1 for one in ranking.standings):
        said.append(f"On as many fresh futures it stayed ahead{' of the rest' * bool(advice.equals)}.")
    return joined(*said, scope)


def _record(ranking: Ranking, one: Standing, other: Standing) -> str:
    """Say how often one policy beats another, and how often it loses; or how often each meets the goal."""
    score = ranking.choice.criteria.score
    if score is ranking.choice.criteria.goal:
        own, theirs = (format_sampled_chance(each.chance or 0, ranking.futures) for each in (one, other))
        return f"meets the goal {own} of the time, against {theirs} for {name_of(other)}"
    lead = score.sign * (one.values[score] - other.values[score])
    least = max(unseen(score), 1e-12 * float(np.abs(ranking.scores).max()))
    ahead, behind = (format_sampled_chance(float((side * lead > least).mean()), len(lead)) for side in (1, -1))
    better = f"does better than {name_of(other)} on {quoted(quantity(ranking.choice, score).title)} in {ahead}"
    if (np.abs(lead) <= least).mean() > 0.05:
        return f"{better}, worse in {behind}, and the same in the rest"
    return f"{better}, and worse in {behind}"


def change_text(advice: Advice) -> str:
    """Say which doubt the choice turns on, and what another budget would buy."""
    ranking, first, worth = advice.ranking, advice.first, advice.turns_on
    choice, said = ranking.choice, []
    if choice.criteria.undirected:
        return ""
    if worth and worth.rival:
        chance, rival = format_sampled_chance(worth.switches, ranking.futures), quoted(worth.rival.title)
        said.append(f"The choice turns most on {quoted(worth.title)}.")
        if worth.side:
            index = list(input_titles(choice.base, choice.sampling.varied)).index(worth.name)
            row = ranking.drawn[index]
            level = format_rounded(worth.level, *np.quantile(row, [0.05, 0.95]).tolist())
            unit = choice.base.model.variables[choice.sampling.varied[index].name].unit
            level = format_year(worth.level) if is_calendar_year(worth.level, unit) else level
            said.append(f"If that is {worth.side} about {level}, choose {rival}; the chance of this is {chance}.")
        elif not worth_waiting_for(advice.information):
            said.append("Measuring it would gain too little to wait for.")
        else:
            said.append(f"The chance that measuring it would change the choice, most often to {rival}, is {chance}.")
    elif ranking.standings[1:] and choice.sampling.varied:
        said += ["No single value that the study treats as uncertain would change the choice.", _gain_text(advice)]
    said.append(_larger_budget_text(advice))
    cheaper = [one for one in ranking.standings if one.name in ranking.level_on_goal and one.cost is not None]
    cheapest = min(cheaper, key=lambda one: one.cost or 0, default=None)
    if (
        cheapest
        and (cheapest.cost or 0) < (first.cost or 0)
        and cheapest.rank != 1
        and cheapest is not cheaper_near_equal(ranking)
    ):
        price = f"costs about {budget_rate(choice, cheapest.cost)}" if cheapest.cost else "costs nothing"
        said.append(f"If the goal is all that matters, {quoted(cheapest.title)} does about as well and {price}.")
    return joined(*said)


def _larger_budget_text(advice: Advice) -> str:
    """Name the cheapest policy over the budget whose figure, as shown, is better than the first policy's."""
    choice, first = advice.ranking.choice, advice.first
    score = next(one for one in quantities(choice) if one.measure == choice.criteria.score)
    for better in advice.out_of_reach:
        lead = score.measure.sign * (better.spread(score.measure)[1] - first.spread(score.measure)[1])
        if score.figure(better) != score.figure(first) and (score.is_event or lead > 0):
            budget = budget_rate(choice, better.needs or 0) + " on average" * (choice.decision.budget_per == "year")
            return (
                f"A budget of about {budget} would buy {quoted(better.title)}, and then {score.clause(better)}. "
                "Other sizes of these actions were not tried, and might do better for less."
            )
    return ""


def _gain_text(advice: Advice) -> str:
    """Name the uncertain values that most move the animals gained, between their lowest and highest fifths."""
    ranking, first, before = advice.ranking, advice.first, advice.ranking.no_change
    choice, animals, fifth = ranking.choice, ranking.choice.criteria.animals, ranking.futures // 5
    if not (animals and before and first.cost_per_animal and fifth >= 20):
        return ""
    gains, swings = first.values[animals] - before.values[animals], []
    for title, row in zip(input_titles(choice.base, choice.sampling.varied).values(), ranking.drawn, strict=True):
        ordered = gains[np.argsort(row, kind="stable")]
        low, high = ordered[:fifth], ordered[-fifth:]
        if abs(high.mean() - low.mean()) > max(2 * (margin_of(low) + margin_of(high)), gains.mean() / 2):
            swings.append((title, float(low.mean()), float(high.mean())))
    parts = []
    for title, *ends in sorted(swings, key=lambda swing: -abs(swing[2] - swing[1]))[:2]:
        least, most = (format_rounded(end, decimals=animals.decimals) for end in sorted(ends))
        parts.append(f"{quoted(title)} (a gain of {least} to {most})")
    return f"How many {plural(one_animal(choice))} are gained does depend on {listed(parts)}." if parts else ""
