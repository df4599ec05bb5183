"""Estimators on tables that the tests build: inner folds, calibration and refitting."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import roc_auc_score
from sklearn.svm import SVC

from eegbench import EegbenchError
from eegbench.identity.parts import identity_of
from eegbench.learners import AutoML, Estimator
from eegbench.learners.inner_folds import subject_folds
from eegbench.learners.tabular import Examples

FEATURES = {"covariance": {"_target_": "eegbench.features.Covariance"}}
SVM = {"_target_": "sklearn.svm.SVC", "C": 10.0, "gamma": "auto"}
LINEAR = {"_target_": "sklearn.svm.SVC", "kernel": "linear"}


def examples(labels, n_takes=1, effect=0.0, n_features=20, seed=0):
    """Each subject has a signature, which all of their `n_takes` rows share. Those rows lie far apart in the table."""
    rng = np.random.default_rng(seed)
    subject = np.tile(np.arange(len(labels)), n_takes)
    signatures = rng.normal(size=(len(labels), n_features))
    signatures[:, 0] += effect * np.asarray(labels)
    x = signatures[subject] + 0.05 * rng.normal(size=(len(subject), n_features))
    return Examples(x, np.asarray(labels)[subject], np.arange(len(x)), None, subject.astype(str))


def fitted(train, estimator=SVM, **settings):
    learner = Estimator(FEATURES, estimator, None, **settings)
    learner.fit_table(train, None, seed=0)
    return learner


@pytest.mark.parametrize(
    ("estimator", "settings"),
    [
        (SVM, {"calibrate": True}),
        (SVM | {"probability": True}, {}),
        ({"_target_": "sklearn.linear_model.LogisticRegressionCV", "scoring": "neg_log_loss", "Cs": 5}, {}),
    ],
    ids=["calibrate", "libsvm's own calibration", "a penalty chosen in inner folds"],
)
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_knowing_the_training_subjects_gives_no_confidence_about_others(estimator, settings):
    train = examples([0, 1] * 20, n_takes=5, n_features=40)
    others = examples([0, 1] * 20, n_takes=5, n_features=40, seed=1)
    scores = fitted(train, estimator, **settings).probability(others.x)
    assert np.abs(scores - 0.5).mean() < 0.2  # the labels are noise, so the true probability is a half


@pytest.mark.parametrize("seed", range(10))
def test_calibration_keeps_the_ranking_even_on_noise(seed):
    train = examples([0, 1] * 10, seed=seed)
    others = examples([0, 1] * 10, seed=99)
    uncalibrated = fitted(train, calibrate=False).probability(others.x)
    calibrated = fitted(train, calibrate=True).probability(others.x)
    np.testing.assert_array_equal(np.argsort(calibrated), np.argsort(uncalibrated))


def test_calibrated_scores_are_the_true_probabilities():
    """Between two unit normals that lie d apart, the log odds at x are d (x - d / 2)."""
    learner = fitted(examples([0, 1] * 1000, effect=2, n_features=1), LINEAR, calibrate=True)
    x = np.linspace(-1, 3, 9)
    np.testing.assert_allclose(learner.probability(x[:, None]), expit(2 * (x - 1)), atol=0.04)


def test_calibration_equals_scikit_learns_where_each_subject_has_one_row():
    train = examples([0, 0, 1] * 15, effect=2, n_features=3)
    others = examples([0, 0, 1] * 15, effect=2, n_features=3, seed=1)
    peer = CalibratedClassifierCV(SVC(kernel="linear"), cv=subject_folds(train), ensemble=False)
    expected = peer.fit(train.x, train.label).predict_proba(others.x)[:, 1]
    np.testing.assert_allclose(fitted(train, LINEAR, calibrate=True).probability(others.x), expected, atol=1e-3)


@pytest.mark.parametrize(("balance_classes", "expected"), [(False, 0.2), (True, 0.5)])
def test_balanced_classes_put_the_decision_midway_whatever_the_prevalence(balance_classes, expected):
    train = examples([0, 0, 0, 0, 1] * 300, effect=2, n_features=1)
    learner = fitted(train, LINEAR, calibrate=True, balance_classes=balance_classes)
    midway = [[1.0]]
    np.testing.assert_allclose(learner.probability(midway), [expected], atol=0.06)


def test_an_estimator_that_takes_no_weights_cannot_balance_classes():
    with pytest.raises(EegbenchError, match=r"KNeighborsClassifier.*model\.balance_classes=false"):
        Estimator(FEATURES, {"_target_": "sklearn.neighbors.KNeighborsClassifier"}, None, balance_classes=True)


def test_a_class_of_one_subject_is_left_uncalibrated_with_a_warning(capsys):
    train = examples([0, 0, 0, 1], n_takes=5, effect=5)
    scores = fitted(train, calibrate=True).probability(train.x)
    assert "not calibrated" in capsys.readouterr().err
    np.testing.assert_array_equal(scores, fitted(train).probability(train.x))


def test_calibration_is_saved_with_the_model(tmp_path):
    train = examples([0, 1] * 10, effect=3)
    learner = fitted(train, calibrate=True)
    learner.save(tmp_path)
    loaded = Estimator(FEATURES, SVM, None, calibrate=True)
    loaded.load(tmp_path, None)
    np.testing.assert_array_equal(loaded.probability(train.x), learner.probability(train.x))


@pytest.mark.parametrize(("scale", "warned"), [(1, False), (100, True)])
def test_a_kernel_too_narrow_for_its_features_is_named(capsys, scale, warned):
    train = examples([0, 1] * 10)
    fitted(train._replace(x=scale * train.x))
    assert ("+model.standardise=true" in capsys.readouterr().err) == warned


@pytest.mark.parametrize(("n_takes", "warned"), [(1, False), (3, True)])
def test_early_stopping_on_rows_of_the_same_subjects_is_named(capsys, n_takes, warned):
    boosting = {"_target_": "sklearn.ensemble.HistGradientBoostingClassifier", "early_stopping": True, "max_iter": 2}
    fitted(examples([0, 1] * 20, n_takes), boosting)
    assert ("regardless of subject" in capsys.readouterr().err) == warned


def test_only_estimators_with_inner_folds_are_another_run():
    plain = {"_target_": "eegbench.learners.Estimator", "features": FEATURES, "estimator": SVM}
    assert "_revision_" not in identity_of(plain)
    assert identity_of(plain | {"calibrate": True})["_revision_"] == 2


def test_automl_is_refitted_on_every_training_row():
    train = examples([0, 1] * 30, effect=4, n_features=3)
    others = examples([0, 1] * 30, effect=4, n_features=3, seed=1)
    learner = AutoML(FEATURES, None, estimators=["extra_tree"], max_trials=3)
    assert not learner.needs_validation
    learner.fit_table(train, None, seed=0)
    n_rows_at_the_root = learner.model.estimators_[0].tree_.n_node_samples[0]
    assert n_rows_at_the_root == 60
    assert roc_auc_score(others.label, learner.probability(others.x)) > 0.9


def test_automl_refuses_a_class_of_one_subject():
    with pytest.raises(EegbenchError, match="two training subjects of each class"):
        AutoML(FEATURES, None).fit_table(examples([0, 0, 0, 1], n_takes=5), None, seed=0)
