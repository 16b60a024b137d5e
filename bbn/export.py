"""A network as a pgmpy model, for scripts."""

from os import PathLike
from pathlib import Path
from typing import Any

from ..engine.errors import located
from ..engine.formats.studies import load_study
from ..engine.study.study import Study
from .answers import Answer, ask, query
from .files import is_network_file, read_network
from .inference import to_pgmpy
from .network import intervened


def pgmpy_model(source: str | PathLike[str] | Study | Answer) -> Any:
    """Make a `DiscreteBayesianNetwork` of a network file, of a study's first network, or of an answer's network.

    Each decision has its best policy for a table, and a node that the answer sets is sure of its state. Utilities and
    observations are left out. `model.graph["warnings"]` lists what the tables rest on.
    """
    if isinstance(source, Answer | Study):
        answer = source if isinstance(source, Answer) else ask(source)
    elif is_network_file(path := Path(source).expanduser()):
        with located(file=str(path)):
            answer = query(read_network(path), {}, {}, live=True)
    else:
        answer = ask(load_study(str(source)))
    model = to_pgmpy(intervened(answer.solved, answer.do), named=True)
    model.graph["warnings"] = list(answer.warnings)
    return model
