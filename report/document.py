"""A brief, before it has a format. All its text is plain text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from ..graphics.blocks import Figure, Heading, Tabulated
from ..graphics.printing.export import DPI, Picture, render
from ..graphics.printing.sizes import Size
from .blocks import BriefBlock

PAPER = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}
MARGIN = 56.0
TYPE_SCALES = (1, 0.95, 0.9, 0.85)  # of page one's text: the first that leaves room for its chart is used
_FIGURE = re.compile(
    r"(under |over |not by |[-−+<>]?\D{0,4})[\d.,]+(e[-+]?\d+)?(%|=|\s[mb]illion| points)?( \(.*\))?|never|yes|no"
)
_MONTHS = "January February March April May June July August September October November December"


def _today() -> str:
    """Write today's date in English, as the rest of a brief is, whatever the locale."""
    today = date.today()
    return f"{today.day} {_MONTHS.split()[today.month - 1]} {today.year}"


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    blocks: Sequence[BriefBlock]
    paper: str = "a4"
    warnings: Sequence[str] = ()
    author: str = ""
    day: str = field(default_factory=_today)
    printed: Mapping[Figure, Picture] = field(default_factory=dict)  # figures without the notes given earlier
    # Each figure is drawn once, and each format written once, however often it is shown or saved.
    drawn: dict[tuple[Figure, str, bool, float | None], tuple[bytes, list[str]]] = field(
        default_factory=dict, repr=False
    )
    files: dict[str, tuple[bytes, list[str]]] = field(default_factory=dict, repr=False)

    @property
    def byline(self) -> str:
        return " · ".join(filter(None, ["Policy brief", self.day, self.author.strip()]))

    @property
    def text(self) -> str:
        """All of its words, for a reader who cannot see the pages."""
        lines = [self.title, self.byline]
        for block in self.blocks:
            if isinstance(block, Figure | Tabulated):
                lines.append(self.caption(block))
                lines += ["; ".join(row) for row in block.texts()] if isinstance(block, Tabulated) else []
            else:
                lines.append(": ".join(filter(None, [getattr(block, "heading", ""), block.text])))
        return "\n".join(lines)

    @property
    def figures(self) -> list[Figure]:
        return [block for block in self.blocks if isinstance(block, Figure)]

    @property
    def opening_chart(self) -> Figure | None:
        """The figure that belongs on page one: the first, if no heading comes before it."""
        first = next((block for block in self.blocks if isinstance(block, Figure | Heading)), None)
        return first if isinstance(first, Figure) else None

    @property
    def tables(self) -> list[Tabulated]:
        return [block for block in self.blocks if isinstance(block, Tabulated)]

    @property
    def text_width(self) -> float:
        return PAPER[self.paper][0] - 2 * MARGIN

    @property
    def tallest_figure(self) -> float:
        """One that still leaves room on its page for a heading and a caption."""
        return PAPER[self.paper][1] - 2 * MARGIN - 130

    def label(self, block: Figure | Tabulated) -> tuple[str, int]:
        if isinstance(block, Figure):
            return "Figure", self.figures.index(block) + 1
        return "Table", self.tables.index(block) + 1

    def caption(self, block: Figure | Tabulated) -> str:
        return "{} {}. {}".format(*self.label(block), block.caption)

    def draw(self, figure: Figure, kind: str, alone: bool = False, height: float | None = None) -> bytes:
        """Draw a figure for the brief or, `alone`, for a file of its own, with its whole note and editable fonts."""
        if (key := (figure, kind, alone, height)) not in self.drawn:
            picture = figure.picture if alone else self.printed.get(figure, figure.picture)
            size = Size("", self.text_width, 8.5, None if alone else height or figure.height, self.tallest_figure)
            self.drawn[key] = render(picture, kind, size, dpi=DPI, editable=alone)
        return self.drawn[key][0]

    def drawing_warnings(self) -> list[str]:
        return [warning for _, warnings in list(self.drawn.values()) for warning in warnings]


def is_figure_column(cells: Sequence[str]) -> bool:
    """Whether a column holds numbers, which line up on the right."""
    filled = [cell for cell in cells if cell]
    return sum(bool(_FIGURE.fullmatch(cell)) for cell in filled) > len(filled) / 2
