"""Read what is typed or pasted into a node's table. Chances are typed in percent, and kept as fractions."""

import csv
import io
import math
import re
from collections.abc import Sequence

import numpy as np

from ...bbn.judgements import ROUNDING
from ...bbn.network import Network, members
from ...bbn.states import States
from ...engine.arrays import Floats
from ...engine.errors import InputError, located
from ...engine.numbers import parse_number

_THOUSANDS = re.compile(r"[-−+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def cell_number(text: str, is_chance: bool, decimal_comma: bool = False) -> float:
    """The number that a cell's text means, or NaN for a blank."""
    bare = "".join(text.split()).removesuffix("%" if is_chance else "")
    if not bare:
        return math.nan
    grouped = not is_chance and not decimal_comma and _THOUSANDS.fullmatch(bare)
    try:
        number = parse_number(bare.replace(",", "" if grouped else "."))
    except InputError:
        raise InputError(f'"{text}" is not a number.') from None
    if not is_chance:
        return number
    number = number if "/" in bare and "%" not in text else number / 100  # 1/3 is a third
    if not 0 <= number <= 1:
        raise InputError(f"a chance lies between 0% and 100%, and {text.strip()} does not.")
    return number


def is_settled(rows: Floats) -> np.ndarray:
    """Which rows of chances a network can take: those that add up to 1, and those that are wholly blank."""
    return np.isnan(rows).all(axis=-1) | (np.abs(rows.sum(axis=-1) - 1) <= ROUNDING)


def completed(rows: Floats, entered: np.ndarray) -> Floats:
    """Where just one chance of an edited row is blank, or is the other of two, give it what is left."""
    blank = ~entered if rows.shape[1] == 2 else np.isnan(rows) & ~entered
    rest = 1 - np.where(blank, 0, rows).sum(axis=1, keepdims=True)
    fits = (blank.sum(axis=1, keepdims=True) == 1) & entered.any(axis=1, keepdims=True) & ~(rest < -1e-9)
    return np.where(blank & fits, np.maximum(rest, 0), rows)


def pasted(
    network: Network, name: str, rows: Floats, text: str, corner: tuple[int, int], decimal_comma: bool = False
) -> Floats:
    """A node's rows with a spreadsheet's cells put in, from the row and column at `corner`.

    A heading that names the node's states, and columns that name its parents', say where the cells go in any order.
    Several chances with no percent sign and none above 1 are taken as fractions.
    """
    try:
        lines = [line or [""] for line in csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), delimiter="\t")]
    except csv.Error:
        lines = []
    if not lines:
        raise InputError("the clipboard holds no cells to paste.")
    parents = [network.nodes[parent].states for parent in members(network)[name].parents]
    own, count = network.nodes[name].states if name in network.nodes else None, rows.shape[1]
    width = max(map(len, lines))
    lines = [line + [""] * (width - len(line)) for line in lines]
    keys = len(parents) if width == len(parents) + count else 0
    whole = width - keys == count
    columns = list(range(count)) if keys else list(range(corner[1], corner[1] + width))
    first, top = [cell.strip() for cell in lines[0][keys:]], corner[0]
    if own and whole and len(lines) > 1 and (order := _order(own, first)):
        columns, lines = order, lines[1:]
        top = 0 if len(lines) == len(rows) else top
    elif not own and len(lines) > 1 and any(letter.isalpha() for letter in first[0].lower().replace("e", "")):
        lines = lines[1:]
    places = [_row_of(parents, line) for line in lines] if keys else list(range(top, top + len(lines)))
    if len(set(places)) < len(places):
        raise InputError("two of the pasted rows are for the same states of the parents.")
    if max(places) >= len(rows) or max(columns) >= count:
        size, room = f"{len(lines):,} by {width - keys}", f"{len(rows) - top:,} by {count - corner[1]}"
        raise InputError(f"the pasted cells are {size}, and from here the table has room for {room}.")
    block = np.empty((len(lines), len(columns)))
    for index, line in enumerate(lines):
        with located(f"Pasted row {index + 1}"):
            block[index] = [cell_number(cell, bool(own), decimal_comma) for cell in line[keys:]]
    marked = any(sign in cell for line in lines for cell in line[keys:] for sign in "%/")
    if own and block.size > 1 and not marked and not (block > 0.01).any():
        block *= 100
    result, entered = rows.copy(), np.zeros(rows.shape, dtype=bool)
    result[np.ix_(places, columns)], entered[np.ix_(places, columns)] = block, True
    return completed(result, entered) if own else result


def _order(states: States, heading: Sequence[str]) -> list[int]:
    """The state that each cell names, if they name all of them."""
    labels, cells = [label.casefold() for label in states.labels], [cell.casefold() for cell in heading]
    named = sorted(cells) == sorted(labels) and len(set(labels)) == len(labels)
    # States called 0 and 1 cannot be told from a row of chances.
    return [labels.index(cell) for cell in cells] if named and set(cells) != {"0", "1"} else []


def _row_of(parents: Sequence[States], line: Sequence[str]) -> int:
    states = [parent.find(cell.strip()) for parent, cell in zip(parents, line, strict=False)]
    return int(np.ravel_multi_index(states, [len(parent) for parent in parents]))
