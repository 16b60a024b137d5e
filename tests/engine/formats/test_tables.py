import json
import sys

import pytest

from kifaru.engine.formats.data.reading import flags
from kifaru.engine.formats.data.table import read_table
from kifaru.engine.formats.data.times import is_calendar
from kifaru.engine.formats.spreadsheets import sheet_of_text
from kifaru.engine.formats.tables import Table, write_table


def test_json_keeps_columns_that_share_a_heading(tmp_path):
    write_table(Table("Herds", ["Rhinos", "Rhinos"], [[1], [2]]), path := tmp_path / "herds.json")
    assert json.loads(path.read_bytes()) == {"Rhinos": [1], "Rhinos (2)": [2]}


@pytest.mark.parametrize(("platform", "typed"), [("linux", "'Park!=Tembo'"), ("win32", '"Park!=Tembo"')])
def test_advice_is_quoted_for_the_users_shell(monkeypatch, platform, typed):
    monkeypatch.setattr(sys, "platform", platform)
    assert flags("--where", ["Park!=Tembo"]) == f"--where {typed}"


def read(text):
    return read_table([sheet_of_text(text.replace("|", "\n"))])


def test_a_park_whose_name_begins_as_a_months_does_is_no_date():
    table = read("Species,Marakele 2015,Marakele 2016,Augrabies 2015,Augrabies 2016|Rhino,40,42,100,110")
    assert table.time.tolist() == [2015, 2016]
    assert [values.tolist() for values in table.series.values()] == [[40, 42], [100, 110]]
    assert list(read("Year,Mara 01,Mara 02|2015,4,50|2016,5,60").series) == ["Mara 01", "Mara 02"]
    assert all(map(is_calendar, ["Mar 2015", "3 March 2015", "Sept. 2015", "Augustus 2015", "mars 2015", "JUNI 15"]))


def test_times_with_three_decimals_are_years_only_if_they_look_like_them():
    assert read("time,x|1.000,4|1.500,5|2.000,6").time.tolist() == [1, 1.5, 2]
    assert read("Jahr;x|2.005;4|2.006;5").time.tolist() == [2005, 2006]
