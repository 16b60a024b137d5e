"""A network as a file lists it. Every reader makes one of these, and every writer takes one."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count, product
from typing import Any, Literal
from urllib.parse import urlencode

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.phrases import sentence_case
from ..arrangement import positions
from ..network import Carried, Network, NetworkNode, Remnant, Rows, members
from ..placeholders import listed
from ..states import EVENT, States

# The name of the one property that holds, as a query string, what a format has no field for.
EXTRA = "kifaru"
EQUATIONS = "the equations behind tables"
_MOST_OPERATIONS = 1_000_000_000
_WITH_COMMENTS = ("dne", "xdsl")  # in any script
_LONGEST_NAME = 30  # Netica's limit
_RESERVED = re.compile(
    "network|variable|probability|property|type|discrete|table|default|"
    "net|node|potential|continuous|decision|utility|function|class|instance|data|label|states|position"
)


@dataclass
class Entry:
    """`numbers` run with the node's own state fastest, then its last parent. NaN is a number left open."""

    name: str
    line: int | None = None
    role: Literal["chance", "decision", "utility"] = "chance"
    title: str = ""
    states: Sequence[str] = ()  # identifiers
    labels: Sequence[str] = ()
    edges: Sequence[float] = ()
    unit: str = ""
    parents: Sequence[str] = ()
    numbers: Sequence[float] | Floats | None = None
    position: tuple[float, float] | None = None  # of its centre, with y downwards
    finding: int | None = None
    likelihood: Sequence[float] = ()
    extra: str = ""
    comment: str = ""
    values: Sequence[float] = ()  # that its states stand for
    weight: float = 1.0  # of a utility
    equation: str = ""
    unfilled: Rows | None = None  # for a writer
    impossible: Rows | None = None
    experience: Sequence[float] | Floats | None = None
    remnants: list[Remnant] = field(default_factory=list)
    # Of a table that was counted from draws: how many, each state's share, and its mean and variance.
    draws: int = 0
    drawn: Floats | None = None
    spreads: Sequence[tuple[float, float]] = ()

    @contextmanager
    def in_equation(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if error.cause.startswith("the node "):
                raise
            raise self.fault(f"has no table, and its equation cannot be used: {error.cause}") from None

    def fault(self, cause: str) -> InputError:
        return InputError(f'the node "{self.name}" {cause}', line=self.line)


@dataclass
class Listing:
    name: str = ""
    title: str = ""
    description: str = ""
    entries: dict[str, Entry] = field(default_factory=dict)
    extra: str = ""
    warnings: list[str] = field(default_factory=list)
    weights: bool = False  # whether the format lets a row add up to anything
    format: str = ""
    header: str = ""  # the comments before the network, with their marks
    line_end: str = "\n"
    remnants: list[Remnant] = field(default_factory=list)
    dropped: dict[str, list[str]] = field(default_factory=dict)  # for a writer: each kind of thing, and whose
    hidden: dict[str, list[str]] = field(default_factory=dict)  # likewise, what only the extra property holds
    sized: set[str] = field(default_factory=set)  # the entries whose tables `cells` counts
    cells: int = 0
    _work: int = 0

    def warn(self, sentence: str, names: Sequence[str]) -> None:
        self.warnings += [sentence.format(listed(list(names)))] if names else []

    def spend(self, entry: Entry, operations: int) -> None:
        """Count the work of turning equations into tables, and refuse before it would take minutes."""
        self._work += operations
        if self._work > _MOST_OPERATIONS:
            raise entry.fault(
                f"takes the file's equations past {_MOST_OPERATIONS:,} operations to become tables. "
                "Give it fewer parents or intervals, or save the file with its tables."
            )

    def drop(self, kind: str, entry: Entry | None = None) -> None:
        self.dropped.setdefault(kind, []).extend([entry.name] if entry else [])

    def lacks(self, *kinds: str) -> None:
        """For a writer: note what the network has, of the kinds for which the format has no field."""
        for entry in self.entries.values():
            has = {
                "comments": entry.comment,
                "intervals": entry.edges,
                "state values": entry.values,
                "experience": entry.experience is not None,
                "findings": entry.finding is not None or entry.likelihood,
                "marks on empty or impossible rows": entry.unfilled is not None or entry.impossible is not None,
            }
            for kind in kinds:
                if has[kind]:
                    self.hidden.setdefault(kind, []).append(entry.name)

    def add(self, entry: Entry) -> Entry:
        if entry.name in self.entries:
            raise entry.fault("is defined twice.")
        self.entries[entry.name] = entry
        return entry

    def parents_of(self, entry: Entry) -> list[Entry]:
        for parent in entry.parents:
            if parent not in self.entries:
                raise entry.fault(f'has the parent "{parent}", which is not in the file.')
        return [self.entries[parent] for parent in entry.parents]

    def rows(self, entry: Entry, marks: Sequence[str] = ()) -> Iterator[tuple[tuple[str, ...], list[str]]]:
        """For a writer: the parents' states in each row, and its numbers in full.

        `marks` are the format's words for a number that is not given, and for one that cannot occur.
        """
        table = np.reshape(np.asarray(entry.numbers), (-1, len(entry.states) or 1))
        texts = [[number_text(value) for value in row] for row in table.tolist()]
        for rows, mark in zip((entry.unfilled, entry.impossible), marks, strict=False):
            for row in np.flatnonzero(rows) if rows is not None else ():
                texts[row] = [mark] * table.shape[1]
        return zip(product(*(parent.states for parent in self.parents_of(entry))), texts, strict=True)

    def nested(self, entry: Entry, comma: str, marks: Sequence[str] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
        """The rows, with a level of brackets for each parent."""
        parents = self.parents_of(entry)
        for states, numbers in self.rows(entry, marks):
            opening, closing = (
                next(
                    (n for n, (s, p) in enumerate(zip(states[::-1], parents[::-1], strict=True)) if s != p.states[end]),
                    len(parents),
                )
                for end in (0, -1)
            )
            row = f"({f'{comma} '.join(numbers)})" if entry.states else numbers[0]
            yield states, f"{'(' * opening:>{len(parents)}}{row}{')' * closing}{comma * (closing < len(parents))}"


def number_text(value: float) -> str:
    return repr(float(value))


def plain(text: str) -> str:
    """Turn text into the nearest ASCII, on one line."""
    text = unicodedata.normalize("NFKD", text.translate({0x2212: "-", 0x2013: "-", 0x2019: "'", 0x221E: "inf"}))
    return " ".join(re.sub(r"[^ -~\s]", "", text).split())


def quotable(text: str) -> str:
    """Make text fit for a format that has only ASCII, and no way to write a quotation mark or a backslash."""
    return plain(text).replace('"', "'").replace("\\", "/")


def identifiers(texts: Iterable[str], prefix: str, native: bool = False) -> list[str]:
    """Names that every format accepts, all different whatever their letter case.

    `native` texts came from the format being written, so those that are names already stay as they are.
    """
    found: dict[str, str] = {}
    for text in texts:
        words = re.sub(r"(?<![\w.])-(?=\d)", " minus ", plain(text).replace(",", ""))
        words = words.replace("<", " below ").replace(">", " above ")
        stem = re.sub(r"\W+", "_", words.strip()).strip("_")
        stem = stem if stem[:1].isalpha() else f"{prefix}{stem}"
        stem += "_" * bool(_RESERVED.fullmatch(stem))
        if native and re.fullmatch(r"[^\W\d]\w*", text) and text.casefold() not in found:
            found[text.casefold()] = text
            continue
        endings = (f"_{n}" if n > 1 else "" for n in count(1))
        names = (stem[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
        name = next(name for name in names if name.casefold() not in found)
        found[name.casefold()] = name
    return list(found.values())


def family_of(names: Sequence[str], states: Sequence[States | None]) -> tuple[object, ...]:
    """What an equation or a remnant that is tied to a node rests on."""
    return (*names, *(own and (own.aliases or own.labels, own.edges, own.values) for own in states))


def list_network(network: Network, kind: str) -> Listing:
    """List a network for the writer of one format."""
    everything, is_native = members(network), network.carried.format == kind and kind in ("dne", "xdsl")
    names = dict(zip(everything, identifiers(everything, "n", is_native), strict=True))
    listing = Listing(identifiers([network.title], "n")[0], network.title, network.description, format=kind)
    if (carried := network.carried).format == kind:
        listing.header, listing.line_end = carried.header, carried.line_end
        if carried.name:
            is_quoted = kind in ("net", "xdsl", "xmlbif")
            listing.name = carried.name if is_quoted else identifiers([carried.name], "n", native=True)[0]
    about = [("title", network.title), ("label", network.label), *(("warning", text) for text in network.warnings)]
    about += [("description", network.description)] * (kind not in _WITH_COMMENTS)
    for key, query in network.questions.items():
        states = " ".join(map(str, query.states))
        about += [("question", key), ("asks", query.title), ("of", query.node), ("in", states)]
    listing.extra = urlencode(about)
    if network.label and network.label not in listing.description:
        listing.description = f"{sentence_case(network.label)}. {network.description}".strip()
    is_whole = set(network.carried.family) <= set(names.values())
    listing.remnants = _kept(listing, None, network.carried, is_whole)
    centres = positions(network)
    for name, node in everything.items():
        entry = listing.add(Entry(names[name], None, "utility", node.title, position=centres[name]))
        entry.parents, entry.numbers = [names[parent] for parent in node.parents], node.table
        entry.comment, entry.experience = node.comment, node.experience
        entry.unfilled, entry.impossible = (
            r if r is not None and r.any() else None for r in (node.unfilled, node.impossible)
        )
        extra: dict[str, Any] = {"name": name, "title": node.title, "draws": node.draws}
        extra["comment"] = "" if kind in _WITH_COMMENTS else node.comment
        if isinstance(node, NetworkNode):
            entry.finding, entry.likelihood = network.findings.get(name), network.likelihoods.get(name, ())
            extra |= _list_states(node, entry, is_native)
        elif kind == "xdsl":
            entry.weight = node.weight
        elif node.weight != 1:
            entry.numbers = node.table * node.weight
            listing.warn("The weight of {} was multiplied into its utilities.", [entry.name])
        states = [getattr(everything[member], "states", None) for member in (name, *node.parents)]
        is_same = node.carried.family == family_of([entry.name, *entry.parents], states)
        entry.remnants = _kept(listing, entry, node.carried, is_same)
        if node.equation and is_same and node.carried.format == kind:
            entry.equation = node.equation
        elif node.equation:
            listing.drop(EQUATIONS, entry)
        if kind != "dne":
            marked = {"unfilled": entry.unfilled, "impossible": entry.impossible}
            extra |= {key: _joined(np.flatnonzero(rows)) for key, rows in marked.items() if rows is not None}
            extra["experience"] = (
                _joined(np.ravel(node.experience)) if node.experience is not None and kind != "net" else ""
            )
        elif entry.unfilled is not None and entry.states and np.ptp(node.table[entry.unfilled], axis=-1).any():
            listing.drop("the numbers of half-filled rows", entry)
        entry.extra = urlencode({key: value for key, value in extra.items() if value}, doseq=True)
    return listing


def _joined(numbers: Iterable[float]) -> str:
    return " ".join(number_text(number).removesuffix(".0") for number in numbers)


def _list_states(node: NetworkNode, entry: Entry, is_native: bool) -> dict[str, Any]:
    """Describe a node that has states, and give what the extra property says of them."""
    states = node.states
    entry.role, entry.unit = "decision" if node.kind == "decision" else "chance", node.unit
    entry.states, entry.labels = identifiers(states.aliases or states.labels, "s", is_native), states.labels
    entry.edges, entry.values = () if states == EVENT else states.edges, states.values
    return {
        "kind": node.kind,
        "unit": node.unit,
        "symbol": node.symbol,
        "states": " ".join(entry.states),
        "label": states.labels,
        "edges": _joined(states.edges),
        "values": _joined(states.values),
        "spreads": _joined(np.ravel(states.spreads)),
        "finding": "" if entry.finding is None else str(entry.finding),
        "likelihood": _joined(entry.likelihood),
    }


def _kept(listing: Listing, entry: Entry | None, carried: Carried, is_same: bool) -> list[Remnant]:
    kept = []
    for remnant in carried.parts:
        if remnant.text and carried.format == listing.format and (is_same or not remnant.tied):
            kept.append(remnant)
        elif remnant.kind:
            listing.drop(remnant.kind, entry)
    return kept
