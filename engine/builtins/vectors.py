"""Functions of whole arrays, written out as scalar graph nodes: picking, allocation and the inverse of a matrix."""

import math
from weakref import WeakKeyDictionary

from ..errors import InputError
from ..simulation.graph import Graph, Node
from ..simulation.operations import Op
from .declaration import MANY, Builtin

_HALVINGS = 26
# For each shape of demand curve, how many widths from its priority it has run its course.
_REACHES = (0.5, 0.5, 8.5, 37)
# Every element of an inverse asks for the same elimination.
_INVERSES: WeakKeyDictionary[Graph, dict[tuple[Node, ...], list[list[Node]]]] = WeakKeyDictionary()


def polynomial(g: Graph, x: Node, *coefficients: float) -> Node:
    """Evaluate a polynomial by Horner's rule. The constant term comes first."""
    total = g.constant(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = g.add(g.mul(total, x), g.constant(coefficient))
    return total


def normal_density(g: Graph, z: Node) -> Node:
    return g.div(g.apply(Op.EXP, g.mul(g.constant(-0.5), g.mul(z, z))), g.constant(math.sqrt(math.tau)))


def normal_cdf(g: Graph, z: Node) -> Node:
    """Zelen and Severo's approximation, which is within 1e-7."""
    one = g.constant(1)
    t = g.div(one, g.add(one, g.mul(g.constant(0.2316419), g.apply(Op.ABS, z))))
    series = polynomial(g, t, 0, 0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429)
    tail = g.mul(normal_density(g, z), series)
    return g.select(g.apply(Op.LESS, z, g.constant(0)), tail, g.sub(one, tail))


def _pick(g: Graph, position: Node, *choices: Node) -> Node:
    whole, picked = g.apply(Op.INT, position), g.constant(math.nan)
    for number, choice in enumerate(choices, 1):
        picked = g.select(g.apply(Op.EQUAL, whole, g.constant(number)), choice, picked)
    return picked


def _share_met(g: Graph, level: Node, shape: Node, priority: Node, width: Node) -> Node:
    """Give the share of a request that is met. Shapes are 1 rectangular, 2 triangular, 3 normal and 4 exponential."""
    zero, half, one = g.constant(0), g.constant(0.5), g.constant(1)
    z = g.div(g.sub(priority, level), width)
    straight = g.apply(Op.MIN, g.apply(Op.MAX, g.add(z, half), zero), one)
    if g.values.get(shape) == 1:
        return straight

    def symmetric(tail: Node) -> Node:
        return g.select(g.apply(Op.LESS, z, zero), tail, g.sub(one, tail))

    edge = g.apply(Op.MIN, straight, g.sub(one, straight))
    triangular = symmetric(g.mul(g.constant(2), g.mul(edge, edge)))
    exponential = symmetric(g.mul(half, g.apply(Op.EXP, g.apply(Op.NEG, g.apply(Op.ABS, z)))))
    return _pick(g, shape, straight, triangular, normal_cdf(g, z), exponential)


def _clearing_priority(g: Graph, supply: Node, *rest: Node) -> Node:
    """The priority at which the shares met add up to the supply."""
    if len(rest) % 4:
        raise InputError("CLEARING_PRIORITY takes the supply, and then four arguments for each request.")
    claims = [rest[first : first + 4] for first in range(0, len(rest), 4)]

    def surplus(level: Node) -> Node:
        return g.sub(supply, g.add(*[g.mul(request, _share_met(g, level, *curve)) for request, *curve in claims]))

    low, high, zero = g.constant(math.inf), g.constant(-math.inf), g.constant(0)
    for _, shape, priority, width in claims:
        reach = g.mul(width, _pick(g, shape, *map(g.constant, _REACHES)))
        low, high = g.apply(Op.MIN, low, g.sub(priority, reach)), g.apply(Op.MAX, high, g.add(priority, reach))
    for _ in range(_HALVINGS):
        middle = g.mul(g.add(low, high), g.constant(0.5))
        short = g.apply(Op.LESS, surplus(middle), zero)
        low, high = g.select(short, middle, low), g.select(short, high, middle)
    # A last straight-line step is exact for rectangles, and gives the result its true derivative.
    below, above = surplus(low), surplus(high)
    between = g.add(low, g.mul(g.sub(high, low), g.div(below, g.sub(below, above))))
    return g.select(g.apply(Op.LESS, below, zero), g.select(g.apply(Op.LESS, zero, above), between, high), low)


def _inverse(g: Graph, row: Node, column: Node, *cells: Node) -> Node:
    size = math.isqrt(len(cells))
    if size * size != len(cells):
        raise InputError(f"INVERSE needs a square matrix, and {len(cells)} numbers do not make one.")
    known = _INVERSES.setdefault(g, {})
    if cells not in known:
        known[cells] = _eliminate(g, cells, size)
    return _pick(g, row, *[_pick(g, column, *line) for line in known[cells]])


def _eliminate(g: Graph, cells: tuple[Node, ...], size: int) -> list[list[Node]]:
    """Gauss-Jordan, with the largest pivot swapped up by selection."""
    rows = [[*cells[i * size : (i + 1) * size], *(g.constant(i == j) for j in range(size))] for i in range(size)]
    for k in range(size):
        for i in range(k + 1, size):
            swap = g.apply(Op.LESS, g.apply(Op.ABS, rows[k][k]), g.apply(Op.ABS, rows[i][k]))
            pairs = list(zip(rows[k], rows[i], strict=True))
            rows[k], rows[i] = [g.select(swap, b, a) for a, b in pairs], [g.select(swap, a, b) for a, b in pairs]
        rows[k] = [g.div(cell, rows[k][k]) for cell in rows[k]]
        for i in range(size):
            if i != k:
                rows[i] = [g.sub(a, g.mul(rows[i][k], b)) for a, b in zip(rows[i], rows[k], strict=True)]
    return [line[size:] for line in rows]


DECLARED = (
    Builtin("PICK(position, first, second, …)", "1x -> x", compute=_pick, counts=(2, MANY)),
    Builtin("NORMAL_CDF(z)", "1 -> 1", compute=normal_cdf, xmile=None),
    Builtin("SHARE_MET(clearing priority, shape, priority, width)", "x.x -> 1", compute=_share_met, xmile=None),
    Builtin(
        "CLEARING_PRIORITY(supply, request, shape, priority, width, …)",
        "allocation",
        compute=_clearing_priority,
        counts=(5, 4001),
        xmile=None,
    ),
    Builtin("INVERSE(row, column, the matrix row by row…)", "inverse", compute=_inverse, counts=(3, 402), xmile=None),
)
