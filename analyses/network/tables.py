"""A network's answer as tables."""

import math
from typing import Any

import numpy as np

from ...bbn.answers import Answer
from ...bbn.explanation import Explanation, Sensitivity, expected_utilities, option_values
from ...bbn.moments import moments
from ...bbn.network import Network, NetworkNode
from ...bbn.quality import Quality
from ...bbn.refinement import Refinement
from ...engine.formats.tables import Cell, Table
from ...engine.numbers import format_chance
from .decision_results import contingent_decisions, utility_text, why_not_valued
from .reading import belief_text


def _cell(chance: float | None, as_text: bool) -> Cell:
    if chance is None or not as_text:
        return chance
    return "too few runs" if math.isnan(chance) else format_chance(chance, 1)


def question_table(answer: Answer, baseline: Answer | None, usual: str, as_text: bool = False) -> Table:
    """The network's answer to each question, beside the direct one and the baseline's, which is headed `usual`."""
    columns = {"Network": {key: _asked(answer, key, as_text) for key in answer.questions}}
    if answer.direct:
        columns["Direct runs"] = {key: _direct(answer, key, as_text) for key in answer.questions}
    if baseline:
        columns[usual] = {key: _asked(baseline, key, as_text) for key in baseline.questions}
    rows = [
        [query.title, *(cells.get(key) for cells in columns.values())]
        for key, query in answer.network.questions.items()
    ]
    return Table.of_rows("Questions", ["Chance of", *columns], rows)


def _asked(answer: Answer, key: str, as_text: bool) -> Cell:
    query = answer.network.questions[key]
    return belief_text(answer, query.node, query.states) if as_text else answer.questions[key]


def _direct(answer: Answer, key: str, as_text: bool) -> Cell:
    """Return a question's chance in the direct runs. As text it is never 0% or 100%, which no sample can show."""
    chance = answer.direct.questions.get(key) if answer.direct else None
    return ("<1%" if chance == 0 else ">99%") if as_text and chance in (0, 1) else _cell(chance, as_text)


def answer_table(answer: Answer, as_text: bool = False) -> Table:
    """The questions, then every state of every node."""
    rows: list[list[Cell]] = [
        [key, query.title, _asked(answer, key, as_text), _direct(answer, key, as_text)]
        for key, query in answer.network.questions.items()
    ]
    for name, states in answer.nodes.items():
        for state, (label, chance) in enumerate(states.items()):
            rows.append([name, label, belief_text(answer, name, [state]) if as_text else chance, None])
    headers = ["Question or node", "State", "Probability", "Direct runs"]
    if values := option_values(answer):
        headers.append("Expected utility")
        rows = [[*row, _worth(values.get(str(row[0]), {}).get(str(row[1])))] for row in rows]
    if spreads := moments(answer):
        headers += ["Mean", "SD"]
        for index, row in enumerate(rows):
            spread = spreads.pop(str(row[0]), None) if index >= len(answer.questions) else None
            row += [spread.mean, spread.sd] if spread else [None, None]
    return Table.of_rows("Probabilities", headers, rows)


def _worth(value: float | None, as_text: bool = False) -> Cell:
    if value is None or math.isnan(value):
        return None
    return utility_text(value) if as_text else value


def policy_rules(answer: Answer, decision: str) -> list[tuple[dict[str, str], str]]:
    """For each situation that can occur, the states that are known and the best option."""
    assert answer.strategy
    policy, nodes = answer.strategy.policies[decision], answer.network.nodes
    options = nodes[decision].states.labels
    return [
        ({n: nodes[n].states.labels[s] for n, s in zip(policy.knows, at, strict=True)}, options[policy.choices[at]])
        for at in map(tuple, np.argwhere(~np.isnan(policy.values).all(axis=-1)).tolist())
    ]


def strategy_data(answer: Answer) -> dict[str, Any]:
    """The keys that decisions add to an answer's JSON."""
    if not answer.strategy:
        return {}
    policy = {
        name: [{"given": known, "choose": option} for known, option in policy_rules(answer, name)]
        for name in answer.strategy.policies
    }
    return {
        "utilities": expected_utilities(answer),
        "options": option_values(answer),
        "expected_utility": answer.strategy.expected_utility,
        "policy": policy,
    }


def policy_table(answer: Answer, decision: str | None = None, as_text: bool = False) -> Table:
    """The best option in each situation, for one open decision or for all, and how far it is ahead of the next."""
    rows: list[list[Cell]] = []
    nodes = answer.network.nodes
    for name, policy in answer.strategy.policies.items() if answer.strategy else ():
        if decision in (None, name):
            values = policy.values[~np.isnan(policy.values).all(axis=-1)]
            ranked = np.sort(-values, axis=-1)
            leads = ranked[:, 1] - ranked[:, 0] if ranked.shape[1] > 1 else np.full(len(ranked), np.nan)
            for (known, option), lead in zip(policy_rules(answer, name), leads.tolist(), strict=True):
                situation = ", ".join(f"{nodes[node].title} = {state}" for node, state in known.items())
                rows.append([nodes[name].title, situation or "always", option, _worth(lead, as_text)])
    return Table.of_rows("Best policy", ["Decision", "When", "Best option", "Ahead of the next by"], rows)


def observing_table(answer: Answer, values: dict[str, float], as_text: bool = False) -> Table:
    """What knowing each node before deciding would add to the expected utility."""
    rows: list[list[Cell]] = [
        [
            answer.network.nodes[name].title,
            why_not_valued(answer, name) or ("too large to solve" if math.isnan(value) else _worth(value, as_text)),
        ]
        for name, value in values.items()
    ]
    return Table.of_rows("Value of observing", ["Knowing", "Adds to the expected utility"], rows)


def options_and_policies(answer: Answer) -> dict[str, dict[str, float]]:
    """Value each option and, where it beats them all by following what is seen, the best policy beside them."""
    values = dict(option_values(answer))
    for name in contingent_decisions(answer):
        assert answer.strategy
        always = {f"always {option}": value for option, value in values[name].items()}
        values[name] = {"best policy": answer.strategy.expected_utility, **always}
    return values


def option_table(answer: Answer) -> Table:
    nodes = answer.network.nodes
    rows = [
        (nodes[name].title, option, _worth(value))
        for name, values in options_and_policies(answer).items()
        for option, value in values.items()
    ]
    return Table.of_rows("Options", ["Decision", "Option", "Expected utility"], rows)


def node_table(network: Network, name: str) -> Table:
    """A node's own table: a row for each combination of its parents' states, and the chance of each of its own."""
    node = network.nodes.get(name) or network.utilities[name]
    own = node.states.labels if isinstance(node, NetworkNode) else ("Utility",)
    table, parents = node.table.reshape(-1, len(own)), [network.nodes[parent] for parent in node.parents]
    states = np.unravel_index(np.arange(len(table)), node.table.shape[: len(parents)]) if parents else ()
    columns = [np.array(parent.states.labels, dtype=object)[at] for parent, at in zip(parents, states, strict=True)]
    runs = node.runs if isinstance(node, NetworkNode) else None
    # What fills a row that has no numbers of its own is no result.
    empty = np.zeros(len(table), dtype=bool)
    for rows in (node.unfilled, node.impossible, None if runs is None else runs == 0):
        empty |= False if rows is None else np.ravel(rows)
    chances = np.where(empty[:, None], np.array(None), table) if empty.any() else table
    counts = {} if runs is None else {"Runs": np.ravel(runs)}
    headers = [*(parent.title for parent in parents), *own, *counts]
    return Table(f"Table of {node.title}", headers, [*columns, *chances.T, *counts.values()])


def explanation_table(answer: Answer, explanation: Explanation, as_text: bool = False) -> Table:
    rows = []
    for name, state in explanation.states.items():
        status = "set" if name in answer.do else "observed" if name in answer.given else ""
        chance = status if status and as_text else _cell(answer.nodes[name][state], as_text)
        rows.append([answer.network.nodes[name].title, state, chance])
    return Table.of_rows("Most probable explanation", ["Node", "State", "Chance alone"], rows)


def findings_table(network: Network, sensitivity: Sensitivity, as_text: bool = False) -> Table:
    """Sensitivity to findings."""
    rows = [
        [
            network.nodes[name].title,
            f"{bits:.4f}" if as_text else bits,
            _cell(bits / (sensitivity.entropy or 1), as_text),
        ]
        for name, bits in sensitivity.information.items()
    ]
    title = f"What would tell most about {network.nodes[sensitivity.target].title}"
    headers = ["A finding at", "Mutual information (bits)", "Uncertainty removed"]
    if sensitivity.variance is not None:
        headers += ["Variance reduction", "Variance removed"]
        for row, name in zip(rows, sensitivity.information, strict=True):
            reduction = sensitivity.variance_reduction[name]
            row += [_worth(reduction, as_text), _cell(reduction / (sensitivity.variance or 1), as_text)]
    return Table.of_rows(title, headers, rows)


def _points(difference: float, as_text: bool) -> Cell:
    if not as_text:
        return difference
    return "too few runs" if math.isnan(difference) else f"{100 * difference:.2f}"


def quality_table(network: Network, quality: Quality, as_text: bool = False) -> Table:
    rows = [
        [
            network.nodes[name].title,
            _points(table.distance, as_text),
            _points(table.sampling_error, as_text),
            f"{table.thin_rows:,} of {table.rows:,}" if as_text else table.thin_rows,
            _cell(table.thin_weight, as_text),
        ]
        for name, table in quality.tables.items()
    ]
    headers = ["Node", "Distance", "Sampling\nerror", "Rows with\nfew runs", "Their\nweight"]
    headers = headers if as_text else [header.replace("\n", " ") for header in headers]
    return Table.of_rows("Quality", headers, rows)


def quality_verdict(quality: Quality) -> str:
    if math.isnan(quality.distance):
        return "Too few fresh runs match these findings to check the network against."
    gap = f"{100 * quality.distance:.1f} percentage points"
    return f"The network differs from {quality.runs:,} fresh runs of the model by up to {gap}."


def refinement_verdict(refinement: Refinement) -> str:
    before, after = (f"{100 * distance:.1f}" for distance in (refinement.before, refinement.after))
    if refinement.design is None:
        return (
            f"The network is left as it was: the best split took its distance from {before} to {after} points. "
            "An outcome may lie very near one of its own edges; Edit can move that edge."
        )
    return f"Refined: the distance went from {before} to {after} points."


def blur_table(network: Network, quality: Quality, as_text: bool = False) -> Table:
    rows = [
        [(node := network.nodes[blur.node]).title, node.states.labels[blur.state], _points(blur.loss, as_text)]
        for blur in quality.worst
    ]
    return Table.of_rows("Worst intervals", ["Node", "Interval", "Loss"], rows)
