"""Where windows start, and what they are labelled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from eegbench.construct import Natural, Positive, Share
from eegbench.signals.cache import Prepared
from eegbench.tasks.events.intervals import Events

Overlap = Annotated[float, Field(ge=0, lt=1)]


class Placed(NamedTuple):
    """One recording's windows."""

    starts: np.ndarray
    """First samples in the cached array."""
    onsets_s: np.ndarray
    labels: np.ndarray


@dataclass(frozen=True)
class Windowing:
    """The settings under `windows`; conf/config.yaml explains them."""

    length_s: Positive
    overlap: Overlap = 0.0
    remainder: Literal["drop", "align", "round"] = "drop"
    exclude_below: Natural = 0
    label_overlap: Share = 0.5
    seizure_overlap: Overlap = 0.8
    background_ratio: Positive | None = 2.0

    def n_times(self, rate_hz: float) -> int:
        """The samples in a window."""
        return max(1, round(self.length_s * rate_hz))

    def starts(self, n_samples: int, rate_hz: float, hop: int | None = None) -> np.ndarray:
        """The first samples of the windows in an unbroken stretch."""
        length = self.n_times(rate_hz)
        hop = hop or max(1, round(length * (1 - self.overlap)))
        starts = np.arange(0, n_samples - length + 1, hop)
        if not len(starts) or starts[-1] + length == n_samples or self.remainder == "drop":
            return starts
        filled = (n_samples - len(starts) * hop) / length  # the share of the next window that there is signal for
        if self.remainder == "align" or round(len(starts) + filled) > len(starts):
            return np.append(starts, n_samples - length)
        return starts

    def place(self, signal: Prepared, hop: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """First samples in the cached array, and onsets in the recording. No window spans a gap."""
        starts, onsets = [], []
        for first, end, onset_s in signal.stretches:
            inside = self.starts(end - first, signal.rate_hz, hop)
            starts.append(first + inside)
            onsets.append(onset_s + inside / signal.rate_hz)
        return np.concatenate(starts), np.concatenate(onsets)

    def labels(self, onsets_s: np.ndarray, events: Events) -> np.ndarray:
        """1 where events cover more than `label_overlap` of a window, or all of it."""
        share = covered(onsets_s, self.length_s, events)
        return ((share > self.label_overlap) | (share == 1)).astype(int)

    def place_for_training(self, signal: Prepared, events: Events, rng: np.random.Generator | None) -> Placed:
        """Overlapping windows inside the events, and `background_ratio` times as many that touch none.

        Without `rng`, every window that touches none is taken.
        """
        length, rate_hz = self.n_times(signal.rate_hz), signal.rate_hz
        hop = max(1, round(length * (1 - self.seizure_overlap)))
        inside = []
        for first, end, onset_s in signal.stretches:
            for event in events:
                begin, stop = np.clip(np.round((np.array(event) - onset_s) * rate_hz), 0, end - first).astype(int)
                inside += [(first + start, onset_s + start / rate_hz) for start in range(begin, stop - length + 1, hop)]
        starts, onsets = self.place(signal)
        drawn = np.flatnonzero(covered(onsets, self.length_s, events) == 0)
        if rng is not None:
            drawn = np.sort(rng.permutation(drawn)[: round((self.background_ratio or 0) * len(inside))])
        return Placed(
            np.array([*(start for start, _ in inside), *starts[drawn]], int),
            np.array([*(onset for _, onset in inside), *onsets[drawn]], float),
            np.repeat([1, 0], [len(inside), len(drawn)]),
        )


@dataclass(frozen=True)
class Windows:
    """Windows as integers into the cache, in the order of their recordings."""

    row: np.ndarray
    """The number of each window's recording in its cohort."""
    start: np.ndarray
    onset_s: np.ndarray
    label: np.ndarray

    @classmethod
    def join(cls, recordings: Sequence[Placed]) -> "Windows":
        """From those of each recording in turn."""
        rows = np.repeat(np.arange(len(recordings)), [len(starts) for starts, _, _ in recordings])
        if not recordings:
            return cls(rows, rows, rows.astype(float), rows)
        return cls(rows, *(np.concatenate(column) for column in zip(*recordings, strict=True)))

    def __len__(self) -> int:
        return len(self.row)

    def of(self, row: int) -> np.ndarray:
        """The positions of one recording's windows."""
        return np.arange(*np.searchsorted(self.row, [row, row + 1]))


def covered(onsets_s: np.ndarray, length_s: float, events: Events) -> np.ndarray:
    """The share of each window that lies inside events, which do not overlap each other."""
    seconds = np.zeros(len(onsets_s))
    for onset_s, end_s in events:
        seconds += np.maximum(np.minimum(onsets_s + length_s, end_s) - np.maximum(onsets_s, onset_s), 0)
    return (seconds / length_s).round(9)
