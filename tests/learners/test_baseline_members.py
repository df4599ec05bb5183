"""The baseline's members and their draws, against scikit-learn and against derivations."""

import dataclasses

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression

from eegbench.errors import EegbenchError
from eegbench.learners.draws import BalancedDraws
from eegbench.learners.linear import Linear
from eegbench.learners.trees import Trees
from eegbench.tasks import Binary

TWO_CLASSES = Binary().estimation()
TOTAL_PRIOR_VARIANCE = 30


def examples(n_rows, n_features, seed=0):
    labels = np.arange(n_rows) % 2
    x = np.random.default_rng(seed).uniform(-1, 1, (n_rows, n_features))
    x[:, 0] += labels
    return x, labels


def fitted(kind, x, labels, subjects=None):
    """Without `subjects`, each row is of another."""
    n_rows, n_features = x.shape
    if subjects is None:
        subjects = np.arange(n_rows)
    draws = BalancedDraws(labels, subjects, 0)
    if kind is Trees:
        return Trees.fit(x, labels, draws, n_trees=100, seed=0, estimation=TWO_CLASSES)
    return Linear.fit(x, labels, draws, np.full(n_features, TOTAL_PRIOR_VARIANCE / n_features), TWO_CLASSES)


def test_trees_as_arrays_give_scikit_learns_probabilities_and_importances():
    forest = ExtraTreesClassifier(15, min_samples_leaf=3, random_state=0).fit(*examples(200, 6))
    trees = Trees.of(forest.estimators_, TWO_CLASSES)
    new, _ = examples(3000, 6, seed=1)
    np.testing.assert_allclose(trees.predict(new, TWO_CLASSES), forest.predict_proba(new)[:, 1], atol=1e-6)
    np.testing.assert_allclose(trees.importances, forest.feature_importances_)


def test_a_tree_that_loops_is_refused():
    trees = fitted(Trees, *examples(20, 3))
    with pytest.raises(EegbenchError, match="damaged"):
        dataclasses.replace(trees, left=np.zeros_like(trees.left))


@pytest.mark.parametrize("n_features", [5, 300])
def test_with_equal_classes_the_linear_member_is_scikit_learns_regression(n_features):
    x, labels = examples(40, n_features)
    new, _ = examples(30, n_features, seed=1)
    peer = LogisticRegression(C=TOTAL_PRIOR_VARIANCE / n_features, tol=1e-8).fit((x - x.mean(0)) / x.std(0), labels)
    expected = peer.predict_proba((new - x.mean(0)) / x.std(0))[:, 1]
    np.testing.assert_allclose(fitted(Linear, x, labels).predict(new, TWO_CLASSES), expected, atol=5e-3)


def test_one_absurd_feature_does_not_decide_the_linear_member():
    x, labels = examples(40, 300)
    x[:, :100] += labels[:, None]
    member = fitted(Linear, x, labels)
    broken = x.copy()
    broken[:, 1] = 1e6
    assert ((member.predict(broken, TWO_CLASSES) > 0.5) == labels).all()


@pytest.mark.parametrize("kind", [Linear, Trees])
def test_on_noise_a_member_does_not_lean_towards_the_larger_class(kind):
    rng = np.random.default_rng(0)
    member = fitted(kind, rng.normal(size=(100, 2000)), (np.arange(100) < 15).astype(int))
    assert member.predict(rng.normal(size=(200, 2000)), TWO_CLASSES).mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("kind", [Linear, Trees])
def test_a_subject_with_many_rows_counts_as_one(kind):
    """Ten subjects of each class lie around -1 and +1. A negative one with 500 rows lies among the positive."""
    rng = np.random.default_rng(0)
    n_rows = [10, 10, 500]
    centres = np.repeat([-1, 1, 1], n_rows)
    labels = np.repeat([0, 1, 0], n_rows)
    subjects = np.concatenate([np.arange(20), np.full(500, 20)])
    member = fitted(kind, centres[:, None] + rng.normal(0, 0.1, (520, 3)), labels, subjects)
    assert member.predict(rng.normal(1, 0.1, (50, 3)), TWO_CLASSES).mean() > 0.75


# Four negative subjects and three positive, with 1 to 90 rows each.
UNEVEN_SUBJECTS = np.repeat(np.arange(7), [4, 4, 90, 1, 4, 4, 6])
UNEVEN_LABELS = (UNEVEN_SUBJECTS >= 4).astype(int)


@pytest.fixture
def uneven_draws():
    return BalancedDraws(UNEVEN_LABELS, UNEVEN_SUBJECTS, 0)


def test_a_draw_has_equally_many_subjects_of_each_class_and_rows_of_each_subject(uneven_draws):
    for _ in range(300):
        rows = uneven_draws.draw()
        assert np.bincount(UNEVEN_LABELS[rows]).tolist() == [12, 12]
        assert set(np.bincount(UNEVEN_SUBJECTS[rows])) == {0, 4}


def test_every_row_is_drawn_in_time(uneven_draws):
    drawn = [uneven_draws.draw() for _ in range(300)]
    assert len(np.unique(drawn)) == len(UNEVEN_SUBJECTS)


def test_each_class_has_half_the_weight_and_its_subjects_share_it_evenly(uneven_draws):
    np.testing.assert_allclose(np.bincount(UNEVEN_SUBJECTS, uneven_draws.weights), [1 / 8] * 4 + [1 / 6] * 3)
