"""The Best plan page."""

from dataclasses import replace

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QInputDialog, QStackedLayout

from ....analyses.control.charts import frontier_chart, plan_chart, strategies_chart
from ....analyses.control.defaults import starter_control, starter_problem
from ....analyses.control.optimum import LimitCost, Optimum, limit_costs, optimise
from ....analyses.control.ranking import StrategyRanking, rank_strategies
from ....analyses.control.tables import comparison_table, limits_table, plan_table, ranking_table
from ....analyses.control.text import basis_note, plan_answer
from ....engine.errors import InputError
from ....engine.formats.tables import Table
from ....engine.study.control import ControlProblem
from ....engine.study.study import BASELINE
from ....engine.study.views import View
from ...widgets.chart_view import ChartView
from ...widgets.inputs import Choice, ScenarioChoice, button
from ...widgets.layouts import card, column, flat_tabs, holder, row, side_panel
from ...widgets.table_view import NO_TABLE, TableView
from ...widgets.text import Notice, label
from ...workspace import Workspace
from ..page import Page
from .editor import ProblemEditor

_PLAN, _SCHEDULE, _RANKING, _PATHS = range(4)
_RATIOS = 6  # the ranking's columns up to ICER; the final stocks and the verdict follow
_POINTER = "To see which actions are best for your budget, go to Decide."
_INVITATION = (
    "This page finds how to vary the levers from year to year: the most animals for a budget, or the cheapest plan "
    "that keeps a population up. This study has no such problem yet. Kifaru can draft one, with a cost for you to "
    "correct."
)


def _with_short_verdicts(table: Table, ranking: StrategyRanking) -> Table:
    """Shorten the verdicts and leave out the stocks, so that the table fits a small screen."""
    words = [
        "Unconverged"
        if not strategy.optimum.converged
        else "Dominated"
        if strategy.dominated_by
        else "Efficient" * bool(strategy.against)
        for strategy in ranking.strategies
    ]
    words += ["No plan" if why else "" for why in table.columns[-1][len(words) :]]
    return Table(table.title, [*table.headers[:_RATIOS], table.headers[-1]], [*table.columns[:_RATIOS], words])


def _final_stocks(table: Table) -> Table:
    kept = (0, *range(_RATIOS, len(table.headers) - 1))
    return Table("Final stocks", [table.headers[i] for i in kept], [table.columns[i] for i in kept])


class OptimisePage(Page):
    help = (
        "Choose an aim, the levers that may move and the limits, and Kifaru finds the best plan over time.\n"
        "The objective is the value at the end plus the total over time; either may be left empty.\n"
        "For the cheapest plan, choose that aim, and set a floor (at all times) or a target (at the end) to meet.\n"
        "Periods make a plan that a park can carry out: each lever stays constant within each.\n"
        "A plan ignores all that follows its end, so it often stops spending early. Move the end later to see.\n"
        "ACER is a strategy's cost for each unit of effect; ICER is the same for the step up from a cheaper one.\n"
        "A strategy is dominated if another, or a mix of two, gives as much for less.\n"
        "Every figure comes from running the plan again. Keep the plan, and it is a policy on every page."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.editor = ProblemEditor(workspace)
        self.optimum: Optimum | None = None
        self._ranked = False
        self.suggest("keep the plan as a policy, to compare it with the others.", self._pin, "Keep this plan…")
        self.pin = self.next_step.button
        self.chart = ChartView(workspace, "Optimal plan", title=False)
        self.comparison, self.schedule = TableView(workspace, "Plans", 3), TableView(workspace, "Schedule")
        self.limits = TableView(workspace, "What the limits cost", 4)
        self.ranking = TableView(workspace, "Strategies", 8)
        self.verdict, self._verdicts = label("", "muted", wrap=True), list[str]()
        self.frontier = ChartView(workspace, "Cost-effectiveness")
        self.paths = ChartView(workspace, "Strategies over time", title=False)
        self.finals = TableView(workspace, "Final stocks", 8)
        self.tabs = flat_tabs()
        self.tabs.addTab(card((self.chart, 1), self.comparison, self.limits), "Plan")
        self.tabs.addTab(card(self.schedule), "Schedule")
        self.tabs.addTab(card(self.ranking, self.verdict, (self.frontier, 1)), "Strategies ranked")
        self.tabs.addTab(card((self.paths, 1), self.finals), "Strategies over time")
        side = side_panel(label("POLICY", "heading"), ScenarioChoice(workspace), (self.editor, 1), width=320)
        results = column(self.answer, self.notice, (self.tabs, 1), self.next_step)
        self.set_up, self._refusal = button("Set up a plan", self._set_up), Notice()
        self.first_lever = Choice("The lever to plan")
        self.first_lever.setMinimumContentsLength(24)
        draft = row(label("The lever to plan"), self.first_lever, self.set_up, None)
        self.to_decide = button("Decide →", lambda: workspace.page_wanted.emit("decide"))
        pointer = column(label(_POINTER, "strong", wrap=True), row(self.to_decide, None), spacing=12)
        pointer.setContentsMargins(0, 0, 0, 24)
        offer = column(pointer, label(_INVITATION, wrap=True), draft, self._refusal, None, margin=24, spacing=12)
        self._faces = QStackedLayout(self)
        self._faces.addWidget(holder(row(side, (results, 1))))
        self._faces.addWidget(holder(row((offer, 2), None)))
        self._job = self.job(self.answer, self.chart, self.comparison, self.schedule, self.limits)
        self._limits_job, self._ranking_job = (
            self.job(self.limits),
            self.job(self.ranking, self.frontier, self.paths, self.finals),
        )
        self.editor.chosen.connect(self.refresh)
        self.tabs.currentChanged.connect(self._rank)
        self.ranking.selectionModel().currentRowChanged.connect(self._explain)

    def reset(self) -> None:
        self.editor.reset()
        self._refusal.show_error(None)
        self.tabs.setCurrentIndex(_PLAN)
        self.optimum = None
        self.verdict.clear()
        self.first_lever.offer({})
        self.limits.hide()
        for view in (self.chart, self.frontier, self.paths):
            view.show_chart(None)
        for table in (self.comparison, self.schedule, self.ranking, self.finals):
            table.show_table(NO_TABLE)

    def rebuild(self) -> None:
        self._faces.setCurrentIndex(0 if self.workspace.study.control else 1)
        self.editor.rebuild()
        model = self.workspace.study.model
        ranks = {name: (not parameter.lever, not parameter.range) for name, parameter in model.parameters.items()}
        self.first_lever.offer({name: model.title(name) for name in sorted(ranks, key=ranks.__getitem__)})

    def refresh(self) -> None:
        self.editor.follow_case()
        case, problem, levers = self.workspace.case, self.editor.problem, self.editor.in_use
        self._ranked = False
        self.pin.setEnabled(False)
        for job in (self._job, self._limits_job, self._ranking_job):
            job.cancel()
        if not self.workspace.study.control:
            return
        self._ranking_job.stale.emit(True)
        if levers:
            self._job.start("Optimising", lambda progress: optimise(case, problem, levers, progress), self._show)
        else:
            self._job.stale.emit(True)
            self.notice.show_error("No lever may move. Tick or add one under “Levers” on the left.")

    def show_failure(self, error: InputError | None) -> None:
        """Show an error without its key in the study, since the problem's settings are all in view."""
        own = error is not None and len(error.path) == 1 and error.path[0] in ControlProblem.model_fields
        super().show_failure(InputError(error.cause) if error and own else error)

    def _show(self, optimum: Optimum) -> None:
        self.optimum = self.editor.optimum = optimum
        sentence, detail = plan_answer(optimum)
        self.answer.say(sentence, f"{detail} {basis_note(optimum.task.problem)}".strip())
        self.chart.show_chart(plan_chart(self.workspace.study, optimum))
        self.chart.recipe = self._recipe(optimum)
        self.comparison.show_table(comparison_table(optimum))
        self.schedule.show_table(plan_table(optimum, as_text=True), plan_table(optimum))
        self.notice.show_warnings([*self._on_top(optimum), *optimum.warnings])
        self.pin.setEnabled(True)
        task = optimum.task
        if task.problem.periods or task.budget is not None or task.floors:
            self.limits.set_stale(True)
            self._limits_job.start(
                "Costing the limits", lambda progress: limit_costs(optimum, progress), self._show_limits
            )
        else:
            self.limits.hide()
        self._ranked = False
        self._rank()

    def _on_top(self, optimum: Optimum) -> list[str]:
        """Warn if the plan builds on a policy chosen elsewhere, which can make it look far cheaper."""
        workspace = self.workspace
        if workspace.scenario == BASELINE or workspace.scenario in optimum.task.problem.strategies:
            return []
        return [f"This plan builds on “{workspace.case.title}”, whose other settings count as free."]

    def _recipe(self, optimum: Optimum) -> View | None:
        """Return a view of the plan, or None if its levers are neither all of them nor a strategy's."""
        problem, model = optimum.task.problem, optimum.task.case.model
        for scenario in ("", self.workspace.scenario or ""):
            if set(map(model.get, problem.strategies.get(scenario) or problem.levers)) == set(optimum.task.levers):
                return View(kind="control", control=self.editor.problems.value, scenario=scenario)
        return None

    def _show_limits(self, costs: list[LimitCost]) -> None:
        self.limits.show_table(limits_table(costs))
        self.limits.show()

    def _rank(self) -> None:
        """Rank the strategies, once one of their tabs is in view. It solves every one of them."""
        if self.tabs.currentIndex() in (_RANKING, _PATHS) and self.pin.isEnabled() and not self._ranked:
            study, case, problem = self.workspace.study, self.workspace.case, self.editor.problem
            self._ranked = True
            self._ranking_job.start(
                "Ranking strategies",
                lambda progress: rank_strategies(study, case, problem, (), progress),
                self._show_ranking,
            )

    def _show_ranking(self, ranking: StrategyRanking) -> None:
        table = ranking_table(ranking)
        self._verdicts = [
            f"{title}. {str(why).rstrip('.')}." if why else ""
            for title, why in zip(table.columns[0], table.columns[-1], strict=True)
        ]
        self.ranking.show_table(_with_short_verdicts(table, ranking), table)
        self.finals.show_table(_final_stocks(table))
        self._explain(self.ranking.currentIndex())
        self.frontier.recipe = View(kind="frontier", control=self.editor.problems.value)
        self.paths.recipe = View(kind="strategies", control=self.editor.problems.value)
        self.frontier.show_chart(frontier_chart(ranking))
        self.paths.show_chart(strategies_chart(self.workspace.study, ranking))

    def _explain(self, index: QModelIndex) -> None:
        verdict = self._verdicts[index.row()] if index.isValid() else ""
        self.verdict.setText(verdict or "Click a strategy for the reason behind its verdict.")

    def _set_up(self) -> None:
        study = self.workspace.study
        try:
            problem, lever = starter_problem(study), self.first_lever.value
            problem = problem.replace(levers={lever: starter_control(study.model, lever)})
            self.workspace.edit(study.with_entry("control", "main", problem))
        except InputError as error:
            self._refusal.show_error(error)

    def _pin(self) -> None:
        if optimum := self.optimum:
            title, accepted = QInputDialog.getText(self, "Keep this plan", "Name", text="Optimal plan")
            if accepted and title.strip():
                # The plan was found on the mean model, and is kept for the model itself.
                case = replace(optimum.plan.run.case, model=self.workspace.study.model, warnings=())
                self.workspace.set_case(replace(case, title=title.strip()))
                self.workspace.pin(title.strip())


def create(workspace: Workspace) -> Page:
    return OptimisePage(workspace)
