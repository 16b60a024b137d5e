"""Beliefs: from pgmpy, with its traps avoided, or from a junction tree where they must follow a click."""

import math
import warnings
from collections.abc import Mapping
from functools import cache
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Floats
from ..engine.errors import InputError
from ..engine.phrases import listed, sentence_case
from .junction import Evidence, Marginals, Product, propagate
from .network import Network, remembered

# pgmpy builds the joint table of all that one query asks about.
_JOINT_LIMIT = 4096
# It also starts afresh for each query, which on a larger network than this takes seconds.
_PGMPY_NODES = 50
# It has no guard on memory either.
_PGMPY_ENTRIES = 100_000
_PGMPY_LOCK = Lock()


@cache
def load_pgmpy() -> tuple[Any, Any, Any]:
    """Import pgmpy's classes. It takes seconds, so it is left until first needed."""
    warnings.filterwarnings("ignore", category=FutureWarning, module="pgmpy")
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    return DiscreteBayesianNetwork, TabularCPD, VariableElimination


def to_pgmpy(network: Network, cut: frozenset[str] = frozenset(), named: bool = False) -> Any:
    """Make a pgmpy model, whose states are numbered unless they are `named`.

    A node that is `cut` loses its parents, and gets a prior that allows every state.
    """
    bayesian_network, cpd, _ = load_pgmpy()
    model = bayesian_network()
    model.add_nodes_from(network.nodes)
    for name, node in network.nodes.items():
        count = len(node.states)
        parents, table = ([], np.full(count, 1 / count)) if name in cut else (list(node.parents), node.table)
        model.add_edges_from([(parent, name) for parent in parents])
        labels = {member: list(network.nodes[member].states.labels) for member in (name, *parents) if named}
        model.add_cpds(cpd(name, count, table.reshape(-1, count).T, parents or None, table.shape[:-1] or None, labels))
    return model


def posterior(network: Network, evidence: Evidence) -> Marginals:
    """Find the beliefs in every node. Impossible findings are an error that names them."""
    marginals = propagate(network, evidence)
    if marginals is None:
        raise _conflict(network, evidence)
    return marginals


def beliefs(network: Network, evidence: Evidence, live: bool = False) -> dict[str, Floats]:
    """The chance of every state. `live` leaves pgmpy out, for a caller who will ask again and again."""
    # This comes first in any case: given impossible evidence, pgmpy can prune the zero away and answer all the same.
    marginals = posterior(network, evidence)
    if live or evidence.likelihoods or len(network.nodes) > _PGMPY_NODES or not _is_narrow(marginals.product):
        return {name: marginals.marginal(name) for name in network.nodes}
    return _by_pgmpy(network, frozenset(evidence.do), evidence.fixed)


def _is_narrow(product: Product) -> bool:
    return product.plan(product.factors(product.network.nodes)).cells < _PGMPY_ENTRIES


def _by_pgmpy(network: Network, cut: frozenset[str], fixed: Mapping[str, int]) -> dict[str, Floats]:
    chances = {name: np.eye(1, len(network.nodes[name].states), state)[0] for name, state in fixed.items()}
    groups: list[list[str]] = [[]]
    for name in network.nodes:
        if name not in fixed:
            if math.prod(len(network.nodes[member].states) for member in (*groups[-1], name)) > _JOINT_LIMIT:
                groups.append([])
            groups[-1].append(name)
    with _PGMPY_LOCK:
        engine = remembered(network, "pgmpy", cut, lambda: load_pgmpy()[2](to_pgmpy(network, cut)))
        for group in filter(None, groups):
            factors = engine.query(group, evidence=dict(fixed), joint=False, show_progress=False)
            chances |= {name: np.asarray(factors[name].values, dtype=np.float64) for name in group}
    return {name: chances[name] for name in network.nodes}


def draw_states(weights: Floats, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draw a column for each row of weights."""
    running = weights.cumsum(axis=1)
    return (running < (1 - rng.random((len(running), 1))) * running[:, -1:]).sum(axis=1)


def sample_states(
    network: Network, evidence: Evidence, count: int, rng: np.random.Generator
) -> dict[str, NDArray[np.int64]]:
    """Draw the states of all nodes together, given the findings. The draws are exact and independent.

    The findings' ancestors are drawn down their junction tree, and the other nodes from their own tables.
    """
    product = Product(network, evidence)
    total = product.total(product.bearing_on([]))
    if not total.table:
        raise _conflict(network, evidence)
    states = total.trace(count, lambda weights: draw_states(weights, rng))
    states |= {name: np.full(count, state) for name, state in evidence.fixed.items()}
    for name, node in network.nodes.items():
        if name not in states:
            rows = node.table[tuple(states[parent] for parent in node.parents)]
            states[name] = draw_states(np.broadcast_to(rows, (count, len(node.states))), rng)
    return {name: states[name] for name in network.nodes}


def _conflict(network: Network, evidence: Evidence) -> InputError:
    """Name a set of findings that cannot hold together, none of which could be left out."""
    do, given, likelihoods = dict(evidence.do), dict(evidence.given), dict(evidence.likelihoods)
    parts: tuple[dict[str, Any], ...] = (likelihoods, given, do)
    for findings in parts:
        for name in list(findings):
            finding: Any = findings.pop(name)
            if Product(network, Evidence(do, given, likelihoods)).log_chance() > -math.inf:
                findings[name] = finding
    nodes = network.nodes
    named = [f'{nodes[name].title} = "{nodes[name].states.labels[state]}"' for name, state in given.items()]
    named += [f"the likelihood of {nodes[name].title}" for name in likelihoods]
    named += [f'{nodes[name].title} set to "{nodes[name].states.labels[state]}"' for name, state in do.items()]
    if len(named) > 1:
        return InputError(f"These findings conflict: {listed(named)}. Clear one of them.")
    if not given:
        return InputError(f"{sentence_case(named[0])} rules out every state that is possible.")
    node = nodes[next(iter(given))]
    hint = " No run gave it." if node.runs is not None else ""
    hint = hint if node.parents else " It has no weight in the prior, so it can be set but not observed."
    return InputError(f"The finding {named[0]} is impossible in this network.{hint}")
