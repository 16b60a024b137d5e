"""Give the policies prices, and make one wait for a count."""

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QGridLayout, QLineEdit, QWidget

from ....analyses.decision.edits import shown_price, with_price, with_waiting_policy
from ....analyses.decision.policies import usual_policies
from ....engine.errors import InputError, located
from ....engine.numbers import parse_number
from ....engine.study.decision import Decision
from ....engine.study.study import BASELINE, Study
from ...widgets.inputs import Choice, text_box
from ...widgets.layouts import Item, column, holder, row, scrolling
from ...widgets.text import Notice, label


def compared(study: Study) -> list[str]:
    """Return the scenarios that the decision compares, other than no change."""
    names = (study.decision and study.decision.policies) or usual_policies(study)
    return [name for name in names if name != BASELINE and name in study.scenarios]


class StudyDialog(QDialog):
    """It closes only on a sound edit, which is then in `study`. A fault is shown, and what was typed stays."""

    def __init__(self, parent: QWidget, study: Study, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.study, self.notice = study, Notice()

    def lay_out(self, *items: Item) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(*items, self.notice, buttons, margin=12, spacing=8))

    def edited(self) -> Study:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.study = self.edited()
        except InputError as error:
            self.notice.show_error(error)
        else:
            super().accept()


class PricesDialog(StudyDialog):
    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent, study, "Prices")
        self.rows: dict[str, tuple[QLineEdit, QLineEdit, QCheckBox]] = {}
        grid, decision = QGridLayout(), study.decision or Decision()
        for place, heading in enumerate(("Policy", "Paid once", "Paid each year", "Combine")):
            grid.addWidget(label(heading, "strong"), 0, place)
        for line, name in enumerate(compared(study), 1):
            title, price, tick = study.scenario_titles[name], shown_price(study.scenarios[name]), QCheckBox()
            tick.setAccessibleName(f"Combine {title} with other actions")
            tick.setChecked(decision.actions is None or name in decision.actions)
            self.rows[name] = (
                text_box(f"{title}, paid once", price.once),
                text_box(f"{title}, paid each year", price.yearly),
                tick,
            )
            for place, widget in enumerate((label(title), *self.rows[name])):
                grid.addWidget(widget, line, place)
        grid.setRowStretch(len(self.rows) + 1, 1)
        said = "Type a number, or an equation of the model. Ticked policies are also tried together."
        said += " The model works out a cost too, and these prices are added to it." * bool(decision.cost)
        said = said if self.rows else "There is no policy to price. Move the levers on What-if, and choose Compare."
        self.lay_out(label(said, wrap=True), (scrolling(holder(grid)), 1))
        self.resize(600, min(130 + 28 * len(self.rows), 600))

    def edited(self) -> Study:
        study = self.study
        for name, (once, yearly, _) in self.rows.items():
            with located(study.scenario_titles[name]):
                study = with_price(study, name, once.text(), yearly.text())
        ticked = [name for name, (*_, tick) in self.rows.items() if tick.isChecked()]
        decision = study.decision or Decision()
        if decision.actions is not None or len(ticked) < len(self.rows):
            study = study.replace(decision=decision.replace(actions=ticked))
        return study


class TriggerDialog(StudyDialog):
    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent, study, "Wait for a count")
        model, form = study.model, QFormLayout()
        fixed = [name for name in compared(study) if study.scenarios[name].policy]
        self.policy = Choice("Policy", {name: study.scenario_titles[name] for name in fixed})
        watched = dict.fromkeys([*study.plotted(), *model.stocks, *model.flows, *model.auxiliaries])
        self.watch = Choice("What is counted", {name: model.title(name) for name in watched})
        self.side = Choice("When", {"below": "is below", "at_least": "is at least"})
        self.level, self.error = (
            text_box("Level"),
            text_box("Counting error, in per cent", hint="None: counts are exact"),
        )
        self.stays_on = QCheckBox("Once it has started, it goes on")
        self.stays_on.setChecked(True)
        form.addRow("Start", self.policy)
        form.addRow("when the count of", self.watch)
        form.addRow("", row(self.side, self.level))
        form.addRow("Counting error (%)", self.error)
        form.addRow("", self.stays_on)
        said = "This adds a policy that acts only after a yearly count, and compares it with acting from the start."
        self.lay_out(label(said, wrap=True), form)
        self.resize(460, self.sizeHint().height())

    def edited(self) -> Study:
        if not self.policy.value:
            raise InputError("no policy sets a lever. Move the levers on What-if, and choose Compare.")
        with located("Level"):
            level = parse_number(self.level.text())
        with located("Counting error"):
            error = parse_number(self.error.text().strip().removesuffix("%") or "0") / 100
            if error < 0:
                raise InputError("it cannot be below zero.")
        below, stays_on = self.side.value == "below", self.stays_on.isChecked()
        return with_waiting_policy(self.study, self.policy.value, self.watch.value, level, below, error, stays_on)
