import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from ...engine.command_line import command_line
from ...engine.errors import InputError, located, pick
from ..options import AsJson, CaseOptions, StudyName, opened
from ..output import check_output, emit, progress_bar, save, warn

Name = Annotated[str | None, Option("--name", metavar="NAME", help="What to call the network in the study.")]
Inputs = Annotated[
    list[str] | None,
    Option("--input", metavar="NAME[=PRIOR]", help="A parameter or a stock's start, in place of those proposed."),
]
Outcomes = Annotated[
    list[str] | None, Option("--outcome", metavar="NAME", help="An outcome or a variable, in place of those proposed.")
]
Intervals = Annotated[int, Option("--intervals", metavar="N", min=1, max=30, help="How many for each node.")]
Cut = Annotated[str, Option("--cut", metavar="HOW", help="probability, width or change.")]
Points = Annotated[int | None, Option("--points", metavar="N", min=1, help="Runs for each row of a table.")]
Target = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Build it: into a copy of the study (.toml), or as a network file."),
]


def command(
    source: StudyName,
    name: Name = None,
    inputs: Inputs = None,
    outcomes: Outcomes = None,
    intervals: Intervals = 4,
    cut: Cut = "probability",
    points: Points = None,
    as_json: AsJson = False,
    output: Target = None,
) -> None:
    """Propose a Bayesian network for a study's model, and with -o build it."""
    from ...bbn.answers import prepare
    from ...bbn.draft import Cutting, NetworkDraft, try_out
    from ...bbn.files import FORMAT_TITLES, write_network
    from ...bbn.intervals import METHODS
    from ...bbn.proposals import free_name
    from ...engine.formats.tables import Table

    check_output(output, ("toml", *FORMAT_TITLES))
    with located("--cut"):
        pick("way to cut", cut, METHODS)
    priors = {text.partition("=")[0].strip(): text.partition("=")[2].strip() for text in inputs or ()}
    with opened(source, CaseOptions()) as (study, case), progress_bar("Making trial runs") as progress:
        if name in study.networks:
            raise InputError(f'the study has a network "{name}" already.', "--name")
        name = name or free_name("my-network", study.networks, "-")
        draft = NetworkDraft.proposed(study, name, progress, priors, outcomes or (), Cutting(cut, intervals))
        trial = try_out(study, draft.with_settings(points=points) if points else draft, progress)
        if trial.refusal:
            raise trial.refusal
        built = study.with_entry("networks", name, trial.design)
        network = prepare(built, name, case, progress)[1] if output else None
    warn(trial.warnings)
    if output and network:
        warn(network.warnings)
        if output.suffix.lower() == ".toml":
            save(built, source, output)
        else:
            warn(write_network(network, output))
    plan = trial.plan
    nodes = {
        key: {
            "title": plan.title(key),
            "prior": node.prior,
            "outcome": node.outcome,
            "states": list(plan.states[key].labels),
        }
        for key, node in trial.design.nodes.items()
    }
    rows = [
        [key, plan.title(key), node.prior or node.outcome, "; ".join(plan.states[key].labels)]
        for key, node in trial.design.nodes.items()
    ]
    table = Table.of_rows("Nodes", ["Node", "Title", "Prior or outcome", "States"], rows)
    emit(table, {"network": name, "nodes": nodes, "runs": trial.evaluations}, as_json, None)
    if output is None:
        advice = f"Add -o STUDY.toml to build it, which takes {trial.evaluations:,} runs."
    else:
        which = f" --network {name}" if output.suffix.lower() == ".toml" else ""
        advice = f"Next: kifaru ask {command_line([str(output)])}{which}"
    print(f"The priors are assumed. {advice}", file=sys.stderr)
