"""Units as modellers write them. The text is parsed as a product of words, and never evaluated."""

import re
from functools import cache, lru_cache
from threading import Lock
from typing import Any

from pint import PintError, UnitRegistry
from pint.util import UnitsContainer

from ...engine.errors import InputError
from ...engine.model.expression import Call, Constant, Expression, Name
from ...engine.model.parser import parse

Unit = UnitsContainer
PURE = Unit()
LONGEST_UNIT = 200

_NO_UNIT = {"dmnl", "dimensionless", "unitless", "nil", "fraction", "proportion", "ratio", "probability"}
_SAME = {
    **dict.fromkeys(("$", "us$", "dollar", "dollars"), "usd"),
    **dict.fromkeys(("€", "euro", "euros"), "eur"),
    **dict.fromkeys(("%", "pct"), "percent"),
    "£": "gbp",
    "deg": "degree",
    "annum": "year",
    "y": "year",
    "mo": "month",
    "wk": "week",
    "qtr": "quarter",
    "people": "person",
    "children": "child",
    "men": "man",
    "women": "woman",
    "mice": "mouse",
    "geese": "goose",
    "oxen": "ox",
    "larvae": "larva",
    "rhinoceroses": "rhinoceros",
}
_POWER_WORDS = {"square": 2, "sq": 2, "cubic": 3}
# Pint reads "cat" as a hundredth of an atmosphere, so it is believed only about these kinds of quantity.
_MEASURED = ("year", "metre", "hectare", "litre", "kilogram", "joule", "watt")
_WORD = r"(?:[^\W\d]|[$€£¥%°])[\w$€£¥%°']*"
_TOKEN = re.compile(rf"{_WORD}|\d+(?:\.\d+)?(?:[eE]\d+)?|\S")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LOCK = Lock()


@cache
def _registry() -> Any:
    return UnitRegistry()


@lru_cache(maxsize=4096)
def _measure(word: str) -> str | None:
    """Pint's name for a word, if it is an everyday measure."""
    with _LOCK:
        registry = _registry()
        kinds = [registry.get_dimensionality(name) for name in _MEASURED]
        try:
            name = registry.get_name(word)
            return name if name == "percent" or (name and registry.get_dimensionality(name) in kinds) else None
        except PintError:
            return None


def _stem(word: str) -> str:
    """The same for a singular and its plural, though not always a word: calf and calves both give "calv"."""
    word = re.sub(r"(?<=[sxzhoivf])e$", "", word.removesuffix("s")).rstrip("s") if len(word) > 2 else word
    return re.sub("f$", "v", re.sub("y$", "i", word))


def conversion(source: Unit, target: Unit) -> float | None:
    """How many of `target` make one of `source`; None if they measure different things."""
    ratio = tidy(source / target)
    if not ratio:
        return 1.0
    if any(name.startswith("'") for name in ratio):
        return None
    with _LOCK:
        try:
            return float(_registry().convert(1.0, ratio, PURE))
        except (PintError, OverflowError):
            return None


def _powers(unit: Any) -> list[tuple[str, float]]:
    return [(name, float(power)) for name, power in unit.items()]


def tidy(unit: Unit) -> Unit:
    """Round away the error that thirds leave in a unit's powers."""
    return Unit({name: round(p) if abs(p - round(p)) < 1e-6 else p for name, p in _powers(unit) if abs(p) > 1e-6})


class Vocabulary:
    """Reads one study's units, and writes them back in its own spelling."""

    def __init__(self) -> None:
        self._spelling: dict[str, str] = {}
        self._meanings: dict[str, Unit] = {}

    def define(self, word: str, unit: Unit) -> None:
        self._meanings[word] = unit

    def read(self, text: str) -> Unit | None:
        """Read a unit, or return None if none is given."""
        if len(text) > LONGEST_UNIT:
            raise InputError(f"a unit may have at most {LONGEST_UNIT} characters.")
        plain = re.sub(r"\[[^\]]*,[^\]]*\]\s*$", "", text).strip()  # Vensim writes a range after the unit
        if plain in ("", "-", "–"):
            return PURE if plain else None
        words: dict[str, Unit] = {}
        try:
            return tidy(self._folded(parse(self._as_equation(plain, words)), words))
        except InputError:
            cause = f'"{text}" cannot be read as a unit. Join words with *, / and ^, as in rhino/(km^2*year).'
            raise InputError(cause) from None

    def write(self, unit: Unit) -> str:
        def side(sign: int) -> list[str]:
            powers = [(self._spelling.get(name, name), sign * power) for name, power in _powers(unit)]
            return [word if power == 1 else f"{word}^{power:.4g}" for word, power in powers if power > 0]

        top, bottom = "*".join(side(1)) or "1", side(-1)
        return top if not bottom else f"{top}/{bottom[0]}" if len(bottom) == 1 else f"{top}/({'*'.join(bottom)})"

    def _as_equation(self, text: str, words: dict[str, Unit]) -> str:
        """Rewrite a unit as an equation of plain names. Words side by side multiply first, as in USD/rhino year."""
        text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda found: f"^{found[0].translate(_RAISED)}", text)
        text = re.sub(r"\*\*", "^", re.sub("[·⋅×]", "*", text.replace("_", " ").replace("−", "-")))
        text = re.sub(r"(?<=[^\W\d])-(?=[^\W\d])", " ", re.sub(r"(?<=[^\W\d])-(?=\d)", "^-", text))
        text = re.sub(r"(?i)\bper ?cent\b", "percent", text)
        text = re.sub(r"^\s*/", "1/", re.sub(r"(?i)\bper\b", "/", text))
        runs: list[list[str]] = []  # a run of factors with nothing between them, or one operator
        power = 1
        for token in _TOKEN.findall(text):
            if token.lower() in _POWER_WORDS:
                power = _POWER_WORDS[token.lower()]
            elif (runs and runs[-1][-1].endswith(("^", "^-")) and (token == "-" or token[0].isdecimal())) or (
                token == "^" and runs
            ):
                runs[-1][-1] += token
            elif re.fullmatch(_WORD, token) or token[0].isdecimal():
                words[name := f"u{len(words)}"], power = self._word(token) ** power, 1
                factor = token if token[0].isdecimal() and text.count("^(") else name
                if runs and runs[-1][0][0] not in "*/()-":
                    runs[-1].append(factor)
                else:
                    runs.append([factor])
            elif token in "*/()-":
                runs.append([token])
            else:
                raise InputError(token)
        return " ".join(run[0] if len(run) == 1 else f"({'*'.join(run)})" for run in runs)

    def _word(self, word: str) -> Unit:
        lower = _SAME.get(word.casefold(), word.casefold())
        if word == "1" or lower in _NO_UNIT:
            return PURE
        if lower in self._meanings:
            return self._meanings[lower]
        if word[-1] in "23" and len(word) > 1 and _measure(word[:-1]):
            return self._word(word[:-1]) ** int(word[-1])
        # Letter case matters in a symbol (Mg, mg), and not in a word. Pint's "quarter" is a weight.
        spellings = [word] * (len(word) < 4 and word.casefold() not in _SAME) + [lower] * (len(lower) > 1)
        measure = None if lower.startswith("quarter") else next(filter(None, map(_measure, spellings)), None)
        # The mark keeps the user's own units apart from pint's.
        name = measure or f"'{lower if word[0].isdecimal() else _stem(lower)}"
        self._spelling.setdefault(name, word)
        return Unit({name: 1})

    def _folded(self, tree: Expression, words: dict[str, Unit]) -> Unit:
        match tree:
            case Name(name) if name in words:
                return words[name]
            case Constant(1):
                return PURE
            case Call("*", (left, right)):
                return self._folded(left, words) * self._folded(right, words)
            case Call("/", (left, right)):
                return self._folded(left, words) / self._folded(right, words)
            case Call("^", (base, exponent)) if abs(power := _exponent(exponent)) <= 100:
                return self._folded(base, words) ** power
        raise InputError("not a unit")


def _exponent(tree: Expression) -> float:
    match tree:
        case Constant(value):
            return value
        case Call("NEG", (inner,)):
            return -_exponent(inner)
        case Call("/", (top, Constant(bottom))) if bottom:
            return _exponent(top) / bottom
    raise InputError("not a power")
