"""The threshold and the vote of Del Pup et al. (2025), which are fitted on validation recordings."""

from typing import Literal

import numpy as np
import pandas as pd

from eegbench.tasks.decisions import Evaluation, Rule, Scored

_THRESHOLDS = np.arange(300, 701) / 1000
_VOTE_RATIOS = np.arange(1, 1001) / 1000


def fit_rule(evaluation: Evaluation, validation: Scored) -> Rule:
    """Search upward in steps of 0.001, and move only for a strictly better balanced accuracy."""
    threshold, ratio = evaluation.threshold, None
    if evaluation.fit_threshold:
        scored = validation.at(evaluation.level)
        threshold = _best_cut(scored.label, scored.score, threshold, _THRESHOLDS, "left")
    if evaluation.vote and validation.windows is not None:
        shares = vote_shares(evaluation, validation.recordings, validation.windows)
        ratio = _best_cut(validation.recordings.label, shares, 0.5, _VOTE_RATIOS, "right")
    return Rule(threshold, ratio)


def vote_shares(evaluation: Evaluation, recordings: pd.DataFrame, windows: pd.DataFrame) -> pd.Series:
    """For each recording, the share of its windows that vote positive."""
    return recordings.recording.map((windows.score > evaluation.vote_threshold).groupby(windows.recording).mean())


def _best_cut(
    labels: pd.Series, values: pd.Series, start: float, grid: np.ndarray, side: Literal["left", "right"]
) -> float:
    """With the side "left" a value at the cut is positive, and with "right" it is negative."""
    negatives, positives = (np.sort(values[labels == label].to_numpy()) for label in (0, 1))
    candidates = np.append(start, grid)
    # Balanced accuracy up to a constant, in integers, so that a tie is a tie.
    gain = np.searchsorted(negatives, candidates, side) * len(positives)
    loss = np.searchsorted(positives, candidates, side) * len(negatives)
    return float(candidates[np.argmax(gain - loss)])
