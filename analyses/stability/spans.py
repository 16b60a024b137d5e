"""The stretch over which a parameter is moved."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.errors import InputError
from ...engine.simulation.case import Case

# A parameter's name, alone for its own range or with the two ends.
Over = str | tuple[str, float, float]


@dataclass(frozen=True)
class Span:
    name: str
    low: float
    high: float
    log: bool = False

    def value(self, share: Any) -> Any:
        """Return the value at a share of the span, from 0 at the low end to 1 at the high end."""
        if self.log:
            return self.low * np.power(self.high / self.low, share)
        return self.low * (1 - share) + self.high * share

    def share(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def slope(self, value: float) -> float:
        return value * math.log(self.high / self.low) if self.log else self.high - self.low


def span_of(case: Case, over: Over) -> Span:
    """Return the span over which a parameter moves.

    A parameter with no range of its own runs from zero to twice its value.
    """
    name = case.model.find(over if isinstance(over, str) else over[0], "parameters")
    parameter, value = case.model.parameters[name], case.values_in_force()[name]
    own = parameter.range or ((0, 2 * value) if value else (0, 1))
    low, high = sorted(own if isinstance(over, str) else over[1:])
    if not math.isfinite(high - low) or high - low <= 1e-9 * abs(high):
        raise InputError(f'"{name}" needs two different ends to move between, not {low:g} and {high:g}.')
    return Span(name, float(low), float(high), parameter.scale == "log" and low > 0)
