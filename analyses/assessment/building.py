"""Fill the reserve's template with a set of answers. The study that comes out is not yet fitted."""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from string import Template
from typing import Any

from ...engine.numbers import format_number
from ...engine.phrases import listed, sentence_case
from ...engine.study.study import Study
from ...resources import FOLDER
from .answers import PRICES, Answers, in_dollars
from .records import series_of

_SERIES = {
    "population": ("count", "Counted"),
    "poached": ("poached", "Carcasses found"),
    "cows": ("cows", "Cows counted"),
    "bulls": ("bulls", "Bulls counted"),
}
_LEVERS = {"dehorning": "share_dehorned", "rangers": "rangers", "restocking": "animals_brought_in"}
_OF_HORNS = ("dehorning_interval", "dehorning_effect", "horn_regrowth", "dehorned_today", "dehorning_price")
_RECENT_YEARS = 5  # a trigger waits for a worse year than any of these
_SMALL_HERD, _LONG_HORIZON = 50, 20  # where inbreeding may begin to tell


@cache
def _template() -> dict[str, Any]:
    return tomllib.loads((FOLDER / "templates" / "reserve.toml").read_text(encoding="utf-8"))


def build_study(answers: Answers, start_doubt: float = 3) -> Study:
    """Make the study that the answers describe, with the species' priors and the records as its data.

    The first herd is drawn within `start_doubt` counting errors of its count: widely, since a fit uses that count too.
    """
    values = _words(answers) | _herd(answers) | _actions(answers) | {"start_doubt": start_doubt}
    fields = _filled(_template(), values)
    _add_data(fields, answers)
    _label_sources(fields, answers)
    _keep_actions(fields, answers)
    given = answers.given
    if given.budget is not None:
        fields["decision"] |= {"budget": given.budget, "budget_per": given.budget_per}
    if answers.already_below:  # the chance of ever being under it is no question, so Risk asks its usual one
        del fields["risk"]["below"]
    fields["cautions"] = [*answers.warnings(), *_cautions(answers)]
    return Study.read(fields | {"assessment": given})


def _filled(part: Any, values: Mapping[str, Any]) -> Any:
    """Replace each $name. Text that is nothing but one name takes its value whole, be it a number or a list."""
    if isinstance(part, dict):
        return {key: _filled(one, values) for key, one in part.items()}
    if isinstance(part, list):
        return [_filled(one, values) for one in part]
    if not isinstance(part, str) or "$" not in part:
        return part
    if part[1:] in values:
        value = values[part[1:]]
        return float(f"{value:.8g}") if isinstance(value, float) else value
    return Template(part).substitute({k: f"{v:.8g}" if isinstance(v, float) else v for k, v in values.items()})


def _words(answers: Answers) -> dict[str, Any]:
    given, animals, today, stop = answers.given, answers.species.animals, answers.today, answers.stop
    below = math.ceil(answers["below"])
    shown, name = format_number(below), given.name.strip()
    if answers.already_below:
        event = f"FINAL(population) < {below}", f"Under {shown} in {stop}", f"the herd is still under {shown} in {stop}"
    elif below == 1:
        event = f"EVER(population < 1, {today})", f"Dies out by {stop}", f"the herd dies out by {stop}"
    else:
        event = (
            f"EVER(population < {below}, {today})",
            f"Under {shown} by {stop}",
            f"the herd falls below {shown} by {stop}",
        )
    aim = f"bring the {animals} up to {shown} by" if answers.already_below else f"keep {shown} or more {animals} until"
    if len(answers.counts) > 1:
        evidence = f"The records of {answers.start} to {today} update the species' rates, and give today's herd."
    else:
        evidence = "With a single count, the species' rates stand as they were published."
    return {
        "title": f"{sentence_case(animals)} in {name or 'my reserve'}",
        "question": f"What would best {aim.replace('keep 1 or more', 'keep')} {stop}, and at what cost?",
        "evidence": f"{answers.capacity_words} {evidence}",
        "animals": animals,
        "Animals": sentence_case(animals),
        "rates_source": answers.rates.source or "The reserve's own figures",
        "start": answers.start,
        "today": today,
        "next_year": today + 1,
        "stop": stop,
        "below": below,
        **dict(zip(("event", "event_title", "event_phrase"), event, strict=True)),
        "currency": answers.currency,
        # A unit must be a plain word, whatever sign the currency is written with.
        "money": answers.currency if re.fullmatch(r"[A-Z]{3}", answers.currency) else "money",
    }


def _herd(answers: Answers) -> dict[str, Any]:
    stages, capacity, error, first = answers.stages, answers.capacity, answers["count_error"], answers.records[0]
    count = answers.counts[answers.start]
    others = max(count - (stages.cows * count if first.cows is None else first.cows), 1)
    cows = stages.cows if first.cows is None else first.cows / count
    bulls = stages.bulls / (1 - stages.cows) if first.bulls is None else first.bulls / others

    def spread(share: float, among: float) -> float:
        """Give the binomial doubt about a class, and a little more, since few real herds have the stable make-up."""
        return math.sqrt(among * share * (1 - share) + (0.04 * among) ** 2)

    def moves(key: str) -> list[tuple[int, float]]:
        recorded = {record.year: round(getattr(record, key) or 0) for record in answers.records[1:]}
        return [(year, recorded.get(year, 0)) for year in range(answers.start, answers.today + 2)]

    below, herd = math.ceil(answers["below"]), answers.herd
    edges = {below, *(float(f"{level:.2g}") for level in (herd, 1.5 * herd) if level > 1.15 * below)}
    return {
        **{key: getattr(stages, key) for key in ("calving", "maturing")},
        **{
            f"{one}_mortality": round(getattr(stages, f"{one}_mortality"), 5)
            for one in ("calf", "young", "cow", "bull")
        },
        "calving_sd": 0.18 * stages.calving,
        "growth": f"{stages.growth - 1:.1%}",
        "first_count": count,
        "first_error": first.standard_error or f"count_error * {count:.8g}",
        "cow_share": cows,
        "cow_sd": spread(cows, count) if first.cows is None else 0,
        "bull_share": bulls,
        "bull_sd": spread(bulls, others) if first.bulls is None else 0,
        "calf_share": stages.calves / (1 - stages.cows - stages.bulls),
        "count_error": error,
        "capacity": round(capacity.middle, 1),
        "least_capacity": round(capacity.low, 1),
        "most_capacity": round(capacity.high, 1),
        "capacity_source": capacity.source,
        "crowded": round(0.75 * (answers.given.capacity or capacity.middle)),
        "arrivals": moves("brought_in"),
        "removals": moves("moved_out"),
        "population_edges": [0, *sorted(math.ceil(edge) for edge in edges), math.inf],
    }


def _actions(answers: Answers) -> dict[str, Any]:
    species, horned = answers.species, answers.species.horned
    rangers, extra, animals = answers["rangers_today"], answers["extra_rangers"], answers.restocking
    dehorned, share = answers["dehorned_today"] if horned else 0, answers["dehorn_share"]
    worst = max(record.poached or 0 for record in answers.records if record.year > answers.today - _RECENT_YEARS)
    return {
        "rangers": rangers,
        "more_rangers": rangers + extra,
        "fewest_rangers": max(rangers // 2, 1),
        "most_rangers": max(3 * rangers, rangers + 2 * extra),
        "rangers_title": f"{extra:g} more ranger{'s' * (extra != 1)}",
        "dehorned": dehorned,
        "dehorn_share": share,
        "dehorn_percent": f"{share:.0%}",
        "dehorning_effect": 0.45 if horned else 0,
        "brought_in": animals,
        "most_brought_in": 3 * animals,
        "restocking_title": f"Restocking ({animals} animal{'s' * (animals != 1)})",
        "move_deaths": sum(species.move_deaths) / 2,
        "fewest_move_deaths": species.move_deaths[0],
        "most_move_deaths": species.move_deaths[1],
        "move_source": species.move_source,
        "alarm": max(round(0.05 * answers.herd), math.floor(worst) + 1),
        **_intervals("dehorned", dehorned, share, 1, "{:.0%}"),
        **_intervals("ranger", rangers, rangers + extra, rangers + 2 * extra, "{:g}"),
        **_intervals("brought_in", 0, animals, 3 * animals, "{:g}"),
        **{key: answers[key] for key in PRICES.values()},
    }


def _intervals(name: str, today: float, proposed: float, top: float, form: str) -> dict[str, Any]:
    """Cut a lever for the network, so that today's level and the proposed one each have a narrow interval."""
    near = (proposed - today) / 10
    edges = [today, today + near / 2, proposed - near, *([proposed + near] if top > proposed + 2 * near else []), top]
    states = [f"{form.format(today)} (today)", "In between", f"About {form.format(proposed)}", "More"]
    return {
        f"{name}_top": top,
        f"{name}_edges": [float(f"{edge:.8g}") for edge in edges],
        f"{name}_states": states[: len(edges) - 1],
    }


def _add_data(fields: dict[str, Any], answers: Answers) -> None:
    fields["data"] = {}
    if all(record.standard_error for record in answers.records if record.count is not None):
        del fields["fit"]["parameters"]["count_error"]  # the counts bring their own
    for name, (key, title) in _SERIES.items():
        # The first year's cows and bulls are where the model starts, so they are no evidence about it.
        records = answers.records[1:] if key in ("cows", "bulls") else answers.records
        if series := series_of(records, key, title, answers.given.source or "The reserve's own records."):
            fields["data"][name] = series
        else:
            del fields["fit"]["series"][name]


def _label_sources(fields: dict[str, Any], answers: Answers) -> None:
    for key in ("rangers_today", "dehorned_today", "count_error", *PRICES.values()):
        source = answers.defaults[key].source if getattr(answers.given, key) is None else "The reserve's own figure"
        fields["parameters"][key] |= {"source": source, "basis": "assumed" if source.startswith("Assumed") else None}
    if not answers.species.horned:
        for key in _OF_HORNS:
            fields["parameters"][key] |= {"source": f"Does not apply to {answers.species.animals}", "basis": None}
    for lever, today in (("rangers", "rangers_today"), ("share_dehorned", "dehorned_today")):
        fields["parameters"][lever] |= {key: fields["parameters"][today][key] for key in ("source", "basis")}


def _keep_actions(fields: dict[str, Any], answers: Answers) -> None:
    """Take out the actions that are not on offer, wherever they are named."""
    decision, parameters = fields["decision"], fields["parameters"]
    restocking = fields["scenarios"]["restocking"]
    for action, lever in _LEVERS.items():
        if action not in answers.actions:
            for name in {action, f"{action}-if-needed"} & fields["scenarios"].keys():
                del fields["scenarios"][name]
                decision["actions"].remove(name)
            decision["levers"].remove(lever)
            del fields["networks"]["actions"]["nodes"][lever]
            if not in_dollars(answers.given) and getattr(answers.given, PRICES[action]) is None:
                parameters[lever]["lever"] = False  # it has no price in this currency
    if not answers.actions:
        del fields["networks"]
    if not answers.species.horned:
        parameters["share_dehorned"]["lever"] = parameters["dehorning_interval"]["lever"] = False
        fields["layout"]["hidden"].append("share_dehorned")
        del fields["uncertainty"]["main"]["vary"]["dehorning_effect"]
    decision["policies"] = ["baseline", *decision["actions"]]
    fields["risk"]["policies"] = decision["policies"]
    fields["brief"] = {"scenarios": decision["actions"]}
    if answers.no_room and parameters["animals_brought_in"]["lever"]:  # it can be tried, though it is not ranked
        fields["scenarios"]["restocking"] = restocking
    if "dehorning" in answers.given.offered and not answers.species.horned:
        # Scripts may ask for this scenario whatever the species.
        words = f"There is no dehorning of {answers.species.animals}, so this changes nothing."
        fields["scenarios"]["dehorning"] = {"title": "Dehorning (does not apply)", "description": words}


def _cautions(answers: Answers) -> Iterator[str]:
    acting = [
        words for name, words in (("dehorning", "dehorning"), ("rangers", "more rangers")) if name in answers.actions
    ]
    if acting:
        yield (
            f"How far {' and '.join(acting)} cut poaching is assumed, since the evidence conflicts. The odds allow for "
            "anything from no effect to a large one."
        )
    if unpriced := [name for name in answers.actions if getattr(answers.given, PRICES[name]) is None]:
        yield f"What {listed(unpriced)} would cost is a rough default, and not this reserve's own price."
    given, at_once = answers.given, answers["brought_in"] * answers["move_price"]
    if "restocking" in answers.actions and given.budget_per == "year" and at_once > (given.budget or math.inf):
        yield (
            f"The yearly budget is taken as an average. Restocking needs {format_number(at_once)} {answers.currency} "
            "at once, in the first year."
        )
    if answers.herd < _SMALL_HERD and answers.given.years >= _LONG_HORIZON:
        yield "Inbreeding is left out. In so small a herd, over so long, it would add to the risk."
    yield "Poaching is taken to come in waves that tend to ease. Disease, and a far larger wave, are left out."
