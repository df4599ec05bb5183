"""What a model on features learns comes from the training recordings, and from no others."""

import numpy as np
import pytest

from eegbench.features import BandCovariance, Covariance
from eegbench.learners.base import Job
from eegbench.learners.tabular import TabularLearner
from tests.builders import edf, intake, noise

N_TRAIN = 4


class FirstFeature(TabularLearner):
    """Its score is a feature, and so shows all that was done to that."""

    needs_validation = True

    def fit_table(self, train, validation, seed):
        self.seen = train.x

    def predict(self, x):
        return x[:, 0]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """The recordings after the first `N_TRAIN` are three times as large, and of older people."""
    folder = tmp_path_factory.mktemp("cohort")
    paths = [edf(folder / f"{i}.edf", noise(seed=i, scale=20 if i < N_TRAIN else 60)) for i in range(8)]
    return intake(paths, folder).cohort.with_columns({"age": np.array([20, 30, 40, np.nan, 80, 90, 80, np.nan])})


def fitted(cohort, folder, feature_set, **settings):
    features = {"only": {"_target_": f"eegbench.features.{feature_set.__name__}"}}
    learner = FirstFeature(features, folder, per_window=False, **{"demographics": ()} | settings)
    learner.fit(cohort.take(range(N_TRAIN)), cohort.take([N_TRAIN]), Job("", 0, folder / "checkpoint"))
    return learner


@pytest.mark.parametrize("feature_set", [Covariance, BandCovariance])
def test_the_tangent_space_is_that_of_the_training_recordings(cohort, tmp_path, feature_set):
    """A covariance of nine times the reference has log 9 on its diagonal. At its own mean it would have 0."""
    scores = fitted(cohort, tmp_path, feature_set).score(cohort.take([5, 6, 7])).recordings
    assert scores.mean() == pytest.approx(np.log(9), abs=0.4)


def test_the_mean_and_deviation_are_those_of_the_training_recordings(cohort, tmp_path):
    plain, standardised = (fitted(cohort, tmp_path, Covariance, standardise=each) for each in (False, True))
    test, trained_on = cohort.take([5, 6, 7]), plain.seen[:, 0]
    expected = (plain.score(test).recordings - trained_on.mean()) / trained_on.std()
    np.testing.assert_allclose(standardised.score(test).recordings, expected)


def test_a_missing_age_is_the_median_of_the_training_recordings(cohort, tmp_path):
    learner = fitted(cohort, tmp_path, Covariance, demographics=["age"])
    assert learner.table(cohort.take([5, 6, 7])).x[:, -1].tolist() == [90, 80, 30]
