import json

from kifaru.engine.formats.tables import Table, write_table


def test_json_keeps_columns_that_share_a_heading(tmp_path):
    write_table(Table("Herds", ["Rhinos", "Rhinos"], [[1], [2]]), path := tmp_path / "herds.json")
    assert json.loads(path.read_bytes()) == {"Rhinos": [1], "Rhinos (2)": [2]}
