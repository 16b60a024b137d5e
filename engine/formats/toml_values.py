"""The values of a study as TOML, laid out so that a small change makes a small diff."""

import re
from collections.abc import Hashable, Mapping
from difflib import SequenceMatcher
from functools import cache
from typing import Any

import tomlkit
from tomlkit.items import Array

from ..model.record import Record
from ..model.time import Time
from .toml_outline import has_comment

WIDTH = 120
_BARE = re.compile(r"[A-Za-z0-9_-]+")
_PLAIN = re.compile(r'[^"\\\x00-\x1f\x7f]*')


@cache
def _fields(kind: type[Record]) -> list[tuple[str, Any, bool]]:
    """List each field's name and default, and whether it is written even at its default."""
    return [
        (
            name,
            field.get_default(call_default_factory=True),
            kind is Time or name == "format",
        )
        for name, field in kind.model_fields.items()
    ]


def members(value: Any) -> dict[Any, Any]:
    """All that a record, a table or a list holds, by key or index."""
    if isinstance(value, Record):
        return {name: member for name, _, _ in _fields(type(value)) if (member := getattr(value, name)) is not None}
    if isinstance(value, Mapping):
        return dict(value)
    return dict(enumerate(value)) if isinstance(value, tuple | list) else {}


def worth_writing(value: Any) -> dict[Any, Any]:
    """Return a value's `members`, without the fields that say nothing."""
    if not isinstance(value, Record):
        return members(value)
    written = {}
    for name, default, always in _fields(type(value)):
        member = getattr(value, name)
        stated = name in value.model_fields_set and member and not isinstance(member, Record)
        if member is not None and (always or stated or member != default or isinstance(member, Time)):
            written[name] = member
    return written


def content(value: Any) -> Hashable:
    """Return a hashable form that is equal for two values that mean the same.

    The order of named entries counts, since the first is a default.
    """
    if isinstance(value, str | float | int):
        return value if value == value else "nan"
    if isinstance(value, tuple | list):
        return tuple(map(content, value))
    return value if value is None else tuple((key, content(one)) for key, one in members(value).items())


def key_text(key: str) -> str:
    """Write a TOML key, quoted only if it must be."""
    return key if _BARE.fullmatch(key) else _quoted(key)


def inline(value: Any) -> str:
    """Write a value as TOML on one line."""
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(inline, value))}]"
    pairs = ", ".join(f"{key_text(key)} = {inline(one)}" for key, one in worth_writing(value).items())
    return f"{{ {pairs} }}" if pairs else "{}"


def value_text(value: Any, room: int = WIDTH) -> str:
    """Write a value as TOML, on one line if it fits.

    A long list has an item to a line, and text keeps its own lines.
    """
    if isinstance(value, str) and "\n" in value:
        return '"""\n' + "\n".join(_quoted(line)[1:-1] for line in value.split("\n")) + '"""'
    text = inline(value)
    if len(text) > room and isinstance(value, tuple | list):
        return "[\n" + "".join(f"    {inline(one)},\n" for one in value) + "]"
    return text


def revised(text: str, old: Any, new: Any, room: int) -> str:
    """The text of a value that has changed. A list with comments inside is edited where it differs."""
    if not (isinstance(old, tuple) and isinstance(new, tuple) and has_comment(text)):
        return value_text(new, room)
    items = tomlkit.value(text)
    if not isinstance(items, Array) or len(items) != len(old):
        return value_text(new, room)
    changes = SequenceMatcher(None, list(map(content, old)), list(map(content, new)), autojunk=False).get_opcodes()
    for change, start, stop, first, last in reversed(changes):
        if change != "equal":
            fresh = [tomlkit.value(inline(one)) for one in new[first:last]]
            shared = min(stop - start, len(fresh))
            for index in reversed(range(start + shared, stop)):
                del items[index]
            for index, item in enumerate(fresh):
                if index < shared:
                    items[start + index] = item
                else:
                    items.insert(start + index, item)
    return items.as_string()


def _quoted(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return f'"{text}"'
    # tomlkit writes the escape character as \e, which TOML 1.0 readers refuse.
    return '"' + "\\u001b".join(tomlkit.string(part).as_string()[1:-1] for part in text.split("\x1b")) + '"'
