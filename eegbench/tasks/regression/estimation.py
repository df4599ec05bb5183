"""Regressors on features. Labels are standardised, and a configured classifier gives way to its regressor."""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegbench.construct import Positive, checked, locate
from eegbench.errors import EegbenchError
from eegbench.tasks.estimation import Adapted, Ballot, Estimation, Settings

_RIDGE_ALPHA_AT_C_1 = 4.0
"""The logistic loss has the curvature 1/4 at its boundary, so a ridge with alpha = 4 / C shrinks as much."""
_SHARE_OF_FEATURES_A_SPLIT = 1 / 3
"""Breiman's rule for regression forests."""
_REGRESSORS = {
    "SVC": "sklearn.svm.SVR",
    "NuSVC": "sklearn.svm.NuSVR",
    "LinearSVC": "sklearn.svm.LinearSVR",
    "LogisticRegression": "sklearn.linear_model.Ridge",
    "LogisticRegressionCV": "sklearn.linear_model.RidgeCV",
    "RidgeClassifier": "sklearn.linear_model.Ridge",
    "RidgeClassifierCV": "sklearn.linear_model.RidgeCV",
}
"""For scikit-learn's classifiers whose regressor is not named alike."""
_MEANT_FOR_CLASSES = ("criterion", "loss", "scoring")
"""Arguments that a regressor has too, with other values."""
_FLAML_REGRESSORS = {"lrl1": "enet", "lrl2": "enet"}


class RegressionEstimation(Estimation):
    """Ridges, regression trees, and any regressor of scikit-learn."""

    def estimator(self, settings: Settings) -> Adapted:
        from sklearn.base import ClassifierMixin, RegressorMixin

        kind = locate(settings, "model.estimator", RegressorMixin, ClassifierMixin)
        if issubclass(kind, RegressorMixin):
            return Adapted(dict(settings), [])
        name = _REGRESSORS.get(kind.__name__, settings["_target_"].replace("Classifier", "Regressor"))
        try:
            regressor = locate({"_target_": name}, "model.estimator", RegressorMixin)
        except EegbenchError:
            raise EegbenchError(
                f"{kind.__name__} tells classes apart, and has no regressor to predict a number in its place. Name one "
                "under model.estimator._target_, or use model=baseline."
            ) from None
        arguments = {key: value for key, value in settings.items() if key != "_target_"}
        note = f"{regressor.__name__} predicts the number in place of {kind.__name__}"
        taken = set(inspect.signature(regressor).parameters) - set(_MEANT_FOR_CLASSES)
        if kind.__name__.startswith("LogisticRegression"):
            taken -= {"solver"}
        if kind.__name__ == "LogisticRegression":
            arguments["alpha"] = _RIDGE_ALPHA_AT_C_1 / checked(arguments.pop("C", 1.0), Positive, "model.estimator.C")
            note += f", with alpha = {_RIDGE_ALPHA_AT_C_1:g} / C"
        if dropped := [key for key in arguments if key not in taken]:
            note += f", without {', '.join(dropped)}"
        return Adapted({"_target_": name, **{key: arguments[key] for key in arguments if key in taken}}, [f"{note}."])

    def scores(self, model: Any, x: np.ndarray) -> np.ndarray:
        return np.ravel(model.predict(x))

    def merit(self, scores: np.ndarray, labels: np.ndarray) -> float:
        return -float(np.mean((scores - labels) ** 2))

    def linear_model(self, inverse_penalty: float) -> Any:
        from sklearn.linear_model import Ridge

        return Ridge(alpha=_RIDGE_ALPHA_AT_C_1 / inverse_penalty)

    def stack_model(self, inverse_penalty: float, balance_classes: bool, labels: np.ndarray) -> Any:
        """No weight is negative: members predict much alike, and a few recordings would play them off."""
        return self.linear_model(inverse_penalty).set_params(positive=True)

    def link(self, margins: np.ndarray) -> np.ndarray:
        return margins

    def extra_tree(self, random_state: np.random.RandomState) -> Any:
        from sklearn.tree import ExtraTreeRegressor

        return ExtraTreeRegressor(max_features=_SHARE_OF_FEATURES_A_SPLIT, random_state=random_state)

    def node_scores(self, values: np.ndarray) -> np.ndarray:
        return values[:, 0, 0]

    def catboost_class(self) -> str:
        return "CatBoostRegressor"

    def catboost_metric(self, validation_labels: np.ndarray) -> str:
        return "RMSE"

    def flaml_search(self, estimators: Sequence[str]) -> Adapted:
        regressors = list(dict.fromkeys(_FLAML_REGRESSORS.get(name, name) for name in estimators))
        notes = [
            f"FLAML's {_FLAML_REGRESSORS[name]} predicts the number in place of {name}."
            for name in estimators
            if name in _FLAML_REGRESSORS
        ]
        return Adapted({"task": "regression", "metric": "mse", "estimator_list": regressors}, notes)

    def errors(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return self.squared_errors(scores, labels)

    def squared_errors(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return np.asarray((scores - labels[:, None]) ** 2)

    def ballot(self) -> Ballot:
        raise EegbenchError(
            "A majority vote needs classes, and this run predicts a number. Use model=stack or model=greedy."
        )
