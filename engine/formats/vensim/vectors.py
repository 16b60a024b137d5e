"""Vensim's functions of whole arrays, as scalar equations."""

import math
from collections.abc import Callable, Sequence

from ...errors import InputError
from ...model.expression import Call, Constant, Expression, Name, call, canonical, walk
from ...model.parser import SUBSCRIPTED
from ..draft import checked_call, combinations, element_name, is_number
from ..import_faults import unsupported
from .grammar import NOT_AVAILABLE
from .translator import VensimTranslator

_REDUCTIONS = {"SUM": "SUM", "PROD": "PROD", "VMIN": "MIN", "VMAX": "MAX"}


def _reduction(builtin: str) -> Callable[[VensimTranslator, Expression], Expression]:
    def translate(t: VensimTranslator, tree: Expression) -> Expression:
        terms, nodes = (each.scalar(tree) for each in t.sweep(tree)), list(walk(tree))
        # Only what has a value everywhere may be taken out from under its IF, and shared between elements.
        safe = all(node.function in ("+", "-", "*", SUBSCRIPTED) for node in nodes if isinstance(node, Call))
        if not (safe and t.left) or t.data_time or t.data_used is not None:
            return call(builtin, *terms)
        ranges = t.model.ranges
        fixed = [ranges.element(n.name, t.bindings) for n in nodes if isinstance(n, Name) and ranges.is_range(n.name)]
        return t.draft.reduction(t.owner, (builtin, tree, t.scope, *fixed), builtin, terms)

    return translate


def _count(t: VensimTranslator, named: Expression) -> Expression:
    if not isinstance(named, Name):
        raise InputError("ELMCOUNT takes the name of a subscript range.")
    return Constant(float(len(t.model.ranges.members(named.name))))


def _pick(t: VensimTranslator, offset: Expression, choices: Sequence[Expression]) -> Expression:
    """Pick among choices by an offset, which Vensim counts from 0."""
    known = t.draft.constant(offset) if is_number(offset) else None
    if known is None:
        t.draft.spend(len(choices))
        return call("PICK", call("+", offset, 1), *choices)
    if not 0 <= known < len(choices):
        raise InputError(f"the position {known:g} is outside the {len(choices)} that there are to choose from.")
    return choices[int(known)]


def _select(t: VensimTranslator, chooser: Expression, values: Expression, *rest: Expression) -> Expression:
    missing, action = t.scalar(rest[0]), t.option(rest[1])
    pairs = [(each.scalar(chooser), each.scalar(values)) for each in t.sweep(chooser, values)]
    chosen = t.draft.shared(t.owner, "count", call("SUM", *[call("<>", weight, 0) for weight, _ in pairs]))

    def over(builtin: str, neutral: float, operator: str) -> Expression:
        terms = [
            call("IF", weight, call(operator, value, weight) if operator else value, neutral) for weight, value in pairs
        ]
        return call(builtin, *terms)

    def five(operator: str) -> list[Expression]:
        kinds = (("SUM", 0), ("PROD", 1), ("MIN", math.inf), ("MAX", -math.inf))
        results = [over(builtin, neutral, operator) for builtin, neutral in kinds]
        return [*results, call("/", results[0], chosen)]

    t.draft.spend(20 * len(pairs))
    return call("IF", chosen, _pick(t, action, [*five("*"), over("PROD", 1, "^"), *five("")]), missing)


def _along(t: VensimTranslator, function: str, back: int = 1) -> tuple[int, list[VensimTranslator]]:
    """This element's place along the last range of the left side, and a translator for each place."""
    axes = [canonical(subscript) for subscript in t.left if t.model.ranges.is_range(subscript)]
    if len(axes) < back:
        raise unsupported(f"{function} without a subscript range on the left side")
    elements = t.model.ranges.members(axes[-back])
    return elements.index(t.bindings[axes[-back]]), [t.bound({axes[-back]: element}) for element in elements]


def _vector(places: Sequence[VensimTranslator], tree: Expression, function: str) -> list[Expression]:
    terms = [each.scalar(tree) for each in places]
    if len(terms) > 1 and terms[0] == terms[1]:
        raise unsupported(f"{function} of an array that does not share the last range of the left side")
    return terms


def _ranks(
    t: VensimTranslator, function: str, vector: Expression, direction: Expression
) -> tuple[int, list[Expression]]:
    """Each element's rank from 0. Ties keep their order going up, and reverse it going down."""
    here, places = _along(t, function)
    terms, rising = _vector(places, vector, function), call(">", t.scalar(direction), 0)
    t.draft.spend(len(terms) ** 2)
    ranks = []
    for index, term in enumerate(terms):
        below = call("SUM", *[call("<=" if other < index else "<", rival, term) for other, rival in enumerate(terms)])
        ranks.append(call("IF", rising, below, call("-", len(terms) - 1, below)))
    return here, ranks


def _rank(t: VensimTranslator, vector: Expression, direction: Expression) -> Expression:
    here, ranks = _ranks(t, "VECTOR RANK", vector, direction)
    return call("+", ranks[here], 1)


def _sort_order(t: VensimTranslator, vector: Expression, direction: Expression) -> Expression:
    here, ranks = _ranks(t, "VECTOR SORT ORDER", vector, direction)
    shared = [t.draft.shared(t.owner, "rank", rank) for rank in ranks]
    return call("SUM", *[call("*", index, call("=", rank, here)) for index, rank in enumerate(shared)])


def _reorder(t: VensimTranslator, vector: Expression, order: Expression) -> Expression:
    return _pick(t, t.scalar(order), _vector(_along(t, "VECTOR REORDER")[1], vector, "VECTOR REORDER"))


def _from_here(t: VensimTranslator, reference: Expression) -> tuple[int, list[Expression]]:
    """A whole array in Vensim's order of storage, and the place in it of the element that is named."""
    variable, elements = t.element(reference)
    if elements not in variable.parts:
        raise InputError(f'"{element_name(variable.name, elements)}" is not defined.')
    every = list(combinations([t.model.ranges.family(axis) for axis in zip(*variable.parts, strict=True)]))
    t.draft.spend(len(every))
    terms = [
        Name(element_name(variable.name, one)) if one in variable.parts else Constant(NOT_AVAILABLE) for one in every
    ]
    return every.index(elements), list(terms)


def _element_map(t: VensimTranslator, reference: Expression, offset: Expression) -> Expression:
    start, terms = _from_here(t, reference)
    return _pick(t, call("+", start, t.scalar(offset)) if start else t.scalar(offset), terms)


def _vector_lookup(t: VensimTranslator, reference: Expression, *rest: Expression) -> Expression:
    """The last range of an array holds a lookup's values, evenly spaced between two ends."""
    given, low, high, mode = (t.draft.brief(t.owner, t.scalar(one)) for one in rest)
    start, terms = _from_here(t, reference)
    elements = t.element(reference)[1]
    family = t.model.ranges.family(elements[-1:]) if elements else ()
    if len(family) < 2 or family[0] != elements[-1]:
        raise InputError("the first argument of VECTOR LOOKUP must be the first element of an array.")
    t.draft.must_be_constant(mode, "VECTOR LOOKUP of an area, a slope or an inverse", t.owner, (0, 2, 3, 4))
    values, last = terms[start : start + len(family)], len(family) - 1
    place = t.draft.shared(t.owner, "place", call("/", call("*", call("-", given, low), last), call("-", high, low)))
    inside = call("MIN", call("MAX", place, 0), last)
    left = t.draft.shared(t.owner, "point", call("MIN", call("INT", inside), last - 1))
    first, second = _pick(t, left, values), _pick(t, left, values[1:])
    shares: list[Expression] = [call("-", inside, left), call("/", 0, 0), call("INT", call("-", inside, left))]
    shares += [call("-", place, left), call(">", inside, left)]
    return call("+", first, call("*", call("-", second, first), _pick(t, mode, shares)))


def _allocated(
    t: VensimTranslator, supply: Expression, claims: Sequence[Sequence[Expression]], here: int
) -> Expression:
    """Each claim is a request, and the shape, priority and width of its demand curve."""
    arguments = [t.scalar(supply), *(term for claim in claims for term in claim)]
    level = t.draft.shared(t.owner, "clearing priority", checked_call("CLEARING_PRIORITY", arguments, "an allocation"))
    return call("*", claims[here][0], call("SHARE_MET", level, *claims[here][1:]))


def _by_priority(
    t: VensimTranslator, request: Expression, priority: Expression, size: Expression, *rest: Expression
) -> Expression:
    function, (width, supply) = "ALLOCATE BY PRIORITY", rest
    here, places = _along(t, function)
    t.draft.must_be_constant(t.scalar(size), f"{function} among a part of its range", t.owner, (len(places),))
    requests, priorities = (_vector(places, one, function) for one in (request, priority))
    claims = [(asked, Constant(1), rank, t.scalar(width)) for asked, rank in zip(requests, priorities, strict=True)]
    return _allocated(t, supply, claims, here)


def _available(t: VensimTranslator, request: Expression, profile: Expression, supply: Expression) -> Expression:
    here, places = _along(t, "ALLOCATE AVAILABLE")
    claims = []
    for place, asked in zip(places, _vector(places, request, "ALLOCATE AVAILABLE"), strict=True):
        variable, elements = place.element(profile)
        if elements not in variable.parts or not elements:
            raise InputError("the second argument of ALLOCATE AVAILABLE must be an array of priority profiles.")
        fields = t.model.ranges.family([elements[-1]])
        curve = [Name(element_name(variable.name, (*elements[:-1], field))) for field in fields[:3]]
        if len(curve) < 3:
            raise InputError("a priority profile needs a type, a priority and a width.")
        t.draft.must_be_constant(curve[0], "a priority profile of another type than 1 to 4", t.owner, (1, 2, 3, 4))
        claims.append((asked, *curve))
    return _allocated(t, supply, claims, here)


def _invert(t: VensimTranslator, matrix: Expression, size: Expression) -> Expression:
    row, rows = _along(t, "INVERT MATRIX", 2)
    column, columns = _along(t, "INVERT MATRIX")
    if len(rows) != len(columns):
        raise InputError("INVERT MATRIX needs a square matrix.")
    t.draft.must_be_constant(t.scalar(size), "INVERT MATRIX of a part of a matrix", t.owner, (len(rows),))
    cells = [cell for each in rows for cell in _vector(_along(each, "INVERT MATRIX")[1], matrix, "INVERT MATRIX")]
    return checked_call("INVERSE", [Constant(row + 1.0), Constant(column + 1.0), *cells], "INVERT MATRIX")


ARRAY_FUNCTIONS: dict[str, tuple[int, Callable[..., Expression]]] = {
    **{name: (1, _reduction(builtin)) for name, builtin in _REDUCTIONS.items()},
    "ELMCOUNT": (1, _count),
    "VECTOR SELECT": (5, _select),
    "VECTOR RANK": (2, _rank),
    "VECTOR SORT ORDER": (2, _sort_order),
    "VECTOR REORDER": (2, _reorder),
    "VECTOR ELM MAP": (2, _element_map),
    "VECTOR LOOKUP": (5, _vector_lookup),
    "ALLOCATE BY PRIORITY": (5, _by_priority),
    "ALLOCATE AVAILABLE": (3, _available),
    "INVERT MATRIX": (2, _invert),
}
