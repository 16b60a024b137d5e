from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from ..options import AsJson, CaseOptions, Output, SamplingOptions, StudyName, grouped, opened
from ..output import check_output, emit, print_table, progress_bar, warn

if TYPE_CHECKING:
    from ...engine.montecarlo.sampling import Sampling
    from ...engine.simulation.case import Case
    from ...engine.study.study import Study

ListLoops = Annotated[bool, Option("--loops", help="List the feedback loops too.")]


def _cases(study: "Study", options: CaseOptions) -> dict[str, "Case"]:
    """Return every scenario, or the one named, with the other options on top."""
    names = [options.scenario] if options.scenario else study.all_scenarios
    return {name: replace(options, scenario=name).case(study) for name in names}


def _sampling(study: "Study", case: "Case", options: CaseOptions, draws: SamplingOptions) -> "Sampling":
    from ...analyses.validation.extremes import over_ranges

    if draws.names_inputs:
        return draws.sampling(study, case, options)
    sampling = over_ranges(case, draws.runs, draws.seed or 0)
    return replace(sampling, design=draws.design or sampling.design)


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    draws: SamplingOptions,
    loops: ListLoops = False,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Check units, the step, extreme conditions and the study's own checks. Exit 1 if any fails."""
    from ...analyses.validation.checking import validate
    from ...analyses.validation.data import validation_data
    from ...analyses.validation.review import tally
    from ...analyses.validation.tables import STATUS_TITLES, loops_summary, loops_table, results_table

    check_output(output)
    with opened(source, options) as (study, case), progress_bar("Checking") as progress:
        study.model.require_finished()
        free = draws.free(study, case, options)
        extremes = (free, _sampling(study, free, options, draws))
        validation = validate(study, case, _cases(study, options), extremes, progress)
    results, review, rates = validation.results, validation.review, validation.rates
    warn(review.run.warnings if review.run else ())
    if as_json or output:
        warn(f"{result.title}: {result.detail}" for result in results if result.status == "warning")
        emit(results_table(results), validation_data(validation), as_json, output)
    else:
        for result in results:
            place = f"{result.place}: " if result.status == "failed" and result.place else ""
            term = f' The term at fault is "{result.term}".' if result.term and result.term not in result.detail else ""
            print(f"{STATUS_TITLES[result.status]:8} {result.title}. {place}{result.detail}{term}")
        print("", tally(results), *([rates.note] if rates else []), loops_summary(review.loops), sep="\n")
        if loops and review.loops.loops:
            print_table(loops_table(study.model, review.loops))
    if not validation.passed:
        raise Exit(1)
