"""Means over patients of the scores in patients.csv, with their intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from eegbench.tasks.events.post_processing import without_suffix
from eegbench.tasks.events.scoring import BY_EVENT, METRICS
from eegbench.tasks.metrics import FRACTION, Metric, MetricFunction, skill_of_roc_auc
from eegbench.tasks.resampling import Extreme, Resampled

_BEYOND_THE_MOST = 2
"""False alarms are so skewed that one more patient may well have so many times the most seen."""


class PatientMeans:
    """What `Resampled` needs for a table of patients: each metric is a column's mean, where it is defined."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._metrics = {name: _with_limits(without_suffix(name)) for name in columns}

    @property
    def metrics(self) -> dict[str, Metric]:
        """By their columns."""
        return self._metrics

    def metric_function(self, scored: pd.DataFrame, subjects: np.ndarray) -> MetricFunction:
        """A patient's rows are averaged first."""
        each = scored[list(self.metrics)].groupby(subjects).mean()
        values, is_defined = each.fillna(0).to_numpy(float), each.notna().to_numpy(float)

        def means(weights: np.ndarray) -> dict[str, np.ndarray]:
            with np.errstate(invalid="ignore"):
                return dict(zip(self.metrics, (weights @ values / (weights @ is_defined)).T, strict=True))

        return means

    def sampling_groups(self, scored: pd.DataFrame, subjects: np.ndarray) -> np.ndarray:
        """All patients are of one kind."""
        return np.zeros(subjects.max() + 1, int)

    def extremes(self, scored: pd.DataFrame, subjects: np.ndarray) -> list[Extreme]:
        """One patient at either limit. Where there is none, the largest value seen stands in."""
        worst, best = {}, {}
        for name, metric in self.metrics.items():
            lowest, highest = metric.limits
            if np.isinf(highest):
                highest = _BEYOND_THE_MOST * scored[name].max()
            worst[name], best[name] = (highest, lowest) if metric.lower_is_better else (lowest, highest)
        return [Extreme(0, 1.0, worst, best)]

    def skill(self, values: Mapping[str, float]) -> float:
        """As for two classes."""
        return skill_of_roc_auc(values.get("patient_roc_auc", 0.5))


def by_patient(patients: pd.DataFrame) -> pd.DataFrame:
    """From rows of patients.csv to a row a patient, with the mean of their repeats and the first of their folds."""
    columns = [name for name in patients if without_suffix(name) in METRICS]
    return patients.groupby("subject", as_index=False).agg({"fold": "min", **dict.fromkeys(columns, "mean")})


def averaged(patients: pd.DataFrame, n_resamples: int) -> pd.DataFrame:
    """Repeats are averaged within a patient, and then the patients for whom a metric is defined."""
    each = by_patient(patients)
    scores = each.drop(columns=["subject", "fold"])
    table = pd.DataFrame({"metric": scores.columns, "value": scores.mean().to_numpy(), "n": scores.count().to_numpy()})
    table["ci_low"] = table["ci_high"] = np.nan
    if n_resamples and len(each) > 1:
        resampled = Resampled(PatientMeans(list(scores)), each, n_resamples)
        table[["ci_low", "ci_high"]] = [resampled.interval(name) for name in scores]
    table["note"] = np.where(table.value.isna(), "undefined for every patient", "")
    table["level"] = np.where(table.metric.str.startswith(BY_EVENT), "event", "window")
    return table.assign(metric=table.metric.str.removeprefix(BY_EVENT))


def _with_limits(name: str) -> Metric:
    is_fraction = METRICS[name].format_spec is None or name.endswith("roc_auc")
    return replace(METRICS[name], limits=FRACTION if is_fraction else (0.0, np.inf))
