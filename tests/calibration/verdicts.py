"""How often the verdict is `shown`."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

from eegbench.evaluation.verdict import judge
from eegbench.sampling.confounds import Confounds
from eegbench.tasks import Binary, EventDetection, MultiClass, Regression
from eegbench.tasks.decisions import Scored
from tests.calibration import cohorts

N_NOISE_FEATURES = 10


def is_shown(task, simulate, rng, size):
    scored, confounds = simulate(rng, size)
    recordings, windows = (scored, None) if "onset_s" not in scored else (scored.drop_duplicates("recording"), scored)
    table = pd.DataFrame(confounds, index=recordings.recording)
    return {"shown": float(judge(task, Scored(recordings, windows), Confounds(table)).outcome == "shown")}


def agreeing(rng, labels, share):
    """0 or 1, and equal to the label in this share of the subjects."""
    return np.where(rng.random(len(labels)) < share, labels, 1 - labels)


def as_category(values):
    return [f"kind {value}" for value in values]


def ridge_on(rng, labels, *signals, folds=None):
    """Cross-validated on features that show the signals almost without error, and on noise."""
    x = rng.normal(size=(len(labels), N_NOISE_FEATURES + len(signals)))
    for column, signal in enumerate(signals):
        x[:, column] += 5 * (signal - signal.mean()) / (signal.std() or 1)
    folds = cohorts.stratified_folds(rng, labels) if folds is None else folds
    return cohorts.predictions(labels, cohorts.cross_validate(x, labels, folds)[0], folds)


def no_effect(rng, size):
    return ridge_on(rng, cohorts.labels_of(size)), {}


def flags_at_random(rng, size):
    labels = cohorts.labels_of(size)
    return cohorts.predictions(labels, rng.choice([-1.0, 1.0], len(labels), p=[0.3, 0.7])), {}


def reads_the_site(rng, size):
    labels = cohorts.labels_of(size)
    site = agreeing(rng, labels, 0.75)
    return ridge_on(rng, labels, site), {"site": as_category(site)}


def reads_age(rng, size):
    """A fixed model with a sharp step, which no line through age imitates. Age alone is 85 % right."""
    labels = cohorts.labels_of(size)
    age = cohorts.separation(0.85) * (labels - 0.5) + rng.normal(size=len(labels))
    return cohorts.predictions(labels, np.tanh(5 * age) + 0.02 * rng.normal(size=len(labels))), {"age": 50 + 10 * age}


def three_confounds(rng, labels):
    """Site, sex and age, each 70 % right alone."""
    age = cohorts.separation(0.7) * labels + rng.normal(size=len(labels))
    return agreeing(rng, labels, 0.7), agreeing(rng, labels, 0.7), 50 + 10 * age


def reads_three(rng, size, is_cross_validated):
    labels = cohorts.labels_of(size)
    site, sex, age = three_confounds(rng, labels)
    scored = cohorts.predictions(labels, 1.7 * (site + sex - 1) + (age - 55) / 10 + 0.1 * rng.normal(size=len(labels)))
    if is_cross_validated:
        scored = ridge_on(rng, labels, site, sex, age)
    return scored, {"site": as_category(site), "sex": as_category(sex), "age": age}


def reads_three_numbers(rng, size):
    """A fixed model adds up three numbers, each 70 % right alone."""
    labels = cohorts.labels_of(size)
    numbers = cohorts.separation(0.7) * (labels - 0.5) + rng.normal(size=(3, len(labels)))
    margins = numbers.sum(axis=0) + 0.1 * rng.normal(size=len(labels))
    return cohorts.predictions(labels, margins), dict(zip(("age", "date", "recording length"), numbers, strict=True))


def reads_the_amplifier(rng, size):
    """Six sites, of which three have another amplifier and three quarters of the patients. Each is left out in turn."""
    labels = cohorts.labels_of(size)
    amplifier = agreeing(rng, labels, 0.75)
    site = 3 * amplifier + cohorts.stratified_folds(rng, 2 * amplifier + labels, n_folds=3)
    return ridge_on(rng, labels, amplifier, folds=site), {"site": as_category(site)}


def three_classes_read_the_site(rng, size):
    labels = np.repeat([0, 1, 2], [size[0], size[1] // 2, size[1] - size[1] // 2])
    site = np.where(rng.random(len(labels)) < 0.5, labels, rng.integers(3, size=len(labels)))
    scores = softmax(3 * np.eye(3)[site] + rng.normal(size=(len(labels), 3)), axis=1)
    ids = np.arange(len(labels))
    scored = pd.DataFrame(scores, columns=["score_a", "score_b", "score_c"])
    return scored.assign(fold=0, recording=ids, subject=ids, label=labels), {"site": as_category(site)}


def a_number_reads_age(rng, size):
    """Two visits a subject, whose labels fall with age."""
    subjects = np.repeat(np.arange(sum(size)), 2)
    age = rng.normal(70, 8, sum(size))[subjects] + np.tile([0, 1], sum(size)) * rng.uniform(1, 4, len(subjects))
    labels = -age / 8 + rng.normal(size=sum(size))[subjects] + 0.3 * rng.normal(size=len(subjects))
    predicted = -age / 8 + 0.1 * rng.normal(size=len(subjects))
    columns = {"fold": 0, "recording": np.arange(len(subjects)), "subject": subjects}
    return pd.DataFrame(columns | {"label": labels, "prediction": predicted}), {"age": age}


def a_number_reads_a_bend(rng, size, n_visits):
    """Label and prediction follow the distance of age from 50, beside four idle confounds."""
    subjects = np.repeat(np.arange(sum(size)), n_visits)
    age = rng.uniform(20, 80, len(subjects))
    labels, predicted = np.abs(age - 50) + rng.normal(size=(2, len(subjects)))
    confounds = {name: as_category(rng.integers(2, size=sum(size))[subjects]) for name in ("site", "sex")}
    confounds |= {name: rng.normal(size=len(subjects)) for name in ("date", "recording length")}
    columns = {"fold": 0, "recording": np.arange(len(subjects)), "subject": subjects}
    return pd.DataFrame(columns | {"label": labels, "prediction": predicted}), confounds | {"age": age}


def reads_the_day(rng, size):
    """Three people are recorded a day, who mostly have one label. The model knows that label."""
    labels = cohorts.labels_of(size)
    usual = agreeing(rng, labels, 0.9)
    batches = np.argsort(np.lexsort((rng.random(len(labels)), usual))) // 3
    of_days = np.bincount(batches, usual) / np.bincount(batches)
    margins = of_days[batches] - 0.5 + 0.1 * rng.normal(size=len(labels))
    return cohorts.predictions(labels, margins), {"date": rng.permutation(len(of_days))[batches].astype(float)}


def a_detector_of_nothing(rng, size):
    """As many patients as the smaller class has. Scores wander slowly, and are higher where seizures are longer."""
    n_patients, n_windows = min(*size, 25), 60
    lengths = rng.integers(3, 20, (n_patients, 1))
    since_onset = np.arange(n_windows) - rng.integers(n_windows - lengths)
    wandering = np.lib.stride_tricks.sliding_window_view(rng.normal(size=(n_patients, n_windows + 9)), 10, 1).mean(2)
    patient, window = np.divmod(np.arange(n_patients * n_windows), n_windows)
    labels, scores = (since_onset >= 0) & (since_onset < lengths), expit(wandering + lengths / 10)
    columns = {"fold": 0, "recording": patient, "subject": patient, "onset_s": window}
    return pd.DataFrame(columns | {"label": labels.ravel().astype(int), "score": scores.ravel()}), {}


def a_true_model(rng, size, further_confounds=False):
    """85 % right and cross-validated, and blind to a site that is 75 % right."""
    labels = cohorts.labels_of(size)
    scored = cohorts.fixed_model(rng, size, 0.85).scored.assign(fold=cohorts.stratified_folds(rng, labels))
    confounds = {"site": as_category(agreeing(rng, labels, 0.75))}
    if further_confounds:
        confounds["sex"] = as_category(rng.integers(2, size=len(labels)))
        confounds |= {name: rng.normal(size=len(labels)) for name in ("age", "date", "recording length")}
    return scored, confounds


FALSE = {
    "No effect, five folds of a ridge": partial(is_shown, Binary(), no_effect),
    "Reads a site that is 75 % right": partial(is_shown, Binary(), reads_the_site),
    "Reads site, sex and age, five folds": partial(is_shown, Binary(), partial(reads_three, is_cross_validated=True)),
    "Reads the amplifier, one of six sites left out": partial(is_shown, Binary(), reads_the_amplifier),
}
MORE_FALSE = {
    "Reads three numbers": partial(is_shown, Binary(), reads_three_numbers),
    "70 % flagged at random": partial(is_shown, Binary(), flags_at_random),
    "Reads an age that is 85 % right": partial(is_shown, Binary(), reads_age),
    "Reads site, sex and age, fixed": partial(is_shown, Binary(), partial(reads_three, is_cross_validated=False)),
    "Three classes, reads the site": partial(is_shown, MultiClass(("a", "b", "c")), three_classes_read_the_site),
    "A number, two visits, reads age": partial(is_shown, Regression(), a_number_reads_age),
    "A number, reads a bend in age": partial(is_shown, Regression(), partial(a_number_reads_a_bend, n_visits=1)),
    "The same, three visits": partial(is_shown, Regression(), partial(a_number_reads_a_bend, n_visits=3)),
    "Reads the day of recording": partial(is_shown, Binary(), reads_the_day),
    "Seizures, no effect": partial(is_shown, EventDetection(), a_detector_of_nothing),
}
TRUE = {"85 % right beside a site that is 75 % right": partial(is_shown, Binary(), a_true_model)}
MORE_TRUE = {
    "The same, with four idle confounds": partial(is_shown, Binary(), partial(a_true_model, further_confounds=True)),
}
