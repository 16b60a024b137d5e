"""Why a run stopped being numbers: the variable, the time and the term at fault."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model.expression import Call, Constant, Expression, Name, transform
from ..model.model import Model
from ..model.parser import with_spans
from ..model.time import SLACK, Time
from ..numbers import format_time
from .case import Case
from .formula import evaluate
from .program import MAX_CELLS, Program
from .schedule import Varied
from .solver import MAX_SOLVER_STEPS


def diagnose_draw(
    case: Case, varied: Sequence[Varied], drawn: Sequence[float], key: int, outcomes: Sequence[str] = ()
) -> InputError:
    """Return the error that says why a case's run fails at these values of its inputs."""
    values = list(zip(varied, drawn, strict=True))
    example = case.with_values({one.name: value for one, value in values if not one.from_policy})
    policy = {**case.policy, **{one.name: value for one, value in values if one.from_policy}}
    return diagnose(example.with_plans(case.plans).with_policy(policy), tuple(outcomes), key)


def diagnose(case: Case, outcomes: tuple[str, ...], key: int = 0) -> InputError:
    """Return the error for a case whose run fails."""
    model = case.model
    if len(model.series) * (case.time.steps + 1) < MAX_CELLS:
        case = replace(case, time=case.time.replace(save=None))
    program = Program(case, recorded=model.series)
    batch = program.run(key=key)
    series = batch.series[:, :, 0]
    bad = ~np.isfinite(series) & np.array([name not in program.infinite for name in model.series])[:, None]
    if batch.gave_up:
        when, values, exhausted = batch.gave_up
        if error := _first_fault(case, values, when, program.infinite):
            return error
        if exhausted:
            hint = 'Try the method "stiff".' if case.time.method == "adaptive" else "Does a rate keep switching?"
            cause = f"the solver only reached {when:.6g}, and at that pace needs over {MAX_SOLVER_STEPS:,} steps."
            return InputError(f"{cause} {hint}", "time")
        largest = max(model.stocks or values, key=lambda name: abs(values[name]))
        cause = f'the solver cannot get past time {when:.6g}, where "{largest}" is {values[largest]:.3g}.'
        return InputError(cause, *model.place(largest)[:2])
    if bad.any():
        row = int(bad.any(axis=0).argmax())
        values = dict(zip(model.series, series[:, row].tolist(), strict=True))
        if error := _first_fault(case, values, program.times[row], program.infinite, row == 0):
            return error
    for text in outcomes:
        if Program(case, outcomes=[text]).run(key=key).failed[0]:
            place = model.place(text) if text in model.variables else ()
            return InputError(f'the outcome "{text}" is not a number. Does it divide by zero?', *place)
    return InputError("the run gave a value that is not a number.")


def _first_fault(
    case: Case, values: Mapping[str, float], time: float, infinite: set[str], start: bool = False
) -> InputError | None:
    model, clock = case.model, case.time
    when = f"at time {format_time(float(f'{time:.8g}'))}"
    broken = [n for n in (*model.stocks, *model.order) if not math.isfinite(values.get(n, 0)) and n not in infinite]
    for name in broken:
        if name in model.stocks and not start:
            cause = (
                f'"{name}" is no longer a finite number {when}. It grew without bound, or its flows had no value '
                "within the step; a shorter step may help."
            )
            return InputError(cause, "stocks", name)
        tree = model.resolve(with_spans(model.text(name)), owner=name)
        if found := _fault(model, _at_time(tree, time, clock), values):
            term, cause = found
            text = model.text(name)[slice(*term.span)] if term.span else model.text(name)
            return InputError(f'{cause} in "{text}" {when}.', *model.place(name), span=term.span)
    if broken:
        name = next((n for n in broken if not set(model.causes(n)) & set(broken)), broken[0])
        return InputError(f'"{name}" is not a number {when}. Does it divide by zero?', *model.place(name))
    return None


def _at_time(tree: Expression, time: float, clock: Time) -> Expression:
    """The equation with the clock stopped, so that its terms can be tried one by one."""
    fixed = {"TIME": time, **clock.settings}

    def stop(node: Expression) -> Expression:
        if isinstance(node, Call) and node.function in fixed:
            return Constant(fixed[node.function], node.span)
        if isinstance(node, Call) and node.function == "STEP":
            begun = Call(">=", (Constant(time + SLACK * clock.step), node.arguments[1]))
            return Call("IF", (begun, node.arguments[0], Constant(0)), node.span)
        return node

    return transform(tree, stop)


def _value(model: Model, tree: Expression, values: Mapping[str, float]) -> float | None:
    try:
        return evaluate(model, tree, values)
    except InputError:  # it has a memory, which the saved values do not hold
        return None


def _fault(model: Model, tree: Expression, values: Mapping[str, float]) -> tuple[Expression, str] | None:
    """The innermost term that makes something other than a number out of numbers."""
    value = _value(model, tree, values)
    if not isinstance(tree, Call) or (value is not None and math.isfinite(value)):
        return None
    parts = [p for p in tree.arguments if not (isinstance(p, Name) and p.name in model.lookups)]
    given = [_value(model, part, values) for part in parts]
    if tree.function == "IF" and given[0] is not None and math.isfinite(given[0]):
        return _fault(model, parts[1 if given[0] else 2], values)
    for part in parts:
        if found := _fault(model, part, values):
            return found
    if tree.function in ("/", "MOD") and given[1] == 0:
        return tree, "division by zero"
    numbers = [number for number in given if number is not None and math.isfinite(number)]
    if value is None or len(numbers) < len(given):
        return None
    if math.isinf(value):
        return tree, "a number too large to hold"
    if tree.function == "^":
        return tree, "division by zero" if numbers[0] == 0 else f"a fractional power of {numbers[0]:.4g}"
    return tree, f"{tree.function} of {numbers[0]:.4g}"
