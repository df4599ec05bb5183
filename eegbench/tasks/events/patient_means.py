"""Means over patients of the scores in patients.csv, with their intervals."""

import numpy as np
import pandas as pd

from eegbench.tasks.events.scoring import BY_EVENT
from eegbench.tasks.metrics import confidence_interval, resamples


def averaged(patients: pd.DataFrame, n_resamples: int) -> pd.DataFrame:
    """Repeats are averaged within a patient, and then the patients for whom a metric is defined."""
    each = patients.drop(columns=["test_set", "fold"]).groupby("subject").mean()
    table = pd.DataFrame({"metric": each.columns, "value": each.mean().to_numpy(), "n": each.count().to_numpy()})
    table["ci_low"] = table["ci_high"] = np.nan
    if n_resamples and len(each) > 1:
        weights = np.concatenate(list(resamples(len(each), n_resamples)))
        with np.errstate(invalid="ignore"):
            draws = weights @ each.fillna(0).to_numpy() / (weights @ each.notna().to_numpy())
        low, high = confidence_interval(draws)
        table[["ci_low", "ci_high"]] = np.where(low < high, [low, high], np.nan).T  # alike patients prove no certainty
    table["note"] = np.where(table.value.isna(), "undefined for every patient", "")
    table["level"] = np.where(table.metric.str.startswith(BY_EVENT), "event", "window")
    return table.assign(metric=table.metric.str.removeprefix(BY_EVENT))
