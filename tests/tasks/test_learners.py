"""Every kind of model learns three classes and a number, or is refused before training."""

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.special import softmax
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import r2_score

import eegbench
from eegbench.config.compose import compose, options
from eegbench.config.settings import Settings
from eegbench.learners import MajorityVote, Stack
from eegbench.learners.choose import is_network
from eegbench.learners.draws import BalancedDraws
from eegbench.learners.feeds import uncropped_feed
from eegbench.learners.linear import Linear
from eegbench.learners.network import build_network
from eegbench.learners.trees import Trees
from eegbench.tasks import MultiClass, Regression
from eegbench.workflows.listing import paper_shape

ABC = MultiClass(("a", "b", "c"))
TRAINING = ["trainer.max_epochs=2", "trainer.min_batches=60", "trainer.batch_size=8", "trainer.lr=3e-3"]
MEMBERS = ["+inputs.a=[model=riemann]", "+inputs.b=[model=baseline,model.n_trees=20]", "+inputs.c=[model=svm]"]
MODELS = {
    "baseline": ["model.n_trees=20"],
    "riemann": [],
    "svm": [],
    "spectral_forest": ["model.estimator.n_estimators=30"],
    "window_logistic": [],
    "catboost": ["model.n_members=3", "model.catboost.iterations=100"],
    "automl": ["model.max_trials=8"],
    "stack": MEMBERS,
    "greedy": MEMBERS,
    "shallow": ["model.n_filters=8", *TRAINING],
    "shallow_cropped": ["model.n_filters=8", *TRAINING],
    "minet": TRAINING,
}
"""One of each learner, and a network for each feed."""


@pytest.fixture(autouse=True)
def without_pages(monkeypatch):
    """Drawing a report would take as long as the training."""
    monkeypatch.setattr("eegbench.runs.conclusion.run_page", lambda record: "")


@pytest.fixture
def held_out(planted, shared_cache):
    """Trains a model, and returns the test rows of the table beside what the saved model says of their files."""

    def train_and_predict(*overrides):
        run = eegbench.run(*overrides, "cv=predefined", f"paths.runs={shared_cache.parent / 'tasks'}")
        rows = pd.read_csv(planted / "labels.csv").query("split == 'test'").reset_index(drop=True)
        return rows.join(eegbench.predict(run, [planted / path for path in rows.path]).drop(columns="path"))

    return train_and_predict


@pytest.mark.parametrize("model", [*MODELS, "majority_vote"])
def test_a_model_tells_three_classes_apart(held_out, three_classes, model):
    found = held_out(*three_classes, f"model={model}", *MODELS.get(model, MEMBERS))
    assert (found["class"] == found.label).sum() >= 10  # of 12; guessing gets there once in 1,800 times
    np.testing.assert_allclose(found.filter(like="score_").sum(axis=1), 1, atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_a_model_predicts_a_number_in_its_own_unit(held_out, a_number, model):
    found = held_out(*a_number, f"model={model}", *MODELS[model])
    assert r2_score(found.volume, found.prediction) > 0.4


def networks():
    names = [name for name in options("model") if name != "braindecode"]
    return [name for name in names if is_network(compose([f"model={name}"])["model"])]


@pytest.mark.parametrize("name", networks())
@pytest.mark.parametrize(("task", "labels"), [(ABC, [0, 2]), (Regression(), [-1.0, 0.5])], ids=["classes", "number"])
def test_every_network_has_a_loss_with_a_gradient(name, task, labels):
    composed, head = compose([f"model={name}"]), task.head()
    shape = paper_shape(composed)
    network = build_network(composed["model"], shape, task=task)[0]
    feed = uncropped_feed(network, head, Settings.of(composed).trainer)
    outputs = feed.window_outputs(20 * torch.randn(2, len(shape.channels), shape.n_times))
    last_layer = [weights for weights in network.parameters() if weights.requires_grad][-1]
    (gradient,) = torch.autograd.grad(head.losses(outputs, torch.tensor(labels)).mean(), last_layer)
    assert 0 < gradient.abs().sum() < np.inf


@pytest.mark.parametrize(
    ("task", "overrides", "message"),
    [
        ("a_number", ["model=majority_vote", *MEMBERS], "A majority vote needs classes"),
        ("a_number", ["model=svm", "model.estimator={_target_:sklearn.naive_bayes.GaussianNB}"], "has no regressor"),
        ("a_number", ["model=baseline", "dataset.target=age", "model.demographics=[age]"], "what this run predicts"),
        ("a_number", ["model=shallow", "trainer.positive_weight=2"], "positive_weight is for two classes"),
        ("a_number", ["model=baseline", "evaluation.threshold=0.7"], "threshold is for two classes"),
        ("three_classes", ["model=shallow", "evaluation=transformeeg"], "fit_threshold is for two classes"),
        ("three_classes", ["model=shallow", "trainer.class_weights=[1,2]"], "has 2 weights"),
        ("three_classes", ["model=svm", "+model.estimator.decision_function_shape=ovo"], "no score for each class"),
        ("three_classes", ["model=window_logistic", "+model.estimator.solver=liblinear"], "takes two classes only"),
    ],
)
def test_what_cannot_take_a_task_is_refused_before_training(cli, request, runs, task, overrides, message):
    assert message in cli(*request.getfixturevalue(task), *overrides, status=1)
    assert not runs.exists()


def test_a_run_says_which_regressor_stands_for_its_classifier(cli, a_number):
    assert "SVR predicts the number in place of SVC." in cli(*a_number, "model=riemann", "cv=predefined")


def test_a_setting_for_classes_is_named_as_unused(cli, a_number):
    printed = cli(*a_number, "model=riemann", "cv=predefined", "model.balance_classes=false")
    assert "no effect on this model and corpus: model.balance_classes." in printed


def examples(n_rows, n_features, seed=0):
    labels = np.arange(n_rows) % 3
    x = np.random.default_rng(seed).uniform(-1, 1, (n_rows, n_features))
    x[:, 0] += labels
    return x, labels


def linear_member(task, x, labels):
    draws = BalancedDraws(task.class_of(labels), np.arange(len(x)), 0)
    return Linear.fit(x, labels, draws, np.full(x.shape[1], 30 / x.shape[1]), task.estimation())


@pytest.mark.parametrize("n_features", [5, 300])
def test_the_linear_member_of_equal_classes_is_scikit_learns_multinomial_regression(n_features):
    x, labels = examples(45, n_features)
    peer = LogisticRegression(C=30 / n_features, tol=1e-8).fit((x - x.mean(0)) / x.std(0), labels)
    new = examples(30, n_features, seed=1)[0]
    found = linear_member(ABC, x, labels).predict(new, ABC.estimation())
    np.testing.assert_allclose(found, peer.predict_proba((new - x.mean(0)) / x.std(0)), atol=1e-2)


@pytest.mark.parametrize("n_features", [5, 300])
def test_the_linear_member_of_a_number_is_scikit_learns_ridge(n_features):
    x, labels = examples(45, n_features)
    peer = Ridge(alpha=4 * n_features / 30).fit((x - x.mean(0)) / x.std(0), labels)
    new = examples(30, n_features, seed=1)[0]
    found = linear_member(Regression(), x, labels.astype(float)).predict(new, Regression().estimation())
    np.testing.assert_allclose(found, peer.predict((new - x.mean(0)) / x.std(0)), atol=1e-4)


@pytest.mark.parametrize(
    ("task", "kind", "method"),
    [(ABC, ExtraTreesClassifier, "predict_proba"), (Regression(), ExtraTreesRegressor, "predict")],
)
def test_trees_as_arrays_give_scikit_learns_answers(task, kind, method):
    forest, new = kind(15, min_samples_leaf=3, random_state=0).fit(*examples(200, 6)), examples(99, 6, seed=1)[0]
    found = Trees.of(forest.estimators_, task.estimation()).predict(new, task.estimation())
    np.testing.assert_allclose(found, getattr(forest, method)(new), atol=1e-6)


def test_a_stack_of_three_classes_is_scikit_learns_regression_on_all_scores():
    labels = np.arange(60) % 3
    scores = softmax(np.eye(3)[labels][:, None] + np.random.default_rng(0).normal(size=(60, 2, 3)), axis=-1)
    stack, flat = Stack(C=2, task=ABC), scores.reshape(60, 6)
    expected = LogisticRegression(C=2).fit(flat, labels).predict_proba(flat)
    np.testing.assert_allclose(stack.combine(scores, stack.weigh(scores, labels)), expected, atol=1e-6)


def test_a_vote_split_three_ways_goes_to_the_most_probable_class():
    scores = np.array([[[0.4, 0.3, 0.3], [0.3, 0.4, 0.3], [0.05, 0.05, 0.9]]])
    assert MajorityVote(ABC).combine(scores, np.ones(3)).argmax() == 2


def test_two_votes_outweigh_one_sure_member():
    scores = np.array([[[0.4, 0.3, 0.3], [0.4, 0.3, 0.3], [0.0, 0.0, 1.0]]])
    assert MajorityVote(ABC).combine(scores, np.ones(3)).argmax() == 0


def test_calibration_finds_the_probabilities_that_drew_the_labels():
    rng, n = np.random.default_rng(0), 20_000
    margins = rng.normal(size=(n, 3))
    truth = softmax(2 * margins + [0.5, 0, -1], axis=1)
    labels = rng.multinomial(1, truth).argmax(1)
    calibration = ABC.estimation().calibration()
    parameters = calibration.fit(margins, labels, np.full(n, 1 / n), np.bincount(labels).astype(float))
    np.testing.assert_allclose(calibration.probabilities(margins, parameters), truth, atol=0.03)
