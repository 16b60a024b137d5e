"""State the fall whose chance is wanted. Edits go into the study."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from ....analyses.risk.question import stated_risk, watched_variable
from ....analyses.risk.setting_up import ASSUMED_SD, with_yearly_variation
from ....engine.errors import InputError
from ....engine.numbers import format_time
from ....engine.phrases import sentence_case
from ....engine.study.risk import Risk
from ...widgets.inputs import Choice, NumberBox, ScenarioChoice, button
from ...widgets.layouts import column, holder, row
from ...widgets.text import label, tip
from ...workspace import Workspace


class RiskEditor(QWidget):
    refused = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self._suggested: Risk | None = None
        self.variable, self.policy = Choice("Variable to watch"), ScenarioChoice(workspace)
        self.below, self.start, self.stop = NumberBox("Threshold"), NumberBox("Counted from"), NumberBox("Until")
        self.generation, self.extinct_below = NumberBox("Years in a generation"), NumberBox("Extinct below")
        self.below.setToolTip(tip("A future counts once it has been under this, even if it then recovers."))
        self.start.setToolTip(tip("The present. An earlier fall is not counted."))
        self.generation.setToolTip(tip("The average age of the parents of this year's young."))
        self.extinct_below.setToolTip(tip("Under criterion E, a future that goes under this is extinct."))
        self.singles = QCheckBox("Show single futures")
        self.keep = button("Keep this threshold", self._change, "Save it in the study, and add risk to the brief.")
        self._suggestion = holder(
            column(label("The study has no threshold yet. This is half the present level.", "muted", True), self.keep)
        )
        self.add_chance = button(
            "Add good and bad years",
            self._add_chance,
            f"The stock then varies by about {ASSUMED_SD:.0%} a year. That size is assumed until you fit or change it.",
        )
        self.add_doubt = button("Say what is uncertain…", lambda: workspace.page_wanted.emit("uncertainty"))
        self._lacks_chance = holder(column(label("The model has no chance in it.", "muted", True), self.add_chance))
        self._lacks_doubt = holder(column(label("Every value is taken as known.", "muted", True), self.add_doubt))
        self._policies = holder(column(label("POLICY IN VIEW", "heading"), self.policy))
        self.setLayout(
            column(
                *(label("THE CHANCE OF", "heading"), self.variable, row(label("falling below"), None, self.below)),
                *(row(label("at any time from"), None, self.start), row(label("until"), None, self.stop)),
                *(self._suggestion, self._policies, self.singles, label("RED LIST", "heading")),
                row(label("Years in a generation"), None, self.generation),
                row(label("Extinct below"), None, self.extinct_below),
                *(self._lacks_chance, self._lacks_doubt, None),
            )
        )
        self.variable.chosen.connect(self._watch)
        for key in ("below", "start", "stop", "generation", "extinct_below"):
            box: NumberBox = getattr(self, key)
            box.setFixedWidth(72)
            box.entered.connect(lambda value, key=key: self._change(**{key: value}))
            box.refused.connect(lambda error: self._refuse(error.cause))

    def _stated(self) -> Risk:
        return self.workspace.study.risk or Risk()

    def _watch(self, variable: str) -> None:
        if variable != watched_variable(self.workspace.study, self._stated()):
            self._save(self._stated().replace(of=variable, below=None))

    def _change(self, **changes: Any) -> None:
        """Save an edit, and with it whatever was only suggested until now."""
        study, time = self.workspace.study, self.workspace.study.time
        try:
            risk = (self._suggested or stated_risk(study)).replace(**changes)
            start = time.start if risk.start is None else risk.start
            stop = time.stop if risk.stop is None else risk.stop
            if "start" in changes and start < time.start:
                raise InputError(f"the run begins in {format_time(time.start)}, so nothing can count before then.")
            if {"start", "stop"} & changes.keys() and time.replace(stop=stop).stop <= max(start, time.start):
                raise InputError(f"the risk must be followed to a time after {format_time(max(start, time.start))}.")
        except InputError as error:
            self._refuse(error.cause)
        else:
            self._save(risk)

    def _save(self, risk: Risk) -> None:
        if risk != self.workspace.study.risk:
            self.workspace.edit(self.workspace.study.replace(risk=risk))

    def _refuse(self, cause: str) -> None:
        self.show_risk(self._suggested)
        self.refused.emit(sentence_case(cause))

    def _add_chance(self) -> None:
        self.workspace.edit(with_yearly_variation(self.workspace.study, self.variable.value))

    def show_risk(self, filled: Risk | None = None) -> None:
        """Show the study's risk. `filled` is the same with its suggested threshold, once that is worked out."""
        study, self._suggested = self.workspace.study, filled
        model, risk = study.model, filled or self._stated()
        names = [*model.stocks, *model.auxiliaries, *model.flows]
        watched = model.get(risk.of) or next((name for name in study.plotted() if name in model.stocks), "")
        self.variable.offer({name: model.title(name) for name in [*names, watched] if name}, watched)
        values = {
            self.below: risk.below,
            self.start: study.time.start if risk.start is None else max(risk.start, study.time.start),
            self.stop: self.workspace.case.time.stop if risk.stop is None else risk.stop,
            self.generation: risk.generation,
            self.extinct_below: risk.extinct_below,
        }
        for box, value in values.items():
            if not box.isModified():  # a result must not wipe out what is being typed
                box.show_value(value or 0)
                box.setText("" if value is None else box.text())
        ready = not model.problems and bool(names)
        self.setEnabled(ready)
        self._suggestion.setVisible(ready and self._stated().below is None)
        self._policies.setVisible(bool(study.scenarios) or self.workspace.scenario is None)
        self._lacks_chance.setVisible(ready and not model.is_random and self.variable.value in model.stocks)
        self._lacks_doubt.setVisible(ready and not study.uncertainty)
