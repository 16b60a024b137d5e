"""Another tool's model on its way to being a study: scalar variables, added one at a time."""

import math
from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

from ..errors import InputError
from ..model.expression import Call, Constant, Expression, Name, canonical, names_in, transform, walk
from ..model.functions import FUNCTIONS, RANDOM, SIGNATURES
from ..model.model import MAX_VARIABLES
from ..model.parser import MAX_LENGTH, remember
from ..model.time import Time
from ..model.unparser import write
from ..model.variables import Lookup
from ..phrases import listed
from ..simulation.arithmetic import lower_static
from ..simulation.graph import Graph, Node
from ..study.study import Study
from .import_faults import NoData, PastLimit, catching, reading, too_many_variables, unsupported
from .imported_layout import Sketch
from .unit_aliases import UnitAliases

T = TypeVar("T")
Points = Sequence[tuple[float, float]]
MAX_TERMS = 2_000_000
MAX_NESTED_PARTS = 30  # macros within macros, and modules within modules
_MOST_REPEATED = 12
_WORTH_REMEMBERING = 200_000  # characters of equations
_MEND = "Mend the equation, and then delete this note."
_ARITHMETIC = ("+", "-", "*", "/", "^", "NEG")


class Imported(NamedTuple):
    study: Study
    faults: Mapping[str, InputError]  # why each marked variable is unfinished, with its line in the file


def element_name(name: str, elements: Sequence[str]) -> str:
    return f"{name}[{','.join(elements)}]" if elements else name


def combinations(axes: Sequence[Sequence[T]]) -> Iterator[tuple[T, ...]]:
    """Every element of an array, the last axis moving fastest."""
    if (size := math.prod(map(len, axes))) > MAX_VARIABLES:
        raise PastLimit(f"the array has {size:,} elements, and the limit is {MAX_VARIABLES:,} variables.")
    return product(*axes)


class ModelBuilder:
    def __init__(self) -> None:
        self.sketch = Sketch()
        self.cautions: dict[str, None] = {}
        self.equations: dict[str, Expression | None] = {}  # None is an equation that was never written
        self.stocks: dict[str, dict[str, Any]] = {}
        self.flows: set[str] = set()
        self.rates: set[str] = set()  # what stocks take in and give out, which are flows unless they are numbers
        self.units = UnitAliases()
        self.faults: dict[str, InputError] = {}
        self.euler_only: dict[str, str] = {}  # a variable, and its feature that no other method can follow
        self._notes: dict[str, str] = {}  # what an unfinished variable has in place of its equation
        self.lookups: dict[str, Lookup] = {}
        self.clock: dict[str, float] = {}  # DT, STARTTIME and STOPTIME, once they are known
        self._details: dict[str, dict[str, Any]] = {}
        self._taken: set[str] = set()
        self._stems: Counter[str] = Counter()
        self._shared: dict[Expression, Name] = {}
        self._constants: list[tuple[Expression, str, str, Container[float] | None]] = []
        self._reductions: dict[Hashable, Expression] = {}
        self._written: dict[str, Expression] = {}
        self._terms = 0
        self._graph = Graph()
        self._nodes: dict[str, Node] = {}

    def spend(self, terms: int = 1) -> None:
        """Count terms against the limit, since arrays and macros multiply what a small file holds."""
        self._terms += terms
        if self._terms > MAX_TERMS:
            raise PastLimit(f"with its arrays and macros written out, the model has over {MAX_TERMS:,} terms.")

    def paced(self, elements: Sequence[T]) -> Iterator[T]:
        """Yield an array's elements, and refuse early if the cost of the second shows that the rest will not fit."""
        for index, element in enumerate(elements):
            before, shared = self._terms, len(self._reductions)
            yield element
            rest = (self._terms - before) * (len(elements) - index - 1)
            if index == 1 and shared == len(self._reductions) and self._terms + rest > MAX_TERMS:
                self.spend(rest)

    def reserve(self, names: Iterable[str]) -> None:
        """Keep the file's own names from being given to the variables that are made up on the way."""
        self._taken.update(map(canonical, names))
        if len(self._taken) > MAX_VARIABLES:
            raise too_many_variables()

    def fresh(self, owner: str, role: str) -> str:
        """A new name for something that serves a variable, such as "births table[calves]"."""
        base, bracket, subscripts = owner.partition("[")
        while True:
            self._stems[owner + role] += 1
            count = self._stems[owner + role]
            name = f"{base} {role}{f' {count}' * (count > 1)}{bracket}{subscripts}"
            if canonical(name) not in self._taken:
                self._taken.add(canonical(name))
                return name

    def _enter(self, name: str, details: dict[str, Any]) -> None:
        self._details[name] = {key: value for key, value in details.items() if value}
        self._taken.add(canonical(name))
        if len(self._details) > MAX_VARIABLES:
            raise too_many_variables()

    def equation(self, name: str, tree: Expression | None, **details: Any) -> Name:
        """An auxiliary, a flow or, if the equation is only a number, a parameter."""
        self._enter(name, details)
        self.equations[name] = tree
        return Name(name)

    def marking(self, name: str, line: int | None, written: Callable[[], str] = str, **details: Any) -> catching:
        """Let a fault inside mark one variable as unfinished. `written` gives its equation, for the user to mend."""

        def mark(error: InputError) -> None:
            if name not in self.equations:
                self.equation(name, None, **details)
            self._mark(name, error, _MEND, written())

        return catching(name, line, mark)

    def setting(self, subject: str, line: int | None, otherwise: str) -> catching:
        """Let a fault that lies in no variable make one up, which keeps the model from running until it is deleted."""

        def mark(error: InputError) -> None:
            name = self.equation(self.fresh(subject, "problem"), None).name
            self._mark(name, error, f"Delete this variable to run {otherwise}.", "")

        return catching(subject, line, mark)

    def time(self, fields: dict[str, Any], subject: str, line: int | None) -> Time:
        """Return the file's time settings or, if they contradict each other, the usual ones and a fault."""
        with self.setting(subject, line, "with what the Time form says"):
            return Time.read(fields)
        return Time()

    def _mark(self, name: str, error: InputError, advice: str, written: str) -> None:
        if name not in self.faults:
            self.faults[name] = error.with_traceback(None)
            self._notes[name] = f"{{UNFINISHED: {error.cause.replace('}', ')')} {advice}}} {written}".strip()

    def stock(
        self, name: str, initial: Expression | None, inflows: Sequence[str], outflows: Sequence[str], **details: Any
    ) -> Name:
        self.equation(name, initial, **details)
        self.stocks[name] = {key: flows for key, flows in (("inflows", inflows), ("outflows", outflows)) if flows}
        return Name(name)

    def lookup(self, name: str, points: Points, kind: str = "continuous", **details: Any) -> Name:
        self.spend(len(points) // 4)
        self._enter(name, {})
        fields = {"points": points, "kind": "" if kind == "continuous" else kind, **details, "range": None}
        try:
            self.lookups[name] = Lookup.read({key: value for key, value in fields.items() if value})
        except InputError as error:
            raise InputError(f"the lookup cannot be used: {error.cause}") from None
        return Name(name)

    def lookup_name(self, name: str) -> str:
        """Name a lookup so that it does not take the calls of a built-in function."""
        return self.fresh(name, "table") if name.upper() in SIGNATURES else name

    def shared(self, owner: str, role: str, tree: Expression) -> Expression:
        """A term as a variable of its own, so that it is written once however often it is used."""
        if not isinstance(tree, Call):
            return tree
        if _is_random(tree):
            return self.equation(self.fresh(owner, role), tree)
        if tree not in self._shared:
            self._shared[tree] = self.equation(self.fresh(owner, role), tree)
        return self._shared[tree]

    def brief(self, owner: str, tree: Expression) -> Expression:
        """A term that may be written several times: a name or a number."""
        return tree if is_number(tree) else self.shared(owner, "term", tree)

    def reduction(self, owner: str, key: Hashable, function: str, terms: Iterable[Expression]) -> Expression:
        """A sum or its like that is the same wherever `key` is. A long one becomes a variable of its own."""
        if key not in self._reductions:
            whole = Call(function, tuple(terms))
            long = len(whole.arguments) > _MOST_REPEATED
            self._reductions[key] = self.shared(owner, function.lower(), whole) if long else whole
        self.spend(_MOST_REPEATED if isinstance(self._reductions[key], Call) else 1)
        return self._reductions[key]

    def constant(self, tree: Expression) -> float | None:
        """The value of a term that stays the same throughout a run, as far as the equations so far show."""

        if isinstance(tree, Constant):
            return tree.value if math.isfinite(tree.value) else None

        def lower(tree: Expression) -> Node:
            return lower_static(self._graph, transform(tree, settled), node_of, self.lookups)

        def settled(node: Expression) -> Expression:
            if isinstance(node, Call) and node.function in self.clock:
                return Constant(self.clock[node.function])
            return node.arguments[0] if isinstance(node, Call) and node.function == "INIT" else node

        def node_of(name: str) -> Node:
            if name not in self._nodes:
                if (equation := self.equations.get(name)) is None or name in self.stocks or name in waiting:
                    raise InputError("not constant")
                waiting.add(name)
                self._nodes[name] = lower(equation)
            return self._nodes[name]

        waiting: set[str] = set()
        try:
            value = self._graph.values.get(lower(tree))
        except InputError:
            return None
        return value if value is not None and math.isfinite(value) else None

    def must_be_constant(
        self, tree: Expression, feature: str, owner: str, among: Container[float] | None = None
    ) -> None:
        """Refuse a feature unless, in the end, this term proves constant, and one of `among` if that is given."""
        self._constants.append((tree, feature, owner, among))

    def study(self, title: str, time: Time) -> Imported:
        self.clock = {"DT": time.step, "STARTTIME": time.start, "STOPTIME": time.stop}
        if not self.equations:
            raise InputError("the model has no variables.")
        self._leave_out_missing_data()
        self._check_features(time)
        time = time.replace(unit=self.units.spelt(time.unit))
        sections: dict[str, dict[str, Any]] = {"stocks": {}, "flows": {}, "auxiliaries": {}, "parameters": {}}
        for name, tree in self.equations.items():
            with reading(name, None):
                section, entry = self._entry(name, tree)
            sections[section][name] = entry
        if sum(map(len, self._written)) > _WORTH_REMEMBERING:
            remember({text: tree for text, tree in self._written.items() if len(text) <= MAX_LENGTH})
        if any(_is_random(tree) for text, tree in self._written.items() if any(name in text for name in RANDOM)):
            self.cautions["Random draws have the same distributions as in the original tool, but other values."] = None
        for name, table in self.lookups.items():
            if (unit := self.units.spelt(table.unit)) != table.unit:
                self.lookups[name] = table.replace(unit=unit)
        blank = {name for name, tree in self.equations.items() if tree is None and name not in self.stocks}
        fields = {
            **sections,
            "lookups": self.lookups,
            **self.sketch.sections(dict.fromkeys([*self.equations, *self.lookups]), self.lookups, blank),
            "cautions": tuple(self.cautions),
        }
        study = Study.read({"title": title, "time": time, **{key: value for key, value in fields.items() if value}})
        return Imported(study, self.faults)

    def _check_features(self, time: Time) -> None:
        refused = dict(self.euler_only) if time.method != "euler" else {}
        for term, feature, owner, among in self._constants:
            if (value := self.constant(term)) is None or (among is not None and value not in among):
                refused.setdefault(owner, feature)
        for owner in filter(self.equations.__contains__, refused):
            tree = self.equations[owner]
            with self.marking(owner, None, lambda tree=tree: write(tree, self._taken) if tree else ""):
                raise unsupported(refused[owner])

    def _leave_out_missing_data(self) -> None:
        """Data that are only there to compare with need not keep a model from running."""
        missing = [name for name, error in self.faults.items() if isinstance(error, NoData)]
        if not (missing and self.stocks):
            return
        users: dict[str, list[str]] = {}
        for name, tree in self.equations.items():
            flows = [flow for side in self.stocks.get(name, {}).values() for flow in side]
            for used in (*flows, *(names_in(tree) if tree else ())):
                users.setdefault(used, []).append(name)

        def downstream(names: list[str], edges: Mapping[str, list[str]]) -> dict[str, None]:
            found = dict.fromkeys(pending := list(names))
            for name in pending:
                pending += [user for user in edges.get(name, ()) if user not in found]
                found |= dict.fromkeys(edges.get(name, ()))
            return found

        causes: dict[str, list[str]] = {}
        for used, names in users.items():
            for name in names:
                causes.setdefault(name, []).append(used)
        needed = downstream(list(self.stocks), causes)
        if lost := downstream([name for name in missing if name not in needed], users):
            cause = self.faults[next(iter(lost))].cause
            names = listed(list(dict.fromkeys(f'"{name.partition("[")[0]}"' for name in lost)), 12)
            self.cautions[f"Left out for want of data, which no stock depends on: {names}. For the first, {cause}"] = (
                None
            )
            for name in lost:
                del self.equations[name]
                self.faults.pop(name, None)

    def _entry(self, name: str, tree: Expression | None) -> tuple[str, dict[str, Any]]:
        details = dict(self._details[name])
        limits = details.pop("range", None)
        slider = {key: details.pop(key) for key in ("lever", "basis", "scale") if key in details}
        if "unit" in details:
            details["unit"] = self.units.spelt(details["unit"])
        tree = None if name in self._notes else tree
        text = self._notes.get(name, "") if tree is None else write(tree, self._taken)
        if tree is not None:
            self._written[text] = tree
        if name in self.stocks:
            return "stocks", {"initial": text, **self.stocks[name], **details}
        if name in self.flows or (name in self.rates and (tree is None or not is_number(tree))):
            return "flows", {"equation": text, **details}
        value = self.constant(tree) if tree is not None and is_number(tree) else None
        if value is None:
            return "auxiliaries", {"equation": text, **details}
        if limits and all(map(math.isfinite, limits)) and limits[0] <= value <= limits[1] != limits[0]:
            slider["range"] = limits
        else:
            slider.pop("scale", None)
        return "parameters", {"value": value, **slider, **details}


def _is_random(tree: Expression) -> bool:
    return any(isinstance(node, Call) and node.function in RANDOM for node in walk(tree))


def is_number(tree: Expression, operators: Container[str] = _ARITHMETIC) -> bool:
    """Whether a term is arithmetic on numbers alone, such as -1/12."""
    return all(isinstance(n, Constant) or (isinstance(n, Call) and n.function in operators) for n in walk(tree))


def checked_call(function: str, arguments: Sequence[Expression], written: str) -> Call:
    """A built-in's call, refused in the file's own words if it has too few arguments or too many."""
    if not FUNCTIONS[function].least <= len(arguments) <= FUNCTIONS[function].most:
        raise unsupported(f"{written} with {len(arguments)} arguments")
    return Call(function, tuple(arguments))
