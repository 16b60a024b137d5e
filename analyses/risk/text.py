"""The risk in sentences."""

import math
from collections.abc import Iterable

from ...engine.numbers import (
    format_number,
    format_range,
    format_rounded,
    format_sampled_chance,
    format_time,
    format_year,
)
from ...engine.phrases import listed, mid_sentence, quoted, sentence_case
from ...engine.simulation.starting import value_title
from ...engine.study.caveats import DOUBTFUL, forecast_notes
from ...engine.study.study import BASELINE, Study
from .futures import Futures
from .policies import PolicyRisks
from .red_list import LEAST_FALLS, RedList
from .spread import DoubtAndChance

NO_CHANCE = (
    "The model has no chance in it, so these figures leave out good and bad years and the luck of small numbers. "
    "They are surer than they should be."
)
NO_DOUBT = "These figures take every value in the model as known. Doubt about them would widen the range of futures."
SMALL_NUMBERS = (
    "Below about 50 animals, the luck of single births and deaths matters. This model leaves it out, so the true risk "
    "may be much higher. A model of whole animals includes it."
)
NO_LISTING = (
    "Criteria B, C and D are not assessed, and a small range or population can meet them whatever its trend. These are "
    "figures for an assessor, and no listing. The Red List counts mature individuals, across the whole range."
)
_FEW_ANIMALS = 50
_MOST_NAMED = 4


def chance_text(futures: Futures, chance: float, runs: int | None = None) -> str:
    """Word a chance. A study with only one future has none to give, so it says what happens."""
    if not futures.varies and not math.isnan(chance):
        return "yes" if chance else "no"
    return format_sampled_chance(chance, runs or futures.runs)


def subject(futures: Futures) -> str:
    """Name the watched variable for use inside a sentence, as in "the rhinos"."""
    title = mid_sentence(futures.case.model.title(futures.variable))
    return title if title.startswith("the ") else f"the {title}"


def fall_phrase(futures: Futures) -> str:
    """Word the fall, as in "the rhinos falling below 20"."""
    stock = futures.case.model.stocks.get(futures.variable)
    if stock and stock.whole and 0 < futures.threshold <= 1:
        return f"{subject(futures)} dying out"
    return f"{subject(futures)} falling below {format_number(futures.threshold, 6)}"


def time_phrase(futures: Futures, time: float) -> str:
    """Word a time. A calendar year stands alone, and any other time follows its unit: "2050", "year 100"."""
    if 1000 <= time < 3000 and futures.case.time.unit.lower().startswith("y"):
        yearly = len(futures.time) < 2 or futures.time[1] - futures.time[0] > 0.999
        return format_year(time) if yearly else format_time(round(time, 2))
    return f"{futures.case.time.unit.removesuffix('s') or 'time'} {format_time(time)}"


def _under(risks: PolicyRisks, name: str) -> str:
    title = risks.policies[name].case.title
    return "with no change" if name == BASELINE and title == "No change" else f"under {quoted(title)}"


def risk_sentence(risks: PolicyRisks) -> str:
    """Give the chance of the fall under the policy in view."""
    focus = risks.focus
    lead = f"{_under(risks, risks.in_view)}, " if len(risks.policies) > 1 else ""
    end = time_phrase(focus, focus.time[-1])
    if focus.varies:
        start = risks.question.start(focus.case)
        period = f"between {time_phrase(focus, start)} and {end}" if start > focus.time[0] else f"by {end}"
        said = sentence_case(
            f"{lead}the chance of {fall_phrase(focus)} {period} is {chance_text(focus, focus.chance)}."
        )
        if focus.chance_by(start) > 0.5:
            said += f" In most futures it is below that already in {time_phrase(focus, start)}, when the count starts."
        return said
    when = time_phrase(focus, focus.time[focus.below.argmax()])
    course = f"shows {fall_phrase(focus)} by {when}" if focus.chance else f"does not show {fall_phrase(focus)} by {end}"
    return sentence_case(f"{lead}the model's one future {course}. It can give no odds, because nothing in it varies.")


def comparison_sentence(risks: PolicyRisks) -> str:
    """Say how the other policies compare, naming together those that these runs cannot tell from the safest."""
    policies, focus = risks.policies, risks.focus
    if len(policies) < 2 or not focus.varies:
        return ""
    worded = {name: chance_text(futures, futures.chance) for name, futures in policies.items()}
    if len(set(worded.values())) == 1:
        return "It is the same under every policy."
    least, most = (pick(policies, key=lambda name: policies[name].chance) for pick in (min, max))
    # Two standard errors of a difference between independent samples, which overstates that of paired ones.
    margin = 2 * math.sqrt(2 * policies[least].chance * (1 - policies[least].chance) / policies[least].runs)
    safest = [
        name
        for name, futures in policies.items()
        if futures.chance <= policies[least].chance + margin or worded[name] == worded[least]
    ]
    sentences = []
    if risks.in_view != BASELINE:
        same = worded[BASELINE] == worded[risks.in_view]
        sentences.append(f"It is {'about the same' if same else worded[BASELINE]} {_under(risks, BASELINE)}.")
    if risks.in_view in safest:
        sentences.append("No other policy clearly does better.")
    else:
        titles = listed([quoted(policies[name].case.title) for name in safest], _MOST_NAMED)
        about = "about " if len({worded[name] for name in safest}) > 1 and worded[least][0].isdigit() else ""
        sentences.append(f"It is lowest, at {about}{worded[least]}, with {titles}.")
    if most not in safest and worded[most] not in (worded[BASELINE], worded[risks.in_view]):
        sentences.append(f"It is highest, at {worded[most]}, with {quoted(policies[most].case.title)}.")
    return " ".join(sentences)


def level_sentence(futures: Futures) -> str:
    """Give the median at the end, with the range that holds 90% of the futures."""
    if not futures.varies:
        return ""
    low, median, high = futures.quantiles[[0, 2, 4], -1]
    decimals = decimals_of(futures)
    return (
        f"In {time_phrase(futures, futures.time[-1])}, the middle future has about "
        f"{format_rounded(median, low, high, decimals)}, and nine in ten have {format_range(low, high, decimals)}."
    )


def decimals_of(futures: Futures) -> int | None:
    """Return 0 decimals if the median ever reaches 10, or else None. Counts of animals are written whole."""
    return 0 if futures.quantiles[2].max() >= 10 else None


def omissions(question_fixes_values: bool, futures: Futures) -> list[str]:
    """Say what the chances leave out."""
    if not futures.varies:
        return []
    if not futures.case.model.is_random:
        return [NO_CHANCE]
    model, present = futures.case.model, futures.quantiles[2, 0]
    # A stock that starts under 2 is a density or a share, and no head count.
    counted = futures.variable in model.stocks and present >= 2 and not any(s.whole for s in model.stocks.values())
    notes = [SMALL_NUMBERS] if counted and min(present, futures.threshold) < _FEW_ANIMALS else []
    if question_fixes_values:
        return [*notes, "The values are held fixed, as asked, so these figures leave out doubt about them."]
    return notes if futures.sampling.varied else [*notes, NO_DOUBT]


def risk_caveats(study: Study, futures: Futures, warnings: Iterable[str]) -> list[str]:
    """List what a reader of these chances must know, the gravest first."""
    doubtful = [caution for caution in study.cautions if caution.startswith(DOUBTFUL)]
    return list(
        dict.fromkeys([*doubtful, *omissions(False, futures), *warnings, *forecast_notes(study), *study.cautions])
    )


def basis_note(futures: Futures) -> str:
    """Say what the futures differ in."""
    if not futures.varies:
        return ""
    model = futures.case.model
    titles = [*dict.fromkeys(mid_sentence(value_title(model, varied.name)) for varied in futures.sampling.varied)]
    parts = [listed(titles) if len(titles) <= _MOST_NAMED else f"{len(titles)} uncertain values"] if titles else []
    parts += ["their luck"] if model.is_random else []
    return (
        f"The {futures.runs:,} futures differ in {', and in '.join(parts)}. "
        "They allow only for what the study treats as uncertain."
    )


def spread_sentences(spread: DoubtAndChance) -> tuple[str, str]:
    """Give the split between doubt and chance, and then what the risk would be without the doubt."""
    whole, fixed, (time, share) = spread.whole, spread.fixed, spread.last
    if math.isnan(share):
        return "The futures do not differ, so there is no spread to explain.", ""
    if not whole.case.model.is_random:
        return "All of the spread is doubt about values, because the model has no chance in it.", ""
    if not whole.sampling.varied:
        return "All of the spread is chance, because the study takes every value as known.", ""
    percent = min(max(5 * round(20 * share), 0), 100)
    doubt, chance = {0: ("under 5%", "The rest"), 100: ("over 95%", "The rest")}.get(
        percent, (f"about {percent}%", f"The other {100 - percent}%")
    )
    return (
        f"By {time_phrase(whole, time)}, {doubt} of the spread is doubt about values, which more data could reduce. "
        f"{chance} is chance, which no survey can remove.",
        f"If the best estimates were known to be right, the chance of {fall_phrase(whole)} would be "
        f"{chance_text(fixed, fixed.chance)}. With the doubt it is {chance_text(whole, whole.chance)}.",
    )


def red_list_sentences(figures: RedList) -> tuple[str, str]:
    """Give the gravest fall that is more likely than not, or else the mildest, and then criterion E's outcome."""
    futures = figures.futures
    given = [reduction for reduction in figures.reductions if reduction.falls is not None]
    decline = "The study does not cover three generations, so it gives no figure for criterion A."
    if given:
        likely = [name for name, fall in LEAST_FALLS.items() if any(entry.chance_of(fall) >= 0.5 for entry in given)]
        category = likely[-1] if likely else next(iter(LEAST_FALLS))
        least = LEAST_FALLS[category]
        worst = max(given, key=lambda reduction: reduction.chance_of(least))
        start, stop = map(format_year, worst.span)
        span = f"in some three generations between {start} and {stop}" if worst.criterion == "A4" else ""
        span = span.replace("three generations", "ten years") if 3 * figures.generation < 10 else span
        fall = f"a fall of {least:.0%} or more {span or f'from {start} to {stop}'}"
        chance = chance_text(futures, worst.chance_of(least), None if worst.falls is None else len(worst.falls))
        chance = f"at least {chance}" if worst.remark and chance[0].isdigit() else chance
        decline = (
            f"The chance of {fall} is {chance} (criterion {worst.criterion}'s threshold for {category})."
            if futures.varies
            else f"The model's one future {'has' if worst.chance_of(least) else 'does not have'} {fall}."
        )
    known = [extinction for extinction in figures.extinctions if not math.isnan(extinction.chance)]
    met = [extinction for extinction in known if extinction.chance >= extinction.needed]
    if not (known and futures.varies):
        return decline, "It gives no figure for criterion E, the chance of extinction."
    close = [extinction for extinction in known if extinction.is_close(futures.runs)]
    shown = (met or close or known[:1])[-1]
    chance = (
        f"The chance of extinction within {format_number(shown.years)} years is {chance_text(futures, shown.chance)}"
    )
    verdict = "is too close to call against" if shown in close else "reaches" if met else "is under"
    return decline, f"{chance}, which {verdict} criterion E's {shown.needed:.0%} for {shown.category}."


def red_list_notes(figures: RedList) -> list[str]:
    """Say what could not be worked out, and what the figures assume."""
    futures = figures.futures
    notes = [reduction.remark for reduction in figures.reductions if reduction.remark]
    if any(math.isnan(extinction.chance) for extinction in figures.extinctions):
        notes.append(f"Criterion E is not given past {format_year(futures.time[-1])}, the model's horizon.")
    assumed = (
        f"A generation is taken as {format_number(figures.generation)} years, extinction as falling below "
        f"{format_number(futures.threshold)}, and the model as holding until {format_year(futures.time[-1])}."
    )
    return [*notes, assumed, NO_LISTING]
