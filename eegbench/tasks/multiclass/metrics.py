"""The metrics of several classes. Most are means over the classes, each set against all the others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from eegbench.tasks.binary import metrics as binary
from eegbench.tasks.classification.task import Classification, confusion_matrices
from eegbench.tasks.metrics import Metric

METRICS = {
    "accuracy": binary.METRICS["accuracy"],
    "balanced_accuracy": binary.METRICS["balanced_accuracy"],
    "macro_f1": replace(binary.METRICS["f1"], title="Macro F1"),
    "cohen_kappa": binary.METRICS["cohen_kappa"],
    "roc_auc": binary.METRICS["roc_auc"],
    "pr_auc": binary.METRICS["pr_auc"],
    "brier": replace(binary.METRICS["brier"], limits=(0.0, 2.0)),
}
BY_CLASS = {name: binary.METRICS[name] for name in ("sensitivity", "specificity", "precision", "f1", "roc_auc")}
"""Each class has these, as `METRIC_CLASS`."""
_MEANS_OVER_CLASSES = {"balanced_accuracy": "sensitivity", "macro_f1": "f1", "roc_auc": "roc_auc", "pr_auc": "pr_auc"}


def metrics_of(classes: Sequence[str]) -> dict[str, Metric]:
    """Those of all classes together, and then each class's own."""
    return METRICS | metrics_by_class(classes)


def metrics_by_class(classes: Sequence[str]) -> dict[str, Metric]:
    """By their names in metrics.csv."""
    return {
        f"{key}_{name}": replace(metric, title=f"{metric.title} for {name}")
        for name in classes
        for key, metric in BY_CLASS.items()
    }


def against_the_rest(task: Classification, scored: pd.DataFrame, place: int) -> pd.DataFrame:
    """`label`, `score` and `decision` of two classes, with the class at `place` as the positive."""
    label, decision = ((scored[name] == place).to_numpy(int) for name in ("label", "decision"))
    return pd.DataFrame({"label": label, "score": scored[task.class_columns[place]].to_numpy(), "decision": decision})


class MultiClassSums:
    """For each subject, the counts from which every metric follows.

    Args:
        task: It names the classes.
        scored: With `label`, `decision` and each class's score.
        subjects: For each row, the number of its subject from 0 up.
    """

    def __init__(self, task: Classification, scored: pd.DataFrame, subjects: np.ndarray) -> None:
        self._classes = task.classes
        self._counts = confusion_matrices(scored, subjects, task.n_classes)
        self._of_classes = [
            binary.BinarySums(against_the_rest(task, scored, place), subjects) for place in range(task.n_classes)
        ]

    def metrics(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        """From resamples x subjects to each metric's value in each resample. A mean needs examples of every class."""
        of_classes = [sums.metrics(weights) for sums in self._of_classes]
        counts = np.tensordot(weights, self._counts, 1)  # resamples x labels x decisions
        labelled, decided = counts.sum(2), counts.sum(1)
        n, n_classes_present = labelled.sum(1), (labelled > 0).sum(1)
        accuracy, by_chance = np.trace(counts, axis1=1, axis2=2) / n, (labelled * decided).sum(1) / n**2
        with np.errstate(invalid="ignore", divide="ignore"):
            kappa = np.where(n_classes_present > 1, (accuracy - by_chance) / (1 - by_chance), np.nan)
        found = {"accuracy": accuracy, "cohen_kappa": kappa, "brier": np.sum([each["brier"] for each in of_classes], 0)}
        for name, key in _MEANS_OVER_CLASSES.items():
            mean = np.mean([each[key] for each in of_classes], axis=0)
            found[name] = np.where(n_classes_present == len(self._classes), mean, np.nan)
        for name, values in zip(self._classes, of_classes, strict=True):
            found |= {f"{key}_{name}": values[key] for key in BY_CLASS}
        return found
