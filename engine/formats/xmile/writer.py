"""A study's model as an XMILE file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ...errors import InputError
from ...model.expression import Expression, canonical, names_in
from ...model.functions import SIGNATURES
from ...model.model import SECTIONS, Model
from ...model.parser import KEYWORDS, is_word
from ...model.time import MAX_STEPS
from ...model.unparser import quoted, write, written_number
from ...model.variables import Lookup, Parameter, Variable
from ...phrases import listed
from ...simulation.case import Case
from ...simulation.run import Run, simulate
from ...study.study import Study
from ..files import write_bytes
from ..imported_layout import Point
from .diagram import SCALE, take_off
from .portable import Portable
from .reader import OWN_ATTRIBUTES, read_xmile

_NAMESPACES = {
    "xmlns": "http://docs.oasis-open.org/xmile/ns/XMILE/v1.0",
    "xmlns:isee": "http://iseesystems.com/XMILE",
    "xmlns:kifaru": "urn:kifaru",
}
_RESERVED = {*KEYWORDS, *map(str.lower, SIGNATURES), "self", "nan", "time_step", "initial_time", "final_time"}
_HELD = ("format", "title", "group", "time", "stocks", "flows", "auxiliaries", "parameters", "lookups", "layout")
_CHANCE = ("whole", "noise", "catastrophes", "planned", "out_of")
_AGREEMENT = 1e-6
_PIPE = 50
_SIZES = ("width", "height")
_PAGING = {
    "page_sequence": "row",
    "page_orientation": "landscape",
    "show_pages": "false",
    "home_page": "0",
    "home_view": "true",
}


def write_xmile(
    study: Study, path: Path, case: Case | None = None, positions: Mapping[Any, Point] | None = None
) -> list[str]:
    """Write the model of a case, by default the baseline, and return warnings. The file is read back and run first.

    `positions` are those of variables by name, and of notes by index.
    """
    case = case or study.case()
    chancy = [case.model.title(name) for name in case.model.chance_variables]
    case = replace(case, model=_without_chance(case.model)) if chancy else case
    places = positions or {name: at for text, at in study.layout.positions.items() if (name := study.model.get(text))}
    try:
        original = simulate(case, outcomes=())
    except InputError as error:
        original, doubt = None, f"The file could not be checked, as the model does not run: {error}"
    else:
        doubt = ""
    # XMILE's methods have a fixed step, so an adaptive one is matched by shortening it.
    parts = [n for n in (1, 4, 16, 64) if n == 1 or (case.time.adaptive and n * case.time.steps <= MAX_STEPS)]
    while True:
        time, part = case.time, parts.pop(0)
        if time.adaptive:
            time = time.replace(method="rk4", step=time.step / part, save=time.step * time.save_every)
        writer = _Writer(study, replace(case, time=time), places)
        if original and not case.model.is_random:
            doubt = _difference(original, writer)
        if not (doubt and parts and original):
            break
    write_bytes(path, writer.content)
    warnings = [*writer.portable.warnings, *[doubt] * bool(doubt)]
    if case.time.adaptive:
        warnings.append(
            f'XMILE has no method "{case.time.method}", so the file asks for RK4 in steps of {time.step:g}.'
        )
    if chancy:
        warnings.append(
            "XMILE has no whole animals, noise or catastrophes, so they are left out, and the file runs without that "
            f"chance. The study has them on: {listed(chancy, 8)}."
        )
    stated = [key for key in Study.model_fields if key not in _HELD]
    if left_out := [key for key in stated if getattr(study, key) != getattr(Study(), key)]:
        warnings.append(f"XMILE holds only the model, so these parts of the study are left out: {', '.join(left_out)}.")
    return warnings


def _without_chance(model: Model) -> Model:
    def plain(entry: Variable) -> Variable:
        return entry.read({key: getattr(entry, key) for key in entry.model_fields_set if key not in _CHANCE})

    return Model({part: {name: plain(entry) for name, entry in getattr(model, part).items()} for part in SECTIONS})


def _difference(original: Run, writer: "_Writer") -> str:
    try:
        copy = simulate(read_xmile(writer.content, "").study.case())
    except InputError as error:
        return f"The file does not run as it is written: {error}"
    for name, values in original.series.items():
        other = copy[writer.names[name]]
        size = np.abs(values[np.isfinite(values)]).max(initial=0)
        margin = _AGREEMENT * size + 1e-9
        if other.shape != values.shape or not np.allclose(other, values, _AGREEMENT, margin, equal_nan=True):
            return f'The file does not give the same numbers as the study: "{name}" differs.'
    return ""


def _add(parent: Element, tag: str, text: str = "", **attributes: str | float) -> Element:
    def legal(value: str | float) -> str:
        words = value if isinstance(value, str) else written_number(float(value))
        return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", words)

    child = SubElement(parent, tag, {key: legal(value) for key, value in attributes.items()})
    child.text = legal(text) or None
    return child


class _Writer:
    def __init__(self, study: Study, case: Case, positions: Mapping[Any, Point]) -> None:
        self.study, self.portable = study, Portable(case)
        self.draft = self.portable.draft
        self.names = self._names()
        root = Element("xmile", {"version": "1.0", **_NAMESPACES})
        header = _add(root, "header")
        _add(header, "name", study.title)
        _add(header, "vendor", "Kifaru")
        _add(header, "product", "Kifaru", version=_version())
        options = _add(header, "options", namespace="std, isee")
        for feature, used in (("has_model_view", positions), ("uses_annotation", positions and study.layout.notes)):
            if used:
                _add(options, feature)
        time = case.time
        specs = _add(root, "sim_specs", method="RK4" if time.method == "rk4" else "Euler", time_units=time.unit)
        if time.save_every > 1:
            specs.set("isee:save_interval", written_number(time.save_every * time.step))
        for tag, value in (("start", time.start), ("stop", time.stop), ("dt", time.step)):
            _add(specs, tag, written_number(float(value)))
        model = _add(root, "model")
        variables = _add(model, "variables")
        for name, tree in self.draft.equations.items():
            self._variable(variables, name, tree)
        if positions:
            self._view(_add(_add(model, "views"), "view", type="stock_flow"), positions)
        indent(root)
        self.content = tostring(root, "utf-8", xml_declaration=True) + b"\n"

    def _names(self) -> dict[str, str]:
        """In XMILE a dot leads into a module, and a variable may not have a function's name."""
        names, taken = {}, set(map(canonical, self.draft.equations))
        for name in self.draft.equations:
            new = " ".join(re.sub(r'\\n|[."\\·\x00-\x1f]', " ", name).split()) or "unnamed"
            while canonical(new) in _RESERVED or (canonical(new) != canonical(name) and canonical(new) in taken):
                new += " value"
            taken.add(canonical(new))
            names[name] = new
        return names

    def _spelt(self, name: str) -> str:
        joined = self.names[name].replace(" ", "_")
        return joined if is_word(joined) and joined.isascii() and "$" not in joined else quoted(joined)

    def _kind(self, name: str) -> str:
        return "stock" if name in self.draft.stocks else "flow" if name in self.draft.flows else "aux"

    def _variable(self, variables: Element, name: str, tree: Expression | None) -> None:
        entry = self.study.model.variables.get(name)
        element = _add(variables, self._kind(name), name=self.names[name], **_own_attributes(entry) if entry else {})
        if entry and (notes := "\n".join(filter(None, (entry.title, entry.description, entry.source)))):
            _add(element, "doc", notes)
        for tag, equation in (("eqn", tree), ("init_eqn", self.portable.initials.get(name))):
            if equation is not None:
                _add(element, tag, write(equation, spell=self._spelt))
        for key, flows in self.draft.stocks.get(name, {}).items():
            for flow in flows:
                _add(element, key.removesuffix("s"), self._spelt(flow))
        if name in self.portable.tables:
            _table(element, self.portable.tables[name])
        if isinstance(entry, Parameter) and entry.range:
            _add(element, "range", min=entry.range[0], max=entry.range[1])
        if entry and entry.unit:
            _add(element, "units", entry.unit)

    def _view(self, view: Element, positions: Mapping[Any, Point]) -> None:
        draft, model = self.draft, self.study.model
        left, top = (min(at[axis] for at in positions.values()) for axis in (0, 1))

        def place(at: Point) -> Point:
            return (at[0] - left) / SCALE + 2 * _PIPE, (at[1] - top) / SCALE + _PIPE

        for index, note in enumerate(self.study.layout.notes):
            x, y = place(positions.get(index, note.position))
            _add(view, "text_box", note.text, x=round(x) - _PIPE, y=round(y) - _PIPE / 2, width=2 * _PIPE, height=_PIPE)
        places = {name: place(at) for name, at in positions.items()}
        bottom = max(y for _, y in places.values())
        for index, name in enumerate([name for name in draft.equations if name not in places]):
            places[name] = (2 * _PIPE + 3 * _PIPE * (index % 6), bottom + 2 * _PIPE * (1 + index // 6))
        places = {name: (round(x), round(y)) for name, (x, y) in places.items()}
        ends = {(flow, key): stock for stock, sides in draft.stocks.items() for key in sides for flow in sides[key]}
        bends = {
            (model.get(c), model.get(e)): b for e, causes in self.study.layout.bends.items() for c, b in causes.items()
        }
        for name in draft.equations:
            x, y = places[name]
            item = _add(view, self._kind(name), name=self.names[name], x=x, y=y)
            if name in draft.stocks:
                _add(item, "shape", type="rectangle", width=45, height=35)
            elif name not in draft.flows:
                _add(item, "shape", type="circle", radius=9)
            if name in draft.flows:
                points = _add(item, "pts")
                for key, side in (("outflows", -1), ("inflows", 1)):
                    end = places.get(ends.get((name, key), ""), (x + side * _PIPE, y))
                    _add(points, "pt", x=end[0], y=end[1])
        links = [
            (c, e)
            for e, tree in draft.equations.items()
            if tree and e not in draft.stocks
            for c in names_in(tree)
            if c != e
        ]
        for number, (cause, effect) in enumerate(links, 1):
            angle = take_off(places[cause], places[effect], bends.get((cause, effect), 0.15))
            link = _add(view, "connector", uid=number, x=places[cause][0], y=places[cause][1], angle=round(angle, 1))
            _add(link, "from", self._spelt(cause))
            _add(link, "to", self._spelt(effect))
        size = {key: str(max(at[axis] for at in places.values()) + 2 * _PIPE) for axis, key in enumerate(_SIZES)}
        view.attrib |= size | {f"page_{key}": value for key, value in size.items()} | _PAGING


def _own_attributes(entry: Variable) -> dict[str, str]:
    """Other tools show <doc>, which joins the title, description and source. These keep them apart."""
    stated = entry.model_dump(include=set(OWN_ATTRIBUTES), exclude_defaults=True)
    return {f"kifaru:{key}": str(value) for key, value in {"description": "", **stated}.items() if stated}


def _drawn_out(lookup: Lookup) -> list[tuple[float, float]]:
    """Simlin joins the points of a discrete table with lines, so each step gets its corner."""
    points = list(lookup.points)
    if lookup.kind != "discrete":
        return points
    corners = [(following - (following - x) * 1e-9, y) for (x, y), (following, _) in pairwise(points)]
    return [point for pair in zip(points, corners, strict=False) for point in pair] + points[-1:]


def _table(element: Element, lookup: Lookup) -> None:
    table = _add(element, "gf", type=lookup.kind)
    xs, ys = zip(*_drawn_out(lookup), strict=True)
    # The standard allows a scale for x or its points, and not both.
    _add(table, "yscale", min=min(ys), max=max(ys))
    _add(table, "xpts", ",".join(map(written_number, xs)))
    _add(table, "ypts", ",".join(map(written_number, ys)))


def _version() -> str:
    try:
        return version("kifaru")
    except PackageNotFoundError:
        return "0"
