"""The Decide page."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, QPointF

from ....analyses.decision.advice import Advice, advice_on
from ....analyses.decision.advice_text import direction_question, first_sentence, headline, reason_text
from ....analyses.decision.choice import build_decision
from ....analyses.decision.criteria import undirected, with_direction
from ....analyses.decision.information_results import information_finding
from ....analyses.decision.near_equals import worth_waiting_for
from ....analyses.decision.policies import setting_of
from ....analyses.decision.ranking_results import listed_standings, ranking_chart, ranking_table, tie_note
from ....analyses.decision.trade_off import TradeOff, trade_off
from ....analyses.decision.trade_off_results import nearest_option, notable_options, option_reading, trade_off_finding
from ....analyses.decision.value_of_information import with_repeats
from ....analyses.result import Result
from ....analyses.sensitivity.views import what_matters
from ....analyses.sentences import joined
from ....engine.errors import InputError
from ....engine.progress import Progress
from ....engine.simulation.case import Case
from ....engine.study.caveats import forecast_notes
from ....engine.study.study import Study
from ....engine.study.views import View
from ...widgets.layouts import column, flat_tabs, side_panel
from ...widgets.messages import Messages, bulleted
from ...workspace import Workspace
from ..page import Page
from .advice_view import AdviceView
from .answer import AnswerView
from .editor import DecisionEditor
from .sensitivity_tab import SensitivityControls


def _advised(study: Study, case: Case, progress: Progress) -> tuple[Advice, Result]:
    advice = advice_on(build_decision(study, None, setting_of(study, case)), progress)
    ranking = advice.ranking
    said = joined(headline(advice), reason_text(advice), tie_note(ranking))
    return advice, Result(said, ranking_chart(ranking), {}, ranking.warnings, ranking_table(ranking, as_text=True))


def _traded(study: Study, case: Case, progress: Progress) -> tuple[TradeOff, Result]:
    result = trade_off(build_decision(study, None, setting_of(study, case)), None, progress)
    return result, trade_off_finding(result)


class DecidePage(Page):
    help = (
        "State a goal, a value or both, and the policies are ranked. Each faces the very same simulated futures.\n"
        "Give prices and a budget, and every combination of actions that it can pay for is tried too.\n"
        "Worst 5% is a policy's mean over the twentieth of futures in which it does worst.\n"
        "Regret is how far it falls short of the policy that turns out best in each future.\n"
        "A rank with “=” is shared by policies that these runs cannot tell apart.\n"
        "Worth knowing gives the most that it would pay to learn an uncertain value before choosing.\n"
        "How sure the advice is, and what is worth knowing, speak only of what the study treats as uncertain.\n"
        "On the trade-off, nothing beats the efficient frontier on both cost and outcome. Click a point to open it.\n"
        "What matters shows which inputs move an outcome, and the rule on the levers under which the goal is met."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.editor, self.controls = DecisionEditor(workspace), SensitivityControls(workspace)
        self.advice = AdviceView(workspace)
        self.ranking = AnswerView(workspace, "Ranking", 5, titled=False)
        self.information = AnswerView(workspace, "Value of information", 6, titled=False)
        self.trade_off = AnswerView(workspace, "Trade-off", 4, titled=False)
        self.matters = AnswerView(workspace, "What matters")
        self._views = (self.ranking, self.information, self.trade_off, self.matters)
        for view, kind in (
            (self.ranking, "policies"),
            (self.information, "information"),
            (self.trade_off, "trade-off"),
        ):
            view.chart.recipe = View.read({"kind": kind})
        self.tabs = flat_tabs()
        self.tabs.addTab(self.advice, "Advice")
        for view, title in zip(self._views, ("Ranking", "Worth knowing", "Trade-off", "What matters"), strict=True):
            self.tabs.addTab(view, title)
        side = side_panel((self.editor, 1), (self.controls, 1), width=262)
        self.lay_out(column((self.tabs, 1), Messages(self.notice)), side)
        self._job = self.job()
        self._job.stale.connect(self._grey)
        self._fresh: set[AnswerView] = set()  # those that answer the question as it now stands
        self._advice: Advice | None = None
        self._trade_off: TradeOff | None = None
        self.tabs.currentChanged.connect(self._answer)
        self.editor.begin.refused.connect(self.notice.show_error)
        self.controls.changed.connect(self._ask_again)
        self.trade_off.chart.clicked.connect(self._open_point)
        self.trade_off.chart.canvas.scene().sigMouseMoved.connect(self._name_point)
        self.trade_off.table.activated.connect(self._open_option)
        self.ranking.table.activated.connect(self._open_policy)
        self.advice.table.activated.connect(self._open_policy)
        self.advice.directed.connect(lambda way: workspace.edit(with_direction(workspace.study, way)))

    @property
    def view(self) -> AnswerView:
        """The result in view. The advice comes from the ranking."""
        return self._views[max(0, self.tabs.currentIndex() - 1)]

    def reset(self) -> None:
        self.controls.reset()
        self._advice = self._trade_off = None
        self.advice.show_advice(None)
        for view in self._views:
            view.show_finding(None)

    def rebuild(self) -> None:
        self.editor.rebuild()
        self.controls.rebuild()

    def refresh(self) -> None:
        self.editor.follow_case()
        self._fresh.clear()
        self._answer()

    def _ask_again(self) -> None:
        self._fresh.discard(self.matters)
        self._answer()

    def _grey(self, stale: bool) -> None:
        for view in self._views:
            view.set_stale(view not in self._fresh and (stale or view is not self.view))
        self.advice.set_stale(stale and self.ranking not in self._fresh)
        self.answer.set_stale(stale and self.view not in self._fresh)

    def _answer(self) -> None:
        """Work out the tab in view, and no other."""
        view, study, case = self.view, self.workspace.study, self.workspace.case
        self.editor.setVisible(view is not self.matters)
        self.controls.setVisible(view is self.matters)
        self.editor.show_for(view is self.trade_off)
        self._say()
        if study.model.problems:
            self._job.cancel()
            self._grey(True)
            self.notice.show_error(f"Finish the model first, on the Model page: {study.model.problems[0]}")
        elif view in self._fresh:
            self._job.cancel()
            self.notice.show_error(None)
        elif view is self.matters:
            kind, recipe = self.controls.kind, self.controls.recipe
            self._job.start(
                "Varying the inputs",
                lambda progress: what_matters(study, case, kind, recipe.outcome, recipe.inputs, progress),
                lambda result: self._show_matters(result, recipe),
            )
        elif self.ranking not in self._fresh and (view is not self.trade_off or self._undirected()):
            self._job.start(
                "Ranking the policies", lambda progress: _advised(study, case, progress), self._show_advised
            )
        elif self._undirected():
            self.tabs.setCurrentWidget(self.advice)
        elif view is self.trade_off:
            self._job.start("Combining the levers", lambda progress: _traded(study, case, progress), self._show_traded)
        elif advice := self._advice:
            self._job.start(
                "Telling doubt from luck",
                lambda progress: information_finding(with_repeats(advice.information, progress)),
                lambda result: self._show(self.information, result),
            )

    def _undirected(self) -> bool:
        with suppress(InputError):  # the job reports it
            return undirected(self.workspace.study) is not None
        return False

    def _show_advised(self, advised: tuple[Advice, Result]) -> None:
        self._advice, result = advised
        if question := direction_question(self._advice.ranking.choice):
            self.advice.ask()
            self.tabs.setCurrentWidget(self.advice)
            said = f"{question} The policies cannot be ranked until you say."
            result = replace(result, sentence=said, warnings=(), text=None, blank=True)
        else:
            self.advice.show_advice(self._advice, self.workspace.study.cautions)
        self._show(self.ranking, result)
        if self.view not in self._fresh:
            self._answer()

    def _show_traded(self, traded: tuple[TradeOff, Result]) -> None:
        self._trade_off, result = traded
        self._show(self.trade_off, result)

    def _show_matters(self, result: Result, recipe: View) -> None:
        self.matters.chart.recipe = recipe
        self._show(self.matters, result)

    def _show(self, view: AnswerView, finding: Result) -> None:
        self._fresh.add(view)
        view.show_finding(finding)
        view.set_stale(False)
        self._say()

    def _say(self) -> None:
        """Begin with the answer of the tab in view, and end with the next step."""
        finding, advice, study = self.view.finding, self._advice, self.workspace.study
        said = finding.sentence if finding else ""
        if advice and self.tabs.currentWidget() is self.advice and not advice.ranking.choice.criteria.undirected:
            said = headline(advice)
        self.answer.say("")
        self.answer.say(*first_sentence(said))
        self.answer.set_stale(self.view not in self._fresh)
        self.notice.show_warnings(bulleted([*finding.warnings, *forecast_notes(study)] if finding else ()))
        if advice is None or advice.ranking.choice.criteria.undirected:
            self.suggest("")
        elif advice.buys_nothing:
            self.suggest("raise the budget, or check the prices.", self.editor.prices.click, "Prices…")
        elif advice.ranking.choice.certain:
            self.suggest("say what is uncertain, to see how firm this choice is.", "uncertainty")
        elif advice.turns_on and worth_waiting_for(advice.information) and self.view is self.ranking:
            show = partial(self.tabs.setCurrentWidget, self.information)
            self.suggest("see which survey could settle the choice, and then write the brief.", show, "Worth knowing →")
        else:
            self.suggest("write this up for whoever decides.", "report")

    def _name_point(self, position: QPointF) -> None:
        """Name the option under the pointer, in place of the chart's read-out of coordinates."""
        view, result = self.trade_off.chart, self._trade_off
        point = view.panels[0].point_at(position) if view.panels else None
        if result and point and (option := nearest_option(result, *point)):
            box = view.readout
            box.setText(f"{option_reading(result, option)}\nClick to open it in What-if")
            box.adjustSize()
            left = round(position.x()) + 14
            left = left if left + box.width() < view.canvas.width() else left - 28 - box.width()
            box.move(max(0, left), max(0, min(box.y(), view.canvas.height() - box.height())))

    def _open_point(self, panel: int, x: float, y: float) -> None:
        if self._trade_off and self.trade_off in self._fresh and (option := nearest_option(self._trade_off, x, y)):
            self._open(option.case)

    def _open_option(self, index: QModelIndex) -> None:
        if self._trade_off and self.trade_off in self._fresh:
            self._open(notable_options(self._trade_off)[index.row()].case)

    def _open_policy(self, index: QModelIndex) -> None:
        rows = listed_standings(self._advice.ranking) if self._advice and self.ranking in self._fresh else []
        if index.row() < len(rows):
            self.workspace.page_wanted.emit("what_if")
            self.workspace.show_policy(rows[index.row()].case)

    def _open(self, case: Case) -> None:
        self.workspace.page_wanted.emit("what_if")
        self.workspace.set_case(case)


def create(workspace: Workspace) -> Page:
    return DecidePage(workspace)
