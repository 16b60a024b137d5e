"""The feedback loops, beside the diagram that lights them up."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QListWidget, QWidget

from ....analyses.validation.charts import loop_keys
from ....analyses.validation.loops import FeedbackLoop, Loops
from ....analyses.validation.tables import loop_names, loop_path, loops_summary, polarity_text
from ....engine.model.model import Model
from ....graphics.drawing import Drawing
from ...widgets.drawing_view import DrawingView
from ...widgets.layouts import card, column, split
from ...widgets.text import label
from ...workspace import Workspace


class LoopsView(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.loops: tuple[FeedbackLoop, ...] = ()
        self.summary, self.list = label("", "strong", wrap=True), QListWidget()
        self.list.setAccessibleName("Feedback loops")
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setWordWrap(True)
        self.list.setSpacing(3)
        self.list.setAlternatingRowColors(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.diagram = DrawingView(workspace, "Stock-flow diagram")
        self.setLayout(column(split((card(self.summary, (self.list, 1)), 2), (card(self.diagram), 3))))
        self.list.currentRowChanged.connect(self._light)
        self.diagram.canvas.clicked.connect(self._next_through)

    def show_loops(self, model: Model, loops: Loops, drawing: Drawing | None) -> None:
        """List the loops. The one that was chosen stays chosen, if the model still has it."""
        chosen = self.loops[self.list.currentRow()].variables if self.list.currentRow() >= 0 else None
        self.list.clear()
        self.loops = loops.loops
        self.summary.setText(loops_summary(loops))
        named = zip(loop_names(loops), loops.loops, strict=True)
        self.list.addItems([f"{name}  {polarity_text(loop)}\n{loop_path(model, loop)}" for name, loop in named])
        self.diagram.show_drawing(drawing)
        self.list.setCurrentRow(next((i for i, loop in enumerate(self.loops) if loop.variables == chosen), 0))

    def _light(self, row: int) -> None:
        self.diagram.light_up(loop_keys(self.loops[row]) if 0 <= row < len(self.loops) else None)

    def _next_through(self, key: object) -> None:
        """Choose the next loop through a clicked variable. A click beside the variables shows all."""
        rows = [row for row, loop in enumerate(self.loops) if key in loop.variables]
        self.list.setCurrentRow(next((row for row in rows if row > self.list.currentRow()), rows[0] if rows else -1))

    def set_stale(self, stale: bool) -> None:
        self.list.setEnabled(not stale)
        self.diagram.set_stale(stale)
