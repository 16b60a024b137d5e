import numpy as np
import pytest

from kifaru.graphics.chart import Axis, Chart, Line, Panel
from kifaru.graphics.printing.export import figure_of

YEARS = np.arange(2000.0, 2051)
SLOPES = {"Slow": 2, "Fast": 10}


@pytest.mark.parametrize(
    ("change", "year"),
    [
        ({"ylim": (0, 2500)}, 2050),
        ({"xlim": (2000, 2020)}, 2020),
        ({"xlim": (2000, 2100)}, 2050),
        ({"yscale": "log", "ylim": (10, 1000)}, 2050),
        ({"ylim": (700, 0)}, 2050),
    ],
)
def test_names_point_at_their_lines_after_the_axes_change(change, year):
    axes = drawn(**change)
    assert [line.get_label() for line in axes.lines[:2]] == list(SLOPES) and len(axes.texts) == 2
    for name in axes.texts:
        end = axes.transData.transform((year, 100 + SLOPES[name.get_text()] * (year - 2000)))
        assert axes.transAxes.transform(name.xy) == pytest.approx(end)
        assert name.get_position()[1] == pytest.approx(name.xy[1], abs=0.05)


def test_a_name_has_an_arrow_only_while_its_line_is_off_the_scale():
    axes = drawn(ylim=(0, 300))
    assert {name.get_text() for name in axes.texts} == {"Slow", "Fast ↑"}
    axes.set_ylim(250, 700)
    axes.figure.draw_without_rendering()
    assert {name.get_text() for name in axes.texts} == {"Slow ↓", "Fast"}


def drawn(**change):
    lines = [Line(YEARS, 100 + slope * (YEARS - 2000), name, slope % 3) for name, slope in SLOPES.items()]
    figure = figure_of(Chart("Herd", [Panel("Herd", Axis("Year", "time", (2000, 2050)), Axis(), lines)]))[0]
    figure.axes[0].set(**change)
    figure.draw_without_rendering()
    return figure.axes[0]
