"""Look through a zipped workbook before its reader does: for a size that would fill memory, and for bare formulas."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

from ..errors import InputError

MAX_UNPACKED = 400 * 2**20
MAX_CELLS = 20_000_000

# A cell that holds nothing has only a style, and takes no room.
_CELL = rb"<(?:\w+:)?c\s(?:[^<>]*?\s)?r=[\"']([A-Za-z]{1,7})(\d{1,12})[\"']"
_XLSX_CELL = re.compile(_CELL + rb"[^<>]*(?<!/)>(?!\s*</)")
_FORMULA = re.compile(_CELL + rb"([^<>]*)><f\b(?:[^<>]*/>|[^<>]*>[^<>]*</f>)(?:<v ?/>|<v>([^<>]*)</v>)?</c>")
_ODS_TAG = re.compile(rb"<\w+:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?/?>")
_ODS_REPEATS = re.compile(rb"-repeated=[\"'](\d{1,18})")


def inspect_workbook(content: bytes) -> dict[int, list[tuple[int, int]]]:
    """Raise if it is too large or is damaged. Return the formulas that were never calculated, by sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if (size := sum(member.file_size for member in members)) > MAX_UNPACKED:
                raise InputError(
                    f"the workbook unpacks to {size / 2**20:,.0f} MB, and the limit is {MAX_UNPACKED // 2**20} MB. "
                    "Save the table that you need on its own, or as CSV."
                )
            cells, formulas = 0, {}
            for member in members:
                # Reading each part to its end also finds one that is larger than it says.
                pieces = _pieces(archive, member)
                if member.filename == "content.xml":
                    cells += _ods_area(pieces)
                else:
                    area, formulas[member.filename] = _xlsx_area(pieces)
                    cells += area
                check_area(cells)
            return _uncalculated(archive, formulas) if any(formulas.values()) else {}
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError):
        raise InputError("the workbook is damaged or incomplete. Open it in a spreadsheet and save it again.") from None


def _uncalculated(
    archive: zipfile.ZipFile, formulas: dict[str, list[tuple[int, int, bytes]]]
) -> dict[int, list[tuple[int, int]]]:
    """Find each sheet's formulas that have no result. Some programs save 0 for all, and ask for a calculation."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= formulas.keys():
        return {}
    book, links = archive.read("xl/workbook.xml"), archive.read("xl/_rels/workbook.xml.rels")
    results = {result for found in formulas.values() for _, _, result in found}
    missing = {b"", b"0"} if results <= {b"", b"0"} and re.search(rb'fullCalcOnLoad="(?:1|true)"', book) else {b""}
    parts = {}
    for link in re.findall(rb"<Relationship\s[^<>]*>", links):
        if (key := re.search(rb'\sId="([^"]*)"', link)) and (target := re.search(rb'Target="/?(?:xl/)?([^"]*)"', link)):
            parts[key[1]] = f"xl/{target[1].decode()}"
    return {
        index: [(row, column) for row, column, result in formulas.get(parts.get(key, ""), []) if result in missing]
        for index, key in enumerate(re.findall(rb'<(?:\w+:)?sheet\s[^<>]*?:id="([^"]*)"', book))
    }


def check_area(cells: int) -> None:
    """Raise an InputError if a file spans more cells than the limit."""
    if cells > MAX_CELLS:
        raise InputError(
            f"the file spans {cells:,} cells or more, and the limit is {MAX_CELLS:,}. "
            "Remove what is not needed, and any stray cell far from the table."
        )


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part's text, cut where a row opens, or else where any tag does."""
    with archive.open(member) as stream:
        rest = b""
        while piece := stream.read(2**22):
            head, opening, tail = piece.rpartition(b"<row " if b"<row " in piece else b"<")
            yield rest + head
            rest = opening + tail
        yield rest


def _xlsx_area(pieces: Iterator[bytes]) -> tuple[int, list[tuple[int, int, bytes]]]:
    """Give a sheet's area, and its formulas' rows, columns and results.

    A sheet is read as one rectangle, so a lone far cell costs as much as a full sheet.
    """
    height = width = 0
    formulas = []
    for piece in pieces:
        if found := _XLSX_CELL.findall(piece):
            letters, numbers = zip(*found, strict=True)
            height, width = max(height, *map(int, numbers)), max(width, *map(column_number, set(letters)))
            check_area(height * width)
            for name, row, attributes, result in _FORMULA.findall(piece) if b"<f" in piece else ():
                if result or b't="str"' not in attributes:  # empty text is a result
                    formulas.append((max(int(row) - 1, 0), column_number(name) - 1, result))
    return height * width, formulas


def column_number(letters: bytes) -> int:
    """Number a spreadsheet's column from its letters: A is 1, and AA is 27."""
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[::-1]))


def _ods_area(pieces: Iterator[bytes]) -> int:
    """Count the cells that an ODS file spans. One tag can stand for a million rows."""
    total = height = width = row = column = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeats = int(match[1]) if b"-repeated" in attributes and (match := _ODS_REPEATS.search(attributes)) else 1
            if tag == b"table":
                total, height, width, row = total + height * width, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + repeats, 0
            else:
                column += repeats
                if b"value" in attributes or b"formula" in attributes:
                    height, width = row, max(width, column)
        check_area(total + height * width)
    return total + height * width
