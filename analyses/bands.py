"""How many runs make a band, and the chances that are quoted beside it."""

from dataclasses import replace

from ..engine.montecarlo.sampling import Sampling
from ..engine.simulation.case import Case
from ..engine.study.study import Study

LIVE_RUNS = 1000  # few enough for a band to follow a slider
MOST_RUNS = 8192


def band_sampling(study: Study, case: Case) -> Sampling:
    """Return the draws for a case's band: the study's first design, with a limit on its runs."""
    sampling = study.sampling(case)
    return replace(sampling, runs=min(sampling.runs, MOST_RUNS))
