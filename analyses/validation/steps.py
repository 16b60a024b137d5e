"""Whether the step is short enough: halve it, and look at the fastest rates and the shortest delays."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.model.expression import Call, Expression, walk
from ...engine.model.functions import BUILTINS
from ...engine.model.time import MAX_STEPS
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case, mean_case
from ...engine.simulation.derivative import jacobian
from ...engine.simulation.formula import Formula
from ...engine.simulation.operations import Op
from ...engine.simulation.program import Program
from ...engine.simulation.run import Run, simulate
from ...engine.simulation.system import System

# An answer has moved if it differs by more than this share of its size.
MOVED = 0.01
# A model is stiff if its fastest change is this many times the pace of its slowest, and this far short of the run.
_STIFF_RATIO, _STIFF_SPAN = 100, 1000
MAX_STATES = 200
_HALVINGS = 8
_TIMES_SAMPLED = 60


@dataclass(frozen=True, eq=False)
class Halving:
    run: Run
    halved: Run
    shifts: dict[str, float]  # of each stock and outcome, as a share of its size
    settled: float | None  # a step at which halving moves nothing, if one was found

    @property
    def moved(self) -> list[str]:
        return sorted((name for name, shift in self.shifts.items() if shift > MOVED), key=lambda n: -self.shifts[n])


class Pace(NamedTuple):
    fastest: float  # the shortest time constant of any decay or swing
    slowest: float  # at that moment, and no longer than the run
    time: float
    variable: str  # the one that the fastest change is mostly in
    stiff: bool


class ShortDelay(NamedTuple):
    variable: str
    function: str
    stage: float  # the shortest time that one stage takes
    needed: float  # the longest step that serves; 0 for a fixed delay that is no whole number of steps


def _halved(run: Run) -> Run:
    time = run.case.time
    finer = time.replace(step=time.step / 2, save=time.step * time.save_every, stop=float(run.time[-1]))
    return simulate(replace(run.case, time=finer))


def _shifts(run: Run, halved: Run) -> dict[str, float]:
    """Return how far each stock and outcome moves. A stock is measured against its peak, as it may die away."""
    model, shifts = run.case.model, {}
    for name in model.stocks:
        coarse, fine = run.series[name], np.interp(run.time, halved.time, halved.series[name])
        shifts[name] = float(np.abs(coarse - fine).max() / (np.abs(fine).max() or np.abs(coarse).max() or 1))
    for name, entry in model.outcomes.items():
        coarse, fine = run.outcomes[name], halved.outcomes[name]
        visible = 1e-9 if entry.decimals is None else 0.5 * 10.0**-entry.decimals
        if model.outcome_kind(model.tree(name)) == "time":
            visible = 1.5 * run.case.time.step  # the time of an event is only known to a step
            coarse, fine = coarse - run.case.time.start, fine - run.case.time.start
        if abs(coarse - fine) > visible:
            shifts[name] = abs(coarse - fine) / max(abs(coarse), abs(fine)) if math.isfinite(coarse - fine) else 1.0
    return shifts


def why_not_halved(case: Case) -> str:
    """Say why halving the step is no fair test of a case, or return an empty text if it is one."""
    if case.time.method == "difference":
        return "the model is a difference equation, so its step is part of the model."
    if case.time.adaptive:
        return f"the {case.time.method} method chooses its own steps, to keep within its tolerance."
    return ""


def halve_step(run: Run, progress: Progress = silent) -> Halving:
    """Run again at half the step, and measure how far the answer moves.

    Where the answer moves, go on halving to find a step that would do.

    Another step would give a model with chance other draws, so its mean model is tested.
    """
    if run.case.model.is_random:
        run = simulate(mean_case(run.case))
    halved = _halved(run)
    result = Halving(run, halved, _shifts(run, halved), run.case.time.step)
    if not result.moved:
        return result
    for index in range(_HALVINGS):
        progress(index / _HALVINGS)
        if 2 * halved.case.time.steps > MAX_STEPS // 10:
            break
        try:
            coarse, halved = halved, _halved(halved)
        except InputError:  # the first halving has already made the point
            break
        if max(_shifts(coarse, halved).values(), default=0) <= MOVED:
            return replace(result, settled=coarse.case.time.step)
    return replace(result, settled=None)


def pace_of(run: Run) -> Pace | None:
    """Find a run's fastest and slowest pace, from the eigenvalues of the exact Jacobian along it.

    Return None if nothing decays or swings.

    A hidden stock that no variable shows is taken at its first value, which is exact where its effect is linear.
    """
    case = run.case
    system = System(case.model, case.time)
    g, states = system.graph, [integral.node for integral in system.integrals]
    if len(states) > MAX_STATES:
        raise InputError(f"the model has {len(states):,} states, and this check's limit is {MAX_STATES}.")
    if not states:
        return None
    rows = np.unique(np.linspace(0, len(run.time) - 1, _TIMES_SAMPLED).astype(int))
    known = {node: run.series[name][rows] for name, node in system.nodes.items() if name in run.series}
    known = {node: values for node, values in known.items() if g.ops[node] == Op.LEAF}
    times = run.time[rows]
    known |= {system.now: times, system.step_start: times, system.run_key: 0 * times}
    known[system.step] = np.round((times - case.time.start) / case.time.step)
    hidden = {node: first for node, first in system.initial_values().items() if node not in known}
    slopes = g.substitute(jacobian(g, [integral.rate for integral in system.integrals], states), hidden)
    matrices = Formula(g, list(known), slopes)(np.array(list(known.values()))).T.reshape(-1, len(states), len(states))
    paces, duration = [], case.time.stop - case.time.start
    for time, matrix in zip(times.tolist(), matrices, strict=True):
        if np.isfinite(matrix).all():
            values, vectors = np.linalg.eig(matrix)
            speeds = np.where((np.real(values) < 0) | (np.imag(values) != 0), np.abs(values), 0)
            if speeds.max() > 0:
                mode = int(speeds.argmax())
                # Participation factors, which unlike the eigenvector do not depend on the stocks' units.
                shares = np.abs(vectors[:, mode] * np.linalg.pinv(vectors)[mode])
                slowest = 1 / max(float(np.abs(values).min()), 1 / (duration or 1))
                fastest = 1 / float(speeds.max())
                stiff = slowest >= _STIFF_RATIO * fastest and duration >= _STIFF_SPAN * fastest
                paces.append(Pace(fastest, slowest, time, system.integrals[shares.argmax()].owner, stiff))
    return min([pace for pace in paces if pace.stiff] or paces, default=None)


def _least(case: Case, name: str, argument: Expression) -> float:
    """Return an argument's least value in the run, or its first if the run fails, as it may with too short a delay."""
    text = case.model.text(name)[slice(*argument.span or (0, 0))]
    for time in (case.time, case.time.replace(stop=case.time.start)):
        batch = Program(replace(case, time=time), outcomes=[f"LOWEST({text})"]).run()
        if not batch.failed[0]:
            return float(batch.outcomes[0, 0])
    return math.nan


def short_delays(case: Case) -> Iterator[ShortDelay]:
    """Yield the delays that do not suit the step.

    A stage needs two steps, or one in a difference equation; a fixed delay needs a whole number of them.
    """
    model, time = case.model, case.time
    for name in () if time.adaptive else (*model.flows, *model.auxiliaries):
        for call in walk(model.tree(name)):
            if not (isinstance(call, Call) and (order := BUILTINS[call.function].order)):
                continue
            try:
                stages = order if isinstance(order, int) else _least(case, name, call.arguments[2])
                stage = _least(case, name, call.arguments[1]) / stages
            except InputError:  # its time means nothing outside its own equation
                continue
            fixed = BUILTINS[call.function].fixed_delay
            needed = stage if fixed or time.method == "difference" else stage / 2
            if fixed and not stage > 0:
                continue
            if needed < time.step * (1 - 1e-9):
                yield ShortDelay(name, call.function, stage, needed)
            elif fixed and time.position(time.start + stage) % 1:
                yield ShortDelay(name, call.function, stage, 0)
