"""Labels, tips and messages in which a user's text stays text. Qt would otherwise guess at markup."""

import html
from collections.abc import Iterable

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QMessageBox, QSizePolicy, QWidget

from ...engine.errors import InputError
from ...engine.phrases import sentence_case

_LONGEST = 600  # more characters than any caption has room for


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Make a plain-text label. `theme` styles the roles: muted, heading, strong, good, bad, error and warning."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def small_print(text: str = "") -> QLabel:
    widget = label(text, "muted", wrap=True)
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * 0.85)
    widget.setFont(font)
    return widget


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tip(*lines: str) -> str:
    text = "<br>".join(html.escape(line).replace("\n", "<br>") for line in lines if line)
    return f"<qt>{text}</qt>" if text else ""


def literal(text: str) -> str:
    """Escape text for buttons, tabs and menus, where an ampersand marks a shortcut."""
    return text.replace("&", "&&")


def show_message(
    parent: QWidget | None, text: str, details: str = "", icon: QMessageBox.Icon = QMessageBox.Icon.Warning
) -> None:
    box = QMessageBox(icon, "Kifaru", "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    box.exec()
    box.deleteLater()


def in_words(error: InputError) -> str:
    text = str(error)
    return text if error.path or error.file else sentence_case(text)


def draw_within(painter: QPainter, area: QRect, text: str, side: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignTop) -> None:
    """Wrap text to an area. If it is too long, whole words give way to an ellipsis, so no number is cut short."""
    metrics, flags, words = painter.fontMetrics(), Qt.TextFlag.TextWordWrap | side, text[:_LONGEST].split(" ")
    while len(words) > 1 and metrics.boundingRect(area, flags, text).height() > area.height():
        words.pop()
        text = f"{' '.join(words)}…"
    painter.drawText(area, flags, text)


class Caption(QWidget):
    """A few lines of text that can change at every frame. A label would have the whole window laid out again."""

    def __init__(self, lines: int = 2, muted: bool = False) -> None:
        super().__init__()
        self._text, self._muted = "", muted
        self.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 2)

    def text(self) -> str:
        return self._text

    def setText(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.setAccessibleName(text)
            self.setToolTip(tip(text))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self._muted:
                painter.setPen(self.palette().placeholderText().color())
            draw_within(painter, self.rect(), self._text, Qt.AlignmentFlag.AlignVCenter)


class Notice(QLabel):
    """An error or some warnings, beside their cause. It takes no room while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.setMinimumWidth(1)
        self.setAccessibleName("Messages")
        self.setProperty("role", "warning")  # a label takes its padding from the role that it is first styled in
        self._error = self._warnings = ""
        self.hide()

    def show_error(self, error: InputError | str | None) -> None:
        self._error = in_words(error) if isinstance(error, InputError) else error or ""
        self._update()

    def show_warnings(self, warnings: Iterable[str]) -> None:
        self._warnings = " ".join(dict.fromkeys(warnings))
        self._update()

    def _update(self) -> None:
        set_role(self, "error" if self._error else "warning")
        self.setText(self._error or self._warnings)
        self.setVisible(bool(self.text()))
