"""A case compiled for the kernel, ready to make any number of runs."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..collector import collector_paused
from ..errors import InputError
from ..model.expression import Call, names_in, walk
from ..model.gaps import with_gaps
from ..model.model import Model
from ..model.time import Time
from ..progress import Progress, part, silent
from .case import Case
from .chance_checks import check_chance
from .graph import Node
from .operations import Op
from .reductions import OutsideRun
from .rosenbrock import MAX_STATES, adaptive_steps
from .schedule import RUN_KEY, changes_for, events_of
from .schedule import Varied as Varied
from .solver import GaveUp, Solver
from .stepping import step_with_chance
from .system import System
from .tape import Loop, assemble

MAX_CELLS = 100_000_000
_INFINITE = (math.inf, -math.inf)


class Batch(NamedTuple):
    series: Floats  # [recorded, row, run]
    outcomes: Floats  # [outcome, run]
    stopped: Floats  # [stock that stops at zero, run]: when it first did, or infinity
    failed: NDArray[np.bool_]  # [run]; its outcomes are NaN
    gave_up: GaveUp | None  # the last time that an adaptive solver did


@dataclass(frozen=True)
class _Shape:
    """All that a tape depends on. Moving a slider leaves it the same."""

    time: Time
    fixed: tuple[tuple[str, float], ...]
    given_stocks: tuple[str, ...]
    recorded: tuple[str, ...]
    outcomes: tuple[str, ...]
    scipy: bool  # SciPy finds the stocks, and the tape everything else


class _NeedsSciPy(Exception):
    """The kernel's adaptive step does not suit the model."""


class _Compiled:
    def __init__(self, model: Model, shape: _Shape) -> None:
        system = System(model, shape.time, dict(shape.fixed))
        g, time = system.graph, shape.time
        self.unavailable: dict[str, str] = {}
        outcomes = [self._outcome(system, text) for text in shape.outcomes]
        given = {name: g.leaf() for name in shape.given_stocks}
        inputs = {**system.parameters, **given}
        if system.stepwise or system.stock_noise:
            inputs[RUN_KEY] = system.run_key
        initial = system.initial_values(given)
        next_values = {latch.node: latch.next for latch in system.discrete_states}
        self.floored = [name for name, stock in system.stocks.items() if stock.non_negative]
        self.solver = Solver(system, list(inputs.values()), initial) if shape.scipy else None
        solved = [integral.node for integral in system.integrals] if shape.scipy else []
        substeps, stopped = None, []
        if not time.adaptive:
            stopped = _integrate(system, initial, next_values)
        elif not shape.scipy:
            if len(system.integrals) > MAX_STATES or system.stepwise:
                raise _NeedsSciPy
            substeps, stopped = adaptive_steps(system, initial, next_values)
        # Zero while every stock is finite. A stock that is not stays so, which spares a check at each step.
        health = g.add(*[g.sub(stock.node, stock.node) for stock in system.stocks.values()])
        recorded = [system.nodes[name] for name in shape.recorded]

        def on_grid(nodes: Sequence[Node]) -> list[Node]:
            return g.substitute(nodes, {system.now: system.step_start})

        next_values = dict(zip(next_values, on_grid(list(next_values.values())), strict=True))
        clocks = system.step_start, system.step
        loop = Loop(clocks, initial, next_values, on_grid(system.delayed), on_grid(recorded), substeps)
        self.tape = assemble(g, [*inputs.values(), *solved], on_grid([health, *outcomes, *stopped]), loop)
        if self.tape.delays * (time.steps + 1) > MAX_CELLS:
            raise InputError(f"the fixed delays would hold over {MAX_CELLS:,} numbers. Use a longer step.", "time")
        self.inputs = {name: index for index, name in enumerate(inputs)}
        self.registers = np.array(self.tape.inputs, dtype=np.int64)
        self.defaults = np.array([model.parameters[n].value if n in model.parameters else 0.0 for n in inputs])
        self.structural = system.structural
        self.infinite = {n for n, node in zip(shape.recorded, recorded, strict=True) if g.values.get(node) in _INFINITE}
        self.infinite |= with_gaps(model)
        self.grid = time.grid()
        self.times = self.grid[time.saved_steps()]
        self.times.flags.writeable = False

    def _outcome(self, system: System, text: str) -> Node:
        try:
            return system.outcome(text)
        except OutsideRun as outside:
            self.unavailable[text] = str(outside)
            return system.graph.constant(math.nan)


@collector_paused()
def _compile(model: Model, shape: _Shape) -> _Compiled:
    if shape.time.adaptive and not shape.scipy:
        # An input error may only mean that a function has no derivative. If not, it is raised again below.
        with suppress(_NeedsSciPy, InputError):
            return _Compiled(model, shape)
    return _Compiled(model, replace(shape, scipy=shape.time.adaptive))


def _integrate(system: System, initial: dict[Node, Node], next_values: dict[Node, Node]) -> list[Node]:
    """Add the integrals' steps to `next_values`. Return the states that hold when each stock stopped at zero."""
    g, stopped = system.graph, []
    arrival = g.add(system.step_start, g.constant(system.time.step))
    for integral, value in zip(system.integrals, step_with_chance(system), strict=True):
        next_values[integral.node] = g.apply(Op.STOP_AT_ZERO, value) if integral.non_negative else value
        if integral.non_negative:
            when, start = g.leaf(), initial[integral.node]
            initial[when] = g.apply(Op.FIRST_BELOW_ZERO, start, g.constant(math.inf), g.constant(system.time.start))
            initial[integral.node] = g.apply(Op.STOP_AT_ZERO, start)
            next_values[when] = g.apply(Op.FIRST_BELOW_ZERO, value, when, arrival)
            stopped.append(when)
    return stopped


def _exponents(model: Model) -> frozenset[str]:
    """Parameters that stand in an exponent. As constants, their whole values turn powers into products."""
    powers = [
        node
        for name in (*model.flows, *model.auxiliaries)
        for node in walk(model.tree(name))
        if isinstance(node, Call) and node.function == "^"
    ]
    return frozenset(name for power in powers for name in names_in(power.arguments[1]) if name in model.parameters)


class Program:
    """A case compiled for the kernel.

    `outcomes` are names or outcome equations; a variable's name means its final value.

    A varied input replaces the case's own value for the same period. Under an adaptive method a single case goes to
    SciPy, and varied ones stay on the kernel where they can.
    """

    def __init__(
        self,
        case: Case,
        varied: Sequence[Varied] = (),
        recorded: Sequence[str] = (),
        outcomes: Sequence[str] = (),
        scipy: bool = False,
    ) -> None:
        model, time = case.model, case.time
        model.require_finished()
        check_chance(case)
        self.case, self.varied, self.recorded, self.outcomes = case, tuple(varied), tuple(recorded), tuple(outcomes)
        moving = {*case.policy, *case.plans, *(one.name for one in varied)}
        fixed = []
        for name in sorted(model.cached("exponents", lambda: _exponents(model)) - moving):
            if float(value := case.values.get(name, model.parameters[name].value)).is_integer():
                fixed.append((name, value))
        given = tuple(name for name in model.stocks if name in case.values or name in moving)
        events = list(events_of(case, varied))
        changes = [at for at, *_ in events if time.start < at < time.stop]
        scipy = time.adaptive and (scipy or not varied or any(time.position(at) % 1 for at in changes))
        shape = _Shape(time, tuple(fixed), given, self.recorded, self.outcomes, scipy)
        self._compiled = compiled = model.cached(shape, lambda: _compile(model, shape))
        self.on_kernel = compiled.solver is None
        for name, owner in compiled.structural.items():
            if name in moving or case.values.get(name, model.parameters[name].value) != model.parameters[name].value:
                raise InputError(f'"{name}" is the order of the delay in "{owner}". Change it in the study itself.')
        self.times, self.unavailable, self.floored = compiled.times, compiled.unavailable, compiled.floored
        self.infinite, self.instructions = compiled.infinite, len(compiled.tape.arrays[0])
        self._available = [1 + row for row, text in enumerate(outcomes) if text not in self.unavailable]
        self._changes, self._values = changes_for(
            case, events, dict(zip(compiled.inputs, compiled.tape.inputs, strict=False))
        )
        self._events = events

    def run(self, drawn: Floats | None = None, key: int = 0, progress: Progress = silent) -> Batch:
        """A run for each column of drawn[varied, run]. Random functions use `key` for the first, and count on."""
        compiled = self._compiled
        drawn = np.empty((0, 1)) if drawn is None else np.require(drawn, np.float64, ["C", "W"])
        if drawn.ndim != 2 or len(drawn) != len(self.varied):
            raise ValueError(f"expected a row for each of {len(self.varied)} varied inputs")
        runs = drawn.shape[1]
        if len(self.recorded) * len(self.times) * runs > MAX_CELLS:
            raise InputError(
                f"the results would hold over {MAX_CELLS:,} numbers. Show fewer variables, or save less often.", "time"
            )
        if RUN_KEY in compiled.inputs:
            drawn = np.vstack([drawn, key + np.arange(runs)])
        count = len(self.outcomes)
        if compiled.solver is None:
            every = self.case.time.save_every
            series, results = compiled.tape.execute(compiled.grid, every, self._changes, self._values, drawn)
            stopped, gave_up = results[1 + count :], None
        else:
            series, results, stopped, gave_up = self._solve(compiled.solver, drawn, progress)
        failed = np.asarray(np.isnan(results[[0, *self._available]]).any(axis=0))
        if self.recorded:
            checked = series[[name not in self.infinite for name in self.recorded]] if self.infinite else series
            failed |= ~np.isfinite(checked).all(axis=(0, 1))
        outcomes = results[1 : 1 + count]
        outcomes[:, failed] = np.nan
        if self.on_kernel and self.case.time.adaptive and failed.any():
            # Only SciPy's word counts that a run cannot be made.
            again = np.flatnonzero(failed)
            careful = Program(self.case, self.varied, self.recorded, self.outcomes, scipy=True)
            redone = careful.run(drawn[:, again], key, progress)
            series[..., again], outcomes[:, again], stopped[:, again], failed[again], gave_up = redone
        return Batch(series, outcomes, stopped, failed, gave_up)

    def _solve(self, solver: Solver, drawn: Floats, progress: Progress) -> tuple[Floats, Floats, Floats, GaveUp | None]:
        """SciPy finds the stocks; the tape then works out everything else from them."""
        compiled, runs = self._compiled, drawn.shape[1]
        series = np.empty((len(self.recorded), len(self.times), runs))
        results, stopped = np.empty((compiled.tape.results, runs)), np.empty((len(self.floored), runs))
        registers = compiled.registers[len(compiled.defaults) :]
        steps = np.repeat(np.arange(len(compiled.grid)), len(registers))
        solved = np.column_stack([steps, np.tile(registers, len(compiled.grid)), np.full(len(steps), -1)])
        changes = np.concatenate([self._changes, solved])
        order = np.argsort(changes[:, 0], kind="stable")
        changes = changes[order]
        gave_up = None
        timeline = sorted(
            (event for event in self._events if event.name in compiled.inputs), key=lambda event: event.time
        )
        for run in range(runs):
            column = drawn[:, run : run + 1].copy()
            events = [
                (at, compiled.inputs[name], value if row < 0 else column[row, 0]) for at, name, row, value in timeline
            ]
            states, stopped[:, run], failure = solver.solve(compiled.defaults, events, part(progress, run, runs))
            gave_up = failure or gave_up
            values = np.concatenate([self._values, states.ravel()])[order]
            one = compiled.tape.execute(compiled.grid, self.case.time.save_every, changes, values, column)
            series[:, :, run], results[:, run] = one[0][:, :, 0], one[1][:, 0]
        return series, results, stopped, gave_up
