"""Each chart of the Calibrate page, worked out afresh from a study."""

from collections.abc import Sequence
from dataclasses import replace

from ...engine.errors import pick
from ...engine.progress import Progress, silent
from ...engine.simulation.case import Case
from ...engine.study.study import Study
from ...graphics.chart import Chart
from ..request import Request
from . import ANALYSIS, charts
from .backtest import backtest
from .fit import fit_study
from .grid import grid_search
from .posterior import sample_posterior
from .rolling import rolling_backtest

KINDS = tuple(ANALYSIS.charts)


def calibration_chart(
    study: Study, case: Case, kind: str, over: Sequence[str] = (), progress: Progress = silent
) -> Chart:
    """Draw the calibration chart of this `kind`.

    History had no policy, so the fit is of the baseline whatever the case. `over` are the surface's axes.
    """
    pick("kind of chart", kind, ANALYSIS.charts)
    if kind == "backtest":
        chart = charts.backtest_chart(backtest(study, progress=progress))
    elif kind == "rolling":
        chart = charts.rolling_chart(rolling_backtest(study, progress=progress))
    elif kind == "surface":
        fit = fit_study(study, progress=progress)
        axes = [pick("fitted value", study.model.get(text) or text, fit.estimates).unknown.name for text in over[:2]]
        chart = charts.surface_chart(grid_search(fit, progress=progress), *axes[:1], *axes[-1:])
    elif kind in ("posterior", "chains"):
        posterior = sample_posterior(fit_study(study), progress=progress)
        chart = (charts.posterior_chart if kind == "posterior" else charts.trace_chart)(posterior)
    else:
        chart = (charts.fit_chart if kind == "fit" else charts.residual_chart)(fit_study(study, progress=progress))
    aside = f" The fit is of the study as it stands, not of “{case.title}”."
    return chart if case == study.case() else replace(chart, note=chart.note + aside)


def calibration(request: Request) -> Chart:
    """Draw the calibration chart that a view asks for."""
    return calibration_chart(request.study, request.case, request.view.kind, request.show, request.progress)
