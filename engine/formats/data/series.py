"""Records gathered into series, with one figure for each time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...naming import with_repeats_numbered
from ...numbers import format_time
from . import logs
from .headings import is_code, is_group, is_position, is_remark, names_measures, time_rank
from .labels import Indices, LabelColumn, combined, name_of, plainness, telling_apart, varies_within
from .reading import MAX_SERIES, AmbiguousInput, ReadOptions, flags, quoted
from .records import Records
from .slips import say_copies, say_split_spellings
from .uncertainty import separate_errors
from .wide import too_many

_MAX_FIGURES = 50_000_000
_COUNT_THEM = "If each row is one incident, give --count."


class Gathering:
    """Works out `time`, `series` and their `errors`."""

    def __init__(
        self, records: Records, reading: ReadOptions, needed: Callable[[str], bool] | None, warnings: list[str]
    ) -> None:
        self.records, self.reading, self.warnings = records, reading, warnings
        self._needed, self._log = needed, False
        self.series: dict[str, Floats] = {}
        self.errors: dict[str, Floats] = {}
        self._settle_logs()
        self._say_copies(counted=self._log and list(records.figures) == ["Incidents"])
        self._group(records.by)
        if not self.reading.repeats:
            self._keep_populations_apart()
        self._settle_dates()
        self.time, self._slots = np.unique(self._times, return_inverse=True)
        if self._log and records.calendar:
            self.time = np.arange(records.calendar.years.min(), records.calendar.years.max() + 1)
            self._slots = (self._times - self.time[0]).astype(np.intp)
        size = len(self._names) * len(records.figures)
        if size > MAX_SERIES or size * len(self.time) > _MAX_FIGURES:
            if not self._by:
                raise InputError(f"the table has over {MAX_SERIES:,} series, which is the limit.")
            raise too_many(size, [label for label in self._by if label.heading])
        self._gather()
        say_split_spellings(self._by, warnings)
        if len(records.figures) == 1 and any(names_measures(label.heading) for label in self._by):
            self.series, errors = separate_errors(self.series, {}, set(), reading, warnings)
            self.errors = {name: one for name, one in (self.errors | errors).items() if name in self.series}

    def _settle_logs(self) -> None:
        records, reading = self.records, self.reading
        unasked = not (reading.count or reading.dates or reading.repeats)
        described = list(records.figures) if unasked and logs.only_describes(records) else []
        log = reading.count or bool(described) or (reading.dates != "exact" and logs.is_log(records))
        if reading.count or described or (log and not logs.counts_in(records)):
            if records.calendar is None:
                raise InputError("rows are counted by year, and these times are neither years nor dates.", "--count")
            records.figures, records.errors = {"Incidents": np.ones(len(records.time))}, {}
            if described:
                self.warnings.append(
                    f"Each row was read as an incident, so the rows were counted in each year, as with --count. "
                    f"To read {quoted(described)} instead, give --dates exact."
                )
            elif not reading.count:
                self.warnings.append("The table has no figures to add up, so its rows were counted in each year.")
        elif not records.figures:
            remedy = "If it is a log with a row for each incident, give --count."
            raise AmbiguousInput("the table has times, but no column of figures.", remedy, "count", records.place(0))
        elif log and not (reading.dates == "year" and reading.repeats == "sum"):
            if reading.dates or reading.repeats not in ("", "sum") or not logs.says_incidents(records):
                self.warnings.append("If each row is one incident, give --dates year --repeats sum for yearly totals.")
                return
            self.warnings.append(
                "Each row was read as an incident, and they were added up by year. "
                "To keep the dates, give --dates exact."
            )
        elif not log and unasked and logs.may_be_log(records):
            self.warnings.append(f"The figures were read as series over time. {_COUNT_THEM}")
        if log and records.calendar:
            records.figures = logs.counts_in(records)
            self._log, self.reading = True, replace(reading, dates="year", repeats="sum")
            if span := records.calendar.span:
                self.warnings.append(
                    f"The log runs from {span[0]} to {span[1]}, so its first and last years may be incomplete. "
                    "A year between them with no row counts as 0."
                )

    def _say_copies(self, counted: bool) -> None:
        """Warn of rows that were entered twice, where adding them up would hide it."""
        records = self.records
        if not (records.first_copies and self.reading.repeats in ("sum", "mean")):
            return
        # With only a year and a cause, many incidents are alike.
        by_day = bool(records.calendar and records.calendar.by_day)
        if not counted or by_day or any(is_code(label.heading) for label in records.labels):
            remedy = "give --count --repeats first" if counted else "remove it from the file"
            say_copies(records.first_copies(), records.labels, records.place, remedy, self.warnings)

    def _group(self, by: list[LabelColumn]) -> None:
        self._by = by
        self._groups = combined([label.codes for label in by], len(self.records.time))
        firsts = np.unique(self._groups, return_index=True)[1].tolist() if by else [0]
        self._names = [name_of(by, row) for row in firsts]
        if by and "" in self._names and not self._log and not any(self._names):
            raise InputError("this row has no label to say which series it belongs to.", self.records.place(0))
        self._names = with_repeats_numbered(name or ("Not stated" if by else "") for name in self._names)

    def _pooled(self) -> list[LabelColumn]:
        """The labels that differ between the rows of one series."""
        labels = [label for label in self.records.labels if not is_position(label.heading)]
        return [label for label in labels if label not in self._by and varies_within(label, self._groups)]

    def _keep_populations_apart(self) -> None:
        """Make a series for each population, even where they share no time that would show them to differ."""
        records, pooled = self.records, self._pooled()
        if records.nested and (
            keys := telling_apart(pooled, combined([self._groups, records.time], len(records.time)))
        ):
            self._group([*self._by, *keys])
            return
        if not pooled or any(self._clash(records.time, values) for values in records.figures.values()):
            return
        if places := telling_apart([label for label in pooled if is_group(label.heading)], self._groups):
            self._group([*self._by, *places])
            self.warnings.append(
                f"A series was made for each {' and '.join(quoted([label.heading]) for label in places)}, as with "
                f"{flags('--by', (label.heading for label in places))}. If they are one population, give --repeats sum."
            )
            return
        for label in pooled:
            if plainness(label) and label.codes.all() and 2 * len(label.present()) <= len(label.codes):
                self.warnings.append(
                    f'Rows with different "{label.heading}" ({quoted(label.present(), 3)}) were read as one series. '
                    f"For a series for each, give {flags('--by', [label.heading])}."
                )
                return

    def _settle_dates(self) -> None:
        time, calendar, reading = self.records.time, self.records.calendar, self.reading
        self._times = time
        if calendar is None or not calendar.dated or reading.dates == "exact":
            return
        if reading.dates == "year" or (calendar.joined and reading.repeats):
            self._times = np.floor(time)
        elif logs.one_date_a_year(time, self._groups):
            self._times = np.floor(time)
            if (self._times != time).any():
                self.warnings.append(
                    "There is one date a year, so each was read as its year. To keep the day, give --dates exact."
                )
        else:
            added = flags("--by", (label.heading for label in self._by if label not in self.records.by))
            totals = f"{added} --dates year --repeats sum".strip()
            if (year := logs.split_count(time, self._groups)) is not None:
                self.warnings.append(
                    f"{year:.0f} has figures only days apart, and each was read as a whole count. "
                    f"If they are parts of one count, give {totals}."
                )
            elif calendar.joined:
                self.warnings.append(f"Years and months were joined into dates. For yearly totals, give {totals}.")

    def _clash(self, time: Floats, values: Floats) -> bool:
        given = ~np.isnan(values)
        return bool(given.any()) and combined([self._groups[given], time[given]], given.sum()).max() + 1 < given.sum()

    def _gather(self) -> None:
        records, how, width = self.records, self.reading.repeats, len(self.time)
        cells, size = self._groups * width + self._slots, len(self._names) * width
        tables, faults = {}, []
        for title, values in records.figures.items():
            rows = np.flatnonzero(~np.isnan(values))
            counts = np.bincount(cells[rows], minlength=size)
            if counts.max(initial=0) > 1:
                if not how:
                    faults.append(self._repeated(title, rows, cells, counts))
                    if self._needed is None or self._by or self._needed(title):
                        raise faults[-1]
                    self.warnings.append(f'"{title}" was left out, as it has two figures for one time.')
                    continue
                rows = self._without_totals(rows, cells, values)
                if how in ("first", "last"):
                    rows = rows[::-1] if how == "last" else rows
                    rows = rows[np.unique(cells[rows], return_index=True)[1]]
                elif not self._log:
                    self._say_missing_parts(rows, cells)
                counts = np.bincount(cells[rows], minlength=size)
            none_is_zero = self._log and logs.few(values)
            divisor = np.where(counts > 0, counts if how == "mean" else 1, 1 if none_is_zero else np.nan)
            total, error = np.bincount(cells[rows], values[rows], size) / divisor, None
            if title in records.errors:  # those of separate counts are independent
                error = np.sqrt(np.bincount(cells[rows], records.errors[title][rows] ** 2, size)) / divisor
                error = np.where(error > 0, error, np.nan).reshape(-1, width)
            tables[title] = total.reshape(-1, width), error
        if not tables:
            raise faults[0]
        for group, label in enumerate(self._names):
            for title, (total, error) in tables.items():
                name = f"{label} {title}".strip() or how.title() if len(tables) > 1 or not label else label
                if not np.isnan(total[group]).all():
                    self.series[name] = total[group]
                    if error is not None and not np.isnan(error[group]).all():
                        self.errors[name] = error[group]

    def _without_totals(self, rows: Indices, cells: Indices, values: Floats) -> Indices:
        """Leave out a row that is the total of others at its time, whether its label says so or its figures do."""
        for label in self._pooled():
            levels = label.levels()[rows]
            if not (levels.any() or self._log or is_remark(label.heading)):
                levels = _sums_of_others(label.codes[rows], cells[rows], values[rows]).astype(np.intp)
            lowest = np.full(cells.max() + 1, 2)
            np.minimum.at(lowest, cells[rows], levels)
            if (totals := levels > lowest[cells[rows]]).any():
                names = label.at(rows[totals]).present()
                self.warnings.append(
                    f"The rows of {quoted(names)} were left out, as totals of other rows. "
                    f"To read a total itself, give {flags('--where', [f'{label.heading}={names[-1]}'])}."
                )
                rows = rows[~totals]
        return rows

    def _say_missing_parts(self, rows: Indices, cells: Indices) -> None:
        parts = [label for label in self._pooled() if is_group(label.heading)]
        if not parts:
            return
        rows = rows[np.all([label.levels()[rows] < 2 for label in parts], axis=0)]
        part = combined([label.codes[rows] for label in parts], len(rows))
        groups, at = self._groups[rows], cells[rows]
        each, every = (
            np.bincount(owner[np.unique(combined([owner, part], len(rows)), return_index=True)[1]])[owner]
            for owner in (at, groups)
        )
        if (each < every).any():
            index = int((each / every).argmin())
            self.warnings.append(
                f"{format_time(float(self._times[rows[index]]))} has figures for only {each[index]} of the "
                f'{every[index]} under "{parts[-1].heading}", so the times cannot be compared with one another.'
            )

    def _repeated(self, title: str, rows: Indices, cells: Indices, counts: Indices) -> AmbiguousInput:
        records, values = self.records, self.records.figures[title]
        first, second = rows[cells[rows] == cells[rows[(counts[cells[rows]] > 1).argmax()]]][:2].tolist()
        when, name = format_time(float(self._times[first])), title or self._names[self._groups[first]]
        doubt = f'{when} is repeated from {records.place(first)}, so "{name}" has two figures for it.'
        or_count = f" {_COUNT_THEM}" * logs.may_be_log(records)
        if keys := self._separating(rows, cells):
            by = [label.heading for label in keys]
            one = flags("--where", (f"{label.heading}={label.name_at(first)}" for label in keys))
            many = (combined([self._groups, *(label.codes for label in keys)], len(cells)).max() + 1) > MAX_SERIES
            if many:
                return AmbiguousInput(doubt, f"Choose one series, as with {one}.", "where", records.place(second))
            remedy = (
                f"Give {flags('--by', by)} for a series for each, or {one} for one, or --repeats sum for their total."
            )
            suggestion = (*self.reading.by, *by)
            return AmbiguousInput(doubt, remedy + or_count, "by", records.place(second), suggestion=suggestion)
        if combined([cells[rows], values[rows]], len(rows)).max() + 1 == np.count_nonzero(counts) and values[first] > 3:
            remedy = "The figures are the same: give --repeats first to keep one, or --repeats sum to add them up."
        else:
            remedy = "Give --repeats sum if they are parts of one count, or else --repeats mean, first or last."
        return AmbiguousInput(doubt, remedy + or_count, "repeats", records.place(second))

    def _separating(self, rows: Indices, cells: Indices) -> list[LabelColumn]:
        """Find the labels that give each figure a series of its own. One that differs in every row is no such label."""
        labels = [label for label in self.records.labels if label not in self._by and not is_position(label.heading)]
        own = {
            label.at(rows): label
            for label in labels
            if is_group(label.heading) or (len(label.present()) < len(rows) and time_rank(label.heading) != 1)
        }
        for remarks in (False, True):
            usable = [label for label in own if remarks or not is_remark(label.heading)]
            if keys := telling_apart(usable, cells[rows]):
                within = combined([self._groups[rows], *(label.codes for label in keys)], len(rows))
                keys += telling_apart([label for label in usable if is_group(label.heading)], within)
                return [label for part, label in own.items() if part in keys]
        return []


def _sums_of_others(codes: Indices, cells: Indices, values: Floats) -> np.ndarray:
    """Mark the rows of a label that equals the sum of two or more others wherever it appears, and at least twice."""
    parts, whole = np.bincount(cells, values != 0)[cells], np.bincount(cells, values)[cells]
    equal = np.isclose(2 * values, whole, rtol=1e-9)
    telling = np.bincount(codes, equal & (parts > 2) & (values > 5))
    return ((np.bincount(codes, ~equal & (parts > 1)) == 0) & (telling > 1))[codes]
