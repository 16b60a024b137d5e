"""Netica's DNET format."""

import math
import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from ..network import Remnant
from .assembly import certain, check_count, interval_names, table_shape, unnamed_states
from .evaluation import state_values, states_holding
from .listing import EXTRA, Entry, Listing, number_text
from .netica_equations import tabulate
from .scanner import C_COMMENTS, Scanner, numbers, point, unquoted

_ROLES = {"NATURE": "chance", "DECISION": "decision", "UTILITY": "utility"}
_MOST_STATES = 100_000
_MARKS = ("@undef", "@imposs")
_OPEN: dict[str, str] = dict.fromkeys(("*", *_MARKS), "nan")
_TABLES = ("probs", "functable", "numcases")
# The fields that are read and written anew, and those that Netica works out again.
_OWN = {*_TABLES, "kind", "discrete", "chance", "states", "numstates", "statetitles", "levels", "units", "parents"}
_OWN |= {"title", "comment", "equation", "evidence", "value", "likelihood", "autoupdate", "belief", "elimorder"}
_QUIET = ("whenchanged", "autocompile", "eqndirty", "measure", "inputs", "delays", "experbase")
_LOOK = "display settings"


@dataclass
class _Object:
    kind: str
    name: str
    line: int
    fields: dict[str, list[str]] = field(default_factory=dict)
    parts: list["_Object"] = field(default_factory=list)
    sources: list[tuple[str, str]] = field(default_factory=list)  # the key and the text of each field and part
    source: str = ""

    def text(self, key: str) -> str:
        return _text(next(iter(self.fields.get(key, [])), ""))

    def inside(self, kind: str, key: str) -> list[str]:
        return next((part.fields[key] for part in self.parts if part.kind == kind and key in part.fields), [])


def _text(word: str) -> str:
    """Decode a Netica string. An escape is one byte, and text that is not Western is UTF-16 after its mark."""

    def unescaped(match: re.Match[str]) -> str:
        code = match[1]
        if code.isspace() or code == "|":
            return ""
        return chr(int(code, 16)) if len(code) == 2 else {"n": "\n", "t": "\t", "r": "\r"}.get(code, code)

    text = re.sub(r"\\(\s+|[0-9A-F]{2}|.)", unescaped, unquoted(word))
    if text.startswith("\xff\xfe"):
        raw = b"".join(bytes([ord(one)]) if ord(one) < 256 else one.encode("cp1252", "replace") for one in text[2:])
        text = (raw + b"\0" * (len(raw) % 2)).decode("utf-16-le", "replace").rstrip("\0")
    else:
        text = re.sub("[\x80-\x9f]", lambda match: bytes([ord(match[0])]).decode("cp1252", "replace"), text)
    return text.replace("\r", "")


def _object(scanner: Scanner, kind: str, depth: int = 0) -> _Object:
    if depth > 20:
        raise scanner.fault("objects are nested more than 20 deep.")
    found = _Object(kind, "", scanner.line)
    found.name = scanner.name() if scanner.word != "{" else ""
    if scanner.word == "(":
        found.fields["(classes)"] = scanner.values()
    scanner.expect("{")
    while not scanner.skip("}"):
        start, key = scanner.at, scanner.name()
        if not scanner.skip("="):
            found.parts.append(_object(scanner, f"define {scanner.name()}" if key == "define" else key, depth + 1))
            found.parts[-1].source = scanner.since(start)
        elif key in _TABLES:
            found.fields[key] = scanner.flat_list()
            continue
        else:
            found.fields[key] = scanner.values()
            if scanner.skip("{"):
                scanner.skip_block()
            scanner.expect(";")
        found.sources.append((key, scanner.since(start)))
    scanner.skip(";")
    return found


def read(text: str) -> Listing:
    scanner = Scanner(text, C_COMMENTS)
    if not scanner.skip("bnet"):
        raise scanner.fault('this is not a Netica text file, which begins with "bnet".')
    net = _object(scanner, "bnet")
    scanner.skip("\x1a")
    if scanner.word:
        raise scanner.fault("there is more after the end of the network. Kifaru reads one network from a file.")
    listing = Listing(net.name, net.text("title"), net.text("comment"), extra=_text("".join(net.inside("user", EXTRA))))
    listing.header = scanner.header
    listing.remnants, objects = _remnants(net), _inherited(net)
    needed = {parent for one in objects for parent in one.fields.get("parents", [])}
    nodes, constants, blank = [], {}, []
    for one in objects:
        kind, entry = "DISCONNECTED" if one.kind == "param" else one.text("kind") or "NATURE", Entry(one.name, one.line)
        if kind == "DISCONNECTED":
            cause = "is DISCONNECTED: it stands for a node of another network. Join the fragment to that one in Netica."
            raise entry.fault(cause)
        if kind not in (*_ROLES, "CONSTANT", "ASSUME"):
            raise entry.fault(f"is of the kind {kind}, which Kifaru does not support.")
        has_states = any(one.fields.get(key) for key in ("states", "statetitles", "levels", "numstates"))
        if kind not in _ROLES and (value := _constant(one)) is not None:
            constants[one.name] = value
        if one.name in needed or (kind in _ROLES and (has_states or kind == "UTILITY")):
            nodes.append((one, listing.add(_described(one, entry, kind))))
        else:
            blank += [one.name] * (kind in _ROLES)
            what = "nodes without states" if kind in _ROLES else "constants and captions"
            listing.remnants.append(Remnant(what, one.source, tied=bool(one.fields.get("parents"))))
    if blank and not nodes:
        raise Entry(blank[0]).fault("has no states. If it is continuous, discretise it in Netica.")
    listing.warn("Left out, for having no states or intervals: {}. No other node depends on that.", blank)
    check_count(listing)
    for one, entry in nodes:
        if entry.role != "decision":
            _fill(listing, one, entry, constants)
    return listing


def _constant(one: _Object) -> float | None:
    if one.text("value"):
        return numbers([one.text("value")], one.line, one.name)[0]
    if one.text("evidence") and one.text("discrete") != "FALSE":
        entry = _described(one, Entry(one.name, one.line), "NATURE")
        return float(state_values(entry, "netica")[entry.finding])
    return None


def _remnants(one: _Object) -> list[Remnant]:
    """The fields that Kifaru has no use for. Of several views, the first is kept."""
    remnants = [
        Remnant("" if key.lower() in _QUIET else f"the field {key}", source, tied=key not in ("author", "whenchanged"))
        for key, source in one.sources
        if key in one.fields and key.lower() not in _OWN
    ]
    views = [part for part in one.parts if part.kind == "visual"]
    for key, source in views[0].sources if views else ():
        if key not in ("center", "height"):
            remnants.append(Remnant(_LOOK, source, tied=key == "link" or "Nodes" in source))
    remnants += [Remnant("further views")] * (len(views) > 1)
    for part in one.parts:
        if part.kind == "user":
            remnants += [Remnant("user fields", source) for key, source in part.sources if key != EXTRA]
        elif part.kind not in ("visual", "node", "param", "define node"):
            remnants.append(Remnant(f"the part {part.kind}", part.source, tied=True))
    return remnants


def _inherited(net: _Object) -> list[_Object]:
    known: dict[str, _Object] = {}
    for part in net.parts:
        if part.kind in ("node", "define node"):
            for name in part.fields.pop("(classes)", []):
                if name not in known:
                    raise Entry(part.name, part.line).fault(f'inherits from "{name}", which is not defined before it.')
                part.fields = known[name].fields | part.fields
            known[part.name] = part
    return [part for part in net.parts if part.kind in ("node", "param")]


def _described(one: _Object, entry: Entry, kind: str) -> Entry:
    fields = one.fields
    entry.role = "decision" if kind == "DECISION" else "utility" if kind == "UTILITY" else "chance"
    entry.title, entry.unit, entry.comment = one.text("title"), one.text("units"), one.text("comment")
    entry.parents, entry.equation = list(filter(None, fields.get("parents", []))), one.text("equation").strip()
    entry.position, entry.extra = point(one.inside("visual", "center")), _text("".join(one.inside("user", EXTRA)))
    # Netica's own fields say what holds now.
    entry.extra, entry.remnants = re.sub(r"&(finding|likelihood)=[^&]*", "", entry.extra), _remnants(one)
    if any(unquoted(delay) not in ("0", "") for delay in fields.get("delays", [])):
        raise entry.fault("has a time-delay link, which Kifaru does not support. Expand the network's time in Netica.")
    if entry.role == "utility":
        return entry
    levels = numbers(list(filter(None, fields.get("levels", []))), one.line, one.name)
    entry.labels, named = ([_text(word) for word in fields.get(key, [])] for key in ("statetitles", "states"))
    named = named[:-1] if len(named) > 1 and all(named[:-1]) and not named[-1] else named  # a stray last comma
    if one.text("discrete") == "FALSE":
        if not levels:
            raise entry.fault("is continuous and has no intervals. Discretise it in Netica.")
        entry.edges = levels
        unnamed = named if named and all(named) else interval_names(entry)
    else:
        stated = one.text("numstates")
        count = int(stated) if re.fullmatch("[0-9]{1,9}", stated) else len(named or entry.labels)
        if count > _MOST_STATES:
            raise entry.fault(f"has {count:,} states, and the limit is {_MOST_STATES:,}.")
        entry.values = levels
        unnamed = unnamed_states(levels, count)
    entry.states = [name or other for name, other in zip_longest(named, unnamed[: len(named) or None], fillvalue="")]
    if levels and len(levels) != len(entry.states) + bool(entry.edges):
        raise entry.fault(f"has {len(entry.states)} states, which its {len(levels)} levels do not fit.")
    if one.text("evidence"):
        entry.finding = _state(entry, one.text("evidence"))
    elif one.text("value") and levels:
        entry.finding = int(
            states_holding(entry, np.array(numbers([one.text("value")], one.line, one.name)), "netica")[0]
        )
        if entry.finding < 0:
            raise entry.fault(f"has the value {one.text('value')}, which is outside its levels.")
    entry.likelihood = numbers(list(filter(None, fields.get("likelihood", []))), one.line, one.name)
    if kind not in _ROLES:  # a constant with links is a node that is sure of its state
        if entry.finding is None or entry.parents:
            raise entry.fault("is a constant that has links, but no value.")
        entry.numbers, entry.finding = np.eye(1, len(entry.states), entry.finding), None
    return entry


def _state(entry: Entry, word: str) -> int:
    if word in entry.states:
        return entry.states.index(word)
    if not (re.fullmatch("#?[0-9]{1,9}", word) and int(word.lstrip("#")) < len(entry.states)):
        raise entry.fault(f'has no state "{word}".')
    return int(word.lstrip("#"))


def _numbers(entry: Entry, words: list[str]) -> list[float]:
    return numbers([_OPEN.get(word, word) for word in words], entry.line, entry.name)


def _fill(listing: Listing, one: _Object, entry: Entry, constants: dict[str, float]) -> None:
    shape = table_shape(listing, entry)
    probs, results = one.fields.get("probs", []), one.fields.get("functable", [])
    if entry.numbers is not None:
        return
    if entry.role == "chance" and len(probs) < math.prod(shape):
        probs = [number for word in probs for number in _spelt_out(entry, word)]
    if entry.equation and set(probs or results) <= {"*", "@undef"}:
        return tabulate(listing, entry, one.fields.get("inputs", []), constants)
    if entry.role == "utility":
        entry.numbers = _utilities(one, entry, probs, results)
    elif probs:
        entry.numbers = _numbers(entry, probs)
        if len(probs) == math.prod(shape[:-1]) * (shape[-1] - 1):  # the last of each row may be left out
            rows = np.reshape(entry.numbers, (-1, shape[-1] - 1))
            entry.numbers = np.column_stack([rows, np.maximum(0, 1 - rows.sum(axis=1))])
        entry.experience = _numbers(entry, one.fields["numcases"]) if "numcases" in one.fields else None
    elif results:
        states, words = dict.fromkeys(_OPEN, -1), set(results) - _OPEN.keys()
        values = [word for word in words if (entry.edges or entry.values) and re.match(r"[-+.\d]|INF", word)]
        states |= zip(values, states_holding(entry, np.array(_numbers(entry, values)), "netica").tolist(), strict=True)
        states |= {word: _state(entry, word) for word in words.difference(values)}
        entry.numbers = certain(listing, entry, [states[word] for word in results])
    count = math.prod(shape if entry.role == "utility" else shape[:-1])
    if "@imposs" in (words := probs or results) and not len(words) % count:
        entry.impossible = np.asarray((np.array(words) == "@imposs").reshape(count, -1).any(axis=1))


def _spelt_out(entry: Entry, word: str) -> list[str]:
    """Among probabilities, a state stands for the whole row in which it is certain."""
    if word[0] != "#" and not (word[0].isalpha() and word in entry.states):
        return [word]
    certain = _state(entry, word)
    return ["1" if state == certain else "0" for state in range(len(entry.states))]


def _utilities(one: _Object, entry: Entry, probs: list[str], results: list[str]) -> list[float] | None:
    """A utility node may have states, each with its value, and even a chance of each."""
    levels = one.fields.get("levels", []) if one.text("discrete") != "FALSE" else []
    if probs and not results:
        if not levels or len(probs) % len(levels):
            raise entry.fault("is a utility with probabilities, but has no value for each state.")
        return (np.reshape(_numbers(entry, probs), (-1, len(levels))) @ _numbers(entry, levels)).tolist()
    values = dict(zip(one.fields.get("states", []), levels, strict=False))
    values |= {f"#{state}": level for state, level in enumerate(levels)}
    return _numbers(entry, [values.get(word, word) for word in results]) or None


def _quoted(text: str) -> str:
    try:
        raw = text.encode("cp1252")
    except UnicodeError:
        raw = b"\xff\xfe" + text.encode("utf-16-le", "replace")
    escapes = {10: "\\n", 34: '\\"', 92: "\\\\"}
    return '"' + "".join(escapes.get(b) or (chr(b) if 32 <= b < 127 else f"\\{b:02X}") for b in raw) + '"'


def _texts(remnants: list[Remnant], *kinds: str, others: bool = False) -> list[str]:
    return [remnant.text for remnant in remnants if (remnant.kind in kinds) != others]


def _user(extra: str, remnants: list[Remnant]) -> str:
    return "user U1 {" + " ".join([f'{EXTRA} = "{extra}";', *_texts(remnants, "user fields")]) + "};"


def write(listing: Listing) -> str:
    header = listing.header if "~->[DNET-1]->~" in listing.header else f"// ~->[DNET-1]->~\n\n{listing.header}".strip()
    lines = [header, "", f"bnet {listing.name} {{", "autoupdate = TRUE;"]
    lines += [f"title = {_quoted(listing.title)};", f"comment = {_quoted(listing.description)};"]
    captions = ("constants and captions", "nodes without states")
    lines += _texts(listing.remnants, _LOOK, "user fields", *captions, others=True)
    look = _texts(listing.remnants, _LOOK) or ["defdispform = BELIEFBARS;", "nodelabeling = TITLE;"]
    lines += [_user(listing.extra, listing.remnants), "", "visual V1 {", *(f"\t{line}" for line in look), "\t};"]
    unlinked = [re.sub(r"(?m)^(\s*visual )\w+", r"\1V1", text) for text in _texts(listing.remnants, *captions)]
    for text in unlinked:
        if (name := re.findall(r"\w+", text[:200])[1]) in listing.entries:
            listing.drop(captions[0], listing.entries[name])
        else:
            lines += ["", text]
    for height, entry in enumerate(listing.entries.values(), 1):
        x, y = entry.position or (0, 0)
        look = [f"center = ({round(x)}, {round(y)});", f"height = {height};", *_texts(entry.remnants, _LOOK)]
        lines += ["", f"node {entry.name} {{", *(f"\t{line}" for line in _fields(listing, entry))]
        lines += [f"\tvisual V1 {{{' '.join(look)}}};", "\t};"]
    return "\n".join([*lines, "};", ""])


def _fields(listing: Listing, entry: Entry) -> list[str]:
    is_utility = entry.role == "utility"
    is_rule = bool(entry.equation) and not re.match(rf"\s*[pP]\s*\(\s*{re.escape(entry.name)}\b", entry.equation)
    fields = {
        "kind": next(kind for kind, role in _ROLES.items() if role == entry.role),
        "discrete": "FALSE" if entry.edges or is_utility else "TRUE",
        "chance": "CHANCE" if entry.role == "chance" and not is_rule else "DETERMIN",
        "states": list(entry.states),
        "statetitles": [_quoted(label) for label in entry.labels] if list(entry.labels) != list(entry.states) else [],
        "levels": [number_text(level).replace("inf", "INFINITY") for level in entry.edges or entry.values],
        "units": entry.unit and _quoted(entry.unit),
        "parents": f"({', '.join(entry.parents)})",
        "equation": entry.equation and _quoted(entry.equation),
        "title": _quoted(entry.title),
        "comment": entry.comment and _quoted(entry.comment),
        "evidence": "" if entry.finding is None else entry.states[entry.finding],
        "likelihood": [number_text(weight) for weight in entry.likelihood],
    }
    lines = [f"{key} = {v if isinstance(v, str) else '(' + ', '.join(v) + ')'};" for key, v in fields.items() if v]
    others = _texts(entry.remnants, _LOOK, "user fields", others=True)
    # Netica wants the names of the inputs before the parents.
    at = next(index for index, line in enumerate(lines) if line.startswith("parents"))
    lines[at:at] = [text for text in others if text.startswith("inputs")]
    if entry.role != "decision" and not (entry.unfilled is not None and entry.unfilled.all()):
        lines.append("functable =" if is_utility else "probs =")
        rows = listing.nested(entry, ",", _MARKS)
        lines += [*(f"\t{row}{'  // ' * bool(states)}{' '.join(states)}" for states, row in rows), "\t;"]
        if entry.experience is not None:
            cases = replace(entry, states=(), numbers=entry.experience)
            lines += ["numcases =", *(f"\t{row}" for _, row in listing.nested(cases, ",", _MARKS[:1])), "\t;"]
    return [*lines, *(text for text in others if not text.startswith("inputs")), _user(entry.extra, entry.remnants)]
