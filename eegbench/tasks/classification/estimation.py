"""Classifiers on features."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegbench.construct import locate
from eegbench.errors import EegbenchError
from eegbench.tasks.estimation import Adapted, Estimation, Settings

LEAST_SLOPE = 0.05
"""Of a calibration, in logits for each deviation of the margins. Above 0, so that their order survives."""


class ClassEstimation(Estimation):
    """Logistic regressions, classification trees, and any classifier of scikit-learn."""

    def __init__(self, n_classes: int) -> None:
        self.n_classes = n_classes

    @abstractmethod
    def decisions(self, scores: np.ndarray) -> np.ndarray:
        """The most probable class."""

    def estimator(self, settings: Settings) -> Adapted:
        from sklearn.base import ClassifierMixin

        locate(settings, "model.estimator", ClassifierMixin)
        return Adapted(dict(settings), [])

    def merit(self, scores: np.ndarray, labels: np.ndarray) -> float:
        """The balanced accuracy over the classes that are there."""
        right = self.decisions(scores) == labels
        return float(np.mean([right[labels == label].mean() for label in np.unique(labels)]))

    def linear_model(self, inverse_penalty: float) -> Any:
        from sklearn.linear_model import LogisticRegression

        return LogisticRegression(C=inverse_penalty, max_iter=1000, warm_start=True)

    def stack_model(self, inverse_penalty: float, balance_classes: bool, labels: np.ndarray) -> Any:
        from sklearn.linear_model import LogisticRegression

        if len(set(labels)) < self.n_classes:
            raise EegbenchError("Stacking needs every class among the validation recordings. Use fewer folds.")
        class_weight = "balanced" if balance_classes else None
        return LogisticRegression(C=inverse_penalty, class_weight=class_weight, max_iter=4000)

    def extra_tree(self, random_state: np.random.RandomState) -> Any:
        from sklearn.tree import ExtraTreeClassifier

        return ExtraTreeClassifier(random_state=random_state)

    def catboost_class(self) -> str:
        return "CatBoostClassifier"

    def flaml_search(self, estimators: Sequence[str]) -> Adapted:
        return Adapted({"task": "classification", "metric": "log_loss", "estimator_list": list(estimators)}, [])

    def errors(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return np.asarray(self.decisions(scores) != labels[:, None])
