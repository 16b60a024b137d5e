"""When a run starts and stops, and how it is stepped."""

import math
from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator, model_validator

from .record import Number, Record

Method = Literal["difference", "euler", "rk4", "adaptive", "stiff"]
METHODS: tuple[str, ...] = get_args(Method)
MAX_STEPS = 2_000_000
# A time this close to a step, in steps, is on it.
SLACK = 1e-7
_IN_A_YEAR = {"quarter": 4, "month": 12, "week": 52, "day": 365}


class Time(Record):
    start: Number = 0
    stop: Number = 100
    step: Number = 1
    save: Number | None = None
    policy: Number | None = None
    unit: str = "year"
    method: Method = "euler"
    tolerance: Number | None = Field(default=None, ge=1e-13, le=1e-2)  # relative, for the adaptive methods
    horizon: Number | None = None  # a run that goes past it gets a warning, with the reason
    horizon_reason: str = ""
    origin: Number | None = None  # STARTTIME, if the run carries on from years that were fitted

    @field_validator("step", "save")
    @classmethod
    def _positive(cls, value: float | None) -> float | None:
        if value is not None and value <= 0:
            raise ValueError(f"the step must be above zero, not {value:g}.")
        return value

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.stop < self.start:
            raise ValueError(f"the stop time, {self.stop:g}, is before the start, {self.start:g}.")
        count = (self.stop - self.start) / self.step
        if count > MAX_STEPS:
            raise ValueError(
                f"the run would take {count:.3g} steps, and the limit is {MAX_STEPS:,}. "
                "Use a longer step or an earlier stop."
            )
        return self

    @property
    def steps(self) -> int:
        return math.floor(self.position(self.stop))

    @property
    def save_every(self) -> int:
        """Steps between saved rows."""
        return max(1, round(min((self.save or self.step) / self.step, MAX_STEPS)))

    @property
    def policy_from(self) -> float:
        return self.start if self.policy is None else self.policy

    @property
    def settings(self) -> dict[str, float]:
        """The values of the built-ins that name a setting of the run."""
        origin = self.start if self.origin is None else self.origin
        return {"DT": self.step, "STARTTIME": origin, "STOPTIME": self.stop, "POLICYTIME": self.policy_from}

    @property
    def year(self) -> float:
        """The length of a year in the unit of time. Any unit that is not a part of one stands for a year."""
        return _IN_A_YEAR.get(self.unit.strip().lower().removesuffix("s"), 1)

    @property
    def adaptive(self) -> bool:
        return self.method in ("adaptive", "stiff")

    def position(self, time: float) -> float:
        """How many steps from the start a time lies."""
        steps = min(max((time - self.start) / self.step, -1e15), 1e15)
        return round(steps) if abs(steps - round(steps)) < SLACK else steps

    def first_step_from(self, time: float) -> int:
        return max(0, math.ceil(self.position(time)))

    def grid(self) -> NDArray[np.float64]:
        """The time of each step, rounded so that the third step of 0.1 is 0.3."""
        times = self.start + self.step * np.arange(self.steps + 1, dtype=np.float64)
        decimals = 14 - math.floor(math.log10(max(abs(self.start), abs(self.stop), self.step)))
        return np.round(times, decimals) if 0 < decimals < 23 else times

    def saved_steps(self) -> NDArray[np.int64]:
        """The steps that a run keeps: each save interval, and the last."""
        return np.append(np.arange(0, self.steps, self.save_every, dtype=np.int64), self.steps)
