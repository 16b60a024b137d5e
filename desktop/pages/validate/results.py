"""Findings as a list that reads like a report."""

import html
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QMenu, QWidget

from ....analyses.validation.review import TOPICS, CheckResult
from ....analyses.validation.tables import STATUS_TITLES, in_order, results_table
from ...theme import theme
from ...widgets.exporting import Exporter
from ...widgets.layouts import clear, column
from ...widgets.menus import pop_up
from ...widgets.text import label
from ...workspace import Workspace

_ROLES = {"passed": "good", "warning": "warning", "failed": "error", "skipped": "muted"}
_MOST_SHOWN = 60
_TOP = Qt.AlignmentFlag.AlignTop


def _text(text: str, role: str = "") -> QLabel:
    widget = label(text, role, wrap=True)
    widget.setMinimumWidth(1)
    widget.setAlignment(_TOP)
    widget.setContentsMargins(0, 4, 0, 0)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return widget


def _equation(result: CheckResult) -> QLabel:
    """Show an equation with the term at fault underlined."""
    start, end = result.span or (0, 0)
    text = result.equation
    before, term, after = map(html.escape, (text[max(0, start - 200) : start], text[start:end], text[end : end + 200]))
    widget = _text("")
    widget.setTextFormat(Qt.TextFormat.RichText)
    widget.setText(f'<code>{before}<u style="color: {theme.palette["bad"]}"><b>{term}</b></u>{after}</code>')
    return widget


class CheckResultList(QWidget):
    def __init__(self, workspace: Workspace, purpose: str, headings: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(purpose)
        self.results: list[CheckResult] = []
        self.exporter, self._headings, self._grid = Exporter(workspace, self), headings, QGridLayout()
        self._grid.setVerticalSpacing(3)
        self._grid.setHorizontalSpacing(10)
        self._grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("Warning") + 20)
        self._grid.setColumnStretch(1, 2)
        self._grid.setColumnStretch(2, 7)
        self.setLayout(column(self._grid, None))
        theme.changed.connect(self._restyle)

    def _restyle(self) -> None:
        self.show_findings(self.results)

    def show_findings(self, results: Sequence[CheckResult]) -> None:
        self.results, grid, row = in_order(results), self._grid, 0
        clear(grid)
        for topic, heading in TOPICS.items():
            own = [result for result in self.results if result.topic == topic]
            if own and self._headings:
                title = label(heading.upper(), "heading")
                title.setContentsMargins(0, 8 if row else 0, 0, 0)
                grid.addWidget(title, row, 0, 1, 3)
                row += 1
            for check_result in own[:_MOST_SHOWN]:
                status = label(STATUS_TITLES[check_result.status], _ROLES[check_result.status])
                status.setAlignment(Qt.AlignmentFlag.AlignCenter)
                status.setMinimumHeight(status.fontMetrics().height() + 8)
                grid.addWidget(status, row, 0, _TOP)
                grid.addWidget(_text(check_result.title, "strong"), row, 1)
                grid.addWidget(_text(check_result.detail), row, 2)
                row += 1
                if check_result.equation:
                    grid.addWidget(_equation(check_result), row, 2)
                    row += 1
            if len(own) > _MOST_SHOWN:
                more = f"And {len(own) - _MOST_SHOWN:,} more. Export data, on the context menu, lists them all."
                grid.addWidget(_text(more, "muted"), row, 2)
                row += 1

    def set_stale(self, stale: bool) -> None:
        self.setEnabled(not stale)

    def fill_menu(self, menu: QMenu) -> None:
        table = results_table(self.results)
        menu.addAction("Export &data…", lambda: self.exporter.save_table(table.title, lambda: table))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        pop_up(self, event, self.fill_menu)
