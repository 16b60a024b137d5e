"""A network as Netica draws one: a box of belief bars for each node."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from ...bbn.answers import Answer
from ...bbn.explanation import expected_utilities, option_values
from ...bbn.moments import moments
from ...bbn.network import Network, NetworkNode, Utility
from ...engine.arrays import Floats
from ...engine.formats.tables import Table
from ...engine.numbers import format_large, format_number
from ...engine.phrases import sentence_case
from ...graphics.drawing import Box, Drawing, Label, Part, Shape, arrowhead
from .decision_results import contingent_decisions
from .placement import BAR, ROW, TEXT, has_footer, heading, layout_of
from .reading import belief_text

_RADIUS, _DASH = 9, 5


@dataclass(eq=False)
class _Sheet:
    """What findings leave alone. A part that is the same object as before is not painted again."""

    boxes: dict[str, Box]
    bounds: Box
    background: list[Part]
    targets: list[tuple[Hashable, Box]]
    # The last parts drawn for each heading and state, with the values that they show.
    drawn: dict[Hashable, tuple[Hashable, list[Part]]] = field(default_factory=dict)


_SHEETS: WeakKeyDictionary[Network, _Sheet] = WeakKeyDictionary()


def network_drawing(
    answer: Answer, baseline: Answer | None = None, subject: str = "", usual: str = "no change"
) -> Drawing:
    """Draw chance nodes with round corners, decisions as rectangles and utilities as hexagons, with their beliefs.

    A state's key is (node, number of the state), and a heading's is its node. Each bar has a mark where it stands in
    `baseline`.
    """
    network = answer.network
    sheet = _sheet_of(network)
    parts = list(sheet.background)

    def draw(key: Hashable, make: Callable[..., list[Part]], *values: Hashable) -> None:
        last = sheet.drawn.get(key)
        if last is None or last[0] != values:
            sheet.drawn[key] = last = values, make(*values)
        parts.extend(last[1])

    # Beside a policy that follows what is seen, the worth of always taking one option would read as the advice.
    contingent = contingent_decisions(answer)
    options = {name: values for name, values in option_values(answer).items() if name not in contingent}
    footers = _footers(answer) | dict.fromkeys(options, "expected utility of each")
    footers |= dict.fromkeys(contingent, "how often each is best")
    for name, node in network.nodes.items():
        box, fixed = sheet.boxes[name], name in answer.do or name in answer.given
        status = "set" if name in answer.do else "observed" if fixed else ""
        draw(name, _frame, node, box, status or ("likelihood" if name in answer.likelihoods else ""))
        before = (
            list(baseline.nodes[name].values()) if baseline and name in baseline.nodes.keys() - baseline.unknown else []
        )
        for state, (label, chance) in enumerate(answer.nodes[name].items()):
            mark = round(before[state], 4) if len(before) == len(node.states) and name not in options else None
            text = _worth(options[name][label]) if name in options else belief_text(answer, name, [state])
            length = 0.0 if name in answer.unknown else round(chance, 4)
            draw((name, state), _bar, _state_box(node, box, state), text, length, mark, fixed)
        if has_footer(node):
            draw((name, "footer"), _footer, _state_box(node, box, len(node.states)), footers.get(name, ""))
    for name, value in expected_utilities(answer).items():
        box = sheet.boxes[name]
        text = "not yet known" if name in answer.unknown else f"expected {format_large(value, 4)}"
        parts.append(Label(box.centre[0], box.bottom - 13, text, TEXT))
    rows = [(network.nodes[name].title, *pair) for name, states in answer.nodes.items() for pair in states.items()]
    note = [f"{sentence_case(network.label)}."] if network.label else []
    note += [f"The upright mark on each bar is its value with {usual}."] if baseline else []
    note += ["A decision's bars show how often each option is taken."] if options or contingent else []
    return Drawing(
        f"{network.title}: {subject}" if subject else network.title,
        parts,
        sheet.targets,
        sheet.bounds,
        Table.of_rows("Beliefs", ["Node", "State", "Probability"], rows),
        " ".join([*note, *answer.warnings]),
    )


def bare_drawing(network: Network) -> Drawing:
    """Draw the nodes and arcs alone, for a network that gives no beliefs as it stands."""
    sheet = _sheet_of(network)
    frames = [part for name, node in network.nodes.items() for part in _frame(node, sheet.boxes[name], "")]
    rows = [(node.title, label) for node in network.nodes.values() for label in node.states.labels]
    table = Table.of_rows("States", ["Node", "State"], rows)
    return Drawing(network.title, [*sheet.background, *frames], sheet.targets, sheet.bounds, table)


def _worth(value: float) -> str:
    if math.isnan(value):
        return "–"
    return (
        f"{value:.3g}".replace("e+0", "e").replace("-", "−") if abs(value) >= 1e5 else format_number(round(value, 3), 4)
    )


def _footers(answer: Answer) -> dict[str, str]:
    """Mean ± standard deviation; or the very number that a node is set to, where its interval would mislead."""
    nodes = answer.network.nodes.items()
    footers = {name: "open-ended, so no mean" for name, node in nodes if np.isinf(node.states.edges).any()}
    for name, spread in moments(answer).items():
        if math.isfinite(spread.mean) and math.isfinite(spread.sd):
            states = answer.network.nodes[name].states
            digits = (
                3 + int(np.clip(math.log10(abs(spread.mean) / spread.sd), 0, 3)) if spread.sd and spread.mean else 3
            )
            text = f"{format_large(spread.mean, digits)} ± {format_large(spread.sd, 2)}"
            # Years are the only numbers whose labels have no separator.
            years = 1000 <= spread.mean < 10_000 and not any("," in label for label in states.labels)
            footers[name] = text.replace(",", "") if years else text
    for name, choice in answer.choices.items():
        if (exact := answer.network.nodes[name].states.number(choice)) is not None:
            footers[name] = f"set to {format_large(exact, 6)}"
    return footers


def _sheet_of(network: Network) -> _Sheet:
    return _SHEETS.get(network) or _SHEETS.setdefault(network, _sheet(network))


def _sheet(network: Network) -> _Sheet:
    layout = layout_of(network)
    arcs: list[Part] = []
    for (_, child), line in layout.arcs.items():
        informs = child in network.nodes and network.nodes[child].kind == "decision"
        arcs += [Shape(piece, "muted") for piece in (_dashes(line) if informs else [line])]
        arcs.append(Shape(arrowhead(line, 8, 3.5), None, "muted"))
    bounds = Box.enclosing([*(arc.box.grown(6) for arc in arcs), *(box.grown(20) for box in layout.boxes.values())])
    sheet = _Sheet(layout.boxes, bounds, arcs, [])
    for name, node in network.nodes.items():
        box = layout.boxes[name]
        sheet.background.append(Shape(_outline(node, box), None, "paper"))
        sheet.targets.append((name, box._replace(bottom=_state_box(node, box, 0).top)))
        for state, label in enumerate(node.states.labels):
            row = _state_box(node, box, state)
            y, start = row.centre[1], box.right - BAR - 5
            sheet.targets.append(((name, state), row))
            sheet.background.append(Label(box.left + 5, y, label, TEXT, align="left"))
            sheet.background.append(Shape(Box(start, y - 4.5, start + BAR, y + 4.5).corners(), None, "box"))
    for name, utility in network.utilities.items():
        sheet.background += _hexagon(utility, layout.boxes[name])
        sheet.targets.append((name, layout.boxes[name]))
    return sheet


def _dashes(line: Floats) -> list[Floats]:
    """Cut a line into dashes, as is the custom for an arc into a decision."""
    along = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    marks = np.linspace(0, along[-1], 2 * int(np.clip(along[-1] / (2 * _DASH), 1, 40)))
    points = np.column_stack([np.interp(marks, along, line[:, axis]) for axis in (0, 1)])
    return list(points.reshape(-1, 2, 2))


def _hexagon(utility: Utility, box: Box) -> list[Part]:
    (left, top, right, bottom), (x, y) = box, box.centre
    corners = [(left, y), (left + 16, top), (right - 16, top), (right, y), (right - 16, bottom), (left + 16, bottom)]
    return [
        Shape(np.array(corners), 3, "box", 1.8),
        Label(x, y - ROW / 2, heading(utility, box.width), TEXT, bold=True),
    ]


def _outline(node: NetworkNode, box: Box) -> Floats:
    """Clockwise, from the top left corner."""
    if node.kind == "decision":
        return box.corners()
    turns = np.linspace(np.pi, 1.5 * np.pi, 6) + np.arange(4)[:, None] * np.pi / 2
    corners = box.grown(-_RADIUS).corners()[:, None] + _RADIUS * np.stack([np.cos(turns), np.sin(turns)], axis=-1)
    return corners.reshape(-1, 2)


def _state_box(node: NetworkNode, box: Box, state: int) -> Box:
    top = box.bottom - ROW * (len(node.states) + has_footer(node) - state) - 3
    return Box(box.left, top, box.right, top + ROW)


def _frame(node: NetworkNode, box: Box, status: str) -> list[Part]:
    top, outline, decision = _state_box(node, box, 0).top, _outline(node, box), node.kind == "decision"
    band = np.vstack([outline[: len(outline) // 2], [(box.right, top - 2), (box.left, top - 2)]])
    stroke = "accent" if decision else "ink" if status else "muted"
    parts: list[Part] = [
        Shape(band, None, "faint" if status else "box"),
        Shape(np.vstack([outline, outline[:2]]), stroke, None, 2.2 if decision else 1.6 if status else 1),
        Label(box.centre[0], (box.top + top) / 2 - 1, heading(node, box.width), TEXT, bold=True),
    ]
    y = box.bottom + 8 if node.parents else box.top - 8  # the side that has fewer arcs
    if status:
        return [*parts, Label(box.right, y, status, TEXT - 1, "ink", align="right")]
    if node.unfilled is not None:
        gap = "no table yet" if np.all(node.unfilled) else "table unfinished"
        parts.append(Label(box.right, y, gap, TEXT - 1, "bad", align="right"))
    return parts


def _footer(row: Box, text: str) -> list[Part]:
    rule = Shape(np.array([[row.left + 5, row.top + 1], [row.right - 5, row.top + 1]]), "faint")
    return [rule, Label(row.centre[0], row.centre[1] + 1.5, text, TEXT - 1)] if text else []


def _bar(row: Box, text: str, chance: float, mark: float | None, fixed: bool) -> list[Part]:
    y, start = (row.top + row.bottom) / 2, row.right - BAR - 5
    parts: list[Part] = [
        Label(start - 4, y, text, TEXT, align="right"),
        Shape(Box(start, y - 4.5, start + BAR * chance, y + 4.5).corners(), None, "ink" if fixed else 0),
    ]
    if mark is not None:
        parts.append(Shape(np.array([[start + BAR * mark, y - 6.5], [start + BAR * mark, y + 6.5]]), 1, width=1.4))
    return parts
