"""The tab in which a node's title, states and parents are edited."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QListWidget, QListWidgetItem, QWidget

from ....bbn import editing
from ....bbn.network import NetworkNode
from ....engine.errors import InputError
from ....engine.naming import unused
from ...widgets.checklist import Checklist
from ...widgets.inputs import button, text_box, when_typed
from ...widgets.layouts import card, column, holder, row
from ...widgets.text import label
from .edits import Edits
from .node_editor import parse_levels

_NOTHING = (
    "Click a node to edit it, and drag it to move it.\n\nDouble-click an empty place to add a node.\n\nTo draw an arc, "
    "drag from the small circle under a cause to its effect.\n\nDelete removes the selected node or arc, and Undo "
    "brings it back."
)


class NodeForm(QWidget):
    def __init__(self, edits: Edits) -> None:
        super().__init__()
        self._edits, self._shown = edits, ""
        self.title = self._box("Title of the node", edits.retitle)
        self.levels = self._box("Numbers of the states", self._set_levels)
        self.levels.setPlaceholderText("Optional: a value for each, or the edges of intervals")
        self.comment = self._box("Source of the judgement", self._set_comment)
        self.comment.setPlaceholderText("Whose judgement this is, and what it rests on")
        self.states, self.parents = QListWidget(), Checklist("Parents", ticked_first=True)
        self.states.setAccessibleName("States")
        triggers = QAbstractItemView.EditTrigger
        self.states.setEditTriggers(triggers.AllEditTriggers ^ triggers.CurrentChanged)
        self.add, self.remove = button("Add", self._add), button("Remove", self._remove)
        self.up, self.down = button("Up", lambda: self._shift(-1)), button("Down", lambda: self._shift(1))
        self._states_title, self._parents_title = label("", "strong"), label("", "strong")
        listed = row((self.states, 1), column(self.add, self.remove, self.up, self.down, None, spacing=2))
        self._states = holder(column(self._states_title, (listed, 1), row(label("Numbers"), self.levels)))
        top, bottom = row(label("Title"), self.title), row(label("Source"), self.comment)
        self._form = holder(column(top, (self._states, 1), self._parents_title, (self.parents, 1), bottom))
        self._nothing = label(_NOTHING, "muted", True)
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(card((self._form, 1), (self._nothing, 1))))
        self.states.itemChanged.connect(self._rename)
        # Queued, since the edit fills the list again.
        self.parents.toggled.connect(self._toggle_parent, Qt.ConnectionType.QueuedConnection)
        edits.changed.connect(self._follow)
        self._follow()

    def _box(self, purpose: str, enter: Callable[[str], None]) -> QLineEdit:
        box = text_box(purpose)
        when_typed(box, lambda: enter(box.text()))
        return box

    def _follow(self) -> None:
        network, name, member = self._edits.network, self._edits.name, self._edits.member
        same, self._shown = name == self._shown, name
        self._form.setVisible(member is not None)
        self._nothing.setVisible(member is None)
        if network is None or member is None:
            return
        texts = {self.title: member.title, self.comment: member.comment}
        self._states.setVisible(isinstance(member, NetworkNode))
        decision = editing.is_decision(member)
        if isinstance(member, NetworkNode):
            states = member.states
            texts[self.levels] = ", ".join(f"{level:.12g}" for level in states.edges or states.values)
            self._states_title.setText("Options" if decision else "States")
            self._list_states(states.labels)
            for widget in (self.add, self.remove, self.up, self.down):
                widget.setEnabled(not states.edges)
        for box, text in texts.items():
            if box.text() != text and not (same and box.isModified()):  # an answer must not undo what is being typed
                box.setText(text)
                box.setCursorPosition(0)
        self._parents_title.setText("Known when it is decided" if decision else "Depends on")
        others = {key: node.title for key, node in network.nodes.items() if key != name}
        self.parents.offer(others, set(member.parents))
        self.parents.setEnabled(not editing.is_simulated(member))

    def _list_states(self, labels: tuple[str, ...]) -> None:
        self.states.blockSignals(True)
        while self.states.count() > len(labels):
            self.states.takeItem(len(labels))
        for index, text in enumerate(labels):
            item = self.states.item(index) or QListWidgetItem(self.states)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            if item.text() != text:
                item.setText(text)
        self.states.blockSignals(False)

    def _labels(self) -> list[str]:
        return [self.states.item(index).text() for index in range(self.states.count())]

    def _set_states(self, labels: list[str], origins: list[int | None], current: int) -> bool:
        name = self._edits.name
        done = self._edits.apply(lambda network: editing.with_states(network, name, labels, origins))
        self._follow()
        if done:
            self.states.setCurrentRow(min(current, len(labels) - 1))
        return done

    def _rename(self, item: QListWidgetItem) -> None:
        self._set_states(self._labels(), list(range(self.states.count())), self.states.row(item))

    def _add(self) -> None:
        labels = self._labels()
        if self._set_states([*labels, unused("state", labels)], [*range(len(labels)), None], len(labels)):
            self.states.editItem(self.states.currentItem())

    def _reorder(self, order: list[int], current: int) -> None:
        labels = self._labels()
        self._set_states([labels[index] for index in order], [*order], current)

    def _remove(self) -> None:
        if (at := self.states.currentRow()) >= 0:
            self._reorder([index for index in range(self.states.count()) if index != at], at)

    def _shift(self, by: int) -> None:
        at, order = self.states.currentRow(), list(range(self.states.count()))
        if at >= 0 and at + by in order:
            order[at], order[at + by] = at + by, at
            self._reorder(order, at + by)

    def _set_levels(self, text: str) -> None:
        name = self._edits.name
        try:
            levels = parse_levels(text)
        except InputError as error:
            self._edits.refused.emit(error)
        else:
            self._edits.apply(lambda network: editing.with_levels(network, name, levels))

    def _set_comment(self, text: str) -> None:
        name = self._edits.name
        self._edits.apply(lambda network: editing.with_comment(network, name, text.strip()))

    def _toggle_parent(self, parent: str, on: bool) -> None:
        (self._edits.link if on else self._edits.unlink)(parent, self._edits.name)
        self._follow()
