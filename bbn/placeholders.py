"""Rows of a table that hold no real numbers, and what an answer must say when it rests on them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..engine import phrases
from ..engine.errors import InputError
from .junction import Evidence, Product
from .network import Network, Rows, members
from .separation import moved_by_tables

NEGLIGIBLE = 1e-12
_MOST_NAMED = 6


def row_text(network: Network, parents: tuple[str, ...], row: int) -> str:
    """Name a row of a table by its parents' states."""
    nodes = [network.nodes[parent] for parent in parents]
    states = np.unravel_index(row, [len(node.states) for node in nodes]) if nodes else ()
    return ", ".join(f"{node.title} = {node.states.labels[state]}" for node, state in zip(nodes, states, strict=True))


def marked_rows(network: Network, evidence: Evidence, mark: str) -> list[tuple[str, Rows]]:
    """List the tables that have rows with a `mark`, "unfilled" or "impossible", and those rows."""
    marks = ((name, getattr(node, mark)) for name, node in members(network).items() if name not in evidence.do)
    return [(name, rows) for name, rows in marks if rows is not None and rows.any()]


def check_impossible_rows(network: Network, evidence: Evidence) -> None:
    """Refuse to answer if a row that its author marked as impossible can occur."""
    for name, rows in marked_rows(network, evidence, "impossible"):
        node = network.nodes.get(name) or network.utilities[name]
        chances = Product(network, evidence).joint(node.parents) * rows
        if chances.max() > NEGLIGIBLE:
            raise impossible_row(network, name, int(chances.argmax()), f"it has a chance of {chances.max():.3g}")


def impossible_row(network: Network, name: str, row: int, reason: str) -> InputError:
    node = network.nodes.get(name) or network.utilities[name]
    where = f"the row for {row_text(network, node.parents, row)}" if node.parents else "its only row"
    return InputError(
        f'the table of "{node.title}" marks {where} as impossible, but {reason}. Fill in that row, or rule it out.'
    )


def blank_tables(network: Network, evidence: Evidence) -> list[str]:
    """List the nodes and utilities with a blank row that can be reached, whichever options are still to be taken."""
    everything = members(network)
    return [
        name
        for name, rows in marked_rows(network, evidence, "unfilled")
        if everything[name].parents or name not in evidence.given
        if rows.all() or (Product(network, evidence).joint(everything[name].parents) * rows).sum() > NEGLIGIBLE
    ]


def resting_on_placeholders(network: Network, evidence: Evidence) -> frozenset[str]:
    """Find the nodes, decisions and utilities that have no answer until a blank row is filled in."""
    if not (blank := blank_tables(network, evidence)):
        return frozenset()
    unknown = moved_by_tables(network, evidence, blank)
    if not unknown.isdisjoint(network.utilities):
        undecided = [n for n, node in network.nodes.items() if node.kind == "decision" and n not in evidence.fixed]
        unknown |= moved_by_tables(network, evidence, undecided)
    return frozenset(unknown)


def with_other_placeholders(network: Network) -> Network:
    """Put arbitrary chances in the blank rows. A belief that then changes rests on them."""
    generator, nodes = np.random.default_rng(0), dict(network.nodes)
    for name, node in network.nodes.items():
        if node.unfilled is not None:
            other = generator.dirichlet(np.ones(len(node.states)), node.table.shape[:-1])
            nodes[name] = replace(node, table=np.where(np.asarray(node.unfilled)[..., None], other, node.table))
    return replace(network, nodes=nodes)


def undecided_warnings(network: Network, decided: Collection[str]) -> list[str]:
    """For a network without utilities."""
    return [
        f"{node.title} is a decision, and no utility ranks its options. Until it is set, they count as equally likely."
        for name, node in network.nodes.items()
        if node.kind == "decision" and name not in decided
    ]


def table_warnings(network: Network, evidence: Evidence) -> list[str]:
    """Say which tables are missing, in part or whole, and which were sampled."""
    warnings, empty = [], []
    for name in blank_tables(network, evidence):
        node = network.nodes.get(name) or network.utilities[name]
        rows = np.asarray(node.unfilled)
        if rows.all():
            empty.append(node.title)
        else:
            first = row_text(network, node.parents, int(rows.argmax()))
            warnings.append(
                f'"{node.title}" has no numbers in {rows.sum():,} of its {rows.size:,} rows, such as {first}.'
            )
    if empty:
        warnings.append(f"{listed(empty)} {'has' if len(empty) == 1 else 'have'} no table.")
    if warnings:
        warnings[-1] += " Whatever depends on the missing numbers is left blank."
    if sampled := [node for node in members(network).values() if node.draws]:
        warnings.append(
            f"Sampled from equations, with {min(node.draws for node in sampled):,} draws or more for each table: "
            f"{listed([node.title for node in sampled])}. Beliefs that depend on that are approximate."
        )
    return warnings


def listed(titles: list[str]) -> str:
    """The first few titles in quotes, and how many more there are."""
    return phrases.listed([f'"{title}"' for title in titles], _MOST_NAMED)
