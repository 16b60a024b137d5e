"""Run the policies, and the combinations of actions that the budget allows, all on the same futures."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.unparser import written_name
from ...engine.progress import Progress, part, silent
from ...engine.study.scenarios import distinct_titles
from ...engine.study.study import BASELINE
from ...engine.study.triggers import TriggeredModel
from ..measures import Measure
from .choice import DecisionProblem
from .combinations import MAX_COMBINATIONS
from .policies import Policy
from .prices import price_terms


@dataclass(frozen=True, eq=False)
class PolicyRuns:
    """One policy in each future. A run that failed has NaN."""

    policy: Policy
    values: dict[Measure, Floats]  # the cost includes the policy's prices
    acted: Floats | None  # whether any trigger fired
    warnings: tuple[str, ...]

    @property
    def failed(self) -> np.ndarray:
        return np.isnan(next(iter(self.values.values())))


def run_policy(
    choice: DecisionProblem, policy: Policy, drawn: Floats, key: int, progress: Progress = silent
) -> PolicyRuns:
    """Run a policy on these futures. It is an InputError if most of the runs fail."""
    criteria, case, counted = choice.criteria, policy.case, choice.decision.cost
    own = price_terms(case, policy.prices, counted)
    # Every run works out every price, so that one compiled tape serves all the combinations.
    every = [term for other in choice.policies.values() for term in price_terms(case, other.prices, counted)]
    terms = sorted({*every, *own})
    more = [Measure(term, "The price") for term in terms]
    if isinstance(case.model, TriggeredModel):
        more.append(Measure(f"TOTAL({' + '.join(map(written_name, case.model.switches))}) > 0", "The trigger"))
    trials = choice.trials(case, more)
    rows = trials.run(drawn[choice.open_rows(case)], key, progress)
    if 2 * trials.failures > trials.runs:
        raise InputError(trials.failure())
    values = dict(zip(criteria.measures, rows, strict=False))
    if criteria.cost:
        values[criteria.cost] = values[criteria.cost] + sum(rows[len(values) + terms.index(term)] for term in own)
    warnings = [*trials.warnings(), *([f"“{case.title}”: {trials.failure()}"] if trials.failures else [])]
    return PolicyRuns(policy, values, rows[-1] if len(more) > len(terms) else None, tuple(warnings))


def budget_needed(choice: DecisionProblem, runs: PolicyRuns) -> float | None:
    """Return the sum that covers a policy's cost in as many futures as the confidence asks; None if it has none."""
    cost, policy = choice.criteria.cost, runs.policy
    # Sliders have no price of their own, and would pass for free beside the scenarios that do.
    if cost is None or (choice.priced and not (policy.parts or policy.has_price or choice.decision.cost.strip())):
        return None
    return float(np.quantile(runs.values[cost][~runs.failed], choice.criteria.confidence, method="inverted_cdf"))


def within_budget(choice: DecisionProblem, runs: PolicyRuns) -> bool:
    """Say whether a policy fits the budget. The baseline always does, as does any policy if there is no budget."""
    if choice.budget is None or runs.policy.name == BASELINE:
        return True
    needed = budget_needed(choice, runs)
    return needed is not None and needed <= choice.budget * (1 + 1e-9)


@dataclass
class Search:
    """What came of running the policies. One that fails in most futures is set aside, so the rest keep theirs."""

    runs: dict[str, PolicyRuns] = field(default_factory=dict)
    unranked: dict[str, tuple[Policy, str]] = field(default_factory=dict)  # with the reason
    complete: bool = True  # whether every combination that might be within the budget was tried


def search(choice: DecisionProblem, drawn: Floats, key: int, progress: Progress = silent) -> Search:
    """Run each policy, and then add one action at a time to each combination that is within the budget.

    Where there are too many to try, those whose parts did best go first.
    """
    found, actions, score = Search(), choice.actions, choice.criteria.score
    policies = {**choice.policies, BASELINE: choice.policies.get(BASELINE, choice.no_change)}
    planned, titles = len(policies) + actions.count(), {name: one.case.title for name, one in policies.items()}

    def attempt(policy: Policy) -> float | None:
        """Run a policy, and return its mean score if more can be added to it."""
        share = part(progress, min(len(found.runs) + len(found.unranked), planned - 1), planned)
        try:
            runs = found.runs[policy.name] = run_policy(choice, policy, drawn, key, share)
        except InputError as error:
            found.unranked[policy.name] = policy, str(error)
            return None
        return score.sign * float(np.nanmean(runs.values[score])) if within_budget(choice, runs) else None

    scores = {name: attempt(policy) for name, policy in policies.items()}
    alone = {index: one for index, policy in enumerate(actions.policies) if (one := scores[policy.name]) is not None}
    level, left = {(index,): one for index, one in alone.items()}, MAX_COMBINATIONS
    while level:
        promise: dict[tuple[int, ...], float] = {}
        for chosen, own in level.items():
            for longer in actions.extensions(chosen):
                if (added := sum(longer) - sum(chosen)) in alone:
                    promise[longer] = max(promise.get(longer, -np.inf), own + alone[added])
        sizes_to_come = max(1, min(4, len(alone) - len(next(iter(level)))))
        room = left if actions.count() < MAX_COMBINATIONS else max(left // sizes_to_come, 1)
        tried = sorted(sorted(promise, key=promise.__getitem__, reverse=True)[:room])
        found.complete &= len(tried) == len(promise)
        level, left = {}, left - len(tried)
        for chosen in tried:
            policy = actions.combined(chosen)
            while policy.name in titles:
                policy = replace(policy, name=f"{policy.name}+")
            titles = distinct_titles({**titles, policy.name: policy.case.title})
            if (own := attempt(replace(policy, case=replace(policy.case, title=titles[policy.name])))) is not None:
                level[chosen] = own
    if actions.in_view and (in_view := actions.combined(actions.in_view)).name not in titles:
        attempt(in_view)
    return found
