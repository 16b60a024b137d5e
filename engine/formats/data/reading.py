"""The choices that settle how a table is read, and the error that asks for one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...command_line import in_quotes
from ...errors import InputError

MAX_SERIES = 2000
CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy"),
    "dates": ("year", "exact"),
    "season": ("start", "end"),
    "repeats": ("sum", "mean", "first", "last"),
    "limits": ("se", "80", "90", "95", "99"),
}


@dataclass(frozen=True)
class RowCondition:
    """Keeps the rows that have this value in this column, or else those that do not."""

    column: str
    value: str
    equal: bool = True

    @classmethod
    def parse(cls, text: str) -> "RowCondition":
        column, sign, value = text.partition("=")
        if not (sign and column.removesuffix("!").strip()):
            raise InputError(f'write COLUMN=VALUE, not "{text}".', "--where")
        return cls(column.removesuffix("!").strip(), value.strip(), not column.endswith("!"))


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left empty is worked out from the table, or else asked for."""

    sheet: str = ""
    table: int = 0  # counted from 1
    time: str = ""  # the heading of the column of times
    by: tuple[str, ...] = ()  # columns of labels: each combination of labels becomes a series
    decimal: str = ""
    date_order: str = ""
    dates: str = ""
    season: str = ""
    repeats: str = ""
    gaps: tuple[str, ...] = ()  # more ways of writing "no figure"
    where: tuple[RowCondition, ...] = ()
    count: bool = False  # count the rows of a log in each year
    limits: str = ""  # what a ± or a pair of limits stands for: a standard error, or a level of confidence

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            if (value := getattr(self, key)) and value not in choices:
                raise InputError(f'choose from {", ".join(choices)}, not "{value}".', f"--{key.replace('_', '-')}")


class AmbiguousInput(InputError):
    """A table that can be read in more than one way.

    `option` is the field of `ReadOptions` that settles it, and `suggestion` the likeliest value for it, if any.
    """

    def __init__(self, doubt: str, remedy: str, option: str, *place: str, suggestion: Any = None) -> None:
        super().__init__(f"{doubt} {remedy}", *place)
        self.doubt, self.option, self.suggestion = doubt, option, suggestion


def flags(option: str, values: Iterable[str]) -> str:
    """Write an option once for each value, as it would be typed."""
    return " ".join(f"{option} {in_quotes(value)}" for value in values)


def quoted(names: Iterable[str], most: int = 6) -> str:
    """List the first `most` names in quotation marks, with an ellipsis for any more."""
    names = list(names)
    return ", ".join(f'"{name}"' for name in names[:most]) + ", …" * (len(names) > most)
