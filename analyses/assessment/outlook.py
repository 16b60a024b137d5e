"""What a fitted study of one herd expects if nothing changes, and which policy it advises."""

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.montecarlo.ensemble import sample
from ...engine.numbers import format_estimate, format_number, format_sampled_chance, format_time
from ...engine.progress import Progress, silent
from ...engine.study.study import Study
from ..decision.choice import build_decision
from ..decision.ranking import rank

HERD = "population"
_STEADY_POACHING = {"poaching_persistence": 1, "poaching_swings": 0}
_CLEARLY_MORE = 0.05


@dataclass(frozen=True)
class Outlook:
    """The herd from the present to `stop`, under no change."""

    herds: dict[float, Floats]  # in each future, for some years
    chance: float  # of being under the threshold
    risk: str  # the same in words
    runs: int

    def herd_in(self, year: float) -> str:
        """Give the median and the 90% range in a year, in words. As in Decide, they are values that occurred."""
        low, middle, high = np.quantile(self.herds[year], [0.05, 0.5, 0.95], method="nearest").tolist()
        return format_estimate(middle, low, high, decimals=0)


@dataclass(frozen=True)
class Fall:
    """The event whose risk is asked for."""

    below: float
    stop: float
    at_end: bool  # the herd is under the threshold already, so only the last year counts

    @property
    def equation(self) -> str:
        return f"{'FINAL' if self.at_end else 'LOWEST'}({HERD}) < {self.below:.12g}"

    @property
    def words(self) -> str:
        below, stop = format_number(self.below), format_time(self.stop)
        if self.at_end:
            return f"still being under {below} in {stop}"
        return f"dying out by {stop}" if self.below == 1 else f"falling below {below} by {stop}"


def outlook(study: Study, fall: Fall, *years: float) -> Outlook:
    """Forecast the herd under no change, in the fall's last year and in `years`, on the futures of Decide."""
    case = study.case(stop=fall.stop)
    try:
        sampling = build_decision(study).sampling
    except InputError:  # a study that cannot be decided on still has a forecast
        sampling = study.sampling(case)
    herds = {year: f"AT({HERD}, {year:.12g})" for year in (*years, fall.stop)}
    runs = sample(case, sampling, outcomes=[fall.equation, *herds.values()])
    chance = runs.mean(fall.equation)
    sizes = {year: runs.values(equation) for year, equation in herds.items()}
    return Outlook(sizes, chance, format_sampled_chance(chance, sampling.runs), sampling.runs)


def outlook_sentences(study: Study, fall: Fall) -> tuple[str, str]:
    """Say where the herd stands, where it is heading, and the risk."""
    ahead, now = outlook(study, fall, study.time.start), study.time.start
    return (
        f"The herd is {ahead.herd_in(now)} in {format_time(now)}. With no change it is {ahead.herd_in(fall.stop)} "
        f"in {format_time(fall.stop)}.",
        f"The chance of {fall.words} is {ahead.risk}.",
    )


def lasting_poaching(study: Study, fall: Fall) -> tuple[str, ...]:
    """Give the risk if poaching never eased from today's level, where that is clearly above the forecast's."""
    if not _STEADY_POACHING.keys() <= study.parameters.keys():
        return ()
    expected, case = outlook(study, fall), study.case(stop=fall.stop, set=_STEADY_POACHING)
    sampling = study.sampling(case, runs=expected.runs)
    chance = sample(case, sampling, outcomes=[fall.equation]).mean(fall.equation)
    if chance < expected.chance + _CLEARLY_MORE:
        return ()
    return (
        f"If poaching stayed at its level of {format_time(study.time.start)} and did not ease, the chance of "
        f"{fall.words} with no change would rise to {format_sampled_chance(chance, sampling.runs)}.",
    )


def first_choice(study: Study, progress: Progress = silent) -> str:
    """Return the title of the policy that ranks first, or nothing if the study compares none."""
    if not (study.decision and study.decision.actions):
        return ""
    return rank(build_decision(study), progress).standings[0].case.title
