"""The number behind a claim. Claims that rest on the same run, equilibria, fit or optimum share it."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from ...bbn.answers import ask
from ...engine.errors import InputError, unknown
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.simulation.formula import evaluate
from ...engine.simulation.run import simulate
from ...engine.study.cases import make_case
from ...engine.study.claims import COMPARED, Claim
from ...engine.study.scenarios import Scenario
from ...engine.study.study import BASELINE, Study

if TYPE_CHECKING:
    from ...engine.study.control import ControlProblem

T = TypeVar("T")


def claim_case(study: Study, claim: Claim) -> Case:
    """Return the case that a claim is made of: its scenario, with its own values set."""
    return study.case(claim.scenario, set=claim.set)


class Recomputer:
    """`changes` apply on top of each claim's own settings. Each analysis is imported only if a claim needs it."""

    def __init__(self, study: Study, changes: Scenario | None = None) -> None:
        self.study, self._changes = study, changes
        self.progress: Progress = silent
        self._kept: dict[Hashable, Any] = {}

    def value(self, claim: Claim) -> float:
        this = self._measure(claim)
        if not claim.compare:
            return this
        other = self._measure(claim.replace(scenario=claim.versus))
        model = self.study.model
        results: dict[str, float] = dict(zip(COMPARED, (this, other), strict=True))
        # A comparison with no number is false, which would pass for a "no".
        if math.isnan(this) or math.isnan(other):
            return math.nan
        return evaluate(model, model.resolve(claim.compare, extra=COMPARED), results)

    def is_statement(self, claim: Claim) -> bool:
        """Whether its value is a yes or a no."""
        model = self.study.model
        if claim.compare:
            return model.outcome_kind(model.resolve(claim.compare, extra=COMPARED)) == "event"
        if claim.outcome:
            return model.outcome_kind(model.resolve(claim.outcome, outcome=True)) == "event"
        return claim.figure == "stable"

    def _case(self, claim: Claim) -> Case:
        case = claim_case(self.study, claim)
        return make_case(case.model, case.time, self._changes, case.title, base=case) if self._changes else case

    def _shared(self, claim: Claim, what: Hashable, work: Callable[[Case], T]) -> T:
        key = (what, claim.scenario or BASELINE, *claim.set.items())
        if key not in self._kept:
            try:
                self._kept[key] = work(self._case(claim))
            except InputError as error:
                self._kept[key] = error
        if isinstance(self._kept[key], InputError):
            raise self._kept[key]
        return self._kept[key]

    def _measure(self, claim: Claim) -> float:
        if claim.question:
            answer = self._shared(
                claim,
                ("network", claim.network),
                lambda case: ask(self.study, case, network=claim.network, progress=self.progress),
            )
            return answer.questions[claim.question]
        match claim.analysis:
            case "run":
                return self._of_run(claim, self._case(claim))
            case "equilibrium":
                return self._of_equilibrium(claim)
            case "bifurcation":
                return self._of_bifurcation(claim)
            case "optimum":
                return self._of_optimum(claim)
            case "fit":
                return self._of_fit(claim)

    def _of_run(self, claim: Claim, case: Case) -> float:
        return simulate(case, outcomes=[claim.outcome], progress=self.progress).outcomes[claim.outcome]

    def _at_rest(self, claim: Claim, state: Mapping[str, float]) -> float:
        model = self.study.model
        return evaluate(model, model.resolve(claim.outcome), {**self._case(claim).values_in_force(), **state})

    def _of_equilibrium(self, claim: Claim) -> float:
        from ..stability.equilibria import find_equilibria

        equilibria = self._shared(claim, "equilibria", lambda case: find_equilibria(case, progress=self.progress))
        point = equilibria.nearest(claim.near)
        if claim.outcome:
            return self._at_rest(claim, point.state)
        if claim.figure == "stable":
            return float(point.stable)
        if point.eigenvalues is None:
            raise InputError("that equilibrium is singular, so it has no eigenvalues.")
        if claim.rank > len(point.eigenvalues):
            raise InputError(f"there are only {len(point.eigenvalues)} eigenvalues.")
        eigenvalue = sorted(point.eigenvalues, key=lambda one: one.real)[claim.rank - 1]
        return eigenvalue.real if claim.figure == "eigenvalue" else abs(eigenvalue.imag)

    def _of_bifurcation(self, claim: Claim) -> float:
        """Return the claim's figure at a point where a stable state is gained or lost: of several, the nearest."""
        from ..stability.bifurcation import bifurcate

        ((name, ends),) = claim.over.items()
        over = (self.study.model.find(name, "parameters"), *ends)
        bifurcation = self._shared(claim, over, lambda case: bifurcate(case, over, progress=self.progress))
        values = [
            self._at_rest(claim, {**point.state, over[0]: point.value})
            for point in bifurcation.points
            if point.decisive
        ]
        if not values:
            raise InputError(f"no stable state is gained or lost between {ends[0]:g} and {ends[1]:g}.")
        return min(values, key=lambda value: abs(value - claim.expected))

    def _of_optimum(self, claim: Claim) -> float:
        from ..control.optimum import optimise
        from ..control.task import problem_name

        problem = self.study.control[problem_name(self.study, claim.control)]
        if claim.figure in ("acer", "icer"):
            return self._of_ranking(claim, problem)
        levers = problem.strategies.get(claim.scenario, ())
        optimum = self._shared(
            claim, ("optimum", claim.control), lambda case: optimise(case, problem, levers, self.progress)
        )
        if not optimum.converged:
            raise InputError("the solver did not converge.")
        if claim.outcome:
            return self._of_run(claim, optimum.plan.run.case)
        return optimum.effect() if claim.figure == "effect" else optimum.plan.objective

    def _of_ranking(self, claim: Claim, problem: "ControlProblem") -> float:
        from ..control.ranking import icer, rank_strategies

        ranking = self._shared(
            claim.replace(scenario=""),
            ("ranking", claim.control),
            lambda case: rank_strategies(self.study, case, problem, progress=self.progress),
        )
        strategies = {strategy.name: strategy for strategy in ranking.strategies if strategy.optimum.converged}
        for name in (claim.scenario, *[claim.versus] * (claim.figure == "icer")):
            if name not in strategies:
                raise InputError(unknown("solved strategy", name, strategies))
        own = strategies[claim.scenario]
        return own.acer if claim.figure == "acer" else icer(own, strategies[claim.versus])

    def _of_fit(self, claim: Claim) -> float:
        from ..calibration.fit import fit_study

        fit = self._shared(claim, "fit", lambda case: fit_study(self.study, case, progress=self.progress))
        if claim.outcome:
            return self._of_run(claim, self._case(claim).with_values(fit.values))
        if claim.series not in fit.series:
            raise InputError(f'the fit does not use the series "{claim.series}".')
        score = fit.series[claim.series].score
        return score.r2 if claim.figure == "r2" else score.rms
