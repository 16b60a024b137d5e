"""What a brief rests on, in a few paragraphs: the model, what is uncertain or assumed, and the sources."""

from collections.abc import Iterator
from importlib.metadata import version

from ..analyses.decision.price_text import price_sentences
from ..analyses.trials import input_titles
from ..analyses.uncertainty.section import uncertainty_of
from ..analyses.what_if.comparison import Comparison
from ..engine.phrases import listed, mid_sentence
from ..engine.study.study import BASELINE
from ..graphics.blocks import Paragraph
from .blocks import BriefBlock, Item

_MOST_NAMED = 10
_BASES = {
    "assumed": "Assumed, and not measured",
    "illustrative": "Only illustrative",
    "calibrated": "Chosen to match a known result",
}


def basis(comparison: Comparison, command: str) -> Iterator[BriefBlock]:
    """Yield what the brief rests on, and the command that makes it again."""
    study, model, case = comparison.study, comparison.study.model, comparison.case(BASELINE)
    yield from [Item("The model", study.description)] if study.description else []
    if sampling := comparison.sampling(case):
        varied = [mid_sentence(title) for title in input_titles(case, sampling.varied).values()]
        said = f"Each of the {sampling.runs:,} simulated futures has its own "
        said += f"{listed(varied, _MOST_NAMED)}" * bool(varied) + ", and its own " * bool(varied and model.is_random)
        said += (
            "luck" * model.is_random + ". " + "Every policy faces the same futures. " * (len(comparison.colours) > 1)
        )
        yield Item("Treated as uncertain", f"{said}{uncertainty_of(comparison).description}".strip())
    if comparison.advice and (prices := price_sentences(comparison.advice.ranking.choice)):
        yield Item("Prices", " ".join(prices))
    used = comparison.advice.ranking.choice.assumed if comparison.advice else model.parameters
    for kind, heading in _BASES.items():
        if titles := [model.title(name) for name in used if model.parameters[name].basis == kind]:
            yield Item(heading, f"{listed([titles[0], *map(mid_sentence, titles[1:])], _MOST_NAMED)}.")
    sources = [study.citation, *(series.source for series in study.data.values())]
    if named := [source.strip() for source in dict.fromkeys(sources) if source.strip()]:
        yield Item("Sources", " ".join(f"{source.rstrip('.')}." for source in named[:4]))
    annex = "" if comparison.in_detail else " Its technical annex gives every equation, value and check."
    yield Item("Checking it", f"This brief was made with Kifaru {version('kifaru')}.{annex} To make it again:")
    yield Paragraph(command, "code")
