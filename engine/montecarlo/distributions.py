"""Probability distributions, written as in `uniform(0, 5000)`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError, unknown
from ..model.expression import Call, canonical
from ..model.model import Model
from ..model.parser import parse
from ..simulation.formula import evaluate

# Each kind's arguments, in order.
KINDS: dict[str, tuple[str, ...]] = {
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "truncnormal": ("mean", "sd", "low", "high"),
    "lognormal": ("mean", "sd"),
    "loguniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "pert": ("low", "mode", "high"),
}
KIND_TITLES = {
    "uniform": "Uniform",
    "normal": "Normal",
    "truncnormal": "Truncated normal",
    "lognormal": "Log-normal",
    "loguniform": "Log-uniform",
    "triangular": "Triangular",
    "pert": "PERT",
}


@dataclass(frozen=True)
class Distribution:
    """A log-normal's mean and sd are those of the value itself, not of its logarithm."""

    kind: str
    arguments: tuple[float, ...]

    def __post_init__(self) -> None:
        names = KINDS[self.kind]
        if len(self.arguments) != len(names):
            raise InputError(f"write {self.kind}({', '.join(names)}).")
        given = dict(zip(names, self.arguments, strict=True))
        low, high = self.support
        if any(not math.isfinite(v) for name, v in given.items() if self.kind != "truncnormal" or name in names[:2]):
            raise InputError(f"{self} needs finite numbers.")
        if not low < high:
            raise InputError(f"in {self}, low must be below high.")
        if given.get("sd", 1) <= 0:
            raise InputError(f"in {self}, sd must be above zero.")
        if not low <= given.get("mode", low) <= high:
            raise InputError(f"in {self}, the mode must lie between low and high.")
        if self.kind.startswith("log") and self.arguments[0] <= 0:
            raise InputError(f"in {self}, {names[0]} must be above zero.")

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(f'{value:.12g}' for value in self.arguments)})"

    @property
    def support(self) -> tuple[float, float]:
        given = dict(zip(KINDS[self.kind], self.arguments, strict=True))
        return given.get("low", 0 if self.kind == "lognormal" else -math.inf), given.get("high", math.inf)

    def quantile(self, uniforms: ArrayLike) -> Floats:
        uniforms = np.asarray(uniforms, dtype=np.float64)
        low, high = self.support
        # These two are worked out here because importing scipy.stats would double the time to the first band.
        if self.kind == "uniform":
            return low + uniforms * (high - low)
        if self.kind == "loguniform":
            return low * (high / low) ** uniforms
        return self._scipy.ppf(uniforms)

    def cdf(self, values: ArrayLike) -> Floats:
        values, (low, high) = np.asarray(values, dtype=np.float64), self.support
        if self.kind == "uniform":
            return np.clip((values - low) / (high - low), 0, 1)
        if self.kind == "loguniform":
            return np.log(np.clip(values, low, high) / low) / math.log(high / low)
        return self._scipy.cdf(values)

    def log_density(self, values: ArrayLike) -> Floats:
        """Return the logarithm of the density; for the log-normal and log-uniform, that of the value's logarithm."""
        values = np.asarray(values, dtype=np.float64)
        if self.kind in ("uniform", "loguniform"):
            low, high = np.log(self.support) if self.kind == "loguniform" else self.support
            return np.full(values.shape, -math.log(high - low))
        return self._scipy.logpdf(values) + (np.log(values) if self.kind == "lognormal" else 0)

    @cached_property
    def _scipy(self) -> Any:
        from scipy import stats

        (low, high), first, second = self.support, self.arguments[0], self.arguments[1]
        match self.kind:
            case "normal":
                return stats.norm(first, second)
            case "truncnormal":
                return stats.truncnorm((low - first) / second, (high - first) / second, first, second)
            case "lognormal":
                variance = math.log1p((second / first) ** 2)
                return stats.lognorm(math.sqrt(variance), scale=first * math.exp(-variance / 2))
            case "triangular":
                return stats.triang((second - low) / (high - low), low, high - low)
            case _:
                share = (second - low) / (high - low)
                return stats.beta(1 + 4 * share, 1 + 4 * (1 - share), low, high - low)


def parse_distribution(text: str, model: Model, values: Mapping[str, float]) -> Distribution:
    """Parse a distribution, such as "uniform(0, 1)".

    The arguments may be equations of parameters, which take the `values` given.
    """
    head, bracket, _ = text.partition("(")
    kind = canonical(head.replace("-", "_")).replace("_", "").replace("truncated", "trunc")
    if not bracket:
        raise InputError(f'"{text}" is not a distribution. Write one as in uniform(0, 1).')
    if kind not in KINDS:
        raise InputError(unknown("distribution", head.strip(), KINDS))
    # SUM takes any number of arguments, and the padding keeps the places of errors.
    stand_in = "SUM".ljust(len(head)) + text[len(head) :]
    written = parse(stand_in)
    if not (isinstance(written, Call) and written.function == "SUM" and len(written.arguments) == len(KINDS[kind])):
        raise InputError(f"write {kind}({', '.join(KINDS[kind])}).")
    tree = model.resolve(stand_in)
    assert isinstance(tree, Call)
    return Distribution(kind, tuple(evaluate(model, argument, values) for argument in tree.arguments))
