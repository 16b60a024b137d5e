"""The years' counts and carcasses: typed, pasted, or read from a file."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QWidget

from ...analyses.assessment.records import TITLES, match_records, may_be_used, merged, records_from, source_of
from ...engine.errors import InputError, located
from ...engine.formats.data.reading import CHOICES, AmbiguousInput, ReadOptions
from ...engine.formats.data.table import DataTable, read_table
from ...engine.formats.spreadsheets import Sheet, read_sheets, sheet_of_text
from ...engine.numbers import typed_amount
from ...engine.study.assessment import YearRecord
from ..jobs import Job, Jobs
from ..pages.editor.grid import GridField
from ..widgets.file_dialogs import ask_for_table
from ..widgets.inputs import Choice, button
from ..widgets.layouts import column, holder, row
from ..widgets.questions import ask
from ..widgets.text import label
from .boxes import typed_number

_MOST_ROWS = 1000
_PASTED = "The pasted cells"
_WORDS = {
    "dmy": "Day first",
    "mdy": "Month first",
    "point": "Decimal point",
    "comma": "Decimal comma",
    "se": "A standard error",
    **{level: f"{level}% limits" for level in ("80", "90", "95", "99")},
}


class _Grid(GridField):
    def _fit(self) -> None:
        """Take the room that the form has, whatever the number of rows."""
        self.sheet.setMinimumHeight(130)


class RecordsTable(QWidget):
    edited = Signal()
    refused = Signal(object)  # an InputError

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._source, self._table_source = "", ""
        self._sourced: tuple[YearRecord, ...] = ()  # the records as they were read
        self.keeps_rows = False  # a table is laid over the rows that are there, and does not replace them
        self._table: DataTable | None = None
        self._earlier: tuple[YearRecord, ...] = ()
        self._job = Job(jobs, self)
        self._job.failed.connect(lambda error: error and self.refused.emit(error))
        grid = _Grid("Counts and carcasses", ["Year", *TITLES.values()])
        self.sheet, self.cells = grid.sheet, grid.cells
        for wide in (2, 3, 4):
            self.sheet.horizontalHeader().setSectionResizeMode(wide, QHeaderView.ResizeMode.ResizeToContents)
        self.sheet.installEventFilter(self)
        self.sheet.setToolTip("Type in the last row to add one. Delete empties the chosen cells, and Ctrl+Z undoes.")
        self.cells.edited.connect(self.edited)
        self._history: list[list[list[str]]] = [[]]  # of the cells, the present ones last
        self.edited.connect(self._remember)
        self.edited.connect(lambda: self._matching.setVisible(self._table_in_use()))
        self.import_button = button("&Import…", self._browse, "Read a CSV file or a spreadsheet.")
        self.paste_button = button("&Paste", self.paste, "Take rows that were copied from a spreadsheet.")
        self.columns = {key: Choice(f"Column for {TITLES[key].lower()}") for key in ("count", "poached")}
        for choice in self.columns.values():
            choice.chosen.connect(self._match)
        pairs = [part for key, choice in self.columns.items() for part in (label(f"{TITLES[key]} from"), (choice, 1))]
        self._matching = holder(row(*pairs))
        self._matching.hide()
        hint = label(
            "A count is the herd at the year's end. Only Year and Count are needed. SE is a count's standard error.",
            "muted",
            wrap=True,
        )
        self.setLayout(column(row((hint, 1), self.paste_button, self.import_button), self._matching, (grid, 1)))
        self.setFocusProxy(self.sheet)

    def records(self) -> tuple[YearRecord, ...]:
        """Read the cells. An empty one is a figure that is not known."""
        records = []
        for number, cells in enumerate(self.cells.rows, 1):
            try:
                year, *figures = map(typed_number, cells)
            except InputError as error:
                raise InputError(f"in row {number}, {error.cause}", "records") from None
            known = {key: value for key, value in zip(TITLES, figures, strict=True) if value is not None}
            if known and (year is None or year % 1 or abs(year) > 9999):
                raise InputError(f"row {number} needs a year, such as 2025.", "records")
            if known:
                records.append(YearRecord.read({"year": year, **known}))
        return tuple(records)

    @property
    def source(self) -> str:
        """Where the figures that are now in the cells came from."""
        return source_of(self.records(), self._source, self._sourced)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = self._table.warnings if self._table and self._table_in_use() else ()
        return tuple(warning for warning in found if " --" not in warning)

    @property
    def headings(self) -> str:
        """The headings of the columns that the counts and carcasses were read from."""
        return " ".join(choice.value for choice in self.columns.values()) if self._table_in_use() else ""

    def _table_in_use(self) -> bool:
        """Say whether a table has been read, and its rows have not since been deleted or typed over."""
        read = {(str(one.year), _text(one.count)) for one in self._sourced}
        return self._table is not None and (not read or any((row[0], row[1]) in read for row in self.cells.rows))

    def clear(self) -> None:
        """Empty the cells, and forget the table that they came from."""
        self._job.cancel()
        self._table = None
        self.show_records(())

    def show_records(self, records: tuple[YearRecord, ...], source: str = "", next_year: bool = False) -> None:
        """Fill the cells. With `next_year`, add a row for it, and put the cursor on its count."""
        self._source, self._sourced = source, records
        rows = [[str(one.year), *(_text(getattr(one, key)) for key in TITLES)] for one in records]
        if next_year and records:
            rows.append([str(records[-1].year + 1), *[""] * len(TITLES)])
        self.cells.fill(rows)
        self.sheet.setCurrentIndex(self.cells.index(max(len(rows) - 1, 0), int(next_year)))
        self.sheet.scrollToBottom()
        self.edited.emit()

    def take_file(self, path: Path) -> None:
        self._read(partial(read_sheets, path), path.name, ReadOptions())

    def take_table(self, table: DataTable, name: str) -> None:
        """Fill the cells from a table that has been read."""
        if len(table.time) > _MOST_ROWS:
            self.refused.emit(InputError(f"it has {len(table.time):,} rows. Give one row a year.", file=name))
            return
        try:
            self._earlier, earlier_source = (self.records(), self.source) if self.keeps_rows else ((), "")
        except InputError as error:
            self.refused.emit(error)
            return
        self._table, matched = table, match_records(table)
        if name == _PASTED:
            self._table_source = earlier_source
        elif self._earlier:
            self._table_source = f"{earlier_source} Some counts from {name}.".strip()
        else:
            self._table_source = f"Counts from {name}."
        for key, choice in self.columns.items():
            choice.offer({"": "No column", **{one: one for one in table.series}}, matched.get(key, ""))
        self._matching.show()
        self._match()

    def paste(self) -> None:
        """Take the clipboard as a whole table. Without headings, its columns are those of this one."""
        text = QGuiApplication.clipboard().text()
        if not re.search(r"[^\W\d]", text.strip().partition("\n")[0]):
            mark = next((one for one in "\t;," if one in text), " ")
            width = len(re.split(" +" if mark == " " else mark, text.strip().partition("\n")[0]))
            text = mark.join(["Year", *TITLES][:width]) + "\n" + text.strip()
        self._read(lambda: [sheet_of_text(text)], _PASTED, ReadOptions())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent)):
            return False
        text = QGuiApplication.clipboard().text() if event.matches(QKeySequence.StandardKey.Paste) else ""
        # Plain cells go where the cursor is. Headings, or other separators than tabs, need the reader.
        if re.search(r"[^\W\d]|;|^\d{4}[, ]", text.strip().partition("\n")[0]):
            self.paste()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._clear_chosen()
        elif event.matches(QKeySequence.StandardKey.Undo):
            if len(self._history) > 1:
                self._history.pop()
                self._show_rows(self._history.pop())
        else:
            return False
        return True

    def _clear_chosen(self) -> None:
        """Empty the chosen cells. A row with nothing left in it goes."""
        chosen = {(index.row(), index.column()) for index in self.sheet.selectedIndexes()}
        rows = [
            ["" if (row, place) in chosen else text for place, text in enumerate(cells)]
            for row, cells in enumerate(self.cells.rows)
        ]
        self._show_rows([cells for cells in rows if any(cells)])

    def _show_rows(self, rows: list[list[str]]) -> None:
        cursor = self.sheet.currentIndex()
        row, place = min(max(cursor.row(), 0), len(rows)), max(cursor.column(), 0)
        self.cells.fill(rows)
        self.sheet.setCurrentIndex(self.cells.index(row, place))
        self.edited.emit()

    def _remember(self) -> None:
        if self._history[-1:] != [self.cells.rows]:
            self._history.append([list(cells) for cells in self.cells.rows])

    def _browse(self) -> None:
        if path := ask_for_table(self, "Import counts"):
            self.take_file(path)

    def _read(self, sheets: Callable[[], list[Sheet]], name: str, options: ReadOptions) -> None:
        def work(_: object) -> DataTable | AmbiguousInput:
            try:
                with located(file=name):
                    return read_table(sheets(), options, may_be_used)
            except AmbiguousInput as doubt:
                return doubt

        def done(found: DataTable | AmbiguousInput) -> None:
            if isinstance(found, DataTable):
                self.take_table(found, name)
            elif found.option == "by" and found.suggestion and not options.by:  # a column for each park, say
                self._read(sheets, name, replace(options, by=tuple(found.suggestion)))
            elif found.option not in CHOICES:
                self.refused.emit(InputError(found.doubt, *found.path, file=name))
            else:
                choices = {_WORDS.get(one) or one.capitalize(): one for one in CHOICES[found.option]}
                if chosen := choices.get(ask(self, f"{name}: {found.doubt}", *choices, "Cancel") or ""):
                    self._read(sheets, name, replace(options, **{found.option: chosen}))

        self._job.start("Reading", work, done)

    def _match(self) -> None:
        assert self._table
        chosen = {key: choice.value for key, choice in self.columns.items()}
        columns = {key: name for key, name in match_records(self._table).items() if name not in chosen.values()}
        try:
            found = records_from(self._table, {key: name for key, name in (columns | chosen).items() if name})
        except InputError as error:
            self.refused.emit(error)
            return
        self.show_records(merged(self._earlier, found), self._table_source)

    @property
    def lacks_count_column(self) -> bool:
        """Whether a table has been read, and nobody has said which of its columns is the count."""
        return self._table_in_use() and not self.columns["count"].value and not self.keeps_rows


def _text(value: float | None) -> str:
    return "" if value is None else typed_amount(value)
