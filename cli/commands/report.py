from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ...engine.errors import InputError, located, pick
from ..network_commands import report_network
from ..network_options import FindingOptions
from ..options import CaseOptions, OptionGroup, StudyName, grouped, names, numbers, opened
from ..output import check_output, progress_bar, warn

if TYPE_CHECKING:
    from ...engine.study.study import Study

File = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help=".pdf, .docx, .html or .xlsx.")]
Folder = Annotated[
    Path | None, Option("--charts", metavar="FOLDER", help="Write every figure, its data and the captions.")
]


@dataclass(frozen=True)
class BriefOptions(OptionGroup):
    scenarios: Annotated[str | None, Option("--scenarios", metavar="A,B", help="The policies to compare.")] = None
    sections: Annotated[
        str | None, Option("--sections", metavar="A,B", help="What follows page one; '' for nothing.")
    ] = None
    title: Annotated[str | None, Option("--title", metavar="TEXT", help="By default the study's.")] = None
    remarks: Annotated[str | None, Option("--remarks", metavar="TEXT", help="Your own words for page one.")] = None
    author: Annotated[str | None, Option("--author", metavar="NAME", help="Who wrote it, for page one.")] = None
    annex: Annotated[bool, Option("--annex", help="Add the technical annex: every other section.")] = False
    paper: Annotated[str | None, Option("--paper", metavar="SIZE", help="a4 or letter.")] = None
    seed: Annotated[int | None, Option("--seed", metavar="S", min=0, help="By default the study's.")] = None

    def applied(self, study: "Study") -> "Study":
        from ...analyses.registry import SECTION_TITLES
        from ...report.adjusting import with_seed

        given: dict[str, Any] = {"title": self.title, "remarks": self.remarks, "author": self.author}
        given |= {"annex": True} if self.annex else {}
        for key, kind, known in (
            ("scenarios", "scenario", study.all_scenarios),
            ("sections", "section", SECTION_TITLES),
        ):
            if (text := getattr(self, key)) is not None:
                with located(f"--{key}"):
                    given[key] = [pick(kind, name, {choice: choice for choice in known}) for name in names(text)]
        if self.paper is not None:
            with located("--paper"):
                given["paper"] = pick("paper size", self.paper.lower(), {"a4": "a4", "letter": "letter"})
        study = study.replace(brief=study.brief.replace(**{k: v for k, v in given.items() if v is not None}))
        return study if self.seed is None else with_seed(study, self.seed)


def _command_line(source: str, output: Path | None, *groups: CaseOptions | BriefOptions) -> str:
    """Return the command that writes this brief again. It names no folders, since a brief is passed on."""
    from ...engine.command_line import command_line

    words = ["kifaru", "report", Path(source).name]
    for key, value in (item for group in groups for item in asdict(group).items()):
        if isinstance(value, bool):
            words += [f"--{key}"] * value
            continue
        for argument in [] if value is None else value if isinstance(value, list) else [value]:
            words += ["--from" if key == "policy_from" else f"--{key}", str(argument)]
    return command_line([*words, "-o", output.name if output else "brief.pdf"])


@grouped
def command(
    source: StudyName,
    options: CaseOptions,
    own: BriefOptions,
    findings: FindingOptions,
    output: File = None,
    charts: Folder = None,
) -> None:
    """Write a policy brief.

    --set and the time options hold for every policy. --scenario and --policy choose the one that the brief dwells on.
    """
    from ...report.adjusting import OWN_POLICY, with_own_policy, with_settings
    from ...report.compose import compose, with_every_table
    from ...report.writers.files import BRIEF_FORMATS, write_brief, write_charts

    if output is None and charts is None:
        raise InputError("say where the brief goes, as in -o brief.pdf.")
    check_output(output, BRIEF_FORMATS)
    if findings.applies(source):
        answer = findings.ask_file(source, options, replace(own, title=None, remarks=None, paper=None))
        return report_network(answer, own.title, own.remarks, own.paper, output, charts)
    with opened(source, options) as (study, _), progress_bar("Writing the brief") as progress:
        common, focus = replace(options, scenario=None, policy=None), options.scenario
        study = own.applied(with_settings(study, common.case(study)) if common.given else study)
        if options.policy:
            study = with_own_policy(study, study.case(focus, policy=numbers("--policy", options.policy)))
            focus = OWN_POLICY
        study = with_every_table(study) if output and output.suffix.lower() == ".xlsx" else study
        document = compose(study, _command_line(source, output, options, own), focus, progress)
        warnings = write_brief(document, output, progress) if output else []
        warnings += write_charts(document, charts, progress) if charts else []
    warn(warnings)
