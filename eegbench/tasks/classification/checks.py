"""Rivals and comparisons for classes."""

import math
from abc import abstractmethod
from typing import TypeVar

import numpy as np
import pandas as pd

from eegbench.stats import Disagreement
from eegbench.tasks.checks import JOINT_INVERSE_PENALTY, TREE_OF_A_SHORTCUT, Checks, as_tree_inputs
from eegbench.tasks.classification.task import Classification
from eegbench.tasks.metrics import TAIL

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

        known, new = as_tree_inputs(trained, tested)
        labels = np.repeat(np.arange(n_classes), len(trained))
        tree = DecisionTreeClassifier(**TREE_OF_A_SHORTCUT)
        tree.fit(np.tile(known, (n_classes, 1)), labels, sample_weight=weights.to_numpy().T.ravel())
        return self.as_scores(tree.predict_proba(new))

    def joint_scores(self, trained: np.ndarray, summary: pd.DataFrame, tested: np.ndarray) -> np.ndarray:
        """A logistic regression."""
        from sklearn.linear_model import LogisticRegression

        n_classes = self.task.n_classes
        weights = (summary / summary.sum().clip(lower=1)).to_numpy().T.ravel() * len(trained) / n_classes
        model = LogisticRegression(C=JOINT_INVERSE_PENALTY, max_iter=1000)
        model.fit(np.tile(trained, (n_classes, 1)), np.repeat(np.arange(n_classes), len(trained)), weights)
        return self.as_scores(model.predict_proba(tested))

    def has_enough_evidence(self, scored: pd.DataFrame, main_low: float) -> bool:
        """There must be too many ways of dealing the labels to the subjects for luck to find the right one."""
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
            "rightly, and the interval of a mean over the classes may be too narrow."
        ]

    def disagreement(self, first: pd.DataFrame, second: pd.DataFrame) -> Disagreement | None:
        one, other = self.majority_decisions(first), self.majority_decisions(second)
        labels = one.index.get_level_values("label")
        return Disagreement.of(one.to_numpy() == labels, other.reindex(one.index).to_numpy() == labels)
