"""A solved influence diagram in words."""

import numpy as np

from ...bbn.answers import Answer
from ...bbn.decisions import decided_knowing
from ...bbn.junction import Product
from ...engine.numbers import format_number
from ...engine.phrases import listed, quoted, sentence_case

_MOST_NAMED = 4
_SURE = 1 - 1e-9


def utility_text(value: float) -> str:
    """Write a utility to four significant figures. One that is zero but for rounding error is written as 0."""
    return format_number(round(value, 10), 4)


def contingent_decisions(answer: Answer) -> list[str]:
    """List the open decisions whose best option depends on what will have been seen."""
    policies = answer.strategy.policies if answer.strategy else ()
    return [name for name in policies if max(answer.nodes[name].values()) < _SURE]


def advice(answer: Answer, name: str) -> str:
    """Say what is best for an open decision, as a clause. A short rule is spelled out."""
    assert answer.strategy
    nodes, policy = answer.network.nodes, answer.strategy.policies[name]
    opening = f"the best option for {nodes[name].title}"
    option, chance = max(answer.nodes[name].items(), key=lambda pair: pair[1])
    if chance >= _SURE:
        return f"{opening} is {quoted(option)}"
    unsure = [node for node in policy.knows if max(answer.nodes[node].values()) < _SURE]
    situations = np.argwhere(Product(answer.solved, answer.evidence).joint(policy.knows) > 1e-12).tolist()
    if len(situations) > _MOST_NAMED:
        return f"{opening} depends on {listed([nodes[node].title for node in unsure], _MOST_NAMED)}"
    rules: dict[str, list[str]] = {}
    for at in situations:
        seen = [
            f"{nodes[node].title} is {quoted(nodes[node].states.labels[state])}"
            for node, state in zip(policy.knows, at, strict=True)
            if node in unsure
        ]
        rules.setdefault(nodes[name].states.labels[policy.choices[tuple(at)]], []).append(" and ".join(seen))
    *first, last = (f"{quoted(option)} if {' or if '.join(when)}" for option, when in rules.items())
    return f"{opening} is {', '.join([*first, f'and {last}' if first else last])}"


def strategy_sentence(answer: Answer) -> str:
    """Say what is best for each open decision, and what that is worth."""
    assert answer.strategy
    if not answer.unknown.isdisjoint(answer.network.utilities):
        return f"No option can be valued or advised while numbers are missing from {answer.unfinished}."
    clauses = [advice(answer, name) for name in answer.strategy.policies]
    worth = f"the expected utility is {utility_text(answer.strategy.expected_utility)}"
    worth = f"with the best choices, {worth}" if clauses else worth
    return " ".join(f"{sentence_case(clause)}." for clause in [*clauses, worth])


def why_not_valued(answer: Answer, name: str) -> str:
    """Say why a node cannot be known any sooner than it is, if that is so."""
    now, at_best = (decided_knowing(answer.network, answer.evidence, name, watched) for watched in (False, True))
    if not at_best:
        return "cannot be known first"
    return f"already known for {answer.network.nodes[now[0]].title}" if now == at_best else ""


def observing_sentence(answer: Answer, values: dict[str, float]) -> str:
    """Say which node is worth most to know before deciding."""
    name = next((name for name, value in values.items() if value > 0), None)
    if name is not None:
        gain = format_number(values[name], 4)
        return f"Knowing {answer.network.nodes[name].title} in time would add most to the expected utility: {gain}."
    if all(why_not_valued(answer, name) for name in values):
        return "Nothing more can be known first: each node follows from a decision, or is already known by then."
    scope = "This speaks only of what the network treats as uncertain."
    return f"Knowing any one more node would not change the best options. {scope}"
