"""A plan's results from the kernel, and their exact gradient by the adjoint of the very steps that it took."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.model.model import Model
from ...engine.model.time import Time
from ...engine.simulation.case import changes_of
from ...engine.simulation.derivative import JUMPS, derivatives
from ...engine.simulation.formula import Formula
from ...engine.simulation.graph import Graph, Node
from ...engine.simulation.operations import Op
from ...engine.simulation.program import MAX_CELLS
from ...engine.simulation.reductions import OutsideRun
from ...engine.simulation.stepping import step_ahead
from ...engine.simulation.system import System
from ...engine.simulation.tape import Loop, assemble
from .task import Task

MAX_STATES = 300

_SCAN_CELLS = 8_000_000


class _Shape(NamedTuple):
    time: Time
    fixed: tuple[tuple[str, float], ...]
    stocks: tuple[tuple[str, float], ...]
    levers: tuple[str, ...]
    outcomes: tuple[str, str]
    watched: tuple[str, ...]


class _Equations:
    """The tape that runs forward, and the slopes of one step.

    The quantities are numbered: the objective, the cost, what is watched, the levers, and then the states.
    """

    def __init__(self, model: Model, shape: _Shape) -> None:
        system = System(model, shape.time, dict(shape.fixed))
        g = system.graph
        try:
            outputs = [system.outcome(text) for text in shape.outcomes]
        except OutsideRun as outside:
            raise InputError(f"the objective has no value, since {outside}.", "terminal") from None
        for name in set(system.structural) & set(system.parameters):
            raise InputError(f'"{name}" is the order of a delay, so it cannot change during a run.')
        outputs += [system.nodes[name] for name in shape.watched]
        initial = system.initial_values({name: g.constant(value) for name, value in shape.stocks})
        following = {latch.node: latch.next for latch in system.discrete_states}
        for integral, value in zip(system.integrals, step_ahead(system), strict=True):
            following[integral.node] = g.apply(Op.STOP_AT_ZERO, value) if integral.non_negative else value
            if integral.non_negative:
                initial[integral.node] = g.apply(Op.STOP_AT_ZERO, initial[integral.node])

        # What is held from the start, such as the length of a fixed delay, is mostly known already.
        known = {state: first for state, first in initial.items() if following[state] == state and first in g.values}
        known |= {system.now: system.step_start, system.run_key: g.constant(0)}

        def on_grid(nodes: Iterable[Node]) -> list[Node]:
            return g.substitute(nodes, known)

        outputs, delayed = on_grid(outputs), on_grid(system.delayed)
        following = dict(zip(following, on_grid(following.values()), strict=True))
        initial = dict(zip(initial, on_grid(initial.values()), strict=True))
        levers = [system.parameters[name] for name in shape.levers]
        self.first_lever = len(outputs)
        slopes, recalled = self._differentiate(system, outputs, levers, initial, following, delayed)
        leaves = list(dict.fromkeys([*levers, *(node for node in g.needed(slopes) if g.ops[node] == Op.LEAF)]))
        self.slopes = Formula(g, leaves, slopes)
        health = g.add(*[g.sub(stock.node, stock.node) for stock in system.stocks.values()])
        recorded = [*outputs[2:], *(recalled.get(leaf, leaf) for leaf in leaves)]
        loop = Loop((system.step_start, system.step), initial, following, delayed, recorded)
        self.tape = assemble(g, list(system.parameters.values()), [*outputs[:2], health], loop)
        self.registers = dict(zip(system.parameters, self.tape.inputs, strict=True))
        if (len(slopes) + len(recorded)) * shape.time.steps > MAX_CELLS:
            raise InputError(f"the derivatives would hold over {MAX_CELLS:,} numbers. Use a longer step.", "time")

    def _differentiate(
        self,
        system: System,
        outputs: list[Node],
        levers: list[Node],
        initial: Mapping[Node, Node],
        following: Mapping[Node, Node],
        delayed: Sequence[Node],
    ) -> tuple[list[Node], dict[Node, Node]]:
        """The slopes that are not zero, and the fixed delay that each new leaf among them stands for."""
        g = system.graph
        # A fixed delay's input becomes one more state, which its output reads some steps late.
        slots = [g.leaf() for _ in delayed]
        rules = {**following, **dict(zip(slots, delayed, strict=True))}
        recalled, lagged, unrolled = {}, {}, {}
        for node in _recalls(g, [*outputs, *rules.values()]):
            slot, back, before = g.arguments[node]
            if back not in g.values:
                raise InputError(
                    "the time of a fixed DELAY cannot follow a lever, as it moves in whole steps. Use DELAY3."
                )
            recalled[leaf := g.leaf()] = node
            lagged[leaf] = slots[int(g.values[slot])], int(min(g.values[back], system.time.steps + 1)) - 1
            unrolled[node] = g.select(g.apply(Op.LESS, system.step, back), before, leaf)
        rules = dict(zip(rules, g.expand(rules.values(), unrolled), strict=True))
        outputs = g.expand(outputs, unrolled)

        links = {state: [rule, initial.get(state, rule)] for state, rule in rules.items()}
        moved = _between(g, levers, outputs, links | {leaf: [slot] for leaf, (slot, _) in lagged.items()})
        self.jumps = any(g.ops[node] in JUMPS and g.arguments[node][0] != system.step for node in moved)
        states = [state for state in rules if state in moved]
        if len(states) > MAX_STATES:
            raise InputError(f"the levers move {len(states):,} states, and the optimiser's limit is {MAX_STATES}.")
        number = {leaf: index for index, leaf in enumerate([*levers, *states], len(outputs))}
        rows = {**dict(enumerate(outputs)), **{number[state]: rules[state] for state in states}}
        entries, slopes = [], []
        for leaf in (*levers, *states, *(leaf for leaf in lagged if leaf in moved)):
            source, lag = lagged.get(leaf, (leaf, 0))
            for row, slope in zip(rows, derivatives(g, list(rows.values()), leaf), strict=True):
                if g.values.get(slope) != 0:
                    entries.append((row, number[source], lag))
                    slopes.append(slope)
        self.entries, self.quantities = np.array(entries, dtype=np.int64).reshape(-1, 3), len(outputs) + len(number)
        # A lever may also set where a state starts, as the input of a smooth does.
        self.openings: list[tuple[int, int]] = []
        begun = [state for state in states if state in initial]
        for lever in levers:
            for state, slope in zip(begun, derivatives(g, [initial[state] for state in begun], lever), strict=True):
                if g.values.get(slope) != 0:
                    self.openings.append((number[state], number[lever]))
                    slopes.append(slope)
        return slopes, recalled


def _recalls(g: Graph, roots: Iterable[Node]) -> list[Node]:
    return [node for node in g.needed(roots) if g.ops[node] == Op.RECALL]


def _between(g: Graph, sources: list[Node], ends: list[Node], links: Mapping[Node, list[Node]]) -> set[Node]:
    """The nodes that the sources move and that move the ends. `links` give what moves each state."""
    users: dict[Node, list[Node]] = {node: [] for node in ends}
    pending = list(users)
    while pending:
        node = pending.pop()
        for part in links.get(node, g.arguments[node]):
            if part not in users:
                pending.append(part)
            users.setdefault(part, []).append(node)
    moved, pending = set(), [node for node in sources if node in users]
    while pending:
        if (node := pending.pop()) not in moved:
            moved.add(node)
            pending.extend(users[node])
    return moved


class Results(NamedTuple):
    """The objective of a run that failed is NaN."""

    objective: Floats  # [run]
    cost: Floats  # [run]
    watched: Floats  # [floor, step of the plan, run]
    trace: Floats  # [input of the slopes, step, run]


class ControlledSystem:
    """Plans are columns, lever by lever and within a lever period by period. `time` must have fixed steps."""

    def __init__(self, task: Task, time: Time) -> None:
        case, model = task.case, task.case.model
        values = case.base_values()
        moving = {*task.levers, *case.policy, *case.plans}
        shape = _Shape(
            time,
            tuple((name, value) for name, value in values.items() if name not in moving),
            tuple((name, value) for name, value in case.values.items() if name in model.stocks),
            task.levers,
            (task.objective, task.cost),
            tuple(floor.name for floor in task.floors),
        )
        self._equations = equations = model.cached(("control", shape), lambda: _Equations(model, shape))
        self.jumps, self.floors = equations.jumps, len(task.floors)
        self.shape = len(task.levers), len(task.edges) - 1
        self.grid = time.grid()
        self._starts = np.array([time.first_step_from(edge) for edge in task.edges[:-1].tolist()])
        self.first = int(self._starts[0])
        changes = []
        for name, register in equations.registers.items():
            known = [change for change in changes_of(case, name) if name not in task.levers or change[0] < task.start]
            changes += [(time.first_step_from(at), register, -1, v) for at, v in [(time.start, values[name]), *known]]
        drawn = [(step, equations.registers[name]) for name in task.levers for step in self._starts.tolist()]
        changes += [(step, register, row, 0.0) for row, (step, register) in enumerate(drawn)]
        changes.sort(key=lambda change: change[0])
        self._changes = np.array([change[:3] for change in changes], dtype=np.int64)
        self._values = np.array([change[3] for change in changes], dtype=np.float64)
        self.most_runs = max(1, _SCAN_CELLS // (len(self.grid) * equations.tape.recorded))

    def run(self, plans: Floats) -> Results:
        drawn = np.require(plans, np.float64, ["C", "W"])
        series, (objective, cost, health) = self._equations.tape.execute(
            self.grid, 1, self._changes, self._values, drawn
        )
        watched = series[: self.floors, self.first :]
        objective[np.isnan(health) | ~np.isfinite(cost) | ~np.isfinite(watched).all(axis=(0, 1))] = np.nan
        return Results(objective, cost, watched, series[self.floors :])

    def gradient(
        self, results: Results, objective: float, cost: float, watched: Floats, inside: Floats
    ) -> tuple[Floats, bool]:
        """Return the gradient of a weighted sum of one run's results, and whether every slope had a value.

        The slopes are taken with each lever kept within inside[lever], since a root has no slope at zero.
        """
        from .adjoint import sweep_back  # importing numba takes a moment

        equations, count = self._equations, self.shape[0]
        trace = results.trace[:, :, 0].copy()
        planned = trace[:count, self.first :]
        np.clip(planned, inside[:, :1], inside[:, 1:], out=planned)
        slopes = equations.slopes(trace)
        costates = np.zeros((equations.quantities, len(self.grid) + 1))
        costates[:2, -1] = objective, cost
        costates[2 : equations.first_lever, self.first + 1 :] = watched
        whole = sweep_back(equations.entries, slopes, costates)
        if not self.first:
            for (state, lever), slope in zip(equations.openings, slopes[len(equations.entries) :, 0], strict=True):
                costates[lever, 0] += slope * costates[state, 0]
        levers = costates[equations.first_lever :][:count]
        return np.add.reduceat(levers, self._starts, axis=1).ravel(), whole
