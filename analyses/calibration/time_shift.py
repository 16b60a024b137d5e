"""Moving a study in time, for data that lie wholly outside its run: counts from 2012, say, and a run from 0."""

from typing import TypeVar

from ...engine.model.record import Record
from ...engine.study.study import Study
from .present import at_origin
from .problem import observing

R = TypeVar("R", bound=Record)


def years_missed(study: Study) -> tuple[float, float] | None:
    """Return the times of the first and last observations if the run covers no observation, or else None."""
    times = [time for name in observing(study) for time, _ in study.data[name].points]
    start = study.past.time[0] if study.past else study.time.start
    missed = times and not any(start <= time <= study.time.stop for time in times)
    return (min(times), max(times)) if missed else None


def with_run_over(study: Study, first: float, last: float) -> Study:
    """Move a study's run in time so that it covers `first` to `last`.

    The run starts at `first`, and lasts as long as before, or up to `last`. Times inside equations stay put.
    """
    study = at_origin(study)
    shift = first - study.time.start

    def moved(entry: R, *keys: str) -> R:
        return entry.replace(**{key: at + shift for key in keys if (at := getattr(entry, key)) is not None})

    time = moved(study.time, "start", "stop", "policy", "horizon")
    scenarios = {}
    for name, scenario in study.scenarios.items():
        plans = {lever: [(at + shift, value) for at, value in plan] for lever, plan in scenario.plans.items()}
        timed = {"plans": plans, "triggers": [moved(trigger, "start") for trigger in scenario.triggers]}
        scenarios[name] = moved(scenario.replace(**{k: v for k, v in timed.items() if v}), "policy_from", "stop")
    sections = {
        "scenarios": scenarios,
        "views": {name: moved(view, "stop", "at") for name, view in study.views.items()},
        "control": {name: moved(problem, "start", "stop") for name, problem in study.control.items()},
        "risk": study.risk and moved(study.risk, "start", "stop"),
    }
    return study.replace(time=time.replace(stop=max(time.stop, last)), **{k: v for k, v in sections.items() if v})


def years_left_out(study: Study) -> tuple[float, float] | None:
    """Return the years of all the data, if the fitting years leave out the whole of a series that is to be fitted."""
    if not (study.fit and study.fit.years):
        return None
    (first, last), stated = study.fit.years, study.fit.series
    fitted = [name for name in observing(study) if not stated or (name in stated and stated[name].weight)]
    times = [[time for time, _ in study.data[name].points] for name in fitted]
    if all(any(first <= time <= last for time in series) for series in times):
        return None
    return min(map(min, times)), max(map(max, times))
