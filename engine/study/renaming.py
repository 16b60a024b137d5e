"""Renames and deletions, followed through every section of a study."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..model.expression import canonical
from ..model.functions import SIGNATURES
from ..model.model import SECTIONS, Model, in_words, kind_of
from ..model.tokens import Token, tokens
from ..model.unparser import written_name
from .mentions import EQUATION, NODE, VARIABLE, Change, Mention, mentions, rewritten
from .study import BASELINE, Study

_MAX_NAME = 200


def named_in(model: Model, equation: str) -> Iterator[tuple[Token, str]]:
    """Each word of an equation that means a variable, with that variable. The equation may be unfinished."""
    found = tokens(equation)
    # Where an outcome's name will do for an equation, it may be written with its spaces.
    if len(found) > 1 and [token.text for token in found if token.kind == "name"] == equation.split():
        found = [Token("name", equation, 0, len(equation))] if model.get(equation) else found
    for token in found:
        name = model.get(token.text) if token.kind in ("name", "call") else None
        if name is not None and (token.kind == "name" or name in model.lookups):
            yield token, name


def check_name(study: Study, name: str, section: str, own: str | None = None) -> None:
    """Refuse a name or symbol that would change the meaning of anything already written."""
    word = canonical(name).upper()
    if not name.strip("_ \n\t"):
        raise InputError("a variable needs a name.")
    if len(name) > _MAX_NAME:
        raise InputError(f"a name can have up to {_MAX_NAME} characters.")
    if word == "SELF" or (word in SIGNATURES and (section == "lookups" or SIGNATURES[word].most == 0)):
        raise InputError(f'"{name}" is built in. Choose another name.')
    for spelling in (name, written_name(name)):
        if (other := study.model.get(spelling)) not in (None, own):
            raise InputError(f'"{name}" already means the {kind_of(study.model.section_of[other])} "{other}".')


def free_name(study: Study, stem: str, taken: Collection[str] = ()) -> str:
    """Return `stem`, numbered if a variable has that name already."""
    name, number = stem, 1
    while study.model.get(name) or name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def rename(study: Study, old: str, new: str) -> Study:
    """Rename a variable throughout a study.

    The variables keep their order, and a mention by symbol is left alone. Results stay the same, except that whole
    animals and noise draw other luck, since their random streams go by name.
    """
    model = study.model
    if new == old:
        return study
    section, symbol = model.section_of[old], model.variables[old].symbol
    check_name(study, new, section, old)
    _check_strangers(study, new, old)
    changes = _respelt(study, old, new, by_symbol=False, symbol=symbol if symbol != old else "")
    changes[section] = _rekeyed(changes.get(section, getattr(study, section)), {old: new})
    return study.replace(**changes)


def set_symbol(study: Study, name: str, symbol: str) -> Study:
    """Give a variable a new symbol, or none.

    What used the old symbol now uses the new one, or the name if there is none.
    """
    section, old = study.model.section_of[name], study.model.variables[name].symbol
    if symbol:
        check_name(study, symbol, section, name)
        _check_strangers(study, symbol, name)
    if old and old != name:
        # An equation spells a space as an underscore, which would no longer be the symbol.
        spelling = symbol if symbol and " " not in symbol else name
        study = study.replace(**_respelt(study, name, spelling, by_symbol=True, symbol=old))
    return study.with_entry(section, name, study.model.variables[name].replace(symbol=symbol))


def _check_strangers(study: Study, new: str, name: str) -> None:
    """Refuse a name that would make an unrelated node or data series stand for this variable."""
    keys = [(f'a node of the network "{n}"', key) for n, design in study.networks.items() for key in design.nodes]
    keys += [("a data series", key) for key, series in study.data.items() if not series.variable]
    for what, key in keys:
        if canonical(key) == canonical(new) and study.model.get(key) != name:
            raise InputError(f'"{new}" already means {what}.')


def _respelt(study: Study, name: str, new: str, by_symbol: bool, symbol: str) -> dict[str, Any]:
    model = study.model

    def meant(text: str) -> bool:
        return model.get(text) == name and (text == symbol) == by_symbol

    series = [key for key, series in study.data.items() if not series.variable and meant(key)]
    moved = {series[0]: new} if series and new not in study.data else {}

    def change(mention: Mention) -> str:
        text = mention.text
        if mention.kind != EQUATION:
            follows = mention.kind in (VARIABLE, NODE) and meant(text)
            return new if follows else moved.get(text, text) if mention.kind == "data" else text
        for token, _ in reversed(list(named_in(model, text))):
            if meant(token.text):
                text = text[: token.start] + written_name(new) + text[token.end :]
        return text

    changes = rewritten(study, change)
    if series:
        # Only one series can bear the new name; any other says what it observes.
        stay = {key: study.data[key].replace(variable=new) for key in series if key not in moved}
        changes["data"] = _rekeyed({**changes.get("data", study.data), **stay}, moved)
    return changes


def rename_entry(study: Study, section: str, old: str, new: str) -> Study:
    """Rename a scenario, a network or any other named entry, and all that refers to it."""
    if section in SECTIONS:
        return rename(study, old, new)
    if new == old:
        return study
    if not new.strip():
        raise InputError("it needs a name.")
    if new in getattr(study, section):
        raise InputError(f'the name "{new}" is taken.')
    if section == "scenarios" and BASELINE in (old, new):
        raise InputError(f'"{BASELINE}" is the name of the scenario that the others are compared with.')
    if section == "data" and not study.data[old].variable and (variable := study.model.get(old)):
        study = study.with_entry("data", old, study.data[old].replace(variable=variable))
    changes = rewritten(study, lambda one: new if (one.kind, one.text) == (section, old) else one.text)
    changes[section] = _rekeyed(changes.get(section, getattr(study, section)), {old: new})
    return study.replace(**changes)


def _rekeyed(entries: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    return {names.get(key, key): entry for key, entry in entries.items()}


def dependents(study: Study, names: Collection[str]) -> list[str]:
    """List, in words, all else that mentions these variables. Their places on the diagram do not count."""
    model = study.model
    paths: list[tuple[str, ...]] = [
        ("data", key) for key, series in study.data.items() if not series.variable and model.get(key) in names
    ]
    for mention in mentions(study):
        if mention.kind == EQUATION:
            found = [name for _, name in named_in(model, mention.text)]
        else:
            found = [model.get(mention.text)] if mention.kind in (VARIABLE, NODE) else []
        section, key, *_ = (*mention.path, "")
        if any(name in names for name in found) and section != "layout" and not (section in SECTIONS and key in names):
            paths.append(mention.path)
    order = list(Study.model_fields)
    return list(dict.fromkeys(describe(study, path) for path in sorted(paths, key=lambda path: order.index(path[0]))))


def entry_dependents(study: Study, section: str, name: str) -> list[str]:
    """List, in words, all that mentions a named entry of a section."""
    found = [mention.path for mention in mentions(study) if (mention.kind, mention.text) == (section, name)]
    return list(dict.fromkeys(describe(study, path) for path in found))


def describe(study: Study, path: tuple[str, ...]) -> str:
    """The entry that a path lies in, as in: the scenario “Price cut”."""
    section, name = (*path, "", "")[:2]
    entries = getattr(study, section, None)
    if not isinstance(entries, Mapping) or name not in entries:
        return f"the {section or 'model'}"
    kind = {"data": "data series", "control": "control problem"}.get(section) or kind_of(section)
    return f"the {kind} “{getattr(entries[name], 'title', '') or in_words(name)}”"


def delete(study: Study, names: Collection[str]) -> Study:
    """Delete variables from a study.

    Settings, lists and networks forget the variables. What still needs one stays, and shows as unfinished.
    """
    model = study.model

    def drop(mention: Mention) -> str | None:
        return None if mention.kind == VARIABLE and model.get(mention.text) in names else mention.text

    study = _dropped(study, drop)
    for key, series in study.data.items():
        if not series.variable and model.get(key) in names:
            study = study.with_entry("data", key, series.replace(variable=key))
    # A root node left behind would still look like the variable, though no policy could reach it.
    for key, design in study.networks.items():
        kept = {name: node for name, node in design.nodes.items() if not (node.prior and model.get(name) in names)}
        if len(kept) < len(design.nodes):
            study = study.with_entry("networks", key, design.replace(nodes=kept) if kept else None)
    sections = {model.section_of[name] for name in names}
    return study.replace(**{s: {k: one for k, one in getattr(study, s).items() if k not in names} for s in sections})


def _dropped(study: Study, drop: Change) -> Study:
    for section, value in rewritten(study, drop).items():
        with suppress(InputError):  # a record that cannot do without the name keeps it, and `problems` says so
            study = study.replace(**{section: value})
    return study
