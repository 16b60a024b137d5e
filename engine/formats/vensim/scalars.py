"""Vensim's functions of single values, in Kifaru's built-ins. Vensim's own XMILE exports use them too."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from ...errors import InputError
from ...model.expression import Call, Constant, Expression, Name, call
from ...model.functions import FUNCTIONS
from ..draft import ModelBuilder
from ..import_faults import unsupported
from .draws import DRAWS
from .grammar import NOT_AVAILABLE
from .series import points_of, table_reading

_SAME = "ABS ARCCOS ARCSIN ARCTAN COS COSH EXP LN SIN SINH SQRT TAN TANH"
# Each is the built-in, and the order in which it takes Vensim's arguments.
_RENAMED: dict[str, tuple[str, tuple[int, ...]]] = {
    **{name: (name, (0,)) for name in _SAME.split()},
    **{name: (name, (0, 1)) for name in ("MIN", "MAX", "LOG", "QUANTUM", "ZIDZ", "DELAY1", "DELAY3")},
    **{name: (name, (0, 1, 2)) for name in ("XIDZ", "RAMP", "TREND", "FORECAST")},
    **dict.fromkeys(("INITIAL", "REINITIAL"), ("INIT", (0,))),
    "IF THEN ELSE": ("IF", (0, 1, 2)),
    "INTEGER": ("TRUNC", (0,)),
    "MODULO": ("REMAINDER", (0, 1)),
    "POWER": ("^", (0, 1)),
    "GAMMA LN": ("GAMMALN", (0,)),
    "STEP": ("VENSIM_STEP", (0, 1)),
    "PULSE": ("VENSIM_PULSE", (0, 1)),
    "PULSE TRAIN": ("PULSE_TRAIN", (0, 1, 2, 3)),
    "ACTIVE INITIAL": ("ACTIVE_INITIAL", (0, 1)),
    "SMOOTH": ("SMTH1", (0, 1)),
    "SMOOTHI": ("SMTH1", (0, 1, 2)),
    "SMOOTH3": ("SMTH3", (0, 1)),
    "SMOOTH3I": ("SMTH3", (0, 1, 2)),
    "SMOOTH N": ("VENSIM_SMTHN", (0, 1, 3, 2)),
    "DELAY1I": ("DELAY1", (0, 1, 2)),
    "DELAY3I": ("DELAY3", (0, 1, 2)),
    "DELAY N": ("VENSIM_DELAYN", (0, 1, 3, 2)),
    "DELAY FIXED": ("DELAY_FIXED", (0, 1, 2)),
    "DELAY INFORMATION": ("DELAY_INFORMATION", (0, 1, 2)),
}
_LOOKUP_RULES = {"EXTRAPOLATE": "extrapolate", "BACKWARD": "hold_backward", "FORWARD": "look_forward", "INVERT": ""}


def apply_scalar(draft: ModelBuilder, owner: str, function: str, given: Sequence[Expression]) -> Expression:
    """Translate a call of one of `SCALAR_FUNCTIONS`, whose arguments are translated already."""
    if function in _RENAMED and len(given) == len(_RENAMED[function][1]):
        builtin, order = _RENAMED[function]
        return Call(builtin, tuple([given[index] for index in order]))
    if (function, len(given)) not in _BUILT:
        raise unsupported(f"{function} with {len(given)} arguments")
    return _BUILT[function, len(given)](draft, owner, *given)


def _other_lookup(way: str, draft: ModelBuilder, owner: str, table: Expression, given: Expression) -> Expression:
    if (points := points_of(draft, table)) is None:
        raise InputError(f"the first argument of LOOKUP {way} must name a lookup.")
    if way == "INVERT":
        points = [(y, x) for x, y in (points if points[0][1] <= points[-1][1] else reversed(points))]
        if any(a[0] >= b[0] for a, b in pairwise(points)):
            raise unsupported("LOOKUP INVERT of a table that neither keeps rising nor keeps falling")
    return table_reading(draft, owner, points, _LOOKUP_RULES[way])(given)


def _signed_terms(rate: Expression) -> Iterator[tuple[bool, Expression]]:
    pending = [(True, rate)]
    while pending:
        added, term = pending.pop()
        if isinstance(term, Call) and term.function in ("+", "-", "NEG"):
            pending.append((added == (term.function == "+"), term.arguments[-1]))
            pending += [(added, first) for first in term.arguments[:-1]]
        elif term != Constant(0):
            yield added, term


def integral(draft: ModelBuilder, name: str, rate: Expression, initial: Expression | None, **details: Any) -> Name:
    """A stock. Where the rate is a sum of variables they are its flows; otherwise it gets one net flow."""
    terms = list(_signed_terms(rate))
    named = [(added, term.name) for added, term in terms if isinstance(term, Name)]
    if len(named) < len(terms):
        named = [(True, draft.equation(draft.fresh(name, "net flow"), rate).name)]
        draft.flows.add(named[0][1])
    draft.rates.update(flow for _, flow in named)
    inflows, outflows = ([flow for added, flow in named if added == side] for side in (True, False))
    return draft.stock(name, initial, inflows, outflows, **details)


def bounded_integral(draft: ModelBuilder, name: str, *arguments: Expression, **details: Any) -> Name:
    """SINTEG: a stock with one more flow, which undoes what a step would take it past its limits."""
    rate, initial, *limits = arguments
    low, high, quantum, special, near = (None if one == Constant(NOT_AVAILABLE) else one for one in limits)
    if quantum:
        raise unsupported("SINTEG with a quantum, as Vensim's manual does not say how it rounds")

    def held(value: Expression) -> Expression:
        if special and near:
            value = call("IF", call("<", call("ABS", call("-", value, special)), near), special, value)
        value = call("MIN", value, high) if high else value
        return call("MAX", value, low) if low else value

    if not all(isinstance(term, Name) for _, term in _signed_terms(rate)):
        rate = draft.equation(draft.fresh(name, "net flow"), rate)
    ahead = call("+", Name(name), call("*", rate, call("DT")))
    undone = draft.equation(draft.fresh(name, "kept in bounds"), call("/", call("-", held(ahead), ahead), call("DT")))
    draft.cautions["Under another method than Euler, a SINTEG nears its limit over a few steps, and not in one."] = None
    return integral(draft, name, call("+", rate, undone), held(initial), **details)


def sampled(name: str, condition: Expression, value: Expression, initial: Expression) -> Expression:
    """Translate SAMPLE IF TRUE. Where it names itself, as to keep a peak, it means the value held so far."""
    held = call("PREVIOUS", Name(name), initial)

    def earlier(node: Expression) -> Expression:
        if not isinstance(node, Call):
            return held if node == Name(name) else node
        lagged = FUNCTIONS[node.function].lagged if node.function in FUNCTIONS else ()
        return Call(
            node.function,
            tuple(argument if at in lagged else earlier(argument) for at, argument in enumerate(node.arguments)),
        )

    return call("IF", earlier(condition), earlier(value), held)


def _inner_sample(draft: ModelBuilder, owner: str, *arguments: Expression) -> Expression:
    name = draft.fresh(owner, "sample")
    return draft.equation(name, sampled(name, *arguments))


def _present_value(draft: ModelBuilder, owner: str, *arguments: Expression) -> Expression:
    stream, rate, initial, factor = arguments
    dt, discount = call("DT"), Name(draft.fresh(owner, "discount"))
    decay = call("/", call("*", discount, rate), call("+", 1, call("*", rate, dt)))
    integral(draft, discount.name, call("NEG", decay), Constant(1))
    worth = draft.shared(owner, "discounted", call("*", stream, discount))
    total = integral(draft, draft.fresh(owner, "total"), worth, initial)
    return call("*", call("+", total, call("*", worth, dt)), factor)


def _material_delay(draft: ModelBuilder, owner: str, *arguments: Expression) -> Expression:
    """With a constant delay time, Vensim's three discrete delays are the same."""
    draft.must_be_constant(arguments[1], "DELAY MATERIAL with a delay time that changes", owner)
    return call("DELAY_FIXED", *arguments[:3])


def _time_value(draft: ModelBuilder, _: str, origin: Expression, offset: Expression, measure: Expression) -> Expression:
    if draft.constant(measure) != 0 or draft.constant(origin) not in (0, 1):
        raise unsupported("GET TIME VALUE of a calendar date or of the computer's clock")
    return call("+", call("STARTTIME" if draft.constant(origin) else "TIME"), offset)


_BUILT: dict[tuple[str, int], Callable[..., Expression]] = {
    ("INTEG", 2): lambda draft, owner, *given: integral(draft, draft.fresh(owner, "level"), *given),
    ("SINTEG", 7): lambda draft, owner, *given: bounded_integral(draft, draft.fresh(owner, "level"), *given),
    ("SAMPLE IF TRUE", 3): _inner_sample,
    ("GAME", 1): lambda _, __, value: value,
    ("X IF MISSING", 2): lambda _, __, value, other: call("IF", call("=", value, NOT_AVAILABLE), other, value),
    ("NPV", 4): _present_value,
    ("TIME BASE", 2): lambda _, __, start, slope: call("+", start, call("*", slope, call("TIME"))),
    ("GET TIME VALUE", 3): _time_value,
    ("DELAY MATERIAL", 4): _material_delay,
    **{(f"LOOKUP {way}", 2): partial(_other_lookup, way) for way in _LOOKUP_RULES},
    **DRAWS,
}
SCALAR_FUNCTIONS = frozenset({*_RENAMED, *(name for name, _ in _BUILT)})
