"""A model: its variables, with their equations resolved and put in order."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from threading import Lock
from typing import Any, Literal, TypeVar

from ..errors import InputError, located, unknown
from ..phrases import listed
from .expression import COMPARISONS, Call, Expression, Name, canonical, names_in, transform, walk
from .functions import FUNCTIONS, OPERATORS, RANDOM, REDUCTIONS, SIGNATURES, needed_now
from .parser import parse
from .variables import Auxiliary, Flow, Lookup, Outcome, Parameter, Stock, Variable, chance_equations

T = TypeVar("T")

SECTIONS = ("stocks", "flows", "auxiliaries", "parameters", "lookups", "outcomes")
MAX_VARIABLES = 50_000
_CACHE_SIZE = 64


class Model:
    """Never changed once made. It may be unfinished: `problems` lists what keeps it from running."""

    def __init__(self, sections: Mapping[str, Mapping[str, Any]], at_mean: bool = False) -> None:
        self.at_mean = at_mean  # every random draw gives way to its mean
        self.stocks: Mapping[str, Stock] = sections.get("stocks", {})
        self.flows: Mapping[str, Flow] = sections.get("flows", {})
        self.auxiliaries: Mapping[str, Auxiliary] = sections.get("auxiliaries", {})
        self.parameters: Mapping[str, Parameter] = sections.get("parameters", {})
        self.lookups: Mapping[str, Lookup] = sections.get("lookups", {})
        self.outcomes: Mapping[str, Outcome] = sections.get("outcomes", {})
        self._entries = [(s, name, entry) for s in SECTIONS for name, entry in sections.get(s, {}).items()]
        self.variables: Mapping[str, Variable] = {name: entry for _, name, entry in self._entries}
        self.section_of: Mapping[str, str] = {name: section for section, name, _ in self._entries}
        # The variables that have a value at each time.
        self.series: tuple[str, ...] = (*self.stocks, *self.flows, *self.auxiliaries, *self.parameters)
        self._by_key = {canonical(name): name for name in self.variables}
        self._by_symbol = {entry.symbol: name for name, entry in self.variables.items() if entry.symbol}
        self._trees: dict[str, Expression] = {}
        self._chance_trees: dict[str, dict[tuple[str, ...], Expression]] = {}
        self._cache: dict[Hashable, Any] = {}
        self._lock = Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        # Worker processes get the definition and compile it themselves.
        return Model, ({section: getattr(self, section) for section in SECTIONS}, self.at_mean)

    @cached_property
    def mean_model(self) -> "Model":
        """The model without its chance, for analyses that need smooth equations."""
        return Model({section: getattr(self, section) for section in SECTIONS}, True) if self.is_random else self

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keep what is derived from this model, such as its tapes, for as long as it is in use."""
        with self._lock:
            if key in self._cache:
                self._cache[key] = value = self._cache.pop(key)
                return value
        value = make()
        with self._lock:
            self._cache[key] = value
            if len(self._cache) > _CACHE_SIZE:
                del self._cache[next(iter(self._cache))]
        return value

    def get(self, text: str) -> str | None:
        """The name of the variable that a name or symbol means."""
        return text if text in self.variables else self._by_symbol.get(text) or self._by_key.get(canonical(text))

    def find(self, text: str, *sections: str) -> str:
        """As `get`, but an error if there is none, or if it is in none of the sections named."""
        name = self.get(text)
        allowed = sections or SECTIONS
        if name is None:
            names = [name for name, section in self.section_of.items() if section in allowed]
            symbols = [symbol for symbol, name in self._by_symbol.items() if self.section_of[name] in allowed]
            kind = " or ".join(map(kind_of, sections)) if 0 < len(sections) < 3 else "variable"
            raise InputError(unknown(kind, text, names + symbols))
        if self.section_of[name] not in allowed:
            choices = listed(allowed, last="or")
            raise InputError(f'"{name}" is one of the {self.section_of[name]}; only {choices} fit here.')
        return name

    def title(self, name: str) -> str:
        """What to call a variable in front of a reader."""
        return self.variables[name].title or in_words(name)

    def place(self, name: str) -> tuple[str, ...]:
        """The keys of a variable's equation in the study."""
        return self.section_of[name], name, "initial" if name in self.stocks else "equation"

    def text(self, name: str) -> str:
        """A variable's equation as written; for a stock, its initial value."""
        entry = self.variables[name]
        return entry.initial if isinstance(entry, Stock) else getattr(entry, "equation", "")

    def tree(self, name: str) -> Expression:
        """A variable's equation, resolved; for a stock, its initial value."""
        if name not in self._trees:
            with located(*self.place(name)):
                tree = self.resolve(self.text(name), outcome=name in self.outcomes, owner=name)
            self._trees[name] = tree
        return self._trees[name]

    def resolve(self, text: str, *, outcome: bool = False, owner: str = "", extra: Iterable[str] = ()) -> Expression:
        """Parse an equation and tie each name to a variable, a built-in, or one of the `extra` names."""
        local = {canonical(name): name for name in extra}

        def tie(node: Expression) -> Expression:
            if isinstance(node, Name):
                return self._tie_name(node, outcome, owner, local)
            return self._tie_call(node, outcome) if isinstance(node, Call) else node

        tree = transform(parse(text), tie)
        self._refuse_bare_lookups([tree])
        return tree

    def _tie_name(self, node: Name, outcome: bool, owner: str, local: Mapping[str, str]) -> Expression:
        name = local.get(canonical(node.name)) or self.get(node.name)
        if name is None:
            word = node.name.upper()
            if word == "SELF" and owner:
                return Name(owner, node.span)
            if word in FUNCTIONS and FUNCTIONS[word].most == 0:
                return Call(word, (), node.span)
            raise InputError(unknown("variable", node.name, [*local.values(), *self.variables]), span=node.span)
        if name in self.outcomes and not outcome and name not in local.values():
            raise InputError(f'"{name}" is an outcome, which is known only once the run has ended.', span=node.span)
        return Name(name, node.span)

    def _tie_call(self, node: Call, outcome: bool) -> Expression:
        arguments, word = node.arguments, node.function.upper()
        if (table := self.get(node.function) or "") in self.lookups and node.function not in OPERATORS:
            if len(arguments) != 1:
                raise InputError(f'the lookup "{table}" takes one input.', span=node.span)
            word, arguments = "LOOKUP", (Name(table, node.span), *arguments)
        elif node.function in OPERATORS and len(arguments) == OPERATORS[node.function].most:
            pass
        elif word not in SIGNATURES:
            raise InputError(unknown("function", node.function, [*SIGNATURES, *self.lookups]), span=node.span)
        elif word in REDUCTIONS and not outcome:
            raise InputError(f"{word} looks at a whole run, so only an outcome can use it.", span=node.span)
        elif not SIGNATURES[word].least <= len(arguments) <= SIGNATURES[word].most:
            cause = f"{word} was given {len(arguments)} arguments. Write {SIGNATURES[word].usage}."
            raise InputError(cause, span=node.span)
        if word == "LOOKUP" and not (isinstance(arguments[0], Name) and arguments[0].name in self.lookups):
            raise InputError("the first argument of LOOKUP must name a lookup.", span=node.span)
        self._refuse_bare_lookups(arguments[word == "LOOKUP" :])
        return Call("IF" if word == "IF_THEN_ELSE" else word, arguments, node.span)

    def _refuse_bare_lookups(self, nodes: Iterable[Expression]) -> None:
        for node in nodes:
            if isinstance(node, Name) and node.name in self.lookups:
                raise InputError(f'"{node.name}" is a lookup: give it an input, as in {node.name}(x).', span=node.span)

    def flows_of(self, stock: str) -> tuple[list[str], list[str]]:
        """A stock's inflows and outflows, by their own names."""

        def resolved(key: str) -> list[str]:
            with located("stocks", stock, key):
                kinds = ("flows", "auxiliaries", "parameters", "stocks")
                return [self.find(flow, *kinds) for flow in getattr(self.stocks[stock], key)]

        return resolved("inflows"), resolved("outflows")

    def causes(self, name: str) -> list[str]:
        """The variables that a variable's equation names; for a stock, its flows too."""
        settings = [used for tree in self.chance_trees(name).values() for used in names_in(tree) if used != name]
        if name in self.parameters or name in self.lookups:
            return list(dict.fromkeys(settings))
        flows = [flow for side in self.flows_of(name) for flow in side] if name in self.stocks else []
        return list(dict.fromkeys(flows + names_in(self.tree(name)) + settings))

    def chance_trees(self, name: str) -> dict[tuple[str, ...], Expression]:
        """Return the equations that set a variable's chance, resolved, by their keys within it."""
        if name not in self._chance_trees:
            trees = {}
            for keys, text in chance_equations(self.variables[name]):
                with located(self.section_of[name], name, *keys):
                    trees[keys] = self.resolve(text)
                    if name not in self.stocks and keys != ("out_of",):
                        for used in names_in(trees[keys]):
                            self.find(used, "parameters", "lookups")
            self._chance_trees[name] = trees
        return self._chance_trees[name]

    @cached_property
    def chance_variables(self) -> tuple[str, ...]:
        """The variables on which whole animals, noise or a catastrophe is switched on."""
        return tuple(
            name
            for name, entry in self.variables.items()
            if any(getattr(entry, key, None) for key in ("whole", "noise", "catastrophes"))
        )

    def outcome_kind(self, tree: Expression) -> Literal["event", "time", "number"]:
        """Classify an outcome. An event is true or false in each run, and a time may be "never"."""
        while True:
            if isinstance(tree, Name) and tree.name in self.outcomes:
                tree = self.tree(tree.name)
            elif isinstance(tree, Call) and tree.function in ("AT", "FINAL"):
                tree = tree.arguments[0]
            else:
                break
        function = tree.function if isinstance(tree, Call) else ""
        if function in (*COMPARISONS, "AND", "OR", "NOT", "EVER"):
            return "event"
        return "time" if function == "FIRST" else "number"

    @cached_property
    def is_random(self) -> bool:
        """Whether runs differ even when no parameter does."""
        if self.at_mean or self.chance_variables:
            return not self.at_mean
        trees = [self.tree(name) for name in (*self.stocks, *self.flows, *self.auxiliaries)]
        return any(isinstance(node, Call) and node.function in RANDOM for tree in trees for node in walk(tree))

    @cached_property
    def delay_lengths(self) -> dict[str, str]:
        """Each variable that a fixed delay's length depends on, with the variable that has the delay."""
        pending = [
            (name, owner)
            for owner in (*self.flows, *self.auxiliaries)
            for node in walk(self.tree(owner))
            if isinstance(node, Call) and node.function in ("DELAY", "DELAY_FIXED")
            for name in names_in(node.arguments[1])
        ]
        lengths: dict[str, str] = {}
        for name, owner in pending:
            if name not in lengths and name not in self.stocks:
                lengths[name] = owner
                pending += [(cause, owner) for cause in self.causes(name)]
        return lengths

    @cached_property
    def order(self) -> tuple[str, ...]:
        """Flows, auxiliaries and outcomes, each after all that it needs at the same moment."""
        computed = dict.fromkeys((*self.flows, *self.auxiliaries, *self.outcomes))
        needs = {name: [n for n in needed_now(self.tree(name)) if n in computed] for name in computed}
        # A fixed delay may be zero steps long, so its input goes first too, unless that closes a loop.
        wishes = {name: [n for n in _delayed(self.tree(name)) if n in computed] for name in computed}
        while True:
            try:
                return tuple(TopologicalSorter({n: needs[n] + wishes[n] for n in computed}).static_order())
            except CycleError as error:
                loop = error.args[1][::-1]
            closing = next((user for user, used in pairwise(loop) if used not in needs[user]), None)
            if closing is None:
                cause = f"circular definition: {' needs '.join(loop)}. A loop must pass through a stock or a delay."
                raise InputError(cause, *self.place(loop[0]))
            wishes[closing] = []

    @cached_property
    def problems(self) -> tuple[InputError, ...]:
        """All that keeps the model from running."""
        if not self.series:
            return (InputError("the model has no variables."),)
        if len(self._entries) > MAX_VARIABLES:
            return (InputError(f"the model has {len(self._entries):,} variables, and the limit is {MAX_VARIABLES:,}."),)
        found = list(self._clashes())
        for name in self.variables:
            try:
                self.causes(name)
            except InputError as error:
                found.append(error)
        if not found:
            try:
                _ = self.order
            except InputError as error:
                found.append(error)
        return tuple(found)

    def require_finished(self) -> None:
        if self.problems:
            raise self.problems[0].with_traceback(None)  # or each raising would add to the one before

    def _clashes(self) -> Iterator[InputError]:
        seen: dict[str, str] = {}
        for section, name, entry in self._entries:
            key = canonical(name)
            if not name.strip():
                yield InputError("a variable needs a name.", section)
            elif key == "time":
                yield InputError('"time" is the clock of the run. Choose another name.', section, name)
            elif key in seen:
                yield InputError(f"this name is already taken by {seen[key]}.", section, name)
            seen[key] = f"{section}.{name}"
            if entry.symbol and (other := self.get(entry.symbol)) != name:
                yield InputError(f'"{entry.symbol}" already means {other}.', section, name, "symbol")


def _delayed(tree: Expression) -> Iterator[str]:
    for node in walk(tree):
        if isinstance(node, Call) and node.function == "DELAY":
            yield from names_in(node.arguments[0])


def kind_of(section: str) -> str:
    """The singular of a section's name."""
    return "auxiliary" if section == "auxiliaries" else section.removesuffix("s")


def in_words(name: str) -> str:
    """An identifier, made fit to show."""
    # An imported name may hold a module's path or an array's indices, and needs spaces to wrap at.
    name = re.sub(r"(?<=\w\w)\.(?=[^\W\d])", ": ", name)
    name = re.sub(r"\[[^\]]*\]", lambda indices: " " + indices[0].replace(",", ", "), name)
    words = " ".join(name.replace("_", " ").split())
    return words[:1].upper() + words[1:] if len(words) > 2 and not words[1].isupper() else words
