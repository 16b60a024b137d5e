"""Ask a study's network about a policy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..engine.errors import InputError, located
from ..engine.phrases import listed, quoted
from ..engine.progress import Progress, silent
from ..engine.simulation.case import Case
from ..engine.study.study import Study
from .blueprint import Blueprint, background, inputs_of, network_name
from .decisions import DecisionStrategy, solve
from .digest import CHANGED, is_outdated
from .direct import Direct, direct_answer
from .inference import beliefs
from .junction import Evidence
from .network import Network, members
from .placeholders import (
    blank_tables,
    check_impossible_rows,
    resting_on_placeholders,
    table_warnings,
    undecided_warnings,
)
from .tables import build_network

# A state's name, or a number that picks the interval holding it.
Choices = Mapping[str, str | float]
# For some nodes, how likely an observation would be in each of their states.
Likelihoods = Mapping[str, Sequence[float]]


@dataclass(frozen=True, eq=False)
class Answer:
    network: Network
    nodes: dict[str, dict[str, float]]  # the chance of each state
    questions: dict[str, float]
    do: dict[str, int]
    given: dict[str, int]
    direct: Direct | None = None
    warnings: tuple[str, ...] = ()
    likelihoods: dict[str, tuple[float, ...]] = field(default_factory=dict)
    choices: Choices = field(default_factory=dict)  # what `do` came from, with numbers still exact
    strategy: DecisionStrategy | None = None  # the best policies, if the network has utilities
    unknown: frozenset[str] = frozenset()  # the nodes and utilities that depend on a blank row; their figures are NaN

    @property
    def unfinished(self) -> str:
        """In words, the tables whose blank rows leave something unknown."""
        everything = members(self.network)
        titles = [quoted(everything[name].title) for name in blank_tables(self.network, self.evidence)]
        return f"the table{'s' * (len(titles) > 1)} of {listed(titles, 4)}"

    @property
    def solved(self) -> Network:
        """The network that the beliefs are those of: each decision still open has its best policy for a table."""
        return self.strategy.network if self.strategy else self.network

    @property
    def evidence(self) -> Evidence:
        return Evidence(self.do, self.given, self.likelihoods)


def ask(
    study: Study,
    case: Case | None = None,
    *,
    network: str | None = None,
    do: Choices | None = None,
    given: Choices | None = None,
    direct: bool = False,
    progress: Progress = silent,
) -> Answer:
    """Return the beliefs of a study's network.

    Args:
        study: The study that holds the network.
        case: Sets the nodes that it names. With none, every node is at its prior.
        network: The network's name; by default the study's first.
        do: Further nodes to set, each to a state or a number. Setting a node cuts its links from its parents.
        given: Nodes that are observed, each as a state or a number.
        direct: Also answer by direct runs of the model, to check the network against.
        progress: Called with the share that is done. It may raise `Stopped`.
    """
    name = network_name(study, network)
    settings = lever_settings(study, name, case) if case else {}
    return ask_with(study, name, case or study.case(), settings, do or {}, given or {}, direct, progress)


def ask_with(
    study: Study,
    name: str,
    case: Case,
    settings: Choices,
    do: Choices,
    given: Choices,
    direct: bool = False,
    progress: Progress = silent,
    *,
    likelihoods: Likelihoods | None = None,
    live: bool = False,
) -> Answer:
    """As `ask`, for a caller who has decided which of the case's `settings` to keep."""
    plan, network = prepare(study, name, case, progress)
    answer = query(network, {**settings, **do}, given, likelihoods, live)
    changed = [CHANGED] if is_outdated(study, name) else []
    answer = replace(answer, warnings=(*case.warnings, *answer.warnings, *changed))
    return with_direct(plan, answer, progress) if direct else answer


def with_direct(plan: Blueprint, answer: Answer, progress: Progress = silent) -> Answer:
    """The answer, with the same questions put to the model itself."""
    if not plan.questions or any(query.node in answer.unknown for query in plan.questions.values()):
        return answer
    check = direct_answer(plan, answer.choices, answer.evidence, progress)
    lost = (f"{check.failed:,} direct runs failed and were left out.",) if check.failed else ()
    return replace(answer, direct=check, warnings=(*answer.warnings, *lost))


def query(
    network: Network, do: Choices, given: Choices, likelihoods: Likelihoods | None = None, live: bool = False
) -> Answer:
    """Ask any filled network. `live` gives the same numbers sooner, for a caller who will ask again and again."""
    do = {network.find(text): choice for text, choice in do.items()}
    evidence = evidence_of(network, do, given, likelihoods)
    set_to, observed = dict(evidence.do), dict(evidence.given)
    weights = {name: tuple(values) for name, values in evidence.likelihoods.items()}
    strategy = solve(network, evidence) if network.utilities else None
    solved = strategy.network if strategy else network
    check_impossible_rows(solved, evidence)
    unknown = resting_on_placeholders(network, evidence)
    chances = {n: own * math.nan if n in unknown else own for n, own in beliefs(solved, evidence, live).items()}
    if strategy and not unknown.isdisjoint(network.utilities):
        utilities = {key: math.nan if key in unknown else value for key, value in strategy.utilities.items()}
        strategy = replace(strategy, policies={}, utilities=utilities, expected_utility=math.nan)
    nodes = {n: dict(zip(node.states.labels, chances[n].tolist(), strict=True)) for n, node in network.nodes.items()}
    questions = {key: min(float(chances[q.node][list(q.states)].sum()), 1.0) for key, q in network.questions.items()}
    undecided = undecided_warnings(network, evidence.fixed)
    warnings = (*network.warnings, *table_warnings(network, evidence), *(strategy.warnings if strategy else undecided))
    return Answer(network, nodes, questions, set_to, observed, None, warnings, weights, do, strategy, unknown)


def evidence_of(network: Network, do: Choices, given: Choices, likelihoods: Likelihoods | None = None) -> Evidence:
    """Check findings that are given by name or number, and turn them into states."""
    evidence = Evidence(_states(network, do), _states(network, given), _weights(network, likelihoods or {}))
    for name in evidence.do:
        if network.nodes[name].kind == "outcome":
            raise InputError("an outcome of the simulations can be observed, but not set.", name)
    return evidence


def saved_findings(network: Network) -> tuple[dict[str, str], dict[str, str]]:
    """What a network's file had entered, as `do` and `given`."""
    labels = {name: network.nodes[name].states.labels[state] for name, state in network.findings.items()}
    do = {name: label for name, label in labels.items() if network.nodes[name].kind == "decision"}
    return do, {name: label for name, label in labels.items() if name not in do}


def _weights(network: Network, likelihoods: Likelihoods) -> dict[str, tuple[float, ...]]:
    checked = {}
    for text, weights in likelihoods.items():
        name = network.find(text)
        count = len(network.nodes[name].states)
        if len(weights) != count:
            raise InputError(f"a likelihood needs a number for each of the {count} states, not {len(weights)}.", name)
        if not (all(math.isfinite(weight) and weight >= 0 for weight in weights) and any(weights)):
            raise InputError("a likelihood's numbers must be zero or more, and not all zero.", name)
        checked[name] = tuple(map(float, weights))
    return checked


def _states(network: Network, choices: Choices) -> dict[str, int]:
    states = {}
    for text, choice in choices.items():
        name = network.find(text)
        with located(name):
            states[name] = network.nodes[name].states.find(choice)
    return states


def lever_settings(study: Study, name: str, case: Case, is_policy: bool = True) -> dict[str, float]:
    """The values that a case gives to the network's nodes.

    For a policy, a network whose other levers are "unchanged" has them all set. A case that names a lever is one.
    """
    design, model = study.networks[name], study.model
    inputs = inputs_of(study, design)
    left = background(study, design, case)
    levers = {varied.name for varied in inputs.values() if getattr(model.variables[varied.name], "lever", False)}
    named = set(case.named)
    if design.other_levers == "unchanged" and (is_policy or named & levers):
        # A lever with judged causes follows them until a policy names it.
        named |= levers - {varied.name for node, varied in inputs.items() if design.nodes[node].parents}
    # What the background keeps as a policy, the node must not take for the whole run.
    values = {**case.base_values(), **case.values, **{n: v for n, v in case.policy.items() if n not in left.policy}}
    named -= left.policy.keys() - case.values.keys()
    return {node: values[varied.name] for node, varied in inputs.items() if varied.name in named}


def prepare(study: Study, name: str, case: Case, progress: Progress = silent) -> tuple[Blueprint, Network]:
    """The network for a case. It is filled again whenever something outside its own nodes has changed."""
    design = study.networks[name]
    case = background(study, design, case)
    noise = study.uncertainty.get(design.uncertainty)
    said = (tuple(sorted(part.items())) for part in (case.values, case.policy, case.plans))
    key = ("network", name, repr(design), repr(noise), case.time, *said)

    def build() -> tuple[Blueprint, Network]:
        plan = Blueprint(study, name, case)
        return plan, build_network(plan, progress=progress)

    return study.model.cached(key, build)
