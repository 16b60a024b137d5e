"""A CSV file or a workbook as sheets of raw cells. Nothing here decides what the cells mean."""

import codecs
import csv
import datetime
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from ..errors import InputError, located
from .files import decode, read_bytes
from .inputs import note_input
from .workbook_size import check_area, inspect_workbook

RawCell = str | float | datetime.date  # "" is empty; in a text file every cell is a str
MAX_BYTES = 100 * 2**20
MAX_ROWS = 2_000_000
# Where two serve equally, the first wins: a comma or a space is the likeliest to be part of a number.
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
UNCALCULATED = "#NOT CALCULATED"  # stands for a formula that has no saved result
_END = "\uffff"
_FIGURE = re.compile(r"\s*[-+−$€£~]?[.,]?\d(?:[\d.,'’/:eE+%*\- \xa0\u202f]*[\d%*])?\s*")


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows[0][0]` is cell A1. Rows may differ in length."""

    name: str
    rows: Sequence[Sequence[RawCell]]
    delimiter: str = ""  # of a text file
    hidden: bool = False
    warnings: tuple[str, ...] = ()
    merged: Sequence[tuple[int, int, int, int]] = ()  # the top, left, bottom and right of each merged cell

    def cell(self, row: int, column: int) -> RawCell:
        return self.rows[row][column] if 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row]) else ""


def column_letters(column: int) -> str:
    """Return a spreadsheet's letters for a column counted from zero: A, B, … AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def address(row: int, column: int) -> str:
    """Return a cell's address, as in "B3", from a row and a column counted from zero."""
    return f"{column_letters(column)}{row + 1}"


def read_sheets(path: Path, encoding: str | None = None, delimiter: str | None = None) -> list[Sheet]:
    """Read the sheets of a workbook, or delimited text as one sheet.

    The content decides the format, since a file's name often does not.
    """
    note_input(path, data=True)
    content = read_bytes(path, MAX_BYTES)
    with located(file=str(path)):
        if content.startswith(b"PK\x03\x04"):
            return _workbook(content, inspect_workbook(content))
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            return _workbook(content, {})
        text, warnings = _text(content, encoding)
        return [sheet_of_text(text, delimiter, warnings)]


def _workbook(content: bytes, uncalculated: dict[int, list[tuple[int, int]]]) -> list[Sheet]:
    import python_calamine as calamine

    sheets, cells = [], 0
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for index, entry in enumerate(book.sheets_metadata):
            if entry.typ == calamine.SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(entry.name)
                check_area(cells := cells + (sheet.total_height + 1) * (sheet.total_width + 1))
                rows = [tuple(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
                _mark(rows, uncalculated.get(index, []))
                merged = [(*start, *end) for start, end in getattr(sheet, "merged_cell_ranges", None) or ()]
                hidden = entry.visible != calamine.SheetVisibleEnum.Visible
                sheets.append(Sheet(entry.name, rows, hidden=hidden, merged=merged))
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        # The reader is written in Rust, and a panic there is no ordinary exception.
        if not (isinstance(error, calamine.CalamineError | OSError) or type(error).__name__ == "PanicException"):
            raise
        raise InputError("this is not a workbook that can be read. Save it again as XLSX or CSV.") from None
    return sheets


def _mark(rows: list[tuple[RawCell, ...]], cells: list[tuple[int, int]]) -> None:
    for row, column in cells:
        rows += [()] * (row + 1 - len(rows))
        line = rows[row] + ("",) * (column - len(rows[row]))
        rows[row] = (*line[:column], UNCALCULATED, *line[column + 1 :])


def _plain(cell: Any) -> RawCell:
    if isinstance(cell, str | float | datetime.date):
        return cell
    return float(cell) if type(cell) is int else str(cell)


def _text(content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    if encoding:
        try:
            return content.decode(encoding), ()
        except LookupError:
            raise InputError(f'there is no encoding "{encoding}". Try utf-8 or cp1252.', "--encoding") from None
        except UnicodeError:
            raise InputError(f"the file is not in the encoding {encoding}.", "--encoding") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content[:4]:
        return decode(content), ()
    content = content.rstrip(b"\0\x1a")
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        page = _code_page(content[:100_000])
        text = content.removeprefix(codecs.BOM_UTF8).decode(page, "replace")
        warnings = (f"The file is not UTF-8, and was read as {page}. If its letters look wrong, set --encoding.",)
    else:
        warnings = ()
    if "\0" in text:
        raise InputError("this is neither a text file nor a workbook.")
    return text, warnings


def _code_page(content: bytes) -> str:
    """Guess a code page: Western, unless whole words are outside ASCII. A few accents are too little to go on."""
    if re.search(rb"[\xc0-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp1256", "cp1255", "cp1250", "cp874", "cp932", "gb18030", "cp949", "cp950"]
        if best := from_bytes(content, cp_isolation=pages).best():
            return best.encoding
    return "cp1252"


def sheet_of_text(text: str, delimiter: str | None = None, warnings: tuple[str, ...] = ()) -> Sheet:
    """Split delimited text, from a file or the clipboard, into a sheet."""
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text[:1000], re.IGNORECASE):
        raise InputError("this is a web page or XML. Open it in a spreadsheet and save it as XLSX or CSV.")
    if (lines := text.count("\n")) > MAX_ROWS:
        raise InputError(f"the table has {lines:,} rows, and the limit is {MAX_ROWS:,}.")
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's own hint
        delimiter, text = delimiter or stated[1], text[stated.end() :]
    delimiter = delimiter or _delimiter(text[:200_000].split("\n")[:500])
    check_area(text.count(delimiter) if delimiter != " " else 0)
    reader = csv.reader(chain(io.StringIO(text), [_END]), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[str, ...]] = []
    try:
        rows.extend(map(tuple, reader))
    except csv.Error:
        rows.append(())
    if rows.pop() != (_END,):
        raise InputError(
            "a cell here is far too long, or opens a quotation mark and never closes it.", f"row {len(rows) + 1}"
        )
    check_area(len(rows) * max(map(len, rows), default=0))
    return Sheet("", rows, delimiter, warnings=warnings)


def _delimiter(lines: list[str]) -> str:
    """Choose the delimiter that cuts the most lines into figures."""

    def merit(delimiter: str) -> int:
        total = 0
        for line in lines:
            if delimiter in line:
                cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True))
                figures = sum(_FIGURE.fullmatch(cell) is not None for cell in cells if len(cell) < 60)
                total += min(figures, 2) if len(cells) > 1 else 0
        return total

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS.values()}
    if max(merits[one] for one in "\t;|,") * 3 > merits[" "]:  # prose and "20 306" are full of spaces
        merits[" "] = 0
    if not any(merits[delimiter] for delimiter in "\t;|,"):  # a table of words
        cutting = {delimiter: sum(delimiter in line for line in lines) for delimiter in "\t;|,"}
        if 2 * max(cutting.values()) > sum(map(bool, lines)) and (not merits[" "] or "," not in "".join(lines)):
            return max(cutting, key=cutting.__getitem__)
    return max(merits, key=merits.__getitem__) if any(merits.values()) else ","
