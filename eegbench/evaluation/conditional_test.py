"""Do the scores go with the labels once the confounds are known? Permutation tests by subject.

Labels change places only where the confounds cannot tell the difference (Rosenbaum 1984), which asks what the partial
confounder test of Spisak (2022) asks of a confound. docs/statistics.md has the method.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from eegbench.evaluation import alike, curves

N_PERMUTATIONS = 1999
_ALLOWANCE = math.sqrt(2)
"""Where there is nothing to learn, cross-validation up to doubles the statistic's variance: see `metrics.OF_SCORES`.

The same allowance covers subjects who are only nearly alike, as they are in a number.
"""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Association:
    """How much scores go with labels, as they are and in each permutation. The permutations' mean is zero."""

    observed: float
    permuted: np.ndarray

    def __add__(self, other: "Association") -> "Association":
        return Association(self.observed + other.observed, self.permuted + other.permuted)

    def p_value(self, is_exact: bool) -> float:
        """One-sided. The test `is_exact` for a fixed model, and confounds that are all categories."""
        observed = self.observed if is_exact else self.observed / _ALLOWANCE
        return float(((self.permuted >= observed - _ROUNDING).sum() + 1) / (len(self.permuted) + 1))


class AmongSubjects:
    """Subjects who are alike swap labels, and a subject with several labels also swaps those.

    Args:
        subjects: For each recording, the number of its subject from 0 up.
        labels: Recordings x the task's score columns, as `Checks.label_codes`.
        confounds: A row a recording.
    """

    def __init__(self, subjects: np.ndarray, labels: np.ndarray, confounds: pd.DataFrame) -> None:
        self._subjects, self._labels, self._confounds = subjects, _ranks(labels), confounds
        self._mean_labels = alike.group_means(self._labels, subjects)
        self._of_subjects = alike.with_propensities(alike.merged(confounds, subjects), self._mean_labels)
        self._numbers = alike.numbers_in(confounds)

    def association(self, scores: np.ndarray) -> Association:
        """`scores` have the shape of the labels."""
        rng, scores = np.random.default_rng(0), _ranks(scores)
        mean_scores = alike.group_means(scores, self._subjects)
        groups = self._groups(mean_scores)
        propensities = alike.numbers_in(self._of_subjects)[self._subjects, self._numbers.shape[1] :]
        unexplained = curves.unexplained(mean_scores, groups, np.hstack([self._numbers, propensities]), self._subjects)
        found = _swapping(self._mean_labels, unexplained, groups, rng)

        keys, units = np.unique(np.column_stack([self._subjects, self._labels]), axis=0, return_inverse=True)
        if len(keys) == len(mean_scores):
            return found
        owners = keys[:, 0].astype(int)
        groups = alike.crossed(owners, alike.same_categories(alike.merged(self._confounds, units)))
        unexplained = curves.unexplained(alike.group_means(scores, units), groups, self._numbers, units)
        return found + _swapping(keys[:, 1:], unexplained / np.bincount(owners)[owners, None], groups, rng)

    def groups_of_recordings(self) -> np.ndarray:
        """For each recording the number of its subject's group, where no scores say how to form the groups."""
        return np.asarray(self._groups(self._mean_labels)[self._subjects])

    def order_within_subjects(self) -> np.ndarray:
        """For each recording what the confounds say of its label, beside the other recordings of its subject."""
        labels = alike.centred(self._labels, self._subjects)
        if np.abs(labels).max() <= _ROUNDING:
            return np.zeros(len(labels))
        cells, each = alike.same_categories(self._confounds), np.arange(len(labels))
        of_cells = alike.group_means(labels, cells)[cells]
        explained = labels - curves.unexplained(labels - of_cells, self._subjects, self._numbers, each)
        column_weights = np.arange(1, labels.shape[1] + 1)  # unequal, or the columns of several classes would cancel
        return np.asarray(explained @ column_weights).round(9)

    def share_left(self) -> float:
        """Of the labels' variance, the share that lies among recordings that are alike."""
        cells = alike.crossed(self.groups_of_recordings(), alike.same_categories(self._confounds))
        return float((alike.centred(self._labels, cells) ** 2).mean(axis=0).sum() / self._labels.var(axis=0).sum())

    def _groups(self, guide: np.ndarray) -> np.ndarray:
        return alike.alike_groups(alike.with_batches(self._of_subjects, guide), guide)


def within_recordings(windows: pd.DataFrame, labels: np.ndarray, scores: np.ndarray) -> Association:
    """Labels are shifted in time, round each recording, by one share of its length for all of a subject's.

    Args:
        windows: With `subject` and `recording`, a row a window in the order of time.
        labels: Windows x the task's score columns, as `Checks.label_codes`.
        scores: In the same shape.
    """
    rng, found = np.random.default_rng(0), Association(0.0, np.zeros(N_PERMUTATIONS))
    rows_of_recordings = windows.groupby("recording").indices
    for _, recordings in windows.groupby("subject").recording:
        shares = rng.random(N_PERMUTATIONS)
        rows = [rows_of_recordings[name] for name in sorted(set(recordings))]
        by_shift = [_by_shift(labels[own], scores[own]) for own in rows if np.ptp(labels[own], axis=0).any()]
        for values in by_shift:
            found += Association(values[0] / len(by_shift), values[(shares * len(values)).astype(int)] / len(by_shift))
    return found


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 0 to 1 in each column, so that no outlier decides."""
    return np.asarray(rankdata(values, axis=0) / len(values))


def _swapping(labels: np.ndarray, unexplained: np.ndarray, groups: np.ndarray, rng: np.random.Generator) -> Association:
    found = Association(0.0, np.zeros(N_PERMUTATIONS))
    for group in range(groups.max() + 1):
        own, scores = labels[groups == group], unexplained[groups == group]
        if np.ptp(own, axis=0).any():
            orders = _orders(len(own))
            permuted = sum(of_labels[orders] @ of_scores for of_labels, of_scores in zip(own.T, scores.T, strict=True))
            found += Association(float((own * scores).sum()), rng.permutation(permuted))
    return found


@lru_cache(maxsize=16)
def _orders(n: int) -> np.ndarray:
    """Permutations x n. Groups of one size share them, and each takes them in another sequence."""
    return np.random.default_rng(n).permuted(np.tile(np.arange(n), (N_PERMUTATIONS, 1)), axis=1)


def _by_shift(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each circular shift, the slope of the scores' ranks on the labels. For two classes it is ROC-AUC - 1/2."""
    labels = labels - labels.mean(axis=0)
    spectrum = np.fft.rfft(_ranks(scores), axis=0) * np.fft.rfft(labels, axis=0).conj()
    return np.asarray(np.fft.irfft(spectrum.sum(axis=1), len(labels)) / (labels**2).sum())
