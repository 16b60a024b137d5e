import pytest

from kifaru.analyses.assessment.answers import Answers
from kifaru.analyses.assessment.records import match_records, records_from
from kifaru.engine import InputError
from kifaru.engine.formats.data.table import read_table
from kifaru.engine.formats.spreadsheets import sheet_of_text
from kifaru.engine.study.assessment import Assessment, VitalRates


def answers(rows=((2023, 58, 2), (2024, 60, 1), (2025, 62, 3)), **others):
    records = [dict(zip(("year", "count", "poached", "brought_in"), row, strict=False)) for row in rows]
    return Answers(Assessment.read({"records": records, **others}))


def rates(**changes):
    usual = {"first_calf": 5, "calving_interval": 2, "survival": [(1, 0.8)], "cow_survival": 0.9, "last_age": 20}
    return {"species": "other", "rates": VitalRates(**usual | changes)}


@pytest.mark.parametrize(
    ("given", "key", "words"),
    [
        ({"rows": [(2024, 20), (2025, 18, 40)]}, "records", "40 were poached in 2025, which is more than lived"),
        ({"rows": [(2025, 4, 62)]}, "records", "62 were poached in 2025"),
        ({"rows": [(2024, 62), (2025, 620)]}, "records", "more than births can explain"),
        ({"rows": []}, "records", "at least one year"),
        ({"rows": [(2025, 4), (2025, 5)]}, "records", "2025 is there twice"),
        ({"rows": [(202, 4), (2025, 5)]}, "records", "from 202 to 2025"),
        ({"rows": [(2025, -4)]}, "records", "-4 in 2025"),
        ({"rows": [(2024, 3), (2025, 0)]}, "records", "count of 2025 is 0"),
        ({"rows": [(2015, 40), (2025, 62)], "capacity": 20}, "capacity", "far above a capacity of 20"),
        ({"area": 0}, "area", "above zero"),
        ({"years": 0}, "years", "1 to 100"),
        ({"budget": -1}, "budget", "below zero"),
        ({"species": "black-rino"}, "species", 'Did you mean "black-rhino"'),
        ({"currency": "KES", "dehorning_price": 5e4}, "ranger_price", "your own in KES"),
        ({"dehorned_today": 0.95}, "dehorn_share", "dehorned already"),
        (rates(first_calf=1), "first_calf", "plain trend"),
        (rates(calving_interval=0.3), "calving_interval", "plain trend"),
        (rates(cow_survival=95), "cow_survival", "100%"),
    ],
)
def test_what_cannot_be_is_refused_at_its_answer(given, key, words):
    with pytest.raises(InputError, match=words) as refusal:
        answers(**given)
    assert refusal.value.path == (key,)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"capacity": 55}, "above the capacity of 55"),
        ({"area": 50}, "above the 20 black rhinos that published densities allow"),
        ({"below": 80}, "already under the threshold of 80"),
        ({"budget": 500}, "500 USD a year buys none of the actions. The cheapest, dehorning, costs about 13,000"),
        ({"rows": [(2025, 8, 0)], "area": 450}, "one year only"),
        ({"rows": [(2024, 8), (2025, 8)], "area": 450}, "No carcasses"),
    ],
)
def test_what_is_doubtful_gets_one_warning(given, words):
    (warning,) = answers(**given).warnings()
    assert words in warning


@pytest.mark.parametrize(
    ("given", "brought_in", "words"),
    [
        # 60 km² hold 7 to 23.4, whose geometric mean is 12.8.
        ({"area": 60}, 4, "about 13 black rhinos (7 to 23). Bringing in 4 would take the herd to 12, near"),
        ({"area": 60, "brought_in": 10}, 10, "would take the herd to 18, past that limit"),
        ({"capacity": 15}, 7, "hold 15 black rhinos, give or take a fifth. Bringing in 7"),
        ({"capacity": 9}, 0, "Restocking is not compared"),
        ({"area": 15}, 0, "Restocking is not compared"),
        ({"area": 15, "brought_in": 2}, 2, "little room for restocking"),
        ({}, 4, "No area or capacity was given"),
    ],
)
def test_restocking_is_sized_to_the_room_and_crowding_is_stated(given, brought_in, words):
    small = answers([(2026, 8)], **given)
    assert small["brought_in"] == brought_in and words in next(small.warnings())
    assert ("restocking" in small.actions) == bool(brought_in)


def test_the_rangers_on_offer_are_no_more_than_the_budget_pays_for():
    extra = [answers(area=450, **given)["extra_rangers"] for given in ({}, {"budget": 1e5}, {"budget": 1e3})]
    assert extra == [6, 3, 6]
    assert answers(area=450, budget=2e6, budget_per="total", ranger_price=5e4)["extra_rangers"] == 2


def test_ordinary_answers_and_recorded_arrivals_pass_in_silence():
    assert not list(answers(area=450, budget=1e5).warnings())
    assert not list(answers([(2024, 10, 0), (2025, 41, 0, 30)]).warnings())


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("Count,Poached", {"count": "Count", "poached": "Poached"}),
        ("Rhinos poached,Black rhinos", {"count": "Black rhinos", "poached": "Rhinos poached"}),
        ("Natural deaths,Elephants", {"count": "Elephants"}),
        ("Black rhinos,White rhinos", {}),
        ("Population,Translocated out", {"count": "Population", "moved_out": "Translocated out"}),
    ],
)
def test_columns_are_matched_only_where_it_is_plain(headings, expected):
    assert match_records(read_table([sheet_of_text(f"Year,{headings}\n2024,1,2\n2025,3,4")])) == expected


def test_a_stated_match_wins_and_a_gap_is_not_a_zero():
    table = read_table([sheet_of_text("Year,Count,Aerial,Poached\n2024,1,20,\n2025,3,22,0")])
    first, second = records_from(table, match_records(table, {"aerial": "population"}))
    assert (first.count, first.poached, second.poached) == (20, None, 0)


def test_a_budget_does_not_limit_rangers_who_cost_nothing():
    given = {"rangers_today": 40, "budget": 60_000, "budget_per": "year"}
    assert [answers(**given, ranger_price=price)["extra_rangers"] for price in (None, 0)] == [2, 10]
