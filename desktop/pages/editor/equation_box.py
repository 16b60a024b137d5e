"""A box for an equation, with completion, highlighting and its error underlined."""

import re
from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFont, QKeyEvent, QSyntaxHighlighter, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QTextEdit

from ....engine.model.functions import FUNCTIONS, SIGNATURES
from ....engine.model.model import Model
from ....engine.model.parser import KEYWORDS, UNFINISHED
from ....engine.model.tokens import tokens
from ....engine.model.unparser import written_name
from ...theme import theme
from ...widgets.text import tip
from .fields import Lines
from .offers import Offers, matching

_WORDS_SO_FAR = re.compile(r'(?<![\w.$"])[^\W\d][\w$.]*(?: +[\w$.]*)*$')
_COLOURS = {"comment": "muted", "number": "good", "keyword": 6, "call": 6, "name": "accent"}


def _units(text: str) -> int:
    """Measure text in UTF-16 units, as Qt does."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Highlighter(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        opened = "{" * (self.previousBlockState() == 1)
        found = tokens(opened + text)
        for token in found:
            style = QTextCharFormat()
            style.setForeground(theme.colour(_COLOURS[token.kind]))
            style.setFontWeight(QFont.Weight.Bold if token.kind == "keyword" else QFont.Weight.Normal)
            start, end = max(token.start - len(opened), 0), token.end - len(opened)
            self.setFormat(_units(text[:start]), _units(text[start:end]), style)
        self.setCurrentBlockState(int(bool(found) and found[-1].kind == "comment" and found[-1].text[-1] != "}"))


class EquationBox(Lines):
    """Names are offered as they are typed, or on Ctrl+Space. Return or Tab takes one; Shift+Return breaks the line."""

    offers: Offers | None = None

    def __init__(self, model: Callable[[], Model], whole_run: bool = True, least: int = 1) -> None:
        super().__init__(least)
        self._model, self._whole_run = model, whole_run
        self._word = ""  # what an offer replaces
        self.highlighter = _Highlighter(self.document())
        theme.changed.connect(self.highlighter.rehighlight)

    def underline(self, span: tuple[int, int] | None, cause: str = "") -> None:
        marks = []
        if span:
            text, cursor = self.toPlainText(), QTextCursor(self.document())
            cursor.setPosition(_units(text[: span[0]]))
            cursor.setPosition(_units(text[: span[1]]), QTextCursor.MoveMode.KeepAnchor)
            style = QTextCharFormat()
            style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            style.setUnderlineColor(theme.colour("bad"))
            style.setBackground(theme.colour("bad", 0.18))
            marks.append(mark := QTextEdit.ExtraSelection())
            mark.cursor, mark.format = cursor, style  # type: ignore[attr-defined]
        self.setExtraSelections(marks)
        self.setToolTip(tip(cause))

    def select_note(self) -> None:
        """Select the note on an unfinished equation, if there is one, so that typing replaces it."""
        if note := UNFINISHED.match(self.toPlainText()):
            cursor = QTextCursor(self.document())
            cursor.setPosition(_units(note[0]), QTextCursor.MoveMode.KeepAnchor)
            self.setTextCursor(cursor)

    def insert_name(self, name: str) -> None:
        self.insertPlainText(written_name(name))
        self.setFocus()

    def event(self, event: QEvent) -> bool:
        # Here, since Tab never reaches keyPressEvent.
        offers = self.offers
        if offers and event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and offers.handles(event):
            return True
        if offers and event.type() in (QEvent.Type.FocusOut, QEvent.Type.Hide):
            offers.hide()
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys, held = Qt.Key, event.modifiers()
        if event.key() == keys.Key_Space and held & Qt.KeyboardModifier.ControlModifier:
            self._offer(asked=True)
        elif event.key() in (keys.Key_Return, keys.Key_Enter):
            if held & Qt.KeyboardModifier.ShiftModifier:
                self.insertPlainText("\n")
        else:
            super().keyPressEvent(event)
            if event.text().isprintable() and event.text():
                self._offer(asked=False)
            elif self.offers and event.key() != keys.Key_Shift:
                self.offers.hide()

    def _typed(self) -> list[str]:
        """List what may be the name being typed: the words before the cursor, from all of them down to the last."""
        cursor = self.textCursor()
        cursor.movePosition(QTextCursor.MoveOperation.StartOfBlock, QTextCursor.MoveMode.KeepAnchor)
        words = match[0] if (match := _WORDS_SO_FAR.search(cursor.selectedText()[-200:])) else ""
        return [words[start.start() :] for start in re.finditer(r"(?<!\S)[^\W\d]", words)]

    def _offer(self, asked: bool) -> None:
        model, offered = self._model(), []
        names = [written_name(name) for name in model.variables if self._whole_run or name not in model.outcomes]
        names += [signature.usage for signature in (SIGNATURES if self._whole_run else FUNCTIONS).values()]
        # A name may have spaces, so an offer replaces all the words since the last operator or keyword.
        for word in [*self._typed(), *[""] * asked]:
            first = "".join(word.split()[:1]).lower()
            # A word that is already a name, a symbol or a keyword is taken to be finished.
            finished = first in KEYWORDS if " " in word else model.get(word) or first in KEYWORDS
            if (asked or (len(word) > 1 and not finished)) and (offered := matching(word, names)):
                self._word = word
                break
            if first not in KEYWORDS and not asked and not KEYWORDS.intersection(word.lower().split()):
                break
        if self.offers is None:
            self.offers = Offers(self)
            self.offers.taken.connect(self._complete)
        self.offers.offer(offered, self.viewport(), self.cursorRect())

    def _complete(self, offer: str) -> None:
        cursor = self.textCursor()
        cursor.setPosition(cursor.position() - _units(self._word), QTextCursor.MoveMode.KeepAnchor)
        cursor.insertText(offer if offer[0] == '"' else "".join(offer.partition("(")[:2]))
        self.setTextCursor(cursor)
