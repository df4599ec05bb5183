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

MODELS = ["deep", "shallow", "tcn", "eegnet", "rf", "svm", "riemannian"]


def gemein(reference, model, part):
    """Columns fold, label and score. The authors' SVM decides at a margin of 0.5."""
    folder = reference / "published/gemein"
    if model in MODELS[4:]:
        stored = pd.read_csv(folder / f"{model}_{part}.csv")
        score = expit(stored.y_pred - 0.5) if model == "svm" else stored.y_pred
        return pd.DataFrame({"fold": stored.id.astype(int), "label": stored.y_true.astype(int), "score": score})
    stored = pd.concat(
        [pd.read_csv(folder / f"{model}_{part}_{i}.csv").assign(fold=i) for i in range(5)], ignore_index=True
    )
    stored = stored.drop(822 if part == "cv" else []).reset_index(drop=True)
    return stored.assign(label=stored.true_pathological, score=expit(stored.pathological - stored["non-pathological"]))[
        ["fold", "label", "score"]
    ]


def final(reference, model):
    table = gemein(reference, model, "eval")
    return table.groupby(table.groupby("fold").cumcount()).mean()


@pytest.mark.parametrize(
    ("model", "accuracy"),
    [("tcn", 86.16), ("deep", 84.57), ("shallow", 84.13), ("eegnet", 83.41), ("riemannian", 85.87)],
)
def test_gemeins_accuracies(reference, tmp_path, model, accuracy):
    gemein(reference, model, "eval").to_csv(tmp_path / "p.csv", index=False)
    found = score_table(tmp_path / "p.csv", 0).metrics.query("metric == 'accuracy' and fold == 'pooled'").value.item()
    assert round(100 * found, 2) == accuracy


@pytest.mark.parametrize(
    ("first", "second", "counts", "sign"),
    [
        ("deep", "shallow", (266, 4, 6), 0.952),
        ("tcn", "svm", (249, 6, 21), 0.367),
        ("rf", "riemannian", (245, 18, 13), 0.857),
    ],
)
def test_gemeins_sign_tests(reference, first, second, counts, sign):
    split = Disagreement.of(
        *((each.score >= 0.5) == each.label for each in (final(reference, first), final(reference, second)))
    )
    assert (split.ties, split.only_second, split.only_first) == counts
    assert round(split.sign_test(), 3) == sign
    assert first != "tcn" or round(split.mcnemar(), 3) == 0.006


def test_gemeins_majority_vote(reference):
    folds = [gemein(reference, model, "cv") for model in MODELS]
    scores, labels, vote = np.column_stack([each.score for each in folds]), folds[4].label.to_numpy(), MajorityVote()
    weights = vote.weigh(scores, labels)
    assert [model for model, weight in zip(MODELS, weights, strict=True) if weight] == ["deep", "rf", "riemannian"]
    assert round(100 * max(lone_error_shares(scores, labels).values()), 2) == 44.56
    assert round(100 * np.mean((vote.combine(scores, weights) >= 0.5) == labels), 2) == 84.61
    tested = vote.combine(np.column_stack([final(reference, model).score for model in MODELS]), weights)
    assert round(100 * np.mean((tested >= 0.5) == final(reference, "rf").label), 2) == 85.51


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
    assert aris(70, 12, 75, 10) == 0  # two changes for the worse do not multiply to a gain


@pytest.mark.parametrize(
    ("scores", "errors", "expected"),
    [
        ([77.8, 79.1, 80.3, 80.9, 81.7], [0.9, 0.7, 0.6, 0.2, 0.1], (84.15, 0.72, 83.3, 0.322, 0.996, 2484)),
        ([79.8, 81.9, 82.6, 83.3, 83.5], [0.3, 0.4, 0.4, 0.2, 0.1], (83.68, 0.09, 19081, 1.062, 0.995, 108)),
        ([81.1, 83.3, 85.0, 85.7, 87.0], [0.3, 0.6, 0.6, 0.2, 0.2], (90.62, 2.03, 127.9, 0.325, 0.988, 344)),
        ([81.9, 83.7, 85.3, 86.2, 86.5], [0.7, 0.5, 0.4, 0.2, 0.2], (87.06, 0.38, 3879, 0.822, 0.989, 75)),
        ([81.8, 84.7, 86.0, 87.5, 88.7], [0.7, 0.9, 0.5, 0.4, 0.5], (91.50, 1.21, 278.9, 0.421, 0.994, 412)),
    ],
)
def test_poziomskas_power_law(scores, errors, expected):
    fit = Saturation.fit([2993, 5986, 11972, 23944, 55787], scores, errors)
    assert (round(fit.asymptote, 2), round(fit.error, 2)) == expected[:2]
    assert (fit.alpha, fit.beta, fit.r_squared, fit.n_db / 1000) == pytest.approx(expected[2:], rel=0.007)


def test_rank_tests_on_samples_that_do_not_overlap():
    low, middle, high = np.arange(15.0).reshape(3, 5)
    assert mann_whitney(low, high, 3) == pytest.approx(3 * 2 / 252)
    assert wilcoxon(low, 3 * high) == pytest.approx(2 / 32)
    p, pairs = kruskal_conover({"low": low, "middle": middle, "high": high})
    assert p == pytest.approx(np.exp(-12.5 / 2))  # H = 12.5 on two degrees of freedom
    assert pairs.low.high < pairs.low.middle < 0.01
