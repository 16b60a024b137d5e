"""The analyses for scripts. The names in `__all__` are the supported API, and each does what its command does."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from warnings import warn

from pandas import DataFrame

from ..bbn.answers import Answer
from ..engine.errors import InputError, located, pick
from ..engine.formats.data.reading import ReadOptions, quoted
from ..engine.formats.data.table import read_table
from ..engine.formats.spreadsheets import read_sheets, sheet_of_text
from ..engine.formats.tables import Table
from ..engine.montecarlo.ensemble import Ensemble
from ..engine.simulation.case import Case
from ..engine.simulation.run import SERIES_SECTIONS, Run, several
from ..engine.study.caveats import forecast_notes
from ..engine.study.decision import Decision
from ..engine.study.fitting import FittedSeries, FittedValue, Fitting
from ..engine.study.study import Study
from ..engine.study.views import View
from ..graphics.chart import Chart
from ..graphics.printing.export import figure_of
from ..graphics.printing.figure import Figure
from .calibration import tables as fit_tables
from .calibration.adopting import adopt
from .calibration.charts import fit_chart
from .calibration.fit import fit_study
from .calibration.inheritance import inherited
from .calibration.matching import match_columns, series_names, variable_for, with_data
from .calibration.posterior import sample_posterior
from .calibration.time_shift import with_run_over, years_missed
from .decision.advice import advise
from .decision.choice import build_decision
from .decision.ranking import rank
from .decision.ranking_results import ranking_finding, ranking_table
from .figures import draw_view
from .request import TableFigure
from .risk import tables as risk_tables
from .risk.charts import risk_chart
from .risk.policies import policy_risks
from .risk.question import RiskQuestion, stated_risk
from .risk.text import comparison_sentence, omissions, risk_sentence
from .sensitivity.views import METHODS, build_problem

__all__ = ["chart", "decide", "fit", "risk", "sensitivity", "to_pandas"]


@dataclass(frozen=True, eq=False)
class Conclusion:
    """What an analysis found. `data` has keys of its command's JSON."""

    sentence: str
    data: dict[str, Any] = field(repr=False)
    warnings: tuple[str, ...]
    _table: Table = field(repr=False)
    _chart: Chart = field(repr=False)

    def figure(self, *, size: str = "page", greyscale: bool = False) -> Figure:
        """Draw the analysis's main chart."""
        return _figure(*figure_of(self._chart, size, greyscale))


@dataclass(frozen=True, eq=False)
class FitConclusion(Conclusion):
    """A fit, with the study that has its data, its estimates and their uncertainty."""

    study: Study = field(repr=False)


def fit(
    study: Study,
    data: str | os.PathLike[str] | DataFrame | None = None,
    *,
    parameters: Sequence[str] | None = None,
    match: Mapping[str, str] | None = None,
    errors: str | None = None,
    years: tuple[float, float] | None = None,
    seed: int | None = None,
) -> FitConclusion:
    """Fit a study to a table, or to its own data. What is left out comes from the study's `[fit]`."""
    _check(study)
    if not (data is None or isinstance(data, str | os.PathLike | DataFrame)):
        raise InputError(f"the data must be a file or a pandas DataFrame, not a {type(data).__name__}.")
    study, imported, warnings = (study, [], []) if data is None else _with_table(study, data, match or {})
    fitting = (study.fit or Fitting()).replace(**_given(errors=errors, years=years, seed=seed))
    if parameters is not None:
        own = {study.model.get(text): entry for text, entry in fitting.parameters.items()}
        with located("parameters"):
            names = [study.model.find(text, "parameters", "stocks") for text in several(parameters)]
        fitting = fitting.replace(parameters={name: own.get(name, FittedValue()) for name in names})
    series = {name: fitting.series.get(name, FittedSeries()) for name in imported or fitting.series}
    for name, entry in series.items():
        weight = entry.weight or float(name in imported)
        series[name] = entry.replace(weight=weight, errors=None if errors else entry.errors)
    fitting = fitting.replace(series=series)
    if missed := years_missed(study):
        study = with_run_over(study, *missed)
        warnings.append(f"The run now starts in {missed[0]:g}, with the data. Times in its equations have not moved.")
    warnings += filter(None, [inherited(study, fitting)])
    found = fit_study(study, None, fitting)
    if imported and not years and (unused := sum(len(target.other_time) for target in found.problem.targets)):
        warnings.append(f"{unused:,} observations lie outside the study's fitting years. To fit them too, give years.")
    posterior = sample_posterior(found) if found.sampled else None
    warnings += [*found.warnings, *(posterior.warnings if posterior else ())]
    fitted, said = adopt(study, found, posterior)
    shown = fit_tables.estimates_table(found), fit_chart(found)
    sentence = f"{fit_tables.fit_sentence(found)} {said}".strip()
    return FitConclusion(sentence, fit_tables.fit_data(found), tuple(dict.fromkeys(warnings)), *shown, fitted)


def risk(
    study: Study,
    case: Case | None = None,
    *,
    of: str | None = None,
    below: float | None = None,
    since: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
) -> Conclusion:
    """Give the chance of falling below a threshold by each year, for a case and under every policy."""
    _check(study, case)
    with located("of"):
        variable = of and study.model.find(of, *SERIES_SECTIONS)
    stated = stated_risk(study, of=variable, below=below, start=since, runs=runs)
    if case and case.time.stop != study.time.stop:
        stated = stated.replace(stop=None)
    question, case = RiskQuestion(study, stated, seed=seed), case or study.case()
    risks = policy_risks(question, case)
    data = risk_tables.futures_data(study, risks.focus)
    data |= {"since": question.start(case), "policies": risk_tables.policies_data(risks)}
    warnings = (*omissions(False, risks.focus), *risks.warnings, *forecast_notes(study), *study.cautions)
    sentence = f"{risk_sentence(risks)} {comparison_sentence(risks)}".strip()
    drawn = risk_chart(risks)
    drawn = replace(drawn, note=" ".join([drawn.note, *risks.warnings]))
    return Conclusion(sentence, data, warnings, risk_tables.risk_table(risks, as_text=False), drawn)


def decide(
    study: Study,
    *,
    goal: str | None = None,
    utility: str | None = None,
    better: str | None = None,
    policies: Sequence[str] | None = None,
    budget: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
) -> Conclusion:
    """Rank the policies on the same futures. What is left out comes from the study's `[decision]`."""
    _check(study)
    # What is stated here is what the policies are ranked by.
    implied = {"rank_by": "utility", "better": None} if utility else {"rank_by": "goal"} if goal else {}
    named = None if policies is None else several(policies)
    given = _given(goal=goal, utility=utility, better=better, policies=named, budget=budget, runs=runs)
    problem = build_decision(study, (study.decision or Decision()).replace(**implied | given))
    ranking = rank(replace(problem, sampling=replace(problem.sampling, **_given(seed=seed))))
    found = ranking_finding(advise(ranking))
    return Conclusion(found.sentence, found.data, found.warnings, ranking_table(ranking), found.chart)


def sensitivity(
    study: Study,
    case: Case | None = None,
    *,
    outcome: str = "",
    kind: str = "sobol",
    inputs: str = "",
    runs: int | None = None,
    seed: int | None = None,
) -> Conclusion:
    """Find which inputs move an outcome. For the kind "rule", the outcome is the condition that should hold."""
    _check(study, case)
    with located("kind"):
        analyse = pick("analysis", kind, METHODS)
    study.model.require_finished()
    problem = build_problem(study, case or study.case(), kind, outcome, inputs)
    found = analyse(replace(problem, sampling=replace(problem.sampling, **_given(seed=seed)), runs=runs))
    return Conclusion(found.sentence, found.data, found.warnings, found.chart.table(), found.chart)


def chart(
    study: Study,
    case: Case | None = None,
    *,
    kind: str | None = None,
    show: Sequence[str] | None = None,
    view: str | None = None,
    size: str | None = None,
    greyscale: bool | None = None,
) -> Figure:
    """Draw a chart of any kind, or one of the study's saved views, as a matplotlib figure."""
    _check(study, case)
    with located("view"):
        saved = View() if view is None else pick("saved view", view, study.views)
    wanted = saved.replace(**_given(kind=kind, show=show and several(show), size=size, greyscale=greyscale))
    if view and (case or kind or show):  # the saved title and description speak of the saved settings
        wanted = wanted.replace(title=f"{saved.title or view}, adjusted", description="")
    picture = draw_view(study, wanted, case)
    if isinstance(picture, TableFigure):
        raise InputError(f'"{view or kind}" is a table, not a chart. `kifaru chart` writes it as CSV.')
    return _figure(*figure_of(picture, wanted.size or "page", wanted.greyscale))


def to_pandas(result: Run | Ensemble | Answer | Conclusion) -> DataFrame:
    """Give a result's main table: a row for each time, run, state of a node, or item of an analysis."""
    if isinstance(result, Run):
        return DataFrame(result.series, index=result.time).rename_axis("time")
    if isinstance(result, Ensemble):
        # An outcome can be a drawn parameter's final value, under the same name.
        drawn = {f"{name} (drawn)" if name in result.outcomes else name: row for name, row in result.drawn.items()}
        return DataFrame(drawn | result.outcomes).rename_axis("run")
    if isinstance(result, Answer):
        rows = [(node, *state) for node, states in result.nodes.items() for state in states.items()]
        return DataFrame(rows, columns=["node", "state", "probability"])
    if isinstance(result, Conclusion):
        return DataFrame(list(result._table.rows()), columns=list(result._table.headers))
    raise TypeError(f"to_pandas takes a run, an ensemble, an answer or an analysis's result, not {type(result)}")


def _check(study: object, case: object = None) -> None:
    """Refuse the usual slips: a name or a fit in place of a study, and a scenario's name in place of a case."""
    if not isinstance(study, Study):
        raise InputError("the first argument must be a study, such as load_study(name) or a fit's .study.")
    if not (case is None or isinstance(case, Case)):
        raise InputError("the second argument must be a case, such as study.case(scenario).")


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _figure(figure: Figure, notes: Iterable[str]) -> Figure:
    for note in notes:  # a figure has no place to keep them
        warn(note, stacklevel=3)
    return figure


def _with_table(
    study: Study, data: str | os.PathLike[str] | DataFrame, match: Mapping[str, str]
) -> tuple[Study, list[str], list[str]]:
    """Put a table's matched columns into a study. Return it, the names of those series, and warnings."""
    if isinstance(data, DataFrame):
        text = data.to_csv(index=any(data.index.names))  # an index with no name only numbers the rows
        name, sheets, reading = "a data frame", [sheet_of_text(text, ",")], ReadOptions(decimal="point")
    else:
        name, sheets, reading = Path(data).name, read_sheets(Path(data).expanduser()), None
    with located(file=name):
        table = read_table(sheets, reading, lambda heading: bool(match.get(heading, variable_for(study, heading))))
        first = str(data.columns[0]) if isinstance(data, DataFrame) and not any(data.index.names) else ""
        if first and first not in table.series and match.get(first, variable_for(study, first)):  # taken for times
            raise InputError("it has no times. Put them in a column, or give its index a name.")
        matches = match_columns(study, table, match)
        left = [heading for heading in table.series if heading not in matches and heading not in match]
        unmatched = f"No variable is matched to {quoted(left)}. To use a column, give match={{COLUMN: VARIABLE}}."
        if not matches:
            raise InputError(unmatched if left else "every column is left out.")
        study = with_data(study, table, matches, f"Imported from {name}.")
    return study, list(series_names(matches).values()), [*table.warnings, *[unmatched] * bool(left)]
