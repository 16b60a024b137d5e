"""The results in plain sentences."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ...engine.numbers import format_chance, format_number, format_quantity, format_time
from ...engine.phrases import mid_sentence, sentence_case
from ...engine.simulation.case import Case
from ..what_if.periods import dated
from .bifurcation import Bifurcation, Point
from .equilibria import Equilibria
from .levers import Elasticities, Tipping
from .maps import ParameterMap

POINT_NAMES = {
    "fold": "Fold",
    "transcritical": "Transcritical",
    "pitchfork": "Pitchfork",
    "hopf": "Hopf",
    "flip": "Flip",
    "border": "Kink",
    "boundary": "Boundary",
}
_STEEP = 5  # past this elasticity, a change of 1% is too large for the slope to describe
_MEANINGS = {
    "fold": "Two equilibria meet and vanish",
    "transcritical": "Two equilibria cross and exchange stability",
    "pitchfork": "One equilibrium splits into three",
    "hopf": "Cycles begin or end",
    "flip": "Overshooting at each step begins or ends",
    "border": "Stability changes at a kink in the equations",
    "boundary": "A stock reaches zero, and the equilibrium ends",
}


def setting_text(case: Case, name: str, value: float) -> str:
    """Write a parameter's value to four significant figures, or as a calendar year."""
    return format_quantity(value, case.model.parameters[name].unit, 4)


def small_print(case: Case, notes: Iterable[str], warnings: Iterable[str]) -> str:
    """Join a chart's notes and warnings, saying so if any parameter's value is illustrative."""
    illustrative = any(parameter.basis == "illustrative" for parameter in case.model.parameters.values())
    return " ".join([*notes, *["Some parameter values are illustrative."] * illustrative, *dict.fromkeys(warnings)])


def meaning(point: Point, case: Case) -> str:
    """Say what happens at a bifurcation point."""
    period = f", with a period of {format_number(point.period)} ({case.time.unit})" if point.period else ""
    return (
        f"{_MEANINGS[point.kind]}{period if point.kind == 'hopf' else ''}{'' if point.decisive else '; none is stable'}"
    )


def equilibria_summary(equilibria: Equilibria) -> str:
    """Say how many equilibria there are, and where the stocks can settle."""
    count, stable = len(equilibria.points), [point for point in equilibria.points if point.stable]
    if not count:
        if len(equilibria.continuum):
            return "The stocks can rest at many levels. The equilibria form a line or surface."
        if equilibria.held:
            return "The stocks can come to rest only where one is held at zero. There is no equilibrium."
        return "The stocks cannot all come to rest. There is no equilibrium."
    opening = "There is one equilibrium" if count == 1 else f"There are {count} equilibria"
    if not stable:
        decided = not any(point.kind.startswith("borderline") for point in equilibria.points)
        settles = equilibria.held or len(equilibria.continuum) or not decided
        verdict = f"{'it is not' if count == 1 else 'none is'} {'stable' if decided else 'shown to be stable'}"
        return f"{'' if settles else 'A run does not settle. '}{opening}, and {verdict}."
    if len(equilibria.attractors) > 1:
        return f"Where a run ends depends on where it starts. {opening}, {len(stable)} of them stable."
    title = equilibria.dynamics.case.model.title
    levels = "; ".join(f"{title(name)} {format_number(level, 4)}" for name, level in [*stable[0].state.items()][:6])
    which = "it is" if count == 1 else "only this one is"
    return f"The stocks can settle at these levels: {levels}. {opening}, and {which} stable."


def bifurcation_summary(diagram: Bifurcation, shown: Sequence[str] = ()) -> str:
    """Describe a bifurcation diagram in sentences.

    `shown` are the stocks whose peaks are worth a mention; by default all.
    """
    title, span = diagram.dynamics.case.model.title, diagram.span
    write = partial(setting_text, diagram.dynamics.case, span.name)
    values = list(dict.fromkeys(write(point.value) for point in diagram.points if point.decisive))
    ends = f"{write(span.low)} to {write(span.high)}"
    if values:
        sentences = [f"The stable equilibria change where {title(span.name)} passes {' and '.join(values)}."]
    elif any(branch.stable for branch in diagram.branches):
        sentences = [f"No bifurcation of a stable equilibrium was found as {title(span.name)} goes from {ends}."]
    else:
        sentences = [f"No stable equilibrium was found as {title(span.name)} goes from {ends}."]
    if not values and (shift := diagram.shift):
        levels = f"{format_number(shift.low)} and {format_number(shift.high)}"
        sentences.append(f"It moves an equilibrium of {title(shift.stock)} between {levels}.")
    sentences += [
        f"The stable level of {title(peak.stock)} peaks at {format_number(peak.level)}, "
        f"where {title(span.name)} is {format_number(peak.value)}."
        for peak in diagram.peaks
        if not shown or peak.stock in shown
    ]
    return " ".join(sentences)


def map_summary(mapped: ParameterMap) -> str:
    """Say what range a map's outcome covers or, for an event, on what share of the map it is true."""
    measure = mapped.measure
    values = mapped.values[np.isfinite(mapped.values)]
    if measure.kind == "event":
        return f"“{measure.title}” is true on {format_chance(float(values.mean()))} of this map."
    if not len(values):
        return f"{measure.title} has no finite value on this map."
    outcome = measure.case.model.outcomes.get(measure.text)
    if outcome and outcome.decimals is not None and measure.kind == "number":
        values = values.round(outcome.decimals)
    write = format_time if measure.kind == "time" else lambda value: format_number(value, 4)
    line = f" The contour is at {write(mapped.level)}." if mapped.contour and mapped.level is not None else ""
    return f"{measure.title} runs from {write(values.min())} to {write(values.max())} on this map.{line}"


def elasticities_summary(result: Elasticities) -> str:
    """Give a quantity's value, and say which parameter moves it most."""
    opening = f"{result.measure.title} is {format_number(result.value, 4)}."
    name, share = next(iter(result.elasticities.items()), ("", 0))
    if not share:
        return opening
    title, verb = result.measure.case.model.title(name), "raises" if result.raises(name) else "lowers"
    if abs(share) > _STEEP:
        size = format_number(share)
        return f"{opening} {title} moves it most, with an elasticity of {size}, which holds only for tiny changes."
    return f"{opening} {title} moves it most: 1% more {verb} it by {format_number(abs(share))}%."


def move_needed(tipping: Tipping) -> str:
    """Say which way and how far a lever must move to flip the outcome."""
    if tipping.value is None:
        return "No value in its range flips it"
    change = tipping.value - tipping.now
    share = f" ({format_number(100 * abs(change / tipping.now))}%)" if tipping.now else ""
    return f"{'Up' if change > 0 else 'Down'} by {format_number(abs(change), 4)}{share}"


def tipping_summary(tippings: Sequence[Tipping]) -> str:
    """Say whether a condition holds now, and which moves of the levers flip it."""
    first = tippings[0]
    case = first.measure.case
    title = case.model.title
    moves = [
        f"{mid_sentence(title(tipping.span.name))} {'rises' if tipping.value > tipping.now else 'falls'} "
        f"from {setting_text(case, tipping.span.name, tipping.now)} "
        f"to {setting_text(case, tipping.span.name, tipping.value)}"
        for tipping in tippings
        if tipping.value is not None
    ]
    outcome = case.model.outcomes.get(first.measure.text)
    if outcome and outcome.phrase and first.measure.kind == "event":
        event, now = dated(outcome.phrase, case.time), "does" if first.holds else "does not"
        if moves:
            said = f"{sentence_case(event)} {'unless' if first.holds else 'if'} {', or '.join(moves)}."
        else:
            which = "No one lever" if len(tippings) > 1 else f"No value of {mid_sentence(title(first.span.name))}"
            said = f"{which} changes whether {event}: that {now} happen over the whole range."
        return f"{said} Each lever moves alone, with all else at its stated value and no allowance for uncertainty."
    opening = f"“{first.condition}” is {'true' if first.holds else 'false'} now."
    if not moves:
        which = (
            "No lever flips it alone within its"
            if len(tippings) > 1
            else f"{title(first.span.name)} cannot flip it in this"
        )
        return f"{opening} {which} range."
    return f"{opening} It turns {'false' if first.holds else 'true'} once {', or '.join(moves)}."
