"""The chart kinds of the risk analysis, each drawn from a request."""

from ...graphics.chart import Chart
from ..request import Request, TableFigure
from ..what_if.forecast import colour_of
from .charts import SINGLE_FUTURES, futures_chart, risk_chart, spread_chart
from .policies import policy_risks
from .question import RiskQuestion, stated_risk
from .red_list import red_list
from .spread import doubt_and_chance
from .tables import decline_table
from .text import red_list_notes, red_list_sentences


def _question(request: Request) -> RiskQuestion:
    """Return the study's risk, with the view's first variable, level and stop in place of its own."""
    study, view = request.study, request.view
    given = {"of": next(iter(request.show), None), "below": view.level, "uncertainty": request.uncertainty}
    risk = stated_risk(study, **given)
    return RiskQuestion(study, risk if request.case.time.stop == study.time.stop else risk.replace(stop=None))


def curves(request: Request) -> Chart:
    """Draw each policy's chance of the fall for a view."""
    return risk_chart(policy_risks(_question(request), request.case, request.progress, list(request.view.scenarios)))


def fan(request: Request, singles: int = 0) -> Chart:
    """Draw the fan of futures for a view, with `singles` single futures."""
    futures = _question(request).futures(request.case, request.progress)
    return futures_chart(request.study, futures, colour_of(request.study, request.case), singles)


def single_futures(request: Request) -> Chart:
    """Draw the fan of futures for a view, with some single futures."""
    return fan(request, SINGLE_FUTURES)


def spread(request: Request) -> Chart:
    """Draw the split between doubt and chance for a view."""
    question = _question(request)
    return spread_chart(request.study, doubt_and_chance(question, question.futures(request.case), request.progress))


def declines(request: Request) -> TableFigure:
    """Tabulate the Red List's declines for a view."""
    figures = red_list(_question(request), request.case, request.progress)
    note = " ".join([red_list_sentences(figures)[1], *red_list_notes(figures)])
    return TableFigure("The Red List's declines", decline_table(figures), decline_table(figures, as_text=False), note)
