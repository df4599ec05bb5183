"""Classifiers of several classes, which give a probability for each."""

from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from eegbench.construct import call_with_settings, locate
from eegbench.errors import EegbenchError
from eegbench.tasks.classification.estimation import LEAST_SLOPE, ClassEstimation
from eegbench.tasks.estimation import Adapted, Ballot, Calibration, Settings

_TIE_BREAK = 1e-4
"""The share of a member's vote that follows its probabilities."""


class MultiClassEstimation(ClassEstimation, Ballot):
    """The classes are the last axis of all scores."""

    def decisions(self, scores: np.ndarray) -> np.ndarray:
        return np.asarray(scores.argmax(-1))

    def estimator(self, settings: Settings) -> Adapted:
        from sklearn.utils import get_tags

        adapted = super().estimator(settings)
        model = call_with_settings(locate(settings, "model.estimator"), settings, "model.estimator")
        if not get_tags(model).classifier_tags.multi_class:
            raise EegbenchError(
                f"With these settings under model.estimator, {type(model).__name__} takes two classes only. "
                "Choose another estimator, or another solver."
            )
        if settings.get("decision_function_shape") == "ovo":
            raise EegbenchError("model.estimator.decision_function_shape=ovo gives no score for each class. Use ovr.")
        return adapted

    def scores(self, model: Any, x: np.ndarray) -> np.ndarray:
        """An estimator without probabilities gives the softmax of its margins."""
        if hasattr(model, "predict_proba"):
            return np.asarray(model.predict_proba(x))
        return self.link(model.decision_function(x))

    def calibration(self) -> Calibration:
        return RisingSoftmax()

    def link(self, margins: np.ndarray) -> np.ndarray:
        return np.asarray(softmax(margins, axis=-1))

    def node_scores(self, values: np.ndarray) -> np.ndarray:
        return values[:, 0]

    def catboost_metric(self, validation_labels: np.ndarray) -> str:
        return "MultiClass"

    def squared_errors(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return np.asarray(((scores - np.eye(self.n_classes)[labels][:, None]) ** 2).sum(-1))

    def ballot(self) -> Ballot:
        return self

    def votes(self, scores: np.ndarray) -> np.ndarray:
        """Three members may name three classes. Their probabilities then decide, and not the order of the classes."""
        return np.asarray((1 - _TIE_BREAK) * np.eye(self.n_classes)[self.decisions(scores)] + _TIE_BREAK * scores)


class RisingSoftmax(Calibration):
    """Platt's method for several classes. The parameters are one positive slope, and then each class's intercept."""

    def margins(self, model: Any, x: np.ndarray) -> np.ndarray:
        if hasattr(model, "decision_function"):
            return np.asarray(model.decision_function(x))
        return np.asarray(np.log(0.001 + model.predict_proba(x)))

    def fit(self, margins: np.ndarray, labels: np.ndarray, weights: np.ndarray, n_subjects: np.ndarray) -> np.ndarray:
        n_classes = len(n_subjects)
        targets = ((np.diag(n_subjects) + 1) / (n_subjects[:, None] + n_classes))[labels]  # Laplace's rule
        centres = margins.mean(0)
        deviation = (margins - centres).std() if np.ptp(margins, axis=0).any() else 1.0
        scaled = (margins - centres) / deviation

        def loss_and_gradient(parameters: np.ndarray) -> tuple[float, np.ndarray]:
            log_probabilities = log_softmax(parameters[0] * scaled + parameters[1:], axis=1)
            slopes = weights[:, None] * (np.exp(log_probabilities) - targets)
            loss = -weights @ (targets * log_probabilities).sum(1)
            return float(loss), np.append((slopes * scaled).sum(), slopes.sum(0))

        bounds = [(LEAST_SLOPE, None), *((None, None) for _ in range(n_classes))]
        found = minimize(loss_and_gradient, np.append(1.0, np.zeros(n_classes)), jac=True, bounds=bounds).x
        slope = found[0] / deviation
        return np.append(slope, found[1:] - slope * centres)

    def probabilities(self, margins: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return np.asarray(softmax(parameters[0] * margins + parameters[1:], axis=1))
