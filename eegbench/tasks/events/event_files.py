"""Seizures and detections in SzCORE's annotation format."""

from collections.abc import Sequence
from urllib.parse import quote

import pandas as pd

from eegbench.tasks.events.intervals import Interval, detections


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
