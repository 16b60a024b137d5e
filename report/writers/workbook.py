"""A brief as XLSX: a sheet for each table and for each chart's numbers, with Excel's own charts of the time series."""

import io
from dataclasses import replace
from typing import Any

import xlsxwriter

from ...engine.formats.tables import Table, add_sheet
from ...engine.progress import Progress
from ...graphics.blocks import Figure, Paragraph
from ...graphics.chart import Chart, Line, Points, column_header
from ...graphics.palette import LIGHT
from ..blocks import Callout, Item
from ..document import Document


def write_workbook(document: Document, progress: Progress) -> tuple[bytes, list[str]]:
    """Return a document's tables as the content of an Excel workbook, with an empty list of warnings."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        contents, written = [], set()
        for block in document.tables:
            table = block.table if block.numbers is None else block.numbers
            if (same := repr((table.title, table.headers, list(table.rows())))) in written:
                continue  # several tables may show parts of the same numbers
            written.add(same)
            sheet = add_sheet(book, table)
            contents.append((sheet.name, document.caption(block)))
        for index, figure in enumerate(document.figures):
            progress(index / len(document.figures))
            table = replace(figure.picture.table(), title="{} {}".format(*document.label(figure)))
            sheet = add_sheet(book, table)
            _add_charts(book, sheet, figure, table)
            contents.append((sheet.name, f"{figure.description} {figure.picture.note}".strip()))
        said = [("", document.byline)]
        said += [
            (getattr(b, "heading", ""), b.text) for b in document.blocks if isinstance(b, Paragraph | Item | Callout)
        ]
        about = add_sheet(book, Table.of_rows("About", ["Sheet", "Contents"], [("", document.title), *contents, *said]))
        about.set_column(1, 1, 120, book.add_format({"text_wrap": True, "valign": "top"}))
    return stream.getvalue(), []


def _add_charts(book: Any, sheet: Any, figure: Figure, table: Table) -> None:
    chart = figure.picture
    if not isinstance(chart, Chart) or chart.data is not None:
        return
    headers, placed = list(table.headers), 0
    for panel in chart.panels:
        marks = [
            m for m in panel.marks if isinstance(m, Line | Points) and column_header(panel, m.label) in headers[1:]
        ]
        if panel.x.kind != "time" or not marks:
            continue
        drawn = book.add_chart({"type": "scatter", "subtype": "straight"})
        for mark in marks[:255]:
            column, colour = headers.index(column_header(panel, mark.label)), LIGHT[mark.colour]
            look: dict[str, Any] = {"line": {"color": colour, "width": 1.75}}
            if isinstance(mark, Points):
                fill = {"none": True} if mark.hollow else {"color": colour}
                look = {
                    "line": {"none": True},
                    "marker": {"type": "circle", "size": 4, "fill": fill, "border": {"color": colour}},
                }
            ranges = {
                "categories": [sheet.name, 1, 0, len(table), 0],
                "values": [sheet.name, 1, column, len(table), column],
            }
            drawn.add_series({"name": _name(mark.label or panel.title), **ranges, **look})
        low, high = panel.limits(False)
        drawn.set_title({"name": _name(panel.title or chart.title), "name_font": {"size": 12}})
        drawn.set_x_axis({"name": _name(panel.x.label), "min": low, "max": high, "num_format": "General"})
        drawn.set_y_axis(
            {"name": _name(panel.y.label), "major_gridlines": {"visible": True, "line": {"color": LIGHT["faint"]}}}
        )
        drawn.show_blanks_as("span")
        drawn.set_size({"width": 720, "height": 340})
        sheet.insert_chart(1 + 18 * placed, len(headers) + 1, drawn)
        placed += 1


def _name(text: str) -> str:
    """Keep XlsxWriter from taking a chart's text for a cell reference, by a zero-width space."""
    return text.replace("!", "!\u200b")
