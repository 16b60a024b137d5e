"""The edits that are made on a diagram. Each gives a new study or fails whole."""

from collections.abc import Collection, Mapping
from typing import Any, get_args

from ..errors import InputError
from ..model.model import SECTIONS, kind_of
from ..numbers import parse_number
from .layout import Note, Shadow
from .renaming import check_name, delete, free_name, rename, set_symbol
from .study import Study

Point = tuple[float, float]
# A variable by its name, a note by its index, or a shadow.
Thing = str | int | Shadow

_FIRST_FIELDS: dict[str, dict[str, Any]] = {"parameters": {"value": 0}, "lookups": {"points": ((0, 0), (1, 1))}}


def add_variable(study: Study, section: str, position: Point | None = None, name: str = "") -> tuple[Study, str]:
    if name:
        check_name(study, name, section)
    name = name or free_name(study, kind_of(section))
    study = study.with_entry(section, name, _FIRST_FIELDS.get(section, {}))
    return move(study, {name: position}) if position else study, name


def add_note(study: Study, position: Point, text: str = "Note") -> tuple[Study, int]:
    notes = study.layout.notes
    return _laid_out(study, notes=(*notes, Note(text=text, position=_rounded(position)))), len(notes)


def move(study: Study, positions: Mapping[Any, Point]) -> Study:
    layout = study.layout
    spelt = {study.model.get(text): text for text in layout.positions}
    moved = {spelt.get(name, name): _rounded(point) for name, point in positions.items() if isinstance(name, str)}
    notes = tuple(
        note.replace(position=_rounded(positions[index])) if index in positions else note
        for index, note in enumerate(layout.notes)
    )
    study = _with_shadows(study, {key: _rounded(at) for key, at in positions.items() if isinstance(key, Shadow)})
    return _laid_out(study, positions=layout.positions | moved, notes=notes)


def _with_shadows(study: Study, changes: Mapping[Shadow, Point | None]) -> Study:
    """Move, add or, for None, remove shadows."""
    parts = dict(study.layout.diagrams)
    for key in sorted(changes, key=lambda key: -key.number):
        if part := parts.get(key.diagram):
            text = next((text for text in part.shadows if study.model.get(text) == key.variable), key.variable)
            old = part.shadows.get(text, ())
            shadows = part.shadows | {text: (*old[: key.number], *filter(None, [changes[key]]), *old[key.number + 1 :])}
            parts[key.diagram] = part.replace(shadows={name: points for name, points in shadows.items() if points})
    return _laid_out(study, diagrams=parts)


def without_positions(study: Study, diagram: str) -> Study:
    """Forget where things are on one of the layout's diagrams or, with no such diagram, on the whole."""
    layout, model = study.layout, study.model
    if (part := layout.diagrams.get(diagram)) is None:
        return _laid_out(study, positions={}, bends={})
    own = set(map(model.get, part.variables))
    positions, bends = (
        {k: v for k, v in old.items() if model.get(k) not in own} for old in (layout.positions, layout.bends)
    )
    return _laid_out(
        study, positions=positions, bends=bends, diagrams=layout.diagrams | {diagram: part.replace(shadows={})}
    )


def put_on(study: Study, diagram: str, things: Collection[Thing]) -> Study:
    """Put new variables and notes on one of the layout's diagrams. With no such diagram, nothing changes."""
    layout = study.layout
    notes = tuple(
        note.replace(diagram=diagram) if index in things and note.diagram != diagram else note
        for index, note in enumerate(layout.notes)
    )
    if (part := layout.diagrams.get(diagram)) is None:
        return _laid_out(study, notes=notes)
    names = [name for name in things if name in study.model.variables and name not in study.outcomes]
    part = part.replace(variables=tuple(dict.fromkeys([*part.variables, *names])))
    return _laid_out(study, notes=notes, diagrams=layout.diagrams | {diagram: part})


def connect(study: Study, flow: str, key: str, stock: str | None) -> Study:
    """Make a flow one of a stock's "inflows" or "outflows", and no other's. With no stock, that end is a cloud."""
    stocks = dict(study.stocks)
    for name, entry in study.stocks.items():
        flows = getattr(entry, key)
        others = tuple(one for one in flows if study.model.get(one) != flow)
        if (name == stock) == (others == flows):
            stocks[name] = entry.replace(**{key: (*flows, flow) if name == stock else others})
    return study if stocks == study.stocks else study.replace(stocks=stocks)


def drawn_causes(study: Study, effect: str) -> list[str]:
    model = study.model
    drawn = [causes for text, causes in study.layout.links.items() if model.get(text) == effect]
    return [name for causes in drawn for text in causes if (name := model.get(text))]


def draw_link(study: Study, cause: str, effect: str) -> Study:
    model = study.model
    if effect in model.parameters or effect in model.lookups:
        kind = kind_of(model.section_of[effect])
        raise InputError(f'"{effect}" is a {kind}, so nothing acts on it. Make it an auxiliary first.')
    return _with_causes(study, effect, tuple(dict.fromkeys([*drawn_causes(study, effect), cause])))


def erase_link(study: Study, cause: str, effect: str) -> Study:
    return _with_causes(study, effect, tuple(name for name in drawn_causes(study, effect) if name != cause))


def _with_causes(study: Study, effect: str, causes: tuple[str, ...]) -> Study:
    links = {text: old for text, old in study.layout.links.items() if study.model.get(text) != effect}
    return _laid_out(study, links=links | ({effect: causes} if causes else {}))


def bend_link(study: Study, cause: str, effect: str, bend: float) -> Study:
    model, bends = study.model, study.layout.bends
    effect = next((text for text in bends if model.get(text) == effect), effect)
    ends = bends.get(effect, {})
    cause = next((text for text in ends if model.get(text) == cause), cause)
    return _laid_out(study, bends=bends | {effect: ends | {cause: round(bend, 2)}})


def set_hidden(study: Study, names: Collection[str], hidden: bool) -> Study:
    others = tuple(text for text in study.layout.hidden if study.model.get(text) not in names)
    return _laid_out(study, hidden=(*others, *names) if hidden else others)


def change_kind(study: Study, name: str, section: str) -> Study:
    """Move a variable to another section, with all that its new kind has room for."""
    model = study.model
    if (old_section := model.section_of[name]) == section:
        return study
    entry = model.variables[name]
    text = f"{model.parameters[name].value:.15g}" if name in model.parameters else model.text(name)
    kind = get_args(Study.model_fields[section].annotation)[1]
    fields = {key: getattr(entry, key) for key in entry.model_fields_set if key in kind.model_fields}
    if "stocks" in (section, old_section):
        fields.pop("noise", None)  # a stock's noise is of another kind than good and bad years
    if section == "parameters" and text.strip():
        try:
            fields["value"] = parse_number(text)
        except InputError:
            raise InputError("a parameter is a plain number. Change the equation to one first.") from None
    elif section not in _FIRST_FIELDS:
        fields["initial" if section == "stocks" else "equation"] = text
    edited = study.with_entry(old_section, name, None)
    return edited.with_entry(section, name, _FIRST_FIELDS.get(section, {}) | fields)


def erase(study: Study, things: Collection[Thing]) -> Study:
    notes = tuple(note for index, note in enumerate(study.layout.notes) if index not in things)
    study = _with_shadows(study, {key: None for key in things if isinstance(key, Shadow)})
    return delete(_laid_out(study, notes=notes), {name for name in things if isinstance(name, str)})


def excerpt(study: Study, positions: Mapping[Thing, Point]) -> Study:
    """Some variables and notes as a study of their own, for the clipboard."""
    model = study.model
    bare = Study.read({section: getattr(study, section) for section in SECTIONS})
    layout = {key: getattr(study.layout, key) for key in ("bends", "links", "notes")}
    placed = move(bare.replace(layout=layout), positions)
    return erase(placed, {*model.variables, *range(len(study.layout.notes))} - set(positions))


def paste(study: Study, copied: Study, shift: Point) -> tuple[Study, list[Thing]]:
    """Add copied variables and notes to a study. Copies whose names are taken get new ones."""
    for name, entry in copied.model.variables.items():
        if entry.symbol and study.model.get(entry.symbol):
            copied = set_symbol(copied, name, "")
        if study.model.get(name):
            if entry.title:
                retitled = copied.model.variables[name].replace(title=f"{entry.title} (copy)")
                copied = copied.with_entry(copied.model.section_of[name], name, retitled)
            copied = rename(copied, name, free_name(study, f"{name}_copy", copied.model.variables))
    model, theirs, ours = copied.model, copied.layout, study.layout
    notes = [note.replace(position=_shifted(note.position, shift)) for note in theirs.notes]
    joined = study.replace(**{s: getattr(study, s) | getattr(copied, s) for s in SECTIONS if getattr(copied, s)})
    joined = _laid_out(
        joined,
        positions=ours.positions | {name: _shifted(point, shift) for name, point in theirs.positions.items()},
        bends=ours.bends | theirs.bends,
        links=ours.links | theirs.links,
        notes=(*ours.notes, *notes),
    )
    return joined, [*model.variables, *range(len(ours.notes), len(joined.layout.notes))]


def _shifted(point: Point, shift: Point) -> Point:
    return _rounded((point[0] + shift[0], point[1] + shift[1]))


def _rounded(point: Point) -> Point:
    return float(round(point[0])), float(round(point[1]))


def _laid_out(study: Study, **changes: Any) -> Study:
    layout = study.layout
    changes = {key: value for key, value in changes.items() if value != getattr(layout, key)}
    return study.replace(layout=layout.replace(**changes)) if changes else study
