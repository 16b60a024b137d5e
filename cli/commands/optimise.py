from dataclasses import asdict
from typing import Annotated

from typer import Option

from ...engine.errors import InputError
from ..control_options import ProblemOptions, stated
from ..options import AsJson, CaseOptions, Output, StudyName, grouped, opened
from ..output import check_table_or_image, emit, image_file, print_table, progress_bar, warn

Rank = Annotated[bool, Option("--rank", help="Rank the strategies, with ACER and ICER.")]
Limits = Annotated[bool, Option("--limits", help="Also work out what each limit costs.")]
_MOST_PERIODS_PRINTED = 40


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    asked: ProblemOptions,
    rank: Rank = False,
    limits: Limits = False,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Find the best plan for a study's levers over time."""
    from ...analyses.control.charts import frontier_chart, plan_chart
    from ...analyses.control.data import plan_data, ranking_data
    from ...analyses.control.optimum import limit_costs, optimise
    from ...analyses.control.ranking import rank_strategies
    from ...analyses.control.tables import comparison_table, limits_table, plan_table, ranking_table
    from ...analyses.control.text import aim, basis_note, plan_summary
    from ...graphics.printing.export import export

    check_table_or_image(output)
    if rank and limits:
        raise InputError("--limits is about one plan, so it cannot go with --rank.")
    picture = image_file(output)
    with (
        opened(source, options) as (study, case),
        stated(study, options, asked) as (problem, levers),
        progress_bar("Optimising") as progress,
    ):
        warn(filter(None, [basis_note(problem)]))
        if rank:
            own = levers if asked.control or not options.scenario else ()
            ranking, optimum, costs = rank_strategies(study, case, problem, own, progress), None, []
        else:
            ranking, optimum = None, optimise(case, problem, levers, progress)
            costs = limit_costs(optimum, progress) if limits else []
    if ranking:
        warn([*ranking.warnings, *ranking.strategies[0].optimum.plan.run.warnings])
        if picture:
            warn(export(frontier_chart(ranking), picture))
        else:
            emit(ranking_table(ranking), ranking_data(ranking), as_json, output)
    if not optimum:
        return
    warn([*optimum.warnings, *(["The plan has no limits to cost."] if limits and not costs else [])])
    if picture:
        warn(export(plan_chart(study, optimum), picture))
    elif as_json or output:
        data = plan_data(optimum) | ({"limits": [asdict(cost) for cost in costs]} if limits else {})
        emit(plan_table(optimum), data, as_json, output)
    else:
        print(aim(optimum.task), plan_summary(optimum), sep="\n")
        tables = [comparison_table(optimum), *([limits_table(costs)] if costs else [])]
        if len(optimum.plan.edges) <= _MOST_PERIODS_PRINTED + 1:
            tables.append(plan_table(optimum, as_text=True))
        for table in tables:
            print()
            print_table(table)
