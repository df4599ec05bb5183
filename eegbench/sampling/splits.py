"""A scheme and its common settings, made into the saved table of splits."""

import inspect
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from eegbench.construct import Count, Natural, Positive, call_with_settings, locate
from eegbench.errors import EegbenchError
from eegbench.sampling import guard
from eegbench.sampling.copies import Copy
from eegbench.sampling.strata import draw, nested_subset, with_strata
from eegbench.sampling.subject_ids import check_subject_ids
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

    def split(
        self,
        table: pd.DataFrame,
        notes: list[str],
        task: Task = BINARY,
        test_only: Collection[str] = (),
        copies: Sequence[Copy] = (),
    ) -> pd.DataFrame:
        """Columns fold, recording, subject and role, indexed by the row of `table`. It has passed the guard.

        Args:
            table: A cohort's.
            notes: Gains the remarks on the splits.
            task: The scheme is given its strata in place of the labels.
            test_only: The ids of recordings that never train or validate, any more than the others of their subjects.
                The scheme does not see them, and every fold tests them. A scheme that follows the corpus's own split
                takes an argument `test_only`, which marks them among its rows, and gives them their roles itself.
            copies: The pairs of rows that hold the same EEG, beyond those with the same `content`.
        """
        check_subject_ids(table, notes)
        copy_groups, is_test_only = guard.CopyGroups(table, copies), table.recording.isin(test_only)
        is_barred = guard.barred_from_training(table, is_test_only, notes)
        places_them = "test_only" in inspect.signature(locate(self.scheme, "cv")).parameters
        is_set_apart = is_test_only & (not places_them)
        dealt = self._used(table[~is_set_apart], task, is_test_only)
        table = table[is_set_apart | table.index.isin(dealt.index)]
        guard.refuse_copies(table, copy_groups, notes)
        if is_set_apart.any():
            notes.append(f"Every fold's model is tested on the {is_set_apart.sum()} recordings of dataset.test_only.")
        roles = self._roles(dealt, task, is_test_only, notes)
        folds = []
        for fold, of_the_dealt in enumerate(roles * self.repeats):
            role = np.full(len(table), "test", object)
            role[table.index.get_indexer(dealt.index)] = of_the_dealt
            role = guard.without_training_on(is_barred[table.index].to_numpy(), role)
            if self.validation_share and "validation" not in role:
                train = np.flatnonzero(role == "train")
                rng = np.random.default_rng([self.seed, 2, fold])
                drawn = draw(with_strata(table.iloc[train], task), self.validation_share, rng)
                role[train[drawn]] = "validation"
            folds.append(table[["recording", "subject"]].assign(fold=fold, role=role)[role != ""])
        splits = pd.concat(folds)[["fold", "recording", "subject", "role"]]
        if overlap := guard.check(splits, table, copy_groups, task, self.allow_subject_overlap):
            notes.append(
                f"{overlap} subjects are on both sides of a split (cv.allow_subject_overlap), which flatters scores."
            )
        if self.fold is not None and self.fold >= len(folds):
            raise EegbenchError(f"cv.fold={self.fold} does not exist: the folds are numbered 0 to {len(folds) - 1}.")
        return splits

    def _used(self, table: pd.DataFrame, task: Task, is_test_only: pd.Series) -> pd.DataFrame:
        """The rows that `use` and `subset` leave."""
        if self.use == "train":
            table = table[(table.split != "test") | is_test_only[table.index]]
        if self.subset:
            kept = nested_subset(with_strata(table, task), self.subset, np.random.default_rng([self.seed, 1]))
            table = table.loc[kept.index]
        return table

    def _roles(self, table: pd.DataFrame, task: Task, is_test_only: pd.Series, notes: list[str]) -> list[np.ndarray]:
        try:
            roles = call_with_settings(
                locate(self.scheme, "cv"),
                self.scheme,
                "cv",
                table=with_strata(table, task),
                rng=np.random.default_rng(self.seed),
                unit="recording" if self.allow_subject_overlap else "subject",
                notes=notes,
                test_only=is_test_only[table.index].to_numpy(),
            )
        except EegbenchError as error:
            if not is_test_only.drop(table.index).any():
                raise
            raise EegbenchError(f"{error}\nThe folds are made without the parts in dataset.test_only.") from error
        if any(np.shape(role) != (len(table),) for role in roles):
            raise EegbenchError("cv._target_ must return a list with, for each fold, a role for each row of its table.")
        return list(roles)
