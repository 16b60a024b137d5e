from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from ...engine.errors import InputError
from ..options import CaseOptions, grouped, opened, refuse_other_kinds

Source = Annotated[str | None, Argument(metavar="[STUDY]", help="A bundled study's name, or a file.")]


@grouped
def command(options: CaseOptions, source: Source = None) -> None:
    """Open the window."""
    from ...desktop.launch import launch
    from ...desktop.pages import FILE_PAGES
    from ...resources import FLAGSHIP

    case = file = None
    # A fault in what was typed belongs in the terminal, before any window opens.
    if source and Path(source).suffix.lower()[1:] in FILE_PAGES:
        if not Path(source).is_file():
            raise InputError("there is no such file.", file=source)
        source, file = None, source
    if options.given:
        with opened(source or FLAGSHIP, options) as (_, case):
            pass
    elif source:
        from ...engine.formats.studies import load_study

        refuse_other_kinds(source)
        load_study(source, unfinished=True)
    raise Exit(launch(source or (FLAGSHIP if case else ""), case, file))
