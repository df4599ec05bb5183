"""The metrics of a number."""

import numpy as np
import pandas as pd

from eegbench.tasks.metrics import PART_OF_AN_EXTREME, SIGNED_FRACTION, Metric

METRICS = {
    "mae": Metric("MAE", ".4g", lower_is_better=True, limits=(0.0, np.inf)),
    "rmse": Metric("RMSE", ".4g", lower_is_better=True, limits=(0.0, np.inf)),
    "r2": Metric("R²", ".3f", limits=(-np.inf, 1.0), extreme_reach=PART_OF_AN_EXTREME),
    "correlation": Metric("Correlation", ".3f", limits=SIGNED_FRACTION, extreme_reach=PART_OF_AN_EXTREME),
}
_ROUNDING = 1e-10
"""A sum of squares about the mean that is a smaller share than this of the plain one belongs to equal values."""


class RegressionSums:
    """For each subject, the sums from which every metric follows.

    Args:
        scored: With `label` and `prediction`.
        subjects: For each row, the number of its subject from 0 up.
    """

    def __init__(self, scored: pd.DataFrame, subjects: np.ndarray) -> None:
        label, prediction = scored.label.to_numpy(float), scored.prediction.to_numpy(float)
        error = prediction - label
        x, y = prediction - prediction.mean(), label - label.mean()  # centred, so that a large offset costs no digits
        terms = (np.ones(len(y)), np.abs(error), error**2, x, y, x * x, y * y, x * y)
        self._sums = np.column_stack([np.bincount(subjects, term) for term in terms])

    def metrics(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        """From resamples x subjects to each metric's value in each resample. The correlation is Pearson's."""
        n, absolute_errors, squared_errors, x, y, xx, yy, xy = (weights @ self._sums).T
        of_predictions, of_labels = _squares_about_the_mean(n, x, xx), _squares_about_the_mean(n, y, yy)
        return {
            "mae": absolute_errors / n,
            "rmse": np.sqrt(squared_errors / n),
            "r2": 1 - squared_errors / of_labels,
            "correlation": ((xy - x * y / n) / np.sqrt(of_predictions * of_labels)).clip(-1, 1),
        }


def _squares_about_the_mean(n: np.ndarray, total: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """NaN where the values are all the same."""
    centred = squares - total**2 / n
    return np.where(centred > _ROUNDING * squares, centred, np.nan)
