"""The boxes that a form is made of. Each shows a value of a study, and gives back plain data for it to validate."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QWidget

from ....engine.errors import InputError
from ...widgets.inputs import Choice
from ...widgets.layouts import column, row
from .offers import Offers, matching

Names = Callable[[], Iterable[str]]


class FormField(QWidget):
    edited = Signal(object)  # edits in a row with the same gesture are undone together; None is a step by itself
    wide = False  # whether it goes under its caption, and not beside it

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def value(self) -> Any:
        """Return the value as plain data. None leaves the key out, so that its default applies."""
        raise NotImplementedError

    def hold(self, widget: QWidget, purpose: str) -> None:
        widget.setAccessibleName(purpose)
        self.setLayout(column(widget))
        self.setFocusProxy(widget)


def text_of(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _is_undo(event: QEvent) -> bool:
    """Say whether a key is Undo or Redo. Those belong to the window, since typing reaches the study at once."""
    if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
        return False
    return event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo)


class LineBox(QLineEdit):
    offers: Offers | None = None

    def __init__(self, names: Names | None = None) -> None:
        super().__init__()
        self._names = names
        self.setMaxLength(10**6)
        self.setMinimumWidth(40)
        self.textEdited.connect(self._offer)

    def event(self, event: QEvent) -> bool:
        if _is_undo(event) and not self.isModified():
            event.ignore()
            return True
        if event.type() in (QEvent.Type.FocusOut, QEvent.Type.Hide) and self.offers:
            self.offers.hide()
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not (self.offers and self.offers.handles(event)):
            super().keyPressEvent(event)

    def _offer(self, text: str) -> None:
        if self._names:
            if self.offers is None:
                self.offers = Offers(self)
                self.offers.taken.connect(self._take)
            names = list(self._names())
            self.offers.offer(matching(text, names) if len(text) > 1 and text not in names else [], self, self.rect())

    def _take(self, name: str) -> None:
        self.setText(name)
        self.editingFinished.emit()


class LineField(FormField):
    """Words are `live`, and count with each key. A number or a name counts once it is finished."""

    def __init__(self, purpose: str, hint: str = "", live: bool = False, names: Names | None = None) -> None:
        super().__init__()
        self.box, self._live = LineBox(names), live
        self.box.setPlaceholderText(hint)
        self.hold(self.box, purpose)
        self._shown = ""
        self.box.editingFinished.connect(self._finish)
        if live:
            self.box.textEdited.connect(self._finish)

    def _finish(self) -> None:
        self.box.setModified(False)
        if self.box.text() != self._shown:
            self._shown = self.box.text()
            self.edited.emit(id(self) if self._live else None)

    def show_value(self, value: Any) -> None:
        if text_of(value) != self.box.text():
            self.box.setText(text_of(value))
            self.box.setCursorPosition(0)
        self._shown = self.box.text()

    def value(self) -> Any:
        return self.box.text().strip() or None


class Lines(QPlainTextEdit):
    """It grows with its text, up to a point."""

    def __init__(self, least: int = 2) -> None:
        super().__init__()
        self._least = least
        self.setTabChangesFocus(True)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self._fit()

    def _fit(self) -> None:
        lines = min(max(round(self.document().size().height()), self._least), 8)
        self.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 14)

    def event(self, event: QEvent) -> bool:
        if _is_undo(event):
            event.ignore()
            return True
        return super().event(event)


class TextField(FormField):
    wide = True

    def __init__(self, purpose: str, box: Lines | None = None) -> None:
        super().__init__()
        self.box, self._shown = box or Lines(), ""
        self.hold(self.box, purpose)
        self.box.textChanged.connect(self._typed)

    def _typed(self) -> None:
        # Highlighting counts as a change of text too.
        if self._shown is not None and self.box.toPlainText() != self._shown:
            self._shown = self.box.toPlainText()
            self.edited.emit(id(self))

    def show_value(self, value: Any) -> None:
        self._shown = None
        if text_of(value) != self.box.toPlainText():
            self.box.setPlainText(text_of(value))
        self._shown = self.box.toPlainText()

    def value(self) -> Any:
        return self.box.toPlainText() or None


class TickField(FormField):
    def __init__(self, purpose: str) -> None:
        super().__init__()
        self.box = QCheckBox(purpose)
        self.hold(self.box, purpose)
        self.box.clicked.connect(lambda: self.edited.emit(None))

    def show_value(self, value: Any) -> None:
        self.box.setChecked(bool(value))

    def value(self) -> Any:
        return self.box.isChecked()


class ChoiceField(FormField):
    def __init__(self, purpose: str, titles: Mapping[Any, str]) -> None:
        super().__init__()
        self.box = Choice(purpose)
        self.offer(titles)
        self.hold(self.box, purpose)
        self.box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.box.chosen.connect(lambda: self.edited.emit(None))

    def offer(self, titles: Mapping[Any, str]) -> None:
        self._values = {text_of(value): value for value in titles}
        self.box.offer({text_of(value): title for value, title in titles.items()})

    def show_value(self, value: Any) -> None:
        self.box.show_value(text_of(value))

    def value(self) -> Any:
        return self._values.get(self.box.value)


class RowField(FormField):
    """A fixed number of values side by side, such as the two ends of a range."""

    def __init__(self, purpose: str, parts: list[FormField]) -> None:
        super().__init__()
        self._purpose, self.parts = purpose, parts
        self.setLayout(row(*parts))
        self.setFocusProxy(parts[0])
        for part in parts:
            part.edited.connect(self.edited)

    def show_value(self, value: Any) -> None:
        for part, one in zip(self.parts, value or [None] * len(self.parts), strict=True):
            part.show_value(one)

    def value(self) -> Any:
        values = [part.value() for part in self.parts]
        if None in values and any(values):
            raise InputError(f"{self._purpose} needs all its boxes filled, or none.")
        return None if None in values else values
