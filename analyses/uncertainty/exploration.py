"""One sample of a study's uncertainty, with every chart and table of it."""

from dataclasses import dataclass, replace

import numpy as np

from ...engine.formats.tables import Table
from ...engine.montecarlo.ensemble import Ensemble, sample
from ...engine.phrases import listed, mid_sentence, sentence_case
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.study.caveats import forecast_notes
from ...engine.study.study import Study
from ...engine.study.uncertainty import Bubbles
from ...graphics.chart import Chart
from ..measure_text import case_title
from ..what_if.charts import fan_chart
from ..what_if.estimates import estimate_of_runs
from ..what_if.forecast import colour_of, companions
from ..what_if.summaries import ensemble_summary, format_outcome, tile_outcomes
from .charts import bubble_chart, bubble_outcomes, histograms, runs_table
from .tables import readable_runs

_MOST_HISTOGRAMS = 9
_MOST_BUBBLES = 2000
_MOST_NAMED = 6


@dataclass(frozen=True)
class Exploration:
    fan: Chart
    histograms: Chart
    histogram_of: tuple[str, ...]
    bubbles: Chart | None
    bubbles_of: tuple[str, ...]  # none where the design says
    summary: Table
    runs: Table
    run_numbers: Table
    warnings: tuple[str, ...]
    answer: tuple[str, str]  # a sentence, and what it rests on


def _first_to_vary(ensemble: Ensemble, names: list[str]) -> str:
    """Return the first outcome that does not read the same in nearly every run, or else the first."""
    for name in filter(ensemble.has, names):
        values = ensemble.outcomes[name]
        if len(values := values[~np.isnan(values)]):
            ends = np.quantile(values, [0.1, 0.9], method="nearest").tolist()
            if len({format_outcome(ensemble.case.model, name, end) for end in ends}) > 1:
                return name
    return names[0]


def _answer(ensemble: Ensemble, names: list[str]) -> tuple[str, str]:
    case, name = ensemble.case, _first_to_vary(ensemble, names)
    clause = estimate_of_runs(case, name, ensemble.outcomes[name]).clause()
    titles = list(dict.fromkeys(mid_sentence(case.model.title(varied.name)) for varied in ensemble.sampling.varied))
    varied = listed(["luck"] * case.model.is_random + titles, _MOST_NAMED)
    basis = f"The {ensemble.sampling.runs:,} runs differ in {varied}. Everything else is taken as known."
    basis += " The range holds 90% of the runs." * clause.endswith(")")
    return f"{sentence_case(case_title(case, ensemble.sampling))}: {clause}.", basis


def explore(study: Study, case: Case, name: str, progress: Progress = silent) -> Exploration:
    """Sample a case under the study's design of that name, and chart and tabulate the runs."""
    stated, sampling = study.uncertainty.get(name), study.sampling(case, name if name in study.uncertainty else None)
    names = list(dict.fromkeys([*tile_outcomes(study), *study.outcomes])) or study.plotted()
    ensemble = sample(case, sampling, outcomes=names, bands=study.plotted(), progress=progress)
    own = stated.bubbles if stated else None
    chart, bubbles = None, own or Bubbles(outcome=_first_to_vary(ensemble, names))
    if len(sampling.varied) > 1:
        few = replace(sampling, runs=min(sampling.runs, _MOST_BUBBLES))
        drawn = sample(case, few, outcomes=bubble_outcomes(bubbles), progress=progress)
        chart = bubble_chart(drawn, bubbles, stated) if drawn.has(bubbles.outcome) else None
    colour = colour_of(study, case)
    return Exploration(
        fan_chart(study, ensemble, colour, companions(study, case.time, band=False)),
        histograms(ensemble, names[:_MOST_HISTOGRAMS], colour),
        tuple(names[:_MOST_HISTOGRAMS]),
        chart,
        () if own else (bubbles.outcome,),
        ensemble_summary(ensemble),
        readable_runs(ensemble),
        runs_table(ensemble),
        (*ensemble.warnings, *forecast_notes(study)),
        _answer(ensemble, names),
    )
