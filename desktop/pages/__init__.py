"""One folder for each page. Its `page.py` has a function `create`, and is imported when the page is first shown."""

# Each page's folder and title, under what the user is doing.
GROUPS = {
    "Ask": {
        "what_if": "What-if",
        "risk": "Risk",
        "network": "Network",
        "decide": "Decide",
        "optimise": "Best plan",
        "report": "Brief",
    },
    "Evidence": {
        "calibrate": "Data and fit",
        "uncertainty": "Uncertainty",
        "figures": "Figures",
    },
    "Model": {
        "editor": "Model",
        "stability": "Long run",
        "validate": "Checks",
    },
}
PAGES = {name: title for pages in GROUPS.values() for name, title in pages.items()}

# The page that takes a file which is not a study, by its extension.
FILE_PAGES = {
    **dict.fromkeys(("csv", "tsv", "txt", "xlsx", "xls", "ods"), "calibrate"),
    **dict.fromkeys(
        ("dne", "xdsl", "net", "bif", "neta", "dnet", "hugin", "xmlbif", "bifxml", "xml", "gz", "cas"), "network"
    ),
}


def extensions_for(page: str) -> list[str]:
    return [extension for extension, taker in FILE_PAGES.items() if taker == page]
