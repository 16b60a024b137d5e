"""A fit, its grid, its posterior and its back-test as tables, sentences and plain data."""

import math
from typing import Any

import numpy as np

from ...engine.formats.tables import Cell, Table, finite
from ...engine.numbers import format_chance, format_number, format_period, format_time
from ...engine.phrases import listed
from ...graphics.fonts import unit_label
from .backtest import Backtest
from .error_models import ERROR_TITLES
from .estimates import Estimate, Fit
from .grid import ErrorGrid
from .likelihood import Likelihood
from .posterior import Posterior
from .rolling import Rolling
from .scores import r2_text


def _remark(estimate: Estimate) -> str:
    remarks = [] if estimate.determined else ["not determined"]
    return "; ".join(remarks + [f"on its {estimate.bound} bound"] * bool(estimate.bound)).capitalize()


def estimates_table(fit: Fit) -> Table:
    """Tabulate each fitted value with its start and, where it is determined, its 95% interval."""
    variables, rows = fit.problem.case.model.variables, []
    for name, estimate in fit.estimates.items():
        interval = (estimate.low, estimate.high) if estimate.determined else (None, None)
        unit = unit_label(variables[name].unit)
        rows.append(
            (estimate.unknown.title, estimate.unknown.start, estimate.value, *interval, unit, _remark(estimate))
        )
    return Table.of_rows("Estimates", ["Value", "Start", "Estimate", "95% from", "95% to", "Unit", "Note"], rows)


def scores_table(fit: Fit, rounded: bool = True) -> Table:
    """Tabulate how well each series is fitted. The last three columns are Theil's shares of the squared error."""
    rows: list[list[Cell]] = []
    for match in fit.series.values():
        score, target = match.score, match.target
        shares = [finite(share) for share in (score.bias, score.variation, score.covariation)]
        r2: Cell = finite(score.r2)
        r2 = f"{score.r2:.3f}".replace("-", "−") if rounded and r2 is not None else r2
        texts = [format_chance(share) if rounded and share is not None else share for share in shares]
        rows.append([target.title, ERROR_TITLES[target.distribution], score.count, r2, score.rms, *texts])
    headers = ["Series", "Errors", "Points", "R²", "RMS", "Bias", "Unequal variation", "Unequal covariation"]
    return Table.of_rows("Goodness of fit", headers, rows)


def fit_sentence(fit: Fit) -> str:
    """Say what data a fit used, and how it was reached."""
    years = format_period(*fit.problem.years)
    aicc = f"AICc {fit.aicc:.1f}" if math.isfinite(fit.aicc) else "No AICc can be given"
    if sampled := fit.sampled:
        estimates = "the posterior's medians" if sampled.medians else "the most probable values"
        return (
            f"Fitted to {fit.problem.size:,} observations from {years}, by {sampled.method}. The estimates "
            f"are {estimates}. Log-likelihood {sampled.log_likelihood:.1f}. {aicc}."
        ).replace(" -", " −")
    return (
        f"Fitted to {fit.problem.size:,} observations from {years}. "
        f"{fit.agreeing} of {fit.starts} starts reached this fit. {aicc.replace('-', '−')}."
    )


def fit_answer(fit: Fit) -> str:
    """Say in plain words what a fit has found."""
    matches = list(fit.series.values())
    if fit.history:
        match = next((one for one in matches if one.target.name not in fit.history.totalled), matches[0])
        row = int(np.abs(fit.history.time - match.target.time[-1]).argmin())
        low, median, high = np.quantile(fit.history.series[match.target.variable][row], [0.05, 0.5, 0.95])
        ends = format_number(low, 3), format_number(high, 3)
        span = f" ({ends[0]} to {ends[1]})" * (ends[0] != ends[1])
        when = format_time(fit.history.time[row])
        return f"The data put {match.target.title} at {format_number(median, 3)}{span} in {when}."
    years = format_period(*fit.problem.years)
    if fit.poor:
        return f"The model does not follow the data on {listed([match.target.title for match in fit.poor], 4)}."
    return f"The model follows the data on {listed([match.target.title for match in matches], 4)} from {years}."


def likelihood_table(found: Likelihood) -> Table:
    """Tabulate a log-likelihood with its standard error and method."""
    row = (f"{found.log_likelihood:.4f}", finite(found.standard_error), found.method)
    return Table.of_rows("Likelihood", ["Log-likelihood", "Standard error", "By"], [row])


def likelihood_data(found: Likelihood) -> dict[str, Any]:
    """Return a log-likelihood, its standard error and its method for JSON."""
    return {"log_likelihood": found.log_likelihood, "standard_error": found.standard_error, "method": found.method}


def suggestion_sentence(suggested: Fit) -> str:
    """Say which values are suggested for fitting, and how well they fit."""
    titles = listed([unknown.title for unknown in suggested.problem.unknowns])
    scores = listed([f"{r2_text(match.score)} for {match.target.title}" for match in suggested.series.values()], 4)
    said = f"Suggested for these data: fit {titles}." + f" That gives {scores}." * (not suggested.history)
    return said + " It is still poor, so the equations may not suit these data." * bool(suggested.poor)


def grid_table(grid: ErrorGrid) -> Table:
    """Tabulate the best point of a grid search beside the least-squares fit."""
    rows = [
        (estimate.unknown.title, len(axis), grid.best[name], estimate.value)
        for (name, estimate), axis in zip(grid.fit.estimates.items(), grid.axes, strict=True)
    ]
    rows.append(("Error", None, float(grid.costs.min()), grid.fit.cost))  # type: ignore[arg-type]
    return Table.of_rows("Grid search", ["Value", "Points", "Best on the grid", "Least squares"], rows)


def posterior_table(posterior: Posterior) -> Table:
    """Tabulate each unknown's posterior median, 95% interval, R-hat and effective draws."""
    columns = (posterior.quantiles.tolist(), posterior.chains.r_hat.tolist(), posterior.chains.effective.tolist())
    rows = [
        (unknown.title, median, low, high, finite(round(r_hat, 3)), round(effective))
        for unknown, (low, median, high), r_hat, effective in zip(posterior.fit.problem.unknowns, *columns, strict=True)
    ]
    return Table.of_rows("Posterior", ["Value", "Median", "95% from", "95% to", "R-hat", "Effective draws"], rows)


def posterior_sentence(posterior: Posterior) -> str:
    """Say whether the chains converged, after how many evaluations, and what share of moves was accepted."""
    return (
        f"The chains {'converged' if posterior.converged else 'had not converged'} after {posterior.evaluations:,} "
        f"evaluations; {format_chance(posterior.chains.acceptance)} of moves were accepted."
    )


def backtest_table(test: Backtest) -> Table:
    """Tabulate each series' forecast errors in a back-test, beside those of no change."""
    rows = [
        (
            trial.target.title,
            trial.score.count,
            trial.score.mean_error,
            trial.score.rms,
            trial.no_change_score.rms,
            finite(trial.skill),
        )
        for trial in test.trials.values()
    ]
    return Table.of_rows("Back-test", ["Series", "Points", "Mean error", "RMS", "RMS of no change", "Skill"], rows)


def backtest_sentence(test: Backtest) -> str:
    """Say which way each forecast erred, and whether it beat no change."""
    parts = []
    for trial in test.trials.values():
        worst = int(abs(trial.forecast - trial.observed).argmax())
        leaning = "overshoots" if trial.score.mean_error > 0 else "undershoots"
        ours, theirs = trial.score.rms, trial.no_change_score.rms
        verdict = "better than" if ours < 0.9 * theirs else "worse than" if ours > 1.1 * theirs else "about as well as"
        words = [leaning] * (trial.score.bias > 0.5) + [f"does {verdict} assuming no change"]
        parts.append(
            f"{trial.target.title}: the forecast {listed(words)} (at worst {format_number(trial.forecast[worst])} "
            f"in {format_time(trial.time[worst])}, against {format_number(trial.observed[worst])} observed)."
        )
    return " ".join(parts)


def rolling_table(rolling: Rolling) -> Table:
    """Tabulate each series' coverage and CRPS in a rolling back-test, against a random walk."""
    rows = [
        (one.target.title, len(one.forecasts), one.held, one.crps, finite(one.crps_random_walk), finite(one.ratio))
        for one in rolling.series.values()
    ]
    headers = ["Series", "Forecasts", "Inside the 90% band", "CRPS", "CRPS of a random walk", "Ratio"]
    return Table.of_rows("Rolling back-test", headers, rows)


def forecasts_table(rolling: Rolling) -> Table:
    """Tabulate each forecast of a rolling back-test beside what was observed."""
    rows = [(one.target.title, *forecast[:6]) for one in rolling.series.values() for forecast in one.forecasts]
    return Table.of_rows("Past forecasts", ["Series", "Origin", "Time", "Observed", "5%", "Median", "95%"], rows)


def rolling_data(rolling: Rolling) -> dict[str, Any]:
    """Return a rolling back-test's results for JSON."""
    keys = ("origin", "time", "observed", "low", "median", "high")
    series = {
        name: {
            "coverage_90": one.coverage,
            "crps": one.crps,
            "crps_random_walk": one.crps_random_walk,
            "forecasts": [dict(zip(keys, forecast, strict=False)) for forecast in one.forecasts],
        }
        for name, one in rolling.series.items()
    }
    return {"rolling": series, "verdict": rolling.verdict}


def fit_data(fit: Fit) -> dict[str, Any]:
    """Return a fit's results for JSON."""
    scores = {name: match.score for name, match in fit.series.items()}
    names = list(fit.estimates)
    return {
        "parameters": {
            name: {
                "value": estimate.value,
                "low": estimate.low,
                "high": estimate.high,
                "determined": estimate.determined,
                "bound": estimate.bound,
            }
            for name, estimate in fit.estimates.items()
        },
        "r2": {name: score.r2 for name, score in scores.items()},
        "rms": {name: score.rms for name, score in scores.items()},
        "theil": {
            name: {"bias": score.bias, "variation": score.variation, "covariation": score.covariation}
            for name, score in scores.items()
        },
        "poor": [match.target.name for match in fit.poor],
        "aicc": fit.aicc,
        "error": fit.cost,
        "observations": fit.problem.size,
        "years": fit.problem.years,
        "correlation": fit.precision.correlation,
        "confounded": [[names[index] for index in group] for group in fit.precision.confounded],
        "starts": {"tried": fit.starts, "agreeing": fit.agreeing},
        "warnings": fit.warnings,
        **({"log_likelihood": fit.sampled.log_likelihood, "method": fit.sampled.method} if fit.sampled else {}),
    }


def grid_data(grid: ErrorGrid) -> dict[str, Any]:
    """Return a grid search's results for JSON."""
    return {"best": grid.best, "error": grid.costs.min(), "points": grid.costs.size}


def posterior_data(posterior: Posterior) -> dict[str, Any]:
    """Return a posterior's summary and diagnostics for JSON."""
    columns = (posterior.names, posterior.quantiles, posterior.chains.r_hat, posterior.chains.effective)
    return {
        "parameters": {
            name: {"median": median, "low": low, "high": high, "r_hat": r_hat, "effective": effective}
            for name, (low, median, high), r_hat, effective in zip(*columns, strict=True)
        },
        "converged": posterior.converged,
        "evaluations": posterior.evaluations,
        "acceptance": posterior.chains.acceptance,
        "warnings": posterior.warnings,
    }


def backtest_data(test: Backtest) -> dict[str, Any]:
    """Return a back-test's results for JSON."""
    return {
        "until": test.cut,
        "parameters": test.fit.values,
        "series": {
            name: {
                "rms": trial.score.rms,
                "mean_error": trial.score.mean_error,
                "no_change_rms": trial.no_change_score.rms,
                "skill": trial.skill,
                "time": trial.time,
                "observed": trial.observed,
                "forecast": trial.forecast,
            }
            for name, trial in test.trials.items()
        },
        "warnings": test.warnings,
    }
