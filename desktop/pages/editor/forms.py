"""A form for any record of a study, made from the types of its fields."""

import tomllib
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, Literal, get_args, get_origin

from PySide6.QtWidgets import QCheckBox, QFormLayout, QFrame, QInputDialog

from ....analyses.registry import CHART_KINDS, SECTION_TITLES
from ....engine.errors import InputError
from ....engine.formats.toml_values import inline, members
from ....engine.model.record import Record
from ....engine.study.brief import Brief
from ....engine.study.mentions import ENTRY_FIELDS, EQUATION, VARIABLE, field_types, unwrapped
from ....engine.study.study import Study
from ....engine.study.views import View
from ...widgets.inputs import Choice, button
from ...widgets.layouts import column, row
from ...widgets.text import label
from .captions import CAPTIONS, HEADINGS, UNSHOWN, caption_of, choice_title
from .equation_box import EquationBox
from .fields import ChoiceField, FormField, LineField, Names, RowField, TextField, TickField, text_of
from .grid import GridField, MatrixField, PlansField

CurrentStudy = Callable[[], Study]
# The study holds these as plain text, because the analyses declare the choices.
_REGISTERED: dict[type, dict[str, Any]] = {
    View: {"kind": Literal[*CHART_KINDS]},  # pyright: ignore[reportInvalidTypeForm]
    Brief: {"sections": tuple[Literal[*SECTION_TITLES], ...] | None},  # pyright: ignore[reportInvalidTypeForm]
}
_PARAGRAPHS = ("description", "citation", "text", "cause", "remarks", "horizon_reason", "source")


class RecordField(FormField):
    """A box for each field, in the order of the record's captions. `special` boxes replace the usual."""

    wide = True

    def __init__(
        self,
        record: type[Record],
        study: CurrentStudy,
        special: Mapping[str, FormField] | None = None,
        without: Collection[str] = (),
    ) -> None:
        super().__init__()
        self._record, self._given, self._touched = record, {}, set()
        self.fields: dict[str, FormField] = {}
        self._rows: dict[FormField, Any] = {}  # the widget or layout by which the form knows each field's row
        self.form = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        types, special = field_types(record) | _REGISTERED.get(record, {}), special or {}
        for name in dict.fromkeys([*CAPTIONS.get(record, ()), *types]):
            if name in types and name not in (*without, *UNSHOWN):
                caption, hint = caption_of(record, name)
                field = special.get(name) or field_for(types[name], name, caption, study, self._default(name), hint)
                self.fields[name] = field
                field.edited.connect(partial(self._edited, name))
                self.add_row(caption, field)

    def caption(self, name: str) -> str:
        return caption_of(self._record, name)[0]

    def add_row(self, caption: str, field: FormField, at: int = -1) -> None:
        self._rows[field] = field
        if isinstance(field, TickField | OptionalField):
            self.form.insertRow(at, field)
        elif field.wide:
            self._rows[field] = column(label(caption, wrap=True), field, spacing=2)
            self.form.insertRow(at, self._rows[field])
        else:
            self.form.insertRow(at, label(caption), field)

    def show_row(self, name: str, shown: bool) -> None:
        self.form.setRowVisible(self._rows[self.fields[name]], shown)

    def _default(self, name: str) -> Any:
        field = self._record.model_fields[name]
        return None if field.is_required() else field.get_default(call_default_factory=True)

    def _edited(self, name: str, gesture: object) -> None:
        self._touched.add(name)
        self.edited.emit(gesture)

    def show_value(self, value: Any) -> None:
        stated = value.model_fields_set if isinstance(value, Record) else value or {}
        self._given = {name: getattr(value, name) if isinstance(value, Record) else value[name] for name in stated}
        self._touched = set()
        for name, field in self.fields.items():
            field.show_value(self._given.get(name, self._default(name)))

    def changes(self) -> dict[str, Any]:
        """Return the fields that have been edited. A box that was emptied gives its field's default."""
        values = {name: self.fields[name].value() for name in self._touched}
        return {name: self._default(name) if value is None else value for name, value in values.items()}

    def value(self) -> Any:
        fields = self._given | self.changes()
        return {name: value for name, value in fields.items() if value is not None or self._default(name) is not None}


def _inset(field: FormField) -> QFrame:
    frame = QFrame()
    frame.setFrameShape(QFrame.Shape.StyledPanel)
    frame.setLayout(column(field, margin=5))
    return frame


class OptionalField(FormField):
    """A record that a study may do without."""

    def __init__(self, purpose: str, inner: FormField) -> None:
        super().__init__()
        self.box, self.inner, self._frame = QCheckBox(purpose), inner, _inset(inner)
        self.setLayout(column(self.box, self._frame, spacing=2))
        self.box.toggled.connect(self._frame.setVisible)
        self.box.clicked.connect(lambda: self.edited.emit(None))
        inner.edited.connect(self.edited)

    def show_value(self, value: Any) -> None:
        self.box.setChecked(value is not None)
        self._frame.setVisible(value is not None)
        self.inner.show_value(value)

    def value(self) -> Any:
        return self.inner.value() if self.box.isChecked() else None


class EntriesField(FormField):
    """A table or a list of larger things, shown one at a time. The form for them is made when it is first needed."""

    wide = True

    def __init__(self, purpose: str, make: Callable[[], FormField], keyed: bool, names: Names | None = None) -> None:
        super().__init__()
        self._purpose, self._make, self._keyed, self._names = purpose, make, keyed, names
        self._entries: dict[str, Any] = {}
        self._faults: dict[str, InputError] = {}
        self.inner: FormField | None = None
        self.choice = Choice(purpose)
        self.choice.chosen.connect(self._show_entry)
        self.add, self.remove = button("Add", self._add), button("Remove", self._remove)
        self.rename = button("Rename", self._rename)
        for one in (self.add, self.rename, self.remove):
            one.setFixedWidth(one.fontMetrics().horizontalAdvance(one.text()) + 14)
        self._column = column(row((self.choice, 1), self.add, self.rename, self.remove, spacing=2), spacing=2)
        self.setLayout(self._column)
        self.rename.setVisible(keyed)

    def show_value(self, value: Any) -> None:
        self._entries = {key if self._keyed else str(key + 1): one for key, one in members(value).items()}
        self._faults = {}
        self._show_entry(self.choice.value)

    def _show_entry(self, key: str) -> None:
        self.choice.offer({name: name for name in self._entries}, key)
        for widget in (self.choice, self.rename, self.remove):
            widget.setEnabled(bool(self._entries))
        if self._entries and self.inner is None:
            self.inner = self._make()
            self.inner.edited.connect(self._edited)
            self._column.addWidget(_inset(self.inner))
        if self.inner and (frame := self.inner.parentWidget()):
            frame.setVisible(bool(self._entries))
            self.inner.show_value(self._entries.get(self.choice.value))
            self._faults.pop(self.choice.value, None)

    def _edited(self, gesture: object) -> None:
        assert self.inner
        try:
            self._entries[self.choice.value] = self.inner.value()
            self._faults.pop(self.choice.value, None)
        except InputError as error:
            self._faults[self.choice.value] = error
        self.edited.emit(gesture)

    def _ask_name(self, name: str) -> str:
        offered = [name, *(self._names() if self._names else ())]
        text, accepted = QInputDialog.getItem(self, self._purpose, "Name", offered)
        return text.strip() if accepted and text.strip() not in self._entries else ""

    def _add(self) -> None:
        if key := self._ask_name("") if self._keyed else str(max(map(int, self._entries), default=0) + 1):
            self._entries[key] = None
            self._show_entry(key)
            self._edited(None)

    def _rename(self) -> None:
        if new := self._ask_name(old := self.choice.value):
            self._entries = {new if key == old else key: entry for key, entry in self._entries.items()}
            self._show_entry(new)
            self.edited.emit(None)

    def _remove(self) -> None:
        del self._entries[self.choice.value]
        self._faults.pop(self.choice.value, None)
        self._show_entry("")
        self.edited.emit(None)

    def value(self) -> Any:
        for fault in self._faults.values():
            raise fault
        return dict(self._entries) if self._keyed else list(self._entries.values())


class _WrittenField(LineField):
    """A value that may take several shapes, written as it is in a study's file."""

    def show_value(self, value: Any) -> None:
        super().show_value(None if value is None else inline(value))

    def value(self) -> Any:
        text = super().value()
        try:
            return text and tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            return text


def _is_plain(annotation: Any) -> bool:
    return all(kind in (str, float, int, bool) or get_origin(kind) is Literal for kind, _ in unwrapped(annotation))


def _names(annotation: Any, name: str, study: CurrentStudy) -> Names | None:
    """Return a function that lists the completions for a value of this type, if it has any."""
    if literals := [str(one) for kind, _ in unwrapped(annotation) for one in get_args(kind)]:
        return lambda: literals
    if any(mention in (VARIABLE, EQUATION) for _, mention in unwrapped(annotation)):
        return lambda: study().model.variables
    section = ENTRY_FIELDS.get(name, "")
    return (lambda: getattr(study(), section)) if section in Study.model_fields else None


def field_for(
    annotation: Any, name: str, caption: str, study: CurrentStudy, default: Any = None, hint: str = ""
) -> FormField:
    """Return the box that edits a field of this type. `hint` says what an empty box means."""
    choices = unwrapped(annotation)
    (kind, mention), optional = choices[0], default is None
    origin, inner = get_origin(kind), get_args(kind)
    if len(choices) > 1:
        return LineField(caption) if _is_plain(annotation) else _WrittenField(caption)
    if kind is bool and not optional:
        return TickField(caption)
    if kind is bool or origin is Literal:
        titles = {True: "Yes", False: "No"} if kind is bool else {one: choice_title(one) for one in inner}
        return ChoiceField(caption, {**({None: hint or choice_title("")} if optional else {}), **titles})
    if mention == EQUATION:
        return TextField(caption, EquationBox(lambda: study().model))
    if _is_plain(annotation):
        names = _names(annotation, name, study)
        if kind is str and name in _PARAGRAPHS and not names:
            return TextField(caption)
        words = kind is str and not names and name != "symbol"  # a half-typed symbol must not rewrite equations
        return LineField(caption, hint or text_of(default), live=words, names=names)
    if isinstance(kind, type) and issubclass(kind, Record):
        form = RecordField(kind, study)
        return OptionalField(caption, form) if type(None) in get_args(annotation) else form
    if origin is dict:
        keys = _names(inner[0], name, study)
        if _is_plain(inner[1]):
            offered = {0: keys, 1: None if unwrapped(inner[1])[0][1] == EQUATION else _names(inner[1], "", study)}
            headings = HEADINGS.get(name, ("Name", "Value"))
            return GridField(caption, headings, {at: one for at, one in offered.items() if one}, keyed=True)
        if name == "plans" and keys:
            return PlansField(caption, keys)
        return EntriesField(caption, lambda: field_for(inner[1], name, caption, study), True, keys)
    if origin is tuple and inner[-1] is ...:
        listing = _list_field(inner[0], name, caption, study)
        return OptionalField(caption, listing) if type(None) in get_args(annotation) else listing
    if origin is tuple and all(map(_is_plain, inner)):
        hints = HEADINGS.get(name, ("from", "to")) if len(inner) == 2 else [""] * len(inner)
        pairs = zip(inner, hints, strict=True)
        return RowField(caption, [LineField(f"{caption} {h}", h, names=_names(one, "", study)) for one, h in pairs])
    return _WrittenField(caption)


def _list_field(item: Any, name: str, caption: str, study: CurrentStudy) -> FormField:
    if _is_plain(item):
        names = _names(item, name, study)
        return GridField(caption, [caption], {0: names} if names else {})
    kind = unwrapped(item)[0][0]
    cells = get_args(kind) if get_origin(kind) is tuple else ()
    if cells and cells[-1] is ... and _is_plain(cells[0]):
        return MatrixField(caption)
    if len(cells) > 1 and cells[-1] is not ... and all(map(_is_plain, cells)):
        numbered = [str(number + 1) for number in range(len(cells))]
        return GridField(caption, HEADINGS.get(name, numbered) if len(cells) == 2 else numbered)
    return EntriesField(caption, lambda: field_for(item, name, caption, study), False)
