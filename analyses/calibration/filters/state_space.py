"""A model and its observations as a state-space model: states, their next values, and what is seen of them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....engine.arrays import Floats
from ....engine.errors import InputError, located
from ....engine.model.expression import names_in
from ....engine.numbers import format_number, format_time
from ....engine.simulation.chance_checks import check_chance
from ....engine.simulation.graph import Node
from ....engine.simulation.operations import Op
from ....engine.simulation.schedule import RUN_KEY, Varied, changes_for, events_of
from ....engine.simulation.stepping import step_with_chance
from ....engine.simulation.system import System
from ....engine.simulation.tape import Loop, assemble
from ..problem import Problem, Target

MAX_STEPS = 20_000
_MOST_IN_A_STEP = 8  # observations of one series
_RK4_PIECES = 8  # of each step, in place of an adaptive method


@dataclass(frozen=True, eq=False)
class Slot:
    """A series' observations, at most one in a step. Its last three nodes are leaves that are set at each of them."""

    target: Target
    rows: dict[int, int]  # from a step to the index of its observation
    predicted: Node
    sd: Node
    present: Node
    observed: Node
    standard_error: Node  # zero if the data give none

    def describe(self, step: int) -> str:
        row, target = self.rows[step], self.target
        return f"{target.title} of {format_number(target.observed[row], 6)} in {format_time(target.time[row])}"


class FilterSetting(NamedTuple):
    step: int
    leaf: Node
    value: float


def period_of(target: Target, step: float, year: float) -> int:
    """Return the number of steps over which an observed flow is counted: a year, unless it is observed more often."""
    gaps = np.diff(np.unique(np.rint((target.time - target.time[0]) / step)))
    return int(max(1, min(round(year / step), gaps.min(initial=np.inf))))


class StateSpace:
    """A variable that rests on a step's own draws, such as a drawn flow, is totalled in a state of its own.

    So every observation is of the states alone, and such a one is made when its period has ended.
    """

    def __init__(self, problem: Problem, linearised: bool) -> None:
        case, model, time = problem.case, problem.case.model, problem.case.time
        check_chance(case)
        if time.adaptive:
            time = time.replace(method="rk4", step=time.step / _RK4_PIECES)
        self.problem, self.case = problem, replace(case, time=time)
        self.varied = [Varied(unknown.name) for unknown in problem.unknowns]
        moving = {*case.policy, *case.plans, *(one.name for one in self.varied)}
        for name in model.chance_variables:  # a persistence of zero would fold its hidden state away
            if persistence := model.chance_trees(name).get(("noise", "persistence")):
                moving.update(names_in(persistence))
        fixed = {name: value for name, value in case.base_values().items() if name not in moving}
        self.system = system = System(model, time, fixed, linearised)
        self.graph = g = system.graph
        if system.delayed:
            owner = next(name for name, function in system.stepwise.items() if function.startswith("DELAY"))
            cause = "a fixed delay cannot be fitted with chance, priors or stated errors. Use DELAYN in its place."
            raise InputError(cause, *model.place(owner))
        self.next_values = {state.node: state.next for state in system.discrete_states}
        for integral, value in zip(system.integrals, step_with_chance(system), strict=True):
            self.next_values[integral.node] = g.apply(Op.STOP_AT_ZERO, value) if integral.non_negative else value
        given = {name: g.leaf() for name in model.stocks if name in case.values or name in moving}
        self.inputs = {**system.parameters, **given, RUN_KEY: system.run_key}
        self.initial = system.initial_values(given)
        self.settings: list[FilterSetting] = []
        self.totals: dict[str, tuple[Node, int]] = {}  # for a series: its state, and the steps in its period
        self.slots = [slot for target in problem.targets for slot in self._slots(target)]
        self.states = list(self.next_values)
        self.last = max(max(slot.rows) for slot in self.slots)
        if self.last > MAX_STEPS:
            raise InputError(f"the data span {self.last:,} steps, and a filter takes {MAX_STEPS:,}. Use a longer step.")
        self.observed_steps = {step for slot in self.slots for step in slot.rows}
        yearly = range(0, self.last, max(1, round(time.year / time.step), self.last // 200))
        opening = (int(step) for target in problem.targets for step in self.steps_of(target))
        self.stops = sorted({0, *yearly, *opening, *self.observed_steps})  # where a path is kept
        self.grid = time.replace(stop=time.start + time.step * (self.last + 0.5)).grid()

    def steps_of(self, target: Target) -> NDArray[np.int64]:
        """Return the step that is nearest to each observation."""
        return np.floor([self.case.time.position(at) + 0.5 for at in target.time.tolist()]).astype(np.int64)

    def is_drawn(self, nodes: Iterable[Node]) -> bool:
        """Say whether any of the nodes rests on a draw that is made in the step."""
        return not {self.system.run_key, *self.system.shocks.values()}.isdisjoint(self.graph.needed(nodes))

    def _slots(self, target: Target) -> Iterable[Slot]:
        g, system, time, steps = self.graph, self.system, self.case.time, self.steps_of(target)
        variable = predicted = system.nodes[target.variable]
        if self.is_drawn([variable]):
            period, predicted = period_of(target, time.step, time.year), g.leaf()
            share = g.div(variable, g.constant(period))
            if period > 1:
                opens = g.leaf()
                share = g.select(opens, share, g.add(predicted, share))
                self.settings += [FilterSetting(at + on, opens, 1 - on) for at in steps.tolist() for on in (0, 1)]
            self.initial[predicted], self.next_values[predicted] = g.constant(0), share
            self.totals[target.name], steps = (predicted, period), steps + period
        with located("fit", "series", target.name, "sd"):
            (sd,) = g.substitute([system.lower(self.case.model.resolve(target.sd or "0"))], {variable: predicted})
            if self.is_drawn([sd]) or system.deferred:
                raise InputError("it can use parameters, stocks and the observed variable, but no other draw or delay.")
        repeats: Counter[int] = Counter()
        layers: list[dict[int, int]] = []
        for row, step in enumerate(steps.tolist()):
            if repeats[step] == _MOST_IN_A_STEP:
                when = format_time(target.time[row])
                raise InputError(
                    f'"{target.name}" has over {_MOST_IN_A_STEP} figures in the step at {when}. Shorten it.'
                )
            layers += [{}] * (repeats[step] == len(layers))
            layers[repeats[step]][step] = row
            repeats[step] += 1
        for rows in layers:
            slot = Slot(target, rows, predicted, sd, g.leaf(), g.leaf(), g.leaf())
            for step, row in rows.items():
                self.settings += [
                    FilterSetting(step, slot.present, 1),
                    FilterSetting(step, slot.observed, target.observed[row]),
                    FilterSetting(step, slot.standard_error, np.nan_to_num(target.standard_errors[row])),
                ]
                self.settings += [FilterSetting(step + 1, slot.present, 0)] * (step + 1 not in rows)
            yield slot

    def error_sd(self, slot: Slot) -> Node:
        """Return the SD of an observation's error: the data's own if they give one. A negative one is NaN."""
        g = self.graph
        stated = g.select(g.apply(Op.LESS, slot.sd, g.constant(0)), g.constant(np.nan), slot.sd)
        own = slot.standard_error
        return stated if np.isnan(slot.target.standard_errors).all() else g.select(own, own, stated)


class Stretch:
    """A tape that runs from any step to a later one. Its inputs are the unknowns, a key and the `carried` leaves."""

    def __init__(
        self,
        space: StateSpace,
        results: Sequence[Node],
        initial: Mapping[Node, Node],
        next_values: Mapping[Node, Node],
        carried: Sequence[Node] = (),
        recorded: Sequence[Node] = (),
    ) -> None:
        g, system, self._space = space.graph, space.system, space
        self._first, counter = g.leaf(), g.leaf()
        clock = {system.now: system.step_start, system.step: g.add(counter, self._first)}
        stepped = dict(zip(next_values, g.substitute(next_values.values(), clock), strict=True))
        loop = Loop((system.step_start, counter), initial, stepped, recorded=g.substitute(recorded, clock))
        observations = (leaf for slot in space.slots for leaf in (slot.present, slot.observed, slot.standard_error))
        self._timed = list(dict.fromkeys([*observations, *(setting.leaf for setting in space.settings)]))
        leaves = [*space.inputs.values(), self._first, *self._timed, *carried]
        self._tape = assemble(g, leaves, g.substitute(results, clock), loop)
        self._register, self._carried = dict(zip(leaves, self._tape.inputs, strict=True)), carried
        self._events = list(events_of(space.case, space.varied))
        self._settings = sorted(space.settings, key=lambda setting: setting.step)
        self._steps = np.array([setting.step for setting in self._settings])
        self._schedules: dict[tuple[int, int], tuple[NDArray[np.int64], Floats]] = {}
        self.instructions = len(self._tape.arrays[0])

    def run(self, drawn: Floats, first: int, last: int) -> tuple[Floats, Floats]:
        """Return recorded[node, step, lane] and results[node, lane] from drawn[input, lane]."""
        if (first, last) not in self._schedules:
            self._schedules[first, last] = self._schedule(first, last)
        return self._tape.execute(self._space.grid[first : last + 1], 1, *self._schedules[first, last], drawn)

    def _schedule(self, first: int, last: int) -> tuple[NDArray[np.int64], Floats]:
        space, register = self._space, self._register
        named = {name: register[leaf] for name, leaf in space.inputs.items()}
        changes, values = changes_for(space.case, self._events, named, first)
        rows = [(0, register[self._first], -1, first), *((0, register[leaf], -1, 0) for leaf in self._timed)]
        rows += [(0, register[leaf], row, 0) for row, leaf in enumerate(self._carried, len(space.varied) + 1)]
        begin, end = np.searchsorted(self._steps, [first, last + 1])
        rows += [(step - first, register[leaf], -1, value) for step, leaf, value in self._settings[begin:end]]
        table = np.array(rows, dtype=np.float64)
        changes, values = np.vstack([changes, table[:, :3].astype(np.int64)]), np.concatenate([values, table[:, 3]])
        order = np.argsort(changes[:, 0], kind="stable")
        return changes[order], values[order]
