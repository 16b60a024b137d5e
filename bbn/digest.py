"""Whether the model has changed under a network."""

from collections.abc import Sequence
from hashlib import sha256

from ..engine.errors import InputError
from ..engine.model.expression import Constant, Expression, Name, walk
from ..engine.study.networks import NetworkDesign
from ..engine.study.study import Study

CHANGED = (
    "The model has changed since this network's intervals were chosen. Its tables are filled from the model as it is "
    "now, but the intervals may no longer suit it."
)


def model_digest(study: Study, design: NetworkDesign) -> str:
    """Digest all in the model that the nodes depend on. Names, titles and units do not count."""
    model, time = study.model, study.time
    numbers: dict[str, int] = {}
    reached: list[str] = []

    def number(name: str) -> int:
        if name not in numbers:
            numbers[name] = len(numbers)
            reached.extend([name] if name in model.variables else [])
        return numbers[name]

    def shape(tree: Expression, nodes: Sequence[str] = ()) -> list[object]:
        parts: list[object] = []
        for one in walk(tree):
            if isinstance(one, Name):
                parts.append([nodes.index(one.name)] if one.name in nodes else number(one.name))
            else:
                parts.append(one.value if isinstance(one, Constant) else (one.function, len(one.arguments)))
        return parts

    parts: list[object] = []
    for node in design.nodes.values():
        if node.equation:
            parts.append(shape(model.resolve(node.equation, extra=design.nodes), list(design.nodes)))
        elif node.outcome:
            parts += [
                shape(model.resolve(node.outcome, outcome=True)),
                time.start,
                time.stop,
                time.step,
                time.policy,
                time.method,
            ]
    for name in reached:  # which grows meanwhile
        entry = model.variables[name]
        parts += [getattr(entry, key, None) for key in ("value", "points", "kind", "non_negative")]
        if name not in model.parameters and name not in model.lookups:
            parts.append(shape(model.tree(name)))
        if name in model.stocks:
            parts.append([[number(flow) for flow in side] for side in model.flows_of(name)])
    return sha256(repr(parts).encode()).hexdigest()[:12]


def stamped(study: Study, design: NetworkDesign) -> NetworkDesign:
    """The design, marked as chosen for the model as it is now."""
    return design.replace(model_digest=model_digest(study, design))


def differs(before: Study, after: Study, design: NetworkDesign) -> bool:
    """Whether an edit has changed anything that a design depends on."""
    if before.model is after.model and before.time == after.time:
        return False
    try:
        return model_digest(before, design) != model_digest(after, design)
    except InputError:  # the design names what the earlier model lacked, as after a rename
        return False


def is_outdated(study: Study, name: str) -> bool:
    design = study.networks[name]
    key = ("digest", repr(design), study.time)
    return bool(design.model_digest) and design.model_digest != study.model.cached(
        key, lambda: model_digest(study, design)
    )
