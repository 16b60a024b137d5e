"""Room for a page's warnings that never crowds out its results."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QScrollArea

from .text import Notice

_MOST_LINES = 5


def bulleted(warnings: Iterable[str]) -> list[str]:
    """Give each warning a line and a bullet, if there are several."""
    lines = list(dict.fromkeys(warnings))
    return ["\n".join(f"• {line}" for line in lines)] if len(lines) > 1 else lines


class Messages(QScrollArea):
    """A notice that scrolls when it is long, so that many warnings leave room for the chart above them."""

    def __init__(self, notice: Notice) -> None:
        super().__init__()
        self._notice = notice
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidgetResizable(True)
        self.setWidget(notice)
        notice.hide()
        self._fit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.ShowToParent, QEvent.Type.HideToParent, QEvent.Type.Resize):
            self._fit()
        return super().eventFilter(watched, event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit()
        return super().viewportEvent(event)

    def _fit(self) -> None:
        most = round((_MOST_LINES + 0.8) * self.fontMetrics().lineSpacing())
        wanted = 0 if self._notice.isHidden() else self._notice.heightForWidth(self.width())  # -1 with no text
        self.setFixedHeight(max(0, min(most, wanted)))
