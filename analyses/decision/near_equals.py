"""Leads and gains that are too small to matter."""

import math

from ..measures import Measure
from .ranking import Ranking, Standing
from .value_of_information import Information

_SLIGHT_CHANCE = 0.02
_SLIGHT_SHARE = 0.05  # of the first policy's own figure
_SLIGHT_GAIN = 0.25  # of what the first policy gains over no change
_CHEAPER = 0.95


def near_equals(ranking: Ranking) -> list[Standing]:
    """Return the policies behind first place that do nearly as well on both the goal and the utility."""
    criteria = ranking.choice.criteria
    measures = [one for one in (criteria.goal, criteria.utility if criteria.utility_directed else None) if one]
    behind = [] if criteria.undirected else [one for one in ranking.standings if one.rank != 1]
    return [one for one in behind if all(_slightly_behind(ranking, one, measure) for measure in measures)]


def cheaper_near_equal(ranking: Ranking) -> Standing | None:
    """Return the cheapest policy that does nearly as well as the first, if it costs clearly less."""
    most = _CHEAPER * (ranking.standings[0].cost or 0)
    cheaper = (one for one in near_equals(ranking) if one.cost is not None and one.cost < most)
    return min(cheaper, key=lambda one: one.cost or 0, default=None)


def shown_unit(ranking: Ranking) -> float:
    """Return one unit of the score as it is shown: a point of chance, its last decimal, an animal or a third figure."""
    criteria, score = ranking.choice.criteria, ranking.choice.criteria.score
    if score.kind == "event":
        return 0.01
    if score.decimals is not None:
        return 10.0**-score.decimals
    size = max(map(abs, ranking.standings[0].spread(score)))
    if score == criteria.animals and size >= 10:
        return 1
    return min(1, 10.0 ** (math.floor(math.log10(size)) - 2)) if size else 0


def worth_waiting_for(information: Information) -> bool:
    """Say whether learning anything is worth a whole unit of the score as it is shown."""
    return max(worth.value for worth in (information.overall, *information.inputs)) >= shown_unit(information.ranking)


def _slightly_behind(ranking: Ranking, other: Standing, measure: Measure) -> bool:
    own = float(ranking.standings[0].values[measure].mean())
    lead = measure.sign * (own - float(other.values[measure].mean()))
    if measure.kind == "event":
        return lead <= _SLIGHT_CHANCE
    most = _SLIGHT_SHARE * abs(own - ranking.choice.base.time.start * (measure.kind == "time"))
    if measure == ranking.choice.criteria.score and ranking.no_change:
        most = min(most, _SLIGHT_GAIN * abs(own - float(ranking.no_change.values[measure].mean())))
    return lead <= most
