"""The metrics of two classes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from eegbench.tasks.classification.task import confusion_matrices
from eegbench.tasks.metrics import (
    FRACTION,
    OF_DECISIONS,
    OF_ONE_CLASS,
    PART_OF_AN_EXTREME,
    SIGNED_FRACTION,
    Metric,
    OnDemand,
)

METRICS = {
    "accuracy": Metric("Accuracy", limits=FRACTION, fold_covariance=OF_DECISIONS),
    "balanced_accuracy": Metric("Balanced accuracy", limits=FRACTION, fold_covariance=OF_DECISIONS),
    "sensitivity": Metric("Sensitivity", limits=FRACTION, fold_covariance=OF_ONE_CLASS),
    "specificity": Metric("Specificity", limits=FRACTION, fold_covariance=OF_ONE_CLASS),
    "precision": Metric("Precision", limits=FRACTION, fold_covariance=OF_DECISIONS),
    "f1": Metric("F1", limits=FRACTION, fold_covariance=OF_DECISIONS),
    "f2": Metric("F2", limits=FRACTION, fold_covariance=OF_DECISIONS),
    "cohen_kappa": Metric("Cohen's kappa", ".3f", limits=SIGNED_FRACTION, fold_covariance=OF_DECISIONS),
    "roc_auc": Metric("ROC-AUC", ".3f", limits=FRACTION, extreme_reach=PART_OF_AN_EXTREME),
    "pr_auc": Metric("PR-AUC", ".3f", limits=FRACTION),
    "sensitivity_at_95_specificity": Metric("Sensitivity at 95 % specificity", limits=FRACTION),
    "brier": Metric("Brier score", ".3f", lower_is_better=True, limits=FRACTION),
}
_MOST_RANKS = 2000
"""Resamples of more distinct scores than this rank them by this many quantiles. The values themselves are exact."""
_NOBODY = 1e-300
"""Stands for a weight of zero in a divisor."""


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

    def metrics(self, weights: np.ndarray) -> Mapping[str, np.ndarray]:
        """From resamples x subjects to each metric's value in each resample."""
        tn, fp, fn, tp = (weights @ self._counts).T
        n_positive, n_negative = tp + fn, tn + fp
        with np.errstate(invalid="ignore", divide="ignore"):
            kappa = 2 * (tp * tn - fp * fn) / ((tp + fp) * n_negative + n_positive * (fn + tn))
            of_sums = {
                "accuracy": (tp + tn) / (n_positive + n_negative),
                "balanced_accuracy": (tp / n_positive + tn / n_negative) / 2,
                "sensitivity": tp / n_positive,
                "specificity": tn / n_negative,
                "precision": tp / (tp + fp),
                "f1": 2 * tp / (2 * tp + fp + fn),
                "f2": 5 * tp / (5 * tp + fp + 4 * fn),
                "cohen_kappa": np.where((n_positive > 0) & (n_negative > 0), kappa, np.nan),
                "brier": weights @ self._squared_errors / (n_positive + n_negative),
            }
        return OnDemand(list(METRICS), of_sums, lambda: self._of_ranks(weights, n_positive, n_negative))

    def _of_ranks(self, weights: np.ndarray, n_positive: np.ndarray, n_negative: np.ndarray) -> dict[str, np.ndarray]:
        negatives, positives = (histogram @ weights.T for histogram in self._histograms)  # ranks x resamples
        false_above, true_above = negatives.cumsum(0), positives.cumsum(0)
        is_specific = 20 * false_above <= n_negative  # 95 %, in whole numbers
        summed_precisions = (positives * true_above / np.maximum(true_above + false_above, _NOBODY)).sum(0)
        with np.errstate(invalid="ignore", divide="ignore"):
            found = {
                "roc_auc": (negatives * (true_above - positives / 2)).sum(0) / (n_positive * n_negative),
                "pr_auc": summed_precisions / n_positive,
                "sensitivity_at_95_specificity": np.where(is_specific, true_above, 0).max(0) / n_positive,
            }
        has_both_classes = (n_positive > 0) & (n_negative > 0)
        return {name: np.where(has_both_classes, values, np.nan) for name, values in found.items()}
