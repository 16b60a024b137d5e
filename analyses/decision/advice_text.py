"""Advice in sentences: what to choose, what that involves and achieves, and why."""

import re

from ...engine.numbers import format_quantity, format_sampled_chance
from ...engine.phrases import listed, mid_sentence, quoted, sentence_case
from ...engine.simulation.case import Case
from ...engine.study.study import BASELINE
from ...engine.study.triggers import triggers_of
from ...graphics.amounts import amount
from ..sentences import joined
from .advice import Advice
from .choice import DecisionProblem
from .cost_text import affordable_text, cheaper_text, cost_text
from .figures import (
    MOST_NAMED,
    Quantity,
    budget_rate,
    budget_text,
    confidence_text,
    money,
    name_of,
    quantities,
    quantity,
    titles,
)
from .near_equals import cheaper_near_equal
from .policies import Policy
from .ranking import Ranking, Standing, unseen
from .sureness_text import change_text, sureness_text

_LONGEST_LIST = 60  # characters of other policies' titles in a headline


def first_sentence(text: str) -> tuple[str, str]:
    """Split text into its first sentence and the rest."""
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z“])", text, maxsplit=1)
    return first, "".join(rest)


def _under(standing: Standing) -> str:
    return "with no change" if standing.title == "No change" else f"under {quoted(standing.title)}"


def direction_question(choice: DecisionProblem) -> str:
    """Ask which way is better, if nobody has said."""
    measure = choice.criteria.undirected
    if measure is None:
        return ""
    title = quoted(quantity(choice, measure).title)
    return f"Is {title} good or bad?" if measure.kind == "event" else f"Is more of {title} good or bad?"


def _between(first: Standing, others: list[Standing]) -> str:
    """Say that the call is close, and only count the other policies if their titles would swamp a headline."""
    if others[1:] and len(titles(others)) > _LONGEST_LIST:
        return f"Too close to call between {quoted(first.title)} and {len(others)} other options."
    return f"Too close to call between {titles([first, *others])}."


def _with_first_year(advice: Advice, said: str) -> str:
    """Add to a headline that its policy's first year is over the budget, and which policy fits every year."""
    ranking, other, advised = advice.ranking, advice.affordable, f"Recommended: {advice.first.title}"
    over = f"costs about {money(ranking.choice, advice.first_year or 0)}, over the yearly budget."
    if said.startswith(f"{advised}."):
        said = f"{advised}, but its first year {over}{said.removeprefix(f'{advised}.')}"
    else:
        said += f" The first year of {quoted(advice.first.title)} {over}"
    if other is None or other is ranking.no_change:
        return f"{said} No action that helps is known to fit the budget in every year."
    return f"{said} The best option that fits every year is {quoted(other.title)}."


def headline(advice: Advice) -> str:
    """Say what is advised, in one sentence."""
    ranking, first = advice.ranking, advice.first
    choice = ranking.choice
    if choice.criteria.undirected:
        return f"Nothing is advised, because the study leaves one thing unsaid. {direction_question(choice)}"
    if advice.buys_nothing:
        said = f"A budget of {budget_text(choice)} buys none of the actions."
    elif len(ranking.standings) == 1:
        said = f"{quoted(first.title)} is the only policy ranked."
    elif first.name == BASELINE and not advice.toss_up:
        within = " within the budget" * bool(ranking.ruled_out)
        said = f"No policy{within} does clearly better than {quoted(first.title)}."
    elif advice.toss_up:
        said = _between(first, advice.contenders)
        said += f" {quoted(first.title)} is ahead on average." * (not advice.equals)
    elif cheaper_near_equal(ranking) and not choice.criteria.assumed:
        said = f"Recommended: {first.title}. A cheaper option does nearly as well."
    elif advice.equals and first.cost is not None and all((one.cost or 0) > first.cost for one in advice.equals):
        named, several = titles(advice.equals), bool(advice.equals[1:])
        if len(named) > _LONGEST_LIST:
            named = f"{len(advice.equals)} other options" if several else "one other option"
        dearer = f"{named}, which {'cost' if several else 'costs'} more"
        said = f"Recommended: {first.title}. It is too close to call against {dearer}."
    elif advice.equals:
        said = _between(first, advice.equals)
    elif choice.criteria.assumed:
        said = f"{quoted(first.title)} does best."
    else:
        said = f"Recommended: {first.title}."
    if advice.starts_over_budget:
        said = _with_first_year(advice, said)
    elif advice.firmness == "likely" and not advice.buys_nothing:
        said += " It is likely to be the best choice, but that is not certain."
    if choice.misfit.poor:
        return f"{said} But the model follows its data poorly, so do not rely on this."
    return said + " But the model's odds are too sure, so do not rely on them." * choice.too_sure


def policy_changes(case: Case, base: Case) -> str:
    """List what a policy sets, from the levers themselves."""
    model, before = case.model, base.base_values()

    def move(name: str, value: float) -> str:
        unit = model.variables[name].unit
        verb = f"goes from {format_quantity(before[name], unit, 6)} to" if name in before else "starts at"
        return f"{mid_sentence(model.title(name))} {verb} {format_quantity(value, unit, 6)}"

    own = {name: value for name, value in case.values.items() if base.values.get(name) != value}
    said = [move(name, value) for name, value in (own | dict(case.policy)).items()]
    said += [f"{mid_sentence(model.title(name))} follows a plan" for name in case.plans]
    for trigger in triggers_of(model):
        watched = mid_sentence(model.title(name)) if (name := model.get(trigger.watch)) else trigger.watch
        level = f"reaches {trigger.at_least}" if trigger.at_least else f"is below {trigger.below}"
        moves = listed([move(model.find(lever), value) for lever, value in trigger.policy.items()])
        said.append(f"{moves} {'once' if trigger.stays_on else 'whenever'} the count of {watched} {level}")
    return f"{sentence_case(listed(said))}." if said else ""


def consists_of(policy: Policy, choice: DecisionProblem) -> str:
    """Say what a policy consists of, in its scenarios' own words where they have any."""
    parts = [choice.policies.get(name, choice.no_change) for name in policy.parts] or [policy]
    return joined(*(part.description.strip() or policy_changes(part.case, choice.base) for part in parts))


def starting_text(policy: Policy, choice: DecisionProblem) -> str:
    """Give the values that a policy moves its levers from, where its own words do not, and say which are assumed."""
    model, before, words = policy.case.model, choice.base.base_values(), consists_of(policy, choice)
    moved = [*policy.case.values, *policy.case.policy]
    moved += [model.find(lever) for trigger in triggers_of(model) for lever in trigger.policy]
    kept = {name for name, value in policy.case.values.items() if before.get(name) == value} - set(policy.case.policy)
    given, untold, assumed = re.findall(r"\d(?:[\d,.]*\d)?", words), [], []
    for name in dict.fromkeys(name for name in moved if name in model.parameters and before[name] and name not in kept):
        parameter, title = model.parameters[name], mid_sentence(model.title(name))
        figure, unit = format_quantity(before[name], parameter.unit, 6), parameter.unit
        if figure not in given and f"{100 * before[name]:g}%" not in words:
            untold.append(f"{quoted(model.title(name))} is {amount(format_quantity(before[name], unit), unit)}")
        if parameter.basis == "assumed" and before[name] == parameter.value:
            assumed.append(f"{figure} for {title}")
    return joined(
        f"With no change, {listed(untold, MOST_NAMED)}." if untold else "",
        f"The starting figure of {listed(assumed, MOST_NAMED)} is assumed, and not measured." if assumed else "",
    )


def effect_text(advice: Advice) -> str:
    """Say what the first policy achieves, against no change."""
    ranking, first = advice.ranking, advice.first
    choice, before = ranking.choice, ranking.no_change
    said = []
    for index, shown in enumerate(quantities(choice)):
        clause = shown.clause(first) if index else f"{_under(first)}, {shown.clause(first)}"
        if before and before is not first:
            if shown.cell(before) == shown.cell(first):
                clause += f", the same as {_under(before)}"
            elif shown.is_event and choice.certain:
                clause += f", unlike {_under(before)}"
            else:
                clause += f", against {shown.about(before)}{shown.range(before)} {_under(before)}"
        said.append(f"{sentence_case(clause)}.")
    return joined(*said, _shortfall(ranking))


def _shortfall(ranking: Ranking) -> str:
    """Say so if the first policy misses the goal."""
    choice, first = ranking.choice, ranking.standings[0]
    if choice.criteria.goal is None or choice.criteria.undirected or first in ranking.safe:
        return ""
    if len(ranking.standings) == 1 and not choice.decision.goal.strip():
        return ""
    wanted = "the goal" if choice.certain else f"the goal with {confidence_text(choice)} confidence"
    if ranking.safe:
        return f"It does not meet {wanted}; the best policy that does is {quoted(ranking.safe[0].title)}."
    return f"No policy {'within the budget' if ranking.ruled_out else 'here'} meets {wanted}."


def reason_text(advice: Advice) -> str:
    """Say what the policies were ranked by, and which of them make no difference."""
    ranking, before = advice.ranking, advice.ranking.no_change
    choice, count = ranking.choice, len(ranking.standings)
    if count < 2 or choice.criteria.undirected:
        return ""
    score = quantity(choice, choice.criteria.score)
    among = f"{count} {'options within the budget' if ranking.ruled_out else 'policies'}"
    said = f"The {among} are ranked by {_aim(score)}."
    if ranking.level_on_goal and choice.criteria.goal:
        level, goal = len(ranking.level_on_goal), quantity(choice, choice.criteria.goal)
        every = f"both {among.removeprefix('2 ')}" if count == 2 else f"all {among}"
        some = every if level == count else f"the best {level} of the {among}"
        same = "the same" if choice.certain else "about the same"
        subject = quoted(goal.title) if choice.certain else goal.subject
        said = f"{sentence_case(subject)} is {same} under {some}, so they are ranked by {_aim(score)}."
    leaders, price = ranking.leaders, advice.first.cost
    if price is not None and any((one.cost or 0) > price for one in leaders):
        cheapest = "cheapest" if leaders[2:] else "cheaper"
        said += f" On that, the top {len(leaders)} are close enough to count as a tie, so the {cheapest} is advised."
    second = next((one for one in ranking.standings if one.rank != 1), None)
    told = advice.equals or cheaper_near_equal(ranking) or affordable_text(advice)
    if second and not told and not (before and _no_better(ranking, second, before)):
        said += f" Next best is {quoted(second.title)}, under which {score.clause(second)}."
    if before and advice.first is not before:
        others = [one for one in ranking.standings if one.rank != 1 and one is not before]
        useless = [one for one in others if len(one.policy.parts) < 2 and _no_better(ranking, one, before)]
        if useless:
            named = listed([quoted(one.title) for one in useless], 6)
            said += f" {named} {'do' if useless[1:] else 'does'} no better than {name_of(before)}."
    return said


def _no_better(ranking: Ranking, one: Standing, before: Standing) -> bool:
    criteria = ranking.choice.criteria
    for measure in filter(None, (criteria.goal, criteria.utility)):
        lead = measure.sign * (one.values[measure] - before.values[measure]).mean()
        if lead > (0.005 if measure.kind == "event" else unseen(measure)):
            return False
    return True


def _aim(score: Quantity) -> str:
    if score.is_event:
        return f"whether {score.phrase or quoted(score.title) + ' happens'}" if score.choice.certain else score.subject
    return f"{score.subject}{' on average' * (not score.choice.certain)}"


def reacting_text(advice: Advice) -> list[str]:
    """Say, for each policy with a trigger, what it gains and loses against acting from the start."""
    choice, said = advice.ranking.choice, []
    for waiting, fixed in advice.reacting:
        acts = ("acts" if waiting.acts else "never acts") if choice.certain else ""
        acts = acts or f"acts in {format_sampled_chance(waiting.acts or 0, advice.ranking.futures)} of futures"
        sentences = [f"{quoted(waiting.title)} {acts}."]
        if waiting.cost is not None and fixed.cost is not None and waiting.cost != fixed.cost:
            way, gap = "saves" if waiting.cost < fixed.cost else "costs a further", abs(fixed.cost - waiting.cost)
            sentences.append(f"Waiting for the count {way} about {budget_rate(choice, gap)}.")
        for shown in quantities(choice)[:2]:
            same = shown.figure(waiting) == shown.figure(fixed)
            against = "the same as" if same else "unlike" if shown.is_event and choice.certain else ""
            against = against or f"against {shown.about(fixed)}"
            sentences.append(f"{sentence_case(shown.clause(waiting))}, {against} when acting from the start.")
        said.append(joined(*sentences))
    return said


def advice_items(advice: Advice) -> dict[str, str]:
    """Return all that follows the headline, by its heading. What has nothing to say is left out."""
    choice, first = advice.ranking.choice, advice.first
    if choice.criteria.undirected:
        return {}
    involves = joined(consists_of(first.policy, choice), starting_text(first.policy, choice))
    items = {
        "What it involves": "" if first.name == BASELINE else involves,
        "What to expect": effect_text(advice),
        "Cost": cost_text(advice),
        "Within budget every year": affordable_text(advice),
        "Nearly as good, for less": cheaper_text(advice),
        "Why": reason_text(advice),
        "How sure": sureness_text(advice),
        "What would change it": change_text(advice),
    }
    return {heading: text for heading, text in items.items() if text}


def advice_paragraphs(advice: Advice) -> list[str]:
    """Return the whole advice as plain text: the headline, and then a paragraph for each heading."""
    items = (f"{heading}. {text}" for heading, text in advice_items(advice).items())
    return [headline(advice), *items, *reacting_text(advice)]
