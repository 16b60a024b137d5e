"""What a brief is about: a study, the policies that it compares, the advice, and the policy that it dwells on."""

from dataclasses import dataclass, field, replace

from ...engine.errors import InputError, located, pick
from ...engine.montecarlo.ensemble import sample
from ...engine.montecarlo.sampling import Sampling
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.simulation.run import simulate
from ...engine.study.cases import scenario_of
from ...engine.study.decision import Decision
from ...engine.study.study import BASELINE, Study
from ...graphics.palette import Colour
from ..bands import LIVE_RUNS, band_sampling
from ..decision.advice import Advice, advice_on
from ..decision.advice_text import consists_of
from ..decision.choice import build_decision
from ..decision.policies import usual_policies
from ..measures import main_outcomes
from .colours import compared_colours
from .forecast import BAND_TOLERANCE, Forecast, pinned_colours
from .periods import moment


class MedianForecast(Forecast):
    """A forecast whose lines are always medians, so that they agree with the figures that a brief quotes."""

    @property
    def is_median(self) -> bool:
        return self.ensemble is not None


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every figure comes from the decision's own futures, so that one quantity has one value throughout."""

    study: Study  # with the advised combination of actions as a scenario
    colours: dict[str, Colour]  # by scenario, the baseline first
    headline: list[str]  # the main outcomes
    outcomes: list[str]
    focus_name: str
    advice: Advice | None  # None if the policies could not be ranked
    obstacle: str = ""  # why not
    _made: dict[tuple[str, bool], Forecast] = field(default_factory=dict, repr=False)

    @property
    def policies(self) -> dict[str, Forecast]:
        return {name: self.forecast(name) for name in self.colours}

    @property
    def forecasts(self) -> list[Forecast]:
        return list(self.policies.values())

    @property
    def focus(self) -> Forecast:
        return self.forecast(self.focus_name)

    @property
    def in_detail(self) -> bool:
        """Whether sections show all that they have. Otherwise they keep to what fits a short brief."""
        return self.study.brief.annex or self.study.brief.sections is not None

    def leading(self, count: int) -> list[str]:
        """Name as many policies as fit, in the study's order: the baseline, the focus, the pinned, and the best."""
        ranked = [one.name for one in self.advice.ranking.standings] if self.advice else []
        urgent = dict.fromkeys(
            [BASELINE, self.focus_name, *ranked[:1], *pinned_colours(self.study), *ranked, *self.colours]
        )
        kept = [name for name in urgent if name in self.colours][:count]
        return [name for name in self.colours if name in kept]

    def case(self, name: str) -> Case:
        case = self.study.case(name)
        if case.time.stop != self.study.case().time.stop:  # its figures are not comparable, which must always show
            return replace(case, title=f"{case.title} (to {moment(case.time, case.time.stop)})")
        return case

    def sampling(self, case: Case) -> Sampling | None:
        """Return the draws for a case, if anything varies."""
        if self.advice:
            choice = self.advice.ranking.choice
            return None if choice.certain else choice.sampling_for(case)
        if not (self.study.uncertainty or case.model.is_random):
            return None
        sampling = band_sampling(self.study, case)
        return sampling if sampling.varied or case.model.is_random else None

    def course(self, name: str, progress: Progress = silent) -> Forecast:
        """Return a policy's lines and bands, which need fewer runs than its figures do."""
        if (name, False) not in self._made:
            case, ensemble = self.case(name), None
            run = simulate(case, outcomes=self.outcomes, progress=progress)
            if sampling := self.sampling(case):
                if case.time.adaptive and case.time.tolerance is None:
                    case = replace(case, time=case.time.replace(tolerance=BAND_TOLERANCE))
                few, shown = replace(sampling, runs=min(sampling.runs, LIVE_RUNS)), charted(self)
                ensemble = sample(case, few, outcomes=self.outcomes, bands=shown, progress=progress)
            self._made[name, False] = MedianForecast(run, ensemble, self.colours[name])
        return self._made[name, False]

    def forecast(self, name: str, progress: Progress = silent) -> Forecast:
        """Return a policy's course, with its outcomes in every one of the futures."""
        if (name, True) not in self._made:
            found = self.course(name, part(progress, 0, 2))
            case, banded = found.run.case, found.ensemble
            if banded and (sampling := self.sampling(case)) and (sampling.runs > LIVE_RUNS or case.time.adaptive):
                every = sample(case, sampling, outcomes=self.outcomes, progress=part(progress, 1, 2))
                found = replace(found, ensemble=replace(every, bands=banded.bands, band_runs=banded.band_runs))
            self._made[name, True] = found
        return self._made[name, True]


def charted(comparison: Comparison) -> list[str]:
    """Return the variables that a brief draws, with the population first."""
    study, criteria = comparison.study, comparison.advice.ranking.choice.criteria if comparison.advice else None
    model, counted = study.model, criteria.animals if criteria else None
    name = (counted and model.get(counted.text)) or ""
    used = [used for used in model.causes(name) if used not in model.parameters] if name in model.outcomes else [name]
    alone = len(used) == 1 and used[0] in model.series and counted and model.variables[used[0]].unit == counted.unit
    return list(dict.fromkeys([*(used if alone else ()), *study.plotted()]))


def chosen_scenarios(study: Study) -> list[str]:
    """Return the scenarios to compare: by default the decision's, and any pinned ones that are not choices."""
    if study.brief.scenarios is not None:
        return list(study.brief.scenarios)
    stated, usual = study.decision or Decision(), usual_policies(study)
    others = [name for name in pinned_colours(study) if name not in usual]
    return [*(stated.policies or (*usual, *(stated.actions or ()))), *others]


def compare_policies(study: Study, focus: str | None, progress: Progress) -> Comparison:
    """Rank the brief's policies. By default the focus is the one that is advised."""
    study.model.require_finished()
    with located("brief", "scenarios"):
        asked = [*chosen_scenarios(study), *filter(None, [focus])]
        for name in asked:
            pick("scenario", name, study.all_scenarios)
    names = [name for name in study.all_scenarios if name == BASELINE or name in asked]
    alike = [name for name in names if study.case(name).time.stop == study.case().time.stop]
    advice, obstacle, best = None, "", BASELINE
    try:
        choice = build_decision(study, (study.decision or Decision()).replace(policies=alike))
        advice = advice_on(choice, progress)
    except InputError as error:
        obstacle = str(error)
    stated = study
    if advice:
        best = BASELINE if advice.ranking.choice.criteria.undirected else advice.first.name
        study, best = _with_advised(study, advice, best)
    names = list(dict.fromkeys([*names, best]))
    headline = [study.model.find(name) for name in study.layout.tiles] or main_outcomes(study)[:3]
    outcomes = list(dict.fromkeys([*headline, *study.outcomes]))
    return Comparison(study, compared_colours(stated, names), headline, outcomes, focus or best, advice, obstacle)


def _with_advised(study: Study, advice: Advice, name: str) -> tuple[Study, str]:
    """Make the advised policy a scenario, and have every section that samples for itself draw the same futures."""
    choice, first = advice.ranking.choice, advice.first
    if name not in study.all_scenarios:
        scenario = scenario_of(first.case, study.time, first.title)
        study = study.with_entry("scenarios", name, scenario.replace(description=consists_of(first.policy, choice)))
    if study.risk and not choice.certain:
        drawn_from = study.risk.uncertainty or (study.decision or Decision()).uncertainty
        study = study.replace(risk=study.risk.replace(runs=choice.sampling.runs, uncertainty=drawn_from))
    return study, name
