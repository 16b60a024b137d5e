"""What every page is."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QWidget

from ...engine.errors import InputError
from ..jobs import Job
from ..widgets.answer import AnswerBanner, NextStep
from ..widgets.layouts import column, row
from ..widgets.text import Notice
from ..workspace import Workspace
from . import PAGES


class Greyable(Protocol):
    def set_stale(self, stale: bool) -> None: ...


class PageDocument(Protocol):
    """A file that a page holds apart from the study. While it is in view, the header, Save and Undo are about it."""

    @property
    def title(self) -> str: ...
    @property
    def modified(self) -> bool: ...
    @property
    def can_undo(self) -> bool: ...
    @property
    def can_redo(self) -> bool: ...
    def undo(self) -> None: ...
    def redo(self) -> None: ...
    def save(self) -> bool: ...
    def save_as(self) -> bool: ...
    def brief_page(self) -> "Page": ...


class Page(QWidget):
    """A page begins with its answer and ends with the next step.

    It works only while it is in view, and catches up when it is next shown.
    """

    help = ""  # what the page is for, and its terms, a sentence each
    document_changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.notice = Notice()  # the page puts it in its own layout
        self.answer, self.next_step = AnswerBanner(), NextStep()
        self._jobs: list[Job] = []
        self._needs = {"reset", "rebuild", "refresh"}
        workspace.opened.connect(self._opened)
        workspace.study_changed.connect(self._study_changed)
        workspace.changed.connect(self._changed)

    def lay_out(self, body: QWidget | QLayout, side: QWidget | None = None) -> None:
        """Put the body between the answer and the next step, with any `side` panel to the left of all three."""
        main = column(self.answer, (body, 1), self.next_step)
        self.setLayout(row(side, (main, 1)) if side else main)

    def suggest(self, advice: str, step: str | Callable[[], object] | None = None, caption: str = "") -> None:
        """End the page with `advice`, and a button for `step`: a page's name, or an action with its `caption`."""
        if isinstance(step, str):
            self.next_step.offer(advice, caption or f"{PAGES[step]} →", lambda: self.workspace.page_wanted.emit(step))
        else:
            self.next_step.offer(advice, caption, step)

    def reset(self) -> None:
        """Forget all that belonged to the last study, once another is opened."""

    def rebuild(self) -> None:
        """Bring the controls up to date, once the study is opened or edited."""

    def refresh(self) -> None:
        """Start the work that brings the results up to date, once the study or the case changes."""

    def document(self) -> PageDocument | None:
        """Return the file in view, if it is not the study."""
        return None

    def may_leave(self) -> bool:
        """Say whether the window may close. A page asks here about a file of its own that is unsaved."""
        return True

    def take_file(self, path: Path) -> None:
        """Open a file of a kind that `FILE_PAGES` sends to this page."""
        raise NotImplementedError

    def job(self, *views: Greyable, live: bool = False) -> Job:
        """Make a job whose errors show in the page's notice, and whose `views` are greyed while they are stale."""
        job = Job(self.workspace.jobs, self, live)
        job.failed.connect(self.show_failure)
        job.interrupted.connect(self._interrupted)
        for view in views:
            job.stale.connect(view.set_stale)
        self._jobs.append(job)
        return job

    def show_failure(self, error: InputError | None) -> None:
        """Show a job's error or, with None, clear it."""
        self.notice.show_error(error)

    def _interrupted(self) -> None:
        self.notice.show_error("Stopped. What is greyed is out of date; press F5 to work it out again.")

    def _opened(self) -> None:
        self._needs.add("reset")
        for job in self._jobs:
            job.cancel()

    def _study_changed(self) -> None:
        self._needs.add("rebuild")

    def _changed(self) -> None:
        self._needs.add("refresh")
        if self.isVisible():
            self._catch_up()

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        needs, self._needs = self._needs, set()
        if "reset" in needs:
            self.notice.show_error(None)
            self.notice.show_warnings([])
            self.answer.say("")
            self.reset()
        if "rebuild" in needs:
            self.rebuild()
        if "refresh" in needs:
            self.refresh()
