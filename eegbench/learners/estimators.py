"""scikit-learn, CatBoost and FLAML on handcrafted features."""

import itertools
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit, logit

from eegbench import storage
from eegbench.console import progress, warn
from eegbench.construct import Count, Positive, call_with_settings, locate
from eegbench.errors import EegbenchError, require
from eegbench.learners.calibration import balancing_weights, rising_sigmoid, subject_folds, subjects_of
from eegbench.learners.tabular import Demographics, Examples, Features, TabularLearner
from eegbench.revisions import corrected
from eegbench.sampling.cohort import Cohort

_ESTIMATOR = "estimator.skops"
_CALIBRATION = "calibration"
_LEAST_SIMILARITY = 1e-3
"""An RBF kernel that is below this between most rows and their nearest neighbours sees nothing in common."""
_ROWS_COMPARED = 500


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
    """Any scikit-learn classifier.

    `grid` lists values for its settings; the best by balanced accuracy on validation is kept.
    `calibrate` turns its margins into probabilities by Platt's method, in folds of the training subjects, and keeps
    their order. `balance_classes` weighs both classes equally, in the fit and in the calibration.
    An estimator that cross-validates by itself, as LogisticRegressionCV, is given up to five folds of subjects.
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
    ) -> None:
        from sklearn.base import ClassifierMixin
        from sklearn.utils.validation import has_fit_parameter

        super().__init__(features, cache, per_window, demographics, standardise)
        require("skops.io", "features")
        self.kind, self.calibrate, grid = locate(estimator, "model.estimator", ClassifierMixin), calibrate, grid or {}
        self.balance_classes = balance_classes
        self.candidates = [
            {**estimator, **dict(zip(grid, values, strict=True))} for values in itertools.product(*grid.values())
        ]
        model = call_with_settings(self.kind, self.candidates[0], "model.estimator")
        if balance_classes and not has_fit_parameter(model, "sample_weight"):
            raise EegbenchError(f"{self.kind.__name__} takes no weights for its rows. Set model.balance_classes=false.")

    @property
    def needs_validation(self) -> bool:
        return len(self.candidates) > 1

    def probability(self, x: np.ndarray) -> np.ndarray:
        if _CALIBRATION not in self.fitted:  # also under revision 1, where the stored estimator holds its calibration
            return super().probability(x)
        slope, intercept = self.fitted[_CALIBRATION]
        return np.asarray(expit(slope * _margins(self.model, x) + intercept))

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        best, kept = -1.0, (None, self.fitted)
        for settings in self.candidates:
            self._fit_candidate(settings, train, seed)
            score = 0.0
            if validation is not None:
                right = (self.probability(validation.x) >= 0.5) == validation.label
                score = float(np.mean([right[validation.label == label].mean() for label in set(validation.label)]))
            if score > best:
                best, kept = score, (self.model, dict(self.fitted))
        self.model, self.fitted = kept
        _warn_of_narrow_kernel(self.model, train)
        _warn_of_early_stopping(self.model, train)

    def _fit_candidate(self, settings: Mapping[str, Any], train: Examples, seed: int) -> None:
        calibrate = self.calibrate
        if _asks_for_probabilities(settings):
            calibrate, settings = True, {name: value for name, value in settings.items() if name != "probability"}
        self.model = self._fit_one(settings, train, seed)
        self.fitted.pop(_CALIBRATION, None)
        if not calibrate:
            return
        if not (folds := subject_folds(train)):
            warn("A class has one training subject, so this fold's scores are not calibrated.")
            return
        margins = np.empty(len(train.label))
        for inner, held_out in folds:
            margins[held_out] = _margins(self._fit_one(settings, _take(train, inner), seed), train.x[held_out])
        self.fitted[_CALIBRATION] = rising_sigmoid(margins, train, self.balance_classes)

    def _fit_one(self, settings: Mapping[str, Any], train: Examples, seed: int) -> Any:
        model = call_with_settings(self.kind, settings, "model.estimator", random_state=seed)
        if _cross_validates(settings):
            if settings.get("cv") is not None:
                warn(f"model.estimator.cv={settings['cv']} would ignore subjects; folds of subjects take its place.")
            model.set_params(cv=_required_folds(train, self.kind.__name__))
        weights = {"sample_weight": balancing_weights(train.label)} if self.balance_classes else {}
        try:
            return model.fit(train.x, train.label, **weights)
        except ValueError as error:
            raise EegbenchError(f"model.estimator cannot be fitted: {error}") from error


@corrected(2, "AutoML's choice was not refitted on all training recordings")
class AutoML(_StoredWithSkops):
    """FLAML's search over scikit-learn's `estimators`, judged by the log loss on a fifth of the training subjects.

    Its choice is then fitted on all of them. A run's validation recordings stay unseen, for thresholds and ensembles.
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

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        from sklearn.base import clone

        folds = _required_folds(train, "model=automl")
        inner, held_out = (_take(train, positions) for positions in folds[seed % len(folds)])
        search = self.search(
            task="classification", metric="log_loss", skip_transform=True, auto_augment=False, verbose=0
        )
        judged_on = {"X_val": held_out.x, "y_val": held_out.label, "eval_method": "holdout"}
        search.fit(inner.x, inner.label, **judged_on, seed=seed, **self.options)
        self.model = clone(search.model.estimator).fit(train.x, train.label)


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
        call_with_settings(self.library.CatBoostClassifier, catboost, "model.catboost")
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


def _take(examples: Examples, positions: np.ndarray) -> Examples:
    x, label, row, subject = (
        each[positions] for each in (examples.x, examples.label, examples.row, subjects_of(examples))
    )
    return Examples(x, label, row, None, subject)


def _required_folds(train: Examples, name: str) -> list[tuple[np.ndarray, np.ndarray]]:
    if not (folds := subject_folds(train)):
        raise EegbenchError(
            f"{name} holds out some of its training subjects, which takes two training subjects of each class. "
            "Use more folds, or another model."
        )
    return folds


def _margins(model: Any, x: np.ndarray) -> np.ndarray:
    if hasattr(model, "decision_function"):
        return np.asarray(model.decision_function(x))
    return np.asarray(logit(0.001 + 0.998 * model.predict_proba(x)[:, 1]))  # finite, and in the same order


def _warn_of_narrow_kernel(model: Any, train: Examples) -> None:
    from scipy.spatial.distance import pdist, squareform

    gamma = getattr(model, "gamma", None)
    if getattr(model, "kernel", None) != "rbf" or gamma in (None, "scale"):
        return
    gamma = 1 / train.x.shape[1] if gamma == "auto" else gamma
    distances = squareform(pdist(train.x[:: -(-len(train.x) // _ROWS_COMPARED)], "sqeuclidean"))
    np.fill_diagonal(distances, np.inf)
    if np.exp(-gamma * np.median(distances.min(1))) < _LEAST_SIMILARITY:
        warn(
            "The RBF kernel is too narrow for these features: it finds most rows unlike all others, and so gives "
            "most recordings one answer. Set +model.standardise=true, or model.estimator.gamma=scale."
        )


def _warn_of_early_stopping(model: Any, train: Examples) -> None:
    stops_early = getattr(model, "do_early_stopping_", getattr(model, "early_stopping", False))
    if stops_early and len(set(subjects_of(train))) < len(train.label):
        warn(
            f"{type(model).__name__} stops early on rows that it draws regardless of subject, so it may stop too late. "
            "Set +model.estimator.early_stopping=false, and choose the number of iterations with model.grid."
        )
