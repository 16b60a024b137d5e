"""Numbers as people type and read them."""

import math
import re

from .errors import InputError

LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_OF_TIME = re.compile(r"^(years?|yr|time|date|from|to)$|\((years?|yr)\)$|^year of\b", re.IGNORECASE)
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}\.\d{3}")  # 900.000 is nine hundred thousand in much of the world


def parse_number(text: str) -> float:
    """A finite number, written plainly or as a fraction such as 1/7."""
    top, slash, bottom = text.replace("−", "-").partition("/")
    try:
        value = float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        commas = "," in text and re.fullmatch(r"[-+−\d\s.,/eE]+", text)
        hint = " Use a point for decimals and no thousands separator." if commas else ""
        raise InputError(f'"{text}" is not a number.{hint}') from None
    if not math.isfinite(value):
        raise InputError(f'"{text}" is not a finite number.')
    return value


def parse_amount(text: str) -> float:
    """Read a sum, an area or a count, such as 25,000 or 2.5 million. One that has two readings is refused."""
    text = text.strip()
    for size, word in LARGE:
        if text.lower().endswith(word) and (figure := text[: -len(word)].strip()):
            return parse_number(f"{parse_number(figure) * size:.15g}")
    if _TWO_READINGS.fullmatch(text):
        large, small = text.replace(".", ""), typed_amount(float(text))
        raise InputError(
            f'"{text}" can be read in two ways. Type {large} if the point marks thousands, or else {small}.'
        )
    if re.fullmatch(r"[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d+)?", text):
        text = re.sub(r"[,\s'’]", "", text)
    elif re.fullmatch(r"[1-9]\d{0,2}((\.\d{3})+|(\s\d{3})+)(,\d\d?)?", text):
        text = re.sub(r"[.\s]", "", text).replace(",", ".")
    return parse_number(text)


def typed_amount(value: float) -> str:
    """Write a number for a box, so that `parse_amount` reads it back."""
    text = f"{value:.10g}"
    return f"{text}0" if _TWO_READINGS.fullmatch(text) else text


def format_number(value: float, digits: int = 3) -> str:
    """Write a number to at least `digits` significant figures, with thousands separated."""
    if math.isnan(value):
        return "no value"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    size = abs(value)
    if value == 0:
        return "0"
    if size < 1e-4 or size >= 1e12:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def format_large(value: float, digits: int = 3) -> str:
    """Write a number as `format_number` does, but in millions, billions or trillions where that is shorter."""
    for size, word in LARGE:
        if size <= abs(value) < 1e15:
            return f"{format_number(value / size, digits)} {word}"
    return format_number(value, digits)


def format_time(value: float) -> str:
    """A time, with no thousands separator. An event that does not happen has an infinite time."""
    if math.isinf(value):
        return "never"
    return "no value" if math.isnan(value) else f"{value:.10g}"


def is_calendar_year(value: float, label: str) -> bool:
    """Whether a figure is a year, to judge by its size and by its `label`: a unit, or a column's heading."""
    return 1000 <= value < 3000 and _OF_TIME.search(label.strip()) is not None


def format_quantity(value: float, label: str, digits: int = 3) -> str:
    """Write a number as `format_number` does, but a calendar year with no thousands separator."""
    return format_time(round(value, 2)) if is_calendar_year(value, label) else format_number(value, digits)


def format_period(first: float, last: float) -> str:
    """Write a span of time, as "2008 to 2024", or as one time if both ends are the same."""
    return " to ".join(dict.fromkeys(map(format_time, (first, last))))


def format_chance(chance: float, decimals: int = 0) -> str:
    """Write a chance as a percentage that never rounds to 0% or 100%."""
    if math.isnan(chance):
        return "no value"
    least, text = 10.0**-decimals, f"{100 * chance:.{decimals}f}"
    if float(text) == 0 and chance > 1e-12:
        return f"<{least:g}%"
    if float(text) == 100 and 1 - chance > 1e-12:
        return f">{100 - least:g}%"
    return f"{text}%"


def format_sampled_chance(chance: float, runs: int | None = None) -> str:
    """Word a share of runs as a whole percentage, which is never 0% or 100%: a sample cannot show either.

    An event that was in none of a few `runs` is put under its 95% bound, 3 / runs (the rule of three).
    """
    if math.isnan(chance):
        return "no value"
    bound = min(50, math.ceil(300 / runs)) if runs and chance in (0, 1) else 1
    if chance < 0.01:
        return f"under {bound}%"
    return f"over {100 - bound}%" if chance > 0.99 else f"{100 * chance:.0f}%"


def format_rounded(value: float, low: float = math.nan, high: float = math.nan, decimals: int | None = None) -> str:
    """Write a figure to two significant figures, or to as many as four where its range is that narrow.

    It shows no more than `decimals` places. A trace, under a thousandth of the range's larger end and under 0.005,
    is written as 0.
    """
    if not math.isfinite(value) or value == 0:
        return format_number(value)
    place = _leading_place(value) - 1
    if math.isfinite(high - low) and high > low:
        trace = min(_leading_place(max(abs(low), abs(high))) - 3, -2)
        place = max(min(place, _leading_place((high - low) / 2)), place - 2, trace)
    if decimals is not None:
        place = max(place, -decimals)
    return format_large(round(value, -place), 4)


def format_range(low: float, high: float, decimals: int | None = None, time: bool = False) -> str:
    """Write a range as in "24,000 to 38,000", or as one figure if its ends round alike."""
    ends = (format_year(end, low, high) if time else format_rounded(end, low, high, decimals) for end in (low, high))
    return " to ".join(dict.fromkeys(ends))


def format_estimate(value: float, low: float, high: float, decimals: int | None = None, time: bool = False) -> str:
    """Write a sampled figure with its range, as in "about 30,000 (24,000 to 38,000)"."""
    figure = format_year(value, low, high) if time else format_rounded(value, low, high, decimals)
    ends = format_range(low, high, decimals, time)
    about = f"about {figure}" if math.isfinite(value) and figure != "0" else figure
    return about if ends == figure or math.isnan(low) or math.isnan(high) else f"{about} ({ends})"


def format_year(value: float, low: float = math.nan, high: float = math.nan) -> str:
    """Write the time of an event: the calendar year in which it falls, or any other time as its range supports."""
    if not math.isfinite(value):
        return format_time(value)
    if 1000 <= value < 3000:
        return str(math.floor(value + 1e-9))
    return format_rounded(value, low, high).replace(",", "")


def _leading_place(value: float) -> int:
    return math.floor(math.log10(abs(value)))
