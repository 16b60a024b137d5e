"""The states and tables of a study's nodes that were made by hand."""

import math
from collections.abc import Mapping

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import InputError, pick
from ..engine.study.networks import Node
from .network import MAX_PARENTS, MAX_TABLE, Rows
from .states import States

ROUNDING = 0.0101  # a row this near to 1, such as 0.33 three times, is scaled to 1


def judged_states(node: Node, edges: tuple[float, ...]) -> States:
    if edges:
        return States.between(edges, node.states)
    if len(set(node.states)) < len(node.states) or not all(map(str.strip, node.states)):
        raise InputError("each state needs a name of its own.")
    return States(node.states, values=node.values)


def check_size(parents: int, entries: int) -> None:
    if entries > MAX_TABLE or parents > MAX_PARENTS:
        limits = f"The limits are {MAX_TABLE:,} entries and {MAX_PARENTS} parents."
        raise InputError(f"its table would have {entries:,} entries. {limits}")


def judged_table(key: str, node: Node, states: Mapping[str, States]) -> tuple[Floats, Rows | None]:
    """Check a node's rows and shape them to its parents. Rows yet to be given hold placeholders, and are marked."""
    shape = tuple(len(pick("node with states", parent, states)) for parent in node.parents)
    count, width = math.prod(shape), 1 if node.kind == "utility" else len(states[key])
    check_size(len(shape), count * width)
    if node.table and len(node.table) != count:
        raise InputError(f"the table has {len(node.table):,} rows, and its parents' states need {count:,}.")
    for number, row in enumerate(node.table, 1):
        if len(row) != width and (row or node.kind != "utility"):
            raise InputError(f"row {number} of the table has {len(row)} numbers, and it needs {width}.")
    if node.kind == "utility":
        values = np.reshape([row[0] if row else np.nan for row in node.table or [()] * count], shape)
        blank = np.asarray(np.isnan(values))
        return np.where(blank, 0.0, values), blank if blank.any() else None
    rows = np.array(node.table, dtype=np.float64) if node.table else np.zeros((count, width))
    sums = rows.sum(axis=1)
    if (negative := (rows < 0).any(axis=1)).any():
        raise InputError(f"row {negative.argmax() + 1} of the table has a negative chance.")
    if (wrong := (sums > 0) & (np.abs(sums - 1) > ROUNDING)).any():
        raise InputError(f"row {wrong.argmax() + 1} of the table adds up to {sums[wrong][0]:g}, not 1.")
    unfilled = sums == 0
    rows[unfilled] = 1
    table = (rows / rows.sum(axis=1, keepdims=True)).reshape(*shape, width)
    return table, unfilled.reshape(shape) if unfilled.any() and node.kind != "decision" else None
