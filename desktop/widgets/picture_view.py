"""What every chart, diagram and network on screen has in common: Copy, Export, and greying when stale."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from ...engine.errors import InputError
from ...engine.study.saving_views import titled_by_changes
from ...engine.study.views import View
from ...graphics.printing.export import Picture
from ..theme import theme
from ..workspace import Workspace
from .exporting import Exporter
from .menus import pop_up
from .text import in_words, show_message


class _Veil(QWidget):
    """Greys a stale picture. Where there is none yet, it says what is being worked out."""

    def __init__(self, view: "PictureView") -> None:
        super().__init__(view)
        self._view = view
        self.text = ""
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def set_shown(self, shown: bool) -> None:
        self.setVisible(shown)
        self.raise_()
        # It listens only while it shows, since every move of a slider ends a job.
        progressed = self._view.workspace.jobs.progressed
        if shown:
            progressed.connect(self._follow)
        else:
            progressed.disconnect(self._follow)
            self.text = ""

    def _follow(self, title: str, share: float) -> None:
        text = f"{title}…" if title and self._view.picture is None else ""
        if text != self.text:
            self.text = text
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper", 0.65))
            painter.setPen(theme.colour("muted"))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.text)


class PictureView(QWidget):
    def __init__(self, workspace: Workspace, purpose: str) -> None:
        super().__init__()
        self.workspace = workspace
        self.picture: Picture | None = None
        # How to draw the picture again for the case in view. Without one, a report keeps it as it is now.
        self.recipe: View | None = None
        self.exporter = Exporter(workspace, self)
        self._veil = _Veil(self)
        self.setAccessibleName(purpose)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def is_stale(self) -> bool:
        return not self._veil.isHidden()

    @property
    def waiting_text(self) -> str:
        """What stands in place of a picture that is still being worked out."""
        return self._veil.text

    def set_stale(self, stale: bool) -> None:
        if stale != self.is_stale:
            self._veil.set_shown(stale)

    def fill_menu(self, menu: QMenu) -> None:
        picture = self.picture
        for text, action in (
            ("&Copy", self.exporter.copy),
            ("&Export…", self.exporter.open_dialog),
            ("Export &data…", self.exporter.save_data),
            ("&Add to report", self._add_to_report),
        ):
            entry = menu.addAction(text, lambda action=action: picture and action(picture))
            entry.setEnabled(picture is not None and not self.is_stale)

    def _add_to_report(self, picture: Picture) -> None:
        from ...report.added_charts import with_chart

        workspace = self.workspace
        try:
            case = titled_by_changes(workspace.case)
            workspace.edit(with_chart(workspace.study, self.exporter.named(picture), self.recipe, case))
        except InputError as error:
            show_message(self, in_words(error))
        else:
            kept = "" if self.recipe else " It is kept as it is now, and will not follow later changes."
            workspace.said.emit(f"Added to the report.{kept}")

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        pop_up(self, event, self.fill_menu)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._veil.setGeometry(self.rect())
