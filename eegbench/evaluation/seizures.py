"""Seizure detection, scored per patient: by windows as in Hassan et al. (2025), and by events as in SzCORE."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegbench.evaluation.decisions import Interval, detections
from eegbench.evaluation.metrics import interval, measure, resamples

NAMES = {
    "patient_precision": "Precision",
    "patient_recall": "Recall",
    "patient_specificity": "Specificity",
    "patient_f1": "F1",
    "patient_false_positive_rate": "False-positive rate",
    "patient_roc_auc": "ROC-AUC",
    "patient_detection_ratio": "Detection ratio",
    "event_sensitivity": "Event sensitivity",
    "event_precision": "Event precision",
    "event_f1": "Event F1",
    "event_always_on_f1": "Event F1 of an alarm that is always on",
    "event_false_alarms_per_day": "False alarms a day",
    "event_latency_s": "Latency (s)",
}
NO_VETO = "_no_veto"
_HIGH_EVENT_F1 = 0.5
_ROUNDING_S = 1e-6
"""An overlap shorter than this is an error of floating point."""


def per_patient(windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> pd.DataFrame:
    """A row for each patient in each fold. `recordings` is indexed by id, with `events` and `duration_s`."""
    rows = []
    for (test_set, fold, subject), part in windows.groupby(["test_set", "fold", "subject"]):
        row = {"test_set": test_set, "fold": fold, "subject": subject}
        for suffix in ("", NO_VETO) if f"decision{NO_VETO}" in part else ("",):
            scores = _one_patient(part.assign(decision=part[f"decision{suffix}"]), recordings, window_s)
            row |= {name + suffix: value for name, value in scores.items()}
        rows.append(row)
    return pd.DataFrame(rows)


def averaged(patients: pd.DataFrame, n_resamples: int) -> pd.DataFrame:
    """Repeats are averaged within a patient, and then the patients for whom a metric is defined."""
    each = patients.drop(columns=["test_set", "fold"]).groupby("subject").mean()
    table = pd.DataFrame({"metric": each.columns, "value": each.mean().to_numpy(), "n": each.count().to_numpy()})
    table["ci_low"] = table["ci_high"] = np.nan
    if n_resamples and len(each) > 1:
        weights = np.concatenate(list(resamples(len(each), n_resamples)))
        with np.errstate(invalid="ignore"):
            draws = weights @ each.fillna(0).to_numpy() / (weights @ each.notna().to_numpy())
        low, high = interval(draws)
        table[["ci_low", "ci_high"]] = np.where(low < high, [low, high], np.nan).T  # alike patients prove no certainty
    table["note"] = np.where(table.value.isna(), "undefined for every patient", "")
    table["level"] = np.where(table.metric.str.startswith("event_"), "event", "window")
    return table.assign(metric=table.metric.str.removeprefix("event_"))


def short_clips_warning(metrics: pd.DataFrame) -> str:
    """From one test set's rows of metrics.csv. Empty unless event scores are high whatever the model does."""
    always_on = metrics.value[(metrics.metric == "always_on_f1") & (metrics.fold == "pooled")]
    if not (always_on >= _HIGH_EVENT_F1).any():
        return ""
    return (
        f"An alarm that is always on has an event F1 of {100 * always_on.item():.0f} % here, since these recordings "
        "hold little time away from seizures. The event scores therefore say little; judge by the window scores."
    )


def event_file(events: Sequence[Interval], duration_s: float) -> str:
    """SzCORE's annotation format. The date is left out, as it could identify a patient."""
    rows = [(onset, end - onset, "sz") for onset, end in events] or [(0.0, duration_s, "bckg")]
    lines = [f"{onset:.2f}\t{length:.2f}\t{kind}\tn/a\tn/a\tn/a\t{duration_s:.2f}" for onset, length, kind in rows]
    return "\n".join(["onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration", *lines, ""])


def _one_patient(windows: pd.DataFrame, recordings: pd.DataFrame, window_s: float) -> dict[str, float]:
    hits, latencies, counts, always_on_counts = [], [], np.zeros(4), np.zeros(4)
    for name, part in windows.groupby("recording"):
        events, duration_s = recordings.events[name], recordings.duration_s[name]
        flagged = part[part.decision == 1]
        for onset_s, end_s in events:
            # Any overlap counts, whatever the window's own label: section 7.6 of Hassan et al.
            overlapping = flagged.onset_s[
                flagged.onset_s.between(onset_s - window_s + _ROUNDING_S, end_s - _ROUNDING_S)
            ]
            hits.append(not overlapping.empty)
            if not overlapping.empty:  # nothing is known before the first such window has ended
                latencies.append(overlapping.min() + window_s - onset_s)
        counts += _event_counts(events, detections(flagged.onset_s.to_numpy(), window_s), duration_s)
        always_on_counts += _event_counts(events, detections(part.onset_s.to_numpy(), window_s), duration_s)
    true, false, present, seconds = counts
    by_window = measure(windows).set_index("metric").value
    return {
        "patient_precision": np.nan_to_num(by_window["precision"]),  # 0 when nothing is flagged, as the authors have it
        "patient_recall": by_window["sensitivity"],
        "patient_specificity": by_window["specificity"],
        "patient_f1": by_window["f1"],
        "patient_false_positive_rate": 1 - by_window["specificity"],
        "patient_roc_auc": by_window["roc_auc"],
        "patient_detection_ratio": _ratio(sum(hits), len(hits)),
        "event_sensitivity": _ratio(true, present),
        "event_precision": _ratio(true, true + false),
        "event_f1": _event_f1(counts),
        "event_always_on_f1": _event_f1(always_on_counts),
        "event_false_alarms_per_day": _ratio(false * 86_400, seconds),
        "event_latency_s": _ratio(sum(latencies), len(latencies)),
    }


def _event_counts(events: Sequence[Interval], found: Sequence[Interval], duration_s: float) -> np.ndarray:
    """SzCORE's true detections, false alarms, reference events and seconds."""
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    score = EventScoring(*(Annotation(_mask(spans, duration_s), 1) for spans in (events, found)))
    return np.array([score.tp, score.fp, score.refTrue, score.numSamples / score.fs])


def _event_f1(counts: np.ndarray) -> float:
    true, false, present, _ = counts
    return _ratio(2 * true, true + false + present)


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
