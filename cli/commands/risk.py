from dataclasses import replace
from typing import Annotated

from typer import Option

from ...engine.errors import InputError, located, pick
from ..machine_options import MachineOptions
from ..options import AsJson, CaseOptions, Output, StudyName, grouped, number, opened
from ..output import check_table_or_image, emit, image_file, print_table, progress_bar, warn

KINDS = ("risk", "futures", "doubt")


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    where: MachineOptions,
    of: Annotated[str | None, Option("--of", metavar="VARIABLE", help="The variable to watch.")] = None,
    below: Annotated[str | None, Option("--below", metavar="N", help="The threshold.")] = None,
    since: Annotated[str | None, Option("--since", metavar="TIME", help="Count no fall before this time.")] = None,
    generation: Annotated[
        str | None, Option("--generation", metavar="YEARS", help="A generation's length, for the Red List's figures.")
    ] = None,
    fixed_values: Annotated[
        bool, Option("--fixed-values", help="Leave out doubt about parameters, and keep chance.")
    ] = False,
    uncertainty: Annotated[
        str | None, Option("--uncertainty", metavar="NAME", help="One of the study's designs; by default the first.")
    ] = None,
    runs: Annotated[int | None, Option("--runs", metavar="N", help="How many futures; by default 10,000.")] = None,
    seed: Annotated[int | None, Option("--seed", metavar="S", help="The seed; by default the study's.")] = None,
    kind: Annotated[str, Option("--kind", metavar="KIND", help="The chart for -o: risk, futures or doubt.")] = "risk",
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Give the chance of falling below a threshold by each year, under every policy."""
    from ...analyses.risk import charts, tables, text
    from ...analyses.risk.policies import policy_risks
    from ...analyses.risk.question import RiskQuestion, stated_risk
    from ...analyses.risk.red_list import red_list
    from ...analyses.risk.spread import doubt_and_chance
    from ...engine.progress import part
    from ...engine.simulation.run import SERIES_SECTIONS
    from ...engine.study.caveats import forecast_notes
    from ...graphics.printing.export import export

    check_table_or_image(output)
    with located("--kind"):
        pick("kind of chart", kind, dict.fromkeys(KINDS))
    flags = {"below": "--below", "start": "--since", "generation": "--generation"}
    given = dict(zip(flags, (below, since, generation), strict=True))
    figures = {key: number(flags[key], value) for key, value in given.items() if value is not None}
    with opened(source, options) as (study, case), progress_bar("Running the futures") as progress:
        with located("--of"):
            variable = of and study.model.find(of, *SERIES_SECTIONS)
        if uncertainty:
            with located("--uncertainty"):
                pick("uncertainty", uncertainty, study.uncertainty)
        try:
            risk = stated_risk(study, of=variable, runs=runs, uncertainty=uncertainty, **figures)
        except InputError as error:
            if error.path and (flag := {**flags, "runs": "--runs"}.get(error.path[0])):
                error.path = (flag,)
            raise
        risk = risk if options.stop is None else risk.replace(stop=None)
        question = RiskQuestion(study, risk, fixed_values, seed, where.executor())
        risks = policy_risks(question, case, part(progress, 0, 3))
        focus, red = risks.focus, None
        spread = doubt_and_chance(question, focus, part(progress, 1, 3))
        warnings = [*text.omissions(fixed_values, focus), *risks.warnings]
        try:
            red = red_list(question, case, part(progress, 2, 3)) if risk.generation else None
        except InputError as error:  # the risk itself still stands
            warnings.append(f"The Red List's figures could not be worked out: {error}")
    warn(warnings)
    if picture := image_file(output):
        drawn = {
            "risk": lambda: charts.risk_chart(risks),
            "futures": lambda: charts.futures_chart(study, focus, risks.colours[risks.in_view]),
            "doubt": lambda: charts.spread_chart(study, spread),
        }[kind]()
        warn(export(replace(drawn, note=" ".join([drawn.note, *risks.warnings])), picture))
    elif output or as_json:
        data = tables.futures_data(study, focus) | {
            "since": question.start(case),
            "policies": tables.policies_data(risks),
            "doubt": tables.spread_data(spread),
            "red_list": red and tables.red_list_data(red),
            "notes": [*forecast_notes(study), *study.cautions],
            "warnings": warnings,
        }
        emit(tables.futures_table(study, focus), data, as_json, output)
    else:
        print(f"{text.risk_sentence(risks)} {text.comparison_sentence(risks)}".strip(), end="\n\n")
        print_table(tables.risk_table(risks))
        if focus.varies:
            print(
                "",
                " ".join(text.spread_sentences(spread)).strip(),
                text.basis_note(focus),
                *forecast_notes(study),
                *study.cautions,
                sep="\n",
            )
        if red:
            print("", " ".join(text.red_list_sentences(red)), "", sep="\n")
            for table in (tables.decline_table(red), tables.extinction_table(red)):
                print_table(table)
                print()
            print(" ".join(text.red_list_notes(red)))
