"""The unit of an equation, worked out term by term."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...engine.errors import InputError
from ...engine.model.expression import COMPARISONS, Call, Constant, Expression, Name, walk
from ...engine.model.functions import BUILTINS
from ...engine.model.model import Model
from ...engine.numbers import format_number
from .unit_text import PURE, Unit, Vocabulary, conversion, tidy

_ANGLES = {"'radian", "'rad"}


@dataclass(frozen=True)
class Term:
    unit: Unit | None  # None if it rests on something that has no unit
    # A bare number is a pure number as a factor, and takes the unit of whatever it is added to or compared with.
    bare: bool = False
    factor: float = 1  # the numbers that multiply it, which may be converting it, as the 12 of months to a year
    value: float | None = None  # if it is plain arithmetic on numbers


UNKNOWN = Term(None)


class Derivation:
    """A `strict` one reads 1 ± x as needing a pure x, and so the base of a named power. That finds a fault's source."""

    def __init__(
        self,
        model: Model,
        units: Mapping[str, Unit | None],
        time: Unit | None,
        words: Vocabulary,
        text: str,
        strict: bool,
    ) -> None:
        self._model, self._units, self._words, self._text, self._strict = model, units, words, text, strict
        self._time, self._rate = Term(time), Term(None if time is None else time**-1)
        self._terms: dict[int, Term] = {}
        self.complete = True  # every part had a unit

    def of(self, tree: Expression) -> Term:
        for node in reversed(list(walk(tree))):
            self._terms[id(node)] = term = self._term(node)
            self.complete &= term.unit is not None
        return self._terms[id(tree)]

    def described(self, unit: Unit) -> str:
        return f"is in {self._words.write(unit)}" if unit else "is a pure number"

    def quoted(self, node: Expression) -> str:
        text = " ".join(self._text[slice(*node.span)].split()) if node.span else "a term"
        return f'"{text if len(text) <= 60 else text[:57] + "…"}"'

    def hint(self, found: Unit, wanted: Unit) -> str:
        if (factor := conversion(found, wanted)) is not None:
            by = (
                f"multiply by {format_number(factor, 4)}" if factor > 1 else f"divide by {format_number(1 / factor, 4)}"
            )
            return f" Units are not converted for you: {by}."
        return (
            f" A factor in {self._words.write(tidy(wanted / found))} would make them agree." if found and wanted else ""
        )

    def _term(self, node: Expression) -> Term:
        if isinstance(node, Constant):
            return Term(PURE, True, node.value, node.value)
        if isinstance(node, Name):
            return Term(self._units[node.name])
        terms = [self._terms[id(argument)] for argument in node.arguments]
        if node.function == "NEG" and terms[0].value is not None:
            return replace(terms[0], value=-terms[0].value)
        match BUILTINS[node.function].units:
            case "product":
                return _product(terms, [1] * len(terms))
            case "quotient":
                return _product(terms, [1, -1])
            case "guarded quotient":
                quotient = _product(terms[:2], [1, -1])
                return self._same(node, [(node, quotient), *zip(node.arguments[2:], terms[2:], strict=True)])
            case "power":
                return self._power(node, *terms)
            case "root":
                return _product(terms, [0.5])
            case "first":
                return terms[0]
            case "bare":
                return Term(PURE, True)
            case "inverse":
                return _product([self._same(node, list(zip(node.arguments[2:], terms[2:], strict=True)))], [-1])
            case "allocation":
                pairs = list(zip(node.arguments, terms, strict=True))
                self._same(node, [pairs[0], *pairs[1::4]])
                return self._same(node, [*pairs[3::4], *pairs[4::4]])
            case rule:
                return self._by_rule(node, terms, *rule.split(" -> "))

    def _by_rule(self, call: Call, terms: Sequence[Term], asks: str, gives: str) -> Term:
        if BUILTINS[call.function].bounded(len(terms)):
            asks = asks[: len(terms) - 2] + "x"
        alike = []
        for index, (node, term) in enumerate(zip(call.arguments, terms, strict=True)):
            ask = asks[min(index, len(asks) - 1)]
            if ask == "x":
                alike.append((node, term))
            elif ask != "." and not (ask == "a" and set(term.unit or ()) & _ANGLES):
                self._require(call.function, node, term, {"t": self._time, "r": self._rate}.get(ask, Term(PURE)))
        if self._strict and call.function in ("+", "-") and 1 in (terms[0].value, terms[1].value):
            for node, term in alike:
                self._require("a term beside 1", node, term, Term(PURE))
        common = self._same(call, alike)
        if gives in ("x*t", "x/t") and not common.bare:
            return _product([common, self._time], [1, 1 if gives == "x*t" else -1])
        if gives == "1":
            return Term(PURE, bare=all(term.bare for term in terms))
        return {"t": self._time, "r": self._rate}.get(gives, common)

    def _require(self, asker: str, node: Expression, term: Term, wanted: Term) -> None:
        if wanted.unit is None:
            self.complete = False
        elif term.unit is not None and not agree(term, wanted):
            need = f"be in {self._words.write(wanted.unit)}" if wanted.unit else "be a pure number"
            where = f"this argument of {asker}" if asker.isupper() else asker
            hint = self.hint(term.unit, wanted.unit)
            raise InputError(
                f"{self.quoted(node)} {self.described(term.unit)}, but {where} must {need}.{hint}", span=node.span
            )

    def _same(self, call: Call, parts: Sequence[tuple[Expression, Term]]) -> Term:
        stated = [(node, term) for node, term in parts if term.unit is not None and not term.bare]
        if not stated:
            return Term(PURE, True) if all(term.bare for _, term in parts) else UNKNOWN
        first, kept = stated[0]
        for node, term in stated[1:]:
            if not agree(term, kept):
                raise Mismatch(self, call, (node, term), (first, kept))
            kept = term if term.factor == 1 else kept
        return kept

    def _power(self, call: Call, base: Term, exponent: Term) -> Term:
        base_node, exponent_node = call.arguments
        self._require("an exponent", exponent_node, exponent, Term(PURE))
        power = exponent.value
        if isinstance(exponent_node, Name) and exponent_node.name in self._model.parameters and not self._strict:
            power = self._model.parameters[exponent_node.name].value
            base = replace(base, value=None)
        if power is not None and abs(power) <= 1000:
            return _product([base], [power])
        self._require("the base of a power that can change", base_node, base, Term(PURE))
        return UNKNOWN if base.unit is None else Term(PURE, base.bare and exponent.bare)


class Mismatch(InputError):
    """Two terms that should have one unit. Which is at fault depends on what the equation is meant to give."""

    def __init__(self, within: Derivation, call: Call, *parts: tuple[Expression, Term]) -> None:
        (node, term), (other, kept) = parts
        assert term.unit is not None and kept.unit is not None
        self.compared = call.function in COMPARISONS
        verb = "is compared with" if self.compared else "must have the unit of"
        cause = (
            f"{within.quoted(node)} {within.described(term.unit)}, but {verb} {within.quoted(other)}, "
            f"which {within.described(kept.unit)}.{within.hint(term.unit, kept.unit)}"
        )
        super().__init__(cause, span=node.span)
        self.blamed, self._reversed = term, (within, call, *parts[::-1])

    def blaming_other(self) -> "Mismatch":
        return Mismatch(*self._reversed)


def agree(term: Term, other: Term) -> bool:
    """The same unit, or a number in the equation converts between them. A year may be 52 weeks, or 360 days."""
    if term.bare or other.bare or term.unit is None or other.unit is None:
        return True
    factor = conversion(term.unit, other.unit)
    if factor is None:
        return False
    return math.isclose(factor, 1) or math.isclose(abs(term.factor), factor * abs(other.factor), rel_tol=0.02)


def _product(terms: Sequence[Term], powers: Sequence[float]) -> Term:
    unit, factor = PURE, 1.0
    for term, power in zip(terms, powers, strict=True):
        if term.unit is None:
            return UNKNOWN
        unit *= term.unit**power
        factor *= _raised(term.factor, power)
    values = [_raised(term.value, power) for term, power in zip(terms, powers, strict=True) if term.value is not None]
    value = math.prod(values) if len(values) == len(terms) else None
    return Term(tidy(unit), all(term.bare for term in terms), factor, value)


def _raised(number: float, power: float) -> float:
    try:
        return math.pow(number, power)
    except (ValueError, OverflowError):
        return math.nan
