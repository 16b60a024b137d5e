"""The File menu: new, open and save; autosave and recovery; and files that another program changes."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSettings, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QMenu, QMessageBox, QWidget

from ..engine.errors import InputError
from ..engine.formats.studies import STUDY_FORMATS
from ..engine.formats.study_toml import parse_study
from ..engine.study.study import Study
from ..resources import FLAGSHIP, bundled_studies
from .document import StudyFile, is_bundled, read_document, title_of_file, written
from .jobs import Job
from .pages import extensions_for
from .pages.page import PageDocument
from .recovery import RecoveryCopy, RecoverySlot, abandoned
from .widgets.file_dialogs import ask_to_open, last_folder, patterns, remember_folder
from .widgets.inputs import finish_typing
from .widgets.questions import QuestionDialog, ask
from .widgets.text import in_words, literal, show_message
from .workspace import Workspace

if TYPE_CHECKING:
    from ..engine.simulation.case import Case

_RECENT = 8
AUTOSAVE_MS = 2000
WATCH_MS = 1500


class Files(QObject):
    def __init__(self, workspace: Workspace, window: QWidget, menu: QMenu) -> None:
        super().__init__(window)
        self._workspace, self._window = workspace, window
        self.document = StudyFile()
        self.other_document: Callable[[], PageDocument | None] = lambda: None  # in view in place of the study
        self.offer: QuestionDialog | None = None  # of work to recover
        self._first = True
        self._job = Job(workspace.jobs, self)
        self._job.failed.connect(self._failed)
        self._exporting = Job(workspace.jobs, self)
        self._exporting.failed.connect(self._failed)

        self._slot, self._drafted = RecoverySlot(), None
        self._drafting = Job(workspace.jobs, self)
        self._autosave = QTimer(self, interval=AUTOSAVE_MS, singleShot=True)
        self._autosave.timeout.connect(self.autosave)
        workspace.changed.connect(self._changed)

        # Polled, since file systems on a network send no notice, and editors replace a file rather than write to it.
        self._seen: object = None
        self._watch = QTimer(self, interval=WATCH_MS)
        self._watch.timeout.connect(self.look_at_disk)
        self._watch.start()

        keys = QKeySequence.StandardKey
        menu.addAction("&New", keys.New, self.new)
        menu.addAction("&Open…", keys.Open, self._browse)
        self._recent = menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        menu.addAction("&Save", keys.Save, lambda: (self.other_document() or self).save())
        menu.addAction("Save &as…", QKeySequence("Ctrl+Shift+S"), lambda: (self.other_document() or self).save_as())
        menu.addAction("Save the model as X&MILE…", self.export_xmile)
        menu.addAction("Re&cover unsaved work…", lambda: self.recover() or self._say("There is nothing to recover."))

    def new(self) -> None:
        if self._may_replace():
            self._job.cancel()
            self._show(Study(), StudyFile())

    def reopen(self) -> None:
        last = str(QSettings().value("last_study", FLAGSHIP))

        def read(_: object) -> tuple[Study, StudyFile]:
            try:
                return _checked(last)
            except InputError as error:
                self._say(f"The study that you last had open cannot be opened again: {error}")
                return _checked(FLAGSHIP)

        # Forgotten until it has opened, so that a study which stops the program does not do so at every start.
        QSettings().remove("last_study")
        QSettings().sync()
        self._open(read, None)

    def begin(self, study: Study) -> bool:
        """Show a study that has no file yet, unless the user keeps the one that is open."""
        if replacing := self._may_replace():
            self._job.cancel()
            self._show(study, StudyFile())
            self._differs("The new study is not saved yet.")
        return replacing

    def open(self, source: str, case: "Case | None" = None) -> None:
        self._open(lambda _: _checked(source), case)

    def _open(self, read: Callable[[object], tuple[Study, StudyFile]], case: "Case | None") -> None:
        """Read a study in the background and show it. The first time, also offer any work lost in a crash."""
        if self._first:
            self._first = False
            self.recover()
        if not self._may_replace():
            return
        agreed = self._workspace.study

        def done(result: tuple[Study, StudyFile]) -> None:
            if self._workspace.study is agreed or self._may_replace():
                self._show(*result, case)
                self._remember()

        self._job.start("Opening", read, done)

    def _show(self, study: Study, document: StudyFile, case: "Case | None" = None) -> None:
        self._forget_draft()
        self.document, self._seen = document, None
        self._workspace.open(study, document.source, case)
        if study.model.problems:
            self._workspace.page_wanted.emit("editor")
        elif study.risk and not (study.scenarios or any(entry.lever for entry in study.parameters.values())):
            self._workspace.page_wanted.emit("risk")  # it has no what-if to ask

    def may_leave(self) -> bool:
        """Ask whether the window may close. If so, remove the recovery copy."""
        if leaving := self._may_replace():
            self._forget_draft()
            if self.offer:
                self.offer.close()
        return leaving

    def _may_replace(self) -> bool:
        finish_typing()
        if not self._workspace.modified:
            return True
        buttons = QMessageBox.StandardButton
        choices = buttons.Save | buttons.Discard | buttons.Cancel
        # The "<" of a title must not turn the question into rich text.
        title = self._workspace.study.title.replace("<", "‹")
        question = f"Save your changes to the open study, “{title}”?"
        answer = QMessageBox.question(self._window, "Kifaru", question, choices, buttons.Save)
        return self.save() if answer == buttons.Save else answer == buttons.Discard

    def save(self) -> bool:
        path = self.document.path
        if path is None:
            return self.save_as()
        if self.document.changed_on_disk:
            question = f"Another program has changed {path.name} since it was opened. Saving would undo those changes."
            answer = ask(self._window, question, "Save as…", "Overwrite", "Cancel")
            if answer != "Overwrite":
                return answer == "Save as…" and self.save_as()
        return self._write(path)

    def save_as(self) -> bool:
        path = self._ask_path("Save the study", "Kifaru studies", ".toml")
        if path and is_bundled(path):
            show_message(self._window, "A bundled study cannot be changed. Save your copy in another folder.")
            return False
        return path is not None and self._write(path)

    def export_xmile(self) -> None:
        """Write the model, with the policy in view, for other tools. This does not count as saving the study."""
        finish_typing()
        study, case = self._workspace.study, self._workspace.case
        if study.model.problems:
            show_message(self._window, f"The model must be finished first. {in_words(study.model.problems[0])}")
        elif path := self._ask_path("Save the model for other tools", "XMILE models", ".xmile"):

            def work(_: object) -> list[str]:
                from ..engine.formats.xmile.writer import write_xmile
                from ..graphics.diagram.stock_flow import Diagram

                return write_xmile(study, path, case, Diagram(study).positions)

            def done(warnings: list[str]) -> None:
                text = "\n\n".join([f"Saved {path.name}, with the settings of “{case.title}”.", *warnings])
                show_message(self._window, text, icon=QMessageBox.Icon.Information)

            self._exporting.start("Writing XMILE", work, done)

    def _ask_path(self, title: str, kind: str, suffix: str) -> Path | None:
        source = self.document.source
        stem = Path(source).stem or re.sub(r"\W+", "-", self._workspace.study.title.lower()).strip("-")[:60]
        folder = Path(source).parent if source and source not in bundled_studies() else last_folder()
        offered = str(folder / f"{stem or 'study'}{suffix}")
        chosen = QFileDialog.getSaveFileName(self._window, title, offered, f"{kind} (*{suffix})")[0]
        if not chosen:
            return None
        path = Path(chosen)
        if path.suffix.lower() != suffix:
            path = path.with_name(f"{path.stem if path.suffix.lower()[1:] in STUDY_FORMATS else path.name}{suffix}")
            # The dialog asked about the name as typed, and not about this one.
            if path.exists() and ask(self._window, f"{path.name} already exists.", "Cancel", "Replace") != "Replace":
                return None
        return path

    def _write(self, path: Path) -> bool:
        from ..engine.formats.saving import save_study

        finish_typing()
        study = self._workspace.study
        if study.title == Study().title:
            study = study.replace(title=title_of_file(path))
        try:
            text = save_study(study, path, self.document.text)
        except InputError as error:
            show_message(self._window, f"{in_words(error)}\nThe study is not saved, and is still open.")
            return False
        self.document, self._seen = written(path, text), None
        self._workspace.edit(study)
        self._workspace.mark_saved(study, self.document.source)
        self._remember()
        self._say(f"Saved {path}.")
        return True

    def _changed(self) -> None:
        if not self._workspace.modified:
            self._forget_draft()
        elif self._workspace.study is not self._drafted and not self._autosave.isActive():
            self._autosave.start()

    def autosave(self) -> None:
        """Keep a recovery copy. The study's own file is never touched."""
        study, document = self._workspace.study, self.document

        def work(_: object) -> RecoveryCopy:
            from ..engine.formats.saving import study_text

            time = f"{datetime.now():%d %B %Y, %H:%M}"
            return RecoveryCopy(
                study.title, time, document.source, document.fingerprint, study_text(study, document.text)
            )

        def done(draft: RecoveryCopy) -> None:
            try:
                self._slot.keep(draft)
                self._drafted = study
            except InputError as error:
                self._say(f"No recovery copy could be kept, so save your work soon. {error}")

        if self._drafting.task:  # a large study must not restart its own autosave for ever
            self._autosave.start()
        elif self._workspace.modified and self._window.isVisible():
            self._drafting.start("Keeping a recovery copy", work, done)

    def _forget_draft(self) -> None:
        self._autosave.stop()
        self._drafting.cancel()
        if self._drafted is not None:
            self._drafted = None
            self._slot.clear()

    def recover(self) -> bool:
        """Offer the newest copy that a crash left behind, if there is one. Work can go on while the question waits."""
        if self.offer is None and (slot := abandoned()):
            try:
                draft = slot.read()
            except InputError as error:
                self._give_up(slot, error)
                return True
            question = f"Kifaru ended before your changes to “{draft.title}” were saved ({draft.time})."
            self.offer = QuestionDialog(self._window, question, "Recover", "Discard", "Later")
            self.offer.finished.connect(lambda: self._answered(slot, draft))
            self.offer.setModal(False)
            self.offer.show()
        return self.offer is not None

    def _answered(self, slot: RecoverySlot, draft: RecoveryCopy) -> None:
        assert self.offer
        self.offer.deleteLater()
        answer, self.offer = self.offer.answer, None
        if answer == "Discard":
            slot.clear()
            self.recover()
        elif answer == "Recover" and self._may_replace():
            self._take_up(slot, draft)
        else:
            slot.release()

    def _take_up(self, slot: RecoverySlot, draft: RecoveryCopy) -> None:
        try:
            study = parse_study(draft.text)
        except InputError as error:
            self._give_up(slot, error)
            return
        self._job.cancel()
        self._show(study, StudyFile(draft.source, draft.text, draft.fingerprint))
        self._slot, self._drafted = slot, study
        self._differs("Your work is recovered. It is not saved yet.")

    def _give_up(self, slot: RecoverySlot, error: InputError) -> None:
        show_message(self._window, f"Unsaved work cannot be recovered: {error.cause}\nSee {slot.set_aside()}.")

    def look_at_disk(self) -> None:
        """Follow a change by another program, or ask first if there are unsaved changes here too."""
        path = self.document.path
        if path is None or QApplication.activeModalWidget() or not self._window.isVisible():
            return
        try:
            state = path.stat()
            stamp: object = (state.st_mtime_ns, state.st_size, state.st_ino)
        except OSError:
            stamp = "gone"
        if stamp == self._seen:
            return
        self._seen = stamp
        if stamp == "gone":
            self._differs(f"{path.name} has been moved or deleted. Save to write it again.")
        elif self.document.changed_on_disk:
            self._reload(path)

    def _reload(self, path: Path) -> None:
        workspace = self._workspace
        try:
            study, document = read_document(str(path))
        except InputError as error:
            self._differs(f"Another program changed the file, and it cannot be read now. {error}")
            return
        question = f"Another program has changed {path.name}, and you have unsaved changes here."
        if workspace.modified and ask(self._window, question, "Keep mine", "Load the file") != "Load the file":
            return
        self.document = replace(document, source=self.document.source)
        workspace.edit(study)
        workspace.mark_saved(study, self.document.source)
        self._say(f"Another program changed {path.name}, so it was loaded again. Undo brings back what you had.")

    def _differs(self, why: str) -> None:
        """Mark the study as unsaved and say why, since the window may hold the only whole copy."""
        self._workspace.mark_saved(Study(), self.document.source)
        self._say(why)

    def _say(self, text: str) -> None:
        self._workspace.said.emit(text)

    def _remember(self) -> None:
        source = self.document.source
        QSettings().setValue("last_study", source)
        if source not in bundled_studies():
            QSettings().setValue("recent", list(dict.fromkeys([source, *recent_files()]))[:_RECENT])
            remember_folder(Path(source))

    def _browse(self) -> None:
        studies, networks = patterns(STUDY_FORMATS), patterns(extensions_for("network"))
        kinds = [
            f"Studies, models and networks ({studies} {networks})",
            f"Studies, and Vensim, Stella and XMILE models ({studies})",
            f"Netica, GeNIe and Hugin networks ({networks})",
        ]
        if path := ask_to_open(self._window, "Open", *kinds):
            self._workspace.study_wanted.emit(str(path))  # the window knows which page takes a file that is no study

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_files():
            self._recent.addAction(literal(path), lambda path=path: self.open(path))
        if self._recent.isEmpty():
            self._recent.addAction("No files yet").setEnabled(False)

    def _failed(self, error: InputError | None) -> None:
        if error:
            show_message(self._window, in_words(error))


def _checked(source: str) -> tuple[Study, StudyFile]:
    study, document = read_document(source)
    _ = study.model.problems  # worked out here, off the window's thread
    return study, document


def recent_files() -> list[str]:
    stored = QSettings().value("recent", [])
    return [stored] if isinstance(stored, str) else [str(path) for path in stored] if isinstance(stored, list) else []
