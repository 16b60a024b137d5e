"""What a figure is drawn from."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

from ..engine.formats.tables import Table
from ..engine.montecarlo.sampling import Sampling
from ..engine.progress import Progress, silent
from ..engine.simulation.case import Case
from ..engine.simulation.run import SERIES_SECTIONS
from ..engine.study.cases import make_case
from ..engine.study.control import ControlProblem
from ..engine.study.scenarios import Scenario
from ..engine.study.study import Study
from ..engine.study.views import View


@dataclass(frozen=True)
class TableFigure:
    """A figure that is a table."""

    title: str
    table: Table  # for reading
    numbers: Table  # for a spreadsheet
    note: str = ""


@dataclass(frozen=True)
class Request:
    study: Study
    case: Case
    show: list[str] = field(default_factory=list)
    uncertainty: str | None = None
    network: str | None = None
    sampling: Callable[[str | None], Sampling] | None = None  # by default, the study's own
    progress: Progress = silent
    view: View = field(default_factory=View)  # the kind, and what only some kinds need
    changes: Scenario | None = None  # on top of each scenario drawn

    @classmethod
    def of_view(cls, study: Study, view: View, changes: Scenario | None = None, progress: Progress = silent) -> Self:
        named = (list(view.show), view.uncertainty or None, view.network or None)
        request = cls(study, study.case(), *named, progress=progress, view=view, changes=changes)
        return replace(request, case=request.case_of(view.scenario))

    def case_of(self, scenario: str) -> Case:
        case = self.study.case(scenario, set=self.view.set, stop=self.view.stop)
        return make_case(case.model, case.time, self.changes, case.title, base=case) if self.changes else case

    def problem(self) -> ControlProblem:
        """Return the view's control problem. It keeps its own horizon unless the view or the changes give one."""
        from .control.task import problem_name

        problem = self.study.control[problem_name(self.study, self.view.control)]
        stop = self.changes.stop if self.changes and self.changes.stop is not None else self.view.stop
        return problem if stop is None else problem.replace(stop=stop)

    def draws(self, uncertainty: str | None) -> Sampling:
        return self.sampling(uncertainty) if self.sampling else self.study.sampling(self.case, uncertainty)

    def variables(self) -> list[str]:
        return [self.study.model.find(name, *SERIES_SECTIONS) for name in self.show] or self.study.plotted()
