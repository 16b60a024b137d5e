"""Runs of one case at chosen inputs, with an account of those that gave no answer."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import InputError
from ..engine.montecarlo.designs import Design
from ..engine.montecarlo.ensemble import block_size, column_name, run_in_pieces
from ..engine.montecarlo.workers import run_blocks
from ..engine.numbers import format_time
from ..engine.progress import Progress, part, silent
from ..engine.simulation.case import Case
from ..engine.simulation.diagnosis import diagnose_draw
from ..engine.simulation.program import Batch, Program, Varied
from ..engine.simulation.run import case_warnings
from .measures import Measure

# What an analysis may spend when the number of runs is left to it: kernel instructions, or runs of a SciPy solver.
_INSTRUCTIONS = 6_000_000_000
_SOLVER_RUNS = 1500
_SUBSTEPS = 4  # a guess at what an adaptive step on the kernel takes
_BLOCK_CELLS = 5_000_000
_MOST_TIMES = 80  # at which a variable is recorded


class Executor(NamedTuple):
    """Where runs are made. By default on every core, or on the cluster that the window has set."""

    workers: int | None = None
    cluster: str | None = None


DEFAULT_EXECUTOR = Executor()
# The draws[input, run] of a pass, by its number, for a span of its runs.
Draw = Callable[[int, slice], Floats]


def uniforms(design: str, dimensions: int, runs: int, seed: int) -> Floats:
    """Draw a design's shares[dimension, run] of the unit cube, all at once."""
    points = Design(design, dimensions, runs, seed)
    return np.hstack([points.block(block) for block in range(points.blocks)])


def input_titles(case: Case, varied: Sequence[Varied]) -> dict[str, str]:
    """Each input's name in results, and its title."""
    names = [column_name(one, varied) for one in varied]
    later = f" from {format_time(case.time.policy_from)}"
    return {
        name: case.model.title(one.name)
        + (" at the start" if one.name in case.model.stocks else later * (name != one.name))
        for name, one in zip(names, varied, strict=True)
    }


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


class _Runner:
    """Makes a block of runs, wherever it is sent."""

    def __init__(self, case: Case, varied: Sequence[Varied], recorded: Sequence[str], outcomes: Sequence[str]) -> None:
        self._arguments = case, varied, recorded, outcomes
        self.program = Program(*self._arguments)
        self.rows = np.unique(np.linspace(0, len(self.program.times) - 1, _MOST_TIMES).round().astype(np.int64))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Runner, self._arguments

    def __call__(self, pieces: list[tuple[Floats, int]], progress: Progress) -> list[Batch]:
        batches = []
        for index, (drawn, key) in enumerate(pieces):
            progress(index / len(pieces))
            batch = run_in_pieces(self.program, drawn, key, part(progress, index, len(pieces)))
            batches.append(batch._replace(series=batch.series[:, self.rows], gave_up=None))
        return batches


class Trials:
    """A run fails if it breaks down or leaves a measure with no finite value. A time of "never" counts as the end."""

    def __init__(
        self,
        case: Case,
        varied: Sequence[Varied],
        measures: Sequence[Measure],
        recorded: Sequence[str] = (),
        executor: Executor = DEFAULT_EXECUTOR,
    ) -> None:
        self.case, self.varied, self.measures, self._executor = case, tuple(varied), tuple(measures), executor
        self._asked = [measure.text for measure in measures]
        self._runner = _Runner(case, varied, recorded, self._asked)
        self.program = self._runner.program
        self.times = self.program.times[self._runner.rows]
        for measure in measures:
            if reason := self.program.unavailable.get(measure.text):
                raise InputError(f"“{measure.title}” has no value: {reason}.")
        self.runs = self.failures = 0
        self._never = dict.fromkeys(measures, 0)
        self._first_failure: tuple[list[float], int, Measure | None] | None = None

    @property
    def affordable(self) -> int:
        """How many runs take a few seconds. It depends on the model alone, so results are the same on any computer."""
        if not self.program.on_kernel:
            return _SOLVER_RUNS
        steps = (self.case.time.steps + 1) * (_SUBSTEPS if self.case.time.adaptive else 1)
        return _INSTRUCTIONS // (steps * max(1, self.program.instructions))

    def run(self, drawn: Floats, key: int, progress: Progress = silent) -> Floats:
        """values[measure, run], NaN where the run failed."""
        ((values, _),) = self.passes([key], drawn.shape[1], lambda _, span: drawn[:, span], progress)
        return values

    def passes(
        self, keys: Sequence[int], runs: int, draw: Draw, progress: Progress = silent
    ) -> Iterator[tuple[Floats, Floats]]:
        """For each key, a pass of that many runs: its values[measure, run] and its series[recorded, time, run]."""
        cells = len(self.program.recorded) * len(self.program.times)
        size = min(block_size(self.program, len(keys) * runs), max(1, _BLOCK_CELLS // (cells or 1)))
        spans = [slice(first, min(first + size, runs)) for first in range(0, runs, size)]
        pieces = [(index, span) for index in range(len(keys)) for span in spans]
        together = max(1, size // runs)

        def block(number: int) -> list[tuple[Floats, int]]:
            chosen = pieces[number * together : (number + 1) * together]
            return [(draw(index, span), keys[index] + span.start) for index, span in chosen]

        workers, cluster = self._executor
        blocks = run_blocks(self._runner, block, -(-len(pieces) // together), workers, progress, cluster)
        made: list[Batch] = []
        for (index, span), batch in zip(pieces, chain.from_iterable(blocks), strict=True):
            made.append(batch)
            if span.stop == runs:
                series, values, stopped, failed = (np.concatenate(p, -1) for p in list(zip(*made, strict=True))[:4])
                yield self._counted(Batch(series, values, stopped, failed, None), partial(draw, index), keys[index])
                made = []

    def _counted(self, batch: Batch, drawn: Callable[[slice], Floats], key: int) -> tuple[Floats, Floats]:
        values = batch.outcomes[: len(self.measures)]
        for measure, row in zip(self.measures, values, strict=True):
            if measure.kind == "time":
                self._never[measure] += int(np.isposinf(row).sum())
                row[np.isposinf(row)] = self.case.time.stop
        failed = batch.failed | ~np.isfinite(values).all(axis=0)
        if failed.any() and self._first_failure is None:
            run = int(failed.argmax())
            infinite = None if batch.failed[run] else self.measures[int(np.isinf(values[:, run]).argmax())]
            self._first_failure = drawn(slice(run, run + 1))[:, 0].tolist(), key + run, infinite
        values[:, failed] = batch.series[:, :, failed] = np.nan
        self.runs += len(failed)
        self.failures += int(failed.sum())
        return values, batch.series

    def failure(self) -> str:
        """How many runs failed, and why the first did; nothing if none has."""
        if self._first_failure is None:
            return ""
        drawn, key, infinite = self._first_failure
        values = list(zip(self.varied, drawn, strict=True))
        if infinite:
            cause = f"“{infinite.title}” is infinite."
        else:
            cause = str(diagnose_draw(self.case, self.varied, drawn, key, self._asked))
        where = ", ".join(f"{one.name} = {value:.6g}" for one, value in values[:8]) + ", …" * (len(values) > 8)
        return f"{self.failures:,} of {self.runs:,} runs failed. The first{f' ({where})' if where else ''}: {cause}"

    def warnings(self, treatment: str = "") -> list[str]:
        """Return the warnings about the runs. `treatment` says what the analysis did about those that failed."""
        end = format_time(self.case.time.stop)
        found = [*case_warnings(self.program)]
        found += [
            f"Where “{measure.title}” is “never”, it counts as {end}, the end of the run."
            for measure, count in self._never.items()
            if count
        ]
        return [*found, f"{self.failure()} {treatment}"] if self.failures and treatment else found
