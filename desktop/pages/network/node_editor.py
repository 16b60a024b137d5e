"""One node of a draft: its prior or equation, and its intervals."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QSpinBox, QWidget

from ....analyses.network.interval_chart import interval_chart
from ....bbn.draft import Cutting, NetworkDraft, PilotRuns
from ....bbn.intervals import METHODS
from ....engine.errors import InputError, located
from ....engine.montecarlo.distributions import KINDS
from ....engine.numbers import parse_number
from ....engine.study.networks import in_tables
from ...widgets.inputs import Choice, set_quietly, text_box, when_typed
from ...widgets.layouts import column, holder, row
from ...widgets.text import label, tip
from ...workspace import Workspace
from .histogram import EdgeHistogram

_OWN = {"": "As they are"}
_ENDS = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}
_DISTRIBUTIONS = tip(*(f"{kind}({', '.join(arguments)})" for kind, arguments in KINDS.items()))


def parse_levels(text: str) -> list[float]:
    # Where spaces part the numbers, a bare comma is inside one: "0, 1,500" must not become three edges.
    words = (f"{text} ".replace(", ", " ") if " " in text.strip() else text.replace(",", " ")).replace("−", "-").split()
    return [_ENDS.get(word.lower()) or parse_number(word) for word in words]


def _edges(text: str) -> list[float]:
    with located("Edges"):
        edges = parse_levels(text)
        if len(edges) < 2 or edges != sorted(set(edges)):
            raise InputError("give two or more numbers in rising order, with no thousands separator.")
    return edges


class NodeEditor(QWidget):
    edited = Signal(object)  # the new draft
    refused = Signal(object)  # an InputError

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.key, self.draft, self._edges = "", NetworkDraft("", {}, {}), []
        self.title, self.definition, self.edges = text_box("Title of the node"), QLineEdit(), text_box("Edges")
        self.method, self.count = Choice("How to cut", METHODS | _OWN), QSpinBox(minimum=1, maximum=30)
        self.method.setMinimumContentsLength(22)
        self.count.setKeyboardTracking(False)
        self.histogram = EdgeHistogram(workspace)
        self._kind = label("Prior")
        form = QGridLayout()
        cutting = holder(row(self.method, label("into"), self.count, None))
        rows = (
            (label("Title"), self.title),
            (self._kind, self.definition),
            (label("Cut by"), cutting),
            (label("Edges"), self.edges),
        )
        for index, (name, widget) in enumerate(rows):
            form.addWidget(name, index, 0)
            form.addWidget(widget, index, 1)
        self.count.setAccessibleName("Number of intervals")
        self._numeric = cutting, self.edges
        self._hint = label("Drag a line to move an edge. Double-click to add one, or to take one away.", "muted", True)
        self.setLayout(column(form, (self.histogram, 1), self._hint))
        when_typed(self.title, self._retitle)
        when_typed(self.definition, self._redefine)
        when_typed(self.edges, self._type_edges)
        self.method.chosen.connect(self._cut)
        self.count.valueChanged.connect(lambda: self._cut(self.method.value or Cutting.method))
        self.histogram.edited.connect(self._set_edges)

    def show_node(self, key: str, draft: NetworkDraft, trial: PilotRuns | None) -> None:
        """Show a node of the draft. `trial` is None while the draft has none that worked."""
        moved, self.key, self.draft = key != self.key, key, draft
        self.setEnabled(key in draft.nodes)
        node, cutting = draft.nodes.get(key), draft.cuttings.get(key)
        tried = trial if trial and node and key in trial.kinds else None
        numeric = bool(tried and tried.kinds[key] != "event")
        self._edges = list(tried.plan.states[key].edges) if tried and numeric else []
        # The edges of a node in a table made by hand are moved there, together with the rows.
        numeric = numeric and key not in in_tables(draft.nodes)
        self._kind.setText("Prior" if not node or node.prior else "Equation")
        self.definition.setAccessibleName(self._kind.text())
        self.definition.setToolTip(_DISTRIBUTIONS if node and node.prior else "")
        for box, text in (
            (self.title, tried.plan.title(key) if tried else node.title if node else ""),
            (self.definition, node.prior or node.equation or node.outcome if node else ""),
            (self.edges, ", ".join(f"{edge:.12g}" for edge in self._edges)),
        ):
            if moved or not box.isModified():
                box.setText(text)
        self.method.offer(METHODS | _OWN, cutting.method if cutting else "")
        set_quietly(self.count, cutting.count if cutting else len(self._edges) - 1)
        for widget in self._numeric:
            widget.setEnabled(numeric)
        self._hint.setVisible(numeric)
        self.histogram.show_edges(interval_chart(tried, key) if tried else None, self._edges)

    def _change(self, cutting: Cutting | None, **changes: object) -> None:
        try:
            node = self.draft.nodes[self.key].replace(**changes)
        except InputError as error:
            self.refused.emit(error)
        else:
            self.edited.emit(self.draft.with_node(self.key, node, cutting))

    def _retitle(self) -> None:
        self._change(self.draft.cuttings.get(self.key), title=self.title.text().strip())

    def _redefine(self) -> None:
        """Take the new prior or equation, and propose edges for it."""
        node = self.draft.nodes[self.key]
        cutting = self.draft.cuttings.get(self.key) or Cutting(count=max(2, self.count.value()))
        field = "prior" if node.prior else "equation" if node.equation else "outcome"
        parents = {"parents": ()} if node.parents and not node.table else {}
        self._change(cutting, **{field: self.definition.text().strip()}, **parents)

    def _cut(self, method: str) -> None:
        if method:
            self._change(Cutting(method, self.count.value()))
        else:
            self._set_edges(self._edges)

    def _type_edges(self) -> None:
        try:
            self._set_edges(_edges(self.edges.text()))
        except InputError as error:
            self.refused.emit(error)

    def _set_edges(self, edges: list[float]) -> None:
        if self.key in in_tables(self.draft.nodes):
            self.refused.emit(InputError("a table made by hand has these intervals. Change them with Edit by hand."))
            return
        self.edited.emit(self.draft.with_edges(self.key, edges, self._edges))
