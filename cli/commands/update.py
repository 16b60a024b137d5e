from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...engine.errors import InputError
from ..assessment import answers_as_options, read_records
from ..data_options import DataOptions
from ..options import StudyName, grouped, number
from ..output import check_output, progress_bar, save

Counts = Annotated[Path | None, Argument(metavar="[COUNTS]", help="A table with the new years.", show_default=False)]
Year = Annotated[int | None, Option("--year", metavar="YEAR", help="Of the figures given; by default the next.")]
Count = Annotated[str | None, Option("--counted", metavar="N", help="The herd at that year's end.")]
Poached = Annotated[str | None, Option("--poached", metavar="N", help="The carcasses found in that year.")]
Arrived = Annotated[str | None, Option("--brought-in", metavar="N", help="The animals brought in that year.")]
Removed = Annotated[str | None, Option("--moved-out", metavar="N", help="The animals moved out that year.")]
Saved = Annotated[Path | None, Option("--output", "-o", metavar="STUDY", help="By default the study's own file.")]


@grouped
def command(
    source: StudyName,
    reading: DataOptions,
    counts: Counts = None,
    year: Year = None,
    counted: Count = None,
    poached: Poached = None,
    brought_in: Arrived = None,
    moved_out: Removed = None,
    output: Saved = None,
) -> None:
    """Add a year's count to a study of one reserve, fit it again, and say what changed."""
    from ...analyses.assessment.records import merged
    from ...analyses.assessment.updating import answers_of, reassess
    from ...engine.formats.studies import in_file, load_study, study_path
    from ...engine.study.assessment import YearRecord
    from ...resources import bundled_studies

    study = load_study(source)
    if output is None and study_path(source) in bundled_studies().values():
        raise InputError("a bundled study cannot be changed. Name a file for your copy.", "--output")
    check_output(output := output or study_path(source), ("toml",))
    with in_file(source):
        given = answers_of(study)
    typed = {"count": counted, "poached": poached, "brought_in": brought_in, "moved_out": moved_out}
    options = ("--counted", "--poached", "--brought-in", "--moved-out")
    figures = {
        key: number(option, text)
        for option, (key, text) in zip(options, typed.items(), strict=True)
        if text is not None
    }
    if not (counts or figures):
        raise InputError("there is nothing to add. Give a table of counts, or --counted.")
    records = merged(given.records, read_records(counts, reading, needs_count=False) if counts else ())
    if figures:
        records = merged(records, [YearRecord.read({"year": year or records[-1].year + 1, **figures})])
    with answers_as_options(counts), progress_bar("Fitting") as progress:
        result = reassess(study, given.replace(records=records), progress)
    save(result.study, source, output)
    print(*result.summary, sep="\n")
