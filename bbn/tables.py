"""Fill a network's tables: spread points inside each combination of parent intervals, evaluate, and count."""

import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import InputError
from ..engine.montecarlo.designs import BLOCK, sobol_points
from ..engine.montecarlo.ensemble import block_size
from ..engine.montecarlo.workers import run_blocks
from ..engine.numbers import format_number
from ..engine.progress import Progress, part, silent
from .blueprint import Blueprint
from .network import MAX_PARENTS, MAX_TABLE, Network, NetworkNode, Utility

MAX_POINTS = 200_000_000


def build_network(plan: Blueprint, workers: int | None = None, progress: Progress = silent) -> Network:
    """Fill a blueprint's tables from its priors, equations and simulations, and join those made by hand to them."""
    refuse_large(plan)
    tables: dict[str, tuple[Floats, Floats | None]] = {name: (table, None) for name, (table, _) in plan.judged.items()}
    tables |= {name: (_prior_table(plan, name), None) for name in plan.priors if name not in tables}
    warnings = list(plan.simulation.noise.warnings) if plan.simulation else []
    families = _families(plan)
    for index, (parents, children) in enumerate(families):
        count = partial(_count, plan, parents, children, workers, part(progress, index, len(families)))
        # An edit by hand leaves the counts as they were, and must not wait for the simulations again.
        counts = count() if workers else plan.model.cached(_counts_key(plan, parents, children), count)
        warnings += _losses(plan, parents, children, counts)
        tables |= _conditional_tables(counts, len(parents), children)
    nodes = {name: _node(plan, name, *tables[name]) for name in plan.order}
    utilities = {name: _utility(plan, name) for name in plan.utilities}
    design, title = plan.design, plan.design.title or plan.name
    return Network(title, nodes, plan.questions, design.label, tuple(warnings), design.description, utilities)


def _count(
    plan: Blueprint, parents: tuple[str, ...], children: tuple[str, ...], workers: int | None, progress: Progress
) -> Floats:
    counter = _Counter(plan, parents, children)
    blocks = run_blocks(counter, int, counter.blocks, workers, progress)
    return np.concatenate(list(blocks)).reshape([len(plan.states[name]) for name in (*parents, *children)])


def _counts_key(plan: Blueprint, parents: tuple[str, ...], children: tuple[str, ...]) -> Hashable:
    """All that a family's counts depend on, apart from the model."""
    case, design = plan.case, plan.design
    family = [
        (name, plan.states[name], plan.priors.get(name), plan.inputs.get(name), design.nodes[name].limits)
        for name in (*parents, *children)
    ]
    equations = [(design.nodes[name].equation, design.nodes[name].outcome) for name in children]
    noise = plan.simulation.noise if plan.simulation and children[0] not in plan.formulas else None
    settings = (tuple(sorted(section.items())) for section in (case.values, case.policy, case.plans))
    return "counts", *family, *equations, noise, design.points, design.seed, case.time, *settings


def _families(plan: Blueprint) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """(parents, children) of each set of tables that is counted from the same points."""
    families: list[tuple[tuple[str, ...], tuple[str, ...]]] = [(plan.parents[name], (name,)) for name in plan.formulas]
    return [*families, (plan.simulation.parents, plan.simulation.nodes)] if plan.simulation else families


def rows_to_fill(plan: Blueprint) -> int:
    """Count the rows of the tables that are filled from the model. Each takes the design's number of points."""
    return sum(math.prod(len(plan.states[name]) for name in parents) for parents, _ in _families(plan))


def refuse_large(plan: Blueprint) -> None:
    for name, parents in plan.parents.items():
        cells = math.prod(len(plan.states[node]) for node in (*parents, name))
        causes = [node for node in parents if name in plan.formulas or node in plan.inputs]
        counted = name not in plan.judged
        points = math.prod(len(plan.states[node]) for node in causes) * plan.design.points if counted else 0
        widest = max((*parents, name), key=lambda node: len(plan.states[node]))
        hint = f'"{widest}" has the most, {len(plan.states[widest]):,}.'
        if cells > MAX_TABLE or len(parents) > MAX_PARENTS:
            cause = f"its table would have {cells:,} entries, and the limit is {MAX_TABLE:,}."
            raise InputError(f"{cause} Use fewer parents, or fewer intervals in each; {hint}", *plan.place(name))
        if points > MAX_POINTS:
            cause = f"its table would take {points:,} evaluations, and the limit is {MAX_POINTS:,}."
            raise InputError(f"{cause} Use fewer points, parents or intervals; {hint}", *plan.place(name))


def _prior_table(plan: Blueprint, name: str) -> Floats:
    weights = np.diff(plan.priors[name].cdf(plan.states[name].edges))
    if weights.sum() < 1 - 1e-6:
        cause = f"{100 * (1 - weights.sum()):.2g}% of the prior lies outside the edges. Widen them, or use inf."
        raise InputError(cause, *plan.place(name))
    weights[weights < 1e-12] = 0  # rounding at an edge is no weight
    return weights / weights.sum()


class _Counter:
    """Counts the children's states in a block of rows, wherever it is sent."""

    def __init__(self, plan: Blueprint, parents: tuple[str, ...], children: tuple[str, ...]) -> None:
        self._plan, self._parents, self._children = plan, parents, children
        self._simulation = None if children[0] in plan.formulas else plan.simulation
        self._shape = [len(plan.states[name]) for name in parents]
        self._spare = self._simulation.noise.dimensions if self._simulation else 0
        self._pattern = sobol_points(max(1, len(parents) + self._spare), plan.design.points, plan.design.seed)
        total = math.prod(self._shape) * plan.design.points
        size = block_size(self._simulation.program, total) if self._simulation else BLOCK
        self._per_block = max(1, size // plan.design.points)
        self.blocks = -(-math.prod(self._shape) // self._per_block)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Counter, (self._plan, self._parents, self._children)

    def __call__(self, block: int, progress: Progress) -> Floats:
        plan, parents, (dimensions, points) = self._plan, self._parents, self._pattern.shape
        row = np.arange(block * self._per_block, min((block + 1) * self._per_block, math.prod(self._shape)))
        # Each row shifts the same points by its own amount, so that the rows' errors do not add up.
        shift = np.random.default_rng([plan.design.seed, 3, block]).random((dimensions, len(row), 1))
        uniforms = self._pattern[:, None, :] + shift
        uniforms -= uniforms >= 1
        uniforms.clip(1e-15, 1 - 1e-15, out=uniforms)
        values = np.empty((len(parents), len(row) * points))
        for index, state in enumerate(np.unravel_index(row, self._shape) if parents else ()):
            values[index] = plan.spread(parents[index], state, uniforms[index]).ravel()
        if self._simulation:
            spares = uniforms[len(parents) : len(parents) + self._spare].reshape(self._spare, len(row) * points)
            results = self._simulation.outcomes(values, spares, int(row[0]) * points, progress)
        else:
            results = plan.formulas[self._children[0]](values)
        cell, width = np.repeat(row - row[0], points), 1
        if (lost := np.isnan(results).any(axis=0)).any():
            cell, results = cell[~lost], results[:, ~lost]
        for child, column in zip(self._children, results, strict=True):
            cell = cell * len(plan.states[child]) + classify(plan, child, column)
            width *= len(plan.states[child])
        return np.bincount(cell, minlength=len(row) * width).astype(np.float64)


def classify(plan: Blueprint, node: str, values: Floats) -> np.ndarray:
    """The state of each value. One that no interval holds is never moved to the nearest."""
    states = plan.state_of(node, values)
    if (states < 0).any():
        cause = f"it takes the value {format_number(values[states < 0][0], 5)}, which is outside its edges."
        raise InputError(f"{cause} Widen them, or end them with -inf or inf.", *plan.place(node))
    return states


def _losses(plan: Blueprint, parents: Sequence[str], children: Sequence[str], counts: Floats) -> list[str]:
    kept = counts.reshape(*counts.shape[: len(parents)], -1).sum(axis=-1)
    total = kept.size * plan.design.points
    if kept.sum() == total:
        return []
    worst = np.unravel_index(kept.argmin(), kept.shape)
    where = ", ".join(f"{p} {plan.states[p].labels[state]}" for p, state in zip(parents, worst, strict=True))
    if kept.min() == 0:
        raise InputError(f"it has no value at any point with {where or 'these values'}.", *plan.place(children[0]))
    titles = ", ".join(plan.title(child) for child in children)
    return [
        f"{int(total - kept.sum()):,} of {total:,} evaluations of {titles} failed and were left out, most with {where}."
    ]


def _conditional_tables(counts: Floats, parents: int, children: Sequence[str]) -> dict[str, tuple[Floats, Floats]]:
    """Each child given the parents and the children before it, with the runs behind each row."""
    tables = {}
    for index, child in enumerate(children):
        joint = counts.sum(axis=tuple(range(parents + index + 1, counts.ndim)))
        total = joint.sum(axis=-1, keepdims=True)
        # A row that no run reached has no chance of occurring, so any filling serves.
        tables[child] = np.where(total > 0, joint / np.maximum(total, 1), 1 / joint.shape[-1]), total[..., 0]
    return tables


def _node(plan: Blueprint, name: str, table: Floats, runs: Floats | None) -> NetworkNode:
    node, variable = plan.design.nodes[name], plan.variable(name)
    lever = name in plan.inputs and getattr(variable, "lever", False)
    kind = "outcome" if node.outcome else "equation" if node.equation else "lever" if lever else "input"
    return NetworkNode(
        plan.title(name),
        plan.states[name],
        plan.parents[name],
        table,
        "decision" if node.kind == "decision" else kind,
        node.unit or variable.unit,
        variable.symbol,
        node.position,
        runs,
        comment=node.description,
        unfilled=plan.judged[name][1] if name in plan.judged else None,
    )


def _utility(plan: Blueprint, name: str) -> Utility:
    node, (table, unfilled) = plan.design.nodes[name], plan.judged[name]
    return Utility(plan.title(name), node.parents, table, node.position, comment=node.description, unfilled=unfilled)
