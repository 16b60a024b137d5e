"""Beliefs for every row of a table of cases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Floats
from ..engine.errors import InputError
from ..engine.progress import Progress, silent
from .batch import CaseTree, distinct
from .cases import MISSING, Cases, Observed
from .contraction import MAX_CELLS
from .decisions import solve
from .elimination import ancestors
from .junction import Evidence, propagate
from .network import Network, intervened, members
from .placeholders import (
    NEGLIGIBLE,
    check_impossible_rows,
    impossible_row,
    resting_on_placeholders,
    table_warnings,
    undecided_warnings,
    with_other_placeholders,
)
from .separation import moved_by_tables


@dataclass(frozen=True, eq=False)
class CaseBeliefs:
    chances: dict[str, Floats]  # [row, state]; NaN where a row's findings are impossible, or it needs a blank row
    warnings: tuple[str, ...]
    advised: dict[str, NDArray[np.bool_]]  # for each decision, the rows that leave it open and so get its best option


def case_beliefs(
    network: Network,
    cases: Cases,
    nodes: Sequence[str] | None = None,
    evidence: Evidence | None = None,
    progress: Progress = silent,
) -> CaseBeliefs:
    """Find the beliefs in some nodes, or all, with each row's values as findings.

    `evidence` holds for every row, in place of its own values for those nodes.
    """
    names, evidence = [network.find(text) for text in nodes or network.nodes], evidence or Evidence()
    count = len(cases.weights)
    if (cells := count * sum(len(network.nodes[name].states) for name in names)) > MAX_CELLS:
        raise InputError(f"that would be {cells:,} beliefs, and the limit is {MAX_CELLS:,}. Choose nodes with --show.")
    chances = predict(network, cases.states, count, names, evidence, progress)
    warnings = [*cases.warnings, *case_warnings(network, cases.states, evidence)]
    warnings += _advice_warnings(network, cases.states, count, evidence)
    if len(lost := np.flatnonzero(np.isnan(chances[names[0]][:, 0]))):
        warnings.append(
            f"The network rules out the values in {len(lost):,} of the rows, which have no beliefs. "
            f"The first starts at {cases.table.place(int(lost[0]), 0)}."
        )
    chances = without_placeholders(network, cases.states, chances, evidence)
    advised = _left_open(network, cases.states, count, evidence)
    for decision, rows in advised.items():
        # It has been made, so no advice can stand in for it.
        for row in np.flatnonzero(rows & _has_result(network, cases.states, decision)).tolist():
            for name in moved_by_tables(network, _of_case(cases.states, row, evidence), [decision]) & chances.keys():
                chances[name][row] = np.nan
    return CaseBeliefs(chances, tuple(warnings), advised)


def without_placeholders(
    network: Network, observed: Observed, chances: dict[str, Floats], evidence: Evidence
) -> dict[str, Floats]:
    """Blank each belief [case, state] that depends on a row of a table which has no numbers yet."""
    if all(member.unfilled is None for member in members(network).values()):
        return chances
    count = len(next(iter(chances.values())))
    if _left_open(network, observed, count, evidence):
        kinds, which = distinct(observed, count)
        unknown = [resting_on_placeholders(network, _of_case(kinds, at, evidence)) for at in range(which.max() + 1)]
        blank = {name: np.array([name in names for names in unknown])[which] for name in chances}
    else:
        other = predict(with_other_placeholders(network), observed, count, list(chances), evidence)
        blank = {name: np.abs(own - other[name]).max(axis=1) > 1e-9 for name, own in chances.items()}
    return {name: np.where(blank[name][:, None], np.nan, own) for name, own in chances.items()}


def _left_open(network: Network, observed: Observed, count: int, evidence: Evidence) -> dict[str, NDArray[np.bool_]]:
    gaps = {
        name: observed.get(name, np.full(count, MISSING)) == MISSING
        for name, node in network.nodes.items()
        if node.kind == "decision" and network.utilities and name not in evidence.fixed
    }
    return {name: rows for name, rows in gaps.items() if rows.any()}


def _has_result(network: Network, observed: Observed, decision: str) -> NDArray[np.bool_]:
    """Mark the cases that give a value for something that follows from a decision."""
    parents = {name: node.parents for name, node in network.nodes.items()}
    results = [states != MISSING for name, states in observed.items() if decision in ancestors(parents, [name])]
    return np.asarray(np.any(results, axis=0))


def _advice_warnings(network: Network, observed: Observed, count: int, evidence: Evidence) -> Iterator[str]:
    for name, rows in _left_open(network, observed, count, evidence).items():
        title, past = network.nodes[name].title, rows & _has_result(network, observed, name)
        if coming := int((rows & ~past).sum()):
            yield (
                f"The decision {title} is not given in {coming:,} of the rows. They get the advised option, and their "
                "other beliefs assume that it is taken."
            )
        if past.any():
            yield (
                f"The decision {title} is not given in {past.sum():,} of the rows that record a result of it. Beliefs "
                "that depend on it are left blank there. Fill in what was done."
            )


def _of_case(observed: Observed, case: int, common: Evidence) -> Evidence:
    given = {name: int(states[case]) for name, states in observed.items() if states[case] != MISSING}
    return replace(common, given={n: state for n, state in {**given, **common.given}.items() if n not in common.do})


def case_warnings(network: Network, observed: Observed, evidence: Evidence) -> list[str]:
    """Say what the beliefs of these cases rest on."""
    known = {name: 0 for name, states in observed.items() if (states != MISSING).all()} | evidence.fixed
    # A root that every case gives a value needs no table.
    nodes = {n: replace(x, unfilled=None) if n in known and not x.parents else x for n, x in network.nodes.items()}
    undecided = [] if network.utilities else undecided_warnings(network, known)
    return [*network.warnings, *table_warnings(replace(network, nodes=nodes), evidence), *undecided]


def predict(
    network: Network,
    observed: Observed,
    count: int,
    names: Sequence[str],
    evidence: Evidence,
    progress: Progress = silent,
) -> dict[str, Floats]:
    """For each of `names`, the beliefs [case, state]."""
    observed, which = distinct({**observed, **{n: np.full(count, s) for n, s in evidence.fixed.items()}}, count)
    count, nodes = int(which.max()) + 1, network.nodes
    tree = CaseTree(intervened(network, evidence.do), observed, count, names, evidence.likelihoods)
    if network.utilities and any(nodes[name].kind == "decision" and name not in tree.known for name in tree.members):
        chances = _deciding(network, tree, evidence, progress)
    elif tree.plan().cells > MAX_CELLS and len(names) > 1:
        chances = {name: predict(network, observed, count, [name], evidence)[name] for name in names}
    else:
        _check_rows(tree)
        chances = tree.beliefs(progress)
    return {name: chances[name][which] for name in names}


def _check_rows(tree: CaseTree) -> None:
    nodes = tree.network.nodes
    marked = {name: rows for name in tree.members if (rows := nodes[name].impossible) is not None}
    if marked:
        tables = {name: node.table for name, node in nodes.items()}
        for name, count in tree.counts(tables, dict.fromkeys(marked, np.ones(tree.count)))[0].items():
            if (reached := count.sum(axis=-1) * marked[name]).max() > NEGLIGIBLE:
                raise impossible_row(tree.network, name, int(reached.argmax()), "the cases can reach it")


def _deciding(network: Network, tree: CaseTree, common: Evidence, progress: Progress) -> dict[str, Floats]:
    """Each case has its own best policies, so each is solved alone."""
    chances = {name: np.full((tree.count, tree.sizes[name]), np.nan) for name in tree.targets}
    for case in range(tree.count):
        progress(case / tree.count)
        evidence = _of_case(tree.observed, case, common)
        check_impossible_rows(solved := solve(network, evidence).network, evidence)
        if marginals := propagate(solved, evidence):
            for name, table in chances.items():
                table[case] = marginals.marginal(name)
    return chances
