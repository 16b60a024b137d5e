"""Saved figures."""

import re
from typing import Literal, Self

from ..model.record import Equation, Number, Record, Reference

ALL_PANELS = "all"  # in place of a panel's title
_FIGURE = re.compile(r"(?:under |over |about |[<>−])?\d+(?:[.,]\d+)*")


def wording(text: str) -> str:
    """Give a title or a label without its figures, which change with the study."""
    return _FIGURE.sub("#", text)


class View(Record):
    """How to draw a figure. The numbers are never stored, so it follows every change to the model."""

    title: str = ""
    description: str = ""
    kind: str = "time"  # one of those that the analyses register

    scenario: str = ""
    set: dict[Reference, Number] = {}
    stop: Number | None = None

    show: tuple[Reference, ...] = ()
    scenarios: tuple[str, ...] = ()  # those to overlay; by default all
    alone: bool = False  # a chart over time without the baseline and the pinned scenarios
    optimised: bool = False  # those that are strategies of the control problem are solved afresh
    starts: tuple[dict[Reference, Number], ...] = ()  # further paths in a phase portrait
    over: dict[Reference, tuple[Number, Number]] = {}  # one parameter for a bifurcation diagram, two for a map
    outcome: Equation = ""  # what a map, or another analysis of one quantity, is of
    level: Number | None = None  # where its contour lies
    at: Number | None = None  # holds the clock, for the equilibria of equations that depend on time
    check: str = ""  # whose extreme condition to draw; `show` names a stock for its floor instead
    inputs: Literal["", "uncertain", "levers", "both", "all"] = ""  # what a sensitivity analysis varies
    uncertainty: str = ""
    network: str = ""
    control: str = ""

    # What is made of the figure once it is drawn. Panels and the entries of the legend go by their titles.
    note: str | None = None  # in place of all the small print
    panels: tuple[str, ...] = ()  # by default all
    hide: tuple[str, ...] = ()
    x_min: Number | None = None
    x_max: Number | None = None
    y_min: dict[str, Number] = {}
    y_max: dict[str, Number] = {}
    log: tuple[str, ...] = ()
    labels: Literal["", "ends", "legend"] = ""
    size: str = ""
    greyscale: bool = False

    def whole(self) -> Self:
        """Give the view without its title and its choices about the finished figure."""
        keys = ("title", "note", "panels", "hide", "x_min", "x_max", "y_min", "y_max", "log", "labels")
        return self.replace(**{key: type(self).model_fields[key].default for key in keys})
