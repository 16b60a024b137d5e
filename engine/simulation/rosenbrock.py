"""An adaptive, stiff-stable step written out as graph nodes, so that ensembles of such models stay on the kernel.

It is Shampine's Rosenbrock pair of orders 4 and 3 (ACM Transactions on Mathematical Software 8, 1982). Each run has
its own step size, and all of them meet again at each time of the grid.
"""

import math
from collections.abc import Sequence

from .derivative import derivatives
from .graph import Graph, Node
from .operations import Op
from .system import System
from .tape import Substeps

TOLERANCE = 1e-8
LEAST_SIZE = 1e-3  # the error allowed in a state is never less than for one of this size, or of its own first size
MAX_STATES = 30  # the elimination is written out in full
MAX_ATTEMPTS = 2000  # between two times of the grid; after that the run is left to SciPy

# For each stage: its time, the earlier stages that move its state, those that correct it, and the share of d/dt.
_STAGES = (
    (0, (), (), 1 / 2),
    (1, (2,), (-8,), -3 / 2),
    (3 / 5, (48 / 25, 6 / 25), (372 / 25, 12 / 5), 121 / 50),
    (3 / 5, (48 / 25, 6 / 25), (-112 / 125, -54 / 125, -2 / 5), 29 / 250),
)
_SOLUTION = (19 / 9, 1 / 2, 25 / 108, 125 / 108)
_ERROR = (17 / 54, 7 / 36, 0, 125 / 108)

Matrix = list[dict[int, Node]]  # rows, without their zeros


def adaptive_steps(
    system: System, initial: dict[Node, Node], next_values: dict[Node, Node]
) -> tuple[Substeps, list[Node]]:
    """Add the solver's states to `initial` and `next_values`. Also return when each stock stopped at zero."""
    g, dt, integrals = system.graph, system.time.step, system.integrals
    zero, one, number = g.constant(0), g.constant(1), g.constant
    left, attempts, stride = g.leaf(), g.leaf(), g.leaf()
    initial |= {left: number(dt), attempts: zero, stride: number(dt)}
    next_values |= {left: number(dt), attempts: zero}
    states = [integral.node for integral in integrals]
    raw = g.substitute([integral.rate for integral in integrals], {system.step_start: system.now})
    # As in SciPy's solvers: a stride must not jump over a pulse.
    h = g.apply(Op.MIN, g.apply(Op.MIN, stride, left), number(dt / 2 if system.now in g.needed(raw) else dt))
    now = g.add(system.step_start, g.sub(number(dt), left))
    floored = {s.node: g.apply(Op.STOP_AT_ZERO, s.node) for s in integrals if s.non_negative}
    raw = g.substitute(raw, floored)
    draining = [
        g.select(g.apply(Op.AT_MOST, s.node, zero), g.apply(Op.LESS, rate, zero), zero) if s.non_negative else zero
        for s, rate in zip(integrals, raw, strict=True)
    ]
    rates = [g.select(empty, zero, rate) for empty, rate in zip(draining, raw, strict=True)]
    least = {state: g.leaf() for state in states}
    for state, size in least.items():
        first, usual = g.apply(Op.ABS, initial[state]), number(LEAST_SIZE)
        initial[size], next_values[size] = g.select(first, g.apply(Op.MIN, first, usual), usual), size
    proposed, error = _attempt(g, least, rates, system.now, now, h, system.time.tolerance or TOLERANCE)

    accepted = g.select(left, g.apply(Op.AT_MOST, error, one), zero)
    growth = g.div(number(0.85), g.apply(Op.SQRT, g.apply(Op.SQRT, g.apply(Op.MAX, error, number(1e-3)))))
    resized = g.mul(h, g.apply(Op.MAX, growth, number(0.2)))
    # A stride that was cut short to land on the grid says nothing against a longer one.
    resized = g.select(
        accepted, g.select(g.apply(Op.LESS, h, stride), g.apply(Op.MAX, resized, stride), resized), resized
    )
    still_left = g.select(accepted, g.sub(left, h), left)
    exhausted = g.select(still_left, g.apply(Op.LESS, number(MAX_ATTEMPTS), attempts), zero)
    inner = {
        left: g.select(exhausted, zero, still_left),
        attempts: g.add(attempts, one),
        stride: g.select(left, resized, stride),
    }
    stopped = []
    for integral, value, empty in zip(integrals, proposed, g.substitute(draining, {system.now: now}), strict=True):
        value = g.apply(Op.STOP_AT_ZERO, value) if integral.non_negative else value
        inner[integral.node] = g.select(exhausted, number(math.nan), g.select(accepted, value, integral.node))
        if integral.non_negative:
            when, start = g.leaf(), initial[integral.node]
            initial[when] = g.apply(Op.FIRST_BELOW_ZERO, start, number(math.inf), number(system.time.start))
            initial[integral.node] = g.apply(Op.STOP_AT_ZERO, start)
            inner[when] = g.apply(Op.FIRST_BELOW_ZERO, g.select(left, g.apply(Op.NEG, empty), zero), when, now)
            stopped.append(when)
    next_values |= {state: state for state in inner if state not in next_values}
    return Substeps(inner, left), stopped


def _attempt(
    g: Graph, least: dict[Node, Node], rates: list[Node], clock: Node, now: Node, h: Node, tolerance: float
) -> tuple[list[Node], Node]:
    """The states one stride on, and the largest error as a share of what is allowed."""
    zero, states, count = g.constant(0), list(least), len(least)
    per_h = g.div(g.constant(1), h)
    matrix: Matrix = [{row: g.mul(g.constant(2), per_h)} for row in range(count)]
    for column, state in enumerate(states):
        for row, slope in enumerate(g.substitute(derivatives(g, rates, state), {clock: now})):
            if slope != zero:
                matrix[row][column] = g.sub(matrix[row].get(column, zero), slope)
    _factorise(g, matrix)
    drift = g.substitute(derivatives(g, rates, clock), {clock: now})

    stages: list[list[Node]] = []

    def blend(weights: Sequence[float], index: int) -> Node:
        return g.add(*[g.mul(g.constant(w), stage[index]) for w, stage in zip(weights, stages, strict=False) if w])

    for time, moves, corrections, share in _STAGES:
        moved = {state: g.add(state, blend(moves, index)) for index, state in enumerate(states)}
        right = g.substitute(rates, {**moved, clock: g.add(now, g.mul(g.constant(time), h)) if time else now})
        for index in range(count):
            if corrections:
                right[index] = g.add(right[index], g.mul(blend(corrections, index), per_h))
            if drift[index] != zero:
                right[index] = g.add(right[index], g.mul(g.mul(g.constant(share), h), drift[index]))
        stages.append(_solve(g, matrix, right))
    proposed, worst = [g.add(state, blend(_SOLUTION, index)) for index, state in enumerate(states)], zero
    for index, state in enumerate(states):
        size = g.apply(Op.MAX, g.apply(Op.ABS, state), g.apply(Op.ABS, proposed[index]))
        allowed = g.mul(g.constant(tolerance), g.add(size, least[state]))
        worst = g.apply(Op.MAX, worst, g.div(g.apply(Op.ABS, blend(_ERROR, index)), allowed))
    return proposed, worst


def _factorise(g: Graph, matrix: Matrix) -> None:
    """LU in place, with the diagonal inverted. A poor pivot shows as error, and a shorter stride cures it."""
    zero = g.constant(0)
    for pivot, top in enumerate(matrix):
        top[pivot] = g.div(g.constant(1), top[pivot])
        for row in matrix[pivot + 1 :]:
            if pivot in row:
                row[pivot] = g.mul(row[pivot], top[pivot])
                for column in top:
                    if column > pivot:
                        row[column] = g.sub(row.get(column, zero), g.mul(row[pivot], top[column]))


def _solve(g: Graph, matrix: Matrix, right: list[Node]) -> list[Node]:
    found = list(right)
    for index, row in enumerate(matrix):
        found[index] = g.sub(found[index], g.add(*[g.mul(row[c], found[c]) for c in row if c < index]))
    for index, row in reversed(list(enumerate(matrix))):
        found[index] = g.mul(
            g.sub(found[index], g.add(*[g.mul(row[c], found[c]) for c in row if c > index])), row[index]
        )
    return found
