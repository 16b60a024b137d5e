"""What a fit finds."""

from dataclasses import dataclass
from typing import Literal

from ...engine.arrays import Floats
from ...engine.model.time import Time
from ...engine.progress import Progress, silent
from .filters.history import History
from .intervals import Precision
from .predictor import Predictor
from .problem import Problem, Target, Unknown
from .sampler import Chains
from .scores import Score

DRAWS = 1000  # of a posterior


@dataclass(frozen=True)
class Estimate:
    """Where the data do not determine a value, its interval is the whole of its bounds."""

    unknown: Unknown
    value: float
    low: float
    high: float
    determined: bool
    bound: Literal["lower", "upper"] | None  # the one that it sits on


@dataclass(frozen=True, eq=False)
class Match:
    """One series beside the fitted model."""

    target: Target
    predicted: Floats
    score: Score
    curve: Floats  # at `Fit.time`
    band: Floats | None = None  # [(5%, 95%), time], if the path itself is uncertain


@dataclass(frozen=True, eq=False)
class Sampled:
    """What a fit by likelihood adds, since it finds the posterior first."""

    method: str  # in words
    chains: Chains
    draws: Floats  # [unknown, draw]
    history: History | None  # of a model with chance in it
    log_likelihood: float  # at the estimates
    medians: bool  # the estimates are these, for want of a peak well inside the posterior


@dataclass(frozen=True, eq=False)
class Fit:
    problem: Problem
    estimates: dict[str, Estimate]
    series: dict[str, Match]
    time: Floats  # up to the last observation, fitted or not
    cost: float
    aicc: float  # NaN with too few observations
    starts: int
    agreeing: int  # starts that ended as low as the best
    unit_point: Floats
    precision: Precision
    stepping: Time  # what the search ran on
    ends: Floats  # [unknown, start]: where each start of the search ended
    sampled: Sampled | None = None
    warnings: tuple[str, ...] = ()

    @property
    def values(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.estimates.items()}

    @property
    def history(self) -> History | None:
        return self.sampled.history if self.sampled else None

    @property
    def poor(self) -> list[Match]:
        return [match for match in self.series.values() if match.score.poor]

    def predictor(self, progress: Progress = silent) -> Predictor:
        """Make a predictor that takes the same steps as the search did."""
        predictor = Predictor(self.problem, self.stepping)
        predictor.watch = lambda _: progress(0)
        return predictor
