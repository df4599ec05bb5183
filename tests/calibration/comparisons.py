"""How often two models differ at p < 0.05."""

from functools import partial

import numpy as np
import pandas as pd

from eegbench.evaluation.significance import Contestant
from eegbench.tasks import Binary
from tests.calibration import cohorts


def differ(simulate, rng, size):
    one, other = (Contestant(Binary(), runs, "balanced_accuracy") for runs in simulate(rng, size))
    return {"p < 0.05": float(one.lead_over(other).p_value < 0.05)}


def seeded(rng, size, n_seeds, accuracies=(0.8, 0.8), training_sd=0.0):
    """Half of a margin's variance is the subject's, and half the seed's. A training may also be lucky as a whole."""
    labels = cohorts.labels_of(size)
    of_subjects = rng.normal(size=len(labels))

    def run(accuracy):
        distance = cohorts.separation(accuracy + training_sd * rng.normal())
        noise = (of_subjects + rng.normal(size=len(labels))) / np.sqrt(2)
        return cohorts.predictions(labels, distance * (labels - 0.5) + noise)

    return [[run(accuracy) for _ in range(count)] for count, accuracy in zip(n_seeds, accuracies, strict=True)]


def repeated(rng, size):
    """Deterministic models, each with the same result four times."""
    return [[pd.concat([run.assign(fold=fold) for fold in range(4)])] for (run,) in seeded(rng, size, (1, 1))]


def ridges_on_noise(rng, size):
    labels = cohorts.labels_of(size)
    folds = cohorts.stratified_folds(rng, labels)
    margins = [cohorts.cross_validate(rng.normal(size=(len(labels), 20)), labels, folds)[0] for _ in range(2)]
    return [[cohorts.predictions(labels, each, folds)] for each in margins]


EQUAL = {
    "1 seed against 10": partial(differ, partial(seeded, n_seeds=(1, 10))),
    "4 repeats of deterministic models": partial(differ, repeated),
}
MORE_EQUAL = {
    "1 seed against 1": partial(differ, partial(seeded, n_seeds=(1, 1))),
    "5 seeds each, trainings vary by 3 points": partial(differ, partial(seeded, n_seeds=(5, 5), training_sd=0.03)),
    "Five folds of two ridges on noise": partial(differ, ridges_on_noise),
}
UNEQUAL = {"90 % against 70 %": partial(differ, partial(seeded, n_seeds=(1, 1), accuracies=(0.9, 0.7)))}
