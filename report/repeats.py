"""Say each caution once."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..graphics.blocks import Figure, Paragraph
from ..graphics.printing.export import Picture
from .blocks import BriefBlock, Callout, Item

_LONG = 60  # characters: a shorter paragraph may rightly stand twice


def _sentences(text: str) -> list[str]:
    return [sentence for sentence in re.split(r"(?<=[.?!])\s+(?=[A-Z“])", text.strip()) if sentence]


def without_repeats(blocks: Sequence[BriefBlock]) -> tuple[list[BriefBlock], dict[Figure, Picture]]:
    """Drop from small print each sentence that an earlier block has, and any long paragraph that is said already.

    A figure keeps its whole note, since it may be exported alone. How it is printed in the brief is returned too.
    """
    seen: set[str] = set()

    def fresh(text: str) -> str:
        kept = [sentence for sentence in dict.fromkeys(_sentences(text)) if sentence not in seen]
        seen.update(kept)
        return " ".join(kept)

    found, printed = list[BriefBlock](), dict[Figure, Picture]()
    for block in blocks:
        if isinstance(block, Figure):
            printed[block] = replace(block.picture, note=fresh(block.picture.note))
        elif isinstance(block, Paragraph) and block.style == "code":
            pass  # the words before a command promise it, so it is never dropped
        elif isinstance(block, Paragraph | Item | Callout):
            text = fresh(block.text)
            if isinstance(block, Paragraph) and block.style == "note":
                block = Paragraph(text, "note")
            if not text and isinstance(block, Paragraph) and (block.style == "note" or len(block.text) > _LONG):
                continue
        found.append(block)
    return found, printed
