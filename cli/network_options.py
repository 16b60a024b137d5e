"""Findings on the command line, and a network file answered under them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..engine.errors import InputError, located
from .options import OptionGroup, number, pairs
from .output import warn

if TYPE_CHECKING:
    from ..bbn.answers import Answer, Choices, Likelihoods
    from ..bbn.network import Network


@dataclass(frozen=True)
class FindingOptions(OptionGroup):
    do: Annotated[list[str] | None, Option("--do", metavar="NODE=VALUE", help="Set a network's node.")] = None
    given: Annotated[list[str] | None, Option("--given", metavar="NODE=STATE", help="Observe a network's node.")] = None
    likelihood: Annotated[
        list[str] | None,
        Option("--likelihood", metavar="NODE=A,B", help="An uncertain finding: how likely it is in each state."),
    ] = None
    retract: Annotated[bool, Option("--retract", help="Leave out the findings that a network file has saved.")] = False

    def parsed(self) -> tuple["Choices", "Choices", "Likelihoods"]:
        weights = {
            node: [number(f"--likelihood {node}", weight) for weight in text.split(",")]
            for node, text in pairs("--likelihood", self.likelihood).items()
        }
        return pairs("--do", self.do), pairs("--given", self.given), weights

    def applies(self, source: str) -> bool:
        """Say whether the source is a network file. Findings are refused for any other."""
        from ..bbn.files import is_network_file

        if not is_network_file(source) and self != FindingOptions():
            raise InputError("--do, --given, --likelihood and --retract are for a network file. For a study, use ask.")
        return is_network_file(source)

    def with_saved(self, network: "Network") -> tuple["Choices", "Choices", "Likelihoods"]:
        """Return the findings given here, with the file's saved findings at the other nodes."""
        from ..bbn.answers import saved_findings

        do, given, weights = self.parsed()
        named = {network.find(text) for text in (*do, *given, *weights)}
        saved: list[dict[str, Any]] = [
            {name: finding for name, finding in part.items() if not self.retract and name not in named}
            for part in (*saved_findings(network), network.likelihoods)
        ]
        if kept := [f"{name} = {finding}" for part in saved for name, finding in part.items()]:
            warn([f"The file's saved findings hold: {', '.join(kept)}. --retract leaves them out."])
        return {**saved[0], **do}, {**saved[1], **given}, {**saved[2], **weights}

    def ask_file(self, source: str, *unused: OptionGroup, live: bool = True) -> "Answer":
        """Read and answer a network file. Any option that is set in the `unused` groups is refused."""
        from ..bbn.answers import query
        from ..bbn.files import read_network

        refuse_options(source, *unused)
        network = read_network(Path(source).expanduser())
        with located(file=source):
            return query(network, *self.with_saved(network), live)


def refuse_options(source: str, *groups: OptionGroup) -> None:
    """Raise an InputError for the first option given in these groups, since a network file takes none of them."""
    for group in groups:
        for key, value in vars(group).items():
            if value != getattr(type(group)(), key):
                option = "--from" if key == "policy_from" else f"--{key.replace('_', '-')}"
                cause = f"a network file has no model, so it takes no {option}. Use --do to set a node."
                raise InputError(cause, file=source)
