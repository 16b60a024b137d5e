"""What the page's tabs share."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QWidget

from ....analyses.stability.quantities import quantities
from ....analyses.stability.spans import Span, span_of
from ....engine.formats.tables import Table
from ....engine.model.model import Model
from ....engine.progress import Progress
from ....engine.study.views import View
from ....graphics.chart import Chart
from ...widgets.chart_view import ChartView
from ...widgets.inputs import Choice, NumberBox
from ...widgets.layouts import row
from ...widgets.table_view import NO_TABLE, TableView
from ...widgets.text import label
from ..page import Page

T = TypeVar("T")


class Tab(QWidget):
    """A chart and a table, whose sentence is the page's answer. Only the tab in view works."""

    uses_clock = False
    lacking = "The model has no parameters to move. Add them on the Model page."

    def __init__(self, page: Page, title: str) -> None:
        super().__init__()
        self.page, self.workspace, self.title = page, page.workspace, title
        self.at: float | None = None  # where the clock is held
        self.chart = ChartView(self.workspace, f"{title} chart", title=False, note=False)
        self.table = TableView(self.workspace, f"{title} table", most_rows=6)
        self.job = page.job(page.answer, self.chart, self.table, live=True)

    @property
    def ready(self) -> bool:
        """Whether the study has what this tab needs."""
        return bool(self.workspace.study.parameters)

    def reset(self) -> None:
        """Forget the last study."""
        self.clear()

    def rebuild(self) -> None:
        """Bring the controls up to date with an edit of the study."""

    def work_out(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.ready or self.workspace.study.model.problems:
            self.work_out()
        else:
            self.cancel()
            self.clear()
            self.page.notice.show_error(None)
            self.page.notice.show_warnings([self.lacking])

    def put_on_top(self, widget: QWidget) -> None:
        layout = self.layout()
        if isinstance(layout, QBoxLayout) and widget.parent() is not self:
            layout.insertWidget(0, widget)

    def cancel(self) -> None:
        self.job.cancel()

    def clear(self) -> None:
        self.show_result("", None, NO_TABLE, ())

    def start(self, title: str, work: Callable[[Progress], T], done: Callable[[T], None]) -> None:
        model = self.workspace.study.model

        def checked(progress: Progress) -> T:
            model.require_finished()
            return work(progress)

        self.job.start(title, checked, done)

    def show_result(
        self,
        summary: str,
        chart: Chart | None,
        table: Table,
        warnings: Iterable[str],
        recipe: View | None = None,
        numbers: Table | None = None,
    ) -> None:
        model = self.workspace.study.model
        if summary and not model.problems and model.is_random:
            summary += " This leaves chance out, so it gives no odds: bad luck can still end a small population."
        self.page.answer.say_all(summary)
        self.chart.show_chart(chart)
        self.chart.recipe = recipe.replace(at=self.at) if recipe and self.uses_clock and self.at is not None else recipe
        self.table.show_table(table, numbers)
        self.table.setVisible(len(table) > 0)
        self.page.notice.show_warnings(warnings)


def titles(model: Model, names: Iterable[str]) -> dict[str, str]:
    return {name: model.title(name) for name in names}


def offered_quantities(model: Model) -> dict[str, str]:
    return {name: model.title(name) + " at the end" * (name in model.stocks) for name in quantities(model)}


def wide_choice(purpose: str, letters: int = 18) -> Choice:
    choice = Choice(purpose)
    choice.setMinimumContentsLength(letters)
    return choice


class SpanPicker(QWidget):
    """A parameter, and the two values that it runs between."""

    changed = Signal()

    def __init__(self, tab: Tab, purpose: str, default: int = 0) -> None:
        super().__init__()
        self._workspace, self._default = tab.workspace, default
        self.names: list[str] = []  # the likeliest first
        self.settled = False  # until the user or a search has chosen
        self.parameter = wide_choice(purpose)
        self.low, self.high = NumberBox(f"{purpose}, from", width=72), NumberBox(f"{purpose}, to", width=72)
        self.setLayout(row(self.parameter, label("from"), self.low, label("to"), self.high))
        self.parameter.chosen.connect(self._chosen)
        for box in (self.low, self.high):
            box.entered.connect(lambda _: self._entered())
            box.refused.connect(tab.page.notice.show_error)

    @property
    def over(self) -> tuple[str, float, float]:
        return self.parameter.value, self.low.value, self.high.value

    def reset(self) -> None:
        self.settled = False
        self.parameter.offer({})

    def settle_on(self, span: Span) -> None:
        """Show what a search has chosen, unless the user has chosen meanwhile."""
        if not self.settled:
            self.settled = True
            self.parameter.show_value(span.name)
            self._own_range()

    def rebuild(self) -> None:
        model, before = self._workspace.study.model, self.parameter.value
        # What the study's own figures move comes first, since that is where something happens.
        figured = [model.get(name) for view in self._workspace.study.views.values() for name in view.over]
        names = sorted(model.parameters, key=lambda name: (not model.parameters[name].lever, name not in figured))
        self.names, self.settled = names, self.settled and before in names
        chosen = before if before in names else names[min(self._default, len(names) - 1)] if names else ""
        self.parameter.offer(titles(model, names), chosen)
        if chosen and chosen != before:
            self._own_range()

    def _chosen(self) -> None:
        self._own_range()
        self._entered()

    def _entered(self) -> None:
        self.settled = True
        self.changed.emit()

    def _own_range(self) -> None:
        span = span_of(self._workspace.case, self.parameter.value)
        self.low.show_value(span.low)
        self.high.show_value(span.high)
