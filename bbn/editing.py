"""Edits of a network by hand. Each returns a new network, or refuses and changes nothing."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import InputError, located
from .judgements import ROUNDING, check_size
from .network import Network, NetworkNode, Utility, members
from .proposals import free_name
from .states import States

Kind = Literal["chance", "decision", "utility"]
Member = NetworkNode | Utility
Point = tuple[float, float]
_NEW_TITLES = {"chance": "New node", "decision": "New decision", "utility": "New utility"}
_UNNAMED = re.compile(r"new_(node|decision|utility)(_\d+)?")


def is_simulated(member: Member) -> bool:
    """Whether the model fills its table, so that no edit by hand can."""
    return isinstance(member, NetworkNode) and member.runs is not None


def is_decision(member: Member) -> bool:
    return isinstance(member, NetworkNode) and member.kind == "decision"


def given_numbers(member: Member) -> Floats:
    """[state of each parent..., column]: its table, with NaN in each row that holds only a placeholder."""
    numbers = np.array(member.table if isinstance(member, NetworkNode) else member.table[..., None], dtype=np.float64)
    for blank in (member.unfilled, member.impossible):
        if blank is not None:
            numbers = np.where(np.asarray(blank)[..., None], np.nan, numbers)
    return numbers


def blank_network(title: str) -> Network:
    """A network of one node, which has no table yet."""
    return add_node(Network(title, {}), "chance", (200.0, 120.0))[0]


def add_node(network: Network, kind: Kind, position: Point, taken: Collection[str] = ()) -> tuple[Network, str]:
    """The network with a new node, and that node's name, which is none of those `taken`."""
    name = free_name(_NEW_TITLES[kind], [*members(network), *taken])
    title, blank = name.replace("_", " ").capitalize(), np.ones((), dtype=bool)
    if kind == "utility":
        member = Utility(title, (), np.zeros(()), position, unfilled=blank)
    else:
        member = NetworkNode(title, States(("no", "yes")), (), np.full(2, 0.5), position=position)
        member = replace(member, kind="decision") if kind == "decision" else replace(member, unfilled=blank)
    return _with(network, {name: member}), name


def remove_node(network: Network, name: str) -> Network:
    """Take a node out, with its arcs, findings and questions."""
    everything = members(network)
    children = [child for child, member in everything.items() if name in member.parents]
    if any(is_simulated(everything[key]) for key in (name, *children)):
        raise InputError(f"{everything[name].title} is part of the model's runs. Remove it under Inputs and outcomes.")
    if list(network.nodes) == [name]:
        raise InputError("a network needs at least one node that is no utility.")
    for child in children:
        network = remove_arc(network, name, child)
    return _with(_forgetting(network, name), {name: None})


def add_arc(network: Network, parent: str, child: str) -> Network:
    """Link two nodes. The child's rows repeat for each state of the new parent, so no belief changes."""
    member = members(network)[child]
    if parent in network.utilities:
        raise InputError("a utility cannot be a parent.")
    if parent in member.parents:
        raise InputError(f"{network.nodes[parent].title} is already a parent of {member.title}.")
    _refuse_simulated(member)
    count = len(network.nodes[parent].states)
    with located(member.title):
        check_size(len(member.parents) + 1, member.table.size * count)
    numbers = np.repeat(given_numbers(member)[..., None, :], count, axis=-2)
    return _with(network, {child: _holding(member, numbers, parents=(*member.parents, parent))})


def remove_arc(network: Network, parent: str, child: str) -> Network:
    """Unlink two nodes. Each of the child's rows becomes the plain mean of the given rows that it replaces."""
    member = members(network)[child]
    _refuse_simulated(member)
    axis, count = member.parents.index(parent), len(network.nodes[parent].states)
    numbers = _mixed(given_numbers(member), axis, np.ones((1, count))).squeeze(axis)
    parents = tuple(name for name in member.parents if name != parent)
    return _with(network, {child: _holding(member, numbers, parents=parents)})


def with_positions(network: Network, positions: Mapping[str, Point]) -> Network:
    everything = members(network)
    moved = {name: at for name, at in positions.items() if name in everything and everything[name].position != at}
    return _with(network, {name: replace(everything[name], position=at) for name, at in moved.items()})


def with_comment(network: Network, name: str, comment: str) -> Network:
    return _with(network, {name: replace(members(network)[name], comment=comment)})


def with_title(network: Network, name: str, title: str, taken: Collection[str] = ()) -> tuple[Network, str]:
    """The network with a node retitled, and the node's name. A new node takes its name from its first title."""
    if not title.strip():
        raise InputError("a node needs a title.")
    everything = members(network)
    network = _with(network, {name: replace(everything[name], title=title.strip())})
    if not _UNNAMED.fullmatch(name) or any(name in m.parents and is_simulated(m) for m in everything.values()):
        return network, name
    stem = title if title.strip()[0].isalpha() else f"node {title}"
    new = free_name(stem, [*everything.keys() - {name}, *taken])

    def renamed(entries: Mapping[str, Any]) -> dict[str, Any]:
        return {new if key == name else key: entry for key, entry in entries.items()}

    nodes, utilities = (
        {key: replace(m, parents=tuple(renamed(dict.fromkeys(m.parents)))) for key, m in renamed(group).items()}
        for group in (network.nodes, network.utilities)
    )
    questions = {key: replace(q, node=new) if q.node == name else q for key, q in network.questions.items()}
    findings = {"findings": renamed(network.findings), "likelihoods": renamed(network.likelihoods)}
    return replace(network, nodes=nodes, utilities=utilities, questions=questions, **findings), new


def with_numbers(network: Network, name: str, numbers: Floats) -> Network:
    """Give a node the table of numbers[row, column]. A row of NaN is left to be given later."""
    member = members(network)[name]
    _refuse_simulated(member)
    numbers = np.reshape(numbers, given_numbers(member).shape)
    blank = np.isnan(numbers).any(axis=-1)
    if np.isinf(numbers).any():
        raise InputError("the numbers must be finite.", member.title)
    if isinstance(member, NetworkNode):
        sums = numbers.sum(axis=-1, keepdims=True)
        if (numbers < 0).any() or (np.abs(sums - 1) > ROUNDING).any():
            raise InputError("the chances in a row must be zero or more, and add up to 100%.", member.title)
        numbers = numbers / sums
    edited = _holding(member, numbers, experience=member.experience)
    if member.impossible is not None and (still := np.asarray(member.impossible & blank)).any():
        unfilled = np.asarray(blank & ~still)
        edited = replace(edited, impossible=still, unfilled=unfilled if unfilled.any() else None)
    return _with(network, {name: edited})


def with_states(network: Network, name: str, labels: Sequence[str], origins: Sequence[int | None]) -> Network:
    """Rename, reorder, add and remove states. `origins` has each one's former place, or None for a new one.

    A new state has no chance yet, and its rows in the children's tables are left to be given.
    """
    node, labels = network.nodes[name], tuple(label.strip() for label in labels)
    if not labels:
        raise InputError("a node needs at least one state.")
    if len(set(labels)) < len(labels) or not all(labels):
        raise InputError("each state needs a name of its own.")
    old, in_place = node.states, list(origins) == list(range(len(node.states)))
    if old.edges and not in_place:
        raise InputError("these states are intervals. Change their edges to add or remove one.")
    kept = [origin for origin in origins if origin is not None]
    values = tuple(old.values[origin] for origin in kept) if old.values and len(kept) == len(labels) else ()
    shares = np.array([[origin == state for state in range(len(old))] for origin in origins], dtype=np.float64)
    return _restated(network, name, States(labels, old.edges, values=values), shares, in_place)


def with_levels(network: Network, name: str, levels: Sequence[float]) -> Network:
    """Say what numbers a node's states stand for: none, a value for each, or the edges of intervals.

    Intervals that move take their chances, and their rows in the children's tables, from those that they overlap.
    """
    old, levels = network.nodes[name].states, tuple(levels)
    same = np.eye(len(old))
    if not levels:
        return _restated(network, name, States(old.labels), same, True)
    if len(levels) == len(old) and not old.edges:
        if len(set(levels)) < len(levels) or not all(map(math.isfinite, levels)):
            raise InputError("each state needs a finite value of its own.")
        return _restated(network, name, States(old.labels, values=levels), same, True)
    if not old.edges:
        if len(levels) != len(old) + 1:
            raise InputError(f"give {len(old)} values, one for each state, or the {len(old) + 1} edges of intervals.")
        return _restated(network, name, States.between(levels, old.labels), same, True)
    states = States.between(levels)
    named = old.edges[0] < old.edges[-1] and any(label.isalpha() for label in old.labels)
    if named and len(states) == len(old):
        states = States.between(levels, old.labels)
    return _restated(network, name, states, _overlaps(states, old), False)


def _overlaps(new: States, old: States) -> Floats:
    """[new, old]: the share of each old interval that lies in each new one. Open ends stop just past all the edges."""
    finite = [edge for edge in (*new.edges, *old.edges) if math.isfinite(edge)] or [0.0]
    margin = (max(finite) - min(finite)) / len(old) or 1
    after, before = (np.clip(s.intervals, min(finite) - margin, max(finite) + margin) for s in (new, old))
    shared = np.minimum(after[:, 1:], before[:, 1]) - np.maximum(after[:, :1], before[:, 0])
    widths = before[:, 1] - before[:, 0]
    points = new.of(before[:, 0]) == np.arange(len(new))[:, None]
    return np.where(widths > 0, shared.clip(min=0) / np.where(widths > 0, widths, 1), points)


def _restated(network: Network, name: str, states: States, shares: Floats, in_place: bool) -> Network:
    """shares[new, old] says how much of each old state each new one takes."""
    node = network.nodes[name]
    with located(node.title):
        check_size(len(node.parents), node.table.size // len(node.states) * len(states))
    numbers = given_numbers(node) @ shares.T
    sums = numbers.sum(axis=-1, keepdims=True)
    changes = {name: _holding(node, numbers / np.where(sums > 0, sums, np.nan), states=states)}
    for key, child in members(network).items():
        if name in child.parents:
            with located(child.title):
                check_size(len(child.parents), child.table.size // len(node.states) * len(states))
            changes[key] = _holding(child, _mixed(given_numbers(child), child.parents.index(name), shares))
    if in_place:  # the rows mean what they did
        for key, member in changes.items():
            was = members(network)[key]
            changes[key] = replace(member, unfilled=was.unfilled, impossible=was.impossible, experience=was.experience)
    return _with(network if in_place else _forgetting(network, name), changes)


def _mixed(numbers: Floats, axis: int, weights: Floats) -> Floats:
    """Along a parent's axis, the means by weights[new, old] of the rows that are given."""
    moved = np.moveaxis(numbers, axis, -1)
    total = ~np.isnan(moved) @ weights.T
    return np.moveaxis(np.nan_to_num(moved) @ weights.T / np.where(total > 0, total, np.nan), -1, axis)


def _holding(member: Member, numbers: Floats, **changes: Any) -> Member:
    blank = np.asarray(np.isnan(numbers).any(axis=-1))
    if isinstance(member, Utility):
        return member.with_table(np.where(blank, 0.0, numbers[..., 0]), blank, **changes)
    if member.kind == "decision":
        return member.with_table(np.full(numbers.shape, 1 / numbers.shape[-1]), **changes)
    runs = None if member.runs is None else np.ones(blank.shape)  # until the model fills it again
    return member.with_table(np.where(blank[..., None], 1 / numbers.shape[-1], numbers), blank, runs=runs, **changes)


def _refuse_simulated(member: Member) -> None:
    if is_simulated(member):
        raise InputError(f"the model gives {member.title} its parents and its table. Link to one of its inputs.")


def _forgetting(network: Network, name: str) -> Network:
    """Without what refers to a node's states by their places."""
    return replace(
        network,
        questions={key: query for key, query in network.questions.items() if query.node != name},
        findings={key: state for key, state in network.findings.items() if key != name},
        likelihoods={key: weights for key, weights in network.likelihoods.items() if key != name},
    )


def _with(network: Network, changes: Mapping[str, Member | None]) -> Network:
    if not changes:
        return network
    everything = {name: member for name, member in {**members(network), **changes}.items() if member}
    nodes = {name: member for name, member in everything.items() if isinstance(member, NetworkNode)}
    rank = {name: index for index, name in enumerate(nodes)}
    if any(rank[parent] >= rank[name] for name, node in nodes.items() for parent in node.parents):
        try:
            order = TopologicalSorter({name: node.parents for name, node in nodes.items()}).static_order()
            nodes = {name: nodes[name] for name in order}
        except CycleError as error:
            loop = " → ".join(nodes[name].title for name in error.args[1])
            raise InputError(f"that link would make a loop: {loop}.") from None
    return replace(network, nodes=nodes, utilities={n: m for n, m in everything.items() if isinstance(m, Utility)})
