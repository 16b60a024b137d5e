"""The Figures page."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget

from ....analyses.figures import draw_view
from ....analyses.request import Request, TableFigure
from ....engine.errors import InputError
from ....engine.model.model import in_words
from ....engine.study.saving_views import ready_kinds, with_view
from ....graphics.chart import Chart
from ....graphics.drawing import Drawing
from ....graphics.fonts import wrap
from ....graphics.printing.export import Picture
from ...widgets.chart_view import ChartView
from ...widgets.drawing_view import DrawingView
from ...widgets.inputs import Choice, ScenarioChoice, button, text_box
from ...widgets.layouts import card, column, flat_tabs, holder, row
from ...widgets.picture_view import PictureView
from ...widgets.table_view import TableView
from ...widgets.text import label, tip
from ...workspace import Workspace
from ..page import Page
from .claims import ClaimsView

_NAME = Qt.ItemDataRole.UserRole
_SIDE = 290


class FiguresPage(Page):
    help = (
        "A saved figure is drawn afresh from the model, with its own settings; the sliders do not change it.\n"
        "To keep a figure of your own, choose a policy and a kind, and press Add.\n"
        "The second tab sets each figure that the paper prints beside the one that Kifaru computes.\n"
        "Calibrated means that values were chosen to make it match, so the match confirms nothing.\n"
        "An erratum is a printed figure that does not follow from the paper's own model."
    )

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.figure: Picture | TableFigure | None = None
        self._asked: object = None
        self.list = QListWidget()
        self.list.setObjectName("figures")
        self.list.setAccessibleName("Saved figures")
        self.list.setSpacing(2)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.chart, self.drawing = (
            ChartView(workspace, "Figure", title=False, note=False),
            DrawingView(workspace, "Figure"),
        )
        self.table = TableView(workspace, "Table")
        self._views = QStackedWidget()
        for view in (self.chart, self.drawing, self.table):
            self._views.addWidget(view)
        self._note = label("", "muted", wrap=True)
        self.export = button("Ex&port…", self._export, "Save this figure for a report.")
        self.explore = button("Open in &What-if", self._explore, "Move the sliders from this figure's settings.")
        self.remove = button("&Remove", self._remove)
        self.kind, self.title = Choice("Kind of figure"), text_box("Title of the new figure", hint="Title (optional)")
        self.add = button("&Add", self._add, "Keep a figure of this policy with the study.")
        side = holder(
            column(
                (self.list, 1),
                label("ADD A FIGURE", "heading"),
                ScenarioChoice(workspace),
                self.kind,
                row((self.title, 1), self.add),
            )
        )
        side.setFixedWidth(_SIDE)
        top = row(None, self.explore, self.remove, self.export)
        self.claims = ClaimsView(workspace)
        self.tabs = flat_tabs()
        self.tabs.addTab(holder(row(side, (card(top, (self._views, 1), self._note), 1), margin=3)), "Saved figures")
        self.tabs.addTab(self.claims, "Printed and computed")
        self.lay_out(column(self.notice, (self.tabs, 1)))
        self.answer.keep_room(1)
        self.claims.summed_up.connect(self.answer.say_all)
        self._job = self.job(self.chart, self.drawing, self.table)
        self._job.stale.connect(lambda stale: self.export.setEnabled(not stale and self.figure is not None))
        self._job.interrupted.connect(self._forget)
        self._claims_job = self.job(self.claims)
        self._claims_job.interrupted.connect(self._forget)
        self.list.currentRowChanged.connect(lambda _: self.refresh())
        self.tabs.currentChanged.connect(lambda _: self.refresh())
        self.title.returnPressed.connect(self._add)

    @property
    def name(self) -> str:
        item = self.list.currentItem()
        return item.data(_NAME) if item else ""

    def choose(self, name: str) -> None:
        self.list.setCurrentRow(list(self.workspace.study.views).index(name))

    def reset(self) -> None:
        self._forget()
        self.list.blockSignals(True)
        self.list.clear()
        self.list.blockSignals(False)
        self._show(None)
        self.claims.show_verdicts([])

    def rebuild(self) -> None:
        study, name = self.workspace.study, self.name
        self.list.blockSignals(True)
        self.list.clear()
        for key, view in study.views.items():
            item = QListWidgetItem(self._wrapped(view.title or in_words(key.replace("-", " "))), self.list)
            item.setData(_NAME, key)
            item.setToolTip(tip(view.description))
        self.list.setCurrentRow(list(study.views).index(name) if name in study.views else 0)
        self.list.blockSignals(False)
        self.kind.offer(ready_kinds(study))

    def refresh(self) -> None:
        study, name, claims = self.workspace.study, self.name, self.tabs.currentWidget() is self.claims
        # Nothing here depends on the case in view, so a change of policy needs no work.
        if self._asked == (request := (study, name, claims)):
            return
        self._asked = request
        self.notice.show_error(None)
        for control in (self.explore, self.remove):
            control.setEnabled(bool(name))
        (self._job if claims or not name else self._claims_job).cancel()
        if claims:
            add = partial(self.workspace.edit_wanted.emit, "claims", "")
            self.suggest(
                "add a figure from a paper, and Kifaru will compute it again.", add, "Add a published figure →"
            )
            self.claims.work_out(self._claims_job)
        elif name:
            self.suggest("export the figure, or right-click it to add it to the brief.", "report")
            self._job.start("Drawing", lambda progress: draw_view(study, study.views[name], None, progress), self._show)
        else:
            self._show(None)
            self.suggest("")
            self.answer.say("This study has no saved figures yet.", "Choose a policy and a kind, and press Add.")

    def _wrapped(self, title: str) -> str:
        """Wrap a title for the list. Qt's own wrapping cuts some titles short, though it leaves room for them."""
        return wrap(title, _SIDE - 44, self.fontInfo().pixelSize())

    def _forget(self) -> None:
        self._asked = None

    def _show(self, figure: Picture | TableFigure | None) -> None:
        self.figure = figure
        if figure and figure.title and (item := self.list.currentItem()):
            item.setText(self._wrapped(figure.title))
        self.chart.show_chart(figure if isinstance(figure, Chart) else None)
        self.drawing.show_drawing(figure if isinstance(figure, Drawing) else None)
        self.chart.recipe = self.drawing.recipe = self.workspace.study.views.get(self.name)
        self.table.numbers = None
        if isinstance(figure, TableFigure):
            self.table.show_table(figure.table, figure.numbers)
            self._views.setCurrentWidget(self.table)
        elif isinstance(figure, Drawing):
            self._views.setCurrentWidget(self.drawing)
            self.drawing.canvas.fit()
        else:
            self._views.setCurrentWidget(self.chart)
        view = self.chart.recipe
        description = view.description if figure and view else ""
        self.answer.say(figure.title if figure else "", description)
        self._note.setText(figure.note.replace(description, "", 1).strip() if figure else "")
        self._note.setVisible(bool(self._note.text()))
        self.export.setEnabled(figure is not None)

    def _export(self) -> None:
        figure, view = self.figure, self._views.currentWidget()
        if isinstance(figure, TableFigure):
            self.table.exporter.save_table(figure.title, lambda: figure.numbers)
        elif figure and isinstance(view, PictureView):
            view.exporter.open_dialog(figure)

    def _explore(self) -> None:
        study = self.workspace.study
        view = study.views[self.name]
        try:
            case = Request.of_view(study, view).case_of(view.scenarios[-1] if view.scenarios else view.scenario)
        except InputError as error:
            self.notice.show_error(error)
            return
        self.workspace.set_case(case)
        self.workspace.page_wanted.emit("what_if")

    def _remove(self) -> None:
        self.workspace.edit(self.workspace.study.with_entry("views", self.name, None))

    def _add(self) -> None:
        workspace = self.workspace
        study, name = with_view(workspace.study, workspace.case, workspace.scenario, self.kind.value, self.title.text())
        workspace.edit(study)
        self.title.clear()
        self.choose(name)


def create(workspace: Workspace) -> Page:
    return FiguresPage(workspace)
