from dataclasses import replace
from pathlib import Path

import pytest

from kifaru.bbn.files import read_network, write_network
from kifaru.bbn.network import Carried

SOURCE = Path(__file__).parent / "networks" / "shared_drivers.bif"
HEADERS = {"dne": "// By a colleague\n/* in 2005 */\n", "bif": "// By a colleague\n", "net": "% By a colleague\n"}


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("kind", ["dne", "net", "bif", "xdsl", "xmlbif"])
def test_a_file_keeps_its_name_its_opening_comments_and_its_line_ends(tmp_path, kind, end):
    network, path = replace(read_network(SOURCE), title="Drivers", carried=Carried()), tmp_path / f"theirs.{kind}"
    write_network(network, path)
    text = path.read_text(encoding="utf-8").replace("Drivers", "their_net", 1)
    path.write_bytes((HEADERS.get(kind, "") + text).replace("\n", end).encode())
    write_network(read_network(path), path)
    saved = path.read_bytes().decode()
    assert read_network(path).carried.name == "their_net" and saved.count("DNET-1") == (kind == "dne")
    assert saved.startswith(HEADERS.get(kind, "").replace("\n", end))
    assert saved.count("\r") == saved.count("\n") * (end != "\n")
    write_network(read_network(path), other := tmp_path / ("other.net" if kind == "dne" else "other.dne"))
    assert b"colleague" not in other.read_bytes() and read_network(other).nodes.keys() == network.nodes.keys()
