"""Fit a table to the width of the page."""

import re

from ...graphics.fonts import text_width

_RANGE = re.compile(r"\([−\d][^()]* to [^()]*\)$")  # it stays on one line, under its figure if need be
_MONEY = re.compile(r"^−?[^\W\d]+ [\d.,]+( [a-z]+illion)?$")  # a sum stays with its currency
PADDING = 4.0
SIZE = 8.0
_LONGEST_WORD = 110.0  # a longer word is broken


def _unbroken(pattern: re.Pattern[str], cell: str) -> str:
    return pattern.sub(lambda found: found[0].replace(" ", "\u00a0"), cell)


def _needs(rows: list[list[str]]) -> tuple[list[float], list[float]]:
    """Each column's width if it wraps at every space, and if only its header wraps."""
    least, most = [], []
    for header, *cells in zip(*rows, strict=True):
        words = [text_width(word, SIZE, True) for word in header.split()]
        words += [text_width(word, SIZE) for cell in cells for word in re.split(r"[ \n]", cell)]
        least.append(min(max(words, default=0), _LONGEST_WORD) + 2 * PADDING + 1)
        whole = max([text_width(header, SIZE, True) / 2, *(text_width(cell, SIZE) for cell in cells)])
        most.append(max(least[-1], min(whole, 330) + 2 * PADDING + 1))
    return least, most


def fitted(rows: list[list[str]], width: float) -> list[tuple[list[list[str]], list[float]]]:
    """The table with its column widths; or, where it cannot fit, several that each repeat the first column."""
    rows = [[_unbroken(_RANGE, cell) for cell in row] for row in rows]
    rows[1:] = [[name, *(_unbroken(_MONEY, cell) for cell in cells)] for name, *cells in rows[1:]]
    least, most = _needs(rows)
    first = min(most[0], max(least[0], width / 5))
    groups, used = [[0]], first
    for index in range(1, len(least)):
        if used + least[index] > width and len(groups[-1]) > 1:
            groups.append([0])
            used = first
        groups[-1].append(index)
        used += least[index]
    parts = []
    for group in groups:
        low, high = [first, *(least[i] for i in group[1:])], [most[i] for i in group]
        if sum(high) <= width:
            widths = [one * width / sum(high) for one in high]
        else:
            share = (width - sum(low)) / (sum(high) - sum(low) or 1)
            widths = [a + (b - a) * share for a, b in zip(low, high, strict=True)]
        parts.append(([[row[index] for index in group] for row in rows], widths))
    return parts
