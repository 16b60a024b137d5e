"""Results to standard output or a file; warnings and progress to standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.progress import Progress, silent

if TYPE_CHECKING:
    from ..engine.formats.tables import Table
    from ..engine.study.study import Study


def warn(warnings: Iterable[str]) -> None:
    """Print each warning once, on standard error."""
    for warning in dict.fromkeys(warnings):
        print(f"warning: {warning}", file=sys.stderr)


def check_output(path: Path | None, formats: tuple[str, ...] = ("csv", "xlsx", "json")) -> None:
    """Refuse a file name that cannot work before the work is done, not after."""
    from ..engine.errors import InputError
    from ..engine.formats.files import extension
    from ..engine.formats.inputs import plan_output

    if path is not None:
        extension(path, formats)
        plan_output(path)
        if not path.parent.is_dir():
            raise InputError(f'the file cannot be written: there is no folder "{path.parent}".', file=str(path))


def check_table_or_image(path: Path | None) -> None:
    from ..engine.formats.tables import TABLE_FORMATS
    from ..graphics.printing.export import IMAGE_FORMATS

    check_output(path, (*TABLE_FORMATS, *IMAGE_FORMATS))


def image_file(path: Path | None) -> Path | None:
    """Return the path if it asks for a chart in place of the numbers."""
    from ..graphics.printing.export import IMAGE_FORMATS

    return path if path and path.suffix.lower()[1:] in IMAGE_FORMATS else None


def emit_csv(table: "Table", path: Path | None) -> None:
    """Write a table to a file or, with no path, print it as CSV."""
    from ..engine.formats.tables import print_csv, write_table

    if path is None:
        print_csv(table, sys.stdout)
    else:
        write_table(table, path)


def emit(table: "Table", data: Any, as_json: bool, path: Path | None, numbers: "Table | None" = None) -> None:
    """Print a result, or write it to a file.

    `table` is for reading, `data` for JSON, and `numbers`, if it differs from `table`, for a spreadsheet.
    """
    from ..engine.formats.files import write_bytes
    from ..engine.formats.tables import to_json, write_table

    if path is not None and path.suffix.lower() == ".json":
        write_bytes(path, to_json(data).encode())
    elif path is not None:
        write_table(table if numbers is None else numbers, path)
    elif as_json:
        sys.stdout.write(to_json(data))
    else:
        print_table(table)


def print_table(table: "Table") -> None:
    """Print a table in aligned columns, leaving out those that are empty."""
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    from ..engine.numbers import format_number

    used = [index for index, column in enumerate(table.columns) if any(cell not in (None, "") for cell in column)]
    grid = Grid(box=None, pad_edge=False)
    for index in used:
        grid.add_column(Text(table.headers[index]), overflow="fold")
    for row in table.rows():
        cells = [row[index] for index in used]
        grid.add_row(*(Text(c if isinstance(c, str) else "" if c is None else format_number(c, 6)) for c in cells))
    # In a pipe or a file each row keeps to one line, for the script that reads it.
    console = Console(width=None if sys.stdout.isatty() else 100_000)
    with console.capture() as captured:
        console.print(grid)
    for line in captured.get().splitlines():
        print(line.rstrip())


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yield a progress function that draws a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


def save(study: "Study", source: str, path: Path) -> None:
    """Write a study, keeping the comments and layout of the file that it came from."""
    from ..engine.formats.files import decode, read_bytes
    from ..engine.formats.saving import save_study
    from ..engine.formats.studies import MAX_STUDY_BYTES, study_path

    origin = study_path(source)
    original = decode(read_bytes(origin, MAX_STUDY_BYTES)) if origin.suffix.lower() == ".toml" else None
    save_study(study, path, original)
