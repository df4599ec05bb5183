"""The papers' figures, from their authors' stored results."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from eegbench.learners.ensembles import GreedySelection, MajorityVote, lone_error_shares
from eegbench.stats import (
    Disagreement,
    Saturation,
    aris,
    kruskal_conover,
    mann_whitney,
    spread,
    wilcoxon,
)
from eegbench.workflows.reproduce import read_table
from eegbench.workflows.score import score_table

NETWORKS = ["deep", "shallow", "tcn", "eegnet"]
FEATURE_MODELS = ["rf", "svm", "riemannian"]
MODELS = NETWORKS + FEATURE_MODELS
ONLY_IN_THE_NETWORKS_CV = 822
"""The row of a recording that the feature models' cross-validation lacks."""


def gemein(reference, model, part):
    """Columns fold, label and score. The authors' SVM decides at a margin of 0.5."""
    folder = reference / "published/gemein"
    if model in FEATURE_MODELS:
        stored = pd.read_csv(folder / f"{model}_{part}.csv")
        score = expit(stored.y_pred - 0.5) if model == "svm" else stored.y_pred
        return pd.DataFrame({"fold": stored.id.astype(int), "label": stored.y_true.astype(int), "score": score})
    folds = [pd.read_csv(folder / f"{model}_{part}_{fold}.csv").assign(fold=fold) for fold in range(5)]
    stored = pd.concat(folds, ignore_index=True)
    if part == "cv":
        stored = stored.drop(ONLY_IN_THE_NETWORKS_CV).reset_index(drop=True)
    score = expit(stored.pathological - stored["non-pathological"])
    return pd.DataFrame({"fold": stored.fold, "label": stored.true_pathological, "score": score})


def final_evaluation(reference, model):
    """Each evaluation recording's label, and its mean score over the five repetitions."""
    table = gemein(reference, model, "eval")
    recording = table.groupby("fold").cumcount()
    return table.groupby(recording).mean()


def disagreement(reference, first, second):
    def is_right(model):
        table = final_evaluation(reference, model)
        return (table.score >= 0.5) == table.label

    return Disagreement.of(is_right(first), is_right(second))


def percent(share):
    return round(100 * share, 2)


@pytest.mark.parametrize(
    ("model", "accuracy"),
    [("tcn", 86.16), ("deep", 84.57), ("shallow", 84.13), ("eegnet", 83.41), ("riemannian", 85.87)],
)
def test_gemeins_accuracies(reference, tmp_path, model, accuracy):
    gemein(reference, model, "eval").to_csv(tmp_path / "p.csv", index=False)
    metrics = score_table(tmp_path / "p.csv", n_resamples=0).metrics
    assert percent(metrics.query("metric == 'accuracy' and fold == 'pooled'").value.item()) == accuracy


@pytest.mark.parametrize(
    ("first", "second", "counts", "p"),
    [
        ("deep", "shallow", (266, 4, 6), 0.952),
        ("tcn", "svm", (249, 6, 21), 0.367),
        ("rf", "riemannian", (245, 18, 13), 0.857),
    ],
)
def test_gemeins_sign_tests(reference, first, second, counts, p):
    found = disagreement(reference, first, second)
    assert (found.ties, found.only_second, found.only_first) == counts
    assert round(found.sign_test(), 3) == p


def test_mcnemars_test_tells_gemeins_tcn_from_the_svm(reference):
    assert round(disagreement(reference, "tcn", "svm").mcnemar(), 3) == 0.006


@pytest.fixture(scope="module")
def cv_scores(reference):
    """Recordings x models."""
    return np.column_stack([gemein(reference, model, "cv").score for model in MODELS])


@pytest.fixture(scope="module")
def cv_labels(reference):
    return gemein(reference, "rf", "cv").label.to_numpy()


@pytest.fixture(scope="module")
def vote_weights(cv_scores, cv_labels):
    return MajorityVote().weigh(cv_scores, cv_labels)


def test_the_majority_vote_chooses_gemeins_three_models(vote_weights):
    chosen = [model for model, weight in zip(MODELS, vote_weights, strict=True) if weight]
    assert chosen == ["deep", "rf", "riemannian"]


def test_gemeins_largest_share_of_lone_errors(cv_scores, cv_labels):
    is_wrong = (cv_scores >= 0.5) != cv_labels[:, None]
    assert percent(max(lone_error_shares(is_wrong).values())) == 44.56


def test_gemeins_majority_vote_in_cross_validation(cv_scores, cv_labels, vote_weights):
    decisions = MajorityVote().combine(cv_scores, vote_weights) >= 0.5
    assert percent(np.mean(decisions == cv_labels)) == 84.61


def test_gemeins_majority_vote_in_the_final_evaluation(reference, vote_weights):
    scores = np.column_stack([final_evaluation(reference, model).score for model in MODELS])
    decisions = MajorityVote().combine(scores, vote_weights) >= 0.5
    assert percent(np.mean(decisions == final_evaluation(reference, "rf").label)) == 85.51


def test_greedy_selection_finds_the_pair_whose_errors_cancel():
    scores = np.array([[0.6, 0.1, 0.9], [0.1, 0.6, 0.9], [0.9, 0.9, 0.1]])
    assert GreedySelection().weigh(scores, np.array([0, 0, 1])).tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("th_standard", (78.45, 6.37, 23.33)),
        ("with_aug_th_standard", (79.21, 5.97, 16.05)),
        ("with_aug_th_corrected", (80.10, 5.74, 18.21)),
    ],
)
def test_transformeegs_table_4(reference, name, expected):
    stored = pd.read_csv(reference / f"published/transformeeg/ResultsTable_baseline_{name}.csv")
    found = spread(100 * stored.accuracy_weighted[stored.model == "etr"])
    assert tuple(round(found[key], 2) for key in ("median", "iqr", "range")) == expected


def test_aris_gives_transformeegs_table_3():
    rows = read_table("transformeeg/table3").rows
    pairs = [(row.published, rows[row.baseline].published) for row in rows.values() if row.baseline]
    assert len(pairs) == 21
    for (median_change, iqr_change, published), (median, iqr) in pairs:
        assert 100 * aris(median + median_change, iqr + iqr_change, median, iqr) == pytest.approx(published, rel=0.015)


def test_in_aris_two_changes_for_the_worse_do_not_multiply_to_a_gain():
    assert aris(median=70, iqr=12, baseline_median=75, baseline_iqr=10) == 0


@pytest.mark.parametrize(
    ("scores", "errors", "asymptote_and_error", "curve"),
    [
        ([77.8, 79.1, 80.3, 80.9, 81.7], [0.9, 0.7, 0.6, 0.2, 0.1], (84.15, 0.72), (83.3, 0.322, 0.996, 2484)),
        ([79.8, 81.9, 82.6, 83.3, 83.5], [0.3, 0.4, 0.4, 0.2, 0.1], (83.68, 0.09), (19081, 1.062, 0.995, 108)),
        ([81.1, 83.3, 85.0, 85.7, 87.0], [0.3, 0.6, 0.6, 0.2, 0.2], (90.62, 2.03), (127.9, 0.325, 0.988, 344)),
        ([81.9, 83.7, 85.3, 86.2, 86.5], [0.7, 0.5, 0.4, 0.2, 0.2], (87.06, 0.38), (3879, 0.822, 0.989, 75)),
        ([81.8, 84.7, 86.0, 87.5, 88.7], [0.7, 0.9, 0.5, 0.4, 0.5], (91.50, 1.21), (278.9, 0.421, 0.994, 412)),
    ],
)
def test_poziomskas_power_law(scores, errors, asymptote_and_error, curve):
    n_recordings = [2993, 5986, 11972, 23944, 55787]
    fit = Saturation.fit(n_recordings, scores, errors)
    assert (round(fit.asymptote, 2), round(fit.error, 2)) == asymptote_and_error
    assert (fit.alpha, fit.beta, fit.r_squared, fit.n_db / 1000) == pytest.approx(curve, rel=0.007)


LOW = np.arange(0.0, 5.0)
MIDDLE = np.arange(5.0, 10.0)
HIGH = np.arange(10.0, 15.0)


def test_mann_whitney_on_samples_that_do_not_overlap():
    """Of the 252 ways to split ten values in half, two are as extreme."""
    assert mann_whitney(LOW, HIGH, n_comparisons=3) == pytest.approx(3 * 2 / 252)


def test_wilcoxon_on_differences_of_one_sign():
    """Of the 32 ways to sign five differences, two are as extreme."""
    assert wilcoxon(LOW, 3 * HIGH) == pytest.approx(2 / 32)


def test_kruskal_and_conover_on_samples_that_do_not_overlap():
    p, pairs = kruskal_conover({"low": LOW, "middle": MIDDLE, "high": HIGH})
    assert p == pytest.approx(np.exp(-12.5 / 2))  # H = 12.5 on two degrees of freedom
    assert pairs.low.high < pairs.low.middle < 0.01
