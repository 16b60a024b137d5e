"""The Network page."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton, QStackedWidget, QWidget

from ....analyses.network.feedback import Feedback, feed_back, findings_in_use, inputs_moved, without_feedback
from ....analyses.reproduction.claims import network_claims
from ....bbn.design_edits import marked_as_edited, with_network
from ....bbn.digest import CHANGED, differs
from ....bbn.editing import blank_network
from ....bbn.files import FORMAT_TITLES, write_network
from ....bbn.network import Network, members
from ....engine.model.model import in_words
from ....engine.naming import unused
from ....engine.simulation.case import Case
from ....engine.study.networks import NetworkDesign
from ....engine.study.study import Study
from ....engine.study.views import View
from ...jobs import Job
from ...widgets.file_dialogs import ask_path
from ...widgets.inputs import Choice, ScenarioChoice, button
from ...widgets.layouts import card, column, holder, row, split
from ...widgets.text import Notice, label
from ...workspace import Workspace
from ..page import Page
from .answers_tab import AnswersTab, compact_tabs
from .belief_view import BeliefView, toggle
from .beliefs import Beliefs, Unanswered, of_file, of_study
from .builder import NetworkBuilder
from .cases_tab import CasesTab
from .decisions_tab import DecisionsTab
from .document import NetworkFile
from .edits import Edits
from .file_holder import FileHolder
from .findings import Findings
from .node_form import NodeForm
from .node_tabs import Explain, LikelihoodTab, NodeTable
from .quality_tab import QualityTab
from .table_editor import TableEditor

_FILE = "\0file"  # in the list of networks; no study can use this name
_LARGE = 20  # nodes, which need the page's whole width
_OFFER = (
    "This study has no network yet. A network holds the odds of the outcomes for every setting of the inputs, and can "
    "reason back from an outcome to its likely causes. Kifaru will propose inputs, outcomes and intervals for you to "
    "accept or change. You can also draw one from your own judgement."
)


class NetworkPage(Page):
    help = (
        "A Bayesian network holds the odds of every outcome for every setting of the levers.\n"
        "Each box is a node, each row one of its states, and each bar the chance of that state.\n"
        "Click a lever's state to set it. Click any other state to observe it, and the network reasons backwards to "
        "what made it likely. Click again to clear it. Click a heading to choose that node in the other tabs.\n"
        "After findings, the model can be run with its inputs drawn from the network's new beliefs.\n"
        "Edit by hand is for drawing nodes and typing tables. Inputs and outcomes changes what is simulated.\n"
        "A box with square corners is a decision, and a hexagon is a utility: what an outcome is worth.\n"
        "Direct runs answer the same question from the model itself, with no intervals, as a check.\n"
        "A likelihood is a finding that is not certain. Mutual information is how much a finding at one node would "
        "tell about another.\n"
        "Cases learns the tables from a spreadsheet of cases, tests the network on them, or answers for each row.\n"
        "Open takes a file from Netica, GeNIe or Hugin, and Export writes one."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.findings = Findings()
        self.shown: Beliefs | None = None
        self.holder = FileHolder(self, lambda: self.findings)
        self.edits = Edits(self._keep, self)
        self._case: Case | None = None
        self._design: NetworkDesign | None = None
        self._wanted: str | None = None  # the network to turn to at the next rebuild
        self._drawn: Network | None = None
        self._copy = ""  # the copy that an edit has just made of the network in view

        self._content = holder(column(self._choices(), (split((self._left(), 5), (self._right(), 3)), 1)))
        self.start = button("&Build a network", lambda: self._build(None))
        self.draw = button("&Draw one by hand", self._draw_in_study)
        words = label(_OFFER, wrap=True)
        words.setFixedWidth(520)
        words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(None, self.start, self.draw, button("&Open a network file…", self.holder.browse), None)
        self._offer = card(None, row(None, words, None), buttons, None)
        self.builder = NetworkBuilder(workspace)
        self._stack = QStackedWidget()
        for widget in (self._content, self._offer, self.builder):
            self._stack.addWidget(widget)
        self.file_notice, self.in_use = Notice(), Notice()
        self.forget = button("Use the study's own ranges", lambda: workspace.edit(without_feedback(workspace.study)))
        self.forget.hide()
        self.next_step.setMinimumHeight(self.forget.sizeHint().height())
        # Below, so that a message moves nothing that is about to be clicked again.
        self.lay_out(column((self._stack, 1), self.file_notice, self.notice, row((self.in_use, 1), self.forget)))

        self._details = self.answers, self.decisions, self.table, self.quality, self.explain, self.likelihood
        self._ask = self.job(self.answer, self.beliefs, *self._details)
        self._feeding = Job(workspace.jobs, self)
        for job in (self.holder.job, self._feeding):
            job.failed.connect(self.file_notice.show_error)
        self.holder.opened.connect(self._file_opened)
        self.holder.edited.connect(self._file_edited)
        self.holder.saved.connect(self.rebuild)
        self.holder.closed.connect(self._switch)
        self.networks.chosen.connect(self._switch)
        self.beliefs.canvas.clicked.connect(self._click)
        self.bars.restored.connect(lambda: self._find(self._usual()))
        self.bars.cleared.connect(self._clear)
        self.likelihood.entered.connect(lambda name, weights: self._find(self.findings.with_likelihood(name, weights)))
        self.quality.refined.connect(self._edit_study)
        self.builder.closed.connect(self._built)
        self.by_hand.toggled.connect(self._set_editing)
        self.show_side.toggled.connect(self._side.setVisible)
        self.edits.refused.connect(self.file_notice.show_error)
        self.edits.added.connect(self._name_node)
        workspace.opened.connect(self._study_opened)

    def _choices(self) -> QWidget:
        self.networks = Choice("Network")
        self.networks.setMinimumContentsLength(16)
        self._policy = holder(row(label("Policy"), ScenarioChoice(self.workspace)))
        self.by_hand = toggle("Edit by &hand", "Draw nodes and arcs, and type their tables.")
        self.edit = button(
            "&Inputs and outcomes…", lambda: self._build(self.networks.value), "Change what is simulated, and how."
        )
        self.show_side = toggle("Side panel", "Hide it to give the network the whole width.")
        self.show_side.setChecked(True)
        self.more, menu = QPushButton("Net&works"), QMenu(self)
        self.more.setMenu(menu)
        self.new = menu.addAction("New, from the &model…", lambda: self._build(None))
        menu.addAction("New, by &hand in this study", self._draw_in_study)
        menu.addAction("New, by hand as a &file", self.holder.new)
        menu.addSeparator()
        menu.addAction("&Open a network file…", self.holder.browse)
        menu.addSeparator()
        self.delete = menu.addAction("&Delete from the study", self._delete)
        self.brief = menu.addAction("&Brief on the file", lambda: self.workspace.page_wanted.emit("report"))
        self.close_file = menu.addAction("&Close the file", self.holder.close)
        self.export = button("Export network…", self._export, "For Netica, GeNIe or Hugin. Clicks are not saved.")
        actions = self.by_hand, self.edit, self.more, self.export, self.show_side
        return holder(row(label("Network"), (self.networks, 1), self._policy, None, *actions))

    def _left(self) -> QWidget:
        self.bars, self.table = BeliefView(self.workspace, self.edits), NodeTable(self.workspace)
        self.beliefs, self.restore, self.clear = self.bars.view, self.bars.restore, self.bars.clear
        self.views = compact_tabs()
        self.views.addTab(self.bars, "Beliefs")
        self.views.addTab(self.table, "Tables")
        self.cases = CasesTab(self.workspace, self.edits)
        self.views.addTab(self.cases, "Cases")
        return self.views

    def _right(self) -> QWidget:
        workspace, self.details, self.editors = self.workspace, compact_tabs(), compact_tabs()
        self.answers, self.decisions = AnswersTab(workspace), DecisionsTab(workspace)
        self.quality = QualityTab(workspace)
        self.explain, self.likelihood = Explain(workspace), LikelihoodTab(workspace)
        self.details.addTab(self.decisions, "Decisions")
        self.details.addTab(self.answers, "Answers")
        self.details.addTab(self.quality, "Quality")
        self.details.addTab(self.explain, "Explain")
        self.details.addTab(self.likelihood, "Likelihood")
        self.node_form, self.table_editor = NodeForm(self.edits), TableEditor(workspace, self.edits)
        self.editors.addTab(self.node_form, "Node")
        self.editors.addTab(self.table_editor, "Table")
        self.editors.hide()
        self._side = holder(column(self.details, self.editors))
        self._side.setMinimumWidth(440)
        return self._side

    def document(self) -> NetworkFile | None:
        return self.file if self.networks.value == _FILE and self._stack.currentWidget() is self._content else None

    @property
    def file_decides(self) -> bool:
        """Whether the network chosen is the file, and has a decision."""
        return bool((network := self._in_file) and any(node.kind == "decision" for node in network.nodes.values()))

    def show_decisions(self) -> None:
        """Turn to the file's advice, or say what it lacks."""
        assert self.file
        if self.file.network.utilities:
            self.by_hand.setChecked(False)
            self.show_side.setChecked(True)
            self.details.setCurrentWidget(self.decisions)
            said = f"The advice for {self.file.title} is in the Decisions tab."
        else:
            said = f"There is no advice for {self.file.title} until it has a utility. Add one with Edit by hand."
        self.workspace.said.emit(f"{said} For the study's advice, turn to What-if and then to Decide.")

    def may_leave(self) -> bool:
        return self.holder.may_close()

    def _study_opened(self) -> None:
        self._wanted = None

    @property
    def file(self) -> NetworkFile | None:
        return self.holder.file

    @property
    def _in_file(self) -> Network | None:
        return self.file.network if self.file and self.networks.value == _FILE else None

    def take_file(self, path: Path) -> None:
        if path.suffix.lower() != ".cas":
            self.holder.open(path)
        elif self.networks.value:
            self.views.setCurrentWidget(self.cases)
            self.cases.open(path)
        else:
            self.file_notice.show_error("This is a file of cases. Open their network first.")

    def _file_opened(self) -> None:
        self._wanted = _FILE
        self._leave_builder()
        self._switch()
        self.by_hand.setChecked(bool(self.file and self.file.path is None))

    def _file_edited(self) -> None:
        self.edits.follow(self._in_file)
        self.document_changed.emit()
        self.refresh()

    def _export(self) -> None:
        network, exporter = self.edits.network, self.beliefs.exporter
        if network and (path := ask_path(self, network.title, FORMAT_TITLES)):
            exporter.job().start(
                "Saving", lambda _: write_network(network, path), lambda lost: exporter.saved(path, lost)
            )

    def _draw_in_study(self) -> None:
        study = self.workspace.study
        self._wanted = name = unused("my-network", study.networks)
        self.workspace.edit(with_network(study, name, blank_network(in_words(name.replace("-", " ")))))
        self.by_hand.setChecked(True)

    def _keep(self, edited: Network, before: Network) -> None:
        if file := self.document():
            file.edit(edited)
        else:
            self._edit_study(with_network(self.workspace.study, self.networks.value, edited, before))

    def _edit_study(self, edited: Study) -> None:
        """Keep an edit of the network in view, as a copy if published figures are checked on it."""
        name = self.networks.value
        study, kept = marked_as_edited(self.workspace.study, edited, name)
        if kept != name:
            self._wanted = self._copy = kept
            self.workspace.said.emit("The published network stays as it was. You are now editing a copy.")
        self.workspace.edit(study)

    def _set_editing(self, editing: bool) -> None:
        self.bars.set_editing(editing)
        self.details.setVisible(not editing)
        self.editors.setVisible(editing)
        if editing:
            self.views.setCurrentWidget(self.bars)
            self.show_side.setChecked(True)
        self._suggest()

    def _name_node(self) -> None:
        self.editors.setCurrentWidget(self.node_form)
        self.node_form.title.setFocus()
        self.node_form.title.selectAll()

    def _build(self, name: str | None) -> None:
        self._stop_work()
        self._stack.setCurrentWidget(self.builder)
        self.builder.open_draft(name)
        self.document_changed.emit()

    def _leave_builder(self) -> None:
        self.builder.forget()
        self._stack.setCurrentWidget(self._content)

    def _built(self, name: str) -> None:
        self._leave_builder()
        if name:  # the edit of the study follows, and rebuilds the page
            self._wanted = name
        else:
            self.rebuild()
            self.refresh()

    def _delete(self) -> None:
        study, name = self.workspace.study, self.networks.value
        if network_claims(study, name):
            self.file_notice.show_error("The study's published figures are checked on this network, so it must stay.")
        else:
            self.workspace.edit(study.with_entry("networks", name, None))

    def reset(self) -> None:
        self.networks.offer({})
        self._leave_builder()
        self._forget()

    def _stop_work(self) -> None:
        self.shown = None
        self._ask.cancel()
        self.file_notice.show_error(None)
        self.notice.show_error(None)
        self.notice.show_warnings([])
        self.answer.say("")
        self.suggest("")
        for detail in self._details:
            detail.follow(None)

    def _forget(self) -> None:
        self._stop_work()
        self.findings, self._drawn = self._usual(), None
        self.by_hand.setChecked(False)
        self.edits.follow(None)
        self.table_editor.forget()
        self.cases.forget()
        self.bars.show_drawing(None)
        self.export.setEnabled(False)

    def _usual(self) -> Findings:
        return Findings.saved_in(network) if (network := self._in_file) else Findings()

    def _switch(self) -> None:
        self.rebuild()
        self._forget()
        self.refresh()

    def rebuild(self) -> None:
        study, before = self.workspace.study, self.networks.value
        if self._stack.currentWidget() is self.builder:
            self.builder.study_edited()
            return
        titles = {name: design.title or name for name, design in study.networks.items()}
        if self.file:
            titles[_FILE] = self.file.title if self.file.path else f"{self.file.title} (file)"
        self.networks.offer(titles, self._wanted)
        self._wanted, name = None, self.networks.value
        design, network = study.networks.get(name), self._in_file
        is_copy, self._copy = name == self._copy != "", ""
        if name != before and not is_copy:
            self._forget()
        elif design and (old := self._design) and design != old:
            self.edits.is_current = False
            kept = {k: v for k, v in self.findings.likelihoods.items() if _states(design, k) == _states(old, k)}
            self.findings = replace(self.findings, likelihoods=kept)
        self._design, self.edits.taken = design, list(study.model.variables) if design else ()
        self._stack.setCurrentWidget(self._content if name else self._offer)
        if about := design or network:
            self.answers.describe(name, about)
        simulated = bool(design and not all(node.by_hand for node in design.nodes.values()))
        self.details.setTabVisible(self.details.indexOf(self.quality), simulated)
        self.restore.setText("Back to the &policy" if simulated else "As it was &saved")
        self.restore.setVisible(simulated or self._usual() != Findings())
        self._policy.setVisible(simulated)
        self.edit.setVisible(bool(design and study.model.series))
        self.delete.setVisible(bool(design))
        self.close_file.setVisible(bool(network))
        self.brief.setVisible(bool(network))
        self.new.setVisible(bool(study.model.series))
        findings = "" if network else findings_in_use(study)
        self.in_use.show_warnings(
            [f"What-if and Risk draw some inputs from beliefs given that {findings}."] * bool(findings)
        )
        self.forget.setVisible(bool(findings))
        self.document_changed.emit()

    def refresh(self) -> None:
        study, case, name, network = self.workspace.study, self.workspace.case, self.networks.value, self._in_file
        if self._stack.currentWidget() is self.builder:
            self.builder.resume()
            return
        if not name:
            return
        if case != self._case and not network:
            self._case, self.findings = case, self.findings.for_new_policy()
        findings = self.findings
        self.restore.setEnabled(findings != self._usual())
        self._ask.start(
            "Working out the network",
            lambda progress: of_file(network, findings) if network else of_study(study, name, case, findings, progress),
            lambda result: self._show(result) if isinstance(result, Beliefs) else self._show_unanswered(result),
        )

    def _take(self, network: Network) -> None:
        """Make room for a network as it opens, and offer the tabs that suit it."""
        tab, deciding = self.details.indexOf(self.decisions), bool(network.utilities)
        if self._drawn is None:
            self.show_side.setChecked(len(network.nodes) <= _LARGE or self.by_hand.isChecked())
        if self._drawn is None or deciding != self.details.isTabVisible(tab):
            self.details.setTabVisible(tab, deciding)
            self.details.setCurrentWidget(
                self.decisions if deciding else self.answers if network.questions else self.explain
            )
        self._drawn = network
        self.edits.follow(network)
        if len(members(network)) == 1 and self.edits.selected is None:
            self.edits.select(next(iter(network.nodes)))
        self.export.setEnabled(True)

    def _show(self, shown: Beliefs) -> None:
        workspace, plan = self.workspace, shown.plan
        self.shown, self.findings = shown, shown.findings
        self.answer.say(*shown.words)
        self._take(shown.answer.network)
        self.beliefs.recipe = View(kind="network", network=plan.name) if plan and not shown.clicked else None
        # A design with no digest of its own is taken to suit the study as it was opened.
        changed = plan and not plan.design.model_digest and differs(workspace.saved, workspace.study, plan.design)
        self.notice.show_warnings([*shown.answer.warnings, *[CHANGED] * bool(changed)])
        self._suggest()
        self.bars.show_drawing(shown.drawing, f"with no {'change' if plan else 'findings'}" * bool(shown.baseline))
        for detail in self._details:
            detail.follow(shown)

    def _show_unanswered(self, result: Unanswered) -> None:
        """Show why there is no answer. The last good one stays, greyed, unless it was another network's."""
        if self.shown and self.shown.answer.network is result.network:
            self._ask.stale.emit(True)
        else:
            self._stop_work()
            self._take(result.network)
            self.bars.show_drawing(result.drawing)
        self.edits.follow(result.network)
        self.suggest("")
        self.notice.show_error(result.error)

    def _suggest(self) -> None:
        shown, network = self.shown, self.edits.network
        if shown is None or network is None:
            return
        unfilled = [name for name, member in members(network).items() if member.unfilled is not None]
        inputs = set(shown.plan.inputs if shown.plan else ())
        if unfilled:
            title = members(network)[unfilled[0]].title
            self.suggest(f"give {title} its table.", lambda: self._edit_table(unfilled[0]), "Edit the table")
        elif self.by_hand.isChecked():
            self.suggest("finish editing, and click states to try the network.", self.by_hand.toggle, "Finish editing")
        elif not (shown.findings.given or shown.findings.do or shown.findings.likelihoods):
            self.suggest("click a state that you have seen, or want to try, and watch the other bars move.")
        elif inputs and inputs <= shown.policy_sets - shown.findings.released:
            advice = "the policy sets every input. Free them to see which settings would explain these findings."
            freed = replace(shown.findings, released=shown.findings.released | inputs)
            self.suggest(advice, lambda: self._find(freed), "Free the inputs")
        elif shown.plan and inputs_moved(
            shown.plan, shown.answer, shown.policy_sets - {*shown.findings.released, *shown.findings.do}
        ):
            advice = "see what these findings mean for the years ahead, on What-if and Risk."
            self.suggest(advice, self._feed_back, "Run the model under these beliefs →")
        else:
            self.suggest("find out which observation would tell you most.", self._explain, "Explain")

    def _explain(self) -> None:
        self.show_side.setChecked(True)
        self.details.setCurrentWidget(self.explain)

    def _edit_table(self, name: str) -> None:
        self.by_hand.setChecked(True)
        self.edits.select(name)
        self.bars.canvas.reveal(name)
        self.editors.setCurrentWidget(self.table_editor)
        self.table_editor.grid.setFocus()

    def _feed_back(self) -> None:
        workspace, shown = self.workspace, self.shown
        study, case = workspace.study, workspace.case

        def done(feedback: Feedback) -> None:
            if workspace.study is study and workspace.case == case:
                workspace.edit(feedback.study, feedback)
                workspace.set_case(replace(feedback.case, model=feedback.study.model), feedback)
                workspace.page_wanted.emit("what_if")

        if shown and (plan := shown.plan) and self._ask.task is None:
            self._feeding.start("Drawing the inputs", lambda _: feed_back(study, case, plan, shown.answer), done)

    def _click(self, key: Hashable) -> None:
        if self.by_hand.isChecked():
            if key is not None:
                self.edits.select(str(key[0] if isinstance(key, tuple) else key))
        elif isinstance(key, tuple) and (network := self._drawn):
            answer = self.shown.answer if self.shown else None
            by_policy = bool(self.shown and key[0] in self.shown.policy_sets)
            self._find(self.findings.clicked(network, key[0], key[1], answer.do if answer and by_policy else {}))
        elif isinstance(key, str) and self.shown:
            self.edits.select(key)
            for detail in (self.table, self.explain, self.likelihood):
                if detail.node.findData(key) >= 0:
                    detail.node.choose(key)

    def _clear(self) -> None:
        self._find(Findings(released=frozenset(self._design.nodes if self._design else ())))

    def _find(self, findings: Findings) -> None:
        self.findings = findings
        self.file_notice.show_error(None)
        self.refresh()


def _states(design: NetworkDesign, name: str) -> object:
    """Return all that says what a node's states mean."""
    return (node := design.nodes.get(name)) and (node.states, node.edges, node.intervals, node.prior)


def create(workspace: Workspace) -> Page:
    return NetworkPage(workspace)
