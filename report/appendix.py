"""All that a careful reader needs to check the brief, and to make it again."""

from collections.abc import Iterator
from importlib.metadata import version

from ..analyses.uncertainty.section import uncertainty_of
from ..analyses.what_if.comparison import Comparison
from ..engine.formats.tables import Cell, Table
from ..engine.montecarlo.designs import DESIGN_TITLES
from ..engine.numbers import format_quantity, format_time
from ..engine.study.study import Study
from ..engine.study.uncertainty import Uncertainty
from ..graphics.blocks import Block, Heading, Paragraph, Tabulated
from ..graphics.diagram.stock_flow import equation_text
from ..graphics.fonts import unit_label

_METHODS = {
    "difference": "as difference equations",
    "euler": "by Euler's method",
    "rk4": "by the fourth-order Runge-Kutta method",
    "adaptive": "by an adaptive solver",
    "stiff": "by a stiff solver",
}


def appendix(comparison: Comparison, command: str) -> Iterator[Block]:
    """Yield the brief's appendix: the assumptions, the equations and parameters, and the command that repeats it."""
    study, model = comparison.study, comparison.study.model
    if chosen := list(_assumptions(study, uncertainty_of(comparison))):
        yield Heading("Assumptions and calibrated choices", 2)
        yield from (Paragraph(text, "bullet") for text in chosen)
    yield Heading("Equations and parameters", 2)
    defined = [
        (n, equation_text(model, n), unit_label(v.unit))
        for n, v in model.variables.items()
        if n not in model.parameters
    ]
    if defined:
        yield Tabulated(
            Table.of_rows("Equations", ["Variable", "Definition", "Unit"], defined), "The model's equations."
        )
    if model.parameters:
        headers = ["Parameter", "Symbol", "Value", "Unit", "Basis", "Source"]
        exact: list[list[Cell]] = [
            [n, p.symbol, p.value, unit_label(p.unit), p.basis or "", p.source] for n, p in model.parameters.items()
        ]
        texts = [
            [*row[:2], format_quantity(p.value, p.unit, 7), *row[3:]]
            for row, p in zip(exact, model.parameters.values(), strict=True)
        ]
        yield Tabulated(
            Table.of_rows("Parameters", headers, texts),
            "The parameters and their sources.",
            Table.of_rows("Parameters", headers, exact),
        )
    sources = [
        study.citation,
        *(f"Data, {name}: {series.source}" for name, series in study.data.items() if series.source),
    ]
    if any(sources):
        yield Heading("Sources", 2)
        yield from (Paragraph(source, "bullet") for source in sources if source)
    yield Heading("Making this brief again", 2)
    time, ensemble = study.time, comparison.forecasts[0].ensemble
    said = (
        f"Made with Kifaru {version('kifaru')}. The model runs from {format_time(time.start)} "
        f"to {format_time(time.stop)} {_METHODS[time.method]}, with a step of {time.step:g}."
    )
    if ensemble:
        sampling = ensemble.sampling
        said += f" Sampling: {DESIGN_TITLES[sampling.design]}, {sampling.runs:,} runs, seed {sampling.seed}."
    yield Paragraph(f"{said} With the study's file, this command gives the same numbers:")
    yield Paragraph(command, "code")


def _assumptions(study: Study, stated: Uncertainty) -> Iterator[str]:
    model = study.model
    for basis in ("assumed", "calibrated", "fitted", "illustrative"):
        if titles := [model.title(name) for name, parameter in model.parameters.items() if parameter.basis == basis]:
            yield f"{basis.capitalize()} values: {', '.join(titles)}."
    later = f" from {format_time(study.time.policy_from)}"
    parts = [
        f"{model.title(model.find(name))} {distribution}{when}"
        for varied, when in ((stated.vary, ""), (stated.vary_policy, later))
        for name, distribution in varied.items()
    ]
    if stated.draws:
        parts.append(f"{', '.join(stated.draws.names)} together, from {len(stated.draws.rows):,} stored draws")
    if parts:
        yield f"Varied between runs: {'; '.join(parts)}."
    for name, scenario in study.scenarios.items():
        if scenario.basis in ("assumed", "illustrative"):
            yield f"The policy “{scenario.title or name}” is {scenario.basis}. {scenario.description}".strip()
    yield from (
        f"The network “{network.title or name}”: {network.label}."
        for name, network in study.networks.items()
        if network.label
    )
