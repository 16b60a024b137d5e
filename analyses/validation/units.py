"""Whether the two sides of every equation have the same unit."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...engine.errors import InputError, located
from ...engine.model.expression import Expression, Name
from ...engine.model.parser import with_spans
from ...engine.study.study import Study
from .unit_rules import Derivation, Mismatch, Term, agree
from .unit_text import PURE, Unit, Vocabulary


@dataclass(frozen=True)
class UnitReport:
    faults: tuple[InputError, ...]  # at most one for each equation, with the span of the term at fault
    unchecked: tuple[str, ...]  # variables that have no unit, or whose equation or flows use one that has none


def check_units(study: Study) -> UnitReport:
    """Check the units of every equation. An unfinished study is checked as far as it goes."""
    return _Check(study).report()


class _Check:
    def __init__(self, study: Study) -> None:
        self.study, self.model, self.words = study, study.model, Vocabulary()
        self.faults: list[InputError] = []
        self.time = self._read(study.time.unit, "time")
        if self.time is not None:
            self.words.define("time", self.time)  # as in person/time
        self.units = {
            name: self._read(entry.unit, self.model.section_of[name], name)
            for name, entry in self.model.variables.items()
        }
        for name in self.model.outcomes:
            if not self.model.outcomes[name].unit and self._is_event(name):
                self.units[name] = PURE
        self.unchecked = {name for name, unit in self.units.items() if unit is None}

    def report(self) -> UnitReport:
        model = self.model
        for name in (*model.stocks, *model.flows, *model.auxiliaries, *model.outcomes):
            try:
                tree = model.tree(name)
                flows = model.flows_of(name) if name in model.stocks else ([], [])
            except InputError:  # the model's own problems say why
                self.unchecked.add(name)
                continue
            if not self._equation(model.text(name), tree, self.units[name], model.place(name)):
                self.unchecked.add(name)
            self.faults += self._flow_faults(name, [*flows[0], *flows[1]])
        for name, check in self.study.checks.items():
            for key in ("always", "holds", "extreme"):
                try:
                    tree = model.resolve(getattr(check, key), outcome=True)
                except InputError:
                    continue
                self._equation(getattr(check, key), tree, None, ("checks", name, key))
        faulty = {fault.path[1] for fault in self.faults if fault.path[0] not in ("time", "checks")}
        self.unchecked -= faulty
        return UnitReport(tuple(self.faults), tuple(name for name in model.variables if name in self.unchecked))

    def _read(self, text: str, *path: str) -> Unit | None:
        try:
            with located(*path, "unit"):
                return self.words.read(text)
        except InputError as error:
            self.faults.append(error)
            return None

    def _is_event(self, name: str) -> bool:
        try:
            return bool(self.model.order) and self.model.outcome_kind(Name(name)) == "event"
        except InputError:
            return False

    def _equation(self, text: str, tree: Expression, stated: Unit | None, place: tuple[str, ...]) -> bool:
        """Record any fault. Return whether every term had a unit."""
        loose, strict = (Derivation(self.model, self.units, self.time, self.words, text, s) for s in (False, True))
        if fault := _fault(loose, tree, stated):
            if tree.span is None:
                tree = self.model.resolve(with_spans(text), outcome=True, owner=place[1])
            fault = _fault(strict, tree, stated) or _fault(loose, tree, stated) or fault
            self.faults.append(InputError(fault.cause, *place, span=fault.span))
        return loose.complete

    def _flow_faults(self, stock: str, flows: list[str]) -> Iterator[InputError]:
        held, write = self.units[stock], self.words.write
        for flow in flows:
            unit = self.units[flow]
            if held is None or unit is None or self.time is None:
                self.unchecked.add(stock)
            elif not agree(Term(unit), Term(held / self.time)):
                yield InputError(
                    f'"{flow}" is in {write(unit)}, but it is a flow of "{stock}", which is in {write(held)}. '
                    f"With time in {write(self.time)}, the flow must be in {write(held / self.time)}.",
                    self.model.section_of[flow],
                    flow,
                    "unit",
                )


def _fault(derivation: Derivation, tree: Expression, stated: Unit | None) -> InputError | None:
    try:
        term = derivation.of(tree)
    except Mismatch as mismatch:
        innocent = stated is not None and not mismatch.compared and agree(mismatch.blamed, Term(stated))
        return mismatch.blaming_other() if innocent else mismatch
    except InputError as error:
        return error
    if stated is None or term.unit is None or agree(term, Term(stated)):
        return None
    cause = f"the equation {derivation.described(term.unit)}, but the variable {derivation.described(stated)}."
    return InputError(cause + derivation.hint(term.unit, stated), span=tree.span)
