"""`chart`, `decide` and `report` on a network file."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.errors import InputError, located, pick
from .figure_options import FinishOptions
from .output import emit, image_file, print_table, progress_bar, warn

if TYPE_CHECKING:
    from ..bbn.answers import Answer


def chart_network(answer: "Answer", kind: str | None, output: Path, finish: FinishOptions) -> None:
    """Draw a network file's answer, and export it to `output`."""
    from ..analyses.network.belief_bars import network_drawing
    from ..graphics.printing.export import export

    if kind not in (None, "network"):
        raise InputError(f'a network file can be drawn only as "network", not as "{kind}".', "--kind")
    if replace(finish, title=None, note=None, size=None, greyscale=False) != FinishOptions():
        raise InputError("a network is no chart, so it has no panels, lines or axes to choose.")
    drawing = network_drawing(answer)
    note = drawing.note if finish.note is None else finish.note
    drawing = replace(drawing, title=finish.title or drawing.title, note=note)
    warn([*answer.warnings, *export(drawing, output, finish.size or "page", finish.greyscale)])


def decide_network(answer: "Answer", source: str, kind: str, as_json: bool, output: Path | None) -> None:
    """Print or write the decision that a network file's answer leads to."""
    from ..analyses.network.decision_charts import observing_chart, options_chart
    from ..analyses.network.decision_results import observing_sentence, strategy_sentence
    from ..analyses.network.tables import observing_table, option_table, policy_table, strategy_data
    from ..bbn.explanation import values_of_observing
    from ..graphics.printing.export import export

    if kind == "trade-off":
        raise InputError("a network file has no levers to trade off. Choose ranking or information.", "--kind")
    if not (answer.strategy and any(node.kind == "decision" for node in answer.network.nodes.values())):
        raise InputError("there is nothing to decide without a decision node and a utility node. Use ask.", file=source)
    with progress_bar("Valuing information") as progress:
        values = values_of_observing(answer, progress)
    warn(answer.warnings)
    if picture := image_file(output):
        warn(export(options_chart(answer) if kind == "ranking" else observing_chart(answer, values), picture))
    elif output or as_json:
        data = strategy_data(answer) | {"value_of_observing": values, "warnings": answer.warnings}
        emit(option_table(answer) if kind == "ranking" else observing_table(answer, values), data, as_json, output)
    else:
        parts = [strategy_sentence(answer), option_table(answer), policy_table(answer, as_text=True)]
        parts *= kind == "ranking"
        if answer.strategy.policies or kind != "ranking":
            parts += [observing_sentence(answer, values), observing_table(answer, values, as_text=True)]
        for index, part in enumerate(filter(len, parts)):
            print(end="\n" * bool(index))
            if isinstance(part, str):
                print(part)
            else:
                print_table(part)


def report_network(
    answer: "Answer",
    title: str | None,
    remarks: str | None,
    paper: str | None,
    output: Path | None,
    charts: Path | None,
) -> None:
    """Write a network file's brief, its charts or both, and print the warnings."""
    from ..analyses.network.file_brief import network_brief
    from ..report.document import PAPER, Document
    from ..report.writers.files import write_brief, write_charts

    title, paper = title or answer.network.title, (paper or "a4").lower()
    with located("--paper"):
        pick("paper size", paper, PAPER)
    with progress_bar("Writing the brief") as progress:
        document = Document(title, list(network_brief(answer, remarks or "", progress)), paper, answer.warnings)
        warnings = write_brief(document, output, progress) if output else []
        warnings += write_charts(document, charts, progress) if charts else []
    warn(warnings)
