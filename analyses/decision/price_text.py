"""The prices that a decision's costs rest on, in words."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from ...engine.errors import InputError
from ...engine.numbers import format_number
from ...engine.phrases import listed, quoted
from ...engine.study.triggers import triggers_of
from ...graphics.fonts import unit_label
from ..measures import influences, measure_of
from .choice import DecisionProblem
from .figures import money
from .prices import price_terms
from .search import run_policy

_WHEN = {"once": "once", "yearly": "a year", "total": "in all"}
_FUTURES_TRIED = 256


def price_sentences(choice: DecisionProblem) -> list[str]:
    """Give each parameter in money that some policy pays, and each policy's prices that are plain numbers."""
    return [*_unit_prices(choice), *_policy_prices(choice)] if choice.criteria.cost else []


def _unit_prices(choice: DecisionProblem) -> list[str]:
    model, cost, values = choice.base.model, choice.decision.cost.strip(), choice.base.base_values()
    used = set(influences(model, [cost] if cost else []))
    for policy in choice.policies.values():
        used.update(influences(policy.case.model, price_terms(policy.case, policy.prices)))
    own = {choice.decision.currency.strip(), measure_of(model, cost).unit if cost else "", "money"} - {""}
    varied, said = {one.name for one in choice.sampling.varied}, []
    for name, parameter in model.parameters.items():
        coin, *per = (word.strip(" ()") for word in parameter.unit.split("/"))
        if name in used and (coin in own or _is_currency(coin)) and _is_paid(choice, name, values[name]):
            figure = (
                money(choice, values[name], exact=True) if coin in own else f"{coin} {format_number(values[name], 9)}"
            )
            figure += "".join(f" per {unit_label(word.strip())}" for part in per for word in part.split("*"))
            said.append(f"{model.title(name)}: {figure}{', which varies between futures' * (name in varied)}.")
    return said


def _is_paid(choice: DecisionProblem, name: str, price: float) -> bool:
    """Say whether another value of a price would change what any policy costs, on the same futures."""
    drawn, key = choice.futures(min(choice.sampling.runs, _FUTURES_TRIED))
    cost = choice.criteria.cost
    assert cost
    for policy in choice.policies.values():
        tried = (replace(policy, case=policy.case.with_values({name: value})) for value in (price, price / 2 or 1))
        try:
            given, other = (run_policy(choice, one, drawn, key).values[cost] for one in tried)
        except InputError:
            return True
        if not np.array_equal(given, other, equal_nan=True):
            return True
    return False


def _is_currency(word: str) -> bool:
    """Say whether a unit is a code such as KES, has a sign such as $, or names a common currency."""
    named = re.fullmatch(r"[A-Z]{3}|(?i:dollars?|euros?|rands?|shillings?)", word)
    return bool(named) or any(unicodedata.category(sign) == "Sc" for sign in word)


def _policy_prices(choice: DecisionProblem) -> list[str]:
    said = []
    for policy in choice.policies.values():
        prices = [(price, "") for price in policy.prices]
        prices += [(trigger.price, " when it acts") for trigger in triggers_of(policy.case.model)]
        parts = [
            f"{money(choice, float(text), exact=True)} {when}{acting}"
            for price, acting in prices
            for key, when in _WHEN.items()
            if re.fullmatch(r"\d+(\.\d*)?(e[-+]?\d+)?", text := getattr(price, key, "").strip()) and float(text)
        ]
        said += [f"{quoted(policy.case.title)}: {listed(parts)}."] if parts else []
    return said
