"""The metrics of two classes."""

import numpy as np
import pandas as pd
from scipy import sparse

from eegbench.tasks.classification.task import confusion_matrices
from eegbench.tasks.metrics import Metric

METRICS = {
    "accuracy": Metric("Accuracy"),
    "balanced_accuracy": Metric("Balanced accuracy"),
    "sensitivity": Metric("Sensitivity"),
    "specificity": Metric("Specificity"),
    "precision": Metric("Precision"),
    "f1": Metric("F1"),
    "f2": Metric("F2"),
    "cohen_kappa": Metric("Cohen's kappa", ".3f"),
    "roc_auc": Metric("ROC-AUC", ".3f"),
    "pr_auc": Metric("PR-AUC", ".3f"),
    "sensitivity_at_95_specificity": Metric("Sensitivity at 95 % specificity"),
    "brier": Metric("Brier score", ".3f", lower_is_better=True),
}
_MOST_RANKS = 2000
"""Resamples of more distinct scores than this rank them by this many quantiles. The values themselves are exact."""


class BinarySums:
    """For each subject, the counts from which every metric follows.

    Args:
        scored: With `label`, `score` and `decision`.
        subjects: For each row, the number of its subject from 0 up.
    """

    def __init__(self, scored: pd.DataFrame, subjects: np.ndarray) -> None:
        label, score = scored.label.to_numpy(float), scored.score.to_numpy(float)
        edges = np.unique(score)
        if subjects.max() > 0 and len(edges) > _MOST_RANKS:
            steps = np.linspace(0, 1, _MOST_RANKS // 2)
            edges = np.unique([np.quantile(score[label == each], steps, method="lower") for each in np.unique(label)])
        rank = len(edges) - np.searchsorted(edges, score, side="right")  # 0 is the highest score
        shape = (len(edges), subjects.max() + 1)
        self._histograms = [sparse.csr_array((weight, (rank, subjects)), shape) for weight in (1 - label, label)]
        self._counts = confusion_matrices(scored, subjects, 2).reshape(-1, 4)
        self._squared_errors = np.bincount(subjects, (score - label) ** 2)

    def metrics(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        """From resamples x subjects to each metric's value in each resample."""
        tn, fp, fn, tp = (weights @ self._counts).T
        n_positive, n_negative = tp + fn, tn + fp
        negatives, positives = (histogram @ weights.T for histogram in self._histograms)  # ranks x resamples
        false_above, true_above = negatives.cumsum(0), positives.cumsum(0)
        is_specific = 20 * false_above <= n_negative  # 95 %, in whole numbers

        def if_both_classes(values: np.ndarray) -> np.ndarray:
            return np.where((n_positive > 0) & (n_negative > 0), values, np.nan)

        with np.errstate(invalid="ignore", divide="ignore"):
            summed_precisions = (positives * true_above / np.maximum(true_above + false_above, 1)).sum(0)
            kappa = 2 * (tp * tn - fp * fn) / ((tp + fp) * n_negative + n_positive * (fn + tn))
            return {
                "accuracy": (tp + tn) / (n_positive + n_negative),
                "balanced_accuracy": (tp / n_positive + tn / n_negative) / 2,
                "sensitivity": tp / n_positive,
                "specificity": tn / n_negative,
                "precision": tp / (tp + fp),
                "f1": 2 * tp / (2 * tp + fp + fn),
                "f2": 5 * tp / (5 * tp + fp + 4 * fn),
                "cohen_kappa": if_both_classes(kappa),
                "roc_auc": (negatives * (true_above - positives / 2)).sum(0) / (n_positive * n_negative),
                "pr_auc": if_both_classes(summed_precisions / n_positive),
                "sensitivity_at_95_specificity": if_both_classes(
                    np.where(is_specific, true_above, 0).max(0) / n_positive
                ),
                "brier": weights @ self._squared_errors / (n_positive + n_negative),
            }
