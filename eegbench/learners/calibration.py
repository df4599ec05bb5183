"""Folds inside a training set, and the calibration of margins that is fitted on them."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from eegbench.learners.tabular import Examples
from eegbench.sampling.strata import deal

_MOST_FOLDS = 5
_LEAST_SLOPE = 0.05
"""In logits for each standard deviation of the margins. Above 0, so that the order of the margins survives."""


def subject_folds(train: Examples) -> list[tuple[np.ndarray, np.ndarray]]:
    """The positions to fit on and to hold out, for up to five stratified folds of whole subjects.

    Both classes are among those to fit on. There are no folds if a class has fewer than two subjects.
    """
    n_folds = min(_MOST_FOLDS, *_subjects_by_class(train))
    if n_folds < 2:
        return []
    table = pd.DataFrame({"subject": subjects_of(train), "label": train.label, "site": "", "sex": ""})
    folds = deal(table, n_folds, ("label",), np.random.default_rng(0))  # a model that needs no seed gets none here
    return [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in range(n_folds)]


def subjects_of(examples: Examples) -> np.ndarray:
    return np.arange(len(examples.label)) if examples.subject is None else examples.subject


def balancing_weights(labels: np.ndarray) -> np.ndarray:
    """A weight for each example, of mean 1, that gives both classes the same sum."""
    return np.asarray(len(labels) / (2 * np.bincount(labels)[labels]))


def rising_sigmoid(margins: np.ndarray, train: Examples, balance_classes: bool) -> np.ndarray:
    """Slope and intercept from held-out `margins` to log odds, by Platt's method with a positive slope.

    Platt's targets stop short of 0 and 1 by the evidence that there is, which is counted in subjects.
    """
    counts, weights = np.array(_subjects_by_class(train), float), np.ones(len(margins))
    if balance_classes:
        counts, weights = np.full(2, counts.mean()), balancing_weights(train.label)
    targets = np.where(train.label == 1, (counts[1] + 1) / (counts[1] + 2), 1 / (counts[0] + 2))
    centre, deviation = margins.mean(), margins.std() if np.ptp(margins) else 1.0
    design = np.column_stack([(margins - centre) / deviation, np.ones(len(margins))])
    weights = weights / weights.sum()

    def loss_and_gradient(line: np.ndarray) -> tuple[float, np.ndarray]:
        logits = design @ line
        loss = weights @ (np.logaddexp(0, logits) - targets * logits)
        return float(loss), (weights * (expit(logits) - targets)) @ design

    slope, intercept = minimize(loss_and_gradient, [1.0, 0.0], jac=True, bounds=[(_LEAST_SLOPE, None), (None, None)]).x
    return np.array([slope / deviation, intercept - slope * centre / deviation])


def _subjects_by_class(examples: Examples) -> list[int]:
    return [len(set(subjects_of(examples)[examples.label == label])) for label in (0, 1)]
