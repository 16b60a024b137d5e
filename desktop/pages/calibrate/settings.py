"""The controls for a study's `[fit]` section. Each change is an edit of the study, so it is saved and can be undone."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QCheckBox, QLineEdit, QWidget

from ....analyses.calibration.error_models import ERROR_TITLES
from ....analyses.calibration.present import at_origin
from ....analyses.calibration.problem import observing, unknown_of
from ....engine.errors import InputError
from ....engine.simulation.starting import value_title
from ....engine.study.fitting import FittedSeries, FittedValue, Fitting
from ...widgets.inputs import Choice, NumberBox, button, remover, text_box, when_typed
from ...widgets.layouts import card, clear, column, row
from ...widgets.text import label, literal, tip
from ...workspace import Workspace


class FitSettings(QWidget):
    refused = Signal(object)  # an InputError
    suggestion_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._rows = column()
        self.setLayout(self._rows)
        self._shown: object = None
        self.controls: dict[str, Any] = {}  # by their accessible names

    @property
    def fitting(self) -> Fitting:
        return self._workspace.study.fit or Fitting()

    def rebuild(self) -> None:
        study = self._workspace.study
        if self._shown == (shown := (study.model, study.fit, study.data, study.time)):
            return
        focused = QApplication.focusWidget()
        held = focused.accessibleName() if focused and self.isAncestorOf(focused) else ""
        self._shown, self.controls = shown, {}
        clear(self._rows)
        if study.model.problems or not observing(study):
            return
        self._add_series()
        self._add_values()
        if held in self.controls:
            self.controls[held].setFocus()

    def _add_series(self) -> None:
        study, fitting = self._workspace.study, self.fitting
        entries = self._series()
        for name, variable in observing(study).items():
            entry, series, title = entries[name], study.data[name], study.model.title(variable)
            title = title if name == variable else f"{title} ({series.title or name})"
            used = self._kept(QCheckBox(literal(title)), f"Fit {title}")
            used.setMinimumWidth(1)
            used.setChecked(entry.weight > 0)
            used.setToolTip(tip(f"{len(series.points):,} observations.", series.source))
            used.clicked.connect(lambda on, name=name: self._edit_series(name, weight=float(on)))
            errors = self._kept(Choice(f"Errors of {title}", ERROR_TITLES))
            errors.offer(ERROR_TITLES, entry.errors or fitting.errors)
            errors.chosen.connect(lambda kind, name=name: self._edit_series(name, errors=kind))
            weight = self._box(f"Weight of {title}", entry.weight, lambda w, n=name: self._edit_series(n, weight=w), 48)
            sd = self._line(
                f"Error SD of {title}",
                entry.sd,
                "Fitted; or 0 if exact",
                lambda text, n=name: self._edit_series(n, sd=text),
            )
            rows = row(label("Errors", "muted"), (errors, 1), label("Weight", "muted"), weight)
            self._rows.addWidget(card(used, rows, row(label("SD", "muted"), (sd, 1))))
        if times := [time for name in observing(study) for time, _ in study.data[name].points]:
            first, last = fitting.years or (min(times), max(times))
            begin = self._box("First year fitted", first, lambda at: self._edit(years=(at, last)))
            end = self._box("Last year fitted", last, lambda at: self._edit(years=(first, at)))
            self._rows.addLayout(row(label("Fit from"), begin, label("to"), end, None))

    def _add_values(self) -> None:
        study, fitting = self._workspace.study, self.fitting
        model = study.model
        self._rows.addSpacing(6)
        suggest = button("&Suggest", self.suggestion_wanted.emit, "Find the values that these data can inform.")
        self._rows.addLayout(row(label("VALUES TO FIT", "heading"), None, self._kept(suggest, "Suggest values")))
        for text, entry in fitting.parameters.items():
            self._add_value(text, entry)
        taken = {model.get(text) for text in (*fitting.parameters, *(study.past.added if study.past else ()))}
        free = {name: value_title(model, name) for name in (*model.parameters, *model.stocks) if name not in taken}
        prompt = "Fit another…" if taken else "Choose a value to fit…"
        adder = self._kept(Choice("Value to fit", {"": prompt, **dict(sorted(free.items(), key=lambda one: one[1]))}))
        adder.chosen.connect(lambda name: name and self._edit(parameters={**fitting.parameters, name: {}}))
        self._rows.addWidget(adder)
        starts = self._box("Starting points", fitting.starts, lambda count: self._edit(starts=count), 48)
        self._rows.addLayout(row(label("Starting points"), starts, None))

    def _add_value(self, text: str, entry: FittedValue) -> None:
        try:
            unknown = unknown_of(at_origin(self._workspace.study).case(), text, entry)
        except InputError:  # the page's notice says why; the value can still be removed
            unknown = None
        title = unknown.title if unknown else text
        others = {key: parameter for key, parameter in self.fitting.parameters.items() if key != text}
        remove = self._kept(remover(f"Stop fitting {title}", lambda: self._edit(parameters=others)))
        rows = [row((label(title, "strong", wrap=True), 1), remove)]
        if unknown and not entry.prior:
            low, high, change = unknown.low, unknown.high, partial(self._edit_value, text)
            lower = self._box(f"Lower bound of {title}", low, lambda value: change(bounds=(value, high)), 70)
            upper = self._box(f"Upper bound of {title}", high, lambda value: change(bounds=(low, value)), 70)
            start = self._box(f"Start of {title}", float(f"{unknown.start:.4g}"), lambda value: change(start=value), 70)
            words = [label(word, "muted") for word in ("From", "to", "start")]
            rows.append(row(words[0], lower, words[1], upper, None, words[2], start, spacing=4))
        hint = "None; or as in normal(0.05, 0.02)"
        prior = self._line(f"Prior of {title}", entry.prior, hint, lambda prior: self._edit_value(text, prior=prior))
        self._rows.addWidget(card(*rows, row(label("Prior", "muted"), (prior, 1))))

    def _line(self, purpose: str, text: str, hint: str, entered: Callable[[str], None]) -> QLineEdit:
        line = self._kept(text_box(purpose, text, hint))
        line.setCursorPosition(0)
        line.setToolTip(tip(purpose, text))
        when_typed(line, lambda: entered(line.text().strip()))
        return line

    def _kept(self, widget: Any, purpose: str = "") -> Any:
        if purpose:
            widget.setAccessibleName(purpose)
        self.controls[widget.accessibleName()] = widget
        return widget

    def _box(self, purpose: str, value: float, entered: Callable[[float], None], width: int = 62) -> NumberBox:
        box = self._kept(NumberBox(purpose, value, width))
        box.setToolTip(tip(purpose))
        box.entered.connect(entered)
        box.refused.connect(self.refused)
        return box

    def _series(self) -> dict[str, FittedSeries]:
        stated = self.fitting.series
        usual = FittedSeries(weight=0) if stated else FittedSeries()
        return {name: stated.get(name, usual) for name in observing(self._workspace.study)}

    def _edit_series(self, name: str, **changes: Any) -> None:
        entries = self._series()
        self._edit(series={**entries, name: entries[name].model_dump(exclude_defaults=True) | changes})

    def _edit_value(self, text: str, **changes: Any) -> None:
        entries = self.fitting.parameters
        fields = entries[text].model_dump(exclude_defaults=True) | changes
        if (bounds := changes.get("bounds")) and not bounds[0] <= fields.get("start", bounds[0]) <= bounds[1]:
            fields.pop("start", None)
        self._edit(parameters={**entries, text: fields})

    def _edit(self, **changes: Any) -> None:
        try:
            study = self._workspace.study.replace(fit=self.fitting.replace(**changes))
        except InputError as error:
            self._shown = None
            self.rebuild()
            self.refused.emit(InputError(error.cause))
        else:
            self._workspace.edit(study)
