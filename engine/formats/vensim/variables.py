"""A Vensim model's variables, element by element, defined in the draft as they are asked for."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import Any

from ...errors import InputError
from ...model.expression import Call, Constant, Expression, Name, call, canonical
from ...model.parser import APPLIED
from ..draft import MAX_NESTED_PARTS, ModelBuilder, Points, element_name
from ..import_faults import PastLimit, catching, reading, unsupported
from .definitions import Contents, Definition, Section
from .functions import apply_builtin
from .grammar import TEXT, parse_equation, read_numbers, read_table
from .outside import Outside
from .ranges import Elements, Ranges
from .scalars import bounded_integral, integral, sampled
from .scope import SETTINGS, Part, VensimScope, VensimVariable
from .series import DataVariable, computed_series, given_series
from .translator import VensimTranslator, names_of

# Vensim saves a stock whose rate or initial value has been left empty.
_HALF_WRITTEN = re.compile(r"INTEG *\((?: *,(?P<initial>.*)|(?P<rate>.*), *)\)", re.IGNORECASE)


class Expansion:
    def __init__(self, contents: Contents, outside: Outside, draft: ModelBuilder) -> None:
        self.draft, self.outside, self.macros = draft, outside, contents.macros
        self.ranges = Ranges(contents.ranges, outside, draft)
        self._parsed = cache(parse_equation)
        self._numbers = cache(read_numbers)
        self._outputs: set[str] = set()
        self.main = self._declare(contents.main, VensimScope(), "")

    def _declare(self, section: Section, scope: VensimScope, prefix: str) -> VensimScope:
        written = {canonical(definition.name) for definition in section.definitions if not definition.is_placeholder}
        for definition in section.definitions:
            if definition.is_placeholder and canonical(definition.name) in written:
                continue
            with self.draft.setting(prefix + definition.name, definition.line, "without that definition"):
                for one in (definition, *self._outputs_of(definition)):
                    self._declare_one(one, scope, prefix, section.name)
        return scope

    def _outputs_of(self, definition: Definition) -> list[Definition]:
        """The variables that a call of a macro defines beside its own, as in `sum = M(a, b : least, most)`."""
        macro = self.macros.get(canonical(definition.text.partition("(")[0])) if ":" in definition.text else None
        if not (macro and macro.outputs):
            return []
        tree = self._parsed(definition.text)
        if not (isinstance(tree, Call) and tree.function == APPLIED):
            return []
        named = map(names_of, tree.arguments[1 + len(macro.parameters) :])
        return [Definition(name, definition.line, "output", "", tuple(subscripts)) for name, *subscripts in named]

    def _declare_one(self, definition: Definition, scope: VensimScope, prefix: str, macro: str) -> None:
        if prefix and definition.kind == "data":
            raise unsupported(f"data inside a macro, as in {macro}")
        variable = scope.variables.setdefault(
            canonical(definition.name), VensimVariable(prefix + definition.name, scope)
        )
        # A macro's units are the names of its arguments.
        variable.details |= {
            k: value for k, value in definition.details.items() if value and not (prefix and k == "unit")
        }
        for index, elements, bindings in self.ranges.covered(definition):
            if variable.parts and len(elements) != len(next(iter(variable.parts))):
                raise InputError("its definitions have different numbers of subscripts.")
            if not elements and variable.parts:
                raise InputError("this name is defined twice.")
            variable.parts[elements] = Part(definition, index, bindings)
            self.draft.reserve([element_name(variable.name, elements)])
            if definition.kind == "output":
                self._outputs.add(element_name(variable.name, elements))

    def define_all(self, scope: VensimScope) -> None:
        for key, variable in scope.variables.items():
            if scope is not self.main or key not in SETTINGS:
                names = []
                for definition, group in groupby(variable.parts, lambda one, v=variable: v.parts[one].definition):
                    with reading(variable.name, definition.line):
                        names += [self.define(variable, elements) for elements in self.draft.paced(list(group))]
                self.draft.sketch.stands_for(variable.name, names)

    def translator(self, variable: VensimVariable, elements: Elements) -> VensimTranslator:
        part = variable.parts[elements]
        name = element_name(variable.name, elements)
        return VensimTranslator(self, apply_builtin, variable.scope, name, part.bindings, part.definition.subscripts)

    def equation(self, variable: VensimVariable, elements: Elements) -> Expression:
        """An element's right side, as it was written."""
        definition, index, _ = variable.parts[elements]
        if given := self._outside_call(variable, elements, "constants"):
            file, tab, cell = given
            return Constant(self.outside.constant(file, tab, cell, self.ranges.shape(definition), index))
        if (numbers := self._numbers(definition.text)) is None:
            return self._parsed(definition.text)
        count = math.prod(self.ranges.shape(definition))
        if len(numbers) not in (1, count):
            raise InputError(f"{len(numbers)} numbers are given for {count} elements.")
        return Constant(numbers[index % len(numbers)])

    def _outside_call(self, variable: VensimVariable, elements: Elements, kind: str) -> list[str] | None:
        """The arguments of GET XLS or GET DIRECT, if the right side is that function of this kind."""
        definition = variable.parts[elements].definition
        text = definition.text[1:-1].strip() if definition.kind == "lookup" else definition.text
        if not canonical(text[:25]).startswith((f"get_xls_{kind}", f"get_direct_{kind}")):
            return None
        tree = self._parsed(text)
        if not (isinstance(tree, Call) and tree.function == APPLIED):
            raise unsupported(f"GET DIRECT {kind.upper()} as a part of a longer equation")
        texts = [
            argument.arguments[0]
            for argument in tree.arguments[1:]
            if isinstance(argument, Call) and argument.function == TEXT
        ]
        if not len(texts) == len(tree.arguments) - 1 == (3 if kind == "constants" else 4):
            raise unsupported(f"GET DIRECT {kind.upper()} with other arguments than its usual quoted ones")
        return [text.name for text in texts if isinstance(text, Name)]

    def _outside_points(self, variable: VensimVariable, elements: Elements, kind: str) -> Points | None:
        if not (given := self._outside_call(variable, elements, kind)):
            return None
        file, tab, axis, cell = given
        definition, place, _ = variable.parts[elements]
        direct = "get_direct" in canonical(definition.text[:25])
        return self.outside.series(file, tab, axis, cell, place, direct)

    def table(self, variable: VensimVariable, elements: Elements) -> Name | None:
        """The element as a lookup, if it is one."""
        if elements not in variable.tables:
            definition, name = variable.parts[elements].definition, element_name(variable.name, elements)
            with reading(name, definition.line):
                points = self._outside_points(variable, elements, "lookups")
                if points is None and definition.kind == "lookup":
                    points = read_table(definition.text)
                made = self.draft.lookup(self.draft.lookup_name(name), points, **variable.details) if points else None
            variable.tables[elements] = made
        return variable.tables[elements]

    def series(self, variable: VensimVariable, elements: Elements) -> DataVariable | None:
        """The element as data, if it is."""
        if elements not in variable.series:
            variable.series[elements] = None  # while it is being worked out
            try:
                found = self._series(variable, elements)
            finally:
                del variable.series[elements]
            variable.series[elements] = found
        return variable.series[elements]

    def _series(self, variable: VensimVariable, elements: Elements) -> DataVariable | None:
        definition, name = variable.parts[elements].definition, element_name(variable.name, elements)
        with reading(name, definition.line):
            points = self._outside_points(variable, elements, "data")
            if points or (definition.kind == "data" and not definition.text):
                return given_series(self.draft, name, points or self.outside.data(name), definition.keyword)
            return self._data_equation(variable, elements) if definition.kind == "data" else None

    def _data_equation(self, variable: VensimVariable, elements: Elements) -> DataVariable | None:
        translator, tree = self.translator(variable, elements), self.equation(variable, elements)
        used: list[DataVariable] = []
        replace(translator, data_used=used).scalar(tree)
        if not used:
            return None
        times = sorted({time for data_variable in used for time in data_variable.times})
        keyword = variable.parts[elements].definition.keyword
        return computed_series(
            self.draft, translator.owner, times, lambda time: replace(translator, data_time=time).scalar(tree), keyword
        )

    def define(self, variable: VensimVariable, elements: Elements) -> str:
        """Put one element in the draft, as unfinished if need be, and return its name there."""
        definition = variable.parts[elements].definition
        translator, details = self.translator(variable, elements), dict(variable.details)
        name = translator.owner
        if "\\" in name:
            details["title"] = " ".join(name.replace("\\n", " ").replace('\\"', '"').split())
        with self.draft.marking(
            name, definition.line, lambda: self._as_written(translator, definition.text), **details
        ):
            name = self._define(variable, elements, translator, details).name
        return name

    def _as_written(self, translator: VensimTranslator, text: str) -> str:
        try:
            return translator.as_written(self._parsed(text))
        except InputError:
            return text

    def _define(
        self, variable: VensimVariable, elements: Elements, t: VensimTranslator, details: dict[str, Any]
    ) -> Name:
        draft, name, definition = self.draft, t.owner, variable.parts[elements].definition
        if definition.kind == "output":  # the call of its macro gives it an equation
            return draft.equation(name, draft.equations.get(name))
        if table := self.table(variable, elements):
            return table
        if series := self.series(variable, elements):
            return draft.equation(name, series.at(call("TIME")), **details)
        details["source"] = ", ".join(self._outside_call(variable, elements, "constants") or ())
        if definition.is_placeholder:
            return draft.equation(name, None, **details)
        if half := _HALF_WRITTEN.fullmatch(definition.text):
            texts = [(half[part] or "").strip() for part in ("rate", "initial")]
            rate, initial = (self._parsed(text) if text else None for text in texts)
            return self._stock(t, definition.line, rate, initial, details)
        tree = self.equation(variable, elements)
        # These hold their own past, so the variable itself can be the state.
        match t.builtin_call(tree):
            case "INTEG", [rate, initial]:
                return self._stock(t, definition.line, rate, initial, details)
            case "SINTEG", arguments if len(arguments) == 7:
                return bounded_integral(draft, name, *map(t.scalar, arguments), **details)
            case "SAMPLE IF TRUE", arguments if len(arguments) == 3:
                return draft.equation(name, sampled(name, *map(t.scalar, arguments)), **details)
        return draft.equation(name, t.scalar(tree), **details)

    def _stock(
        self,
        t: VensimTranslator,
        line: int,
        rate: Expression | None,
        initial: Expression | None,
        details: dict[str, Any],
    ) -> Name:
        """Define a stock. It stays one even if its rate or its initial value is unfinished."""
        draft, name, faults = self.draft, t.owner, []
        change: Expression = Constant(0)
        with catching(name, line, faults.append):
            if rate is None:
                raise InputError("the rate is missing.")
            change = t.scalar(rate)
        for fault in faults:
            change = Name(draft.fresh(name, "net flow"))
            with draft.marking(change.name, line, lambda: t.as_written(rate) if rate else ""):
                raise fault
        stock = integral(draft, name, change, None, **details)
        with draft.marking(name, line, lambda: t.as_written(initial) if initial else ""):
            if initial is None:
                raise InputError("the initial value is missing.")
            draft.equations[name] = t.scalar(initial)
        return stock

    def call_macro(self, macro: Section, given: Sequence[Expression], owner: str, depth: int) -> Expression:
        if len(given) != (count := len(macro.parameters) + len(macro.outputs)):
            raise InputError(f"the macro {macro.name} takes {count} arguments, and is given {len(given)}.")
        given, receivers = given[: len(macro.parameters)], given[len(macro.parameters) :]
        names = [one.name for one in receivers if isinstance(one, Name) and one.name in self._outputs]
        if len(names) < len(receivers):
            raise unsupported(f"the macro {macro.name}, which has several outputs, as a part of a longer equation")
        if depth >= MAX_NESTED_PARTS:
            raise PastLimit(f"macros are nested more than {MAX_NESTED_PARTS} deep. Does {macro.name} call itself?")
        stem = self.draft.fresh(owner.replace("[", " ").replace("]", "").replace(",", " "), "macro")
        scope = self._declare(macro, VensimScope(depth + 1), f"{stem}.")
        for parameter, value in zip(macro.parameters, given, strict=True):
            scope.arguments[canonical(parameter)] = self.draft.shared(stem, parameter, value)
        results = []
        for output in (macro.name, *macro.outputs):
            if (result := scope.variables.get(canonical(output))) is None or () not in result.parts:
                raise InputError(f'the macro {macro.name} has no plain equation for "{output}".')
            results.append(Name(result.name))
        self.define_all(scope)
        for name, output in zip(names, results[1:], strict=True):
            self.draft.equation(name, output)
        return results[0]
