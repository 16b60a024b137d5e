"""The extended Kalman filter, written out as graph nodes so that each lane of the kernel filters one set of values.

It is exact for a model that is linear and Gaussian, in the logarithm for a stock with noise on that scale.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ....engine.arrays import Floats
from ....engine.errors import InputError
from ....engine.simulation.derivative import derivatives
from ....engine.simulation.graph import Graph, Node
from ....engine.simulation.operations import Op
from ..problem import Problem
from .state_space import Slot, StateSpace, Stretch

MAX_STATES = 25  # that chance reaches; the tape grows with the cube
_OUTLYING = 6  # times the typical surprise
_CELLS = 8_000_000
Matrix = list[list[Node]]


class NotLinearisable(Exception):
    """The model has too many states, or a draw or a function with no slope."""


class Kalman:
    """`shock` is where the draws are linearised. Any but zero serves only to test whether that matters."""

    def __init__(self, problem: Problem, shock: float = 0) -> None:
        self.space = space = StateSpace(problem, linearised=True)
        self._g = g = space.graph
        system, stocks = space.system, problem.case.model.stocks
        everything = [*space.initial.values(), *space.next_values.values()]
        if system.run_key in g.needed(everything):
            raise NotLinearisable
        self.gaussian = system.gaussian and all(t.distribution in ("normal", "log-normal") for t in problem.targets)
        self._shocks = dict.fromkeys(system.shocks.values(), g.constant(shock))
        logged = {
            system.stocks[n].node for n, s in stocks.items() if s.noise and s.noise.scale == "log" and not s.whole
        }
        self._logged = np.array([state in logged for state in space.states])
        self._means = [g.leaf() for _ in space.states]
        levels = [g.apply(Op.EXP, m) if log else m for m, log in zip(self._means, self._logged, strict=True)]
        self._levels = dict(zip(space.states, levels, strict=True))
        initial, following = self._in_coordinates(space.initial), self._in_coordinates(space.next_values)
        self._random = self._reached(initial, following)
        if len(self._random) > MAX_STATES:
            raise NotLinearisable
        initial, following = self._unrounded(initial), self._unrounded(following)
        try:
            self._build(initial, following)
        except InputError:
            raise NotLinearisable from None

    def _in_coordinates(self, values: Mapping[Node, Node]) -> list[Node]:
        pairs = zip(self.space.states, self._logged, strict=True)
        nodes = [self._g.apply(Op.LN, values[state]) if log else values[state] for state, log in pairs]
        return _folded(self._g, nodes, self._levels)

    def _reached(self, initial: list[Node], following: list[Node]) -> list[int]:
        """Find the states that chance reaches. The rest need no covariance."""
        causes = [set(self._g.needed(pair)) for pair in zip(initial, following, strict=True)]
        random = set(self._shocks)
        while more := {m for m, used in zip(self._means, causes, strict=True) if m not in random and used & random}:
            random |= more
        return [index for index, mean in enumerate(self._means) if mean in random]

    def _unrounded(self, nodes: list[Node]) -> list[Node]:
        """Take the rounding out of whatever chance reaches, since a staircase has no slope to pass that on."""
        g, changed = self._g, {node: node for node in (*self._shocks, *(self._means[i] for i in self._random))}
        for node in g.needed(nodes):
            if not changed.keys().isdisjoint(g.arguments[node]):
                parts = [changed.get(part, part) for part in g.arguments[node]]
                rounds = g.ops[node] == Op.INT
                changed[node] = g.sub(parts[0], g.constant(0.5)) if rounds else g.apply(g.ops[node], *parts)
                self.gaussian &= not rounds
        return [changed.get(node, node) for node in nodes]

    def _build(self, initial: list[Node], following: list[Node]) -> None:
        g, size = self._g, len(self._random)
        pairs = [(row, column) for row in range(size) for column in range(row + 1)]
        leaves, total = {pair: g.leaf() for pair in pairs}, g.leaf()
        covariance = [[leaves[max(i, j), min(i, j)] for j in range(size)] for i in range(size)]
        means, likelihood, self._scores = list(self._means), total, []
        for slot in self.space.slots:
            means, covariance, term, score = self._update(slot, means, covariance)
            likelihood = g.add(likelihood, term)
            self._scores.append(score)
        at = dict(zip(self._means, means, strict=True))
        ahead = _folded(g, following, self._shocks)
        slopes = self._slopes([ahead[i] for i in self._random], [self._means[i] for i in self._random], at)
        cross = self._product(slopes, covariance)  # of the next state with this one
        noise = self._noise(following, at)
        moved = self._product(cross, slopes)
        spread = [[g.add(moved[max(i, j)][min(i, j)], noise[i][j]) for j in range(size)] for i in range(size)]
        ahead, first = _folded(g, ahead, at), self._noise(initial, {})
        self._initial = {
            **dict(zip(self._means, _folded(g, initial, self._shocks), strict=True)),
            **{leaves[i, j]: first[i][j] for i, j in pairs},
            total: g.constant(0),
        }
        self._next = {
            **dict(zip(self._means, ahead, strict=True)),
            **{leaves[i, j]: spread[i][j] for i, j in pairs},
            total: likelihood,
        }
        self._moments = [*means, *(ahead[i] for i in self._random)]
        self._moments += [node for matrix in (covariance, cross, spread) for row in matrix for node in row]
        self._likelihood = Stretch(self.space, [likelihood], self._initial, self._next)
        self.work = self._likelihood.instructions * (self.space.last + 1)

    def _update(self, slot: Slot, means: list[Node], covariance: Matrix) -> tuple[list[Node], Matrix, Node, Node]:
        """Return the moments after one observation, its log-likelihood, and its error in SDs."""
        g, kind, zero = self._g, slot.target.distribution, self._g.constant(0)
        predicted, sd = self._unrounded(_folded(g, [slot.predicted, self.space.error_sd(slot)], self._levels))
        observed, variance = slot.observed, g.mul(sd, sd)
        least = g.add(g.mul(g.mul(observed, observed), g.constant(1e-18)), g.constant(1e-200))
        if kind == "log-normal":
            tiny = g.constant(1e-200)
            positive = predicted if g.ops[predicted] == Op.EXP else g.apply(Op.MAX, predicted, tiny)
            observed, least = g.apply(Op.LN, g.apply(Op.MAX, observed, tiny)), g.constant(1e-18)
            (predicted,) = _folded(g, [g.apply(Op.LN, positive)], {})
        elif kind != "normal":
            mean = g.apply(Op.MAX, predicted, zero)
            counting = g.add(mean, g.mul(variance, g.mul(mean, mean)))
            variance = g.select(slot.standard_error, variance, counting)
        if not self.gaussian and kind != "log-normal" and not (slot.target.observed % 1).any():
            variance = g.add(variance, g.constant(0.25))  # a normal's tail is too thin for a rare whole number
        at = dict(zip(self._means, means, strict=True))
        slopes = self._slopes([predicted], [self._means[i] for i in self._random], at)
        predicted, variance = _folded(g, [predicted, variance], at)
        (shared,) = self._product(slopes, covariance)
        variance = g.add(self._product([shared], slopes)[0][0], variance)
        floored = g.apply(Op.MAX, variance, least)
        error = g.select(slot.present, g.sub(observed, predicted), zero)
        precision = g.select(slot.present, g.div(g.constant(1), floored), zero)
        gains = [g.mul(part, precision) for part in shared]
        means = list(means)
        for index, gain in zip(self._random, gains, strict=True):
            means[index] = g.add(means[index], g.mul(gain, error))
        covariance = [
            [g.sub(entry, g.mul(gains[max(i, j)], shared[min(i, j)])) for j, entry in enumerate(row)]
            for i, row in enumerate(covariance)
        ]
        # A figure that the model is bound to give, such as an exact first count, is certain and has no density.
        width = g.select(g.apply(Op.LESS, least, variance), g.apply(Op.LN, g.mul(g.constant(math.tau), floored)), zero)
        term = g.add(g.mul(g.mul(error, error), precision), g.select(slot.present, width, zero))
        return means, covariance, g.mul(g.constant(-0.5), term), g.mul(error, g.apply(Op.SQRT, precision))

    def _slopes(self, outputs: Sequence[Node], leaves: Sequence[Node], at: Mapping[Node, Node]) -> Matrix:
        columns = [derivatives(self._g, outputs, leaf) for leaf in leaves]
        flat = _folded(self._g, [node for column in columns for node in column], {**at, **self._shocks})
        return [flat[row :: len(outputs)] for row in range(len(outputs))]

    def _noise(self, values: list[Node], at: Mapping[Node, Node]) -> Matrix:
        slopes = self._slopes([values[index] for index in self._random], list(self._shocks), at)
        return self._product(slopes, slopes)

    def _product(self, left: Matrix, right: Matrix) -> Matrix:
        """Multiply `left` by the transpose of `right`, leaving out the terms that are zero."""
        g, zero = self._g, self._g.constant(0)
        return [
            [g.add(*[g.mul(a, b) for a, b in zip(row, other, strict=True) if zero not in (a, b)]) for other in right]
            for row in left
        ]

    def _run(self, stretch: Stretch, values: Floats) -> tuple[Floats, Floats]:
        return stretch.run(np.vstack([values, np.zeros(values.shape[1])]), 0, self.space.last)

    def log_likelihood(self, values: Floats) -> Floats:
        """Return the log-likelihood of each column of values[unknown, set]; minus infinity where the model fails."""
        likelihood = self._run(self._likelihood, values)[1][0]
        return np.where(np.isfinite(likelihood), likelihood, -np.inf)

    def surprises(self, values: Floats) -> list[tuple[float, str]]:
        """Return each observation's distance from its one-step forecast, in SDs, and its name, furthest first."""
        pairs = zip(self.space.slots, self._distances(values), strict=True)
        return sorted(((float(row[at]), slot.describe(at)) for slot, row in pairs for at in slot.rows), reverse=True)

    def outlier(self, values: Floats) -> str | None:
        """Name an observation that is far more surprising than the rest of its series.

        One wrong figure widens the fitted errors until it is no longer many SDs out, so the others give the scale.
        """
        for slot, row in zip(self.space.slots, self._distances(values), strict=True):
            steps = sorted(slot.rows, key=row.__getitem__)
            if len(steps) >= 6 and row[steps[-1]] > max(2.2, _OUTLYING * math.sqrt((row[steps[:-2]] ** 2).mean())):
                # The figure after a wrong one is a surprise too.
                order = sorted(slot.rows)
                follows = order.index(steps[-1]) == order.index(steps[-2]) + 1 and row[steps[-2]] > row[steps[-1]] / 2
                at = order.index(steps[-1 - follows])
                around = slot.target.observed[[slot.rows[step] for step in order[max(at - 1, 0) : at + 2]]]
                if len(around) < 3 or np.prod(np.diff(around)) <= 0:  # one between its neighbours is no slip
                    return slot.describe(order[at])
        return None

    def _distances(self, values: Floats) -> Floats:
        scores = self._run(Stretch(self.space, [], self._initial, self._next, recorded=self._scores), values[:, None])
        return np.nan_to_num(np.abs(scores[0][:, :, 0]))

    @cached_property
    def _recorder(self) -> Stretch:
        return Stretch(self.space, [], self._initial, self._next, recorded=self._moments)

    def covariances(self, values: Floats) -> Floats:
        """Return every covariance of one pass. In a linear model they do not depend on what was observed."""
        return self._run(self._recorder, values[:, None])[0][len(self._means) + len(self._random) :]

    def paths(self, values: Floats, random: np.random.Generator) -> Floats:
        """Draw states[state, stop, set] given all the data, by sampling backwards (Carter and Kohn 1994)."""
        block = max(1, _CELLS // (max(1, len(self._moments)) * (self.space.last + 1)))
        sets = (values[:, first : first + block] for first in range(0, values.shape[1], block))
        states = np.concatenate([self._backwards(self._run(self._recorder, one)[0], random) for one in sets], axis=2)
        states[self._logged] = np.exp(states[self._logged])
        return states

    def _backwards(self, moments: Floats, random: np.random.Generator) -> Floats:
        count, size, last = len(self._means), len(self._random), self.space.last
        states, ahead = moments[:count], moments[count : count + size]
        shape = (3, size, size, *moments.shape[1:])
        covariance, cross, spread = moments[count + size :].reshape(shape).transpose(0, 3, 4, 1, 2)
        for step in range(last, -1, -1) if size else ():
            mean, variance = states[self._random, step].T, covariance[step]
            if step < last:
                scale, sizes, axes = _principal(spread[step])
                whitening = axes / scale[:, :, None] / np.sqrt(np.where(sizes > 1e-9, sizes, np.inf))[:, None]
                gain = cross[step].transpose(0, 2, 1) @ whitening
                surprise = (states[self._random, step + 1] - ahead[:, step]).T[:, None] @ whitening
                mean, variance = mean + (gain * surprise).sum(axis=2), variance - gain @ gain.transpose(0, 2, 1)
            scale, sizes, axes = _principal(variance)
            shocks = np.sqrt(np.clip(sizes, 0, size)) * random.standard_normal(sizes.shape)
            states[self._random, step] = (mean + scale * (axes * shocks[:, None]).sum(axis=2)).T
        return states[:, self.space.stops]


def _principal(covariances: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the SDs, and the eigenvalues and eigenvectors of the correlations, of matrices that may be singular."""
    covariances = np.nan_to_num(covariances)
    variances = np.einsum("nii->ni", covariances)
    scale, varies = np.sqrt(np.maximum(variances, 1e-200)), variances > 1e-200
    correlations = np.clip(covariances / (scale[:, :, None] * scale[:, None]), -1, 1)
    sizes, axes = np.linalg.eigh(correlations * (varies[:, :, None] & varies[:, None]))
    return scale, sizes, axes


def _folded(g: Graph, roots: Iterable[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """Substitute, and drop what is then multiplied by zero. The graph itself keeps that, in case it is NaN."""
    roots, changed, zero = list(roots), dict(replacements), g.constant(0)
    for node in g.needed(roots):
        if node in changed or not g.arguments[node]:
            continue
        op, parts = g.ops[node], [changed.get(part, part) for part in g.arguments[node]]
        nought = [g.values.get(part) == 0 for part in parts]
        if (op == Op.MUL and any(nought)) or (op == Op.DIV and nought[0]) or (op == Op.SELECT and all(nought[1:])):
            changed[node] = zero
        elif op == Op.LN and g.ops[parts[0]] == Op.EXP:
            changed[node] = g.arguments[parts[0]][0]
        else:
            changed[node] = g.apply(op, *parts)
    return [changed.get(root, root) for root in roots]
