"""A small `make calibrate`. With so few cohorts it can only show that an aim is clearly missed."""

import pytest
from scipy.stats import binom

from tests.calibration.table import PARTS, USUAL_PARTS, shares

CELLS = [(part, scenario) for part in PARTS for scenario in PARTS[part].scenarios]


@pytest.mark.parametrize(("part", "scenario"), CELLS)
def test_no_aim_is_clearly_missed(part, scenario):
    size = (25, 25) if "true_verdicts" in part else (8, 40)
    n_cohorts = 100 if part in USUAL_PARTS else 25
    least, most = PARTS[part].aim(size)
    counts = shares(part, scenario, size, n_cohorts) * n_cohorts
    assert len(counts)
    assert counts.round().between(binom.ppf(0.01, n_cohorts, least), binom.ppf(0.99, n_cohorts, most)).all(), counts
