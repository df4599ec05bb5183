"""Labels that are places in a list of classes."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from eegbench.construct import Text
from eegbench.errors import EegbenchError
from eegbench.tasks.base import Task, refuse_rows, without_events
from eegbench.tasks.metrics import skill_of_roc_auc
from eegbench.tasks.resampling import Extreme


@dataclass(frozen=True)
class Classification(Task):
    """`label` and `decision` are places in `classes`, and scores are probabilities."""

    classes: tuple[Text, ...]

    main_metric: ClassVar[str] = "balanced_accuracy"
    ranking_metric: ClassVar[str] = "roc_auc"

    def __post_init__(self) -> None:
        object.__setattr__(self, "classes", tuple(map(str, self.classes)))
        if len(set(self.classes)) < len(self.classes):
            raise EegbenchError(f"Each class needs a name of its own, and these are {', '.join(self.classes)}.")

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"classes": list(self.classes)}

    @property
    def n_classes(self) -> int:
        return len(self.classes)

    @property
    def class_columns(self) -> list[str]:
        """The column of each class's probability."""
        return [f"score_{name}" for name in self.classes]

    def class_of(self, labels: np.ndarray) -> np.ndarray:
        return labels

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        *others, last = range(self.n_classes)
        valid = f"{', '.join(map(str, others))} or {last}"
        refuse_rows(table, ~table.label.isin(range(self.n_classes)), f"have a label other than {valid}")
        return without_events(table).astype({"label": int})

    def label_names(self, labels: np.ndarray) -> pd.Categorical:
        return pd.Categorical.from_codes(labels, pd.Index(self.classes))

    def strata(self, table: pd.DataFrame) -> pd.Series:
        return table.label

    def with_shuffled_labels(self, table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        """Subjects swap their most frequent labels."""
        labels = pd.crosstab(table.subject, table.label).idxmax(axis=1)
        return table.assign(label=rng.permutation(labels.to_numpy(int))[labels.index.get_indexer(table.subject)])

    def with_class_names(self, table: pd.DataFrame) -> pd.DataFrame:
        """With a column `class`, which has the name of each `decision`."""
        return table.assign(**{"class": np.array(self.classes)[table.decision]})

    def subjects_by_class(self, scored: pd.DataFrame) -> list[int]:
        """How many subjects have an example of each class."""
        return [scored.subject[scored.label == place].nunique() for place in range(self.n_classes)]

    @abstractmethod
    def certain_result(self, place: int) -> dict[str, float]:
        """The scores and the decision of a model that is sure of this class."""

    def sampling_groups(self, scored: pd.DataFrame, subjects: np.ndarray) -> np.ndarray:
        """A study chooses how many subjects of each class it has, unless some have several labels."""
        has_class = self._examples_by_class(scored, subjects) > 0
        if has_class.sum(axis=1).max() > 1:
            return super().sampling_groups(scored, subjects)
        return np.asarray(np.unique(has_class.argmax(axis=1), return_inverse=True)[1])

    def extremes(self, scored: pd.DataFrame, subjects: np.ndarray) -> list[Extreme]:
        """For each class a subject as large as the one that a typical example comes from."""
        counts, labels = self._examples_by_class(scored, subjects), scored.label.to_numpy(int)
        found = []
        for place in np.unique(labels).tolist():
            purest = (counts[:, place] / counts.sum(axis=1)).argmax()
            row = int(np.flatnonzero((subjects == purest) & (labels == place))[0])
            n_examples = float(np.average(counts[:, place], weights=counts[:, place]))
            mistaken = (place + 1) % self.n_classes
            found.append(Extreme(row, n_examples, self.certain_result(mistaken), self.certain_result(place)))
        return found

    def skill(self, values: Mapping[str, float]) -> float:
        return skill_of_roc_auc(values.get("roc_auc", 0.5))

    def _examples_by_class(self, scored: pd.DataFrame, subjects: np.ndarray) -> np.ndarray:
        """Subjects x classes."""
        cells = subjects * self.n_classes + scored.label.to_numpy(int)
        return np.bincount(cells, minlength=(subjects.max() + 1) * self.n_classes).reshape(-1, self.n_classes)


def confusion_matrices(scored: pd.DataFrame, groups: np.ndarray, n_classes: int) -> np.ndarray:
    """Groups x labels x decisions: how many rows of `scored` are in each cell. `groups` numbers the rows from 0."""
    shape = (groups.max() + 1, n_classes, n_classes)
    cells = np.ravel_multi_index((groups, scored.label.to_numpy(int), scored.decision.to_numpy(int)), shape)
    return np.bincount(cells, minlength=np.prod(shape)).reshape(shape).astype(float)


def confusion_matrix(scored: pd.DataFrame, n_classes: int) -> np.ndarray:
    """Labels x decisions."""
    return np.asarray(confusion_matrices(scored, np.zeros(len(scored), int), n_classes)[0], int)
