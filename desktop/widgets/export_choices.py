"""The controls of the export dialog, which together make a view."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from ...engine.errors import located
from ...engine.numbers import parse_number
from ...engine.study.views import ALL_PANELS, View
from ...graphics.chart import Chart
from ...graphics.printing.export import Picture
from ...graphics.printing.sizes import SIZES
from ...graphics.selection import can_be_log, panel_names
from .inputs import Choice, text_box
from .layouts import clear, column, holder, row
from .text import label, literal, tip

_OWN_SIZE = "other"
_LABELS = {"": "Whichever is clearer", "ends": "At their ends", "legend": "In a legend"}


def _written(value: float | None, percent: bool) -> str:
    return "" if value is None else f"{100 * value:.12g}%" if percent else f"{value:.12g}"


def _box(purpose: str, value: float | None = None, percent: bool = False) -> QLineEdit:
    box = text_box(purpose, _written(value, percent), "auto, in %" if percent else "auto")
    box.setMinimumWidth(40)
    return box


def _number(box: QLineEdit, percent: bool = False) -> float | None:
    if not (text := box.text().strip()):
        return None
    with located(box.accessibleName()):
        return parse_number(text.removesuffix("%")) / 100 if percent else parse_number(text)


def _tick(text: str, checked: bool) -> QCheckBox:
    box = QCheckBox(literal(text if len(text) < 44 else f"{text[:42]}…"))
    box.setToolTip(tip(text))
    box.setChecked(checked)
    return box


class PanelRow(QWidget):
    """Whether a panel is drawn, and its vertical axis."""

    def __init__(self, title: str, shown: bool, view: View, scaled: bool, loggable: bool, percent: bool) -> None:
        super().__init__()
        self.title, self.shown, self.percent = title, _tick(title, shown), percent
        self.low = _box(f"Lowest value of {title}", view.y_min.get(title, view.y_min.get(ALL_PANELS)), percent)
        self.high = _box(f"Highest value of {title}", view.y_max.get(title, view.y_max.get(ALL_PANELS)), percent)
        self.log = _tick("Log", title in view.log or ALL_PANELS in view.log)
        self.log.setAccessibleName(f"Logarithmic axis for {title}")
        self.log.setEnabled(loggable)
        axis = row(label("Axis", "muted"), (self.low, 1), label("to", "muted"), (self.high, 1), self.log)
        axis.setContentsMargins(22, 0, 0, 0)
        self._axis, self._scaled = holder(axis), scaled
        self.setLayout(column(self.shown, self._axis, spacing=2))
        self.shown.toggled.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self._axis.setVisible(self._scaled and self.shown.isChecked())


class ExportChoices(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.panels: dict[str, PanelRow] = {}
        self.policies: dict[str, QCheckBox] = {}
        self.marks: dict[str, QCheckBox] = {}
        self._given = View()
        self._filling = self._percent_across = False
        self.title, self.note = QLineEdit(), QPlainTextEdit()
        self.note.setTabChangesFocus(True)
        self.note.setFixedHeight(4 * self.fontMetrics().height())
        self.first, self.last = _box("From"), _box("To")
        self.paper = Choice("Size", {name: size.title for name, size in SIZES.items()} | {_OWN_SIZE: "Another size"})
        self.wide, self.high = _box("Width in millimetres", 160), _box("Height in millimetres", 100)
        self.labels, self.greyscale = Choice("Name the lines", _LABELS), QCheckBox("&Greyscale")
        self._range, self._range_label = holder(row(self.first, label("to"), self.last)), label()
        self._own_size = holder(row(self.wide, label("×"), self.high, label("mm")))
        self._form = form = QFormLayout()
        form.addRow("&Title", self.title)
        form.addRow("&Note", self.note)
        form.addRow("Si&ze", self.paper)
        form.addRow("", self._own_size)
        form.addRow(self._range_label, self._range)
        form.addRow("Name lines", self.labels)
        form.addRow("", self.greyscale)
        self._lists = column(spacing=3)
        self.setLayout(column(form, self._lists))
        for box in (self.title, self.note, self.first, self.last, self.wide, self.high):
            box.textChanged.connect(self._change)
        for signal in (self.paper.chosen, self.labels.chosen, self.greyscale.toggled):
            signal.connect(self._change)
        self._title, self._note = "", ""  # the picture's own
        self.paper.choose("page")

    def _change(self) -> None:
        self._form.setRowVisible(self._own_size, self.paper.value == _OWN_SIZE)
        if not self._filling:
            self.changed.emit()

    def offer(
        self, picture: Picture, view: View, variables: Mapping[str, str], policies: Mapping[str, tuple[str, bool]]
    ) -> None:
        """Set the controls to a view of the picture.

        `variables` and `policies` are titles by name, where the picture can be drawn again with others.
        """
        self._filling, self._given = True, view
        self._title, self._note = picture.title, picture.note
        self.title.setText(view.title or picture.title)
        self.title.setCursorPosition(0)
        self.note.setPlainText(picture.note if view.note is None else view.note)
        self._percent_across = isinstance(picture, Chart) and picture.panels[0].x.kind == "chance"
        for box, value in ((self.first, view.x_min), (self.last, view.x_max)):
            box.setText(_written(value, self._percent_across))
        if view.size in SIZES:  # otherwise the size last chosen stays
            self.paper.choose(view.size)
        elif view.size:
            self.paper.choose(_OWN_SIZE)
            for box, text in zip((self.wide, self.high), view.size.split("x"), strict=False):
                box.setText(text)
        self.labels.choose(view.labels)
        self.greyscale.setChecked(view.greyscale)
        clear(self._lists)
        self.panels, self.policies, self.marks = {}, {}, {}
        chart = picture if isinstance(picture, Chart) else None
        x = chart.panels[0].x if chart else None
        self._form.setRowVisible(self._range, bool(x and not (x.categories or x.hidden)))
        self._form.setRowVisible(self.labels, bool(x and x.kind == "time"))
        self._range_label.setText(
            "Years" if x and x.label == "Year" else "Time" if x and x.kind == "time" else "Across"
        )
        if chart:
            self._list(chart, view, variables, policies)
        self._filling = False

    def _list(
        self, chart: Chart, view: View, variables: Mapping[str, str], policies: Mapping[str, tuple[str, bool]]
    ) -> None:
        drawn = dict(zip(panel_names(chart), chart.panels, strict=True))
        for name, title in (variables or {name: name for name in drawn}).items():
            panel = drawn.get(title)
            shown = panel is not None and (title in view.panels or not drawn.keys() & view.panels)
            scaled = not (panel and (panel.y.categories or panel.x.hidden))
            loggable, percent = panel is None or can_be_log(panel), bool(panel and panel.y.kind == "chance")
            self.panels[name] = line = PanelRow(title, shown, view, scaled, loggable, percent)
            for signal in (line.shown.toggled, line.log.toggled, line.low.textChanged, line.high.textChanged):
                signal.connect(self._change)
        self.policies = {name: _tick(*policy) for name, policy in policies.items()}
        titles = {title for title, _ in policies.values()}
        labels = {mark.label for panel in chart.panels for mark in panel.marks} - titles
        self.marks = {m.label: _tick(m.label, m.label not in view.hide) for m in chart.legend() if m.label in labels}
        for box in (*self.policies.values(), *self.marks.values()):
            box.toggled.connect(self._change)
        also = "ALSO SHOW" if policies else "SHOW"
        for heading, widgets in (("POLICIES", self.policies), ("PANELS", self.panels), (also, self.marks)):
            for widget in (label(heading, "heading"), *widgets.values()) if widgets else ():
                self._lists.addWidget(widget)

    def follow(self, title: str, note: str) -> None:
        """Show the default title and note of the picture as it now is, unless the user has written others."""
        self._filling = True
        if self.title.text() == self._title != title:
            self.title.setText(title)
            self.title.setCursorPosition(0)
        if self.note.toPlainText() == self._note != note:
            self.note.setPlainText(note)
        self._title, self._note, self._filling = title, note, False

    def view(self) -> View:
        """Give the view that was offered, with all that the controls say about the finished picture."""
        shown = [line for line in self.panels.values() if line.shown.isChecked()]
        title, note, size = self.title.text().strip(), self.note.toPlainText(), self.paper.value
        if size == _OWN_SIZE:
            size = f"{_number(self.wide) or 160:g}x{_number(self.high) or 100:g}"
        choices: dict[str, Any] = {
            "title": "" if title == self._title else title,
            "note": None if note == self._note else note,
            "size": "" if size == "page" else size,
            "greyscale": self.greyscale.isChecked(),
            "labels": self.labels.value,
            "x_min": _number(self.first, self._percent_across),
            "x_max": _number(self.last, self._percent_across),
            "panels": [line.title for line in shown] if len(shown) < len(self.panels) else [],
            "hide": [name for name, box in self.marks.items() if not box.isChecked()],
            "log": [line.title for line in shown if line.log.isChecked()],
            "y_min": {line.title: low for line in shown if (low := _number(line.low, line.percent)) is not None},
            "y_max": {line.title: high for line in shown if (high := _number(line.high, line.percent)) is not None},
        }
        return self._given.replace(**choices)
