"""A number taken from each run, with what a reader needs to know of it."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..engine.errors import InputError
from ..engine.model.expression import Call, Constant, Expression, Name, names_in, walk
from ..engine.model.model import Model
from ..engine.model.unparser import written_name
from ..engine.model.variables import Outcome
from ..engine.numbers import format_number
from ..engine.phrases import mid_sentence
from ..engine.study.study import Study

RELATIONS = {"<": "below", "<=": "at most", ">": "above", ">=": "at least", "=": "equal to", "<>": "other than"}


@dataclass(frozen=True)
class Measure:
    text: str  # a variable's own name, or an outcome equation
    title: str
    unit: str = ""
    kind: str = "number"  # or "event" or "time"
    better: str | None = None
    decimals: int | None = None  # the precision that the study thinks worth showing

    @property
    def sign(self) -> int:
        """Multiplied by this, more is better."""
        return -1 if self.better == "lower" else 1


@dataclass(frozen=True)
class Condition:
    """A goal of the commonest kinds: an event happens ("yes") or does not ("no"), or a number passes a level."""

    name: str
    relation: str
    level: float = 0

    @classmethod
    def usual(cls, measure: Measure, stop: float) -> "Condition":
        """The way round that an outcome's own `better` suggests."""
        if measure.kind == "event":
            return cls(measure.text, "yes" if measure.sign > 0 else "no")
        return cls(measure.text, ">" if measure.sign > 0 else "<=", stop if measure.kind == "time" else 0)

    @property
    def text(self) -> str:
        name = written_name(self.name)
        return {"yes": name, "no": f"NOT {name}"}.get(self.relation) or f"{name} {self.relation} {self.level:.15g}"


def condition_of(model: Model, text: str) -> Condition | None:
    """Read an equation as a simple condition on one name. Return None for any other equation, sound or not."""
    try:
        match _tree(model, text):
            case Name(name) if model.outcome_kind(Name(name)) == "event":
                return Condition(name, "yes")
            case Call("NOT", (Name(name),)) if model.outcome_kind(Name(name)) == "event":
                return Condition(name, "no")
            case Call("<" | "<=" | ">" | ">=" as sign, (Name(name), Constant(level))):
                return Condition(name, sign, level)
            case Call("<" | "<=" | ">" | ">=" as sign, (Name(name), Call("NEG", (Constant(level),)))):
                return Condition(name, sign, -level)
    except InputError:
        pass
    return None


def offered(model: Model, also: str = "") -> dict[str, str]:
    """The titles of what can be measured by name: the outcomes, then the other variables."""
    names = [*model.outcomes, *model.stocks, *model.flows, *model.auxiliaries, *[also] * bool(also)]
    return {name: _name_in_words(model, name) for name in names}


def measure_of(model: Model, text: str) -> Measure:
    """Return the quantity that a text asks to measure in each run.

    `text` is an outcome, a variable, which means its final value, or an outcome equation.
    """
    model.require_finished()
    tree = _tree(model, text)
    _refuse_misread(tree)
    kind = model.outcome_kind(tree)
    if not isinstance(tree, Name):
        return Measure(text.strip(), _in_words(model, tree) or " ".join(text.split()), _unit(model, tree), kind)
    entry = model.variables[tree.name]
    better, decimals = (entry.better, entry.decimals) if isinstance(entry, Outcome) else (None, None)
    title = _name_in_words(model, tree.name)
    return Measure(tree.name, title, entry.unit, kind, better, decimals if kind == "number" else None)


def goal_of(model: Model, text: str) -> Measure:
    """Return the measure for a goal, or raise an InputError if it is not true or false in each run."""
    goal = measure_of(model, text)
    if goal.kind != "event":
        raise InputError(
            f'a goal is true or false in each run, and "{text}" is a number. Compare it, as in {text} > 0.'
        )
    return goal


def main_outcomes(study: Study) -> list[str]:
    """The study's outcomes, those on its tiles first; with none, the variables that stand for the model."""
    model = study.model
    tiles = [name for text in study.layout.tiles if (name := model.get(text))]
    if model.outcomes:
        return list(dict.fromkeys([*tiles, *model.outcomes]))
    # With no stocks, what is worked out last is what the model is for.
    return study.plotted() if model.stocks or study.layout.plots or not model.order else list(model.order[::-1])


def _names_used(model: Model, text: str) -> list[str]:
    return [name for name in names_in(_tree(model, text)) if name not in model.lookups]


def influences(model: Model, texts: Iterable[str]) -> list[str]:
    """Every variable that can move these measures, the nearest first."""
    found = list(dict.fromkeys(name for text in texts for name in _names_used(model, text)))
    seen = set(found)
    for name in found:
        fresh = [cause for cause in model.causes(name) if cause not in seen]
        seen.update(fresh)
        found.extend(fresh)
    return found


def _tree(model: Model, text: str) -> Expression:
    name = model.get(text.strip())
    return Name(name) if name and name not in model.lookups else model.resolve(text, outcome=True)


def _name_in_words(model: Model, name: str) -> str:
    moves = bool(model.stocks) and name not in model.outcomes and name not in model.parameters
    return model.title(name) + " at the end" * moves


def _refuse_misread(tree: Expression) -> None:
    """Refuse NOT x < 5 and 1 < x < 5. They are valid XMILE, but compare a truth value with a number."""
    for node in walk(tree):
        match node:
            case Call("<" | "<=" | ">" | ">=", (Call("NOT"), _)):
                raise InputError("NOT binds before a comparison. Write NOT (x < 5).", span=node.span)
            case Call("<" | "<=" | ">" | ">=", (Call("<" | "<=" | ">" | ">="), _)):
                raise InputError("comparisons do not chain. Write 1 < x AND x < 5.", span=node.span)


def _unit(model: Model, tree: Expression) -> str:
    """The unit of a variable at some time, or of a sum of like ones; nothing for any other equation."""
    match tree:
        case Name(name):
            return model.variables[name].unit
        case Call("FINAL" | "AT" | "LOWEST" | "HIGHEST" | "AVERAGE" | "NEG", (inner, *_)):
            return _unit(model, inner)
        case Call("+" | "-", (first, second)):
            unit = _unit(model, first)
            return unit if unit == _unit(model, second) else ""
    return ""


def _in_words(model: Model, tree: Expression) -> str:
    """The commonest goals as a phrase; nothing for any other equation."""
    match tree:
        case Name(name):
            return _name_in_words(model, name)
        case Call("NOT", (Name(name),)):
            return f"Avoid: {mid_sentence(_name_in_words(model, name))}"
        case Call(sign, (Name(name), Constant(value))) if sign in RELATIONS:
            timed = model.outcome_kind(Name(name)) == "time"
            return (
                f"{_name_in_words(model, name)} {RELATIONS[sign]} {f'{value:g}' if timed else format_number(value, 9)}"
            )
        case Call("+" | "-" as sign, (Name(first), Name(second))):
            word = "plus" if sign == "+" else "less"
            return f"{_name_in_words(model, first)} {word} {mid_sentence(_name_in_words(model, second))}"
        case Call("AND", (first, second)):
            parts = [_in_words(model, first), _in_words(model, second)]
            return f"{parts[0]} and {mid_sentence(parts[1])}" if all(parts) else ""
    return ""
