"""The kinds of variable that a model is made of."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from .record import Equation, Number, Record, Reference


class Variable(Record):
    title: str = ""
    symbol: str = ""
    unit: str = ""
    description: str = ""
    source: str = ""


class StockNoise(Record):
    """After each step the stock, or its logarithm, moves by sd × √DT × a normal draw."""

    sd: Equation = "0.1"
    scale: Literal["log", "linear"] = "log"


class Noise(Record):
    """Good and bad years. A year's departure is `persistence` × the last one, plus sd × a normal draw."""

    sd: Equation = "0.1"
    scale: Literal["log", "linear", "logit"] = "log"
    persistence: Equation = "0"  # 1 is a random walk
    driver: str = ""  # variables with one driver have the same draws
    opposite: bool = False  # it falls when the driver's others rise

    def stream(self, owner: str) -> str:
        """Name the random stream that a variable with this noise draws from."""
        return f"driver {self.driver}" if self.driver else f"years {owner}"


class Catastrophe(Record):
    chance: Equation = "0.1"  # in each year
    factor: Equation = "2"  # multiplies the variable in such a year


class Varying(Variable):
    """A variable that may change from year to year by chance."""

    noise: Noise | None = None
    catastrophes: dict[str, Catastrophe] = Field(default={})  # those of one name strike in the same years
    # Where its hidden states start, such as this year's departure or a smooth's stages. Adopting a fit sets them.
    memory: tuple[Equation, ...] = ()


class Stock(Variable):
    initial: Equation = ""
    inflows: tuple[Reference, ...] = ()
    outflows: tuple[Reference, ...] = ()
    non_negative: bool = False  # the stock stops at zero, and its flows are left alone
    limits_outflows: bool = False  # the outflows, in their order, take no more than the stock holds
    whole: bool = False  # it holds whole animals: each flow's equation is a mean rate, and the flow is drawn
    noise: StockNoise | None = None


class Auxiliary(Varying):
    equation: Equation = ""


class Flow(Auxiliary):
    non_negative: bool = False
    planned: bool = False  # it moves exactly this many whole animals, with no draw
    out_of: Equation = ""  # whole animals arrive by a binomial draw on this number, such as the cows


class Parameter(Varying):
    value: Number
    range: tuple[Number, Number] | None = None
    scale: Literal["linear", "log"] = "linear"
    lever: bool = False
    # Where the value comes from; all but the first are labelled wherever the value shows.
    basis: Literal["published", "fitted", "calibrated", "assumed", "illustrative"] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("the range must run from a lower number to a higher one.")
        if self.scale == "log" and not (self.range and self.range[0] > 0):
            raise ValueError("a log scale needs a range above zero.")
        return self


class Lookup(Variable):
    points: tuple[tuple[Number, Number], ...] = Field(min_length=1)
    kind: Literal["continuous", "extrapolate", "discrete"] = "continuous"

    @model_validator(mode="after")
    def _rising(self) -> Self:
        for (left, _), (right, _) in pairwise(self.points):
            if right < left:
                raise ValueError(f"the points must be in order of x, but {right:g} follows {left:g}.")
        return self


class Outcome(Variable):
    """A named number taken from a run."""

    equation: Equation = ""
    # A clause for sentences. A figure takes the place of {}: "there are {} rhinos in 2050", "the rhinos die out".
    phrase: str = ""
    better: Literal["higher", "lower"] | None = None
    decimals: int | None = Field(default=None, ge=0, le=12)  # shown to readers; files keep full precision


def chance_equations(entry: Variable) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the keys and the text of each equation that sets a variable's chance."""
    if isinstance(entry, Stock | Varying) and entry.noise:
        yield ("noise", "sd"), entry.noise.sd
    if isinstance(entry, Varying):
        if entry.noise:
            yield ("noise", "persistence"), entry.noise.persistence
        for name, catastrophe in entry.catastrophes.items():
            yield ("catastrophes", name, "chance"), catastrophe.chance
            yield ("catastrophes", name, "factor"), catastrophe.factor
        yield from ((("memory", str(index)), text) for index, text in enumerate(entry.memory))
    if isinstance(entry, Flow) and entry.out_of:
        yield ("out_of",), entry.out_of
