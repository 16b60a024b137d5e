import json
import sys

import pytest

from kifaru.engine.formats.data.reading import flags
from kifaru.engine.formats.tables import Table, write_table


def test_json_keeps_columns_that_share_a_heading(tmp_path):
    write_table(Table("Herds", ["Rhinos", "Rhinos"], [[1], [2]]), path := tmp_path / "herds.json")
    assert json.loads(path.read_bytes()) == {"Rhinos": [1], "Rhinos (2)": [2]}


@pytest.mark.parametrize(("platform", "typed"), [("linux", "'Park!=Tembo'"), ("win32", '"Park!=Tembo"')])
def test_advice_is_quoted_for_the_users_shell(monkeypatch, platform, typed):
    monkeypatch.setattr(sys, "platform", platform)
    assert flags("--where", ["Park!=Tembo"]) == f"--where {typed}"
