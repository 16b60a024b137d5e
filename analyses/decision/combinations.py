"""Actions taken together."""

from collections.abc import Sequence
from dataclasses import replace

from ...engine.simulation.case import Case
from ...engine.study.triggers import triggers_of, with_triggers
from .policies import Policy

MAX_COMBINATIONS = 150


def _moved(case: Case, base: Case) -> set[str]:
    """Return the variables that a case sets, now or on a trigger, beyond what holds for every policy."""
    waiting = {case.model.find(lever) for trigger in triggers_of(case.model) for lever in trigger.policy}
    return {
        *case.policy,
        *case.plans,
        *waiting,
        *(n for n, value in case.values.items() if base.values.get(n) != value),
    }


class Actions:
    """Policies that can be combined. Two that set the same lever are alternatives, and never go together."""

    def __init__(self, policies: Sequence[Policy], base: Case) -> None:
        self._base = base
        self.in_view: tuple[int, ...] = ()  # a combination that is run even if the search does not reach it
        self.policies = [policy for policy in policies if _moved(policy.case, base)]
        moved = [_moved(policy.case, base) for policy in self.policies]
        times = [policy.case.time for policy in self.policies]
        self._places = [moved.index(own) for own in moved]  # alternatives stand in the same place in a title
        self._fits = [
            {other for other, theirs in enumerate(moved) if own.isdisjoint(theirs) and times[other] == times[index]}
            for index, own in enumerate(moved)
        ]

    def extensions(self, chosen: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Return each combination that has one more action than these."""
        return [tuple(sorted((*chosen, more))) for more in sorted(set.intersection(*(self._fits[i] for i in chosen)))]

    def count(self) -> int:
        """Count the combinations of two or more, up to the most that are ever tried."""
        level, total = {(index,) for index in range(len(self.policies))}, 0
        while level and total < MAX_COMBINATIONS:
            level = {longer for chosen in level for longer in self.extensions(chosen)}
            total += len(level)
        return min(total, MAX_COMBINATIONS)

    def making(self, case: Case) -> tuple[int, ...]:
        """Find the two or more actions that together are this very case, if there are any."""
        within = [
            index
            for index, one in enumerate(self.policies)
            if _moved(one.case, self._base) <= _moved(case, self._base)
            and one.case.policy.items() <= case.policy.items()
        ]
        level = [(index,) for index in within]
        while level:
            level = [(*one, i) for one in level for i in within if i > one[-1] and self._fits[i].issuperset(one)]
            level = level[:MAX_COMBINATIONS]
            if found := next((chosen for chosen in level if self.combined(chosen).case == case), ()):
                return found
        return ()

    def combined(self, chosen: tuple[int, ...]) -> Policy:
        """Make one policy of several actions."""
        parts = [self.policies[index] for index in sorted(chosen, key=self._places.__getitem__)]
        case = replace(parts[0].case, title=" + ".join(part.case.title for part in parts))
        for other in (part.case for part in parts[1:]):
            case = replace(
                case,
                model=with_triggers(case.model, triggers_of(other.model)),
                values={**case.values, **{n: v for n, v in other.values.items() if self._base.values.get(n) != v}},
                policy={**case.policy, **other.policy},
                plans={**case.plans, **other.plans},
                warnings=(*case.warnings, *other.warnings),
            )
        names = tuple(part.name for part in parts)
        return Policy("+".join(names), case, tuple(price for part in parts for price in part.prices), names)
