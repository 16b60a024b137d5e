from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ...engine.errors import InputError, located
from ..case_options import CaseTableOptions
from ..network_options import FindingOptions, refuse_options
from ..options import AsJson, CaseOptions, NetworkName, OptionGroup, Output, grouped, names, opened
from ..output import check_output, emit, emit_csv, print_table, progress_bar, warn

if TYPE_CHECKING:
    from ...bbn.answers import Answer
    from ...bbn.junction import Evidence
    from ...bbn.network import Network
    from ...bbn.quality import Quality
    from ...engine.formats.tables import Table

Source = Annotated[
    str, Argument(metavar="STUDY_OR_NETWORK_FILE", help="A study, or a network file.", show_default=False)
]
Explain = Annotated[bool, Option("--explain", help="Give the most probable explanation.")]
Target = Annotated[
    str | None, Option("--sensitivity", metavar="NODE", help="Rank the findings that would tell most about a node.")
]
Shown = Annotated[str | None, Option("--table", metavar="NODE", help="Give a node's own table.")]


@dataclass(frozen=True)
class ModelOptions(OptionGroup):
    network: NetworkName = None
    direct: Annotated[bool, Option("--direct", help="Also answer the questions by direct simulation.")] = False
    quality: Annotated[bool, Option("--quality", help="Say how close the network comes to its model.")] = False


@dataclass(frozen=True)
class RowOptions(OptionGroup):
    cases: Annotated[
        Path | None, Option("--cases", metavar="CASES", help="Give beliefs for each row of a table of cases.")
    ] = None
    show: Annotated[str | None, Option("--show", metavar="A,B", help="With --cases: only these nodes.")] = None
    test: Annotated[
        str | None, Option("--test", metavar="NODE", help="With --cases: how well this node is predicted.")
    ] = None
    folds: Annotated[
        int | None, Option("--folds", metavar="K", help="With --test: folds of cross-validation; 5, or 0 for none.")
    ] = None


@grouped
def command(
    source: Source,
    options: CaseOptions,
    findings: FindingOptions,
    model: ModelOptions,
    rows: RowOptions,
    reading: CaseTableOptions,
    explain: Explain = False,
    sensitivity: Target = None,
    table: Shown = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Read the probabilities of a study's Bayesian network, or of a network file."""
    from ...bbn.answers import ask_with, evidence_of, lever_settings, prepare
    from ...bbn.blueprint import network_name
    from ...bbn.files import is_network_file, network_stem, read_network
    from ...bbn.quality import assess

    check_output(output)
    if explain + bool(sensitivity) + bool(table) + model.quality + bool(rows.cases) > 1:
        raise InputError("give only one of --explain, --sensitivity, --table, --quality and --cases.")
    if not rows.cases and (rows != RowOptions() or reading != CaseTableOptions()):
        raise InputError("--test, --show and the options for reading a table need --cases CASES.")
    if (rows.test and rows.show) or (rows.folds is not None and not rows.test):
        raise InputError("--folds goes with --test, and --show does not.")
    do, given, weights = findings.parsed()
    assessed = None
    if not is_network_file(source):
        with opened(source, options) as (study, case), progress_bar("Filling the network") as progress:
            name = network_name(study, model.network)
            settings = lever_settings(study, name, case, is_policy=bool(options.scenario or options.policy))
            answer = ask_with(study, name, case, settings, do, given, model.direct, progress, likelihoods=weights)
            assessed = assess(prepare(study, name, case)[0], answer, progress) if model.quality else None
    elif rows.cases:
        refuse_options(source, options, model)
        network = read_network(Path(source).expanduser())
        if (network.findings or network.likelihoods) and not findings.retract:
            warn(["The file's saved findings are left out: each row is a case of its own."])
        with located(file=source):
            return _ask_cases(network, evidence_of(network, do, given, weights), rows, reading, as_json, output)
    else:
        name, answer = network_stem(Path(source)), findings.ask_file(source, options, model, live=False)
    label = answer.network.label
    warn([*([f"{answer.network.title}: {label}."] if label else []), *answer.warnings])
    data: dict[str, Any] = {"nodes": answer.nodes, "questions": answer.questions, "network": name, "label": label}
    with located(file=source):
        if rows.cases:
            return _ask_cases(answer.network, answer.evidence, rows, reading, as_json, output)
        text, numbers, more = _views(answer, explain, sensitivity, table, assessed)
    emit(text, data | more, as_json, output, numbers)
    if answer.strategy and not (as_json or output or explain or sensitivity or table or assessed):
        from ...analyses.network.decision_results import strategy_sentence
        from ...analyses.network.tables import policy_table

        print(f"\n{strategy_sentence(answer)}")
        if any(policy.knows for policy in answer.strategy.policies.values()):
            print()
            print_table(policy_table(answer, as_text=True))


def _ask_cases(
    network: "Network",
    evidence: "Evidence",
    rows: RowOptions,
    reading: CaseTableOptions,
    as_json: bool,
    output: Path | None,
) -> None:
    from ...analyses.network.case_tables import beliefs_table, confusion_table, score_table
    from ...bbn.prediction import case_beliefs
    from ...bbn.scoring import FOLDS, assess_predictions

    assert rows.cases
    cases = reading.read(rows.cases, network)
    if rows.test:
        with located("--test"), progress_bar("Testing") as progress:
            folds = FOLDS if rows.folds is None else rows.folds
            assessment = assess_predictions(network, cases, rows.test, folds, evidence, progress)
        warn(assessment.warnings)
        data = asdict(assessment)
        emit(score_table(assessment, as_text=True), data.pop("scores") | data, as_json, output, score_table(assessment))
        if not (as_json or output):
            print()
            print_table(confusion_table(assessment))
        return
    with progress_bar("Answering the cases") as progress:
        beliefs = case_beliefs(network, cases, names(rows.show), evidence, progress)
    warn(beliefs.warnings)
    table = beliefs_table(network, cases, beliefs)
    if not (output.suffix.lower() == ".json" if output else as_json):
        return emit_csv(table, output)
    by_node = {
        name: [dict(zip(network.nodes[name].states.labels, row, strict=True)) for row in chances.tolist()]
        for name, chances in beliefs.chances.items()
    }
    by_row = [dict(zip(by_node, row, strict=True)) for row in zip(*by_node.values(), strict=True)]
    emit(table, {"cases": by_row, "warnings": beliefs.warnings}, as_json, output)


def _views(
    answer: "Answer", explain: bool, target: str | None, shown: str | None, quality: "Quality | None"
) -> tuple["Table", "Table", dict[str, Any]]:
    """Return the table to read, the table for a spreadsheet, and the further keys of the JSON."""
    from ...analyses.network import tables
    from ...bbn.explanation import most_probable, sensitivity_to_findings
    from ...bbn.moments import moments

    network = answer.network
    more: dict[str, Any] = {"direct": answer.direct.questions} if answer.direct else {}
    more |= {
        "moments": {name: asdict(spread) for name, spread in moments(answer).items()},
        **tables.strategy_data(answer),
    }
    if explain:
        story = most_probable(answer)
        text, numbers = (tables.explanation_table(answer, story, as_text) for as_text in (True, False))
        return text, numbers, more | {"explanation": asdict(story)}
    if target:
        with located("--sensitivity"):
            sensitivity = sensitivity_to_findings(answer, target)
        text, numbers = (tables.findings_table(network, sensitivity, as_text) for as_text in (True, False))
        return text, numbers, more | {"sensitivity": asdict(sensitivity)}
    if shown:
        with located("--table"):
            own = tables.node_table(network, shown if shown in network.utilities else network.find(shown))
        return own, own, more | {"table": {"headers": own.headers, "rows": list(own.rows())}}
    if quality:
        text, numbers = (tables.quality_table(network, quality, as_text) for as_text in (True, False))
        return text, numbers, more | {"quality": asdict(quality)}
    return tables.answer_table(answer, as_text=True), tables.answer_table(answer), more
