"""The form for whatever is selected. What is typed reaches the study as soon as it is valid."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ....engine.errors import InputError
from ....engine.model.model import SECTIONS, in_words
from ....engine.model.unknown_names import unknown_names
from ....engine.study import diagram_edits as sketching
from ....engine.study.renaming import rename_entry, set_symbol
from ....engine.study.study import Study
from ....graphics.diagram.placement import pipe_ends
from ....graphics.diagram.stock_flow import equation_causes
from ...widgets.inputs import button
from ...widgets.layouts import clear, column, holder, row, scrolling
from ...widgets.text import Notice, label, literal
from ...workspace import Workspace
from .captions import choice_title
from .chance import relevant_keys
from .equation_box import EquationBox
from .fields import ChoiceField, LineField, TextField, TickField
from .forms import RecordField
from .lookup_pad import PointsField
from .sections import ABOUT, NOTES, form_for, holds_entries, section_title

# A section, with the name of an entry or the index of a note where it has many.
Subject = tuple[str, Any]
_DRAWN = SECTIONS[:-1]
_MOST_OFFERED = 2
_CREATED = {
    "parameters": ("Parameter", "A number."),
    "auxiliaries": ("Auxiliary", "A variable that is worked out from others."),
    "stocks": ("Stock", "An amount that builds up."),
    "lookups": ("Lookup", "A curve."),
}


def record_at(study: Study, subject: Subject) -> Any:
    section, key = subject
    if section == NOTES:
        return study.layout.notes[key] if key < len(study.layout.notes) else None
    if section == ABOUT:
        return study
    return getattr(study, section).get(key) if holds_entries(section) else getattr(study, section)


def with_record(study: Study, subject: Subject, fields: Any) -> Study:
    section, key = subject
    if section == NOTES:
        notes = [fields if index == key else note for index, note in enumerate(study.layout.notes)]
        return study.replace(layout=study.layout.replace(notes=notes))
    return study.with_entry(section, key, fields) if holds_entries(section) else study.replace(**{section: fields})


class FormPanel(QWidget):
    moved = Signal(object, object)  # a subject is about to be renamed, or to change its kind: from, to
    creation_wanted = Signal(str, str, str)  # a section, a name, and the subject's equation with it rightly spelt

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.subject: Subject = ("time", None)
        self._record: Any = None
        self._applying = False
        self._unapplied: InputError | None = None
        self._problems: Sequence[InputError] = ()
        self._forms: dict[str, RecordField] = {}
        self._extras: dict[str, dict[str, Any]] = {}
        self.heading, self.notice = label("", "heading"), Notice()
        self._body = column(None, spacing=0)
        self._body.setContentsMargins(0, 0, 4, 0)
        self._scroll = scrolling(body := holder(self._body))
        for widget in (body, self._scroll.viewport()):  # so that the card shows through
            widget.setAutoFillBackground(False)
        self.setLayout(column(self.heading, (self._scroll, 1), self.notice, spacing=4))

    @property
    def form(self) -> RecordField:
        return self._forms[self.subject[0]]

    @property
    def extras(self) -> dict[str, Any]:
        """The boxes that are no field of the record: its name and kind, a flow's ends, and so on."""
        return self._extras[self.subject[0]]

    def show_subject(self, subject: Subject) -> None:
        """Show a subject's form. One that the study lacks joins it once the form is complete."""
        section, other = subject[0], subject != self.subject
        if other:
            self._workspace.end_gesture()
            if self._unapplied:
                self._workspace.said.emit(f"Your last change was not made: {self._unapplied.cause}")
        if section not in self._forms:
            self._build(section)
        self.subject = subject
        for name, form in self._forms.items():
            form.setVisible(name == section)
        self.heading.setText(section_title(section))
        self._show_record()
        if other:
            self._scroll.verticalScrollBar().setValue(0)
        if self._record is None and holds_entries(section):
            self._refuse(InputError("fill in the form to add this to the study."))

    def follow(self) -> None:
        """Catch up with an edit that was made elsewhere, or undone."""
        if not self._applying and record_at(self._workspace.study, self.subject) is not self._record:
            self._show_record()
        else:
            self._show_extras()

    def focus_name(self) -> None:
        field = self.extras.get("name") or next(iter(self.form.fields.values()))
        field.setFocus()
        if isinstance(field, LineField | TextField):
            field.box.selectAll()

    def focus_definition(self) -> None:
        field = next(iter(self.form.fields.values()))
        field.setFocus()
        if isinstance(field, LineField):
            field.box.selectAll()
        elif isinstance(field, TextField):
            field.box.moveCursor(field.box.textCursor().MoveOperation.End)
            if isinstance(field.box, EquationBox):
                field.box.select_note()

    def show_problems(self, problems: Sequence[InputError]) -> None:
        self._problems = problems
        section, key = self.subject
        place = (section, key) if holds_entries(section) else (section,)
        own = [error for error in problems if error.path[: len(place)] == place]
        for name, field in self.form.fields.items():
            if isinstance(box := getattr(field, "box", None), EquationBox):
                error = next((error for error in own if error.path[len(place) :] == (name,)), None)
                box.underline(error and error.span, error.cause if error else "")
        error = self._unapplied or next(iter(own), None)
        keys = error.path[len(place) if error.path[: len(place)] == place else 0 :] if error else ()
        beside = self.extras.get("notice") if keys in (("equation",), ("initial",)) else None
        where = "" if beside else " › ".join([*map(self.form.caption, keys[:1]), *map(in_words, keys[1:])])
        for notice in filter(None, [self.notice, self.extras.get("notice")]):
            shown = error if notice is (beside or self.notice) else None
            notice.show_error(shown and InputError(shown.cause, *filter(None, [where])))

    def _build(self, section: str) -> None:
        self._forms[section] = form = form_for(section, lambda: self._workspace.study)
        self._extras[section] = extras = {}
        form.edited.connect(self._apply)
        if section in _DRAWN:
            extras["kind"] = ChoiceField("Kind", {name: section_title(name) for name in _DRAWN})
            extras["kind"].edited.connect(self._change_kind)
            extras["shown"] = TickField("Shown on the diagram")
            extras["shown"].edited.connect(self._set_shown)
            form.add_row("Kind", extras["kind"])
            form.add_row("", extras["shown"])
        if section in SECTIONS:
            extras["unused"] = column(spacing=2)
            form.form.insertRow(1, extras["unused"])
            extras["notice"] = Notice()
            form.form.insertRow(1, extras["notice"])
        for key, caption in (("inflows", "Fills"), ("outflows", "Drains")) if section == "flows" else ():
            extras[key] = ChoiceField(caption, {})
            extras[key].edited.connect(partial(self._connect, key))
            form.add_row(caption, extras[key], 3)
        if holds_entries(section):
            extras["name"] = LineField("Name")
            extras["name"].edited.connect(self._rename)
            extras["name"].box.returnPressed.connect(self.focus_definition)
            form.add_row("Name", extras["name"], 0)
        self._body.insertWidget(0, form)
        ends = [extras[key] for key in ("outflows", "inflows") if key in extras]
        first, *rest = form.fields.values()
        order = [extras.get("name"), first, *ends, *rest, extras.get("kind"), extras.get("shown")]
        boxes = [box for field in order if field for box in _focusable(field)]
        for one, following in pairwise(boxes):
            self.setTabOrder(one, following)

    def _show_record(self) -> None:
        self._record, self._unapplied = record_at(self._workspace.study, self.subject), None
        self.form.show_value(self._record)
        if "name" in self.extras:
            self.extras["name"].show_value(self.subject[1])
        self._show_extras()
        self.show_problems(self._problems)

    def _show_extras(self) -> None:
        study, extras, (section, name) = self._workspace.study, self.extras, self.subject
        model = study.model
        if section not in SECTIONS or name not in model.variables:
            return
        self._offer_names(study, name)
        if section not in _DRAWN:
            return
        for key, shown in relevant_keys(study, name).items():
            self.form.show_row(key, shown)
        extras["kind"].show_value(section)
        extras["shown"].show_value(name not in map(model.get, study.layout.hidden))
        for key, ends in zip(("outflows", "inflows"), pipe_ends(model), strict=True) if section == "flows" else ():
            extras[key].offer({None: "Outside the model", **{stock: model.title(stock) for stock in model.stocks}})
            extras[key].show_value(ends.get(name))
        first = next(iter(self.form.fields.values()))
        if isinstance(first, PointsField):
            first.pad.stepped = study.lookups[name].kind == "discrete"
            first.pad.update()

    def _offer_names(self, study: Study, name: str) -> None:
        """Offer to use the causes that are only drawn, and to create those that are only named."""
        model, extras = study.model, self.extras
        clear(extras["unused"])
        if isinstance(box := getattr(next(iter(self.form.fields.values())), "box", None), EquationBox):
            for unknown in unknown_names(model, model.text(name))[:_MOST_OFFERED]:
                buttons = [
                    button(title, partial(self.creation_wanted.emit, section, unknown.name, unknown.equation), hint)
                    for section, (title, hint) in _CREATED.items()
                    if (section == "lookups") == unknown.called
                ]
                words = label(f"Create “{unknown.name[:60]}” as", wrap=True)
                extras["unused"].addWidget(holder(column(words, row(*buttons, None, spacing=2), spacing=2)))
            used = equation_causes(model, name)
            for cause in (one for one in sketching.drawn_causes(study, name) if one not in used):
                text = literal(f"Insert {model.title(cause)[:36]}")
                extras["unused"].addWidget(button(text, partial(box.insert_name, cause), "Linked, but not yet used."))

    def _attempt(self, change: Callable[[Study], Study], gesture: Hashable = None, to: Subject | None = None) -> None:
        workspace, subject = self._workspace, self.subject
        try:
            study = change(workspace.study)
        except InputError as error:
            self._refuse(error)
            return
        self._unapplied, self._applying = None, True
        try:
            renamed = None
            if to:
                self.subject = to if to[0] == subject[0] else subject
                renamed = {subject[1]: to[1]} if subject[0] in SECTIONS else None
                self.moved.emit(subject, to)
            chosen = to[1] if to and subject == ("scenarios", workspace.scenario) else None
            self._record = record_at(study, self.subject)
            workspace.edit(study, gesture, chosen, renamed)
        finally:
            self._applying = False
        if to:
            self.show_subject(to)
        else:
            self.show_problems(self._problems)

    def _refuse(self, error: InputError) -> None:
        self._unapplied = error
        self.show_problems(self._problems)

    def _apply(self, gesture: Hashable) -> None:
        self._attempt(self._filled_in, gesture and (gesture, self.subject))

    def _filled_in(self, study: Study) -> Study:
        section, name = self.subject
        if section == ABOUT:
            return study.replace(**self.form.changes())
        if section not in SECTIONS:
            return with_record(study, self.subject, self.form.value())
        changes = self.form.changes()
        if changes.get("value", 0) is None:
            raise InputError("a parameter needs a value.")
        if (symbol := changes.pop("symbol", None)) not in (None, study.model.variables[name].symbol):
            study = set_symbol(study, name, symbol)
        if changes.get("whole") and not study.stocks[name].whole:
            study = self._stepped_for_whole_animals(study)
        return study.with_entry(section, name, study.model.variables[name].replace(**changes))

    def _stepped_for_whole_animals(self, study: Study) -> Study:
        """Switch to the method that suits whole animals. Over a long step, Euler takes fewer than a loss says."""
        method = "difference" if study.time.step == 1 else "euler"
        if study.time.method == method:
            return study
        self._workspace.said.emit(
            f"The method is now “{choice_title(method)}”, which suits whole animals at this step."
        )
        return study.replace(time=study.time.replace(method=method))

    def _rename(self) -> None:
        (section, old), new = self.subject, self.extras["name"].value() or ""
        if self._record is not None:
            self._attempt(lambda study: rename_entry(study, section, old, new), to=(section, new))
        elif not new or new in getattr(self._workspace.study, section):
            self._refuse(InputError("choose a name that is not taken."))
        else:
            self.subject = section, new
            self.moved.emit((section, old), self.subject)

    def _change_kind(self) -> None:
        (old, name), section = self.subject, self.extras["kind"].value()
        self.extras["kind"].show_value(old)
        self._attempt(lambda study: sketching.change_kind(study, name, section), to=(section, name))

    def _set_shown(self) -> None:
        self._attempt(lambda study: sketching.set_hidden(study, [self.subject[1]], not self.extras["shown"].value()))

    def _connect(self, key: str, _: object) -> None:
        self._attempt(lambda study: sketching.connect(study, self.subject[1], key, self.extras[key].value()))


def _focusable(field: QWidget) -> list[QWidget]:
    inside = (one for one in field.findChildren(QWidget) if one.window() is field.window())
    return [one for one in inside if one.focusPolicy().value & Qt.FocusPolicy.TabFocus.value and not one.focusProxy()]
