"""A brief on a network that has no model behind it."""

from collections.abc import Iterator

from ...bbn.answers import Answer
from ...bbn.explanation import sensitivity_to_findings, values_of_observing
from ...bbn.moments import moments
from ...bbn.network import Network
from ...engine.formats.tables import Cell, Table
from ...engine.numbers import format_number
from ...engine.phrases import quoted
from ...engine.progress import Progress, silent
from ...graphics.blocks import Block, Figure, Heading, Paragraph, Tabulated
from .belief_bars import network_drawing
from .decision_charts import options_chart
from .decision_results import observing_sentence
from .reading import belief_text, main_node, reading
from .tables import answer_table, findings_table, node_table, observing_table, policy_table, question_table

_MOST_DRAWN = 60  # nodes; more cannot be read on one page
_MOST_ROWS, _MOST_RANKED = 200, 10


def network_brief(answer: Answer, remarks: str = "", progress: Progress = silent) -> Iterator[Block]:
    network = answer.network
    yield Paragraph(" ".join(reading(answer, None)).strip(), "lead")
    yield from (Paragraph(text) for text in (remarks, network.description) if text)
    yield from (Paragraph(warning, "bullet") for warning in answer.warnings)
    if answer.strategy and answer.strategy.policies:
        policy = policy_table(answer, as_text=True)
        cut = f" These are the first {_MOST_ROWS} of {len(policy):,} situations." * (len(policy) > _MOST_ROWS)
        yield Tabulated(_first(policy, _MOST_ROWS), f"The best option in each situation.{cut}", policy_table(answer))
    if len(network.nodes) <= _MOST_DRAWN:
        yield Figure(network_drawing(answer), "The chance of every state of every node.")
    if network.questions:
        texts, numbers = (question_table(answer, None, "", as_text) for as_text in (True, False))
        yield Tabulated(texts, "The network's questions.", numbers)
    if answer.strategy and answer.strategy.policies:
        yield from _decisions(answer, progress)
    elif network.utilities:
        yield Heading("Utilities")
        yield from _utilities(network)
    elif not (answer.strategy or answer.unknown):
        yield from _sensitivity(answer, progress)
    yield Heading("Beliefs")
    yield Tabulated(_beliefs(answer), "The chance of every state, given the findings.", answer_table(answer))
    if commented := [node for node in (*network.nodes.values(), *network.utilities.values()) if node.comment]:
        yield Heading("The authors' comments")
        yield from (Paragraph(f"{node.title}: {' '.join(node.comment.split())}", "bullet") for node in commented)


def _first(table: Table, rows: int) -> Table:
    return Table(table.title, table.headers, [column[:rows] for column in table.columns])


def _decisions(answer: Answer, progress: Progress) -> Iterator[Block]:
    yield Heading("Decisions")
    yield Figure(options_chart(answer), "What each option is worth.")
    yield from _utilities(answer.network)
    if values := values_of_observing(answer, progress):
        yield Paragraph(observing_sentence(answer, values))
        caption = "The most that a survey of one node could be worth. A real one, with its errors, is worth less."
        yield Tabulated(
            _first(observing_table(answer, values, True), _MOST_RANKED), caption, observing_table(answer, values)
        )


def _utilities(network: Network) -> Iterator[Block]:
    """Yield each utility's table, which the advice rests on."""
    for name, utility in network.utilities.items():
        table = node_table(network, name)
        *states, values = _first(table, _MOST_ROWS).columns
        texts = ["not given" if value is None else format_number(float(value), 9) for value in values]
        caption = f"The utility {quoted(utility.title)}: what each outcome is taken to be worth."
        caption += f" Its weight in the sum is {format_number(utility.weight, 9)}." * (utility.weight != 1)
        caption += f" These are the first {_MOST_ROWS} of {len(table):,} rows." * (len(table) > _MOST_ROWS)
        yield Tabulated(Table(table.title, table.headers, [*states, texts]), caption, table)


def _sensitivity(answer: Answer, progress: Progress) -> Iterator[Block]:
    """Yield the sensitivity to findings of the network's main node, of those that are in doubt."""
    nodes, fixed = answer.network.nodes, answer.evidence.fixed
    ends = [n for n, node in nodes.items() if node.parents and n not in fixed and max(answer.nodes[n].values()) < 1]
    if ends and len(nodes) <= _MOST_DRAWN:
        sensitivity = sensitivity_to_findings(answer, main_node(answer.network, ends), progress)
        texts, numbers = (findings_table(answer.network, sensitivity, as_text) for as_text in (True, False))
        if len(texts):
            yield Heading(texts.title)
            yield Tabulated(_first(texts, _MOST_RANKED), "The most telling findings first.", numbers)


def _beliefs(answer: Answer) -> Table:
    spreads = moments(answer)
    rows: list[list[Cell]] = []
    for name, node in answer.network.nodes.items():
        chances = [f"{label} {belief_text(answer, name, [state])}" for state, label in enumerate(node.states.labels)]
        spread = spreads.get(name)
        mean = f"{format_number(spread.mean)} ± {format_number(spread.sd)}" if spread else ""
        rows.append([node.title, "not yet known" if name in answer.unknown else "; ".join(chances), mean])
    return Table.of_rows("Beliefs", ["Node", "Chances", "Mean ± SD"], rows)
