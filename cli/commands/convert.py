from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ...engine.errors import InputError
from ..options import CaseOptions, NetworkName, grouped, opened
from ..output import progress_bar, save, warn

if TYPE_CHECKING:
    from ...engine.simulation.case import Case
    from ...engine.study.study import Study

Source = Annotated[str, Argument(metavar="IN", help="A study, a model or a network file.", show_default=False)]
Target = Annotated[Path, Argument(metavar="OUT", help="Its extension sets the format.", show_default=False)]


@grouped
def command(source: Source, target: Target, options: CaseOptions, network: NetworkName = None) -> None:
    """Write a study as .toml or .xmile, or a network as .bif, .xmlbif, .net, .xdsl or .dne."""
    from ...bbn.files import NETWORK_FORMATS, is_network_file, network_format, read_network, write_network
    from ...engine.formats.files import extension

    if is_network_file(source):
        network_format(target)
        if options.given or network:
            raise InputError("a network file holds one network and no model, so it takes no options.", file=source)
        filled = read_network(Path(source).expanduser())
        warn([*filled.warnings, *write_network(filled, target)])
        return
    kind = network_format(target) if is_network_file(target) else extension(target, ("toml", "xmile", *NETWORK_FORMATS))
    if network and kind not in NETWORK_FORMATS:
        raise InputError(f"this is for a network file, and {target.name} is a study.", "--network")
    with opened(source, options) as (study, case):
        if kind == "toml":
            _write_toml(study, case if options.given else None, source, target)
        elif kind == "xmile":
            from ...engine.formats.xmile.writer import write_xmile
            from ...graphics.diagram.stock_flow import Diagram

            warn(write_xmile(study, target, case, Diagram(study).positions))
        else:
            from ...bbn.answers import prepare
            from ...bbn.blueprint import network_name

            with progress_bar("Filling the network") as progress:
                filled = prepare(study, network_name(study, network), case, progress)[1]
            warn([*filled.warnings, *write_network(filled, target)])


def _write_toml(study: "Study", case: "Case | None", source: str, target: Path) -> None:
    """Write the study. A case that the options ask for becomes its baseline."""
    from ...engine.study.study import BASELINE

    if case:
        baseline = {
            "title": case.title,
            "set": dict(case.values),
            "policy": dict(case.policy),
            "plans": dict(case.plans),
        }
        study = study.replace(time=case.time) if case.time != study.time else study
        if case.named:
            study = study.with_entry("scenarios", BASELINE, {key: value for key, value in baseline.items() if value})
    save(study, source, target)
