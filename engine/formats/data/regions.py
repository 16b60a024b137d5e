"""Where a table lies on its sheet: its headings, its columns and the rows that hold observations."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, zip_longest

from ...errors import InputError
from ...model.expression import canonical
from ..spreadsheets import UNCALCULATED, RawCell, Sheet, address, column_letters
from .headings import MONTH_WORDS, is_remark, names_part, time_rank
from .numbers import figure, is_gap, is_zero_word, tidy, uncalculated, with_estimate
from .reading import MAX_SERIES
from .times import is_calendar, is_time

# Headings are looked for this far down and across, and a column is judged by this many cells.
SEARCHED = 300
MAX_ROWS_ACROSS = 200_000  # of a table whose times run across the top
_SUMMARY = re.compile(
    r"\b(?:(?:sub)?tota+l\w*|sum|summe|gesamt\w*|jumla|mean|average|avg|median|min|max|all years|overall)\b",
    re.IGNORECASE,
)
_CONFIDENCE = re.compile(
    r"(?:± ?)?(?<![\d.])(80|85|90|95|99) ?% ?(?:c\.?[il]s?\b|cri\b|conf|credible|limits?|intervals?)", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class CellGrid:
    """A sheet, turned on its side if its years run across the top, so that time always runs down."""

    sheet: Sheet
    turned: bool = False
    stems: Mapping[int, str] = field(default_factory=dict)  # of headings such as "Count 2015", by turned row

    @cached_property
    def rows(self) -> Sequence[Sequence[RawCell]]:
        rows = self.sheet.rows
        return list(zip_longest(*rows[: MAX_ROWS_ACROSS + 1], fillvalue="")) if self.turned else rows

    def cell(self, row: int, column: int) -> RawCell:
        return self.sheet.cell(column, row) if self.turned else self.sheet.cell(row, column)

    def text(self, row: int, column: int) -> str:
        return tidy(self.cell(row, column))

    def place(self, row: int, column: int) -> str:
        cell = address(column, row) if self.turned else address(row, column)
        return f'cell {cell} of "{self.sheet.name}"' if self.sheet.name else f"cell {cell}"

    def column_name(self, column: int) -> str:
        return f"row {column + 1}" if self.turned else f"column {column_letters(column)}"

    def below(self, row: int, column: int, count: int = SEARCHED) -> Iterator[tuple[int, RawCell]]:
        """The cells under one that are not empty."""
        rows = range(row + 1, min(row + 1 + count, len(self.rows)))
        return ((at, cell) for at in rows if (cell := self.cell(at, column)) != "" and tidy(cell))


@dataclass(frozen=True, eq=False)
class TableRegion:
    """A table, known by the heading of its times. With no headings, `top` is the row above its first."""

    grid: CellGrid
    top: int
    time: int

    @property
    def place(self) -> str:
        return self.grid.place(max(self.top, 0), self.time)

    @property
    def heading(self) -> str:
        return self.grid.text(self.top, self.time)

    @cached_property
    def first(self) -> int:
        return next(row for row, cell in self.grid.below(self.top, self.time) if is_time(cell))

    @cached_property
    def columns(self) -> list[int]:
        """Those other than the times. An empty column ends the table only if what follows is a table of its own."""
        grid = self.grid
        sample = range(max(self.top, 0), min(self.first + 30, len(grid.rows)))
        sample = [row for row in sample if row <= self.first or is_time(grid.cell(row, self.time))]
        width = max(len(grid.rows[row]) for row in sample)
        if width > (MAX_ROWS_ACROSS if grid.turned else 2 * MAX_SERIES + SEARCHED):  # each may have its errors
            limit = f"{MAX_ROWS_ACROSS:,} rows" if grid.turned else f"{MAX_SERIES:,} series"
            raise InputError(f"the table has over {limit}, which is the limit.", self.place)
        blocks: list[list[int]] = []
        for filled, run in groupby(range(width), lambda column: any(grid.text(row, column) for row in sample)):
            for index, column in enumerate(run if filled else ()):
                if not index or self._shares_heading(column):
                    repeated = index and not any(self._shares_heading(one) for one in blocks[-1])
                    blocks += [] if repeated else [[]]
                blocks[-1].append(column)
        own = next(index for index, block in enumerate(blocks) if self.time in block)
        columns = list(blocks[own])
        for side in (reversed(blocks[:own]), blocks[own + 1 :]):
            for block in side:
                if self._stands_alone(block):
                    break
                columns += block
        return sorted(column for column in columns if column != self.time)

    def _shares_heading(self, column: int) -> bool:
        return bool(self.heading) and canonical(self.grid.text(self.top, column)) == canonical(self.heading)

    def _stands_alone(self, block: list[int]) -> bool:
        grid = self.grid
        cells = [[cell for _, cell in grid.below(self.top, column, 40) if not is_gap(cell)] for column in block]
        numeric = [2 * sum(map(_is_figure, column)) > len(column) for column in cells]
        headed = [is_words(grid.cell(self.top, column)) for column in block]
        if not any(headed):
            return bool(self.heading) or not numeric[0]
        if any(time_rank(grid.cell(self.top, column)) > 1 for column in block):
            return True
        labelled = bool(cells[0]) and not numeric[0] and any(numeric)
        return labelled or (len(block) > 1 and len(cells[0]) > 1 and all(map(is_calendar, cells[0])))

    @cached_property
    def titles(self) -> dict[int, str]:
        """Each column's heading. More rows of headings are used while they help to tell the columns apart."""
        rows, titles = [self.top], self._joined([self.top])
        if not self.grid.turned:
            below, above = range(self.top + 1, min(self.first, self.top + 4)), range(self.top - 1, self.top - 4, -1)
            for row in (*below, *above):
                if _distinct(titles) < len(titles) and _distinct(
                    more := self._joined(sorted([*rows, row]))
                ) > _distinct(titles):
                    rows, titles = sorted([*rows, row]), more
        return dict(zip(self.columns, titles, strict=True))

    def _joined(self, rows: list[int]) -> list[str]:
        """A heading holds for the columns to its right, until the next in its own row or in one above."""
        titles, before = [], [""] * len(rows)
        for column in self.columns:
            own = [self.grid.text(row, column) for row in rows]
            start = next((level for level, text in enumerate(own) if text), 0)
            before = before[:start] + own[start:]
            titles.append(" ".join(dict.fromkeys(filter(None, before))))
        return titles

    @cached_property
    def caption(self) -> str:
        """The level of confidence, such as "95% CI", that the titles and merged headings name, if they name one."""
        top = self.time if self.grid.turned else self.top
        rows = [*range(max(top - 4, 0), top), *([top] if self.grid.turned else range(top + 1, self.first))]
        cells = [cell for row in rows for cell in self.grid.sheet.rows[row][:SEARCHED]]
        found = {match[1]: match[0] for cell in cells for match in _CONFIDENCE.finditer(tidy(cell))}
        return next(iter(found.values())) if len(found) == 1 else ""

    @cached_property
    def has_years_across(self) -> bool:
        """Whether the headings are years as well."""
        cells = [] if self.grid.turned or self.top < 0 else self.grid.rows[self.top][:SEARCHED]
        return sum(cell != "" and is_calendar(cell) for cell in cells) > 1

    def data_rows(self, warnings: list[str], log: bool = False) -> list[int]:
        """Find the rows that hold observations.

        Figures with no time are refused, unless they close the table. In a `log` any row with no time is left out.
        """
        grid, time, rows = self.grid, self.time, self.grid.rows
        named = [column for column, title in self.titles.items() if title] or self.columns
        named = self.columns[:SEARCHED] if grid.turned else named
        found: list[int] = []
        strays: list[int] = []
        for row in range(self.first if grid.turned else self.top + 1, len(rows)):
            cell = rows[row][time] if time < len(rows[row]) else ""
            if cell != "" and is_time(cell):
                if strays and not log:
                    raise self._timeless(strays[0])
                found.append(row)
            elif not any(one != "" for one in rows[row]):
                continue
            elif cell == UNCALCULATED:
                raise uncalculated(grid.place(row, time))
            elif found and self._heads_another(row, named):
                if not time_rank(cell) and any(is_time(one) for _, one in grid.below(row, time)):
                    warnings.append(
                        f"The table was taken to end at {grid.place(row, time)}, where other headings begin."
                    )
                break
            elif self._is_filled(row, named, log):
                label = grid.text(row, time)
                if _SUMMARY.search(label or " ".join(grid.text(row, column) for column in named)):
                    continue
                if not (label or log) and found and found[-1] == row - 1 and self._shares_time(row, named):
                    found.append(row)
                elif label[:1].isdigit():
                    raise self._timeless(row)
                elif (not label.startswith("#") and label != self.heading) or not label:
                    strays.append(row)
        if strays and log:
            count = "1 row has no date, and was" if len(strays) == 1 else f"{len(strays):,} rows have no date, and were"
            warnings.append(f"{count} not counted: see {grid.place(strays[0], time)}.")
        elif strays and not (grid.turned and self.top < 0):
            warnings.append(f"The figures beside {grid.place(strays[0], time)} have no time, and were left out.")
        return self._without_footer(found, named, log)

    def _is_filled(self, row: int, columns: list[int], log: bool) -> bool:
        cells = [self.grid.cell(row, column) for column in columns]
        return any(map(tidy if log else _is_figure, cells))

    def _shares_time(self, row: int, named: list[int]) -> bool:
        """Say whether a row with no time is the next park or month of the year above, as merged cells are saved."""
        grid = self.grid
        for column in named:
            above, own, title = grid.cell(row - 1, column), grid.cell(row, column), self.titles[column]
            if names_part(title, MONTH_WORDS) and tidy(own):
                return True
            if is_words(above) and is_words(own) and above != own and not is_remark(title):
                # The same label stands under another time too, so the rows come in blocks.
                return (
                    sum(cell == own for _, cell in grid.below(max(self.top, row - SEARCHED), column, 2 * SEARCHED)) > 1
                )
        return False

    def times(self, rows: list[int]) -> list[RawCell]:
        """Give the time of each of the data rows."""
        lines, time = self.grid.rows, self.time
        cells = [lines[row][time] if time < len(lines[row]) else "" for row in rows]
        if "" in cells:
            for index in range(1, len(cells)):
                cells[index] = cells[index - 1] if cells[index] == "" else cells[index]
        return cells

    @property
    def nested(self) -> bool:
        """Whether each time is written once, over the rows that belong to it."""
        grid = self.grid
        if any(left == self.time and top >= self.first for top, left, _, _ in grid.sheet.merged):
            return True
        under = self.first + 1
        return not grid.text(under, self.time) and self._shares_time(under, self.columns)

    def sections(self, rows: list[int]) -> list[RawCell]:
        """Give each data row the name that stands alone on a row above it, if the table is divided so."""
        if len(rows) > rows[-1] - self.top - 2:
            return []
        names, name, data = [], "", set(rows)
        for row in range(self.top + 1, rows[-1] + 1):
            if row in data:
                names.append(name)
            elif len(cells := [cell for cell in self.grid.rows[row] if tidy(cell)]) == 1 and is_words(cells[0]):
                name = cells[0]
        return names if names[0] and len(set(names)) > 1 else []

    def _without_footer(self, rows: list[int], named: list[int], log: bool) -> list[int]:
        """Drop the closing rows that stand apart and have no figures, such as notes or the date of printing."""
        end = len(rows)
        for index in range(len(rows) - 1, 0, -1):
            if self._is_filled(rows[index], named, log) or not named:
                break
            end = index if rows[index] > rows[index - 1] + 1 else end
        return rows[:end]

    def check_lengths(self, rows: list[int]) -> None:
        """Refuse a row that an unquoted number, such as 20,306, has made longer than the headings."""
        grid = self.grid
        if not grid.sheet.delimiter or not any(self.titles.values()):
            return
        if grid.turned:
            lines, width = [column for column, title in self.titles.items() if title], len(grid.sheet.rows[self.time])
        else:
            lines, width = rows, max(len(grid.rows[row]) for row in range(self.top, self.first))
        longer = [row for row in lines if len(grid.sheet.rows[row]) > width]
        for row in longer:
            line = grid.sheet.rows[row]
            if tidy(line[width])[:1].isdigit():
                cause, at = "this figure is past the last heading", width
            elif grid.sheet.delimiter == "," and (at := _split_number(line, len(longer) < len(lines))):
                cause = "this may be the second half of a number, since its row is longer than the headings"
            else:
                continue
            place = grid.place(*((at, row) if grid.turned else (row, at)))
            raise InputError(f"{cause}. If a number holds the separator, put it in quotes.", place)

    def _timeless(self, row: int) -> InputError:
        label = self.grid.text(row, self.time)[:60]
        fault = f'"{label}" is not a year, a date or a time' if label else "the time is missing"
        return InputError(
            f"{fault}, yet there are figures beside it. Correct or remove them.", self.grid.place(row, self.time)
        )

    def _heads_another(self, row: int, named: list[int]) -> bool:
        grid, columns = self.grid, [self.time, *named]
        if all(canonical(grid.text(row, column)) == canonical(grid.text(self.top, column)) for column in columns):
            # The same headings again: a page break, unless the times start over too.
            following = next((cell for _, cell in grid.below(row, self.time, 5)), "")
            return tidy(following) == grid.text(self.first, self.time)
        if time_rank(grid.cell(row, self.time)) and any(is_words(grid.cell(row, column)) for column in named):
            return True
        apart = not any(grid.text(row - 1, column) for column in columns)
        return apart and all(is_words(grid.cell(row, column)) for column in columns)

    @cached_property
    def has_figures(self) -> bool:
        rows = [row for row, cell in self.grid.below(self.top, self.time) if is_time(cell)]
        return any(_is_figure(self.grid.cell(row, column)) for column in self.columns for row in rows)


def _is_figure(cell: RawCell) -> bool:
    return cell != "" and bool(figure(cell) or with_estimate(cell) or cell == UNCALCULATED)


def _distinct(titles: list[str]) -> int:
    return len({canonical(title) for title in titles if title})


def _split_number(line: Sequence[RawCell], ragged: bool) -> int:
    """Where three digits follow up to three. If every row is as long, only a leading zero gives them away."""
    pattern = re.compile(r"[1-9]\d{0,2},\d{3}" if ragged else r"[1-9]\d{0,2},0\d\d")
    return next((at for at in range(2, len(line)) if pattern.fullmatch(f"{line[at - 1]},{line[at]}")), 0)


def is_words(cell: RawCell) -> bool:
    """Say whether a cell is text that is not a gap, a time or a figure."""
    return isinstance(cell, str) and not (is_gap(cell) or is_time(cell) or _is_figure(cell) or is_zero_word(cell))
