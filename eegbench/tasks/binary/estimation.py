"""Classifiers of two classes, which give the probability of the second."""

from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from eegbench.tasks.classification.estimation import LEAST_SLOPE, ClassEstimation
from eegbench.tasks.estimation import Ballot, Calibration


class BinaryEstimation(ClassEstimation, Ballot):
    """A score is positive from 0.5 up."""

    def __init__(self) -> None:
        super().__init__(n_classes=2)

    def decisions(self, scores: np.ndarray) -> np.ndarray:
        return scores >= 0.5

    def scores(self, model: Any, x: np.ndarray) -> np.ndarray:
        """An estimator without probabilities gives the logistic of its margin, which is 0.5 at its own boundary."""
        if hasattr(model, "predict_proba"):
            return np.asarray(model.predict_proba(x)[:, 1])
        return self.link(model.decision_function(x))

    def calibration(self) -> Calibration:
        return RisingSigmoid()

    def coefficients(self, model: Any) -> tuple[np.ndarray, np.ndarray]:
        slopes, intercepts = super().coefficients(model)
        return slopes[0], intercepts

    def link(self, margins: np.ndarray) -> np.ndarray:
        return np.asarray(expit(margins))

    def node_scores(self, values: np.ndarray) -> np.ndarray:
        return values[:, 0, 1]

    def catboost_metric(self, validation_labels: np.ndarray) -> str:
        return "AUC" if len(set(validation_labels)) > 1 else "Logloss"

    def squared_errors(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return np.asarray((scores - labels[:, None]) ** 2)

    def ballot(self) -> Ballot:
        return self

    def votes(self, scores: np.ndarray) -> np.ndarray:
        return self.decisions(scores)


class RisingSigmoid(Calibration):
    """Platt's method with a positive slope. The parameters are the slope and the intercept of the log odds."""

    def margins(self, model: Any, x: np.ndarray) -> np.ndarray:
        if hasattr(model, "decision_function"):
            return np.asarray(model.decision_function(x))
        return np.asarray(logit(0.001 + 0.998 * model.predict_proba(x)[:, 1]))

    def fit(self, margins: np.ndarray, labels: np.ndarray, weights: np.ndarray, n_subjects: np.ndarray) -> np.ndarray:
        n_negative, n_positive = n_subjects
        targets = np.where(labels == 1, (n_positive + 1) / (n_positive + 2), 1 / (n_negative + 2))
        centre = margins.mean()
        deviation = margins.std() if np.ptp(margins) else 1.0
        design = np.column_stack([(margins - centre) / deviation, np.ones(len(margins))])

        def loss_and_gradient(line: np.ndarray) -> tuple[float, np.ndarray]:
            logits = design @ line
            loss = weights @ (np.logaddexp(0, logits) - targets * logits)
            return float(loss), (weights * (expit(logits) - targets)) @ design

        bounds = [(LEAST_SLOPE, None), (None, None)]
        slope, intercept = minimize(loss_and_gradient, [1.0, 0.0], jac=True, bounds=bounds).x
        return np.array([slope / deviation, intercept - slope * centre / deviation])

    def probabilities(self, margins: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        slope, intercept = parameters
        return np.asarray(expit(slope * margins + intercept))
