"""The Uncertainty page."""

from PySide6.QtCore import Qt

from ....analyses.uncertainty.exploration import Exploration, explore
from ....engine.study.views import View
from ...widgets.chart_view import ChartView
from ...widgets.inputs import ScenarioChoice
from ...widgets.layouts import card, column, flat_tabs, side_panel
from ...widgets.table_view import NO_TABLE, TableView
from ...widgets.text import label
from ...workspace import Workspace
from ..page import Page
from .editor import UncertaintyEditor

_NOTHING_VARIES = (
    "Nothing varies yet.\n\nChoose a parameter under “Vary a parameter…” on the left, and give its range.\n"
    "Kifaru then runs the model many times, and shows how far the results could move."
)


class UncertaintyPage(Page):
    help = (
        "Say which values are uncertain, and see how far the results could move.\n"
        "Each run draws one value of each from its distribution. The seed makes the draws repeatable.\n"
        "A Latin hypercube or a Sobol sequence spreads the draws evenly, so fewer runs are needed.\n"
        "The fan holds the middle 50% and 90% of the runs at each time.\n"
        "The first design in the list also makes the band on the What-if page."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.editor = UncertaintyEditor(workspace)
        self.fan, self.histograms = ChartView(workspace, "Fan chart"), ChartView(workspace, "Histograms")
        self.bubbles = ChartView(workspace, "Bubble chart")
        self.summary, self.runs = TableView(workspace, "Outcomes"), TableView(workspace, "Runs")
        self._views = (self.fan, self.histograms, self.bubbles, self.summary, self.runs)
        self.tabs = flat_tabs()
        for view in self._views:
            self.tabs.addTab(card(view), view.accessibleName())
        side = side_panel(label("POLICY", "heading"), ScenarioChoice(workspace), (self.editor, 1), width=300)
        invitation = label(_NOTHING_VARIES, "muted", wrap=True)
        invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.invitation = card((invitation, 1))
        self.invitation.hide()
        results = column((self.tabs, 1), (self.invitation, 1), self.notice)
        self.lay_out(results, side)
        self._job, self._stale = self.job(self), False
        self.editor.chosen.connect(self._switch)
        self.editor.doubted.connect(lambda: self.set_stale(self._stale))

    def set_stale(self, stale: bool) -> None:
        """Grey the results while they are out of date, or are not those of the numbers in the boxes."""
        self._stale = stale
        for view in (self.answer, *self._views):
            view.set_stale(stale or not self.editor.is_in_use)

    def reset(self) -> None:
        self.editor.designs.offer({})
        self._clear()

    def rebuild(self) -> None:
        self.editor.rebuild()

    def _switch(self) -> None:
        self.tabs.setCurrentIndex(2 if self.editor.stated.bubbles else 0)
        self.refresh()

    def _clear(self) -> None:
        self.answer.say("")
        self.suggest("")
        for view in (self.fan, self.histograms, self.bubbles):
            view.show_chart(None)
        for table in (self.summary, self.runs):
            table.show_table(NO_TABLE)

    def refresh(self) -> None:
        study, case, stated, name = self.workspace.study, self.workspace.case, self.editor.stated, self.editor.name
        ready = bool(stated.vary or stated.vary_policy or stated.draws or study.model.problems or study.model.is_random)
        self.tabs.setVisible(ready)
        self.invitation.setVisible(not ready)
        if ready:
            self._job.start("Sampling", lambda progress: explore(study, case, name, progress), self._show)
        else:
            self._job.cancel()
            self._clear()
            self.notice.show_error(None)
            self.notice.show_warnings([])

    def _show(self, results: Exploration) -> None:
        self.answer.say(*results.answer)
        self.suggest("find which unknown matters most, and whether it changes the best policy.", "decide")
        self.fan.show_chart(results.fan)
        self.histograms.show_chart(results.histograms)
        self.bubbles.show_chart(results.bubbles)
        name = self.editor.designs.value
        self.fan.recipe = View(kind="fan", uncertainty=name)
        self.bubbles.recipe = View(kind="bubbles", uncertainty=name, show=results.bubbles_of)
        self.histograms.recipe = View(kind="histogram", uncertainty=name, show=results.histogram_of)
        self.tabs.setTabEnabled(2, results.bubbles is not None)
        self.tabs.setTabToolTip(2, "" if results.bubbles else "It needs two things that vary, and an outcome.")
        self.summary.show_table(results.summary)
        self.runs.show_table(results.runs, results.run_numbers)
        self.notice.show_warnings(results.warnings)


def create(workspace: Workspace) -> Page:
    return UncertaintyPage(workspace)
