from contextlib import nullcontext
from dataclasses import replace
from typing import Annotated

from typer import Option

from ...engine.errors import InputError, located, pick
from ..machine_options import MachineOptions
from ..options import AsJson, CaseOptions, Output, SamplingOptions, StudyName, grouped, opened
from ..output import check_table_or_image, emit, image_file, progress_bar, warn

Outcome = Annotated[
    str | None,
    Option("--outcome", metavar="NAME", help="An outcome, a variable for its final value, or an outcome equation."),
]
Kind = Annotated[str, Option("--kind", metavar="KIND", help="sobol, tornado, correlation, time or rule.")]
Inputs = Annotated[
    str | None, Option("--inputs", metavar="WHICH", help="What varies: uncertain, levers, both, or all by 10%.")
]
Goal = Annotated[str | None, Option("--goal", metavar="CONDITION", help="For a rule: what should hold in a run.")]


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    draws: SamplingOptions,
    where: MachineOptions,
    outcome: Outcome = None,
    kind: Kind = "sobol",
    inputs: Inputs = None,
    goal: Goal = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Find which inputs move an outcome. For Sobol indices, --runs is the number of samples."""
    from ...analyses.sensitivity.views import METHODS, build_problem, outcome_for
    from ...graphics.printing.export import export

    check_table_or_image(output)
    with located("--kind"):
        analyse = pick("analysis", kind, METHODS)
    if draws.names_inputs and inputs:
        raise InputError("it cannot be combined with --vary, --vary-policy or --uncertainty.", "--inputs")
    if goal and kind != "rule":
        raise InputError("it belongs to --kind rule. For the indices of a condition, give it as --outcome.", "--goal")
    executor = where.executor()
    with opened(source, options) as (study, case), progress_bar("Varying the inputs") as progress:
        case = draws.free(study, case, options)
        study.model.require_finished()
        with located("--goal" if goal or (kind == "rule" and not outcome) else "--outcome"):
            text = outcome_for(study, kind, goal or outcome or "")
        varied = draws.sampling(study, case, options) if draws.names_inputs else inputs or ""
        with nullcontext() if kind == "rule" and not inputs else located("--inputs"):
            problem = build_problem(study, case, kind, text, varied)
        problem = replace(problem, sampling=draws.onto(problem.sampling), runs=draws.runs, design=draws.design)
        result = analyse(replace(problem, progress=progress, executor=executor))
    warn(result.warnings)
    if picture := image_file(output):
        warn(export(result.chart, picture))
        return
    numbers = result.chart.table()
    if result.sentence and not (as_json or output):
        print(result.sentence, end="\n\n")
    emit(result.text or numbers, result.data | {"warnings": result.warnings}, as_json, output, numbers)
