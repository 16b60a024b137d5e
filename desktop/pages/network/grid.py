"""A node's table as a grid that is typed in and pasted into, like a spreadsheet."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QLocale, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QAbstractItemView, QMenu, QTableView, QWidget

from ....analyses.network.cells import cell_number, completed, is_settled, pasted
from ....bbn.editing import given_numbers
from ....bbn.network import Network, members
from ....engine.arrays import Floats
from ....engine.errors import InputError
from ....engine.numbers import format_number
from ....graphics.fonts import wrap
from ...theme import theme
from ...widgets.menus import pop_up
from ...widgets.table_view import ROOT, Index

_ROLE = Qt.ItemDataRole


def _decimal_comma() -> bool:
    return QLocale().decimalPoint() == ","


class _Cells(QAbstractTableModel):
    """A column for each parent, and then those of the numbers."""

    typed = Signal(int, int, str)

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.rows: Floats = np.empty((0, 0))
        self.headers: list[str] = []
        self.parent_labels: list[tuple[str, ...]] = []
        self.is_chance = self.editable = True

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.headers)

    def text(self, row: int, column: int, exact: bool = False) -> str:
        if column < len(self.parent_labels):
            return self.parent_labels[column][np.unravel_index(row, list(map(len, self.parent_labels)))[column]]
        if math.isnan(number := float(self.rows[row, column - len(self.parent_labels)])):
            return ""
        number *= 100 if self.is_chance else 1
        text = f"{number:.12g}" if exact else format_number(number, 4 if self.is_chance else 7)
        return text + "%" * self.is_chance

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        is_number = index.column() >= len(self.parent_labels)
        if role == _ROLE.DisplayRole:
            return self.text(index.row(), index.column())
        if role == _ROLE.EditRole:
            return self.text(index.row(), index.column(), True).removesuffix("%")
        if role == _ROLE.TextAlignmentRole and is_number:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _ROLE.BackgroundRole and not is_number:
            return theme.colour("box")
        if role == _ROLE.BackgroundRole and self.is_chance and not is_settled(self.rows[index.row()]):
            return theme.colour("bad", 0.2)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        if role != _ROLE.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1)
        return wrap(self.headers[section], 110, 12) if section < len(self.headers) else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return (
            flags | Qt.ItemFlag.ItemIsEditable if self.editable and index.column() >= len(self.parent_labels) else flags
        )

    def setData(self, index: Index, value: Any, role: int = _ROLE.EditRole) -> bool:
        if value != self.data(index, _ROLE.EditRole):
            self.typed.emit(index.row(), index.column() - len(self.parent_labels), str(value))
        return True


class Grid(QTableView):
    entered = Signal(object)  # all the rows, after an edit
    refused = Signal(object)  # an InputError

    def __init__(self, purpose: str) -> None:
        super().__init__()
        self.cells = _Cells(self)
        self._of: tuple[Network, str] | None = None
        self.setModel(self.cells)
        self.setAccessibleName(purpose)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.horizontalHeader().setMinimumSectionSize(64)
        self.cells.typed.connect(self._typed)

    def show_rows(self, network: Network, name: str, rows: Floats | None = None, editable: bool = True) -> None:
        """Show a node's table, or these `rows` in its place. The cursor stays if the table keeps its shape."""
        member, cells = members(network)[name], self.cells
        own = list(network.nodes[name].states.labels) if name in network.nodes else ["Utility"]
        rows = (given_numbers(member) if rows is None else rows).reshape(-1, len(own))
        parents = [network.nodes[parent] for parent in member.parents]
        headers, labels = [*(parent.title for parent in parents), *own], [parent.states.labels for parent in parents]
        same = self._of and (self._of[1], cells.headers, cells.parent_labels) == (name, headers, labels)
        if not same:
            cells.beginResetModel()
        self._of, cells.rows, cells.headers, cells.parent_labels = (network, name), rows, headers, labels
        cells.is_chance, cells.editable = name in network.nodes, editable
        if same and self.state() == QAbstractItemView.State.EditingState:
            self.viewport().update()  # a signal would wipe what is being typed
        elif same:
            cells.dataChanged.emit(cells.index(0, 0), cells.index(len(rows) - 1, len(headers) - 1))
        else:
            cells.endResetModel()
            self.setCurrentIndex(cells.index(0, len(parents)))
        if self.state() != QAbstractItemView.State.EditingState:
            self.resizeColumnsToContents()

    def texts(self) -> list[list[str]]:
        """Return what is on screen, row by row."""
        return [[self.cells.text(r, c) for c in range(self.cells.columnCount())] for r in range(self.cells.rowCount())]

    def _selection(self) -> tuple[range, range]:
        spans = self.selectionModel().selection()
        ranges = [spans.at(index) for index in range(spans.count())]
        if not ranges:
            return range(0), range(0)
        rows = range(min(span.top() for span in ranges), max(span.bottom() for span in ranges) + 1)
        return rows, range(min(span.left() for span in ranges), max(span.right() for span in ranges) + 1)

    def _enter(self, edit: Callable[[], Floats]) -> None:
        if self.cells.editable:
            try:
                rows = edit()
            except InputError as error:
                self.refused.emit(error)
            else:
                self.entered.emit(rows)

    def _put(self, rows: range, columns: range, text: str) -> Floats:
        cells = self.cells
        entered = np.zeros(cells.rows.shape, dtype=bool)
        entered[rows.start : rows.stop, max(0, columns.start) : max(0, columns.stop)] = True
        result = np.where(entered, cell_number(text, cells.is_chance, _decimal_comma()), cells.rows)
        return completed(result, entered) if cells.is_chance else result

    def _typed(self, row: int, column: int, text: str) -> None:
        self._enter(lambda: self._put(range(row, row + 1), range(column, column + 1), text))

    def _fill_selection(self, text: str) -> None:
        (rows, columns), skipped = self._selection(), len(self.cells.parent_labels)
        self._enter(lambda: self._put(rows, range(columns.start - skipped, columns.stop - skipped), text))

    def paste(self) -> None:
        """Paste one cell into all that are selected, or a block from the first of them."""
        text, (rows, columns) = QGuiApplication.clipboard().text(), self._selection()
        corner = rows.start, max(0, columns.start - len(self.cells.parent_labels))
        if text.strip() and not any(mark in text.rstrip("\r\n") for mark in "\t\n"):
            self._fill_selection(text.strip())
        elif of := self._of:
            self._enter(lambda: pasted(*of, self.cells.rows, text, corner, _decimal_comma()))

    def copy(self, whole: bool = False) -> None:
        cells = self.cells
        rows, columns = (range(cells.rowCount()), range(cells.columnCount())) if whole else self._selection()
        lines = [cells.headers] * whole + [[cells.text(row, column, True) for column in columns] for row in rows]
        QGuiApplication.clipboard().setText("".join("\t".join(map(_inert, line)) + "\n" for line in lines))

    def _move_down(self) -> None:
        """Move down a row or, from the foot of a column, to the top of the next."""
        at, cells = self.currentIndex(), self.cells
        if at.row() + 1 < cells.rowCount():
            self.setCurrentIndex(cells.index(at.row() + 1, at.column()))
        elif at.column() + 1 < cells.columnCount():
            self.setCurrentIndex(cells.index(0, at.column() + 1))

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:  # Enter
            self._move_down()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._fill_selection("")
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != QAbstractItemView.State.EditingState:  # otherwise the editor is about to close
                self._move_down()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        def fill(menu: QMenu) -> None:
            menu.addAction("&Copy", lambda: self.copy())
            menu.addAction("Copy the &whole table", lambda: self.copy(whole=True))
            menu.addAction("&Paste", self.paste).setEnabled(self.cells.editable)
            menu.addAction("C&lear", lambda: self._fill_selection("")).setEnabled(self.cells.editable)

        pop_up(self, event, fill)


def _inert(text: str) -> str:
    """Put text on one line, in a form that a spreadsheet never takes for a formula."""
    text = " ".join(text.split())
    return f" {text}" if text[:1] in ("=", "+", "@") or (text[:1] == "-" and not text[1:2].isdigit()) else text
