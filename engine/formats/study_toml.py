"""A study from TOML text."""

import re
import tomllib
from collections.abc import Sequence

from ..errors import InputError
from ..study.study import FORMAT, Study
from .toml_outline import with_plain_spaces


def parse_study(text: str) -> Study:
    """Read a study from its TOML text, checking its format number."""
    # A later format may use TOML that this reader does not know, so its first key is looked at before the rest.
    if stated := re.match(r"(?:\s|#.*+)*+format\s*=\s*([0-9]{1,9})\b", text):
        _check_format(int(stated[1]))
    try:
        fields = tomllib.loads(with_plain_spaces(text))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        cause = str(error).replace(place[0], "") if place else str(error)
        line = int(place[1]) if place else None
        raise InputError(f"this is not valid TOML: {cause[0].lower()}{cause[1:]}.", line=line) from None
    except (RecursionError, ValueError):
        raise InputError("this is not valid TOML: it is nested too deeply, or a number is too long.") from None
    _check_format(fields.get("format", FORMAT))
    return Study.read(fields)


def _check_format(version: object) -> None:
    if isinstance(version, str) and re.fullmatch(r"[0-9]{1,9}", version):
        version = int(version)
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(
            f"the study has format {version}, and this Kifaru reads up to {FORMAT}. Update Kifaru to open it."
        )
    if isinstance(version, bool) or version not in range(1, FORMAT + 1):
        raise InputError(f"there is no format {version!r:.40}. Write format = {FORMAT}.", "format")


def line_of(text: str, path: Sequence[str]) -> int | None:
    """The line that comes closest to a path of keys."""
    best, depth, table = None, 0, []
    for number, line in enumerate(text.split("\n"), 1):
        match = re.match(r"\s*(\[*)((?:[\w\s.-]|\"[^\"]*\"|'[^']*')+)[\]=]", line)
        if not match:
            continue
        keys = [key.strip("\"'") for key in re.findall(r"\"[^\"]*\"|'[^']*'|[\w-]+", match[2])]
        if match[1] and line.split("#")[0].rstrip().endswith("]"):
            table, keys = keys, []
        full = [*table, *keys]
        if len(full) > depth and full == list(path[: len(full)]):
            best, depth = number, len(full)
    return best
