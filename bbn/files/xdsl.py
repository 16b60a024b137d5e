"""GeNIe's XDSL format."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ..network import Remnant, topological_order
from ..noisy_max import noisy_max
from .assembly import certain, check_count, interval_names, table_shape, unnamed_states
from .evaluation import EquationDraws
from .expressions import parse
from .genie_equations import tabulate
from .listing import EQUATIONS, EXTRA, Entry, Listing, identifiers, number_text
from .markup import add_text, document, parsed, source_of
from .scanner import numbers, point

_TAGS = {"chance": "cpt", "decision": "decision", "utility": "utility"}
_HALF_BOX = (70, 24)
_LOOK = "display settings"
_DEFAULT_LOOK = (
    '<interior color="e5f6f7"/>',
    '<outline color="000080"/>',
    '<font color="000000" name="Arial" size="8"/>',
)


def read(text: str) -> Listing:
    root = parsed(text)
    if root.tag != "smile":
        raise InputError(f"this is not a GeNIe file, which begins with <smile>. It begins with <{root.tag}>.")
    genie = next(root.iterfind("extensions/genie"), Element("genie"))
    listing = Listing(root.get("id", ""), genie.get("name", ""), genie.findtext("comment", ""))
    listing.extra = root.findtext(f"properties/property[@id='{EXTRA}']", "")
    listing.remnants = [
        *(Remnant("properties", source_of(one)) for one in root.iterfind("properties/*") if one.get("id") != EXTRA),
        *(Remnant("text boxes", source_of(one)) for one in genie.iterfind("textbox")),
        *(Remnant(f"<{one.tag}> parts") for one in genie if one.tag not in ("node", "comment", "textbox")),
        *(Remnant(f"<{one.tag}> parts") for one in root if one.tag not in ("nodes", "properties", "extensions")),
    ]
    looks = {node.get("id"): node for node in genie.iter("node")}
    elements = [(node, listing.add(_entry(node, looks))) for node in root.iterfind("nodes/*") if node.tag != "mau"]
    check_count(listing)
    _weigh(listing, root.findall("nodes/mau"))
    for node, entry in elements:
        if node.tag == "deterministic":
            results, places = node.findtext("resultingstates", "").split(), {s: n for n, s in enumerate(entry.states)}
            if strays := set(results) - places.keys():
                raise entry.fault(f'has no state "{min(strays)}".')
            entry.numbers = certain(listing, entry, [places[result] for result in results])
        elif node.tag == "noisymax":
            entry.numbers, entry.equation = _noisy_max(listing, entry, node), "noisy-MAX"
        elif node.tag != "equation":
            entry.numbers = _numbers(entry, node, "utilities" if entry.role == "utility" else "probabilities") or None
    if equations := [entry for node, entry in elements if node.tag == "equation"]:
        tabulate(listing, equations)
    return listing


def _numbers(entry: Entry, node: Element, tag: str) -> list[float]:
    return numbers(node.findtext(tag, "").split(), None, entry.name)


def _entry(node: Element, looks: dict[str | None, Element]) -> Entry:
    entry = Entry(node.get("id", ""), parents=node.findtext("parents", "").split())
    if not entry.name:
        raise InputError(f"a <{node.tag}> node has no id.")
    if node.tag not in (*_TAGS.values(), "deterministic", "noisymax", "equation"):
        hint = " In GeNIe, change its type to general chance." if node.tag.startswith("noisy") else ""
        raise entry.fault(f"is of the kind {node.tag}, which Kifaru does not support.{hint}")
    if node.get("dynamic"):
        raise entry.fault("belongs to a dynamic network, which Kifaru does not support. Unroll it in GeNIe.")
    entry.role = "decision" if node.tag == "decision" else "utility" if node.tag == "utility" else "chance"
    entry.states = [state.get("id", "") for state in node.iterfind("state")]
    entry.labels = [state.get("label", "") for state in node.iterfind("state")]
    entry.edges, entry.values = _numbers(entry, node, "intervals"), _numbers(entry, node, "pointvalues")
    if node.tag == "equation":
        _equation(entry, node)
    elif entry.role != "utility" and not (entry.states and all(entry.states)):
        entry.states = interval_names(entry) if entry.edges else unnamed_states(entry.values, len(entry.states))
    entry.extra = node.findtext(f"property[@id='{EXTRA}']", "")
    properties = [one for one in node.iterfind("property") if one.get("id") != EXTRA]
    entry.remnants += [Remnant("properties", source_of(one)) for one in properties]
    if len(node.attrib) > 1 or any(state.attrib.keys() - {"id", "label"} for state in node.iterfind("state")):
        entry.remnants.append(Remnant("marks for targets and diagnosis"))
    if node.tag in ("equation", "noisymax"):
        definition = Element(node.tag)
        definition.extend(one for one in node if one.tag != "property")
        entry.remnants.append(Remnant("", source_of(definition), tied=True))
    if (look := looks.get(entry.name)) is not None:
        entry.title, entry.comment = look.findtext("name", ""), look.findtext("comment", "")
        corners = look.findtext("position", "").split()
        if (first := point(corners[:2])) and (second := point(corners[2:])):
            entry.position = (first[0] + second[0]) / 2, (first[1] + second[1]) / 2
        others = [one for one in look if one.tag not in ("name", "comment", "position")]
        entry.remnants += [
            Remnant(_LOOK, source_of(one), tied=one.tag not in ("interior", "outline", "font")) for one in others
        ]
    return entry


def _equation(entry: Entry, node: Element) -> None:
    definition, intervals = node.find("definition"), node.findall("discretization/interval")
    if definition is None or not definition.text:
        raise entry.fault("is an equation node with no definition.")
    entry.equation = definition.text.strip()
    if intervals:
        edges = [definition.get("lower", "-inf"), *(one.get("upper", "inf") for one in intervals)]
        entry.edges, entry.labels = numbers(edges, None, entry.name), [one.get("label", "") for one in intervals]
        is_named = all(entry.labels) and len(set(entry.labels)) == len(intervals)
        entry.states = entry.labels if is_named else [""] * len(intervals)


def _noisy_max(listing: Listing, entry: Entry, node: Element) -> Floats:
    """The parameters have a row for each state of each parent, in the order of `strengths`, and then the leak's.

    The node's own states run from the strongest to the weakest.
    """
    *sizes, count = table_shape(listing, entry)
    strengths, parameters = _numbers(entry, node, "strengths"), _numbers(entry, node, "parameters")
    if len(strengths) != sum(sizes) or len(parameters) != (sum(sizes) + 1) * count:
        needed = f"{sum(sizes):,} strengths and {(sum(sizes) + 1) * count:,} parameters"
        raise entry.fault(f"is a noisy-MAX node, and needs {needed}.")
    rows, ends = np.reshape(parameters, (-1, count))[:, ::-1], np.cumsum([0, *sizes])
    if not ((rows >= 0).all() and np.allclose(rows.sum(axis=1), 1, atol=1e-3)):
        raise entry.fault("has noisy-MAX parameters that are not probabilities adding up to 1.")
    links = []
    for start, size in zip(ends, sizes, strict=False):
        if sorted(order := strengths[start : start + size]) != list(range(size)):
            raise entry.fault("has strengths that do not list each state of a parent once.")
        links.append(rows[start : start + size][np.argsort(order)])
    return noisy_max(links, rows[-1])[..., ::-1]


def _weigh(listing: Listing, sums: list[Element]) -> None:
    """Pass the weights of the multi-attribute utility nodes down to the utilities that they add up."""
    parts: dict[str, dict[str, float]] = {}
    utilities = {name for name, entry in listing.entries.items() if entry.role == "utility"}
    known = utilities | {node.get("id") for node in sums}
    for node in sums:
        entry = Entry(node.get("id", ""), parents=node.findtext("parents", "").split())
        if stray := next((parent for parent in entry.parents if parent not in known), None):
            raise entry.fault(f'weighs utilities by the state of "{stray}", which Kifaru does not support.')
        expression = node.findtext(".//expression")
        weights = _linear(entry, expression) if expression else _numbers(entry, node, "weights")
        if len(weights) != len(entry.parents) or not np.isfinite(weights).all():
            raise entry.fault("needs a weight for each of its parents.")
        parts[entry.name] = dict(zip(entry.parents, weights, strict=True))
    ends = (utilities | parts.keys()) - {part for weights in parts.values() for part in weights}
    totals = dict.fromkeys(ends, 1.0)
    for name in reversed(topological_order(parts)):
        for part, weight in parts.get(name, {}).items():
            totals[part] = totals.get(part, 0) + weight * totals[name]
    for name in utilities:
        listing.entries[name].weight = totals[name]
    listing.remnants += [Remnant("the names and nesting of weighted sums")] * bool(parts)
    if parts and len(ends) > 1:
        listing.warn("The file has several final utilities, and their sum is what decisions seek: {}.", sorted(ends))


def _linear(entry: Entry, expression: str) -> list[float]:
    """The weights of an expression that is a weighted sum."""
    rng, count = np.random.default_rng(0), len(entry.parents)
    points = np.vstack([np.eye(count), rng.normal(size=(60, count)) * 10.0 ** rng.integers(-2, 9, (60, 1))])
    with entry.in_equation():
        values = EquationDraws("genie", len(points), {}, {}, dict(zip(entry.parents, points.T, strict=True)), rng)
        results = values.value(parse(expression))
    if not np.allclose(points @ results[:count], results):
        raise entry.fault("combines utilities by an expression that is no weighted sum, which Kifaru does not support.")
    return results[:count].tolist()


def write(listing: Listing) -> str:
    root = Element("smile", version="1.0", id=listing.name, numsamples="10000")
    add_text(properties := SubElement(root, "properties"), "property", listing.extra, {"id": EXTRA})
    properties.extend(_kept(listing.remnants, "properties"))
    nodes = SubElement(root, "nodes")
    genie = SubElement(SubElement(root, "extensions"), "genie", version="1.0", app="Kifaru", name=listing.title)
    add_text(genie, "comment", listing.description)
    flattened: set[str] = set()
    for entry in listing.entries.values():
        definitions = _kept(entry.remnants, "")
        if definitions and entry.equation and flattened.isdisjoint(entry.parents):
            nodes.append(node := definitions[0])
            node.set("id", entry.name)
            entry.edges, entry.values, entry.unfilled = (), (), None  # the definition has them
        else:
            node = _tabled(listing, entry, nodes)
            flattened |= {entry.name} if entry.edges or entry.values else set()
            if entry.equation:
                listing.drop(EQUATIONS, entry)
        node.extend(_kept(entry.remnants, "properties"))
        add_text(node, "property", entry.extra, {"id": EXTRA})
        _look(genie, entry)
    listing.lacks("intervals", "state values", "experience", "findings", "marks on empty or impossible rows")
    utilities = [entry for entry in listing.entries.values() if entry.role == "utility"]
    if any(entry.weight != 1 for entry in utilities):
        x, y = np.max([entry.position or (0, 0) for entry in utilities], axis=0).tolist()
        total = Entry(identifiers([*listing.entries, "Total"], "n", True)[-1], title="Total", position=(x, y + 100))
        node = SubElement(nodes, "mau", id=total.name)
        add_text(node, "parents", " ".join(entry.name for entry in utilities))
        add_text(node, "weights", " ".join(number_text(entry.weight) for entry in utilities))
        _look(genie, total)
    genie.extend(_kept(listing.remnants, "text boxes"))
    return document(root)


def _kept(remnants: list[Remnant], kind: str) -> list[Element]:
    return [parsed(remnant.text) for remnant in remnants if remnant.kind == kind]


def _tabled(listing: Listing, entry: Entry, nodes: Element) -> Element:
    node = SubElement(nodes, _TAGS[entry.role], id=entry.name)
    for state in entry.states:
        SubElement(node, "state", id=state)
    add_text(node, "parents", " ".join(entry.parents))
    if entry.role != "decision":
        values = " ".join(value for _, row in listing.rows(entry) for value in row)
        add_text(node, "utilities" if entry.role == "utility" else "probabilities", values)
    return node


def _look(genie: Element, entry: Entry) -> None:
    look, kept = SubElement(genie, "node", id=entry.name), _kept(entry.remnants, _LOOK)
    add_text(look, "name", entry.title)
    defaults = [parsed(text) for text in _DEFAULT_LOOK]
    look.extend(next((one for one in kept if one.tag == default.tag), default) for default in defaults)
    (x, y), (across, down) = entry.position or (0, 0), _HALF_BOX
    add_text(look, "position", " ".join(str(round(v)) for v in (x - across, y - down, x + across, y + down)))
    add_text(look, "comment", entry.comment)
    look.extend(one for one in kept if one.tag not in [default.tag for default in defaults])
