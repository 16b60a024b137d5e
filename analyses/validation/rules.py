"""The modeller's own checks, run over every scenario."""

import math
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from ...engine.errors import InputError, located, pick
from ...engine.model.expression import Name
from ...engine.model.model import Model
from ...engine.numbers import format_time
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.simulation.run import simulate
from ...engine.study.checks import Check
from ...engine.study.study import Study


class RuleResult(NamedTuple):
    state: Literal["kept", "broken", "unreached"]  # a run may end before the time that a rule is about
    detail: str = ""


def check_faults(study: Study) -> Iterator[InputError]:
    """What the study's checks name that does not exist, or state that is no condition."""
    for name, check in study.checks.items():
        try:
            verify(study, name, check)
        except InputError as error:
            yield error


def readable_checks(study: Study) -> dict[str, Check]:
    """Return the study's checks that have no fault."""
    faulty = {error.path[1] for error in check_faults(study)}
    return {name: check for name, check in study.checks.items() if name not in faulty}


def verify(study: Study, name: str, check: Check) -> None:
    """Raise an InputError, with its place, if a check has a faulty condition or names what does not exist."""
    for key in ("always", "holds", "extreme"):
        if text := getattr(check, key):
            with located("checks", name, key):
                _condition(study.model, text, key == "holds")
    with located("checks", name, "scenarios"):
        for scenario in check.scenarios:
            pick("scenario", scenario, study.all_scenarios)
    if check.question:
        with located("checks", name, "network"):
            design = pick("network", check.network or next(iter(study.networks), ""), study.networks)
        with located("checks", name, "question"):
            pick("question", check.question, design.questions)


def _condition(model: Model, text: str, outcome: bool) -> None:
    tree = model.resolve(text, outcome=outcome)
    while isinstance(tree, Name) and tree.name in model.auxiliaries and not model.problems:
        tree = model.tree(tree.name)
    if model.outcome_kind(tree) != "event":
        raise InputError("this must be true or false, such as a comparison with <, <= or >.")


def _verdict(case: Case, check: Check) -> RuleResult:
    equation = f"FIRST(NOT ({check.always}))" if check.always else check.holds
    try:
        value = simulate(case, outcomes=[equation]).outcomes[equation]
    except InputError as error:
        return RuleResult("broken", f"the run fails: {error.cause.rstrip('.')}")
    if math.isnan(value):
        return RuleResult("unreached")
    if check.always:
        return RuleResult("kept") if math.isinf(value) else RuleResult("broken", f"first at {format_time(value)}")
    return RuleResult("kept" if value else "broken")


def run_rules(study: Study, cases: Mapping[str, Case], progress: Progress = silent) -> dict[str, dict[str, RuleResult]]:
    """Return verdicts[check][scenario], for the checks that are rules and can be read. `cases` are by scenario."""
    rules = {name: check for name, check in readable_checks(study).items() if not check.is_rate}
    verdicts: dict[str, dict[str, RuleResult]] = {name: {} for name in rules}
    for index, (scenario, case) in enumerate(cases.items()):
        for name, check in rules.items():
            progress(index / len(cases))
            if not check.scenarios or scenario in check.scenarios:
                verdicts[name][scenario] = _verdict(case, check)
    return verdicts
