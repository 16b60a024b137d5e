"""Spearman's rank correlation: which way each input pushes an outcome."""

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.montecarlo.sampling import Sampling
from ..confidence_intervals import Z95, effective_runs
from ..trials import is_constant

_UNEXPLAINED = 1e-6  # less than this of an input is only rounding


@dataclass(frozen=True, eq=False)
class Correlations:
    """`low` to `high` is a 95% interval. An input or outcome that does not vary has a correlation of zero."""

    inputs: dict[str, str]
    values: Floats
    low: Floats
    high: Floats


def rank_correlations(inputs: dict[str, str], sampling: Sampling, drawn: Floats, outcome: Floats) -> Correlations:
    """Return each input's rank correlation with the outcome, and its 95% interval.

    An input that is drawn together with others would borrow their effects, so it gets its semi-partial correlation:
    that of the part of it which the others do not explain. Runs in which the outcome is NaN are left out.
    """
    from scipy.stats import rankdata

    kept = ~np.isnan(outcome)
    values, runs = np.zeros(len(drawn)), np.full(len(drawn), float(kept.sum()))
    if not is_constant(outcome[kept]):
        ranks, clusters = _standardised(rankdata(outcome[kept])), sampling.clusters(drawn[:, kept])
        moving = {
            index: _standardised(rankdata(row[kept])) for index, row in enumerate(drawn) if not is_constant(row[kept])
        }
        joint = [index for index in moving if index >= len(sampling.independent)]
        for index, own in moving.items():
            if index in joint and joint[1:]:
                others = np.array([moving[other] for other in joint if other != index])
                own = own - np.linalg.lstsq(others @ others.T, others @ own, rcond=None)[0] @ others
            if own.std() > _UNEXPLAINED:
                products = _standardised(own) * ranks
                values[index], runs[index] = products.mean(), effective_runs(products, clusters)
    # Fisher's transformation, with Bonett and Wright's variance for ranks.
    centre = np.arctanh(np.clip(values, -1 + 1e-15, 1 - 1e-15))
    margin = Z95 * np.sqrt((1 + values**2 / 2) / np.maximum(runs - 3, 1))
    return Correlations(inputs, values, np.tanh(centre - margin), np.tanh(centre + margin))


def _standardised(values: Floats) -> Floats:
    return (values - values.mean()) / values.std()
