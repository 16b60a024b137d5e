"""Standard errors from what surveys publish: SEs, CVs, variances and confidence limits."""

import re
from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...errors import InputError
from .headings import words
from .numbers import NumberReader, tidy
from .reading import ReadOptions

_KINDS = {
    "low": r"l ?c ?[lib]|lower|low|lwr|lo|ll",
    "high": r"u ?c ?[lib]|upper|high|upr|hi|ul",
    "cv": r"c ?v|coefficient of variation|rse|pse",
    "se": r"s ?e|sem|(?:st|std|standard) ?err(?:or)?",
    "sd": r"s ?d|(?:st|std|standard) ?dev(?:iation)?",
    "variance": r"var|variance",
    "margin": r"c ?[il]|cri|(?:confidence|credible|conf) (?:limits?|intervals?|int)|margin of error|moe",
}
_LEVEL = re.compile(r"(?<![\d.])(80|85|90|95|99)(?![\d.])")
_FILLERS = frozenset({"of", "the", "for", "as", "limit", "bound", "estimate", "est", "percent", "pct"})


class _Role(NamedTuple):
    kind: str
    stem: frozenset[str]  # the words that say which series it belongs to


def error_role(heading: str) -> _Role | None:
    """Say what kind of error a heading names, if any."""
    text = " ".join(words(_LEVEL.sub(" ", heading)))
    found = [kind for kind, pattern in _KINDS.items() if re.search(rf"\b(?:{pattern})\b", text)]
    if not found:
        return _Role("margin", frozenset()) if not text and ("±" in heading or "+/-" in heading) else None
    rest = re.sub(rf"\b(?:{'|'.join(_KINDS.values())})\b", " ", text)
    return _Role(found[0], frozenset(rest.split()) - _FILLERS)


def _multiple(text: str, title: str, reading: ReadOptions, warnings: list[str]) -> float:
    """Give the number of standard errors from an estimate to its limit."""
    stated = _LEVEL.search(text)
    if not (level := reading.limits or (stated and stated[1])):
        level = "95"
        warnings.append(f'The limits of "{title}" were read as 95% limits. If they are 90% limits, give --limits 90.')
    return 1 if level == "se" else NormalDist().inv_cdf(0.5 + int(level) / 200)


def _half_width(values: Floats, low: Floats, high: Floats) -> Floats:
    """Give half an interval's width. Where it was cut off at zero, only the upper limit tells that."""
    return np.where((low == 0) & (high - values > values), high - values, (high - low) / 2)


def _from_cv(spread: Floats, signed: NDArray[np.bool_], heading_says: bool, title: str, warnings: list[str]) -> Floats:
    """Give each CV as a fraction. Those that were `signed` with % are fractions already."""
    unsigned = ~signed & (spread > 0)
    if not len(bare := spread[unsigned]):
        return spread
    if heading_says:
        if bare.min() < 0.5:
            warnings.append(
                f'A CV of "{title}", {bare.min():g}, was read as {bare.min():g}%, since its heading has a % sign. '
                f"If it is {100 * bare.min():g}%, write that in the file."
            )
        return np.where(unsigned, spread / 100, spread)
    # CVs of one survey seldom differ twentyfold, so a column that does has both fractions and percentages.
    if signed.any() or (bare.max() > 2 and bare.min() < min(1, bare.max() / 20)):
        examples = [*bare[bare < 1][:1], *bare[bare >= 1][:1]]
        taken = " and ".join(f"{one:g} as {one * (100 if one < 1 else 1):g}%" for one in examples)
        warnings.append(
            f'The CVs of "{title}" are written in more than one way, so each was read by its size: {taken}. '
            "If that is wrong, give each a % sign in the file."
        )
        return np.where(unsigned & (spread >= 1), spread / 100, spread)
    if bare.max() <= 2:
        return spread
    percentages = np.median(bare) > 1
    warnings.append(
        f'The CVs of "{title}" were read as percentages.'
        if percentages
        else f'The CVs of "{title}" were read as fractions, so {bare.max():g} is {100 * bare.max():g}%. '
        "If that is wrong, give each a % sign in the file."
    )
    return spread / 100 if percentages else spread


def errors_in_cells(
    title: str,
    column: NumberReader,
    mark: str,
    values: Floats,
    reading: ReadOptions,
    warnings: list[str],
    caption: str,
) -> Floats:
    """Read the errors that are written beside the figures; NaN where a cell has none."""
    errors = np.full(len(values), np.nan)
    spread, low, high = (column.part(name, mark) for name in ("spread", "low", "high"))
    half = _half_width(values, low, high)
    signed, cvs = np.zeros(len(values), bool), {}
    signed[[index for index, cell in column.estimates.items() if "%" in cell.spread]] = True
    for index, cell in column.estimates.items():
        named = cell.name if error_role(cell.name) else title
        kind = role.kind if (role := error_role(named)) else ""
        if cell.low and cell.value:
            if not low[index] <= values[index] <= high[index]:
                cause = f'in "{tidy(column.cells[index])}" the figure is not between its limits. Correct it.'
                raise InputError(cause, column.place(index))
            errors[index] = half[index] / _multiple(f"{cell.name} {title} {caption}", title, reading, warnings)
        elif cell.spread and (cell.sign or kind):
            errors[index] = spread[index] * (abs(values[index]) if "%" in cell.spread else 1)
            if kind == "cv" and "%" not in cell.spread:
                if named not in cvs:
                    cvs[named] = _from_cv(spread, signed, "%" in named, title, warnings)
                errors[index] = cvs[named][index] * abs(values[index])
            elif kind == "margin" or (
                not kind and (reading.limits or "±" in caption or _LEVEL.search(f"{cell.name} {title}"))
            ):
                errors[index] /= _multiple(f"{cell.name} {title} {caption}", title, reading, warnings)
            elif not kind:
                warnings.append(
                    f'The ± in "{title}" was read as a standard error. If it is a 95% limit, give --limits 95.'
                )
    return errors


def separate_errors(
    series: Mapping[str, Floats],
    percent: Mapping[str, NDArray[np.bool_]],
    ranges: set[str],
    reading: ReadOptions,
    warnings: list[str],
    caption: str = "",
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Take out the columns that are errors of others, and return the series and their standard errors.

    `percent` marks the cells that had a % sign. The columns in `ranges` hold half the width of a range.
    """
    roles = {title: role for title in series if (role := error_role(title))}
    if any(words(title) in (("ne",), ("nw",), ("sw",)) for title in series):  # then SE is the south-east
        roles = {title: role for title, role in roles.items() if words(title) != ("se",)}
    order = list(series)
    plain = [title for title in order if title not in roles]
    kept, errors = dict(series), {}

    def owners(title: str) -> list[str]:
        """The nearest on the left first."""
        at = order.index(title)
        named = [one for one in plain if roles[title].stem <= set(words(one))]
        exact = [one for one in named if roles[title].stem == set(words(one)) - _FILLERS and roles[title].stem]
        return sorted(exact or named, key=lambda one: (order.index(one) > at, abs(order.index(one) - at)))

    def give(owner: str, found: Floats, *used: str) -> None:
        errors[owner] = np.where(errors[owner] > 0, errors[owner], found) if owner in errors else found
        for title in used:
            del kept[title]

    # A standard error is the most direct, so it wins where several are given.
    for title in sorted(
        roles, key=lambda one: ["se", "variance", "cv", "sd", "margin", "low", "high"].index(roles[one][0])
    ):
        kind, spread = roles[title].kind, series[title]
        if kind == "high" or not (near := owners(title)):
            continue
        if kind == "low":
            uppers = [one for one in kept if roles.get(one) == ("high", roles[title].stem)]
            for upper in sorted(uppers, key=lambda one: abs(order.index(one) - order.index(title) - 1))[:1]:
                for owner in [one for one in near if _between(spread, series[one], series[upper])][:1]:
                    said = [] if owner in errors and not np.isnan(errors[owner][spread >= 0]).any() else warnings
                    half = _half_width(series[owner], spread, series[upper])
                    give(owner, half / _multiple(f"{title} {caption}", owner, reading, said), title, upper)
            continue
        if (spread < 0).any():
            continue
        owner, values = near[0], series[near[0]]
        if len(near) > 1 and owner not in errors:
            warnings.append(
                f'"{title}" was read as the error of "{owner}". If it is that of "{near[1]}", '
                f'head it "{near[1]} {title}".'
            )
        signed = percent.get(title, np.zeros(len(spread), bool))
        relative = "%" in re.sub(rf"{_LEVEL.pattern} ?%", "", title)
        if kind == "cv":
            found = _from_cv(spread, signed, relative, owner, warnings) * np.abs(values)
        elif relative and title not in ranges:
            found = np.where(signed, spread, spread / 100) * np.abs(values)
        else:
            found = np.where(signed, spread * np.abs(values), np.sqrt(spread) if kind == "variance" else spread)
            if signed.any() and len(bare := spread[~signed & (spread > 0)]):
                warnings.append(
                    f'Only some of "{title}" have a % sign, and the others, such as {bare[0]:g}, were not read as '
                    "percentages. If they are, add the sign in the file."
                )
        if kind == "margin":
            found = found / _multiple(f"{title} {caption}", owner, reading, [] if owner in errors else warnings)
        if kind == "sd" and owner not in errors:
            warnings.append(f'"{title}" was read as the standard error of "{owner}".')
        give(owner, found, title)
    return kept, errors


def _between(low: Floats, values: Floats, high: Floats) -> bool:
    known = ~np.isnan(low + values + high)
    return bool(known.any() and ((low <= values) & (values <= high))[known].mean() >= 0.8)
