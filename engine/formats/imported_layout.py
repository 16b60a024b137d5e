"""The diagram pages and graphs of another tool, as a study's layout and saved views."""

import math
from collections import Counter
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.expression import canonical
from ..naming import name_from

Point = tuple[float, float]
_GAP = 160
_NEIGHBOURS = 72  # the usual distance between them, in points
_LEGIBLE = 700  # a page of this size can be read whole as it is
_SHAPE = 2  # width over height
_FARTHEST = 1e6
_MOST_PLOTS, _MOST_IN_A_GRAPH = 4, 12


@dataclass
class DiagramPage:
    title: str = ""
    positions: dict[str, Point] = field(default_factory=dict)
    shadows: list[tuple[str, Point]] = field(default_factory=list)
    bends: dict[tuple[str, str], float] = field(default_factory=dict)  # by (cause, effect)
    notes: list[tuple[str, Point]] = field(default_factory=list)


def point(x: str | None, y: str | None) -> Point | None:
    """Parse a position, or return None: a fault in a diagram is no reason to refuse a model."""
    try:
        place = float(x or ""), float(y or "")
    except ValueError:
        return None
    return place if all(abs(part) < _FARTHEST for part in place) else None


class Sketch:
    """Each page becomes a diagram, and the whole model has them side by side. An array is drawn as one element."""

    def __init__(self) -> None:
        self.graphs: list[tuple[str, list[str]]] = []  # each title, with the variables as the file names them
        self._pages: list[tuple[DiagramPage, float]] = []
        self._elements: dict[str, Sequence[str]] = {}

    def add_page(self, page: DiagramPage, scale: float) -> None:
        self._pages.append((page, scale))

    def stands_for(self, name: str, elements: Sequence[str]) -> None:
        self._elements[canonical(name)] = elements

    def sections(self, variables: Collection[str], tables: Container[str], blank: Container[str]) -> dict[str, Any]:
        """Return the study's `layout` and `views`. The arrows into a `blank` variable are kept as drawn links."""
        pages = self._study_pages(variables)
        layout, views = _layout(pages, blank), {}
        # What is left out of a diagram, or is made up for it, is placed later if it is a variable of its own.
        placed = layout["positions"]
        layout["hidden"] = [n for n in variables if n not in placed and ("[" in n or n in tables)] if placed else []
        for title, texts in self.graphs:
            shown = [name for text in texts for name in self._plotted(text) if name in variables and name not in tables]
            if shown := list(dict.fromkeys(shown))[:_MOST_IN_A_GRAPH]:
                layout.setdefault("plots", shown[:_MOST_PLOTS])
                if all(view["show"] != shown for view in views.values()):
                    views[name_from(title or shown[0], "view", views)] = {"title": title, "show": shown}
        for page in pages if len(pages) > 1 else ():
            first = next(iter(page.positions))
            views[name_from(page.title, "view", views)] = {"title": page.title, "kind": "diagram", "show": [first]}
        return {"layout": {key: value for key, value in layout.items() if value}, "views": views}

    def _plotted(self, text: str) -> Sequence[str]:
        elements = self._elements.get(canonical(text.partition("[")[0])) or self._elements.get(canonical(text), ())
        return [name for name in elements if canonical(name) == canonical(text)] or elements

    def _study_pages(self, variables: Container[str]) -> list[DiagramPage]:
        """In the study's names and at its scale. A variable is at home on one page, and a shadow on any other."""
        drawn = {key: names[0] for key, names in self._elements.items() if names and names[0] in variables}
        pages, claims = [], {}
        for index, (page, scale) in enumerate(self._pages):
            scale = _snug(page, scale) if len(self._pages) > 1 else scale
            links = {(drawn.get(canonical(c), ""), drawn.get(canonical(e), "")): b for (c, e), b in page.bends.items()}
            arrows = Counter(effect for _, effect in links)
            items = [
                (name, (x * scale, y * scale), order < len(page.positions))
                for order, (text, (x, y)) in enumerate([*page.positions.items(), *page.shadows])
                if (name := drawn.get(canonical(text)))
            ]
            for order, (name, _, defined) in enumerate(items):
                claims[name] = max(claims.get(name, ()), (defined, arrows[name], -index, -order))
            pages.append((page.title, items, links, [(text, (x * scale, y * scale)) for text, (x, y) in page.notes]))
        found: dict[str, DiagramPage] = {}
        for index, (title, items, links, notes) in enumerate(pages):
            page = DiagramPage(" ".join(title.split()) or f"View {index + 1}")
            page.notes = [note for note in notes if note[0] != page.title]
            for order, (name, at, _) in enumerate(items):
                if claims[name][2:] == (-index, -order):
                    page.positions[name] = at
                else:
                    page.shadows.append((name, at))
            page.bends = {(c, e): b for (c, e), b in links.items() if c and e in page.positions and math.isfinite(b)}
            while page.title in found:
                page.title += f" {index + 1}"
            if page.positions:
                found[page.title] = page
        return list(found.values())


def _snug(page: DiagramPage, scale: float) -> float:
    """A page that was drawn for large lettering is brought closer, so that it can be read when it is shown whole."""
    points = np.array([*page.positions.values(), *(at for _, at in page.shadows)][:500]).reshape(-1, 2) @ [1, 1j]
    if len(points) < 5:
        return scale
    nearest = np.partition(np.abs(points[:, None] - points), 1, axis=1)[:, 1]
    fitting = _LEGIBLE / (max(np.ptp(np.real(points)), np.ptp(np.imag(points))) or 1)
    return float(np.clip(max(_NEIGHBOURS / (np.median(nearest) or 1), fitting), scale / 2, scale))


def _layout(pages: Sequence[DiagramPage], blank: Container[str]) -> dict[str, Any]:
    positions, bends, links, notes, diagrams = {}, {}, {}, [], {}
    apart = len(pages) > 1 or any(page.shadows for page in pages)
    for page, shift in zip(pages, _shifts(pages), strict=True):
        positions |= {name: _moved(at, shift) for name, at in page.positions.items()}
        own = {"diagram": page.title} if apart else {}
        notes += [{"text": text, "position": _moved(at, shift), **own} for text, at in page.notes]
        for (cause, effect), bend in page.bends.items():
            bends.setdefault(effect, {})[cause] = round(min(max(bend, -1), 1), 2) + 0.0
            if effect in blank:
                links.setdefault(effect, []).append(cause)
        shadows: dict[str, list[Point]] = {}
        for name, at in page.shadows:
            shadows.setdefault(name, []).append(_moved(at, shift))
        if apart:
            diagrams[page.title] = {"variables": list(page.positions), **({"shadows": shadows} if shadows else {})}
    return {"positions": positions, "bends": bends, "links": links, "notes": notes, "diagrams": diagrams}


def _moved(at: Point, shift: Point) -> Point:
    return round(at[0] + shift[0]), round(at[1] + shift[1])


def _shifts(pages: Sequence[DiagramPage]) -> Iterator[Point]:
    """How far to move each page, so that together they fill rows of about a screen's shape."""
    boxes = []
    for page in pages:
        xs, ys = zip(*page.positions.values(), *(at for _, at in page.notes), strict=True)
        boxes.append((min(xs), min(ys), max(xs) - min(xs) + _GAP, max(ys) - min(ys) + _GAP))
    widest = math.sqrt(_SHAPE * sum(width * height for _, _, width, height in boxes))
    x = y = bottom = 0.0
    for left, top, width, height in boxes:
        if x + width / 2 > widest:
            x, y = 0.0, bottom
        yield x - left, y - top
        x, bottom = x + width, max(bottom, y + height)
