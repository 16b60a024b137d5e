from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...engine.errors import InputError
from ..data_options import DataOptions
from ..options import Output, grouped
from ..output import check_output, emit_csv, save

File = Annotated[Path, Argument(metavar="FILE", help="A CSV, TSV, XLSX, XLS or ODS file.", show_default=False)]
Into = Annotated[str | None, Option("--study", metavar="STUDY", help="Match the columns to this study's variables.")]
Save = Annotated[Path | None, Option("--save", metavar="FILE", help="Write that study, with the data in it.")]


@grouped
def command(file: File, reading: DataOptions, source: Into = None, saved: Save = None, output: Output = None) -> None:
    """Print a table of data as it was understood, as plain CSV."""
    from ...engine.formats.studies import load_study

    check_output(output)
    check_output(saved, ("toml",))
    if not source and (saved or reading.match):
        raise InputError("name the study too, with --study.", "--save" if saved else "--match")
    study = load_study(source) if source else None
    table = reading.read(file, study)
    if source and study:
        study, _ = reading.store(study, table, file)
        if saved:
            save(study, source, saved)
    emit_csv(table.table(), output)
