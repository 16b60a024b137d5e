"""Lines that lie on one another take turns along their common stretch, so that each can be seen."""

import numpy as np

from ..engine.arrays import Floats
from .chart import Line, Panel, Rule

_MOST_LINES = 16
_MOST_POINTS = 3000


def stripes(panel: Panel, width: float, height: float, stroke: float) -> list[Line]:
    """Give the pieces of covered lines that are to be drawn again, over the rest.

    The plot's size and the usual width of a line are in any one unit. A past that several policies share is drawn in
    grey.
    """
    lines = [mark for mark in panel.marks if isinstance(mark, Line) and _takes_part(mark)]
    if not 1 < len({line.label for line in lines}) == len(lines) <= _MOST_LINES or panel.x.log:
        return []
    left, right = panel.limits(False)
    rules = [mark.value for mark in panel.marks if isinstance(mark, Rule) and mark.vertical and panel.x.kind == "time"]
    x = np.linspace(left, right, int(np.clip(width, 100, 700)))
    ends = panel.limits(True)
    up = np.array([height * _share(np.interp(x, one.x, one.y, np.nan, np.nan), ends, panel.y.log) for one in lines])
    across, stripe = width / (len(x) - 1), 4.5 * stroke
    steps = np.hypot(across, np.nan_to_num(np.diff(up, prepend=up[:, :1])))
    lengths = np.cumsum(steps, axis=1)
    # Measured square to the flatter line, so that a steep fall counts as well.
    apart = np.abs(up[:, None] - up) * across / np.minimum(steps[:, None], steps)
    begun = min(rules, default=-np.inf)
    near = (apart < 0.6 * stroke) & (x > begun) & (up > -stroke) & (up < height + stroke)
    widths, pieces = np.array([line.width for line in lines]), []
    if len(lines) > 2 and (x < begun).any() and not (apart[0][:, x < begun] > 0.6 * stroke).any():
        past = np.append(lines[0].x[lines[0].x < begun], begun)
        pieces.append(Line(past, np.interp(past, lines[0].x, lines[0].y), "", "muted", width=1.1 * widths.max()))
    for own, line in enumerate(lines[:-1]):
        if not (covered := _long_stretches(near[own, own + 1 :].sum(axis=0) > 0, lengths[own], 5 * stripe)).any():
            continue
        # All count their turns along the lowest of them.
        along = lengths[near[own].argmax(axis=0), np.arange(len(x))]
        count = int(min(lengths[own, -1] / (stripe / 6), _MOST_POINTS))
        fine = np.interp(np.linspace(0, lengths[own, -1], count), lengths[own], x)
        at = np.rint(np.interp(fine, x, np.arange(len(x)))).astype(int)
        turn = np.floor(np.interp(fine, x, along) / stripe) % np.maximum(near[own].sum(axis=0), 1)[at]
        y = np.where(covered[at] & (turn == near[own, :own].sum(axis=0)[at]), np.interp(fine, line.x, line.y), np.nan)
        widest = widths[near[own][:, covered].any(axis=1)].max()
        pieces.append(Line(fine, y, line.label, line.colour, width=1.1 * widest))
    return pieces


def has_stripes(panel: Panel) -> bool:
    """Say whether a labelled line of a panel is covered by another, and so is drawn again in stripes."""
    return any(piece.label for piece in stripes(panel, 300, 100, 1.4))


def _takes_part(line: Line) -> bool:
    return line.is_main and len(line.x) > 1 and bool((np.diff(line.x) > 0).all() and np.isfinite(line.y).all())


def _share(values: Floats, ends: tuple[float, float], log: bool) -> Floats:
    low, high = np.log(ends) if log else ends
    return np.clip(((np.log(np.maximum(values, 1e-300)) if log else values) - low) / (high - low), -1, 2)


def _long_stretches(near: np.ndarray, lengths: Floats, least: float) -> np.ndarray:
    """Keep the long stretches on which lines are near, and drop those where they only cross."""
    starts, stops = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2).T
    kept = np.zeros_like(near)
    for start, stop in zip(starts, stops, strict=True):
        kept[start:stop] = lengths[stop - 1] - lengths[start] >= least
    return kept
