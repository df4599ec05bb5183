"""CatBoost on handcrafted features."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegbench import storage
from eegbench.console import progress
from eegbench.construct import Count, call_with_settings
from eegbench.errors import EegbenchError, require
from eegbench.learners.tabular import Demographics, Examples, Features, TabularLearner
from eegbench.sampling.cohort import Cohort
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY


class Boosting(TabularLearner):
    """The mean of CatBoost models that differ in seed, as in Poziomska et al. (2024).

    Each is cut where it does best on validation: by ROC-AUC for two classes, and otherwise by its own loss.

    Args:
        features, cache, per_window, demographics, task: As for `Estimator`.
        catboost: The arguments of CatBoost's classifier or regressor.
        n_members: How many models are averaged.
    """

    def __init__(
        self,
        features: Features,
        catboost: Mapping[str, Any],
        cache: Path,
        n_members: Count = 30,
        per_window: bool = False,
        demographics: Demographics = (),
        task: Task = BINARY,
    ) -> None:
        super().__init__(features, cache, per_window, demographics, task=task)
        self.library, self.options, self.n_members = require("catboost", "boosting"), catboost, n_members
        self.kind = getattr(self.library, self.estimation.catboost_class())
        call_with_settings(self.kind, catboost, "model.catboost")
        self.members: list[Any] = []

    @property
    def needs_validation(self) -> bool:
        return True

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        assert validation is not None
        rows = self.library.Pool(train.x, train.label)
        rows.quantize()  # once for all members
        metric = self.estimation.catboost_metric(validation.label)
        fixed = {"eval_metric": metric, "use_best_model": True, "allow_writing_files": False, "logging_level": "Silent"}
        self.members = []
        with progress("Boosting", self.n_members) as advance:
            for member in range(self.n_members):
                model = self.kind(**fixed | dict(self.options), random_seed=seed + member)
                try:
                    self.members.append(model.fit(rows, eval_set=(validation.x, validation.label)))
                except self.library.CatBoostError as error:
                    raise EegbenchError(f"model.catboost cannot be fitted: {error}") from error
                advance(1)

    def predict(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.mean([self.estimation.scores(member, x) for member in self.members], axis=0))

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
            self.members = [self.kind().load_model(str(path)) for path in paths]
        except self.library.CatBoostError as error:
            raise EegbenchError(f"The models in {folder} cannot be loaded: {error}") from error
