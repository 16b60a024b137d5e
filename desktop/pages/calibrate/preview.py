"""What was understood of a file or of pasted cells, before it goes into the study."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from ....analyses.calibration.matching import OBSERVABLE, match_columns, variable_for, with_data
from ....analyses.calibration.problem import observing
from ....engine.errors import InputError
from ....engine.formats.data.reading import AmbiguousInput, ReadOptions
from ....engine.formats.data.table import DataTable, label_choices, preferred, read_table, tables_in
from ....engine.formats.spreadsheets import Sheet
from ....engine.formats.tables import Table
from ....engine.numbers import format_time
from ....engine.study.study import Study
from ...jobs import Job
from ...widgets.inputs import Choice, button, text_box, when_typed
from ...widgets.layouts import card, clear, column, row, side_panel
from ...widgets.table_view import NO_TABLE, TableView
from ...widgets.text import Notice, in_words, label
from ...workspace import Workspace
from .row_filter import RowFilter

_AUTOMATIC = "Work it out"
_OPTIONS = {
    "table": ("Table", {}),
    "decimal": ("Decimal mark", {"": _AUTOMATIC, "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}),
    "date_order": ("Order of dates", {"": _AUTOMATIC, "dmy": "Day first", "mdy": "Month first"}),
    "dates": ("Dates become", {"": _AUTOMATIC, "year": "Whole years", "exact": "Fractions of a year"}),
    "season": ("2019/20 means", {"": "2019", "end": "2020"}),
    "repeats": (
        "Repeated times",
        {"": "Ask", "sum": "Add them up", "mean": "Take the mean", "first": "Keep the first", "last": "Keep the last"},
    ),
    "count": ("Each row is", {"": _AUTOMATIC, "incident": "One incident: count them"}),
    "limits": (
        "± and limits are",
        {"": _AUTOMATIC, "se": "Standard errors", **{level: f"{level}% limits" for level in ("80", "90", "95", "99")}},
    ),
    "encoding": (
        "Letters",
        {"": _AUTOMATIC, "utf-8": "UTF-8", "cp1252": "Western", "cp1250": "Central European", "cp1251": "Cyrillic"},
    ),
}
_TEXTS = {"time": ("Heading of times", _AUTOMATIC), "gaps": ("Also a gap", "such as -999; lost")}
_APART = ("table", "encoding", "count")  # not passed on as they stand
_ROWS = "Which rows"
_CONTROLS = {key.replace("_", "-"): title for key, (title, _) in (_OPTIONS | _TEXTS).items()}
_CONTROLS |= {"by": _ROWS, "where": _ROWS, "gap": _TEXTS["gaps"][0]}
_SHOWN_ROWS, _SHOWN_COLUMNS, _LISTED = 1000, 100, 10


@dataclass
class _Understood:
    table: DataTable | InputError
    places: list[str] = field(default_factory=list)  # of every table found
    chosen: int = 0
    labels: dict[str, list[str]] = field(default_factory=dict)


def _understand(sheets: Callable[[], list[Sheet]], reading: ReadOptions, study: Study) -> _Understood:
    """Read a table. If that fails, still list the other tables and the labels that could settle it."""
    understood = _Understood(InputError(""))
    try:
        regions, wanted = tables_in(sheets(), reading), lambda heading: bool(variable_for(study, heading))
        understood.chosen = min(reading.table, len(regions)) or preferred(regions, wanted) + 1
        understood.places = [region.place for region in regions]
        understood.labels = label_choices(regions[understood.chosen - 1], reading)
        understood.table = read_table(sheets(), replace(reading, table=understood.chosen), wanted)
    except InputError as error:
        understood.table = error
    return understood


def _with_controls(text: str) -> str:
    """Turn advice about options into the names of the controls that do the same."""
    sentences = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", re.sub(r", as with --(?:by|count).*?(?=\. )", "", text)):
        if sentence.startswith("To treat them alike"):  # the filter takes one label for each column
            continue
        if (options := re.findall(r" --([a-z-]+)", sentence)) and "!=" not in sentence:
            controls = " and ".join(dict.fromkeys(f"“{_CONTROLS[one]}”" for one in options if one in _CONTROLS))
            lead = re.match(r'(?:If|To|For) (?:"[^"]*"(?:, (?="))?|[^,"])*, ', sentence)
            sentences.append(f"{lead[0]}use {controls}." if lead else f"See {controls}.")
        elif not options:
            sentences.append(sentence)
    return " ".join(sentences)


class DataPreview(QWidget):
    finished = Signal()

    def __init__(self, workspace: Workspace, job: Job) -> None:
        super().__init__()
        self._workspace, self._job = workspace, job
        self._sheets: Callable[[str], list[Sheet]] | None = None
        self._origin, self._chosen_table = "", 0
        self.table: DataTable | None = None
        self._warnings: list[str] = []  # about how the table was read
        self.options = {key: Choice(title, titles) for key, (title, titles) in _OPTIONS.items()}
        self.texts = {key: text_box(title, hint=hint) for key, (title, hint) in _TEXTS.items()}
        self.matches: dict[str, Choice] = {}
        form = QFormLayout()
        for key, choice in self.options.items():
            choice.chosen.connect(partial(self._choose, key))
            form.addRow(_OPTIONS[key][0], choice)
        for key, box in self.texts.items():
            when_typed(box, self.read)
            form.addRow(_TEXTS[key][0], box)
        self._columns = column()
        self.rows, self._rows_heading = RowFilter(), label(_ROWS.upper(), "heading")
        self.rows.changed.connect(self.read)
        self._untouched = True  # by the user, so that the likeliest reading may be tried
        self.notice, self.view = Notice(), TableView(workspace, "Data as understood")
        self._title, self._summary = label("", "strong", wrap=True), label("", "muted", wrap=True)
        self.add = button("&Add to the study", self._add, "Store the matched columns in the study itself.")
        self.cancel = button("Cancel", self._close)
        matching = (label("COLUMNS", "heading"), self._columns)
        side = side_panel(
            self._rows_heading, self.rows, *matching, label("HOW TO READ IT", "heading"), form, None, width=330
        )
        main = column(self._title, self.notice, (card(self.view), 1), row((self._summary, 1), self.cancel, self.add))
        self.setLayout(row(side, (main, 1)))
        job.stale.connect(self.view.set_stale)
        job.interrupted.connect(self._close)

    def open(self, name: str, origin: str, sheets: Callable[[str], list[Sheet]]) -> None:
        """Preview a new table. `sheets` reads its cells in an encoding; `origin` is kept as their source."""
        self._sheets, self._origin, self._chosen_table = cache(sheets), origin, 0
        self._title.setText(f"{name}, as it was understood")
        for choice in self.options.values():
            choice.setCurrentIndex(0)
        for box in self.texts.values():
            box.clear()
        self._reset_rows()
        self._show_table(None)
        self.read()

    def _choose(self, key: str, value: str) -> None:
        if key == "table":
            self._chosen_table = int(value)
            self._reset_rows()
        self.read()

    def _reset_rows(self) -> None:
        self.rows.reset()
        self._rows_heading.hide()
        self._untouched = True

    def read(self) -> None:
        if self._sheets is None:
            return
        chosen: dict[str, Any] = {key: choice.value for key, choice in self.options.items() if key not in _APART}
        gaps = tuple(filter(None, map(str.strip, self.texts["gaps"].text().split(";"))))
        reading = ReadOptions(table=self._chosen_table, time=self.texts["time"].text().strip(), gaps=gaps, **chosen)
        reading = replace(reading, by=self.rows.by, where=self.rows.where, count=bool(self.options["count"].value))
        sheets, study = partial(self._sheets, self.options["encoding"].value), self._workspace.study
        self.add.setEnabled(False)
        self._job.start("Reading", lambda _: _understand(sheets, reading, study), self._show)

    def _show(self, understood: _Understood) -> None:
        table = understood.table
        places = {str(index): f"At {place}" for index, place in enumerate(understood.places, 1)}
        if isinstance(table, AmbiguousInput) and table.option == "by" and self._untouched:
            self._untouched = False
            self.rows.split(table.suggestion)
            self.read()
            return
        self.options["table"].offer(places, str(understood.chosen))
        self.options["table"].setEnabled(len(places) > 1)
        if understood.labels or not isinstance(table, InputError):
            self.rows.offer(understood.labels)
            self._rows_heading.setVisible(bool(understood.labels))
        self._show_table(None if isinstance(table, InputError) else table)
        if isinstance(table, AmbiguousInput):
            control = (self.options | self.texts).get(table.option)
            title = (_OPTIONS | _TEXTS)[table.option][0] if control else _ROWS
            doubt = in_words(InputError(table.doubt, *table.path))
            self.notice.show_error(f"{doubt[0].upper()}{doubt[1:]} Settle it under “{title}” on the left.")
            (control or self.rows).setFocus()
        elif isinstance(table, InputError):
            self.notice.show_error(table)
        else:
            several = [f"The file has {len(places)} tables; choose another under “Table”."] * (len(places) > 1)
            left = [heading for heading in table.labels if heading not in (*understood.labels, *table.error_columns)]
            words = [f"Not read as series: {', '.join(left)}."] * bool(left)
            self._warnings = [*several, *map(_with_controls, table.warnings), *words]
            self._summarise()

    def _show_table(self, table: DataTable | None) -> None:
        study, before = self._workspace.study, {heading: match.value for heading, match in self.matches.items()}
        self.table, self.matches, self._warnings = table, {}, []
        self.notice.show_error(None)
        clear(self._columns)
        self.view.show_table(_shown(table) if table else NO_TABLE)
        if table is None:
            self._columns.addWidget(label("None yet.", "muted"))
        else:
            model, matched = study.model, match_columns(study, table)
            titles = {name: model.title(name) for name, kind in model.section_of.items() if kind in OBSERVABLE}
            for heading in list(table.series)[:_SHOWN_COLUMNS]:
                self.matches[heading] = choice = Choice(f"Variable for {heading}")
                choice.offer({"": "Leave it out", **titles}, before.get(heading) or matched.get(heading, ""))
                choice.chosen.connect(self._summarise)
                self._columns.addLayout(column(_narrow(label(heading[:200], wrap=True)), choice, spacing=1))
        self._summarise()

    def _matched(self) -> dict[str, str]:
        return {heading: choice.value for heading, choice in self.matches.items() if choice.value}

    def _summarise(self) -> None:
        table, matched, study = self.table, self._matched(), self._workspace.study
        self.add.setEnabled(bool(matched))
        left = [f"“{heading[:40]}”" for heading in self.matches if heading not in matched]
        listed = ", ".join(left[:4]) + f" and {len(left) - 4} more" * (len(left) > 4)
        unused = [f"Not matched to a variable: {listed}. To use a column, say what it counts, on the left."]
        said = [*unused * (not matched and bool(left)), *self._warnings, *unused * bool(matched and left)]
        self.notice.show_warnings([_listed(said)])
        words = []
        if table:
            words.append(
                f"{len(table.time):,} rows, from {format_time(table.time[0])} to {format_time(table.time[-1])}."
            )
            if len(table.time) > _SHOWN_ROWS or len(table.series) > _SHOWN_COLUMNS:
                words.append(f"At most {_SHOWN_ROWS:,} rows and {_SHOWN_COLUMNS} columns are shown.")
            if not study.model.series:
                words.append("Open a study.")
            if held := [
                study.model.title(one) for one in dict.fromkeys(observing(study).values()) if one in matched.values()
            ]:
                words.append(f"This replaces the study's data for: {', '.join(held)}. Undo brings them back.")
        self._summary.setText(" ".join(words))

    def _add(self) -> None:
        if self.table is None:
            return
        try:
            study = with_data(self._workspace.study, self.table, self._matched(), self._source())
        except InputError as error:
            self.notice.show_error(error)
            return
        self._close()
        self._workspace.edit(study)
        self._workspace.said.emit("The data are now part of the study. Save it to keep them.")

    def _source(self) -> str:
        chosen = ", ".join(f"{one.column} is {one.value}" for one in self.rows.where)
        return f"{self._origin} The rows where {chosen}." if chosen else self._origin

    def _close(self) -> None:
        self._job.cancel()
        self._sheets = None
        self._show_table(None)
        self.finished.emit()


def _listed(warnings: list[str]) -> str:
    """Give each warning a line. Past the first few they run on, to leave room for the table."""
    lines = [f"• {one}" if len(warnings) > 1 else one for one in dict.fromkeys(warnings)]
    return " ".join(["\n".join(lines[:_LISTED]), *lines[_LISTED:]])


def _narrow(widget: QWidget) -> QWidget:
    """Let a widget shrink, so that a long heading does not widen the side panel."""
    widget.setMinimumWidth(1)
    return widget


def _text(value: float, rounded: bool) -> str | None:
    if value != value:
        return None
    return format(value, ".10g" if not rounded else ".0f" if value >= 100 else ".3g")


def _shown(table: DataTable) -> Table:
    """Write out a table with every digit, so that a misread decimal mark shows. Errors are rounded."""
    series = dict(list(table.columns().items())[:_SHOWN_COLUMNS])
    columns = [(table.time, False), *((values, title not in table.series) for title, values in series.items())]
    texts = [[_text(value, rounded) for value in values[:_SHOWN_ROWS].tolist()] for values, rounded in columns]
    return Table("Data", [table.time_name.capitalize(), *series], texts)
