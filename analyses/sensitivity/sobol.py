"""Sobol indices: the share of an outcome's variance that each input accounts for."""

from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.montecarlo.sampling import Sampling
from ...engine.phrases import listed, mid_sentence
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.simulation.run import SERIES_SECTIONS
from ..confidence_intervals import Z95
from ..measures import Measure, influences, measure_of
from ..trials import DEFAULT_EXECUTOR, Executor, Trials, input_titles, is_constant, uniforms
from .correlation import Correlations, rank_correlations

MAX_INPUTS = 500
MAX_CELLS = 50_000_000
FEWEST_SAMPLES, USUAL_SAMPLES = 64, 16_384
TOGETHER, NOISE = "(drawn together)", "(random functions)"
_SAMPLES_OVER_TIME = 2048
_MOST_NAMED = 3
_LEFT_OUT = "Samples that hold such a run are left out, so the indices describe only the rest and may be biased."


@dataclass(frozen=True, eq=False)
class Indices:
    """Each array has an entry for each of `inputs`. A margin is half of a 95% interval."""

    case: Case
    sampling: Sampling
    measure: Measure
    inputs: dict[str, str]  # name: title
    first: Floats
    first_margin: Floats
    total: Floats
    total_margin: Floats
    correlations: Correlations
    constant: bool
    samples: int  # those in which no run failed
    runs: int
    failed: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class IndicesOverTime:
    case: Case
    sampling: Sampling
    variable: str
    inputs: dict[str, str]
    time: Floats
    first: Floats  # [input, time]; NaN while the variable does not vary
    total: Floats
    runs: int
    failed: int
    warnings: tuple[str, ...]


class _Scheme:
    """Saltelli's: two samples A and B, then A again with each input in turn taken from B.

    Inputs that are drawn together are swapped together, and the model's random functions count as one more input.
    """

    def __init__(self, trials: Trials, sampling: Sampling, samples: int | None, design: str | None, most: int) -> None:
        case, count = trials.case, len(sampling.independent)
        titles = list(input_titles(case, sampling.varied).items())
        self.inputs = dict(titles[:count])
        self._rows = [slice(row, row + 1) for row in range(count)]
        if joint := titles[count:]:
            named = listed([joint[0][1], *(mid_sentence(title) for _, title in joint[1:])])
            together = (
                f"{named}, drawn together" if len(joint) <= _MOST_NAMED else f"{len(joint)} values drawn together"
            )
            self.inputs.update([(TOGETHER, together)] if joint[1:] else joint)
            self._rows.append(slice(count, None))
        self._noisy = case.model.is_random
        self.inputs |= {NOISE: "Chance in the model"} if self._noisy else {}
        if not self.inputs:
            raise InputError(" ".join(["nothing varies, so there is nothing to compare.", *sampling.warnings]))
        if len(self.inputs) > MAX_INPUTS:
            raise InputError(f"{len(self.inputs):,} inputs vary, and the limit is {MAX_INPUTS}. Name those to vary.")
        self.passes = len(self.inputs) + 2
        if samples is None:
            samples = 1 << (min(max(trials.affordable // self.passes, FEWEST_SAMPLES), most).bit_length() - 1)
        elif samples < FEWEST_SAMPLES:
            raise InputError(f"Sobol indices need at least {FEWEST_SAMPLES} samples, not {samples}.")
        # A Sobol sequence is balanced only at powers of two.
        self.samples = 1 << (samples - 1).bit_length()
        if self.samples * (self.passes + len(titles)) > MAX_CELLS:
            raise InputError(f"the samples would hold over {MAX_CELLS:,} numbers. Ask for fewer runs or inputs.")
        self.sampling = replace(sampling, runs=self.samples, design=design or "sobol")
        points = uniforms(self.sampling.design, 2 * sampling.dimensions, self.samples, sampling.seed)
        self.a, self.b = (sampling.draw(half) for half in np.split(points, 2))
        key_a, key_b = self.sampling.key(0), self.sampling.key(self.samples)
        self.keys = [key_a, key_b, *[key_a] * len(self._rows), *[key_b] * self._noisy]  # for the random functions

    def draw(self, index: int, span: slice) -> Floats:
        drawn = (self.b if index == 1 else self.a)[:, span].copy()
        for rows in self._rows[index - 2 : index - 1] if index > 1 else ():
            drawn[rows] = self.b[rows, span]
        return drawn


def sobol_indices(
    case: Case,
    sampling: Sampling,
    outcome: str,
    *,
    samples: int | None = None,
    design: str | None = None,
    executor: Executor = DEFAULT_EXECUTOR,
    progress: Progress = silent,
) -> Indices:
    """Estimate each input's first-order and total Sobol index, by Saltelli's scheme.

    It takes `samples` × (inputs + 2) runs. By default there are as many samples as take a few seconds.
    """
    measure = measure_of(case.model, outcome)
    trials = Trials(case, sampling.varied, [measure], executor=executor)
    scheme = _Scheme(trials, sampling, samples, design, USUAL_SAMPLES)
    values = np.array([one[0] for one, _ in trials.passes(scheme.keys, scheme.samples, scheme.draw, progress)])
    whole = _whole_samples(trials, values)
    constant = is_constant(whole)
    first, first_margin, total, total_margin = np.zeros((4, len(scheme.inputs))) if constant else _estimates(whole)
    warnings = [*sampling.warnings, *trials.warnings(_LEFT_OUT)]
    if TOGETHER in scheme.inputs:
        warnings.append(
            "Values that are drawn together share one index. Their rank correlations show only what each adds to the "
            "others, so they may all be small."
        )
    if constant:
        warnings.append(f"“{measure.title}” is the same in every run, so none of these inputs moves it.")
    elif is_constant(whole[:2]):
        raise InputError(f"“{measure.title}” varies in too few runs to share out its variance. Ask for more runs.")
    elif (widest := max(first_margin.max(), total_margin.max())) > 0.1:
        warnings.append(f"The indices are rough: one is known only to ±{widest:.2f}. More runs narrow the intervals.")
    correlations = rank_correlations(
        input_titles(case, sampling.varied), sampling, np.hstack([scheme.a, scheme.b]), values[:2].ravel()
    )
    return Indices(
        case,
        scheme.sampling,
        measure,
        scheme.inputs,
        first,
        first_margin,
        total,
        total_margin,
        correlations,
        constant,
        whole.shape[1],
        trials.runs,
        trials.failures,
        tuple(warnings),
    )


def variable_behind(case: Case, outcome: str) -> str:
    """The variable that an outcome is taken from."""
    model = case.model
    moving = (name for name in influences(model, [outcome]) if name not in {*model.outcomes, *model.lookups})
    return min(moving, key=lambda name: name in model.parameters, default=model.series[0])


def indices_over_time(
    case: Case,
    sampling: Sampling,
    variable: str,
    *,
    samples: int | None = None,
    design: str | None = None,
    executor: Executor = DEFAULT_EXECUTOR,
    progress: Progress = silent,
) -> IndicesOverTime:
    """The indices of one variable at up to 80 times."""
    name = case.model.find(variable, *SERIES_SECTIONS)
    trials = Trials(case, sampling.varied, [], [name], executor)
    rows = len(trials.times)
    scheme = _Scheme(trials, sampling, samples, design, _SAMPLES_OVER_TIME)
    if scheme.passes * scheme.samples * rows > MAX_CELLS:
        raise InputError(f"the indices over time would need over {MAX_CELLS:,} numbers. Ask for fewer runs or inputs.")
    values = np.array([one[0] for _, one in trials.passes(scheme.keys, scheme.samples, scheme.draw, progress)])
    whole = _whole_samples(trials, values)
    first, total = np.full((2, len(scheme.inputs), rows), np.nan)
    for row in range(rows):
        if not is_constant(whole[:2, row]):
            first[:, row], _, total[:, row], _ = _estimates(whole[:, row])
    warnings = [*sampling.warnings, *trials.warnings(_LEFT_OUT)]
    if np.isnan(total).all():
        warnings.append(f"“{case.model.title(name)}” is the same in every run, so none of these inputs moves it.")
    return IndicesOverTime(
        case,
        scheme.sampling,
        name,
        scheme.inputs,
        trials.times,
        first,
        total,
        trials.runs,
        trials.failures,
        (*warnings,),
    )


def _whole_samples(trials: Trials, values: Floats) -> Floats:
    """values[pass, …, sample] without the samples in which any pass failed."""
    kept = np.isfinite(values).reshape(-1, values.shape[-1]).all(axis=0)
    if kept.sum() < FEWEST_SAMPLES // 2:
        raise InputError(f"too few runs worked to give indices. {trials.failure()}".strip())
    return values[..., kept]


def _estimates(values: Floats) -> Floats:
    """Estimate [first, its margin, total, its margin][input] from values[pass, sample].

    The first-order estimator is that of Saltelli et al. (2010), and the total one is Jansen's (1999).
    """
    if is_constant(values[:2]):
        return np.full((4, len(values) - 2), np.nan)
    scaled = values / np.abs(values[:2]).max()  # the squares of very large outcomes would overflow
    a, b, *mixed = (scaled - scaled[:2].mean()) / scaled[:2].std()
    variance, estimates = (a**2 + b**2) / 2, []  # its mean is 1, since the values are standardised
    for swapped in mixed:
        row = []
        for terms in (b * (swapped - a), (a - swapped) ** 2 / 2):
            index = terms.mean()
            # Each index is a ratio of two means, so the delta method gives its error without resampling.
            row += [index, Z95 * (terms - index * variance).std() / len(a) ** 0.5]
        estimates.append(row)
    return np.array(estimates).T
