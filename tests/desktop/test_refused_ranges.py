import pytest


@pytest.mark.parametrize("leave", ["another page", "another edit"])
def test_results_are_never_shown_as_those_of_a_refused_range(qtbot, window, settle, leave):
    page = window.show_page("uncertainty")
    page.editor.add.choose("fine")
    page.editor.runs.setValue(100)
    settle(window)
    low = page.editor.rows[-1].boxes[0]
    low.selectAll()
    qtbot.keyClicks(low, "900000\r")
    assert page.editor.notice.isVisible() and page.fan.is_stale and low.text() == "900000"
    if leave == "another page":
        window.show_page("what_if")
        window.show_page("uncertainty")
    else:
        page.editor.runs.setValue(200)
    settle(window)
    assert page.editor.rows[-1].boxes[0].text() == "0" and not (page.editor.notice.isVisible() or page.fan.is_stale)


def test_the_next_number_can_make_a_refused_range_right(qtbot, window, settle):
    page = window.show_page("uncertainty")
    page.editor.add.choose("fine")
    page.editor.runs.setValue(100)
    for box, text in zip(page.editor.rows[-1].boxes, ("200000\r", "300000\r"), strict=True):
        box.selectAll()
        qtbot.keyClicks(box, text)
    settle(window)
    assert page.editor.stated.vary_policy["fine"] == "uniform(200000, 300000)" and not page.fan.is_stale
