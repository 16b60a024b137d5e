"""The Checks page."""

from functools import partial

from ....analyses.validation.advice import gravest, verdict
from ....analyses.validation.charts import halving_chart, where_chart
from ....analyses.validation.loops import Loops
from ....analyses.validation.rates import Rates, extreme_rates
from ....analyses.validation.review import CheckResult, Review, review, tally
from ....analyses.validation.tables import rates_table
from ....analyses.validation.views import view_of
from ....engine.progress import Progress
from ....engine.simulation.case import Case
from ....engine.simulation.polarity import polarities
from ....engine.study.study import Study
from ....engine.study.views import View
from ....graphics.diagram.stock_flow import Diagram
from ....graphics.drawing import Drawing
from ...widgets.chart_view import ChartView
from ...widgets.inputs import ScenarioChoice
from ...widgets.layouts import card, column, flat_tabs, holder, row, scrolling
from ...widgets.table_view import NO_TABLE, TableView
from ...widgets.text import label
from ...workspace import Workspace
from ..page import Page
from .checks import CheckEditor
from .loops import LoopsView
from .results import CheckResultList

_STEP_TAB, _EXTREMES_TAB, _OWN_TAB = 1, 2, 3


def _reviewed(study: Study, case: Case, progress: Progress) -> tuple[Review, Drawing]:
    study.model.require_finished()
    cases = {name: study.case(name) for name in study.all_scenarios}
    reviewed = review(study, case, cases if case in cases.values() else {**cases, "": case}, progress)
    return reviewed, Diagram(study, polarities(reviewed.run) if reviewed.run else None).drawing()


class ValidatePage(Page):
    help = (
        "See how far the model can be trusted before you quote it.\n"
        "Units: the two sides of every equation must agree, and the term at fault is underlined.\n"
        "Step size: an answer that moves when the step is halved comes from the step, not from the model.\n"
        "A stiff model mixes very fast and very slow changes, and needs the stiff method.\n"
        "Extreme conditions: how often a stock hits its floor, or a stated bound is passed, over the parameter "
        "ranges. Such a rate only warns, unless its check sets a limit.\n"
        "Your own checks are saved in the study, and run over every scenario.\n"
        "A reinforcing loop feeds a change, and a balancing loop resists it. Choose one to light it up."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.review: Review | None = None
        self.rates: Rates | None = None
        self.results, self.own = (
            CheckResultList(workspace, "Findings", headings=True),
            CheckResultList(workspace, "Checks"),
        )
        self.halving, self.where = ChartView(workspace, "Halving the step"), ChartView(workspace, "Where in the ranges")
        self.halving.recipe = View(kind="halving")
        self.conditions = TableView(workspace, "Extreme conditions", 7)
        self.editor, self.loops = CheckEditor(workspace), LoopsView(workspace)
        self.tabs = flat_tabs()
        self.tabs.addTab(scrolling(card(self.results, margin=10)), "Findings")
        self.tabs.addTab(card(self.halving), "Step size")
        self.tabs.addTab(card(self.conditions, (self.where, 1)), "Extreme conditions")
        self.tabs.addTab(scrolling(card(self.editor, (self.own, 1), margin=10)), "Your own checks")
        self.tabs.addTab(self.loops, "Feedback loops")
        self.tabs.setCornerWidget(holder(row(label("Policy"), ScenarioChoice(workspace))))
        self.lay_out(column((self.tabs, 1), self.notice))
        self._job = self.job(self.answer, self.results, self.own, self.halving, self.loops)
        self._rates_job = self.job(self.conditions, self.where)
        self.conditions.selectionModel().currentRowChanged.connect(self._show_where)

    def reset(self) -> None:
        self.review = self.rates = None
        self.suggest("")
        self.results.show_findings([])
        self.own.show_findings([])
        self.conditions.show_table(NO_TABLE)
        self.halving.show_chart(None)
        self.where.show_chart(None)
        self.loops.show_loops(self.workspace.study.model, Loops((), True), None)
        self.loops.summary.clear()
        self.loops.diagram.canvas.fit()
        self.editor.rebuild("")

    def rebuild(self) -> None:
        self.editor.rebuild()

    def refresh(self) -> None:
        study, case = self.workspace.study, self.workspace.case
        self._rates_job.cancel()
        self._rates_job.stale.emit(True)
        self._job.start("Checking", lambda progress: _reviewed(study, case, progress), self._show_review)

    def _show_review(self, reviewed: tuple[Review, Drawing]) -> None:
        (review, drawing), study, case = reviewed, self.workspace.study, self.workspace.case
        self.review, self.rates = review, None
        halving = review.halving if study.stocks else None
        self.halving.show_chart(halving_chart(halving) if halving else None)
        self.tabs.setTabVisible(_STEP_TAB, halving is not None)
        self.loops.show_loops(study.model, review.loops, drawing)
        self.notice.show_warnings(review.run.warnings if review.run else ())
        self._show_findings()
        if review.run:
            self._rates_job.start(
                "Counting extreme conditions",
                lambda progress: extreme_rates(study, case, None, progress),
                self._show_rates,
            )

    def _show_rates(self, rates: Rates) -> None:
        self.rates = rates
        self.conditions.show_table(rates_table(rates, as_text=True), rates_table(rates))
        if self.conditions.currentIndex().row() < 0:
            shares = [bool(condition.simulated and condition.simulated.hits.any()) for condition in rates.conditions]
            self.conditions.selectRow(shares.index(max(shares)))
        self._show_where()
        self._show_findings()

    def _show_where(self) -> None:
        if (rates := self.rates) and 0 <= (index := self.conditions.currentIndex().row()) < len(rates.conditions):
            rate = rates.conditions[index].simulated
            chart = where_chart(rates, rate) if rate else None
            self.where.show_chart(chart if chart and chart.panels else None)
            self.where.recipe = view_of(rates, rate) if rate else None

    def _show_findings(self) -> None:
        if self.review:
            results = [*self.review.results, *(self.rates.results if self.rates else ())]
            pending = " The extreme conditions are not counted yet." * (self.rates is None)
            sentence, advice = verdict(results)
            self.answer.say(sentence, f"{advice} {tally(results)}{pending}")
            self._advise(gravest(results), self.review)
            self.results.show_findings(results)
            self.own.show_findings([result for result in results if result.place.startswith("checks.")])

    def _advise(self, worst: CheckResult | None, review: Review) -> None:
        workspace, study = self.workspace, self.workspace.study
        section, name, *_ = [*(worst.place.split(".") if worst else ()), "", ""]
        step = review.halving.settled if review.halving and review.halving.moved else None
        if worst is None:
            self.suggest("test the model against counts.", "calibrate")
        elif name in study.model.variables and study.model.section_of[name] == section:
            edit = partial(workspace.edit_wanted.emit, section, name)
            self.suggest(f"correct “{study.model.title(name)}”.", edit, "Open it →")
        elif worst.topic == "step" and step and workspace.case.time.step == study.time.step:
            shorter = study.replace(time=study.time.replace(step=step))
            self.suggest("shorten the time step.", partial(workspace.edit, shorter), f"Use a step of {step:g}")
        elif worst.topic == "step":
            self.suggest("change the step or the method.", partial(workspace.edit_wanted.emit, "time", ""), "Time →")
        elif worst.topic == "units":
            self.suggest("see to the units.", "editor")
        else:
            tab = _EXTREMES_TAB if worst.topic == "extremes" else _OWN_TAB
            self.suggest(f"look into “{worst.title}”.", partial(self.tabs.setCurrentIndex, tab), "Show it")


def create(workspace: Workspace) -> Page:
    return ValidatePage(workspace)
