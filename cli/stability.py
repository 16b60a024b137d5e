"""What the commands `equilibria` and `bifurcate` share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..engine.errors import located, pick
from .figure_options import Greyscale, Size
from .options import AsJson, OptionGroup, Output
from .output import check_table_or_image, emit, image_file, warn

if TYPE_CHECKING:
    from ..engine.formats.tables import Table
    from ..graphics.chart import Chart

At = Annotated[str | None, Option("--at", metavar="TIME", help="Hold the clock, where the equations depend on time.")]


@dataclass(frozen=True)
class Delivery(OptionGroup):
    """A table to read, JSON, a spreadsheet of the numbers or, for an image file, the chart."""

    as_json: AsJson = False
    output: Output = None
    size: Size = "page"
    greyscale: Greyscale = False

    def check(self) -> None:
        from ..graphics.printing.sizes import SIZES

        check_table_or_image(self.output)
        with located("--size"):
            pick("size", self.size, SIZES)

    def deliver(
        self,
        summary: str,
        table: "Table",
        numbers: "Table",
        data: Any,
        chart: "Callable[[], Chart]",
        warnings: Iterable[str],
    ) -> None:
        from ..graphics.printing.export import export

        if picture := image_file(self.output):
            warn([*warnings, *export(chart(), picture, self.size, self.greyscale)])
            return
        warn(warnings)
        reading = not (self.output or self.as_json)
        if reading:
            print(summary)
        if len(table) or not reading:
            emit(table, data, self.as_json, self.output, numbers)
