"""Extreme conditions from simulation, beside the same conditions read from a network."""

import math
from dataclasses import dataclass

from ...engine.errors import InputError
from ...engine.montecarlo.sampling import Sampling
from ...engine.numbers import format_chance, format_number, format_time
from ...engine.phrases import mid_sentence
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.study.checks import Check
from ...engine.study.study import Study
from .extremes import Extremes, Rate, extreme_conditions, over_ranges
from .review import CheckResult, Status, first_few
from .rules import readable_checks


@dataclass(frozen=True)
class NetworkRate:
    """A network's answer. Where it has none, the chances are NaN and `note` says why."""

    chance: float
    direct: float  # from the network's own equations and priors, without its intervals
    note: str
    published: float | None = None  # what the study's paper gives for this case


@dataclass(frozen=True, eq=False)
class ExtremeCondition:
    title: str
    name: str  # of its check, if it has one
    simulated: Rate | None
    network: NetworkRate | None = None
    limit: float | None = None

    @property
    def status(self) -> Status:
        found = [
            self.simulated.value if self.simulated else math.nan,
            self.network.chance if self.network else math.nan,
        ]
        if not (rates := [rate for rate in found if not math.isnan(rate)]):
            return "skipped" if self.limit is None else "failed"
        if self.limit is not None:
            return "failed" if max(rates) > self.limit else "passed"
        return "warning" if max(rates) > 0 else "passed"


@dataclass(frozen=True, eq=False)
class Rates:
    extremes: Extremes
    conditions: tuple[ExtremeCondition, ...]

    @property
    def note(self) -> str:
        """What was varied, and how."""
        sampling, model, time = self.extremes.sampling, self.extremes.case.model, self.extremes.case.time
        if not sampling.varied and sampling.runs == 1:
            return "No parameter is free to vary over a range, so this is the one run."
        count = len(self.extremes.drawn)
        text = f"The {sampling.runs:,} runs vary {count} parameter{'s' * (count != 1)}"
        later = [mid_sentence(model.title(varied.name)) for varied in sampling.varied if varied.from_policy]
        text += f"; {first_few(later)} only from {format_time(time.policy_from)}." if later else "."
        text += " A rate is the share of those runs, and no forecast."
        if any(condition.network for condition in self.conditions):
            text += " A network has its own priors and asks its own question, so its rate need not be the same."
        return text

    def where(self, rate: Rate, most: int = 2) -> str:
        model = self.extremes.case.model
        return "; ".join(
            f"{mid_sentence(model.title(region.name))} {'above' if region.above else 'below'} "
            f"{format_number(region.cut, 2)} "
            f"({format_chance(region.inside)} against {format_chance(region.outside)})"
            for region in rate.regions[:most]
        )

    @property
    def results(self) -> list[CheckResult]:
        """Floors that no run reaches share one finding."""
        quiet = [condition for condition in self.conditions if not condition.name and condition.status == "passed"]
        found = [
            CheckResult(
                "extremes",
                condition.title,
                condition.status,
                self._detail(condition),
                f"checks.{condition.name}" if condition.name else "",
            )
            for condition in self.conditions
            if condition not in quiet
        ]
        runs = self.extremes.sampling.runs
        where = f"any of {runs:,} runs" if runs > 1 else "the one run (no range is free to vary)"
        detail = f"Not seen in {where}: {first_few([mid_sentence(one.title) for one in quiet])}."
        return found + [CheckResult("extremes", "Floors and failures", "passed", detail)] * bool(quiet)

    def _detail(self, extreme_condition: ExtremeCondition) -> str:
        parts = []
        if reading := extreme_condition.network:
            answered = not math.isnan(reading.chance)
            paper = "" if reading.published is None else f"; published as {format_chance(reading.published, 1)}"
            parts.append(f"{format_chance(reading.chance, 1)} in {reading.note}{paper}." if answered else reading.note)
        if (rate := extreme_condition.simulated) and not rate.counted.any():
            parts.append("Every simulated run failed.")
        elif rate and len(rate.hits) == 1:
            parts.append(f"It {'happens' if rate.value else 'does not happen'} in the one run.")
        elif rate:
            where = f", most with {self.where(rate)}" if rate.regions else ""
            parts.append(f"By simulation, {format_chance(rate.value, 1)} of {int(rate.counted.sum()):,} runs{where}.")
        if extreme_condition.limit is not None:
            parts.append(f"The limit is {100 * extreme_condition.limit:g}%.")
        return " ".join(parts)


def _reading(study: Study, case: Case, check: Check, progress: Progress) -> NetworkRate:
    from ...bbn.answers import ask_with, lever_settings
    from ...bbn.blueprint import network_name

    name = network_name(study, check.network or None)
    try:
        settings = lever_settings(study, name, case, is_policy=bool(case.policy))
        answer = ask_with(study, name, case, settings, {}, {}, True, progress)
    except InputError as error:
        return NetworkRate(math.nan, math.nan, f"The network has no answer for this case: {error}")
    network, direct = answer.network, answer.direct.questions[check.question] if answer.direct else math.nan
    note = (network.title or name) + (f" ({network.label})" if network.label else "")
    printed = (
        claim.printed
        for claim in study.claims.values()
        if claim.question == check.question
        and network_name(study, claim.network or None) == name
        and study.case(claim.scenario, set=claim.set) == case
    )
    return NetworkRate(answer.questions[check.question], direct, note, next(printed, None))


def extreme_rates(study: Study, case: Case, sampling: Sampling | None = None, progress: Progress = silent) -> Rates:
    """Count how often each extreme condition arises in a sample of runs. By default over the parameters' ranges."""
    checks = {name: check for name, check in readable_checks(study).items() if check.is_rate}
    parts = 1 + sum(bool(check.question) for check in checks.values())
    extremes = extreme_conditions(study, case, sampling or over_ranges(case), part(progress, 0, parts))
    simulated, conditions, asked = {rate.check: rate for rate in extremes.rates}, [], 0
    for name, check in checks.items():
        reading = _reading(study, case, check, part(progress, asked := asked + 1, parts)) if check.question else None
        title = check.title or check.extreme or check.question
        conditions.append(ExtremeCondition(title, name, simulated.get(name), reading, check.limit))
    conditions += [ExtremeCondition(rate.title, "", rate) for rate in extremes.rates if not rate.check]
    return Rates(extremes, tuple(conditions))
