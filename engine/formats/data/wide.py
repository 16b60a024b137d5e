"""A table whose times run across the top, with a row for each series, as records."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..spreadsheets import RawCell, column_letters
from . import headings
from .labels import LabelColumn, combined, find_heading, name_of, plainness, rows_where, telling_apart
from .numbers import NumberReader, figure, is_gap, tidy
from .reading import MAX_SERIES, AmbiguousInput, ReadOptions, flags, quoted
from .records import Records, read_figures
from .regions import TableRegion
from .slips import say_near_misses
from .times import Calendar, is_time, read_times
from .uncertainty import separate_errors


class WideTable:
    """`columns` holds the cells of each column that is not a time, by its heading.

    The region's grid is turned, so a column of the sheet is one of its rows.
    """

    def __init__(self, region: TableRegion, reading: ReadOptions, warnings: list[str]) -> None:
        self.region, self.reading, self.warnings = region, reading, warnings
        grid = region.grid
        self.rows = region.data_rows(warnings)
        region.check_lengths(self.rows)
        self.lines = [line for line in region.columns if line > region.time or grid.text(region.top, line)]
        # A second row of headings, as in Count and Poached under each year.
        self._under: list[RawCell] = []
        if len(set(grid.stems.values())) > 1:
            self._under = [grid.stems.get(row, "") for row in self.rows]
        elif len(set(region.times(self.rows))) < len(self.rows):
            cells = [grid.cell(row, region.time + 1) for row in self.rows]
            if not any(is_gap(cell) or figure(cell) for cell in cells):
                self._under, self.lines = cells, [line for line in self.lines if line != region.time + 1]
        self.lines = [line for line in self.lines if any(grid.cell(row, line) != "" for row in self.rows)]
        start = max(region.top, 0)
        while start > 0 and any(grid.text(start - 1, line) for line in self.lines[:50]):
            start -= 1
        self.columns: dict[str, Sequence[RawCell]] = {}
        self._leading: list[str] = []
        for row in (*range(start, region.first), *range(self.rows[-1] + 1, len(grid.rows))):
            heading = grid.text(row, region.time) or (grid.text(row, region.time + 1) if self._under else "")
            if row < region.first or (heading and not is_time(heading)):
                heading = heading if heading and heading not in self.columns else f"column {column_letters(row)}"
                self.columns[heading] = [grid.cell(row, line) for line in self.lines]
                self._leading += [heading] * (row < region.first or not region.first)

    def records(self, needed: Callable[[str], bool] | None) -> Records:
        reading, warnings, region, grid = self.reading, self.warnings, self.region, self.region.grid
        if reading.count:
            raise AmbiguousInput("this table has a column for each year, so it is no log.", "Drop --count.", "count")
        keep = rows_where(self.columns, reading.where, fill=True)
        say_near_misses(self.columns, reading, True, warnings)
        asked = list(dict.fromkeys(find_heading(text, self.columns, "--by") for text in reading.by))
        every = {heading: LabelColumn.of(heading, cells, fill=True).at(keep) for heading, cells in self.columns.items()}
        naming = self._naming([every[heading] for heading in self._leading], len(keep))
        if len(keep) > MAX_SERIES:
            raise too_many(len(keep), [every[heading] for heading in asked] or naming, region.place)
        lines = [self.lines[index] for index in keep.tolist()]
        names = [name_of(naming, index) for index in range(len(lines))]
        counts = Counter(name.casefold() for name in names)
        names = [
            name if name and counts[name.casefold()] == 1 else f"{name}, row {line + 1}".removeprefix(", ")
            for name, line in zip(names, lines, strict=True)
        ]

        def place(line: int) -> Callable[[int], str]:
            return lambda index: grid.place(self.rows[index], line)

        readers = {
            name: NumberReader([grid.cell(row, line) for row in self.rows], place(line), reading)
            for name, line in zip(names, lines, strict=True)
        }
        words = [name for name, reader in readers.items() if reader.unreadable and not reader.numeric]
        if doubtful := [name for name in words if readers[name].count]:
            warnings.append(f"Left out, as more words than figures: {quoted(doubtful)}.")
        readers = {name: reader for name, reader in readers.items() if reader.numeric and not reader.only_ranges}
        times = read_times(region.times(self.rows), region.heading, place(region.time), reading, warnings)
        extra, delimiter = [times] if isinstance(times, NumberReader) else [], grid.sheet.delimiter
        if reading.where:  # the rows that were not chosen may show the decimal mark
            rest = ([grid.cell(row, line) for row in self.rows] for line in self.lines[:50])
            extra += [one for cells in rest if (one := NumberReader(cells, place(region.time), reading)).marks]
        strict, caption = needed is None or bool(asked or self._under), region.caption
        figures, errors = read_figures(
            readers, extra, delimiter, reading, lambda name: strict or bool(needed and needed(name)), warnings, caption
        )
        places = bool(naming) and all(headings.is_group(label.heading) for label in naming)
        if not places:  # SE may be a region
            percent = {name: readers[name].in_percent for name in figures}
            figures, beside = separate_errors(figures, percent, set(), reading, warnings, caption)
            errors |= beside
        if isinstance(times, Calendar):
            times.say_remarks("", np.arange(len(self.rows)), warnings)
            time = times.exact
        else:
            time = times.values(reading.decimal or times.settle([*readers.values(), times], delimiter, warnings))
        width, none = len(time), np.full(len(time), np.nan)
        source = np.repeat([index for index, name in enumerate(names) if name in figures], width).astype(np.intp)
        labels = {heading: label.at(source) for heading, label in every.items()}
        by = [labels[heading] for heading in asked] or [LabelColumn("", source + 1, ["", *names])]
        if reading.repeats and places and not asked and (self._under or len(np.unique(time)) == width):
            by = []  # no time repeats within a row, so it is the rows that are to be pooled
        if self._under:
            by.append(LabelColumn.of("", self._under).at(np.tile(np.arange(width), len(figures))))
        return Records(
            np.tile(time, len(figures)),
            times if isinstance(times, Calendar) else None,
            lambda index: grid.place(self.rows[index % width], lines[source[index]] if asked else region.time),
            {"": np.concatenate(list(figures.values()))} if figures else {},
            {"": np.concatenate([errors.get(name, none) for name in figures])} if errors else {},
            [labels[heading] for heading in self._leading if self._is_words(heading) or headings.is_code(heading)],
            by,
            words,
            doubtful=True,
        )

    def _is_words(self, heading: str) -> bool:
        given = [cell for cell in self.columns[heading][:200] if not is_gap(cell)]
        return 2 * sum(figure(cell) is None and not is_time(tidy(cell)) for cell in given) > len(given)

    def _naming(self, labels: list[LabelColumn], size: int) -> list[LabelColumn]:
        """Choose the columns that name the rows: words if they are enough, and a code where they are not."""
        together = np.zeros(size, np.intp)
        worded = [label for label in labels if self._is_words(label.heading) and label.codes.any()]
        codes = [
            label for label in labels if headings.is_code(label.heading) or headings.may_be_numbered(label.heading)
        ]
        plain = [label for label in worded if plainness(label) > 1 or not codes]
        chosen = telling_apart(plain, together) or sorted(plain, key=plainness, reverse=True)[:1]
        if codes and (len(chosen) > 2 or len(np.unique(combined([one.codes for one in chosen], size))) < size):
            chosen = sorted(chosen, key=plainness, reverse=True)[:2]
            for code in telling_apart(codes, combined([one.codes for one in chosen], size)):
                named = ["", *(f"({code.heading} {name})" for name in code.names[1:])]
                chosen.append(replace(code, names=named) if chosen else code)
        return chosen or codes[:1] or labels[:1]


def too_many(count: int, labels: Sequence[LabelColumn], *place: str) -> AmbiguousInput:
    """Refuse a table of more series than the limit, and show how to choose one."""
    example = [f"{label.heading}={label.name_at(0)}" for label in labels[:1]] or ["COLUMN=VALUE"]
    doubt = f"the table has {count:,} series, and at most {MAX_SERIES:,} are read at once."
    return AmbiguousInput(doubt, f"Choose among them, as with {flags('--where', example)}.", "where", *place)
