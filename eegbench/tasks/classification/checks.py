"""Rivals and comparisons for classes."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from eegbench.stats import Disagreement
from eegbench.tasks.checks import TREE_OF_A_SHORTCUT, UNKNOWN_NUMBER, Checks
from eegbench.tasks.classification.task import Classification
from eegbench.tasks.metrics import TAIL

if TYPE_CHECKING:
    from eegbench.evaluation.run_record import RunRecord

OwnTask = TypeVar("OwnTask", bound=Classification)

_LEAST_SUBJECTS_OF_A_CLASS = 5


class ClassChecks(Checks[OwnTask]):
    """A rival weighs all classes equally, since it is judged by balanced accuracy."""

    @abstractmethod
    def as_scores(self, probabilities: np.ndarray) -> np.ndarray:
        """From examples x classes to the shape of the task's scores."""

    @abstractmethod
    def majority_decisions(self, predictions: pd.DataFrame) -> pd.Series:
        """Indexed by `RECORDING`: the decision of most runs and folds. The mean score settles a tie."""

    def label_summary(self, rows: np.ndarray, labels: np.ndarray, n_recordings: int) -> pd.DataFrame:
        """Each recording's number of examples of each class."""
        places = range(self.task.n_classes)
        return pd.DataFrame({place: np.bincount(rows[labels == place], minlength=n_recordings) for place in places})

    def chance_scores(self, summary: pd.DataFrame, n_tested: int) -> np.ndarray:
        return self.as_scores(np.full((n_tested, self.task.n_classes), 1 / self.task.n_classes))

    def shortcut_scores(self, trained: pd.Series, summary: pd.DataFrame, tested: pd.Series) -> np.ndarray:
        """The classes' balanced shares in a category, or in a leaf of a small tree for a number."""
        n_classes = self.task.n_classes
        weights = summary / summary.sum().clip(lower=1)
        if not pd.api.types.is_numeric_dtype(trained):
            sums = weights.groupby(trained).sum()
            shares = sums.div(sums.sum(axis=1), axis=0).reindex(tested).fillna(1 / n_classes)
            return self.as_scores(shares.to_numpy(float))
        from sklearn.tree import DecisionTreeClassifier

        known, new = (column.fillna(UNKNOWN_NUMBER).to_numpy()[:, None] for column in (trained, tested))
        labels = np.repeat(np.arange(n_classes), len(trained))
        tree = DecisionTreeClassifier(**TREE_OF_A_SHORTCUT)
        tree.fit(np.tile(known, (n_classes, 1)), labels, sample_weight=weights.to_numpy().T.ravel())
        return self.as_scores(tree.predict_proba(new))

    def has_enough_evidence(self, scored: pd.DataFrame, main_low: float) -> bool:
        """Resampling a handful of subjects who were all decided rightly gives an interval of no width, even by luck.

        So there must be too many ways of dealing the labels to the subjects for luck to find the right one.
        """
        sizes = self.task.subjects_by_class(scored)
        ways = math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
        return ways > 1 / TAIL

    def cautions(self, metrics: pd.DataFrame, predictions: pd.DataFrame) -> list[str]:
        sizes = dict(zip(self.task.classes, self.task.subjects_by_class(predictions), strict=True))
        small = [f"{name} ({size})" for name, size in sizes.items() if 0 < size < _LEAST_SUBJECTS_OF_A_CLASS]
        if not small:
            return []
        return [
            f"Fewer than {_LEAST_SUBJECTS_OF_A_CLASS} test subjects are {' or '.join(small)}. Luck can decide so few "
            "rightly, which resampling cannot show: intervals may be too narrow, and a clear lead no real one."
        ]

    def subject_results(self, records: Sequence["RunRecord"], test_set: str) -> pd.Series:
        """Each subject's share of right decisions."""
        every = pd.concat([record.predictions_of(test_set) for record in records])
        return (every.label == every.decision).groupby(every.subject).mean()

    def disagreement(self, first: pd.DataFrame, second: pd.DataFrame) -> Disagreement | None:
        one, other = self.majority_decisions(first), self.majority_decisions(second)
        labels = one.index.get_level_values("label")
        return Disagreement.of(one.to_numpy() == labels, other.reindex(one.index).to_numpy() == labels)
