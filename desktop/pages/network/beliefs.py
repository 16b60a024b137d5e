"""What the page shows for one set of findings. All of it is worked out off the UI thread."""

from dataclasses import dataclass

from ....analyses.network.belief_bars import bare_drawing, network_drawing
from ....analyses.network.reading import reading
from ....bbn.answers import Answer, ask_with, lever_settings, prepare, query
from ....bbn.blueprint import Blueprint
from ....bbn.network import Network
from ....engine.errors import InputError
from ....engine.phrases import listed
from ....engine.progress import Progress
from ....engine.simulation.case import Case
from ....engine.study.study import Study
from ....graphics.drawing import Drawing
from .findings import Findings


@dataclass(frozen=True)
class Beliefs:
    answer: Answer
    baseline: Answer | None  # none if the present values lie outside the intervals
    drawing: Drawing
    findings: Findings
    words: tuple[str, str]
    policy_sets: frozenset[str] = frozenset()
    plan: Blueprint | None = None  # a file's network has none
    clicked: bool = False  # whether it shows anything but the policy in view


@dataclass(frozen=True)
class Unanswered:
    """A network that gives no beliefs for these findings. It can still be drawn and edited."""

    network: Network
    drawing: Drawing
    error: InputError


def of_study(study: Study, name: str, case: Case, findings: Findings, progress: Progress) -> Beliefs | Unanswered:
    plan, network = prepare(study, name, case, progress)
    findings, settings = findings.fitting(network), lever_settings(study, name, case)
    kept = {node: value for node, value in settings.items() if node not in findings.released}
    observed = bool(findings.given or findings.likelihoods)
    try:
        _check_intervals(network, kept)
        do, given, weights = findings.do, findings.given, findings.likelihoods
        answer = ask_with(study, name, case, kept, do, given, likelihoods=weights, live=True)
    except InputError as error:
        return Unanswered(network, bare_drawing(network), error)
    baseline = _baseline(study, name, progress)
    clicked = bool(kept != settings or findings.do or observed)
    title = "No change" if case == study.case() else case.title  # findings that were fed back play no part here
    drawing = network_drawing(answer, baseline, "your findings" if clicked else title)
    unobserved = _quietly(network, {**kept, **findings.do}) if observed else None
    words = reading(
        answer,
        baseline,
        unobserved,
        title if kept == settings else "",
        kept if kept == settings else (),
        "with no change",
    )
    if free := [network.nodes[node].title for node in settings if node not in answer.evidence.fixed]:
        words = words[0], f"{words[1]} Not held at the policy's values: {listed(free, 4)}.".strip()
    return Beliefs(answer, baseline, drawing, findings, words, frozenset(settings), plan, clicked)


def _check_intervals(network: Network, settings: dict[str, float]) -> None:
    for node, value in settings.items():
        try:
            network.nodes[node].states.find(value)
        except InputError as error:
            advice = "Inputs and outcomes can widen them, and Clear all leaves the node to its prior."
            raise InputError(f"{error.cause} {advice}", network.nodes[node].title) from None


def _baseline(study: Study, name: str, progress: Progress) -> Answer | None:
    case = study.case()
    try:
        return ask_with(study, name, case, lever_settings(study, name, case), {}, {}, progress=progress, live=True)
    except InputError:
        return None


def _quietly(network: Network, do: dict[str, str | float]) -> Answer | None:
    """Query with nothing observed. Return None if only the findings rule out an impossible row."""
    try:
        return query(network, do, {}, live=True)
    except InputError:
        return None


def of_file(network: Network, findings: Findings) -> Beliefs | Unanswered:
    findings = findings.fitting(network)
    try:
        answer = query(network, findings.do, findings.given, findings.likelihoods, live=True)
    except InputError as error:
        return Unanswered(network, bare_drawing(network), error)
    observed = bool(findings.given or findings.likelihoods)
    baseline = _quietly(network, {}) if observed or findings.do else None
    words = reading(answer, baseline, _quietly(network, dict(findings.do)) if observed else None)
    drawing = network_drawing(answer, baseline, usual="no findings")
    return Beliefs(answer, baseline, drawing, findings, words, clicked=bool(observed or findings.do))
