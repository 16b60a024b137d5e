"""The belief bars, with the tools that read or edit them."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from ....bbn.network import members
from ....graphics.drawing import Drawing
from ...widgets.drawing_view import DrawingView
from ...widgets.inputs import Choice, button
from ...widgets.layouts import card, column, holder, row
from ...widgets.text import Caption
from ...workspace import Workspace
from .canvas import NetworkCanvas
from .edits import Edits

_MANY = 15  # nodes, among which one is hard to find
_READING = "Click a state to set or observe it; click again to clear it."
_EDITING = "Double-click to add a node. Drag a node to move it, or its small circle to draw an arc."
_LINKING = "Click the cause, and then its effect. Escape gives up."


def toggle(text: str, help: str) -> QPushButton:
    widget = button(text, lambda: None, help)
    widget.setCheckable(True)
    return widget


class BeliefView(QWidget):
    restored = Signal()
    cleared = Signal()

    def __init__(self, workspace: Workspace, edits: Edits) -> None:
        super().__init__()
        self._edits, self._marks = edits, ""
        self.canvas = canvas = NetworkCanvas(edits)
        self.view = DrawingView(workspace, "Belief bars", canvas)
        self.restore = button("Back to the &policy", self.restored.emit, "Undo your clicks.")
        self.clear = button("&Clear all", self.cleared.emit, "Leave every node to its prior.")
        self.finder = Choice("Go to a node")
        self.finder.setMinimumContentsLength(12)
        self.add_node = button("Add &node", lambda: edits.add("chance", canvas.open_place), "Something uncertain.")
        self.add_decision = button(
            "Add decision", lambda: edits.add("decision", canvas.open_place), "A choice of yours."
        )
        self.add_utility = button("Add &utility", lambda: edits.add("utility", canvas.open_place), "A gain or a cost.")
        self.arc = toggle("Draw &arc", _LINKING)
        self.remove = button("Re&move", edits.remove, "Take out the selected node or arc.")
        self._tools = holder(row(self.add_node, self.add_decision, self.add_utility, self.arc, self.remove, None))
        self.hint = Caption(2, muted=True)
        below = row((self.hint, 1), self.finder, self.restore, self.clear)
        self.setLayout(column(card(self._tools, (self.view, 1), below)))
        self.arc.toggled.connect(self._set_linking)
        canvas.linked.connect(lambda: self.arc.setChecked(False))
        self.finder.chosen.connect(self._go_to)
        edits.changed.connect(self._follow)
        edits.added.connect(canvas.reveal)
        self.set_editing(False)

    def set_editing(self, editing: bool) -> None:
        self.arc.setChecked(False)
        self.canvas.set_editing(editing)
        self._tools.setVisible(editing)
        self._follow()

    def show_drawing(self, drawing: Drawing | None, marks: str = "") -> None:
        """Show the belief bars. `marks` says what the marks on them stand for."""
        first, self._marks = self.canvas.drawing is None, marks
        self.view.show_drawing(drawing)
        if first and drawing:
            self.canvas.show_readable()
            self.canvas.set_editing(self.canvas.editing)
        self._follow()

    def _set_linking(self, linking: bool) -> None:
        self.canvas.set_linking(linking)
        self.canvas.setFocus()
        self._follow()

    def _go_to(self, name: str) -> None:
        self.canvas.reveal(name)
        self.canvas.clicked.emit(name)
        self.finder.setCurrentIndex(0)

    def _follow(self) -> None:
        everything, canvas = members(self._edits.network) if self._edits.network else {}, self.canvas
        titles = sorted(((name, member.title) for name, member in everything.items()), key=lambda p: p[1].casefold())
        self.finder.offer({"": "Go to a node…", **dict(titles)})
        self.finder.setVisible(len(everything) > _MANY)
        self.remove.setEnabled(self._edits.selected is not None)
        reading = f"{_READING} Orange marks: {self._marks}." if self._marks else _READING
        reading += " Drag to move, scroll to zoom, and press 0 to see it all." * (len(everything) > _MANY)
        self.hint.setText(_LINKING if canvas.linking else _EDITING if canvas.editing else reading)
