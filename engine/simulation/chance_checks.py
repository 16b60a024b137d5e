"""What a case must get right about its chance."""

import math

from ..errors import InputError
from ..model.expression import Call, Expression, Name, names_in, walk
from ..model.functions import BUILTINS
from ..model.model import Model
from .case import Case
from .formula import evaluate

_LIMITS = {
    "sd": (0, math.inf, "a standard deviation cannot be negative"),
    "persistence": (0, 1, "persistence runs from 0, for none, to 1, for a random walk"),
    "chance": (0, 1, "a yearly chance runs from 0 to 1"),
}


def check_chance(case: Case) -> None:
    """Raise an InputError for a method, a setting or a start that has no meaning under the model's chance."""
    model, method = case.model, case.time.method
    if model.at_mean or not model.chance_variables:
        return
    for name in model.chance_variables:
        stock, place = model.stocks.get(name), (model.section_of[name], name)
        if stock and stock.whole and method not in ("euler", "difference"):
            cause = f'whole animals cannot be stepped by the method "{method}". Use "euler" or "difference".'
            raise InputError(cause, *place, "whole")
        if case.time.adaptive:
            cause = f'noise has no meaning under the method "{method}", which chooses its own steps.'
            raise InputError(f'{cause} Use "euler", "rk4" or "difference".', *place)
    for values in (case.base_values(), *([case.values_in_force()] if case.policy or case.plans else [])):
        for name in model.chance_variables:
            for keys, tree in model.chance_trees(name).items():
                if keys[-1] in _LIMITS and is_constant(model, tree):
                    low, high, rule = _LIMITS[keys[-1]]
                    value = evaluate(model, tree, {used: values[used] for used in names_in(tree)})
                    if not low <= value <= high:
                        raise InputError(f"{rule}, and this is {value:g}.", model.section_of[name], name, *keys)
    values = case.base_values()
    for name in (name for name, stock in model.stocks.items() if stock.whole):
        tree = model.tree(name)
        if name in case.values:
            start = case.values[name]
        elif is_constant(model, tree) and (isinstance(tree, Name) or not names_in(tree)):
            start = evaluate(model, tree, {used: values[used] for used in names_in(tree)})
        else:  # a start that is worked out is rounded
            continue
        if start < 0 or start % 1:
            cause = f"this stock holds whole animals, so it cannot start at {start:g}."
            raise InputError(f'{cause} Start it at a whole number, or turn "whole" off.', "stocks", name, "initial")


def is_constant(model: Model, tree: Expression) -> bool:
    """Say whether an equation is plain arithmetic on parameters."""
    return all(
        node.name in model.parameters and not model.parameters[node.name].noise
        if isinstance(node, Name)
        else not isinstance(node, Call) or not (BUILTINS[node.function].dynamic or BUILTINS[node.function].setting)
        for node in walk(tree)
    )
