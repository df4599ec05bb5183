"""A finished run, as reports see it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from eegbench.evaluation.fit import fit_warnings
from eegbench.evaluation.shortcuts import verdict
from eegbench.tasks.base import Task

SIMULATED = "SIMULATED DATA: these results say nothing about real patients."


@dataclass(frozen=True)
class RunRecord:
    """The tables are the run folder's files of the same names. The large ones are read on demand."""

    name: str
    task: Task
    manifest: Mapping[str, Any]
    settings: Mapping[str, Any]
    recordings: pd.DataFrame
    splits: pd.DataFrame
    predictions: pd.DataFrame
    metrics: pd.DataFrame
    groups: pd.DataFrame
    shortcuts: pd.DataFrame
    patients: pd.DataFrame | None
    fit: pd.DataFrame | None
    windows: Callable[[], pd.DataFrame | None]
    curves: Callable[[], list[pd.DataFrame | None]]
    trained_with: Sequence[Mapping[str, str]]
    """For each fold, the versions of Python and the libraries that trained its model."""

    @property
    def simulated(self) -> bool:
        """Whether any recording is simulated."""
        return bool(self.manifest["simulated"])

    @property
    def level(self) -> str:
        """Of the headline, the shortcuts and the groups."""
        return str(self.shortcuts.level.iloc[0])

    @property
    def test_sets(self) -> list[str]:
        """Their names, sorted."""
        return sorted(set(self.predictions.test_set))

    @property
    def window_s(self) -> float:
        """The length of a window."""
        return float(self.settings["windows"]["length_s"])

    def pooled(self, test_set: str) -> pd.DataFrame:
        """One test set's rows of metrics.csv over all folds."""
        return self.metrics[(self.metrics.test_set == test_set) & (self.metrics.fold == "pooled")]

    def predictions_of(self, test_set: str) -> pd.DataFrame:
        """One test set's rows of predictions.csv."""
        return self.predictions[self.predictions.test_set == test_set]

    def scored(self) -> pd.DataFrame:
        """Labels, scores and decisions at the headline level."""
        windows = self.windows() if self.level == "window" else None
        return self.predictions if windows is None else windows

    def values(self, test_set: str, metric: str, by_fold: bool, level: str | None = None) -> np.ndarray:
        """The pooled value, or each fold's."""
        table = self.metrics
        chosen = (table.test_set == test_set) & (table.metric == metric) & (table.level == (level or self.level))
        return np.asarray(table.value[chosen & ((table.fold != "pooled") == by_fold)], float)

    def verdicts(self) -> list[str]:
        """Empty if the model clearly beats chance and every shortcut."""
        found = [(name, verdict(self.task, part)) for name, part in self.shortcuts.groupby("test_set")]
        return [self._naming(test_set, text) for test_set, text in found if text]

    def cautions(self) -> list[str]:
        """All that a reader of the results must be told: a failed fit, the verdicts, and scores that say little."""
        found = fit_warnings(self.task, self.fit) + self.verdicts()
        for test_set in self.test_sets:
            of_the_task = self.task.checks().cautions(self.pooled(test_set), self.predictions_of(test_set))
            found += [self._naming(test_set, text) for text in of_the_task]
        return found

    def _naming(self, test_set: str, text: str) -> str:
        return f"{test_set}: {text}" if len(self.test_sets) > 1 else text
