"""The simulations, their aims, and the table of what they measure."""

import zlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.calibration import comparisons, intervals, verdicts
from tests.calibration.cohorts import SIZES

LARGER_SIZES = SIZES[2:]


class Part(NamedTuple):
    """Scenarios with one aim. A scenario maps a generator and a size to what happened, as 1 or 0 by name."""

    title: str
    scenarios: Mapping[str, Callable]
    aim: Callable[[tuple[int, int]], tuple[float, float]]
    """For a size, the least and the greatest share."""


USUAL_PARTS = {
    "intervals": Part(
        "Intervals that hold the truth: 93 % or more, and 99 % at most at the two larger sizes",
        intervals.TWO_CLASSES,
        lambda size: (0.93, 0.99 if size in LARGER_SIZES else 1),
    ),
    "false_verdicts": Part('"Shown" where the EEG tells nothing: 5 % or fewer', verdicts.FALSE, lambda _: (0, 0.05)),
    "true_verdicts": Part(
        '"Shown" for a true model: 80 % or more at the two larger sizes',
        verdicts.TRUE,
        lambda size: (0.8 if size in LARGER_SIZES else 0, 1),
    ),
    "equal_models": Part("Equal models differ at p < 0.05: 6 % or fewer", comparisons.EQUAL, lambda _: (0, 0.06)),
}
PARTS = USUAL_PARTS | {
    "more_false_verdicts": USUAL_PARTS["false_verdicts"]._replace(scenarios=verdicts.MORE_FALSE),
    "more_true_verdicts": USUAL_PARTS["true_verdicts"]._replace(scenarios=verdicts.MORE_TRUE),
    "more_equal_models": USUAL_PARTS["equal_models"]._replace(scenarios=comparisons.MORE_EQUAL),
    "unequal_models": Part(
        "Unequal models differ: 80 % or more at the largest size",
        comparisons.UNEQUAL,
        lambda size: (0.8 if size == SIZES[-1] else 0, 1),
    ),
    "other_intervals": Part("Intervals of other tasks: 93 % or more", intervals.OTHERS, lambda _: (0.93, 1)),
}


def shares(part, scenario, size, n_cohorts):
    """By name, the share of the cohorts in which it happened. Each cohort has a seed of its own."""
    simulate, seed = PARTS[part].scenarios[scenario], [zlib.crc32(scenario.encode()), *size]
    return pd.DataFrame([simulate(np.random.default_rng([*seed, each]), size) for each in range(n_cohorts)]).mean()


def as_rows(part, scenario, by_size):
    """Rows of the printed table, from each size's `shares`. A missed aim is marked."""
    rows = []
    for name in by_size[SIZES[0]].index:
        row = {"Simulated": scenario if len(by_size[SIZES[0]]) == 1 else f"{scenario}: `{name}`"}
        for size, found in by_size.items():
            least, most = PARTS[part].aim(size)
            mark = "" if least <= found[name] <= most else " MISSED"
            row[f"{size[0]} + {size[1]}"] = f"{100 * found[name]:.1f}{mark}"
        rows.append(row)
    return rows
