from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...engine.errors import InputError, located, pick
from ..assessment import answers_as_options, read_records
from ..data_options import DataOptions
from ..options import OptionGroup, grouped, names
from ..output import check_output, progress_bar, warn

Counts = Annotated[Path, Argument(metavar="COUNTS", help="A table with a row for each year.", show_default=False)]
Saved = Annotated[Path, Option("--output", "-o", metavar="STUDY", help="The study to write.", show_default=False)]
Actions = Annotated[str | None, Option("--actions", metavar="A,B", help="Of dehorning, rangers and restocking.")]
Exact = Annotated[bool, Option("--exact-counts", help="Each animal is known.")]
Text = str | None


def _option(name: str, metavar: str, help: str) -> Any:
    return Option(f"--{name}", metavar=metavar, help=help, show_default=False)


@dataclass(frozen=True)
class ReserveOptions(OptionGroup):
    species: Annotated[str, _option("species", "NAME", "black-rhino, black-rhino-arid, white-rhino or elephant.")]
    area: Annotated[Text, _option("area", "KM2", "The reserve's area, which sets its capacity.")] = None
    capacity: Annotated[Text, _option("capacity", "N", "The most animals that the land can hold.")] = None
    below: Annotated[Text, _option("below", "N", "The threshold; by default half of the last count.")] = None
    years: Annotated[Text, _option("years", "N", "How far past the last count to look; by default 20.")] = None
    name: Annotated[Text, _option("name", "TEXT", "The reserve's name.")] = None
    count_error: Annotated[Text, _option("count-error", "CV", "A count's relative error; by default 0.06.")] = None
    budget: Annotated[Text, _option("budget", "X", "What can be spent, on top of today's spending.")] = None
    budget_per: Annotated[Text, _option("budget-per", "PERIOD", "year (the default) or total.")] = None
    currency: Annotated[Text, _option("currency", "CODE", "Any but USD needs your own prices.")] = None
    dehorned_today: Annotated[Text, _option("dehorned-today", "SHARE", "The share that is dehorned now.")] = None
    dehorn_share: Annotated[Text, _option("dehorn-share", "SHARE", "The share to keep dehorned.")] = None
    dehorning_price: Annotated[Text, _option("dehorning-price", "X", "For one animal, once.")] = None
    rangers_today: Annotated[Text, _option("rangers-today", "N", "The rangers in the field now.")] = None
    extra_rangers: Annotated[Text, _option("extra-rangers", "N", "The rangers to add.")] = None
    ranger_price: Annotated[Text, _option("ranger-price", "X", "For one ranger, for a year.")] = None
    brought_in: Annotated[Text, _option("brought-in", "N", "The animals to bring in.")] = None
    move_price: Annotated[Text, _option("move-price", "X", "For moving one animal.")] = None


@grouped
def command(
    counts: Counts,
    options: ReserveOptions,
    output: Saved,
    reading: DataOptions,
    actions: Actions = None,
    exact: Exact = False,
) -> None:
    """Make a fitted study of one reserve's herd from its counts, with actions, prices and a decision."""
    from ...analyses.assessment.answers import COUNT_ERRORS, PRICES
    from ...analyses.assessment.assessing import assess
    from ...engine.formats.saving import save_study
    from ...engine.study.assessment import Assessment

    check_output(output, ("toml",))
    fields: dict[str, Any] = {key: value for key, value in asdict(options).items() if value is not None}
    fields["species"] = options.species.strip().lower().replace("_", "-").replace(" ", "-")
    if exact and options.count_error:
        raise InputError("give either this or --count-error.", "--exact-counts")
    if exact:
        fields["count_error"] = COUNT_ERRORS["known"]
    if actions is not None:
        with located("--actions"):
            fields["offered"] = [pick("action", name.lower(), {one: one for one in PRICES}) for name in names(actions)]
    fields |= {"records": read_records(counts, reading), "source": f"Counts from {counts.name}."}
    with answers_as_options(counts), progress_bar("Fitting") as progress:
        result = assess(Assessment.read(fields), progress)
    save_study(result.study, output)
    warn(result.warnings)
    print(*result.summary, sep="\n")
