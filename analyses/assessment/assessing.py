"""From a set of answers to a fitted study: of a herd where the species is known, and else of the plain trend."""

import math
from dataclasses import dataclass

import numpy as np

from ...engine.errors import InputError
from ...engine.numbers import format_estimate
from ...engine.progress import Progress, silent
from ...engine.study.assessment import Assessment
from ...engine.study.study import Study
from ...graphics.chart import Chart
from ..calibration.adopting import POSTERIOR, Adoption, fit_and_adopt
from ..risk.trend import trend_study
from .answers import Answers, check_limits, checked_records, defaults
from .building import build_study
from .capacity import restocking_warning
from .outlook import Fall, lasting_poaching, outlook_sentences
from .records import series_of
from .sketch import counts_chart, sketch
from .species import TREND

_TRIES = 3


@dataclass(frozen=True)
class Unfitted:
    study: Study
    fall: Fall
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Assessed:
    study: Study
    summary: tuple[str, ...]
    warnings: tuple[str, ...]


def assess(given: Assessment, progress: Progress = silent) -> Assessed:
    """Make the study and fit it. It then starts at the present, from the herd as the records show it."""
    return fitted(unfitted(given), progress)


def fitted(made: Unfitted, progress: Progress = silent) -> Assessed:
    """Fit a study to the records in it, and say what it then expects."""
    given = made.study.assessment
    assert given
    adopted = _settled(made.study, given.species == TREND, progress)
    # Of a single year, the answers' own warning says all that the fit could.
    found = tuple(map(_plainly, adopted.warnings)) if len(given.records) > 1 else ()
    found += _fitted_crowding(adopted.study, given)
    found += () if given.species == TREND else lasting_poaching(adopted.study, made.fall)
    study = adopted.study.replace(
        cautions=(*found, *adopted.study.cautions), assessment=given.replace(fit_warnings=found)
    )
    return Assessed(study, outlook_sentences(study, made.fall), (*made.warnings, *found))


def _fitted_crowding(study: Study, given: Assessment) -> tuple[str, ...]:
    """Warn of restocking for which the assumed capacity has room, but the fitted one has not."""
    draws = study.uncertainty[POSTERIOR].draws
    if given.species == TREND or draws is None or "capacity" not in draws.names:
        return ()
    answers, capacities = Answers(given), np.array(draws.rows)[:, draws.names.index("capacity")]
    herd, more = answers.herd, answers.restocking
    if "restocking" not in answers.actions or restocking_warning(herd, more, answers.capacity.middle):
        return ()
    low, middle, high = np.quantile(capacities, [0.05, 0.5, 0.95]).tolist()
    holds = f"The counts suggest that the land holds {format_estimate(middle, low, high, decimals=0)}."
    return (f"{holds} {warning}",) if (warning := restocking_warning(herd, more, middle)) else ()


def _settled(study: Study, backtest: bool, progress: Progress) -> Adoption:
    """Fit a study, with fresh random numbers if the sampler does not converge. The form has no priors to narrow."""
    assert study.fit
    for seed in range(study.fit.seed, study.fit.seed + _TRIES):
        try:
            return fit_and_adopt(study.replace(fit=study.fit.replace(seed=seed)), progress, backtest)
        except InputError as error:
            if "not converged" not in error.cause:
                raise
    cause = "the model could not be fitted to these records. Check them, or say that the counts are rougher."
    raise InputError(cause, "records")


def _plainly(warning: str) -> str:
    """Put the fit's commonest warning in the form's own terms."""
    if "Counting error" not in warning or "tail of its prior" not in warning:
        return warning
    if "lower" in warning:
        return "The counts are steadier than their stated error suggests. The real error may be smaller."
    return "The counts jump about more than their stated error allows. They may be rougher, or hold a mistake."


def unfitted(given: Assessment) -> Unfitted:
    """Make the study that the answers describe. Its threshold is kept, so that next year's count does not move it."""
    if given.below is None:
        given = given.replace(below=defaults(given)["below"].value)
    if given.species == TREND:
        return _trend(given)
    answers = Answers(given)
    fall = Fall(math.ceil(answers["below"]), answers.stop, answers.already_below)
    return Unfitted(build_study(answers), fall, tuple(answers.warnings()))


def preview(given: Assessment, progress: Progress = silent) -> tuple[Chart, list[str]]:
    """Check the answers, and return a quick chart of them with their warnings."""
    if given.species != TREND:
        answers = Answers(given)
        return sketch(answers, progress), list(answers.warnings())
    made = unfitted(given)
    counts = {record.year: record.count for record in given.records if record.count is not None}
    note = "Assess fits a trend to these counts, and carries it on."
    return counts_chart(counts, made.fall.below, round(made.fall.stop), "animals", [], note), list(made.warnings)


def _trend(given: Assessment) -> Unfitted:
    check_limits(given)
    records, below = checked_records(given.records), given.below or 1
    counts = series_of(records, "count", "Count", given.source)
    assert counts
    try:
        study = trend_study(counts, below, given.years)
    except InputError as error:
        raise InputError(error.cause, "records") from None
    if (last := counts.points[-1][1]) < below:
        cause = f"the last count, {last:g}, is already under {below:g}, so the fall is certain."
        raise InputError(f"{cause} Give a lower threshold.", "below")
    others = any(record.poached or record.brought_in or record.moved_out for record in records)
    warnings = ("The plain trend uses the counts alone. Poaching and moves are taken to go on as they have.",) * others
    title = f"The trend in {given.name.strip()}" if given.name.strip() else study.title
    study = study.replace(title=title, cautions=(*warnings, *study.cautions), assessment=given)
    return Unfitted(study, Fall(below, study.time.stop, at_end=False), warnings)
