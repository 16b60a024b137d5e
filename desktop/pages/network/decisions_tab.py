"""What to decide in an influence diagram, and what it would be worth to know first."""

from dataclasses import replace

from PySide6.QtWidgets import QSizePolicy

from ....analyses.network import tables
from ....bbn.explanation import values_of_observing
from ....engine.formats.tables import Table
from ....engine.progress import Progress
from ...widgets.inputs import Choice
from ...widgets.layouts import card, column, row
from ...widgets.table_view import NO_TABLE
from ...widgets.text import Caption, label
from ...workspace import Workspace
from .beliefs import Beliefs
from .detail import Detail
from .narrow_table import NarrowTable

_OPTIONS = "Each option is taken whatever is seen, and the other decisions are made at their best."
_OBSERVING = "The gain from knowing a node before deciding. What follows from a decision cannot be known first."


def _caption(text: str) -> Caption:
    """Make a two-line caption. A wrapped label would have its card take the height of the others."""
    caption = Caption(2, muted=True)
    caption.setText(text)
    return caption


class DecisionsTab(Detail):
    def __init__(self, workspace: Workspace) -> None:
        self.policy, self.options = NarrowTable(workspace, "Best policy"), NarrowTable(workspace, "Options")
        self.observing = NarrowTable(workspace, "Value of information")
        super().__init__(workspace, self.policy, self.options, self.observing)
        self.decision = Choice("Decision")
        self.decision.chosen.connect(lambda: self.follow(self.shown))
        self._policy = card(row(label("Best policy for", "strong"), (self.decision, 1)), (self.policy, 1))
        self._observing = card(label("Value of information", "strong"), (self.observing, 1), _caption(_OBSERVING))
        options = card((self.options, 1), _caption(_OPTIONS))
        for part in (self._policy, options, self._observing):  # they share the height equally
            part.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.setLayout(column(self.notice, (self._policy, 1), (options, 1), (self._observing, 1)))

    def work_out(self, shown: Beliefs) -> None:
        answer = shown.answer
        undecided = answer.strategy.policies if answer.strategy else {}
        # The first to show is one whose policy says more than its box does.
        usual = (
            self.decision.value
            if self.decision.value in undecided
            else max(undecided, key=lambda name: bool(undecided[name].knows), default="")
        )
        self.decision.offer({name: answer.network.nodes[name].title for name in undecided}, usual)
        decision = self.decision.value
        self._policy.setVisible(bool(decision))
        self._observing.setVisible(bool(decision))

        def work(progress: Progress) -> list[list[Table]]:
            values, ways = values_of_observing(answer, progress), (True, False)
            rules = tables.policy_table(answer, decision, True) if decision else NO_TABLE
            return [
                [replace(rules, headers=rules.headers[1:], columns=rules.columns[1:]), tables.policy_table(answer)],
                [tables.option_table(answer)] * 2,
                [tables.observing_table(answer, values, as_text) for as_text in ways],
            ]

        def done(results: list[list[Table]]) -> None:
            for view, (texts, numbers) in zip((self.policy, self.options, self.observing), results, strict=True):
                view.show_table(texts, numbers)

        self.job.start("Valuing the information", work, done)
