"""The Brief page while a network file is in view."""

from ....analyses.network.file_brief import network_brief
from ....bbn.answers import query
from ....engine.progress import Progress
from ....report.document import Document
from ....report.writers.files import brief_bytes, write_brief
from ...widgets.exporting import Exporter
from ...widgets.file_dialogs import ask_path
from ...widgets.inputs import button
from ...widgets.layouts import column, row
from ...widgets.text import label
from ...workspace import Workspace
from ..page import Page
from ..report.page import FORMATS
from ..report.preview import BriefPreview
from .document import NetworkFile
from .findings import Findings


class FileBriefPage(Page):
    help = (
        "This is the brief on the network file that is open, with the findings that you have entered.\n"
        "Change the findings on the Network page. The study has a brief of its own."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._file: NetworkFile | None = None
        self._findings, self._brief = Findings(), None
        self.preview = BriefPreview()
        self.exports = {
            kind: button(f"{title}…", lambda kind=kind: self._export(kind)) for kind, title in FORMATS.items()
        }
        self.of_study = button("The study's brief", self._leave)
        actions = row(label("Save as"), *self.exports.values(), None, self.of_study)
        self.lay_out(column(actions, self.notice, (self.preview, 1)))
        self._exporter, self._job = Exporter(workspace, self), self.job(self.preview, self.answer)
        workspace.opened.connect(lambda: self.isVisible() and self._leave())

    def follow(self, file: NetworkFile | None, findings: Findings) -> None:
        self._file, self._findings = file, findings
        self.refresh()

    def document(self) -> NetworkFile | None:
        return self._file

    def _leave(self) -> None:
        self._file = None
        self.workspace.page_wanted.emit("report")

    def refresh(self) -> None:
        if self._file is None:
            return
        network, name = self._file.network, self._file.title
        findings = self._findings.fitting(network)

        def work(progress: Progress) -> tuple[Document, bytes]:
            answer = query(network, findings.do, findings.given, findings.likelihoods, live=True)
            brief = Document(network.title, list(network_brief(answer, "", progress)), "a4", answer.warnings)
            return brief, brief_bytes(brief, "pdf")[0]

        def show(result: tuple[Document, bytes]) -> None:
            self._offer(*result)
            self.answer.say(f"The brief on {name}.", "It has the findings that are entered on the Network page.")

        self._offer(None)
        self._job.start("Writing the brief", work, show)

    def _offer(self, brief: Document | None, content: bytes = b"") -> None:
        self._brief = brief
        self.preview.show_pdf(content, brief.text if brief else "")
        for export in self.exports.values():
            export.setEnabled(brief is not None)

    def _export(self, kind: str) -> None:
        if (brief := self._brief) and (path := ask_path(self, brief.title, {kind: FORMATS[kind], **FORMATS})):
            self._exporter.job().start(
                "Saving the brief",
                lambda progress: write_brief(brief, path, progress),
                lambda warnings: self._exporter.saved(path, warnings),
            )
