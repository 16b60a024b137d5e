"""A box for one answer, which shows its default and where that comes from."""

import re

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLineEdit

from ...analyses.assessment.answers import Default
from ...engine.errors import located
from ...engine.numbers import format_number, parse_amount, parse_number, typed_amount
from ..widgets.text import label, small_print

_SIGNS = {
    sign: code
    for code, signs in {
        "USD": "$ US$",
        "EUR": "€ EURO EUROS",
        "GBP": "£",
        "INR": "₹",
        "ZAR": "R RAND RANDS ZAR",
        "NAD": "N$",
        "BWP": "PULA",
        "KES": "KSH",
        "TZS": "TSH",
        "UGX": "USH",
    }.items()
    for sign in signs.split()
}
_NAMED = f"(?:[A-Z]{{3}}|(?i:{'|'.join(map(re.escape, _SIGNS))}))"
_CURRENCY = re.compile(rf"^{_NAMED}(?=\s*[\d.])|(?<=[\d\s]){_NAMED}$")
_SQUARE_KM = re.compile(r"(km\^?[2²]|sq\.? ?km)$", re.IGNORECASE)


def currency_code(text: str) -> str:
    """Give a currency's code, whether it is written as a code, a sign or a word."""
    return _SIGNS.get(text.upper(), text.upper())


def typed_number(text: str, small: bool = False) -> float | None:
    """Read a number as people write amounts, such as 100,000. An empty text is no number.

    A `small` one never runs to thousands, so its point can only be a decimal point.
    """
    return (parse_number if small else parse_amount)(text.strip()) if text.strip() else None


class AnswerBox(QLineEdit):
    """Left empty, it stands for its default. What was typed stays, even if it cannot be used."""

    def __init__(self, key: str, caption: str, money: bool = False) -> None:
        super().__init__()
        self.key, self._scale = key, 100 if "%" in caption else 1
        self.caption, self.hint = label(caption), small_print()
        self.caption.setBuddy(self)
        self._money = money
        # Room for two lines, so that the boxes stay where they are as hints come and go.
        self.hint.setMinimumHeight(2 * self.hint.fontMetrics().lineSpacing())
        self.setAccessibleName(caption)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(84)

    def place(self, grid: QGridLayout) -> None:
        """Add the caption, the box and the hint as a grid's next row."""
        row = grid.rowCount()
        for column, widget in enumerate((self.caption, self, self.hint)):
            grid.addWidget(widget, row, column)
        grid.setColumnStretch(2, 1)

    def offer(self, offered: bool) -> None:
        for widget in (self.caption, self, self.hint):
            widget.setVisible(offered)

    def value(self) -> float | None:
        """Read the box. The number may come with the box's own unit, and with no other."""
        text, percent = self.text().strip(), self._scale == 100
        if self._money:
            text = _CURRENCY.sub("", text, 1)
        elif percent:
            text = text.removesuffix("%")
        elif self.key == "area":
            text = _SQUARE_KM.sub("", text)
        with located(self.key):
            number = typed_number(text, small=percent or self.key == "calving_interval")
        return None if number is None else number / self._scale

    def currency(self) -> str:
        """Give the currency that a sum was typed with, if any."""
        found = self._money and _CURRENCY.search(self.text().strip())
        return currency_code(found[0]) if found else ""

    def show_value(self, value: float | None) -> None:
        self.setText("" if value is None else typed_amount(value * self._scale))

    def show_default(self, default: Default | None, otherwise: str = "") -> None:
        self.setPlaceholderText(format_number(default.value * self._scale) if default else "")
        self.hint.setText("" if self.text().strip() else default.source if default else otherwise)
        self.setAccessibleDescription(self.hint.text())
