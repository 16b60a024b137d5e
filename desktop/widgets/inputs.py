"""Boxes for choosing and typing."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QPushButton, QSlider, QSpinBox, QToolButton

from ...engine.errors import InputError
from ...engine.numbers import parse_amount, parse_number
from ..workspace import Workspace
from .text import tip


def button(text: str, action: Callable[[], object], help: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setToolTip(tip(help))
    widget.clicked.connect(lambda: action())
    return widget


def remover(purpose: str, action: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setText("✕")
    widget.setAutoRaise(True)
    widget.setAccessibleName(purpose)
    widget.setToolTip(tip(purpose))
    widget.clicked.connect(lambda: action())
    return widget


def text_box(purpose: str, text: str = "", hint: str = "") -> QLineEdit:
    box = QLineEdit(text)
    box.setAccessibleName(purpose)
    box.setPlaceholderText(hint)
    return box


def when_typed(box: QLineEdit, action: Callable[[], object]) -> None:
    """Call `action` when the user leaves a box, or presses Return, after changing its text."""

    def finish() -> None:
        if box.isModified():
            box.setModified(False)
            action()

    box.editingFinished.connect(finish)


def finish_typing() -> None:
    """Make the box with the focus hand over its text. A shortcut does not take the focus from it."""
    if widget := QApplication.focusWidget():
        widget.clearFocus()
        widget.setFocus()


def set_quietly(box: QSpinBox | QSlider, value: int) -> None:
    with QSignalBlocker(box):
        box.setValue(value)


class Choice(QComboBox):
    """Shows titles and speaks in names. `chosen` fires only for the user's own choice."""

    chosen = Signal(str)

    def __init__(self, purpose: str, titles: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.setAccessibleName(purpose)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.activated.connect(lambda: self.chosen.emit(self.value))
        self._titles: list[tuple[str, str]] = []
        self.offer(titles or {})

    @property
    def value(self) -> str:
        return self.currentData() or ""

    def offer(self, titles: Mapping[str, str], value: str | None = None) -> None:
        """List these titles. The choice stays as it was, if it is still on offer and no `value` is given."""
        value = self.value if value is None else value
        if list(titles.items()) != self._titles:
            self._titles = list(titles.items())
            self.clear()
            for name, title in self._titles:
                self.addItem(title, name)
        self.show_value(value)

    def show_value(self, value: str) -> None:
        """Select a name, or the first if it is not on offer. `chosen` does not fire."""
        self.setCurrentIndex(max(0, self.findData(value)))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignore the wheel, so that scrolling a panel does not edit the study."""
        event.ignore()

    def choose(self, value: str) -> None:
        """Select a name, as if the user had."""
        self.setCurrentIndex(self.findData(value))
        self.chosen.emit(self.value)


class ScenarioChoice(Choice):
    """The policy in view, for pages other than What-if."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Policy")
        self._workspace = workspace
        self.setMinimumContentsLength(16)
        self.chosen.connect(self._choose)
        workspace.changed.connect(self._follow)
        self._follow()

    def _choose(self, name: str) -> None:
        if name:
            self._workspace.choose(name)

    def _follow(self) -> None:
        workspace = self._workspace
        titles = workspace.study.scenario_titles
        self.offer(titles | ({} if workspace.scenario else {"": workspace.case.title}), workspace.scenario or "")


class NumberBox(QLineEdit):
    entered = Signal(float)
    refused = Signal(object)  # an InputError

    def __init__(self, purpose: str, value: float = 0, width: int = 84) -> None:
        super().__init__()
        self.setAccessibleName(purpose)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(width)
        self.editingFinished.connect(self._finish)
        self.show_value(value)

    def show_value(self, value: float) -> None:
        self.value = value
        self.setText(f"{value:.7g}" if abs(value) < 1e7 else f"{value:.12g}")
        self.setCursorPosition(0)

    def _finish(self) -> None:
        if not self.isModified():
            return
        try:
            value = (parse_amount if abs(self.value) >= 1000 else parse_number)(self.text())
        except InputError as error:
            self.show_value(self.value)
            self.refused.emit(InputError(error.cause, self.accessibleName()))
        else:
            self.show_value(value)
            self.entered.emit(value)
