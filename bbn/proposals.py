"""Nodes for a new network, proposed from whatever the study has."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import count

import numpy as np

from ..engine.errors import InputError, unknown
from ..engine.model.expression import Call, Name, canonical
from ..engine.model.parser import is_word
from ..engine.model.unparser import quoted
from ..engine.montecarlo.distributions import Distribution, parse_distribution
from ..engine.montecarlo.ensemble import run_in_pieces
from ..engine.progress import Progress, silent
from ..engine.simulation.program import Program, Varied
from ..engine.simulation.starting import value_title
from ..engine.simulation.system import System
from ..engine.study.networks import Node
from ..engine.study.study import Study

_MOST_INPUTS, _MOST_OUTCOMES, _SCREENED = 4, 2, 200


def free_name(text: str, taken: Collection[str], separator: str = "_") -> str:
    stem = re.sub(r"[\W_]+", separator, text.lower()).strip(separator) or "node"
    used = {canonical(name) for name in taken}
    return next(name for n in count(1) if canonical(name := f"{stem}{separator}{n}" if n > 1 else stem) not in used)


def own_uncertainty(study: Study) -> str:
    """Name the study's first design of uncertainty that did not come from a network's findings, if it has one."""
    return next((name for name, stated in study.uncertainty.items() if not stated.findings), "")


def possible_inputs(study: Study) -> list[str]:
    """Levers, then the other parameters, then the stocks, which stand for their initial values."""
    model = study.model
    model.require_finished()
    orders = model.cached(("orders", study.time), lambda: set(System(model, study.time).structural))
    parameters = sorted(model.parameters, key=lambda name: not model.parameters[name].lever)
    return [name for name in (*parameters, *model.stocks) if name not in orders]


def possible_outcomes(study: Study) -> list[str]:
    """The study's outcomes, then the variables, which stand for their final values unless an outcome does."""
    model = study.model
    trees = [model.tree(name) for name in model.outcomes]
    finals = [tree.arguments[0] for tree in trees if isinstance(tree, Call) and tree.function == "FINAL"]
    stated = {final.name for final in finals if isinstance(final, Name)}
    return [*model.outcomes, *(n for n in (*model.stocks, *model.flows, *model.auxiliaries) if n not in stated)]


def input_node(study: Study, name: str) -> Node:
    """Propose an input's node. Its prior is its stated uncertainty, its range, or half its value either way."""
    model = study.model
    parameter = model.parameters.get(name)
    if not (parameter and parameter.lever) and (stated := study.uncertainty.get(own_uncertainty(study))):
        for varied, from_policy in ((stated.vary, {}), (stated.vary_policy, {"from_policy": True})):
            for text, prior in varied.items():
                if model.get(text) == name:
                    return Node.read({"prior": prior, **from_policy})
    if parameter and parameter.range:
        return Node(prior=str(Distribution("loguniform" if parameter.scale == "log" else "uniform", parameter.range)))
    value = parameter.value if parameter else float(Program(study.case(), recorded=[name]).run().series[0, 0, 0])
    low, high = sorted(float(f"{value * factor:.4g}") for factor in (0.5, 1.5)) if value else (0.0, 1.0)
    title = {} if parameter else {"title": value_title(model, name)}
    return Node.read({"prior": str(Distribution("uniform", (low, high))), **title})


def outcome_node(study: Study, name: str) -> tuple[str, Node]:
    """Propose the key and the node, without edges, for an outcome or a variable's final value."""
    model = study.model
    written = name if is_word(name) else quoted(name)
    if name in model.outcomes:
        return name, Node(outcome=written)
    fields = {"title": f"{model.title(name)} at the end", "unit": model.variables[name].unit}
    key = free_name(f"final {name}", model.variables)
    return key, Node.read({"outcome": f"FINAL({written})", **{k: v for k, v in fields.items() if v}})


def proposed_nodes(
    study: Study, progress: Progress = silent, inputs: Mapping[str, str] | None = None, outcomes: Sequence[str] = ()
) -> dict[str, Node]:
    """The study's main outcomes, and the few inputs that move them most. Levers go before other inputs.

    `inputs`, each with a prior or "", and `outcomes` are the caller's own choice of either.
    """
    model, roots = study.model, {}
    for text, prior in (inputs or {}).items():
        if (name := model.get(text)) is None or name not in possible_inputs(study):
            raise InputError(unknown("input", text, possible_inputs(study)))
        roots[name] = input_node(study, name).replace(prior=prior) if prior else input_node(study, name)
    wanted = [model.find(text, "outcomes", "stocks", "flows", "auxiliaries") for text in outcomes]
    results = dict(outcome_node(study, name) for name in wanted)
    proposed = {} if roots and results else _screened_nodes(study, wanted, progress)
    roots = roots or {key: node for key, node in proposed.items() if node.prior}
    return roots | (results or {key: node for key, node in proposed.items() if node.outcome})


def _screened_nodes(study: Study, wanted: list[str], progress: Progress) -> dict[str, Node]:
    model, candidates = study.model, possible_inputs(study)[:_SCREENED]
    tiles = [name for text in study.layout.tiles if (name := model.get(text))]
    plotted = [name for name in study.plotted() if name not in model.parameters]
    wanted = wanted or tiles or list(model.outcomes) or plotted
    available = Program(study.case(), outcomes=wanted).unavailable
    wanted = [name for name in wanted if name not in available][:12]
    if not (wanted and candidates):
        return dict(outcome_node(study, name) for name in wanted[:_MOST_OUTCOMES])
    inputs = {name: input_node(study, name) for name in candidates}
    effects = _effects(study, inputs, wanted, progress)
    moved = [name for name, row in zip(wanted, effects, strict=True) if row.any()] or wanted
    outcomes = moved[:_MOST_OUTCOMES]
    strength = dict(zip(candidates, effects[[wanted.index(name) for name in outcomes]].sum(axis=0), strict=True))
    levers = [name for name in candidates if name in model.parameters and model.parameters[name].lever]
    # A parameter of zero has no scale to guess a range from.
    scaled = [n for n, p in model.parameters.items() if strength.get(n) and (p.value or p.range)]
    pool = levers or scaled or [name for name in candidates if strength[name]] or candidates
    most = _MOST_INPUTS if levers else _MOST_INPUTS - 1
    chosen = sorted(pool, key=lambda name: -strength[name])[:most]
    return {name: inputs[name] for name in candidates if name in chosen} | dict(
        outcome_node(study, n) for n in outcomes
    )


def _effects(study: Study, inputs: dict[str, Node], outcomes: list[str], progress: Progress) -> np.ndarray:
    """[outcome, input]: how far each input alone moves each outcome, as a share of the most that any does."""
    case, model = study.case(), study.model
    values = case.base_values()
    ends = {name: parse_distribution(node.prior, model, values).quantile([0.1, 0.9]) for name, node in inputs.items()}
    results = np.zeros((len(outcomes), 2 * len(inputs)))
    parameters = [name for name in inputs if name in model.parameters]
    # A stock that is varied loses its own initial equation, so each has runs of its own.
    for group in filter(None, [parameters, *([name] for name in list(inputs)[len(parameters) :][:8])]):
        drawn = np.repeat([[values.get(name, 0.0)] for name in group], 2 * len(group), axis=1)
        for row, name in enumerate(group):
            drawn[row, 2 * row : 2 * row + 2] = ends[name]
        first = 2 * list(inputs).index(group[0])
        try:
            program = Program(case, [Varied(name) for name in group], outcomes=outcomes)
            results[:, first : first + drawn.shape[1]] = run_in_pieces(program, drawn, 1, progress).outcomes
        except InputError:  # the trial runs of the network itself will say why
            continue
    results[np.isposinf(results)] = case.time.stop + case.time.step  # the time of what never happens
    with np.errstate(invalid="ignore"):
        effects = np.nan_to_num(np.abs(results[:, 1::2] - results[:, ::2]), posinf=0)
    return effects / np.maximum(effects.max(axis=1, keepdims=True), 1e-300)
