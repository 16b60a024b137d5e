"""The Model page."""

from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QListWidget, QTabWidget

from ....analyses.what_if.charts import what_if_chart
from ....analyses.what_if.forecast import Forecast
from ....analyses.what_if.summaries import format_outcome
from ....engine.errors import InputError
from ....engine.model.model import SECTIONS, kind_of
from ....engine.naming import unused
from ....engine.progress import Progress
from ....engine.simulation.polarity import polarities
from ....engine.simulation.run import Run, simulate
from ....engine.study import diagram_edits as sketching
from ....engine.study.layout import Shadow
from ....engine.study.references import problems
from ....engine.study.renaming import dependents, describe, entry_dependents
from ....engine.study.study import Study
from ...widgets.chart_view import ChartView
from ...widgets.inputs import ScenarioChoice, button
from ...widgets.layouts import card, column, holder, row, split
from ...widgets.text import label, tip
from ...workspace import Workspace
from ..page import Page
from .board import Board
from .deleting import may_delete
from .entries import EntryList
from .panel import FormPanel, Subject, record_at, with_record
from .sections import ABOUT, NOTES, holds_entries, record_of

_MOST_PLOTS = 3
_MOST_PROBLEMS = 200
_MOST_SIGNED = 400  # variables; the signs of a larger model's links take too long to follow its edits
_TIME: Subject = ("time", None)


@dataclass(frozen=True)
class _Result:
    study: Study
    problems: list[InputError]
    run: Run | None


class EditorPage(Page):
    help = (
        "Choose a tool and click on the diagram, then type a name, press Return, and type the equation.\n"
        "A stock is an amount, and a flow fills or drains it. An auxiliary is worked out from other variables. "
        "A parameter is a number, and a lookup is a curve.\n"
        "Links follow the equations. One that you draw is orange until the equation uses it.\n"
        "A dashed box marks what is unfinished. The study can be saved all the same.\n"
        "An outcome is one number taken from a run. A scenario is a named set of values."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.board, self.panel = Board(workspace), FormPanel(workspace)
        others = [name for name in Study.model_fields if record_of(name) and name not in (*SECTIONS, "scenarios")]
        listed = {"Variables": SECTIONS[:-1], "Outcomes": ["outcomes"], "Scenarios": ["scenarios"]}
        listed["Other sections"] = [ABOUT, *others]
        self.lists = {title: EntryList(workspace, title, sections) for title, sections in listed.items()}
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Parts of the study")
        for title, widget in {"Diagram": self.board, **self.lists}.items():
            self.tabs.addTab(widget, title)
        self.time = button("Time", lambda: self.choose(_TIME), "When a run starts and stops, and how it is stepped.")
        self.about = button("Title and citation", lambda: self.choose((ABOUT, None)))
        self.tabs.setCornerWidget(holder(row(self.time, self.about, spacing=2)))

        self.plots = ChartView(workspace, "Plots over time", title=False, note=False)
        self.waiting = label("The plots appear once the model can run.", "muted")
        self.waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.reading = label("", "strong", wrap=True)
        self.problems, self._unfinished = QListWidget(), label("", "heading")
        self.problems.setAccessibleName("What is unfinished")
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems.setWordWrap(True)
        self.problems.setAlternatingRowColors(True)
        self.problems.setFixedHeight(5 * self.fontMetrics().lineSpacing() + 8)
        self.panel.setMinimumWidth(330)
        left = split((self.tabs, 7), (card((self.plots, 1), (self.waiting, 1), margin=3), 3), vertical=True)
        policy = row(label("Plotted policy"), (ScenarioChoice(workspace), 1))
        right = card((self.panel, 1), self.reading, self._unfinished, self.problems, policy)
        self.setLayout(column((split((left, 5), (right, 2)), 1), self.notice))

        self.subject: Subject = _TIME
        self._result = _Result(Study(), [], None)
        self._runs, self._signing = self.job(self.plots), self.job()
        self._pause = QTimer(self, interval=400, singleShot=True)
        self._pause.timeout.connect(self._find_signs)
        self._signed: Run | None = None
        self._connect()

    def _connect(self) -> None:
        self.board.selected.connect(self._select)
        self.board.added.connect(self.panel.focus_name)
        self.board.refused.connect(self.notice.show_error)
        self.board.canvas.opened.connect(self.panel.focus_definition)
        self.panel.moved.connect(self._moved)
        self.panel.creation_wanted.connect(self._create)
        self.problems.itemClicked.connect(self._go_to_problem)
        self.problems.itemActivated.connect(self._go_to_problem)
        self.tabs.currentChanged.connect(self._tab_changed)
        for entries in self.lists.values():
            entries.chosen.connect(self.choose)
            entries.add_wanted.connect(self.add)
            entries.copy_wanted.connect(self._duplicate)
            entries.delete_wanted.connect(self._delete)

    def reset(self) -> None:
        self.board.reset()
        self.tabs.setCurrentIndex(0)
        self.subject, self.board.canvas.selection = _TIME, []
        self.panel.show_subject(_TIME)
        self._show(_Result(Study(), [], None))
        self.plots.show_chart(None)
        self.plots.hide()
        self.waiting.show()

    def rebuild(self) -> None:
        study, canvas = self.workspace.study, self.board.canvas
        section, key = self.subject
        if section in SECTIONS and key in study.model.variables:
            self.subject = study.model.section_of[key], key
        elif key is not None and record_at(study, self.subject) is None:
            self.subject = _TIME
        things = {*study.model.variables, *range(len(study.layout.notes))}
        canvas.selection = [
            one for one in canvas.selection if things.issuperset(one if isinstance(one, tuple) else [_meant(one)])
        ]
        if self.subject == self.panel.subject:
            self.panel.follow()
        else:
            self.panel.show_subject(self.subject)
        self.board.redraw()
        self._follow_lists()

    def refresh(self) -> None:
        study, case, last = self.workspace.study, self.workspace.case, self._result.run

        def work(progress: Progress) -> _Result:
            faults, run = problems(study), None
            if not study.model.problems:
                try:
                    run = last if last and last.case == case else simulate(case, progress=progress)
                except InputError as error:
                    faults = [error, *(other for other in faults if other.cause != error.cause)]
            return _Result(study, faults, run)

        self._runs.start("Running the model", work, self._show)

    def _show(self, result: _Result) -> None:
        before, self._result = self._result, result
        study, faults = result.study, result.problems if result.study.model.variables else []
        self.board.mark_faulty({error.path[1] for error in faults if len(error.path) > 1 and error.path[0] in SECTIONS})
        self.panel.show_problems(faults)
        self.problems.clear()
        for index, error in enumerate(faults[:_MOST_PROBLEMS]):
            where = describe(study, error.path).removeprefix("the ")
            self.problems.addItem(text := f"{where[:1].upper()}{where[1:]}: {error.cause}")
            self.problems.item(index).setToolTip(tip(text))
        self._unfinished.setText(f"Unfinished: {len(faults)}")
        for widget in (self._unfinished, self.problems):
            widget.setVisible(bool(faults))
        self.notice.show_warnings(result.run.warnings if result.run else ())
        if result.run is not before.run or before.study.layout.plots != study.layout.plots or not self.plots.chart:
            self._show_plots()
        self.plots.set_stale(result.run is None)
        if result.run is None and self.board.signs:
            self.board.signs = {}
            self.board.redraw()
        self.board.show_run(result.run)
        if result.run and result.run is not self._signed:
            self._pause.start()

    def _show_plots(self) -> None:
        study, run, (section, name) = self._result.study, self._result.run, self.subject
        self.reading.setVisible(
            bool(run and (study.model.is_random or (section == "outcomes" and name in run.outcomes)))
        )
        self.reading.setText("This model has chance in it, so the plots show one of its many futures.")
        if run is None:
            return
        if section == "outcomes" and name in run.outcomes:
            self.reading.setText(f"In this run: {format_outcome(study.model, name, run.outcomes[name])}")
        shown = [one for one in study.plotted() if one in run.series][:_MOST_PLOTS]
        if section in SECTIONS[:3] and name in run.series and name not in shown:
            shown = [*shown[: _MOST_PLOTS - 1], name]
        self.waiting.hide()
        self.plots.show()
        chart = what_if_chart(study, Forecast(run), [], shown)
        self.plots.show_chart(replace(chart, columns=len(chart.panels)))

    def _find_signs(self) -> None:
        run = self._signed = self._result.run

        def done(signs: dict[tuple[str, str], int]) -> None:
            if run is self._result.run and signs != self.board.signs:
                self.board.signs = signs
                self.board.redraw()

        if run and self.isVisible() and len(run.series) <= _MOST_SIGNED:
            self._signing.start("Finding the signs of the links", lambda _: polarities(run), done)

    def choose(self, subject: Subject, selection: list[Any] | None = None) -> None:
        """Show something's form, and select it on the diagram if it is there."""
        drawn = subject[0] in (*SECTIONS[:-1], NOTES)
        self.board.canvas.selection = [subject[1]] * drawn if selection is None else selection
        self.board.canvas.viewport().update()
        self.notice.show_error(None)
        if subject != self.subject:
            self.subject = subject
            self.panel.show_subject(subject)
            self._show_plots()
            self._follow_lists()

    def _select(self, keys: list[Any]) -> None:
        key = keys[-1] if keys else None
        key = key[1] if isinstance(key, tuple) else _meant(key)
        section = NOTES if isinstance(key, int) else self.workspace.study.model.section_of.get(key or "")
        self.choose((section, key) if section else _TIME, keys)

    def _moved(self, old: Subject, new: Subject) -> None:
        self.subject = new
        if old[0] in SECTIONS:
            self.board.renamed(old[1], new[1])
            self.board.canvas.selection = [new[1] if key == old[1] else key for key in self.board.canvas.selection]

    def _follow_lists(self) -> None:
        for entries in self.lists.values():
            entries.follow(self.subject)

    def _tab_changed(self) -> None:
        if self.tabs.currentWidget() is self.board and self.board.canvas.selection:
            self.board.reveal(self.board.canvas.selection[-1])

    def _go_to_problem(self) -> None:
        section, key, *_ = (*self._result.problems[self.problems.currentRow()].path, None, None)
        if section in Study.model_fields and record_of(section):
            subject = section, key if holds_entries(section) else None
            if record_at(self.workspace.study, subject) is not None:
                self.choose(subject)
                self.board.reveal(key)
                self.panel.focus_definition()

    def add(self, section: str) -> None:
        study = self.workspace.study
        if section in SECTIONS:
            study, name = sketching.add_variable(
                study, section, None if section == "outcomes" else self.board.free_spot()
            )
            self.workspace.edit(sketching.put_on(study, self.board.parts.value, [name]))
        else:
            name = unused(kind_of(section), getattr(study, section))
            try:
                self.workspace.edit(study.with_entry(section, name, {}))
            except InputError:  # it cannot be empty, so it waits in the form
                self.workspace.end_gesture()
        self.choose((section, name))
        self.panel.focus_name()

    def _create(self, section: str, name: str, equation: str) -> None:
        """Add the variable that an equation names, and turn to its definition. `equation` spells it rightly."""
        (own, user), study = self.subject, self.workspace.study
        try:
            study, name = sketching.add_variable(study, section, self.board.free_spot(user), name)
        except InputError as error:
            self.notice.show_error(error)
            return
        entry = study.model.variables[user].replace(**{study.model.place(user)[-1]: equation})
        self.workspace.end_gesture()
        self.workspace.edit(sketching.put_on(study.with_entry(own, user, entry), self.board.parts.value, [name]))
        self.choose((section, name))
        self.panel.focus_definition()

    def _duplicate(self, subject: Subject) -> None:
        study, (section, name) = self.workspace.study, subject
        if section in SECTIONS:
            study, (copy, *_) = sketching.paste(study, sketching.excerpt(study, {name: (0, 0)}), self.board.free_spot())
            study = sketching.put_on(study, self.board.parts.value, [copy])
        else:
            copy = unused(name, getattr(study, section))
            study = study.with_entry(section, copy, record_at(study, subject))
        self.workspace.edit(study)
        self.choose((section, copy))
        self.panel.focus_name()

    def _delete(self, subjects: list[Subject]) -> None:
        study = self.workspace.study
        names = {key for section, key in subjects if section in SECTIONS}
        users = (
            dependents(study, names)
            if names
            else [u for subject in subjects for u in entry_dependents(study, *subject)]
        )
        if may_delete(self, [key or section for section, key in subjects], users):
            study = sketching.erase(study, names)
            for section, key in (subject for subject in subjects if subject[0] not in SECTIONS):
                study = with_record(study, (section, key), None if key is not None else getattr(Study(), section))
            self.workspace.edit(study)


def _meant(key: Any) -> Any:
    return key.variable if isinstance(key, Shadow) else key


def create(workspace: Workspace) -> Page:
    return EditorPage(workspace)
