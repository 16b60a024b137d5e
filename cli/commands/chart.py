from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...analyses.registry import CHART_KINDS
from ...engine.errors import InputError, located, pick
from ..figure_options import FinishOptions, changes_of
from ..network_commands import chart_network
from ..network_options import FindingOptions
from ..options import (
    CaseOptions,
    NetworkName,
    OptionGroup,
    SamplingOptions,
    Show,
    StudyName,
    ends,
    grouped,
    names,
    number,
    numbers,
    opened,
    pairs,
)
from ..output import check_output, check_table_or_image, progress_bar, save, warn

if TYPE_CHECKING:
    from ...engine.study.study import Study
    from ...engine.study.views import View

File = Annotated[
    Path, Option("--output", "-o", metavar="FILE", help=".png, .svg or .pdf; .csv or .xlsx for its numbers.")
]
Save = Annotated[Path | None, Option("--save", metavar="FILE", help="Write the study, with this figure as a view.")]

_KINDS = "; ".join(f"{name}: {kind.help}" for name, kind in CHART_KINDS.items()) + ". The default is time."


@dataclass(frozen=True)
class ViewOptions(OptionGroup):
    view: Annotated[str | None, Option("--view", metavar="NAME", help="One of the study's saved views.")] = None
    kind: Annotated[str | None, Option("--kind", metavar="KIND", help=_KINDS)] = None
    show: Show = None
    scenarios: Annotated[
        str | None, Option("--scenarios", metavar="A,B", help="Overlay these scenarios, and no others.")
    ] = None
    over: Annotated[
        list[str] | None,
        Option("--over", metavar="NAME=A:B", help="A parameter to move: one for a bifurcation, two for a map."),
    ] = None
    level: Annotated[str | None, Option("--level", metavar="X", help="Where a map's contour lies.")] = None
    start: Annotated[
        list[str] | None, Option("--start", metavar="A=1,B=2", help="Another path in a phase portrait.")
    ] = None
    at: Annotated[
        str | None, Option("--at", metavar="TIME", help="Hold the clock, to find equilibria that depend on time.")
    ] = None
    network: NetworkName = None

    def chosen(self, study: "Study", scenario: str | None, uncertainty: str | None) -> "View":
        """Return the saved view, or a blank one, with the options in place of its own settings."""
        from ...engine.study.views import View

        if self.view and not study.views:
            raise InputError("the study has no saved views.", "--view")
        with located("--view"):
            view = pick("saved view", self.view, study.views) if self.view else View()
        kind = self.kind or ("scenarios" if self.scenarios and not self.view else view.kind)
        with located("--kind"):
            pick("kind of chart", kind, CHART_KINDS)
        for option in dict.fromkeys(option for offered in CHART_KINDS.values() for option in offered.options):
            kinds = [name for name, offered in CHART_KINDS.items() if option in offered.options]
            kinds += ["time"] * (option == "scenarios")
            if getattr(self, option) is not None and kind not in kinds:
                raise InputError(f'it is for --kind {" or ".join(kinds)}, and this one is "{kind}".', f"--{option}")
        if scenario and kind == "scenarios" and (self.scenarios or view.scenarios):
            raise InputError("this figure overlays several scenarios. Choose them with --scenarios.", "--scenario")
        given = {
            "scenario": scenario,
            "uncertainty": uncertainty,
            "network": self.network,
            "show": names(self.show),
            "scenarios": names(self.scenarios),
            "over": {name: ends("--over", text, name) for name, text in pairs("--over", self.over).items()},
            "starts": [numbers("--start", names(text)) for text in self.start or []],
        }
        texts = {"level": self.level, "at": self.at}
        view = view.replace(**{key: number(f"--{key}", text) for key, text in texts.items() if text is not None})
        return view.replace(kind=kind, **{key: value for key, value in given.items() if value})


@grouped
def command(
    source: StudyName,
    output: File,
    wanted: ViewOptions,
    options: CaseOptions,
    draws: SamplingOptions,
    finish: FinishOptions,
    findings: FindingOptions,
    saved: Save = None,
) -> None:
    """Draw a chart, the diagram, a network or a saved view."""
    from ...analyses.figures import draw, finished
    from ...analyses.request import Request, TableFigure
    from ...engine.formats.tables import TABLE_FORMATS, write_table
    from ...engine.study.saving_views import with_case_view
    from ...graphics.printing.export import export

    check_table_or_image(output)
    check_output(saved, ("toml",))
    finish.check()
    if saved and replace(draws, uncertainty=None) != SamplingOptions():
        raise InputError("a view takes its runs from the study. Leave out the options for sampling.", "--save")
    if findings.applies(source):
        if saved:
            raise InputError("a network file cannot hold a view.", "--save")
        answer = findings.ask_file(source, options, draws, replace(wanted, kind=None))
        return chart_network(answer, wanted.kind, output, finish)
    with opened(source, options) as (study, case), progress_bar("Drawing") as progress:
        view = wanted.chosen(study, options.scenario, draws.uncertainty)
        if CHART_KINDS[view.kind].table and output.suffix.lower()[1:] not in TABLE_FORMATS:
            raise InputError(f'"{wanted.view or view.kind}" is a table, so write it as .csv or .xlsx.', "--output")
        request = Request.of_view(study, view, changes_of(study, options), progress)
        if wanted.view and (options.given or replace(wanted, view=None) != ViewOptions()):
            # The saved title and description speak of the saved settings.
            view = view.replace(title=view.title and f"{view.title}, adjusted", description="")
        free = draws.free(study, request.case if wanted.view else case, options)
        sampling = (lambda name: draws.sampling(study, free, options, name)) if draws != SamplingOptions() else None
        whole = draw(replace(request, view=view.whole(), case=free, sampling=sampling))
        view = finish.onto(view, study, whole)
        figure = finished(whole, view)
    if isinstance(figure, TableFigure):
        write_table(figure.numbers, output)
        warn([*case.warnings, *free.warnings, *filter(None, [figure.note.removeprefix(view.description).strip()])])
    else:
        warn([*case.warnings, *free.warnings, *export(figure, output, view.size or "page", view.greyscale)])
    if saved:
        changed = request.case if replace(options, scenario=None).given else None
        if changed and view.kind == "scenarios":
            raise InputError("a view of several scenarios cannot keep changes to them all.", "--save")
        study, name = with_case_view(study, view, changed, figure.title)
        save(study, source, saved)
        print(f"The view is called {name}.")
