"""Build or edit a network: pick inputs and outcomes, and settle their priors and intervals."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSpinBox, QWidget

from ....bbn.design_edits import marked_as_edited
from ....bbn.draft import Cutting, NetworkDraft, PilotRuns, try_out
from ....bbn.proposals import free_name, input_node, outcome_node, possible_inputs, possible_outcomes
from ....engine.errors import InputError
from ....engine.model.model import in_words
from ....engine.progress import Progress
from ....engine.simulation.starting import value_title
from ....engine.study.networks import Node
from ...jobs import Job
from ...widgets.checklist import Checklist
from ...widgets.inputs import Choice, button, set_quietly, text_box
from ...widgets.layouts import card, column, holder, row
from ...widgets.text import Notice, label, tip
from ...workspace import Workspace
from .node_editor import NodeEditor

_NAME = Qt.ItemDataRole.UserRole
_KINDS = {"outcome": "An outcome of the runs", "equation": "An equation of other nodes"}
_EXAMPLES = {"outcome": "such as LOWEST(stock) < 100", "equation": "such as price * quantity"}


class NetworkBuilder(QWidget):
    closed = Signal(str)  # the name of the network that was built, if one was

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.notice = workspace, Notice()
        self.draft: NetworkDraft | None = None
        self.trial: PilotRuns | None = None
        self._keys: dict[str, str] = {}  # of the nodes that stand for variables in the list of outcomes
        self._finishing = self._current = self._stopped = False
        self._name: str | None = None
        self._resumed: NetworkDraft | None = None
        self._job = Job(workspace.jobs, self)
        self._job.failed.connect(self._failed)
        self._job.interrupted.connect(self._interrupted)

        self.title, self.search = text_box("Title of the network"), text_box("Find a variable", hint="Find a variable")
        self.search.setClearButtonEnabled(True)
        self.inputs, self.outcomes = (Checklist(purpose, ticked_first=True) for purpose in ("Inputs", "Outcomes"))
        self.nodes = QListWidget()
        self.nodes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.editor = NodeEditor(workspace)
        self.kind, self.name = Choice("Kind of node", _KINDS), text_box("Name of a new node", hint="Its name")
        self.equation = text_box("Equation of a new node")
        self.add = button("&Add", self._add)
        self.remove = button("Re&move", lambda: self._drop(self.editor.key), "Take the selected node out.")
        self.noise = Choice("What else varies")
        self.noise.setMinimumContentsLength(14)
        self.points = QSpinBox(minimum=1, maximum=1_000_000, singleStep=32)
        self.points.setKeyboardTracking(False)
        self.size_note = label("", "muted")
        self.build = button("&Build the network", self._finish, "Fill the tables, and keep the network in the study.")
        self.cancel = button("Cancel", lambda: self.closed.emit(""))
        self.nodes.setAccessibleName("Nodes")
        self.points.setAccessibleName("Runs for each row")
        picks = card(
            self.search, label("Inputs", "strong"), (self.inputs, 1), label("Outcomes", "strong"), (self.outcomes, 1)
        )
        adding = card(label("Another node", "strong"), self.kind, self.name, self.equation, row(None, self.add))
        listed = holder(column((card(label("Nodes", "strong"), (self.nodes, 1), row(None, self.remove)), 1), adding))
        picks.setFixedWidth(270)
        listed.setFixedWidth(250)
        self._body = holder(
            column(
                row(
                    label("Title"),
                    (self.title, 1),
                    label("What else varies"),
                    self.noise,
                    label("Runs for each row"),
                    self.points,
                ),
                (row(picks, listed, (card(self.editor), 1)), 1),
            )
        )
        self.setLayout(column((self._body, 1), self.notice, row(self.size_note, None, self.build, self.cancel)))

        self.inputs.toggled.connect(self._toggle_input)
        self.outcomes.toggled.connect(self._toggle_outcome)
        self.search.textChanged.connect(self.inputs.search)
        self.search.textChanged.connect(self.outcomes.search)
        self.nodes.currentItemChanged.connect(lambda item: item and self.select(item.data(_NAME)))
        self.editor.edited.connect(self._try)
        self.editor.refused.connect(self.notice.show_error)
        self.title.textEdited.connect(lambda text: self._set(title=text.strip()))
        self.noise.chosen.connect(lambda name: self._set(uncertainty=name))
        self.points.valueChanged.connect(lambda points: self._set(points=points))
        self.equation.returnPressed.connect(self._add)
        self.kind.chosen.connect(lambda kind: self.equation.setPlaceholderText(_EXAMPLES[kind]))
        self.kind.choose("outcome")

    def open_draft(self, name: str | None, draft: NetworkDraft | None = None) -> None:
        """Edit the network of that name, or propose a new one; or go on with a draft."""
        study, self._name, self._resumed = self.workspace.study, name, draft
        self.draft, self.trial, self._finishing, self._current = None, None, False, False
        self._stopped = False
        self._body.setEnabled(False)
        self.notice.show_error(None)
        self.notice.show_warnings([])
        self.size_note.clear()
        for listed in (self.inputs, self.outcomes):
            listed.offer({}, set())
        self.select("")

        def work(progress: Progress) -> tuple[NetworkDraft, list[str]]:
            inputs, fresh = possible_inputs(study), free_name("my-network", study.networks, "-")
            if draft:
                return draft, inputs
            if name in study.networks:
                return NetworkDraft.of(study, name), inputs
            return NetworkDraft.proposed(study, fresh, progress), inputs

        self._job.start("Proposing a network", work, self._opened)

    def _opened(self, result: tuple[NetworkDraft, list[str]]) -> None:
        (draft, inputs), study = result, self.workspace.study
        model = study.model
        titles = {name: value_title(model, name) for name in inputs}
        self.inputs.offer(titles, {model.get(key) or "" for key, node in draft.nodes.items() if node.prior})
        made = {node.outcome: key for key, node in draft.nodes.items() if node.outcome}
        offered = {name: outcome_node(study, name)[1] for name in possible_outcomes(study)}
        self._keys = {name: made[node.outcome] for name, node in offered.items() if node.outcome in made}
        self.outcomes.offer({name: node.title or model.title(name) for name, node in offered.items()}, set(self._keys))
        stated = {name: uncertainty.title or in_words(name) for name, uncertainty in study.uncertainty.items()}
        self.noise.offer({"": "Nothing", **stated}, draft.settings.get("uncertainty", ""))
        self.title.setText(draft.settings.get("title", ""))
        self.search.clear()
        self._body.setEnabled(True)
        self._try(draft)

    def forget(self) -> None:
        self._job.cancel()
        self.draft = self.trial = None

    def study_edited(self) -> None:
        """Open the draft again, since its lists and trial runs were of the model as it was."""
        self.open_draft(self._name, self.draft or self._resumed)

    def resume(self) -> None:
        """Take up work that was stopped."""
        if self._stopped:
            self.study_edited()

    def _interrupted(self) -> None:
        self._stopped = True
        self.notice.show_error("Stopped. Press F5 to go on.")

    def _set(self, **settings: object) -> None:
        if self.draft:
            self._try(self.draft.with_settings(**settings))

    def _put(self, key: str, node: Node) -> None:
        if self.draft:
            self._try(self.draft.with_node(key, node, Cutting()), key)

    def _drop(self, key: str) -> None:
        if self.draft and (node := self.draft.nodes.get(key)):
            variable = self.workspace.study.model.get(key) or ""
            try:
                self._try(self.draft.without(key))
            except InputError as error:
                self.inputs.keep_ticked(variable)
                for name in [name for name, made in self._keys.items() if made == key]:
                    self.outcomes.keep_ticked(name)
                self.notice.show_error(InputError(error.cause, self._title(key)))
                return
            if node.prior and variable in self.inputs.items_by_name:
                self.inputs.tick(variable, False)
            for name in [name for name, made in self._keys.items() if made == key]:
                del self._keys[name]
                self.outcomes.tick(name, False)

    def _toggle_input(self, name: str, on: bool) -> None:
        study, nodes = self.workspace.study, self.draft.nodes if self.draft else {}
        if not on:
            self._drop(next((key for key, node in nodes.items() if node.prior and study.model.get(key) == name), ""))
        elif name in nodes:
            self.inputs.tick(name, False)
            self.notice.show_error(f'There is a node "{name}" already. Remove it first.')
        elif name in study.model.variables:
            try:
                self._put(name, input_node(study, name))
            except InputError as error:
                self.inputs.tick(name, False)
                self.notice.show_error(error)

    def _toggle_outcome(self, name: str, on: bool) -> None:
        if not on:
            self._drop(self._keys.get(name, ""))
        elif self.draft and name in self.workspace.study.model.variables:
            key, node = outcome_node(self.workspace.study, name)
            self._keys[name] = free_name(key, self.draft.nodes) if key in self.draft.nodes else key
            self._put(self._keys[name], node)

    def _add(self) -> None:
        title, text = self.name.text().strip(), self.equation.text().strip()
        if not (title and text):
            self.notice.show_error("Give the new node a name and an equation.")
        elif self.draft:
            key = free_name(title, [*self.draft.nodes, *self.workspace.study.model.variables])
            self._put(key, Node.read({"title": title, self.kind.value: text}))
            self.name.clear()
            self.equation.clear()

    def _try(self, draft: NetworkDraft, select: str | None = None) -> None:
        study, self.draft, self._current, self._finishing = self.workspace.study, draft, False, False
        self.editor.draft = draft
        if select is not None or self.editor.key not in draft.nodes:
            self.select(select or "")
        self._job.start("Making trial runs", lambda progress: try_out(study, draft, progress), self._tried)

    def _tried(self, trial: PilotRuns) -> None:
        self.trial, self._current = trial, True
        self.notice.show_warnings(trial.warnings)
        self.notice.show_error(trial.refusal and self._worded(trial.refusal))
        set_quietly(self.points, trial.design.points)
        self.size_note.setText(f"Filling the tables will take {trial.evaluations:,} runs.")
        self.select(self.editor.key)
        if self._finishing:
            self._finish()

    def _failed(self, error: InputError | None) -> None:
        self.notice.show_error(error and self._worded(error))
        if error:
            self.trial, self._finishing = None, False
            self.size_note.clear()
            self.select(self.editor.key)

    def _worded(self, error: InputError) -> InputError:
        """Here a node is known by its title, not by its keys in the study's file."""
        key = error.path[3] if error.path[:1] + error.path[2:3] == ("networks", "nodes") else ""
        return InputError(error.cause, self._title(key), span=error.span) if key else error

    def _title(self, key: str) -> str:
        model, node = self.workspace.study.model, self.draft.nodes.get(key) if self.draft else None
        variable = model.get(key)
        return (node.title if node else "") or (model.title(variable) if variable else in_words(key))

    def select(self, key: str) -> None:
        """Bring the list of nodes up to date, and show this one."""
        draft = self.draft or NetworkDraft("", {}, {})
        keys = [name for name, node in draft.nodes.items() if not node.by_hand]
        keys.sort(key=lambda name: not draft.nodes[name].prior)
        key = key if key in keys else next(iter(keys), "")
        self.nodes.blockSignals(True)
        if keys != [self.nodes.item(index).data(_NAME) for index in range(self.nodes.count())]:
            self.nodes.clear()
            for name in keys:
                QListWidgetItem(self.nodes).setData(_NAME, name)
        for index, name in enumerate(keys):
            self.nodes.item(index).setText(self._title(name))
            self.nodes.item(index).setToolTip(tip(self._title(name), f"In equations: {name}"))
        self.nodes.setCurrentRow(keys.index(key) if key else -1)
        self.nodes.blockSignals(False)
        self.remove.setEnabled(bool(key))
        self.build.setEnabled(bool(self.trial and not self.trial.refusal))
        self.editor.show_node(key, draft, self.trial)

    def _finish(self) -> None:
        if self.draft and not self._current:  # the last edit has yet to be tried
            self._try(self.draft)
            self._finishing = True
        elif self.draft and self.trial and not self.trial.refusal:
            study, name = self.workspace.study, self.draft.name
            study, name = marked_as_edited(study, study.with_entry("networks", name, self.trial.design), name)
            self.closed.emit(name)
            self.workspace.edit(study)
