"""The tree that every equation becomes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

Span = tuple[int, int]
COMPARISONS = ("<", "<=", ">", ">=", "=", "<>")


@dataclass(frozen=True, slots=True)
class Constant:
    value: float
    span: Span | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Name:
    name: str
    span: Span | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Call:
    """A built-in function, an operator such as "+", "NEG" or "IF", or a lookup by its name.

    Once a model has resolved the tree, built-ins are in upper case and a lookup is LOOKUP(name, input).
    """

    function: str
    arguments: tuple[Expression, ...]
    span: Span | None = field(default=None, compare=False)


Expression = Constant | Name | Call


def walk(tree: Expression) -> Iterator[Expression]:
    """Every node, parents first and left to right."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        if type(node) is Call:
            pending += node.arguments[::-1]


def names_in(tree: Expression) -> list[str]:
    found, pending = {}, [tree]
    while pending:  # as `walk` does, but this is much of the time that a large model takes to load
        if type(node := pending.pop()) is Call:
            pending += node.arguments[::-1]
        elif type(node) is Name:
            found[node.name] = None
    return list(found)


def transform(tree: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """Rebuild a tree, passing each node through `change`, children first."""
    if isinstance(tree, Call):
        tree = Call(tree.function, tuple([transform(argument, change) for argument in tree.arguments]), tree.span)
    return change(tree)


def call(function: str, *arguments: Expression | float) -> Call:
    """A node made by hand, in which a plain number stands for its constant."""
    return Call(
        function,
        tuple(Constant(float(argument)) if isinstance(argument, int | float) else argument for argument in arguments),
    )


@lru_cache(maxsize=2**17)
def canonical(name: str) -> str:
    """Return the key by which names are compared.

    Letter case does not count, and spaces, underscores and line breaks are alike. Quotes round a name do not count,
    and nor do spaces beside the brackets and commas of its subscripts.
    """
    plain = name
    if '"' in plain or "\\" in plain:
        plain = re.sub(r'^"(.+)"(?=$|\[)', r"\1", plain.strip(), flags=re.DOTALL)
        plain = plain.replace("\\n", " ").replace('\\"', '"')
    plain = "_".join(plain.replace("_", " ").split())
    if plain.endswith("]"):
        plain = re.sub(r"_?([\[\],])_?", r"\1", plain)
    return plain.casefold() or name
