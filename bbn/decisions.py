"""Influence diagrams solved exactly: the best policy for each decision, given what is known by then.

Decisions are taken in the order of the arcs, and nothing once known is forgotten. They are solved from the last to the
first, each over only those known nodes that can change it (Lauritzen and Nilsson's single policy updating).
An option that could lead to a row marked as impossible is not open.
"""

import math
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Floats
from ..engine.errors import InputError
from .elimination import ancestors
from .junction import Evidence, Product
from .network import Network, Utility
from .placeholders import NEGLIGIBLE, marked_rows
from .separation import d_connected

MAX_POLICY = 1_000_000  # situations times options, for one decision


@dataclass(frozen=True, eq=False)
class DecisionPolicy:
    """Arrays run over the states of the nodes in `knows`."""

    knows: tuple[str, ...]  # what is known by then and matters
    choices: NDArray[np.int64]
    values: Floats  # [..., option]: the expected utility that the decision can still change; NaN if it is not open


@dataclass(frozen=True, eq=False)
class DecisionStrategy:
    network: Network  # with the policies as the tables of their decisions
    policies: dict[str, DecisionPolicy]  # of the decisions not yet made, in the order in which they are
    utilities: dict[str, float]  # the expectation of each
    expected_utility: float  # their weighted sum; NaN if the findings or the options set are impossible
    warnings: tuple[str, ...]


def solve(network: Network, evidence: Evidence, watched: str | None = None) -> DecisionStrategy:
    """Find the policies with the highest expected utility. A node that is `watched` is known as early as it can be."""
    fixed = evidence.fixed
    known, assumed = _knowledge(network, evidence, watched)
    arcs = {name: () if name in evidence.do or name in known else node.parents for name, node in network.nodes.items()}
    findings = [*evidence.given, *evidence.likelihoods]
    undecided, stakes, warnings = [name for name in known if name not in fixed], {}, []
    nodes, barred = dict(network.nodes), {}
    bars = [
        Utility(key, (nodes.get(key) or network.utilities[key]).parents, rows.astype(np.float64))
        for key, rows in marked_rows(network, evidence, "impossible")
    ]
    for name in known:
        count = len(nodes[name].states)
        nodes[name] = replace(nodes[name], parents=(), table=np.full(count, 1 / count))
    for name in reversed(undecided):
        later = [finding for finding in findings if name in ancestors(arcs, [finding])]
        stakes[name] = [u for u in network.utilities.values() if later or name in ancestors(arcs, u.parents)]
        barred[name] = [bar for bar in bars if name in ancestors(arcs, bar.parents)]
        causes = [parent for utility in (*stakes[name], *barred[name]) for parent in utility.parents]
        reached = d_connected(arcs, causes, {name, *known[name], *fixed}, evidence.likelihoods)
        arcs[name] = tuple(node for node in known[name] if node in reached and node not in fixed)
        _check_size(network, name, arcs[name])
        title = nodes[name].title
        if later:
            warnings.append(
                f"{nodes[later[0]].title} has a finding, but it follows from {title}, which is not yet decided. "
                f"Each option is valued as if the finding came true. If {title} has been decided, set it."
            )
        if extra := [nodes[node].title for node in arcs[name] if node in assumed[name]]:
            warnings.append(
                f"The arcs do not say which decision comes first. {title} is taken to come later, knowing "
                f"{', '.join(extra)}. An arc between the decisions would settle it."
            )
    nodes = {name: nodes[name] for name in TopologicalSorter(arcs).static_order()}
    policies = {}
    for name in reversed(undecided):
        product = Product(replace(network, nodes=nodes), evidence)
        policies[name] = _policy(product, name, arcs[name], stakes[name], barred[name])
        table = np.eye(len(nodes[name].states))[policies[name].choices]
        nodes = {**nodes, name: replace(nodes[name], parents=arcs[name], table=table)}
    product = Product(solved := replace(network, nodes=nodes), evidence)
    utilities = {}
    for key, utility in network.utilities.items():
        chances = product.joint(utility.parents)
        utilities[key] = float((chances * utility.table).sum()) if chances.any() else math.nan
    total = sum(network.utilities[key].weight * value for key, value in utilities.items())
    if any((product.joint(bar.parents) * bar.table).sum() > NEGLIGIBLE for bar in bars):
        total = math.nan
    return DecisionStrategy(solved, {name: policies[name] for name in undecided}, utilities, total, tuple(warnings))


def decided_knowing(network: Network, evidence: Evidence, name: str, watched: bool = False) -> list[str]:
    """List the open decisions that are made with a node known: as the arcs are, or if it were `watched`."""
    known = _knowledge(network, evidence, name if watched else None)[0]
    return [decision for decision, nodes in known.items() if name in nodes and decision not in evidence.fixed]


def _knowledge(
    network: Network, evidence: Evidence, watched: str | None
) -> tuple[dict[str, list[str]], dict[str, set[str]]]:
    """For each decision in order, all that is known by then; and the part of that which no arc says is known."""
    parents = {name: node.parents for name, node in network.nodes.items()}
    decisions = [name for name, node in network.nodes.items() if node.kind == "decision"]
    before = {name: ancestors(parents, [name]).intersection(decisions) for name in decisions}
    stated = {name: {node for earlier in before[name] for node in parents[earlier]} for name in decisions}
    undecided = {name for name in decisions if name not in evidence.fixed}
    awaited = ancestors(parents, [watched]) & undecided if watched else set()
    known, assumed, seen = {}, {}, dict[str, None]()
    # What a later decision knows includes what an earlier one did, so this order keeps to the arcs.
    for name in sorted(decisions, key=lambda name: (len(stated[name] - set(decisions)), len(before[name]))):
        seen |= dict.fromkeys(parents[name])
        assumed[name] = seen.keys() - stated[name] - set(decisions)
        known[name] = list(seen | ({watched: None} if watched and awaited <= known.keys() else {}))
        seen[name] = None
    return known, assumed


def _check_size(network: Network, name: str, knows: tuple[str, ...]) -> None:
    entries = math.prod(len(network.nodes[node].states) for node in (*knows, name))
    if entries > MAX_POLICY:
        raise InputError(
            f'the policy for "{name}" depends on {len(knows)} nodes and would have {entries:,} entries. '
            f"The limit is {MAX_POLICY:,}. Set an earlier decision, enter findings, or remove arcs into decisions."
        )


def _policy(
    product: Product, name: str, knows: tuple[str, ...], stakes: list[Utility], bars: list[Utility]
) -> DecisionPolicy:
    keep = (*knows, name)
    chance = product.total(product.bearing_on(keep), keep)
    possible = chance.table > 0

    def expected(utilities: list[Utility]) -> Floats:
        values = np.zeros(possible.shape)
        for utility in utilities:
            more = [product.cut(utility.parents, utility.table)]
            worth = product.total(product.bearing_on([*keep, *utility.parents]), keep, more)
            if worth.table.any():
                ratio = worth.table / np.where(possible, chance.table, 1)
                values += utility.weight * math.exp(worth.log_scale - chance.log_scale) * ratio
        return values

    values, risks = expected(stakes), np.where(possible, expected(bars), np.inf)
    ranked = np.where(possible & (risks <= risks.min(axis=-1, keepdims=True) + NEGLIGIBLE), values, -np.inf)
    # Of options that differ only by rounding, the first is taken.
    good = ranked >= ranked.max(axis=-1, keepdims=True) - 1e-12 * np.abs(values).max(axis=-1, keepdims=True)
    return DecisionPolicy(knows, np.asarray(good.argmax(axis=-1)), np.where(risks <= NEGLIGIBLE, values, np.nan))
