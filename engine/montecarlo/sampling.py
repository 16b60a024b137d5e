"""What varies from run to run, and how it is drawn."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import InputError, unknown
from ..simulation.program import Varied
from ..simulation.schedule import run_key
from .designs import DESIGNS
from .distributions import Distribution

MAX_RUNS = 50_000_000
MAX_SEED = 2**63 - 1
Clusters = NDArray[np.intp] | None


@dataclass(frozen=True)
class Sampling:
    """Made by `Study.sampling`. `joint` inputs are drawn together, as whole columns of `table`."""

    independent: tuple[tuple[Varied, Distribution], ...] = ()
    runs: int = 1000
    seed: int = 0
    design: str = "latin-hypercube"
    joint: tuple[Varied, ...] = ()
    table: tuple[tuple[float, ...], ...] = field(default=(), repr=False)  # [joint input][draw]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if not 1 <= self.runs <= MAX_RUNS or self.runs % 1:
            raise InputError(f"the number of runs must be from 1 to {MAX_RUNS:,}, not {self.runs:,}.")
        if not 0 <= self.seed <= MAX_SEED or self.seed % 1:
            raise InputError(f"the seed must be a whole number from 0 to {MAX_SEED}, not {self.seed}.")
        vars(self).update(runs=int(self.runs), seed=int(self.seed))  # people write 1e4
        if self.design not in DESIGNS:
            raise InputError(unknown("design", self.design, DESIGNS))

    @property
    def varied(self) -> tuple[Varied, ...]:
        return (*(one for one, _ in self.independent), *self.joint)

    @property
    def dimensions(self) -> int:
        return len(self.independent) + bool(self.joint)

    def draw(self, uniforms: Floats) -> Floats:
        """drawn[varied, run] from shares[dimension, run] of the unit cube."""
        drawn = np.empty((len(self.varied), uniforms.shape[1]))
        for row, (_, distribution) in enumerate(self.independent):
            drawn[row] = distribution.quantile(uniforms[row])
        if self.joint:
            table = np.array(self.table)
            drawn[len(self.independent) :] = table[:, (uniforms[-1] * table.shape[1]).astype(np.int64)]
        return drawn

    def clusters(self, drawn: Floats) -> Clusters:
        """Number the runs of drawn[varied, run] by the joint draw that they took. With none, there are no clusters."""
        rows = [row for row, varied in enumerate(self.varied) if varied in self.joint]
        if not rows:
            return None
        mixed = (drawn[rows] * np.sqrt(np.arange(2, len(rows) + 2))[:, None]).sum(axis=0)  # far quicker to sort
        return np.unique(mixed, return_inverse=True)[1]

    def spans(self, tail: float) -> dict[Varied, tuple[float, float]]:
        """Where each input lies, but for this share of its draws at each end."""
        uniforms = (tail, 1 - tail)
        ends = [spread.quantile(uniforms) for _, spread in self.independent]
        ends += [np.quantile(row, uniforms) for row in self.table]
        return {one: (float(low), float(high)) for one, (low, high) in zip(self.varied, ends, strict=True)}

    def key(self, first_run: int) -> int:
        """What the model's own random functions are seeded with. A single run uses 0."""
        return run_key(self.seed, first_run)
