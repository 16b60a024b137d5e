"""The What-if page."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

from PySide6.QtCore import QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox

from ....analyses.what_if.charts import sampling_note, what_if_chart
from ....analyses.what_if.forecast import Forecast, companions, draws_medians, forecast
from ....analyses.what_if.marks import line_note
from ....analyses.what_if.periods import is_threshold
from ....analyses.what_if.summaries import answer, caveats, comparison, quoted_names, tiles, tiles_heading
from ....analyses.what_if.swings import swing_of
from ....engine.model.time import Time
from ....engine.phrases import mid_sentence, quoted
from ....engine.progress import Progress
from ....engine.simulation.backends import kernel_is_loaded, load_kernel
from ....engine.simulation.polarity import polarities
from ....engine.study.study import Study
from ....engine.study.views import View
from ....graphics.diagram.stock_flow import Diagram
from ....resources.catalogue import listing_of
from ...jobs import Job
from ...widgets.chart_view import ChartView
from ...widgets.diagram_choice import DiagramChoice
from ...widgets.drawing_view import DrawingView
from ...widgets.layouts import card, column, row, scrolling, split
from ...widgets.table_view import TableView
from ...widgets.text import Caption, label, tip
from ...workspace import Workspace
from .. import PAGES
from ..page import Page
from .caveats import FoldingNotice
from .controls import Controls
from .inspector import Inspector
from .network_panel import NetworkPanel
from .tiles import Tiles

# While policies are compared, each plot has at least this much room, with its title and axes.
_PLOT_WIDTH, _PLOT_HEIGHT = 230, 215
_MOST_MEDIAN_STOCKS = 12  # in the diagram of a model with chance


@dataclass(frozen=True)
class _Backdrop:
    """What stays the same while sliders move."""

    study: Study
    time: Time
    banded: list[str]
    companions: list[Forecast]
    diagram: Diagram
    signed: bool

    def suits(self, study: Study, time: Time, banded: list[str]) -> bool:
        covered = banded == self.banded or not draws_medians(study)  # a median comes from a band
        return self.study is study and self.time == time and covered and (self.signed or not kernel_is_loaded())


class WhatIfPage(Page):
    help = (
        "Choose a policy or move a slider, and everything follows.\n"
        "A lever is something that a policy can change. It acts from the policy year on, and history stays as it was.\n"
        "A stock (a box) is an amount, and a flow (a pipe) is how fast it fills or drains.\n"
        "Kifaru simulates many futures, varying what is uncertain. The band holds 90% of them.\n"
        "A tile gives their median and the range that holds 90%, or the share in which something happens.\n"
        "A line is one run at the sliders' values. If the model has chance in it, a line is the median.\n"
        "Compare keeps a policy in view, in its own colour, so that you can set others beside it."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.notice = FoldingNotice()
        self.controls, self.tiles, self.inspector = Controls(workspace), Tiles(), Inspector()
        self.network = NetworkPanel(workspace.jobs)
        self.diagram = DrawingView(workspace, "Stock-flow diagram")
        self.plots = ChartView(workspace, "Plots over time", title=False, note=False)
        self.parts = DiagramChoice()
        self.table = TableView(workspace, "Policies compared", most_rows=5, trim=True)
        self.left_out, self.line_note = label("", "muted"), Caption(lines=1, muted=True)
        self.futures = QCheckBox("Single &futures")
        self.futures.setToolTip("Draw five of the simulated futures, to see what one of them looks like.")
        self.table.trimmed.connect(self._say_left_out)
        self._compared = card(self.table, self.left_out, margin=2)
        self._compared.hide()
        self._diagram_side = card(self.parts, (self.diagram, 1), self.inspector)
        self._plot_area = scrolling(self.plots)
        self.plots.setAutoFillBackground(False)
        self._plot_area.viewport().setAutoFillBackground(False)
        plot_side = card((self._plot_area, 1), row((self.line_note, 1), self.futures))
        self._figures = row((column(self.tiles, self._compared, spacing=1), 6), (self.network, 4))
        middle = split((self._diagram_side, 9), (plot_side, 10))
        self.lay_out(column(self._figures, self.notice, (middle, 1), spacing=4), self.controls)

        self._backdrop: _Backdrop | None = None
        self._current: Forecast | None = None
        self._shown: list[str] = []
        self._selected: str | None = None
        self._unlit = False
        self._soon = QTimer(self, singleShot=True, interval=2)
        self._soon.timeout.connect(self._show_the_rest)
        self._runs = self.job(self.answer, self.tiles, self.diagram, self.plots, self.table, live=True)
        self._engine = Job(workspace.jobs, self)
        self.controls.refused.connect(self.notice.show_error)
        self.controls.released.connect(self.refresh)
        self.futures.toggled.connect(lambda: self.refresh())
        self.parts.chosen.connect(self._show_part)
        self.diagram.canvas.clicked.connect(self._select)
        self.network.card.activated.connect(lambda: workspace.page_wanted.emit("network"))

    def reset(self) -> None:
        self._backdrop = self._current = self._selected = None
        self.plots.show_chart(None)
        self.diagram.show_drawing(None)
        self.diagram.canvas.fit()
        self.parts.forget()
        self.tiles.show_tiles([])
        self._show_comparison(False)

    def rebuild(self) -> None:
        study = self.workspace.study
        self.controls.rebuild()
        self._selected = self._selected if self._selected in study.model.variables else None
        self.inspector.show_variable(study.model, self._selected)
        self.network.show_study(study)
        self._suggest(study)

    def _suggest(self, study: Study) -> None:
        model = study.model
        if model.problems or not model.variables:
            self.suggest("finish the model, and it will run here.", "editor")
        elif better := listing_of(study.see_also):
            advice = f"for the years ahead, use the study “{better.title}”."
            self.suggest(advice, lambda: self.workspace.study_wanted.emit(better.name), "Open that study →")
        elif any(is_threshold(model, name) for name in quoted_names(study)):
            self.suggest("see how far each lever must move to change the outcome.", "stability")
        elif model.is_random and "risk" in PAGES:
            self.suggest("see the chance of falling below a number that matters to you.", "risk")
        elif study.uncertainty or model.is_random:
            self.suggest("rank the policies, and see how sure that ranking is.", "decide")
        else:
            self.suggest("say which values are uncertain, to get ranges and chances.", "uncertainty")

    def refresh(self) -> None:
        study, case, known = self.workspace.study, self.workspace.case, self._backdrop
        shown, futures, part = study.plotted(), self.futures.isChecked(), self.parts.follow(study)
        self.diagram.recipe = View(kind="diagram", show=study.layout.diagrams[part].variables[:1] if part else ())
        if self._selected and self._selected in study.model.series and self._selected not in shown:
            shown.append(self._selected)
        loaded = kernel_is_loaded()  # asked once, since the work itself may load it
        resting = loaded and not self.controls.dragging

        def work(progress: Progress) -> tuple[_Backdrop, Forecast, list[str]]:
            study.model.require_finished()
            stocks = list(study.stocks)[:_MOST_MEDIAN_STOCKS] if draws_medians(study) else []
            backdrop, banded = known, list(dict.fromkeys([*shown, *stocks]))
            if backdrop is None or backdrop.diagram.part != part or not backdrop.suits(study, case.time, banded):
                others = companions(study, case.time, progress=progress, shown=banded, resting=loaded)
                # The first plot does not wait for the kernel; the links get their signs once it is there.
                signs = polarities(others[0].run) if loaded else None
                diagram = Diagram(study, signs, part=part)
                backdrop = _Backdrop(study, case.time, banded, others, diagram, signs is not None)
            same = next((other for other in backdrop.companions if other.run.case == case), None)
            if same and same.title == case.title and banded == backdrop.banded and not futures:
                return backdrop, same, shown
            return backdrop, forecast(study, case, banded, futures=futures, resting=resting, progress=progress), shown

        self._runs.start("Running the model" if loaded else "Preparing the engine", work, self._show)
        self.controls.follow()

    def _show_part(self) -> None:
        self.diagram.canvas.fitted = True
        self.refresh()

    def _show(self, result: tuple[_Backdrop, Forecast, list[str]]) -> None:
        backdrop, self._current, self._shown = result
        self._unlit |= backdrop is not self._backdrop
        self._backdrop = backdrop
        self._show_comparison(len(backdrop.companions) > 1)
        self._show_plots()
        if self.controls.dragging or not backdrop.signed:  # in a drag and at the start, the plots are painted first
            self._soon.start()
        else:
            self._show_the_rest()

    def _show_plots(self) -> None:
        if self._backdrop is None or self._current is None:
            return
        shown, columns = self._shown, self._columns()
        chart = what_if_chart(self._backdrop.study, self._current, self._backdrop.companions, shown)
        self.plots.canvas.setMinimumHeight(_PLOT_HEIGHT * math.ceil(len(shown) / columns) if self.comparing else 90)
        self.plots.show_chart(replace(chart, columns=columns), steady=self.controls.dragging)
        if self.plots.recipe is None or list(self.plots.recipe.show) != shown:
            self.plots.recipe = View(kind="time", show=tuple(shown))

    def _columns(self) -> int:
        """While comparing, as few as leave each plot its height. Plots that still do not fit scroll."""
        count = len(self._shown)
        if not self.comparing:
            return 1 + (count > 3)
        line = self.fontMetrics().height()
        rows = max(1, (self.height() - 24 * line) // _PLOT_HEIGHT)
        return max(1, min(math.ceil(count / rows), (self.width() - self.controls.width()) // _PLOT_WIDTH))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.plots.chart and self.plots.chart.columns != self._columns():
            self._show_plots()

    @property
    def comparing(self) -> bool:
        return not self._compared.isHidden()

    @property
    def catching_up(self) -> bool:
        """Whether the tiles and the diagram have yet to follow the plots."""
        return self._soon.isActive()

    def _show_the_rest(self) -> None:
        backdrop, current = self._backdrop, self._current
        if backdrop is None or current is None:
            return
        study, others = backdrop.study, backdrop.companions
        self.plots.legend.setToolTip(tip(sampling_note(current.ensemble)) if current.ensemble else "")
        self.line_note.setText(line_note(current))
        self.line_note.setVisible(current.ensemble is not None)
        self.futures.setVisible(current.ensemble is not None)
        swing = swing_of(current, study.plotted())
        sentence, detail = answer(study, current, others[0], swing)
        if not swing:  # a policy that is only in the table must not hide its cycle either
            notes = (
                f"Under {quoted(one.title)}, {mid_sentence(s.text)}"
                for one in others[1:]
                if (s := swing_of(one, study.plotted()))
            )
            detail = f"{next(notes, '')} {detail}".strip()
        self.answer.say(sentence, detail)
        self.notice.show_warnings(caveats(study, current))
        if self.comparing:
            rows = others + [current] * all(other.run.case != current.run.case for other in others)
            self.tiles.show_heading("Policies compared", tiles_heading(current))
            self.table.show_table(comparison(study, rows, True), comparison(study, rows), [row.colour for row in rows])
        else:
            self.tiles.show_heading("This forecast", tiles_heading(current))
            self.tiles.show_tiles(tiles(study, current, others[0], swing))
            colour = 0 if current.colour == "muted" else current.colour
            self.diagram.show_drawing(
                backdrop.diagram.drawing([(others[0].central, "muted"), (current.central, colour)])
            )
            if self._unlit:
                self._unlit = False
                self._light_up()
        if not backdrop.signed:
            self._engine.start("Preparing the engine", lambda _: load_kernel(), lambda _: self._changed())
        self._follow_network()

    def _follow_network(self) -> None:
        if self._backdrop and self._current and self._backdrop.study is self.workspace.study:
            self.network.show_case(self._current.run.case, self._backdrop.signed and not self.controls.dragging)

    def _show_comparison(self, shown: bool) -> None:
        """The table takes the place of the tiles, and the plots take that of the diagram."""
        if shown != self.comparing:
            self._compared.setVisible(shown)
            self._diagram_side.setVisible(not shown)
            self._figures.setStretch(0, 8 if shown else 6)
            self.tiles.show_tiles([])

    def _say_left_out(self, count: int) -> None:
        """Only the tiles' outcomes must fit. The other columns are there if there is room, and in any export."""
        count -= self.table.rows.columnCount() - 1 - len(quoted_names(self.workspace.study))
        outcomes = "One more outcome does" if count == 1 else f"{count} more outcomes do"
        self.left_out.setText(f" {outcomes} not fit. Right-click to copy or export the whole table.")
        self.left_out.setVisible(count > 0)

    def _select(self, key: Hashable) -> None:
        model = self.workspace.study.model
        self._selected = key if isinstance(key, str) and key != self._selected and key in model.variables else None
        self.inspector.show_variable(model, self._selected)
        if self._selected and self._selected in model.parameters:
            self.controls.reveal(self._selected)
        self._light_up()
        self.refresh()

    def _light_up(self) -> None:
        name = self._selected
        self.diagram.light_up(self._backdrop.diagram.neighbourhood(name) if name and self._backdrop else None)


def create(workspace: Workspace) -> Page:
    return WhatIfPage(workspace)
