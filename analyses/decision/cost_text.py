"""What the advised policy costs, in sentences."""

import re

from ...engine.phrases import listed, quoted
from ..measures import influences
from ..what_if.periods import moment
from .advice import Advice
from .choice import DecisionProblem
from .figures import (
    MOST_NAMED,
    animals_text,
    budget_rate,
    budget_text,
    money,
    quantities,
)
from .near_equals import cheaper_near_equal
from .ranking import Standing


def cost_text(advice: Advice) -> str:
    """Say what the first policy costs, in all and for each animal gained; or what it would take to afford one."""
    ranking, first = advice.ranking, advice.first
    choice, time = ranking.choice, ranking.choice.base.time
    if advice.buys_nothing:
        cheapest = ranking.ruled_out[0]
        return f"The cheapest, {quoted(cheapest.title)}, needs about {budget_rate(choice, cheapest.needs or 0)}."
    if choice.criteria.cost is None:
        return _unpriced_text(choice) * (len(ranking.standings) > 1)
    if first.cost is None:
        return "It has no price."
    if first.cost == 0:
        return f"It adds no cost.{_unspent_text(advice)}"
    low, _, high = first.spread(choice.criteria.cost)
    ends = [money(choice, end) for end in (low, high)]
    varies = ends[0] != ends[1]
    said = "Its average cost is" if varies else "It costs"
    said += f" about {money(choice, first.cost)} in all up to {moment(time, time.stop)}"
    said += f" ({ends[0]} to {ends[1]} in nine futures in ten)" * varies
    if choice.decision.budget_per == "year":
        said += f", or {budget_rate(choice, first.cost)}{' on average' * (not varies)}"
    said += "." if choice.budget is None else f", against a budget of {budget_text(choice)}."
    if advice.first_year and advice.starts_over_budget:
        said += f" The first year costs about {money(choice, advice.first_year)}, which is more than a year's budget."
    if first.cost_per_animal is not None and first.gained is not None:
        said += (
            f" It gains {animals_text(choice, first.gained)}{' on average' * (not choice.certain)}, "
            f"at about {money(choice, first.cost_per_animal)} each."
        )
    thrifty = ranking.best_value or first
    if money(choice, _cost_of_each(thrifty)) != money(choice, _cost_of_each(first)):
        said += (
            f" The best value for money is {quoted(thrifty.title)}, which gains "
            f"{animals_text(choice, thrifty.gained or 0)} at about {money(choice, _cost_of_each(thrifty))} each."
        )
    if advice.confirmation and not advice.confirmation.within_budget:
        said += " That is at the edge of the budget: on fresh futures it went over too often."
    return said + _unspent_text(advice)


def _unspent_text(advice: Advice) -> str:
    """Say so if the first policy leaves over half of the budget unspent."""
    budget, cost = advice.ranking.choice.budget, advice.first.cost
    if not budget or cost is None or cost >= budget / 2:
        return ""
    return " Over half of the total budget is left unspent. Larger actions than those listed were not tried."


def _cost_of_each(standing: Standing) -> float:
    return standing.cost_per_animal or 0


def _unpriced_text(choice: DecisionProblem) -> str:
    """Say that no policy has a price, and what part the model's own costs play in the ranking."""
    model = choice.base.model
    costs = [name for name in model.outcomes if re.search(r"\bcosts?\b", model.title(name), re.IGNORECASE)]
    if not costs:
        return "The study puts no price on the policies, so cost is not weighed."
    used = influences(model, [choice.criteria.score.text])
    counted = [name for name in costs if name in used]
    named = listed([quoted(model.title(name)) for name in counted or costs], MOST_NAMED)
    role = "which the ranking takes in" if counted else "but the ranking does not use that"
    return f"The policies have no prices of their own. The model works out {named}, {role}."


def cheaper_text(advice: Advice) -> str:
    """Name the cheapest policy that does nearly as well as the first, with its cost and its risk."""
    other = cheaper_near_equal(advice.ranking)
    return _set_against(advice, other) if other and other is not advice.affordable else ""


def affordable_text(advice: Advice) -> str:
    """Give the cost and the risk of the best policy that fits every year, if the first policy does not."""
    other = advice.affordable
    return _set_against(advice, other) if other and other is not advice.ranking.no_change else ""


def _set_against(advice: Advice, other: Standing) -> str:
    first, choice = advice.first, advice.ranking.choice
    price = f"about {budget_rate(choice, other.cost)}" if other.cost else "nothing"
    clauses = []
    for shown in quantities(choice)[:2]:
        same = shown.figure(other) == shown.figure(first)
        clauses.append(f"{shown.clause(other)}, {'the same' if same else f'against {shown.about(first)}'}")
    return (
        f"{quoted(other.title)} costs {price}, against {budget_rate(choice, first.cost or 0)}. "
        f"Under it, {'; '.join(clauses)}."
    )
