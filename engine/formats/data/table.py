"""A file, or pasted cells, as series over time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np

from ...arrays import Floats
from ...errors import InputError, unknown
from ...numbers import format_time
from ..spreadsheets import Sheet
from ..tables import Table
from . import headings
from .labels import LabelColumn, is_total, rows_where
from .long import LongTable, plain_heading
from .numbers import figure, is_gap, is_zero_word, tidy
from .reading import AmbiguousInput, ReadOptions, quoted
from .regions import TableRegion
from .search import find_tables
from .series import Gathering
from .wide import WideTable

_CODES_FOR_NONE = (-99, -999, -9999)


@dataclass(frozen=True, eq=False)
class DataTable:
    """In order of time, each time once. A gap is NaN."""

    time_name: str
    time: Floats
    series: dict[str, Floats]  # by their headings as written
    labels: tuple[str, ...]  # the headings of the columns of words, which were left out
    warnings: tuple[str, ...]
    errors: dict[str, Floats] = field(default_factory=dict)  # the standard errors of those series that have any
    error_columns: tuple[str, ...] = ()  # those of `labels` that the errors came from

    def columns(self) -> dict[str, Floats]:
        """Give each series, followed by its standard errors if it has any."""
        columns = {}
        for title, values in self.series.items():
            columns[title] = values
            if title in self.errors:
                columns[f"{title} SE"] = self.errors[title]
        return columns

    def table(self) -> Table:
        """Make a table with plain headings, so that files which differ only in style give the same one."""
        shown = self.columns()
        columns = [np.where(np.isnan(values), np.array(None), values) for values in shown.values()]
        return Table("Data", [self.time_name, *map(plain_heading, shown)], [self.time, *columns])


def chosen_sheets(sheets: Sequence[Sheet], reading: ReadOptions) -> list[Sheet]:
    """Pick the sheet asked for, or else all that are not hidden."""
    if reading.sheet:
        chosen = [sheet for sheet in sheets if sheet.name.strip().casefold() == reading.sheet.strip().casefold()]
        if not chosen and reading.sheet.isdecimal() and len(reading.sheet) < 6 and int(reading.sheet):
            chosen = list(sheets[int(reading.sheet) - 1 :][:1])
        if not chosen:
            raise InputError(unknown("sheet", reading.sheet, [sheet.name for sheet in sheets if sheet.name]), "--sheet")
    else:
        chosen = [sheet for sheet in sheets if not sheet.hidden]
    return chosen


def tables_in(sheets: Sequence[Sheet], reading: ReadOptions) -> list[TableRegion]:
    """Find every table on the chosen sheets."""
    chosen = chosen_sheets(sheets, reading)
    for logs in (True,) if reading.count else (False, True):
        if found := [region for sheet in chosen for region in find_tables(sheet, reading.time, logs)]:
            return found
    if not any(tidy(cell) for sheet in chosen for row in sheet.rows for cell in row):
        raise InputError("there is nothing in it.")
    if reading.time:
        raise InputError(f'there is no heading "{reading.time}" with times under it and figures beside them.', "--time")
    doubt = "no table was found: it needs a row or column of years, dates or times, with figures beside them."
    raise AmbiguousInput(doubt, "If it has one, give its heading with --time.", "time")


def read_table(
    sheets: Sequence[Sheet], reading: ReadOptions | None = None, wanted: Callable[[str], bool] | None = None
) -> DataTable:
    """Read the table that is asked for; or else the first with a heading that is `wanted`; or else the first.

    A fault in a column that is not `wanted` leaves that column out, with a warning.
    """
    reading = reading or ReadOptions()
    regions = tables_in(sheets, reading)
    if not 0 <= reading.table <= len(regions):
        raise InputError(f"there is no table {reading.table}; choose from 1 to {len(regions)}.", "--table")
    index = reading.table - 1 if reading.table else preferred(regions, wanted)
    region, warnings = regions[index], list(regions[index].grid.sheet.warnings)
    if len(regions) > 1 and not reading.table:
        others = [
            f"--table {at} for that at {table_region.place}"
            for at, table_region in enumerate(regions, 1)
            if table_region is not region
        ]
        warnings.append(
            f"Of {len(regions)} tables, the one at {region.place} was read. Give {', or '.join(others[:4])}."
        )
    return _read(region, reading, wanted, warnings)


def preferred(regions: Sequence[TableRegion], wanted: Callable[[str], bool] | None) -> int:
    """Return the index of the first region with the most headings that are `wanted`."""
    return max(range(len(regions)), key=lambda index: sum(map(wanted, regions[index].titles.values())) if wanted else 0)


def label_choices(region: TableRegion, reading: ReadOptions) -> dict[str, list[str]]:
    """List the columns that rows can be chosen by, each with the labels that the conditions on the others leave."""
    columns = (WideTable if region.grid.turned else LongTable)(region, reading, []).columns
    choices, fill = {}, not reading.count and region.has_figures
    rows = partial(rows_where, columns, fill=fill)
    left = rows(reading.where)
    for heading, cells in columns.items():
        given = [cell for cell in cells[:500] if not (is_gap(cell) or is_zero_word(cell))]
        coded = headings.is_code(heading) or headings.may_be_numbered(heading)
        worded = 2 * sum(figure(cell) is None and not tidy(cell)[0].isdigit() for cell in given) > len(given)
        if (coded or worded) and (heading != region.heading or region.grid.turned):
            others = [one for one in reading.where if one.column != heading]
            label = LabelColumn.of(heading, cells, fill).at(left if len(others) == len(reading.where) else rows(others))
            choices[heading] = sorted(label.present(), key=lambda name: (len(name) * coded, name.casefold()))
    return choices


def _read(
    region: TableRegion, reading: ReadOptions, wanted: Callable[[str], bool] | None, warnings: list[str]
) -> DataTable:
    grid, heading = region.grid, region.heading
    records = (WideTable if grid.turned else LongTable)(region, reading, warnings).records(wanted)
    for title, values in records.figures.items():
        if (coded := np.isin(values, _CODES_FOR_NONE)).any() and not (values[~coded] < 0).any():
            code, holder = f"{values[coded][0]:g}", f'"{title}"' if title else "The table"
            warnings.append(f"{holder} holds {code}, read as a number. If it marks a gap, give --gap={code}.")
    calendar, time = records.calendar is not None, records.time
    if not (calendar or reading.time or headings.time_rank(heading)):
        warnings.append(f"The times were taken from {grid.column_name(region.time)}. If that is wrong, give --time.")
    if not (reading.time or grid.turned) and (headings.is_aside(heading) or region.has_years_across):
        warnings.append(
            f'The times were taken from "{heading}". If those are not the times of the counts, give --time.'
        )
    odd = (time < 1000) | (time > 2999)
    if not calendar and 0 < 2 * odd.sum() < len(time) and heading.casefold() in headings.YEAR_WORDS:
        warnings.append(f"{format_time(time[odd][0])} in {records.place(int(odd.argmax()))} is unlike the other years.")
    if records.calendar and not records.calendar.dated and time.min() > date.today().year + 1:
        warnings.append("All the years are in the future. If they are of another calendar, convert them first.")
    found = Gathering(records, reading, wanted, warnings)
    _say_short_totals(found.time, found.series, warnings)
    named = headings.time_rank(heading) or (reading.time and not grid.turned)
    if calendar and (
        not named
        or headings.names_dates(heading)
        or (grid.turned and not headings.names_years(heading) and heading.casefold() != "time")
    ):
        heading = "year"
    table = DataTable(
        plain_heading(heading) or "time",
        found.time,
        found.series,
        tuple(records.left_out),
        tuple(dict.fromkeys(warnings)),
        found.errors,
        tuple(records.error_columns),
    )
    return _without_empty_times(table) if reading.where else table


def _say_short_totals(time: Floats, series: dict[str, Floats], warnings: list[str]) -> None:
    """Warn of a total that adds up its parts at a time when one of them has no figure."""
    totals = [title for title in series if is_total(title)]
    parts = {title: values for title, values in series.items() if title not in totals}
    for title in totals if len(parts) > 1 else ():
        values = np.array(list(parts.values()))
        short = np.isnan(values).any(axis=0) & np.isclose(np.nansum(values, axis=0), series[title])
        for at in map(int, np.flatnonzero(short)[:1]):
            lacking = quoted(name for name, one in parts.items() if np.isnan(one[at]))
            more = f" It lacks a part at {short.sum()} times in all." * int(short.sum() > 1)
            warnings.append(
                f'"{title}" for {format_time(time[at])} has no figure for {lacking} in it, so it may be too low.{more}'
            )


def _without_empty_times(table: DataTable) -> DataTable:
    """Drop the times at which no series has a figure, as most are for one population of a large database."""
    used = ~np.isnan(list(table.series.values())).all(axis=0)
    series, errors = ({title: one[used] for title, one in part.items()} for part in (table.series, table.errors))
    return replace(table, time=table.time[used], series=series, errors=errors)
