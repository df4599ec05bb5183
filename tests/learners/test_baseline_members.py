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


def examples(n_rows, n_features, seed=0):
    labels = np.arange(n_rows) % 2
    x = np.random.default_rng(seed).uniform(-1, 1, (n_rows, n_features))
    x[:, 0] += labels
    return x, labels


def fitted(kind, x, labels, subjects=None):
    draws = BalancedDraws(labels, np.arange(len(x)) if subjects is None else subjects, 0)
    if kind is Trees:
        return Trees.fit(x, labels, draws, 100, 0, TWO_CLASSES)
    return Linear.fit(x, labels, draws, np.full(x.shape[1], 30 / x.shape[1]), TWO_CLASSES)


def test_trees_as_arrays_give_scikit_learns_probabilities_and_importances():
    forest = ExtraTreesClassifier(15, min_samples_leaf=3, random_state=0).fit(*examples(200, 6))
    trees, new = Trees.of(forest.estimators_, TWO_CLASSES), examples(3000, 6, seed=1)[0]
    np.testing.assert_allclose(trees.predict(new, TWO_CLASSES), forest.predict_proba(new)[:, 1], atol=1e-6)
    np.testing.assert_allclose(trees.importances, forest.feature_importances_)


def test_a_tree_that_loops_is_refused():
    trees = fitted(Trees, *examples(20, 3))
    with pytest.raises(EegbenchError, match="damaged"):
        dataclasses.replace(trees, left=np.zeros_like(trees.left))


@pytest.mark.parametrize("n_features", [5, 300])
def test_with_equal_classes_the_linear_member_is_scikit_learns_regression(n_features):
    (x, labels), new = examples(40, n_features), examples(30, n_features, seed=1)[0]
    peer = LogisticRegression(C=30 / n_features, tol=1e-8).fit((x - x.mean(0)) / x.std(0), labels)
    expected = peer.predict_proba((new - x.mean(0)) / x.std(0))[:, 1]
    np.testing.assert_allclose(fitted(Linear, x, labels).predict(new, TWO_CLASSES), expected, atol=5e-3)


def test_one_absurd_feature_does_not_decide_the_linear_member():
    x, labels = examples(40, 300)
    x[:, :100] += labels[:, None]
    member, broken = fitted(Linear, x, labels), x.copy()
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
    x = np.concatenate([np.repeat([-1, 1], 10), np.ones(500)])[:, None] + rng.normal(0, 0.1, (520, 3))
    member = fitted(kind, x, np.repeat([0, 1, 0], [10, 10, 500]), np.minimum(np.arange(520), 20))
    assert member.predict(rng.normal(1, 0.1, (50, 3)), TWO_CLASSES).mean() > 0.75


def test_a_draw_has_equally_many_subjects_of_each_class_and_rows_of_each_subject():
    subjects = np.repeat(np.arange(7), [4, 4, 90, 1, 4, 4, 6])
    labels = (subjects >= 4).astype(int)
    draws = BalancedDraws(labels, subjects, 0)
    drawn = [draws.draw() for _ in range(300)]
    assert all(np.bincount(labels[rows]).tolist() == [12, 12] for rows in drawn)
    assert all(set(np.bincount(subjects[rows])) == {0, 4} for rows in drawn)
    assert len(np.unique(drawn)) == len(subjects)
    np.testing.assert_allclose(np.bincount(subjects, draws.weights), [1 / 8] * 4 + [1 / 6] * 3)
