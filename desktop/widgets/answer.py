"""How a page begins and ends: its answer in a plain sentence, and the next step."""

import re
from collections.abc import Callable

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QContextMenuEvent, QFont, QFontMetrics, QGuiApplication, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from ..theme import theme
from .layouts import row
from .menus import pop_up
from .text import Caption, draw_within, literal, tip

_MOST_LINES = 4


class AnswerBanner(QWidget):
    """A sentence in large type, and more below it in small. It takes no room while it has nothing to say.

    It is painted, and only grows until it is cleared or resized, so that a dragged slider does not shake the page.
    """

    def __init__(self) -> None:
        super().__init__()
        self._sentence = self._detail = ""
        self._least = 0
        self.setFixedHeight(0)

    def text(self) -> str:
        return f"{self._sentence} {self._detail}".strip()

    def say(self, sentence: str, detail: str = "") -> None:
        if (sentence, detail) != (self._sentence, self._detail):
            self._sentence, self._detail = sentence, detail
            self.setAccessibleName(self.text())
            self.setToolTip(tip(sentence, detail))
            needed = max(sum(self._heights()), self._least)
            if needed > self.height() or not needed:
                self.setFixedHeight(needed)
            self.update()

    def say_all(self, text: str) -> None:
        """Say the first sentence in large type, and the rest in small."""
        self.say(*re.split(r"(?<=\.) (?=[^a-z0-9])", text, maxsplit=1))

    def keep_room(self, lines: int = 2) -> None:
        """Always take the room of `lines` large lines and a small one, so that tabs below it stay under the pointer."""
        self._least = lines * QFontMetrics(self._large()).lineSpacing() + self.fontMetrics().lineSpacing() + 4
        self.setFixedHeight(self._least)

    def set_stale(self, stale: bool) -> None:
        self.setEnabled(not stale)

    def _large(self) -> QFont:
        font = QFont(self.font())
        font.setPointSizeF(font.pointSizeF() * 1.2)
        font.setBold(True)
        return font

    def _heights(self) -> list[int]:
        heights, room = [], QRect(0, 0, self.width(), 10_000)
        for text, metrics in ((self._sentence, QFontMetrics(self._large())), (self._detail, self.fontMetrics())):
            needed = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, text[:1000]).height()
            heights.append(min(needed, _MOST_LINES * metrics.lineSpacing()) + 2 if text else 0)
        return heights

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.setFixedHeight(max(sum(self._heights()), self._least))

    def paintEvent(self, event: QPaintEvent) -> None:
        first, second = self._heights()
        with QPainter(self) as painter:
            painter.setOpacity(1 if self.isEnabled() else 0.35)
            painter.setPen(theme.colour("ink"))
            draw_within(painter, QRect(0, first, self.width(), second), self._detail)
            painter.setFont(self._large())
            draw_within(painter, QRect(0, 0, self.width(), first), self._sentence)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        pop_up(self, event, self._fill_menu)

    def _fill_menu(self, menu: QMenu) -> None:
        menu.addAction("&Copy", lambda: QGuiApplication.clipboard().setText(self.text()))


class NextStep(QWidget):
    """A line that says what to do next, and a button that does it."""

    def __init__(self) -> None:
        super().__init__()
        self.advice, self.button = Caption(lines=1), QPushButton()
        self._action: Callable[[], object] | None = None
        self.button.clicked.connect(lambda: self._action and self._action())
        self.setLayout(row((self.advice, 1), self.button))
        self.hide()

    def offer(self, advice: str, caption: str = "", action: Callable[[], object] | None = None) -> None:
        self._action = action
        self.advice.setText(advice and f"Next: {advice}")
        self.button.setText(literal(caption))
        self.button.setVisible(action is not None)
        self.setVisible(bool(advice))
