"""The options that change a study's `[decision]` section for one command."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..engine.errors import InputError, located, pick
from .options import CaseOptions, OptionGroup, SamplingOptions, names, number, numbers, pairs

if TYPE_CHECKING:
    from ..analyses.decision.choice import DecisionProblem
    from ..engine.simulation.case import Case
    from ..engine.study.decision import Decision
    from ..engine.study.study import Study


@dataclass(frozen=True)
class DecisionOptions(OptionGroup):
    goal: Annotated[str | None, Option("--goal", metavar="CONDITION", help="What should hold in a run.")] = None
    confidence: Annotated[
        str | None, Option("--confidence", metavar="P", help="The least chance of the goal that will do: 0.9 or 90%.")
    ] = None
    utility: Annotated[
        str | None, Option("--utility", metavar="EQUATION", help="Rank by the expected value of this.")
    ] = None
    better: Annotated[
        str | None, Option("--better", metavar="WAY", help="Whether a higher or a lower utility is better.")
    ] = None
    rank_by: Annotated[str | None, Option("--rank-by", metavar="WHAT", help="utility or goal.")] = None
    cost: Annotated[str | None, Option("--cost", metavar="EQUATION", help="What a policy costs.")] = None
    outcome: Annotated[
        str | None, Option("--outcome", metavar="EQUATION", help="What the trade-off sets against the cost.")
    ] = None
    policies: Annotated[str | None, Option("--policies", metavar="A,B", help="The scenarios to compare.")] = None
    option: Annotated[
        list[str] | None, Option("--option", metavar="NAME=A,B", help="A further policy for each of these values.")
    ] = None
    lever: Annotated[
        list[str] | None, Option("--lever", metavar="NAME[=A:B]", help="A lever for the trade-off, and its range.")
    ] = None
    budget: Annotated[str | None, Option("--budget", metavar="X", help="The most that can be spent.")] = None
    budget_per: Annotated[
        str | None, Option("--budget-per", metavar="PERIOD", help="total, or year for an average year's.")
    ] = None
    currency: Annotated[str | None, Option("--currency", metavar="TEXT", help="Such as $, R or KES.")] = None
    price: Annotated[
        list[str] | None, Option("--price", metavar="SCENARIO=ONCE[,YEARLY]", help="What a scenario costs.")
    ] = None
    actions: Annotated[
        str | None, Option("--actions", metavar="A,B", help="The scenarios to combine; '' for none.")
    ] = None
    animals: Annotated[
        str | None, Option("--animals", metavar="EQUATION", help="What gains over no change are counted in.")
    ] = None

    def priced(self, study: "Study") -> "Study":
        """Return the study with the prices given here in place of its scenarios' own."""
        for name, text in pairs("--price", self.price).items():
            with located("--price"):
                scenario = pick("scenario", name, study.all_scenarios)
            sums = [number(f"--price {name}", part.strip()) for part in text.split(",")]
            if len(sums) > 2 or min(sums) < 0 or re.search(r",0\d", text):
                raise InputError(
                    f'write ONCE or ONCE,YEARLY, from zero up and with no thousands separator, not "{text}".', "--price"
                )
            price = dict(zip(("once", "yearly"), map(repr, sums), strict=False))
            study = study.with_entry("scenarios", name, scenario.replace(price=price))
        return study

    def decision(self, study: "Study", runs: int | None) -> "Decision":
        """Return the study's decision, with the options in place of its own settings."""
        from ..analyses.measures import goal_of, measure_of
        from ..engine.study.decision import Decision

        given: dict[str, Any] = {"runs": runs, "better": self.better, "rank_by": self.rank_by}
        given |= {"budget_per": self.budget_per, "currency": self.currency}
        given["budget"] = None if self.budget is None else number("--budget", self.budget)
        for key in ("goal", "utility", "cost", "outcome", "animals"):
            given[key] = text = getattr(self, key)
            if text:
                with located(f"--{key}"):
                    (goal_of if key == "goal" else measure_of)(study.model, text)
        if self.confidence is not None:
            percent = self.confidence.endswith("%")
            given["confidence"] = number("--confidence", self.confidence.removesuffix("%")) / (100 if percent else 1)
        for key in ("policies", "actions"):
            if (text := getattr(self, key)) is not None:
                with located(f"--{key}"):
                    given[key] = names(text)
                    for name in given[key]:
                        pick("scenario", name, study.all_scenarios)
        # What is stated here is what the policies are ranked by.
        implied: dict[str, Any] = {"rank_by": "goal"} if self.goal else {}
        implied |= {"rank_by": "utility", "better": None} if self.utility else {}
        try:
            return (study.decision or Decision()).replace(**implied | {k: v for k, v in given.items() if v is not None})
        except InputError as error:
            error.path = (f"--{error.path[0].replace('_', '-')}",)
            raise

    def options(self, study: "Study") -> dict[str, list[float]]:
        levels: dict[str, list[float]] = {}
        for text in self.option or []:
            for name, values in pairs("--option", [text]).items():
                with located("--option"):
                    own = levels.setdefault(study.model.find(name, "parameters"), [])
                own += [number(f"--option {name}", value.strip()) for value in values.split(",")]
        return levels

    def ranges(self, case: "Case") -> dict[str, tuple[float, float]]:
        from ..analyses.sensitivity.inputs import lever_ranges

        ranges: dict[str, tuple[float, float]] = {}
        for text in self.lever or []:
            name, sign, span = (part.strip() for part in text.partition("="))
            with located("--lever"):
                name = case.model.find(name, "parameters")
                ends = [number(f"--lever {name}", end) for end in span.split(":")] if sign else []
                if sign and not (len(ends) == 2 and ends[0] < ends[1]):
                    raise InputError(f'write NAME=LOW:HIGH, not "{text}".')
                ranges |= {name: (ends[0], ends[1])} if sign else lever_ranges(case, [name])
        return ranges


def choice_of(
    study: "Study", case: "Case", options: CaseOptions, draws: SamplingOptions, own: DecisionOptions
) -> "DecisionProblem":
    """Set up a decision from the command's options.

    --set and the time options hold for every policy. --scenario and --policy make one more to compare.
    """
    from ..analyses.decision.choice import build_decision
    from ..analyses.decision.policies import Setting

    setting = Setting({"set": numbers("--set", options.set), **options.timing(case)}, None, own.options(study))
    if options.scenario or options.policy:
        setting = replace(setting, case=case)
    draw = (lambda base: draws.sampling(study, base, options)) if draws.names_inputs else None
    choice = build_decision(study, own.decision(study, draws.runs), setting, draw)
    return replace(choice, sampling=draws.onto(choice.sampling))
