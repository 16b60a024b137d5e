"""Many runs of a case, reduced to outcomes and bands."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import InputError
from ..progress import Progress, silent
from ..simulation.backends import kernel_is_loaded
from ..simulation.case import Case
from ..simulation.diagnosis import diagnose_draw
from ..simulation.program import MAX_CELLS, Batch, Program, Varied
from ..simulation.run import SERIES_SECTIONS, case_warnings, several
from .designs import BLOCK, Design
from .sampling import Clusters, Sampling
from .workers import run_blocks

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
# Bands come from the first runs alone, which are a fair sample, so memory does not grow with runs × steps.
BAND_CELLS = 20_000_000
# Roughly the instructions that one call of the kernel may take before Stop is heard again.
MAX_INSTRUCTIONS_PER_CALL = 1_000_000_000
_BLOCK_COST = 200_000_000  # in instructions: about a hundredth of a second
_SOLVER_BLOCK = 256  # SciPy's solvers make one run at a time, so small blocks spread its work
_SUBSTEPS = 8  # a guess at those of an adaptive step


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Each array has an entry for every run. The outcomes of a run that failed are NaN."""

    case: Case
    sampling: Sampling
    drawn: dict[str, Floats]
    outcomes: dict[str, Floats]
    failed: NDArray[np.bool_]
    time: Floats
    bands: dict[str, Floats]  # [quantile, time], at QUANTILES
    band_runs: int
    stopped: dict[str, int]  # in how many runs each stock stopped at zero
    warnings: tuple[str, ...]

    @cached_property
    def clusters(self) -> Clusters:
        """Which runs share a joint draw."""
        return self.sampling.clusters(np.array(list(self.drawn.values())))

    def values(self, outcome: str) -> Floats:
        """An outcome in each run that did not fail."""
        if outcome not in self.outcomes:
            model = self.case.model
            asked, name = {model.get(text): text for text in self.outcomes}, model.find(outcome)
            if name not in asked:
                raise InputError(f'"{outcome}" was not among the outcomes sampled.')
            outcome = asked[name]
        return self.outcomes[outcome][~self.failed]

    def has(self, outcome: str) -> bool:
        """False for an outcome at a time that the runs do not cover."""
        return not np.isnan(self.values(outcome)).all()

    def mean(self, outcome: str) -> float:
        """For an event, its chance. Runs that failed are left out, and `warnings` says so."""
        return float(self.values(outcome).mean())


def column_name(varied: Varied, among: Sequence[Varied]) -> str:
    """Name the column of an input's draws.

    A parameter that is drawn both before and after the policy year needs two names.
    """
    twice = varied.from_policy and Varied(varied.name) in among
    return f"{varied.name} (policy)" if twice else varied.name


def run_cost(program: Program) -> int:
    """Roughly the instructions that the kernel plays for one run."""
    time = program.case.time
    return (time.steps + 1) * program.instructions * (_SUBSTEPS if time.adaptive else 1)


def block_size(program: Program, runs: int) -> int:
    """Runs to hand a worker at once: enough that threads seldom wait for Python's lock, yet eight blocks to share."""
    if not program.on_kernel:
        return _SOLVER_BLOCK
    most = min(max(_BLOCK_COST // run_cost(program), 256), 4 * BLOCK)
    size = min(max(-(-runs // 8), most // 8), most)
    return -(-size // 128) * 128


def run_in_pieces(program: Program, drawn: Floats, key: int, progress: Progress = silent) -> Batch:
    """Run a batch as `Program.run` does, but report progress often enough that a large model can be stopped."""
    runs = drawn.shape[1]
    size = runs if program.case.time.adaptive else max(128, MAX_INSTRUCTIONS_PER_CALL // run_cost(program) // 128 * 128)
    if size >= runs:
        return program.run(drawn, key, progress)
    pieces = []
    for first in range(0, runs, size):
        progress(first / runs)
        pieces.append(program.run(drawn[:, first : first + size], key + first))
    series, outcomes, stopped, failed = (np.concatenate(p, axis=-1) for p in list(zip(*pieces, strict=True))[:4])
    return Batch(series, outcomes, stopped, failed, None)


class Block(NamedTuple):
    """Consecutive runs of an ensemble."""

    first: int
    drawn: Floats  # [varied, run]
    outcomes: Floats  # [outcome, run]
    failed: NDArray[np.bool_]
    stops: NDArray[np.int64]  # for each stock that stops at zero, in how many runs it did
    bands: Floats | None  # [variable, quantile, time], in the first block


class _Runner:
    """Makes a block of runs from its shares of the unit cube, wherever it is sent."""

    def __init__(self, case: Case, sampling: Sampling, recorded: tuple[str, ...], wanted: tuple[str, ...]) -> None:
        self._arguments, self._sampling = (case, sampling, recorded, wanted), sampling
        self._banded = Program(case, sampling.varied, recorded, wanted)
        self.plain = Program(case, sampling.varied, (), wanted) if recorded else self._banded
        cells = len(recorded) * len(self.plain.times)
        self.band_runs = min(sampling.runs, BLOCK, max(100, BAND_CELLS // cells)) if recorded else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _Runner, self._arguments

    def __call__(self, argument: tuple[int, Floats], progress: Progress) -> Block:
        first, uniforms = argument
        drawn, runs = self._sampling.draw(uniforms), uniforms.shape[1]
        split, batches, bands = 0 if first else self.band_runs, [], None
        for program, start, stop in ((self._banded, 0, split), (self.plain, split, runs)):
            if start < stop:

                def report(share: float, start: int = start, stop: int = stop) -> None:
                    progress((start + share * (stop - start)) / runs)

                batch = run_in_pieces(program, drawn[:, start:stop], self._sampling.key(first + start), report)
                batches.append((batch.outcomes, batch.failed, np.isfinite(batch.stopped)))
                if program.recorded:
                    bands = _quantiles(batch.series[:, :, ~batch.failed] if batch.failed.any() else batch.series)
        outcomes, failed, stopped = batches[0] if len(batches) == 1 else map(np.hstack, zip(*batches, strict=True))
        return Block(first, drawn, outcomes, failed, stopped.sum(axis=1), bands)


class Runs:
    """An ensemble a block at a time, for more runs than memory holds. Read `warnings` once `blocks` has ended."""

    def __init__(
        self, case: Case, sampling: Sampling, outcomes: Sequence[str] | None = None, bands: Sequence[str] = ()
    ) -> None:
        self.case, self.sampling = case, sampling
        for varied in sampling.varied:
            if varied.name not in case.model.parameters and varied.name not in case.model.stocks:
                raise InputError(
                    f'the sampling varies "{varied.name}", which this model lacks. Is it for another study?'
                )
        self.outcomes = several(case.model.outcomes if outcomes is None else outcomes)
        self.recorded = tuple(case.model.find(name, *SERIES_SECTIONS) for name in several(bands))
        self.inputs = [column_name(varied, sampling.varied) for varied in sampling.varied]
        self._runner = _Runner(case, sampling, self.recorded, self.outcomes)
        self.time, self.band_runs = self._runner.plain.times, self._runner.band_runs
        self.stopped: dict[str, int] = {}
        self.warnings: tuple[str, ...] = ()

    def blocks(
        self, workers: int | None = None, progress: Progress = silent, cluster: str | None = None
    ) -> Iterator[Block]:
        sampling, plain = self.sampling, self._runner.plain
        design = Design(sampling.design, sampling.dimensions, sampling.runs, sampling.seed, workers)
        stops, failures, example = np.zeros(len(plain.floored), dtype=np.int64), 0, None

        # The bands' runs are sorted together, so they stay in one block.
        size = block_size(plain, sampling.runs)
        ends = [0, *range(max(size, self.band_runs), sampling.runs, size), sampling.runs]

        def uniforms(number: int) -> tuple[int, Floats]:
            return ends[number], design.uniforms(slice(ends[number], ends[number + 1]))

        for block in run_blocks(self._runner, uniforms, len(ends) - 1, workers, progress, cluster):
            stops += block.stops
            failures += int(np.count_nonzero(block.failed))
            example = block if failures and example is None else example
            yield block
        self.stopped = {name: int(count) for name, count in zip(plain.floored, stops, strict=True) if count}
        warnings = [*case_warnings(plain), *sampling.warnings]
        if example is not None:
            warnings.append(self._failures(example, failures))
        for name, count in self.stopped.items():
            warnings.append(f"{self.case.model.title(name)} stopped at zero in {count:,} of {sampling.runs:,} runs.")
        self.warnings = tuple(warnings)

    def _failures(self, block: Block, failures: int) -> str:
        """Count the runs that failed and explain the first. If all did, there is no result to give."""
        case, sampling, column = self.case, self.sampling, int(block.failed.argmax())
        run, drawn = block.first + column, block.drawn[:, column].tolist()
        error = diagnose_draw(case, sampling.varied, drawn, sampling.key(run), self.outcomes)
        where = ", ".join(f"{one.name} = {value:.6g}" for one, value in zip(sampling.varied, drawn, strict=True))
        if failures == sampling.runs:
            error.cause += f" Every run failed; the first had {where}." if where else ""
            raise error
        return (
            f"{failures:,} of {sampling.runs:,} runs failed, and the bands and chances leave them out. "
            f"The first is run {run + 1}{f' ({where})' if where else ''}: {error}"
        )


def sample(
    case: Case,
    sampling: Sampling,
    *,
    outcomes: Sequence[str] | None = None,
    bands: Sequence[str] = (),
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
) -> Ensemble:
    """Run a case once for each draw. The numbers depend on the seed, and not on where the runs execute.

    Args:
        case: What to run, from `Study.case`.
        sampling: What to draw and how many times, from `Study.sampling`.
        outcomes: Names or outcome equations; by default the model's own. A variable's name means its final value.
        bands: The variables whose 5, 25, 50, 75 and 95% points are kept at each time.
        workers: How many threads to use; by default one for each core.
        cluster: The address of a Dask scheduler that makes the runs instead.
        progress: Called with the share that is done. It may raise `Stopped`.
    """
    runs, count = Runs(case, sampling, outcomes, bands), sampling.runs
    if count * (len(runs.inputs) + len(runs.outcomes)) > 2 * MAX_CELLS:
        raise InputError(f"the table of runs would hold over {2 * MAX_CELLS:,} numbers. Ask for fewer runs or columns.")
    drawn, results = np.empty((len(runs.inputs), count)), np.empty((len(runs.outcomes), count))
    failed, quantiles = np.empty(count, dtype=bool), {}
    for block in runs.blocks(workers, progress, cluster):
        span = slice(block.first, block.first + len(block.failed))
        drawn[:, span], results[:, span], failed[span] = block.drawn, block.outcomes, block.failed
        if block.bands is not None:
            quantiles = dict(zip(runs.recorded, block.bands, strict=True))
    return Ensemble(
        case,
        sampling,
        dict(zip(runs.inputs, drawn, strict=True)),
        dict(zip(runs.outcomes, results, strict=True)),
        failed,
        runs.time,
        quantiles,
        runs.band_runs,
        runs.stopped,
        runs.warnings,
    )


def _quantiles(series: Floats) -> Floats:
    """[variable, quantile, time], as numpy.quantile gives them but several times faster. `series` is reordered."""
    runs = series.shape[-1]
    if not runs:
        return np.full((len(series), len(QUANTILES), series.shape[1]), math.nan)
    position = np.array(QUANTILES) * (runs - 1)
    below = position.astype(np.int64)
    above = np.minimum(below + 1, runs - 1)
    if kernel_is_loaded():
        from .selection import select

        series = np.ascontiguousarray(series)
        select(series.reshape(-1, runs), np.concatenate([below, above]))
    else:
        series.sort(axis=-1)
    low, high = series[..., below], series[..., above]
    return (low + (high - low) * (position - below)).transpose(0, 2, 1)
