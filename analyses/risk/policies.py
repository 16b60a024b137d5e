"""The risk under every policy, each on the same draws."""

from dataclasses import dataclass, replace

from ...engine.errors import located, pick
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.study.study import BASELINE
from ...graphics.palette import Colour
from ..decision.policies import OWN, setting_of, usual_policies
from ..what_if.colours import compared_colours
from ..what_if.forecast import pinned_colours
from .futures import Futures
from .question import RiskQuestion


@dataclass(frozen=True, eq=False)
class PolicyRisks:
    question: RiskQuestion
    policies: dict[str, Futures]  # by scenario, the baseline first
    colours: dict[str, Colour]
    in_view: str

    @property
    def focus(self) -> Futures:
        return self.policies[self.in_view]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the policy in view, and then any that only another has, under its title."""
        warnings = {warning: warning for warning in self.focus.warnings}
        for futures in self.policies.values():
            for warning in futures.warnings:
                warnings.setdefault(warning, f"“{futures.case.title}”: {warning}")
        return tuple(warnings.values())


def policy_risks(
    question: RiskQuestion, case: Case, progress: Progress = silent, scenarios: list[str] | None = None
) -> PolicyRisks:
    """Work out the risk of `case` and of every policy. Its assumptions and its time span hold for them all."""
    study, risk = question.study, question.risk
    with located("risk", "policies"):
        for name in risk.policies:
            pick("scenario", name, study.all_scenarios)
    common = setting_of(study, case).common

    def named(name: str) -> Case:
        return replace(study.case(name, **common), title=study.case(name).title)

    in_view = next((name for name in study.all_scenarios if named(name) == case), OWN)
    pinned = pinned_colours(study)
    wanted = {BASELINE, in_view, *(scenarios or [*(risk.policies or usual_policies(study)), *pinned])}
    cases = {name: named(name) for name in study.all_scenarios if name in wanted}
    cases.setdefault(in_view, case)
    policies = {
        name: question.futures(
            replace(policy, time=policy.time.replace(stop=case.time.stop)), part(progress, index, len(cases))
        )
        for index, (name, policy) in enumerate(cases.items())
    }
    colours = compared_colours(study, cases)
    return PolicyRisks(question, policies, colours if len(cases) > 1 else {in_view: 0}, in_view)
