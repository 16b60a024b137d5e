"""Choose the aim, the levers and the limits. Edits go into the study."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSpinBox, QWidget

from ....analyses.control.defaults import starter_control, starter_level
from ....analyses.control.optimum import Optimum
from ....analyses.control.task import horizon_of
from ....analyses.control.text import cost_title
from ....engine.errors import InputError
from ....engine.model.model import in_words
from ....engine.model.unparser import written_name
from ....engine.study.control import MAX_PERIODS, ControlProblem
from ....engine.study.study import BASELINE
from ...widgets.inputs import Choice, NumberBox, button, set_quietly
from ...widgets.layouts import clear, column, row
from ...widgets.text import Notice, label
from ...workspace import Workspace
from .rows import FloorRow, LeverRow, LimitBox, TermBox

_GOALS = {"maximise": "Get the most of", "minimise": "Get the least of", "cheapest": "Find the cheapest plan"}
_LEVELS = {"floors": "Add a floor…", "targets": "Add a target…"}


class ProblemEditor(QWidget):
    chosen = Signal()  # another problem, or other levers of it

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.optimum: Optimum | None = None  # the plan in view, from which new limits take their first value
        self.levers: dict[str, LeverRow] = {}
        self.floors: dict[tuple[str, str], FloorRow] = {}
        self._idle: set[str] = set()
        self._scenario: str | None = None
        self._rows_shown: object = None
        self.notice, self.problems, self.goal = Notice(), Choice("Control problem"), Choice("Aim", _GOALS)
        self.terminal, self.running = TermBox("At the end"), TermBox("Total over time")
        self.count_cost = QCheckBox("Count the levers' cost against it")
        self.start, self.stop = NumberBox("The plan starts", width=70), NumberBox("The plan ends", width=70)
        self.add_lever = Choice("Add a lever")
        self.budget, self._budget_title = LimitBox("Budget"), label()
        self.periods = QSpinBox(maximum=MAX_PERIODS, specialValueText="any", keyboardTracking=False)  # type: ignore[call-overload]
        self.periods.setAccessibleName("Periods")
        self.periods.setToolTip("Each lever stays constant within each of this many equal periods.")
        self.periods.setFixedWidth(84)
        self.add_level = {key: Choice(text.rstrip("…")) for key, text in _LEVELS.items()}
        self.add_level["floors"].setToolTip("The least that a variable may be at any time.")
        self.add_level["targets"].setToolTip("The least that a variable may be at the end.")
        self.yearly = button("", self._yearly)
        self._lever_rows, self._floor_rows = column(spacing=4), column(spacing=4)
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self._terms = QWidget()
        terms = QGridLayout(self._terms)
        terms.setContentsMargins(0, 0, 0, 0)
        terms.setVerticalSpacing(4)
        terms.setColumnStretch(1, 1)
        for index, box in enumerate((self.terminal, self.running)):
            terms.addWidget(label(box.accessibleName()), index, 0)
            terms.addWidget(box, index, 1)
        terms.addWidget(self.count_cost, 2, 0, 1, 2)
        horizon = row(label("Plan from"), None, self.start, label("to"), self.stop)
        aim = (label("AIM", "heading"), self.problems, self.goal, self._terms, horizon)
        limits = (
            label("LIMITS", "heading"),
            row(self._budget_title, None, self.budget),
            row(label("Periods"), None, self.yearly, self.periods),
            self._floor_rows,
            row(*self.add_level.values()),
        )
        levers = (label("LEVERS", "heading"), self._lever_rows, self.add_lever)
        self.setLayout(column(self.notice, *aim, *limits, *levers, None, spacing=5))

    def _connect(self) -> None:
        self.problems.chosen.connect(self._switch)
        self.goal.chosen.connect(self._aim_at)
        self.terminal.entered.connect(lambda: self._set_term("terminal", self.terminal.value))
        self.running.entered.connect(lambda: self._set_term("running", self.running.value))
        self.count_cost.clicked.connect(lambda on: self._apply(lambda: {"count_cost": on}))
        self.start.entered.connect(lambda time: self._apply(lambda: {"start": time}))
        self.stop.entered.connect(lambda time: self._apply(lambda: {"stop": time}))
        self.budget.entered.connect(lambda: self._apply(lambda: {"budget": self.budget.value}))
        self.periods.valueChanged.connect(lambda count: self._apply(lambda: {"periods": count or None}))
        self.add_lever.chosen.connect(self._add_lever)
        for key, choice in self.add_level.items():
            choice.chosen.connect(partial(self._add_level, key))
        for box in (self.start, self.stop, self.budget):
            box.refused.connect(self.notice.show_error)

    @property
    def problem(self) -> ControlProblem:
        return self.workspace.study.control.get(self.problems.value, ControlProblem())

    @property
    def in_use(self) -> list[str]:
        return [text for text in self.problem.levers if text not in self._idle]

    def reset(self) -> None:
        self.problems.offer({})
        self.optimum, self._idle, self._scenario = None, set(), None

    def follow_case(self) -> None:
        """Tick the levers of the strategy in view, or all of them for the baseline.

        A horizon that the problem leaves open is the case's.
        """
        scenario, problem, model = self.workspace.scenario, self.problem, self.workspace.study.model
        if scenario != self._scenario and (scenario in problem.strategies or scenario == BASELINE):
            own = {model.get(text) for text in problem.strategies.get(scenario or "") or problem.levers}
            self._idle = {text for text in problem.levers if model.get(text) not in own}
        self._scenario = scenario or self._scenario
        for text, lever in self.levers.items():
            lever.used.setChecked(text not in self._idle)
        start, stop = horizon_of(self.workspace.case.time, problem)
        self.start.show_value(start)
        self.stop.show_value(stop)
        self.yearly.setEnabled(float(stop - start).is_integer() and 1 <= stop - start <= MAX_PERIODS)

    def rebuild(self) -> None:
        study = self.workspace.study
        model = study.model
        self.problems.offer({name: problem.title or in_words(name) for name, problem in study.control.items()})
        self.problems.setVisible(len(study.control) > 1)
        problem = self.problem
        self.notice.show_error(None)
        self.goal.offer(_GOALS, "cheapest" if problem.cheapest else problem.goal)
        self._terms.setVisible(not problem.cheapest)
        changing = {name: model.title(name) for name in model.series if name not in model.parameters}
        series = {written_name(name): title for name, title in changing.items()}
        numbers = {written_name(name): model.title(name) for name in model.outcomes}
        self.terminal.offer(series | numbers, problem.terminal)
        self.running.offer(series, problem.running)
        self.count_cost.setChecked(problem.count_cost)
        self._budget_title.setText(cost_title(problem, "Total budget"))
        self.budget.show_value(problem.budget)
        set_quietly(self.periods, problem.periods or 0)
        self.yearly.setText(f"One per {study.time.unit[:10].removesuffix('s') or 'time unit'}")
        self._show_rows()
        taken = {model.get(text) for text in problem.levers}
        spare = sorted((n for n in model.parameters if n not in taken), key=lambda n: not model.parameters[n].lever)
        self.add_lever.offer({"": "Add a lever…"} | {name: model.title(name) for name in spare}, "")
        for key, choice in self.add_level.items():
            taken = {model.get(text) for text in getattr(problem, key)}
            choice.offer(
                {"": _LEVELS[key]} | {name: title for name, title in changing.items() if name not in taken}, ""
            )

    def _show_rows(self) -> None:
        problem, model = self.problem, self.workspace.study.model

        def title(text: str) -> str:
            return model.title(name) if (name := model.get(text)) else text

        levers = {text: title(text) for text in problem.levers}
        floors = {(key, text): title(text) for key in _LEVELS for text in getattr(problem, key)}
        # Rows are kept while they stand for the same things, so that typing does not lose the cursor.
        if self._rows_shown != (levers, floors):
            self._rows_shown = (levers, floors)
            clear(self._lever_rows)
            clear(self._floor_rows)
            self.levers = {text: self._lever_row(text, words) for text, words in levers.items()}
            self.floors = {place: self._floor_row(*place, words) for place, words in floors.items()}
        for text, control in problem.levers.items():
            parameter = model.parameters.get(model.get(text) or "")
            low, high = (parameter and parameter.range) or (None, None)
            low, high = low if control.low is None else control.low, high if control.high is None else control.high
            self.levers[text].show_control(low, high, control.cost, self.workspace.study.time.unit)
            self.levers[text].used.setChecked(text not in self._idle)
        for (key, text), floor in self.floors.items():
            floor.level.show_value(getattr(problem, key)[text])

    def _lever_row(self, text: str, title: str) -> LeverRow:
        lever_row = LeverRow(title)
        lever_row.edited.connect(lambda: self._apply(lambda: self._with("levers", text, lever_row.control())))
        lever_row.removed.connect(lambda: self._remove_lever(text))
        lever_row.refused.connect(self.notice.show_error)
        lever_row.used.clicked.connect(lambda used: self._use(text, used))
        self._lever_rows.addWidget(lever_row)
        return lever_row

    def _floor_row(self, key: str, text: str, title: str) -> FloorRow:
        floor_row = FloorRow(title, key == "targets")
        floor_row.edited.connect(lambda: self._apply(lambda: self._with(key, text, floor_row.level.value)))
        floor_row.removed.connect(lambda: self._apply(lambda: self._with(key, text, None)))
        floor_row.refused.connect(self.notice.show_error)
        self._floor_rows.addWidget(floor_row)
        return floor_row

    def _with(self, key: str, name: str, entry: object) -> dict[str, Any]:
        entries = {**getattr(self.problem, key), name: entry}
        return {key: {text: entry for text, entry in entries.items() if entry is not None}}

    def _apply(self, changes: Callable[[], dict[str, Any]]) -> None:
        """Edit the problem. What is refused stays in its box, since the next thing typed may make it right."""
        workspace = self.workspace
        if self.problems.value not in workspace.study.control:
            return
        try:
            problem = self.problem.replace(**changes())
        except InputError as error:
            self.notice.show_error(error)
            return
        self.notice.show_error(None)
        if problem.model_dump() != self.problem.model_dump():
            workspace.edit(workspace.study.with_entry("control", self.problems.value, problem))

    def _switch(self) -> None:
        self._idle, self._scenario = set(), None
        self.rebuild()
        self.chosen.emit()

    def _use(self, text: str, used: bool) -> None:
        self._idle = self._idle - {text} if used else self._idle | {text}
        self.chosen.emit()

    def _set_term(self, key: str, equation: str) -> None:
        if equation != getattr(self.problem, key):
            # The effect's title described the old objective, unless the effect has an equation of its own.
            stale = {} if self.problem.benefit or self.problem.harm else {"effect_title": ""}
            self._apply(lambda: {key: equation, **stale})

    def _aim_at(self, goal: str) -> None:
        problem, study = self.problem, self.workspace.study
        changes: dict[str, Any] = {"cheapest": goal == "cheapest"}
        if goal not in ("cheapest", problem.goal):
            changes |= {"goal": goal, "ratios_use": "cost"}
        # With nothing to achieve, the cheapest plan would be to do nothing.
        if goal == "cheapest" and not (problem.floors or problem.targets) and study.plotted():
            name = study.plotted()[0]
            changes["targets"] = {name: self._first_level(name, True)}
        self._apply(lambda: changes)

    def _first_level(self, name: str, at_end: bool) -> float:
        known = self.optimum and name in self.optimum.plan.run.series
        return starter_level(self.optimum, name, at_end) if self.optimum and known else 0

    def _add_level(self, key: str, name: str) -> None:
        if name:
            self._apply(lambda: self._with(key, name, self._first_level(name, key == "targets")))

    def _add_lever(self, name: str) -> None:
        if name:
            control = starter_control(self.workspace.study.model, name)
            self._idle.discard(name)
            self._apply(lambda: {**self._with("levers", name, control), "basis": "assumed"})

    def _remove_lever(self, text: str) -> None:
        model = self.workspace.study.model
        strategies = self.problem.strategies.items()
        kept = {name: own for name, own in strategies if model.get(text) not in map(model.get, own)}
        self._apply(lambda: {**self._with("levers", text, None), "strategies": kept})

    def _yearly(self) -> None:
        self._apply(lambda: {"periods": round(self.stop.value - self.start.value)})
