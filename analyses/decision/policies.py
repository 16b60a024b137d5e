"""The policies that a decision compares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...engine.errors import InputError, located, pick
from ...engine.numbers import format_quantity
from ...engine.simulation.case import Case
from ...engine.simulation.program import Varied
from ...engine.study.cases import scenario_of
from ...engine.study.decision import Decision
from ...engine.study.scenarios import Price, distinct_titles
from ...engine.study.study import BASELINE, Study
from ...engine.study.triggers import TriggeredModel, triggers_of
from ..sensitivity.inputs import lever_ranges, movable, nudged
from ..sensitivity.sobol import MAX_INPUTS
from ..trials import Trials
from .criteria import Criteria

MAX_POLICIES = 200
OWN = "your-settings"
_MOST_STAND_INS = 6


@dataclass(frozen=True)
class Setting:
    """What the user has changed. `common` holds arguments of `Study.case` that apply to every policy."""

    common: Mapping[str, Any] = field(default_factory=dict)
    case: Case | None = None  # compared too, unless it is one of the policies already
    options: Mapping[str, Sequence[float]] = field(default_factory=dict)  # a further policy for each value


@dataclass(frozen=True, eq=False)
class Policy:
    name: str
    case: Case  # its model holds any triggers, with their prices
    prices: tuple[Price, ...] = ()
    parts: tuple[str, ...] = ()  # the scenarios that it consists of
    description: str = ""

    @property
    def has_price(self) -> bool:
        return bool(self.prices) or any(trigger.price for trigger in triggers_of(self.case.model))


def scenario_policy(study: Study, name: str, setting: Setting) -> Policy:
    """Make a policy of a scenario, under what holds for every policy."""
    scenario = study.all_scenarios[name]
    case = replace(study.case(name, **setting.common), title=study.case(name).title)
    return Policy(name, case, (scenario.price,) if scenario.price else (), (name,), scenario.description)


def setting_of(study: Study, case: Case) -> Setting:
    """Return what a case sets for every policy.

    A case's own assumptions and time span hold for every policy; what it does with levers is a policy.
    """
    if any(case == study.case(name) for name in study.all_scenarios):
        return Setting(case=case)
    timing = scenario_of(case, study.time, "").model_dump(include={"policy_from", "stop", "step", "method"})
    by_scenarios = {
        (study.model.get(n), value) for scenario in study.scenarios.values() for n, value in scenario.set.items()
    }
    has_levers = any(parameter.lever for parameter in study.parameters.values())
    assumptions = {
        name: value
        for name, value in case.values.items()
        if has_levers and not getattr(study.model.variables[name], "lever", False) and (name, value) not in by_scenarios
    }
    return Setting({"set": assumptions, **timing}, case)


def usual_policies(study: Study) -> list[str]:
    """The scenarios that are choices. Where a study marks its levers, one that changes anything else for the whole run
    is another assumption about the world, and one with another stop time answers another question."""
    levers = {name for name, parameter in study.parameters.items() if parameter.lever}
    return [
        name
        for name, scenario in study.all_scenarios.items()
        if name == BASELINE
        or not levers
        or (scenario.stop in (None, study.time.stop) and all(study.model.get(text) in levers for text in scenario.set))
    ]


def policies_of(
    study: Study, decision: Decision, setting: Setting, criteria: Criteria, uncertain: set[str]
) -> tuple[dict[str, Policy], list[str], list[str]]:
    """Return the policies by name, warnings about them, and notes of less weight.

    With nothing to compare, it tries one parameter at a time.
    """
    for key in ("policies", "actions"):
        with located("decision", key):
            for name in getattr(decision, key) or ():
                pick("scenario", name, study.all_scenarios)
    every = {name: scenario_policy(study, name, setting) for name in decision.policies or usual_policies(study)}
    if not decision.policies:
        every |= {name: scenario_policy(study, name, setting) for name in decision.actions or ()}
    if setting.case is not None and all(setting.case != policy.case for policy in every.values()):
        named = (scenario_policy(study, name, setting) for name in study.all_scenarios)
        own = next((policy for policy in named if policy.case == setting.case), Policy(OWN, setting.case))
        every[own.name] = own
    base, options, warnings, notes = scenario_policy(study, BASELINE, setting).case, setting.options, [], []
    if not decision.policies and (others := [name for name in study.all_scenarios if name not in every]):
        titles = ", ".join(f"“{study.case(name).title}”" for name in others)
        notes.append(f"Not compared, because they change an assumption or the time span: {titles}.")
    if len(every) < 2 and not (options or decision.policies):
        options, said = _stand_ins(base, decision, criteria, uncertain)
        warnings.append(said)
    for text, values in options.items():
        name = study.model.find(text, "parameters")
        for value in values:
            key, title = (
                f"{name}={value:.12g}",
                f"{study.model.title(name)} at {format_quantity(value, study.parameters[name].unit, 6)}",
            )
            every[key] = Policy(key, replace(base.with_policy({name: value}), title=title))
    for policy in list(every.values()):
        if (fixed := without_waiting(policy)) and all(fixed.case != other.case for other in every.values()):
            every[fixed.name] = fixed
    if len(every) > MAX_POLICIES:
        raise InputError(f"there are {len(every):,} policies, and the limit is {MAX_POLICIES}.")
    if len({policy.case.time.stop for policy in every.values()}) > 1:
        warnings.append("The policies end at different times, so their final values and totals are not alike.")
    titles = distinct_titles({name: policy.case.title for name, policy in every.items()})
    return {n: replace(one, case=replace(one.case, title=titles[n])) for n, one in every.items()}, warnings, notes


def without_waiting(policy: Policy) -> Policy | None:
    """Return the fixed plan that a policy with triggers is measured against: the same actions, from the start."""
    model = policy.case.model
    if not isinstance(model, TriggeredModel):
        return None
    case = replace(policy.case, model=model.plain() or model, title=f"{policy.case.title}, without waiting")
    for trigger in model.triggers:
        case = case.with_policy(trigger.policy)
    prices = (*policy.prices, *(trigger.price for trigger in model.triggers if trigger.price))
    return Policy(f"{policy.name}-without-waiting", case, prices)


def stand_in_levers(case: Case, criteria: Criteria, uncertain: set[str], most: int) -> dict[str, tuple[float, float]]:
    """Choose parameters to act as levers.

    For a model with no levers: the parameters, not uncertain, that move the score most at a tenth either way.
    """
    values = case.values_in_force()
    names = [name for name in movable(case, [measure.text for measure in criteria.measures]) if name not in uncertain]
    ranges = {name: limits for name in names[:MAX_INPUTS] if (limits := nudged(case.model, name, values[name]))}
    if len(ranges) <= most:
        return ranges
    drawn = np.repeat([[values[name]] for name in ranges], 2 * len(ranges), axis=1)
    for row, limits in enumerate(ranges.values()):
        drawn[row, 2 * row : 2 * row + 2] = limits
    scores = Trials(case, [Varied(name, True) for name in ranges], [criteria.score]).run(drawn, 0)[0]
    swings = dict(zip(ranges, np.nan_to_num(np.abs(scores[::2] - scores[1::2])), strict=True))
    return {name: ranges[name] for name in sorted(ranges, key=lambda name: -swings[name])[:most]}


def _stand_ins(
    base: Case, decision: Decision, criteria: Criteria, uncertain: set[str]
) -> tuple[dict[str, list[float]], str]:
    with located("decision", "levers"):
        ranges, moved = lever_ranges(base, decision.levers), "one lever to an end of its range"
    if not ranges:
        ranges = stand_in_levers(base, criteria, uncertain, _MOST_STAND_INS)
        moved = "one of the parameters that matter most by 10%, whether or not anyone can control it"
    if not ranges:
        return {}, "There is only one policy, so there is nothing to choose between. Add scenarios to the study."
    today = base.values_in_force()
    options = {name: [end for end in ends if end != today[name]] for name, ends in ranges.items()}
    return options, f"There are no scenarios to choose between, so each policy here moves {moved}."
