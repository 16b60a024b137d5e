"""The options that say how a table of cases is read, for `ask` and `learn`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .data_options import DataOptions
from .options import OptionGroup, pairs

if TYPE_CHECKING:
    from ..bbn.cases import Cases
    from ..bbn.network import Network


@dataclass(frozen=True)
class CaseTableOptions(OptionGroup):
    match: Annotated[
        list[str] | None, Option("--match", metavar="COLUMN=NODE", help="The node that a column of cases gives.")
    ] = None
    where: Annotated[
        list[str] | None, Option("--where", metavar="COLUMN=VALUE", help="Use only the cases with this value.")
    ] = None
    sheet: Annotated[str, Option("--sheet", metavar="NAME", help="The sheet of cases, by name or number.")] = ""
    decimal: Annotated[str, Option("--decimal", metavar="MARK", help="The decimal mark: point or comma.")] = ""
    gap: Annotated[list[str] | None, Option("--gap", metavar="TEXT", help="Another way of writing a gap.")] = None
    delimiter: Annotated[str, Option("--delimiter", metavar="NAME", help="comma, semicolon, tab, bar or space.")] = ""
    encoding: Annotated[str, Option("--encoding", metavar="NAME", help="A text file's encoding, as in cp1250.")] = ""

    def read(self, path: Path, network: "Network") -> "Cases":
        from ..bbn.cases import load_cases

        table = DataOptions(
            sheet=self.sheet, where=self.where, decimal=self.decimal, gap=self.gap, delimiter=self.delimiter
        )
        options, matches = table.options(), pairs("--match", self.match)
        return load_cases(path.expanduser(), network, options, matches, self.encoding, table.separator())
