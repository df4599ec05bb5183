"""The part of a task that models on features and ensembles need. Labels are on the task's `label_scale`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Settings = Mapping[str, Any]


class Adapted(NamedTuple):
    """A library's settings as the task needs them, and a sentence for each change that the user must be told of."""

    settings: dict[str, Any]
    notes: list[str]


class Estimation(ABC):
    """Which estimators are fitted, and how their output becomes scores.

    The scores of several members have the shape examples x members, or examples x members x classes.
    """

    # Any scikit-learn estimator

    @abstractmethod
    def estimator(self, settings: Settings) -> Adapted:
        """The settings under `model.estimator`. An estimator that cannot take the task is refused."""

    @abstractmethod
    def scores(self, model: Any, x: np.ndarray) -> np.ndarray:
        """What a fitted estimator of scikit-learn or CatBoost gives for examples x features."""

    @abstractmethod
    def merit(self, scores: np.ndarray, labels: np.ndarray) -> float:
        """On validation examples, the candidate of a grid with the highest merit is kept."""

    def calibration(self) -> "Calibration | None":
        """None if the scores are no probabilities."""
        return None

    # The baseline's members, and the stack

    @abstractmethod
    def linear_model(self, inverse_penalty: float) -> Any:
        """A new linear model of scikit-learn with a ridge penalty. `inverse_penalty` is a logistic regression's C."""

    @abstractmethod
    def stack_model(self, inverse_penalty: float, balance_classes: bool, labels: np.ndarray) -> Any:
        """A new linear model for the members' scores. Validation `labels` that cannot fit it are refused."""

    def coefficients(self, model: Any) -> tuple[np.ndarray, np.ndarray]:
        """A fitted linear model's slopes, of shape features or classes x features, and its intercepts."""
        return np.array(model.coef_), np.array(model.intercept_, ndmin=1)

    @abstractmethod
    def link(self, margins: np.ndarray) -> np.ndarray:
        """From a linear model's weighted sums to scores."""

    @abstractmethod
    def extra_tree(self, random_state: np.random.RandomState) -> Any:
        """A new extremely randomised tree of scikit-learn."""

    @abstractmethod
    def node_scores(self, values: np.ndarray) -> np.ndarray:
        """The scores of a tree's nodes, from scikit-learn's `tree_.value`."""

    # CatBoost and FLAML

    @abstractmethod
    def catboost_class(self) -> str:
        """The name of the estimator in the package catboost."""

    @abstractmethod
    def catboost_metric(self, validation_labels: np.ndarray) -> str:
        """The metric on validation examples at whose best iteration a model is cut."""

    @abstractmethod
    def flaml_search(self, estimators: Sequence[str]) -> Adapted:
        """FLAML's `task`, `metric` and `estimator_list`."""

    # Ensembles

    @abstractmethod
    def errors(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Examples x members: how wrong each member's answer is. With classes, whether it is wrong."""

    @abstractmethod
    def squared_errors(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Examples x members: the squared distance of each member's scores from the truth."""

    @abstractmethod
    def ballot(self) -> "Ballot":
        """How members vote. A task whose members cannot vote refuses."""


class Ballot(ABC):
    """Turns scores into votes."""

    @abstractmethod
    def votes(self, scores: np.ndarray) -> np.ndarray:
        """In the shape of the members' `scores`. Their mean over members is the ensemble's score."""


class Calibration(ABC):
    """A rising map from an estimator's margins to probabilities."""

    @abstractmethod
    def margins(self, model: Any, x: np.ndarray) -> np.ndarray:
        """Finite numbers in the order of a fitted estimator's confidence, in the shape of scores."""

    @abstractmethod
    def fit(self, margins: np.ndarray, labels: np.ndarray, weights: np.ndarray, n_subjects: np.ndarray) -> np.ndarray:
        """The map's parameters.

        Args:
            margins: Of examples that the estimator has not seen.
            labels: Their classes.
            weights: Their weights, which sum to 1.
            n_subjects: The evidence for each class. Platt's targets stop short of 0 and 1 by it.
        """

    @abstractmethod
    def probabilities(self, margins: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Scores, given what `fit` returned."""
