"""Seizure detection, scored per patient: by windows as in Hassan et al. (2025), and by events as in SzCORE."""

import numpy as np
import pandas as pd

from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.events.intervals import ROUNDING_S, Events
from eegbench.tasks.events.post_processing import NO_VETO, VETO_ALONE
from eegbench.tasks.events.szcore import EventCounts, Reference, ratio
from eegbench.tasks.metrics import Metric

METRICS = {
    "patient_precision": Metric("Precision"),
    "patient_recall": Metric("Recall"),
    "patient_specificity": Metric("Specificity"),
    "patient_f1": Metric("F1"),
    "patient_false_positive_rate": Metric("False-positive rate", lower_is_better=True),
    "patient_roc_auc": Metric("ROC-AUC", ".3f"),
    "patient_detection_ratio": Metric("Detection ratio"),
    "event_sensitivity": Metric("Event sensitivity"),
    "event_precision": Metric("Event precision"),
    "event_f1": Metric("Event F1"),
    "event_always_on_f1": Metric("Event F1 of an alarm that is always on"),
    "event_false_alarms_per_day": Metric("False alarms a day", ".1f", lower_is_better=True),
    "event_alarm_share": Metric("Time under alarm", lower_is_better=True),
    "event_latency_s": Metric("Latency (s)", ".1f", lower_is_better=True),
}
"""By the columns of patients.csv. In metrics.csv, the level `event` stands for the prefix `BY_EVENT`."""
BY_PATIENT, BY_EVENT = "patient_", "event_"
TOTALS = {
    "scored_hours": Metric("Scored hours", ",.2f"),
    "seizures": Metric("Seizures", ",.0f"),
    "unscored_seizures": Metric("Seizures in unscored time, counted as missed", ",.0f", lower_is_better=True),
}
"""The columns of patients.csv that say what was tested. They are summed over patients, where scores are averaged."""
POOLED = TOTALS | {
    "false_alarms": Metric("False alarms", ",.0f", lower_is_better=True),
    "pooled_false_alarms_per_day": Metric("False alarms a day of all scored time", ".1f", lower_is_better=True),
}
"""The rows of metrics.csv that take all patients together, in which a long recording counts for more."""
OF_VETO_ALONE = ("patient_f1", "event_f1")
"""The metrics that are also given for the veto without a model."""
_SECONDS_AN_HOUR = 3600
_HOURS_A_DAY = 24


def per_patient(windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> pd.DataFrame:
    """A row for each patient in each fold.

    Args:
        windows: With ids, labels, scores and the columns of `post_processing.with_final_decisions`.
        recordings: Indexed by id, with `events` and `duration_s`.
        window_s: The length of a window.
    """
    rows = []
    for (test_set, fold, subject), part in windows.groupby(["test_set", "fold", "subject"]):
        patient = _Patient(part, recordings, window_s)
        row = {"test_set": test_set, "fold": fold, "subject": subject} | patient.totals() | patient.scores("")
        if f"decision{NO_VETO}" in part:
            without, alone = patient.scores(NO_VETO), patient.scores(VETO_ALONE)
            row |= {name + NO_VETO: value for name, value in without.items()}
            row |= {name + VETO_ALONE: alone[name] for name in OF_VETO_ALONE}
        rows.append(row)
    return pd.DataFrame(rows)


def totals(patients: pd.DataFrame) -> pd.DataFrame:
    """Rows of metrics.csv for `POOLED`. A patient who is tested in several repeats counts once."""
    false_alarms = patients.event_false_alarms_per_day * patients.scored_hours / _HOURS_A_DAY
    sums = patients[list(TOTALS)].assign(false_alarms=false_alarms).groupby(patients.subject).mean().sum()
    sums["pooled_false_alarms_per_day"] = ratio(sums.false_alarms, sums.scored_hours / _HOURS_A_DAY)
    table = pd.DataFrame({"metric": sums.index, "value": sums.to_numpy(), "n": patients.subject.nunique()})
    return table.assign(level="event", ci_low=np.nan, ci_high=np.nan, note="")


class _Patient:
    """One patient's recordings in one fold."""

    def __init__(self, windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> None:
        self.windows, self.window_s = windows, window_s
        self.recordings = [
            (own, Reference(recordings.events[name], recordings.duration_s[name], own.onset_s.to_numpy(), window_s))
            for name, own in windows.groupby("recording")
        ]
        self.always_on = EventCounts.total([each.count(own.onset_s.to_numpy()) for own, each in self.recordings])

    def totals(self) -> dict[str, float]:
        return {
            "scored_hours": self.always_on.scored_s / _SECONDS_AN_HOUR,
            "seizures": sum(len(reference.seizures) for _, reference in self.recordings),
            "unscored_seizures": sum(reference.n_unscored for _, reference in self.recordings),
        }

    def scores(self, suffix: str) -> dict[str, float]:
        """`METRICS`, of the decisions whose columns end in `suffix`."""
        latencies_s, of_recordings = [], []
        for own, reference in self.recordings:
            is_flagged = own[f"decision{suffix}"].to_numpy(bool)
            onsets_s, alarms_s = own.onset_s.to_numpy()[is_flagged], own[f"alarm_s{suffix}"].to_numpy()[is_flagged]
            latencies_s += _latencies_s(reference.seizures, onsets_s, alarms_s, self.window_s)
            of_recordings.append(reference.count(onsets_s))
        counts = EventCounts.total(of_recordings)
        decided = self.windows.assign(decision=self.windows[f"decision{suffix}"])
        by_window = BINARY.measure(decided).set_index("metric").value
        return {
            "patient_precision": np.nan_to_num(by_window["precision"]),  # 0 if nothing is flagged, as in the paper
            "patient_recall": by_window["sensitivity"],
            "patient_specificity": by_window["specificity"],
            "patient_f1": by_window["f1"],
            "patient_false_positive_rate": 1 - by_window["specificity"],
            "patient_roc_auc": by_window["roc_auc"],
            "patient_detection_ratio": ratio(len(latencies_s), self.totals()["seizures"]),
            "event_sensitivity": counts.sensitivity,
            "event_precision": counts.precision,
            "event_f1": counts.f1,
            "event_always_on_f1": self.always_on.f1,
            "event_false_alarms_per_day": counts.false_alarms_per_day,
            "event_alarm_share": counts.alarm_share,
            "event_latency_s": ratio(sum(latencies_s), len(latencies_s)),
        }


def _latencies_s(seizures: Events, onsets_s: np.ndarray, alarms_s: np.ndarray, window_s: float) -> list[float]:
    """For each seizure that a flagged window overlaps, the time until the first such window could raise an alarm."""
    latencies_s = []
    for onset_s, end_s in seizures:
        # Any overlap counts, whatever the window's own label: section 7.6 of Hassan et al.
        is_overlapping = (onsets_s >= onset_s - window_s + ROUNDING_S) & (onsets_s <= end_s - ROUNDING_S)
        if is_overlapping.any():
            latencies_s.append(alarms_s[is_overlapping].min() - onset_s)
    return latencies_s
