"""Where nodes stand when nobody has placed them."""

from .network import Network, members

Point = tuple[float, float]
_WIDEST = 8


def rows_of(network: Network) -> list[list[str]]:
    """Nodes and utilities from top to bottom, each below its causes and near them."""
    nodes = network.nodes
    parents = {name: member.parents for name, member in members(network).items()}
    outcomes = {name for name, node in nodes.items() if node.kind == "outcome"}
    children: dict[str, list[str]] = {name: [] for name in parents}
    depth: dict[str, int] = {}
    for name, causes in parents.items():
        # Outcomes of the same runs stand side by side.
        depth[name] = 1 + max((depth[p] for p in causes if not {name, p} <= outcomes), default=-1)
        for parent in causes:
            children[parent].append(name)
    for name in parents:
        if not parents[name]:
            depth[name] = max(0, min((depth[child] for child in children[name]), default=1) - 1)
    rows: list[list[str]] = []
    across: dict[str, float] = {}
    for level in sorted(set(depth.values())):
        names = [name for name in parents if depth[name] == level]
        roots, rest = [name for name in names if not parents[name]], [name for name in names if parents[name]]
        rest.sort(key=lambda name: sum(across.get(parent, 0) for parent in parents[name]) / len(parents[name]))
        row = roots[: len(roots) // 2] + rest + roots[len(roots) // 2 :]
        across |= {name: index - (len(row) - 1) / 2 for index, name in enumerate(row)}
        lines = -(-len(row) // max(_WIDEST, round(1.5 * len(parents) ** 0.5)))
        rows += [row[line::lines] for line in range(lines)]
    return rows


def given_positions(network: Network) -> dict[str, Point]:
    """The centres that the study or file gives, if it has a different one for everything."""
    everything = members(network)
    given = {name: member.position for name, member in everything.items() if member.position}
    return given if len(set(given.values())) == len(everything) else {}


def positions(network: Network) -> dict[str, Point]:
    """Centres for a file, in pixels from the top left. None is negative."""
    if not (centres := given_positions(network)):
        top = 0.0
        for row in rows_of(network):
            height = 90 + 16 * max(len(network.nodes[name].states) if name in network.nodes else 1 for name in row)
            centres |= {name: (240 * (index - (len(row) - 1) / 2), top + height / 2) for index, name in enumerate(row)}
            top += height
    left, top = (min(point[axis] for point in centres.values()) for axis in (0, 1))
    right, down = 130 - left if left < 40 else 0, 100 - top if top < 20 else 0
    return {name: (x + right, y + down) for name, (x, y) in centres.items()}
