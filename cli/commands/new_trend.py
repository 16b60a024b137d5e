from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...engine.command_line import command_line
from ...engine.errors import located
from ..data_options import DataOptions
from ..options import grouped, number, pairs
from ..output import check_output, progress_bar, warn


@grouped
def command(
    counts: Annotated[Path, Argument(metavar="COUNTS", help="A table with a column of counts.", show_default=False)],
    reading: DataOptions,
    output: Annotated[Path, Option("--output", "-o", metavar="STUDY", help="The study to write, a .toml file.")],
    column: Annotated[str, Option("--column", metavar="NAME", help="The column of counts, if there are several.")] = "",
    exact: Annotated[bool, Option("--exact-counts", help="The counts have no error.")] = False,
    below: Annotated[
        str | None, Option("--below", metavar="N", help="The threshold; by default half of the last count.")
    ] = None,
    years: Annotated[str, Option("--years", metavar="N", help="How far to look past the last count.")] = "50",
    generation: Annotated[
        str | None, Option("--generation", metavar="YEARS", help="A generation's length, for the Red List's figures.")
    ] = None,
) -> None:
    """Fit a trend to the counts of any species, and give its risk."""
    from ...analyses.calibration.adopting import fit_and_adopt
    from ...analyses.risk.policies import policy_risks
    from ...analyses.risk.question import RiskQuestion, stated_risk
    from ...analyses.risk.text import level_sentence, omissions, risk_sentence
    from ...analyses.risk.trend import count_column, counts_of, trend_sentence, trend_study
    from ...engine.formats.saving import save_study
    from ...engine.study.caveats import forecast_notes

    check_output(output, ("toml",))
    threshold, span = None if below is None else number("--below", below), number("--years", years)
    table = reading.read(counts)
    with located(file=str(counts)), progress_bar("Fitting the trend") as progress:
        heading = count_column(table, column or next(iter(pairs("--match", reading.match)), ""))
        study = trend_study(counts_of(table, heading, f"Imported from {counts.name}."), threshold, span, exact)
        if generation is not None:
            study = study.replace(risk=stated_risk(study, generation=number("--generation", generation)))
        adopted = fit_and_adopt(study, progress, backtest=True)
        study = adopted.study
        risks = policy_risks(RiskQuestion(study, stated_risk(study)), study.case())
    save_study(study, output)
    warn([*adopted.warnings, *omissions(False, risks.focus), *risks.warnings])
    print(risk_sentence(risks), level_sentence(risks.focus))
    print(trend_sentence(study), *forecast_notes(study))
    print(f"Wrote {output}. To see its Risk page: kifaru {command_line([str(output)])}")
