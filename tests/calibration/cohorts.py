"""Simulated cohorts and models whose true performance is known. Nothing here uses eegbench."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, ndtri

SIZES = ((10, 10), (8, 40), (25, 25), (150, 126))
"""Patients and controls."""


class Tested(NamedTuple):
    """A table like predictions.csv, and what its metrics would be on endless new subjects."""

    scored: pd.DataFrame
    truth: dict[str, float]


class Linear(NamedTuple):
    """A fitted model, whose margin is x @ slopes + intercept."""

    slopes: np.ndarray
    intercept: float


def labels_of(size):
    return np.repeat([1, 0], size)


def separation(balanced_accuracy):
    """The distance between the classes' means, in standard deviations, at which the best rule does so well."""
    return 2 * ndtri(balanced_accuracy)


def predictions(labels, margins, folds=0):
    ids = np.arange(len(labels))
    columns = {"fold": folds, "recording": ids, "subject": ids, "label": labels}
    return pd.DataFrame(columns | {"score": expit(margins), "decision": (margins >= 0).astype(int)})


def true_metrics(size, sensitivity, specificity, roc_auc):
    true_positives, false_positives = size[0] * sensitivity, size[1] * (1 - specificity)
    return {
        "balanced_accuracy": (sensitivity + specificity) / 2,
        "sensitivity": sensitivity,
        "specificity": specificity,
        "precision": true_positives / (true_positives + false_positives),
        "roc_auc": roc_auc,
    }


def fixed_model(rng, size, balanced_accuracy):
    """Margins are normal about two means, and the threshold lies midway."""
    labels, distance = labels_of(size), separation(balanced_accuracy)
    margins = distance * (labels - 0.5) + rng.normal(size=len(labels))
    truth = true_metrics(size, balanced_accuracy, balanced_accuracy, ndtr(distance / np.sqrt(2)))
    return Tested(predictions(labels, margins), truth)


def stratified_folds(rng, strata, n_folds=5):
    order = np.lexsort((rng.random(len(strata)), strata))
    return np.argsort(order) % n_folds


def ridge(x, targets, weights):
    """With alpha = 1 and a free intercept, as scikit-learn's."""
    centre, mean = np.average(x, axis=0, weights=weights), np.average(targets, weights=weights)
    weighted = (x - centre).T * weights
    slopes = np.linalg.solve(weighted @ (x - centre) + np.eye(x.shape[1]), weighted @ (targets - mean))
    return Linear(slopes, mean - centre @ slopes)


def ridge_classifier(x, labels):
    """With balanced classes."""
    return ridge(x, 2.0 * labels - 1, len(labels) / (2 * np.bincount(labels)[labels]))


def cross_validate(x, labels, folds, fit=ridge_classifier):
    """Each subject's margin from the model of the other folds, and those models."""
    margins, models = np.empty(len(labels)), []
    for fold in np.unique(folds):
        models.append(fit(x[folds != fold], labels[folds != fold]))
        margins[folds == fold] = x[folds == fold] @ models[-1].slopes + models[-1].intercept
    return margins, models


def features(rng, labels, best_balanced_accuracy, n_features):
    """Independent and normal. The first alone tells the classes apart."""
    x = rng.normal(size=(len(labels), n_features))
    x[:, 0] += separation(best_balanced_accuracy) * (labels - 0.5)
    return x


def cross_validated_ridge(rng, size, best_balanced_accuracy, n_features):
    """The truth is the mean of what the five models would do."""
    labels = labels_of(size)
    folds = stratified_folds(rng, labels)
    margins, models = cross_validate(features(rng, labels, best_balanced_accuracy, n_features), labels, folds)
    spreads = np.array([np.linalg.norm(model.slopes) for model in models])
    distances = separation(best_balanced_accuracy) * np.array([model.slopes[0] for model in models]) / spreads
    offsets = np.array([model.intercept for model in models]) / spreads
    of_models = ndtr([distances / 2 + offsets, distances / 2 - offsets, distances / np.sqrt(2)])
    return Tested(predictions(labels, margins, folds), true_metrics(size, *of_models.mean(axis=1)))
