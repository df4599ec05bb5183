"""scikit-learn and FLAML on handcrafted features."""

import itertools
import math
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegbench import storage
from eegbench.console import warn
from eegbench.construct import Count, Positive, call_with_settings, locate
from eegbench.errors import EegbenchError, require
from eegbench.learners.inner_folds import balancing_weights, required_folds, subject_folds, subjects_by_class
from eegbench.learners.tabular import Demographics, Examples, Features, TabularLearner
from eegbench.revisions import corrected
from eegbench.sampling.cohort import Cohort
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.estimation import Calibration

_ESTIMATOR = "estimator.skops"
_NO_PART_OF_A_MODEL = {"tests", "conftest", "_testing", "externals", "_build_utils", "datasets"}
"""Modules of scikit-learn that a stored estimator has no reason to import."""
_CALIBRATION = "calibration"
_LEAST_SIMILARITY = 1e-3
"""An RBF kernel that is below this between most rows and their nearest neighbours sees nothing in common."""
_ROWS_COMPARED = 500


class _StoredWithSkops(TabularLearner):
    model: Any

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.estimation.scores(self.model, x)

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
            self.model = skops.load(path, trusted=list(filter(is_class_of_sklearn, types)))
        except (OSError, TypeError, ValueError, KeyError, zipfile.BadZipFile) as error:
            raise EegbenchError(f"{path} cannot be loaded: {error}") from error


def is_class_of_sklearn(name: str) -> bool:
    """Whether scikit-learn defines the class of this dotted name, and does not just import it."""
    if not name.startswith("sklearn.") or _NO_PART_OF_A_MODEL.intersection(name.split(".")):
        return False
    try:
        target = locate({"_target_": name}, "")
    except EegbenchError:
        return False
    return isinstance(target, type) and target.__module__.startswith("sklearn.")


def _has_inner_folds(settings: Mapping[str, Any]) -> bool:
    estimator = {**settings["estimator"], **(settings["grid"] or {})}
    return bool(settings["calibrate"] or _asks_for_probabilities(estimator) or _cross_validates(estimator))


def _asks_for_probabilities(estimator: Mapping[str, Any]) -> bool:
    """libsvm would calibrate on folds of its own, which ignore subjects."""
    return estimator.get("probability") not in (None, False, "deprecated")


def _cross_validates(estimator: Mapping[str, Any]) -> bool:
    """As LogisticRegressionCV, RidgeClassifierCV and CalibratedClassifierCV do."""
    name = str(estimator.get("_target_"))
    return name.startswith("sklearn.") and name.endswith("CV")


@corrected(2, "inner folds ignored subjects, and calibration could reverse the ranking", when=_has_inner_folds)
class Estimator(_StoredWithSkops):
    """Any scikit-learn classifier or regressor. Asked for a number, a classifier gives way to its regressor.

    An estimator that cross-validates by itself, as LogisticRegressionCV, is given up to five folds of subjects.

    Args:
        features: The settings of each feature set, by name. None leaves a set out.
        estimator: The `_target_` of the estimator, and its arguments.
        cache: Where the features of each recording are kept.
        per_window: Make each window an example, and a recording's score the mean of its windows'.
        demographics: Further features. A missing age or sex is the training median.
        standardise: Give each feature mean 0 and deviation 1 over the training examples.
        calibrate: Turn margins into probabilities by Platt's method, in folds of the training subjects.
        grid: Values for the estimator's arguments. The best on validation is kept, by balanced accuracy or by the
            squared error.
        balance_classes: Weigh all classes equally, in the fit and in the calibration.
        task: The corpus's, which eegbench passes in.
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
        balance_classes: bool = False,
        task: Task = BINARY,
    ) -> None:
        from sklearn.utils.validation import has_fit_parameter

        super().__init__(features, cache, per_window, demographics, standardise, task)
        require("skops.io", "features")
        self.calibrate, self.calibration = calibrate, self.estimation.calibration()
        self.balance_classes = balance_classes and task.n_classes > 1
        grid = grid or {}
        adapted = [
            self.estimation.estimator({**estimator, **dict(zip(grid, values, strict=True))})
            for values in itertools.product(*grid.values())
        ]
        self.candidates = [each.settings for each in adapted]
        self.notes = list(dict.fromkeys(note for each in adapted for note in each.notes))
        self.kind = locate(self.candidates[0], "model.estimator")
        model = call_with_settings(self.kind, self.candidates[0], "model.estimator")
        if self.balance_classes and not has_fit_parameter(model, "sample_weight"):
            raise EegbenchError(f"{self.kind.__name__} takes no weights for its rows. Set model.balance_classes=false.")

    @property
    def needs_validation(self) -> bool:
        return len(self.candidates) > 1

    def predict(self, x: np.ndarray) -> np.ndarray:
        if self.calibration is None or _CALIBRATION not in self.fitted:  # under revision 1 it is inside the estimator
            return super().predict(x)
        return self.calibration.probabilities(self.calibration.margins(self.model, x), self.fitted[_CALIBRATION])

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        best, kept = -math.inf, (None, self.fitted)
        for settings in self.candidates:
            self._fit_candidate(settings, train, seed)
            merit = 0.0 if validation is None else self.estimation.merit(self.predict(validation.x), validation.label)
            if merit > best:
                best, kept = merit, (self.model, dict(self.fitted))
        self.model, self.fitted = kept
        _warn_of_narrow_kernel(self.model, train)
        _warn_of_early_stopping(self.model, train)

    def _fit_candidate(self, settings: Mapping[str, Any], train: Examples, seed: int) -> None:
        calibrate = self.calibrate
        if _asks_for_probabilities(settings):
            calibrate, settings = True, {name: value for name, value in settings.items() if name != "probability"}
        self.model = self._fit_one(settings, train, seed)
        self.fitted.pop(_CALIBRATION, None)
        if calibrate and self.calibration is not None:
            self._calibrate(self.calibration, settings, train, seed)

    def _calibrate(self, calibration: Calibration, settings: Mapping[str, Any], train: Examples, seed: int) -> None:
        if not (folds := subject_folds(train, self.task)):
            warn("A class has one training subject, so this fold's scores are not calibrated.")
            return
        parts = [
            calibration.margins(self._fit_one(settings, train.take(inner), seed), train.x[held_out])
            for inner, held_out in folds
        ]
        margins = np.concatenate(parts, dtype=float)[np.argsort(np.concatenate([held_out for _, held_out in folds]))]
        n_subjects, weights = np.array(subjects_by_class(train, self.task), float), np.ones(len(margins))
        if self.balance_classes:
            n_subjects, weights = np.full_like(n_subjects, n_subjects.mean()), balancing_weights(train.label, self.task)
        self.fitted[_CALIBRATION] = calibration.fit(margins, train.label, weights / weights.sum(), n_subjects)

    def _fit_one(self, settings: Mapping[str, Any], train: Examples, seed: int) -> Any:
        model = call_with_settings(self.kind, settings, "model.estimator", random_state=seed)
        if _cross_validates(settings):
            if settings.get("cv") is not None:
                warn(f"model.estimator.cv={settings['cv']} would ignore subjects; folds of subjects take its place.")
            model.set_params(cv=required_folds(train, self.task, self.kind.__name__))
        weights = {"sample_weight": balancing_weights(train.label, self.task)} if self.balance_classes else {}
        try:
            return model.fit(train.x, train.label, **weights)
        except ValueError as error:
            raise EegbenchError(f"model.estimator cannot be fitted: {error}") from error


@corrected(2, "AutoML's choice was not refitted on all training recordings")
class AutoML(_StoredWithSkops):
    """FLAML's search over scikit-learn's estimators, judged by the loss on a fifth of the training subjects.

    Its choice is then fitted on all of them. A run's validation recordings stay unseen, for thresholds and ensembles.

    Args:
        features, cache, per_window, demographics, task: As for `Estimator`.
        estimators: FLAML's names of those that are tried.
        max_trials: It stops after so many.
        time_budget_s: Or after so many seconds. Only without a time limit is it repeatable.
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
        task: Task = BINARY,
    ) -> None:
        super().__init__(features, cache, per_window, demographics, standardise=True, task=task)
        self.search = require("flaml", "automl").AutoML
        self.options, self.notes = self.estimation.flaml_search(estimators)
        self.options |= {"max_iter": max_trials, "time_budget": time_budget_s or -1}

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        from sklearn.base import clone

        folds = required_folds(train, self.task, "model=automl")
        inner, held_out = (train.take(positions) for positions in folds[seed % len(folds)])
        search = self.search(skip_transform=True, auto_augment=False, verbose=0)
        judged_on = {"X_val": held_out.x, "y_val": held_out.label, "eval_method": "holdout"}
        search.fit(inner.x, inner.label, **judged_on, seed=seed, **self.options)
        self.model = clone(search.model.estimator).fit(train.x, train.label)


def _warn_of_narrow_kernel(model: Any, train: Examples) -> None:
    from scipy.spatial.distance import pdist, squareform

    gamma = getattr(model, "gamma", None)
    if getattr(model, "kernel", None) != "rbf" or gamma in (None, "scale"):
        return
    gamma = 1 / train.x.shape[1] if gamma == "auto" else gamma
    distances = squareform(pdist(train.x[:: math.ceil(len(train.x) / _ROWS_COMPARED)], "sqeuclidean"))
    np.fill_diagonal(distances, np.inf)
    if np.exp(-gamma * np.median(distances.min(1))) < _LEAST_SIMILARITY:
        warn(
            "The RBF kernel is too narrow for these features: it finds most rows unlike all others, and so gives "
            "most recordings one answer. Set +model.standardise=true, or model.estimator.gamma=scale."
        )


def _warn_of_early_stopping(model: Any, train: Examples) -> None:
    stops_early = getattr(model, "do_early_stopping_", getattr(model, "early_stopping", False))
    if stops_early and len(set(train.subjects)) < len(train.label):
        warn(
            f"{type(model).__name__} stops early on rows that it draws regardless of subject, so it may stop too late. "
            "Set +model.estimator.early_stopping=false, and choose the number of iterations with model.grid."
        )
