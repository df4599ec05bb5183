"""Configurations of one task that differ in one thing: the amount of data, or the augmentation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from eegbench.evaluation.configurations import Configuration, augmentation_of
from eegbench.stats import Saturation, aris, spread

_STANDARD_ERRORS_AN_INTERVAL = 2 * 1.96


class SizeTrend(NamedTuple):
    """The ranking metric of one configuration on subsets of several sizes."""

    label: str
    points: pd.DataFrame
    """With `n` (recordings), `value` and its standard `error`."""
    fit: Saturation | None


class AugmentationEffects(NamedTuple):
    """The main metric over folds of one configuration, with each pair of augmentations and without any."""

    label: str
    plain: dict[str, float]
    """`stats.spread` without augmentation."""
    changes: pd.DataFrame
    """With `first` and `then`, the changes in the `median` and the `iqr`, and `aris`."""


def size_trends(configurations: Sequence[Configuration], test_set: str) -> list[SizeTrend]:
    """One for each set of configurations that differ only in `cv.subset`."""
    points = []
    for each in configurations:
        metric = each.task.ranking_metric
        low, high = np.mean([record.interval(test_set, metric) for record in each.records], axis=0)
        value, error = spread(each.values(test_set, metric))["mean"], (high - low) / _STANDARD_ERRORS_AN_INTERVAL
        points.append((each.label_without("cv.subset"), len(each.first.recordings), value, error))
    table = pd.DataFrame(points, columns=["label", "n", "value", "error"]).sort_values("n")
    return [
        SizeTrend(str(label), part, Saturation.fit(part.n, part.value, part.error))
        for label, part in table.groupby("label")
        if part.n.nunique() == len(part) > 1
    ]


def augmentation_effects(configurations: Sequence[Configuration], test_set: str) -> list[AugmentationEffects]:
    """One for each set of configurations that differ only in augmentation, if one of them has none."""
    by_label: dict[str, dict[tuple[str, ...], dict[str, float]]] = {}
    for each in configurations:
        by_steps = by_label.setdefault(each.label_without("augmentation", "then"), {})
        by_steps[tuple(augmentation_of(each.first))] = spread(
            each.values(test_set, each.task.main_metric, by_fold=True)
        )
    found = []
    for label, by_steps in by_label.items():
        plain = by_steps.pop((), None)
        if plain is None or not by_steps:
            continue
        rows = [
            {
                "first": steps[0],
                "then": steps[-1],
                "median": own["median"] - plain["median"],
                "iqr": own["iqr"] - plain["iqr"],
                "aris": aris(own["median"], own["iqr"], plain["median"], plain["iqr"]),
            }
            for steps, own in by_steps.items()
        ]
        found.append(AugmentationEffects(label, plain, pd.DataFrame(rows)))
    return found
