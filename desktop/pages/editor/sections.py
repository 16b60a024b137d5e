"""A study's sections as the Model page sees them: what each is called, what it holds, and its form."""

from ....engine.model.model import SECTIONS, in_words, kind_of
from ....engine.model.record import Record
from ....engine.study.layout import Note
from ....engine.study.mentions import field_types, unwrapped
from ....engine.study.study import Study
from .captions import UNSHOWN
from .chance import chance_fields
from .equation_box import EquationBox
from .fields import FormField, TextField
from .forms import CurrentStudy, RecordField
from .lookup_pad import PointsField

ABOUT, NOTES = "about", "notes"  # not sections: the study's own title and words, and the notes on its diagram

_TITLES = {
    ABOUT: "Title and citation",
    "data": "Data series",
    "control": "Control problem",
    "fit": "Fit to data",
    "views": "Saved figure",
}


def section_title(section: str) -> str:
    return _TITLES.get(section) or in_words(kind_of(section))


def holds_entries(section: str) -> bool:
    return section in Study.model_fields and isinstance(Study.model_fields[section].default, dict)


def record_of(section: str) -> type[Record] | None:
    """Return the kind of record that a section is, or holds by name."""
    if section in (ABOUT, NOTES):
        return Study if section == ABOUT else Note
    if section in UNSHOWN:
        return None
    kind = unwrapped(field_types(Study)[section])[0][0]
    kind = kind.__args__[1] if holds_entries(section) else kind
    return kind if isinstance(kind, type) and issubclass(kind, Record) else None


def form_for(section: str, study: CurrentStudy) -> RecordField:
    special: dict[str, FormField] = {}
    if section == "lookups":
        special["points"] = PointsField("Points")
    elif section == ABOUT:
        special["question"] = TextField("Question")
    elif section in SECTIONS and section != "parameters":
        key = "initial" if section == "stocks" else "equation"
        special[key] = TextField(in_words(key), EquationBox(lambda: study().model, section == "outcomes", least=2))
    record = record_of(section)
    assert record
    special |= chance_fields(record, study) if section in SECTIONS else {}
    return RecordField(record, study, special, list(filter(record_of, Study.model_fields)) if section == ABOUT else ())
