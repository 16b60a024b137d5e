"""The one kind of error that users are meant to see."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TypeVar

T = TypeVar("T")


class InputError(Exception):
    """Something that the user supplied cannot be used. The text gives the place and the cause."""

    def __init__(
        self, cause: str, *path: str, span: tuple[int, int] | None = None, file: str = "", line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path  # keys within the study, or an option's name
        self.span = span  # characters within an equation
        self.file = file
        self.line = line

    def __str__(self) -> str:
        parts = [
            self.file,
            f"line {self.line}" if self.line else "",
            ".".join(self.path),
            f"character {self.span[0] + 1}" if self.span else "",
        ]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.cause}" if place else self.cause


@contextmanager
def located(*path: str, file: str = "") -> Iterator[None]:
    """Give a place to any input error inside that has none yet."""
    try:
        yield
    except InputError as error:
        error.path = error.path or path
        error.file = error.file or file
        raise


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and offer the nearest known one."""
    by_case = {choice.casefold(): choice for choice in known}
    message = f'there is no {kind} "{name}".'
    if nearest := get_close_matches(name.casefold()[:200], by_case, n=1):
        return f'{message} Did you mean "{by_case[nearest[0]]}"?'
    if 0 < len(by_case) <= 12:
        return f"{message} Choose from: {', '.join(by_case.values())}."
    return message


def pick(kind: str, name: str, choices: Mapping[str, T]) -> T:
    """The entry of that name, or an error that offers the nearest."""
    if name not in choices:
        raise InputError(unknown(kind, name, choices))
    return choices[name]
