"""Policies ranked on common random numbers: each faces the very same futures."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.montecarlo.sampling import Clusters
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.study.study import BASELINE
from ..confidence_intervals import chance_interval, effective_runs, margin_of
from ..measures import Measure
from .choice import DecisionProblem
from .policies import Policy
from .search import PolicyRuns, budget_needed, search, within_budget

TAIL = 0.05
_UNSEEN_CHANCE = 0.005  # chances are shown as whole percentages
_SLIGHT = 0.01  # of the utility: where it only breaks a tie, a smaller lead is no reason to spend
Tie = Literal["", "exact", "rounding", "sampling"]


@dataclass(frozen=True, eq=False)
class Standing:
    """One policy's figures. A margin is half of a 95% interval; regret is in the units of the score."""

    policy: Policy
    values: dict[Measure, Floats]  # in each future that is kept
    clusters: Clusters  # of those futures
    chance: float | None  # of meeting the goal
    chance_interval: tuple[float, float] | None
    expected: float  # the utility or, with none, the chance of the goal
    margin: float
    worst: float  # the mean over its worst 5% of futures
    cost: float | None
    needs: float | None  # the budget that would allow it
    gained: float | None  # animals, against no change, on average
    cost_per_animal: float | None  # only where it clearly gains some, and costs more than no change
    acts: float | None  # the share of futures in which a trigger fires
    failed: int
    # The rest is only for a policy that is ranked.
    rank: int | None = None  # shared by policies that cannot be told apart
    tie: Tie = ""  # with the policy that scores highest in its rank
    regret: float | None = None  # the mean shortfall from the policy that is best in each future
    most_regret: float | None = None
    best: float | None = None  # the share of futures in which it is best; policies that tie there share that future
    _spreads: dict[Measure, tuple[float, float, float]] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        return self.policy.name

    @property
    def case(self) -> Case:
        return self.policy.case

    @property
    def title(self) -> str:
        return self.case.title

    def spread(self, measure: Measure) -> tuple[float, float, float]:
        """Return the 5th, 50th and 95th percentiles of a measure. They are values that occurred."""
        if measure not in self._spreads:
            values = self.values[measure]
            places = [round(share * (len(values) - 1)) for share in (TAIL, 0.5, 1 - TAIL)]
            self._spreads[measure] = tuple(np.partition(values, places)[places].tolist())
        return self._spreads[measure]


@dataclass(frozen=True, eq=False)
class Ranking:
    choice: DecisionProblem
    standings: list[Standing]  # those within the budget, the one to choose first
    ruled_out: list[Standing]  # by the budget, the cheapest first
    no_change: Standing | None
    drawn: Floats  # [input, future], for the futures that every ranked policy completed
    scores: Floats  # [standing, future]; more is better
    unranked: dict[str, tuple[Policy, str]]  # with the reason
    warnings: tuple[str, ...]
    # Those that the goal could not tell apart, if the utility then ranked them. It is then the choice's score.
    level_on_goal: tuple[str, ...] = ()

    @property
    def futures(self) -> int:
        return self.scores.shape[1]

    @property
    def leaders(self) -> list[Standing]:
        return [standing for standing in self.standings if standing.rank == 1]

    @property
    def safe(self) -> list[Standing]:
        """Those that meet the goal with the confidence asked for."""
        return [standing for standing in self.standings if (standing.chance or 0) >= self.choice.criteria.confidence]

    @property
    def best_value(self) -> Standing | None:
        """The policy that gains each animal at the least cost."""
        gaining = (one for one in self.standings if one.cost_per_animal)
        return min(gaining, key=lambda one: one.cost_per_animal or 0, default=None)

    def tie(self, first: Standing, second: Standing) -> Tie:
        """Say in what way two policies cannot be told apart, if they cannot."""
        score = self.choice.criteria.score
        return tie_between(first.values[score], second.values[score], first.clusters, self.choice)


def rank(choice: DecisionProblem, progress: Progress = silent) -> Ranking:
    """Rank the policies and their combinations. Of those that share first place, the cheapest and simplest leads."""
    criteria = choice.criteria
    drawn, key = choice.futures()
    found = search(choice, drawn, key, progress)
    listed = [runs for name, runs in found.runs.items() if name != BASELINE or name in choice.policies]
    if not listed:
        raise InputError(f"no policy can be ranked. {next(iter(found.unranked.values()))[1]}")
    allowed = [runs for runs in listed if within_budget(choice, runs)]
    if not allowed and BASELINE not in found.runs:
        raise InputError(f"no policy is within the budget, and no change fails. {found.unranked[BASELINE][1]}")
    allowed = allowed or [found.runs[BASELINE]]
    warnings = [*choice.warnings, *(warning for runs in found.runs.values() for warning in runs.warnings)]
    warnings += [f"“{policy.case.title}” is not ranked. {why}" for policy, why in found.unranked.values()]
    kept = ~np.any([runs.failed for runs in found.runs.values()], axis=0)
    if not kept.any():
        raise InputError(" ".join(["there is no future in which every policy runs.", *warnings]))
    if not kept.all():
        warnings.append(
            f"{int((~kept).sum()):,} of {len(kept):,} futures are left out for every policy, because a run failed in "
            "them. That may flatter the policies that failed."
        )
    if not found.complete:
        warnings.append("There are too many combinations to try them all. Those whose parts did best were tried.")
    if not choice.certain and kept.sum() < 100:
        warnings.append("Fewer than 100 futures are too few to judge risk by. Ask for more runs.")
    clusters, before = choice.sampling.clusters(drawn[:, kept]), found.runs.get(BASELINE)
    every = {name: _standing(choice, runs, before, kept, clusters) for name, runs in found.runs.items()}
    standings = _ranked(choice, [every[runs.policy.name] for runs in allowed])
    level = tuple(standing.name for standing in standings if standing.rank == 1)
    if level[1:] and criteria.utility and criteria.score is criteria.goal and criteria.utility_directed:
        choice = replace(choice, criteria=(criteria := replace(criteria, score=criteria.utility, breaks_tie=True)))
        standings = _tie_broken(choice, standings, len(level))
    else:
        level = ()
    ruled_out = sorted((every[runs.policy.name] for runs in listed if runs not in allowed), key=_dearness)
    no_change = next((one for one in standings if one.name == BASELINE), every.get(BASELINE))
    scores = criteria.score.sign * np.array([standing.values[criteria.score] for standing in standings])
    said = tuple(dict.fromkeys(warnings))
    return Ranking(choice, standings, ruled_out, no_change, drawn[:, kept], scores, found.unranked, said, level)


def _dearness(standing: Standing) -> float:
    return math.inf if standing.needs is None else standing.needs


def _standing(
    choice: DecisionProblem, runs: PolicyRuns, no_change: PolicyRuns | None, kept: np.ndarray, clusters: Clusters
) -> Standing:
    criteria, values = choice.criteria, {measure: row[kept] for measure, row in runs.values.items()}
    shown, needs = criteria.utility or criteria.score, budget_needed(choice, runs)
    own, tail = values[shown], math.ceil(TAIL * kept.sum())
    chance = interval = None
    if criteria.goal:
        chance = float(values[criteria.goal].mean())
        interval = None if choice.certain else chance_interval(chance, effective_runs(values[criteria.goal], clusters))
    cost = float(values[criteria.cost].mean()) if criteria.cost and needs is not None else None
    gained = each = None
    if criteria.animals and no_change:
        gains = values[criteria.animals] - no_change.values[criteria.animals][kept]
        gained = float(gains.mean())
        least = max(margin_of(gains, clusters), unseen(criteria.animals), 1e-9)
        if criteria.cost and cost is not None and gained > least:
            extra = cost - float(no_change.values[criteria.cost][kept].mean())
            each = extra / gained if extra > 0 else None
    return Standing(
        policy=runs.policy,
        values=values,
        clusters=clusters,
        chance=chance,
        chance_interval=interval,
        expected=float(own.mean()),
        margin=margin_of(own, clusters),
        worst=shown.sign * float(np.partition(shown.sign * own, tail - 1)[:tail].mean()) + 0.0,
        cost=cost,
        needs=needs,
        gained=gained,
        cost_per_animal=each,
        acts=None if runs.acted is None else float(runs.acted[kept].mean()),
        failed=int(runs.failed.sum()),
    )


def _ranked(choice: DecisionProblem, standings: list[Standing]) -> list[Standing]:
    criteria, score = choice.criteria, choice.criteria.score

    def merit(standing: Standing) -> list[float]:
        """Return the sort key: the score, then the utility, then the lower cost."""
        means = [one.sign * standing.values[one].mean() for one in (score, criteria.utility) if one]
        return [float(f"{mean:.12g}") for mean in (*means, -(standing.cost or 0))]

    standings = sorted(standings, key=merit, reverse=True)
    scores = score.sign * np.array([standing.values[score] for standing in standings])
    regrets = scores.max(axis=0) - scores
    regrets[regrets <= 1e-12 * np.abs(scores).max(axis=0)] = 0
    leading = regrets <= unseen(score)
    best = (leading / leading.sum(axis=0)).mean(axis=1).tolist()
    ranked, leader = [], 0
    for index, standing in enumerate(standings):
        tie = tie_between(scores[leader], scores[index], standing.clusters, choice) if index else ""
        leader = leader if tie else index
        regret, most = float(regrets[index].mean()), float(regrets[index].max())
        ranked.append(replace(standing, rank=leader + 1, tie=tie, regret=regret, most_regret=most, best=best[index]))

    def burden(standing: Standing) -> tuple[float, int]:
        cost = math.inf if standing.cost is None else float(f"{standing.cost:.9g}")
        return cost, 0 if standing.name == BASELINE else len(standing.policy.parts) or 1

    first = min((standing for standing in ranked if standing.rank == 1), key=burden)
    if first is not ranked[0]:
        ranked = [replace(first, tie=""), replace(ranked[0], tie=first.tie), *(s for s in ranked[1:] if s is not first)]
    return ranked


def _tie_broken(choice: DecisionProblem, standings: list[Standing], level: int) -> list[Standing]:
    """Rank the first `level` policies again by the choice's score, and leave the others behind them."""
    among_all = {standing.name: standing for standing in _ranked(choice, standings)}
    ordered = [*_ranked(choice, standings[:level]), *standings[level:]]
    return [replace(among_all[standing.name], rank=standing.rank, tie=standing.tie) for standing in ordered]


def unseen(measure: Measure) -> float:
    """Return a difference too small to show at the precision that the study gives a measure."""
    return 0 if measure.decimals is None else 0.5 * 10.0**-measure.decimals


def tie_between(first: Floats, second: Floats, clusters: Clusters, choice: DecisionProblem) -> Tie:
    """Judge two policies' scores by their differences future by future, from which shared luck has cancelled."""
    lead, score = first - second, choice.criteria.score
    if (np.abs(lead) <= 1e-12 * np.maximum(np.abs(first), np.abs(second))).all():
        return "exact"
    if np.abs(lead).mean() < unseen(score):
        return "rounding"
    if not choice.certain and (len(lead) < 2 or abs(lead.mean()) <= margin_of(lead, clusters)):
        return "sampling"
    least = _UNSEEN_CHANCE if score.kind == "event" else unseen(score)
    if choice.criteria.breaks_tie and score.kind == "number":
        least = max(least, _SLIGHT * abs(second.mean()))
    return "rounding" if abs(lead.mean()) < least else ""
