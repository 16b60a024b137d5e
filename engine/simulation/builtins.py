"""A call of a built-in with a memory, a clock or a random draw, lowered as its declaration says."""

from ..errors import InputError
from ..model.expression import Call, Constant, Expression
from ..model.functions import FUNCTIONS
from ..model.shorthands import filled, mean_of
from .graph import Node
from .operations import Op
from .states import SystemBuilder

MAX_ORDER = 1000
MAX_HIDDEN_STATES = 200_000


def lower_dynamic(s: SystemBuilder, call: Call) -> Node:
    builtin = FUNCTIONS[call.function]
    if builtin.distribution:
        return s.lower(mean_of(call)) if s.mean else _by_moments(s, call) if s.linearised else _draw(s, call)
    if isinstance(builtin.order, str):
        arguments, index = list(call.arguments), builtin.argument_names.index(builtin.order)
        arguments[index] = Constant(_order(s, call, arguments[index]))
        call = Call(call.function, tuple(arguments), call.span)
    assert builtin.lower is not None
    return builtin.lower(s, call)


def _draw(s: SystemBuilder, call: Call) -> Node:
    """Lower a random draw. It is a hash of the run, the step and a stream, so runs repeat exactly."""
    g, builtin = s.graph, FUNCTIONS[call.function]
    distribution, count = builtin.distribution, builtin.least
    assert distribution is not None
    s.stepwise[s.owner] = call.function
    given = [s.lower(argument) for argument in call.arguments]
    bounds = [given.pop(), given.pop()][::-1] if builtin.bounded(len(given)) else []
    if len(given) > count:
        stream = g.mul(g.apply(Op.INT, given[count]), g.constant(2))
    else:
        stream = g.constant(2 * s.new_stream())
    uniforms = [g.apply(Op.UNIFORM, s.run_key, s.step, key) for key in (stream, g.add(stream, g.constant(1)))]
    if bounds and distribution.draw_between:
        return distribution.draw_between(g, uniforms[0], *given[:count], *bounds)
    return distribution.draw(g, uniforms, *given[:count])


def _by_moments(s: SystemBuilder, call: Call) -> Node:
    """A normal draw with the same mean and variance, for a Kalman filter. Bounds move only the mean."""
    g, builtin = s.graph, FUNCTIONS[call.function]
    assert builtin.distribution is not None
    s.stepwise[s.owner] = call.function
    count = len(call.arguments)
    s.gaussian &= call.function == "NORMAL" and not builtin.bounded(count)
    seeded = count - 2 * builtin.bounded(count) > builtin.least
    stream = f"seed {s.lower(call.arguments[builtin.least])}" if seeded else f"call {s.new_stream()}"
    variance = s.lower(filled(call.function, builtin.distribution.variance, call.arguments))
    sd = g.apply(Op.SQRT, g.apply(Op.MAX, variance, g.constant(1e-30)))
    return g.add(s.lower(mean_of(call)), g.mul(sd, s.normal(stream)))


def _order(s: SystemBuilder, call: Call, tree: Expression) -> float:
    """How many stages a smooth or delay has, which must be known before the run."""
    g = s.graph
    node = s.lower(tree)
    if node not in g.values:
        leaves = {part for part in g.needed([node]) if part not in g.values}
        used = {name: s.node(name) for name in s.model.parameters if s.node(name) in leaves}
        s.structural |= dict.fromkeys(used, s.owner)
        start = dict.fromkeys((s.now, s.step_start), g.constant(s.time.start))
        values = {leaf: g.constant(s.model.parameters[name].value) for name, leaf in used.items()}
        node = g.substitute([node], start | values)[0]
    order = g.values.get(node)
    if order is None or not (order.is_integer() and 1 <= order <= MAX_ORDER):
        raise InputError(f"the order must be a fixed whole number from 1 to {MAX_ORDER}.", span=tree.span)
    if len(s.integrals) + len(s.discrete_states) + order > MAX_HIDDEN_STATES:
        raise InputError(f"the smooths and delays need over {MAX_HIDDEN_STATES:,} hidden stocks.", span=call.span)
    return order
