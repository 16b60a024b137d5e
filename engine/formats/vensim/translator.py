"""A Vensim equation, for one element of its array, as an equation of scalars."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from ...errors import InputError, unknown
from ...model.expression import Call, Constant, Expression, Name, call, canonical, transform
from ...model.parser import APPLIED, SUBSCRIPTED
from ...model.unparser import write
from ..draft import ModelBuilder, combinations, element_name
from .grammar import TABLE, TEXT, read_numbers, read_table
from .ranges import Bindings, Elements
from .scope import SETTINGS, VensimModel, VensimScope, VensimVariable
from .series import DataVariable

_REDUCING = ("SUM", "PROD", "VMIN", "VMAX", "VECTOR SELECT")


@dataclass(frozen=True)
class VensimTranslator:
    model: VensimModel
    apply: Callable[[VensimTranslator, str, Sequence[Expression]], Expression]  # translates a built-in's call
    scope: VensimScope
    owner: str
    bindings: Bindings
    left: Sequence[str]  # the subscripts on the left side
    data_time: Expression | None = None  # in a data equation, the time at which its data are read
    data_used: list[DataVariable] | None = None

    @property
    def draft(self) -> ModelBuilder:
        return self.model.draft

    def scalar(self, tree: Expression) -> Expression:
        self.draft.spend()
        if isinstance(tree, Constant):
            return tree
        if isinstance(tree, Name) or tree.function == SUBSCRIPTED:
            return self._reference(tree)
        if tree.function == APPLIED:
            return self._call(tree)
        if tree.function in (TEXT, TABLE):
            raise InputError("a quoted text or a list of points stands where a number is needed.")
        return Call(tree.function, tuple([self.scalar(argument) for argument in tree.arguments]))

    def _find(self, name: str) -> VensimVariable | None:
        """Inside a macro, a name that ends in "$" is the model's own."""
        own, main, key = self.scope.variables, self.model.main.variables, canonical(name)
        return own.get(key) or main.get(key) or main.get(key.removesuffix("$"))

    def element(self, tree: Expression) -> tuple[VensimVariable, Elements]:
        """The variable and the element that a reference means."""
        name, *subscripts = names_of(tree)
        if (variable := self._find(name)) is None:
            raise InputError(
                unknown("variable", name, [variable.name for variable in self.model.main.variables.values()])
            )
        return variable, tuple(self.model.ranges.element(subscript, self.bindings) for subscript in subscripts)

    def _defined(self, tree: Expression) -> tuple[VensimVariable, Elements]:
        variable, elements = self.element(tree)
        if elements not in variable.parts:
            missing = f'"{element_name(variable.name, elements)}" is not defined.'
            raise InputError(missing if elements else f'"{variable.name}" is an array, and needs subscripts.')
        return variable, elements

    def _reference(self, tree: Expression) -> Expression:
        model = self.model
        if isinstance(tree, Name):
            key = canonical(tree.name)
            if key in self.scope.arguments:
                return self.scope.arguments[key]
            if self.scope is model.main or key not in self.scope.variables:
                if (key := key.removesuffix("$")) == "time":
                    return self.data_time or call("TIME")
                if SETTINGS.get(key):
                    return call(SETTINGS[key])
                if key in SETTINGS and (saving := self._find(key)) and saving.name not in self.draft.equations:
                    self.draft.equation(saving.name, None)  # its own equation may lead back here
                    model.define(*self._defined(tree))
            plain = tree.name.removesuffix("!")
            if not self._find(tree.name):
                if model.ranges.is_range(plain) or model.ranges.is_element(plain):
                    return Constant(float(model.ranges.position(tree.name, self.bindings)))
                return Name(tree.name)  # the study reports it as unknown
        variable, elements = self._defined(tree)
        if (self.data_time or self.data_used is not None) and (series := model.series(variable, elements)):
            if self.data_time:
                return series.at(self.data_time)
            if self.data_used is not None:
                self.data_used.append(series)
        return model.table(variable, elements) or Name(element_name(variable.name, elements))

    def option(self, tree: Expression) -> Expression:
        """An argument that chooses what a function does. An unchangeable constant gives way to its number."""
        variable = self._find(tree.name) if isinstance(tree, Name) and self.scope is self.model.main else None
        part = variable.parts.get(()) if variable else None
        if not (part and part.definition.unchangeable and (numbers := read_numbers(part.definition.text))):
            return self.scalar(tree)
        name = part.definition.name
        self.draft.cautions[f'"{name}" is an unchangeable constant, so the options it sets do not follow it.'] = None
        return Constant(numbers[0])

    def data(self, tree: Expression) -> DataVariable:
        if (series := self.model.series(*self._defined(tree))) is None:
            raise InputError(f'"{names_of(tree)[0]}" is not a data variable.')
        return series

    def builtin_call(self, tree: Expression) -> tuple[str, Sequence[Expression]]:
        """The name and the arguments of a call, if it is of no lookup and no macro."""
        if isinstance(tree, Call) and tree.function == APPLIED and isinstance(named := tree.arguments[0], Name):
            key, variable = canonical(named.name), self._find(named.name)
            tabled = variable and () in variable.parts and self.model.table(variable, ())
            if not (tabled or key in self.model.macros or key in self.scope.arguments):
                return key.upper().replace("_", " "), tree.arguments[1:]
        return "", ()

    def _call(self, tree: Call) -> Expression:
        function, arguments = self.builtin_call(tree)
        if function:
            return self.apply(self, function, arguments)
        named, *given = tree.arguments
        if isinstance(named, Name) and (macro := self.model.macros.get(canonical(named.name))):
            return self.model.call_macro(macro, [self.scalar(one) for one in given], self.owner, self.scope.depth)
        table = self.scalar(named)
        if not (isinstance(table, Name) and table.name in self.draft.lookups and len(given) == 1):
            raise InputError(f'"{names_of(named)[0]}" is called as a lookup of one input, and is none.')
        return call("LOOKUP", table, self.scalar(given[0]))

    def as_written(self, tree: Expression) -> str:
        """Spell an equation that cannot be translated as nearly as may be in Kifaru's way, for the user to mend."""

        def spelt(node: Expression) -> Expression:
            if not isinstance(node, Call):
                return node
            first, *rest = node.arguments
            if node.function == SUBSCRIPTED:
                name, *subscripts = names_of(node)
                return Name(element_name(name, [self.bindings.get(canonical(one), one) for one in subscripts]))
            if node.function == APPLIED and isinstance(first, Name):
                return Call(first.name.replace(" ", "_"), tuple(rest))
            if node.function == TABLE and isinstance(first, Name):
                return call("POINTS", *chain.from_iterable(read_table(first.name)))
            return first if node.function == TEXT else node

        return write(transform(tree, spelt))

    def bound(self, changes: Bindings) -> VensimTranslator:
        return replace(self, bindings={**self.bindings, **changes})

    def sweep(self, *trees: Expression) -> Iterator[VensimTranslator]:
        """A translator for each combination of the ranges that are marked with "!"."""
        marked: dict[str, None] = {}
        pending = list(reversed(trees))
        while pending:
            node = pending.pop()
            if isinstance(node, Name) and node.name.endswith("!") and self.model.ranges.is_range(node.name[:-1]):
                marked[canonical(node.name[:-1])] = None
            elif isinstance(node, Call) and self.builtin_call(node)[0] not in _REDUCING:
                pending.extend(reversed(node.arguments))
        for elements in combinations([self.model.ranges.members(key) for key in marked]):
            yield self.bound({f"{key}!": element for key, element in zip(marked, elements, strict=True)})


def names_of(reference: Expression) -> list[str]:
    """A reference's name, and then its subscripts."""
    if isinstance(reference, Name):
        return [reference.name]
    if not (isinstance(reference, Call) and reference.function == SUBSCRIPTED):
        raise InputError("a variable's name is needed here, and an expression is given.")
    return [part.name for part in reference.arguments if isinstance(part, Name)]
