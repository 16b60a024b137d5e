"""The views of a Vensim sketch, and its graphs."""

import re
from collections.abc import Iterator

from ..imported_layout import DiagramPage, Point, point
from .grammar import QUOTED, bare

SCALE = 1.2
_VARIABLE = re.compile(rf"10,([0-9]+),({QUOTED}|[^,]*),(.*)")
_THROUGH = re.compile(r",1\|\((-?[0-9]+),(-?[0-9]+)\)")


def pages(sketch: str) -> Iterator[DiagramPage]:
    for view in sketch.split("\\\\\\---///"):
        lines = view.split("\n")
        page = DiagramPage(next((line[1:] for line in lines if line.startswith("*")), ""))
        places: dict[str, tuple[str, Point]] = {}  # by the number of the item
        arrows, valve = [], None
        for line, following in zip(lines, [*lines[1:], ""], strict=True):
            kind = line[:3]
            fields = [*line.split(",", 12), *[""] * 12]
            if kind == "10," and (named := _VARIABLE.match(line)):
                name, rest = bare(named[2]), [*named[3].split(",", 6), *[""] * 6]
                # A flow's name comes straight after its valve, and says that it is attached.
                attached = valve if _flags(rest[4]) & 32 else None
                if at := attached[1] if attached else point(rest[0], rest[1]):
                    if _flags(rest[5]) & 1 and name not in page.positions:
                        page.positions[name] = at
                    else:
                        page.shadows.append((name, at))
                    places |= dict.fromkeys((named[1], attached[0] if attached else ""), (name, at))
            elif fields[0] == "1" and (through := _THROUGH.search(line)):
                arrows.append((fields[2], fields[3], point(through[1], through[2]) if fields[4] == "1" else None))
            # Of a comment's flags, 4 says that its text follows, and 8 that it is a graph or a slider.
            elif kind == "12," and _flags(fields[8]) & 12 == 4 and following.strip() and (at := point(*fields[3:5])):
                page.notes.append((following.strip(), at))
            at = point(*fields[3:5]) if kind == "11," else None
            valve = (fields[1], at) if at else None
        for cause, effect, through in arrows:
            if cause in places and effect in places and places[cause][0] != places[effect][0]:
                (source, start), (target, end) = places[cause], places[effect]
                page.bends[source, target] = _bend(start, end, through) if through else 0
        yield page


def graphs(sketch: str, settings: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the title and variables of each custom graph over time, and then of each graph on a view."""
    for block in re.split(r"^:(?=GRAPH|TABLE|REPORT|L\W)", settings, flags=re.MULTILINE):
        if block.startswith("GRAPH") and not re.search(r"^:X-AXIS +(?!time\s*$)\S", block, re.MULTILINE | re.I):
            title = re.search(r"^:TITLE (.*)", block, re.MULTILINE)
            names = re.findall(rf"^:VAR +((?:{QUOTED}|[^|\n])+)", block, re.MULTILINE)
            yield (
                (title[1] if title else block[5:].partition("\n")[0].replace("_", " ")).strip(),
                list(map(bare, names)),
            )
    for name in re.findall(r"^(.+),[Gg]raph$", sketch, re.MULTILINE):
        yield "", [bare(name)]


def _flags(text: str) -> int:
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else 0


def _bend(start: Point, end: Point, through: Point) -> float:
    """Work out a link's bend from a point that its arc passes through."""
    (x, y), (a, b) = (end[0] - start[0], end[1] - start[1]), (through[0] - start[0], through[1] - start[1])
    square = x * x + y * y or 1
    along = min(max((a * x + b * y) / square, 0.2), 0.8)
    return (a * y - b * x) / square / (4 * along * (1 - along))
