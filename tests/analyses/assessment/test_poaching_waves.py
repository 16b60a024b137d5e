import re

import numpy as np

from kifaru.analyses.assessment.assessing import assess
from kifaru.engine.study.assessment import Assessment, YearRecord

COUNTS = (35, 38, 41, None, 47, 50, 53, 56, 58, None, 53, 53, 52, 50, 49, 44)
CARCASSES = (0, 0, 1, 1, 0, 1, 1, 2, 2, 3, 2, 4, 4, 5, 4, 5)


def test_poaching_that_has_only_risen_is_not_assumed_to_ease():
    records = [
        YearRecord(year=year, count=count, poached=poached, moved_out=6 * (year == 2021))
        for year, count, poached in zip(range(2011, 2027), COUNTS, CARCASSES, strict=True)
    ]
    assessed = assess(Assessment(records=records, species="white-rhino", area=210, below=30, years=15))
    draws = assessed.study.uncertainty["posterior"].draws
    persistence = np.array(draws.rows)[:, draws.names.index("poaching_persistence")]
    assert np.median(persistence) > 0.85  # the prior's is 0.82
    (steady,) = (caution for caution in assessed.study.cautions if caution.startswith("If poaching stayed"))
    expected, worse = (int(re.search(r"(\d+)%", text)[1]) for text in (assessed.summary[1], steady))
    assert worse >= expected + 5


def test_a_sharp_wave_with_a_gap_before_it_is_not_overshot():
    """The Kalman filter alone puts the usual rate at 2.7 to 7.4% and the risk at 41%. With 6 in the gap it is 19%."""
    counts = (221, 234, None, 256, 243, None, 187, 168, None, 163, 171, None, 182, 191)
    carcasses = (2, 3, 2, None, 24, 38, 33, 19, None, 6, 4, 3, 3, 2)
    rows = zip(range(2012, 2026), counts, carcasses, strict=True)
    records = [YearRecord(year=year, count=count, poached=poached) for year, count, poached in rows]
    assessed = assess(Assessment(records=records, species="elephant", area=750, below=150, years=20))
    assert 13 <= int(re.search(r"(\d+)%", assessed.summary[1])[1]) <= 25
    assert not any("approximate" in warning for warning in assessed.warnings)
