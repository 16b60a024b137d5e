"""Fields that state a measure or a goal by choosing, with an equation for anything else."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from ....analyses.measures import Condition, condition_of, goal_of, measure_of, offered
from ....engine.errors import InputError
from ....engine.study.study import Study
from ...widgets.inputs import Choice, NumberBox, text_box, when_typed
from ...widgets.layouts import clear, column, holder, row
from ...widgets.text import Notice, literal, tip

_EQUATION = "\n"  # no variable has this name
_OF_EVENTS = {"yes": "happens", "no": "does not happen"}
_OF_NUMBERS = {">=": "at least", "<=": "at most", ">": "above", "<": "below"}


class MeasureField(QWidget):
    """`edited` gives text that is known to be sound. What is not stays in its box, with the reason below it."""

    edited = Signal(str)

    def __init__(self, purpose: str, nothing: str | None = None) -> None:
        """`nothing` is the title of choosing none, where that is allowed."""
        super().__init__()
        self.text, self._study, self._nothing = "", Study(), nothing
        self.choice, self.notice = Choice(purpose), Notice()
        self.equation = text_box(f"{purpose}, as an equation", hint="Type an equation, then Enter")
        self.choice.chosen.connect(self._chosen)
        when_typed(self.equation, lambda: self._commit(self.equation.text().strip()))
        self.rows = column(self.choice, self.equation, self.notice, spacing=3)
        self.setLayout(self.rows)

    def show_text(self, study: Study, text: str) -> None:
        self._study, self.text = study, text
        name = self._name_in(text)
        titles = ({} if self._nothing is None else {"": self._nothing}) | offered(study.model, name)
        self.choice.offer(titles | {_EQUATION: "An equation…"}, name or (_EQUATION if text.strip() else ""))
        self.equation.setText(text)
        self.equation.setCursorPosition(0)
        self.equation.setToolTip(tip(text))
        self.notice.show_error(None)
        self._arrange()

    def _name_in(self, text: str) -> str:
        return self._study.model.get(text.strip()) or ""

    def _arrange(self) -> None:
        self.equation.setVisible(self.choice.value == _EQUATION)

    def _text_for(self, name: str) -> str:
        return name

    def _check(self, text: str) -> None:
        measure_of(self._study.model, text)

    def _chosen(self, name: str) -> None:
        self._arrange()
        if name == _EQUATION:
            self.equation.setFocus()
        else:
            self._commit(name and self._text_for(name))

    def _commit(self, text: str) -> None:
        try:
            if text or self._nothing is None:
                self._check(text)
        except InputError as error:
            self.notice.show_error(error)
        else:
            self.show_text(self._study, text)
            self.edited.emit(text)


class GoalField(MeasureField):
    def __init__(self) -> None:
        super().__init__("Goal", "No goal")
        self.relation, self.level = Choice("How the goal is met"), NumberBox("Level of the goal", width=100)
        self.relation.chosen.connect(self._adjusted)
        self.level.entered.connect(self._adjusted)
        self.level.refused.connect(self.notice.show_error)
        self._terms = holder(row((self.relation, 1), self.level))
        self.rows.insertWidget(1, self._terms)

    def _chosen(self, name: str) -> None:
        """Make the chosen variable the goal. If the study does not say which way is better, ask that first."""
        try:
            measure = None if name in ("", _EQUATION) else measure_of(self._study.model, name)
        except InputError as error:
            self.notice.show_error(error)
            return
        if measure is None or measure.better:
            super()._chosen(name)
            return
        self.relation.offer({"": "Which way?"} | (_OF_EVENTS if measure.kind == "event" else _OF_NUMBERS), "")
        self._arrange()
        self.relation.setFocus()

    def show_text(self, study: Study, text: str) -> None:
        if condition := condition_of(study.model, text):
            self.relation.offer(_OF_EVENTS if condition.relation in _OF_EVENTS else _OF_NUMBERS, condition.relation)
            self.level.show_value(condition.level)
        super().show_text(study, text)

    def _name_in(self, text: str) -> str:
        condition = condition_of(self._study.model, text)
        return condition.name if condition else ""

    def _arrange(self) -> None:
        super()._arrange()
        self._terms.setVisible(self.choice.value not in ("", _EQUATION))
        self.level.setVisible(self.relation.value in _OF_NUMBERS)

    def _text_for(self, name: str) -> str:
        return Condition.usual(measure_of(self._study.model, name), self._study.time.stop).text

    def _check(self, text: str) -> None:
        goal_of(self._study.model, text)

    def _adjusted(self) -> None:
        if self.relation.value:
            self._commit(Condition(self.choice.value, self.relation.value, self.level.value).text)


class Ticks(QWidget):
    """Some of a list, and never none of it."""

    edited = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._titles: list[tuple[str, str]] = []
        self._rows = column(spacing=2)
        self.setLayout(self._rows)

    def offer(self, titles: Mapping[str, str], ticked: Sequence[str]) -> None:
        if list(titles.items()) != self._titles:
            self._titles = list(titles.items())
            clear(self._rows)
            self.boxes = {name: QCheckBox(literal(title)) for name, title in self._titles}
            for name, box in self.boxes.items():
                box.setMinimumWidth(1)
                box.setToolTip(tip(titles[name]))
                box.clicked.connect(lambda _, box=box: self._clicked(box))
                self._rows.addWidget(box)
        for name, box in self.boxes.items():
            box.setChecked(name in ticked)

    def _clicked(self, box: QCheckBox) -> None:
        if ticked := [name for name, box in self.boxes.items() if box.isChecked()]:
            self.edited.emit(ticked)
        else:
            box.setChecked(True)
