"""From what a study states about its risk, or leaves unsaid, to the runs that answer it."""

from dataclasses import dataclass, replace
from typing import Any

from ...engine.errors import InputError, located
from ...engine.montecarlo.ensemble import run_cost
from ...engine.montecarlo.sampling import Sampling
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case, mean_case
from ...engine.simulation.program import Program
from ...engine.simulation.run import SERIES_SECTIONS, simulate
from ...engine.study.risk import Risk
from ...engine.study.study import Study
from ..trials import Executor
from .futures import Futures, simulate_futures

RUNS = 10_000  # a chance is then within a percentage point
_MOST_INSTRUCTIONS = 3_000_000_000  # for the runs of one policy; a larger model keeps its uncertainty's own number


def watched_variable(study: Study, risk: Risk) -> str:
    """Return the variable that is watched: the one stated, or else the first plotted stock."""
    if risk.of:
        with located("risk", "of"):
            return study.model.find(risk.of, *SERIES_SECTIONS)
    plotted = study.plotted()
    if not plotted:
        raise InputError("the model has no variable yet. Add a stock on the Model page.")
    return next((name for name in plotted if name in study.stocks), plotted[0])


def stated_risk(study: Study, **given: Any) -> Risk:
    """Return the study's risk with its variable and threshold filled in. Keys that are `given`, and not None, win.

    A fall in the past is not counted. With no threshold, it asks for a fall to half of the present level.
    """
    own = study.risk or Risk()
    risk = own.replace(**{key: value for key, value in given.items() if value is not None})
    variable, time = watched_variable(study, risk), study.time
    if given.get("below") is None and variable != watched_variable(study, own):
        risk = risk.replace(below=None)  # the study's threshold is for its own variable
    start = _present(study, risk) if risk.start is None else risk.start
    if risk.below is not None:
        return risk.replace(of=variable, start=start)
    present = time.start if start is None else max(start, time.start)
    level = simulate(mean_case(study.case(stop=present + time.step)), outcomes=()).at(variable, present)
    return risk.replace(of=variable, start=start, below=float(f"{level - abs(level) / 2:.2g}"))


def _present(study: Study, risk: Risk) -> float | None:
    """Return when the past ends: at the last observation, or at the policy year if that is earlier."""
    time, stop = study.time, study.time.stop if risk.stop is None else risk.stop
    last = max((when for series in study.data.values() for when, _ in series.points), default=None)
    return min((when for when in (last, time.policy) if when is not None and time.start <= when < stop), default=None)


@dataclass(frozen=True)
class RiskQuestion:
    """A risk with nothing left unsaid, and how its runs are made."""

    study: Study
    risk: Risk
    fixed_values: bool = False  # leave out doubt about parameters, and keep chance
    seed: int | None = None
    executor: Executor | None = None

    @property
    def threshold(self) -> float:
        assert self.risk.below is not None
        return self.risk.below

    def start(self, case: Case) -> float:
        return case.time.start if self.risk.start is None else max(self.risk.start, case.time.start)

    def timed(self, case: Case) -> Case:
        """Return the case, run as far as the risk is followed."""
        if self.risk.stop is None:
            return case
        with located("risk", "stop"):
            return replace(case, time=case.time.replace(stop=self.risk.stop))

    def sampling(self, case: Case) -> Sampling:
        study = self.study
        stated = study.sampling(case, self.risk.uncertainty or None) if study.uncertainty else Sampling()
        sampling = Sampling(runs=stated.runs, seed=stated.seed) if self.fixed_values else stated
        if not (sampling.varied or case.model.is_random):
            return replace(sampling, runs=1)
        runs = self.risk.runs
        if runs is None:
            program = Program(case, sampling.varied, [self.risk.of])
            quick = program.on_kernel and RUNS * run_cost(program) <= _MOST_INSTRUCTIONS
            runs = max(RUNS, sampling.runs) if quick else sampling.runs
        return replace(sampling, runs=runs, seed=sampling.seed if self.seed is None else self.seed)

    def futures(self, case: Case, progress: Progress = silent, replicate: int = 0) -> Futures:
        case = self.timed(case)
        settings = self.sampling(case), self.risk.of, self.threshold, self.start(case)
        return simulate_futures(case, *settings, replicate=replicate, executor=self.executor, progress=progress)


def risk_of(study: Study, case: Case | None = None, progress: Progress = silent, **given: Any) -> Futures:
    """Return the futures of one case, by default the baseline, and its chance of the fall that the study states."""
    return RiskQuestion(study, stated_risk(study, **given)).futures(case or study.case(), progress)
