"""Names that differ from those already in use."""

from collections import Counter
from collections.abc import Container, Iterable
from itertools import count


def unused(stem: str, taken: Container[str], separator: str = "-") -> str:
    """The stem itself, or else the stem numbered from 2."""
    return next(name for n in count(1) if (name := f"{stem}{separator}{n}" if n > 1 else stem) not in taken)


def name_from(title: str, fallback: str, taken: Container[str], most_words: int | None = None) -> str:
    """Make a name that is not taken from a title's first words, in lower case and joined by hyphens."""
    words = "".join(letter if letter.isalnum() else " " for letter in title.lower()).split()
    return unused("-".join(words[:most_words]) or fallback, taken)


def with_repeats_numbered(names: Iterable[str]) -> list[str]:
    """Number each name that has come before, as in "Count", "Count (2)"."""
    seen, numbered = Counter[str](), []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    return numbered
