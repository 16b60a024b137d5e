"""A command, written so that its reader can type it."""

import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[str]) -> str:
    """Join the words of a command. Double quotes are used where they can be, since Windows knows no others."""
    return " ".join(map(_typed, words))


def _typed(word: str) -> str:
    return word if re.fullmatch(r"[\w+=:,./-]+", word) else in_quotes(word)


def in_quotes(word: str) -> str:
    """Quote one word for the user's shell."""
    if sys.platform == "win32":
        # A quote is doubled, as is each backslash that stands before one.
        return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'
