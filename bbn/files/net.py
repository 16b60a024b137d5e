"""Hugin's NET language."""

import re
from dataclasses import replace

from ..network import Remnant
from .assembly import interval_names, unnamed_states
from .listing import EQUATIONS, EXTRA, Entry, Listing, quotable
from .scanner import Scanner, numbers, point, unquoted

_Fields = dict[str, list[str]]
_OWN = ("name", "label", "states", "position", "HR_Desc", EXTRA)


def _text(fields: _Fields, key: str) -> str:
    return re.sub(
        r"\\(.)", lambda match: "\n" if match[1] == "n" else match[1], unquoted("".join(fields.get(key, [])[:1]))
    )


def _fields(scanner: Scanner, remnants: list[Remnant]) -> _Fields:
    scanner.expect("{")
    fields = {}
    while not scanner.skip("}"):
        start, key = scanner.at, scanner.name()
        scanner.expect("=")
        if key in ("data", "experience"):
            fields[key] = scanner.flat_list()
            continue
        fields[key] = [word for word in scanner.until(";") if word not in ("(", ")", ",")]
        if key.startswith("model_"):
            remnants.append(Remnant(EQUATIONS))
        elif key not in _OWN:
            is_minor = key.startswith("HR_") or key in ("subtype", "state_values", "node_size", "ID", "software")
            remnants.append(Remnant("" if is_minor else f"the field {key}", scanner.since(start), tied=True))
    return fields


def read(text: str) -> Listing:
    scanner, listing = Scanner(text, r"%[^\n]*"), Listing(weights=True)
    listing.header = scanner.header
    if in_class := scanner.skip("class"):
        listing.name = scanner.name()
        scanner.expect("{")
    elif scanner.word not in ("net", "node", "discrete"):
        raise scanner.fault('this is not a Hugin file, which begins with "net" or "class".')
    about: _Fields = {}
    potentials = []
    while not (scanner.skip("}") if in_class else not scanner.word):
        line, word = scanner.line, scanner.name()
        if word == "net":
            about |= _fields(scanner, listing.remnants)
        elif word == "potential":
            scanner.expect("(")
            remnants: list[Remnant] = []
            potentials.append((line, list(scanner.until(")")), _fields(scanner, remnants), remnants))
        elif scanner.skip("="):
            about[word] = list(scanner.until(";"))
        else:
            listing.add(_node(scanner, word, line))
    if scanner.word:
        raise scanner.fault("the file has several classes, which Kifaru does not support. Save it as one flat network.")
    listing.title, listing.description, listing.extra = (_text(about, key) for key in ("label", "HR_Desc", EXTRA))
    listing.name = listing.name or _text(about, "name")
    filled = set()
    for line, heading, fields, remnants in potentials:
        name = "".join(heading[:1])
        if name not in listing.entries or name in filled:
            raise Entry(name, line).fault(
                "has two potentials." if name in filled else "has a potential and no definition."
            )
        filled.add(name)
        entry = listing.entries[name]
        entry.line, entry.parents = line, heading[2:]
        if heading[1:2] not in ([], ["|"]):
            raise entry.fault("shares its potential with another node, which Kifaru does not support.")
        entry.remnants += [Remnant(remnant.kind) for remnant in remnants]
        entry.experience = numbers(fields["experience"], line, name) if "experience" in fields else None
        if fields.get("data"):
            entry.numbers = numbers(fields["data"], line, name)
        elif "model_data" in fields:
            raise entry.fault("has expressions and no table. Generate the table in Hugin, and save again.")
    return listing


def _node(scanner: Scanner, word: str, line: int) -> Entry:
    word = scanner.name() if word == "discrete" else word
    if word in ("continuous", "function", "instance", "temporal"):
        scanner.skip("node")
        raise Entry(scanner.name(), line).fault(f"is of the kind {word}, which Kifaru does not support.")
    if word not in ("node", "decision", "utility"):
        raise scanner.fault(f'"node" or "potential" should stand where "{word[:40]}" does.')
    entry = Entry(scanner.name(), line, "chance" if word == "node" else "decision" if word == "decision" else "utility")
    fields = _fields(scanner, entry.remnants)
    entry.title, entry.comment, entry.extra = (_text(fields, key) for key in ("label", "HR_Desc", EXTRA))
    if centre := point(fields.get("position", [])):
        entry.position = centre[0], -centre[1]  # Hugin's y runs upwards
    entry.states = [unquoted(state) for state in fields.get("states", [])]
    values = numbers(fields.get("state_values", []), line, entry.name)
    if _text(fields, "subtype") == "interval":
        entry.edges = values
    elif _text(fields, "subtype") == "number":
        entry.values = values
    if entry.states and not all(entry.states):
        entry.states = interval_names(entry) if entry.edges else unnamed_states(values, len(entry.states))
    return entry


def _quoted(text: str) -> str:
    return f'"{quotable(text)}"'


def write(listing: Listing) -> str:
    lines = [listing.header] if listing.header else []
    lines += ["net", "{", f"  name = {_quoted(listing.name)};", f"  label = {_quoted(listing.title)};"]
    lines += [f"  HR_Desc = {_quoted(listing.description)};", f'  {EXTRA} = "{listing.extra}";']
    lines += [*(f"  {remnant.text}" for remnant in listing.remnants), "}"]
    is_kept = all(
        any("state_values" in r.text for r in e.remnants) for e in listing.entries.values() if e.edges or e.values
    )
    listing.lacks("findings", "marks on empty or impossible rows", *() if is_kept else ("intervals", "state values"))
    bottom = 100 + max(entry.position[1] for entry in listing.entries.values() if entry.position)
    for entry in listing.entries.values():
        x, y = entry.position or (0, 0)
        lines += ["", f"{'node' if entry.role == 'chance' else entry.role} {entry.name}", "{"]
        lines += [f"  states = ({' '.join(map(_quoted, entry.states))});"] * bool(entry.states)
        lines += [f"  label = {_quoted(entry.title)};", f"  position = ({round(x)} {round(bottom - y)});"]
        lines += [f"  HR_Desc = {_quoted(entry.comment)};"] * bool(entry.comment)
        lines += [f"  {remnant.text}" for remnant in entry.remnants]
        lines += [f'  {EXTRA} = "{entry.extra}";'] * bool(entry.extra) + ["}"]
    for entry in listing.entries.values():
        lines += ["", f"potential ({' '.join([entry.name, *['|'] * bool(entry.parents), *entry.parents])})", "{"]
        if entry.role != "decision":
            lines.append("  data = " + "\n         ".join(row for _, row in listing.nested(entry, "")) + ";")
        if entry.experience is not None:
            cases = listing.nested(replace(entry, states=(), numbers=entry.experience), "")
            lines.append(f"  experience = {' '.join(row for _, row in cases)};")
        lines.append("}")
    return "\n".join([*lines, ""])
