"""Which values the data can inform: they are added one at a time, for as long as each earns its place."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case, mean_case
from ...engine.simulation.starting import initial_parameter
from ...engine.study.fitting import FittedValue, Fitting
from ...engine.study.study import Study
from ..measures import influences
from ..sensitivity.inputs import movable
from .estimates import Fit
from .fit import fit_study
from .least_squares import descend
from .predictor import Predictor, rk4_surrogate
from .problem import MAX_UNKNOWNS, Problem, build_problem, observing, unknown_of

MOST_VALUES = 6
_KEPT = 3  # sets of each size are carried on, since the best pair need not hold the best single value
_SCREENED = 15  # places are tried for a value that is added
_SIGNIFICANCE = 0.05  # of the F-test that further values must pass
_ITERATIONS = 25


@dataclass(frozen=True, eq=False)
class _Set:
    free: frozenset[int]
    unit_point: Floats
    cost: float


def suggest(study: Study, case: Case | None = None, fitting: Fitting | None = None, progress: Progress = silent) -> Fit:
    """The fit of the values suggested, to the series and years of `fitting`. Its `problem.fitting` names them."""
    fitting = fitting or study.fit or Fitting()
    stated = build_problem(study, case, fitting, search=False)
    study, case = stated.study, stated.case
    candidates = _candidates(study, case, fitting)
    # The choice is made by least squares on the mean model.
    unknowns = tuple(unknown_of(case, name, entry) for name, entry in candidates.items())
    problem = replace(stated, case=mean_case(case), unknowns=unknowns)
    exact = Predictor(problem)
    exact.watch = lambda _: progress(0)
    predictor = rk4_surrogate(exact, problem.start)
    names = list(candidates)
    kept = frozenset(names.index(name) for name in _fitted_already(problem, fitting) if name in names)
    best = _Set(kept, problem.start, float(predictor.costs(problem.start[:, None])[0]) if kept else math.inf)
    rounds = max(not kept, min(MOST_VALUES, len(names), problem.size // 2) - len(kept))
    sets = [best]
    for index in range(rounds):
        predictor.watch = lambda _, index=index: progress(index / (rounds + 1))
        sets = _grown(predictor, sets, predictor.watch)[:_KEPT]
        if _clearly_better(sets[0], best, problem.size):
            best = sets[0]
        elif len(sets[0].free) > len(best.free) + 1:  # two may do together what one cannot
            break
    if not best.free:
        raise InputError("the model fails at every value that was tried, so none can be suggested.")
    chosen = {}
    for index in sorted(best.free):
        one = problem.unknowns[index]
        start = min(max(float(f"{one.value(best.unit_point[index]):.4g}"), one.low), one.high)
        chosen[one.name] = candidates[one.name].replace(start=start)
    if stated.by_likelihood:
        chosen |= _sizes_of_chance(stated) | {text: entry for text, entry in fitting.parameters.items() if entry.prior}
        chosen = {study.model.get(text) or text: entry for text, entry in chosen.items()}
    return fit_study(study, case, fitting.replace(parameters=chosen), part(progress, rounds, rounds + 1))


def improves_on(suggested: Fit, present: Fit) -> bool:
    """Say whether a suggestion fits clearly better than the present choice of values."""
    if suggested.sampled:
        return suggested.aicc < present.aicc - 2
    return present.cost > suggested.cost * 1.1 + 1e-6


def _sizes_of_chance(problem: Problem) -> dict[str, FittedValue]:
    """Return the parameters that are the SD of a stock's noise or of a series' errors, which no mean model can see."""
    model = problem.case.model
    texts = [*(stock.noise.sd for stock in model.stocks.values() if stock.noise), *(one.sd for one in problem.targets)]
    return {name: FittedValue() for text in texts if (name := model.get(text) or "") in model.parameters}


def _fitted_already(problem: Problem, fitting: Fitting) -> list[str | None]:
    """Name the values that were fitted to these very data. They must stay, or others would seem to do their work."""
    study = problem.study
    seen = all(study.data[target.name].fitted for target in problem.targets)
    return [study.model.get(text) for text in fitting.parameters] if seen else []


def _candidates(study: Study, case: Case, fitting: Fitting) -> dict[str, FittedValue]:
    """What can move the data, the nearest first, each over the widest bounds that the study gives it."""
    model = study.model
    model.require_finished()
    observed = list(observing(study).values())
    parameters = set(movable(case, observed))
    stated = {model.get(text): entry.bounds for text, entry in fitting.parameters.items()}
    found = {}
    starts = {initial_parameter(model, name) for name in stated if name}  # fitted under their stocks' names
    for name in influences(model, observed):
        own_start = name in model.stocks and (name in stated or not initial_parameter(model, name))
        if own_start or name in parameters - starts:
            usual, bounds = unknown_of(case, name, FittedValue()), stated.get(name)
            if bounds and usual.stated:
                bounds = min(bounds[0], usual.low), max(bounds[1], usual.high)
            own = bounds and bounds != (usual.low, usual.high)
            found[name] = FittedValue(bounds=bounds) if own else FittedValue()
    if observed and not found:
        raise InputError("no parameter or starting value of the model can move these data.")
    return dict(list(found.items())[:MAX_UNKNOWNS])


def _grown(predictor: Predictor, sets: list[_Set], progress: Progress) -> list[_Set]:
    """Each set with each further value, fitted; the best first. All are followed downhill together."""
    count = len(predictor.problem.unknowns)
    frees: list[frozenset[int]] = []
    starts: list[Floats] = []
    for one in sets:
        for added in sorted(set(range(count)) - one.free):
            frees += [one.free | {added}] * 2
            starts += [one.unit_point, _screened(predictor, one.unit_point, added)]
    mask: NDArray[np.bool_] = np.array([[index in free for free in frees] for index in range(count)])
    ends = descend(predictor, np.column_stack(starts), progress, mask, _ITERATIONS)
    found: dict[frozenset[int], _Set] = {}
    # Of values that act alike, the nearest to the data wins, and not the one that rounding favours.
    for index in np.argsort([float(f"{cost:.4g}") for cost in ends.costs], kind="stable"):
        found.setdefault(frees[index], _Set(frees[index], ends.unit_parameters[:, index], float(ends.costs[index])))
    return list(found.values())


def _screened(predictor: Predictor, unit_point: Floats, added: int) -> Floats:
    """The best of a row of places along one value."""
    tried = np.repeat(unit_point[:, None], _SCREENED, axis=1)
    tried[added] = (np.arange(_SCREENED) + 0.5) / _SCREENED
    return tried[:, predictor.costs(tried).argmin()]


def _clearly_better(larger: _Set, smaller: _Set, observations: int) -> bool:
    from scipy.special import fdtri

    if math.isinf(smaller.cost):
        return math.isfinite(larger.cost)
    added, degrees_of_freedom = len(larger.free) - len(smaller.free), observations - len(larger.free)
    needed = 1 + added / degrees_of_freedom * fdtri(added, degrees_of_freedom, 1 - _SIGNIFICANCE)
    return bool(smaller.cost > needed * max(larger.cost, 1e-6))  # so small an error is as good as none
