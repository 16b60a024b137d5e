import pytest

from kifaru.desktop.pages import PAGES


@pytest.mark.parametrize("file", ["SIR/SIR.mdl", "bpowers-hares_and_lynxes_modules/model.stmx"])
def test_every_page_takes_an_imported_model(shared, open_window, settle, messages, file):
    window = open_window(shared / "sd-suite" / "samples" / file)
    errors = {}
    for name in PAGES:
        page = window.show_page(name)
        settle(window)
        if page.notice.isVisible() and page.notice.property("role") == "error":
            errors[name] = page.notice.text()
    assert (errors, messages) == ({}, [])
    assert "Figure 1." in window.pages["report"].preview.accessibleDescription()
    assert "could not be worked out" not in window.pages["report"].preview.accessibleDescription()
