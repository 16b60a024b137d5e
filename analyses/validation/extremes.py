"""Extreme conditions, as rates over the parameter ranges, and where in the ranges they happen."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.model.unparser import written_name
from ...engine.montecarlo.designs import Design
from ...engine.montecarlo.distributions import Distribution
from ...engine.montecarlo.ensemble import run_in_pieces
from ...engine.montecarlo.sampling import Sampling
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.simulation.program import Program, Varied
from ...engine.simulation.system import System
from ...engine.study.study import Study
from ..confidence_intervals import chance_interval
from .rules import readable_checks

RUNS, FEWEST_RUNS = 4096, 128
# Steps times variables times runs; a larger model gets fewer runs.
_WORK = 400_000_000
# A difference of this many standard errors is no accident, even among many parameters and cuts.
_CLEAR = 4.5
_CUTS = 10
Flags = NDArray[np.bool_]


class Region(NamedTuple):
    """One side of a cut in a parameter's range."""

    name: str
    above: bool
    cut: float
    inside: float  # the rate on that side
    outside: float


@dataclass(frozen=True, eq=False)
class Rate:
    title: str
    check: str  # the study's check that states it; none for a floor, which is always counted
    stock: str  # whose floor it is, if it is one
    hits: Flags  # [run]
    counted: Flags  # the runs that did not fail
    regions: tuple[Region, ...]  # the clearest first

    @property
    def value(self) -> float:
        return float(self.hits[self.counted].mean()) if self.counted.any() else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        return chance_interval(self.value, max(1, int(self.counted.sum())))


@dataclass(frozen=True, eq=False)
class Extremes:
    case: Case
    sampling: Sampling
    drawn: dict[str, Floats]
    rates: tuple[Rate, ...]


def over_ranges(case: Case, runs: int | None = None, seed: int = 0) -> Sampling:
    """Make a sampling of every parameter that has a range, evenly over it.

    Levers vary from the policy year on, and the rest all through.

    What the case itself sets is held.
    """
    model, time = case.model, case.time
    held = case.named | set(System(model, time).structural)
    spreads = tuple(
        (
            Varied(name, entry.lever and time.policy is not None),
            Distribution("loguniform" if entry.scale == "log" else "uniform", entry.range),
        )
        for name, entry in model.parameters.items()
        if entry.range and name not in held
    )
    work = (time.steps + 1) * len(model.series) * {"difference": 1, "euler": 1, "rk4": 4}.get(time.method, 40)
    usual = min(RUNS, max(FEWEST_RUNS, _WORK // work // 128 * 128))
    return Sampling(spreads, (usual if spreads or model.is_random else 1) if runs is None else runs, seed)


def extreme_conditions(study: Study, case: Case, sampling: Sampling, progress: Progress = silent) -> Extremes:
    """Run a sample of a case, and count the runs that meet each extreme condition or fail."""
    model = case.model
    stated = {name: check for name, check in readable_checks(study).items() if check.extreme}
    # A stock that starts at or above zero, and has no floor to stop it, may still be meant to stay there.
    unfloored = {name: written_name(name) for name, stock in model.stocks.items() if not stock.non_negative}
    outcomes = [f"EVER({check.extreme})" for check in stated.values()]
    outcomes += [f"AT({text}, STARTTIME) >= 0 AND LOWEST({text}) < -1e-9" for text in unfloored.values()]
    program = Program(case, sampling.varied, (), outcomes)
    design = Design(sampling.design, sampling.dimensions, sampling.runs, sampling.seed)
    pieces = []
    for block in range(design.blocks):
        progress(block / design.blocks)
        values = sampling.draw(design.block(block))
        key = sampling.key(design.span(block).start)
        batch = run_in_pieces(program, values, key, part(progress, block, design.blocks))
        pieces.append((values, batch.outcomes > 0, np.isfinite(batch.stopped), batch.failed))
    values, happened, stopped, failed = (np.concatenate(piece, axis=-1) for piece in zip(*pieces, strict=True))
    drawn = {one.name: row for one, row in zip(sampling.varied, values, strict=True)}

    def rate(title: str, hits: Flags, check: str = "", stock: str = "", counted: Flags = ~failed) -> Rate:
        return Rate(title, check, stock, hits & counted, counted, tuple(_regions(drawn, hits, counted)))

    rates = [rate(one.title or one.extreme, hits, n) for (n, one), hits in zip(stated.items(), happened, strict=False)]
    floors = [(name, "stopped at zero", hits) for name, hits in zip(program.floored, stopped, strict=True)]
    below = zip(unfloored, happened[len(stated) :], strict=True)
    floors += [(name, "below zero", hits) for name, hits in below]
    # A check that says the same as a floor stands for it.
    rates += [
        rate(f"{model.title(name)} {fate}", hits, stock=name)
        for name, fate, hits in floors
        if not (hits.any() and (happened[: len(stated)] == hits).all(axis=1).any())
    ]
    rates.append(rate("Failure of the run", failed, counted=np.ones_like(failed)))
    return Extremes(case, sampling, drawn, tuple(rates))


def _regions(drawn: dict[str, Floats], hits: Flags, counted: Flags) -> Iterator[Region]:
    """For each parameter, the cut that best parts the runs with the condition from the rest."""
    hits, runs = hits[counted], int(counted.sum())
    rate, found = float(hits.mean()) if runs else 0, []
    for name, values in drawn.items() if 0 < rate < 1 and runs >= 2 * _CUTS else ():
        order = np.argsort(values[counted])
        sizes = np.arange(1, _CUTS) * runs // _CUTS
        lower = np.cumsum(hits[order])[sizes - 1]
        below, above = lower / sizes, (hits.sum() - lower) / (runs - sizes)
        scores = np.abs(above - below) / np.sqrt(rate * (1 - rate) * (1 / sizes + 1 / (runs - sizes)))
        best = int(scores.argmax())
        if scores[best] > _CLEAR:
            cut, sides = float(values[counted][order[sizes[best]]]), (float(below[best]), float(above[best]))
            found.append((-scores[best], Region(name, sides[1] > sides[0], cut, max(sides), min(sides))))
    return (region for _, region in sorted(found))
