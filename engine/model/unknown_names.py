"""The names in an equation that mean nothing yet."""

from typing import NamedTuple

from .functions import FUNCTIONS, SIGNATURES
from .model import Model
from .parser import UNFINISHED
from .tokens import Token, tokens
from .unparser import written_name


class UnknownName(NamedTuple):
    name: str
    called: bool  # it is given an input, as a lookup is
    equation: str  # with this name spelt as an equation must spell it


def unknown_names(model: Model, equation: str) -> list[UnknownName]:
    """List the unknown names in an equation, even a half-written one. Words parted only by spaces are one name."""
    runs: list[list[Token]] = []
    for token in () if UNFINISHED.match(equation) else tokens(equation):
        if token.kind in ("name", "call"):
            joined = runs and runs[-1][-1].kind == "name" and equation[runs[-1][-1].end : token.start].isspace()
            runs.append([*runs.pop(), token] if joined else [token])
    found: dict[str, UnknownName] = {}
    for run in runs:
        name, called = " ".join(token.text for token in run), run[-1].kind == "call"
        word = name.upper()
        built_in = word in SIGNATURES if called else word == "SELF" or (word in FUNCTIONS and not FUNCTIONS[word].most)
        if not (model.get(name) or built_in):
            spelt = equation[: run[0].start] + written_name(name) + equation[run[-1].end :]
            found.setdefault(name, UnknownName(name, called, spelt))
    return list(found.values())
