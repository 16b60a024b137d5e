"""Draw a figure of any registered kind."""

from dataclasses import replace
from typing import TypeVar, cast

from ..engine.errors import pick
from ..engine.progress import Progress, silent
from ..engine.simulation.case import Case
from ..engine.study.study import Study
from ..engine.study.views import View
from ..graphics.chart import Chart
from ..graphics.printing.export import Picture
from ..graphics.selection import selected
from .registry import CHART_KINDS
from .request import Request, TableFigure
from .sentences import joined
from .what_if.charts import assumptions

Figure = TypeVar("Figure", bound=Picture | TableFigure)


def draw(request: Request) -> Picture | TableFigure:
    """Draw the figure of the request's view, under the view's own title and description where it has them."""
    view = request.view
    figure = pick("kind of chart", view.kind, CHART_KINDS).draw(request)
    untold = [text for text in assumptions(request.study, [request.case]) if text not in figure.note]
    note = joined(view.description, figure.note, *untold)
    return finished(replace(figure, note=note), view)


def finished(figure: Figure, view: View) -> Figure:
    """Give a figure the view's title and note, and a chart its choice of panels, lines and axes."""
    chosen = selected(figure, view) if isinstance(figure, Chart) else figure
    note = figure.note if view.note is None else view.note
    return cast(Figure, replace(chosen, title=view.title or chosen.title, note=note))


def draw_view(study: Study, view: View, case: Case | None = None, progress: Progress = silent) -> Picture | TableFigure:
    """Draw a saved view, for the `case` given or else for the view's own."""
    request = Request.of_view(study, view, progress=progress)
    return draw(replace(request, case=case) if case else request)
