"""The user's document."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from pydantic import field_validator

from ..errors import InputError, located, pick
from ..model.model import SECTIONS, Model
from ..model.record import Record
from ..model.time import Time
from ..model.variables import Auxiliary, Flow, Lookup, Outcome, Parameter, Stock
from ..montecarlo.sampling import Sampling
from ..simulation.case import Case
from .assessment import Assessment
from .brief import Brief
from .case_sampling import make_sampling
from .cases import make_case
from .checks import Check
from .claims import Claim
from .control import ControlProblem
from .decision import Decision
from .fitting import Fitting
from .layout import Layout
from .networks import NetworkDesign
from .observations import Series
from .past import Past
from .risk import Risk
from .scenarios import Scenario, scenario_titles
from .uncertainty import Uncertainty
from .views import View

FORMAT = 2
BASELINE = "baseline"
_NO_CHANGE = Scenario(title="No change")


class Study(Record):
    """Immutable: an edit returns a new study or fails whole. It may be unfinished; see `references.problems`."""

    format: int = FORMAT
    title: str = "Untitled study"
    question: str = ""
    finding: str = ""  # what its authors conclude, in a sentence
    see_also: str = ""  # a bundled study that is a better guide to the years ahead
    description: str = ""
    citation: str = ""
    group: str = ""  # a heading in lists of studies
    cautions: tuple[str, ...] = ()
    time: Time = Time()
    stocks: dict[str, Stock] = {}
    flows: dict[str, Flow] = {}
    auxiliaries: dict[str, Auxiliary] = {}
    parameters: dict[str, Parameter] = {}
    lookups: dict[str, Lookup] = {}
    outcomes: dict[str, Outcome] = {}
    scenarios: dict[str, Scenario] = {}
    uncertainty: dict[str, Uncertainty] = {}  # the first is the default
    networks: dict[str, NetworkDesign] = {}  # the first is the default
    claims: dict[str, Claim] = {}
    views: dict[str, View] = {}
    control: dict[str, ControlProblem] = {}  # the first is the default
    risk: Risk | None = None
    decision: Decision | None = None
    fit: Fitting | None = None
    past: Past | None = None
    checks: dict[str, Check] = {}
    brief: Brief = Brief()
    data: dict[str, Series] = {}
    layout: Layout = Layout()
    assessment: Assessment | None = None

    @field_validator("cautions")
    @classmethod
    def _each_once(cls, cautions: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(cautions))

    @field_validator("format")
    @classmethod
    def _migrated(cls, _: int) -> int:
        """Format 2 only adds keys to format 1, so an earlier study is read as it stands."""
        return FORMAT

    @cached_property
    def model(self) -> Model:
        return Model({section: getattr(self, section) for section in SECTIONS})

    @cached_property
    def _cases(self) -> dict[str, Case]:
        return {}

    def replace(self, **changes: Any) -> Self:
        edited = super().replace(**changes)
        # Keeping the model keeps its compiled tapes.
        if changes.keys().isdisjoint(SECTIONS):
            vars(edited)["model"] = self.model
        return edited

    def with_entry(self, section: str, name: str, entry: Record | Mapping[str, Any] | None) -> Self:
        """The study with one named entry of a section added, replaced or, for None, removed."""
        entries = {**getattr(self, section), name: entry}
        return self.replace(**{section: {key: value for key, value in entries.items() if value is not None}})

    @property
    def all_scenarios(self) -> dict[str, Scenario]:
        """The baseline comes first, whether or not the study spells it out."""
        scenarios = {BASELINE: _NO_CHANGE, **self.scenarios}
        stated = next(iter(self.uncertainty.values()), None)
        drawn = stated.draws.names if stated and stated.findings and stated.draws else ()
        if any(getattr(self.parameters.get(name), "lever", False) for name in drawn):  # then it is not "no change"
            scenarios[BASELINE] = scenarios[BASELINE].replace(title="Network's beliefs")
        return scenarios

    @cached_property
    def scenario_titles(self) -> dict[str, str]:
        """What to call each scenario in front of a reader. No two are alike."""
        return scenario_titles(self.all_scenarios)

    def case(
        self,
        scenario: str | None = None,
        *,
        set: Mapping[str, float] | None = None,
        policy: Mapping[str, float] | None = None,
        policy_from: float | None = None,
        stop: float | None = None,
        step: float | None = None,
        method: str | None = None,
    ) -> Case:
        """Return a scenario with any further changes, ready to run.

        Args:
            scenario: Its name; by default the baseline.
            set: Parameters for the whole run, or stocks' initial values. They replace what the scenario says.
            policy: Parameters from the policy year on, when they win over `set`.
            policy_from: Moves the policy year.
            stop: When the run ends.
            step: The time step.
            method: "difference", "euler", "rk4", "adaptive" or "stiff".
        """
        name = scenario or BASELINE
        name = (
            name if name in self.scenarios else {n.casefold(): n for n in self.all_scenarios}.get(name.casefold(), name)
        )
        chosen = pick("scenario", name, self.all_scenarios)
        if name not in self._cases:
            with located("scenarios", name):
                case = make_case(self.model, self.time, chosen, self.scenario_titles[name])
            self._cases[name] = replace(case, warnings=(*case.warnings, *_outside_ranges(case)))
        case = self._cases[name]
        overrides = {"policy_from": policy_from, "stop": stop, "step": step, "method": method}
        if not (set or policy) and all(value is None for value in overrides.values()):
            return case
        case = replace(case, warnings=case.warnings[: len(case.warnings) - len(_outside_ranges(case))])
        changed = make_case(self.model, case.time, Scenario.read(overrides), case.title, base=case)
        changed = changed.with_values(set or {}).with_policy(policy or {})
        given = [f"{key} = {float(value):g}" for key, value in {**(set or {}), **(policy or {})}.items()]
        title = ", ".join([case.title] * (bool(scenario) or not given) + given)
        return replace(changed, title=title, warnings=(*changed.warnings, *_outside_ranges(changed)))

    def sampling(
        self,
        case: Case,
        uncertainty: str | None = None,
        *,
        vary: Mapping[str, str] | None = None,
        vary_policy: Mapping[str, str] | None = None,
        runs: int | None = None,
        seed: int | None = None,
        design: str | None = None,
    ) -> Sampling:
        """Return the draws for a case: from `vary` and `vary_policy` if given, or else from the study's uncertainty.

        Args:
            case: What will be run. The study's uncertainty never varies a parameter that the case itself sets.
            uncertainty: The name of one of the study's designs; by default the first.
            vary: Names with distributions, such as "uniform(0, 1)", drawn for the whole run.
            vary_policy: The same, drawn from the policy year on.
            runs: How many runs; by default the design's own number.
            seed: The seed of the draws and of the model's chance; by default the design's own.
            design: "latin-hypercube", "sobol" or "random".
        """
        own = Uncertainty.read({"vary": dict(vary or {}), "vary_policy": dict(vary_policy or {})})
        name = uncertainty or (None if vary or vary_policy else next(iter(self.uncertainty), None))
        if name is None and not (vary or vary_policy or case.model.is_random):
            raise InputError("nothing varies, because the study states no uncertainty. Name a parameter to vary.")
        stated = pick("uncertainty", name, self.uncertainty) if name else Uncertainty()
        sampling = make_sampling(case, stated, name or "", own)
        given = {"runs": runs, "seed": seed, "design": design}
        return replace(sampling, **{key: value for key, value in given.items() if value is not None})

    def observed(self, variable: str) -> list[Series]:
        """The data series that observe a variable."""
        return [series for name, series in self.data.items() if self.model.get(series.variable or name) == variable]

    def plotted(self) -> list[str]:
        """The variables that stand for the model on its main chart."""
        chosen = [name for text in self.layout.plots if (name := self.model.get(text))]
        return chosen or list(self.stocks or [*self.flows, *self.auxiliaries][::-1] or self.parameters)[:4]


def _outside_ranges(case: Case) -> list[str]:
    warnings = []
    for name, value in (*case.values.items(), *case.policy.items()):
        limits = case.model.parameters[name].range if name in case.model.parameters else None
        if limits and not limits[0] <= value <= limits[1]:
            warnings.append(
                f"{case.model.title(name)} of {value:g} is outside its range, {limits[0]:g} to {limits[1]:g}."
            )
    return warnings
