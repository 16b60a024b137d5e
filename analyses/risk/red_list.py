"""The figures that criteria A2, A3, A4 and E ask for (IUCN Red List Categories and Criteria, version 3.1)."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.numbers import format_year
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ..confidence_intervals import chance_interval
from .futures import Futures
from .past import with_past
from .question import RiskQuestion

# The least fall, as a share, that meets each category under A2, A3 and A4.
LEAST_FALLS = {"Vulnerable": 0.3, "Endangered": 0.5, "Critically Endangered": 0.8}
# Under E: the least chance of extinction, within the longer of so many years and so many generations.
EXTINCTION = {"Vulnerable": (0.1, 100, 0), "Endangered": (0.2, 20, 5), "Critically Endangered": (0.5, 10, 3)}
MOST_YEARS_AHEAD = 100
_IN_A_YEAR = {"": 1, "year": 1, "yr": 1, "quarter": 4, "month": 12, "week": 365.25 / 7, "day": 365.25}
_SLACK = 1e-9  # so that a fall of exactly 30% is not lost to rounding


class Reduction(NamedTuple):
    """One criterion's fall in each future, as a share. A rise is negative."""

    criterion: str
    span: tuple[float, float]
    falls: Floats | None  # None where the study does not cover the span
    remark: str = ""

    def chance_of(self, fall: float) -> float:
        return math.nan if self.falls is None else float(np.mean(self.falls >= fall - _SLACK))


class Extinction(NamedTuple):
    category: str
    years: float
    needed: float
    chance: float  # NaN past the model's horizon

    def is_close(self, runs: int) -> bool:
        """Say whether the chance is within sampling error of the one that the category needs."""
        low, high = chance_interval(self.chance, runs)
        return low < self.needed < high


@dataclass(frozen=True, eq=False)
class RedList:
    futures: Futures  # watched for extinction
    generation: float
    present: float
    reductions: list[Reduction]
    extinctions: list[Extinction]


def reductions(time: Floats, paths: Floats, present: float, generation: float, year: float = 1) -> list[Reduction]:
    """Return A2, A3 and A4 for paths[time, future], over three generations or ten years, whichever is longer.

    A2 looks back from the present, A3 looks ahead, and A4 takes the worst span that holds both past and future.
    """
    span, furthest = max(3 * generation, 10) * year, present + MOST_YEARS_AHEAD * year
    first, last = time[0] - _SLACK, time[-1] + _SLACK

    def level(at: float) -> Floats:
        row = min(max(int(np.searchsorted(time, at)), 1), len(time) - 1)
        share = (at - time[row - 1]) / (time[row] - time[row - 1])
        return paths[row - 1] + share * (paths[row] - paths[row - 1])

    def fall(start: float, stop: float) -> Floats:
        before = level(start)
        # What was already gone has fallen all the way.
        return 1 - np.divide(level(stop), before, out=np.zeros_like(before), where=before > 0)

    def beyond(start: float, stop: float) -> str:
        limits = [f"the study begins in {format_year(time[0])}"] if start < first else []
        return " and ".join(limits + ([f"the model is trusted only to {format_year(time[-1])}"] if stop > last else []))

    results = []
    for name, ends in (("A2", (present - span, present)), ("A3", (present, min(present + span, furthest)))):
        limit = beyond(*ends)
        results.append(
            Reduction(name, ends, None if limit else fall(*ends), limit and f"{name} is not given: {limit}.")
        )
    stops = time[(time > present + _SLACK) & (time < present + span - _SLACK) & (time <= furthest + _SLACK)]
    stops = stops[stops - span >= first]
    whole = (present - span, min(present + span, furthest))
    limit = beyond(whole[0] + year, whole[1] - year)
    if not len(stops):
        return [*results, Reduction("A4", whole, None, f"A4 is not given: {limit or 'the steps are too long'}.")]
    worst = np.max([fall(stop - span, stop) for stop in stops], axis=0)
    remark = limit and f"A4 may be higher than shown: some spans are left out, because {limit}."
    return [*results, Reduction("A4", (stops[0] - span, stops[-1]), worst, remark)]


def red_list(question: RiskQuestion, case: Case, progress: Progress = silent) -> RedList:
    """Run a case a hundred years on, or to its model's horizon, and take the Red List's figures from it."""
    risk, time = question.risk, case.time
    if risk.generation is None:
        raise InputError("the Red List's figures need the years in a generation.", "risk", "generation")
    year = _IN_A_YEAR.get(time.unit.strip().lower().removesuffix("s"))
    if year is None:
        raise InputError(f'the Red List counts in years, and this model\'s time is in "{time.unit}".', "time", "unit")
    present = max(time.policy_from if risk.start is None else risk.start, time.start)
    stop = present + MOST_YEARS_AHEAD * year
    stop = time.start + time.first_step_from(stop) * time.step
    stop = stop if time.horizon is None else min(stop, time.horizon)
    if time.position(stop) < time.position(present) + 1:
        raise InputError("the model's horizon leaves no future to assess.", "time", "horizon")
    watched = replace(question, risk=risk.replace(below=risk.extinct_below, start=present, stop=stop))
    futures = watched.futures(replace(case, time=time.replace(save=max(time.step, year))), progress)
    extinctions = []
    for category, (needed, least, generations) in EXTINCTION.items():
        years = min(max(least, generations * risk.generation), MOST_YEARS_AHEAD)
        covered = present + years * year <= futures.time[-1] + _SLACK
        chance = futures.chance_by(present + years * year) if covered else math.nan
        extinctions.append(Extinction(category, years, needed, chance))
    falls = reductions(*with_past(question.study, futures), present, risk.generation, year)
    falls[1] = reductions(futures.time, futures.paths, present, risk.generation, year)[1]  # A3 can use every run
    return RedList(futures, risk.generation, present, falls, extinctions)
