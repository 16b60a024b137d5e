"""The species on offer, and the five-class model's rates that follow from a life table."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.record import Number, Record
from ...engine.study.assessment import VitalRates
from ...resources import FOLDER

OTHER = "other"  # the species whose rates the user gives
TREND = "trend"  # no species at all: the counts' own trend is carried on
_TAKE_THE_TREND = "For such a species, take the plain trend."


class Species(Record):
    title: str
    animals: str  # as they are called in a sentence
    horned: bool = False
    rates: VitalRates
    density: tuple[Number, Number] | None = None  # animals a km²
    density_source: str = ""
    move_deaths: tuple[Number, Number]  # in the year after a move
    move_source: str


@cache
def all_species() -> dict[str, Species]:
    """Read the species that ship with Kifaru, by name."""
    tables = tomllib.loads((FOLDER / "species.toml").read_text(encoding="utf-8"))
    return {name: Species.read(fields) for name, fields in tables.items()}


def species_named(heading: str) -> list[str]:
    """List the species that a heading such as "White rhinos" names, the usual one first. Two kinds name none."""
    words = {word.removesuffix("s") for word in re.findall(r"[a-z]+", heading.lower())}
    named = {
        name: species.animals
        for name, species in all_species().items()
        if name != OTHER and words >= set(species.animals.removesuffix("s").split())
    }
    return list(named) if len(set(named.values())) == 1 else []


@dataclass(frozen=True)
class Stages:
    """Yearly chances for calves, young and adults, and the stable make-up of a herd with room."""

    growth: float  # λ
    calving: float
    calf_mortality: float
    young_mortality: float
    cow_mortality: float
    bull_mortality: float
    maturing: float
    calves: float  # this and the next two are shares of the herd
    cows: float
    bulls: float


def stages_of(rates: VitalRates) -> Stages:
    """Lump a life table into stages that grow at its own rate.

    A stage's survival is the mean over its ages in the stable herd, which allows for old age. An adult is one that
    is old enough to calve within the year.
    """
    _check(rates)
    calving, adult = 1 / rates.calving_interval, rates.first_calf - 1
    females, males = (_survival(rates, last) for last in (rates.cow_survival, rates.bull_survival))
    growth = _euler_lotka(females, rates.first_calf, calving)
    she, he = (_alive(survival) / growth ** np.arange(len(survival)) for survival in (females, males))
    young = float(np.average(females[1:adult], weights=she[1:adult]))
    cow = float(np.average(females[adult:], weights=she[adult:]))
    bull = float(np.average(males[adult:], weights=he[adult:]))
    # The stages' characteristic equation, solved for the share that matures.
    adults = growth * (growth - cow)
    maturing = adults * (growth - young) / (young * (calving * cow * females[0] / 2 - adults))
    herd = she.sum() + he.sum()
    shares = (float(part / herd) for part in (2, she[adult:].sum(), he[adult:].sum()))
    return Stages(
        growth, calving, float(1 - females[0]), 1 - young, 1 - cow, 1 - bull, min(float(maturing), 1), *shares
    )


def _check(rates: VitalRates) -> None:
    if rates.first_calf < 3:
        raise InputError(f"this model needs an age of 3 or more at the first calf. {_TAKE_THE_TREND}", "first_calf")
    if not 1 <= rates.calving_interval <= 20:
        cause = "a cow has one calf a year at most, so give 1 to 20 years between calves."
        raise InputError(f"{cause} For a species with litters, take the plain trend.", "calving_interval")
    if rates.last_age <= rates.first_calf:
        raise InputError("the last age must be above the age at the first calf.", "last_age")
    chances = [("calf_survival" if age == 1 else "young_survival", chance) for age, chance in rates.survival]
    for key, chance in (*chances, ("cow_survival", rates.cow_survival), ("bull_survival", rates.bull_survival)):
        if chance is not None and not 0.1 <= chance <= 1:
            raise InputError("yearly survival must lie between 10% and 100%.", key)


def _survival(rates: VitalRates, adults: float | None) -> Floats:
    """Give the chance of living from each age to the next. Nobody outlives the last age."""
    survival = np.full(rates.last_age + 1, adults or rates.cow_survival)
    for age, chance in sorted(rates.survival, reverse=True):
        survival[:age] = chance
    survival[-1] = 0
    return survival


def _alive(survival: Floats) -> Floats:
    return np.concatenate([[1], np.cumprod(survival[:-1])])


def _euler_lotka(survival: Floats, first_calf: int, calving: float) -> float:
    """Solve for the yearly growth at which each female just replaces herself. Half of the calves are female."""
    daughters = _alive(survival) * calving / 2
    daughters[:first_calf] = 0
    roots = np.roots([1, *-daughters[1:]])
    return float(roots.real.max())
