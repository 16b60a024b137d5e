"""The options that commands share."""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from typer import Argument, Option

from ..engine.errors import InputError, located, unknown
from ..engine.numbers import parse_number
from .output import warn

if TYPE_CHECKING:
    from ..engine.montecarlo.sampling import Sampling
    from ..engine.simulation.case import Case
    from ..engine.study.study import Study

StudyName = Annotated[str, Argument(metavar="STUDY", help="A bundled study's name, or a file.", show_default=False)]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write a file; its extension sets the format.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Show = Annotated[str | None, Option("--show", metavar="A,B", help="The variables to show, in this order.")]
NetworkName = Annotated[str | None, Option("--network", metavar="NAME", help="Which network; by default the first.")]


class OptionGroup:
    """A dataclass of options. A command that has a parameter of such a type takes them all."""


@dataclass(frozen=True)
class CaseOptions(OptionGroup):
    scenario: Annotated[str | None, Option("--scenario", metavar="NAME", help="Start from this scenario.")] = None
    set: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A parameter for the whole run, or a stock's initial value."),
    ] = None
    policy: Annotated[
        list[str] | None, Option("--policy", metavar="NAME=VALUE", help="A parameter from the policy year on.")
    ] = None
    policy_from: Annotated[str | None, Option("--from", metavar="TIME", help="Move the policy year.")] = None
    stop: Annotated[str | None, Option("--stop", metavar="TIME", help="When the run ends.")] = None
    step: Annotated[str | None, Option("--step", metavar="DT", help="The time step.")] = None
    method: Annotated[
        str | None, Option("--method", metavar="NAME", help="difference, euler, rk4, adaptive or stiff.")
    ] = None

    @property
    def given(self) -> bool:
        return self != CaseOptions()

    def timing(self, case: "Case") -> dict[str, Any]:
        """Return the time settings that were given, as they stand in the case."""
        time = case.time
        settings = {"policy_from": time.policy, "stop": time.stop, "step": time.step, "method": time.method}
        return {key: value for key, value in settings.items() if getattr(self, key) is not None}

    def case(self, study: "Study") -> "Case":
        from ..engine.model.time import METHODS

        method = self.method and self.method.lower()
        if method and method not in METHODS:
            raise InputError(unknown("method", method, METHODS), "--method")
        times = {"--from": self.policy_from, "--stop": self.stop, "--step": self.step}
        policy_from, stop, step = (None if text is None else number(option, text) for option, text in times.items())
        values, policy = numbers("--set", self.set), numbers("--policy", self.policy)
        for option, names, sections in (
            ("--set", values, ("parameters", "stocks")),
            ("--policy", policy, ("parameters",)),
        ):
            with located(option):
                for name in names:
                    study.model.find(name, *sections)
        try:
            return study.case(
                self.scenario, set=values, policy=policy, policy_from=policy_from, stop=stop, step=step, method=method
            )
        except InputError as error:
            if error.path == ("step",):
                error.path = ("--step",)
            raise


@dataclass(frozen=True)
class SamplingOptions(OptionGroup):
    vary: Annotated[
        list[str] | None, Option("--vary", metavar="NAME=uniform(A,B)", help="Draw a value for the whole run.")
    ] = None
    vary_policy: Annotated[
        list[str] | None, Option("--vary-policy", metavar="NAME=uniform(A,B)", help="Draw from the policy year on.")
    ] = None
    uncertainty: Annotated[
        str | None,
        Option("--uncertainty", metavar="NAME", help="One of the study's own designs; by default the first."),
    ] = None
    runs: Annotated[int | None, Option("--runs", metavar="N", help="How many runs.")] = None
    seed: Annotated[int | None, Option("--seed", metavar="S", help="The seed; by default 0.")] = None
    design: Annotated[str | None, Option("--design", metavar="NAME", help="latin-hypercube, sobol or random.")] = None

    @property
    def names_inputs(self) -> bool:
        """Whether the options say what varies."""
        return bool(self.vary or self.vary_policy or self.uncertainty)

    def onto(self, sampling: "Sampling") -> "Sampling":
        """Give a sampling the seed and the design that were asked for, if any."""
        given = {"seed": self.seed, "design": self.design}
        return replace(sampling, **{key: value for key, value in given.items() if value is not None})

    def sampling(self, study: "Study", case: "Case", chosen: CaseOptions, uncertainty: str | None = None) -> "Sampling":
        vary, vary_policy = pairs("--vary", self.vary), pairs("--vary-policy", self.vary_policy)
        model = study.model
        clashes = (("--set", chosen.set, "--vary", vary), ("--policy", chosen.policy, "--vary-policy", vary_policy))
        for fixing, fixed, varying, varied in clashes:
            for name in {model.get(n) for n in pairs(fixing, fixed)} & {model.get(n) for n in varied}:
                raise InputError(f'"{name}" has both {fixing} and {varying}. Keep one of them.')
        try:
            return study.sampling(
                case,
                self.uncertainty or (None if vary or vary_policy else uncertainty),
                vary=vary,
                vary_policy=vary_policy,
                runs=self.runs,
                seed=self.seed,
                design=self.design,
            )
        except InputError as error:
            if error.path[:1] in (("vary",), ("vary_policy",)):
                error.path = (f"--{error.path[0].replace('_', '-')} {error.path[1]}",)
            raise

    def free(self, study: "Study", case: "Case", chosen: CaseOptions) -> "Case":
        """Remove from the case what its scenario says of the parameters that --vary draws."""
        model = study.model
        drawn = {name for text in pairs("--vary", self.vary) if (name := model.get(text))}
        kept = {name: value for name, value in numbers("--policy", chosen.policy).items() if model.get(name) in drawn}
        return case.without(*drawn).with_policy(kept)


def grouped(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each option group among a command's own options, and gather it again for the call."""
    groups: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        kind = parameter.annotation
        if isinstance(kind, type) and issubclass(kind, OptionGroup):
            groups[name] = kind
            hints = get_type_hints(kind, include_extras=True)
            parameters += [p.replace(annotation=hints[p.name]) for p in inspect.signature(kind).parameters.values()]
        else:
            parameters.append(parameter)

    def command(**given: Any) -> None:
        gathered = {
            n: kind(**{key: given.pop(key) for key in inspect.signature(kind).parameters}) for n, kind in groups.items()
        }
        function(**given, **gathered)

    signature = inspect.Signature([parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters])
    vars(command)["__signature__"] = signature
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = function.__doc__
    return command


@contextmanager
def opened(source: str, options: CaseOptions) -> Iterator[tuple["Study", "Case"]]:
    """Yield the study and case that a command works on. An error inside names the study's file."""
    from ..analyses.registry import check_names
    from ..engine.formats.studies import in_file, load_study

    refuse_other_kinds(source)
    study = load_study(source)
    with in_file(source):
        check_names(study)
        yield study, options.case(study)
    if Path(source).suffix.lower() not in ("", ".toml"):
        warn(study.cautions)  # what had to be assumed to read another tool's file


def refuse_other_kinds(source: str) -> None:
    """Say which commands take a network file, and which names a study or a network may have."""
    from ..engine.formats.studies import STUDY_FORMATS

    if (path := Path(source).expanduser()).suffix.lower()[1:] in STUDY_FORMATS or not path.is_file():
        return
    from ..bbn.files import NETWORK_FORMATS, is_network_file

    if is_network_file(path):
        cause = "a network file has no model to run. It works with ask, learn, decide, chart, report and convert."
        raise InputError(cause, file=source)
    studies, networks = (", ".join(f".{kind}" for kind in kinds) for kinds in (STUDY_FORMATS, NETWORK_FORMATS))
    raise InputError(f"the name must end in one of {studies} for a study, or {networks} for a network.", file=source)


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    """Parse an option's NAME=VALUE texts. The last value given for a name wins."""
    values: dict[str, str] = {}
    for text in texts or []:
        name, sign, value = text.partition("=")
        if not (sign and name.strip()):
            raise InputError(f'write NAME=VALUE, not "{text}".', option)
        values.pop(name.strip(), None)  # so that it also comes last
        values[name.strip()] = value.strip()
    return values


def number(option: str, text: str) -> float:
    """Parse a number, naming the option in any error."""
    with located(option):
        return parse_number(text)


def ends(option: str, text: str, name: str = "") -> tuple[float, float]:
    """Parse the two ends of A:B, which may have been given as NAME=A:B."""
    if text.count(":") != 1:
        form, given = ("NAME=A:B", f"{name}={text}") if name else ("A:B", text)
        raise InputError(f'write {form}, not "{given}".', option)
    low, high = (number(option, end) for end in text.split(":"))
    return low, high


def open_ends(option: str, text: str) -> tuple[float | None, float | None]:
    """Parse A:B, where either end may be left empty."""
    if text.count(":") != 1:
        raise InputError(f'write A:B, not "{text}".', option)
    low, high = (number(option, end) if end.strip() else None for end in text.split(":"))
    return low, high


def numbers(option: str, texts: list[str] | None) -> dict[str, float]:
    """Parse an option's NAME=VALUE texts, whose values are numbers."""
    return {name: number(f"{option} {name}", value) for name, value in pairs(option, texts).items()}


def names(text: str | None) -> list[str]:
    """Split a list at its commas; a comma inside brackets belongs to its name."""
    return [name.strip() for name in re.findall(r"(?:\[[^\]]*\]|[^,])+", text or "") if name.strip()]
