"""What can bear on what, read from the arcs alone."""

from collections.abc import Collection, Mapping

from .junction import Evidence
from .network import Network, members

_Arcs = Mapping[str, tuple[str, ...]]


def d_connected(arcs: _Arcs, starts: Collection[str], observed: set[str], weighed: Collection[str]) -> set[str]:
    """The nodes that a common child of `starts` is not d-separated from (Shachter's Bayes-ball)."""
    children: dict[str, list[str]] = {name: [] for name in arcs}
    for name, parents in arcs.items():
        for parent in parents:
            children[parent].append(name)
    visits, waiting = set(), [(name, True) for name in starts]
    while waiting:
        if (visit := waiting.pop()) not in visits:
            visits.add(visit)
            name, from_child = visit
            if (name not in observed) if from_child else (name in observed or name in weighed):
                waiting += [(parent, True) for parent in arcs[name]]
            if name not in observed:
                waiting += [(child, False) for child in children[name]]
    return {name for name, _ in visits}


def _arcs(network: Network, evidence: Evidence) -> dict[str, tuple[str, ...]]:
    return {name: () if name in evidence.do else member.parents for name, member in members(network).items()}


def bears_on(network: Network, evidence: Evidence, causes: Collection[str], name: str) -> bool:
    """Say whether a node is one of the `causes`, or is d-connected to one given the other findings."""
    reached = d_connected(_arcs(network, evidence), [name], set(evidence.fixed), evidence.likelihoods)
    return not reached.isdisjoint(causes)


def moved_by_tables(network: Network, evidence: Evidence, names: Collection[str]) -> set[str]:
    """Find the nodes and utilities whose beliefs could change with the tables of these."""
    arcs = _arcs(network, evidence)
    # A table acts as one more parent of its node would.
    arcs |= {"": (), **{name: (*arcs[name], "") for name in names}}
    return d_connected(arcs, [""], set(evidence.fixed), evidence.likelihoods) - {"", *evidence.fixed}
