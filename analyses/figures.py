"""Draw a figure of any registered kind."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar, cast

from ..engine.errors import pick
from ..engine.progress import Progress, silent
from ..engine.simulation.case import Case
from ..engine.study.study import Study
from ..engine.study.views import View, wording
from ..graphics.chart import Chart
from ..graphics.printing.export import Picture
from ..graphics.selection import panel_names, selected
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
    view = up_to_date(view, figure)
    chosen = selected(figure, view) if isinstance(figure, Chart) else figure
    note = figure.note if view.note is None else view.note
    own = wording(view.title) in ("", wording(chosen.title))  # its own title, perhaps with last year's figures
    return cast(Figure, replace(chosen, title=chosen.title if own else view.title, note=note))


def up_to_date(view: View, figure: Picture | TableFigure) -> View:
    """Give the view with a chart's panels and lines under the names that they have now, since figures in them move."""
    if not isinstance(figure, Chart):
        return view
    panels = panel_names(figure)
    labels = dict.fromkeys(mark.label for panel in figure.panels for mark in panel.marks if mark.label)
    hide = [_name_now(name, labels) for name in view.hide]
    # Lines that are drawn as one may part, and others may meet.
    gone = {line for name in view.hide if name not in labels for line in _lines_of(name)}
    shared = gone | {line for name in hide for line in _lines_of(name)}
    hide += [label for label in labels if (lines := _lines_of(label)) & gone and lines <= shared]
    return view.replace(
        hide=tuple(dict.fromkeys(hide)),
        panels=[_name_now(name, panels) for name in view.panels],
        log=[_name_now(name, panels) for name in view.log],
        y_min={_name_now(name, panels): low for name, low in view.y_min.items()},
        y_max={_name_now(name, panels): high for name, high in view.y_max.items()},
    )


def _name_now(name: str, names: Collection[str]) -> str:
    """Find the one name that differs from this in its figures alone, or else keep it."""
    alike = [other for other in names if wording(other) == wording(name)]
    return alike[0] if len(alike) == 1 else name


def _lines_of(label: str) -> set[str]:
    """Name the lines behind a label such as "A and B (the lines coincide): 8%"."""
    names, shared, _ = re.sub(r": (under |over )?\d+%$", "", label).partition(" (the lines coincide)")
    return set(re.split(", | and ", names)) if shared else {names}


def draw_view(study: Study, view: View, case: Case | None = None, progress: Progress = silent) -> Picture | TableFigure:
    """Draw a saved view, for the `case` given or else for the view's own."""
    request = Request.of_view(study, view, progress=progress)
    return draw(replace(request, case=case) if case else request)
