"""A scheme and its common settings, made into the saved table of splits."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from eegbench.construct import Count, Natural, Positive, call_with_settings, locate
from eegbench.errors import EegbenchError
from eegbench.sampling import guard
from eegbench.sampling.strata import draw, nested_subset, with_strata
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY


@dataclass(frozen=True)
class Plan:
    """The settings under `cv` that every scheme has; conf/config.yaml explains them."""

    scheme: Mapping[str, Any]
    seed: Natural = 0
    fold: Natural | None = None
    repeats: Count = 1
    use: Literal["all", "train"] = "all"
    subset: Positive | None = None
    validation_share: Annotated[float, Field(ge=0, lt=1)] = 0.0
    allow_subject_overlap: bool = False

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Plan":
        """From all settings under `cv`. Those that are no fields here belong to the scheme."""
        common = {field.name for field in fields(cls)}
        scheme = {name: value for name, value in settings.items() if name not in common}
        return call_with_settings(
            cls, {name: value for name, value in settings.items() if name in common}, "cv", scheme=scheme
        )

    def split(self, table: pd.DataFrame, notes: list[str], task: Task = BINARY) -> pd.DataFrame:
        """Columns fold, recording, subject and role, indexed by the row of `table`. It has passed the guard.

        Remarks on the splits are appended to `notes`. The scheme is given the task's strata in place of the labels.
        """
        if self.use == "train":
            table = table[table.split != "test"]
        if self.subset:
            kept = nested_subset(with_strata(table, task), self.subset, np.random.default_rng([self.seed, 1]))
            table = table.loc[kept.index]
        guard.refuse_copies(table)
        roles = call_with_settings(
            locate(self.scheme, "cv"),
            self.scheme,
            "cv",
            table=with_strata(table, task),
            rng=np.random.default_rng(self.seed),
            unit="recording" if self.allow_subject_overlap else "subject",
            notes=notes,
        )
        folds = []
        for fold, role in enumerate(roles * self.repeats):
            role = np.array(role, object)
            if self.validation_share and "validation" not in role:
                train = np.flatnonzero(role == "train")
                rng = np.random.default_rng([self.seed, 2, fold])
                drawn = draw(with_strata(table.iloc[train], task), self.validation_share, rng)
                role[train[drawn]] = "validation"
            folds.append(table[["recording", "subject"]].assign(fold=fold, role=role)[role != ""])
        splits = pd.concat(folds)[["fold", "recording", "subject", "role"]]
        if overlap := guard.check(splits, table, task, self.allow_subject_overlap):
            notes.append(
                f"{overlap} subjects are on both sides of a split (cv.allow_subject_overlap), which flatters scores."
            )
        if self.fold is not None and self.fold >= len(folds):
            raise EegbenchError(f"cv.fold={self.fold} does not exist: the folds are numbered 0 to {len(folds) - 1}.")
        return splits
