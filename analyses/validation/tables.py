"""Tables of findings, rates, rules and loops."""

import math
from collections.abc import Sequence

from ...engine.formats.tables import Cell, Table
from ...engine.model.model import Model
from ...engine.numbers import format_chance, format_time
from .loops import FeedbackLoop, Loops
from .rates import Rates
from .review import TOPICS, CheckResult, Status

STATUS_TITLES: dict[Status, str] = {"passed": "Passed", "warning": "Warning", "failed": "Failed", "skipped": "Not run"}


def in_order(results: Sequence[CheckResult]) -> list[CheckResult]:
    """Sort the results of checks by topic."""
    return sorted(results, key=lambda one: list(TOPICS).index(one.topic))


def results_table(results: Sequence[CheckResult]) -> Table:
    """Tabulate the results of checks, by topic."""
    rows = [
        (TOPICS[check.topic], check.title, STATUS_TITLES[check.status], check.detail, check.place, check.term)
        for check in in_order(results)
    ]
    return Table.of_rows("Checks", ["Topic", "Check", "Result", "Detail", "Place", "Term at fault"], rows)


def rates_table(rates: Rates, as_text: bool = False) -> Table:
    """Tabulate how often each extreme condition arises, leaving out columns that are empty."""

    def chance(value: float | None) -> Cell:
        return None if value is None or math.isnan(value) else format_chance(value, 1) if as_text else value

    rows: list[list[Cell]] = []
    for condition in rates.conditions:
        rate, reading = condition.simulated, condition.network
        low, high = rate.interval if rate and rate.counted.sum() > 1 else (None, None)
        network = [chance(getattr(reading, key, None)) for key in ("published", "chance", "direct")]
        interval = [chance(low), chance(high)]
        simulation = [
            chance(rate and rate.value),
            *([interval[0] and "{} to {}".format(*interval)] if as_text else interval),
        ]
        rows.append(
            [
                condition.title,
                *network,
                *simulation,
                chance(condition.limit),
                rates.where(rate, 1 if as_text else 2) if rate else "",
            ]
        )
    headers = [
        "Condition",
        "Published",
        "Network",
        "Network without intervals",
        "Simulation",
        *(["95% interval"] if as_text else ["95% from", "95% to"]),
        "Limit",
        "Most with",
    ]
    table = Table.of_rows("Extreme conditions", headers, rows)
    used = [index for index, column in enumerate(table.columns) if any(cell not in (None, "") for cell in column)]
    return Table(table.title, [headers[index] for index in used], [table.columns[index] for index in used])


def loop_names(loops: Loops) -> list[str]:
    """Name the loops R1, B1, B2…, as modellers number them. C is one that changes."""
    letters = [{"reinforcing": "R", "balancing": "B", "changing": "C"}.get(loop.polarity, "L") for loop in loops.loops]
    return [f"{letter}{letters[: index + 1].count(letter)}" for index, letter in enumerate(letters)]


def polarity_text(loop: FeedbackLoop) -> str:
    """Word a loop's polarity, with any change or idleness in the run."""
    text = loop.polarity.capitalize()
    if loop.turns is not None:
        text = f"{loop.begins.capitalize()} at first; changes by {format_time(float(f'{loop.turns:.6g}'))}"
    elif loop.polarity == "unknown":
        text = "No sign in this run"
    return text + " (idle in this run)" * loop.idle


def loop_path(model: Model, loop: FeedbackLoop) -> str:
    """Write a loop as its variables' titles joined by arrows, back to the first."""
    return " → ".join(model.title(name) for name in (*loop.variables, loop.variables[0]))


def loops_table(model: Model, loops: Loops) -> Table:
    """Tabulate each feedback loop's name, polarity and path."""
    named = zip(loop_names(loops), loops.loops, strict=True)
    rows = [(name, polarity_text(loop), loop_path(model, loop)) for name, loop in named]
    return Table.of_rows("Feedback loops", ["Loop", "Polarity", "Path"], rows)


def loops_summary(loops: Loops) -> str:
    """Say how many feedback loops there are, of each polarity."""
    count = len(loops.loops)
    if not count:
        return "The model has no feedback loop."
    words = {"reinforcing": "reinforcing", "balancing": "balancing", "changing": "changing", "unknown": "with no sign"}
    counts = {text: sum(loop.polarity == polarity for loop in loops.loops) for polarity, text in words.items()}
    text = f"{count} feedback loop{'s' * (count > 1)}: {', '.join(f'{n} {text}' for text, n in counts.items() if n)}."
    return text + " There are too many to list them all, so these are the shortest through each link." * (
        not loops.complete
    )
