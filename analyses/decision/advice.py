"""The policy to choose, checked on fresh futures, and how firm that choice is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...engine.errors import InputError
from ...engine.progress import Progress, part, silent
from ...engine.study.study import BASELINE
from ..confidence_intervals import margin_of
from .choice import DecisionProblem
from .first_year import best_in_every_year, first_year_cost, over_a_year
from .near_equals import near_equals
from .policies import without_waiting
from .ranking import Ranking, Standing, rank, tie_between
from .search import run_policy, within_budget
from .value_of_information import Information, Worth, fitted_information

# The chance that another policy is the better one, once every uncertain value is known.
LIKELY_FROM, CLOSE_FROM = 0.1, 0.35
_MOST_RECHECKED = 3
Firmness = Literal["clear", "likely", "close"]


@dataclass(frozen=True)
class Confirmation:
    """The first policy on futures that played no part in choosing it."""

    futures: int
    expected: float  # its mean score
    margin: float
    caught_by: tuple[Standing, ...]  # policies that it had beaten, and no longer clearly does
    within_budget: bool

    @property
    def holds(self) -> bool:
        return self.within_budget and not self.caught_by


@dataclass(frozen=True, eq=False)
class Advice:
    ranking: Ranking
    information: Information
    confirmation: Confirmation | None  # None where no fresh futures can be drawn, or there is no choice to make
    first_year: float | None = None  # what the first policy costs then, where the budget is a yearly average
    affordable: Standing | None = None  # the best policy that fits every year, if that first year does not

    @property
    def first(self) -> Standing:
        return self.ranking.standings[0]

    @property
    def buys_nothing(self) -> bool:
        """Whether the budget rules out every action."""
        priced = any(standing.needs is not None for standing in self.ranking.ruled_out)
        return priced and all(standing.name == BASELINE for standing in self.ranking.standings)

    @property
    def starts_over_budget(self) -> bool:
        """Whether the first policy's first year costs more than a year's budget."""
        return over_a_year(self.ranking.choice, self.first_year)

    @property
    def equals(self) -> list[Standing]:
        """The policies that share first place, but for those that only add actions to the first and gain nothing."""
        own = set(self.first.policy.parts)
        return [one for one in self.ranking.leaders[1:] if not (own and own < set(one.policy.parts))]

    @property
    def doubt(self) -> float:
        """The chance that knowing every uncertain value would change the choice."""
        overall = self.information.overall
        return overall.switches if overall.clear or not self.ranking.choice.luck else 0

    @property
    def turns_on(self) -> Worth | None:
        """The one uncertain value that is most worth learning, if any clearly is."""
        return next((worth for worth in self.information.inputs if worth.clear and worth.switches >= 0.01), None)

    @property
    def toss_up(self) -> bool:
        """Whether another policy may well be better, as against merely being as good."""
        caught = self.confirmation is not None and bool(self.confirmation.caught_by)
        return bool(self.contenders) and (self.doubt >= CLOSE_FROM or caught)

    @property
    def firmness(self) -> Firmness:
        if self.equals or self.toss_up or near_equals(self.ranking):
            return "close"
        return "likely" if self.doubt >= LIKELY_FROM else "clear"

    @property
    def contenders(self) -> list[Standing]:
        """The policies that tie with the first, caught it on fresh futures, or would often be chosen with knowledge."""
        caught = self.confirmation.caught_by if self.confirmation else ()
        switched = [self.information.overall.rival, self.turns_on and self.turns_on.rival] * (self.doubt >= LIKELY_FROM)
        return [one for one in dict.fromkeys([*self.equals, *caught, *switched]) if one and one is not self.first]

    @property
    def rival(self) -> Standing | None:
        """The policy that comes nearest to displacing the first."""
        behind = (one for one in self.ranking.standings if one.rank != 1)
        return next(iter([*self.contenders, *near_equals(self.ranking), *behind]), None)

    @property
    def out_of_reach(self) -> list[Standing]:
        """The policies over the budget that clearly beat the first, the cheapest first."""
        ranking, score = self.ranking, self.ranking.choice.criteria.score
        own = self.first.values[score].mean()
        better = (one for one in ranking.ruled_out if score.sign * (one.values[score].mean() - own) > 0)
        return [one for one in better if one.needs is not None and not ranking.tie(one, self.first)]

    @property
    def reacting(self) -> list[tuple[Standing, Standing]]:
        """Each single policy with a trigger, beside the fixed plan that takes the same actions from the start."""
        every = [*self.ranking.standings, *self.ranking.ruled_out]
        plans = [(one, without_waiting(one.policy)) for one in every if len(one.policy.parts) < 2]
        pairs = [
            (one, next((other for other in every if plan and other.case == plan.case), None)) for one, plan in plans
        ]
        return [(one, fixed) for one, fixed in pairs if fixed]


def advise(ranking: Ranking, progress: Progress = silent) -> Advice:
    """Find what the choice turns on, and check the first policy against its nearest rivals on fresh futures."""
    choice, first = ranking.choice, ranking.standings[0]
    information, check = fitted_information(ranking, part(progress, 0, 3)), _confirm(ranking, part(progress, 1, 3))
    yearly = choice.budget is not None and choice.decision.budget_per == "year" and first.cost
    first_year = first_year_cost(choice, first.policy) if yearly and first.name != BASELINE else None
    affordable = best_in_every_year(ranking, part(progress, 2, 3)) if over_a_year(choice, first_year) else None
    return Advice(ranking, information, check, first_year, affordable)


def _confirm(ranking: Ranking, progress: Progress) -> Confirmation | None:
    choice, first, score = ranking.choice, ranking.standings[0], ranking.choice.criteria.score
    renewable = choice.luck or choice.sampling.independent  # stored draws alone would only come round again
    if not renewable or choice.criteria.undirected or len(ranking.standings) < 2:
        return None
    rivals = [one for one in ranking.standings[1:] if one.rank != 1 and not ranking.tie(first, one)][:_MOST_RECHECKED]
    drawn, key = choice.futures(fresh=True)
    try:
        own, *others = (
            run_policy(choice, one.policy, drawn, key, part(progress, index, len(rivals) + 1))
            for index, one in enumerate([first, *rivals])
        )
    except InputError:
        return None
    kept = ~np.any([runs.failed for runs in (own, *others)], axis=0)
    if not kept.any():
        return None
    scores, clusters, caught = own.values[score][kept], choice.sampling.clusters(drawn[:, kept]), []
    for rival, runs in zip(rivals, others, strict=True):
        theirs = runs.values[score][kept]
        tie = tie_between(scores, theirs, clusters, choice)
        if score.sign * (scores - theirs).mean() <= 0 or tie in ("exact", "sampling"):
            caught.append(rival)
    fits = within_budget(choice, own)
    return Confirmation(int(kept.sum()), float(scores.mean()), margin_of(scores, clusters), tuple(caught), fits)


def advice_on(choice: DecisionProblem, progress: Progress = silent) -> Advice:
    """Rank and advise. The last answer is kept with the model, so that the brief need not repeat the Decide page."""
    policies = [
        (name, one.case, one.case.title, one.prices, one.description)
        for name, one in (*choice.policies.items(), (BASELINE, choice.no_change))
    ]
    actions = [one.name for one in choice.actions.policies]
    question = (
        choice.decision.replace(policies=()),
        choice.criteria,
        choice.sampling,
        choice.warnings,
        policies,
        actions,
    )
    last: list[tuple[object, Advice]] = choice.base.model.cached("last advice", list)
    for asked, advice in tuple(last):
        if asked == question:
            return advice
    advice = advise(rank(choice, part(progress, 0, 2)), part(progress, 1, 2))
    last[:] = [(question, advice)]
    return advice
