"""The options that say how a table of data is read, for every command that reads one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..engine.errors import InputError, located, pick
from ..engine.phrases import sentence_case
from .options import OptionGroup, pairs
from .output import warn

if TYPE_CHECKING:
    from ..engine.formats.data.reading import ReadOptions
    from ..engine.formats.data.table import DataTable
    from ..engine.study.study import Study


@dataclass(frozen=True)
class DataOptions(OptionGroup):
    match: Annotated[
        list[str] | None, Option("--match", metavar="COLUMN=VARIABLE", help="The variable that a column observes.")
    ] = None
    sheet: Annotated[str, Option("--sheet", metavar="NAME", help="The sheet to read, by name or number.")] = ""
    table: Annotated[int | None, Option("--table", metavar="N", help="Which of several tables to read.")] = None
    time: Annotated[str, Option("--time", metavar="COLUMN", help="The heading of the times.")] = ""
    by: Annotated[
        list[str] | None, Option("--by", metavar="COLUMN", help="Make a series for each label in this column. Repeats.")
    ] = None
    where: Annotated[
        list[str] | None,
        Option("--where", metavar="COLUMN=VALUE", help="Read only these rows; with !=, only the others. Repeats."),
    ] = None
    count: Annotated[bool, Option("--count", help="Count the rows of a log in each year.")] = False
    limits: Annotated[
        str, Option("--limits", metavar="LEVEL", help="What a ± or a pair of limits is: se, 80, 90, 95 or 99.")
    ] = ""
    decimal: Annotated[str, Option("--decimal", metavar="MARK", help="The decimal mark: point or comma.")] = ""
    date_order: Annotated[str, Option("--date-order", metavar="ORDER", help="dmy or mdy.")] = ""
    dates: Annotated[str, Option("--dates", metavar="HOW", help="year, or exact for a fraction of a year.")] = ""
    season: Annotated[str, Option("--season", metavar="YEAR", help="start reads 2019/20 as 2019; end as 2020.")] = ""
    repeats: Annotated[
        str, Option("--repeats", metavar="HOW", help="For a repeated time: sum, mean, first or last.")
    ] = ""
    gap: Annotated[list[str] | None, Option("--gap", metavar="TEXT", help="Another way of writing a gap.")] = None
    delimiter: Annotated[str, Option("--delimiter", metavar="NAME", help="comma, semicolon, tab, bar or space.")] = ""
    encoding: Annotated[str, Option("--encoding", metavar="NAME", help="A text file's encoding, as in cp1250.")] = ""

    def options(self) -> "ReadOptions":
        from ..engine.formats.data.reading import ReadOptions, RowCondition

        decimal = {".": "point", "dot": "point", ",": "comma"}.get(self.decimal, self.decimal)
        choices = (text.lower() for text in (decimal, self.date_order, self.dates, self.season, self.repeats))
        return ReadOptions(
            self.sheet,
            self.table or 0,
            self.time,
            tuple(self.by or ()),
            *choices,
            gaps=tuple(self.gap or ()),
            where=tuple(map(RowCondition.parse, self.where or ())),
            count=self.count,
            limits=self.limits.lower().removesuffix("%"),
        )

    def separator(self) -> str:
        """Return the delimiter that was given, by its name or as itself; or "" if none was."""
        from ..engine.formats.spreadsheets import DELIMITERS

        if not self.delimiter or self.delimiter in DELIMITERS.values():
            return self.delimiter
        with located("--delimiter"):
            return pick("delimiter", self.delimiter.lower(), DELIMITERS)

    def read(
        self, path: Path, study: "Study | None" = None, wanted: Callable[[str], bool] | None = None
    ) -> "DataTable":
        """Read a table. Text is forgiven in a column that is not `wanted`, or that the study has no use for."""
        from ..engine.formats.data.table import read_table
        from ..engine.formats.spreadsheets import read_sheets

        reading, sheets = self.options(), read_sheets(path.expanduser(), self.encoding, self.separator())
        with located(file=str(path)):
            table = read_table(sheets, reading, wanted or (partial(self._wanted, study) if study else None))
        warn(table.warnings)
        return table

    def _wanted(self, study: "Study", heading: str) -> bool:
        from ..analyses.calibration.matching import variable_for
        from ..engine.model.expression import canonical

        stated = {canonical(column): variable for column, variable in pairs("--match", self.match).items()}
        return bool(stated[canonical(heading)] if canonical(heading) in stated else variable_for(study, heading))

    def store(self, study: "Study", table: "DataTable", path: Path) -> tuple["Study", list[str]]:
        """Return the study with the table's matched columns in it, and the names of those series."""
        from ..analyses.calibration.matching import match_columns, series_names, unmatched, with_data

        with located("--match", file=str(path)):
            matches = match_columns(study, table, pairs("--match", self.match))
        left = unmatched(study, table, matches)
        if not matches:
            raise InputError(left, file=str(path))
        warn([sentence_case(left)] if left else [])
        source = f"Imported from {path.name}." + f" The rows where {', '.join(self.where or ())}." * bool(self.where)
        with located(file=str(path)):
            return with_data(study, table, matches, source), list(series_names(matches).values())
