"""Many futures of one variable, and the chance that it has fallen below a threshold by each time."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.montecarlo.designs import Design
from ...engine.montecarlo.ensemble import QUANTILES, block_size, run_in_pieces
from ...engine.montecarlo.sampling import Sampling
from ...engine.montecarlo.workers import run_blocks
from ...engine.numbers import format_chance, format_time
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.simulation.diagnosis import diagnose_draw
from ...engine.simulation.program import Program
from ...engine.simulation.run import SERIES_SECTIONS, case_warnings
from ..trials import Executor

_BLOCK_CELLS = 2_000_000  # steps × runs that one worker holds
_KEPT_CELLS = 4_000_000  # saved rows × runs kept for the fan. The first runs are a fair sample.
_MOST_UNKNOWN = 0.05


@dataclass(frozen=True, eq=False)
class Futures:
    case: Case
    sampling: Sampling
    variable: str
    threshold: float
    time: Floats
    below: Floats  # [time]: the chance of having been under the threshold at any step so far
    paths: Floats  # [time, run], of the first runs
    numbers: NDArray[np.int64]  # which runs those are
    joint_rows: NDArray[np.int64]  # for each of them, the row of the joint draws that it took; or else zero
    runs: int  # those that `below` is a share of
    warnings: tuple[str, ...]

    @property
    def chance(self) -> float:
        """The chance of a fall by the end."""
        return float(self.below[-1])

    @property
    def varies(self) -> bool:
        """False where the study has neither doubt nor chance, and so only one future."""
        return bool(self.sampling.varied or self.case.model.is_random)

    @cached_property
    def quantiles(self) -> Floats:
        """[quantile, time], at 5, 25, 50, 75 and 95%."""
        return np.quantile(self.paths, QUANTILES, axis=1)

    def chance_by(self, time: float) -> float:
        row = int(np.searchsorted(self.time, time + 1e-6 * self.case.time.step)) - 1
        return float(self.below[row]) if row >= 0 else 0.0


class _Block(NamedTuple):
    fallen: NDArray[np.int64]  # [saved row]: the runs that have been under the threshold by then
    paths: Floats  # [saved row, run]
    numbers: NDArray[np.int64]
    joint_rows: NDArray[np.int64]
    unknown: int  # runs that failed before any fall
    failure: tuple[int, Floats] | None  # the first of those, and its draws


class _Watcher:
    """Makes a block of runs and looks at every step of them, wherever it is sent."""

    def __init__(
        self, case: Case, sampling: Sampling, variable: str, threshold: float, start: float, offset: int
    ) -> None:
        self._arguments = case, sampling, variable, threshold, start, offset
        self._sampling, self._threshold, self._offset = sampling, threshold, offset
        self.program = Program(replace(case, time=case.time.replace(save=None)), sampling.varied, [variable])
        self.saved, self._first_step = case.time.saved_steps(), case.time.first_step_from(start)
        self._kept = max(100, _KEPT_CELLS // len(self.saved))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Watcher, self._arguments

    def __call__(self, argument: tuple[int, Floats], progress: Progress) -> _Block:
        first, uniforms = argument
        drawn = self._sampling.draw(uniforms)
        batch = run_in_pieces(self.program, drawn, self._sampling.key(self._offset + first), progress)
        levels = batch.series[0]  # [step, run]
        if batch.failed.any():
            _hold_last_value(levels)
        under = levels[self._first_step :] < self._threshold
        fell = under.any(axis=0)
        steps = np.sort(self._first_step + under.argmax(axis=0)[fell])
        # A model often fails because its animals are gone. Leaving such runs out would understate the risk.
        unknown = np.flatnonzero(batch.failed & ~fell)
        kept = np.flatnonzero((~batch.failed | fell)[: max(0, self._kept - first)])
        failure = (self._offset + first + int(unknown[0]), drawn[:, unknown[0]]) if len(unknown) else None
        fallen = np.searchsorted(steps, self.saved, side="right")
        table = self._sampling.table
        rows = (uniforms[-1, kept] * len(table[0])).astype(np.int64) if table else np.zeros_like(kept)
        return _Block(fallen, levels[np.ix_(self.saved, kept)], first + kept, rows, len(unknown), failure)


def _hold_last_value(levels: Floats) -> None:
    sound = np.logical_and.accumulate(np.isfinite(levels), axis=0)
    last = np.where(sound[0], levels[sound.sum(axis=0) - 1, np.arange(levels.shape[1])], np.nan)
    np.copyto(levels, last, where=~sound)


def simulate_futures(
    case: Case,
    sampling: Sampling,
    variable: str,
    threshold: float,
    start: float | None = None,
    *,
    replicate: int = 0,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Futures:
    """Run a case many times, and count the runs that go under `threshold` at any step from `start` on.

    This is quasi-extinction risk (Ginzburg et al. 1982). Another `replicate` has the same parameters and other luck.
    """
    variable, time, runs = case.model.find(variable, *SERIES_SECTIONS), case.time, sampling.runs
    start = time.start if start is None else start
    if time.first_step_from(start) > time.steps:
        raise InputError(
            f"the risk is counted from {format_time(start)}, but the run ends at {format_time(time.stop)}."
        )
    workers, cluster = executor or Executor()
    watcher = _Watcher(case, sampling, variable, threshold, start, replicate * runs)
    size = min(block_size(watcher.program, runs), max(8, _BLOCK_CELLS // (time.steps + 1)))
    design = Design(sampling.design, sampling.dimensions, runs, sampling.seed, workers)

    def uniforms(number: int) -> tuple[int, Floats]:
        return number * size, design.uniforms(slice(number * size, min(runs, (number + 1) * size)))

    fallen, kept, unknown, failure = np.zeros(len(watcher.saved), np.int64), [], 0, None
    for block in run_blocks(watcher, uniforms, -(-runs // size), workers, progress, cluster):
        fallen, unknown, failure = fallen + block.fallen, unknown + block.unknown, failure or block.failure
        if len(block.numbers):
            kept.append((block.paths, block.numbers, block.joint_rows))
    warnings = [*case_warnings(watcher.program), *sampling.warnings]
    if failure:
        run, drawn = failure
        error = diagnose_draw(case, sampling.varied, drawn.tolist(), sampling.key(run))
        if unknown > _MOST_UNKNOWN * runs:
            error.cause += (
                f" {unknown:,} of {runs:,} runs failed, which is too many to give a risk." if runs > 1 else ""
            )
            raise error
        least, most = (format_chance(count / runs, 1) for count in (fallen[-1], fallen[-1] + unknown))
        warnings.append(
            f"{unknown:,} of {runs:,} runs failed and are left out. With them, the chance would be between {least} "
            f"and {most}. The first: {error}"
        )
    times, counted = watcher.program.times[watcher.saved], runs - unknown
    paths, numbers, rows = map(np.hstack, zip(*kept, strict=True))
    below = fallen / counted
    return Futures(case, sampling, variable, threshold, times, below, paths, numbers, rows, counted, tuple(warnings))
