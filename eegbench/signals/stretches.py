"""Where a recording is broken: by a mark of a cut, by a dropout, or by flat lines."""

import re
from typing import Literal, TypeAlias

import numpy as np

Runs: TypeAlias = np.ndarray
"""Integers of shape n x 2: the first sample of each run, and the one after its last."""

NO_RUNS: Runs = np.empty((0, 2), int)
FLAT_FOR_S = 0.5
"""No EEG keeps one value in every channel for so long."""
_CUT = re.compile(r"(?:(?:bad|edge)[ _])?boundary|new segment(?:/.*)?|edge|recording (?:resumed|restarted)")
_PAUSE = re.compile(r"bad_acq_skip|bad_nan")
_BAD = re.compile(r"bad(?:_.*| (?:interval|segment|data|epoch)\b.*)?")


def meaning_of(annotation: str) -> Literal["cut", "pause", "bad"] | None:
    """What MNE, EEGLAB and BrainVision mean by a text. Their marks survive a conversion to another format."""
    text = annotation.strip().casefold().removeprefix("comment/")
    if _CUT.fullmatch(text):
        return "cut"
    if _PAUSE.fullmatch(text):
        return "pause"
    return "bad" if _BAD.fullmatch(text) else None


def runs_of(mask: np.ndarray, least: int = 1) -> Runs:
    """Where a mask is true for at least `least` samples on end."""
    runs = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return runs[runs[:, 1] - runs[:, 0] >= least]


def lost_runs(row: np.ndarray) -> Runs:
    """Where a signal is NaN."""
    return runs_of(np.isnan(row)) if np.isnan(row @ row) else NO_RUNS


def flat_runs(row: np.ndarray, candidates: Runs, least: int) -> Runs:
    """The parts of `candidates` in which a signal keeps one value, or none, for at least `least` samples."""
    found = [NO_RUNS]
    for start, stop in candidates:
        later, earlier = row[start + 1 : stop], row[start : stop - 1]
        repeats = runs_of((later == earlier) | (np.isnan(later) & np.isnan(earlier)), least - 1)
        found.append(repeats + np.array([start, start + 1]))  # a value that repeats n times fills n + 1 samples
    return np.concatenate(found)


def without(kept: Runs, removed: Runs) -> Runs:
    """What remains of sorted runs. A removed run of no length cuts the run that it lies in."""
    if not len(removed) or not len(kept):
        return kept
    gaps = removed[removed[:, 0].argsort()]
    # Between the gaps, which may overlap, lies what may stay.
    starts = np.concatenate([[kept[0, 0]], np.maximum.accumulate(gaps[:, 1])])
    stops = np.concatenate([gaps[:, 0], [kept[-1, 1]]])
    remains = []
    for first, end in kept:
        near = slice(np.searchsorted(gaps[:, 0], first), np.searchsorted(gaps[:, 0], end) + 1)
        remains.append(np.stack([starts[near], stops[near]], axis=1).clip(first, end))
    joined = np.concatenate(remains)
    return np.asarray(joined[joined[:, 1] > joined[:, 0]])


def n_samples_in(runs: Runs) -> int:
    """Of runs that do not overlap."""
    return int((runs[:, 1] - runs[:, 0]).sum())
