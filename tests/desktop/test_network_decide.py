from pathlib import Path

PATROL = Path(__file__).parents[1] / "bbn" / "networks" / "survey_then_patrol.dne"


def test_decide_leads_to_the_advice_of_the_file_in_view(window, do):
    do(window.open, str(PATROL))
    page = window.page
    page.by_hand.setChecked(True)
    for origin in ("network", "report"):
        do(window.navigation.select, origin)
        do(window.navigation.select, "decide")
        assert window.page is page and page.decisions.isVisible() and "decide" not in window.pages
    do(page.holder.close)
    assert window.navigation.current == "network"


def test_the_studys_advice_points_to_that_of_an_open_file(window, do):
    do(window.open, str(PATROL))
    do(window.navigation.select, "what_if")
    do(window.navigation.select, "decide")
    assert window.page is window.pages["decide"] and PATROL.name in window.statusBar().currentMessage()
