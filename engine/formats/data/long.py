"""A table whose times run down the side, as records."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...errors import InputError
from ..spreadsheets import UNCALCULATED, RawCell
from . import headings
from .labels import Indices, LabelColumn, find_heading, rows_where
from .numbers import NumberReader, is_gap, tidy
from .reading import AmbiguousInput, ReadOptions, flags, quoted
from .records import Records, read_figures
from .regions import SEARCHED, TableRegion
from .slips import first_copies, say_near_misses
from .times import Calendar, is_calendar, read_times, with_months
from .uncertainty import error_role, separate_errors


def plain_heading(title: str) -> str:
    """Return a heading in lower case, unless it is short enough to be a symbol, whose case matters."""
    return title if len(title) <= 2 else title.lower()


class LongTable:
    """`columns` holds every column's cells by its heading, the times included."""

    def __init__(self, region: TableRegion, reading: ReadOptions, warnings: list[str]) -> None:
        self.region, self.reading, self.warnings = region, reading, warnings
        grid = region.grid
        self.rows = region.data_rows(warnings, log=reading.count or not region.has_figures)
        region.check_lengths(self.rows)
        lines = [grid.rows[row] for row in self.rows]
        self.time = region.heading or grid.column_name(region.time)
        self._at = {title: column for column, title in _titles(region, self.time, warnings).items()}
        self._at[self.time] = region.time
        self.columns: dict[str, Sequence[RawCell]] = {
            title: [line[column] if column < len(line) else "" for line in lines] for title, column in self._at.items()
        }
        self.columns[self.time] = region.times(self.rows)
        sections = region.sections(self.rows)
        self._sectioned = bool(sections)
        if sections:
            self.columns.setdefault("Section", sections)

    def _place(self, title: str, chosen: Sequence[int] | None = None) -> Callable[[int], str]:
        column = self._at.get(title, self.region.time)
        return lambda index: self.region.grid.place(self.rows[index if chosen is None else chosen[index]], column)

    def records(self, needed: Callable[[str], bool] | None) -> Records:
        reading, warnings, delimiter = self.reading, self.warnings, self.region.grid.sheet.delimiter
        by = list(dict.fromkeys(find_heading(text, self.columns, "--by") for text in reading.by))
        named = {*by, *(find_heading(one.column, self.columns, "--where") for one in reading.where if one.equal)}
        fill = not reading.count and self.region.has_figures
        keep = rows_where(self.columns, reading.where, fill)
        say_near_misses(self.columns, reading, fill, warnings)
        if reading.count and reading.repeats in ("first", "last"):
            keep = keep[np.unique(first_copies(self.columns, keep))]
        chosen = keep.tolist() if len(keep) < len(self.rows) else None
        times = read_times(self.columns[self.time], self.region.heading, self._place(self.time), reading, warnings)
        others = [title for title in self.columns if title != self.time]
        if isinstance(times, Calendar):
            times.say_remarks(self.time, keep, warnings)
            times, used = self._joined(times, [title for title in others if title not in by], keep)
            others = [title for title in others if title not in used]
        dated = isinstance(times, Calendar)
        repeated = len(others) > 1 and len(set(self.columns[self.time])) < len(self.rows)
        readers, labels, doubtful, unworked = {}, [], [], {}
        for title in others:
            cells = self.columns[title] if chosen is None else [self.columns[title][row] for row in chosen]
            if title not in named and self._is_another_time(title, times):
                continue
            if title not in named and not self._is_label(title, cells, dated, repeated):
                reader = NumberReader(cells, self._place(title, chosen), reading)
                if reader.numeric and not reader.count and not _may_be_all_zero(title, reader):
                    continue
                if reader.numeric and not (reader.only_ranges and not error_role(title)):
                    readers[title] = reader
                    continue
                if not (reader.unreadable or reader.count):
                    continue
                if UNCALCULATED in cells:
                    unworked[title] = reader
                    continue
                if reader.count or _nearly_figures(reader):
                    doubtful += [] if headings.is_remark(title) else [(title, reader)]
            labels.append(LabelColumn.of(title, self.columns[title], fill).at(keep))
        extra = [times] if isinstance(times, NumberReader) else []
        figures, errors, error_columns, caption = {}, {}, [], self.region.caption
        if not reading.count:
            if not readers:
                for _, reader in doubtful:
                    if reader.count and not reader.only_ranges and not (dated and times.by_day):  # type: ignore[union-attr]
                        reader.values("point")

            def is_needed(title: str) -> bool:
                return title not in unworked if needed is None or by else needed(title)

            if chosen is not None:  # the rows that were not chosen may show the decimal mark
                whole = (NumberReader(self.columns[title][:SEARCHED], self._place(title), reading) for title in readers)
                extra += [reader for reader in whole if reader.marks]
            figures, errors = read_figures(readers | unworked, extra, delimiter, reading, is_needed, warnings, caption)
            percent = {title: readers[title].in_percent for title in figures}
            ranges = {title for title in figures if readers[title].only_ranges}
            figures, beside = separate_errors(figures, percent, ranges, reading, warnings, caption)
            error_columns = [title for title in percent if title not in figures]
            figures = {title: values for title, values in figures.items() if title not in ranges}
            errors = errors | beside
            if doubtful:
                warnings.append(f"Left out, as more words than figures: {quoted(title for title, _ in doubtful)}.")
        elif numbers := [title for title in readers if _says_how_many(title)]:
            warnings.append(
                f'Each row was counted once, whatever its "{numbers[0]}". '
                "To add that column up instead, give --dates year --repeats sum in place of --count."
            )
        if isinstance(times, NumberReader):
            mark = reading.decimal or times.settle([*readers.values(), times], delimiter, warnings)
            time, calendar = times.values(mark), None
        else:
            time, calendar = times.exact, times
        chosen_labels = {label.heading: label for label in labels}
        if self.time in by:
            raise InputError(f'"{self.time}" holds the times. Name a column of labels.', "--by")
        return Records(
            time[keep],
            calendar,
            self._place(self.time, chosen),
            figures,
            errors,
            labels,
            [chosen_labels[title] for title in by],
            [*(one for one in chosen_labels if one not in named), *(one for one in readers if one not in figures)],
            nested=self.region.nested or self._sectioned,
            doubtful=bool(doubtful),
            error_columns=error_columns,
            first_copies=partial(first_copies, self.columns, keep),
        )

    def _joined(self, times: Calendar, others: list[str], keep: Indices) -> tuple[Calendar, list[str]]:
        """Join a column of months or quarters, and one of days, to the years."""
        month, day, quarter = (
            next((title for title in others if headings.names_part(title, part)), "")
            for part in (headings.MONTH_WORDS, headings.DAY_WORDS, frozenset({"quarter"}))
        )
        used = list(filter(None, (month, day) if month else (quarter,)))
        if not used or times.dated:
            return times, used if times.dated else []
        days = self.columns[day] if month and day else None
        joined = with_months(times, self.columns[used[0]], days, not month, keep, self._place(used[-1]))
        if isinstance(joined, Calendar):
            return joined, used
        cells, options = self.columns[used[0]], self.reading
        if len(set(cells)) > 4 and len(set(times.exact[keep])) < len(keep) and not (options.repeats or options.count):
            text = tidy(cells[joined])[:60]
            remedy = f"Correct it, or give {flags('--where', [f'{used[0]}!={text}'])} to leave such rows out."
            doubt = f'"{text}" is not a month.' if text else "the month is missing."
            raise AmbiguousInput(doubt, remedy, "where", self._place(used[0])(joined))
        return times, []

    def _is_another_time(self, title: str, times: Calendar | NumberReader) -> bool:
        """Say whether a column holds years or dates too, and warn if they are not the same."""
        if not headings.time_rank(title):
            return False
        cells = self.columns[title]
        given = [cell for cell in cells[:200] if not is_gap(cell)]
        if not given or not all(map(is_calendar, given)):
            return False
        try:
            other = read_times(cells, title, self._place(title), ReadOptions(dates="year"), [])
        except InputError:
            other = None
        same = isinstance(other, Calendar) and isinstance(times, Calendar) and (other.years == times.years).all()
        if not (same or self.reading.time):
            self.warnings.append(
                f'The times were taken from "{self.time}", though "{title}" holds times too. '
                f"If those are the right ones, give {flags('--time', [title])}."
            )
        return True

    def _is_label(self, title: str, cells: Sequence[RawCell], dated: bool, repeated: bool) -> bool:
        """Say whether a column is no series, even if it holds numbers."""
        if headings.is_code(title) or headings.is_position(title):
            return True
        if dated and headings.names_part(title, headings.MONTH_WORDS | {"quarter"}):
            return True
        if dated and title.casefold() in ("x", "y"):  # a map's, unless they are all that a model's table holds
            return {"x", "y"} < {one.casefold() for one in self.columns if one != self.time} and any(
                headings.is_code(one) or headings.is_group(one) or headings.names_events(one) for one in self.columns
            )
        return headings.may_be_numbered(title) and len(set(cells)) <= (len(cells) - 1 if repeated else len(cells) / 2)


def _says_how_many(title: str) -> bool:
    return headings.names_events(title) or not {"number", "count", "n", "quantity"}.isdisjoint(headings.words(title))


def _may_be_all_zero(title: str, column: NumberReader) -> bool:
    """Say whether a column with only words for zero is a series. "None" alone is as often a remark."""
    if headings.is_remark(title) or "cause" in headings.words(title):
        return False
    return _says_how_many(title) or any(text.casefold() != "none" for text in column.texts(column.zeros))


def _nearly_figures(column: NumberReader) -> bool:
    """Say whether most cells are like "40 head". A time of day is not."""
    cells = [tidy(column.cells[index]) for index in column.unreadable[:50]]
    nearly = [len(cell) < 16 and bool(re.match(r"\W* ?\d", cell)) and ":" not in cell for cell in cells]
    return 2 * int(np.sum(nearly)) > len(cells)


def _titles(region: TableRegion, time: str, warnings: list[str]) -> dict[int, str]:
    grid, titles = region.grid, region.titles
    if not any(titles.values()):
        return {column: grid.column_name(column) for column in titles}
    for column in (column for column, title in titles.items() if not title):
        if any(tidy(cell)[:1].isdigit() for _, cell in grid.below(region.top, column, 20)):
            warnings.append(f"The figures in {grid.column_name(column)} have no heading, and were left out.")
    counts = Counter(map(plain_heading, [time, *titles.values()]))
    named, last = {}, ""
    for column, title in titles.items():
        if title and counts[plain_heading(title)] > 1:
            # As in Oryx, SE, Kudu, SE.
            own = f"{last} {title}" if last and error_role(title) else ""
            named[column] = own if own and own not in named.values() else f"{title}, {grid.column_name(column)}"
        elif title:
            named[column] = title
            last = last if error_role(title) else title
    return named
