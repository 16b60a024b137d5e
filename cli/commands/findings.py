import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from ...engine.command_line import command_line
from ..network_options import FindingOptions
from ..options import AsJson, CaseOptions, NetworkName, StudyName, grouped, opened
from ..output import check_output, emit, progress_bar, save, warn

Draws = Annotated[int, Option("--draws", metavar="N", min=100, max=20_000, help="How many joint draws to keep.")]
Target = Annotated[
    Path | None, Option("--output", "-o", metavar="STUDY", help="Write the study, with the draws as its uncertainty.")
]


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    findings: FindingOptions,
    network: NetworkName = None,
    draws: Draws = 1000,
    as_json: AsJson = False,
    output: Target = None,
) -> None:
    """Feed a network's findings back: draw the model's inputs from its beliefs, for sample and risk."""
    from ...analyses.network.feedback import draws_table, feed_back
    from ...bbn.answers import ask_with, lever_settings, prepare
    from ...bbn.blueprint import network_name

    check_output(output, ("toml",))
    set_to, observed, weights = findings.parsed()
    with opened(source, options) as (study, case), progress_bar("Filling the network") as progress:
        name = network_name(study, network)
        settings = lever_settings(study, name, case, is_policy=bool(options.scenario or options.policy))
        answer = ask_with(
            study, name, case, settings, set_to, observed, False, progress, likelihoods=weights, live=True
        )
        feedback = feed_back(study, case, prepare(study, name, case)[0], answer, draws)
    warn(answer.warnings)
    if output:
        save(feedback.study, source, output)
    table = draws_table(feedback)
    inputs = {
        variable: dict(zip(("5", "50", "95"), row[1:], strict=True))
        for variable, row in zip(feedback.draws, table.rows(), strict=True)
    }
    emit(
        table, {"network": name, "uncertainty": next(iter(feedback.study.uncertainty)), "inputs": inputs}, as_json, None
    )
    advice = "Add -o STUDY.toml to keep the draws for sample and risk."
    if output:
        advice = f"Next: kifaru sample {command_line([str(output)])}"
    print(advice, file=sys.stderr)
