"""Choosing a long table's rows by their labels: one park, say, or a series for each."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from ....engine.formats.data.headings import is_group, is_remark
from ....engine.formats.data.reading import RowCondition
from ...widgets.inputs import Choice
from ...widgets.text import label

EACH = "each"
_ONLY = "="  # before a label, so that none can be taken for EACH
_SHOWN, _SEARCHABLE = 4, 15


class RowFilter(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, Choice] = {}
        self.more = Choice("Choose rows by another column")
        self._chosen: dict[str, str] = {}
        self._choices: Mapping[str, Sequence[str]] = {}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.addRow(self.more)
        self.more.chosen.connect(self._add)

    @property
    def by(self) -> tuple[str, ...]:
        return tuple(heading for heading, value in self._chosen.items() if value == EACH)

    @property
    def where(self) -> tuple[RowCondition, ...]:
        return tuple(RowCondition(heading, value[1:]) for heading, value in self._chosen.items() if value[:1] == _ONLY)

    def reset(self) -> None:
        self._chosen, self._choices = {}, {}
        for box in self.boxes.values():
            self._form.removeRow(box)
        self.boxes = {}
        self.hide()

    def split(self, headings: Sequence[str]) -> None:
        self._chosen |= dict.fromkeys(headings, EACH)

    def offer(self, choices: Mapping[str, Sequence[str]]) -> None:
        """Show the likeliest columns, each with its labels. The rest wait in a list."""
        self._choices = choices
        varied = [heading for heading, names in choices.items() if len(names) > 1 and not is_remark(heading)]
        first = [] if self.boxes else sorted(varied, key=is_group, reverse=True)[:_SHOWN]
        if self.where and (places := list(filter(is_group, varied))):
            # Add the column that best tells apart the rows that are left.
            first.append(max(places, key=lambda heading: (heading not in self._chosen, len(choices[heading]))))
        for heading in dict.fromkeys([*self.boxes, *first, *self._chosen]):
            if heading not in self.boxes:
                self.boxes[heading] = box = Choice(f"Rows by {heading}")
                box.chosen.connect(partial(self._choose, heading))
                self._form.insertRow(len(self.boxes) - 1, label(heading[:18]), box)
                if len(choices.get(heading, ())) > _SEARCHABLE:
                    _searchable(box)
            only = {_ONLY + name: name[:120] for name in choices.get(heading, ())}
            self.boxes[heading].offer({"": "All", EACH: "A series for each", **only}, self._chosen.get(heading, ""))
        rest = {heading: heading for heading in choices if heading not in self.boxes}
        self.more.offer({"": "Another column…", **rest}, "")
        self.more.setVisible(bool(rest))
        self.setVisible(bool(choices))

    def _add(self, heading: str) -> None:
        if heading:
            self._chosen[heading] = ""
            self.offer(self._choices)

    def _choose(self, heading: str, value: str) -> None:
        self._chosen[heading] = value
        self.changed.emit()


def _searchable(box: Choice) -> None:
    box.setEditable(True)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.setToolTip("Type any part of a name to find it.")
    if completer := box.completer():
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCompletionMode(completer.CompletionMode.PopupCompletion)
