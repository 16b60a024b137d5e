"""State what the policies are judged by. Edits go into the study."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from ....analyses.decision.criteria import completed, undirected
from ....analyses.decision.edits import from_policy_year, new_levers, with_new_levers, with_policies
from ....analyses.decision.policies import usual_policies
from ....analyses.sensitivity.inputs import states_uncertainty
from ....engine.errors import InputError
from ....engine.numbers import format_number, format_time, parse_amount
from ....engine.phrases import listed
from ....engine.study.decision import Decision
from ....engine.study.study import Study
from ...widgets.inputs import Choice, NumberBox, button, text_box
from ...widgets.layouts import column, holder, row
from ...widgets.text import Notice, label
from ...workspace import Workspace
from .dialogs import PricesDialog, StudyDialog, TriggerDialog
from .fields import GoalField, MeasureField, Ticks

_WAYS = {"higher": "Higher is better", "lower": "Lower is better"}


def shown_decision(workspace: Workspace) -> Decision:
    """Return the study's decision, with a goal and a utility suggested where it has neither."""
    study = workspace.study
    stated = study.decision or Decision()
    if study.model.problems or (not (stated.goal or stated.utility) and undirected(study)):
        return stated  # a suggestion would have to guess which way is better
    return completed(study)


def change_decision(workspace: Workspace, **changes: Any) -> None:
    decision = shown_decision(workspace).replace(**changes)
    if decision != workspace.study.decision:
        workspace.edit(workspace.study.replace(decision=decision))


class DecisionEditor(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.goal, self.utility = GoalField(), MeasureField("Value", "No value: the goal alone")
        self.cost, self.outcome = (
            MeasureField("Cost from the model", "None from the model"),
            MeasureField("Outcome", "The value, or else the goal"),
        )
        self.better = Choice("Which way is better", _WAYS)
        self.rank_by = Choice("Rank by", {"utility": "Rank by expected value", "goal": "Rank by chance of the goal"})
        self.confidence = QDoubleSpinBox(minimum=0.1, maximum=100, decimals=1, suffix="%", keyboardTracking=False)  # type: ignore[call-overload]
        self.confidence.setAccessibleName("Confidence")
        self.confidence.setToolTip("The least chance of meeting the goal that will do.")
        self.policies, self.levers = Ticks(), Ticks()
        self.budget, self.currency = text_box("Budget", hint="No limit"), text_box("Currency", hint="$")
        self._refusal = Notice()
        for box in (self.budget, self.currency):
            box.editingFinished.connect(self._money_typed)
        self.currency.setFixedWidth(48)
        self.currency.setToolTip("The currency, such as $, R or KES.")
        self.budget_per = Choice("What the budget is for", {"total": "in all", "year": "a year"})
        self.prices = button("&Prices…", lambda: self._ask(PricesDialog), "What each policy costs, once and yearly.")
        self.wait = button("Wait for a count…", lambda: self._ask(TriggerDialog), "Add a policy that reacts to counts.")
        self.begin = NumberBox("When policies start", width=70)
        self.begin.setToolTip("The study's policy year. A lever keeps its usual value until then, on every page.")
        self.begin.entered.connect(self._move_start)
        self.start_all = button(
            "Start every policy then",
            lambda: self._move_start(workspace.study.time.policy_from),
            "Some policies change the whole run. Their parameters become levers, which wait for this time.",
        )
        self._description = label("", "muted", wrap=True)
        self._certain = button("Say what is uncertain…", lambda: workspace.page_wanted.emit("uncertainty"))
        self._sure = holder(row(label("With a confidence of"), (self.confidence, 1)))
        own = label("To add your own, move the levers on the What-if page and choose Compare.", "muted", wrap=True)
        self._for_ranking = holder(column(label("POLICIES", "heading"), self.policies, own, self.wait))
        self._levers_heading = label("LEVERS TO COMBINE", "heading")
        against = label("OUTCOME SET AGAINST IT", "heading")
        self._for_trade_off = holder(column(against, self.outcome, self._levers_heading, self.levers))
        self.setLayout(
            column(
                self._description,
                self._certain,
                *(label("GOAL", "heading"), self.goal, self._sure),
                *(label("VALUE", "heading"), self.utility, self.better, self.rank_by),
                *(label("BUDGET", "heading"), row(self.currency, (self.budget, 1), self.budget_per), self._refusal),
                *(label("COST", "heading"), row((self.cost, 1), self.prices)),
                self._for_ranking,
                self._for_trade_off,
                row(label("Policies start in"), self.begin, None),
                self.start_all,
                None,
            )
        )
        for key, signal in (
            ("goal", self.goal.edited),
            ("cost", self.cost.edited),
            ("outcome", self.outcome.edited),
            ("budget_per", self.budget_per.chosen),
            ("rank_by", self.rank_by.chosen),
            ("levers", self.levers.edited),
        ):
            signal.connect(lambda value, key=key: self._change(**{key: value}))
        self.better.chosen.connect(lambda way: self._change(better=way or None))
        self.utility.edited.connect(lambda text: self._change(utility=text, better=None))
        self.confidence.valueChanged.connect(lambda percent: self._change(confidence=round(percent / 100, 6)))
        self.policies.edited.connect(self._compare)

    def _change(self, **changes: Any) -> None:
        change_decision(self.workspace, **changes)

    def _ask(self, kind: Callable[[QWidget, Study], StudyDialog]) -> None:
        dialog = kind(self, study := self.workspace.study)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: dialog.study is study or self.workspace.edit(dialog.study))
        dialog.open()

    def _money_typed(self) -> None:
        if not (self.budget.isModified() or self.currency.isModified()):
            return
        self.budget.setModified(False)
        self.currency.setModified(False)
        try:
            budget = parse_amount(text) if (text := self.budget.text().strip()) else None
            if budget and budget < 0:
                raise InputError("a budget cannot be below zero.")
        except InputError as error:
            self._refusal.show_error(error)
        else:
            self._refusal.show_error(None)
            self._change(budget=budget, currency=self.currency.text().strip())

    def _move_start(self, begin: float) -> None:
        study, time = self.workspace.study, self.workspace.study.time
        if time.start <= begin < time.stop:
            self._start_policies(study.replace(time=time.replace(policy=begin)))
        else:
            self.begin.show_value(time.policy_from)
            self.begin.refused.emit(InputError(f"policies must start within the run, {time.start:g} to {time.stop:g}."))

    def _start_policies(self, study: Study) -> None:
        """Take up a study with a new policy year. If it has no levers, its policies' parameters become them."""
        workspace, step = self.workspace, object()
        levers = new_levers(study, workspace.case)
        workspace.edit(with_new_levers(study, levers), step)
        if levers:
            workspace.set_case(from_policy_year(workspace.case, levers), step)
            titles = listed([study.model.title(name) for name in levers], 4)
            now = f"{'are now levers, and act' if levers[1:] else 'is now a lever, and acts'}"
            workspace.said.emit(f"{titles} {now} from {format_time(study.time.policy_from)}.")

    def follow_case(self) -> None:
        self.start_all.setVisible(bool(new_levers(self.workspace.study, self.workspace.case)))

    def _compare(self, names: list[str]) -> None:
        workspace = self.workspace
        workspace.edit(with_policies(workspace.study.replace(decision=shown_decision(workspace)), names))

    def show_for(self, trade_off: bool) -> None:
        self._for_trade_off.setVisible(trade_off)
        self._for_ranking.setVisible(not trade_off)

    def rebuild(self) -> None:
        study, decision = self.workspace.study, shown_decision(self.workspace)
        model = study.model
        self.begin.show_value(study.time.policy_from)
        self._description.setText(decision.description)
        self._description.setVisible(bool(decision.description))
        self._certain.setVisible(not (model.problems or states_uncertainty(study) or model.is_random))
        for key in ("goal", "utility", "cost", "outcome"):
            getattr(self, key).show_text(study, getattr(decision, key))
        own = getattr(model.outcomes.get(model.get(decision.utility) or ""), "better", None)
        way = decision.better or own or ""
        self.better.offer(_WAYS if way else {"": "Which way is better?", **_WAYS}, way)
        self.budget.setText("" if decision.budget is None else format_number(decision.budget, 9))
        self.currency.setText(decision.currency)
        self.budget_per.show_value(decision.budget_per)
        self._refusal.show_error(None)
        self.better.setVisible(bool(decision.utility))
        self.rank_by.show_value(decision.rank_by or "utility")
        self.rank_by.setVisible(bool(decision.goal and decision.utility))
        self._sure.setVisible(bool(decision.goal))
        self.confidence.blockSignals(True)
        self.confidence.setValue(100 * decision.confidence)
        self.confidence.blockSignals(False)
        self.policies.offer(study.scenario_titles, decision.policies or usual_policies(study))
        named = [model.get(text) or text for text in decision.levers]
        levers = {
            name: model.title(name) for name, parameter in model.parameters.items() if parameter.lever or name in named
        }
        self.levers.offer(levers, named or list(levers))
        self._levers_heading.setVisible(bool(levers))
