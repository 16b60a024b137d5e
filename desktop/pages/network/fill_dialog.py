"""Fill a node's table from a few judgements, with a preview."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QFormLayout, QGridLayout, QLineEdit, QPushButton, QWidget

from ....analyses.network.cells import cell_number
from ....bbn.editing import given_numbers
from ....bbn.elicitation import Blend, equation_table, interpolate_rows, noisy_table, ranked_table
from ....bbn.network import Network
from ....engine.arrays import Floats
from ....engine.errors import InputError, located
from ....engine.progress import Progress
from ...jobs import Job
from ...widgets.inputs import Choice, button, text_box
from ...widgets.layouts import column, holder, row, scrolling
from ...widgets.text import Notice, in_words, label
from ...workspace import Workspace
from .grid import Grid

Work = Callable[[Progress], Floats]
_MOST_BOXES = 400


class _Method(QWidget):
    """The boxes of one way to fill a table."""

    title = about = ""
    changed = Signal()

    def __init__(self, network: Network, name: str) -> None:
        super().__init__()
        self.network, self.name, self.node = network, name, network.nodes[name]
        self.causes = [network.nodes[parent] for parent in self.node.parents]
        self.boxes: dict[str, QLineEdit] = {}
        self.form = QFormLayout()
        self.setLayout(column(label(self.about, "muted", True), self.form, None))
        self.build()

    def build(self) -> None:
        pass

    def work(self) -> Work:
        """Read the boxes, and return what works the table out from them."""
        raise NotImplementedError

    def box(self, purpose: str, text: str = "") -> QLineEdit:
        self.boxes[purpose] = box = text_box(purpose, text)
        box.textChanged.connect(lambda: self.changed.emit())
        return box

    def choice(self, purpose: str, titles: dict[str, str]) -> Choice:
        choice = Choice(purpose, titles)
        choice.chosen.connect(lambda: self.changed.emit())
        self.form.addRow(label(purpose), choice)
        return choice

    def number(self, box: QLineEdit, is_chance: bool = False) -> float:
        with located(box.accessibleName()):
            return float(np.nan_to_num(cell_number(box.text(), is_chance, True)))


class _FewCases(_Method):
    title = "From the rows that are given"
    about = (
        "First type a few rows in the table, such as the best case, the worst, and one for each parent that differs "
        "from the best. Only the blank rows are filled. Each parent is taken to multiply the odds by its own amount, "
        "and the states of every node must be in order, from least to most or the reverse."
    )

    def work(self) -> Work:
        return lambda _: interpolate_rows(given_numbers(self.node), [cause.title for cause in self.causes])


class _Noisy(_Method):
    title = "Noisy-OR or noisy-MAX"
    about = (
        "For causes that act independently, where the strongest effect wins. Give the chance in percent that each "
        "state of a parent would bring the effect about by itself. Leave a state blank if it has no effect."
    )

    def build(self) -> None:
        labels = self.node.states.labels
        self.absent = self.choice("With no cause, it is", {"first": labels[0], "last": labels[-1]})
        if labels[-1].casefold() in ("no", "false", "absent", "none"):
            self.absent.setCurrentIndex(1)
        self.lines = [f"{cause.title}: {state}" for cause in self.causes for state in cause.states.labels]
        self.lines = [*self.lines, "Other causes (leak)"] if len(self.lines) * len(labels) <= _MOST_BOXES else []
        grid = QGridLayout()
        self.cells = [[self.box(f"{line}, {state}") for state in labels] for line in self.lines]
        self.columns = [[label(state, "", True), *(line[at] for line in self.cells)] for at, state in enumerate(labels)]
        for at, line in enumerate(self.lines, 1):
            grid.addWidget(label(line, "", True), at, 0)
        for across, widgets in enumerate(self.columns, 1):
            for down, widget in enumerate(widgets):
                grid.addWidget(widget, down, across)
        grid.setColumnMinimumWidth(0, 160)
        self.form.addRow(grid)

    def work(self) -> Work:
        if not self.lines:
            raise InputError("the node and its parents have too many states to fill in this way.")
        step = 1 if self.absent.value == "first" else -1
        for at, widgets in enumerate(self.columns[::step]):
            for widget in widgets:
                widget.setVisible(at > 0)
        effects = np.array([[self.number(box, True) for box in line[::step][1:]] for line in self.cells])
        sizes = [len(cause.states) for cause in self.causes]
        return lambda _: noisy_table(sizes, effects, self.lines)[..., ::step]


class _Ranks(_Method):
    title = "Weighted ranks"
    about = (
        "For states that run in order, such as low, medium and high. A parent's later states make this node's later "
        "states more likely, or with a negative weight less. The spread is your doubt: 0.05 is little and 0.5 is much."
    )

    def build(self) -> None:
        self.weights = [self.box(f"Weight of {cause.title}", "1") for cause in self.causes]
        self.spread = self.box("Spread", "0.15")
        for box in (*self.weights, self.spread):
            self.form.addRow(label(box.accessibleName(), "", True), box)
        blends = {"mean": "The weighted mean", "min": "The lowest parent", "max": "The highest parent"}
        self.blend = self.choice("It follows", blends)

    def work(self) -> Work:
        weights, spread = [self.number(box) for box in self.weights], self.number(self.spread)
        blend = cast(Blend, self.blend.value)
        return lambda _: ranked_table(self.node.table.shape, weights, spread, blend)


class _Equation(_Method):
    title = "An equation with noise"
    about = (
        "A parent stands for a number in its interval. States that are only names count as 0, 1, 2 and so on. The "
        "noise is a standard deviation."
    )

    def build(self) -> None:
        self.equation, self.noise = self.box("Equation"), self.box("Noise", "0")
        self.form.addRow(label("Parents"), label(", ".join(self.node.parents) or "none", "", True))
        self.form.addRow(label("Equation"), self.equation)
        self.form.addRow(label("Noise"), self.noise)
        self.kind = self.choice("The noise is", {"added": "Added (normal)", "relative": "In proportion (log-normal)"})

    def work(self) -> Work:
        if not (text := self.equation.text().strip()):
            raise InputError("type an equation of the parents.")
        return partial(
            equation_table, self.network, self.name, text, self.number(self.noise), self.kind.value != "added"
        )


_METHODS: dict[str, type[_Method]] = {"cases": _FewCases, "noisy": _Noisy, "ranks": _Ranks, "equation": _Equation}


class FillDialog(QDialog):
    filled = Signal(str, object)  # a node, and its numbers

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.method = Choice("Way to fill the rows", {name: method.title for name, method in _METHODS.items()})
        self.forms: dict[str, _Method] = {}
        self._numbers: Floats | None = None
        self._area, self.preview, self.notice = scrolling(QWidget(), 420), Grid("Preview of the table"), Notice()
        self.use: QPushButton = button("&Use this table", self._use)
        self.use.setDefault(True)
        body = row(column(self.method, (self._area, 1)), (self.preview, 1), spacing=12)
        self.setLayout(column((body, 1), self.notice, row(None, self.use, button("Cancel", self.reject)), margin=10))
        self.resize(940, 520)
        self._job = Job(workspace.jobs, self)
        self._job.failed.connect(lambda error: error and self._wait([in_words(error)]))
        self.method.chosen.connect(self._work_out)

    def offer(self, network: Network, name: str) -> None:
        """Open the dialog for a node. What was typed stays, if it and its parents still have the same states."""
        self.setWindowTitle(f"Fill the table of {network.nodes[name].title}")
        last = next(iter(self.forms.values()), None)
        if last and _family(last.network, last.name) == _family(network, name):
            for form in self.forms.values():
                form.network, form.node = network, network.nodes[name]
        else:
            self.forms = {key: method(network, name) for key, method in _METHODS.items()}
            self._area.setWidget(holder(column(*self.forms.values())))
            for form in self.forms.values():
                form.changed.connect(self._work_out)
        self.open()
        self._work_out()

    def _wait(self, reasons: Sequence[str] = ()) -> None:
        """There is no table to use yet."""
        form, self._numbers = self.forms[self.method.value], None
        self.use.setEnabled(False)
        self.preview.setEnabled(False)
        if reasons:
            self.notice.show_warnings(reasons)
            self.preview.show_rows(form.network, form.name, editable=False)

    def _work_out(self) -> None:
        form = self.forms[self.method.value]
        for other in self.forms.values():
            other.setVisible(other is form)
        self._wait()

        def done(numbers: Floats) -> None:
            self._numbers = numbers
            self.notice.show_warnings([])
            self.preview.show_rows(form.network, form.name, numbers, editable=False)
            self.preview.setEnabled(True)
            self.use.setEnabled(True)

        try:
            self._job.start("Filling the table", form.work(), done)
        except InputError as error:
            self._job.cancel()
            self._wait([in_words(error)])

    def _use(self) -> None:
        if self._numbers is not None:
            self.accept()
            self.filled.emit(self.forms[self.method.value].name, self._numbers)


def _family(network: Network, name: str) -> list[object]:
    return [(key, network.nodes[key].title, network.nodes[key].states) for key in (name, *network.nodes[name].parents)]
