"""Prepared recordings with their labels: what a learner is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from eegbench.sampling.windows import Placed, Windowing, Windows
from eegbench.signals.cache import Prepared
from eegbench.signals.findings import PAUSES
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY


@dataclass(frozen=True)
class Shape:
    """A model's input: the names of its channels, and the number of samples in a window at `rate_hz`."""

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
    task: Task = BINARY

    def __len__(self) -> int:
        return len(self.signals)

    @property
    def labels(self) -> np.ndarray:
        """One a recording."""
        return self.table.label.to_numpy()

    def recorded_s(self) -> pd.Series:
        """Each recording's length without its pauses."""
        return self.table.duration_s - [signal.findings.left_out_s.get(PAUSES, 0) for signal in self.signals]

    def take(self, rows: Sequence[int] | np.ndarray) -> "Cohort":
        """The recordings with these row numbers, which are then numbered from 0 again."""
        table = self.table.iloc[np.asarray(rows, int)].reset_index(drop=True)
        return replace(self, table=table, signals=[self.signals[row] for row in rows])

    def with_columns(self, columns: Mapping[str, np.ndarray]) -> "Cohort":
        """A copy whose table has these columns added or replaced."""
        return replace(self, table=self.table.assign(**columns))

    def windows(self, hop: int | None = None) -> Windows:
        """All windows with their labels. They start every `hop` samples, or as `windows.overlap` has it."""
        placed = []
        for signal, label, events in zip(self.signals, self.table.label, self.table.events, strict=True):
            starts, onsets_s = self.windowing.place(signal, hop)
            placed.append(Placed(starts, onsets_s, self.task.window_labels(self.windowing, onsets_s, label, events)))
        return Windows.join(placed)

    def events_and_background(self, rng: np.random.Generator | None = None) -> Windows:
        """Overlapping windows inside the events, and those that touch none: all, or with `rng` a draw in each file."""
        pairs = zip(self.signals, self.table.events, strict=True)
        return Windows.join([self.windowing.place_for_training(signal, events, rng) for signal, events in pairs])

    def fetch(self, windows: Windows, positions: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """Windows x channels x time. One recording is open at a time, however many the batch draws on."""
        if out is None:
            out = np.empty((len(positions), len(self.shape.channels), self.shape.n_times), np.float32)
        rows, starts = windows.row[positions], windows.start[positions]
        for row in np.unique(rows):
            places = np.flatnonzero(rows == row)
            self.signals[row].read(starts[places].tolist(), [out[at] for at in places])
        return out
