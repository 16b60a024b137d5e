"""The boxes and rows of the control problem's editor."""

import math
from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame, QLineEdit

from ....engine.errors import InputError
from ....engine.numbers import parse_amount, typed_amount
from ....engine.study.control import Control
from ...widgets.inputs import NumberBox, remover, text_box
from ...widgets.layouts import column, row
from ...widgets.text import label, literal, tip


class LimitBox(QLineEdit):
    """A number, or nothing for no limit."""

    entered = Signal()
    refused = Signal(object)  # an InputError

    def __init__(self, purpose: str) -> None:
        super().__init__()
        self.value: float | None = None
        self.setAccessibleName(purpose)
        self.setPlaceholderText("no limit")
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(84)
        self.editingFinished.connect(self._finish)

    def show_value(self, value: float | None) -> None:
        self.value = value if value is not None and math.isfinite(value) else None
        self.setText("" if self.value is None else typed_amount(self.value))

    def _finish(self) -> None:
        if self.isModified():
            try:
                self.show_value(parse_amount(self.text()) if self.text().strip() else None)
            except InputError as error:
                self.show_value(self.value)
                self.refused.emit(InputError(error.cause, self.accessibleName()))
            else:
                self.entered.emit()


class TermBox(QComboBox):
    """A variable picked by its title, or an equation typed in."""

    entered = Signal()

    def __init__(self, purpose: str) -> None:
        super().__init__()
        self.setAccessibleName(purpose)
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setLineEdit(line := QLineEdit())
        self.line, self._equations = line, dict[str, str]()
        line.setPlaceholderText("nothing")
        line.editingFinished.connect(self.entered)
        self.activated.connect(lambda: self.entered.emit())

    @property
    def value(self) -> str:
        return self._equations.get(self.currentText(), self.currentText().strip())

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the panel scrolls instead

    def offer(self, titles: Mapping[str, str], equation: str) -> None:
        """Offer `titles`, which are by equation, and show `equation`."""
        equations = {"": ""} | {title: text for text, title in titles.items()}
        if equations != self._equations:
            self._equations = equations
            self.clear()
            self.addItems(list(equations))
        shown = titles.get(equation, "")
        shown = shown if equations[shown] == equation else equation
        self.setCurrentIndex(self.findText(shown))
        self.setEditText(shown)
        self.line.setCursorPosition(0)
        self.setToolTip(tip(equation, "Pick a variable, or type an equation."))


class LeverRow(QFrame):
    edited = Signal()
    removed = Signal()
    refused = Signal(object)

    def __init__(self, title: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.used = QCheckBox(literal(title))
        self.used.setMinimumWidth(1)
        self.used.setToolTip(tip(title, "A lever that is not ticked keeps its value in the policy chosen above."))
        self.low, self.high = LimitBox(f"{title}, lowest"), LimitBox(f"{title}, highest")
        self.cost = text_box(f"{title}, cost", hint="free")
        self.cost.editingFinished.connect(self.edited)
        self.remove = remover(f"Remove {title}", self.removed.emit)
        for box in (self.low, self.high):
            box.entered.connect(self.edited)
            box.refused.connect(self.refused)
        bounds = row(label("Between", "muted"), None, self.low, label("and", "muted"), self.high)
        cost = row(label("Cost", "muted"), (self.cost, 1))
        self.setLayout(column(row((self.used, 1), self.remove), bounds, cost, margin=5, spacing=2))

    def show_control(self, low: float | None, high: float | None, cost: str, unit: str) -> None:
        self.low.show_value(low)
        self.high.show_value(high)
        self.cost.setText(cost)
        self.cost.setCursorPosition(0)
        self.cost.setToolTip(tip(cost, f"What the lever costs in one {unit or 'unit of time'}, as an equation."))

    def control(self) -> Control:
        return Control.read({"low": self.low.value, "high": self.high.value, "cost": self.cost.text().strip()})


class FloorRow(QFrame):
    edited = Signal()
    removed = Signal()
    refused = Signal(object)

    def __init__(self, title: str, at_end: bool) -> None:
        super().__init__()
        self.setProperty("role", "card")
        words = f"{title} {'at the end, at least' if at_end else 'never below'}"
        self.level = NumberBox(words)
        self.level.entered.connect(lambda: self.edited.emit())
        self.level.refused.connect(self.refused)
        self.remove = remover(f"Remove the limit on {title}", self.removed.emit)
        text = label(words, wrap=True)
        text.setMinimumWidth(1)
        self.setLayout(row((text, 1), self.level, self.remove, margin=5))
