"""The risk as tables, for reading and for other programs."""

import math
from typing import Any

import numpy as np

from ...engine.formats.tables import Cell, Table
from ...engine.montecarlo.ensemble import QUANTILES
from ...engine.numbers import format_estimate, format_number, format_rounded, format_year
from ...engine.study.study import Study
from .futures import Futures
from .past import whole_course
from .policies import PolicyRisks
from .red_list import LEAST_FALLS, RedList
from .spread import DoubtAndChance
from .text import chance_text, decimals_of, time_phrase

_PERCENTS = [f"{100 * quantile:.0f}" for quantile in QUANTILES]
_MILESTONES = 4
_NOT_GIVEN = "not given"


def milestones(futures: Futures, start: float) -> list[float]:
    """Choose a few round times after `start`, the last being the end of the run."""
    end = float(futures.time[-1])
    if end <= start:
        return [end]
    least = (end - start) / _MILESTONES
    power = 10 ** math.floor(math.log10(least))
    gap = next(power * size for size in (1, 2, 2.5 if power > 1 else 5, 5, 10) if power * size >= least)
    wanted = [gap * count for count in range(math.floor(start / gap), math.ceil(end / gap))]
    rows = np.searchsorted(
        futures.time, [time - 1e-9 * gap for time in wanted if start + gap / 3 < time < end - gap / 3]
    )
    return list(dict.fromkeys([*futures.time[rows].tolist(), end]))


def risk_table(risks: PolicyRisks, as_text: bool = True) -> Table:
    """A row for each policy: its chance of the fall by a few times, and its level at the end."""
    focus = risks.focus
    times = milestones(focus, risks.question.start(focus.case))
    level = f"{focus.case.model.title(focus.variable)} in {time_phrase(focus, times[-1])}"
    headers = ["Policy", *(f"By {time_phrase(focus, time)}" for time in times)]
    ranged = f"{level} (90% range)" if focus.varies else level
    headers += [ranged] if as_text else [f"{level}, {name}" for name in ("5%", "median", "95%")]
    rows: list[list[Cell]] = []
    for futures in risks.policies.values():
        chances, (low, median, high) = map(futures.chance_by, times), futures.quantiles[[0, 2, 4], -1].tolist()
        if not as_text:
            rows.append([futures.case.title, *chances, low, median, high])
            continue
        decimals = decimals_of(focus)
        figure = format_estimate(median, low, high, decimals) if futures.varies else format_rounded(median)
        rows.append([futures.case.title, *(chance_text(futures, chance) for chance in chances), figure])
    return Table.of_rows("Risk", headers, rows)


def futures_table(study: Study, futures: Futures) -> Table:
    """A row for each time, any estimated past included: the chance of the fall so far, and the quantiles."""
    time, below, quantiles = whole_course(study, futures)
    headers = ["time", "below", *(f"{percent}%" for percent in _PERCENTS)]
    return Table("Risk", headers, [time, below, *quantiles])


def decline_table(figures: RedList, as_text: bool = True) -> Table:
    """Tabulate the declines under the Red List's criterion A, against each category's threshold."""
    futures = figures.futures
    meanings = {"A2": "A2, past", "A3": "A3, future", "A4": "A4, worst span"}
    thresholds = [f"{name} ({fall:.0%})" for name, fall in LEAST_FALLS.items()]
    rows: list[list[Cell]] = []
    for reduction in figures.reductions:
        chances, falls = list(map(reduction.chance_of, LEAST_FALLS.values())), reduction.falls
        low, median, high = [math.nan] * 3 if falls is None else np.quantile(falls, (0.05, 0.5, 0.95)).tolist()
        if not as_text:
            rows.append([reduction.criterion, *reduction.span, low, median, high, *chances])
            continue
        row: list[Cell] = [meanings[reduction.criterion], " to ".join(map(format_year, reduction.span))]
        if falls is None:
            rows.append([*row, *[_NOT_GIVEN] * 4])
            continue
        change = f"{_change(median)} ({_change(high)} to {_change(low)})" if futures.varies else _change(median)
        rows.append([*row, change, *(chance_text(futures, chance, len(falls)) for chance in chances)])
    first = ["Period", "Change (90% range)"] if as_text else ["From", "To", "Fall, 5%", "Fall, median", "Fall, 95%"]
    return Table.of_rows("Criterion A", ["Criterion", *first, *thresholds], rows)


def _change(fall: float) -> str:
    """Write a fall as a change in per cent, rounded towards zero so that 29.6% is never shown as 30%."""
    percent = math.trunc(round(-100 * fall, 6))
    return f"+{format_rounded(percent)}%" if percent > 99 else f"{percent:+d}%".replace("-", "−").replace("+0", "0")


def extinction_table(figures: RedList, as_text: bool = True) -> Table:
    """Tabulate the chances of extinction under the Red List's criterion E."""
    rows: list[list[Cell]] = []
    for extinction in figures.extinctions:
        category, years, needed, chance = extinction
        if not as_text:
            rows.append([category, years, chance, needed, None if math.isnan(chance) else int(chance >= needed)])
            continue
        row: list[Cell] = [category, f"{format_number(years)} years"]
        if math.isnan(chance) or not figures.futures.varies:
            rows.append([*row, _NOT_GIVEN, f"{needed:.0%}", ""])
            continue
        verdict = "Yes" if chance >= needed else "No"
        verdict = "Too close to call" if extinction.is_close(figures.futures.runs) else verdict
        rows.append([*row, chance_text(figures.futures, chance), f"{needed:.0%}", verdict])
    return Table.of_rows("Criterion E", ["Category", "Within", "Chance of extinction", "Needed", "Reached"], rows)


def futures_data(study: Study, futures: Futures) -> dict[str, Any]:
    """Return the chance of the fall and the quantiles over time, for JSON."""
    time, below, quantiles = whole_course(study, futures)
    return {
        "time": time.tolist(),
        "below": below.tolist(),
        "quantiles": dict(zip(_PERCENTS, quantiles.tolist(), strict=True)),
        "of": futures.variable,
        "threshold": futures.threshold,
        "runs": futures.runs,
    }


def policies_data(risks: PolicyRisks) -> dict[str, Any]:
    """Return each policy's chance of the fall over time, for JSON."""
    return {
        name: {"title": futures.case.title, "below": whole_course(risks.question.study, futures)[1].tolist()}
        for name, futures in risks.policies.items()
    }


def spread_data(spread: DoubtAndChance) -> dict[str, Any]:
    """Return the share of the spread that is due to doubt about values, over time, for JSON."""
    shares = [None if math.isnan(share) else share for share in spread.doubt.tolist()]
    return {"time": spread.time.tolist(), "share": shares, "below_at_fixed_values": spread.fixed.chance}


def red_list_data(figures: RedList) -> dict[str, Any]:
    """Return the figures for the Red List's criteria A and E, for JSON."""
    data: dict[str, Any] = {"generation": figures.generation, "present": figures.present}
    for reduction in figures.reductions:
        falls = reduction.falls
        data[reduction.criterion] = None
        if falls is not None:
            data[reduction.criterion] = {
                "span": list(map(float, reduction.span)),
                "fall": dict(zip(_PERCENTS, np.quantile(falls, QUANTILES).tolist(), strict=True)),
                "at_least": {f"{100 * fall:.0f}": reduction.chance_of(fall) for fall in LEAST_FALLS.values()},
            }
    data["E"] = {
        category: {"years": years, "needed": needed, "chance": None if math.isnan(chance) else chance}
        for category, years, needed, chance in figures.extinctions
    }
    return data
