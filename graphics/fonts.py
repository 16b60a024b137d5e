"""The typeface of every chart and diagram, and the room that text takes in it."""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

from ..engine.phrases import is_unitless

FAMILY = "DejaVu Sans"
LINE_HEIGHT = 1.25


def font_file(bold: bool = False) -> Path:
    """Find the typeface that Matplotlib ships, which is the same on every system, without importing Matplotlib."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' if bold else ''}.ttf"


@cache
def _font(bold: bool) -> Any:
    from PIL import ImageFont

    return ImageFont.truetype(str(font_file(bold)), 256, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=4096)
def _advance(character: str, bold: bool) -> float:
    # Chinese, Japanese and Korean characters come from another font, in which each is a square.
    return 1.0 if east_asian_width(character) in ("W", "F") else _font(bold).getlength(character) / 256


def text_width(text: str, size: float, bold: bool = False) -> float:
    """Measure the widest line of a text at a font size."""
    return size * max(sum(_advance(character, bold) for character in line) for line in text.split("\n"))


def wrap(text: str, width: float, size: float, bold: bool = False) -> str:
    """Break text into lines no wider than `width`; a word is split only if it is wider than that alone."""
    lines: list[str] = []
    for paragraph in text.split("\n"):
        line = ""
        for word in paragraph.split(" "):
            if line and text_width(f"{line} {word}", size, bold) > width:
                lines.append(line)
                line = ""
            line = f"{line} {word}" if line else word
            while len(line) > 1 and text_width(line, size, bold) > width:
                cut = max(1, int(len(line) * width / text_width(line, size, bold)))
                lines.append(line[:cut])
                line = line[cut:]
        lines.append(line)
    return "\n".join(lines)


def printable(text: str) -> str:
    """Replace control characters, which no document can hold, with the mark for an unknown one."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def text_height(text: str, size: float) -> float:
    """Return the height of a text's lines at a font size, or 0 for no text."""
    return (text.count("\n") + 1) * size * LINE_HEIGHT if text else 0


@lru_cache(maxsize=1024)
def unit_label(unit: str) -> str:
    """A unit as it is read; nothing for a pure number."""
    if is_unitless(unit):
        return ""
    return re.sub(r"\^([23])(?![\d.])", lambda power: "²" if power[1] == "2" else "³", unit).replace("*", "·")


def with_unit(title: str, unit: str) -> str:
    """Add a unit in brackets to a title, unless it is that of a pure number."""
    return f"{title} ({unit_label(unit)})" if unit_label(unit) else title
