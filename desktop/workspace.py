"""What the user is working on: a study and the case in view. Pages read it, and change it only through here."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ..engine.errors import InputError
from ..engine.naming import name_from
from ..engine.simulation.case import Case
from ..engine.study.cases import scenario_of, without_triggers_on
from ..engine.study.study import BASELINE, Study
from .document import title_of_file
from .history import UndoHistory
from .jobs import Jobs


@dataclass(frozen=True)
class _State:
    study: Study
    case: Case
    scenario: str  # the one that the case is, or was adjusted from


class Workspace(QObject):
    opened = Signal()  # another study altogether
    study_changed = Signal()  # also after `opened`
    changed = Signal()  # the study or the case
    page_wanted = Signal(str)
    study_wanted = Signal(str)  # a bundled name or a path
    edit_wanted = Signal(str, str)  # a section, and an entry of it; with no name, a new entry
    assessment_wanted = Signal(object, str)  # a table of counts or None, and its name, for "Assess my population"
    said = Signal(str)  # a line for the status bar

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = jobs
        self.source = ""  # a bundled name or a path
        self._history = UndoHistory(_State(blank := Study(), blank.case(), BASELINE))
        self._cases: dict[str, Case] = {}
        self._gesture: Hashable = None
        self.saved = blank

    @property
    def _state(self) -> _State:
        return self._history.present

    @property
    def study(self) -> Study:
        return self._state.study

    @property
    def case(self) -> Case:
        return self._state.case

    @property
    def scenario(self) -> str | None:
        """The scenario that the case is exactly, if any."""
        return self._state.scenario if self._cases.get(self._state.scenario) == self.case else None

    @property
    def name(self) -> str:
        """What the window calls the study: its title, after its file's name if that says something else."""
        path, title = Path(self.source), self.study.title
        return f"{path.name}: {title}" if path.suffix and title_of_file(path) != title else title

    @property
    def modified(self) -> bool:
        return self.study is not self.saved

    @property
    def can_undo(self) -> bool:
        return bool(self._history.past)

    @property
    def can_redo(self) -> bool:
        return bool(self._history.future)

    def open(self, study: Study, source: str, case: Case | None = None) -> None:
        self.source, self.saved, self._gesture = source, study, None
        self._cases = _cases_of(study)
        self._history = UndoHistory(
            self._named(study, _carried(case, study) if case else self._cases[BASELINE], BASELINE)
        )
        self.opened.emit()
        self.study_changed.emit()
        self.changed.emit()

    def choose(self, scenario: str) -> None:
        self._commit(_State(self.study, self.study.case(scenario), scenario))

    def set_case(self, case: Case, gesture: Hashable = None) -> None:
        """Put a case in view. Calls in a row with the same `gesture`, such as one drag, are undone together."""
        self._commit(self._named(self.study, case, self._state.scenario), gesture)

    def show_policy(self, case: Case) -> None:
        """Put a policy in view under its own title, though it is no scenario: a combination of actions, say."""
        state = self._named(self.study, case, BASELINE)
        self._commit(state if case in self._cases.values() else replace(state, case=case))

    def set_parameter(self, name: str, value: float) -> None:
        """Set a lever from the policy year on, or any other parameter for the whole run. No trigger moves it then."""
        parameter, case = self.study.parameters[name], without_triggers_on(self.case, name).without(name)
        if value != parameter.value:
            whole_run = not parameter.lever or (name in self.case.values and self.case.time.policy is None)
            case = case.with_values({name: value}) if whole_run else case.with_policy({name: value})
        self.set_case(case, ("parameter", name))

    def edit(
        self,
        study: Study,
        gesture: Hashable = None,
        scenario: str | None = None,
        renamed: Mapping[str, str] | None = None,
    ) -> None:
        """Replace the study, as one step that can be undone. The case in view is carried over, through any renames."""
        if study is self.study:
            return
        name, cases = scenario or self.scenario or "", _cases_of(study)
        case = cases.get(name) or _carried(self.case, study, self.study, renamed)
        self._commit(self._named(study, case, name or self._state.scenario, cases), gesture, cases)

    def mark_saved(self, study: Study, source: str) -> None:
        """Record that the file at `source` now holds `study`."""
        moved, self.saved, self.source, self._gesture = source != self.source, study, source, None
        if moved:
            self.study_changed.emit()
        self.changed.emit()

    def end_gesture(self) -> None:
        self._gesture = None

    def pin(self, title: str) -> None:
        """Keep the case in view on every page, as a scenario of the study."""
        from ..analyses.decision.edits import with_compared

        study, name = self.study, self.scenario
        colour = next(n for n in count(1) if all(scenario.pinned != n for scenario in study.scenarios.values()))
        if name in study.scenarios and name != BASELINE:
            scenario = study.scenarios[name]
        else:
            name = name_from(title, "pinned", study.all_scenarios)
            scenario = scenario_of(self.case, study.time, title)
        study = study.with_entry("scenarios", name, scenario.replace(pinned=colour))
        self.edit(with_compared(study, name), scenario=name)

    def unpin(self, *names: str) -> None:
        unpinned = {name: self.study.scenarios[name].replace(pinned=0) for name in names}
        self.edit(self.study.replace(scenarios=self.study.scenarios | unpinned))

    def undo(self) -> None:
        self._travel(self._history.undo)

    def redo(self) -> None:
        self._travel(self._history.redo)

    def _travel(self, move: Callable[[], None]) -> None:
        before = self._state
        move()
        if self._state is not before:
            self._gesture = None
            self._announce(before)

    def _commit(self, state: _State, gesture: Hashable = None, cases: dict[str, Case] | None = None) -> None:
        before = self._state
        if state.study is before.study and state.case == before.case and state.scenario == before.scenario:
            return
        self._history.record(state, merge=gesture is not None and gesture == self._gesture)
        self._gesture = gesture
        self._announce(before, cases)

    def _announce(self, before: _State, cases: dict[str, Case] | None = None) -> None:
        if self.study is not before.study:
            self._cases = cases or _cases_of(self.study)
            self.study_changed.emit()
        self.changed.emit()

    def _named(self, study: Study, case: Case, origin: str, cases: dict[str, Case] | None = None) -> _State:
        cases = cases or self._cases
        origin = origin if origin in cases else BASELINE
        for name in (origin, *cases):
            if cases[name] == case:
                return _State(study, cases[name], name)
        title = "Your settings" if origin == BASELINE else f"{cases[origin].title}, adjusted"
        return _State(study, replace(case, title=title), origin)


def _cases_of(study: Study) -> dict[str, Case]:
    cases = {BASELINE: Case(study.model, study.time, title="No change")}
    for name in study.all_scenarios:
        try:
            cases[name] = study.case(name)
        except InputError:  # an unfinished study may have scenarios that cannot run yet
            continue
    return cases


def _carried(case: Case, study: Study, before: Study | None = None, renamed: Mapping[str, str] | None = None) -> Case:
    """Carry a case's settings to another version of the study, as far as they still apply."""
    new = {name: (renamed or {}).get(name, name) for name in case.named}
    kept = case.without(*(old for old in new if study.model.section_of.get(new[old]) != case.model.section_of[old]))
    settings = {
        key: {new[old]: value for old, value in getattr(kept, key).items()} for key in ("values", "policy", "plans")
    }
    time = study.time if before and before.time != study.time else case.time
    return replace(case, model=study.model, time=time, **settings)
