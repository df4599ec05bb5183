"""Cross-validation schemes. Each gives, for every fold, the role of every recording; "" leaves it unused."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from eegbench.construct import Share, Text
from eegbench.errors import EegbenchError, listing
from eegbench.sampling.chronology import blocks_in_time
from eegbench.sampling.strata import Strata, deal, draw

Folds = Annotated[int, Field(ge=2)]
Roles = list[np.ndarray]


def predefined(
    table: pd.DataFrame,
    rng: np.random.Generator,
    test_share: Share | None = None,
    test_subjects: Sequence[Text] | None = None,
    notes: list[str] | None = None,
    test_only: np.ndarray | None = None,
) -> Roles:
    """The corpus's own split. If it has none, `test_subjects` are tested, or `test_share` of the subjects are drawn.

    Given both, the corpus's split may test none but `test_subjects`: a search has used the others. The recordings
    that `test_only` marks are tested too, so with them the others need no test set.
    """
    test_only = np.zeros(len(table), bool) if test_only is None else test_only
    unset = table.split[~test_only] == ""
    if test_subjects is not None:
        _check_test_subjects(table, test_subjects, test_share, not unset.all(), [] if notes is None else notes)
        if unset.all():
            return [_roles(table.subject.isin(test_subjects).to_numpy())]
    if unset.all() and test_share:
        tested = test_only.copy()
        tested[~test_only] = draw(table[~test_only], test_share, rng)
        return [_roles(tested)]
    if unset.all() and test_only.any():
        return [_roles(test_only)]
    if unset.all():
        raise EegbenchError(
            "cv=predefined needs a corpus with a split (train, test), and this one has none.\n"
            "Use cv=subject_kfold, or draw a test set with cv.test_share=0.2."
        )
    if unset.any():
        raise EegbenchError(
            f"cv=predefined: these recordings have no split:\n{listing(table.recording[table.split == ''].tolist())}"
        )
    return [table.split.to_numpy(object)]


def subject_kfold(table: pd.DataFrame, rng: np.random.Generator, n_folds: Folds, stratify: Strata) -> Roles:
    """Folds of whole subjects, each of which is tested once."""
    folds = deal(table, n_folds, stratify, rng)
    return [_roles(folds == fold) for fold in range(n_folds)]


def chronological(table: pd.DataFrame, unit: str, notes: list[str], n_folds: Folds) -> Roles:
    """Contiguous blocks in time. A subject goes with their first recording, unless overlap is allowed."""
    blocks = blocks_in_time(table, unit, notes, n_folds)
    return [_roles(blocks == fold) for fold in range(n_folds)]


def rotating(table: pd.DataFrame, rng: np.random.Generator, unit: str, n_folds: Folds, stratify: Strata) -> Roles:
    """Fold i is tested, and fold i + 1 validates."""
    folds = deal(table, n_folds, stratify, rng, unit)
    return [_roles(folds == fold, folds == (fold + 1) % n_folds) for fold in range(n_folds)]


def nested_lnso(
    table: pd.DataFrame, rng: np.random.Generator, n_outer: Folds, n_inner: Folds, stratify: Strata
) -> Roles:
    """Fold o * n_inner + i tests outer fold o, and validates on inner fold i of the other subjects."""
    outer, roles = deal(table, n_outer, stratify, rng), []
    for fold in range(n_outer):
        inner = np.full(len(table), -1)
        inner[outer != fold] = deal(table[outer != fold], n_inner, stratify, rng)
        roles += [_roles(outer == fold, inner == i) for i in range(n_inner)]
    return roles


def leave_one_out(table: pd.DataFrame, column: str) -> Roles:
    """Each subject, or each site, is tested once."""
    if column not in ("subject", "site") or (table[column] == "").any() or table[column].nunique() < 2:
        raise EegbenchError(f"Leaving one {column} out needs a {column} for every recording, and at least two of them.")
    return [_roles((table[column] == value).to_numpy()) for value in sorted(set(table[column]))]


def tuning(
    table: pd.DataFrame,
    rng: np.random.Generator,
    n_folds: Folds,
    test_share: Share,
    test_only: np.ndarray | None = None,
) -> Roles:
    """For a search: folds of training and validation, without the test set that `predefined` would use."""
    development = predefined(table, rng, test_share, test_only=test_only)[0] != "test"
    folds = np.full(len(table), -1)
    folds[development] = deal(table[development], n_folds, ("label", "site"), rng)
    return [
        np.select([folds == fold, development], ["validation", "train"], "").astype(object) for fold in range(n_folds)
    ]


def _check_test_subjects(
    table: pd.DataFrame, test_subjects: Sequence[str], test_share: float | None, has_split: bool, notes: list[str]
) -> None:
    if test_share:
        raise EegbenchError("Both cv.test_subjects and cv.test_share say who is tested. Set one of them to null.")
    own_test_set = set(table.subject[table.split == "test"])
    if strangers := own_test_set - set(test_subjects):
        raise EegbenchError(
            f"The corpus's own split tests {len(strangers)} subjects who are not among cv.test_subjects. With "
            "cv.test_subjects=null it may; after a search, these can be subjects that the search has used."
        )
    if absent := set(test_subjects) - (own_test_set if has_split else set(table.subject)):
        place = "the corpus's own test set" if has_split else "the corpus"
        notes.append(f"{len(absent)} of the {len(test_subjects)} cv.test_subjects are not in {place}.")


def _roles(test: np.ndarray, validation: np.ndarray | bool = False) -> np.ndarray:
    return np.where(test, "test", np.where(validation, "validation", "train")).astype(object)
