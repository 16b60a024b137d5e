"""Completions, listed under the box that is being typed in. The box keeps the keyboard throughout."""

import re
from collections.abc import Sequence

from PySide6.QtCore import QPoint, QRect, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QWidget

_MOST, _IN_VIEW = 50, 8


class Offers(QListWidget):
    taken = Signal(str)

    def __init__(self, box: QWidget) -> None:
        super().__init__(box.window())
        self.setAccessibleName("Completions")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._take)
        box.destroyed.connect(self.deleteLater)
        self.hide()

    def offer(self, texts: Sequence[str], box: QWidget, under: QRect) -> None:
        """List completions under a box, or hide the list if there are none."""
        self.clear()
        self.addItems(texts[:_MOST])
        self.setVisible(bool(texts))
        if texts:
            window, height = box.window(), min(self.count(), _IN_VIEW) * self.sizeHintForRow(0) + 4
            self.resize(min(self.sizeHintForColumn(0) + 30, 400), height)
            corner = box.mapTo(window, under.bottomLeft() + QPoint(0, 3))
            top = corner.y() if corner.y() + height < window.height() else corner.y() - under.height() - height - 4
            self.move(min(corner.x(), window.width() - self.width()), top)
            self.setCurrentRow(0)
            self.raise_()

    def handles(self, event: QKeyEvent) -> bool:
        """Act on a key, and say whether it was used. Up and Down choose, Return and Tab take, and Escape closes."""
        keys, key = Qt.Key, event.key()
        if not self.isVisible():
            return False
        if key in (keys.Key_Up, keys.Key_Down):
            self.setCurrentRow((self.currentRow() + (1 if key == keys.Key_Down else -1)) % self.count())
        elif key in (keys.Key_Return, keys.Key_Enter, keys.Key_Tab):
            self._take()
        elif key == keys.Key_Escape:
            self.hide()
        else:
            return False
        return True

    def _take(self) -> None:
        self.hide()
        self.taken.emit(self.currentItem().text())


def matching(word: str, texts: Sequence[str]) -> list[str]:
    """List the texts that hold a word, those that begin with it first. A function's arguments do not count."""
    word = _plain(word)
    heads = {text: _plain(text if text[:1] == '"' else text.partition("(")[0]) for text in texts}
    return sorted((text for text, head in heads.items() if word in head), key=lambda text: heads[text].find(word) > 0)


def _plain(text: str) -> str:
    """Fold a name's case, and treat its spaces and underscores alike."""
    return re.sub("[ _]+", "_", text.casefold())
