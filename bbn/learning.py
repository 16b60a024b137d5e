"""Tables learned from cases: by counting, and by expectation-maximisation (EM) where values are missing."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import InputError
from ..engine.progress import Progress, silent
from .batch import CaseTree, distinct
from .cases import MISSING, Cases, Observed
from .network import Network, NetworkNode
from .placeholders import listed

MAX_ROUNDS = 500
FEW_CASES = 5
_SETTLED = 1e-9  # gain in log-likelihood for each case, in one round
_NO_CASES = 1e-6


@dataclass(frozen=True, eq=False)
class Learned:
    network: Network
    counts: dict[str, Floats]  # for each node that was learned, the cases in each row of its table
    cases: float
    rounds: int  # of EM; none if counting was enough
    log_likelihood: float
    warnings: tuple[str, ...] = ()
    filled: Mapping[str, float] = field(default_factory=dict)  # for each node, the cases that give its own value

    @property
    def summary(self) -> str:
        method = f"by EM, in {self.rounds} rounds" if self.rounds else "by counting"
        tables = f"{len(self.counts):,} table{'s' * (len(self.counts) != 1)}"
        return f"Learned {tables} from {self.cases:,.10g} case{'s' * (self.cases != 1)} {method}."


def learn(
    network: Network,
    cases: Cases,
    prior: float | None = None,
    only: Collection[str] | None = None,
    progress: Progress = silent,
) -> Learned:
    """Learn the table of every node that the cases bear on, or `only` of some.

    Each row of the present tables counts as `prior` cases. By default that is its experience, or else nothing.
    """
    if prior is not None and not 0 <= prior < math.inf:
        raise InputError("a prior is a number of cases, zero or more.", "--prior")
    chosen = None if only is None else [network.find(text) for text in only]
    learned = fit_tables(network, cases.states, cases.weights, prior, chosen, progress)
    if idle := [network.nodes[name].title for name in chosen or () if name not in learned.counts]:
        raise InputError(f"the cases can teach nothing about {listed(idle)}.", "--only")
    if not learned.counts:
        raise InputError("the cases have no value for any chance node, so there is nothing to learn from.")
    remarks = _remarks(network, learned, cases, prior, chosen is None)
    filled = {name: float(cases.weights[states != MISSING].sum()) for name, states in cases.states.items()}
    return replace(learned, filled=filled, warnings=(*cases.warnings, *learned.warnings, *remarks))


def fit_tables(
    network: Network,
    observed: Observed,
    weights: Floats,
    prior: float | None,
    only: Collection[str] | None = None,
    progress: Progress = silent,
    afresh: bool = False,
) -> Learned:
    """As `learn`, with no remarks. With `afresh`, the prior of a node that has values is equal chances."""
    observed, which = distinct(observed, len(weights))
    weights = np.bincount(which, weights).astype(np.float64)
    observed, weights = {name: states[weights > 0] for name, states in observed.items()}, weights[weights > 0]
    tree, nodes = CaseTree(network, observed, len(weights)), dict(network.nodes)
    shares = {n: weights * told for n, told in _informative(tree).items() if _is_learned(tree, n, only)}
    worth = {name: _prior_cases(nodes[name], prior) for name in shares}
    tables = {name: node.table for name, node in nodes.items()}
    priors = {
        name: np.full_like(table, 1 / table.shape[-1]) if afresh and name in tree.observed else table
        for name, table in tables.items()
    }
    is_hidden, rng = not tree.observed.keys() >= set(tree.members), np.random.default_rng(0)
    for name in shares:
        tables[name] = _start(nodes[name], name in tree.observed, rng) if is_hidden else _softened(priors[name])
    needs_em = any(
        (states[share > 0] == MISSING).any() if (states := observed.get(member)) is not None else True
        for name, share in shares.items()
        for member in (*nodes[name].parents, name)
    )
    rounds, before, gain = 0, -math.inf, math.inf
    while True:
        counts, logarithms = tree.counts(tables, shares)
        possible = logarithms > -np.inf
        likelihood = float(weights[possible] @ logarithms[possible])
        gain, before = abs(likelihood - before), likelihood
        is_settled = gain <= _SETTLED * weights.sum() or (rounds and not needs_em)
        if is_settled or rounds == MAX_ROUNDS:
            break
        for name, count in counts.items():
            total = count + worth[name][..., None] * priors[name]
            sums = total.sum(axis=-1, keepdims=True)
            tables[name] = np.where(sums > _NO_CASES, total / np.maximum(sums, _NO_CASES), priors[name])
        progress((rounds := rounds + 1) / MAX_ROUNDS)
    rows = {name: np.asarray(count.sum(axis=-1)) for name, count in counts.items()}
    for name in shares:
        nodes[name] = _with_learned(nodes[name], tables[name], rows[name], worth[name])
    warnings = [] if is_settled else [f"EM had not settled after {MAX_ROUNDS} rounds. A prior would steady it."]
    if not possible.all():
        lost = weights[~possible].sum()
        warnings.append(f"The tables that were not learned rule out {lost:,.10g} of the cases, which were left out.")
    count = float(weights[possible].sum())
    return Learned(replace(network, nodes=nodes), rows, count, rounds * needs_em, likelihood, tuple(warnings))


def _informative(tree: CaseTree) -> dict[str, np.ndarray]:
    """For each node, the cases that have a value for it or for a descendant. The others say nothing of its table."""
    told = {name: np.zeros(tree.count, dtype=bool) for name in tree.members}
    for name in reversed(tree.members):
        if name in tree.observed:
            told[name] |= tree.observed[name] != MISSING
        for parent in tree.network.nodes[name].parents:
            told[parent] |= told[name]
    return told


def _is_learned(tree: CaseTree, name: str, only: Collection[str] | None) -> bool:
    """A node that has no values and is defined by an equation or a rule stays so, unless it is asked for."""
    node = tree.network.nodes[name]
    is_defined = bool(node.equation) or bool((node.table.max(axis=-1) == 1).all())
    return node.kind != "decision" and (name in tree.observed or not is_defined if only is None else name in only)


def _prior_cases(node: NetworkNode, prior: float | None) -> Floats:
    if prior is None and node.experience is not None:
        return np.nan_to_num(node.experience)
    return np.full(node.table.shape[:-1], prior or 0.0)


def _softened(table: Floats) -> Floats:
    """Mix a little of equal chances into a table. EM can never leave a zero, and a case that met one is lost."""
    return 0.99 * table + 0.01 / table.shape[-1]


def _start(node: NetworkNode, has_values: bool, rng: np.random.Generator) -> Floats:
    """Equal chances would keep a hidden node's states alike for ever, so such rows start a little off."""
    table = _softened(node.table) if has_values else node.table
    noise = rng.dirichlet(np.full(table.shape[-1], 10.0), table.shape[:-1])
    return np.where(np.ptp(table, axis=-1, keepdims=True) < 1e-9, noise, table)


def _with_learned(node: NetworkNode, table: Floats, cases: Floats, worth: Floats) -> NetworkNode:
    """Give a node its learned table and experience. A row that no case reached keeps its marks."""
    idle = cases <= _NO_CASES
    unfilled, impossible = (None if rows is None else rows & idle for rows in (node.unfilled, node.impossible))
    experience = np.asarray(np.where(idle, 0, cases) + worth)
    return node.with_table(table, unfilled, impossible=impossible, experience=experience, runs=None)


def _remarks(before: Network, learned: Learned, cases: Cases, prior: float | None, is_all: bool) -> Iterator[str]:
    nodes, counts = learned.network.nodes, learned.counts

    def titles(names: Collection[str]) -> str:
        return listed([nodes[name].title for name in names])

    def rows(marked: Mapping[str, np.ndarray | np.bool_]) -> str:
        some = {name: int(marks.sum()) for name, marks in marked.items() if marks.any()}
        return f"{(count := sum(some.values())):,} row{'s' * (count != 1)} of {titles(some)}" if some else ""

    if prior is None and (old := [n for n in counts if _prior_cases(before.nodes[n], None).any()]):
        yield f"The cases were added to the experience that the file has for {titles(old)}. --prior 0 starts afresh."
    if hidden := [n for n in counts if n not in cases.states or (cases.states[n] == MISSING).all()]:
        yield (
            f"The cases have no values for {titles(hidden)}. Other tables may fit them as well as those that EM found. "
            "--only chooses the nodes to learn."
        )
    if is_all and (kept := [n for n, node in nodes.items() if n not in counts and node.kind != "decision"]):
        yield f"The tables of {titles(kept)} were left as they were."
    if replaced := [name for name in counts if before.nodes[name].equation]:
        yield f"Learned tables replace the equations of {titles(replaced)}."
    if idle := rows({name: count <= _NO_CASES for name, count in counts.items()}):
        yield f"No case reached {idle}. Such rows were left as they were."
    experience = {name: np.asarray(nodes[name].experience) for name in counts}
    if thin := rows({n: (counts[n] > _NO_CASES) & (experience[n] < FEW_CASES) for n in counts}):
        yield f"Fewer than {FEW_CASES} cases lie behind {thin}. --prior N counts each old row as N cases."
    if sure := rows({n: ((nodes[n].table < 1e-9) & (before.nodes[n].table >= 1e-9)).any(axis=-1) for n in counts}):
        yield f"In {sure}, a state that no case showed is now impossible. --prior 1 keeps it possible."
