"""What all learners on handcrafted features share: the table, and what is fitted on it."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import safetensors.numpy

from eegbench import storage
from eegbench.construct import build
from eegbench.errors import EegbenchError
from eegbench.features.extractor import Extractor, Name, cached
from eegbench.learners.base import Job, Learner, Scores
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.sampling.windows import Windows
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY

Features = Mapping[str, Mapping[str, Any] | None]
Demographics = Sequence[Literal["age", "sex"]]
_FITTED = "features.safetensors"


class Examples(NamedTuple):
    """A table of features: a row a recording, or a row for each of `windows`."""

    x: np.ndarray
    """Examples x features."""
    label: np.ndarray
    row: np.ndarray
    """The number of each example's recording."""
    windows: Windows | None
    subject: np.ndarray | None = None
    """Of each example. None means that each is of another subject."""

    @property
    def subjects(self) -> np.ndarray:
        """An id for each example's subject."""
        return np.arange(len(self.label)) if self.subject is None else self.subject

    def take(self, positions: np.ndarray) -> "Examples":
        """Some examples, without their windows."""
        return Examples(self.x[positions], self.label[positions], self.row[positions], None, self.subjects[positions])


class TabularLearner(Learner):
    """A model on handcrafted features.

    Args:
        features: The settings of each feature set, by name. None leaves a set out.
        cache: Where the features of each recording are kept.
        per_window: Make each window an example, and a recording's score the mean of its windows'.
        demographics: Further features. A missing age or sex is the training median.
        standardise: Give each feature mean 0 and deviation 1 over the training examples.
        task: The corpus's.
    """

    def __init__(
        self,
        features: Features,
        cache: Path,
        per_window: bool,
        demographics: Demographics,
        standardise: bool = False,
        task: Task = BINARY,
    ) -> None:
        self.task, self.estimation = task, task.estimation()
        named = {name: settings for name, settings in features.items() if settings}
        self.extractors = {name: build(each, f"model.features.{name}", Extractor) for name, each in named.items()}
        if not self.extractors:
            raise EegbenchError("model.features names no feature set.")
        self.cache, self.per_window, self.demographics, self.standardise = cache, per_window, demographics, standardise
        self.fitted: dict[str, np.ndarray] = {}

    @property
    def scores_windows(self) -> bool:
        return self.per_window

    @abstractmethod
    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        """`validation` is given only to a learner that `needs_validation`."""

    @abstractmethod
    def predict(self, x: np.ndarray) -> np.ndarray:
        """The scores of examples x features, which are standardised already if the learner does that."""

    def probability(self, x: np.ndarray) -> np.ndarray:
        """Another name for `predict`."""
        return self.predict(x)

    def importances(self) -> np.ndarray | None:
        """A value a feature, where the fitted model has such a thing."""
        return None

    def names(self, shape: Shape) -> list[Name]:
        """Of the features, in the order of the columns."""
        names = [name for extractor in self.extractors.values() for name in extractor.names(shape)]
        return names + [Name("patient", name) for name in self.demographics]

    def check(self, cohort: Cohort) -> None:
        self.names(cohort.shape)
        for name in self.demographics:
            if np.isnan(_demographic(cohort, name)).all():
                raise EegbenchError(
                    f"model.demographics has {name}, which this corpus does not give for any recording."
                )

    def table(self, cohort: Cohort, fit: bool = False) -> Examples:
        """The features before standardisation, in the order of `names`."""
        blocks = {name: cached(each, cohort, self.per_window, self.cache) for name, each in self.extractors.items()}
        kept = np.all([~np.isnan(block[:, 0]) for block in blocks.values()], axis=0)
        windows, rows, labels = None, np.arange(len(cohort)), cohort.labels
        if self.per_window:
            windows = Windows(*(column[kept] for column in vars(cohort.windows()).values()))
            rows, labels = windows.row, windows.label
        columns = []
        for name, block in blocks.items():
            if fit:
                self.fitted[f"features.{name}"] = self.extractors[name].fit(block[kept])
            columns.append(self.extractors[name].finish(block[kept], self.fitted[f"features.{name}"]))
        for name in self.demographics:
            values = _demographic(cohort, name)
            if fit:
                self.fitted[name] = np.array([np.nanmedian(values) if np.isfinite(values).any() else 0.0])
            columns.append(np.where(np.isnan(values), self.fitted[name], values)[rows, None])
        return Examples(np.hstack(columns), labels, rows, windows, cohort.table.subject.to_numpy()[rows])

    def export(self, cohort: Cohort) -> pd.DataFrame:
        """Every feature by name. A tangent space is that of all these recordings, so do not train on the table."""
        examples = self.table(cohort, fit=True)
        ids = (
            cohort.table[["recording", "subject"]]
            .iloc[examples.row]
            .reset_index(drop=True)
            .assign(label=examples.label)
        )
        if examples.windows is not None:
            ids["onset_s"] = examples.windows.onset_s
        return ids.join(pd.DataFrame(examples.x, columns=list(map(str, self.names(cohort.shape)))))

    def fit(self, train: Cohort, validation: Cohort, job: Job) -> None:
        examples = self.table(train, fit=True)
        if self.standardise:
            deviation = examples.x.std(0)
            self.fitted |= {
                "mean": examples.x.mean(0),
                "deviation": np.where(np.ptp(examples.x, axis=0) > 0, deviation, 1),
            }
        held_out = self._scaled(self.table(validation)) if len(validation) and self.needs_validation else None
        self.fit_table(self._scaled(examples), held_out, job.seed)

    def score(self, cohort: Cohort) -> Scores:
        examples = self._scaled(self.table(cohort))
        scores = self.predict(examples.x).astype(float)
        means = np.apply_along_axis(
            lambda column: np.bincount(examples.row, column) / np.bincount(examples.row), 0, scores
        )
        return Scores(means, examples.windows, scores if self.per_window else None)

    def save(self, folder: Path) -> None:
        storage.write_bytes(folder / _FITTED, safetensors.numpy.save(self.fitted))

    def load(self, folder: Path, cohort: Cohort) -> None:
        try:
            self.fitted = safetensors.numpy.load_file(folder / _FITTED)
        except (OSError, safetensors.SafetensorError) as error:
            raise EegbenchError(f"{folder / _FITTED} cannot be loaded: {error}") from error

    def _scaled(self, examples: Examples) -> Examples:
        if not self.standardise:
            return examples
        return examples._replace(x=(examples.x - self.fitted["mean"]) / self.fitted["deviation"])


def _demographic(cohort: Cohort, name: str) -> np.ndarray:
    return np.asarray(cohort.table.age if name == "age" else cohort.table.sex.map({"M": 0.0, "F": 1.0}), float)
