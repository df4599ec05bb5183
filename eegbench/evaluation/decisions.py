"""From scores to decisions. Whatever is fitted here is fitted on validation recordings."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from eegbench.construct import Natural, NonNegative, Share
from eegbench.revisions import corrected

Interval = tuple[float, float]


@corrected(
    2,
    "the detection ratio ignored flagged windows that a seizure covers only in part, and event scores lost events "
    "shorter than a second",
    when=lambda settings: settings["has_events"],
)
@dataclass(frozen=True)
class Evaluation:
    """The settings under `evaluation`; conf/evaluation/default.yaml explains them."""

    level: Literal["recording", "window"] = "recording"
    threshold: Share = 0.5
    fit_threshold: bool = False
    vote: bool = False
    vote_threshold: Share = 0.5
    veto: bool = False
    merge_gap_s: NonNegative = 0.0
    min_duration_s: NonNegative = 0.0
    n_resamples: Natural = 1000

    @property
    def needs_validation(self) -> bool:
        return self.fit_threshold or self.vote


@dataclass(frozen=True)
class Rule:
    """A score is positive from `threshold` up. With a `vote_ratio`, a recording needs more votes than that."""

    threshold: float
    vote_ratio: float | None = None


def fit_rule(settings: Evaluation, recordings: pd.DataFrame, windows: pd.DataFrame | None) -> Rule:
    """The search of Del Pup et al.: upward in steps of 0.001, moving only for a strictly better balanced accuracy."""
    threshold, ratio = settings.threshold, None
    if settings.fit_threshold:
        scored = windows if settings.level == "window" and windows is not None else recordings
        threshold = _search(scored.label, scored.score, threshold, np.arange(300, 701) / 1000, "left")
    if settings.vote and windows is not None:
        ratio = _search(
            recordings.label, _votes(settings, recordings, windows), 0.5, np.arange(1, 1001) / 1000, "right"
        )
    return Rule(threshold, ratio)


def decide(
    settings: Evaluation, rule: Rule, recordings: pd.DataFrame, windows: pd.DataFrame | None, window_s: float | None
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Both tables with a `decision` column. Given `window_s`, the task is to detect events."""
    positive = recordings.score >= rule.threshold
    if windows is not None:
        windows = windows.assign(decision=(windows.score >= rule.threshold).astype(int))
        if window_s is not None:
            windows = pd.concat(
                [_detect(settings, part, window_s) for _, part in windows.groupby("recording", sort=False)]
            )
            positive = recordings.recording.map(windows.groupby("recording").decision.max())
        elif rule.vote_ratio is not None:
            positive = _votes(settings, recordings, windows) > rule.vote_ratio
    return recordings.assign(decision=positive.astype(int)), windows


def detections(onsets_s: np.ndarray, window_s: float, merge_gap_s: float = 0.0) -> list[Interval]:
    """Flagged windows joined wherever they touch, or lie less than `merge_gap_s` apart."""
    joined: list[Interval] = []
    for onset in np.sort(onsets_s).tolist():
        if joined and onset - joined[-1][1] < max(merge_gap_s, 1e-6):
            joined[-1] = (joined[-1][0], onset + window_s)
        else:
            joined.append((onset, onset + window_s))
    return joined


def _detect(settings: Evaluation, windows: pd.DataFrame, window_s: float) -> pd.DataFrame:
    """One recording's windows after the veto, merging and the minimum duration."""
    onsets, flagged = windows.onset_s.to_numpy(), windows.decision.to_numpy(bool)

    def tidied(flags: np.ndarray) -> np.ndarray:
        kept = np.zeros(len(flags), int)
        for start, end in detections(onsets[flags], window_s, settings.merge_gap_s):
            if end - start >= settings.min_duration_s - 1e-6:
                kept[(onsets >= start) & (onsets + window_s <= end + 1e-6)] = 1
        return kept

    if not settings.veto:
        return windows.assign(decision=tidied(flagged))
    unusual = (windows.anomaly >= windows.anomaly.mean() - 1e-12).to_numpy()
    return windows.assign(decision=tidied(flagged & unusual), decision_no_veto=tidied(flagged))


def _votes(settings: Evaluation, recordings: pd.DataFrame, windows: pd.DataFrame) -> pd.Series:
    return recordings.recording.map((windows.score > settings.vote_threshold).groupby(windows.recording).mean())


def _search(
    label: pd.Series, value: pd.Series, start: float, grid: np.ndarray, side: Literal["left", "right"]
) -> float:
    negatives, positives = (np.sort(value[label == c].to_numpy()) for c in (0, 1))
    candidates = np.append(start, grid)
    # Balanced accuracy up to a constant, in integers, so that a tie is a tie.
    gain = np.searchsorted(negatives, candidates, side) * len(positives)
    return float(candidates[np.argmax(gain - np.searchsorted(positives, candidates, side) * len(negatives))])
