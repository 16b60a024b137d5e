"""An XMILE equation, for one element of its array, as an equation of scalars."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from ...errors import InputError, unknown
from ...model.expression import Call, Constant, Expression, Name, call, canonical, walk
from ...model.functions import FUNCTIONS, OPERATORS, RANDOM
from ...model.parser import APPLIED, BETWEEN, EVERY, SUBSCRIPTED
from ..draft import ModelBuilder, checked_call, combinations, is_number
from ..import_faults import unsupported
from ..markup import Element
from ..vensim.scalars import SCALAR_FUNCTIONS, apply_scalar
from .declarations import Declared, Dimension, XmileScope

Dialect = Literal["standard", "stella", "vensim", "xmutil"]
_OVER_ARRAYS = ("SUM", "MEAN", "MIN", "MAX", "PROD", "SIZE")
_RENAMED = {alias: name for name, builtin in FUNCTIONS.items() for alias in builtin.xmile_aliases}
# Vensim writes these without changing what they mean in Vensim.
_FROM_VENSIM = {"INT": "TRUNC", "MOD": "REMAINDER", "INTEGER": "TRUNC", "MODULO": "REMAINDER"}
# The converter xmutil writes INT for Vensim's INTEGER and QUANTUM, which cut towards zero.
_MEANT = {"vensim": _FROM_VENSIM, "xmutil": {"INT": "TRUNC"}}
_HIGHEST_DERIVATIVE = 10
_TIME, _START = call("TIME"), call("STARTTIME")


def _wave(function: str, size: Expression, period: Expression) -> Expression:
    """Stella ignores the sign of the amplitude."""
    return call("*", call("ABS", size), call(function, call("/", call("*", math.tau, _TIME), period)))


_STELLA_EXTRAS: dict[tuple[str, int], Callable[..., Expression]] = {
    ("SINWAVE", 2): partial(_wave, "SIN"),
    ("COSWAVE", 2): partial(_wave, "COS"),
    ("COUNTER", 2): lambda low, high: call("+", low, call("MOD", call("-", _TIME, _START), call("-", high, low))),
    ("PERCENT", 1): lambda share: call("*", share, 100),
    ("PCT", 1): lambda share: call("*", share, 100),
    ("ROOTN", 2): lambda x, n: call("^", x, call("/", 1, n)),
    ("POWER", 2): lambda x, n: call("^", x, n),
    ("RAMP", 1): lambda slope: call("RAMP", slope, _START),
    ("PULSE", 1): lambda amount: call("PULSE", amount, _START, call("DT")),
}


@dataclass(frozen=True)
class Source:
    """What every equation of one file shares."""

    draft: ModelBuilder
    dialect: Dialect
    dimensions: Mapping[str, Dimension]
    macros: Mapping[str, Element]
    call_macro: Callable[[Element, Sequence[Expression], XmileTranslator], Expression]
    table_of: Callable[[Declared, tuple[int, ...]], str | None]
    wholes: dict[Dimension, list[Dimension]] = field(default_factory=dict)


@dataclass(frozen=True)
class XmileTranslator:
    file: Source
    scope: XmileScope
    owner: str
    bound: tuple[tuple[Dimension, int], ...] = ()  # the element whose equation this is
    # Inside SUM and its like: how far along each free axis this term is. An axis is added when it is first met.
    sweep: dict[Hashable, int] | None = None
    lengths: dict[Hashable, int] = field(default_factory=dict)
    starred: bool = False  # the term that is swept states its own ranges

    def scalar(self, tree: Expression) -> Expression:
        self.file.draft.spend()
        if isinstance(tree, Constant):
            return tree
        if isinstance(tree, Name):
            return self._name(tree)
        function, arguments = tree.function, tree.arguments
        if function == SUBSCRIPTED:
            variable, subscripts = self._variable(tree)
            return self._element(variable, subscripts, lambda at: Name(variable.element(at)))
        if function == APPLIED:
            return self._look_up(arguments[0], arguments[1:])
        if function in (EVERY, BETWEEN):
            raise InputError("a range can stand only in a subscript.")
        if function in ("=", "<>") and (same := self._is_element(*arguments)) is not None:
            return Constant(float(same == (function == "=")))
        if function in OPERATORS and len(arguments) == OPERATORS[function].most:
            operator = _MEANT.get(self.file.dialect, {}).get(function, function)
            return Call(operator, tuple([self.scalar(argument) for argument in arguments]))
        return self._call(function, arguments)

    def _is_element(self, named: Expression, label: Expression) -> bool | None:
        """For `dimension = element`, whether it is the one in hand. They are compared by name, and not by position."""
        if (
            isinstance(named, Name)
            and isinstance(label, Name)
            and not any(map(self.scope.find, (named.name, label.name)))
        ):
            for dimension, index in self.bound:
                if canonical(dimension.name) == canonical(named.name):
                    for whole in (dimension, *self._wholes(dimension)):
                        if (place := whole.index(label.name)) is not None:
                            return place == whole.index(dimension.elements[index])
        return None

    def _wholes(self, part: Dimension) -> list[Dimension]:
        """The dimensions of which this one is a subrange."""
        if part not in self.file.wholes:
            larger = (
                dimension for dimension in self.file.dimensions.values() if len(dimension.elements) > len(part.elements)
            )
            self.file.wholes[part] = [dimension for dimension in larger if self._is_part(part, dimension)]
        return self.file.wholes[part]

    def _name(self, node: Name) -> Expression:
        key = canonical(node.name)
        if key in self.scope.arguments:
            return self.scope.arguments[key]
        if variable := self.scope.find(node.name):
            return self._element(variable, None, lambda at: Name(variable.element(at)))
        if key == "self":
            return Name(self.owner)
        for dimension, index in self.bound:
            if canonical(dimension.name) == key:
                for whole in self._wholes(dimension):
                    if whole.index(dimension.elements[index]) != index:
                        raise unsupported(
                            f"{dimension.name} as a number, which could count from its start or {whole.name}'s"
                        )
                return Constant(index + 1.0)
        for dimension in (*(dimension for dimension, _ in self.bound), *self.file.dimensions.values()):
            if (index := dimension.index(node.name)) is not None:
                return Constant(index + 1.0)
        word = _RENAMED.get(key.upper(), key.upper())
        if word in FUNCTIONS and FUNCTIONS[word].most == 0:
            return call(word)
        return Name(self.scope.prefix + node.name)  # the study reports it as unknown

    def _variable(self, tree: Expression) -> tuple[Declared, Sequence[Expression] | None]:
        name, *subscripts = tree.arguments if isinstance(tree, Call) and tree.function == SUBSCRIPTED else (tree,)
        if not isinstance(name, Name):
            raise InputError("a graphical function must be given by its name.")
        if variable := self.scope.find(name.name):
            return variable, subscripts or None
        raise InputError(unknown("variable", name.name, [variable.name for variable in self.scope.variables.values()]))

    def _element(
        self,
        variable: Declared,
        subscripts: Sequence[Expression] | None,
        make: Callable[[tuple[int, ...]], Expression],
    ) -> Expression:
        """A reference to an array. A subscript that is worked out during the run picks among the elements."""
        axes = variable.dimensions
        if subscripts is None:
            if self.starred and self.sweep is not None and any(axis in axes for axis, _ in self.bound):
                raise InputError(f'"{variable.name}" could mean one element or all here. Give it subscripts.')
            subscripts = [Name(axis.name) if self.sweep is None else call(EVERY) for axis in axes]
        if len(subscripts) != len(axes):
            raise InputError(f'"{variable.name}" takes {len(axes)} subscripts, and is given {len(subscripts)}.')
        seen: list[Hashable] = []
        places = [self._index(axis, subscript, seen) for axis, subscript in zip(axes, subscripts, strict=True)]

        def chosen(at: tuple[int, ...]) -> Expression:
            if len(at) == len(axes):
                self.file.draft.spend()
                return make(at)
            place, count = places[len(at)], len(axes[len(at)].elements)
            if isinstance(place, int):
                return chosen((*at, place)) if 0 <= place < count else Constant(0.0)  # XMILE's invalid index
            inside = call("AND", call(">=", place, 1), call("<", place, count + 1))
            return call("IF", inside, call("PICK", place, *[chosen((*at, index)) for index in range(count)]), 0)

        return chosen(())

    def _index(self, axis: Dimension, subscript: Expression, seen: list[Hashable]) -> int | Expression:
        if isinstance(subscript, Call) and subscript.function in (EVERY, BETWEEN):
            return self._swept(axis, subscript, seen)
        if isinstance(subscript, Name) and re.fullmatch("@[1-9]", subscript.name):
            # Stella's way to name one of this equation's own dimensions by its place.
            own = self.bound[int(subscript.name[1]) - 1 :][:1]
            if not own or len(own[0][0].elements) != len(axis.elements):
                raise InputError(f"{subscript.name} names no dimension of this variable that matches {axis.name}.")
            return own[0][1]
        if isinstance(subscript, Name):
            if (index := axis.index(subscript.name)) is not None:
                return index
            if named := self.file.dimensions.get(canonical(subscript.name)):
                return self._along(axis, named, seen)
        position = replace(self, sweep=None).scalar(subscript)
        value = self.file.draft.constant(position) if is_number(position) else None
        if value is not None and isinstance(subscript, Constant) and not 1 <= value < len(axis.elements) + 1:
            raise InputError(f"{axis.name} has no element {value:g}.")
        return position if value is None else math.floor(value) - 1

    def _along(self, axis: Dimension, named: Dimension, seen: list[Hashable]) -> int:
        """A dimension as a subscript means the element in hand."""
        own = [index for dimension, index in self.bound if dimension is named]
        if not own:
            # An equation over a subrange may name the whole dimension.
            within = [axis.index(one.elements[at]) for one, at in self.bound if self._is_part(one, axis)]
            if self.sweep is None and named is axis and len(within) == 1 and within[0] is not None:
                return within[0]
            return self._swept(axis, call(EVERY, Name(named.name)), seen)
        index = own[min(seen.count(named), len(own) - 1)]
        seen.append(named)
        if named is axis:
            return index
        if self._is_part(named, axis):
            return axis.index(named.elements[index]) or 0
        if len(named.elements) != len(axis.elements):
            raise InputError(f"the dimension {named.name} does not match {axis.name}.")
        return index

    @staticmethod
    def _is_part(part: Dimension, whole: Dimension) -> bool:
        return all(whole.index(element) is not None for element in part.elements)

    def _swept(self, axis: Dimension, subscript: Call, seen: list[Hashable]) -> int:
        if self.sweep is None:
            if subscript.function == EVERY and not subscript.arguments and any(one is axis for one, _ in self.bound):
                return self._along(axis, axis, seen)
            raise InputError(f"the whole of {axis.name} is used where one element is needed.")
        kind: Hashable
        if subscript.function == BETWEEN:
            first, last = (self._index(axis, end, []) for end in subscript.arguments)
            if not (isinstance(first, int) and isinstance(last, int) and 0 <= first <= last < len(axis.elements)):
                raise unsupported("a range of subscripts that is empty, too long or worked out during the run")
            indices, kind = range(first, last + 1), (axis if last - first + 1 == len(axis.elements) else last - first)
        else:
            part = axis
            for name in subscript.arguments:
                part = self.file.dimensions.get(canonical(name.name) if isinstance(name, Name) else "")
            if part is None or not (part is axis or self._is_part(part, axis)):
                raise InputError(f"the range in the subscript is not a part of {axis.name}.")
            indices = (
                range(len(axis.elements)) if part is axis else [axis.index(element) or 0 for element in part.elements]
            )
            kind = part
        key = (kind, seen.count((EVERY, kind)))
        seen.append((EVERY, kind))
        self.lengths[key] = len(indices)
        return indices[self.sweep.get(key, 0)]

    def _terms(self, tree: Expression) -> Iterator[Expression]:
        """An array expression, element by element."""
        starred = any(isinstance(node, Call) and node.function in (EVERY, BETWEEN) for node in walk(tree))
        probe = replace(self, sweep={}, lengths={}, starred=starred)
        yield probe.scalar(tree)
        every = combinations([range(length) for length in probe.lengths.values()])
        for at in list(every)[1:]:
            yield replace(probe, sweep=dict(zip(probe.lengths, at, strict=True)), lengths={}).scalar(tree)

    def _look_up(self, table: Expression, arguments: Sequence[Expression]) -> Expression:
        variable, subscripts = self._variable(table)
        if len(arguments) != 1:
            raise InputError(f'the graphical function "{variable.name}" takes one input.')
        given = self.scalar(arguments[0])

        def applied(at: tuple[int, ...]) -> Expression:
            if (name := self.file.table_of(variable, at)) is None:
                raise InputError(f'"{variable.name}" is not a graphical function.')
            return call("LOOKUP", Name(name), given)

        return self._element(variable, subscripts, applied)

    def _call(self, function: str, arguments: Sequence[Expression]) -> Expression:
        key, dialect = canonical(function), self.file.dialect
        word = key.upper().removeprefix("STD.").removeprefix("ISEE.")
        variable = self.scope.find(function)
        if variable and len(arguments) == 1 and self.file.table_of(variable, (0,) * len(variable.dimensions)):
            return self._look_up(Name(function), arguments)
        if key in self.file.macros:
            return self.file.call_macro(self.file.macros[key], [self.scalar(argument) for argument in arguments], self)
        if word == "LOOKUP" and arguments:
            return self._look_up(arguments[0], arguments[1:])
        if word in _OVER_ARRAYS and len(arguments) == 1:
            return self._reduce(word, arguments[0])
        if word in ("MIN", "MAX") and any(map(self._is_whole_array, arguments)):
            return call(
                word,
                *[
                    self._reduce(word, argument) if self._is_whole_array(argument) else self.scalar(argument)
                    for argument in arguments
                ],
            )
        if word == "RANK" and len(arguments) == 2:
            return self._rank(arguments[0], self.scalar(arguments[1]))
        if word == "DERIVN" and len(arguments) == 2:
            return self._derivative(*map(self.scalar, arguments))
        # Vensim's exports keep its own names, and its own arguments, for what the standard lacks.
        own = word.replace("_", " ")
        if own in SCALAR_FUNCTIONS and (word.startswith("RANDOM_") or not (word in FUNCTIONS or word in _RENAMED)):
            return apply_scalar(self.file.draft, self.owner, own, [self.scalar(one) for one in arguments])
        word = _MEANT.get(dialect, {}).get(word) or _RENAMED.get(word, word)
        # Before its arguments are read, since it may take whole arrays or names that mean something only to it.
        if word not in (*FUNCTIONS, "MOD", *(name for name, _ in _STELLA_EXTRAS)):
            raise unsupported(f"the function {function.upper()}")
        given = [self.scalar(argument) for argument in arguments]
        if word in RANDOM:
            return self._draw(word, given)
        if word == "HISTORY":
            self.file.draft.cautions["HISTORY gives 0 for a time before the start, as Stella's manual says."] = None
        if word == "PULSE" and dialect == "vensim":
            raise unsupported("PULSE in XMILE from Vensim, where it could have either meaning. Open the .mdl file")
        if extra := _STELLA_EXTRAS.get((word, len(given))):
            return extra(*given)
        if word == "PULSE" and len(given) == 2 and dialect == "stella":
            given.append(call("DT"))  # without an interval, Stella's pulse comes at every step
        if word == "MOD" and len(given) == 2:
            return call(word, *given)
        if word not in FUNCTIONS:
            raise unsupported(f"{word} with {len(given)} arguments")
        return checked_call(word, given, word)

    def _draw(self, word: str, given: list[Expression]) -> Expression:
        """After a distribution's own arguments come a seed, a least value and a greatest. NAN leaves one out."""
        count = FUNCTIONS[word].least
        options = [None if one == call("NAN") else one for one in given[count:]]
        seed, low, high, *more = (*options, None, None, None)
        if any(more) or ((low or high) and FUNCTIONS[word].most < count + 3):
            raise unsupported(f"{word} with {'an interval between draws' if any(more) else 'bounds'}")
        # In Vensim, calls with one seed take turns at its draws, and Stella's seeds begin at 1.
        if self.file.dialect == "vensim" or (self.file.dialect == "stella" and seed == Constant(0)):
            seed = None
        if word == "POISSON" and self.file.dialect == "stella":
            feature = "Stella's POISSON with a DT other than 1, as its mean may be for a step or for a unit of time"
            self.file.draft.must_be_constant(call("DT"), feature, self.owner, (1,))
        bounds = [low or Constant(-math.inf), high or Constant(math.inf)] if low or high else []
        return checked_call(word, [*given[:count], *([seed] if seed else []), *bounds], word)

    def _rank(self, array: Expression, rank: Expression) -> Expression:
        """Stella's RANK: the position of the element with a rank, from the smallest up. Ties keep their order."""
        terms = list(self._terms(array))
        self.file.draft.spend(len(terms) ** 2)
        ranks = []
        for index, term in enumerate(terms):
            below = [call("<=" if other <= index else "<", rival, term) for other, rival in enumerate(terms)]
            ranks.append(self.file.draft.shared(self.owner, "rank", call("SUM", *below)))
        rank = self.file.draft.brief(self.owner, rank)
        return call("SUM", *[call("*", place, call("=", one, rank)) for place, one in enumerate(ranks, 1)])

    def _derivative(self, value: Expression, order: Expression) -> Expression:
        """Stella's DERIVN: repeated backward differences, which are 0 until there are enough steps for them."""
        draft = self.file.draft
        if not is_number(order) or (count := draft.constant(order)) not in range(_HIGHEST_DERIVATIVE + 1):
            raise unsupported(f"DERIVN of another order than a number from 0 to {_HIGHEST_DERIVATIVE}")
        for _ in range(int(count or 0)):
            value = draft.shared(self.owner, "difference", value)
            value = call("/", call("-", value, call("PREVIOUS", value, 0)), call("DT"))
        begun = call(">", call("STEPTIME"), call("+", _START, call("*", (count or 0) - 0.5, call("DT"))))
        return call("IF", begun, value, 0)

    def flows(self, variable: Declared) -> list[Expression]:
        """A stock's flow, by element. One with more dimensions than the stock brings all its elements along those."""
        own = [axis for axis, _ in self.bound]
        if len(variable.dimensions) <= len(own):
            return [self._element(variable, None, lambda at: Name(variable.element(at)))]
        subscripts = [Name(axis.name) if axis in own else call(EVERY) for axis in variable.dimensions]
        name = variable.name.removeprefix(self.scope.prefix)
        return list(self._terms(call(SUBSCRIPTED, Name(name), *subscripts)))

    def _is_whole_array(self, tree: Expression) -> bool:
        """An array with a range for a subscript or, in the equation of a scalar, with none."""
        if self.sweep is not None:
            return False
        if isinstance(tree, Name):
            return not self.bound and bool((variable := self.scope.find(tree.name)) and variable.dimensions)
        subscripts = tree.arguments[1:] if isinstance(tree, Call) and tree.function == SUBSCRIPTED else ()
        return any(isinstance(subscript, Call) and subscript.function in (EVERY, BETWEEN) for subscript in subscripts)

    def _reduce(self, word: str, array: Expression) -> Expression:
        if word == "SIZE" and isinstance(array, Name) and (named := self.file.dimensions.get(canonical(array.name))):
            return Constant(float(len(named.elements)))
        subscripts = array.arguments[1:] if isinstance(array, Call) and array.function == SUBSCRIPTED else None
        if (
            subscripts
            and self.bound
            and word in FUNCTIONS
            and all(subscript == call(EVERY) for subscript in subscripts)
        ):
            return self.file.draft.reduction(self.owner, (word, array, self.scope), word, self._terms(array))
        terms = list(self._terms(array))
        return Constant(float(len(terms))) if word == "SIZE" else call(word, *terms)
