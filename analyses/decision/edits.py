"""Edits of a study that price a policy, start it later, or make it wait for a count."""

import re
from collections.abc import Iterable

from ...engine.errors import InputError
from ...engine.model.expression import Call, Constant, names_in, transform
from ...engine.model.unparser import written_name, written_number
from ...engine.numbers import format_number, parse_amount
from ...engine.phrases import mid_sentence
from ...engine.simulation.case import Case
from ...engine.simulation.starting import initial_parameter
from ...engine.study.decision import Decision
from ...engine.study.scenarios import Price, Scenario, Trigger
from ...engine.study.study import BASELINE, Study
from .policies import usual_policies


def _only_waits(scenario: Scenario) -> bool:
    """Whether all that a scenario does hangs on one trigger, which then carries its price."""
    return len(scenario.triggers) == 1 and not (scenario.policy or scenario.set or scenario.plans or scenario.price)


def shown_price(scenario: Scenario) -> Price:
    """Return the price that `with_price` would replace."""
    return (scenario.triggers[0].price if _only_waits(scenario) else scenario.price) or Price()


def with_price(study: Study, name: str, once: str, yearly: str) -> Study:
    """Give a scenario the price that a user typed. Blank parts are not paid."""
    scenario, parts = study.all_scenarios[name], {}
    for key, text in (("once", once.strip()), ("yearly", yearly.strip())):
        if re.fullmatch(r"\d+\.\d{3}", text) and text != getattr(shown_price(scenario), key):
            parse_amount(text)  # refuses 210.000, which has two readings
        parts[key] = text = plain_digits(text)
        if text and not study.model.get(text):
            try:
                study.model.resolve(text)
            except InputError as error:
                raise InputError(f'"{text}" is neither a plain number nor an equation: {error.cause}') from None
    price = shown_price(scenario).replace(**parts)
    if price.model_dump() == shown_price(scenario).model_dump():
        return study
    kept = price if price.once or price.yearly or price.total else None
    if _only_waits(scenario):
        return study.with_entry(
            "scenarios", name, scenario.replace(triggers=[scenario.triggers[0].replace(price=kept)])
        )
    return study.with_entry("scenarios", name, scenario.replace(price=kept))


def plain_digits(text: str) -> str:
    """Take the thousands separators out of a sum such as "150,000". Any other text stays as it is."""
    return re.sub(r"[, ]", "", text) if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?", text.strip()) else text


def _acting_later(study: Study) -> set[str]:
    """Return the parameters that can change during a run. One that only gives a starting value cannot."""
    model = study.model
    found = [*model.flows, *model.outcomes, *study.plotted(), *model.stocks]
    seen = set(found)
    for name in found:
        causes = set(model.causes(name))
        if name in model.stocks:
            causes -= set(names_in(model.tree(name))).difference(*model.flows_of(name))
        elif name not in model.parameters and name not in model.lookups:
            tree = model.tree(name)
            live = transform(tree, lambda n: Constant(0) if isinstance(n, Call) and n.function == "INIT" else n)
            causes -= set(names_in(tree)) - set(names_in(live))
        found += causes - seen
        seen |= causes
    return seen.intersection(model.parameters).difference(initial_parameter(model, name) for name in model.stocks)


def new_levers(study: Study, case: Case) -> list[str]:
    """List the parameters that must become levers for the scenarios, and this case, to wait for the policy year.

    There are none in a study that marks its own levers, where any other parameter is an assumption.
    """
    time, model = study.time, study.model
    if time.policy_from <= time.start or any(one.lever for one in study.parameters.values()):
        return []
    named = {model.get(text) for scenario in study.scenarios.values() for text in scenario.set} | set(case.values)
    named -= {model.get(text) for text in study.all_scenarios[BASELINE].set}
    named &= _acting_later(study) if named and not model.problems else set()
    return [name for name in study.parameters if name in named]


def from_policy_year(case: Case, levers: Iterable[str]) -> Case:
    """Return a case in which these levers take their values at the policy year, and not for the whole run."""
    moved = {name: case.values[name] for name in levers if name in case.values.keys() - {*case.policy, *case.plans}}
    return case.without(*moved).with_policy(moved)


def with_new_levers(study: Study, levers: list[str]) -> Study:
    """Mark parameters as levers, and have each scenario move them at the policy year. The same policies are ranked."""
    if not levers:
        return study
    scenarios, model = {}, study.model
    for name, scenario in study.scenarios.items():
        free = set(levers).difference(map(model.get, (*scenario.policy, *scenario.plans)))
        moved = {text: value for text, value in scenario.set.items() if model.get(text) in free}
        kept = {text: value for text, value in scenario.set.items() if text not in moved}
        scenarios[name] = scenario.replace(set=kept, policy=scenario.policy | moved) if moved else scenario
    marked = {name: study.parameters[name].replace(lever=True) for name in levers}
    edited = study.replace(scenarios=scenarios, parameters=study.parameters | marked)
    decision, compared = study.decision or Decision(), usual_policies(study)
    if not decision.policies and usual_policies(edited) != compared:
        return edited.replace(decision=decision.replace(policies=compared))
    return edited


def with_compared(study: Study, name: str) -> Study:
    """Add a scenario that is a choice to each list of policies that the risk, the decision or the brief spells out."""
    if name not in usual_policies(study):
        return study
    risk, decision, brief = study.risk, study.decision, study.brief
    if risk and risk.policies and name not in risk.policies:
        risk = risk.replace(policies=(*risk.policies, name))
    if decision and decision.policies and name not in decision.policies:
        decision = decision.replace(policies=(*decision.policies, name))
    if brief.scenarios is not None and name not in brief.scenarios:
        brief = brief.replace(scenarios=(*brief.scenarios, name))
    return study.replace(risk=risk, decision=decision, brief=brief)


def with_policies(study: Study, names: list[str]) -> Study:
    """Have the decision compare these scenarios. Lists of the risk and the brief that matched its own follow it."""
    decision, usual = study.decision or Decision(), usual_policies(study)
    before, risk, brief = {BASELINE, *(decision.policies or usual)}, study.risk, study.brief
    if risk and risk.policies and {BASELINE, *risk.policies} == before:
        risk = risk.replace(policies=names)
    if brief.scenarios is not None and {BASELINE, *brief.scenarios} == before:
        brief = brief.replace(scenarios=None)
    # The usual ones go unnamed, so that a scenario added later is compared too.
    return study.replace(risk=risk, brief=brief, decision=decision.replace(policies=() if names == usual else names))


def with_waiting_policy(
    study: Study, name: str, watch: str, level: float, below: bool, error: float = 0, stays_on: bool = True
) -> Study:
    """Add a scenario that takes another's actions, at its price, only after a count has reached a level."""
    fixed = study.scenarios[name]
    when = f"{mid_sentence(study.model.title(watch))} {'under' if below else 'at least'} {format_number(level, 6)}"
    settings = {"watch": written_name(watch), "below" if below else "at_least": written_number(level)}
    settings |= {"error": written_number(error)} if error else {}
    trigger = Trigger.read({**settings, "every": study.time.year, "stays_on": stays_on, "policy": fixed.policy})
    triggers = [*fixed.triggers, trigger.replace(price=fixed.price)]
    title = f"{study.scenario_titles[name]} if {when}"
    waiting = fixed.replace(title=title, description="", policy={}, price=None, triggers=triggers, pinned=0)
    key = f"{name}-if-needed"
    while key in study.all_scenarios:
        key += "-again"
    study = study.with_entry("scenarios", key, waiting)
    study.case(key)  # refuses a method that has no fixed steps
    if decision := study.decision:
        policies = decision.policies and (*decision.policies, key)
        actions = decision.actions and (*decision.actions, *[key] * (name in decision.actions))
        study = study.replace(decision=decision.replace(policies=policies, actions=actions))
    return with_compared(study, key)
