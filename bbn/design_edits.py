"""Keep a network that was edited by hand in its study."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ..engine.errors import InputError
from ..engine.naming import unused
from ..engine.study.networks import NetworkDesign, Node
from ..engine.study.study import Study
from .blueprint import Blueprint, background, network_name
from .digest import is_outdated, stamped
from .editing import Member, given_numbers, is_decision, is_simulated
from .network import Network, NetworkNode, Utility, members
from .states import States

MAX_STORED = 100_000  # numbers in one table of a study


def with_network(study: Study, name: str, network: Network, before: Network | None = None) -> Study:
    """The study with an edited network as its design of that name. `before` is that design, filled; a new one has none.

    Only what differs from `before` is written, so an edge that is an equation stays one.
    """
    design = study.networks[name] if before else None
    old, edited = members(before) if before else {}, members(network)
    stored = design.nodes if design else {}
    order = [*(key for key in stored if key in edited), *(key for key in edited if key not in stored)]
    nodes = {key: _node(edited[key], old.get(key), stored.get(key)) for key in order}
    if design is None:
        bare = NetworkDesign(title=network.title, label="judged by hand", nodes=nodes)
    else:
        bare = design.replace(nodes=nodes, **({"questions": {}} if design.questions else {}))
        bare = bare.replace(title=network.title) if before and network.title != before.title else bare
    plan = Blueprint(study.with_entry("networks", name, bare), name, background(study, bare, study.case()))
    for key, prior in plan.priors.items():
        node, chances = nodes[key], np.diff(prior.cdf(plan.states[key].edges))
        if node.table and not node.parents and np.allclose(node.table[0], chances, rtol=0, atol=1e-9):
            nodes[key] = _changed(node, table=())  # it follows its prior again
    questions = {}
    for key, question in design.questions.items() if design else ():
        with suppress(InputError):  # its node or its edge has gone
            plan.query(key, question)
            questions[key] = question
    result = bare.replace(nodes=nodes, **({"questions": questions} if questions else {}))
    if result.model_digest and not is_outdated(study, name):
        result = stamped(study, result)
    return study if result == design else study.with_entry("networks", name, result)


def marked_as_edited(before: Study, after: Study, name: str) -> tuple[Study, str]:
    """Keep a changed network from passing as its author's. Return the study, and the name that the edit has in it.

    One that published figures are checked on stays as it was, and the edit becomes a copy.
    """
    old, new = before.networks.get(name), after.networks[name]
    if old is None or _substance(old) == _substance(new):
        return after, name
    if not any(claim.question and network_name(before, claim.network) == name for claim in before.claims.values()):
        return after, name
    title = f"Edited copy of {old.title or name}" if new.title == old.title else new.title
    description = f"It has been changed, so the published figures are not its own. They belong to {old.title or name}."
    copy = unused(f"{name}-edited", before.networks)
    design = new.replace(title=title, label="edited by hand", description=description, notes=())
    return before.with_entry("networks", copy, design), copy


def _substance(design: NetworkDesign) -> object:
    """All that its figures depend on."""
    nodes = {key: node.model_dump(exclude={"title", "position", "description"}) for key, node in design.nodes.items()}
    return nodes, design.other_levers, design.uncertainty


def _node(member: Member, before: Member | None, node: Node | None) -> Node:
    if node and member is before:
        return node
    if node is None or before is None or node.by_hand:
        fields = _judged(member, before)
        return _changed(node, **fields) if node else Node.read({key: value for key, value in fields.items() if value})
    assert isinstance(member, NetworkNode) and isinstance(before, NetworkNode)
    changes: dict[str, Any] = {"position": member.position, "description": member.comment}
    if member.title != before.title:
        changes["title"] = member.title
    if member.states != before.states:
        if not member.states.edges:
            raise InputError("its values come from the model, so its states must be intervals.", member.title)
        changes["states"] = _own_labels(member.states)
        if member.states.edges != before.states.edges or not (node.edges or node.intervals):
            changes |= {"edges": member.states.edges, "intervals": None}
    retyped = member.states == before.states and not np.array_equal(member.table, before.table)
    if not is_simulated(member) and (node.table or member.parents or retyped):
        changes |= {"parents": member.parents, "table": _rows(member)}
    return _changed(node, **changes)


def _judged(member: Member, before: Member | None) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "title": member.title,
        "kind": "utility" if isinstance(member, Utility) else "decision" if is_decision(member) else "chance",
        "parents": member.parents,
        "table": () if is_decision(member) or np.isnan(given_numbers(member)).all() else _rows(member),
        "position": member.position,
        "description": member.comment,
    }
    if isinstance(member, NetworkNode) and not (isinstance(before, NetworkNode) and before.states == member.states):
        states = member.states
        fields |= {"states": _own_labels(states), "edges": states.edges, "values": states.values, "unit": member.unit}
    return fields


def _own_labels(states: States) -> tuple[str, ...]:
    """Return the states' labels, or none if they are what the edges would give."""
    return () if states.edges and States.between(states.edges).labels == states.labels else states.labels


def _rows(member: Member) -> list[list[float]]:
    """List a table's rows as a study keeps them. One yet to be given is all zeros or, for a utility, empty."""
    numbers = given_numbers(member)
    if numbers.size > MAX_STORED:
        cause = f"its table would have {numbers.size:,} entries, and a study keeps up to {MAX_STORED:,} in one table."
        raise InputError(cause, member.title)
    rows = numbers.reshape(-1, numbers.shape[-1]).tolist()
    blank = [] if isinstance(member, Utility) else [0.0] * numbers.shape[-1]
    return [blank if math.isnan(row[0]) else [float(f"{number:.12g}") for number in row] for row in rows]


def _changed(node: Node, **changes: Any) -> Node:
    """Change a node's keys, and drop those that become empty so that they leave the study's file."""
    fields = {key: getattr(node, key) for key in node.model_fields_set} | changes
    return Node.read({key: value for key, value in fields.items() if value or key not in changes})
