"""scikit-learn, CatBoost and FLAML on handcrafted features."""

import itertools
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from eegbench import storage
from eegbench.console import progress
from eegbench.construct import Count, Positive, call, locate
from eegbench.errors import EegbenchError, require
from eegbench.learners.tabular import Demographics, Examples, Features, TabularLearner
from eegbench.sampling.cohort import Cohort

_ESTIMATOR = "estimator.skops"


class _StoredWithSkops(TabularLearner):
    model: Any

    def probability(self, x: np.ndarray) -> np.ndarray:
        """An estimator without probabilities gives the logistic of its margin, which is 0.5 at its own boundary."""
        if hasattr(self.model, "predict_proba"):
            return np.asarray(self.model.predict_proba(x)[:, 1])
        return np.asarray(expit(self.model.decision_function(x)))

    def importances(self) -> np.ndarray | None:
        return getattr(self.model, "feature_importances_", None)

    def save(self, folder: Path) -> None:
        super().save(folder)
        content = require("skops.io", "features").dumps(self.model, compression=zipfile.ZIP_DEFLATED, compresslevel=1)
        storage.write_bytes(folder / _ESTIMATOR, content)

    def load(self, folder: Path, cohort: Cohort) -> None:
        """Of the types that skops does not trust by itself, only scikit-learn's own classes are accepted."""
        super().load(folder, cohort)
        skops, path = require("skops.io", "features"), folder / _ESTIMATOR
        try:
            types = skops.get_untrusted_types(file=path)
            own = [
                name
                for name in types
                if name.startswith("sklearn.") and name.rpartition(".")[2].lstrip("_")[0].isupper()
            ]
            self.model = skops.load(path, trusted=own)
        except (OSError, TypeError, ValueError, KeyError, zipfile.BadZipFile) as error:
            raise EegbenchError(f"{path} cannot be loaded: {error}") from error


class Estimator(_StoredWithSkops):
    """Any scikit-learn classifier.

    `grid` lists values for its settings; the best by balanced accuracy on validation is kept.
    `calibrate` turns its margins into probabilities by Platt's method, on the training rows.
    """

    def __init__(
        self,
        features: Features,
        estimator: Mapping[str, Any],
        cache: Path,
        per_window: bool = False,
        demographics: Demographics = (),
        standardise: bool = False,
        calibrate: bool = False,
        grid: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        from sklearn.base import ClassifierMixin

        super().__init__(features, cache, per_window, demographics, standardise)
        require("skops.io", "features")
        self.kind, self.calibrate, grid = locate(estimator, "model.estimator", ClassifierMixin), calibrate, grid or {}
        self.candidates = [
            {**estimator, **dict(zip(grid, values, strict=True))} for values in itertools.product(*grid.values())
        ]
        call(self.kind, self.candidates[0], "model.estimator")

    @property
    def needs_validation(self) -> bool:
        return len(self.candidates) > 1

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        best, kept = -1.0, None
        for settings in self.candidates:
            self.model = self._fit_one(settings, train, seed)
            score = 0.0
            if validation is not None:
                right = (self.probability(validation.x) >= 0.5) == validation.label
                score = float(np.mean([right[validation.label == label].mean() for label in set(validation.label)]))
            if score > best:
                best, kept = score, self.model
        self.model = kept

    def _fit_one(self, settings: Mapping[str, Any], train: Examples, seed: int) -> Any:
        from sklearn.calibration import CalibratedClassifierCV
        from sklearn.model_selection import StratifiedKFold

        model = call(self.kind, settings, "model.estimator", random_state=seed)
        if self.calibrate and (n_folds := min(5, np.bincount(train.label, minlength=2).min())) > 1:
            model = CalibratedClassifierCV(model, cv=StratifiedKFold(int(n_folds)), ensemble=False)
        try:
            return model.fit(train.x, train.label)
        except ValueError as error:
            raise EegbenchError(f"model.estimator cannot be fitted: {error}") from error


class AutoML(_StoredWithSkops):
    """FLAML's search over scikit-learn's `estimators`, judged by the log loss on validation.

    It stops after `max_trials` or `time_budget_s`; only without a time limit is it repeatable.
    """

    def __init__(
        self,
        features: Features,
        cache: Path,
        estimators: Sequence[str] = ("rf", "extra_tree", "lrl2"),
        max_trials: Count = 200,
        time_budget_s: Positive | None = None,
        per_window: bool = False,
        demographics: Demographics = (),
    ) -> None:
        super().__init__(features, cache, per_window, demographics, standardise=True)
        self.search = require("flaml", "automl").AutoML
        self.options = {"estimator_list": list(estimators), "max_iter": max_trials, "time_budget": time_budget_s or -1}

    @property
    def needs_validation(self) -> bool:
        return True

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        assert validation is not None
        if len(set(validation.label)) < 2:
            raise EegbenchError(
                "model=automl needs both classes among the validation recordings. Raise cv.validation_share."
            )
        search = self.search(
            task="classification", metric="log_loss", skip_transform=True, auto_augment=False, verbose=0
        )
        held_out = {"X_val": validation.x, "y_val": validation.label, "eval_method": "holdout"}
        search.fit(train.x, train.label, **held_out, seed=seed, **self.options)
        self.model = search.model.estimator


class Boosting(TabularLearner):
    """The mean of `n_members` CatBoost models that differ in seed, each cut at its best validation AUC."""

    def __init__(
        self,
        features: Features,
        catboost: Mapping[str, Any],
        cache: Path,
        n_members: Count = 30,
        per_window: bool = False,
        demographics: Demographics = (),
    ) -> None:
        super().__init__(features, cache, per_window, demographics)
        self.library, self.options, self.n_members = require("catboost", "boosting"), catboost, n_members
        call(self.library.CatBoostClassifier, catboost, "model.catboost")
        self.members: list[Any] = []

    @property
    def needs_validation(self) -> bool:
        return True

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        assert validation is not None
        rows = self.library.Pool(train.x, train.label)
        rows.quantize()  # once for all members
        metric = "AUC" if len(set(validation.label)) > 1 else "Logloss"
        fixed = {"eval_metric": metric, "use_best_model": True, "allow_writing_files": False, "logging_level": "Silent"}
        self.members = []
        with progress("Boosting", self.n_members) as advance:
            for member in range(self.n_members):
                model = self.library.CatBoostClassifier(**fixed | dict(self.options), random_seed=seed + member)
                try:
                    self.members.append(model.fit(rows, eval_set=(validation.x, validation.label)))
                except self.library.CatBoostError as error:
                    raise EegbenchError(f"model.catboost cannot be fitted: {error}") from error
                advance(1)

    def probability(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.mean([member.predict_proba(x)[:, 1] for member in self.members], axis=0))

    def importances(self) -> np.ndarray:
        return np.asarray(np.mean([member.get_feature_importance() for member in self.members], axis=0))

    def save(self, folder: Path) -> None:
        super().save(folder)
        for number, member in enumerate(self.members):
            with storage.atomic(folder / f"member-{number}.cbm") as scratch:
                try:
                    member.save_model(str(scratch))
                except self.library.CatBoostError as error:
                    raise OSError(str(error)) from error

    def load(self, folder: Path, cohort: Cohort) -> None:
        super().load(folder, cohort)
        try:
            paths = [folder / f"member-{number}.cbm" for number in range(self.n_members)]
            self.members = [self.library.CatBoostClassifier().load_model(str(path)) for path in paths]
        except self.library.CatBoostError as error:
            raise EegbenchError(f"The models in {folder} cannot be loaded: {error}") from error
