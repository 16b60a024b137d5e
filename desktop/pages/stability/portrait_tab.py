"""The equilibria, and the phase portrait in which a click starts a path."""

import html

from PySide6.QtWidgets import QCheckBox, QInputDialog

from ....analyses.stability.equilibria import find_equilibria
from ....analyses.stability.portrait import Portrait, portrait_of
from ....analyses.stability.portrait_charts import portrait_chart
from ....analyses.stability.tables import equilibria_numbers, equilibria_table
from ....analyses.stability.text import equilibria_summary
from ....engine.errors import InputError
from ....engine.formats.tables import Table
from ....engine.numbers import parse_number
from ....engine.progress import Progress
from ....engine.study.views import View
from ....graphics.chart import Chart
from ...widgets.inputs import button
from ...widgets.layouts import column, holder, row
from ...widgets.text import label
from ..page import Page
from .tab import Tab, titles, wide_choice

_MOST_PATHS = 30


class PortraitTab(Tab):
    uses_clock = True
    lacking = "The model has no stocks, so there is nothing to come to rest. Add them on the Model page."

    def __init__(self, page: Page) -> None:
        super().__init__(page, "Equilibria")
        self.portrait: Portrait | None = None
        self.starts: list[dict[str, float]] = []
        self._shown: list[str] = []  # none until the user chooses
        self.axes = [wide_choice(purpose, 15) for purpose in ("Across", "Up", "Third stock, for a 3-D view")]
        self.basins = QCheckBox("&Basins", checked=True)  # type: ignore[call-overload]
        self.basins.setToolTip("Shade each start by the stable equilibrium that it leads to.")
        self.details = QCheckBox("Eigen&values")
        self.details.toggled.connect(lambda: self.refresh())
        self.add = button("&Add path…", self._ask_start, "Start a path at levels that you type. A click does so too.")
        self.forget = button("&Clear paths", self._forget)
        self._note = label("", "muted", wrap=True)
        self._plane = holder(row(self.axes[1], label("against"), self.axes[0], self.axes[2], self.add, self.forget))
        tools = row(self._plane, self.basins, None, self.details)
        self.setLayout(column(self.table, tools, (self.chart, 1), self._note))
        # Basins take longer than a slider allows, so they follow the rest.
        self._finishing = page.job()
        for side, choice in enumerate(self.axes):
            choice.chosen.connect(lambda _, side=side: self._choose_axes(side))
        self.basins.toggled.connect(lambda: self.refresh())
        self.chart.clicked.connect(self._clicked)

    @property
    def ready(self) -> bool:
        return bool(self.workspace.study.stocks)

    def reset(self) -> None:
        self.starts, self._shown = [], []
        super().reset()

    def rebuild(self) -> None:
        # An edit can rename a stock, or turn it into a tally.
        model = self.workspace.study.model
        if self.portrait and (model.problems or self.portrait.found.dynamics.case.model is not model.mean_model):
            self.starts, self._shown = [], []

    def cancel(self) -> None:
        super().cancel()
        self._finishing.cancel()

    def clear(self) -> None:
        super().clear()
        self.portrait = None
        for widget in (self._plane, self.basins, self.details, self._note):
            widget.hide()

    def work_out(self) -> None:
        case, at, shown, starts = self.workspace.case, self.at, [*self._shown], [*self.starts]

        def work(progress: Progress) -> tuple[Portrait, Chart]:
            equilibria = find_equilibria(case, at=at, progress=progress)
            portrait = portrait_of(equilibria, shown, progress=progress)
            portrait = portrait.with_paths([equilibria.dynamics.state(levels) for levels in starts], progress)
            return portrait, portrait_chart(portrait)

        self._finishing.cancel()
        self.start("Finding equilibria", work, self._found)

    def _found(self, result: tuple[Portrait, Chart]) -> None:
        self._show(result)
        dynamics = result[0].found.dynamics
        names = [dynamics.stocks[index] for index in result[0].axes]
        offered = titles(dynamics.case.model, dynamics.stocks)
        for choice, name in zip(self.axes[:2], names, strict=False):
            choice.offer(offered, name)
        third = {"": "Flat", **{name: f"3-D: {title}" for name, title in offered.items() if name not in names[:2]}}
        self.axes[2].offer(third, names[2] if len(names) > 2 else "")
        self.axes[2].setVisible(len(offered) > 2)
        self.details.show()
        self._plane.setVisible(len(offered) > 1)
        self.basins.setVisible(len(names) < 3)
        if self.job.task is None:
            self._finish()

    def _finish(self) -> None:
        """Add the paths and the basins that the portrait on screen still lacks."""
        if (portrait := self.portrait) is None:
            return
        dynamics, starts = portrait.found.dynamics, self.starts[len(portrait.paths) - 1 :]
        shaded = self.basins.isChecked() and portrait.basins is None

        def work(progress: Progress) -> tuple[Portrait, Chart]:
            fuller = portrait.with_paths([dynamics.state(levels) for levels in starts], progress)
            fuller = fuller.with_basins(progress) if shaded else fuller
            return fuller, portrait_chart(fuller)

        if starts or shaded:
            self._finishing.start("Following paths", work, self._show)

    def _show(self, result: tuple[Portrait, Chart]) -> None:
        self.portrait, chart = result
        equilibria, axes = self.portrait.found, self.portrait.axes
        recipe = View(kind="phase", show=tuple(equilibria.dynamics.stocks[i] for i in axes), starts=tuple(self.starts))
        table, numbers = equilibria_table(equilibria), equilibria_numbers(equilibria)
        if not self.details.isChecked():
            kept = [0, 1, *range(len(table.headers) - len(equilibria.dynamics.stocks), len(table.headers))]
            table = Table(table.title, [table.headers[i] for i in kept], [table.columns[i] for i in kept])
        self.show_result(equilibria_summary(equilibria), chart, table, equilibria.warnings, recipe, numbers)
        own_note = chart.note.removesuffix(" ".join(equilibria.warnings))
        self._note.setText("Click to start a path. " * (len(axes) == 2) + own_note)
        self._note.setVisible(bool(self._note.text()))
        self.forget.setEnabled(bool(self.starts))

    def _choose_axes(self, side: int) -> None:
        """Put the chosen stock on an axis. If another axis has it, swap the two."""
        if self.portrait is None:
            return
        before = [self.portrait.found.dynamics.stocks[index] for index in self.portrait.axes] + [""]
        names = [choice.value for choice in self.axes]
        names = [before[side] if other != side and name == names[side] else name for other, name in enumerate(names)]
        self._shown = [name for name in names if name]
        self.refresh()

    def _clicked(self, _: int, x: float, y: float) -> None:
        if self.portrait and len(self.portrait.axes) == 2 and not self.chart.is_stale:
            self._start_at([x, y])

    def _ask_start(self) -> None:
        if self.portrait is None:
            return
        dynamics = self.portrait.found.dynamics
        names = [dynamics.case.model.title(dynamics.stocks[index]) for index in self.portrait.axes]
        prompt = f"<qt>{html.escape(', '.join(names))}, with spaces between:</qt>"
        text, accepted = QInputDialog.getText(self, "Add a path", prompt)
        try:
            levels = [parse_number(word) for word in text.replace(";", " ").replace(", ", " ").split()]
            if accepted and len(levels) != len(names):
                raise InputError(f"give one level for each of {', '.join(names)}.")
        except InputError as error:
            self.page.notice.show_error(error if accepted else None)
            return
        if accepted:
            self._start_at(levels)

    def _start_at(self, levels: list[float]) -> None:
        assert self.portrait
        dynamics, state = self.portrait.found.dynamics, self.portrait.plane.through.copy()
        state[list(self.portrait.axes)] = levels
        if len(self.starts) == _MOST_PATHS:
            self.page.notice.show_error(f"There is room for {_MOST_PATHS} paths. Clear them to start more.")
            return
        self.starts.append(dynamics.named(dynamics.clipped(state)))
        if self.job.task is None:
            self._finish()

    def _forget(self) -> None:
        self.starts = []
        self.refresh()
