"""Any table on screen, with Copy and Export data."""

import io
import re
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QHeaderView, QMenu, QTableView

from ...engine.formats.tables import Table, print_csv
from ...engine.numbers import format_quantity, is_calendar_year
from ...graphics.fonts import text_width, wrap
from ...graphics.palette import Colour
from ..theme import theme
from ..workspace import Workspace
from .exporting import Exporter
from .menus import pop_up
from .text import tip

Index = QModelIndex | QPersistentModelIndex
NO_TABLE = Table("", [], [])
ROOT = QModelIndex()
_HEADER_WIDTHS = (118, 92, 66)  # headers wrap more tightly until the table fits
# A figure, but not a unit such as 1/year.
_FIGURE = re.compile(r"(under |over |[A-Z]{0,2}[$€£]|[A-Z]{3} )?[-−+±<>≤≥ ]*[\d∞](?!/\D)")


class _Rows(QAbstractTableModel):
    table = NO_TABLE
    colours: Sequence[Colour] = ()
    header_width = _HEADER_WIDTHS[0]

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.table)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.table.headers)

    def text(self, row: int, column: int) -> str:
        cell = self.table.columns[column][row]
        if cell is None or isinstance(cell, str):
            return cell or ""
        # A unit may stand in the column's heading or, in a table of parameters, in the row's.
        header, first = self.table.headers[column], self.table.columns[0][row]
        by_row = isinstance(first, str) and first.endswith(")") and is_calendar_year(float(cell), first)
        return format_quantity(float(cell), str(first) if by_row else header, 4)

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        cells = [text for row in range(min(len(self.table), 20)) if (text := self.text(row, column))]
        wordy = [cell for cell in cells if not _FIGURE.match(cell)]
        # A short word among figures, such as "never", stands where they do.
        words = column == 0 or 0 < len(wordy) == len(cells) or any(len(cell) > 14 for cell in wordy)
        return (Qt.AlignmentFlag.AlignLeft if words else Qt.AlignmentFlag.AlignRight) | Qt.AlignmentFlag.AlignVCenter

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.text(index.row(), index.column())
        if role == Qt.ItemDataRole.ToolTipRole:
            return tip(self.text(index.row(), index.column()))
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._alignment(index.column())
        if role == Qt.ItemDataRole.DecorationRole and index.column() == 0 and index.row() < len(self.colours):
            return theme.colour(self.colours[index.row()])
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and section < len(self.table.headers):
            if role == Qt.ItemDataRole.DisplayRole:
                header = self.table.headers[section]
                longest = max(text_width(word, 12) for word in header.split(" "))
                return wrap(header, min(max(self.header_width, longest + 1), 240), 12)
            if role == Qt.ItemDataRole.TextAlignmentRole:
                return self._alignment(section)
        return None


class TableView(QTableView):
    trimmed = Signal(int)  # how many columns are left out for want of room

    def __init__(self, workspace: Workspace, purpose: str, most_rows: int | None = None, trim: bool = False) -> None:
        """With `most_rows`, it is as tall as its rows, up to that many.

        With `trim`, it leaves out its last columns rather than scroll sideways. An export still has them all.
        """
        super().__init__()
        self.rows, self._most_rows, self._trim = _Rows(self), most_rows, trim
        self._left_out = 0
        self.numbers: Table | None = None
        self._fitted_to = 0
        self.exporter = Exporter(workspace, self)
        self.setModel(self.rows)
        self.setAccessibleName(purpose)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.horizontalHeader().setMaximumSectionSize(520)
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)

    def show_table(self, table: Table, numbers: Table | None = None, colours: Sequence[Colour] = ()) -> None:
        """Show a table. `numbers` is what an export holds, if `table` is rounded. `colours` mark the rows."""
        rows, self.numbers = self.rows, table if numbers is None else numbers
        if list(table.headers) == list(rows.table.headers) and len(table) == len(rows.table) > 0:
            rows.table, rows.colours = table, colours
            rows.dataChanged.emit(rows.index(0, 0), rows.index(len(table) - 1, len(table.headers) - 1))
            for column in range(len(table.headers)):
                widest = max(
                    self.fontMetrics().horizontalAdvance(rows.text(r, column)) for r in range(min(len(table), 50))
                )
                if widest + (42 if column == 0 and colours else 14) > self.columnWidth(column):
                    self.resizeColumnToContents(column)
            self._hide_columns()
            if self._trim and self.horizontalHeader().length() > self._room():
                self._fit_columns()
            return
        rows.beginResetModel()
        rows.table, rows.colours = table, colours
        rows.endResetModel()
        self._fit_columns()

    def _room(self) -> int:
        in_view = self._most_rows or self.viewport().height() // self.verticalHeader().defaultSectionSize()
        scrolls = len(self.rows.table) > in_view
        return self.width() - (self.verticalScrollBar().sizeHint().width() if scrolls else 0)

    def _fit_columns(self) -> None:
        header, rows = self.horizontalHeader(), self.rows
        self._left_out = 0
        self._hide_columns()
        # A table that cannot fit goes back to the fewest lines of header, unless it is to be trimmed.
        widths = _HEADER_WIDTHS[:2] if self._trim else (*_HEADER_WIDTHS, _HEADER_WIDTHS[0])
        for width in widths if rows.columnCount() else ():
            rows.header_width = width
            rows.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, rows.columnCount() - 1)
            for column in range(rows.columnCount()):
                if header.sectionResizeMode(column) == QHeaderView.ResizeMode.Interactive:
                    self.resizeColumnToContents(column)
            if header.length() <= self._room():
                break
        while self._trim and header.length() > self._room() and self._left_out < rows.columnCount() - 2:
            self._left_out += 1
            self.setColumnHidden(rows.columnCount() - self._left_out, True)
        self.trimmed.emit(self._left_out)
        self.updateGeometries()
        self._fit_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.width() != self._fitted_to:
            self._fitted_to = self.width()
            if self.rows.header_width != _HEADER_WIDTHS[0] or self.horizontalHeader().length() > self._room():
                self._fit_columns()

    def _hide_columns(self) -> None:
        """Hide the empty columns. Those left out for want of room stay hidden."""
        columns = self.rows.table.columns
        for index, cells in enumerate(columns[: len(columns) - self._left_out]):
            blank = index > 0 and len(cells) > 0 and not any(self.rows.text(row, index) for row in range(len(cells)))
            if blank != self.isColumnHidden(index):
                self.setColumnHidden(index, blank)
                self.resizeColumnToContents(index)

    def texts(self) -> list[list[str]]:
        """Return what is on screen, row by row."""
        return [[self.rows.text(r, c) for c in range(self.rows.columnCount())] for r in range(self.rows.rowCount())]

    def set_stale(self, stale: bool) -> None:
        self.setEnabled(not stale)

    def _fit_height(self) -> None:
        if self._most_rows:
            bar = self.horizontalScrollBar()
            height = min(self._most_rows, len(self.rows.table)) * self.verticalHeader().defaultSectionSize()
            height += self.horizontalHeader().sizeHint().height() + (bar.sizeHint().height() if bar.maximum() else 0)
            self.setFixedHeight(height + 2)

    def fill_menu(self, menu: QMenu) -> None:
        if (table := self.numbers) is not None:
            copy = menu.addAction("&Copy", lambda: _copy(table))
            save = menu.addAction("Export &data…", lambda: self.exporter.save_table(table.title, lambda: table))
            for entry in (copy, save):
                entry.setEnabled(self.isEnabled())  # a stale table is disabled

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        pop_up(self, event, self.fill_menu)


def _copy(table: Table) -> None:
    stream = io.StringIO()
    print_csv(table, stream, delimiter="\t")
    QGuiApplication.clipboard().setText(stream.getvalue())
