"""A table of cases matched to a network: which column is which node, and which state each cell means."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Floats
from ..engine.errors import InputError, located, unknown
from ..engine.formats.data.cases import CaseTable, read_cases
from ..engine.formats.data.labels import rows_where
from ..engine.formats.data.numbers import NumberReader, is_gap
from ..engine.formats.data.reading import ReadOptions, RowCondition
from ..engine.formats.files import decode, read_bytes
from ..engine.formats.spreadsheets import MAX_BYTES, Sheet, read_sheets, sheet_of_text
from ..engine.model.expression import canonical
from .network import Network
from .placeholders import listed
from .states import EVENT, States

CASE_FORMATS = ("csv", "tsv", "txt", "xlsx", "xls", "ods", "cas")
MISSING = -1
_WEIGHT, _IDENTIFIER = "numcases", "idnum"  # Netica's two special columns
_YES, _NO = {"yes", "true", "present", "y", "1"}, {"no", "false", "absent", "n", "0"}

Observed = Mapping[str, NDArray[np.int64]]  # for some nodes, the state in each case, or MISSING


@dataclass(frozen=True, eq=False)
class Cases:
    table: CaseTable
    states: Observed
    weights: Floats  # how many cases each row stands for
    warnings: tuple[str, ...]

    @property
    def count(self) -> float:
        return float(self.weights.sum())


def load_cases(
    path: Path,
    network: Network,
    options: ReadOptions | None = None,
    matches: Mapping[str, str] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Cases:
    """Read a spreadsheet, delimited text or Netica case file. `matches` gives the node for a heading."""
    options, nodes = options or ReadOptions(), _nodes_by_key(network)
    with located("--match"):
        nodes |= {canonical(heading): network.find(node) for heading, node in (matches or {}).items()}
    with located(file=str(path)):
        is_netica = path.suffix.lower() == ".cas" and not (delimiter or encoding)
        sheets = [_netica_sheet(path)] if is_netica else read_sheets(path, encoding, delimiter)
        table = read_cases(sheets, options, lambda heading: canonical(heading) in nodes)
        for heading in matches or {}:
            if canonical(heading) not in map(canonical, table.headings):
                raise InputError(unknown("column", heading, table.headings), "--match")
        table = _having(table, options.where) if options.where else table
        return _matched(table, network, nodes, options)


def _having(table: CaseTable, conditions: Sequence[RowCondition]) -> CaseTable:
    kept = rows_where(dict(zip(table.headings, zip(*table.rows, strict=True), strict=True)), conditions, False).tolist()
    return replace(table, rows=[table.rows[index] for index in kept], place=lambda row, at: table.place(kept[row], at))


def _netica_sheet(path: Path) -> Sheet:
    """Netica allows C's comments, and parts cells by tabs, commas or any number of spaces."""
    text = decode(read_bytes(path, MAX_BYTES))
    text = re.sub(r"//[^\n]*|/\*.*?(?:\*/|\Z)", lambda match: "\n" * match[0].count("\n"), text, flags=re.DOTALL)
    lines = [line for line in text.split("\n") if line.strip()]
    for mark in "\t,":
        if len(counts := {line.count(mark) for line in lines}) == 1 and counts != {0}:
            return sheet_of_text(text, mark)
    return sheet_of_text(re.sub(r"[ \t,]+", "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t")


def _nodes_by_key(network: Network) -> dict[str, str]:
    """Map headings to nodes. A name wins over a symbol, and that over a title. A shared title means neither."""
    titles: dict[str, list[str]] = {}
    for name, node in network.nodes.items():
        titles.setdefault(canonical(node.title), []).append(name)
    keys = {title: names[0] for title, names in titles.items() if len(names) == 1}
    keys |= {canonical(node.symbol): name for name, node in network.nodes.items() if node.symbol}
    return keys | {canonical(name): name for name in network.nodes}


def _matched(table: CaseTable, network: Network, nodes: Mapping[str, str], options: ReadOptions) -> Cases:
    states, weights, unused, warnings = {}, np.ones(len(table.rows)), [], list(table.warnings)
    for index, (heading, cells) in enumerate(zip(table.headings, zip(*table.rows, strict=True), strict=True)):
        column = _Column(table, index, cells, options, warnings)
        name = heading if heading in network.nodes else nodes.get(canonical(heading))
        if name in states:
            raise InputError(f'two columns stand for the node "{name}". The second is "{heading}".')
        if name:
            states[name] = column.states(network.nodes[name].states, network.nodes[name].title)
        elif heading.casefold() == _WEIGHT:
            weights = column.weights()
        elif heading.casefold() != _IDENTIFIER:
            unused.append(heading)
    if not states:
        cause = f"no column is headed by a node's name. The headings are {listed(list(table.headings))}"
        raise InputError(f"{cause}, and the nodes {listed(list(network.nodes))}. Use --match COLUMN=NODE.")
    if unused:
        warnings.append(f"Columns that match no node: {listed(unused)}. --match COLUMN=NODE matches one.")
    return Cases(table, states, weights, tuple(warnings))


@dataclass(frozen=True, eq=False)
class _Column:
    table: CaseTable
    index: int
    cells: tuple[str, ...]
    options: ReadOptions
    warnings: list[str]

    def place(self, text: str) -> str:
        return self.table.place(self.cells.index(text), self.index)

    def numbers(self, texts: list[str]) -> Floats:
        reader = NumberReader(texts, lambda at: self.place(texts[at]), self.options)
        reader.say_zeros(self.warnings)
        return reader.values(self.options.decimal or reader.settle([], self.table.delimiter, self.warnings))

    def weights(self) -> Floats:
        weights = self.numbers(list(self.cells))
        if not (weights >= 0).all():
            cause = "a row's number of cases must be given, and be zero or more."
            raise InputError(cause, self.table.place(int((weights >= 0).argmin()), self.index))
        return weights

    def states(self, states: States, title: str) -> NDArray[np.int64]:
        meanings = {text: self._named(states, text) for text in dict.fromkeys(self.cells)}
        rest = [text for text, state in meanings.items() if state is None]
        if rest and (not states.intervals or states == EVENT):
            cause = unknown("state", rest[0][:60], states.labels).replace("there is no", f"{title} has no")
            raise InputError(f'{cause} If it means "not known", give --gap "{rest[0][:60]}".', self.place(rest[0]))
        if rest:
            values = self.numbers(rest)
            held = states.of(values)
            for at in np.flatnonzero((held < 0) & ~np.isnan(values))[:1].tolist():
                with located(self.place(rest[at])):
                    states.find(float(values[at]))
            meanings |= zip(rest, held.tolist(), strict=True)
        return np.array([meanings[text] for text in self.cells], dtype=np.int64)

    def _named(self, states: States, text: str) -> int | None:
        """Find the state that a cell names, or MISSING. Names come first, since "none" or "unknown" may be one."""
        # Names are matched without their commas, and 1,5 is not the state 15.
        is_figure = (states.edges or states.values) and text not in states.labels and re.fullmatch(r"[-\d,.]+", text)
        if not is_figure and (state := states.named(text)) is not None:
            return state
        key = text.casefold()
        if is_gap(text, self.options.gaps) and (key != "none" or key in map(str.casefold, self.options.gaps)):
            return MISSING
        with suppress(ValueError):
            if text.startswith("#") and int(text[1:]) in range(len(states)):
                return int(text[1:])
        keys = [label.casefold() for label in states.labels]
        if len(keys) == 2 and set(keys) & _YES and set(keys) & _NO and (states == EVENT or not states.intervals):
            return next((at for at, own in enumerate(keys) if {key, own} <= _YES or {key, own} <= _NO), None)
        return None
