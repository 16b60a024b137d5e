"""Times from cells: plain numbers, seasons such as 2019/20, and dates."""

import calendar
import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..spreadsheets import RawCell
from .headings import names_dates, names_years
from .labels import Indices
from .numbers import NumberReader, bare, figure, tidy
from .reading import AmbiguousInput, ReadOptions, flags

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Spellings that begin as the English ones do. Mara, Marakele and Augrabies are parks.
_MONTH_NAME = re.compile(
    r"jan(?:ua?r\w*|v|vier|eiro)?|feb(?:[ru]\w*)?|mar(?:ch|s|zo?|co|ec|et|t|ts|tie)?|apr(?:il\w*)?|may(?:o|is)?"
    r"|jun(?:e|io?|ho)?|jul(?:y|i[eo]?|ho|ai)?|aug(?:u?st\w*)?|sep(?:t\w*)?|oct(?:[ou]\w*)?|nov(?:i?em\w*)?"
    r"|dec(?:em\w*)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"[T ,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d)?$", re.IGNORECASE
)
# R writes a heading 2015 as X2015, the FAO as Y2015, and the World Bank as 2015 [YR2015].
_YEAR = re.compile(
    r"(?:(?:[FC]Y|X|YR?|year)[ _.]?)?(\d{4})(?: ?\[YR\d{4}\]|年| ?(\([^()]*[^\W\d][^()]*\)|YTD))?", re.IGNORECASE
)
_RANGE = re.compile(r"(\d{4}) ?(?:-|/|to) ?(\d\d|\d{4})")
_EPOCH = datetime.date(1899, 12, 30)  # a spreadsheet's day 0
_SEASON = re.compile(r"(?:FY ?)?(\d{4}|\d\d(?= ?[-/] ?\d\d$)) ?[-/] ?(\d\d?|\d{4})", re.IGNORECASE)
# "10-11" may as well be an age or a score, so it is a season only in a column that is known to hold the times.
_SHORT_SEASON = re.compile(r"\d\d ?[-/] ?\d\d")
_QUARTER = re.compile(r"(?P<year>\d{4})[ -]?Q([1-4])|Q([1-4])[ -]?(?P<late>\d{4})", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})([-/])(\d\d?)()")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/](\d{4})")
_NAMED = re.compile(
    r"(?:[a-z]+,? )??(?:(\d\d?)(?:st|nd|rd|th)?[-/. ]+)?"
    r"([a-z]{3,9})[-/., ]+(?:(\d\d?)(?:st|nd|rd|th)?[-/, ]+)?(\d{4}|\d\d)",
    re.IGNORECASE,
)


class Written(NamedTuple):
    """A date as it was written. With `either`, the month and the day may be the other way round."""

    year: int
    month: int = 1
    day: int = 1
    part: float = 0  # of the day
    either: bool = False
    short: bool = False  # the year has no century


@dataclass(frozen=True, eq=False)
class Calendar:
    """Times in years, with the part of the year if they were written as dates."""

    exact: Floats
    dated: bool = False
    by_day: bool = False  # and not only by month
    joined: bool = False  # from columns of years and months
    remarks: tuple[tuple[int, str, str], ...] = ()  # the index, text and place of each year that has one

    @property
    def years(self) -> Floats:
        return np.floor(self.exact)

    @property
    def span(self) -> tuple[str, str] | None:
        """The first and last day, in words."""
        if not self.by_day:
            return None
        first, last = (_day_in_words(float(time)) for time in (self.exact.min(), self.exact.max()))
        return first, last

    def say_remarks(self, heading: str, chosen: Indices, warnings: list[str]) -> None:
        for index, text, place in [one for one in self.remarks if one[0] in chosen][:3]:
            remedy = f" To leave it out, give {flags('--where', [f'{heading}!={text}'])}." if heading else ""
            warnings.append(
                f'"{text}" in {place} was read as the whole of {self.years[index]:.0f}, without its remark.{remedy}'
            )


def _day_in_words(time: float) -> str:
    year = int(time)
    day = datetime.date(year, 1, 1) + datetime.timedelta(int((time - year) * (365 + calendar.isleap(year)) + 1e-6))
    return f"{day.day} {calendar.month_name[day.month]} {year}"


def is_time(cell: RawCell) -> bool:
    """Say whether a cell could be a time: a number, a year, a season or a date."""
    if not isinstance(cell, str) or (cell.isascii() and cell.replace(".", "", 1).isdigit()):
        return True
    return len(cell) < 80 and (is_calendar(cell) or figure(cell) is not None or _season(bare(cell)) is not None)


def is_calendar(cell: RawCell) -> bool:
    """Say whether a cell looks like a year, a season or a date, even with no heading to say so."""
    text = bare(cell).removesuffix(".0")
    if match := _YEAR.fullmatch(text):
        return 1800 <= int(match[1]) <= 2200
    if (span := _range(text)) and 1800 <= span[0] <= 2200:
        return True
    return (_season(text) is not None and not _SHORT_SEASON.fullmatch(text)) or _written(cell) is not None


def _range(text: str) -> tuple[int, int] | None:
    if not (match := _RANGE.fullmatch(text)):
        return None
    first, last = int(match[1]), int(match[2])
    last = last if len(match[2]) == 4 else first + (last - first) % 100
    return (first, last) if first < last <= first + 30 else None


def _season(text: str) -> int | None:
    match = _SEASON.fullmatch(text)
    return _full_year(match[1]) if match and (int(match[1]) + 1) % 10 ** len(match[2]) == int(match[2]) else None


def _full_year(text: str) -> int:
    """With no century, a year from 1950 to 2049."""
    return int(text) + (0 if len(text) > 2 else 2000 if int(text) < 50 else 1900)


def _written(cell: RawCell) -> Written | None:
    if isinstance(cell, float):
        return None
    text, part = bare(cell), 0.0
    if clock := _CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        text, part = text[: clock.start()], (hour * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)) / 86400
    if match := _YEAR_FIRST.fullmatch(text):
        return Written(int(match[1] or match[5]), int(match[3] or match[7]), int(match[4] or 1), part)
    if match := _YEAR_LAST.fullmatch(text):
        return Written(_full_year(match[4]), int(match[3]), int(match[1]), part, True, len(match[4]) == 2)
    if match := _MONTH_YEAR.fullmatch(text):
        return Written(int(match[2]), int(match[1]))
    if match := _QUARTER.fullmatch(text):
        return Written(int(match["year"] or match["late"]), 3 * int(match[2] or match[3]) - 2)
    if (match := _NAMED.fullmatch(text)) and _MONTH_NAME.fullmatch(match[2]):
        day, month = int(match[1] or match[3] or 1), match[2][:3].lower()
        return Written(_full_year(match[4]), _MONTHS.index(month) + 1, day, part, short=len(match[4]) == 2)
    return None


def read_times(
    cells: Sequence[RawCell], heading: str, place: Callable[[int], str], reading: ReadOptions, warnings: list[str]
) -> Calendar | NumberReader:
    """Read a column of times.

    Calendar times in years; or, for plain numbers, the figures, whose decimal mark the table must settle.
    """
    dated = names_dates(heading)
    if all(is_time(cell) and figure(cell) for cell in cells[:20]):
        numbers = NumberReader(cells, place, ReadOptions(decimal=reading.decimal))
        if not (numbers.unreadable or numbers.estimates):
            # A year may be written 2,005 or 2.005, but 1.000 and 1.500 are more likely a model's times.
            marked = (np.abs(numbers.read["point"] - numbers.read["comma"]) > 0).any()
            earliest, latest = (1800, 2200) if marked else (1000, 2999)
            for values in numbers.read.values():
                if ((values >= earliest) & (values <= latest) & (values == values.round())).all():
                    return Calendar(values)
            values = numbers.read["point"]
            if dated and ((values >= 1e7) & (values < 3e7)).all():
                dates = [Written(day // 10000, day // 100 % 100, day % 100) for day in values.astype(int).tolist()]
                return _in_years(dates, cells, place)
            if dated and ((values > 10_000) & (values < 80_000)).all():
                warnings.append("The dates are plain numbers, and were read as a spreadsheet's days since 1900.")
                days = [_EPOCH + datetime.timedelta(int(day)) for day in values]
                dates = [Written(d.year, d.month, d.day, part) for d, part in zip(days, values % 1, strict=True)]
                return _in_years(dates, cells, place)
            return numbers
    texts = [bare(cell) for cell in cells]
    years = [int(match[1]) if (match := _YEAR.fullmatch(text)) else _season(text) for text in texts]
    remarks = tuple(
        (index, tidy(cells[index]), place(index))
        for index, text in enumerate(texts)
        if (match := _YEAR.fullmatch(text)) and match[2]
    )
    if None in years:
        years = _with_ranges(years, texts, place, reading, warnings)
    if None not in years:
        seasons = np.array([_season(text) is not None for text in texts])
        if seasons.any() and not reading.season:
            first = int(seasons.argmax())
            warnings.append(f'"{texts[first]}" was read as {years[first]}. For the later year, give --season end.')
        if short := next(filter(_SHORT_SEASON.fullmatch, texts), None):
            warnings.append(f'"{short}" has no century, so it was taken to begin in {_season(short)}.')
        return Calendar(np.array(years, dtype=np.float64) + seasons * (reading.season == "end"), remarks=remarks)
    dates = []
    for index, cell in enumerate(cells):
        date = _written(cell) or (Written(year) if (year := years[index]) else None)
        if date is None:
            raise InputError(f'"{tidy(cell)}" is not a year or a date, as other times here are.', place(index))
        dates.append(date)
    dates = _in_their_century(_in_order(dates, cells, place, reading), cells, heading, place, warnings)
    return replace(_in_years(dates, cells, place), remarks=remarks)


def _with_ranges(
    years: list[int | None], texts: list[str], place: Callable[[int], str], reading: ReadOptions, warnings: list[str]
) -> list[int | None]:
    """Take one year of each range. 2001-03 is a range only among years: among its like, it is March."""
    spans = {index: _range(texts[index]) for index, year in enumerate(years) if year is None}
    if not all(spans.values()) or all((date := _written(text)) and date.month <= 12 for text in texts):
        return years
    years = list(years)
    for index, span in spans.items():
        first, last = span or (0, 0)
        years[index] = {"start": first, "end": last}.get(reading.season, (first + last) // 2)
    if not reading.season:
        index = next(iter(spans))
        warnings.append(
            f'"{texts[index]}" in {place(index)} was read as its middle year, {years[index]}, as was any other range. '
            "For the last year, give --season end."
        )
    return years


def _in_their_century(
    dates: list[Written], cells: Sequence[RawCell], heading: str, place: Callable[[int], str], warnings: list[str]
) -> list[Written]:
    """Mend a year typed into a cell that shows dates, and a year with no century that would be in the future."""
    dates, now = list(dates), datetime.date.today().year
    modern = names_years(heading) or any(date.year > 1930 for date in dates)
    said: dict[str, str] = {}
    for index, date in enumerate(dates):
        text = tidy(cells[index])[:20].removesuffix("T00:00:00") if not 1906 < date.year <= now else ""
        if date.year == 1905 and (modern or isinstance(cells[index], datetime.date)) and date[1:3] != (1, 1):
            with suppress(ValueError):
                dates[index] = Written(year := (datetime.date(*date[:3]) - _EPOCH).days)
                said.setdefault(
                    "typed",
                    f"{text} in {place(index)} is how a spreadsheet shows {year} as a date, so it was read as {year}.",
                )
        elif date.year > now and date.short:
            dates[index] = date._replace(year=date.year - 100)
            said.setdefault(
                "short",
                f'"{text}" in {place(index)} would be in the future as {date.year}, so it was read as '
                f"{date.year - 100}. Write the century to be sure.",
            )
        elif date.year > now:
            said.setdefault("future", f'"{text}" in {place(index)} is in the future.')
    warnings += said.values()
    return dates


def with_months(
    years: Calendar,
    months: Sequence[RawCell],
    days: Sequence[RawCell] | None,
    quarters: bool,
    chosen: Indices,
    place: Callable[[int], str],
) -> Calendar | int:
    """Join the parts of dates. Gives the index of a row among those `chosen` that has no month, if there is one."""
    known = {cell: _month(bare(cell).casefold().removesuffix(".0"), quarters) for cell in set(months)}
    for index in (index for index in chosen.tolist() if not known[months[index]]):
        return index
    numbers = [int(text[:4]) if (text := bare(cell).removesuffix(".0")).isdecimal() else 1 for cell in days or ()]
    dates = [
        Written(int(year), known[month] or 1, numbers[index] if numbers else 1)
        for index, (year, month) in enumerate(zip(years.exact.tolist(), months, strict=True))
    ]
    texts = [f"{date.year}-{date.month:02}-{date.day:02}" for date in dates]
    return replace(_in_years(dates, texts, place), joined=True)


def _month(text: str, quarter: bool) -> int:
    """Give the number of a month, or of the first month of a quarter; 0 if it is neither."""
    if quarter:
        return 3 * int(text[-1]) - 2 if re.fullmatch(r"q? ?[1-4]", text) else 0
    if re.fullmatch(r"0?[1-9]|1[0-2]", text):
        return int(text)
    return _MONTHS.index(text[:3]) + 1 if text[:3] in _MONTHS and text.rstrip(".").isalpha() else 0


def _in_order(
    dates: list[Written], cells: Sequence[RawCell], place: Callable[[int], str], reading: ReadOptions
) -> list[Written]:
    open_to_doubt = [index for index, date in enumerate(dates) if date.either and date.day != date.month]
    order = reading.date_order
    for index in [] if order else open_to_doubt:
        if max(dates[index].day, dates[index].month) > 12:
            order = "dmy" if dates[index].day > 12 else "mdy"
            break
    if open_to_doubt and not (order or reading.count or reading.dates == "year"):
        date = dates[index := open_to_doubt[0]]
        both = [
            f"{day} {calendar.month_name[month]}" for day, month in ((date.day, date.month), (date.month, date.day))
        ]
        remedy = "Give --date-order dmy for the first, or --date-order mdy for the second."
        raise AmbiguousInput(
            f'"{tidy(cells[index])}" could be {both[0]} or {both[1]}.', remedy, "date_order", place(index)
        )
    return [d._replace(month=d.day, day=d.month) if d.either and order == "mdy" else d for d in dates]


def _in_years(dates: list[Written], cells: Sequence[RawCell], place: Callable[[int], str]) -> Calendar:
    exact = np.empty(len(dates))
    for index, date in enumerate(dates):
        try:
            day = datetime.date(*date[:3]).toordinal() - datetime.date(date.year, 1, 1).toordinal()
        except ValueError:
            raise InputError(f'there is no such date as "{tidy(cells[index])}".', place(index)) from None
        exact[index] = date.year + (day + date.part) / (365 + calendar.isleap(date.year))
    return Calendar(exact, dated=True, by_day=any(date.day > 1 for date in dates))
