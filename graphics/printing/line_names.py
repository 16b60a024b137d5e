"""The names at the ends of lines, which follow the axes if a script changes their limits or scales."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import IdentityTransform

from ..end_labels import EndLabel, label_levels

_NEAR_THE_EDGE = 0.97  # of the plot's width


class LineName(Annotation):
    """One line's name, with its leader. It is placed afresh when it is next drawn on other limits."""

    def __init__(self, axes: Axes, ends: Sequence[EndLabel], index: int, gap: float, **style: Any) -> None:
        end, textcoords = ends[index], ("offset points", "axes fraction")
        super().__init__(
            end.text, (1, end.end), (gap, end.level), "axes fraction", textcoords, annotation_clip=False, **style
        )
        self._plot, self._ends, self._index, self._placed_for = axes, ends, index, _view(axes)
        self.set(transform=IdentityTransform(), clip_on=False)

    def update_positions(self, renderer: Any) -> None:
        if (view := _view(self._plot)) != self._placed_for:
            self._placed_for = view
            across, up = np.transpose([_last_in_view(self._plot, end) for end in self._ends])
            heights, index = np.clip(up, 0, 1), self._index
            self.xy = (1 if across[index] >= _NEAR_THE_EDGE else max(across[index], 0), heights[index])
            self.set_y(label_levels(heights, np.array([end.tall for end in self._ends]))[index])
            arrow = " ↓" if up[index] < 0 else " ↑" if up[index] > 1 else ""
            self.set_text(self.get_text().removesuffix(" ↓").removesuffix(" ↑") + arrow)
        super().update_positions(renderer)


def _view(axes: Axes) -> tuple[object, ...]:
    return axes.get_xlim(), axes.get_ylim(), axes.get_xscale(), axes.get_yscale()


def _last_in_view(axes: Axes, end: EndLabel) -> tuple[float, float]:
    """Give the point where a line leaves the plot on the right, or stops, as shares of the plot's sides."""
    known = np.isfinite(end.line.y)
    xs, ys = end.line.x[known], end.line.y[known]
    x = np.clip(axes.get_xlim()[1], xs[0], xs[-1])
    across, up = np.nan_to_num((axes.transScale + axes.transLimits).transform((x, np.interp(x, xs, ys))), nan=-1)
    return across, up
