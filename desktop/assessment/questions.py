"""The form's questions, laid out, and read as a set of answers."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from ...analyses.assessment.answers import COUNT_ERRORS, DEFAULT_CURRENCY, PRICES, defaults, in_dollars
from ...analyses.assessment.species import OTHER, TREND, all_species, species_named
from ...engine.errors import InputError
from ...engine.study.assessment import Assessment, VitalRates
from ..jobs import Jobs
from ..widgets.inputs import Choice, text_box
from ..widgets.layouts import column, holder, row, side_panel
from ..widgets.text import label, small_print
from .boxes import AnswerBox, currency_code
from .records_table import RecordsTable

_LAND = {"area": "Area, km²", "capacity": "or capacity"}
_RATES = {
    "first_calf": "Age at the first calf",
    "calving_interval": "Years between calves",
    "calf_survival": "Calves that survive, %",
    "young_survival": "Young, % a year",
    "cow_survival": "Adults, % a year",
    "last_age": "Greatest age",
}
_QUESTION = {"below": "Risk of falling below", "years": "Years ahead"}
_ACTIONS = {
    "dehorning": (
        "&Dehorning",
        {"dehorned_today": "Dehorned today, %", "dehorn_share": "Raise it to, %", "dehorning_price": "Price an animal"},
    ),
    "rangers": (
        "More &rangers",
        {"rangers_today": "Rangers today", "extra_rangers": "Rangers to add", "ranger_price": "Price a ranger a year"},
    ),
    "restocking": ("&Bring animals in", {"brought_in": "How many", "move_price": "Price of a move"}),
}
_EXACTNESS = {
    "survey": "From surveys: within about 6% (assumed)",
    "known": "Each animal is known: within about 1%",
    "rough": "Rough estimates: within about 20%",
}
_WITHOUT_DEFAULT = {
    "area": "It sets the capacity, from published densities",
    "capacity": "With neither, up to three times the highest count is assumed",
    "years": "Assumed",
    "budget": "No limit",
}


class Questions(QWidget):
    edited = Signal()

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.boxes: dict[str, AnswerBox] = {}
        self._rates: VitalRates | None = None  # those of the study in hand, which may be finer than the boxes
        self._species_chosen = False  # until it is, it follows the headings of an imported table
        self.name = text_box("The reserve's name", hint="The reserve's name")
        self.name.setMaxLength(80)
        self.currency = text_box("Currency", hint=DEFAULT_CURRENCY)
        self.currency.setMaxLength(12)
        self.currency.setFixedWidth(84)
        titles = {name: species.title for name, species in all_species().items()}
        self.species = Choice("Species", titles | {TREND: "Another species, by the plain trend"})
        self.species.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._rates_source = label("", "muted", wrap=True)
        self.table = RecordsTable(jobs)
        self.exactness = Choice("How exact the counts are", _EXACTNESS)
        self._exactness_row = holder(row(label("The counts are"), (self.exactness, 1)))
        self.budget_per = Choice("The budget's period", {"year": "a year", "total": "in all"})
        self.actions_on = {name: QCheckBox(title) for name, (title, _) in _ACTIONS.items()}

        animals = side_panel(
            label("THE ANIMALS", "heading"),
            row(self.species, (self.name, 1)),
            self._rates_source,
            self._grid(_RATES | _LAND),
            label("COUNTS AND CARCASSES", "heading"),
            (self.table, 1),
            self._exactness_row,
        )
        grid = self._grid(_QUESTION)
        self._spending = [label("WHAT COULD BE DONE", "heading"), label("Currency"), self.currency, self.budget_per]
        grid.addWidget(self._spending[0], grid.rowCount(), 0, 1, 3)
        for name, (_, captions) in _ACTIONS.items():
            grid.addWidget(self.actions_on[name], grid.rowCount(), 0, 1, 3)
            self._grid(captions, grid, indent=22)
        grid.addWidget(self._spending[1], last := grid.rowCount(), 0)
        grid.addWidget(self.currency, last, 1)
        self._spending.append(small_print("Or type it with a price, as in €5,000 or KES 5,000"))
        grid.addWidget(self._spending[-1], last, 2)
        self._grid({"budget": "Budget"}, grid)
        budget = self.boxes["budget"]
        grid.removeWidget(budget.hint)
        grid.addLayout(row(self.budget_per, budget.hint, None), last + 1, 2)
        self.setLayout(row((animals, 1), (side_panel(label("THE QUESTION", "heading"), holder(column(grid)), None), 1)))

        for box in (self.name, self.currency, *self.boxes.values()):
            box.textChanged.connect(self._edited)
        self.species.chosen.connect(self._keep_species)
        for choice in (self.species, self.exactness, self.budget_per):
            choice.chosen.connect(self._edited)
        for tick in self.actions_on.values():
            tick.setChecked(True)
            tick.toggled.connect(self._edited)
        self.table.edited.connect(self._edited)
        self._edited()

    def _grid(self, captions: dict[str, str], grid: QGridLayout | None = None, indent: int = 0) -> QGridLayout:
        grid = QGridLayout() if grid is None else grid
        grid.setVerticalSpacing(6)
        for key, caption in captions.items():
            self.boxes[key] = box = AnswerBox(key, caption, money=key in (*PRICES.values(), "budget"))
            box.caption.setIndent(indent)
            box.place(grid)
        return grid

    def widget_for(self, key: str) -> QWidget | None:
        """Find where an answer is given."""
        others = {"records": self.table, "species": self.species, "count_error": self.exactness}
        return self.boxes.get(key) or others.get(key)

    def answers(self) -> Assessment:
        """Read the form. An error's path is the key of the answer at fault."""
        if self.table.lacks_count_column and not any(cells[1].strip() for cells in self.table.cells.rows):
            raise InputError("choose which column holds the count, beside “Count from”.", "records")
        offered = self._offered()
        typed = {key: value for key in offered if (value := self.boxes[key].value()) is not None}
        for key in ("years", "first_calf", "last_age"):
            if typed.get(key, 0) % 1 or not 1 <= typed.get(key, 1) <= 100:
                raise InputError("give a whole number of years, from 1 to 100.", key)
        fields: dict[str, Any] = {key: value for key, value in typed.items() if key not in _RATES}
        if self.exactness.value != "survey" and self.species.value != TREND:
            fields["count_error"] = COUNT_ERRORS.get(self.exactness.value) or float(self.exactness.value)
        return Assessment.read(
            {
                "records": self.table.records(),
                "source": self.table.source,
                "name": self.name.text().strip(),
                "species": self.species.value,
                "rates": self._vital_rates(typed) if self.species.value == OTHER else None,
                "offered": self._actions(),
                "currency": self._currency(offered),
                "budget_per": self.budget_per.value,
                **fields,
            }
        )

    def show_answers(self, given: Assessment) -> None:
        """Fill the form with the answers that a study was made from, and make room for next year's count."""
        self._keep_species()
        self.species.show_value(given.species)
        self.name.setText(given.name)
        self.currency.setText(given.currency)
        self.budget_per.show_value(given.budget_per)
        error = given.count_error or COUNT_ERRORS["survey"]
        named = next((name for name, value in COUNT_ERRORS.items() if value == error), "")
        self.exactness.offer(
            _EXACTNESS | ({} if named else {str(error): f"Within about {error:.0%}"}), named or str(error)
        )
        for name, tick in self.actions_on.items():
            tick.setChecked(name in given.offered)
        self._rates, rates = given.rates, _in_boxes(given.rates) if given.rates else {}
        for key, box in self.boxes.items():
            box.show_value(rates.get(key) if key in _RATES else getattr(given, key))
        self.table.show_records(given.records, given.source, next_year=True)

    def clear(self) -> None:
        """Put every answer back to its default."""
        self.show_answers(Assessment(currency=""))
        self.table.clear()
        self._species_chosen = False

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about an imported table, such as headings that name another species."""
        named = species_named(self.table.headings)
        if not named or self.species.value in (*named, OTHER, TREND):
            return self.table.warnings
        animals, chosen = all_species()[named[0]].animals, self.species.currentText()
        return (f"The table's headings speak of {animals}, but the species is “{chosen}”.", *self.table.warnings)

    def _keep_species(self) -> None:
        self._species_chosen = True

    def _currency(self, offered: list[str]) -> str:
        """Take the currency from its own box, or else from a sum that was typed with it."""
        currency = self.currency.text().strip()
        for key in offered:
            if named := self.boxes[key].currency():
                if currency and currency_code(currency) != named:
                    raise InputError(f"this is in {named}, and the currency is {currency}. Use one for all.", key)
                currency = currency or named
        return currency or DEFAULT_CURRENCY

    def _vital_rates(self, typed: dict[str, float]) -> VitalRates:
        usual = _in_boxes(all_species()[OTHER].rates)
        rates = usual | {key: typed[key] for key in _RATES if key in typed}
        if self._rates and rates == _in_boxes(self._rates):
            return self._rates
        survival = [(1, rates.pop("calf_survival")), (rates["first_calf"], rates.pop("young_survival"))]
        source = "The reserve's own figures" if typed.keys() >= usual.keys() else "Assumed, but for the reserve's own"
        return VitalRates.read({**rates, "survival": survival, "source": source})

    def _possible_actions(self) -> list[str]:
        species = all_species().get(self.species.value)
        return [name for name in _ACTIONS if species and (species.horned or name != "dehorning")]

    def _actions(self) -> list[str]:
        return [name for name in self._possible_actions() if self.actions_on[name].isChecked()]

    def _offered(self) -> list[str]:
        """List the boxes that matter to this species and these actions."""
        if self.species.value == TREND:
            return list(_QUESTION)
        acting = [key for name in self._actions() for key in _ACTIONS[name][1]]
        return [*(_RATES if self.species.value == OTHER else ()), *_LAND, *_QUESTION, *acting, "budget"]

    def _edited(self) -> None:
        if not self._species_chosen and (named := species_named(self.table.headings)):
            self.species.show_value(named[0])
        species, offered = all_species().get(self.species.value), self._offered()
        for key, box in self.boxes.items():
            box.offer(key in offered)
        for name, tick in self.actions_on.items():
            tick.setVisible(name in self._possible_actions())
        for widget in (*self._spending, self._exactness_row):
            widget.setVisible(species is not None)
        trend = "The trend, its swings and the counting error are fitted to the counts. No actions are compared."
        self._rates_source.setText(f"Vital rates: {species.rates.source}." if species else trend)
        self._rates_source.setVisible(self.species.value != OTHER)
        try:
            given = self.answers()
        except InputError:
            given = Assessment(currency=self.currency.text())
        self._show_defaults(given)
        self.edited.emit()

    def _show_defaults(self, given: Assessment) -> None:
        known = defaults(given)
        self.currency.setPlaceholderText(given.currency or DEFAULT_CURRENCY)
        for key, box in self.boxes.items():
            if key in PRICES.values() and not in_dollars(given):
                box.show_default(None, f"Give your own price in {given.currency}")
            elif key == "below" and not given.records:
                box.show_default(None, known[key].source)
            else:
                box.show_default(known.get(key), _WITHOUT_DEFAULT.get(key, "Assumed"))
        if given.area or given.capacity:
            self.boxes["capacity"].hint.setText("" if given.capacity else _density_words(given.species))
        self.boxes["years"].setPlaceholderText(str(Assessment().years))
        for key, value in _in_boxes(all_species()[OTHER].rates).items():
            self.boxes[key].setPlaceholderText(f"{value * 100 if 'survival' in key else value:g}")


def _density_words(name: str) -> str:
    species = all_species()[name]
    if species.density is None:
        return "Assumed: up to three times the highest count"
    return f"{species.density[0]:g} to {species.density[1]:g} a km². {species.density_source}"


def _in_boxes(rates: VitalRates) -> dict[str, float]:
    plain = {key: getattr(rates, key) for key in _RATES if key in VitalRates.model_fields}
    return plain | {"calf_survival": rates.survival[0][1], "young_survival": rates.survival[-1][1]}
