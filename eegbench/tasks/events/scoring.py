"""Seizure detection, scored per patient: by windows as in Hassan et al. (2025), and by events as in SzCORE."""

from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import pandas as pd

from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.events.intervals import ROUNDING_S, Interval, detections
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
    "event_latency_s": Metric("Latency (s)", ".1f", lower_is_better=True),
}
"""By the columns of patients.csv. In metrics.csv, the level `event` stands for the prefix `BY_EVENT`."""
BY_PATIENT, BY_EVENT = "patient_", "event_"
NO_VETO = "_no_veto"
_SECONDS_A_DAY = 86_400


class EventCounts(NamedTuple):
    """What SzCORE counts."""

    true_detections: float
    false_alarms: float
    reference_events: float
    seconds: float

    @property
    def f1(self) -> float:
        """NaN without any event or detection."""
        return _ratio(2 * self.true_detections, self.true_detections + self.false_alarms + self.reference_events)


def per_patient(windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> pd.DataFrame:
    """A row for each patient in each fold. `recordings` is indexed by id, with `events` and `duration_s`."""
    suffixes = ("", NO_VETO) if f"decision{NO_VETO}" in windows else ("",)
    rows = []
    for (test_set, fold, subject), part in windows.groupby(["test_set", "fold", "subject"]):
        row = {"test_set": test_set, "fold": fold, "subject": subject}
        for suffix in suffixes:
            scores = _one_patient(part.assign(decision=part[f"decision{suffix}"]), recordings, window_s)
            row |= {name + suffix: value for name, value in scores.items()}
        rows.append(row)
    return pd.DataFrame(rows)


def event_files(windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> dict[str, str]:
    """By path, two trees that szcore-evaluation compares as they are. Each repeat has its own tree of detections."""
    files = {}
    for name, folds in windows.groupby("recording"):
        recording = recordings.loc[name]
        file = f"sub-{quote(recording.subject, safe='')}/{quote(str(name), safe='')}_events.tsv"
        files[f"events/reference/{file}"] = event_file(recording.events, recording.duration_s)
        for repeat, (_, part) in enumerate(folds.groupby("fold"), 1):
            found = detections(part.onset_s[part.decision == 1].to_numpy(), window_s)
            files[f"events/detected-{repeat}/{file}"] = event_file(found, recording.duration_s)
    return files


def event_file(events: Sequence[Interval], duration_s: float) -> str:
    """SzCORE's annotation format. The date is left out, as it could identify a patient."""
    rows = [(onset, end - onset, "sz") for onset, end in events] or [(0.0, duration_s, "bckg")]
    lines = [f"{onset:.2f}\t{length:.2f}\t{kind}\tn/a\tn/a\tn/a\t{duration_s:.2f}" for onset, length, kind in rows]
    return "\n".join(["onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration", *lines, ""])


def _one_patient(windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> dict[str, float]:
    hits, latencies, of_model, of_always_on = [], [], [], []
    for name, part in windows.groupby("recording"):
        events, duration_s = recordings.events[name], recordings.duration_s[name]
        flagged = part[part.decision == 1]
        for onset_s, end_s in events:
            # Any overlap counts, whatever the window's own label: section 7.6 of Hassan et al.
            overlapping = flagged.onset_s[flagged.onset_s.between(onset_s - window_s + ROUNDING_S, end_s - ROUNDING_S)]
            hits.append(not overlapping.empty)
            if not overlapping.empty:  # nothing is known before the first such window has ended
                latencies.append(overlapping.min() + window_s - onset_s)
        of_model.append(_event_counts(events, detections(flagged.onset_s.to_numpy(), window_s), duration_s))
        of_always_on.append(_event_counts(events, detections(part.onset_s.to_numpy(), window_s), duration_s))
    counts = _total(of_model)
    by_window = BINARY.measure(windows).set_index("metric").value
    return {
        "patient_precision": np.nan_to_num(by_window["precision"]),  # 0 when nothing is flagged, as the authors have it
        "patient_recall": by_window["sensitivity"],
        "patient_specificity": by_window["specificity"],
        "patient_f1": by_window["f1"],
        "patient_false_positive_rate": 1 - by_window["specificity"],
        "patient_roc_auc": by_window["roc_auc"],
        "patient_detection_ratio": _ratio(sum(hits), len(hits)),
        "event_sensitivity": _ratio(counts.true_detections, counts.reference_events),
        "event_precision": _ratio(counts.true_detections, counts.true_detections + counts.false_alarms),
        "event_f1": counts.f1,
        "event_always_on_f1": _total(of_always_on).f1,
        "event_false_alarms_per_day": _ratio(counts.false_alarms * _SECONDS_A_DAY, counts.seconds),
        "event_latency_s": _ratio(sum(latencies), len(latencies)),
    }


def _event_counts(events: Sequence[Interval], found: Sequence[Interval], duration_s: float) -> EventCounts:
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    score = EventScoring(*(Annotation(_mask(spans, duration_s), 1) for spans in (events, found)))
    return EventCounts(score.tp, score.fp, score.refTrue, score.numSamples / score.fs)


def _total(counts: Sequence[EventCounts]) -> EventCounts:
    return EventCounts(*np.sum(counts, axis=0, dtype=float))


def _mask(events: Sequence[Interval], duration_s: float) -> np.ndarray:
    """One value a second, as szcore-evaluation reads an event file.

    That reading loses an event that begins and ends within one second. Here such an event marks its second.
    """
    mask = np.zeros(max(int(duration_s), 1), bool)
    for onset_s, end_s in events:
        if onset_s < duration_s:
            first = min(int(round(onset_s, 2)), len(mask) - 1)
            mask[first : max(int(round(end_s, 2)), first + 1)] = True
    return mask


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
