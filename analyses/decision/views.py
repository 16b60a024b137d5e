"""A decision's charts from the study and the case in view alone, so that a saved one can be drawn again."""

from ...engine.progress import part
from ...graphics.chart import Chart
from ..request import Request
from .choice import build_decision
from .information_results import information_chart
from .policies import setting_of
from .ranking import rank
from .ranking_results import ranking_chart
from .trade_off import trade_off
from .trade_off_results import trade_off_chart
from .value_of_information import value_of_information


def decision(request: Request) -> Chart:
    """Draw the decision chart that a view asks for."""
    study, kind, progress = request.study, request.view.kind, request.progress
    choice = build_decision(study, None, setting_of(study, request.case))
    if kind == "trade-off":
        return trade_off_chart(trade_off(choice, None, progress))
    if kind == "information":
        return information_chart(value_of_information(rank(choice, part(progress, 0, 2)), part(progress, 1, 2)))
    return ranking_chart(rank(choice, progress))
