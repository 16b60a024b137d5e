"""A policy's figures as a reader sees them: each rounded in one way, wherever it stands."""

from dataclasses import dataclass, replace

from ...engine.model.expression import Call, Constant, Expression, Name
from ...engine.model.model import Model
from ...engine.numbers import (
    format_number,
    format_range,
    format_rounded,
    format_sampled_chance,
    format_year,
)
from ...engine.phrases import is_unitless, listed, mid_sentence, outcome_clause, quoted, sentence_case
from ...graphics.amounts import amount, plural
from ...graphics.fonts import unit_label
from ..measures import RELATIONS, Measure, measure_of
from ..what_if.periods import dated
from .choice import DecisionProblem
from .prices import years_of
from .ranking import Standing

_CODES = {"USD": "US$", "EUR": "€", "GBP": "£"}
MOST_NAMED = 4


def titles(standings: list[Standing]) -> str:
    """List the first few policies' titles, in quotation marks."""
    return listed([quoted(standing.title) for standing in standings], MOST_NAMED)


def name_of(standing: Standing) -> str:
    """Name a policy for use inside a sentence."""
    return "no change" if standing.title == "No change" else quoted(standing.title)


def confidence_text(choice: DecisionProblem) -> str:
    """Write the decision's confidence as a percentage."""
    return f"{100 * choice.criteria.confidence:.6g}%"


def money(choice: DecisionProblem, value: float, exact: bool = False) -> str:
    """Write a sum as in "$24,000" or "KES 1.2 million". Only what the user typed is `exact`."""
    figure = format_number(abs(value), 9) if exact else format_rounded(abs(value))
    unit, sign = choice.criteria.cost.unit if choice.criteria.cost else "", "−" * (value < 0)
    symbol = _CODES.get(unit, unit)
    if is_unitless(unit) or not (choice.decision.currency or symbol.isupper() or len(symbol) == 1):
        return sign + amount(figure, unit)
    return f"{sign}{symbol}{' ' * (len(symbol) > 1 and symbol[-1].isalpha())}{figure}"


def budget_rate(choice: DecisionProblem, total: float) -> str:
    """Write a total cost in the budget's own terms: in all, or as an average year's."""
    yearly = choice.decision.budget_per == "year"
    return f"{money(choice, total / years_of(choice.base.time))} a year" if yearly else money(choice, total)


def budget_text(choice: DecisionProblem) -> str:
    """Write the budget as a sum of money, in all or a year."""
    return money(choice, choice.decision.budget or 0, exact=True) + " a year" * (choice.decision.budget_per == "year")


def one_animal(choice: DecisionProblem) -> str:
    """Return the word for one of the animals counted: their unit, or else "animal"."""
    unit = unit_label(choice.criteria.animals.unit) if choice.criteria.animals else ""
    return "animal" if is_unitless(unit) else unit


def animals_text(choice: DecisionProblem, count: float) -> str:
    """Write a rounded count of animals with its noun."""
    decimals = choice.criteria.animals.decimals if choice.criteria.animals else None
    figure = format_rounded(count, decimals=decimals)
    return f"{figure} {one_animal(choice) if figure == '1' else plural(one_animal(choice))}"


@dataclass(frozen=True)
class Quantity:
    """A measure as it is shown. A goal of avoiding something is shown as the risk of that thing."""

    choice: DecisionProblem
    measure: Measure
    title: str
    phrase: str = ""
    avoided: bool = False

    @property
    def is_event(self) -> bool:
        return self.measure.kind == "event"

    @property
    def header(self) -> str:
        if not self.is_event or self.choice.certain:
            unit = "" if self.measure.kind != "number" or is_unitless(self.measure.unit) else plural(self.measure.unit)
            return f"{self.title} ({unit})" if unit and unit.lower() not in self.title.lower() else self.title
        return f"{'Risk' if self.avoided or self.measure.sign < 0 else 'Chance'}: {mid_sentence(self.title)}"

    def chance(self, standing: Standing) -> float:
        # Counted, since 1 - 0.855 is a shade over 0.145, and would round the other way from the Risk page's figure.
        happened = standing.values[self.measure]
        return float((1 - happened if self.avoided else happened).mean())

    def figure(self, standing: Standing) -> str:
        """Write the chance of an event, or the median of anything else."""
        if self.is_event:
            chance, runs = self.chance(standing), len(standing.values[self.measure])
            return ("yes" if chance else "no") if self.choice.certain else format_sampled_chance(chance, runs)
        low, middle, high = standing.spread(self.measure)
        if self.measure.kind == "time":
            return self._time(middle, low, high)
        if self.choice.certain:  # one run has no range, and gets three figures
            low, high = middle - abs(middle) / 50, middle + abs(middle) / 50
        return format_rounded(middle, low, high, self.measure.decimals)

    def _time(self, value: float, low: float, high: float) -> str:
        return format_year(value, low, high) + " or later" * (value >= self.choice.base.time.stop)

    def range(self, standing: Standing) -> str:
        """Write the range that holds nine futures in ten, in brackets; nothing if it adds nothing."""
        if self.is_event or self.choice.certain:
            return ""
        low, _, high = standing.spread(self.measure)
        if self.measure.kind == "time":
            ends = " to ".join(dict.fromkeys(self._time(end, low, high) for end in (low, high)))
        else:
            ends = format_range(low, high, self.measure.decimals)
        return "" if ends == self.figure(standing) else f" ({ends})"

    def cell(self, standing: Standing) -> str:
        return self.figure(standing) + self.range(standing)

    def about(self, standing: Standing) -> str:
        figure = self.figure(standing)
        return f"about {figure}" if self.range(standing) and figure != "0" and "later" not in figure else figure

    def clause(self, standing: Standing) -> str:
        """Say the figure in the outcome's own words, where it has some."""
        if not self.is_event:
            plain = "{}" in self.phrase or self.measure.kind == "time"
            figure = self.about(standing) if plain else amount(self.about(standing), self.measure.unit)
            return outcome_clause(self.phrase, self.title, figure) + self.range(standing)
        if self.choice.certain:
            if self.chance(standing):
                return self.phrase or f"{quoted(self.title)} happens"
            return f"{quoted(self.title)} does not happen"
        return f"{self.subject} is {self.figure(standing)}"

    @property
    def subject(self) -> str:
        if not self.is_event:
            return quoted(self.title)
        return f"the chance that {self.phrase}" if self.phrase else f"the chance of {quoted(self.title)}"


def difference_text(measure: Measure, value: float) -> str:
    """Write a difference between two means, or its sampling error, to two figures."""
    return f"{format_number(100 * value, 2)} points" if measure.kind == "event" else format_rounded(value)


def quantity(choice: DecisionProblem, measure: Measure) -> Quantity:
    """Return a measure as a quantity to show, with the run's last time in place of "at the end"."""
    found, time = _quantity(choice, measure), choice.base.time
    return replace(found, title=dated(found.title, time), phrase=dated(found.phrase, time))


def _quantity(choice: DecisionProblem, measure: Measure) -> Quantity:
    model = choice.base.model
    name = model.get(measure.text)
    tree: Expression = Name(name) if name else model.resolve(measure.text, outcome=True)
    match tree:
        case Call("NOT", (Name(name),)) if name in model.outcomes:
            return Quantity(choice, measure, measure_of(model, name).title, model.outcomes[name].phrase, True)
        case Call("NOT", (inner,)) if phrase := _ever(model, inner):
            return Quantity(choice, measure, sentence_case(phrase), "", True)
        case Name(name) if name in model.outcomes:
            return Quantity(choice, measure, measure.title, model.outcomes[name].phrase)
    return Quantity(choice, measure, sentence_case(_ever(model, tree)) or measure.title)


def _ever(model: Model, tree: Expression) -> str:
    match tree:
        case Call("EVER", (Call(sign, (Name(name), Constant(level))),)) if sign in ("<", "<=", ">", ">="):
            return f"{model.title(name)} ever {RELATIONS[sign]} {format_number(level, 9)}"
    return ""


def quantities(choice: DecisionProblem) -> list[Quantity]:
    """Return what a decision is judged by: the goal, the utility, and the animals if they are something else."""
    criteria = choice.criteria
    measures = dict.fromkeys(one for one in (criteria.goal, criteria.utility, criteria.animals) if one)
    return [quantity(choice, measure) for measure in measures]
