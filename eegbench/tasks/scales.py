"""The scale on which a model learns its labels. It is fitted on training recordings, and stored with the model."""

from pathlib import Path

import numpy as np

from eegbench import storage


class LabelScale:
    """Leaves labels and scores as they are, as classes need."""

    def fit(self, labels: np.ndarray) -> None:
        """Given the training recordings' labels."""

    def apply(self, values: np.ndarray) -> np.ndarray:
        """From labels, or other runs' scores, to the model's scale."""
        return values

    def undo(self, scores: np.ndarray) -> np.ndarray:
        """From the model's scale to that of the labels."""
        return scores

    def save(self, folder: Path) -> None:
        """Into a model's folder."""

    def load(self, folder: Path) -> None:
        """Restore what `save` wrote."""


class StandardScale(LabelScale):
    """Mean 0 and deviation 1, so that one learning rate or penalty suits numbers in any unit."""

    _FILE = "label_scale.json"
    mean: float
    deviation: float

    def fit(self, labels: np.ndarray) -> None:
        self.mean, self.deviation = float(labels.mean()), float(labels.std())

    def apply(self, values: np.ndarray) -> np.ndarray:
        return (values - self.mean) / self.deviation

    def undo(self, scores: np.ndarray) -> np.ndarray:
        return scores * self.deviation + self.mean

    def save(self, folder: Path) -> None:
        storage.write_json(folder / self._FILE, {"mean": self.mean, "deviation": self.deviation})

    def load(self, folder: Path) -> None:
        stored = storage.read_json(folder / self._FILE)
        self.mean, self.deviation = stored["mean"], stored["deviation"]
