"""The options that change a study's `[fit]` section for one command."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..engine.errors import InputError, located, pick, unknown
from .options import OptionGroup, ends, names, numbers, pairs

if TYPE_CHECKING:
    from ..engine.study.fitting import FittedSeries, FittedValue, Fitting
    from ..engine.study.study import Study


@dataclass(frozen=True)
class FitOptions(OptionGroup):
    fit: Annotated[
        list[str] | None, Option("--fit", metavar="A,B", help="Parameters to fit; a stock means its initial value.")
    ] = None
    suggest: Annotated[bool, Option("--suggest", help="Fit the values that the data can inform.")] = False
    bounds: Annotated[
        list[str] | None, Option("--bounds", metavar="NAME=A:B", help="By default, the parameter's range.")
    ] = None
    series: Annotated[str | None, Option("--series", metavar="A,B", help="The data series to fit.")] = None
    weight: Annotated[
        list[str] | None, Option("--weight", metavar="SERIES=W", help="How much a series counts; by default 1.")
    ] = None
    errors: Annotated[
        list[str] | None,
        Option("--errors", metavar="[SERIES=]KIND", help="normal, log-normal, count, poisson or negative-binomial."),
    ] = None
    sd: Annotated[
        list[str] | None, Option("--sd", metavar="[SERIES=]EQUATION", help="The SD of the errors; 0 for exact counts.")
    ] = None
    prior: Annotated[
        list[str] | None, Option("--prior", metavar="NAME=DISTRIBUTION", help='As in r="normal(0.05, 0.02)".')
    ] = None
    years: Annotated[str | None, Option("--years", metavar="A:B", help="The period to fit.")] = None
    starts: Annotated[int | None, Option("--starts", metavar="N", help="How many starting points.")] = None
    seed: Annotated[int | None, Option("--seed", metavar="S", help="The seed; by default 0.")] = None

    def fitting(self, study: "Study", imported: list[str]) -> "Fitting":
        """Return the study's fit settings with the options on top. `imported` series replace the study's own."""
        from ..engine.study.fitting import Fitting

        if self.suggest and self.fit:
            raise InputError("it chooses what to fit, so it cannot be combined with --fit.", "--suggest")
        fitting = study.fit or Fitting()
        changes: dict[str, Any] = {"parameters": self._parameters(study, fitting)}
        series = self._series(study, fitting, imported)
        for text in self.errors or []:
            name, _, kind = text.rpartition("=")
            with located("--errors"):
                if name:
                    key = _series_name(study, series, name)
                    series[key] = series[key].replace(errors=_error_kind(kind))
                else:
                    changes["errors"] = _error_kind(kind)
                    series = {
                        key: fitted_series.replace(errors=None) if fitted_series.errors else fitted_series
                        for key, fitted_series in series.items()
                    }
        for text in self.sd or []:
            name, _, equation = text.rpartition("=")
            with located("--sd"):
                study.model.resolve(equation)
                chosen = [_series_name(study, series, name.strip())] if name else list(series)
                series |= {key: series[key].replace(sd=equation.strip()) for key in chosen}
        if imported or self.series or self.weight or self.errors or self.sd:
            changes["series"] = series
        given = {"starts": self.starts, "seed": self.seed, "years": self.years and _years(study, self.years)}
        fitting = fitting.replace(**changes)
        for key, value in given.items():
            try:
                fitting = fitting if value in (None, "") else fitting.replace(**{key: value})
            except InputError as error:
                raise InputError(error.cause, f"--{key}") from None
        return fitting

    def _parameters(self, study: "Study", fitting: "Fitting") -> "dict[str, FittedValue]":
        from ..engine.montecarlo.distributions import parse_distribution
        from ..engine.study.fitting import FittedValue

        model = study.model
        chosen = {model.get(text) or text: entry for text, entry in fitting.parameters.items()}
        if self.fit:
            with located("--fit"):
                wanted = [model.find(name, "parameters", "stocks") for text in self.fit for name in names(text)]
            chosen = {name: chosen.get(name, FittedValue()) for name in wanted}
        for text, span in pairs("--bounds", self.bounds).items():
            with located("--bounds"):
                if (name := model.find(text, "parameters", "stocks")) not in chosen:
                    raise InputError(f'"{name}" is not being fitted. Add it to --fit.')
                chosen[name] = FittedValue.read({"bounds": ends("--bounds", span), "prior": chosen[name].prior})
        for text, prior in pairs("--prior", self.prior).items():
            with located("--prior"):
                name = model.find(text, "parameters", "stocks")
                parse_distribution(prior, model, study.case().base_values())
                chosen[name] = chosen.get(name, FittedValue()).replace(prior=prior)
        return chosen

    def _series(self, study: "Study", fitting: "Fitting", imported: list[str]) -> "dict[str, FittedSeries]":
        from ..analyses.calibration.problem import observing
        from ..engine.study.fitting import FittedSeries

        with located("--series"):
            asked = [_series_name(study, observing(study), text) for text in names(self.series)]
        series = {
            name: fitting.series.get(name, FittedSeries())
            for name in asked or imported or fitting.series or observing(study)
        }
        series |= {name: series[name].replace(weight=1) for name in asked or imported if not series[name].weight}
        for text, weight in numbers("--weight", self.weight).items():
            with located("--weight"):
                if not 0 <= weight <= 1e12:
                    raise InputError(f"a weight must be from 0 to 1e12, not {weight:g}.")
                name = _series_name(study, series, text)
                series[name] = series[name].replace(weight=weight)
        return series


def _series_name(study: "Study", among: dict[str, Any], text: str) -> str:
    """Find a series by its own name, its column's heading or its variable."""
    from ..analyses.calibration.problem import observing

    if text in among:
        return text
    for name, variable in observing(study).items():
        if name in among and (
            variable == study.model.get(text) or study.data[name].title.casefold() == text.casefold()
        ):
            return name
    raise InputError(unknown("data series", text, among))


def _error_kind(text: str) -> str:
    from ..engine.study.fitting import ERROR_KINDS

    text = text.strip().lower()
    text = {"lognormal": "log-normal"}.get(text, text).replace(" ", "-")
    return pick("kind of error", text, {kind: kind for kind in ERROR_KINDS})


def _years(study: "Study", text: str) -> tuple[float, float]:
    """Parse --years. An end that is left open is that of the data."""
    times = [time for series in study.data.values() for time, _ in series.points] or [study.time.start]
    text = f"{min(times)!r}{text}" if text.startswith(":") else text
    return ends("--years", f"{text}{max(times)!r}" if text.endswith(":") else text)
