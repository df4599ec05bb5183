"""Folds of subjects inside a training set, and weights that balance its classes."""

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError
from eegbench.learners.tabular import Examples
from eegbench.sampling.strata import deal, with_strata
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY

Fold = tuple[np.ndarray, np.ndarray]
"""The positions to fit on, and those to hold out."""

_MOST_FOLDS = 5


def subject_folds(train: Examples, task: Task = BINARY) -> list[Fold]:
    """Up to five stratified folds of whole subjects.

    Every class is among those to fit on. There are no folds if a class has fewer than two subjects.
    """
    n_folds = min(_MOST_FOLDS, *subjects_by_class(train, task))
    if n_folds < 2:
        return []
    table = with_strata(pd.DataFrame({"subject": train.subjects, "label": train.label, "site": "", "sex": ""}), task)
    folds = deal(table, n_folds, ("label",), np.random.default_rng(0))  # a model that needs no seed gets none here
    return [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in range(n_folds)]


def required_folds(train: Examples, task: Task, name: str) -> list[Fold]:
    """As `subject_folds`, for the model of this `name`, which cannot do without them."""
    if not (folds := subject_folds(train, task)):
        raise EegbenchError(
            f"{name} holds out some of its training subjects, which takes two training subjects of each class. "
            "Use more folds, or another model."
        )
    return folds


def subjects_by_class(examples: Examples, task: Task) -> list[int]:
    """How many subjects have an example of each class."""
    classes = task.class_of(examples.label)
    return [len(set(examples.subjects[classes == place])) for place in range(task.n_classes)]


def balancing_weights(labels: np.ndarray, task: Task) -> np.ndarray:
    """A weight for each example, of mean 1, that gives all classes the same sum."""
    classes = task.class_of(labels)
    return np.asarray(len(labels) / (task.n_classes * np.bincount(classes)[classes]))
