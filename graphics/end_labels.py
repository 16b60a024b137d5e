"""Names at the ends of lines, in place of a legend."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from ..engine.arrays import Floats
from .chart import Line, Panel
from .fonts import text_height, text_width, wrap


class EndLabel(NamedTuple):
    line: Line
    text: str
    end: float  # the height of the line's end, and of its label, as shares of the plot's
    level: float
    tall: float  # the room that the label needs, likewise


def end_labels(panel: Panel, room: float, height: float, size: float, forced: bool = False) -> list[EndLabel]:
    """Place a name for each main line, within `room` to the right of a plot of this height.

    There are none if a legend is clearer: for one line, for names that do not fit, or for lines that stop short.
    """
    lines = [mark for mark in panel.marks if isinstance(mark, Line) and mark.is_main and len(mark.x)]
    left, right = panel.limits(False)
    if len({line.label for line in lines}) < max(len(lines), 1 if forced else 2):
        return []
    if not all((np.diff(line.x) > 0).all() and line.x[-1] >= right - 0.03 * (right - left) for line in lines):
        return []
    values = np.array([np.interp(right, line.x, line.y) for line in lines])
    low, high = panel.shown_range(True)
    arrows = [" ↓" if value < low else " ↑" if value > high else "" for value in values]  # off the scale
    texts = [wrap(line.label, room, size) + arrow for line, arrow in zip(lines, arrows, strict=True)]
    tall = np.array([text_height(text, size) + 0.15 * size for text in texts]) / height
    cramped = any(text.count("\n") > 2 for text in texts) or any(
        text_width(word, size) > room for line in lines for word in line.label.split()
    )
    if not np.isfinite(values).all() or tall.sum() > 1.05 or (not forced and (cramped or panel.x.kind != "time")):
        return []
    ends = np.clip([panel.share(float(value), True) for value in values], 0, 1)
    return [
        EndLabel(lines[index], texts[index], float(ends[index]), level, float(tall[index]))
        for index, level in label_levels(ends, tall).items()
    ]


def label_levels(ends: Floats, tall: Floats) -> dict[int, float]:
    """Give each label's height by its index, lowest first: as near to its line as it can be, and clear of the rest."""
    order = np.lexsort((-np.arange(len(ends)), ends))
    stacked = np.cumsum(tall[order]) - tall[order] / 2
    shifts = np.clip(isotonic_regression(ends[order] - stacked).x, -0.02, 1.04 - tall.sum())
    return dict(zip(order.tolist(), (stacked + shifts).tolist(), strict=True))
