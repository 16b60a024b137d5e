"""Cost against outcome over combinations of levers: the efficient frontier, and the cheapest that meets the goal."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError, located
from ...engine.numbers import format_quantity
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.simulation.program import Varied
from ..confidence_intervals import chance_interval, effective_runs
from ..measures import Measure
from ..sensitivity.inputs import Ranges, lever_ranges
from ..trials import Trials, uniforms
from .choice import DecisionProblem
from .policies import stand_in_levers
from .ranking import rank

# Where no cost is stated: how far each lever moves, as a share of its range, added up.
CHANGE = Measure("", "Size of the change", "lever ranges", better="lower")
MAX_LEVERS = 30
_MOST_COMBINATIONS, _MOST_LEVELS, _FUTURES = 700, 41, 400
_MOST_CONFIRMED = 40


@dataclass(frozen=True, eq=False)
class Option:
    """A combination of levers, or one of the named policies. Each figure is a mean over the futures."""

    case: Case
    levers: dict[str, float]
    cost: float
    outcome: float
    chance: float | None  # a run that fails misses the goal
    policy: str = ""


@dataclass(frozen=True, eq=False)
class TradeOff:
    choice: DecisionProblem
    cost: Measure
    ranges: dict[str, tuple[float, float]]
    options: list[Option]  # the cheapest first
    frontier: list[Option]  # those that nothing beats on both counts
    cheapest: Option | None  # that meets the goal with the confidence asked for, on fresh futures too
    confirmed: float | None  # its chance on those
    confirmed_interval: tuple[float, float] | None
    futures: int
    warnings: tuple[str, ...]

    def meets(self, option: Option) -> bool:
        return (option.chance or 0) >= self.choice.criteria.confidence


def trade_off(choice: DecisionProblem, ranges: Ranges | None = None, progress: Progress = silent) -> TradeOff:
    """Combine the levers, and find the settings that nothing beats on both cost and outcome.

    `ranges` are the levers to combine: by default the decision's, or else the study's, over their own ranges.
    """
    criteria, warnings = choice.criteria, list(choice.warnings)
    if criteria.cost is None:
        warnings.append("No cost is stated, so the size of the change in the levers stands in for it.")
    if criteria.outcome.better is None:
        warnings.append(
            f"The study does not say which way “{criteria.outcome.title}” is better. The frontier seeks more."
        )
    if choice.priced:  # a price belongs to a scenario, so other settings of its levers have none
        if ranges:
            raise InputError("the prices belong to scenarios, so levers have none. Give the decision a cost instead.")
        ranges, futures = {}, choice.sampling.runs
        options = _in_order(choice, _priced_options(choice, warnings, part(progress, 0, 2)))
    else:
        grid = _Grid(choice, ranges := _levers(choice, ranges, warnings))
        found, futures = grid.search(part(progress, 0, 2)), grid.futures
        treatment = "They miss the goal, and the means leave them out. Where most fail there is no point."
        warnings += grid.trials.warnings(treatment)
        options = _in_order(choice, [*found, *grid.named(warnings, part(progress, 1, 2))])
    frontier: list[Option] = []
    for option in options:
        if not frontier or criteria.outcome.sign * (option.outcome - frontier[-1].outcome) > 1e-12 * abs(
            option.outcome
        ):
            frontier.append(option)
    cheapest, chance, runs = _cheapest(choice, options, warnings, part(progress, 1, 2))
    interval = None if chance is None or choice.certain else chance_interval(chance, runs)
    cost, said = criteria.cost or CHANGE, tuple(dict.fromkeys(warnings))
    return TradeOff(choice, cost, ranges, options, frontier, cheapest, chance, interval, futures, said)


def _priced_options(choice: DecisionProblem, warnings: list[str], progress: Progress) -> list[Option]:
    """Return every policy that has a price, and every combination of actions, whatever the budget."""
    ranking = rank(replace(choice, decision=choice.decision.replace(budget=None)), progress)
    warnings += ranking.warnings
    return [
        Option(one.case, {}, one.cost, float(one.values[choice.criteria.outcome].mean()), one.chance, one.name)
        for one in ranking.standings
        if one.cost is not None
    ]


def _in_order(choice: DecisionProblem, options: list[Option]) -> list[Option]:
    """The cheapest first; at one cost the better outcome, and then a policy that has a name."""
    sign = choice.criteria.outcome.sign
    return sorted(options, key=lambda one: (float(f"{one.cost:.12g}"), -sign * one.outcome, not one.policy))


class _Grid:
    """Runs options, all on the same futures."""

    def __init__(self, choice: DecisionProblem, ranges: Ranges) -> None:
        self.choice, self.ranges = choice, ranges
        levers, varied = [Varied(name, True) for name in ranges], choice.sampling.varied
        self._rows = [row for row, one in enumerate(varied) if one not in levers]
        inputs = [*(varied[row] for row in self._rows), *levers]
        self.trials = Trials(choice.base, inputs, choice.criteria.measures, executor=choice.executor)
        self.futures = min(choice.sampling.runs, _FUTURES, max(20, self.trials.affordable // 350))
        self._drawn, self._key = choice.futures(self.futures)

    def search(self, progress: Progress) -> list[Option]:
        """The whole of the ranges, and then a closer look round the cheapest combination that meets the goal."""
        base, most = self.choice.base, min(max(self.trials.affordable // self.futures, 25), _MOST_COMBINATIONS)
        coarse = _combinations(base, self.ranges, most)
        found = _in_order(self.choice, self._run(coarse, part(progress, 0, 2)))
        if not found:
            raise InputError(f"no combination of levers could be run. {self.trials.failure()}")
        best = next((option for option in found if (option.chance or 0) >= self.choice.criteria.confidence), found[0])
        if best.cost > found[0].cost:
            steps = max(2, _levels(len(self.ranges), most) - 1)
            near = {}
            for name, (low, high) in self.ranges.items():
                step = (high - low) / steps
                near[name] = max(low, best.levers[name] - step), min(high, best.levers[name] + step)
            fine = [one for one in _combinations(base, near, most // 3) if one not in coarse]
            found += self._run(fine, part(progress, 1, 2))
        return found

    def _run(self, settings: list[tuple[float, ...]], progress: Progress) -> list[Option]:
        base, found = self.choice.base, []

        def draw(index: int, span: slice) -> Floats:
            levers = np.repeat(np.array(settings[index])[:, None], span.stop - span.start, axis=1)
            return np.vstack([self._drawn[self._rows, span], levers])

        passes = self.trials.passes([self._key] * len(settings), self.futures, draw, progress)
        for setting, (values, _) in zip(settings, passes, strict=True):
            moved = dict(zip(self.ranges, setting, strict=True))
            figures = {
                name: format_quantity(value, base.model.parameters[name].unit, 6) for name, value in moved.items()
            }
            title = ", ".join(f"{base.model.title(name)} {figure}" for name, figure in figures.items())
            found.append(_option(self.choice, self.ranges, replace(base.with_policy(moved), title=title), values))
        return list(filter(None, found))

    def named(self, warnings: list[str], progress: Progress) -> list[Option]:
        choice, found = self.choice, []
        for name, policy in choice.policies.items():
            case = policy.case
            # With no cost stated, a policy that works by other means than these levers would seem free.
            if not (choice.criteria.cost or _only_moves(choice.base, case, self.ranges)):
                continue
            try:
                values = choice.trials(case).run(self._drawn[choice.open_rows(case)], self._key, progress)
            except InputError as error:
                warnings.append(f"“{case.title}” has no point. {error}")
                continue
            found.append(_option(choice, self.ranges, case, values, name))
            if failed := int(np.isnan(values[0]).sum()):
                warnings.append(f"“{case.title}” failed in {failed:,} of {self.futures:,} futures.")
        return list(filter(None, found))


def _levers(choice: DecisionProblem, ranges: Ranges | None, warnings: list[str]) -> dict[str, tuple[float, float]]:
    with located("decision", "levers"):
        levers = dict(ranges or lever_ranges(choice.base, choice.decision.levers))
    if not levers:
        levers = stand_in_levers(choice.base, choice.criteria, {varied.name for varied in choice.sampling.varied}, 3)
        warnings.append("The study has no levers, so the parameters that matter most stand in, moving 10% either way.")
    if not levers:
        raise InputError("there is no lever to combine. Mark a parameter as a lever, and give it a range.")
    if len(levers) > MAX_LEVERS:
        raise InputError(f"{len(levers)} levers are too many to combine; the limit is {MAX_LEVERS}. Name a few.")
    return levers


def _levels(levers: int, most: int) -> int:
    """A count of levels that cuts a range into round parts, with room for today's value; 0 if there is none."""
    return next((n for n in (_MOST_LEVELS, 21, 11, 6, 5, 4, 3) if (n + 1) ** levers <= most), 0)


def _combinations(base: Case, ranges: Ranges, most: int) -> list[tuple[float, ...]]:
    """A grid that includes today's values; with too many levers for three levels each, a Sobol sample."""
    today = base.values_in_force()

    def along(name: str, positions: Floats) -> list[float]:
        low, high = ranges[name]
        log = base.model.parameters[name].scale == "log" and low > 0
        values = low * (high / low) ** positions if log else low + (high - low) * positions
        digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low))))
        rounded = np.clip([float(f"{value:.{digits}g}") for value in values], low, high)
        return [float(f"{value:.12g}") for value in rounded]

    if levels := _levels(len(ranges), most):
        inside = {name: [today[name]] * (low <= today[name] <= high) for name, (low, high) in ranges.items()}
        return list(itertools.product(*(sorted({*along(n, np.linspace(0, 1, levels)), *inside[n]}) for n in ranges)))
    points = uniforms("sobol", len(ranges), most, 0)
    return list(zip(*(along(name, row) for name, row in zip(ranges, points, strict=True)), strict=True))


def _only_moves(base: Case, case: Case, ranges: Ranges) -> bool:
    return case.without(*ranges) == base.without(*ranges) and case.plans == base.plans


def _option(choice: DecisionProblem, ranges: Ranges, case: Case, values: Floats, policy: str = "") -> Option | None:
    criteria, worked = choice.criteria, ~np.isnan(values[0])
    if 2 * worked.sum() < len(worked):
        return None
    rows = dict(zip(criteria.measures, values, strict=True))
    today, now = choice.base.values_in_force(), case.values_in_force()
    change = sum(abs(now[name] - today[name]) / (high - low) for name, (low, high) in ranges.items())
    return Option(
        case,
        {name: now[name] for name in ranges},
        float(rows[criteria.cost][worked].mean()) if criteria.cost else change,
        float(rows[criteria.outcome][worked].mean()),
        float((rows[criteria.goal] == 1).mean()) if criteria.goal else None,
        policy,
    )


def _cheapest(
    choice: DecisionProblem, options: list[Option], warnings: list[str], progress: Progress
) -> tuple[Option | None, float | None, float]:
    """Return the cheapest option that meets the goal on fresh futures too, its chance, and the effective runs."""
    criteria = choice.criteria
    passing = [option for option in options if (option.chance or 0) >= criteria.confidence]
    if criteria.goal is None or not passing:
        return None, None, 0
    drawn, key = choice.futures(fresh=True)
    for index, option in enumerate(passing[:_MOST_CONFIRMED]):
        trials = choice.trials(option.case)
        values = trials.run(drawn[choice.open_rows(option.case)], key, part(progress, index, _MOST_CONFIRMED))
        met = (values[criteria.measures.index(criteria.goal)] == 1).astype(float)
        if (chance := float(met.mean())) >= criteria.confidence:
            return option, chance, effective_runs(met, choice.sampling.clusters(drawn))
    tried = min(len(passing), _MOST_CONFIRMED)
    warnings.append(f"The {tried} cheapest options that seemed to meet the goal all fell short on fresh futures.")
    return None, None, 0
