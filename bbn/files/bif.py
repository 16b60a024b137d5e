"""The Bayesian Interchange Format, as JavaBayes defined it and as later programs write it."""

import math
import re

import numpy as np

from ...engine.arrays import Floats
from ..network import Remnant
from .assembly import check_count, table_shape
from .listing import EXTRA, Entry, Listing
from .scanner import C_COMMENTS, Scanner, numbers, point, unquoted

LACKED = ("comments", "intervals", "state values", "experience", "findings", "marks on empty or impossible rows")
# States such as "<5", ">=7.5" and "Asy/Patch" are common.
_BARE = r'(?:[^\s(){}\[\],;|"/]|/(?![/*]))+'
_Row = tuple[str, str, list[float]]  # "table", "default" or "("; the parents' states; the numbers
_NAME = re.compile(r'"[^"]*"|[^,"]+')
_INTERVAL_NAME = re.compile(r'"[^"]*"|\s*[(\[][^,]*,[^,]*[)\]]|[^,"]+')


def read(text: str) -> Listing:
    scanner, listing = Scanner(text, C_COMMENTS, _BARE), Listing()
    if scanner.word not in ("network", "variable"):
        raise scanner.fault('this is not a BIF file, which begins with "network".')
    listing.header, tables = scanner.header, []
    while scanner.word:
        line = scanner.line
        if scanner.skip("network"):
            listing.name = " ".join(map(unquoted, scanner.until("{")))
            listing.extra = take_properties(_properties(scanner), listing.remnants).get(EXTRA, "")
            scanner.expect("}")
        elif scanner.skip("variable"):
            _variable(scanner, listing.add(Entry(scanner.name(), line)))
        elif scanner.skip("probability"):
            scanner.expect("(")
            family = _names(scanner.text_until(")").replace("|", ",")) or [""]
            tables.append((line, family, *_rows(scanner, family[0])))
        else:
            raise scanner.unexpected('"variable" or "probability"')
    check_count(listing)
    for line, (name, *parents), rows, is_noisy in tables:
        if name not in listing.entries:
            raise Entry(name, line).fault("has a table and no definition.")
        entry = listing.entries[name]
        entry.line, entry.parents = line, parents
        if entry.numbers is not None:
            raise entry.fault("has two tables.")
        if np.isnan(_fill(listing, entry, rows)).any() and is_noisy:
            raise entry.fault(
                "gives only some rows, for a noisy-MAX whose form BIF does not define. Give all its rows."
            )
    return listing


def _names(text: str, count: int | None = None) -> list[str]:
    """Where commas part the names, a name may have spaces or brackets in it, and an interval even a comma."""
    ways = (_NAME.findall(text), _INTERVAL_NAME.findall(text), re.findall(r'"[^"]*"|[^\s,]+', text), [text])
    ways = [[unquoted(" ".join(word.split())) for word in way if word.strip()] for way in ways]
    return next((way for way in ways if len(way) == count), ways[0 if "," in text else 2])


def _properties(scanner: Scanner) -> list[str]:
    properties = []
    while scanner.skip("property"):
        properties.append(scanner.text_until(";").strip())
    return properties


def take_properties(properties: list[str], remnants: list[Remnant]) -> dict[str, str]:
    """Give the properties that Kifaru reads, and keep the others among `remnants`."""
    known = {}
    for text in properties:
        match = re.fullmatch(r"\s*(\w+)\s*=?\s*(.*)", text.replace('"', ""), re.DOTALL)
        if match and match[1] in (EXTRA, "label", "position"):
            known[match[1]] = match[2].strip()
        elif text:
            remnants.append(Remnant("" if text.startswith(("software", "fast")) else "properties", text, tied=True))
    return known


def describe(entry: Entry, properties: list[str]) -> None:
    known = take_properties(properties, entry.remnants)
    entry.extra, entry.title = known.get(EXTRA, ""), known.get("label", "")
    entry.position = point(re.sub("[(),]", " ", known.get("position", "")).split())


def _variable(scanner: Scanner, entry: Entry) -> None:
    scanner.expect("{")
    properties = _properties(scanner)
    scanner.expect("type")
    if not scanner.skip("discrete"):
        raise entry.fault(f"is of the type {scanner.name()}, which Kifaru does not support.")
    scanner.expect("[")
    count = "".join(scanner.until("]"))
    scanner.expect("{")
    entry.states = _names(scanner.text_until("}"), int(count) if count.isdecimal() and len(count) < 9 else None)
    if count != str(len(entry.states)):
        raise entry.fault(f"is said to have {count} states, and {len(entry.states)} are listed.")
    scanner.skip(";")
    describe(entry, properties + _properties(scanner))
    scanner.expect("}")


def _rows(scanner: Scanner, name: str) -> tuple[list[_Row], bool]:
    """The rows, and whether they are said to be those of a noisy-MAX."""
    scanner.expect("{")
    rows: list[_Row] = []
    is_noisy = False
    while (properties := _properties(scanner)) or not scanner.skip("}"):
        if any(text.split() == ["function", "max"] for text in properties):
            is_noisy = True
        if scanner.word in ("table", "default", "("):
            line, kind = scanner.line, scanner.take()
            states, _, values = scanner.text_until(";").rpartition(")")
            rows.append((kind, states, numbers(values.replace(",", " ").split(), line, name)))
        elif scanner.word != "}":
            raise scanner.unexpected('"table" or a row')
    return rows, is_noisy


def _fill(listing: Listing, entry: Entry, rows: list[_Row]) -> Floats:
    shape = table_shape(listing, entry)
    places = [{state: n for n, state in enumerate(parent.states)} for parent in listing.parents_of(entry)]
    entry.numbers = table = np.full(shape, np.nan)
    for kind, text, values in sorted(rows, key=lambda row: row[0] != "default"):
        needed = math.prod(shape) if kind == "table" else shape[-1]
        if len(values) != needed:
            raise entry.fault(f"has {len(values):,} numbers where it needs {needed:,}.")
        if kind == "table":  # here alone the node's own state changes slowest
            table[...] = np.moveaxis(np.reshape(values, (shape[-1], *shape[:-1])), 0, -1)
        elif kind == "default":
            table[...] = values
        else:
            states = [state.strip() for state in text.split(",")]
            if len(states) != len(places) or not all(map(dict.__contains__, places, states)):
                states = _names(text, len(places))
            if len(states) != len(places) or not all(map(dict.__contains__, places, states)):
                raise entry.fault(f"has a row for ({', '.join(states)}), which are not states of its parents.")
            table[tuple(map(dict.__getitem__, places, states))] = values
    return table


def write(listing: Listing) -> str:
    lines = [listing.header] if listing.header else []
    lines += [f"network {listing.name} {{", f"  property {EXTRA} = {_hidden(listing.extra)};"]
    lines += [*(f"  property {remnant.text};" for remnant in listing.remnants), "}"]
    listing.lacks(*LACKED)
    for entry in listing.entries.values():
        if entry.role != "chance":
            raise entry.fault(f"is a {entry.role} node, and BIF has none. Write .dne, .xdsl or .net instead.")
        x, y = entry.position or (0, 0)
        lines += [
            f"variable {entry.name} {{",
            f"  type discrete [ {len(entry.states)} ] {{ {', '.join(entry.states)} }};",
        ]
        lines += [
            f"  property position = ({round(x)}, {round(y)});",
            f"  property {EXTRA} = {_hidden(entry.extra)};",
            *(f"  property {remnant.text};" for remnant in entry.remnants),
            "}",
        ]
    for entry in listing.entries.values():
        lines.append(f"probability ( {entry.name}{' | ' * bool(entry.parents)}{', '.join(entry.parents)} ) {{")
        for states, values in listing.rows(entry):
            lines.append(f"  {'(' + ', '.join(states) + ')' if states else 'table'} {', '.join(values)};")
        lines.append("}")
    return "\n".join([*lines, ""])


def _hidden(extra: str) -> str:
    """Some readers look for BIF's keywords even inside a property, so their first letters are escaped."""
    return (
        '"'
        + re.sub("variable|probability|network|table|default", lambda m: f"%{ord(m[0][0]):X}{m[0][1:]}", extra)
        + '"'
    )
