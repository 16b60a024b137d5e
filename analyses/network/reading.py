"""A network's answer in words."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ...bbn.answers import Answer
from ...bbn.network import Network, NetworkNode
from ...bbn.states import EVENT
from ...engine.numbers import format_chance, format_number, format_sampled_chance
from ...engine.phrases import listed, quoted, sentence_case
from ..sentences import joined
from .decision_results import advice, strategy_sentence

_MOST_NAMED = 4
_NOTICEABLE = 0.005


def _is_sampled(node: NetworkNode) -> bool:
    return node.runs is not None or node.draws > 0


def is_estimate(answer: Answer, name: str, states: Sequence[int]) -> bool:
    """Whether the chance of some states of a node rests on a sample, which can show nothing to be certain."""
    network, node = answer.network, answer.network.nodes[name]
    if name in answer.do or name in answer.given or node.kind == "decision":
        return False
    if not _is_sampled(node):
        chances = node.table[..., list(states)].sum(axis=-1)
        if not chances.any() or (chances > 1 - 1e-12).all():
            return False
    return any(map(_is_sampled, network.nodes.values()))


def belief_text(answer: Answer, name: str, states: Sequence[int]) -> str:
    """The chance of some states of a node, to one decimal place, for a bar or a table."""
    chances = list(answer.nodes[name].values())
    chance = sum(chances[state] for state in states)
    if math.isnan(chance):
        return ""
    if min(chance, 1 - chance) < 1e-12 and is_estimate(answer, name, states):
        return "<1%" if chance < 0.5 else ">99%"
    return format_chance(chance, 1).replace("100.0", "100")


def _spoken(answer: Answer, name: str, states: Sequence[int]) -> str:
    chance = float(np.take(list(answer.nodes[name].values()), states).sum())
    return format_sampled_chance(chance) if is_estimate(answer, name, states) else format_chance(chance)


def _being(node: NetworkNode, state: int) -> str:
    label = node.states.labels[state]
    if node.states is EVENT:
        return f"{quoted(node.title)} {'happens' if state else 'does not happen'}"
    return f"{node.title} is {label if node.states.edges and not label.isalpha() else quoted(label)}"


def findings_words(answer: Answer, unsaid: Collection[str] = ()) -> str:
    """What has been observed or set, as clauses that can follow "given that". `unsaid` nodes are left out."""
    nodes = answer.network.nodes
    clauses = [_being(nodes[name], state) for name, state in answer.given.items()]
    clauses += [f"there is an uncertain finding of {nodes[name].title}" for name in answer.likelihoods]
    for name, state in answer.do.items():
        if name not in unsaid:
            exact = nodes[name].states.number(answer.choices[name]) if name in answer.choices else None
            value = nodes[name].states.labels[state] if exact is None else format_number(exact, 6)
            clauses.append(
                f"{nodes[name].title} is set to {quoted(value) if nodes[name].kind == 'decision' else value}"
            )
    if len(clauses) > _MOST_NAMED:
        clauses = [*clauses[: _MOST_NAMED - 1], f"{len(clauses) - _MOST_NAMED + 1} other findings hold"]
    return listed(clauses)


def reading(
    answer: Answer,
    baseline: Answer | None,
    unobserved: Answer | None = None,
    policy: str = "",
    policy_sets: Collection[str] = (),
    usual: str = "with no findings",
) -> tuple[str, str]:
    """A sentence that reads the findings in view, and a second that adds to it.

    `unobserved` is the answer before anything was observed. `policy` is the title of the policy in view, which sets the
    nodes `policy_sets`; a network file has none. `usual` says what the baseline is.
    """
    if answer.unknown:
        what = "advice" if answer.unknown & answer.network.utilities.keys() else "full answer"
        return f"No {what} yet: numbers are missing from {answer.unfinished}.", "What depends on them is left blank."
    baseline, unobserved = (None if other is None or other.unknown else other for other in (baseline, unobserved))
    findings = findings_words(answer, policy_sets)
    under = f"under {quoted(policy)}" if policy and (policy_sets or not findings) else ""
    opening = ", ".join(filter(None, [under, findings and f"given that {findings}"])) or "with no findings"
    move = _largest_move(answer, unobserved) if unobserved else ""
    if change := _change_of_advice(answer, unobserved) if unobserved else "":
        move = move and f"counting that change of choice as well as the findings, {move}"
    clauses = [_best_choice(answer), change, move, _first_question(answer, baseline, usual)]
    clauses = [clause for clause in clauses if clause] or [_last_node(answer, baseline, usual)]
    clauses += ["the findings move no other belief by as much as half a point"] * bool(
        unobserved and not (move or change)
    )
    label = f"{sentence_case(answer.network.label)}." if answer.network.label else ""
    more = [f"{sentence_case(clause)}." for clause in clauses[1:]]
    nodes = answer.network.nodes.items()
    led = [
        node.title
        for name, node in nodes
        if node.kind == "lever" and node.parents and name not in answer.evidence.fixed
    ]
    more += [f"Left to judged causes, and not held at today's values: {listed(led, _MOST_NAMED)}."] * bool(
        led and under
    )
    return f"{sentence_case(opening)}, {clauses[0]}.", joined(*more, label)


def _change_of_advice(answer: Answer, before: Answer) -> str:
    if not (answer.strategy and before.strategy):
        return ""
    earlier = [
        advice(before, name)
        for name in answer.strategy.policies
        if name in before.strategy.policies and advice(before, name) != advice(answer, name)
    ]
    return f"the findings change the advice: without them, {listed(earlier)}" if earlier else ""


def _best_choice(answer: Answer) -> str:
    words = strategy_sentence(answer) if answer.strategy else ""
    return words[:1].lower() + words[1:-1]


def _open_nodes(answer: Answer) -> list[str]:
    entered = {*answer.do, *answer.given, *answer.likelihoods}
    return [name for name, node in answer.network.nodes.items() if name not in entered and node.kind != "decision"]


def _largest_move(answer: Answer, before: Answer) -> str:
    moves = {
        (name, state): after - earlier
        for name in _open_nodes(answer)
        for state, (after, earlier) in enumerate(
            zip(answer.nodes[name].values(), before.nodes[name].values(), strict=True)
        )
    }
    if not moves:
        return ""
    asked = {query.node for query in answer.network.questions.values()}  # they have a sentence of their own
    name, state = max(moves, key=lambda key: (moves[key] >= _NOTICEABLE and key[0] not in asked, moves[key]))
    if moves[name, state] < _NOTICEABLE:
        return ""
    chances = f"from {_spoken(before, name, [state])} to {_spoken(answer, name, [state])}"
    return f"the chance that {_being(answer.network.nodes[name], state)} rises {chances}"


def _against(answer: Answer, baseline: Answer | None, name: str, states: Sequence[int], usual: str) -> str:
    chance = _spoken(answer, name, states)
    other = _spoken(baseline, name, states) if baseline else chance
    return chance if other == chance else f"{chance}, against {other} {usual}"


def _first_question(answer: Answer, baseline: Answer | None, usual: str) -> str:
    for query in answer.network.questions.values():
        if query.node not in answer.evidence.fixed:
            return (
                f"the chance of {quoted(query.title)} is {_against(answer, baseline, query.node, query.states, usual)}"
            )
    return ""


def _last_node(answer: Answer, baseline: Answer | None, usual: str) -> str:
    network, names = answer.network, _open_nodes(answer)
    if not names:
        return "no node is left in doubt"
    name = main_node(network, names)
    state = int(np.argmax(list(answer.nodes[name].values())))
    return f"the chance that {_being(network.nodes[name], state)} is {_against(answer, baseline, name, [state], usual)}"


def main_node(network: Network, names: Sequence[str]) -> str:
    """Return the one of these nodes that has most ancestors, which is taken to be what the network is about."""
    ancestors: dict[str, int] = {}
    places = {name: 1 << place for place, name in enumerate(network.nodes)}
    for name, node in network.nodes.items():
        ancestors[name] = 0
        for parent in node.parents:
            ancestors[name] |= ancestors[parent] | places[parent]
    return max(reversed(names), key=lambda name: ancestors[name].bit_count())
