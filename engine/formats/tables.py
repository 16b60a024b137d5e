"""Tables out, as CSV, JSON or XLSX. Numbers keep full precision and text stays text."""

import codecs
import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..naming import with_repeats_numbered
from .files import extension, write_bytes

Cell = float | str | None
Column = Sequence[Cell] | NDArray[Any]
TABLE_FORMATS = ("csv", "xlsx", "json")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
# From this many numbers the compiled writer repays its loading: with numba already imported, and without.
_MANY_NUMBERS, _VERY_MANY_NUMBERS = 50_000, 1_500_000
_BLOCK_NUMBERS = 40_000  # a block's text stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Table:
    """None is an empty cell."""

    title: str
    headers: Sequence[str]
    columns: Sequence[Column]

    @classmethod
    def of_rows(cls, title: str, headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> "Table":
        return cls(title, headers, [[row[index] for row in rows] for index in range(len(headers))])

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self) -> Iterator[tuple[Cell, ...]]:
        for first in range(0, len(self), 10_000):
            pieces = [column[first : first + 10_000] for column in self.columns]
            yield from zip(*(p.tolist() if isinstance(p, np.ndarray) else p for p in pieces), strict=True)


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        # A spreadsheet would run these as formulas; the apostrophe is its own mark for text.
        return f"'{cell}" if cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    return "" if cell is None else repr(float(cell)).removesuffix(".0")


def csv_text(table: Table, delimiter: str = ",", headers: bool = True) -> Iterator[str]:
    """Write a table as CSV, a piece at a time."""
    if headers:
        yield _csv_lines([table.headers], delimiter)
    width = len(table.columns)
    numeric = all(isinstance(column, np.ndarray) and column.dtype.kind in "fiub" for column in table.columns)
    if numeric and len(table) * width >= (_MANY_NUMBERS if "numba" in sys.modules else _VERY_MANY_NUMBERS):
        from .digits import csv_rows

        rows = max(1, _BLOCK_NUMBERS // width)
        gathered = rows * math.ceil(1000 / rows)  # slicing thousands of columns for every few rows would cost more
        for first in range(0, len(table), gathered):
            block = np.array([column[first : first + gathered] for column in table.columns], np.float64).T
            for row in range(0, len(block), rows):
                yield csv_rows(block[row : row + rows], delimiter)
    else:
        yield _csv_lines(table.rows(), delimiter)


def _csv_lines(rows: Iterable[Iterable[Cell]], delimiter: str) -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return stream.getvalue()


def print_csv(table: Table, stream: TextIO, delimiter: str = ",") -> None:
    """Write a table to a stream as CSV."""
    stream.writelines(csv_text(table, delimiter))


def to_json(data: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(data), indent=2, allow_nan=False) + "\n"


def write_table(table: Table, path: Path) -> None:
    """Write a table to a file, as a workbook, JSON or delimited text according to its extension."""
    kind = extension(path, TABLE_FORMATS)
    if kind == "xlsx":
        content = workbook([table])
    elif kind == "json":
        content = to_json(dict(zip(with_repeats_numbered(table.headers), table.columns, strict=True))).encode()
    else:
        pieces = [piece.encode() for piece in csv_text(table)]
        # Excel reads accents rightly only after a byte-order mark.
        content = pieces if all(piece.isascii() for piece in pieces) else [codecs.BOM_UTF8, *pieces]
    write_bytes(path, content)


def workbook(tables: Sequence[Table]) -> bytes:
    """Return the content of an Excel workbook with a sheet for each table."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for table in tables:
            add_sheet(book, table)
    return stream.getvalue()


def finite(value: float) -> float | None:
    """Return a finite value as it is, and any other as None, which leaves its cell empty."""
    return value if math.isfinite(value) else None


def add_sheet(book: Any, table: Table) -> Any:
    """Write a table on a new sheet of a workbook, and return the sheet."""
    if len(table) >= _SHEET_ROWS or len(table.headers) > _SHEET_COLUMNS:
        raise InputError(f"a sheet holds {_SHEET_ROWS - 1:,} rows of {_SHEET_COLUMNS:,} columns at most. Use CSV.")
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", table.title)[:27].strip(" '") or "Table"
    taken = {"history", *(sheet.name.casefold() for sheet in book.worksheets())}
    names = (stem if count == 1 else f"{stem} {count}" for count in range(1, 1000))
    sheet = book.add_worksheet(next(name for name in names if name.casefold() not in taken))
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
    for column, header in enumerate(table.headers):
        sheet.write_string(0, column, header, heading)
        longest = max((len(cell) for cell in table.columns[column][:200] if isinstance(cell, str)), default=0)
        sheet.set_column(column, column, max(12, min(len(header) + 2, 28), min(longest + 2, 60)))
    sheet.freeze_panes(1, 0)
    for row, cells in enumerate(table.rows(), 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif cell is not None:
                sheet.write_string(row, column, str(cell))
    return sheet
