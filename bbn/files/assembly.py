"""From what a file lists to a network, with every table checked."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any
from urllib.parse import parse_qs

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.model import in_words
from ...engine.naming import with_repeats_numbered
from ..junction import Evidence, propagate
from ..network import MAX_PARENTS, MAX_TABLE, Carried, Network, NetworkNode, Query, Rows, Utility, topological_order
from ..states import EVENT, States
from .listing import Entry, Listing, family_of, identifiers, plain, quotable

MAX_NODES, MAX_ENTRIES = 5000, 50_000_000
_NOTICEABLE = 0.01
_ROUNDING, _TOLERATED = 1e-3, 0.021  # a row's distance from 1: scaled silently, and scaled with a warning


def check_count(listing: Listing) -> None:
    if (count := len(listing.entries)) > MAX_NODES:
        raise InputError(f"the network has {count:,} nodes, and the limit is {MAX_NODES:,}.")


def assemble(listing: Listing, fallback_title: str) -> Network:
    entries = listing.entries
    if not any(entry.role != "utility" for entry in entries.values()):
        raise InputError("the file has no nodes.")
    check_count(listing)
    extras = {name: _extra(entry) for name, entry in entries.items()}
    names = {name: _one(extras[name], "name") or name for name in entries}
    # Nodes may have been renamed since Kifaru wrote the file.
    if all(identifiers(names.values(), "n", native) != list(entries) for native in (False, True)):
        names = {name: name for name in entries}
    nodes: dict[str, NetworkNode] = {}
    utilities, findings, likelihoods = {}, {}, {}
    for entry in parents_first(listing):
        name, extra = names[entry.name], extras[entry.name]
        title = _exact(entry.title, _one(extra, "title")) or in_words(entry.name)
        parents = tuple(names[parent] for parent in entry.parents)
        table, unfilled, impossible = checked_table(listing, entry)
        states = None if entry.role == "utility" else _states(entry, extra)
        family = family_of([entry.name, *entry.parents], [states, *(nodes[parent].states for parent in parents)])
        notes: dict[str, Any] = {
            "comment": _exact(entry.comment, _one(extra, "comment")),
            "equation": entry.equation,
            "unfilled": _rows(unfilled, table, _numbers(extra, "unfilled")),
            "impossible": _rows(impossible, table, _numbers(extra, "impossible")),
            "experience": _experience(entry, unfilled.shape, extra),
            "draws": entry.draws or int(_one(extra, "draws")[:12] if _one(extra, "draws").isdecimal() else 0),
            "carried": Carried(listing.format, tuple(entry.remnants), family),
        }
        if states is None:
            utilities[name] = Utility(title, parents, table, entry.position, entry.weight, **notes)
            continue
        kind: Any = _one(extra, "kind") if _one(extra, "kind") in ("lever", "equation", "outcome") else "input"
        kind = "decision" if entry.role == "decision" else kind
        unit, symbol = _exact(entry.unit, _one(extra, "unit")), _one(extra, "symbol")
        nodes[name] = NetworkNode(title, states, parents, table, kind, unit, symbol, entry.position, **notes)
        finding = entry.finding if entry.finding is not None else next(iter(_numbers(extra, "finding")), None)
        if finding is not None and finding in range(len(entry.states)):
            findings[name] = int(finding)
        elif likelihood := tuple(entry.likelihood) or _numbers(extra, "likelihood"):
            likelihoods[name] = likelihood
    about = parse_qs(listing.extra, keep_blank_values=True)
    named = listing.name if listing.name.casefold() not in ("unknown", "unnamed", "unnamedbn") else ""
    network = Network(
        _exact(listing.title, _one(about, "title")) or in_words(named or fallback_title),
        nodes,
        _questions(about, nodes, {names[name] for name, extra in extras.items() if extra}),
        _one(about, "label"),
        (),
        _exact(listing.description, _one(about, "description")),
        utilities,
        findings,
        likelihoods,
        Carried(
            listing.format, tuple(listing.remnants), tuple(entries), listing.name, listing.header, listing.line_end
        ),
    )
    drawn = {names[name]: entry.drawn for name, entry in entries.items() if entry.drawn is not None}
    warnings = [*about.get("warning", []), *listing.warnings, *(_coarseness(network, drawn) if drawn else [])]
    return replace(network, warnings=tuple(dict.fromkeys(warnings)))


def _coarseness(network: Network, drawn: dict[str, Floats]) -> list[str]:
    """Say how far cutting equations into intervals has moved the beliefs from those of the draws themselves."""
    with suppress(InputError):
        if marginals := propagate(network, Evidence()):
            gaps = {name: float(np.abs(marginals.marginal(name) - shares).max()) for name, shares in drawn.items()}
            if gaps[worst := max(gaps, key=gaps.__getitem__)] > _NOTICEABLE:
                return [
                    f"Cutting the equations into intervals moves the beliefs by up to {100 * gaps[worst]:.0f} "
                    f'percentage points, at "{network.nodes[worst].title}". Narrower intervals would lessen that.'
                ]
    return []


def _rows(marked: Rows, table: Floats, noted: tuple[float, ...]) -> Rows | None:
    """With the rows that Kifaru noted, unless another program has since filled them in."""
    if noted:
        is_blank = np.ptp(table, axis=-1) < 1e-9 if table.ndim > marked.ndim else table == 0
        marked = marked | (np.isin(np.arange(marked.size), noted).reshape(marked.shape) & is_blank)
    return np.asarray(marked) if marked.any() else None


def _experience(entry: Entry, shape: tuple[int, ...], extra: dict[str, list[str]]) -> Floats | None:
    cases = np.array(_numbers(extra, "experience") if entry.experience is None else entry.experience, dtype=np.float64)
    if entry.role != "chance" or cases.size not in (1, math.prod(shape)):
        return None
    return np.resize(np.where(np.isfinite(cases) & (cases > 0), cases, 0), shape)


def parents_first(listing: Listing) -> list[Entry]:
    """List the entries with parents first, in the file's own order if that does so."""
    entries = listing.entries
    for entry in entries.values():
        if len(set(entry.parents)) < len(entry.parents):
            raise entry.fault("has the same parent twice.")
        if any(parent.role == "utility" for parent in listing.parents_of(entry)):
            raise entry.fault("has a utility node as a parent, which Kifaru does not support.")
    rank = {name: index for index, name in enumerate(entries)}
    if all(rank[parent] < rank[name] for name, entry in entries.items() for parent in entry.parents):
        return list(entries.values())
    return [entries[name] for name in topological_order({name: entry.parents for name, entry in entries.items()})]


def table_shape(listing: Listing, entry: Entry) -> tuple[int, ...]:
    """Return the shape of a node's table, or refuse one that is too large before it is made."""
    family = [*listing.parents_of(entry), *([] if entry.role == "utility" else [entry])]
    for member in family:
        if not member.states:
            raise member.fault("has no states.")
    shape = tuple(len(member.states) for member in family)
    if math.prod(shape) > MAX_TABLE or len(entry.parents) > MAX_PARENTS:
        limits = f"The limits are {MAX_TABLE:,} entries and {MAX_PARENTS} parents"
        raise entry.fault(f"needs a table of {math.prod(shape):,} entries. {limits}; give it fewer parents or states.")
    listing.cells += math.prod(shape) * (entry.name not in listing.sized)
    listing.sized.add(entry.name)
    if listing.cells > MAX_ENTRIES:
        raise entry.fault(f"takes the network's tables past the limit of {MAX_ENTRIES:,} entries in all.")
    return shape


def certain(listing: Listing, entry: Entry, results: list[int]) -> Floats:
    """The numbers of a node whose parents decide its state. A result of -1 is a row that is left open."""
    *parents, states = table_shape(listing, entry)
    if len(results) != math.prod(parents):
        raise entry.fault(f"has {len(results):,} results in its table, and its parents need {math.prod(parents):,}.")
    chosen = np.array(results)[:, None]
    return np.where(chosen < 0, np.nan, chosen == np.arange(states))


def checked_table(listing: Listing, entry: Entry) -> tuple[Floats, Rows, Rows]:
    """A node's table, the rows that are not filled in, and those that cannot occur. Both kinds get placeholders."""
    shape = table_shape(listing, entry)
    no_rows = np.zeros(shape if entry.role == "utility" else shape[:-1], dtype=bool)
    if entry.role == "decision":
        return np.full(shape, 1 / shape[-1]), no_rows, no_rows
    numbers = np.full(shape, np.nan) if entry.numbers is None else np.asarray(entry.numbers, dtype=np.float64)
    if numbers.size != math.prod(shape):
        raise entry.fault(f"has {numbers.size:,} numbers in its table, and it needs {math.prod(shape):,}.")
    table = numbers.reshape(shape)

    def first(wrong: np.ndarray) -> str:
        row = zip(listing.parents_of(entry), np.unravel_index(wrong.argmax(), wrong.shape), strict=False)
        where = ", ".join(f"{parent.name} = {parent.states[int(state)]}" for parent, state in row)
        return f" where {where}" if where else ""

    if np.isinf(table).any():
        raise entry.fault(f"has an infinite number in its table{first(np.isinf(table))}.")
    impossible = no_rows if entry.impossible is None else entry.impossible.reshape(no_rows.shape)
    gaps, table = np.isnan(table), np.nan_to_num(table)
    if entry.role == "utility":
        return table, gaps & ~impossible, impossible
    if (table < -1e-9).any():
        raise entry.fault(f"has a negative probability{first(table < 0)}.")
    sums, missing = table.sum(axis=-1, keepdims=True), gaps.sum(axis=-1, keepdims=True)
    # A row of zeros is how some programs write one that cannot occur.
    impossible = impossible | ((sums == 0) & (missing == 0))[..., 0]
    unfilled = ((missing > 1) & (sums < 1 - _ROUNDING))[..., 0] & ~impossible
    table = np.where(gaps, np.maximum(1 - sums, 0) / np.maximum(missing, 1), np.maximum(table, 0))
    table = np.where(impossible[..., None], 1 / shape[-1], table)
    sums = table.sum(axis=-1, keepdims=True)
    scale = 100 if np.abs(sums - 100).max() <= 100 * _TOLERATED else 1  # percentages
    wrong = np.isinf(sums) if listing.weights else np.abs(sums / scale - 1) > _TOLERATED
    if wrong.any():
        raise entry.fault(f"has probabilities that add up to {sums[wrong][0]:g}, not 1{first(wrong)}.")
    if np.abs(sums - 1).max() > _ROUNDING:
        listing.warnings.append(f'Some rows of "{entry.name}" did not add up to 1, and were scaled to do so.')
    return table / sums, unfilled, impossible


def unnamed_states(values: Sequence[float], count: int) -> list[str]:
    """Name states by the values that they stand for, or else by their places."""
    return with_repeats_numbered(f"{value:.12g}" for value in values) or [f"state{index}" for index in range(count)]


def _states(entry: Entry, extra: dict[str, list[str]]) -> States:
    names = tuple(entry.states)
    if len(set(names)) < len(names):
        raise entry.fault("has two states of the same name.")
    shown, kept = ([*one, *[""] * len(names)][: len(names)] for one in (entry.labels, extra.get("label", [])))
    labels = tuple(
        with_repeats_numbered([_exact(*pair).strip() or name for *pair, name in zip(shown, kept, names, strict=True)])
    )
    labels = labels if len(set(labels)) == len(labels) else names
    edges, values = tuple(entry.edges) or _numbers(extra, "edges"), tuple(entry.values) or _numbers(extra, "values")
    if len(edges) != len(names) + 1 or not _is_ordered(edges):
        edges = ()
    if edges or len(values) != len(names) or not np.isfinite(values).all():
        values = ()
    noted = _numbers(extra, "spreads") if edges == _numbers(extra, "edges") else ()
    spreads = tuple(entry.spreads) or tuple(zip(noted[::2], noted[1::2], strict=False))
    states = States(labels, edges, (), values, spreads)
    return EVENT if states == EVENT else replace(states, aliases=names if names != labels else ())


def _is_ordered(edges: Sequence[float]) -> bool:
    steps = list(pairwise(edges))
    return all(one <= other for one, other in steps) or all(one >= other for one, other in steps)


def interval_names(entry: Entry) -> list[str]:
    """Name the states that a file gives only as the edges between them.

    An edge given twice is a state of that one value.
    """
    edges = list(entry.edges)
    rising = tuple(sorted(set(edges)))
    if len(edges) < 2 or not _is_ordered(edges):
        raise entry.fault(f"needs two or more edges in order, not {edges}.")
    labels = dict(zip(rising, States.between(rising).labels, strict=False)) if len(rising) > 1 else {}
    return with_repeats_numbered(
        [f"{one:.12g}" if one == other else labels[min(one, other)] for one, other in pairwise(edges)]
    )


def _extra(entry: Entry) -> dict[str, list[str]]:
    """What Kifaru noted of a node, unless its states have been edited since."""
    extra = parse_qs(entry.extra, keep_blank_values=True)
    return extra if _one(extra, "states").split() == list(entry.states) else {}


def _one(extra: dict[str, list[str]], key: str) -> str:
    return extra.get(key, [""])[0]


def _numbers(extra: dict[str, list[str]], key: str) -> tuple[float, ...]:
    with suppress(ValueError):
        return tuple(map(float, _one(extra, key).split()))
    return ()


def _exact(shown: str, kept: str) -> str:
    """The text as Kifaru had it, unless another program has since changed the format's own field."""
    return kept if kept and shown in ("", plain(kept), plain(kept).replace('"', "'"), quotable(kept)) else shown


def _questions(about: dict[str, list[str]], nodes: dict[str, NetworkNode], intact: set[str]) -> dict[str, Query]:
    questions = {}
    for key, title, node, text in zip(*(about.get(k, []) for k in ("question", "asks", "of", "in")), strict=False):
        if node in intact and node in nodes and set(text.split()) <= set(map(str, range(len(nodes[node].states)))):
            questions[key] = Query(title, node, tuple(sorted(set(map(int, text.split())))))
    return questions
