"""A brief as DOCX, with real headings, numbered captions, editable tables and alt text."""

import io
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor
from reportlab.lib.utils import simpleSplit

from ...engine.progress import Progress
from ...graphics.blocks import Figure, Heading, Paragraph, Tabulated
from ...graphics.fonts import printable
from ...graphics.palette import LIGHT
from ..blocks import Callout, Item
from ..document import MARGIN, PAPER, TYPE_SCALES, Document, is_figure_column
from .columns import PADDING, SIZE, fitted

_NAMES = {"body": "Normal", "lead": "Subtitle", "bullet": "List Bullet", "note": "Small Print", "code": "Command"}
# size, bold, colour, space before, space after
_LOOKS = {
    "Normal": (9.5, False, "ink", 0, 5),
    "Title": (18, True, "ink", 0, 6),
    "Subtitle": (11.5, False, "accent", 0, 6),
    "Heading 1": (13.5, True, "accent", 14, 5),
    "Heading 2": (10.5, True, "ink", 9, 4),
    "List Bullet": (9.5, False, "ink", 0, 3),
    "Advice": (13, True, "ink", 4, 8),
    "Warning": (9.5, False, "ink", 0, 3),
    "Caption": (8.5, False, "muted", 4, 6),
    "Small Print": (8, False, "muted", 0, 4),
    "Command": (8.5, False, "ink", 0, 5),
    "Table Text": (SIZE + 0.5, False, "ink", 1.5, 1.5),
    "Table Heading": (SIZE + 0.5, True, "ink", 1.5, 1.5),
}
_LINE = 1.15 * 1.05  # Arial's line, in font sizes, at the styles' spacing
_SHORTEST_CHART, _SPARE = 140, 20  # points; what is spare allows for word processors that break lines differently


def _element(tag: str, *children: Any, **attributes: object) -> Any:
    element = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})
    element.extend(children)
    return element


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    """A number that Word keeps up to date."""
    for kind in ("begin", "code", "separate", "result", "end"):
        run = paragraph.add_run(shown if kind == "result" else "")._r
        if kind == "code":
            run.append(code := _element("instrText"))
            code.text = instruction
        elif kind != "result":
            run.append(_element("fldChar", fldCharType=kind))


def _blank(document: Document) -> Any:
    file: Any = docx.Document()
    page = file.sections[0]
    page.page_width, page.page_height = map(Pt, PAPER[document.paper])
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Pt(MARGIN)
    page.footer_distance = Pt(MARGIN / 2)
    for name, (size, bold, colour, before, after) in _LOOKS.items():
        style = file.styles[name] if name in file.styles else file.styles.add_style(name, 1)
        for inherited in style.element.xpath("./w:rPr | ./w:pPr/w:pBdr | ./w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Courier New" if name == "Command" else "Arial", Pt(size), bold
        font.color.rgb = RGBColor.from_string(LIGHT[colour][1:])
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.05
    for name, colour in (("Advice", "accent"), ("Warning", "bad")):
        rule = _element("left", val="single", sz=24, space=6, color=LIGHT[colour][1:])
        spacing = file.styles[name].element.pPr.find(qn("w:spacing"))
        spacing.addprevious(_element("pBdr", rule))
        spacing.addprevious(_element("shd", val="clear", fill=LIGHT.tint(colour, 0.09)[1:]))
    footer = page.footer.paragraphs[0]
    footer.style, footer.alignment = file.styles["Small Print"], WD_ALIGN_PARAGRAPH.RIGHT
    footer.add_run("Page ")
    _field(footer, "PAGE", "1")
    about = file.core_properties
    about.title, about.author = printable(document.title)[:255], printable(document.author)[:255]
    about.comments = "Made with Kifaru"
    return file


def write_word(document: Document, progress: Progress) -> tuple[bytes, list[str]]:
    """Return a document as the content of a Word file, with an empty list of warnings."""
    file = _blank(document)
    file.add_paragraph(printable(document.title), "Title")
    file.add_paragraph(printable(document.byline), "Caption")
    after_table = False
    for index, block in enumerate(document.blocks):
        progress(index / len(document.blocks))
        if isinstance(block, Heading):
            file.add_heading(printable(block.text), block.level).paragraph_format.page_break_before = block.new_page
        elif isinstance(block, Paragraph):
            paragraph = file.add_paragraph(printable(block.text), _NAMES[block.style])
            paragraph.paragraph_format.space_before = Pt(8) if after_table else None
        elif isinstance(block, Item):
            paragraph = file.add_paragraph()
            paragraph.add_run(f"{printable(block.heading)}. ").bold = True
            paragraph.add_run(printable(block.text))
        elif isinstance(block, Callout):
            if block.heading:
                file.add_paragraph(style=block.kind.title()).add_run(printable(block.heading)).bold = True
            for line in block.lines:
                file.add_paragraph(printable(line), block.kind.title())
        elif isinstance(block, Figure):
            height = _make_room(file, document, block) if block is document.opening_chart else None
            drawing = io.BytesIO(document.draw(block, "png", height=height))
            paragraph = file.add_paragraph()
            paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_after = True, Pt(0)
            paragraph.paragraph_format.space_before, paragraph.paragraph_format.line_spacing = Pt(6), 1
            picture = paragraph.add_run().add_picture(drawing, Pt(document.text_width))
            picture._inline.docPr.set("descr", printable(block.description))
            _caption(file, document, block)
        else:
            _tables(file, document, block)
        after_table = isinstance(block, Tabulated)
    file.save(stream := io.BytesIO())
    return stream.getvalue(), []


def _make_room(file: Any, document: Document, figure: Figure) -> float | None:
    """Return a height that keeps a chart on page one, or None for its own. The text above shrinks if need be."""
    for scale in TYPE_SCALES:
        room = (
            PAPER[document.paper][1] - 2 * MARGIN - _SPARE - _height(document.caption(figure), "Caption", 1, document)
        )
        room -= sum(_height(one.text, one.style.name, scale, document) for one in file.paragraphs)
        if room >= _SHORTEST_CHART:
            for paragraph in file.paragraphs if scale < 1 else ():
                for run in paragraph.runs:
                    run.font.size = Pt(_size(paragraph.style.name, scale))
            return float(int(room)) if figure.height and room < figure.height else None
    return None


def _size(style: str, scale: float) -> float:
    """Return a style's font size at a scale, to the half point that Word keeps."""
    return round(2 * scale * _LOOKS[style][0]) / 2


def _height(text: str, style: str, scale: float, document: Document) -> float:
    """Estimate a paragraph's height. It is measured in Helvetica, which has Arial's widths."""
    size, (_, bold, _, before, after) = _size(style, scale), _LOOKS[style]
    lines = simpleSplit(text, "Helvetica-Bold" if bold else "Helvetica", size, 0.98 * document.text_width)
    return before + len(lines) * size * _LINE + after


def _caption(file: Any, document: Document, block: Figure | Tabulated) -> Any:
    kind, number = document.label(block)
    paragraph = file.add_paragraph(f"{kind} ", "Caption")
    _field(paragraph, f"SEQ {kind} \\* ARABIC", str(number))
    paragraph.add_run(f". {printable(block.caption)}")
    return paragraph


def _tables(file: Any, document: Document, block: Tabulated) -> None:
    styles = [file.styles[name].style_id for name in ("Table Heading", "Table Text")]
    for part, (rows, widths) in enumerate(fitted(block.texts(), document.text_width)):
        continued = "{} {}, continued.".format(*document.label(block))
        caption = file.add_paragraph(continued, "Caption") if part else _caption(file, document, block)
        caption.paragraph_format.keep_with_next, caption.paragraph_format.space_before = True, Pt(9)
        table = file.add_table(len(rows), len(widths))
        table.autofit = False
        rule = {"val": "single", "sz": 4, "color": LIGHT["faint"][1:]}
        margins = (_element(side, w=round(20 * PADDING), type="dxa") for side in ("left", "right"))
        layout = table._tbl.tblPr.find(qn("w:tblLayout"))
        layout.addprevious(_element("tblBorders", _element("bottom", **rule), _element("insideH", **rule)))
        layout.addnext(_element("tblCellMar", *margins))
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Pt(width)
        figures = [is_figure_column(column[1:]) for column in zip(*rows, strict=True)]
        for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            row._tr.get_or_add_trPr().extend([_element("cantSplit"), *[_element("tblHeader")] * (number == 0)])
            for cell, text, width, right in zip(row.cells, texts, widths, figures, strict=True):
                cell.width, paragraph = Pt(width), cell.paragraphs[0]
                paragraph.add_run(text)
                paragraph._p.style = styles[number > 0]  # by its id: looking a style up for every cell is slow
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
                if number < (len(rows) - 1 if len(rows) <= 14 else 2):
                    paragraph.paragraph_format.keep_with_next = True
                if number == 0:
                    cell._tc.get_or_add_tcPr().extend(
                        [_element("shd", val="clear", fill=LIGHT["box"][1:]), _element("vAlign", val="bottom")]
                    )
