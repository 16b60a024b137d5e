from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...engine.errors import InputError, located
from ..options import CaseOptions, StudyName, ends, grouped, names, number, opened
from ..output import progress_bar
from ..stability import At, Delivery

if TYPE_CHECKING:
    from ...analyses.stability.spans import Over
    from ...engine.simulation.case import Case

Overs = Annotated[
    list[str] | None, Option("--over", metavar="NAME=A:B", help="The parameter to move; NAME alone takes its range.")
]
Stocks = Annotated[str | None, Option("--show", metavar="A,B", help="The stocks to draw.")]
Mapped = Annotated[
    str | None, Option("--map", metavar="NAME", help="Instead, map a threshold or outcome; give --over twice.")
]
Until = Annotated[
    str | None, Option("--until", metavar="CONDITION", help="Instead, how far each lever must move for this to flip.")
]
Level = Annotated[str | None, Option("--level", metavar="X", help="The map's contour, or what --until must pass.")]
Grid = Annotated[int | None, Option("--grid", metavar="N", help="Points along each side of the map; by default 200.")]


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    delivery: Delivery,
    over: Overs = None,
    at: At = None,
    show: Stocks = None,
    quantity: Mapped = None,
    until: Until = None,
    level: Level = None,
    grid: Grid = None,
) -> None:
    """Follow the equilibria as a parameter moves, map an outcome over two, or find where an outcome flips."""
    from ...analyses.stability import charts, tables
    from ...analyses.stability import text as words
    from ...analyses.stability.bifurcation import bifurcate
    from ...analyses.stability.levers import tipping_points
    from ...analyses.stability.maps import parameter_map

    delivery.check()
    mode = "--until" if until is not None else "--map" if quantity is not None else ""
    given = {"--map": quantity, "--level": level, "--grid": grid, "--at": at, "--show": show}
    fitting = {"--until": ["--level"], "--map": ["--map", "--level", "--grid"], "": ["--at", "--show"]}[mode]
    for option, value in given.items():
        if value is not None and option not in fitting:
            raise InputError(f"it does not go with {mode}." if mode else "it needs --map.", option)
    height = None if level is None else number("--level", level)
    with opened(source, options) as (_, case), progress_bar("Following") as progress:
        spans = [_span(case, text) for text in over or []]
        if until is not None:
            with located("--until"):
                tippings = tipping_points(case, until, spans, level=height, progress=progress)
            table, data = tables.tipping_table(tippings), tables.tipping_json(tippings)
            summary = words.tipping_summary(tippings)
            delivery.deliver(summary, table, table, data, lambda: charts.tipping_chart(tippings), data["warnings"])
        elif quantity is not None:
            if len(spans) != 2:
                raise InputError("a map needs two parameters, so give --over twice.", "--over")
            with located("--map"):
                mapped = parameter_map(case, quantity, spans[0], spans[1], level=height, grid=grid, progress=progress)
            delivery.deliver(
                words.map_summary(mapped),
                tables.contour_table(mapped),
                tables.map_table(mapped),
                tables.map_json(mapped),
                lambda: charts.map_chart(mapped),
                mapped.warnings,
            )
        else:
            if len(spans) != 1:
                raise InputError("name one parameter, as NAME=A:B; or two, with --map NAME.", "--over")
            diagram = bifurcate(case, spans[0], at=None if at is None else number("--at", at), progress=progress)
            with located("--show"):
                shown = [diagram.dynamics.stocks[diagram.dynamics.index(name)] for name in names(show)]
            delivery.deliver(
                words.bifurcation_summary(diagram, shown),
                tables.points_table(diagram),
                tables.branches_table(diagram),
                tables.bifurcation_json(diagram),
                lambda: charts.bifurcation_chart(diagram, shown),
                diagram.warnings,
            )


def _span(case: "Case", text: str) -> "Over":
    from ...analyses.stability.spans import span_of

    name, sign, between = (part.strip() for part in text.partition("="))
    with located("--over"):
        span = span_of(case, (name, *ends("--over", between, name)) if sign else name)
    return span.name, span.low, span.high
