"""A study's network design, resolved for one case: its intervals, priors and the order of its nodes."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Floats
from ..engine.errors import InputError, located, pick
from ..engine.model.expression import Expression, Name, names_in
from ..engine.model.model import in_words
from ..engine.model.variables import Variable
from ..engine.montecarlo.distributions import Distribution, parse_distribution
from ..engine.montecarlo.ensemble import run_cost, run_in_pieces
from ..engine.montecarlo.sampling import Sampling
from ..engine.progress import Progress
from ..engine.simulation.case import Case
from ..engine.simulation.formula import Formula, evaluate, lower_with
from ..engine.simulation.graph import Graph
from ..engine.simulation.program import Program, Varied
from ..engine.study.case_sampling import make_sampling
from ..engine.study.networks import Edge, NetworkDesign, Question
from ..engine.study.study import Study
from ..engine.study.triggers import triggers_of
from .judgements import judged_states, judged_table
from .network import Query, Rows, topological_order
from .states import EVENT, States

_INSTRUCTIONS = 3_000_000_000
_SOLVER_RUNS = 512  # each run of SciPy's solvers costs thousands of the kernel's


@dataclass(frozen=True, eq=False)
class Simulation:
    """The runs that every outcome node is counted from. Its inputs are the `parents`, then what `noise` draws."""

    parents: tuple[str, ...]
    nodes: tuple[str, ...]
    noise: Sampling
    program: Program

    def outcomes(self, parents: Floats, uniforms: Floats, first_run: int, progress: Progress) -> Floats:
        drawn = np.vstack([parents, self.noise.draw(uniforms)])
        return run_in_pieces(self.program, drawn, self.noise.key(first_run), progress).outcomes


def network_name(study: Study, name: str | None) -> str:
    if not study.networks:
        raise InputError("the study has no network. The window's Network page can build one.")
    pick("network", name := name or next(iter(study.networks)), study.networks)
    return name


def inputs_of(study: Study, design: NetworkDesign) -> dict[str, Varied]:
    """The nodes that stand for a parameter or an initial value, and when each acts."""
    model, inputs = study.model, {}
    for name, node in design.nodes.items():
        variable = model.get(name) or ""
        if node.prior and variable in model.parameters:
            lever = model.parameters[variable].lever
            inputs[name] = Varied(variable, lever if node.from_policy is None else node.from_policy)
        elif node.prior and variable in model.stocks:
            inputs[name] = Varied(variable)
    return inputs


def background(study: Study, design: NetworkDesign, case: Case) -> Case:
    """The case without what the network's own nodes will say."""
    inputs = inputs_of(study, design).values()
    if triggers_of(case.model) and not all(node.by_hand for node in design.nodes.values()):
        raise InputError(
            "a network takes one value of each lever, and this policy moves one when a count calls for it. "
            "What-if and Risk give its odds."
        )
    for varied in inputs:
        if varied.name in case.plans:
            raise InputError(f'a network takes one value of "{varied.name}", and this scenario has a plan over time.')
    bare = case.without(*(varied.name for varied in inputs))
    if not any(node.outcome for node in design.nodes.values()):
        return bare
    # A node speaks for one period, and a simulation still needs the other.
    history = {
        varied.name: case.values[varied.name] for varied in inputs if varied.from_policy and varied.name in case.values
    }
    policy = {
        varied.name: case.policy[varied.name]
        for varied in inputs
        if not varied.from_policy and varied.name in case.policy
    }
    return bare.with_values(history).with_policy(policy)


class Blueprint:
    def __init__(self, study: Study, name: str, case: Case) -> None:
        self.name, self.design, self.case, self.model = name, study.networks[name], case, study.model
        self._study = study
        self.inputs = inputs_of(study, self.design)
        self.values = case.values_in_force()
        self.priors: dict[str, Distribution] = {}
        self.states: dict[str, States] = {}
        self.parents: dict[str, tuple[str, ...]] = {}
        self.formulas: dict[str, Formula] = {}
        simulated = tuple(key for key, node in self.design.nodes.items() if node.outcome)
        self.utilities = [key for key, node in self.design.nodes.items() if node.kind == "utility"]
        self._with_states = [key for key in self.design.nodes if key not in self.utilities]
        for key in self._with_states:
            with located(*self.place(key)):
                self._resolve(key, simulated)
        # Each table made by hand, with the rows that it has yet to be given.
        self.judged: dict[str, tuple[Floats, Rows | None]] = {}
        for key, node in self.design.nodes.items():
            if node.by_hand or node.table:
                with located(*self.place(key)):
                    self.judged[key] = judged_table(key, node, self.states)
        with located("networks", name):
            ranked = topological_order(self.parents)
            if not ranked:
                raise InputError("a network needs a node that is no utility.")
            roots = [key for key in self.priors if not self.parents[key]]
            self.order = [*roots, *(key for key in ranked if key not in roots)]
            self.simulation = self._simulation(study, simulated) if simulated else None
        for key in self.priors:
            if simulated and key not in self.inputs and not any(key in parent for parent in self.parents.values()):
                with located(*self.place(key)):  # otherwise it would seem to have no effect on the outcomes
                    self.model.find(key, "parameters", "stocks")
        self._cdfs = {key: prior.cdf(self.states[key].edges) for key, prior in self.priors.items()}
        self.questions: dict[str, Query] = {}
        for key, question in self.design.questions.items():
            with located("networks", name, "questions", key):
                self.questions[key] = self.query(key, question)

    def __reduce__(self) -> tuple[Any, ...]:
        return Blueprint, (self._study, self.name, self.case)

    def affordable_runs(self) -> int:
        """About as many as take a second, judged from the model's size so that it is the same on every machine."""
        if self.simulation is None:
            return 2**20
        if not self.simulation.program.on_kernel:
            return _SOLVER_RUNS
        return 2 ** int(np.clip(math.log2(_INSTRUCTIONS / run_cost(self.simulation.program)), 9, 20))

    def place(self, node: str) -> tuple[str, ...]:
        return "networks", self.name, "nodes", node

    def variable(self, node: str) -> Variable:
        """The model's variable that a node stands for, or a blank one."""
        name = self.model.get(self.design.nodes[node].outcome or node)
        return self.model.variables[name] if name else Variable()

    def title(self, node: str) -> str:
        return self.design.nodes[node].title or self.variable(node).title or in_words(node)

    def _resolve(self, key: str, simulated: tuple[str, ...]) -> None:
        node, model = self.design.nodes[key], self.model
        edges, kind = tuple(self._edge(edge) for edge in node.edges), "number"
        if node.by_hand:
            if variable := model.get(key):  # an equation could mean either
                raise InputError(f'the model has a variable "{variable}". Give the node a prior, or another name.')
            self.parents[key], self.states[key] = node.parents, judged_states(node, edges)
            return
        if node.prior:
            self.priors[key] = prior = parse_distribution(node.prior, model, self.values)
            self.parents[key] = node.parents
            if node.intervals:
                if not all(map(math.isfinite, prior.support)):
                    raise InputError(f'{prior} has no ends to divide between. Give "edges".')
                edges = tuple(self._edge(edge) for edge in np.linspace(*prior.support, node.intervals + 1).tolist())
        elif node.equation:
            tree = model.resolve(node.equation, extra=self._with_states)
            self.parents[key], self.formulas[key] = self._formula(key, tree)
            kind = model.outcome_kind(tree) if not isinstance(tree, Name) else kind
        else:
            self.parents[key] = (*self.inputs, *simulated[: simulated.index(key)])
            if strays := set(node.parents) - {*self.inputs, *simulated}:
                raise InputError(f'"{min(strays)}" is not a parameter of the model, so no simulation can use it.')
            kind = model.outcome_kind(model.resolve(node.outcome, outcome=True))
        if kind == "event" and not edges:
            self.states[key] = EVENT
        else:
            self.states[key] = States.between(edges, node.states, times=kind == "time")

    def _edge(self, edge: Edge) -> float:
        value = evaluate(self.model, self.model.resolve(edge), self.values) if isinstance(edge, str) else edge
        return float(f"{value:.13g}")  # so that 0.1 + 0.2 is the edge 0.3

    def _formula(self, key: str, tree: Expression) -> tuple[tuple[str, ...], Formula]:
        """With its parents: by default the nodes that it names, then those that it reaches through the model."""
        graph, model = Graph(), self.model
        leaves = {name: graph.leaf() for name in self._with_states}
        given = {name: graph.constant(value) for name, value in self.values.items()}
        given |= {variable: leaf for name, leaf in leaves.items() if (variable := model.get(name)) and name != key}
        given |= {name: leaf for name, leaf in leaves.items() if name != key}
        output = lower_with(graph, model, tree, given)
        needed = set(graph.needed([output]))
        used = [name for name, leaf in leaves.items() if leaf in needed]
        named = [name for name in names_in(tree) if name in leaves and name != key]
        parents = self.design.nodes[key].parents or tuple(dict.fromkeys([*named, *used]))
        for name in parents:
            pick("node", name, leaves)
        for name in used:
            if name not in parents:
                raise InputError(f'the equation depends on the node "{name}", so list it among the parents.')
        return parents, Formula(graph, [leaves[parent] for parent in parents], [output])

    def _simulation(self, study: Study, nodes: tuple[str, ...]) -> Simulation:
        name, own = self.design.uncertainty, {varied.name for varied in self.inputs.values()}
        noise = make_sampling(self.case, study.uncertainty[name], name) if name else Sampling()
        joint = [index for index, varied in enumerate(noise.joint) if varied.name not in own]
        noise = replace(
            noise,
            independent=tuple(pair for pair in noise.independent if pair[0].name not in own),
            joint=tuple(noise.joint[index] for index in joint),
            table=tuple(noise.table[index] for index in joint),
            seed=self.design.seed,
        )
        outcomes = [self.design.nodes[node].outcome for node in nodes]
        program = Program(self.case, [*self.inputs.values(), *noise.varied], outcomes=outcomes)
        for text, reason in program.unavailable.items():
            raise InputError(f'"{text}" has no value: {reason}.')
        return Simulation(tuple(self.inputs), nodes, noise, program)

    def query(self, key: str, question: Question) -> Query:
        states = pick("node", question.node, self.states)
        chosen = [states.find(label) for label in question.states]
        if not chosen:
            if not states.edges:
                raise InputError(f'"{question.node}" has no intervals, so name its states.')
            ends = ((question.above, states.edges[0]), (question.below, states.edges[-1]))
            low, high = (end if edge is None else self._edge(edge) for edge, end in ends)
            for edge in (low, high):
                if edge not in states.edges:
                    raise InputError(f'{edge:g} is not an edge of "{question.node}", so the network cannot tell.')
            chosen = list(range(states.edges.index(low), states.edges.index(high)))
        title = question.title or (self.title(question.node) if states is EVENT and chosen == [1] else in_words(key))
        return Query(title, question.node, tuple(sorted(set(chosen))))

    def state_of(self, node: str, values: Floats) -> NDArray[np.int64]:
        """The state that holds each value, or -1. States that are only names count as 0, 1, 2 and so on."""
        states = self.states[node]
        return states.of(values) if states.intervals else values.astype(np.int64)

    def spread(self, node: str, state: NDArray[np.int64], uniforms: Floats) -> Floats:
        """values[row, point] inside each row's state: as the prior lies there, or evenly where it has no weight."""
        states = self.states[node]
        if states is EVENT or not states.edges:
            numbers = np.array(states.values or range(len(states)), dtype=np.float64)
            return np.repeat(numbers[state, None], uniforms.shape[1], axis=1)
        prior, cdf = self.priors.get(node), self._cdfs.get(node)
        if prior is None or cdf is None:
            return self._evenly(node, state, uniforms)
        below, weight = cdf[state, None], np.diff(cdf)[state, None]
        values = prior.quantile(below + uniforms * weight)
        if (empty := weight[:, 0] < 1e-9).any():
            values[empty] = self._evenly(node, state[empty], uniforms[empty])
        return values

    def _is_computed_from(self, node: str) -> bool:
        return node in self.inputs or any(node in self.parents[name] for name in self.formulas)

    def _evenly(self, node: str, state: NDArray[np.int64], uniforms: Floats) -> Floats:
        edges = np.array(self.states[node].edges)
        limits = self.design.nodes[node].limits or (edges[0], edges[-1])
        if node in self.judged and not self._is_computed_from(node):  # only its state matters
            inner = edges[np.isfinite(edges)].tolist() or [0.0]
            limits = inner[0] - abs(inner[0]) - 1, inner[-1] + abs(inner[-1]) + 1
        edges[[0, -1]] = np.where(np.isinf(edges[[0, -1]]), limits, edges[[0, -1]])
        widths = np.diff(edges)[state, None]
        if not (np.isfinite(widths) & (widths > 0)).all():
            cause = 'its open interval needs an end, beyond its last edge, to spread points to. Give "limits".'
            raise InputError(cause, *self.place(node))
        return edges[state, None] + uniforms * widths
