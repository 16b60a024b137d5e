"""Bring a study of one reserve up to date with new records or answers, and say what changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...engine.errors import InputError
from ...engine.numbers import format_number, format_time
from ...engine.phrases import quoted
from ...engine.progress import Progress, silent
from ...engine.study.assessment import Assessment
from ...engine.study.caveats import tested_digest
from ...engine.study.references import problems
from ...engine.study.study import Study
from ..calibration.adopting import POSTERIOR
from ..calibration.present import at_origin
from .answers import COUNT_ERRORS, PRICES
from .assessing import Assessed, Unfitted, fitted, unfitted
from .outlook import HERD, first_choice, outlook
from .records import records_of, source_of

_ABSENT = object()
_EDITS_LOST = "Your own changes to the study do not fit the new answers, so it was made afresh without them."
_BACKTEST_LOST = (
    "The earlier back-test was of another fit, so its verdict has been dropped. Back-test the study again, on the "
    "Data and fit page."
)
# The answers that have no part in the fit.
_NOT_FITTED = {
    *("name", "source", "below", "years", "offered", "dehorn_share", "extra_rangers", "brought_in"),
    *(*PRICES.values(), "currency", "budget", "budget_per", "fit_warnings", "last_update"),
}


def answers_of(study: Study) -> Assessment:
    """Return the answers that a study was made from, with the records and the budget that it has now."""
    if study.assessment is None:
        raise InputError(
            "this study was not made by “Assess my population” or `kifaru new reserve`. To fit any other study to "
            "new counts, use `kifaru fit`."
        )
    given = study.assessment.replace(records=records_of(study))
    if (decision := study.decision) and decision.budget != given.budget:
        given = given.replace(budget=decision.budget, budget_per=decision.budget_per)
    return given


def reassess(study: Study, given: Assessment, progress: Progress = silent) -> Assessed:
    """Fit the study again under these answers. What the user has added to it or changed in it stays."""
    assert study.assessment
    if given.source == study.assessment.source:
        given = given.replace(source=source_of(given.records, given.source, study.assessment.records))
    before, made = unfitted(study.assessment), unfitted(given)
    try:
        kept = _with_edits(made.study, before.study, study)
    except InputError:
        kept = None
    lost = kept is None or bool(problems(kept))
    result = fitted(made if kept is None or lost else replace(made, study=kept), lambda share: progress(0.9 * share))
    changes, record = _changes(study, before, result.study, made)
    changes += _choices(study, result.study, lambda _: progress(0.95))
    assert result.study.assessment
    updated = result.study.replace(assessment=result.study.assessment.replace(last_update=record))
    if study.fit and (verdict := study.fit.verdict) and updated.fit and not updated.fit.verdict:
        if not lost and verdict.digest in ("", tested_digest(study)) and _fitted_from(study) == _fitted_from(updated):
            verdict = verdict.replace(digest=tested_digest(updated))
            updated = updated.replace(fit=updated.fit.replace(verdict=verdict))
        else:
            changes.append(_BACKTEST_LOST)
    return Assessed(updated, (*changes, *result.warnings, *[_EDITS_LOST] * lost), ())


def _fitted_from(study: Study) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give the answers and the settings on which a study's fit rests."""
    assert study.fit
    given = answers_of(study)
    given = given.replace(count_error=given.count_error or COUNT_ERRORS["survey"])
    return given.model_dump(exclude=_NOT_FITTED), study.fit.model_dump(exclude={"verdict", "seed", "backtest"})


def _with_edits(new: Study, old: Study, current: Study) -> Study:
    """Make in `new` the changes by which `current` differs from `old`, other than those that a fit made."""
    edited, base = _plain(at_origin(current)), _plain(old)
    first = next(iter(old.uncertainty), "")
    if (posterior := edited.get("uncertainty", {}).pop(POSTERIOR, None)) is not None and first:
        edited["uncertainty"].setdefault(first, {})["vary"] = posterior.get("vary", {})
    for user in (*edited.get("networks", {}).values(), edited.get("decision", {})):
        if user.get("uncertainty") == POSTERIOR:
            user["uncertainty"] = first
    for name in base["fit"]["parameters"]:
        edited["parameters"][name] = base["parameters"][name]
    edited["fit"] = {key: edited.get("fit", {}).get(key, part) for key, part in base["fit"].items()}
    edited["data"] = edited.get("data", {}) | base["data"]
    stale = old.assessment.fit_warnings if old.assessment else ()
    edited["cautions"] = tuple(caution for caution in current.cautions if caution not in stale)
    edited |= {key: base[key] for key in ("time", "assessment")}
    return Study.read(_merged(_plain(new), base, edited))


def _plain(study: Study) -> dict[str, Any]:
    return study.model_dump(exclude_defaults=True)


def _merged(new: Any, old: Any, edited: Any) -> Any:
    """Merge three ways. Where the answers and the user have both changed one value, the answers win."""
    if edited == old:
        return new
    if all(isinstance(part, dict) for part in (new, old, edited)):
        parts = {key: [part.get(key, _ABSENT) for part in (new, old, edited)] for key in new | edited}
        return {key: value for key, three in parts.items() if (value := _merged(*three)) is not _ABSENT}
    if all(isinstance(part, tuple) and all(isinstance(one, str) for one in part) for part in (new, old, edited)):
        return tuple(one for one in dict.fromkeys([*new, *edited]) if one not in old or (one in new and one in edited))
    return edited if new == old else new


def _changes(study: Study, before: Unfitted, updated: Study, after: Unfitted) -> tuple[list[str], str]:
    """Compare the two forecasts on the question that both can answer. Word it for the user, and for the brief.

    The brief's words are in the past tense, so that they stay true when the study is edited.
    """
    now, fall = updated.time.start, after.fall
    ahead = outlook(updated, fall, now)
    if study.model.get(HERD) is None or before.fall.stop <= now:
        herd = f"The herd is {ahead.herd_in(now)} in {format_time(now)}."
        return [f"{herd} The chance of {fall.words} is {ahead.risk}."], ""
    shared = replace(fall, stop=min(fall.stop, before.fall.stop))
    year, count = max(updated.observed(HERD)[0].points)
    counted = [year] * (year > study.time.start and year >= now)
    old, new = outlook(study, shared, *counted), outlook(updated, shared, *counted)
    said, stop = [], shared.stop
    moved = f"{'rose' if new.chance > old.chance else 'fell'} from {old.risk} to" * (old.risk != new.risk)
    record = f"The chance of {shared.words}, with no change, {moved or 'stayed at'} {new.risk}."
    if counted:
        when, figure, expected = format_time(year), format_number(count), old.herd_in(year)
        said.append(
            f"The count of {when} is {figure}. The study had expected a herd of {expected}, and now puts it at "
            f"{new.herd_in(year)}."
        )
        record = f"The count of {when} was {figure}, where the study had expected {expected}. {record}"
    elif not moved and study.assessment:  # a new price, say, is no reason to forget the last count's news
        record = study.assessment.last_update
    said.append(_compared(f"The chance of {shared.words}", old.risk, new.risk))
    said.append(_compared(f"With no change, the herd in {format_time(stop)}", old.herd_in(stop), new.herd_in(stop)))
    if fall.stop > stop:
        said.append(
            f"The study now looks ahead to {format_time(fall.stop)}: the chance of {fall.words} is {ahead.risk}."
        )
    return said, record


def _compared(subject: str, old: str, new: str) -> str:
    return f"{subject} is still {new}." if old == new else f"{subject} was {old}, and is now {new}."


def _choices(study: Study, updated: Study, progress: Progress) -> Iterator[str]:
    try:
        old, new = first_choice(study, progress), first_choice(updated, progress)
    except InputError as error:
        yield f"The policies could not be ranked: {error}"
        return
    if old and new:
        yield _compared("The policy that ranks first", quoted(old), quoted(new))
