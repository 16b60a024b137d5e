import math
import random

import pytest

from kifaru.engine import InputError
from kifaru.engine.numbers import (
    format_chance,
    format_estimate,
    format_large,
    format_rounded,
    format_sampled_chance,
    format_year,
    parse_amount,
    typed_amount,
)


@pytest.mark.parametrize(
    ("chance", "runs", "text"),
    [
        (0, 1000, "under 1%"),
        (1, None, "over 99%"),
        (0.009, 1000, "under 1%"),
        (0.01, 1000, "1%"),
        (0.294, 1000, "29%"),
        (0, 50, "under 6%"),
        (1, 100, "over 97%"),
    ],
)
def test_a_sample_never_shows_certainty(chance, runs, text):
    assert format_sampled_chance(chance, runs) == text


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((30078, 24310, 37770), "about 30,000 (24,000 to 38,000)"),
        ((30078, 29911, 30240), "about 30,100 (29,900 to 30,200)"),
        ((12.4, 3.2, 9100), "about 12 (3.2 to 9,100)"),
        ((467, 4.3, 1.9e6), "about 470 (4.3 to 1.9 million)"),
        ((1e-9, 1e-12, 212), "0 (0 to 210)"),
        ((0.0312, 0.0207, 0.0449), "about 0.031 (0.021 to 0.045)"),
        ((-1122, -1530, 40), "about −1,100 (−1,500 to 40)"),
        ((6.088e6, 5.1e6, 7.24e6), "about 6.1 million (5.1 million to 7.2 million)"),
        ((1122, 1122, 1122), "about 1,100"),
        ((0.4, 0.1, 2.6, 0), "0 (0 to 3)"),
        ((2033.7, 2031.2, math.inf, None, True), "about 2033 (2031 to never)"),
    ],
)
def test_a_figure_is_rounded_to_what_its_range_supports(figures, text):
    assert format_estimate(*figures) == text


def test_rounding_moves_a_figure_by_no_more_than_a_quarter_of_its_range():
    rng = random.Random(1)
    for _ in range(500):
        low = 10 ** rng.uniform(-2, 4)
        high = low * (1 + 10 ** rng.uniform(-2, 1.5))
        value = rng.uniform(low, high)
        assert abs(float(format_rounded(value, low, high).replace(",", "")) - value) <= (high - low) / 4


def test_a_year_has_no_separator():
    assert [format_year(time) for time in (2008, 2033.9, 7.26, math.inf)] == ["2008", "2033", "7.3", "never"]


def test_an_axis_of_billions_goes_on_in_trillions():
    assert [format_large(value) for value in (5e11, 1e12, 2.5e12)] == ["500 billion", "1 trillion", "2.5 trillion"]


def test_only_a_certainty_is_written_as_one():
    chances = (0, 0.005, 0.0051, 0.9949, 0.995, 1)
    assert [format_chance(chance) for chance in chances] == ["0%", "<1%", "1%", "99%", ">99%", "100%"]


def test_an_amount_is_read_only_if_it_has_one_reading():
    for text in ("1200000", "1,200,000", "1 200 000", "1.200.000", "1.200.000,00", "1 200 000,00", "1'200'000"):
        assert parse_amount(text) == 1_200_000
    for value in (0.125, 1.5, 12.345, 1234.567):
        assert parse_amount(typed_amount(value)) == value
    with pytest.raises(InputError, match=r"Type 900000 if the point marks thousands, or else 900\."):
        parse_amount("900.000")
    with pytest.raises(InputError, match="Use a point for decimals"):
        parse_amount("12,5")
    with pytest.raises(InputError, match=r"is not a number\.$"):
        parse_amount("900,000 cows")


def test_a_sum_is_read_as_it_is_written():
    assert [parse_amount(text) for text in ("25 million", "4.1 Million", "1.250 billion")] == [25e6, 4.1e6, 1.25e9]
    for text in ("million", "2,5 million", "1e305 trillion"):
        with pytest.raises(InputError):
            parse_amount(text)
