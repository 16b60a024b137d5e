"""What the commands that draw a figure, or recompute a published one, share."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..engine.errors import InputError, located, pick, unknown
from .options import CaseOptions, OptionGroup, open_ends

if TYPE_CHECKING:
    from ..engine.study.scenarios import Scenario
    from ..engine.study.study import Study
    from ..engine.study.views import View

Size = Annotated[str, Option("--size", metavar="SIZE", help="column, page or slide.")]
Greyscale = Annotated[bool, Option("--greyscale", help="Tell series apart without colour.")]


def changes_of(study: "Study", options: CaseOptions) -> "Scenario":
    """Return, as a scenario, what the options lay on top of any scenario.

    A time setting counts even where it repeats the study's own.
    """
    from ..engine.study.cases import scenario_of

    case = replace(options, scenario=None).case(study)
    return scenario_of(case, study.time, "").replace(**options.timing(case))


@dataclass(frozen=True)
class FinishOptions(OptionGroup):
    """The choices of the export dialog."""

    title: Annotated[str | None, Option("--title", metavar="TEXT", help="In place of the figure's own.")] = None
    note: Annotated[str | None, Option("--note", metavar="TEXT", help="The small print, in place of its own.")] = None
    panel: Annotated[
        list[str] | None, Option("--panel", metavar="NAME", help="Keep this panel, by title or number. Repeats.")
    ] = None
    hide: Annotated[
        list[str] | None, Option("--hide", metavar="LABEL", help="Leave out this entry of the legend. Repeats.")
    ] = None
    years: Annotated[
        str | None,
        Option("--years", "--x-limits", metavar="A:B", help="The horizontal axis. Either end may be left empty."),
    ] = None
    y_limits: Annotated[
        list[str] | None,
        Option("--y-limits", metavar="[PANEL=]A:B", help="The vertical axis of one panel, or of all. Repeats."),
    ] = None
    log: Annotated[bool, Option("--log", help="Make every vertical axis logarithmic.")] = False
    log_panel: Annotated[
        list[str] | None, Option("--log-panel", metavar="NAME", help="Make this panel's logarithmic. Repeats.")
    ] = None
    labels: Annotated[str | None, Option("--labels", metavar="WHERE", help="Name lines at: ends or legend.")] = None
    size: Annotated[
        str | None, Option("--size", metavar="SIZE", help="column, page (the default), slide, or 120x80 in mm.")
    ] = None
    greyscale: Greyscale = False

    def check(self) -> None:
        """Refuse what cannot work before the figure is worked out."""
        from ..graphics.printing.sizes import size_of

        with located("--size"):
            size_of(self.size or "page")
        with located("--labels"):
            pick("place", self.labels or "ends", dict.fromkeys(("ends", "legend")))
        open_ends("--years", self.years or ":")

    def onto(self, view: "View", study: "Study", figure: object) -> "View":
        """Put these choices into a view of the figure."""
        from ..engine.study.views import ALL_PANELS
        from ..graphics.chart import Chart
        from ..graphics.selection import can_be_log, panel_names

        given: dict[str, Any] = {"title": self.title, "note": self.note, "size": self.size, "labels": self.labels}
        given["greyscale"] = self.greyscale or None
        if not isinstance(figure, Chart):
            if self.panel or self.hide or self.years or self.y_limits or self.log or self.log_panel:
                raise InputError("this figure is no chart, so it has no panels or axes to choose.")
            return view.replace(**{key: value for key, value in given.items() if value is not None})
        titles = panel_names(figure)

        def panel(option: str, text: str) -> str:
            name = study.model.get(text)
            known = {str(n): title for n, title in enumerate(titles, 1)} | {title.casefold(): title for title in titles}
            if found := known.get(text.casefold()) or (name and known.get(study.model.title(name).casefold())):
                return found
            raise InputError(unknown("panel", text, titles), option)

        if self.years:
            given["x_min"], given["x_max"] = open_ends("--years", self.years)
        given["y_min"], given["y_max"] = dict(view.y_min), dict(view.y_max)
        for text in self.y_limits or []:
            name, _, ends = text.rpartition("=")
            for key, end in zip(("y_min", "y_max"), open_ends("--y-limits", ends), strict=True):
                if end is not None:
                    given[key][panel("--y-limits", name) if name else ALL_PANELS] = end
        log = [ALL_PANELS] if self.log else [panel("--log-panel", text) for text in self.log_panel or []]
        able = [title for title, one in zip(titles, figure.panels, strict=True) if can_be_log(one)]
        if log and not (able and {*log} <= {*able, ALL_PANELS}):
            raise InputError("bars and maps cannot have a logarithmic axis.", "--log" if self.log else "--log-panel")
        labels = {mark.label.casefold(): mark.label for mark in figure.legend()}
        for text in self.hide or []:
            if text.casefold() not in labels:
                raise InputError(unknown("entry of the legend", text, labels.values()), "--hide")
        given["log"] = log or None
        given["panels"] = [panel("--panel", text) for text in self.panel or []] or None
        given["hide"] = [*view.hide, *(labels[text.casefold()] for text in self.hide or [])]
        return view.replace(**{key: value for key, value in given.items() if value is not None})
