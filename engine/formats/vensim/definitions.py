"""The entries of a Vensim file, with what each defines. Its equation stays text here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError
from ...model.expression import canonical
from ...model.model import MAX_VARIABLES
from ..draft import ModelBuilder
from ..import_faults import PastLimit, reading, too_many_variables, unsupported
from .grammar import QUOTED, RangeText, bare, listed, parse_left_side

# A comment may hold comments. One whose braces do not balance ends at its first closing brace.
_COMMENT = r"(?>\{(?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+\}|\{[^}]*+\})"
_EQUATION = re.compile(rf'(?:{QUOTED}|{_COMMENT}|[^~|"{{]++)*+', re.DOTALL)
_BLANK = re.compile(rf"(?:\s++|{_COMMENT})*+")
_UNSPOKEN = re.compile(rf"({QUOTED})|{_COMMENT}")
_MACRO = re.compile(rf":MACRO:\s*+({QUOTED}|[^(]++)\s*+\(([^)]*+)\)|:END OF MACRO:", re.IGNORECASE)
# Text, and Reality Checks, take no part in a run.
_IDLE = re.compile(rf'(?:{QUOTED}|[^"=(:]++|:EXCEPT:)*+:(IS|THE CONDITION|TEST INPUT):', re.IGNORECASE)
MAX_RANGE_TEXT = 100_000


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    line: int
    kind: str  # equation, lookup, data, or the output of a macro
    text: str
    subscripts: tuple[str, ...] = ()
    exceptions: tuple[tuple[str, ...], ...] = ()
    keyword: str = ""  # how data is filled in between its times
    details: dict[str, Any] = field(default_factory=dict)
    unchangeable: bool = False

    @property
    def is_placeholder(self) -> bool:
        """Vensim lists a variable's arrows so when it has no equation, or one that does not use them all."""
        return canonical(self.text[:14]).startswith("a_function_of")


@dataclass(frozen=True)
class RangeDefinition:
    name: str
    line: int
    members: list[str] | str | dict[str, str]  # elements and subranges, a range to copy, or cells to read
    mappings: tuple[tuple[str, tuple[str, ...]], ...]  # each target, with its members if they are listed


@dataclass
class Section:
    """The model itself, or one macro."""

    name: str = ""
    parameters: tuple[str, ...] = ()
    definitions: list[Definition] = field(default_factory=list)
    outputs: tuple[str, ...] = ()  # a macro's variables that its caller gives names to, after a colon


@dataclass
class Contents:
    main: Section = field(default_factory=Section)
    macros: dict[str, Section] = field(default_factory=dict)
    ranges: list[RangeDefinition] = field(default_factory=list)


def read_definitions(text: str, draft: ModelBuilder) -> Contents:
    contents = Contents()
    section = contents.main
    for line, equation, notes in list(_entries(text)):  # a file that is cut short or too long is refused at once
        with draft.setting(f"entry at line {line}", line, "without that entry"):
            if not (marker := _MACRO.fullmatch(equation)):
                _define(contents, section, line, equation, notes)
            elif marker[1] is None:
                section = contents.main
            else:
                inputs, _, outputs = marker[2].partition(":")
                section = Section(bare(marker[1]), listed(inputs), outputs=listed(outputs))
                contents.macros[canonical(section.name)] = section
    if section is not contents.main:
        raise InputError(f"the macro {section.name} never ends. Was the file cut short?")
    return contents


def _entries(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each entry's line, equation, and then its units and comment. A macro's first and last lines count as entries."""
    at, line, counted, count = 0, 1, 0, 0
    while (at := _end(_BLANK, text, at)) < len(text):
        line, counted, count = line + text.count("\n", counted, at), at, count + 1
        if marker := _MACRO.match(text, at):
            yield line, _joined(marker[0]), []
            at = marker.end()
            continue
        heading = text[at] == "*"
        middle = at if heading else _end(_EQUATION, text, at)
        end = text.find("|", middle)
        with reading("", line):
            if count > MAX_VARIABLES:
                raise too_many_variables()
            if end < 0 or text[middle] in '"{':
                raise InputError('this entry never reaches its closing "|". Was the file cut short?')
        if not heading:
            spoken = _UNSPOKEN.sub(lambda match: match[1] or " ", _joined(text[at:middle]))
            yield line, " ".join(spoken.split()), _joined(text[middle:end]).split("~")[1:]
        at = end + 1


def _end(pattern: re.Pattern[str], text: str, start: int) -> int:
    match = pattern.match(text, start)
    return match.end() if match else start


def _joined(text: str) -> str:
    """A backslash at the end of a line carries it on."""
    return " ".join(re.sub(r"\\\n\t*", "", text).split())


def _define(contents: Contents, section: Section, line: int, equation: str, notes: list[str]) -> None:
    if not equation or _IDLE.match(equation):
        return
    left = parse_left_side(equation)
    if isinstance(left, RangeText):
        if len(equation) > MAX_RANGE_TEXT:
            raise PastLimit("the list of subscripts here is too long.")
        contents.ranges.append(RangeDefinition(left.name, line, left.members, left.mappings))
        return
    if left.keyword not in ("", "interpolate", "hold_backward", "look_forward", "raw"):
        with reading(left.name, line):
            raise unsupported(f"the keyword :{left.keyword.upper().replace('_', ' ')}:")
    section.definitions.append(
        Definition(
            left.name,
            line,
            left.kind,
            left.rest,
            left.subscripts,
            left.exceptions,
            left.keyword,
            _details(notes),
            left.unchangeable,
        )
    )


def _details(notes: list[str]) -> dict[str, Any]:
    unit, comment = (*notes, "", "")[:2]
    unit, _, limits = unit.partition("[")
    details: dict[str, Any] = {"unit": unit.strip(), "description": comment.strip()}
    try:
        low, high = map(float, limits.strip().rstrip("]").split(",")[:2])
    except ValueError:
        return details
    return details | {"range": (low, high)}
