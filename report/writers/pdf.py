"""A brief as PDF. ReportLab sets the pages, and each chart's own vector drawing is then laid into its place."""

import io
import os
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape
from zlib import crc32

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.pdfgen.canvas import Canvas

from ...engine.progress import Progress
from ...graphics.blocks import Figure, Heading, Paragraph, Tabulated
from ...graphics.fonts import font_file, printable
from ...graphics.palette import LIGHT
from ...graphics.printing.fallback_fonts import Font, fallback_fonts, missing_warning
from ..blocks import BriefBlock, Callout, Item
from ..document import MARGIN, PAPER, TYPE_SCALES, Document, is_figure_column
from .columns import PADDING, SIZE, fitted
from .paging import Group, Space, paginate
from .pdf_pages import Placed, page_sizes, with_drawings

_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_INTRODUCTION = 700  # characters: a heading and a shorter paragraph stay with the figure or table that follows


@cache
def _font() -> Any:
    for name, bold in ((_BOLD, True), (_PLAIN, False)):
        pdfmetrics.registerFont(TTFont(name, str(font_file(bold))))
    return pdfmetrics.getFont(_PLAIN)


@cache
def _registered(font: Font) -> bool:
    """Register a font, and say whether that worked. ReportLab embeds only TrueType fonts that allow it."""
    try:
        pdfmetrics.registerFont(TTFont(_name(font), font.path))
    except TTFError:
        return False
    return True


def _name(font: Font) -> str:
    return f"Fallback{crc32(os.fsencode(font.path))}"


def _needs_shaping(character: str) -> bool:
    """Whether its script runs from right to left, or has vowel signs that move about their consonant."""
    return unicodedata.bidirectional(character) in ("R", "AL") or unicodedata.category(character) == "Mc"


def _style(size: float, bold: bool = False, colour: str = "ink", **more: Any) -> ParagraphStyle:
    font = _BOLD if bold else _PLAIN
    return ParagraphStyle(
        "",
        fontName=font,
        bulletFontName=font,
        fontSize=size,
        leading=1.33 * size,
        textColor=HexColor(LIGHT[colour]),
        **more,
    )


_STYLES = {
    "title": _style(16, True, spaceAfter=1),
    "byline": _style(9, colour="muted", spaceAfter=6),
    "advice": _style(12, True),
    "warning": _style(9, leftIndent=11),
    "warning heading": _style(9, True, "bad"),
    1: _style(13, True, "accent", spaceBefore=10, spaceAfter=5),
    2: _style(10, True, spaceBefore=6, spaceAfter=4),
    "body": _style(9, spaceAfter=4),
    "lead": _style(10.5, colour="accent", spaceAfter=5),
    "bullet": _style(9, spaceAfter=3, leftIndent=11),
    "note": _style(7.5, colour="muted", spaceAfter=4),
    "code": _style(8, spaceAfter=5, leftIndent=11),
    "caption": _style(8, colour="muted", spaceBefore=1, spaceAfter=6),
    "table caption": _style(8, colour="muted", spaceBefore=2, spaceAfter=3),
}


class _Place(Space):
    """Room for a figure. A chart with a stated height is drawn to fit; any other is drawn first, and may shrink."""

    def __init__(self, document: Document, figure: Figure) -> None:
        self.document, self.figure = document, figure
        if usual := figure.height:
            super().__init__(usual, max(0.7 * usual, min(usual, 140)), min(1.55 * usual, document.tallest_figure))
        else:
            usual = page_sizes(self.drawing(0))[0][1]
            super().__init__(usual, 0.72 * usual, usual)

    def drawing(self, height: float) -> bytes:
        fitted_to = float(int(height)) if self.figure.height else None
        return self.document.draw(self.figure, "pdf", height=fitted_to)


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document, self.characters = document, set[str]()
        self._glyphs = _font().face.charToGlyph
        self._fallbacks: dict[str, Font] = {}
        self._scale = 1.0

    def _lacking(self, characters: set[str]) -> set[str]:
        return {character for character in characters if ord(character) not in self._glyphs and not character.isspace()}

    def warnings(self) -> list[str]:
        found = missing_warning("the PDF's text", self._lacking(self.characters) - self._fallbacks.keys())
        if any(map(_needs_shaping, self.characters)):
            found.append("The PDF cannot join or order the letters of scripts such as Arabic. Use Word or HTML.")
        return found

    def text(self, text: str, style: ParagraphStyle, bullet: str | None = None, heading: str = "") -> Any:
        text = printable(text)
        if lacking := self._lacking(set(text) - self.characters):
            self._fallbacks |= fallback_fonts(lacking, _registered)
        self.characters.update(text)
        markup = ""
        for font, run in groupby(text, self._fallbacks.get):
            words = escape("".join(run))
            markup += f'<font name="{_name(font)}">{words}</font>' if font else words
        markup = re.sub(r" (?= )", "&nbsp;", markup).replace("\n", "<br/>")
        if heading:
            markup = f'<font name="{_BOLD}">{escape(heading)}.</font> {markup}'
        if self._scale != 1:
            style = style.clone("", fontSize=self._scale * style.fontSize, leading=self._scale * style.leading)
        return platypus.Paragraph(markup, style, bulletText=bullet)

    def opening_scale(self) -> float:
        """Return the largest scale of page one's text at which its chart stays there; 1 if there is none."""
        document, chart = self.document, self.document.opening_chart
        if chart is None:
            return 1
        opening, height = document.blocks[: document.blocks.index(chart) + 1], PAPER[document.paper][1] - 2 * MARGIN
        fitting = (
            one for one in TYPE_SCALES if not paginate(self.groups(opening, one), document.text_width, height)[1:]
        )
        return next(fitting, 1)

    def groups(self, blocks: Sequence[BriefBlock], scale: float) -> list[Group]:
        """Set the text, at a scale until the first figure. Each heading is grouped with what follows it."""
        document, groups, self._scale = self.document, list[Group](), scale
        above = [self.text(document.title, _STYLES["title"]), self.text(document.byline, _STYLES["byline"])]
        new_page = introduced = False
        for block in blocks:
            match block:
                case Heading(text, level):
                    above.append(self.text(text, _STYLES[level]))
                    above[-1].outline, new_page = printable(text) if level == 1 else None, new_page or block.new_page
                    continue
                case Paragraph(text, style):
                    own = [Group([self.text(text, _STYLES[style], "•" if style == "bullet" else None)], breaks=True)]
                case Item(heading, text):
                    own = [Group([self.text(text, _STYLES["body"], heading=heading)], breaks=True)]
                case Callout():
                    own = [Group([self.box(block)], breaks=True)]
                case Figure():
                    self._scale = 1
                    own = [Group([_Place(document, block), self.text(document.caption(block), _STYLES["caption"])])]
                case Tabulated():
                    own = self.tables(block)
            if introduced and not above and isinstance(block, Figure | Tabulated):
                above, new_page = groups[-1].flowables, groups.pop().ends_first_page
            introduced = bool(above and groups) and isinstance(block, Paragraph) and len(block.text) < _INTRODUCTION
            groups += [Group([*above, *own[0].flowables], bool(above), own[0].breaks, new_page), *own[1:]]
            above, new_page = [], False
        return groups

    def box(self, block: Callout) -> Any:
        colour, bullet = ("accent", None) if block.kind == "advice" else ("bad", "•")
        rows = [[self.text(block.heading, _STYLES["warning heading"])]] if block.heading else []
        rows += [[self.text(line, _STYLES[block.kind], bullet)] for line in block.lines]
        rules = [
            ("FONTNAME", (0, 0), (-1, -1), _PLAIN),
            ("BACKGROUND", (0, 0), (-1, -1), HexColor(LIGHT.tint(colour, 0.09))),
            ("LINEBEFORE", (0, 0), (-1, -1), 2.5, HexColor(LIGHT[colour]), 0),
            ("LEFTPADDING", (0, 0), (-1, -1), 8),
            *((f"{side}PADDING", (0, 0), (-1, -1), 0.5) for side in ("TOP", "BOTTOM")),
            ("TOPPADDING", (0, 0), (-1, 0), 4),
            ("BOTTOMPADDING", (0, -1), (-1, -1), 6),
        ]
        return platypus.Table(rows, [self.document.text_width], style=rules, spaceBefore=1, spaceAfter=6, splitInRow=1)

    def tables(self, block: Tabulated) -> list[Group]:
        found = []
        for index, (rows, widths) in enumerate(fitted(block.texts(), self.document.text_width)):
            sides = [TA_RIGHT if is_figure_column(column[1:]) else TA_LEFT for column in zip(*rows, strict=True)]
            styles = [[_style(SIZE, bold, alignment=side) for side in sides] for bold in (True, False)]
            cells = [
                [self.text(*pair) for pair in zip(row, styles[number > 0], strict=True)]
                for number, row in enumerate(rows)
            ]
            rules = [
                ("FONTNAME", (0, 0), (-1, -1), _PLAIN),
                ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
                ("VALIGN", (0, 1), (-1, -1), "TOP"),
                ("BACKGROUND", (0, 0), (-1, 0), HexColor(LIGHT["box"])),
                ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor(LIGHT["faint"])),
                *((f"{side}PADDING", (0, 0), (-1, -1), PADDING) for side in ("LEFT", "RIGHT")),
                *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
            ]
            table = platypus.Table(cells, widths, style=rules, repeatRows=1, spaceAfter=8, splitInRow=1)
            caption = "{} {}, continued.".format(*self.document.label(block)) if index else self.document.caption(block)
            long = len(rows) > 12 or sum(len(cell) for row in rows for cell in row) > 1500
            found.append(Group([self.text(caption, _STYLES["table caption"]), table], breaks=long))
        return found


def write_pdf(document: Document, progress: Progress) -> tuple[bytes, list[str]]:
    """Return a document as the content of a PDF, with any warnings."""
    stream, (width, height), writer = io.BytesIO(), PAPER[document.paper], _Writer(document)
    settings: dict[str, Any] = {"initialFontName": _PLAIN, "lang": "en"}
    canvas = Canvas(stream, (width, height), **settings)
    canvas.setTitle(printable(document.title))
    canvas.setAuthor(printable(document.author))
    canvas.setSubject("Policy brief")
    canvas.setCreator("Kifaru")
    places: list[tuple[int, _Place, float, float]] = []
    groups = writer.groups(document.blocks, writer.opening_scale())
    for number, page in enumerate(paginate(groups, document.text_width, height - 2 * MARGIN)):
        y = height - MARGIN + page.flowables[0].getSpaceBefore()
        for flowable, tall in zip(page.flowables, page.heights, strict=True):
            y -= flowable.getSpaceBefore() + tall
            if isinstance(flowable, _Place):
                places.append((number, flowable, y, tall))
            else:
                flowable.drawOn(canvas, MARGIN, y)
            if title := getattr(flowable, "outline", None):
                canvas.bookmarkPage(key := f"{number} {title}")
                canvas.addOutlineEntry(title, key)
            y -= flowable.getSpaceAfter()
        canvas.setFont(_PLAIN, 8)
        canvas.setFillColor(HexColor(LIGHT["muted"]))
        canvas.drawRightString(width - MARGIN, MARGIN / 2, f"Page {number + 1}")
        canvas.showPage()
    canvas.save()
    drawings = []
    for index, (number, place, y, tall) in enumerate(places):
        progress(index / len(places))
        drawings.append(Placed(place.drawing(tall), number, y, tall))
    return with_drawings(stream.getvalue(), drawings), writer.warnings()
