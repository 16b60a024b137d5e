"""A table of cases: learn the network's tables from it, test the network against it, or give beliefs for its rows."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from ....analyses.network import case_tables
from ....bbn.cases import CASE_FORMATS, Cases, load_cases
from ....bbn.editing import is_decision, is_simulated
from ....bbn.learning import Learned, learn
from ....bbn.network import Network
from ....bbn.prediction import case_beliefs
from ....bbn.scoring import PredictionScores, assess_predictions
from ....engine.errors import InputError, located
from ....engine.formats.data.cases import read_cases
from ....engine.formats.data.reading import ReadOptions
from ....engine.formats.spreadsheets import read_sheets
from ....engine.formats.tables import Table
from ....engine.numbers import parse_number
from ....engine.phrases import listed
from ....engine.progress import Progress
from ...jobs import Job
from ...widgets.file_dialogs import ask_to_open, patterns
from ...widgets.inputs import Choice, button, text_box, when_typed
from ...widgets.layouts import card, column, holder, row
from ...widgets.table_view import NO_TABLE, TableView
from ...widgets.text import Notice, in_words, label
from ...workspace import Workspace
from .edits import Edits

T = TypeVar("T")
_ABOUT = "Open a spreadsheet or a Netica .cas file with a row for each case or site, and a column for each node."
# The command line's advice, in the words of this tab.
_FLAGS = {
    r"Use --match COLUMN=NODE\.|--match COLUMN=NODE matches one\.": "Match them above.",
    r'give --gap "[^"]*"': "type it in the box above",
    r"--prior N counts each old row as N cases\.": "A larger prior would steady them.",
    r"--prior (\d)": r"A prior of \1",
    r" ?--only chooses the nodes to learn\.| ?Choose nodes with --show\.|--(only|prior|match): ": "",
}


def _worded(texts: Iterable[str]) -> list[str]:
    texts = list(texts)
    for pattern, words in _FLAGS.items():
        texts = [re.sub(pattern, words, text) for text in texts]
    return texts


class CasesTab(QWidget):
    def __init__(self, workspace: Workspace, edits: Edits) -> None:
        super().__init__()
        self._edits, self._matches = edits, dict[str, str]()
        self.path: Path | None = None
        self._results_of: Network | None = None
        self._unread = False
        self.about, self.verdict, self.notice = label(_ABOUT, "muted", True), label("", "strong", True), Notice()
        self.heading, self.meaning = Choice("Column"), Choice("Node that the column stands for")
        self.gap = text_box("Another way of writing not known", hint="blank, NA or *")
        self.prior = text_box("Prior", hint="experience, or 0")
        self.learned, self.target = Choice("Tables to learn"), Choice("Node to predict")
        self.learn = button("&Learn", self._learn, "Replace the tables. Undo brings the old ones back.")
        self.test = button("&Test", self._test, "Hide the node in each case, and see how well it is predicted.")
        self.predict = button("&Beliefs for each row", self._predict, "Take each row's values as findings.")
        self.scores, self.table = (
            TableView(workspace, "Scores", most_rows=3),
            TableView(workspace, "Results of the cases"),
        )
        self._tools = holder(
            column(
                row(
                    label("Column"), (self.heading, 1), label("is"), (self.meaning, 1), label("Not known is"), self.gap
                ),
                row(
                    label("Learn"),
                    (self.learned, 1),
                    label("Each old row is worth"),
                    self.prior,
                    label("cases"),
                    self.learn,
                ),
                row(label("Predict"), (self.target, 1), self.test, self.predict),
            )
        )
        for box in (self.gap, self.prior):
            box.setFixedWidth(125)
        top = row(button("&Open cases…", self._browse), (self.about, 1))
        self.setLayout(column(card(top, self._tools, self.notice, self.verdict, self.scores, (self.table, 1))))
        self._job, self._listing = Job(workspace.jobs, self), Job(workspace.jobs, self)
        self._job.failed.connect(lambda error: self.notice.show_error(error and _worded([in_words(error)])[0]))
        for view in (self.scores, self.table):
            self._job.stale.connect(view.set_stale)
        self.heading.chosen.connect(lambda heading: self.meaning.show_value(self._matches.get(heading, "")))
        self.meaning.chosen.connect(self._match)
        when_typed(self.gap, self._look)
        edits.changed.connect(self._follow)
        self.forget()

    def forget(self) -> None:
        self.path, self._matches = None, {}
        self._learned: Network | None = None  # a study keeps no experience to tell it by
        self._job.cancel()
        self.about.setText(_ABOUT)
        self._tools.hide()
        self._show(None, "", [])

    def _follow(self) -> None:
        network = self._edits.network
        titles = {name: node.title for name, node in network.nodes.items()} if network else {}
        self.meaning.offer({"": "The node of that name", **titles})
        self.target.offer(titles, self.target.value if self.target.value in titles else next(reversed(titles), ""))
        self.learned.offer(
            {"": "All tables", **{name: titles[name] for name in (_learnable(network) if network else ())}}
        )
        if self._results_of is not None and not (network and _same_tables(network, self._results_of)):
            self._job.cancel()
            self._show(None, "", [])
        if network and self.path and self._unread:
            self._look()

    def _show(
        self,
        of: Network | None,
        verdict: str,
        warnings: Iterable[str],
        table: Table = NO_TABLE,
        scores: PredictionScores | None = None,
    ) -> None:
        self._results_of = of
        self.verdict.setText(verdict)
        self.notice.show_error(None)
        self.notice.show_warnings(_worded(warnings))
        self.table.show_table(table)
        self.scores.setVisible(scores is not None)
        texts, numbers = (case_tables.score_table(scores, t) if scores else NO_TABLE for t in (True, False))
        self.scores.show_table(texts, numbers)

    def _browse(self) -> None:
        if path := ask_to_open(self, "Open cases", f"Cases ({patterns(CASE_FORMATS)})"):
            self.open(path)

    def open(self, path: Path) -> None:
        def headings(_: Progress) -> list[str]:
            with suppress(InputError):  # reading the cases will say why
                return list(read_cases(read_sheets(path), ReadOptions(), lambda _: False).headings)
            return []

        def offer(names: list[str]) -> None:
            if not self.heading.count():
                self.heading.offer({name: name for name in names})

        self.forget()
        self.path = path
        self.about.setText(path.name)
        self.heading.offer({})
        self._tools.show()
        self._listing.start("Reading the cases", headings, offer)
        self._look()

    def _match(self, node: str) -> None:
        self._matches = {key: name for key, name in {**self._matches, self.heading.value: node}.items() if key and name}
        self._look()

    def _start(
        self, title: str, work: Callable[[Network, Cases, Progress], T], done: Callable[[Network, T], None]
    ) -> None:
        """Start work on the cases. The file is read each time, since it or the network's states may have changed."""
        network, path = self._edits.network, self.path
        self._unread = network is None  # as when the page is still opening
        if network is None or path is None:
            return
        matches = {heading: name for heading, name in self._matches.items() if name in network.nodes}
        options = ReadOptions(gaps=tuple(filter(None, [self.gap.text().strip()])))
        self.gap.setModified(False)
        self._results_of = network
        self._job.start(
            title,
            lambda progress: work(network, load_cases(path, network, options, matches), progress),
            lambda result: done(network, result),
        )

    def _look(self) -> None:
        def done(network: Network, cases: Cases) -> None:
            self.heading.offer({name: name for name in cases.table.headings})
            nodes = listed([network.nodes[name].title for name in cases.states], 6)
            table = Table.of_rows("Cases", list(cases.table.headings), cases.table.rows)
            self._show(network, f"{cases.count:,.10g} cases, with values for {nodes}.", cases.warnings, table)

        self._start("Reading the cases", lambda _, cases, __: cases, done)

    def _learn(self) -> None:
        text, chosen = self.prior.text().strip(), self.learned.value

        def work(network: Network, cases: Cases, progress: Progress) -> Learned:
            with located("Prior"):
                prior = parse_number(text) if text else None
            only = [chosen] if chosen else None
            if not chosen and any(map(is_simulated, network.nodes.values())):
                only = [name for name in _learnable(network) if name in cases.states]
                if not only:
                    raise InputError("the model fills the table of every node that the cases have values for.")
            return learn(network, cases, prior, only, progress)

        def done(_: Network, learned: Learned) -> None:
            if self._edits.apply(lambda _: learned.network):
                self._learned = learned.network
                self._show(learned.network, learned.summary, learned.warnings, case_tables.learning_table(learned))

        self._start("Learning", work, done)

    def _test(self) -> None:
        target = self.target.value

        def done(network: Network, result: PredictionScores) -> None:
            is_learned = any(node.experience is not None for node in network.nodes.values())
            is_learned |= bool(self._learned and _same_tables(network, self._learned))
            verdict = case_tables.scores_sentence(result, is_learned)
            self._show(network, verdict, result.warnings, case_tables.confusion_table(result), result)

        self._start("Testing", lambda n, cases, progress: assess_predictions(n, cases, target, progress=progress), done)

    def _predict(self) -> None:
        def work(network: Network, cases: Cases, progress: Progress) -> tuple[Table, tuple[str, ...]]:
            beliefs = case_beliefs(network, cases, progress=progress)
            return case_tables.beliefs_table(network, cases, beliefs), beliefs.warnings

        verdict = "The chance of each state, from 0 to 1, for each row. Right-click the table to export it."
        self._start(
            "Working out the beliefs", work, lambda network, result: self._show(network, verdict, result[1], result[0])
        )


def _learnable(network: Network) -> list[str]:
    return [name for name, node in network.nodes.items() if not (is_simulated(node) or is_decision(node))]


def _same_tables(one: Network, other: Network) -> bool:
    """Say whether two networks have the same tables, to within the rounding of a study."""
    return one is other or (
        one.nodes.keys() == other.nodes.keys()
        and all(
            (node.states.labels, node.parents) == (twin.states.labels, twin.parents)
            and node.table.shape == twin.table.shape
            and abs(node.table - twin.table).max() < 1e-9
            for node, twin in ((node, other.nodes[name]) for name, node in one.nodes.items())
        )
    )
