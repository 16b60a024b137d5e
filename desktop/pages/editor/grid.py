"""A list or a table of plain values, edited in cells. It always ends with an empty row to type in."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView, QWidget

from ....engine.errors import InputError
from ...widgets.table_view import ROOT, Index
from .fields import FormField, LineBox, Names, text_of

_ROWS_IN_VIEW = 7
_FRAMED = "QTableView { border: 1px solid palette(placeholder-text); }"  # Fusion's own frame is lost in the dark
_ENTERING = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab)


class Cells(QAbstractTableModel):
    edited = Signal()

    def __init__(self, headings: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.headings = list(headings)
        self.rows: list[list[str]] = []

    def fill(self, rows: list[list[str]]) -> None:
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.headings)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.headings[section] if wanted else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole):
            return None
        return self.rows[index.row()][index.column()] if index.row() < len(self.rows) else ""

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if value == self.data(index):
            return False
        if index.row() == len(self.rows):
            self.beginInsertRows(ROOT, len(self.rows) + 1, len(self.rows) + 1)
            self.rows.append([""] * len(self.headings))
            self.endInsertRows()
        self.rows[index.row()][index.column()] = value
        self.dataChanged.emit(index, index)
        self.edited.emit()
        return True


class _Completing(QStyledItemDelegate):
    def __init__(self, names: Mapping[int, Names], parent: QWidget) -> None:
        super().__init__(parent)
        self._names = names

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        box = LineBox(self._names.get(index.column()))
        box.setParent(parent)
        return box

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The delegate would otherwise take Return before the completions do.
        offers = watched.offers if isinstance(watched, LineBox) and event.type() == QEvent.Type.KeyPress else None
        if offers and isinstance(event, QKeyEvent) and offers.handles(event) and event.key() not in _ENTERING:
            return True
        return super().eventFilter(watched, event)


class _Sheet(QTableView):
    """Delete removes rows. Copy and Paste speak in tabs and lines, as spreadsheets do."""

    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__()
        self.cells = Cells(headings, self)
        self.setModel(self.cells)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        cells, chosen = self.cells, {index.row() for index in self.selectedIndexes()}
        if event.matches(QKeySequence.StandardKey.Copy):
            lines = ["\t".join(row) for index, row in enumerate(cells.rows) if index in chosen]
            QGuiApplication.clipboard().setText("\n".join(lines))
        elif event.matches(QKeySequence.StandardKey.Paste):
            rows, width = [list(row) for row in cells.rows], len(cells.headings)
            top, left = max(self.currentIndex().row(), 0), max(self.currentIndex().column(), 0)
            for index, line in enumerate(QGuiApplication.clipboard().text().splitlines(), top):
                rows += [[""] * width] * (index == len(rows))
                pasted = line.split("\t")[: width - left]
                rows[index][left : left + len(pasted)] = pasted
            cells.fill(rows)
            cells.edited.emit()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            cells.fill([row for index, row in enumerate(cells.rows) if index not in chosen])
            cells.edited.emit()
        elif event.key() == Qt.Key.Key_Tab and self.currentIndex().row() == len(cells.rows):
            self.parentWidget().focusNextChild()  # type: ignore[union-attr]
        else:
            super().keyPressEvent(event)


class GridField(FormField):
    """A list of rows, or with one heading a list of values. If it is `keyed`, the first column is a table's keys."""

    wide = True

    def __init__(
        self, purpose: str, headings: Sequence[str], names: Mapping[int, Names] | None = None, keyed: bool = False
    ) -> None:
        super().__init__()
        self._purpose, self._keyed, self._single = purpose, keyed, len(headings) == 1
        self.sheet = sheet = _Sheet(headings)
        self.cells = sheet.cells
        sheet.setItemDelegate(_Completing(names or {}, sheet))
        sheet.setStyleSheet(_FRAMED)
        sheet.setWordWrap(False)
        sheet.verticalHeader().hide()
        sheet.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        sheet.horizontalHeader().setVisible(not self._single)
        sheet.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        sheet.setToolTip(
            "Type in the last row to add one. Delete removes a row. Rows can be pasted from a spreadsheet."
        )
        self.hold(sheet, purpose)
        self.cells.edited.connect(lambda: self.edited.emit(None))
        self.cells.modelReset.connect(self._fit)
        self.cells.rowsInserted.connect(self._fit)
        self._fit()

    def _fit(self) -> None:
        header = 0 if self._single else self.sheet.horizontalHeader().sizeHint().height()
        rows = min(self.cells.rowCount(), _ROWS_IN_VIEW)
        self.sheet.setFixedHeight(header + rows * self.sheet.verticalHeader().defaultSectionSize() + 4)

    def show_value(self, value: Any) -> None:
        rows = (value or {}).items() if self._keyed else [[one] for one in value or ()] if self._single else value
        self.cells.fill([[text_of(cell) for cell in row] for row in rows or ()])

    def filled_rows(self) -> list[list[str]]:
        rows = [[cell.strip() for cell in row] for row in self.cells.rows]
        for number, row in enumerate(rows, 1):
            if any(row) and not all(row):
                raise InputError(f"{self._purpose}: row {number} is not finished.")
        return [row for row in rows if any(row)]

    def value(self) -> Any:
        rows = self.filled_rows()
        if not self._keyed:
            return [row[0] for row in rows] if self._single else rows
        table = {}
        for key, value in rows:
            if key in table:
                raise InputError(f'{self._purpose}: "{key}" is there twice.')
            table[key] = value
        return table


class MatrixField(GridField):
    """Rows of any one length. There is always a spare column."""

    def __init__(self, purpose: str) -> None:
        super().__init__(purpose, ["1", "2"])
        self.sheet.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def show_value(self, value: Any) -> None:
        width = max([7, *map(len, value or ())]) + 1
        self.cells.headings = [str(number + 1) for number in range(width)]
        super().show_value([[*row, *[None] * (width - len(row))] for row in value or ()])

    def value(self) -> Any:
        return [filled for row in self.cells.rows if (filled := [cell for cell in row if cell.strip()])]


class PlansField(GridField):
    """For each parameter, the times at which it takes a new value."""

    def __init__(self, purpose: str, names: Names) -> None:
        super().__init__(purpose, ["Parameter", "From", "Value"], {0: names})

    def show_value(self, value: Any) -> None:
        super().show_value([(name, *step) for name, plan in (value or {}).items() for step in plan])

    def value(self) -> Any:
        plans: dict[str, list[list[str]]] = {}
        for name, *step in self.filled_rows():
            plans.setdefault(name, []).append(step)
        return plans
