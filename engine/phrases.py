"""Titles, units and lists as they read in a sentence."""

from collections.abc import Sequence


def sentence_case(text: str) -> str:
    """Capitalise the first letter, and leave the rest as it is."""
    return text[:1].upper() + text[1:]


def mid_sentence(title: str) -> str:
    """A title without its first capital, unless it begins with an abbreviation or most of its words have one."""
    later = [word[0].isupper() for word in title.split()[1:] if word[0].isalpha() and not word.isupper()]
    return title[:1].lower() + title[1:] if title[1:2].islower() and 2 * sum(later) <= len(later) else title


def is_unitless(unit: str) -> bool:
    """Say whether a unit is blank or means a pure number."""
    return unit.lower() in ("", "1", "-", "dimensionless", "dmnl", "unitless")


def quoted(title: str) -> str:
    """Put a title in curly quotation marks."""
    return f"“{title}”"


def listed(parts: Sequence[str], most: int | None = None, last: str = "and") -> str:
    """Join parts as in "a, b and c". With over `most` parts, the last says how many more there are."""
    if most is not None and len(parts) > most:
        parts = [*parts[: most - 1], f"{len(parts) - most + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def outcome_clause(phrase: str, title: str, figure: str) -> str:
    """Say an outcome's figure in its own phrase, as in "there are {} rhinos in 2050", or else after its title."""
    return phrase.replace("{}", figure) if "{}" in phrase else f"{quoted(title)} is {figure}"


def chance_clause(phrase: str, title: str, chance: str) -> str:
    """Say an event's chance with its own phrase, as in "the rhinos die out by 2050", or else with its title."""
    return f"the chance that {phrase} is {chance}" if phrase else f"the chance of {quoted(title)} is {chance}"
