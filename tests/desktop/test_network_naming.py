"""A network file's title, folder and brief."""

from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtWidgets import QFileDialog

from kifaru.analyses.network.file_brief import network_brief
from kifaru.bbn.answers import query
from kifaru.bbn.editing import add_node
from kifaru.bbn.files import read_network, write_network
from kifaru.desktop.widgets.file_dialogs import last_folder
from kifaru.graphics.blocks import Tabulated

NETWORKS = Path(__file__).parents[1] / "bbn" / "networks"
PATROL = NETWORKS / "survey_then_patrol.dne"


def test_a_new_network_takes_its_files_name(window, do, save_as, tmp_path):
    page = do(window.show_page, "network")
    do(page.holder.new)
    do(page.file.edit, add_node(page.file.network, "chance", (0, 0))[0])
    save_as(path := tmp_path / "night_patrol.dne")
    assert do(page.file.save) and not page.file.modified and 'title = "Night patrol"' in path.read_text()
    do(page.file.undo)
    assert page.file.network.title == "Night patrol"
    do(page.file.redo)
    assert "Night patrol" in do(window.show_page, "report").preview.accessibleDescription()


def test_a_file_saved_untitled_opens_under_its_name(tmp_path):
    write_network(replace(read_network(PATROL), title="My network"), path := tmp_path / "patrol.dne")
    assert read_network(path).title == "Patrol"


def test_save_as_starts_at_the_open_file(window, do, monkeypatch):
    offered = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given: offered.append(given[2]) or ("", ""))
    do(window.open, str(PATROL))
    window.page.file.save_as()
    assert offered == [str(PATROL)] and last_folder() == PATROL.parent.resolve()


@pytest.mark.parametrize("path", [PATROL, NETWORKS / "weighted_utilities.xdsl"])
@pytest.mark.parametrize("decided", [False, True])
def test_the_brief_lists_every_utility(path, decided):
    network = read_network(path)
    made = {name: node.states.labels[0] for name, node in network.nodes.items() if decided and node.kind == "decision"}
    blocks = [one for one in network_brief(query(network, made, {}, live=True)) if isinstance(one, Tabulated)]
    for utility in network.utilities.values():
        [block] = [one for one in blocks if one.caption.startswith(f"The utility “{utility.title}”")]
        values = [float(row[-1].replace(",", "").replace("\N{MINUS SIGN}", "-")) for row in block.texts()[1:]]
        assert values == utility.table.ravel().tolist() and ("weight" in block.caption) == (utility.weight != 1)
