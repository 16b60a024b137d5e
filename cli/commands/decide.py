from dataclasses import replace
from typing import Annotated

from typer import Option

from ...engine.errors import located, pick
from ..decision_options import DecisionOptions, choice_of
from ..machine_options import MachineOptions
from ..network_commands import decide_network
from ..network_options import FindingOptions
from ..options import AsJson, CaseOptions, Output, SamplingOptions, StudyName, grouped, opened
from ..output import check_table_or_image, emit, image_file, print_table, progress_bar, warn

KINDS = ("ranking", "information", "trade-off")
Kind = Annotated[str, Option("--kind", metavar="KIND", help="The table or chart: ranking, information or trade-off.")]


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    draws: SamplingOptions,
    own: DecisionOptions,
    where: MachineOptions,
    findings: FindingOptions,
    kind: Kind = "ranking",
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Rank the policies, value the information that would help, and weigh outcome against cost."""
    from ...analyses.decision.advice import advise
    from ...analyses.decision.advice_text import advice_paragraphs
    from ...analyses.decision.information_results import information_finding
    from ...analyses.decision.ranking import rank
    from ...analyses.decision.ranking_results import basis_note, ranking_finding, ranking_table, summary_note
    from ...analyses.decision.trade_off import trade_off
    from ...analyses.decision.trade_off_results import trade_off_finding
    from ...analyses.decision.value_of_information import with_repeats
    from ...engine.study.caveats import forecast_notes
    from ...graphics.printing.export import export

    check_table_or_image(output)
    with located("--kind"):
        pick("kind of result", kind, dict.fromkeys(KINDS))
    if findings.applies(source):
        return decide_network(findings.ask_file(source, options, draws, own, where), source, kind, as_json, output)
    executor = where.executor()
    with opened(source, options) as (study, case), progress_bar("Comparing the policies") as progress:
        choice = replace(choice_of(own.priced(study), case, options, draws, own), executor=executor)
        ranges = own.ranges(choice.base)
        advice = advise(ranking := rank(choice, progress), progress)
        results = {
            "ranking": ranking_finding(advice),
            "information": information_finding(with_repeats(advice.information, progress)),
        }
        if kind == "trade-off" or ranges:
            results["trade-off"] = trade_off_finding(trade_off(choice, ranges, progress))
    warnings = list(dict.fromkeys(warning for result in results.values() for warning in result.warnings))
    if choice.criteria.undirected:
        warnings[0] += " Add --better lower if it is bad, or --better higher if it is good."
    warn(warnings)
    notes = [*forecast_notes(study), *study.cautions]
    if picture := image_file(output):
        warn(export(results[kind].chart, picture))
    elif output or as_json:
        data = {key: value for result in results.values() for key, value in result.data.items()}
        emit(results[kind].chart.table(), data | {"notes": notes, "warnings": warnings}, as_json, output)
    else:
        for index, name in enumerate(results if kind == "ranking" else [kind]):
            said = advice_paragraphs(advice) if name == "ranking" else [results[name].sentence]
            if notes and not index:
                said.append("\n- ".join(["Read with care:", *notes]))
            print("\n" * bool(index) + "\n\n".join(said), end="\n\n")
            print_table(results[name].text or results[name].chart.table())
            if name == "ranking":
                print(summary_note(ranking), end="\n\n")
                print_table(ranking_table(ranking, as_text=True))
        if basis := basis_note(choice):
            print(f"\n{basis}")
