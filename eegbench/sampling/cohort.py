"""Prepared recordings with their labels: what a learner is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from eegbench.sampling.windows import Windowing, Windows
from eegbench.signals.cache import Prepared


@dataclass(frozen=True)
class Shape:
    """A model's input."""

    channels: Sequence[str]
    n_times: int
    rate_hz: float


@dataclass(frozen=True)
class Cohort:
    """Row i of `table`, a corpus table with `duration_s`, `layout` and `content` added, describes `signals[i]`."""

    table: pd.DataFrame
    signals: Sequence[Prepared]
    shape: Shape
    windowing: Windowing

    def __len__(self) -> int:
        return len(self.signals)

    @property
    def has_events(self) -> bool:
        return bool(self.table.events.notna().any())

    def take(self, rows: Sequence[int] | np.ndarray) -> "Cohort":
        table = self.table.iloc[np.asarray(rows, int)].reset_index(drop=True)
        return replace(self, table=table, signals=[self.signals[row] for row in rows])

    def windows(self, hop: int | None = None) -> Windows:
        placed = []
        for signal, label, events in zip(self.signals, self.table.label, self.table.events, strict=True):
            starts, onsets = self.windowing.place(signal, hop)
            labels = np.full(len(starts), label) if events is None else self.windowing.labels(onsets, events)
            placed.append((starts, onsets, labels))
        return Windows.join(placed)

    def training_windows(self, seed: int, hop: int | None = None) -> Windows:
        """As `windows`, except that rare events are oversampled."""
        if not self.has_events or self.windowing.background_ratio is None:
            return self.windows(hop)
        rng, pairs = np.random.default_rng(seed), zip(self.signals, self.table.events, strict=True)
        return Windows.join([self.windowing.place_for_training(signal, events, rng) for signal, events in pairs])

    def events_and_background(self) -> Windows:
        """Overlapping windows inside the events, and all windows that touch none."""
        pairs = zip(self.signals, self.table.events, strict=True)
        return Windows.join([self.windowing.place_for_training(signal, events, None) for signal, events in pairs])

    def fetch(self, windows: Windows, positions: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """Windows x channels x time. One recording is open at a time, however many the batch draws on."""
        if out is None:
            out = np.empty((len(positions), len(self.shape.channels), self.shape.n_times), np.float32)
        rows, starts = windows.row[positions], windows.start[positions]
        for row in np.unique(rows):
            places = np.flatnonzero(rows == row)
            self.signals[row].read(starts[places].tolist(), [out[at] for at in places])
        return out
