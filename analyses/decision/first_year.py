"""What a policy costs in single years, which a budget that is a yearly average can hide."""

import math
from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.expression import Call, walk
from ...engine.model.model import Model
from ...engine.progress import Progress, part, silent
from ...engine.study.triggers import triggers_of
from ..measures import influences
from .choice import DecisionProblem
from .criteria import Criteria
from .policies import Policy
from .prices import paid_from, years_of
from .ranking import Ranking, Standing
from .search import run_policy

_MOST_FUTURES = 2000  # for a check that takes a run for each year


def first_year_cost(choice: DecisionProblem, policy: Policy) -> float | None:
    """Return the mean cost of a run that stops after a year. It is None if some of the cost has no date."""
    spent = _spent(choice, policy, 1, *choice.futures()) if years_of(policy.case.time) > 1 else None
    return None if spent is None else float(np.nanmean(spent))


def over_a_year(choice: DecisionProblem, cost: float | None) -> bool:
    """Say whether a cost is known to be more than a year's budget."""
    return cost is not None and cost > _yearly_limit(choice)


def best_in_every_year(ranking: Ranking, progress: Progress = silent) -> Standing | None:
    """Return the best policy after the first whose every year is within the budget, as often as the confidence asks."""
    choice, others = ranking.choice, ranking.standings[1:]
    drawn, key = choice.futures(min(choice.sampling.runs, _MOST_FUTURES))
    for index, one in enumerate(others):
        if one is ranking.no_change or _fits(choice, one.policy, drawn, key, part(progress, index, len(others))):
            return one
    return None


def _yearly_limit(choice: DecisionProblem) -> float:
    return (choice.decision.budget or 0) * (1 + 1e-9)


def _fits(choice: DecisionProblem, policy: Policy, drawn: Floats, key: int, progress: Progress) -> bool:
    years, before, over = math.ceil(years_of(policy.case.time) - 1e-9), 0.0, np.False_
    for year in range(years):
        progress(year / years)
        spent = _spent(choice, policy, year + 1, drawn, key)
        if spent is None:
            return False
        over, before = over | (spent - before > _yearly_limit(choice)), spent
        if np.mean(~over) < choice.criteria.confidence:
            return False
    return True


def _spent(choice: DecisionProblem, policy: Policy, years: int, drawn: Floats, key: int) -> Floats | None:
    """Return each future's cost over the policy's first years, or None if some of the cost has no date."""
    cost, case = choice.criteria.cost, policy.case
    stop = min(paid_from(case.time) + years * case.time.year, case.time.stop)
    if cost is None or case.time.step > case.time.year:
        return None
    prices = [*policy.prices, *(trigger.price for trigger in triggers_of(case.model) if trigger.price)]
    totals = [choice.decision.cost, *(price.total for price in prices)]
    if not all(_accrues(case.model, text) for text in totals if text.strip()):
        return None
    cost_alone = replace(choice, criteria=Criteria(None, None, cost, cost, cost, choice.criteria.confidence))
    try:
        short = replace(policy, case=replace(case, time=case.time.replace(stop=stop)))
        return run_policy(cost_alone, short, drawn, key).values[cost]
    except InputError:
        return None


def _accrues(model: Model, text: str) -> bool:
    """Say whether an outcome's equation adds something up over time."""
    trees = [] if model.get(text) else [model.resolve(text, outcome=True)]
    trees += [model.tree(name) for name in influences(model, [text]) if name in model.outcomes]
    return any(isinstance(node, Call) and node.function == "TOTAL" for tree in trees for node in walk(tree))
