"""A decision, fully stated: the policies, what they are judged by, and the futures that they all face."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ...engine.arrays import Floats
from ...engine.errors import InputError, located
from ...engine.montecarlo.sampling import Sampling
from ...engine.simulation.case import Case
from ...engine.simulation.program import Varied
from ...engine.study.case_sampling import NO_PROCESS_NOISE
from ...engine.study.decision import MAX_FUTURES, Decision
from ...engine.study.study import BASELINE, Study
from ...engine.study.triggers import as_in_force
from ..calibration.misfit import Misfit, misfit_of
from ..measures import Measure, influences
from ..sensitivity.inputs import states_uncertainty
from ..trials import DEFAULT_EXECUTOR, Executor, Trials, uniforms
from .combinations import Actions
from .criteria import Criteria, criteria_of, is_priced
from .policies import Policy, Setting, policies_of, scenario_policy
from .prices import check_prices, years_of
from .warnings import either_way, missing_prices, rewritten_past, wrong_way

FEWEST_FUTURES, ENOUGH_FUTURES, USUAL_FUTURES = 100, 1000, 10_000
MAX_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class DecisionProblem:
    decision: Decision
    criteria: Criteria
    no_change: Policy  # but for what holds for every policy
    policies: dict[str, Policy]
    actions: Actions  # those of the policies that are also tried together
    sampling: Sampling
    warnings: tuple[str, ...]
    misfit: Misfit  # of the base case to the study's data
    executor: Executor = DEFAULT_EXECUTOR
    notes: tuple[str, ...] = ()  # those of the warnings that cast no doubt on the result
    priced: bool = False  # whether policies have prices of their own

    @property
    def base(self) -> Case:
        return self.no_change.case

    @property
    def luck(self) -> bool:
        """Whether futures would differ even if every uncertain value were known."""
        return self.base.model.is_random or any(policy.case.model.is_random for policy in self.policies.values())

    @property
    def budget(self) -> float | None:
        """The most that can be spent in all."""
        budget = self.decision.budget
        if budget is None or self.criteria.cost is None:
            return None
        return budget * (years_of(self.base.time) if self.decision.budget_per == "year" else 1)

    @property
    def certain(self) -> bool:
        return not (self.sampling.varied or self.luck)

    @property
    def too_sure(self) -> bool:
        """Whether the futures come from a fit that leaves out good and bad years."""
        return NO_PROCESS_NOISE in self.sampling.warnings

    @property
    def assumed(self) -> list[str]:
        """The parameters behind the result that the study labels as assumed, illustrative or calibrated."""
        model = self.base.model
        used = set(influences(model, [measure.text for measure in self.criteria.measures]))
        doubtful = ("assumed", "illustrative", "calibrated")
        return [name for name, parameter in model.parameters.items() if name in used and parameter.basis in doubtful]

    def futures(self, runs: int | None = None, fresh: bool = False) -> tuple[Floats, int]:
        """drawn[input, future], and the key for the model's random functions. `fresh` ones are another sample."""
        sampling = replace(self.sampling, seed=self.sampling.seed ^ fresh)
        points = uniforms(sampling.design, sampling.dimensions, runs or sampling.runs, sampling.seed)
        return sampling.draw(points), sampling.key(0)

    def open_rows(self, case: Case) -> list[int]:
        """The uncertain inputs that a policy leaves uncertain: what it sets is no longer drawn."""
        held = {False: set(case.values) - set(self.base.values), True: case.named - set(self.base.values)}
        return [row for row, one in enumerate(self.sampling.varied) if one.name not in held[one.from_policy]]

    def sampling_for(self, case: Case) -> Sampling:
        """Return the draws with which `sample` gives a case these very futures."""
        rows = tuple(self.open_rows(case))
        if len(rows) == len(self.sampling.varied):
            return self.sampling
        return _PartlyHeld(**vars(self.sampling), whole=self.sampling, rows=rows)

    def trials(self, case: Case, more: Sequence[Measure] = ()) -> Trials:
        """Prepare runs of a case that give the criteria's measures, and then any `more`."""
        varied = [self.sampling.varied[row] for row in self.open_rows(case)]
        measures = [replace(one, text=as_in_force(case.model, one.text)) for one in (*self.criteria.measures, *more)]
        return Trials(case, varied, measures, executor=self.executor)


@dataclass(frozen=True)
class _PartlyHeld(Sampling):
    """Some rows of a sampling. The rest are still drawn and then dropped, so that these keep their values."""

    whole: Sampling = field(default_factory=Sampling)
    rows: tuple[int, ...] = ()

    @property
    def varied(self) -> tuple[Varied, ...]:
        return tuple(self.whole.varied[row] for row in self.rows)

    def draw(self, uniforms: Floats) -> Floats:
        return self.whole.draw(uniforms)[list(self.rows)]


def build_decision(
    study: Study,
    decision: Decision | None = None,
    setting: Setting | None = None,
    draw: Callable[[Case], Sampling] | None = None,
) -> DecisionProblem:
    """Gather the policies, criteria and futures of a decision.

    By default the study's own decision and uncertainty. `draw` gives another uncertainty for the base case.
    """
    decision, setting = decision or study.decision or Decision(), setting or Setting()
    criteria = criteria_of(study, decision)
    check_prices(study)
    no_change = scenario_policy(study, BASELINE, setting)
    base, priced = no_change.case, is_priced(study)
    if draw:
        sampling = draw(base)
    elif decision.uncertainty or states_uncertainty(study):
        with located("decision", "uncertainty"):
            sampling = study.sampling(base, decision.uncertainty or None)
    else:
        sampling = Sampling()
    uncertain = {varied.name for varied in sampling.varied}
    names = decision.actions
    if names is None:
        names = study.scenarios if priced or (criteria.cost and decision.budget is not None) else ()
    # The case in view is added only if it is not compared already, so that looking at a policy changes nothing.
    for tried in (replace(setting, case=None), setting):
        policies, warnings, notes = policies_of(study, decision, tried, criteria, uncertain)
        actions = Actions([policy for name, policy in policies.items() if name in names and name != BASELINE], base)
        if setting.case is None or any(policy.case == setting.case for policy in policies.values()):
            break
        if in_view := actions.making(setting.case):
            actions.in_view = in_view
            break
    misfit = misfit_of(study, base)
    choice = DecisionProblem(decision, criteria, no_change, policies, actions, sampling, (), misfit, priced=priced)
    count, cases = len(policies) + actions.count(), [policy.case for policy in policies.values()]
    if choice.certain:
        runs = 1
        notes.append("Nothing is uncertain, so each policy has one run, and the ranking shows no risk.")
    else:
        affordable = Trials(base, sampling.varied, []).affordable // count
        # A model with chance gets as many futures as on the What-if and Risk pages, so that its figures are theirs.
        if not (choice.luck and affordable >= USUAL_FUTURES):
            affordable = max(affordable // 6, min(affordable, ENOUGH_FUTURES))  # wait only for what is needed
        runs = decision.runs or min(max(affordable // 100 * 100, FEWEST_FUTURES), USUAL_FUTURES)
    if runs > MAX_FUTURES or runs * (count * len(criteria.measures) + len(sampling.varied)) > MAX_CELLS:
        raise InputError(f"the futures would hold over {MAX_CELLS:,} numbers. Ask for fewer runs or policies.")
    for case in cases:
        rows = choice.open_rows(case)
        if held := [study.model.title(one.name) for row, one in enumerate(sampling.varied) if row not in rows]:
            warnings.append(f"“{case.title}” sets {', '.join(held)}, which the other policies leave uncertain.")
    said = [*wrong_way(study, criteria), misfit.warning, *sampling.warnings]
    said += [*rewritten_past(study, base, cases), *either_way(sampling, cases)]
    said += [*missing_prices(decision, criteria, priced, policies.values()), criteria.assumed, *warnings, *notes]
    return replace(choice, sampling=replace(sampling, runs=runs), warnings=(*filter(None, said),), notes=(*notes,))
