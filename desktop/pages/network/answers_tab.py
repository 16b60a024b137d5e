"""The network's questions, beside direct runs and the other cases, and the notes on how to read it."""

from dataclasses import replace

from PySide6.QtWidgets import QSizePolicy, QTabWidget

from ....analyses.network.feedback import without_feedback
from ....analyses.network.tables import question_table
from ....analyses.reproduction.charts import cases_chart
from ....analyses.reproduction.claims import network_claims, reproduce
from ....analyses.reproduction.tables import verdict_table
from ....bbn.answers import Answer, with_direct
from ....bbn.network import Network
from ....engine.formats.tables import Table
from ....engine.progress import Progress
from ....engine.study.networks import NetworkDesign
from ....engine.study.study import Study
from ....engine.study.views import View
from ....graphics.chart import Chart
from ...jobs import Job
from ...widgets.chart_view import ChartView
from ...widgets.layouts import card, column, flat_tabs, holder, scrolling
from ...widgets.table_view import NO_TABLE
from ...widgets.text import Notice, label
from ...workspace import Workspace
from .beliefs import Beliefs
from .detail import Detail
from .narrow_table import NarrowTable

_FAR = 0.1  # between the network's chance and that of direct runs
_FROM_FILE = "This network comes from a file. Its tables are as they were saved, whatever the study's model says."


def compact_tabs() -> QTabWidget:
    """Return tabs that take the height that is left, and ask for none."""
    tabs = flat_tabs()
    tabs.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
    return tabs


def _cases(study: Study, name: str, progress: Progress) -> tuple[Chart | None, Table]:
    study = without_feedback(study)  # these figures have no findings, so the baseline keeps its own name
    chart = cases_chart(study, name, progress) if study.networks[name].questions else None
    return chart, verdict_table(reproduce(study, network_claims(study, name), progress))


def _priors(study: Study, design: NetworkDesign) -> str:
    lines = ["What is assumed:"]
    for key, node in design.nodes.items():
        name = study.model.get(key)
        title = node.title or (study.model.title(name) if name else key)
        if node.by_hand or node.table:
            lines.append(f"{title}: made by hand. {node.description}".strip())
        elif node.prior:
            lines.append(f"{title}: {node.prior}")
    return "\n".join(lines)


class AnswersTab(Detail):
    def __init__(self, workspace: Workspace) -> None:
        self.questions = NarrowTable(workspace, "Questions", most_rows=5)
        super().__init__(workspace, self.questions)
        self._compared = False
        self.cases = ChartView(workspace, "Cases side by side", note=False)
        self.claims = NarrowTable(workspace, "Published figures")
        self.notes, self.runs, self._cases_notice = label(wrap=True), label("", "muted", wrap=True), Notice()
        self._far = Notice()
        self.tabs = compact_tabs()
        self.tabs.addTab(scrolling(holder(column(self.notes, None, margin=6))), "How to read it")
        self.tabs.addTab(card(self.claims, margin=2), "Published figures")
        self._asked = card(self.questions, self.runs, self._far, self.notice)
        self._cases_card = card(self._cases_notice, (self.cases, 1))
        self.setLayout(column(self._asked, (self._cases_card, 5), (self.tabs, 4)))

        self._check = self.new_job()  # the network's own answers are not stale while it runs
        self._compare = Job(workspace.jobs, self)
        self._compare.failed.connect(self._cases_notice.show_error)
        self._compare.stale.connect(self.cases.set_stale)
        self._compare.stale.connect(self.claims.set_stale)
        self._compare.interrupted.connect(lambda: setattr(self, "_compared", False))

    def describe(self, name: str, about: NetworkDesign | Network) -> None:
        """Show a network's notes, and the parts of the tab that suit it."""
        study, self._compared = self.workspace.study, False
        designed = isinstance(about, NetworkDesign)
        notes = [*about.notes, _priors(study, about)] if isinstance(about, NetworkDesign) else [_FROM_FILE]
        self.notes.setText("\n\n".join(filter(None, [about.description, *notes])))
        self._asked.setVisible(bool(about.questions))
        self.runs.setVisible(designed)
        self._cases_card.setVisible(designed and bool(about.questions))
        self.tabs.setTabVisible(1, designed and bool(network_claims(study, name)))

    def follow(self, shown: Beliefs | None) -> None:
        self._check.cancel()
        super().follow(shown)

    def clear(self) -> None:
        super().clear()
        self._compare.cancel()
        self._compared = False
        self._cases_notice.show_error(None)
        self.cases.show_chart(None)
        self.claims.show_table(NO_TABLE)
        self.runs.clear()
        self._far.show_warnings([])

    def work_out(self, shown: Beliefs) -> None:
        """Show the network's answers, and then start the direct runs."""
        study, answer, plan = self.workspace.study, shown.answer, shown.plan
        self._show_questions(shown, answer)
        if plan is None:
            return
        self._check.start(
            "Making direct runs",
            lambda progress: with_direct(plan, answer, progress),
            lambda checked: self._show_questions(shown, checked),
        )
        if not self._compared and plan.name in study.networks:
            self._compared = True
            self._compare.start(
                "Comparing the cases",
                lambda progress: _cases(study, plan.name, progress),
                lambda result: self._show_cases(plan.name, *result),
            )

    def _show_questions(self, shown: Beliefs, answer: Answer) -> None:
        usual = "No change" if shown.plan else "No findings"
        texts = question_table(answer, shown.baseline, usual, as_text=True)
        if any(query.node in answer.unknown for query in answer.network.questions.values()):
            self.runs.setText(f"These need the numbers that are missing from {answer.unfinished}.")
            self._far.show_warnings([])
        elif shown.plan and not answer.direct:  # the column keeps its place while the runs are made
            headers = [*texts.headers[:2], "Direct runs", *texts.headers[2:]]
            texts = Table(texts.title, headers, [*texts.columns[:2], ["…"] * len(texts), *texts.columns[2:]])
        self.questions.show_table(texts, question_table(answer, shown.baseline, usual))
        if direct := answer.direct:
            far = any(abs(direct.questions[key] - chance) > _FAR for key, chance in answer.questions.items())
            lost = [f"{direct.failed:,} more failed and were left out."] * bool(direct.failed)
            self.runs.setText(f"Direct: {direct.runs:,} runs at the exact values set, with no intervals.")
            self._far.show_warnings(lost + ["The network is far from the direct runs; Quality can refine it."] * far)

    def _show_cases(self, name: str, chart: Chart | None, claims: Table) -> None:
        self.cases.show_chart(chart)
        self.cases.recipe = View(kind="cases", network=name)
        self.claims.show_table(replace(claims, headers=claims.headers[:4], columns=claims.columns[:4]), claims)
