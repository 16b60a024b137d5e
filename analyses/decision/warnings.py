"""Warnings for policies that do not mean what they seem to."""

from collections.abc import Collection, Iterator

from ...engine.montecarlo.sampling import Sampling
from ...engine.numbers import format_quantity, format_time
from ...engine.phrases import listed, quoted
from ...engine.simulation.case import Case
from ...engine.study.decision import Decision
from ...engine.study.study import BASELINE, Study
from ..measures import condition_of
from .criteria import Criteria
from .policies import Policy

_MOST_NAMED = 3


def rewritten_past(study: Study, base: Case, policies: Collection[Case]) -> Iterator[str]:
    """Policies that act in years that the model was fitted to, or before the policy year."""
    ends = [series.fitted[1] for series in study.data.values() if series.fitted]
    begins = [case.time.policy_from for case in policies if case.policy != base.policy]
    if ends and begins and min(begins) < max(ends):
        yield (
            f"Policies start in {format_time(min(begins))}, within the years that the model was fitted to, so they "
            f"show what might have been. To plan ahead, start them in {format_time(max(ends))} or later."
        )
    always = [quoted(case.title) for case in policies if case.values != base.values]
    if always and ends:
        yield f"The fitted years are changed too by {listed(always, _MOST_NAMED)}, whatever the policy year."
    elif always and base.time.policy_from > base.time.start:
        yield (
            f"What {listed(always, _MOST_NAMED)} {'set' if always[1:] else 'sets'} holds for the whole run, and does "
            f"not wait until {format_time(base.time.policy_from)}. Only levers wait for the policy year, and "
            "prices count only from then."
        )


def either_way(sampling: Sampling, policies: Collection[Case]) -> Iterator[str]:
    """Policies that set an uncertain lever to a value which it may lie above or below already."""
    for varied, (low, high) in sampling.spans(0.05).items():
        within = [
            case for case in policies if not varied.from_policy and low < case.policy.get(varied.name, low) < high
        ]
        if within:
            title, titles = within[0].model.title(varied.name), listed([quoted(c.title) for c in within], _MOST_NAMED)
            ends = (format_quantity(end, within[0].model.variables[varied.name].unit, 2) for end in (low, high))
            yield (
                f"{title} is uncertain, mostly {' to '.join(ends)}. So under {titles} "
                "it rises in some futures and falls in others."
            )


def wrong_way(study: Study, criteria: Criteria) -> Iterator[str]:
    """A score with no direction, or a goal that aims for what the study calls bad."""
    if measure := criteria.undirected:
        what = quoted(measure.title) if measure.kind == "event" else f"more of {quoted(measure.title)}"
        yield f"NO ADVICE: the study does not say whether {what} is good or bad, so the ranking is no guide."
    goal = criteria.goal and condition_of(study.model, criteria.goal.text)
    outcome = goal and study.outcomes.get(goal.name)
    if goal and outcome and (goal.relation, outcome.better) in (("yes", "lower"), ("no", "higher")):
        aim, verdict = ("happens", "bad") if goal.relation == "yes" else ("does not happen", "good")
        yield f"The goal is that {quoted(study.model.title(goal.name))} {aim}, though the study calls it {verdict}."


def missing_prices(decision: Decision, criteria: Criteria, priced: bool, policies: Collection[Policy]) -> Iterator[str]:
    """A budget with nothing to hold it against, and policies with no price among others that have one."""
    if decision.budget is not None and criteria.cost is None:
        yield "The budget rules nothing out, because no policy has a price."
    if priced and not decision.cost.strip():
        bare = [policy for policy in policies if not policy.has_price and policy.name != BASELINE]
        if free := [quoted(policy.case.title) for policy in bare if policy.parts]:
            counts = "they count" if free[1:] else "it counts"
            yield f"No price is given for {listed(free, _MOST_NAMED)}, so {counts} as free."
