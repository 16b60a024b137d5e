"""From a scenario to a case."""

from dataclasses import replace

from ..errors import InputError
from ..model.model import Model
from ..model.time import Time
from ..simulation.case import Case
from .scenarios import Scenario
from .triggers import TriggeredModel, triggers_of, with_triggers


def make_case(model: Model, time: Time, scenario: Scenario, title: str, base: Case | None = None) -> Case:
    """Make a case by applying a scenario to the model as it is, or on top of another case."""
    asked = {"policy": scenario.policy_from, "stop": scenario.stop, "step": scenario.step, "method": scenario.method}
    changes = {key: value for key, value in asked.items() if value is not None}
    timed = time.replace(**changes) if changes else time
    case = replace(base or Case(model, time), time=timed, title=title)
    if scenario.triggers:
        triggered = with_triggers(case.model, scenario.triggers)
        assert isinstance(triggered, TriggeredModel)
        case = replace(case, model=triggered, warnings=(*case.warnings, *triggered.warnings))
    if timed.adaptive and triggers_of(case.model):
        raise InputError(f'a trigger acts between fixed steps, and the method "{timed.method}" has none. Use rk4.')
    if time.method == "difference" and (timed.step != time.step or timed.method not in ("difference", "euler")):
        warning = (
            f"The study is a difference equation with a step of {time.step:g}; another step or method is another model."
        )
        case = replace(case, warnings=(*case.warnings, warning))
    return case.with_values(scenario.set).with_plans(scenario.plans).with_policy(scenario.policy)


def without_triggers_on(case: Case, lever: str) -> Case:
    """Return a case whose triggers leave a lever alone. A trigger that moved nothing else is dropped."""
    model = case.model
    if not isinstance(model, TriggeredModel) or lever not in model.in_force:
        return case
    kept = [
        trigger.replace(policy=others)
        for trigger in model.triggers
        if (others := {text: value for text, value in trigger.policy.items() if model.get(text) != lever})
    ]
    plain = model.plain()
    assert plain
    warnings = tuple(warning for warning in case.warnings if warning not in model.warnings)
    bare = replace(case, model=plain, warnings=warnings)
    return make_case(plain, case.time, Scenario(triggers=tuple(kept)), case.title, bare)


def scenario_of(case: Case, time: Time, title: str) -> Scenario:
    """The scenario that gives a case, in a study with these time settings."""
    timing = {
        key: getattr(case.time, field)
        for key, field in (("policy_from", "policy"), ("stop", "stop"), ("step", "step"), ("method", "method"))
        if getattr(case.time, field) != getattr(time, field)
    }
    values = {"set": dict(case.values), "policy": dict(case.policy), "plans": dict(case.plans)}
    values |= {"triggers": triggers_of(case.model)}
    return Scenario.read({"title": title, **{key: value for key, value in values.items() if value}, **timing})
