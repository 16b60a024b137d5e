"""The options that change a study's control problem for one command."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..engine.errors import InputError, located
from .options import CaseOptions, OptionGroup, number, numbers, open_ends, pairs
from .output import warn

if TYPE_CHECKING:
    from ..engine.study.control import ControlProblem
    from ..engine.study.study import Study


@dataclass(frozen=True)
class ProblemOptions(OptionGroup):
    problem: Annotated[
        str | None, Option("--problem", metavar="NAME", help="Which control problem; by default the first.")
    ] = None
    control: Annotated[
        list[str] | None,
        Option("--control", metavar="NAME[=LOW:HIGH]", help="Move this lever; by default all the problem's."),
    ] = None
    cost: Annotated[
        list[str] | None, Option("--cost", metavar="NAME=EQUATION", help="A lever's cost for each unit of time.")
    ] = None
    minimise: Annotated[
        str | None, Option("--minimise", metavar="OUTCOME", help="Another objective: a name or an equation.")
    ] = None
    maximise: Annotated[
        str | None, Option("--maximise", metavar="OUTCOME", help="Another objective: a name or an equation.")
    ] = None
    cheapest: Annotated[bool, Option("--cheapest", help="Spend the least that keeps the floors and targets.")] = False
    count_cost: Annotated[
        bool | None, Option("--count-cost/--ignore-cost", help="Whether the cost counts against the objective.")
    ] = None
    periods: Annotated[
        int | None, Option("--periods", metavar="N", help="Hold each lever constant within N equal periods.")
    ] = None
    budget: Annotated[str | None, Option("--budget", metavar="X", help="Cap the levers' total cost, or none.")] = None
    floor: Annotated[
        list[str] | None, Option("--floor", metavar="NAME=VALUE", help="The least a variable may be at any time.")
    ] = None
    target: Annotated[
        list[str] | None, Option("--target", metavar="NAME=VALUE", help="The least a variable may be at the end.")
    ] = None


def _levers(study: "Study", problem: "ControlProblem", asked: ProblemOptions) -> tuple[dict[str, Any], list[str]]:
    """Return the problem's levers as the options change them, and those that --control names."""
    from ..engine.study.control import Control

    model = study.model
    levers, named = {model.find(text): lever for text, lever in problem.levers.items()}, []
    for given in asked.control or []:
        text, sign, bounds = given.partition("=")
        with located("--control"):
            named.append(name := model.find(text.strip(), "parameters"))
            levers.setdefault(name, Control())
            if sign:
                if bounds.count(":") != 1:
                    raise InputError(f'write NAME=LOW:HIGH, not "{given}".')
                low, high = open_ends("--control", bounds)
                levers[name] = levers[name].replace(low=low, high=high)
    for text, equation in pairs("--cost", asked.cost).items():
        with located(f"--cost {text}"):
            if (name := model.find(text, "parameters")) not in levers:
                raise InputError(f'"{name}" is not a control. Add --control {text}.')
            model.resolve(equation)
            levers[name] = levers[name].replace(cost=equation)
    return levers, named


def _changes(options: CaseOptions, asked: ProblemOptions) -> Iterator[tuple[str, str, Any]]:
    """Yield each change to the problem, as its option, its key and its value."""
    if asked.minimise is not None and asked.maximise is not None:
        raise InputError("give --minimise or --maximise, not both.")
    for goal, text in (("minimise", asked.minimise), ("maximise", asked.maximise)):
        if text is not None:
            fresh: dict[str, Any] = dict.fromkeys(("running", "title", "benefit", "harm", "effect_title"), "")
            fresh |= {"goal": goal, "terminal": text, "ratios_use": "cost", "cheapest": False}
            yield from ((f"--{goal}", key, value) for key, value in fresh.items())
    for option, key, text in (
        ("--budget", "budget", asked.budget),
        ("--stop", "stop", options.stop),
        ("--from", "start", options.policy_from),
    ):
        if text is not None:
            yield option, key, None if (key, text) == ("budget", "none") else number(option, text)
    if asked.cheapest:
        yield "--cheapest", "cheapest", True
    if asked.count_cost is not None:
        yield "--count-cost", "count_cost", asked.count_cost
    if asked.periods is not None:
        yield "--periods", "periods", asked.periods
    for option, key, texts in (("--floor", "floors", asked.floor), ("--target", "targets", asked.target)):
        if texts:
            yield option, key, numbers(option, texts)


@contextmanager
def stated(study: "Study", options: CaseOptions, asked: ProblemOptions) -> Iterator[tuple["ControlProblem", list[str]]]:
    """Yield the control problem and the levers to move.

    An error inside names the option or the key that it comes from.
    """
    from ..analyses.control.task import problem_name
    from ..engine.study.control import ControlProblem

    model, own = study.model, not (asked.control and not study.control) or asked.problem
    name = problem_name(study, asked.problem) if own else ""
    problem = study.control[name] if own else ControlProblem()
    levers, named = _levers(study, problem, asked)
    changes = list(_changes(options, asked))
    try:
        fields = {key: value for _, key, value in changes}
        for key in {"floors", "targets"} & fields.keys():
            fields[key] = {model.get(n) or n: v for n, v in [*getattr(problem, key).items(), *fields[key].items()]}
        problem = problem.replace(levers=levers, **fields)
        chosen = named or [model.find(text) for text in problem.strategies.get(options.scenario or "") or levers]
        held = {model.get(text) for text in (*pairs("--set", options.set), *pairs("--policy", options.policy))}
        free = [lever for lever in chosen if lever not in held]
        if chosen and not free:
            raise InputError("every control is held at a value by --set or --policy, so nothing is left to optimise.")
        warn(
            f"{model.title(lever)} is held at the value given, and not optimised." for lever in chosen if lever in held
        )
        yield problem, free
    except InputError as error:
        origins = {key: option for option, key, _ in changes} | ({"levers": "--control"} if named else {})
        if error.path and error.path[0] in origins:
            error.path = (" ".join([origins[error.path[0]], *error.path[1:2]]),)
        elif name and error.path and error.path[0] in ControlProblem.model_fields:
            error.path = ("control", name, *error.path)
        raise
