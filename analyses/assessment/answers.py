"""The answers with every default filled in, and what is wrong or doubtful about them.

An error's path is the key of the answer at fault, so that the form and the command line can each name it their way.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ...engine.errors import InputError, located, pick
from ...engine.numbers import format_number, format_rounded
from ...engine.study.assessment import Assessment, VitalRates, YearRecord
from ..sentences import joined
from .capacity import NEAR, capacity_of, published_most, restocking_warning
from .species import OTHER, Species, Stages, all_species, stages_of

MAX_YEARS = 100
MAX_HERD = 1_000_000
DEFAULT_CURRENCY = "USD"
FIGURES = ("count", "poached", "brought_in", "moved_out", "cows", "bulls", "standard_error")
PRICES = {"dehorning": "dehorning_price", "rangers": "ranger_price", "restocking": "move_price"}
# A count's standard deviation over its mean.
COUNT_ERRORS = {"known": 0.01, "survey": 0.06, "rough": 0.2}
_YEARS_BETWEEN_DEHORNINGS = 1.5
_RANGER_PRICE = 28_000
_USUAL_RESTOCKING, _PAIR = 10, 2
_LIMITS = {
    "area": (0.01, 1e7, "give an area in km², above zero"),
    "capacity": (2, 10 * MAX_HERD, "the land must be able to hold at least 2 animals, and at most 10 million"),
    "count_error": (0.002, 0.5, "a count's error must lie between 0.2% and 50%"),
    "below": (1, 10 * MAX_HERD, "the threshold must be at least 1, which asks whether the herd dies out"),
    "years": (1, MAX_YEARS, f"look from 1 to {MAX_YEARS} years ahead"),
    "dehorned_today": (0, 1, "a share must lie between 0% and 100%"),
    "dehorn_share": (0.01, 1, "a share must lie between 1% and 100%"),
    "rangers_today": (1, 1e6, "give at least 1, since the effect of more rangers is reckoned against today's"),
    "extra_rangers": (1, 1e6, "add at least 1 ranger, or leave this action out"),
    "brought_in": (1, MAX_HERD, "bring in at least 1 animal, or leave this action out"),
    "budget": (0, 1e15, "a budget cannot be below zero"),
    **dict.fromkeys(PRICES.values(), (0, 1e15, "a price cannot be below zero")),
}


@dataclass(frozen=True)
class Default:
    value: float
    source: str  # begins with "Assumed" where there is none


def in_dollars(given: Assessment) -> bool:
    """Say whether the default prices apply."""
    return given.currency.strip().upper() in ("", DEFAULT_CURRENCY, "$", "US$")


def defaults(given: Assessment) -> dict[str, Default]:
    """Give the default of each answer that has one. Some follow the herd and the area."""
    counts = [record.count for record in sorted(given.records, key=lambda one: one.year) if record.count]
    first, herd = (counts[0], counts[-1]) if counts else (0, 0)
    if given.area:
        rangers = Default(max(round(given.area / 20), 1), "Assumed: one to 20 km², the least that WWF and WCS advise")
    else:
        rangers = Default(max(round(first / 4), 2), "Assumed: one to four animals of the first count")
    extra = Default(max(round((given.rangers_today or rangers.value) / 4), 1), "Assumed: a quarter more")
    price = _RANGER_PRICE * in_dollars(given) if given.ranger_price is None else given.ranger_price
    if given.budget and price > 0:
        yearly = given.budget / (1 if given.budget_per == "year" else max(given.years, 1))
        if 1 <= yearly / price < extra.value:
            extra = Default(yearly // price, "As many as the budget pays for")
    limit = min(capacity_of(given).middle, max(published_most(given), 0))
    room = math.floor(min(limit - herd, _USUAL_RESTOCKING) + 1e-9) if counts else math.inf
    if room >= _USUAL_RESTOCKING:
        brought_in = Default(_USUAL_RESTOCKING, "Assumed")
    elif room >= _PAIR:
        brought_in = Default(room, "Assumed: as many as the land has room for")
    else:
        brought_in = Default(0, "Assumed: the land has no room for more")
    return {
        "count_error": Default(COUNT_ERRORS["survey"], "Assumed: Kruger's aerial surveys err by 3 to 9%"),
        "below": Default(max(round(herd / 2), 1), "Assumed: half of the last count"),
        "dehorned_today": Default(0, "Assumed"),
        "dehorn_share": Default(0.9, "Assumed"),
        "rangers_today": rangers,
        "extra_rangers": extra,
        "brought_in": brought_in,
        "dehorning_price": Default(390, "An order of size, from the press releases on Kuiper et al. 2025"),
        "ranger_price": Default(_RANGER_PRICE, "WWF and WCS: $1,400 a km² in 1999, at one ranger to 20 km²"),
        "move_price": Default(30_000, "Assumed"),
    }


class Answers:
    """A checked set of answers."""

    def __init__(self, given: Assessment) -> None:
        self.given, self.defaults = given, defaults(given)
        with located("species"):
            self.species: Species = pick("species", given.species, all_species())
        if given.species == OTHER and given.rates is None:
            raise InputError("give this species' vital rates, or take the plain trend.", "species")
        self.rates: VitalRates = given.rates or self.species.rates
        self.stages: Stages = stages_of(self.rates)
        check_limits(given)
        everything = checked_records(given.records)
        self.counts = {record.year: record.count for record in everything if record.count is not None}
        self.start, self.last_count = min(self.counts), max(self.counts)
        self.records = [record for record in everything if record.year >= self.start]
        self._early = len(everything) > len(self.records)
        self.today, self.stop = self.records[-1].year, self.last_count + given.years
        self.herd, self.highest = self.counts[self.last_count], max(self.counts.values())
        self.capacity = capacity_of(given)
        self.no_room = "restocking" in given.offered and not self["brought_in"]
        left_out = {"dehorning": not self.species.horned, "restocking": self.no_room}
        self.actions = [name for name in given.offered if not left_out.get(name)]
        self._check_history()
        self._check_actions()

    def __getitem__(self, key: str) -> float:
        value = getattr(self.given, key)
        return self.defaults[key].value if value is None else value

    @property
    def currency(self) -> str:
        return self.given.currency.strip() or DEFAULT_CURRENCY

    @property
    def already_below(self) -> bool:
        return self.herd < self["below"]

    @property
    def restocking(self) -> int:
        """How many animals the scenario of restocking brings in. Where there is no room, it tries a pair."""
        return round(self["brought_in"]) or _PAIR

    @property
    def capacity_words(self) -> str:
        """State the capacity that the answers give or imply."""
        animals, middle = self.species.animals, format_number(round(self.capacity.middle))
        if self.given.capacity:
            return f"The land is taken to hold {middle} {animals}, give or take a fifth."
        middle = format_rounded(self.capacity.middle, decimals=0)
        return f"The land is assumed to hold about {middle} {animals} ({self.capacity.span})."

    def crowding(self) -> str:
        """State the capacity if the herd is near it, has been above it, or would come near it by restocking."""
        given, herd, most, said = self.given, format_number(self.herd), published_most(self.given), []
        if given.capacity and self.herd > given.capacity:
            said.append(
                f"The last count, {herd}, is above the capacity of {format_number(given.capacity)}, so the forecast "
                "has few calves born until the herd has fallen to it. If the herd is breeding well, that capacity is "
                "too low."
            )
        elif self.herd >= NEAR * self.capacity.middle:
            said.append(f"The last count, {herd}, is near that limit, so the forecast has little growth.")
        if "restocking" in self.actions:
            said.append(restocking_warning(self.herd, self.restocking, self.capacity.middle))
        if self.highest > most:
            said.append(
                f"The herd has been above the {format_number(round(most))} {self.species.animals} that published "
                "densities allow on this area, so the capacity is assumed from the counts alone."
            )
            if "restocking" in self.actions and self.herd + self.restocking >= NEAR * most:
                said.append("By those densities, there is little room for restocking, if any.")
        if self.no_room:
            said.append("Restocking is not compared, since there may be no room for it.")
        if any(said) and not (given.area or given.capacity):
            said.append("No area or capacity was given, so the limit is a guess from the counts.")
        return joined(self.capacity_words, *said) if any(said) else ""

    def first_costs(self) -> dict[str, float]:
        """Estimate what each action costs over the budget's period, if the herd stays as it is."""
        years = self.stop - self.today
        dehorned = (self["dehorn_share"] - self["dehorned_today"]) * self.herd * (1 - self.stages.calves)
        totals = {
            "dehorning": dehorned * self["dehorning_price"] * years / _YEARS_BETWEEN_DEHORNINGS,
            "rangers": self["extra_rangers"] * self["ranger_price"] * years,
            "restocking": self["brought_in"] * self["move_price"],
        }
        return {name: totals[name] / (years if self.given.budget_per == "year" else 1) for name in self.actions}

    def warnings(self) -> Iterator[str]:
        """Say what the user should know before trusting the result, the weightiest first."""
        given, herd = self.given, format_number(self.herd)
        if self.already_below:
            yield (
                f"The last count, {herd}, is already under the threshold of {format_number(self['below'])}. So the "
                f"risk given is that of still being under it in {self.stop}."
            )
        if self["below"] > self.capacity.high:
            yield (
                f"The threshold is above the {self.capacity.span} that the land is taken to hold, so no action can "
                "reach it."
            )
        if crowding := self.crowding():
            yield crowding
        costs = self.first_costs()
        if given.budget is not None and costs and (least := min(costs.values())) > given.budget:
            period = "a year" if given.budget_per == "year" else "in all"
            yield (
                f"The budget of {format_number(given.budget)} {self.currency} {period} buys none of the actions. The "
                f"cheapest, {min(costs, key=costs.__getitem__)}, costs about "
                f"{format_number(float(f'{least:.2g}'))} {self.currency} {period}."
            )
        if len(self.counts) == 1:
            yield (
                "There is a count for one year only, so it says nothing of this herd's growth. The forecast rests on "
                "the species' usual rates and on poaching elsewhere."
            )
        elif all(record.poached is None for record in self.records):
            yield "No carcasses were given, so poaching is inferred from the counts and from the rates elsewhere."
        if self._early:
            yield f"The records before the first count, in {self.start}, are left out."

    def _check_history(self) -> None:
        """Refuse records that no herd of this species could have left."""
        own = [
            record.standard_error / record.count for record in self.records if record.standard_error and record.count
        ]
        slack = 1 + 4 * max([self["count_error"], *own])
        fastest = 1 + min(self.stages.calving * 1.5, 1) * 0.6  # nearly every adult a cow, in a very good year
        if self.counts[self.start] < 1 or self.herd < 1:
            year = self.start if self.counts[self.start] < 1 else self.last_count
            raise InputError(
                f"the count of {year} is 0. The first and last counts need at least one animal.", "records"
            )
        most, counted = self.counts[self.start] * slack, self.start
        for before, record in pairwise(self.records):
            most = most * fastest ** (record.year - before.year - 1) + (record.brought_in or 0)
            lost = (record.poached or 0) + (record.moved_out or 0)
            if lost > most + 1:
                what = "poached or moved out" if record.moved_out else "poached"
                raise InputError(
                    f"{lost:g} were {what} in {record.year}, which is more than lived: the count of {counted} was "
                    f"{self.counts[counted]:g}. Check the figure, and that the columns are the right way round.",
                    "records",
                )
            most = max(most - lost, 0) * fastest
            if record.count is not None:
                if record.count > (most + 2) * slack:
                    raise InputError(
                        f"the count rises from {self.counts[counted]:g} in {counted} to {record.count:g} in "
                        f"{record.year}, which is more than births can explain. Check the figures, record any "
                        "animals that were brought in, or say that the counts are rougher.",
                        "records",
                    )
                most, counted = (record.count + 1) * slack, record.year
        first = self.records[0]
        if (first.poached or 0) > self.counts[self.start]:
            raise InputError(
                f"{first.poached:g} were poached in {first.year}, which is more than the {first.count:g} that were "
                "counted. Check the figure, and that the columns are the right way round.",
                "records",
            )
        if self.stop <= self.today:
            raise InputError(f"the records run to {self.today}, so look further ahead than {self.stop}.", "years")
        if (capacity := self.given.capacity) and self.herd > 1.3 * capacity:
            over = next(count for count in self.counts.values() if count > 1.3 * capacity)
            if self.herd > over * (1 + 2 * self["count_error"]) + sum(r.brought_in or 0 for r in self.records):
                raise InputError(
                    f"the herd has grown to {self.herd:g}, far above a capacity of {capacity:g}, at which growth would "
                    "have ended. Raise the capacity, or leave it out.",
                    "capacity",
                )

    def _check_actions(self) -> None:
        if "dehorning" in self.actions and self["dehorn_share"] <= self["dehorned_today"]:
            raise InputError("that share is dehorned already. Raise it, or leave this action out.", "dehorn_share")
        if not in_dollars(self.given):
            for key in (PRICES[name] for name in self.actions):
                if getattr(self.given, key) is None:
                    raise InputError(f"the default price is in US dollars. Give your own in {self.currency}.", key)


def check_limits(given: Assessment) -> None:
    """Refuse any single answer that is out of its range."""
    for key, (low, high, rule) in _LIMITS.items():
        if (value := getattr(given, key)) is not None and not low <= value <= high:
            raise InputError(f"{rule}.", key)


def checked_records(records: tuple[YearRecord, ...]) -> list[YearRecord]:
    """Put the years that have a figure in order, and refuse figures that cannot be."""
    kept = sorted((r for r in records if any(getattr(r, key) is not None for key in FIGURES)), key=lambda r: r.year)
    if all(record.count is None for record in kept):
        raise InputError("give at least one year and its count.", "records")
    for before, record in pairwise(kept):
        if before.year == record.year:
            raise InputError(f"{record.year} is there twice. Give each year once.", "records")
    if kept[-1].year - kept[0].year > MAX_YEARS:
        cause = f"the years run from {kept[0].year} to {kept[-1].year}, and at most {MAX_YEARS} can be used."
        raise InputError(f"{cause} Check the years, or leave out the oldest.", "records")
    for record in kept:
        for key in FIGURES:
            value, words = getattr(record, key), key.replace("_", " ")
            if value is not None and not 0 <= value <= MAX_HERD:
                cause = f'"{words}" is {value:g} in {record.year}, and must lie between 0 and {MAX_HERD:,}.'
                raise InputError(cause, "records")
        adults = (record.cows or 0) + (record.bulls or 0)
        if record.count is not None and adults > record.count:
            cause = f"{record.year} has {adults:g} cows and bulls, which is more than its count of {record.count:g}."
            raise InputError(cause, "records")
    return kept
