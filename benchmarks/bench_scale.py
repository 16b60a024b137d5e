"""Ten million runs of the open-access model: their memory, how time grows, and what a second thread gives."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import psutil
from measure import Ratio, best_of

from kifaru.bbn.blueprint import Blueprint
from kifaru.bbn.tables import build_network, rows_to_fill
from kifaru.engine import load_study
from kifaru.engine.montecarlo.ensemble import Runs

STUDY = load_study("open-access")
RUNS = 10_000_000
LIMIT = 1000  # MB


def outcomes(runs: int, workers: int | None = None) -> np.ndarray:
    """The sum over the runs of each of the study's outcomes."""
    case = STUDY.case("enforcement")
    return sum(block.outcomes.sum(axis=1) for block in Runs(case, STUDY.sampling(case, runs=runs)).blocks(workers))


def network(runs: int, workers: int | None = None) -> np.ndarray:
    points = -(-runs // rows_to_fill(Blueprint(STUDY, "forecast", STUDY.case())))
    study = STUDY.with_entry("networks", "forecast", STUDY.networks["forecast"].replace(points=points))
    # Naming the workers passes by the cache of tables.
    return build_network(Blueprint(study, "forecast", study.case()), workers or os.cpu_count()).nodes["collapse"].table


def measured(work: Callable[[int], object]) -> tuple[float, float, float]:
    """In a process of its own: the seconds for all the runs and for a tenth of them, and the most memory in MB."""
    tenth = best_of(lambda: work(RUNS // 10), repeats=2)[0]
    start = time.perf_counter()
    work(RUNS)
    return time.perf_counter() - start, tenth, peak_bytes() / 1e6


def peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":  # there, getrusage would start from the parent's peak
        with open("/proc/self/status") as status:
            return 1024 * next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def run() -> Iterator[Ratio]:
    for work, result in ((outcomes, "outcomes"), (network, "a network")):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            whole, tenth, peak = pool.submit(measured, work).result()
        yield Ratio(f"Ten million runs to {result}, peak memory", "1 GB", peak, LIMIT, at_most=1, unit="MB")
        yield Ratio(f"Ten million runs to {result}", "ten times a million", whole, 10 * tenth, at_most=1.25)
        np.testing.assert_array_equal(work(50_000, 1), work(50_000, 2))
        two, one = best_of(lambda work=work: work(RUNS // 10, 2), lambda work=work: work(RUNS // 10, 1), repeats=30)
        yield Ratio(f"A million runs to {result}, two threads", "one thread", two, one, at_least=1.7)
