"""From one recording's flagged windows to its alarms: the veto, merging and the minimum duration."""

import numpy as np
import pandas as pd

from eegbench.tasks.decisions import Evaluation
from eegbench.tasks.events.intervals import ROUNDING_S, Spans, window_spans

NO_VETO, VETO_ALONE = "_no_veto", "_veto_alone"
"""The suffixes of the columns and the metrics of the model without the veto, and of the veto without the model."""
_EQUAL_ANOMALY = 1e-12
"""A window this close to the mean anomaly has it, up to an error of floating point."""


def without_suffix(name: str) -> str:
    """A column or metric as it is called for the model with the veto."""
    return name.removesuffix(NO_VETO).removesuffix(VETO_ALONE)


def with_final_decisions(windows: pd.DataFrame, evaluation: Evaluation, window_s: float) -> pd.DataFrame:
    """One recording's windows with the final `decision`, and with `alarm_s`, the time at which a 1 is first known.

    With the veto, both columns also come with the suffixes `NO_VETO` and `VETO_ALONE`.
    """
    onsets_s, by_model = windows.onset_s.to_numpy(), windows.decision.to_numpy(bool)
    is_allowed = passes_veto(windows, evaluation)
    flags = {"": by_model & is_allowed}
    if evaluation.veto:
        flags |= {NO_VETO: by_model, VETO_ALONE: is_allowed}
    columns: dict[str, np.ndarray] = {}
    for suffix, is_flagged in flags.items():
        alarms_s = _alarm_times_s(onsets_s, is_flagged, evaluation, window_s)
        columns |= {f"decision{suffix}": np.isfinite(alarms_s).astype(int), f"alarm_s{suffix}": alarms_s}
    return windows.assign(**columns)


def passes_veto(windows: pd.DataFrame, evaluation: Evaluation) -> np.ndarray:
    """Which of one recording's windows may be flagged: those at least as unusual as its mean. All, without the veto."""
    if not evaluation.veto:
        return np.ones(len(windows), bool)
    return np.asarray(windows.anomaly >= windows.anomaly.mean() - _EQUAL_ANOMALY)


def final_flags(onsets_s: np.ndarray, is_flagged: np.ndarray, evaluation: Evaluation, window_s: float) -> np.ndarray:
    """Which windows are flagged after merging and the minimum duration."""
    return _alarm_of_each(onsets_s, _alarms(onsets_s[is_flagged], evaluation, window_s), window_s) >= 0


def _alarms(flagged_onsets_s: np.ndarray, evaluation: Evaluation, window_s: float) -> Spans:
    merged = window_spans(flagged_onsets_s, window_s, evaluation.merge_gap_s)
    return np.asarray(merged[merged[:, 1] - merged[:, 0] >= evaluation.min_duration_s - ROUNDING_S])


def _alarm_of_each(onsets_s: np.ndarray, alarms: Spans, window_s: float) -> np.ndarray:
    """For each window, the place of the alarm that holds it whole, or -1."""
    if not len(alarms):
        return np.full(len(onsets_s), -1)
    latest = np.searchsorted(alarms[:, 0], onsets_s, "right") - 1
    return np.where(onsets_s + window_s <= alarms[latest, 1] + ROUNDING_S, latest, -1)


def _alarm_times_s(onsets_s: np.ndarray, is_flagged: np.ndarray, evaluation: Evaluation, window_s: float) -> np.ndarray:
    """When each window is known to belong to an alarm, and NaN if it does not.

    That is at the end of the first flagged window that is no earlier than it, and with which the alarm is long enough.
    """
    alarms = _alarms(onsets_s[is_flagged], evaluation, window_s)
    places = _alarm_of_each(onsets_s, alarms, window_s)
    is_inside = places >= 0
    own_alarms = alarms[places[is_inside]]
    earliest_s = np.maximum(onsets_s[is_inside] + window_s, own_alarms[:, 0] + evaluation.min_duration_s)
    flagged_ends_s = np.sort(onsets_s[is_flagged]) + window_s
    times_s = np.full(len(onsets_s), np.nan)
    deciding = np.searchsorted(flagged_ends_s, np.minimum(earliest_s - ROUNDING_S, own_alarms[:, 1]))
    times_s[is_inside] = flagged_ends_s[deciding]
    return times_s
