"""The Brief page."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QFileDialog

from ....analyses.decision.advice_text import first_sentence
from ....engine.command_line import command_line
from ....engine.progress import Progress, part
from ....engine.study.study import Study
from ....report.blocks import Callout
from ....report.compose import Opening, compose_opening, compose_rest, with_every_table
from ....report.document import Document
from ....report.writers.files import brief_bytes, write_brief, write_charts
from ...widgets.exporting import Exporter
from ...widgets.file_dialogs import ask_path, last_folder
from ...widgets.inputs import button
from ...widgets.layouts import column, row
from ...widgets.text import label
from ...workspace import Workspace
from ..page import Page
from .choices import Choices
from .preview import BriefPreview

FORMATS = {"pdf": "PDF", "docx": "Word", "html": "Web page", "xlsx": "Excel"}


class ReportPage(Page):
    help = (
        "The brief is written from the study, afresh each time. Page one stands alone; the rest backs it up.\n"
        "Its advice is that of the Decide page, where the goal, the prices and the budget are set.\n"
        "The technical annex adds every other section. The Excel workbook always has its tables.\n"
        "Your choices here are saved with the study, so next year's data give next year's brief.\n"
        "To compare slider settings of your own, choose Compare on the What-if page first.\n"
        "Export all charts writes every figure, its numbers and a list of captions to a folder."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.choices, self.preview = Choices(workspace), BriefPreview()
        self.choices.setFixedWidth(270)
        self.exports = {
            kind: button(f"{title}…", lambda kind=kind: self._export(kind)) for kind, title in FORMATS.items()
        }
        self.all_charts = button("Export &all charts…", self._export_charts)
        actions = row(label("Save as"), *self.exports.values(), None, self.all_charts)
        self.lay_out(column(actions, self.notice, (self.preview, 1)), self.choices)
        self._exporter, self._job = Exporter(workspace, self), self.job(self.preview, self.answer)
        self._rest = self.job()  # page one stays in full view while the others are written
        self._opening: Opening | None = None
        self._shown: tuple[Study, str, Document] | None = None

    def reset(self) -> None:
        self._opening = self._shown = None
        self.preview.show_pdf()
        self.suggest("")

    def rebuild(self) -> None:
        self.choices.rebuild()

    def hideEvent(self, event: QHideEvent) -> None:
        self.choices.apply()  # words typed a moment ago

    def _command(self) -> str:
        workspace = self.workspace
        if workspace.modified or not workspace.source:
            return "kifaru report STUDY.toml -o brief.pdf   (once the study has been saved as STUDY.toml)"
        return command_line(["kifaru", "report", Path(workspace.source).name, "-o", "brief.pdf"])

    def _composer(self, workbook: bool = False) -> Callable[[Progress], Document]:
        """Return work that gives the whole brief, from as much as the preview has already made."""
        study, command, shown, earlier = self.workspace.study, self._command(), self._shown, self._opening
        wanted = with_every_table(study) if workbook else study
        if shown and shown[0] is wanted and shown[1] == command:
            return lambda _: shown[2]

        def work(progress: Progress) -> Document:
            fresh = earlier if earlier and earlier.study is wanted else None
            opening = fresh or compose_opening(wanted, None, part(progress, 0, 2), earlier)
            return compose_rest(opening, command, part(progress, 1, 2))

        return work

    def refresh(self) -> None:
        """Show page one as soon as it is ready, and then the rest."""
        study, earlier = self.workspace.study, self._opening
        self._rest.cancel()
        if earlier and earlier.study is study:
            self._job.cancel()
            self._write_rest()
            return

        def work(progress: Progress) -> tuple[Opening, bytes]:
            opening = compose_opening(study, None, progress, earlier)
            return opening, brief_bytes(opening.document, "pdf")[0]

        self._job.start("Writing page one", work, self._show_opening)

    def _show_opening(self, result: tuple[Opening, bytes]) -> None:
        self._opening, content = result
        document = self._opening.document
        if not self.preview.verticalScrollBar().value():  # someone who is reading further on keeps their place
            self.preview.show_pdf(content, document.text)
        self.answer.say("")
        self.answer.say(*first_sentence(next(block.text for block in document.blocks if isinstance(block, Callout))))
        self._write_rest()

    def _write_rest(self) -> None:
        study, command, composer = self.workspace.study, self._command(), self._composer()

        def work(progress: Progress) -> tuple[Document, bytes, list[str]]:
            document = composer(part(progress, 0, 2))
            return document, *brief_bytes(document, "pdf", part(progress, 1, 2))

        def show(result: tuple[Document, bytes, list[str]]) -> None:
            document, content, warnings = result
            self._shown = study, command, document
            self.preview.show_pdf(content, document.text)
            self.preview.set_stale(False)
            self.answer.set_stale(False)
            self.notice.show_warnings(warning for warning in warnings if warning not in document.warnings)
            pages = f"{self.preview.pages} pages" if self.preview.pages > 1 else "one page"
            self.suggest(f"save the brief, which has {pages}, and send it.", self.exports["pdf"].click, "Save as PDF…")

        self._rest.start("Writing the rest of the brief", work, show)

    def _export(self, kind: str) -> None:
        self.choices.apply()
        study = self.workspace.study
        if path := ask_path(self, study.brief.title or study.title, {kind: FORMATS[kind], **FORMATS}):
            self._write(write_brief, path)

    def _export_charts(self) -> None:
        self.choices.apply()
        if folder := QFileDialog.getExistingDirectory(self, "Export all charts", str(last_folder())):
            self._write(write_charts, Path(folder))

    def _write(self, write: Callable[[Document, Path, Progress], list[str]], path: Path) -> None:
        composer = self._composer(path.suffix.lower() == ".xlsx")

        def work(progress: Progress) -> list[str]:
            document = composer(part(progress, 0, 2))
            return [w for w in write(document, path, part(progress, 1, 2)) if w not in document.warnings]

        self._exporter.job().start("Saving the brief", work, lambda warnings: self._exporter.saved(path, warnings))


def create(workspace: Workspace) -> Page:
    return ReportPage(workspace)
