"""The tabs that move parameters: the bifurcation diagram, the map, elasticities and tipping points."""

from ....analyses.stability import charts, tables
from ....analyses.stability import text as words
from ....analyses.stability.bifurcation import Bifurcation, bifurcate
from ....analyses.stability.defaults import default_parameter_pair, telling_bifurcation, telling_quantity
from ....analyses.stability.levers import Elasticities, Tipping, elasticities, tipping_points, usual_level
from ....analyses.stability.maps import ParameterMap, parameter_map
from ....engine.model.expression import Name
from ....engine.progress import Progress
from ....engine.study.views import View
from ...widgets.inputs import NumberBox
from ...widgets.layouts import column, holder, row
from ...widgets.table_view import NO_TABLE
from ...widgets.text import label
from ..page import Page
from .tab import SpanPicker, Tab, offered_quantities, titles, wide_choice


class BifurcationTab(Tab):
    uses_clock = True

    def __init__(self, page: Page) -> None:
        super().__init__(page, "Bifurcations")
        self.diagram: Bifurcation | None = None
        self.span, self.stock = SpanPicker(self, "Parameter to move"), wide_choice("Stock to show", 14)
        tools = row(label("Move"), self.span, label("and show"), self.stock, None)
        self.setLayout(column(tools, (self.chart, 1), self.table))
        self.span.changed.connect(self.refresh)
        self.stock.chosen.connect(lambda: self.diagram and self._show(self.diagram))

    def reset(self) -> None:
        super().reset()
        self.diagram = None
        self.span.reset()
        self.stock.offer({})

    def rebuild(self) -> None:
        self.span.rebuild()

    def work_out(self) -> None:
        case, over, at = self.workspace.case, self.span.over, self.at
        levers = [name for name in self.span.names if case.model.parameters[name].lever]
        names = None if self.span.settled else levers or self.span.names

        def work(progress: Progress) -> Bifurcation:
            if names:
                return telling_bifurcation(case, names, at=at, progress=progress)
            return bifurcate(case, over, at=at, progress=progress)

        self.start("Following equilibria", work, self._show)

    def _show(self, diagram: Bifurcation) -> None:
        self.diagram, span = diagram, diagram.span
        self.span.settle_on(span)
        self.stock.offer({"": "Every stock", **titles(diagram.dynamics.case.model, diagram.dynamics.stocks)})
        shown = (self.stock.value,) if self.stock.value else ()
        self.show_result(
            words.bifurcation_summary(diagram, shown),
            charts.bifurcation_chart(diagram, shown),
            tables.points_table(diagram),
            diagram.warnings,
            View(kind="bifurcation", show=shown, over={span.name: (span.low, span.high)}),
        )


class _QuantityTab(Tab):
    """It is about one outcome or threshold, and perhaps a level of it."""

    def __init__(self, page: Page, title: str, level: str = "") -> None:
        super().__init__(page, title)
        self.quantity = wide_choice("Outcome or threshold", 26)
        self.level: float | None = None  # none until the user types one
        self.level_box = NumberBox("Level")
        self.level_row = holder(row(label(level), self.level_box))
        self.quantity.chosen.connect(lambda: self._quantity_chosen())
        self.level_box.entered.connect(self._set_level)
        self.level_box.refused.connect(page.notice.show_error)

    @property
    def ready(self) -> bool:
        return super().ready and bool(self.quantity.value)

    def reset(self) -> None:
        super().reset()
        self.level = None
        self.quantity.offer({})

    def rebuild(self) -> None:
        self.quantity.offer(offered_quantities(self.workspace.study.model))

    def show_level(self, level: float | None) -> None:
        self.level_row.setVisible(level is not None)
        if level is not None and not self.level_box.isModified():
            self.level_box.show_value(level)

    def _quantity_chosen(self) -> None:
        self._set_level(None)

    def _set_level(self, level: float | None) -> None:
        self.level = level
        self.refresh()


class MapTab(_QuantityTab):
    lacking = "A map needs two parameters, and a stock or an outcome. Add them on the Model page."

    def __init__(self, page: Page) -> None:
        super().__init__(page, "Map", "with a contour at")
        self.across, self.up = SpanPicker(self, "Parameter across"), SpanPicker(self, "Parameter up", default=1)
        tools = row(label("Map"), self.quantity, self.level_row, None)
        spans = row(self.up, label("against"), self.across, None)
        self.setLayout(column(tools, spans, (self.chart, 1), self.table))
        for picker in (self.across, self.up):
            picker.changed.connect(self.refresh)

    @property
    def ready(self) -> bool:
        return super().ready and len(self.workspace.study.parameters) > 1

    def reset(self) -> None:
        super().reset()
        self.across.reset()
        self.up.reset()

    def rebuild(self) -> None:
        super().rebuild()
        self.across.rebuild()
        self.up.rebuild()

    def work_out(self) -> None:
        case, quantity, level = self.workspace.case, self.quantity.value, self.level
        chosen = (self.across.over, self.up.over) if self.across.settled or self.up.settled else None
        names = self.across.names

        def work(progress: Progress) -> ParameterMap:
            across, up = chosen or default_parameter_pair(case, quantity, names, lambda _: progress(0))
            return parameter_map(case, quantity, across, up, level=level, progress=progress)

        self.start("Mapping", work, self._show)

    def _show(self, mapped: ParameterMap) -> None:
        if not (self.across.settled or self.up.settled):
            self.across.settle_on(mapped.spans[0])
            self.up.settle_on(mapped.spans[1])
        over = {span.name: (span.low, span.high) for span in mapped.spans}
        recipe = View(kind="map", outcome=mapped.measure.text, over=over, level=self.level)
        self.show_level(None if mapped.measure.kind == "event" else mapped.level)
        self.show_result(words.map_summary(mapped), charts.map_chart(mapped), NO_TABLE, mapped.warnings, recipe)


class ElasticitiesTab(_QuantityTab):
    def __init__(self, page: Page) -> None:
        super().__init__(page, "Elasticities")
        self._settled = False  # until the user or a search has chosen the quantity
        tools = row(label("What moves"), self.quantity, None)
        self.setLayout(column(tools, (self.chart, 1), self.table))

    def reset(self) -> None:
        super().reset()
        self._settled = False

    def rebuild(self) -> None:
        model = self.workspace.study.model
        offered = offered_quantities(model).items()
        self.quantity.offer({name: title for name, title in offered if model.outcome_kind(Name(name)) == "number"})

    def _quantity_chosen(self) -> None:
        self._settled = True
        super()._quantity_chosen()

    def work_out(self) -> None:
        case, box = self.workspace.case, self.quantity
        names = [box.value] if self._settled else [box.itemData(index) for index in range(box.count())]
        self.start(
            "Working out slopes",
            lambda progress: elasticities(case, telling_quantity(case, names), progress=progress),
            self._show,
        )

    def _show(self, result: Elasticities) -> None:
        if not self._settled:
            self._settled = True
            self.quantity.setCurrentIndex(self.quantity.findData(result.measure.text))
        self.show_result(
            words.elasticities_summary(result),
            charts.elasticities_chart(result),
            tables.elasticities_table(result),
            result.warnings,
            View(kind="elasticities", outcome=result.measure.text),
        )


class TippingTab(_QuantityTab):
    def __init__(self, page: Page) -> None:
        super().__init__(page, "Tipping points", "above")
        self.lever = wide_choice("Lever to move")
        tools = row(label("How far must"), self.lever, label("move to change"), self.quantity, self.level_row, None)
        self.setLayout(column(tools, self.table, (self.chart, 1)))
        self.lever.chosen.connect(lambda: self.refresh())

    def reset(self) -> None:
        super().reset()
        self.lever.offer({})

    def rebuild(self) -> None:
        model = self.workspace.study.model
        self.lever.offer({"": "each lever", **titles(model, model.parameters)})
        # Whether something happens is what a reader asks; a threshold such as R0 is only the way to it.
        offered = sorted(offered_quantities(model).items(), key=lambda pair: not self.is_event(pair[0]))
        self.quantity.offer(dict(offered))

    def is_event(self, name: str) -> bool:
        model = self.workspace.study.model
        return name in model.outcomes and model.outcome_kind(Name(name)) == "event"

    def work_out(self) -> None:
        case, quantity, level = self.workspace.case, self.quantity.value, self.level
        levers = [self.lever.value] if self.lever.value else []

        def work(progress: Progress) -> list[Tipping]:
            passed = usual_level(case, quantity) if level is None else level
            return tipping_points(case, quantity, levers, level=passed, progress=progress)

        self.start("Moving levers", work, self._show)

    def _show(self, tippings: list[Tipping]) -> None:
        # The target stays put while sliders move.
        self.level = level = tippings[0].level if tippings[0].measure.text == self.quantity.value else None
        self.show_level(level)
        over = {tipping.span.name: (tipping.span.low, tipping.span.high) for tipping in tippings}
        self.show_result(
            words.tipping_summary(tippings),
            charts.tipping_chart(tippings),
            tables.tipping_table(tippings),
            [warning for tipping in tippings for warning in tipping.warnings],
            View(kind="tipping", outcome=tippings[0].measure.text, over=over, level=level),
        )
