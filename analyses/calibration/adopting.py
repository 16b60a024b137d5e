"""Writing a fit, or its posterior, into the study."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.expression import names_in
from ...engine.model.time import Time
from ...engine.numbers import format_period, format_time
from ...engine.progress import Progress, part, silent
from ...engine.simulation.case import Case
from ...engine.simulation.starting import initial_parameter, present_value
from ...engine.study.caveats import DOUBTFUL
from ...engine.study.past import LEVELS, Past
from ...engine.study.study import BASELINE, Study
from ...engine.study.uncertainty import Draws, Uncertainty
from .estimates import Fit
from .filters.history import History
from .fit import fit_study
from .inheritance import INHERITED, inherited
from .posterior import Posterior, sample_posterior
from .present import at_origin, at_present
from .problem import calls
from .rolling import rolling_backtest, with_verdict

POSTERIOR = "posterior"
_MOST_TIMES = 200  # of the past that is kept
_PATHS = 200

_NO_RANGES = "The data did not give ranges for the fitted values, so no band or chance allows for doubt about them."
_REFITTED = "This study has been fitted again. The cautions that follow were written for its earlier values."


class Adoption(NamedTuple):
    study: Study
    fit: Fit
    posterior: Posterior
    warnings: tuple[str, ...]


def fit_and_adopt(study: Study, progress: Progress = silent, backtest: bool = False) -> Adoption:
    """Fit a study to its data, and take up the estimates with their uncertainty.

    With `backtest`, the verdict of the usual rolling back-test is kept too, if there are years enough for one.
    """
    fitting = part(progress, 0, 1 + backtest)
    fit = fit_study(study, progress=fitting)
    posterior = sample_posterior(fit, progress=fitting)
    adopted = with_posterior(study, posterior)
    with suppress(InputError):
        adopted = with_verdict(adopted, rolling_backtest(study, progress=part(progress, 1, 2))) if backtest else adopted
    return Adoption(adopted, fit, posterior, (*fit.warnings, *posterior.warnings))


def adopt(study: Study, fit: Fit, posterior: Posterior | None = None, progress: Progress = silent) -> tuple[Study, str]:
    """Take up a fit's estimates and their uncertainty together. Return the study, and what its user must be told."""
    if posterior is None and fit.precision.degrees_of_freedom:
        with suppress(InputError):
            posterior = sample_posterior(fit, progress=progress)
    if posterior and (posterior.converged or fit.history):
        adopted, said = with_posterior(study, posterior), "Its bands and chances come from the fit."
    else:
        adopted = _without_ranges(study, fit)
        said = "The data do not give ranges for them, so its bands leave out that doubt. Fit fewer values."
    if fit.history:
        said += f" It now starts in {format_time(adopted.time.start)}, from the estimated present."
    return adopted, f"The study has the fitted values. {said} {policy_year_note(study, adopted)}".strip()


def is_adopted(study: Study, fit: Fit) -> bool:
    """Say whether a study has a fit's values already, and its uncertainty too."""
    start, first = at_origin(study), next(iter(study.uncertainty), "")
    if (
        not (first == POSTERIOR or _NO_RANGES in study.cautions)
        or not start.model.variables.keys() >= fit.values.keys()
    ):
        return False
    if fit.history and (study.past is None or study.time.start != fit.history.time[-1]):
        return False
    case = start.case()
    return all(
        math.isclose(
            present_value(case, name), one.value, rel_tol=1e-4, abs_tol=0.02 * (one.high - one.low) * bool(fit.sampled)
        )
        for name, one in fit.estimates.items()
    )


def _rounded(values: Floats, digits: int) -> tuple[float, ...]:
    return tuple(float(f"{value:.{digits}g}") for value in values.tolist())


def _period(fit: Fit) -> str:
    return format_period(*fit.problem.years)


def with_estimates(study: Study, fit: Fit) -> Study:
    """The study at the fitted values, with the settings that gave them and any values that the fit held.

    The fitted years had no policy, so a policy year among them moves to their end.
    """
    problem, study = fit.problem, at_origin(study)
    if added := {name: entry for name, entry in problem.study.parameters.items() if name not in study.parameters}:
        study = study.replace(parameters={**study.parameters, **added})
    model = study.model
    parameters, stocks, scenarios = dict(study.parameters), dict(study.stocks), dict(study.scenarios)
    usual = study.case().values
    held = {name: value for name, value in problem.case.values.items() if usual.get(name) != value}
    for name, value in (held | fit.values).items():
        origin = {"basis": "assumed", "source": "Held at this value during a fit."}
        if estimate := fit.estimates.get(name):
            limits = "" if estimate.determined else " The data do not determine it."
            limits += f" It sits on its {estimate.bound} bound." if estimate.bound else ""
            origin = {"basis": "fitted", "source": f"Fitted to the data from {_period(fit)}.{limits}"}
        own = _own_parameter(study, name)
        if own is None:
            stocks[name] = stocks[name].replace(
                initial=repr(round(value) if stocks[name].whole else value), source=origin["source"]
            )
            continue
        if any(stock.whole and initial_parameter(model, key) == own for key, stock in stocks.items()):
            value = round(value)
        span = parameters[own].range
        if span and not span[0] <= value <= span[1]:
            origin |= {"range": (min(span[0], value), max(span[1], value))} | ({} if value > 0 else {"scale": "linear"})
        parameters[own] = parameters[own].replace(value=value, **origin)
    if BASELINE in scenarios and (hidden := usual.keys() & (held | fit.values).keys()):
        kept = {text: value for text, value in scenarios[BASELINE].set.items() if model.get(text) not in hidden}
        scenarios[BASELINE] = scenarios[BASELINE].replace(set=kept)
    years = problem.fitting.years or problem.years
    data = {name: series.replace(fitted=years) if name in fit.series else series for name, series in study.data.items()}
    changes = {"parameters": parameters, "stocks": stocks, "scenarios": scenarios, "data": data}
    changes["time"] = _with_policies_later(study, float(fit.history.time[-1]) if fit.history else problem.years[1])
    moved = not (study.fit and problem.by_likelihood) and any(
        not math.isclose(estimate.value, present_value(study.case(), name), rel_tol=0.01)
        for name, estimate in fit.estimates.items()
    )
    if moved and study.cautions and _REFITTED not in study.cautions:
        changes["cautions"] = (_REFITTED, *study.cautions)
    if left_over := inherited(study, problem.fitting):
        others = (text for text in changes.get("cautions", study.cautions) if not text.startswith(INHERITED))
        changes["cautions"] = (left_over, *others)
    return study.replace(
        fit=problem.fitting, **{key: new for key, new in changes.items() if new != getattr(study, key)}
    )


def _with_policies_later(study: Study, last: float) -> Time:
    time, baseline = study.time, study.case()
    step = time.first_step_from(last)
    shapes_the_fit = baseline.policy or calls(study.model, "POLICYTIME")
    if time.policy_from >= last or step >= time.steps or shapes_the_fit:
        return time
    return time.replace(policy=float(time.grid()[step]))


def policy_year_note(before: Study, after: Study) -> str:
    """Say that taking up a fit has moved the policy year, if it has."""
    if before.time.policy_from == after.time.policy_from:
        return ""
    return f"Policies now start in {format_time(after.time.policy_from)}, where the fitted data end."


def _own_parameter(study: Study, name: str) -> str | None:
    """The parameter that holds a fitted value. One that other equations use too cannot stand for a stock's start."""
    model = study.model
    if name in model.parameters:
        return name
    parameter = initial_parameter(model, name)
    others = (other for other in (*model.stocks, *model.flows, *model.auxiliaries) if other != name)
    return None if any(parameter in model.causes(other) for other in others) else parameter


def with_posterior(study: Study, posterior: Posterior) -> Study:
    """Return the study at the fitted values, with the posterior as its default uncertainty and that of its networks.

    With chance in its model, it then starts at the estimated present, and each draw holds that state too.
    """
    if not posterior.converged:
        raise InputError(
            "the chains have not converged, so this posterior cannot become the study's uncertainty. Narrow the "
            "bounds or the priors, or fit fewer values."
        )
    fit = posterior.fit
    study = with_estimates(study, fit)
    names = [_own_parameter(study, name) or name for name in posterior.names]
    draws = dict(zip(names, posterior.draws, strict=True))
    former = study.uncertainty.get(next(iter(study.uncertainty), POSTERIOR), Uncertainty())
    if history := fit.history:
        stocks = {name: history.series[name][-1] for name in study.stocks}
        study, states = at_present(study, history.time, stocks, history.hidden)
        assert study.past
        study = study.replace(past=_with_quantiles(study.past, history, fit))
        # An SD of the errors stays, since a trigger may use it. A starting value has been left behind.
        draws = {name: row for name, row in draws.items() if not _only_starts(fit.problem.study, name)} | states
    draws = {name: row for name, row in draws.items() if np.ptp(row) > 0} or draws
    plain = Case(study.model, study.time)
    rows = tuple(_rounded(row, 12 if fit.sampled is None else 6) for row in np.array(list(draws.values())).T)
    entry = Uncertainty(
        title="Posterior",
        description=f"Values drawn together, as the data from {_period(fit)} allow. It takes the model's equations to "
        "be right.",
        vary=_doubts(study, former.vary, draws),
        vary_policy=_doubts(study, former.vary_policy, draws),
        draws=Draws(names=tuple(draws), rows=rows, centre=tuple(present_value(plain, name) for name in draws)),
        runs=max(len(rows), former.runs) if history else len(rows),
    )
    cautions = (
        *(warning for warning in fit.warnings if warning.startswith(DOUBTFUL)),
        *(caution for caution in study.cautions if not caution.startswith((_NO_RANGES, DOUBTFUL))),
    )
    return _with_default(study if cautions == study.cautions else study.replace(cautions=cautions), entry)


def _only_starts(study: Study, name: str) -> bool:
    model = study.model
    others = (*model.flows, *model.auxiliaries, *model.parameters, *model.outcomes)
    used = {cause for other in others for cause in model.causes(other)}
    used |= {one for stock in model.stocks for tree in model.chance_trees(stock).values() for one in names_in(tree)}
    used |= {flow for stock in model.stocks for side in model.flows_of(stock) for flow in side}
    return name not in used and any(name in names_in(model.tree(stock)) for stock in model.stocks)


def _doubts(study: Study, stated: Mapping[str, str], drawn: Collection[str]) -> dict[str, str]:
    """Return the ranges that a fit leaves standing. Those of levers are choices, and no doubts."""
    kept = {}
    for text, distribution in stated.items():
        parameter = study.parameters.get(name := study.model.get(text) or "")
        if parameter and name not in drawn and not parameter.lever and parameter.basis != "fitted":
            kept[text] = distribution
    return kept


def _with_quantiles(past: Past, history: History, fit: Fit) -> Past:
    kept = np.unique(np.linspace(0, len(history.time) - 1, _MOST_TIMES).round().astype(np.int64))
    finite = {name: runs[kept] for name, runs in history.series.items() if np.isfinite(runs[kept]).all()}
    levels = np.divide(LEVELS, 100)
    quantiles = {name: np.quantile(runs, levels, axis=1, method="inverted_cdf") for name, runs in finite.items()}
    observed = [target.variable for target in fit.problem.targets if target.variable in finite]
    return past.replace(
        time=tuple(history.time[kept].tolist()),
        quantiles={name: tuple(_rounded(row, 6) for row in rows) for name, rows in quantiles.items()},
        paths={name: tuple(_rounded(row, 5) for row in finite[name].T[:_PATHS]) for name in observed},
    )


def _with_default(study: Study, entry: Uncertainty) -> Study:
    """Put a posterior first, and move to it whatever used the uncertainty that was first."""
    former = next(iter(study.uncertainty), POSTERIOR)
    others = {name: uncertainty for name, uncertainty in study.uncertainty.items() if name != POSTERIOR}
    networks = {
        name: network.replace(uncertainty=POSTERIOR) if network.uncertainty == former else network
        for name, network in study.networks.items()
    }
    study = study.replace(uncertainty={POSTERIOR: entry, **others}, networks=networks)
    if study.decision and study.decision.uncertainty == former:
        return study.replace(decision=study.decision.replace(uncertainty=POSTERIOR))
    return study


def _without_ranges(study: Study, fit: Fit) -> Study:
    """Return the study at the values of a fit that has no posterior, and drop its former ranges for them."""
    study = with_estimates(study, fit)
    fitted = {*fit.estimates, *(_own_parameter(study, name) for name in fit.estimates)}
    entries = {}
    for name, entry in study.uncertainty.items():
        stale = entry.draws and not fitted.isdisjoint(map(study.model.get, entry.draws.names))
        vary = {text: spread for text, spread in entry.vary.items() if study.model.get(text) not in fitted}
        entries[name] = entry.replace(vary=vary, draws=None if stale else entry.draws)
    return study.replace(uncertainty=entries, cautions=tuple(dict.fromkeys([_NO_RANGES, *study.cautions])))
