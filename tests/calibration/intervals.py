"""How often 95 % intervals hold the truth."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, softmax
from scipy.stats import norm

from eegbench.tasks import Binary, MultiClass, Regression
from eegbench.tasks.events.patient_means import PatientMeans
from eegbench.tasks.resampling import Resampled
from tests.calibration import cohorts
from tests.calibration.cohorts import Tested

N_RESAMPLES = 1000
"""As in conf/evaluation/default.yaml."""


def covered(task, simulate, rng, size):
    """By metric, 1 if its interval holds the truth, 0 if it does not or is missing, and NaN if there is no value."""
    scored, truth = simulate(rng, size)
    found, hits = Resampled(task, scored, N_RESAMPLES, list(truth)), {}
    for name, value in truth.items():
        low, high = found.interval(name)
        hits[name] = np.nan if np.isnan(found.values[name]) else float(low <= value <= high)
    return hits


def several_recordings(rng, size):
    """One to five a subject. Half of a margin's variance belongs to the subject."""
    labels, distance = cohorts.labels_of(size), cohorts.separation(0.8)
    subjects = np.repeat(np.arange(len(labels)), rng.integers(1, 6, len(labels)))
    noise = (rng.normal(size=len(labels))[subjects] + rng.normal(size=len(subjects))) / np.sqrt(2)
    scored = cohorts.predictions(labels[subjects], distance * (labels[subjects] - 0.5) + noise)
    truth = {"balanced_accuracy": 0.8, "sensitivity": 0.8, "specificity": 0.8, "roc_auc": ndtr(distance / np.sqrt(2))}
    return Tested(scored.assign(subject=subjects), truth)


def changing_labels(rng, size):
    """Two visits each. Three in ten change their label, and the model gives them one answer both times."""
    first = rng.integers(2, size=sum(size))
    labels = np.concatenate([first, np.where(rng.random(sum(size)) < 0.3, 1 - first, first)])
    scored = cohorts.predictions(labels, np.tile(first - 0.5, 2)).assign(subject=np.tile(np.arange(sum(size)), 2))
    return Tested(scored, {"balanced_accuracy": 0.85})


def three_classes(rng, size):
    """The controls are split in two. The right class's margin lies one standard deviation above the others'."""
    labels = np.repeat([0, 1, 2], [size[0], size[1] // 2, size[1] - size[1] // 2])
    margins = np.eye(3)[labels] + rng.normal(size=(len(labels), 3))
    scores = pd.DataFrame(softmax(margins, axis=1), columns=["score_a", "score_b", "score_c"])
    scored = scores.assign(subject=np.arange(len(labels)), label=labels, decision=margins.argmax(axis=1))
    grid = np.linspace(-8, 8, 321)
    return Tested(scored, {"balanced_accuracy": np.trapezoid(norm.pdf(grid) * ndtr(grid + 1) ** 2, grid)})


def ridge_regression(rng, size):
    """Five folds. The first of five features explains half of the label's variance."""
    n, slope = sum(size), np.sqrt(0.5)
    x = rng.normal(size=(n, 5))
    labels, folds = slope * (x[:, 0] + rng.normal(size=n)), cohorts.stratified_folds(rng, np.zeros(n))
    predicted, models = cohorts.cross_validate(x, labels, folds, lambda x, y: cohorts.ridge(x, y, np.ones(len(y))))
    covariances = slope * np.array([model.slopes[0] for model in models])
    variances = np.array([model.slopes @ model.slopes for model in models])
    offsets, spreads = np.array([model.intercept for model in models]), np.sqrt(1 - 2 * covariances + variances)
    absolute_errors = 2 * spreads * norm.pdf(offsets / spreads) + offsets * (2 * ndtr(offsets / spreads) - 1)
    truth = {
        "r2": 1 - np.mean(spreads**2 + offsets**2),
        "mae": absolute_errors.mean(),
        "correlation": covariances.mean() / np.sqrt(variances.mean() + offsets.var()),
    }
    scored = pd.DataFrame({"fold": folds, "subject": np.arange(n), "label": labels, "prediction": predicted})
    return Tested(scored, truth)


def patients(rng, size):
    """As many as the smaller class has. Most are detected well and a few badly, and false alarms are skewed."""
    n = min(size)
    scores = {"patient_f1": rng.beta(2, 0.5, n), "event_false_alarms_per_day": rng.exponential(10, n)}
    truth = {"patient_f1": 0.8, "event_false_alarms_per_day": 10}
    return Tested(pd.DataFrame(scores).assign(subject=np.arange(n)), truth)


def ridge(best_balanced_accuracy, n_features):
    return partial(cohorts.cross_validated_ridge, best_balanced_accuracy=best_balanced_accuracy, n_features=n_features)


TWO_CLASSES = {
    "A fixed model, 80 % right": partial(covered, Binary(), partial(cohorts.fixed_model, balanced_accuracy=0.8)),
    "Five folds of a ridge on noise": partial(covered, Binary(), ridge(0.5, 20)),
    "Five folds of a ridge, 85 % at best": partial(covered, Binary(), ridge(0.85, 10)),
}
OTHERS = {
    "Several recordings a subject": partial(covered, Binary(), several_recordings),
    "Labels that change between visits": partial(covered, Binary(), changing_labels),
    "Three classes": partial(covered, MultiClass(("a", "b", "c")), three_classes),
    "A number, five folds of a ridge": partial(covered, Regression(), ridge_regression),
    "Means over patients": partial(covered, PatientMeans(["patient_f1", "event_false_alarms_per_day"]), patients),
}
