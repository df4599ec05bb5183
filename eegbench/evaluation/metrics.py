"""Metrics with intervals from resampling subjects.

Every metric is a function of sums over subjects, so a thousand resamples are one matrix product where
scikit-learn would need a thousand calls a metric. The tests hold each value against scikit-learn's.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

NAMES = {
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "precision": "Precision",
    "f1": "F1",
    "f2": "F2",
    "cohen_kappa": "Cohen's kappa",
    "roc_auc": "ROC-AUC",
    "pr_auc": "PR-AUC",
    "sensitivity_at_95_specificity": "Sensitivity at 95 % specificity",
    "brier": "Brier score",
}
_BINS = 2000
"""Resamples of more distinct scores than this rank them by this many quantiles. The values themselves are exact."""


def measure(scored: pd.DataFrame, n_resamples: int = 0) -> pd.DataFrame:
    """From columns `label`, `score` and `decision` (and `subject`, to resample) to a row a metric."""
    label, score = scored.label.to_numpy(), scored.score.to_numpy(float)
    whole = _Sums(scored, np.zeros(len(scored), int), np.unique(score))
    table = pd.DataFrame({"metric": list(NAMES), "value": whole.metrics(np.ones((1, 1)))[0], "n": len(scored)})
    table["ci_low"] = table["ci_high"] = np.nan
    subjects = pd.factorize(scored.subject, sort=True)[0] if n_resamples else np.zeros(1, int)
    if subjects.max() > 0:
        edges = whole.edges
        if len(edges) > _BINS:
            steps = np.linspace(0, 1, _BINS // 2)
            edges = np.unique([np.quantile(score[label == c], steps, method="lower") for c in np.unique(label)])
        sums = _Sums(scored, subjects, edges)
        draws = np.concatenate([sums.metrics(weights) for weights in resamples(subjects.max() + 1, n_resamples)])
        table[["ci_low", "ci_high"]] = interval(draws).T
        negative, positive = (len(np.unique(subjects[label == c])) for c in (0, 1))
        counted = {"accuracy": subjects.max() + 1, "sensitivity": positive, "specificity": negative}
        widen(table, table.metric.map(counted).fillna(min(negative, positive) or subjects.max() + 1))
    reason = "nothing was decided positive"
    if len(set(label)) == 1:
        reason = f"only {'positive' if label[0] else 'negative'} examples were tested"
    table["note"] = np.where(table.value.isna(), f"undefined: {reason}", "")
    return table


def resamples(n_subjects: int, n_resamples: int) -> Iterator[np.ndarray]:
    """Blocks of resamples x subjects: how often each subject is drawn."""
    rng = np.random.default_rng(0)
    for done in range(0, n_resamples, 100):
        drawn = rng.integers(n_subjects, size=(min(100, n_resamples - done), n_subjects))
        yield np.array([np.bincount(row, minlength=n_subjects) for row in drawn], float)


def interval(draws: np.ndarray) -> np.ndarray:
    """The central 95 % of each column, over the resamples in which it is defined."""
    return np.asarray(pd.DataFrame(draws).quantile([0.025, 0.975]))


def widen(table: pd.DataFrame, n_subjects: pd.Series | int) -> None:
    """Resamples of a result without any error all agree. Its interval is then the exact binomial one."""
    bound = 0.025 ** (1 / np.maximum(n_subjects, 1))
    table["ci_low"], table["ci_high"] = (
        table.ci_low.mask(table.ci_low == 1, bound),
        table.ci_high.mask(table.ci_high == 0, 1 - bound),
    )


def confusion(scored: pd.DataFrame, groups: np.ndarray) -> np.ndarray:
    """Groups x (true negatives, false positives, false negatives, true positives)."""
    cell = 2 * scored.label.to_numpy(int) + scored.decision.to_numpy(int)
    return np.bincount(4 * groups + cell, minlength=4 * (groups.max() + 1)).reshape(-1, 4).astype(float)


def balanced_accuracy(counts: np.ndarray) -> np.ndarray:
    tn, fp, fn, tp = counts.T
    with np.errstate(invalid="ignore"):
        return np.asarray((tp / (tp + fn) + tn / (tn + fp)) / 2)


class _Sums:
    def __init__(self, scored: pd.DataFrame, groups: np.ndarray, edges: np.ndarray) -> None:
        label, score = scored.label.to_numpy(float), scored.score.to_numpy(float)
        rank = len(edges) - np.searchsorted(edges, score, side="right")  # 0 is the highest score
        self.edges, self.counts = edges, confusion(scored, groups)
        self.squared_error = np.bincount(groups, (score - label) ** 2)
        shape = (len(edges), groups.max() + 1)
        self.histograms = [sparse.csr_array((weight, (rank, groups)), shape) for weight in (1 - label, label)]

    def metrics(self, weights: np.ndarray) -> np.ndarray:
        """Resamples x NAMES."""
        counts = weights @ self.counts
        tn, fp, fn, tp = counts.T
        negatives, positives = (histogram @ weights.T for histogram in self.histograms)
        false_above, true_above = negatives.cumsum(0), positives.cumsum(0)
        n_true, n_false = tp + fn, tn + fp
        both = np.where(n_true * n_false > 0, 1.0, np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            values = {
                "accuracy": (tp + tn) / (n_true + n_false),
                "balanced_accuracy": balanced_accuracy(counts),
                "sensitivity": tp / n_true,
                "specificity": tn / n_false,
                "precision": tp / (tp + fp),
                "f1": 2 * tp / (2 * tp + fp + fn),
                "f2": 5 * tp / (5 * tp + fp + 4 * fn),
                "cohen_kappa": both * 2 * (tp * tn - fp * fn) / ((tp + fp) * n_false + n_true * (fn + tn)),
                "roc_auc": (negatives * (true_above - positives / 2)).sum(0) / (n_true * n_false),
                "pr_auc": both * (positives * true_above / np.maximum(true_above + false_above, 1)).sum(0) / n_true,
                "sensitivity_at_95_specificity": both * (true_above * (20 * false_above <= n_false)).max(0) / n_true,
                "brier": weights @ self.squared_error / (n_true + n_false),
            }
        return np.column_stack([values[name] for name in NAMES])
