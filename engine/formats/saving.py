"""A study as TOML text. What the user wrote stays as it was, wherever the study has not changed."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.model import SECTIONS
from ..model.record import Record
from ..study.study import FORMAT, Study
from .files import extension, write_bytes
from .studies import MAX_STUDY_BYTES
from .study_toml import parse_study
from .toml_outline import Outline, Statement, outline_of, with_plain_spaces
from .toml_values import WIDTH, content, inline, key_text, members, revised, value_text, worth_writing

Keys = tuple[str | int, ...]
# A table with more entries than this has a line for each.
_MOST_INLINE = 4


def save_study(study: Study, path: str | os.PathLike[str], original: str | None = None) -> str:
    """Write a study in one step, and return its text. If anything fails, the old file is left whole."""
    extension(Path(path), ("toml",))
    text = study_text(study, original)
    encoded = text.encode(errors="replace")
    if len(encoded) > MAX_STUDY_BYTES:
        limit = f"the limit of {MAX_STUDY_BYTES // 2**20} MB"
        raise InputError(
            f"the study is larger than {limit}, so it would not open again. Remove some data.", file=str(path)
        )
    write_bytes(Path(path), encoded)
    return text


def study_text(study: Study, original: str | None = None) -> str:
    """The text of a study, with the comments, order and spelling of `original`, an earlier text of it."""
    if original:
        with suppress(InputError):
            text = _merged(study, with_plain_spaces(original.removeprefix("\ufeff").replace("\r\n", "\n")))
            return text.replace("\n", "\r\n") if "\r\n" in original else text
    return _fresh(study)


def _fresh(study: Study) -> str:
    return "".join(table.text for table in _Writer(study, None, Outline()).tables)


def _merged(study: Study, original: str) -> str:
    before, wanted = parse_study(original), content(study)
    if content(before) == wanted and "format" in outline_of(original)[0].children:
        return original
    # What is saved may use keys that the earlier format lacks.
    outline, ending = outline_of(
        re.sub(r'(?m)^([ \t]*format[ \t]*=[ \t]*)"?1"?(?![\w.])', rf"\g<1>{FORMAT}", original, count=1)
    )
    writer = _Writer(study, before, outline)
    as_written = sorted([*writer.tables, *writer.headings()], key=lambda table: table.rank)
    # Where entries have changed places, the study's order wins over the file's. Each text is read back to be sure.
    for tables in (as_written, [*writer.tables, *writer.headings()]):
        text = "".join(table.text for table in tables) + ending
        with suppress(InputError):
            if content(parse_study(text)) == wanted:
                return text
    comments = [line for line in original.split("\n") if line.lstrip().startswith("#") and line.isprintable()]
    return "\n".join([_fresh(study), *comments, ""] if comments else [_fresh(study)])


@dataclass
class _Table:
    rank: float
    heading: str = ""
    lines: list[str] = field(default_factory=list)
    below: str = ""
    needed: bool = True  # a table that holds only tables needs no header

    @property
    def text(self) -> str:
        return "".join([self.heading, *self.lines, self.below]) if self.needed or self.lines else ""


class _Writer:
    """Walks a study beside its earlier self and that one's outline. `tables` come out in the study's order."""

    def __init__(self, study: Study, before: Study | None, outline: Outline) -> None:
        self._before, self._outline = before, outline
        self._kept: set[Statement] = set()
        self._rank: float = -1
        self.tables = [_Table(-1, below=outline.header.below if outline.header else "")]
        self._fill(self.tables[0], (), (), study, before, outline)

    def headings(self) -> Iterator[_Table]:
        """Comments that stood apart from something now deleted, such as the heading of a section."""
        for statement in self._outline.statements():
            if statement not in self._kept and statement.keys and (statement.apart + statement.below).strip():
                yield _Table(statement.rank, (statement.apart + statement.below).rstrip() + "\n")

    def _fill(self, table: _Table, path: Keys, prefix: Keys, new: Any, old: Any, outline: Outline) -> None:
        """Write what a table holds. `prefix` is the dotted keys that lead to it from the header above."""
        earlier, entries = members(old), _entries(new, old, outline)
        named = not isinstance(new, Record)
        headers_began = False
        in_body = named and any(child.in_body for child in outline.children.values())
        for key, value, old_key in entries:
            was, place = earlier.get(old_key), outline.children.get(old_key)
            if place is None and len(path) == 1 and path[0] in SECTIONS:
                was, place = self._in_another_section(key, path[0])
            if place and place.header and old_key not in outline.children:
                place.header.rank = round(self._rank)
            if place and place.dotted and not (named and headers_began) and worth_writing(value):
                self._fill(table, (*path, key), (*prefix, key), value, was, place)
            elif _is_table(value) and ((named and headers_began) or _has_header(new, value, place, in_body, path)):
                headers_began = True
                self._table((*path, key), value, was, place or Outline())
            else:
                table.lines.append(self._pair((*prefix, key), value, was, place.pair if place else None))

    def _in_another_section(self, name: str, section: str | int) -> tuple[Any, Outline | None]:
        """Find a variable that has changed its kind in the earlier study, so that it keeps its comments."""
        for other in SECTIONS:
            place = self._outline.children.get(other, Outline()).children.get(name)
            if other != section and place and place.header:
                return getattr(self._before, other)[name], place
        return None, None

    def _table(self, path: Keys, new: Any, old: Any, outline: Outline) -> None:
        dotted = ".".join(key_text(key) for key in path if isinstance(key, str))
        opening = f"[[{dotted}]]" if isinstance(path[-1], int) else f"[{dotted}]"
        if header := outline.header:
            self._kept.add(header)
            self._rank = header.rank
            opening = header.opening if header.keys == tuple(k for k in path if isinstance(k, str)) else opening
            table = _Table(header.rank, header.apart + header.above + opening + header.beside, below=header.below)
        else:
            first = min(
                (statement.rank for statement in outline.statements() if statement.opening.endswith("]")), default=None
            )
            self._rank = self._rank if first is None else first - 0.5
            above = outline.pair.above if outline.pair else ""
            beside = outline.pair.beside if outline.pair else "\n"
            needed = isinstance(path[-1], int) or not _entries(new, old, outline)
            table = _Table(self._rank, f"\n{above}{opening}{beside}", needed=needed)
        self.tables.append(table)
        self._fill(table, path, (), new, old, outline)

    def _pair(self, keys: Keys, new: Any, old: Any, statement: Statement | None) -> str:
        opening = ".".join(key_text(str(key)) for key in keys) + " = "
        room = WIDTH - len(opening)
        if statement is None:
            return f"{opening}{value_text(new, room)}\n"
        self._kept.add(statement)
        opening = statement.opening if statement.keys == keys else opening
        value = statement.value if content(new) == content(old) else revised(statement.value, old, new, room)
        return statement.apart + statement.above + opening + value + statement.beside


def _is_table(value: Any) -> bool:
    listed = isinstance(value, tuple) and bool(value) and all(isinstance(one, Record) for one in value)
    return listed or isinstance(value, Record | Mapping)


def _has_header(parent: Any, value: Any, place: Outline | None, siblings_in_body: bool, path: Keys) -> bool:
    if isinstance(parent, tuple):
        return True
    if place:
        return not place.in_body
    if siblings_in_body:
        return False
    if not path or isinstance(value, tuple):
        return True
    if isinstance(parent, Mapping):
        return isinstance(value, Record)
    inner = worth_writing(value).values()
    return len(inner) > _MOST_INLINE or any(map(_is_table, inner)) or len(inline(value)) > WIDTH - 20


def _entries(new: Any, old: Any, outline: Outline) -> list[tuple[Any, Any, Any]]:
    """What to write of a table, in order: each key, its value, and the key that it had before."""
    now, earlier, wanted = members(new), members(old), worth_writing(new)
    if not isinstance(new, Record):
        known = _former_keys(now, earlier, by_index=isinstance(new, tuple))
        return [(key, value, known.get(key)) for key, value in now.items()]
    # A default that the user spelt out stays, and one that the user left out stays out.
    changed = {key for key in now if key not in earlier or not _same(now[key], earlier[key])}
    kept = [k for k in outline.children if k in now and (k in wanted or k not in changed or _has_text(now[k]))]
    added = [key for key in wanted if key not in outline.children and (key in changed or key == "format")]
    order = list(now)
    for key in added:
        after = [index for index, other in enumerate(kept) if order.index(other) < order.index(key)]
        kept.insert(max(after, default=-1) + 1, key)
    return [(key, now[key], key) for key in kept]


def _same(new: Any, old: Any) -> bool:
    return new == old and (not isinstance(new, Record | Mapping) or content(new) == content(old))


def _has_text(value: Any) -> bool:
    return value not in ("", (), {}) and not isinstance(value, Record)


def _former_keys(now: dict[Any, Any], earlier: dict[Any, Any], by_index: bool) -> dict[Any, Any]:
    """Map each entry to its earlier key. One that stands where a similar one stood has been renamed."""
    if by_index:
        places = {content(value): index for index, value in earlier.items()}
        known = {index: places.pop(content(value)) for index, value in now.items() if content(value) in places}
    else:
        known = {key: key for key in now if key in earlier}
    taken = set(known.values())
    gone: dict[Any, list[Any]] = {}
    anchor = None
    for key in earlier:
        if key in taken:
            anchor = key
        else:
            gone.setdefault(anchor, []).append(key)
    anchor = None
    for key, value in now.items():
        if key in known:
            anchor = known[key]
            continue
        near = gone.get(anchor, [])
        if (former := next((k for k in near[:20] if by_index or _alike(value, earlier[k])), None)) is not None:
            known[key] = former
            near.remove(former)
    return known


def _alike(new: Any, old: Any) -> bool:
    if not isinstance(new, Record):
        return True
    first, second = worth_writing(new), worth_writing(old)
    return first.keys() == second.keys() or any(first[key] == second.get(key) for key in first)
