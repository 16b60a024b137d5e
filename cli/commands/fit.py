import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ...engine.errors import InputError, located, pick
from ..data_options import DataOptions
from ..fit_options import FitOptions
from ..options import AsJson, CaseOptions, OptionGroup, Output, StudyName, ends, grouped, names, number, opened
from ..output import check_output, check_table_or_image, emit, print_table, progress_bar, save, warn

if TYPE_CHECKING:
    from ...engine.simulation.case import Case
    from ...engine.study.fitting import Fitting
    from ...engine.study.study import Study

Data = Annotated[Path | None, Argument(metavar="[DATA]", help="A table to fit; by default the study's own data.")]
Save = Annotated[
    Path | None,
    Option("--save", metavar="FILE", help="Write the study with its data, its estimates and their uncertainty."),
]
Charts = Annotated[
    list[str] | None,
    Option(
        "--chart", metavar="[KIND=]FILE", help="Draw fit, residuals, surface, posterior, chains, backtest or rolling."
    ),
]


@dataclass(frozen=True)
class Extras(OptionGroup):
    grid: Annotated[bool, Option("--grid", help="Also search a grid over the bounds.")] = False
    points: Annotated[int | None, Option("--points", metavar="N", help="The grid's points for each value.")] = None
    over: Annotated[str | None, Option("--over", metavar="A,B", help="The axes of the error surface.")] = None
    posterior: Annotated[bool, Option("--posterior", help="Also sample the posterior, by MCMC.")] = False
    evaluations: Annotated[
        int | None, Option("--evaluations", metavar="N", help="How many; by default, until it converges.")
    ] = None
    backtest: Annotated[bool, Option("--backtest", help="Also fit the early years and forecast the rest.")] = False
    until: Annotated[str | None, Option("--until", metavar="TIME", help="The back-test's last fitted year.")] = None
    rolling: Annotated[
        str | None, Option("--rolling", metavar="A:B", help="Forecast from each of these years, and score that.")
    ] = None
    ahead: Annotated[int | None, Option("--ahead", metavar="N", min=1, help="How many years; by default 5.")] = None
    likelihood: Annotated[bool, Option("--likelihood", help="Only score the data at the study's own values.")] = False
    add_noise: Annotated[bool, Option("--add-noise", help="Put process noise on the stocks, and fit its size.")] = False


@grouped
def command(
    *,
    source: StudyName,
    data: Data = None,
    choices: FitOptions,
    extras: Extras,
    options: CaseOptions,
    reading: DataOptions,
    charts: Charts = None,
    saved: Save = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Fit a study to data, and say how far to trust the result."""
    from ...analyses.calibration import charts as draw
    from ...analyses.calibration import tables
    from ...analyses.calibration.adopting import adopt, with_posterior
    from ...analyses.calibration.backtest import backtest
    from ...analyses.calibration.fit import fit_study
    from ...analyses.calibration.grid import grid_search
    from ...analyses.calibration.likelihood import likelihood_of
    from ...analyses.calibration.posterior import sample_posterior
    from ...analyses.calibration.rolling import USUAL_AHEAD, rolling_backtest, with_verdict
    from ...analyses.calibration.suggestion import suggest
    from ...graphics.printing.export import export

    check_output(output)
    check_output(saved, ("toml",))
    files = _chart_files(charts or [])
    cut = None if extras.until is None else number("--until", extras.until)
    if data is None and reading != DataOptions():
        raise InputError("the options for reading a table need a data file, named after the study.")
    origins = None if extras.rolling is None else _origins(extras.rolling)
    rolls = bool(origins or extras.ahead or "rolling" in files)
    if extras.likelihood and (saved or files or choices.suggest or replace(extras, likelihood=False) != Extras()):
        raise InputError(
            "it makes no search, so it cannot be combined with the options that follow one.", "--likelihood"
        )
    grid = posterior = test = rolling = fitted = None
    notes = []
    with opened(source, options) as (study, case), progress_bar("Fitting") as progress:
        study, imported = reading.store(study, reading.read(data, study), data) if data else (study, [])
        study, case, fitting = _prepared(study, options, choices.fitting(study, imported), extras.add_noise)
        if extras.likelihood:
            likelihood = likelihood_of(study, case, fitting, progress)
            warn(likelihood.warnings)
            return emit(tables.likelihood_table(likelihood), tables.likelihood_data(likelihood), as_json, output)
        fit = (suggest if choices.suggest else fit_study)(study, case, fitting, progress)
        stated = fit.problem.study, fit.problem.case, fit.problem.fitting
        with located("--over"):
            over = [study.model.get(text) or text for text in names(extras.over)[:2]]
            over = [pick("fitted value", name, fit.estimates).unknown.name for name in over]
        if extras.grid or extras.points is not None or "surface" in files:
            with located("--points"):
                grid = grid_search(fit, extras.points, progress)
        if extras.posterior or extras.evaluations is not None or files.keys() & {"posterior", "chains"}:
            posterior = sample_posterior(fit, extras.evaluations, progress)
        if extras.backtest or cut is not None or "backtest" in files:
            test = backtest(*stated, cut, progress)
        if rolls:
            with located("--rolling"):
                rolling = rolling_backtest(*stated, origins, extras.ahead or USUAL_AHEAD, progress)
        if saved:
            with located("--save"):
                if posterior:  # one that was asked for must have converged
                    with_posterior(study, posterior)
                fitted, said = adopt(study, fit, posterior, progress)
                fitted = with_verdict(fitted, rolling) if rolling else fitted
                notes.append(said)
    if imported and (unused := sum(len(target.other_time) for target in fit.problem.targets)) and not choices.years:
        warn([f"{unused:,} observations lie outside the study's fitting years. To fit them too, give --years A:B."])
    advice = ["To have Kifaru choose the values to fit, give --suggest."] * bool(fit.poor and not choices.suggest)
    posterior = posterior or (sample_posterior(fit) if fit.sampled else None)
    warn([*fit.warnings, *advice, *(text for part in (posterior, test, rolling) if part for text in part.warnings)])

    result, sections = tables.fit_data(fit), [(tables.scores_table(fit), tables.fit_sentence(fit))]
    pictures = {"fit": lambda: draw.fit_chart(fit), "residuals": lambda: draw.residual_chart(fit)}
    if grid:
        result["grid"] = tables.grid_data(grid)
        sections.append((tables.grid_table(grid), f"The grid has {grid.costs.size:,} points."))
        pictures["surface"] = lambda: draw.surface_chart(grid, *over[:1], *over[-1:])
    if posterior:
        result["posterior"] = tables.posterior_data(posterior)
        sections.append((tables.posterior_table(posterior), tables.posterior_sentence(posterior)))
        pictures |= {
            "posterior": lambda: draw.posterior_chart(posterior),
            "chains": lambda: draw.trace_chart(posterior),
        }
    if test:
        result["backtest"] = tables.backtest_data(test)
        sections.append((tables.backtest_table(test), f"Fitted up to {test.cut:g}. {tables.backtest_sentence(test)}"))
        pictures["backtest"] = lambda: draw.backtest_chart(test)
    if rolling:
        result |= tables.rolling_data(rolling)
        sections.append((tables.rolling_table(rolling), rolling.verdict))
        pictures["rolling"] = lambda: draw.rolling_chart(rolling)
    for kind, path in files.items():
        warn(export(pictures[kind](), path))
    emit(tables.estimates_table(fit), result, as_json, output)
    for table, sentence in [] if as_json or output else sections:
        print(f"\n{table.title}")
        print_table(table)
        print(sentence)
    if saved and fitted:
        with located("--save"):
            save(fitted, source, saved)
        print(*notes, file=sys.stderr)
        baseline = study.case()
        if (case.policy, case.plans, case.time) != (baseline.policy, baseline.plans, baseline.time):
            warn(["The saved study keeps its own policy and time settings, which are not those of this fit."])


def _prepared(
    study: "Study", options: CaseOptions, fitting: "Fitting", add_noise: bool
) -> "tuple[Study, Case, Fitting]":
    """Move the run to data that it misses, add any noise, and say what is left of a bundled study's population."""
    from ...analyses.calibration.inheritance import inherited
    from ...analyses.calibration.process_noise import with_process_noise
    from ...analyses.calibration.time_shift import with_run_over, years_missed

    if missed := years_missed(study):
        study = with_run_over(study, *missed)
        warn([f"The run now starts in {missed[0]:g}, with the data. Times written in its equations have not moved."])
    if left_over := inherited(study, fitting):
        warn([f"{left_over} For your own population, use kifaru new reserve or kifaru new trend."])
    if add_noise:
        with located("--add-noise"):
            study = with_process_noise(study, fitting)
    return study, options.case(study), study.fit if add_noise and study.fit else fitting


def _origins(text: str) -> tuple[float, float]:
    first, _, last = text.partition(":")
    if last.strip() not in ("", first.strip()):
        return ends("--rolling", text)
    return number("--rolling", first), number("--rolling", first)


def _chart_files(texts: list[str]) -> dict[str, Path]:
    from ...analyses.calibration.views import KINDS

    files = {}
    for text in texts:
        kind, sign, name = text.partition("=")
        kind, path = (kind.lower(), Path(name)) if sign and kind.isalpha() else ("fit", Path(text))
        with located("--chart"):
            files[pick("kind of chart", kind, {kind: kind for kind in KINDS})] = path
        check_table_or_image(path)
    return files
