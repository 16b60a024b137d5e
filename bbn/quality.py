"""How good a network is, and which of its intervals to split to make it better."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ..engine.arrays import Floats
from ..engine.progress import Progress, part, silent
from ..engine.study.networks import NetworkDesign, in_tables
from .answers import Answer
from .blueprint import Blueprint
from .direct import FEWEST, direct_answer, fresh_runs
from .inference import posterior
from .intervals import roundest
from .junction import Marginals
from .network import NetworkNode

FEW_RUNS = 30
_REFINED = 3  # intervals at a time
_BLUR_RUNS = 16_384
_NEGLIGIBLE = 0.005
Runs = dict[str, Floats]  # each node's value in each run


@dataclass(frozen=True)
class TableQuality:
    rows: int  # that some run reached
    thin_rows: int  # of those, with fewer than FEW_RUNS
    thin_weight: float  # the chance of being in one of them
    sampling_error: float  # the standard error of the least certain belief
    distance: float  # the largest gap between network and direct runs, over any set of states; NaN with too few


@dataclass(frozen=True)
class Blur:
    """How much is lost by taking every value in an interval as alike."""

    node: str
    state: int
    loss: float  # a difference in probability
    cuts: tuple[float, ...]  # that would lessen it


@dataclass(frozen=True)
class Quality:
    tables: dict[str, TableQuality]
    worst: tuple[Blur, ...]  # the worst first
    runs: int  # fresh ones that match the findings

    @property
    def distance(self) -> float:
        """The largest of any node; NaN with too few runs."""
        return float(np.max([table.distance for table in self.tables.values()] or [math.nan]))


def assess(plan: Blueprint, answer: Answer, progress: Progress = silent) -> Quality:
    """Measure a network against fresh runs, under the answer's own findings."""
    network = answer.network
    direct = answer.direct or direct_answer(plan, answer.choices, answer.evidence, part(progress, 0, 4))
    marginals = posterior(network, answer.evidence)
    tables = {
        name: _table_quality(node, marginals, float(np.abs(marginals.marginal(name) - direct.nodes[name]).sum() / 2))
        for name, node in network.nodes.items()
        if node.runs is not None and name not in answer.do
    }
    blurs = _blurs(plan, answer, lambda share: progress(0.25 + 0.75 * share))
    worst = sorted((blur for blur in blurs if blur.loss > _NEGLIGIBLE and blur.cuts), key=lambda blur: -blur.loss)
    return Quality(tables, tuple(worst[:_REFINED]), direct.runs)


def _table_quality(node: NetworkNode, marginals: Marginals, distance: float) -> TableQuality:
    assert node.runs is not None
    runs, weights = np.ravel(node.runs), np.ravel(marginals.joint(node.parents))
    table, thin = node.table.reshape(len(runs), -1), (runs > 0) & (runs < FEW_RUNS)
    # Binomial, so on the high side: the points of a row are spread more evenly than random ones.
    variance = (weights**2 / np.maximum(runs, 1)) @ (table * (1 - table))
    return TableQuality(
        int((runs > 0).sum()), int(thin.sum()), float(weights[thin].sum()), math.sqrt(variance.max()), distance
    )


def _gap(plan: Blueprint, nodes: Sequence[str], runs: Runs, other: Runs) -> float:
    """The largest distance between two sets of runs in any of these nodes, less what chance would give."""
    gaps = [0.0]
    for name in nodes:
        if min(len(runs[name]), len(other[name])) >= FEWEST // 4:
            states = plan.states[name]
            p, q = (
                np.bincount(plan.state_of(name, v[name]) + 1, minlength=len(states) + 1) / len(v[name])
                for v in (runs, other)
            )
            noise = np.sqrt(p * (1 - p) / len(runs[name]) + q * (1 - q) / len(other[name]))
            gaps.append(float((np.abs(p - q) - noise).sum() / 2))
    return max(gaps)


def _blurs(plan: Blueprint, answer: Answer, progress: Progress) -> list[Blur]:
    causes = {parent for name in plan.formulas for parent in plan.parents[name]} | set(plan.inputs)
    splittable = [name for name in plan.order if name in causes and _can_split(plan.design, name)]
    exact = [
        name for name in splittable if name in answer.do and plan.states[name].number(answer.choices[name]) is not None
    ]
    made, most = count(), min(_BLUR_RUNS, max(512, plan.affordable_runs() // 4))

    def runs_with(spread: Iterable[str]) -> Runs:
        """These nodes take any value in the interval of the number that they are set to."""
        choices = {**answer.choices, **{name: plan.states[name].labels[answer.do[name]] for name in spread}}
        return fresh_runs(plan, choices, most, part(progress, next(made), 2 * len(exact) + 2))[0]

    values, blurs = runs_with([]), []
    blurred = runs_with(exact) if exact else values
    for name in exact:
        # The network knows only the interval. That may matter alone, or only along with the other intervals.
        alone, others = runs_with([name]), runs_with(set(exact) - {name})
        if len(blurred[name]) and len(values[name]):
            state, effects = answer.do[name], _effects(plan, name)
            loss = max(_gap(plan, effects, values, alone), _gap(plan, effects, blurred, others))
            cuts = _around(float(values[name][0]), blurred[name], plan.states[name].edges[state : state + 2])
            blurs.append(Blur(name, state, loss, cuts))
    # A split would take away the state that a finding names.
    free = [name for name in splittable if name not in (*answer.evidence.fixed, *answer.likelihoods)]
    return blurs + [blur for name in free for blur in _halvings(plan, name, values)]


def _effects(plan: Blueprint, node: str) -> list[str]:
    return [child for child in plan.order if node in plan.parents[child]]


def _halvings(plan: Blueprint, node: str, values: Runs) -> Iterator[Blur]:
    """What a cut at the median would gain, in each interval that the runs reach."""
    states, effects = plan.states[node], _effects(plan, node)
    held = states.of(values[node])
    for state in np.unique(held[held >= 0]).tolist():
        inside = {key: values[key][held == state] for key in (node, *effects)}
        low, high = np.quantile(inside[node], [0.45, 0.55], method="nearest").tolist()
        if math.isfinite(high - low) and states.edges[state] < (cut := roundest(low, high)) < states.edges[state + 1]:
            below = inside[node] < cut
            halves = ({key: row[side] for key, row in inside.items()} for side in (below, ~below))
            # Each half is half the gap from the whole, and the interval matters as often as it occurs.
            yield Blur(node, state, _gap(plan, effects, *halves) / 2 * float((held == state).mean()), (cut,))


def _around(value: float, spread: Floats, ends: Sequence[float]) -> tuple[float, ...]:
    """Cuts that leave a value in an interval a quarter as wide, as near its middle as may be."""
    reach = float(np.ptp(spread)) / 8
    reach = max(min(reach, value - ends[0], ends[1] - value), reach / 4)
    cuts = (roundest(value + side * reach - reach / 5, value + side * reach + reach / 5) for side in (-1, 1))
    return tuple(cut for cut in cuts if reach and ends[0] + reach / 3 < cut < ends[1] - reach / 3)


def _can_split(design: NetworkDesign, name: str) -> bool:
    """Say whether a node can be split without losing its states' names or the rows of a table made by hand."""
    node = design.nodes[name]
    named = any(question.node == name and question.states for question in design.questions.values())
    return bool(node.edges or node.intervals) and not (node.states or named or name in in_tables(design.nodes))
