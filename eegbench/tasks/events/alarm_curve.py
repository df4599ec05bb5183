"""Event sensitivity against false alarms a day, over thresholds: alarm_curve.csv."""

import numpy as np
import pandas as pd

from eegbench.tasks.decisions import Evaluation
from eegbench.tasks.events.post_processing import final_flags, passes_veto
from eegbench.tasks.events.szcore import EventCounts, Reference

_RATES = ["sensitivity", "false_alarms_per_day", "alarm_share"]
_EVEN_THRESHOLDS = np.arange(21) / 20
_N_RANKED_THRESHOLDS = 30


def alarm_curve(
    windows: pd.DataFrame, recordings: pd.DataFrame, evaluation: Evaluation, window_s: float
) -> pd.DataFrame:
    """A row for each test set and threshold, with the means over patients that metrics.csv would have there.

    `operating_point` is 1 in the row of the run's own decisions. Where each fold has fitted a threshold of its own,
    that row has none. The arguments are those of `scoring.per_patient`.
    """
    curves = []
    for test_set, part in windows.groupby("test_set"):
        own_threshold = np.nan if evaluation.fit_threshold else evaluation.threshold
        thresholds = _thresholds(part.score.to_numpy())
        thresholds = thresholds[thresholds != own_threshold]
        curve = _mean_rates(part, recordings, thresholds, evaluation, window_s)
        curve.insert(0, "test_set", test_set)
        curve.insert(1, "threshold", [*thresholds, own_threshold])
        curves.append(curve.assign(operating_point=[0] * len(thresholds) + [1]).sort_values("threshold"))
    return pd.concat(curves, ignore_index=True)


def _thresholds(scores: np.ndarray) -> np.ndarray:
    """Even steps, and scores at ranks that crowd towards the top, where a detector with few false alarms works."""
    ranks = np.geomspace(1, len(scores), _N_RANKED_THRESHOLDS).round().astype(int)
    return np.union1d(_EVEN_THRESHOLDS, np.sort(scores)[-ranks])


def _mean_rates(
    windows: pd.DataFrame, recordings: pd.DataFrame, thresholds: np.ndarray, evaluation: Evaluation, window_s: float
) -> pd.DataFrame:
    """A row for each threshold, and a last one for the run's decisions. Repeats are averaged within a patient."""
    rows = []
    for (_, subject), of_patient in windows.groupby(["fold", "subject"]):
        of_recordings = [
            _counts(own, recordings.loc[name], thresholds, evaluation, window_s)
            for name, own in of_patient.groupby("recording")
        ]
        for point, counts in enumerate(zip(*of_recordings, strict=True)):
            total = EventCounts.total(counts)
            rows.append((point, subject, total.sensitivity, total.false_alarms_per_day, total.alarm_share))
    rates = pd.DataFrame(rows, columns=["point", "subject", *_RATES])
    return rates.groupby(["point", "subject"]).mean().groupby("point").mean()


def _counts(
    windows: pd.DataFrame, recording: pd.Series, thresholds: np.ndarray, evaluation: Evaluation, window_s: float
) -> list[EventCounts]:
    """One recording's, at each threshold and then for the run's decisions."""
    onsets_s, scores = windows.onset_s.to_numpy(), windows.score.to_numpy()
    reference = Reference(recording.events, recording.duration_s, onsets_s, window_s)
    is_allowed = passes_veto(windows, evaluation)
    counts = []
    by_n_flagged: dict[int, EventCounts] = {}  # thresholds that flag as many windows flag the same ones
    for threshold in thresholds:
        is_flagged = (scores >= threshold) & is_allowed
        n_flagged = int(np.count_nonzero(is_flagged))
        if n_flagged not in by_n_flagged:
            by_n_flagged[n_flagged] = reference.count(onsets_s[final_flags(onsets_s, is_flagged, evaluation, window_s)])
        counts.append(by_n_flagged[n_flagged])
    return [*counts, reference.count(onsets_s[windows.decision.to_numpy(bool)])]
