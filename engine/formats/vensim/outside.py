"""Numbers that a Vensim model reads from files in its own folder."""

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ...errors import InputError, unknown
from ..beside import find_beside
from ..data.numbers import uncalculated
from ..draft import Points
from ..files import decode, read_bytes
from ..import_faults import NoData
from ..markup import parse_xml, xml_text
from ..spreadsheets import MAX_BYTES, UNCALCULATED, RawCell, Sheet, address, read_sheets
from ..workbook_size import column_number
from .datasets import Dataset, data_key

_CELL = r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})"
_MAX_WORKBOOK_INDEX = 20 * 2**20


class _Block(NamedTuple):
    sheet: Sheet
    row: int
    column: int
    height: int | None = None  # known for a named range
    width: int | None = None


def _column(letters: str) -> int:
    return column_number(letters.encode()) - 1


def _number(cell: RawCell) -> float | None:
    try:
        value = float(cell) if isinstance(cell, str | float) else math.nan
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _calculated(file: str, block: _Block, height: int | None, width: int | None) -> None:
    """Refuse a formula with no saved result, which would otherwise pass for a missing value."""
    for row, line in enumerate(block.sheet.rows[block.row :][:height], block.row):
        if UNCALCULATED in (cells := line[block.column :][:width]):
            place = address(row, block.column + cells.index(UNCALCULATED))
            raise InputError(f'in cell {place} of "{block.sheet.name}" in "{file}", {uncalculated("").cause}')


def _series(times: Sequence[RawCell], values: Sequence[RawCell]) -> Points:
    """A value that is missing is left out, with its time."""
    pairs = ((_number(time), _number(value)) for time, value in zip(times, values, strict=False))
    return sorted(((x, y) for x, y in pairs if x is not None and y is not None), key=lambda pair: pair[0])


def _one_table(times: Sequence[RawCell], direct: bool) -> Sequence[RawCell]:
    """GET DIRECT stops at the first cell that is no time. GET XLS passes over it, unless another table follows."""
    latest, gap = None, False
    for index, time in enumerate(map(_number, times)):
        if time is None:
            gap = latest is not None
        elif gap and latest is not None and (direct or time <= latest):
            return times[:index]
        else:
            latest, gap = time, False
    return times


class Outside:
    """`aliases` are the files that names such as "?data" stand for, and `datasets` those that hold data variables."""

    def __init__(self, model: Path, aliases: Mapping[str, str], datasets: Sequence[str]) -> None:
        self._model, self._aliases, self._datasets = model, aliases, datasets
        self._books: dict[tuple[Path, str], list[Sheet]] = {}
        self._names: dict[Path, dict[tuple[str, str], str]] = {}
        self.used: dict[str, None] = {}

    def _find(self, name: str) -> Path | None:
        return find_beside(self._model.parent, name)

    def _sheets(self, path: Path, delimiter: str = "") -> list[Sheet]:
        if (path, delimiter) not in self._books:
            try:
                self._books[path, delimiter] = read_sheets(path, delimiter=delimiter or None)
            except InputError as error:
                raise InputError(f'"{path.name}": {error.cause}') from None
        self.used[path.name] = None
        return self._books[path, delimiter]

    def _block(self, file: str, tab: str, cell: str) -> _Block:
        file = self._aliases.get(file.casefold(), file)
        try:
            path = self._find(file)
        except InputError as outside:  # its author's own path, perhaps, to a file that has since been put beside it
            if (path := self._find(PureWindowsPath(file).name.replace("\0", ""))) is None:
                raise NoData(outside.cause) from None
        if path is None:
            raise NoData(f'the file "{file}" is not in the model\'s folder.')
        separator = {"\\t": "\t", "": "," if path.suffix.lower() == ".csv" else "\t"}.get(tab, tab)
        sheets = self._sheets(path, separator if separator in (",", ";", "\t", "|") else "")
        by_name = {sheet.name.casefold(): sheet for sheet in sheets}
        sheet = by_name.get("") or by_name.get(tab.casefold()) or (sheets[0] if sheets and not tab else None)
        if sheet is None:
            raise InputError(f'in "{file}", {unknown("sheet", tab, [sheet.name for sheet in sheets])}')
        if place := re.fullmatch(_CELL, cell.strip()):
            block = _Block(sheet, int(place[2]) - 1, _column(place[1]))
            if block.column < 16_384:  # beyond the last column, it is a name such as "var1"
                return block
        names = self._defined_names(path)
        target = names.get((sheet.name.casefold(), cell.casefold())) or names.get(("", cell.casefold()), "")
        area = re.fullmatch(rf"'?(.+?)'?!{_CELL}(?::{_CELL})?", target)
        if not area or area[1].replace("''", "'").casefold() not in by_name:
            raise InputError(f'"{cell}" is neither a cell nor the name of a range in "{file}".')
        row, column = int(area[3]) - 1, _column(area[2])
        height, width = int(area[5] or area[3]) - row, _column(area[4] or area[2]) - column + 1
        return _Block(by_name[area[1].replace("''", "'").casefold()], row, column, height, width)

    def _defined_names(self, path: Path) -> dict[tuple[str, str], str]:
        """The named ranges of an XLSX file, by the sheet that they belong to, if any, and their name."""
        if path not in self._names:
            try:
                with (
                    zipfile.ZipFile(io.BytesIO(read_bytes(path, MAX_BYTES))) as book,
                    book.open("xl/workbook.xml") as part,
                ):
                    root = parse_xml(xml_text(part.read(_MAX_WORKBOOK_INDEX)))
            except (zipfile.BadZipFile, KeyError, InputError):
                return {}
            sheets = {
                str(index): element.get("name").casefold() for index, element in enumerate(root.all("sheets", "sheet"))
            }
            self._names[path] = {
                (sheets.get(element.get("localSheetId"), ""), element.get("name").casefold()): element.text
                for element in root.all("definednames", "definedname")
            }
        return self._names[path]

    def constant(self, file: str, tab: str, cell: str, shape: Sequence[int], index: int) -> float:
        """The last range runs across the sheet and the others down it. A "*" after the cell turns that round."""
        block, across = self._block(file, tab, cell.removesuffix("*")), shape[-1] if shape else 1
        steps, size = divmod(index, across), (math.prod(shape) // across, across)
        (down, right), size = (steps[::-1], size[::-1]) if cell.endswith("*") else (steps, size)
        if block.height and (block.height, block.width) != size:
            raise InputError(
                f'"{cell}" is {block.height} by {block.width} cells, and {size[0]} by {size[1]} are needed.'
            )
        _calculated(file, _Block(block.sheet, block.row + down, block.column + right), 1, 1)
        value = _number(block.sheet.cell(block.row + down, block.column + right))
        if value is None:
            raise InputError(f'cell {address(block.row + down, block.column + right)} of "{file}" holds no number.')
        return value

    def series(self, file: str, tab: str, axis: str, cell: str, index: int, direct: bool) -> Points:
        """`axis` is the row number, column letter or named range of the x values. Each element has a line of cells."""
        block, axis = self._block(file, tab, cell), axis.strip()
        sheet, row, column = block.sheet, block.row, block.column
        if re.fullmatch("[1-9][0-9]{0,6}", axis):
            times, across = _Block(sheet, int(axis) - 1, column), True
        elif re.fullmatch("[A-Za-z]{1,3}", axis) and not block.height:
            times, across = _Block(sheet, row, _column(axis)), False
        else:
            times = self._block(file, tab, axis)
            across = (times.width or 1) > 1
        if (lines := block.height if across else block.width) and index >= lines:
            raise InputError(f'"{cell}" has too few {"rows" if across else "columns"} for the array.')
        values = block._replace(row=row + index) if across else block._replace(column=column + index)
        xs, ys = _one_table(_line(times, across), direct), _line(values, across)
        for line, count in ((times, len(xs)), (values, min(len(xs), len(ys)))):
            _calculated(file, line, *((1, count) if across else (count, 1)))
        if not (points := _series(xs, ys)):
            raise InputError(f'there are no numbers from cell {address(values.row, values.column)} of "{file}" on.')
        return points

    def labels(self, file: str, tab: str, firstcell: str, lastcell: str, prefix: str) -> list[str]:
        """The elements of a subscript range. The last cell may be a row alone, a column alone, or left out."""
        sheet, row, column, height, width = self._block(file, tab, firstcell)
        last = re.fullmatch("([A-Za-z]{0,3})([0-9]{0,7})", lastcell.strip())
        if last and not height:
            width = _column(last[1]) - column + 1 if last[1] else None
            height = int(last[2]) - row if last[2] else None
        _calculated(file, _Block(sheet, row, column), height, width)
        cells = [cell for line in sheet.rows[row:][:height] for cell in line[column:][:width] if cell != ""]
        return [prefix + (f"{cell:.15g}" if isinstance(cell, float) else str(cell)) for cell in cells]

    def data(self, name: str) -> Points:
        """A data variable with no equation, from a dataset that the model names or from a text export of one."""
        if points := self._exports.get(data_key(name)):
            return points
        for file, dataset in self._binaries.items():
            if points := dataset.points(name):
                self.used[file] = None
                return points
        named = "".join(f' or "{PureWindowsPath(dataset).stem}.tab"' for dataset in self._datasets[:1])
        raise NoData(
            "this data variable has no values that Kifaru can read. "
            f'Export them from Vensim, and put them beside the model as "{self._model.stem}.tab"{named}.'
        )

    @cached_property
    def _binaries(self) -> dict[str, Dataset]:
        found = {}
        for named in map(PureWindowsPath, self._datasets):
            paths = map(self._find, (named.name, f"{named.stem}.vdfx", f"{named.stem}.vdf"))
            if (path := next(filter(None, paths), None)) and path.stat().st_size <= MAX_BYTES:
                found[path.name] = Dataset(read_bytes(path, MAX_BYTES))
        return found

    @cached_property
    def _exports(self) -> dict[str, Points]:
        exports: dict[str, Points] = {}
        for stem in (*(PureWindowsPath(dataset).stem for dataset in self._datasets), self._model.stem):
            for ending in ("tab", "csv", "dat", "xlsx"):
                if path := self._find(f"{stem}.{ending}"):
                    self.used[path.name] = None
                    exports = (_read_dat(path) if ending == "dat" else self._export(path)) | exports
        return exports

    def _export(self, path: Path) -> dict[str, Points]:
        sheets = self._sheets(path)[:1]
        for sheet in sheets:
            _calculated(path.name, _Block(sheet, 0, 0), None, None)
        return _read_export(sheets)


def _line(block: _Block, across: bool) -> Sequence[RawCell]:
    if across:
        return [cell for row in block.sheet.rows[block.row :][:1] for cell in row[block.column :][: block.width]]
    return [block.sheet.cell(row, block.column) for row in range(block.row, len(block.sheet.rows))[: block.height]]


def _read_export(sheets: Sequence[Sheet]) -> dict[str, Points]:
    """Time runs down the first column or along the first row."""
    lines = [row for sheet in sheets for row in sheet.rows if row]
    if lines and len(lines[0]) > 1 and _number(lines[0][1]) is None:
        lines = [[row[column] if column < len(row) else "" for row in lines] for column in range(len(lines[0]))]
    return {data_key(str(line[0])): _series(lines[0][1:], line[1:]) for line in lines[1:]}


def _read_dat(path: Path) -> dict[str, Points]:
    """A name on one line, and then a time and a value on each."""
    found: dict[str, list[list[str]]] = {}
    pairs: list[list[str]] = []
    for line in decode(read_bytes(path, MAX_BYTES)).splitlines():
        if len(words := line.split()) == 2 and _number(words[0]) is not None:
            pairs.append(words)
        elif words:
            pairs = found.setdefault(data_key(line), [])
    return {name: _series([x for x, _ in pairs], [y for _, y in pairs]) for name, pairs in found.items()}
