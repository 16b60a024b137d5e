"""A Vensim model's variables as they were declared, and what a translator may ask about them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ...model.expression import Expression, Name
from ..draft import ModelBuilder
from .definitions import Definition, Section
from .ranges import Bindings, Elements, Ranges
from .series import DataVariable

SETTINGS = {"initial_time": "STARTTIME", "time_step": "DT", "final_time": "STOPTIME", "saveper": ""}


class Part(NamedTuple):
    """Where one element is defined."""

    definition: Definition
    place: int  # among the elements of that definition
    bindings: Bindings


@dataclass(eq=False)
class VensimVariable:
    name: str  # in the study
    scope: VensimScope
    parts: dict[Elements, Part] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    tables: dict[Elements, Name | None] = field(default_factory=dict)
    series: dict[Elements, DataVariable | None] = field(default_factory=dict)


@dataclass(eq=False)
class VensimScope:
    """The model itself, or one call of a macro."""

    depth: int = 0
    variables: dict[str, VensimVariable] = field(default_factory=dict)
    arguments: dict[str, Expression] = field(default_factory=dict)


class VensimModel(Protocol):
    """The part of `Expansion` that a translator uses. Importing that class here would be circular."""

    draft: ModelBuilder
    ranges: Ranges
    macros: dict[str, Section]
    main: VensimScope

    def table(self, variable: VensimVariable, elements: Elements) -> Name | None: ...
    def series(self, variable: VensimVariable, elements: Elements) -> DataVariable | None: ...
    def define(self, variable: VensimVariable, elements: Elements) -> str: ...
    def call_macro(self, macro: Section, given: Sequence[Expression], owner: str, depth: int) -> Expression: ...
