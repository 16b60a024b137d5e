"""Strategies side by side, with their average and incremental cost-effectiveness ratios."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from ...engine.errors import InputError, located
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.study.control import ControlProblem
from ...engine.study.study import Study
from .optimum import Optimum, optimise

_EVERY_MIX_UP_TO = 3


@dataclass(frozen=True, eq=False)
class Strategy:
    name: str
    title: str
    optimum: Optimum
    outlay: float  # the top of the ratios
    effect: float
    icer: float = math.nan  # against the next cheapest strategy that is not dominated
    against: str = ""  # that strategy's title
    dominated_by: tuple[str, ...] = ()  # titles: one strategy, or two whose mix does better

    @property
    def acer(self) -> float:
        return self.outlay / self.effect if self.effect > 0 else math.nan


@dataclass(frozen=True, eq=False)
class StrategyRanking:
    problem: ControlProblem
    strategies: tuple[Strategy, ...]  # the best objective first
    refused: dict[str, str]  # the title of each strategy that has no plan, and why
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> Strategy:
        return {strategy.name: strategy for strategy in self.strategies}[name]


def icer(strategy: Strategy, other: Strategy) -> float:
    """The extra outlay for each extra unit of effect."""
    gain = strategy.effect - other.effect
    return (strategy.outlay - other.outlay) / gain if gain else math.nan


def _entrants(
    study: Study, case: Case, problem: ControlProblem, allowed: Sequence[str]
) -> Iterator[tuple[str, Case, Sequence[str]]]:
    """Yield each strategy's name, case and levers. The case's settings apply to all, unless a strategy sets them."""
    model = case.model
    levers = [model.find(text) for text in allowed or problem.levers]
    if not problem.strategies:
        sizes = range(1, len(levers) + 1) if len(levers) <= _EVERY_MIX_UP_TO else (1, len(levers))
        for mix in (mix for size in sizes for mix in combinations(levers, size)):
            yield "+".join(mix), replace(case.without(*levers), title=" + ".join(map(model.title, mix))), mix
        return
    with located("strategies"):
        cases = {name: study.case(name) for name in problem.strategies}
    values = {n: v for n, v in case.values.items() if all(own.values.get(n) != v for own in cases.values())}
    policy = {n: v for n, v in case.policy.items() if all(own.policy.get(n) != v for own in cases.values())}
    shared = replace(case, values=values, policy=policy).without(*levers)
    for name, own in cases.items():
        moved = [model.find(text) for text in problem.strategies[name] or problem.levers]
        if set(moved) <= set(levers):
            merged = replace(own, time=case.time).with_values(shared.values).with_plans(shared.plans)
            yield name, merged.with_policy(shared.policy), moved


def rank_strategies(
    study: Study, case: Case, problem: ControlProblem, levers: Sequence[str] = (), progress: Progress = silent
) -> StrategyRanking:
    """The problem's own strategies, or else the mixes of its levers, each at its optimum.

    With `levers`, only the strategies that move no others.
    """
    entrants, strategies = list(_entrants(study, case, problem, levers)), []
    errors: dict[str, InputError] = {}
    for index, (name, own, moved) in enumerate(entrants):
        try:
            optimum = optimise(own, problem, moved, part(progress, index, len(entrants)))
        except InputError as error:
            errors[own.title] = error
            continue
        unspent = optimum.uncontrolled.cost if optimum.uncontrolled else 0
        outlay = optimum.plan.objective if problem.ratios_use == "objective" else optimum.plan.cost - unspent
        strategies.append(Strategy(name, own.title, optimum, outlay, optimum.effect()))
    if not strategies:
        raise next(iter(errors.values()), InputError("no strategy moves only the levers chosen.", "levers"))
    warnings = [
        f"{strategy.title}: the solver did not converge." for strategy in strategies if not strategy.optimum.converged
    ]
    if len({tuple(strategy.optimum.task.case.base_values().items()) for strategy in strategies}) > 1:
        warnings.append(
            "The strategies differ in their weights or assumptions, so their objectives are not like for like."
        )
    ranked = sorted(compared(strategies), key=lambda one: one.optimum.task.sign * one.optimum.plan.objective)
    return StrategyRanking(
        problem, tuple(ranked), {title: error.cause for title, error in errors.items()}, tuple(warnings)
    )


def compared(strategies: Sequence[Strategy]) -> list[Strategy]:
    """Mark those that another strategy, or a mix of two, beats, and give the rest their ICER."""
    nothing = replace(strategies[0], name="", title="No control", outlay=0.0, effect=0.0)
    known = [strategy for strategy in strategies if math.isfinite(strategy.effect)]
    marked = {strategy: strategy for strategy in strategies}
    frontier = [nothing]

    def outlay(strategy: Strategy) -> float:
        """Round an outlay, since strategies that spend the same budget differ by the solver's rounding."""
        return float(f"{strategy.outlay:.5g}")

    for strategy in sorted(known, key=lambda one: (outlay(one), -one.effect)):
        last = frontier[-1]
        if strategy.effect <= last.effect and outlay(strategy) >= outlay(last):
            marked[strategy] = replace(strategy, dominated_by=(last.title,))
            continue
        while len(frontier) > 1 and icer(strategy, frontier[-1]) < icer(frontier[-1], frontier[-2]):
            passed = frontier.pop()
            marked[passed] = replace(passed, dominated_by=(frontier[-1].title, strategy.title))
        marked[strategy] = replace(strategy, icer=icer(strategy, frontier[-1]), against=frontier[-1].title)
        frontier.append(strategy)
    return list(marked.values())
