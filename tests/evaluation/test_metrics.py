import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn import metrics

from eegbench.evaluation.shortcuts import compare, rival_scores, verdict
from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.decisions import Evaluation, Rule, Scored


def scored(n, seed=0, decimals=2):
    rng, label = np.random.default_rng(seed), np.arange(n) % 2
    score = (0.3 * label + rng.uniform(0, 0.7, n)).round(decimals)
    return pd.DataFrame(
        {"subject": np.arange(n), "label": label, "score": score, "decision": (score >= 0.5).astype(int)}
    )


@given(st.integers(10, 300), st.integers(0, 99), st.integers(1, 4))
def test_every_metric_equals_scikit_learns(n, seed, decimals):
    table = scored(n, seed, decimals)
    hard, soft = (table.label, table.decision), (table.label, table.score)
    false, true, _ = metrics.roc_curve(*soft, drop_intermediate=False)
    expected = {
        "accuracy": metrics.accuracy_score(*hard),
        "balanced_accuracy": metrics.balanced_accuracy_score(*hard),
        "sensitivity": metrics.recall_score(*hard),
        "specificity": metrics.recall_score(*hard, pos_label=0),
        "precision": metrics.precision_score(*hard, zero_division=np.nan),
        "f1": metrics.f1_score(*hard),
        "f2": metrics.fbeta_score(*hard, beta=2),
        "cohen_kappa": metrics.cohen_kappa_score(*hard),
        "roc_auc": metrics.roc_auc_score(*soft),
        "pr_auc": metrics.average_precision_score(*soft),
        "sensitivity_at_95_specificity": true[false <= 0.05 + 1e-12].max(),
        "brier": metrics.brier_score_loss(*soft),
    }
    assert BINARY.measure(table).set_index("metric").value.to_dict() == pytest.approx(expected, nan_ok=True)


def test_intervals_resample_subjects_not_rows():
    table = scored(400)
    once, repeated = (
        BINARY.measure(each, 2000).set_index("metric").loc["accuracy"] for each in (table, pd.concat([table] * 10))
    )
    assert once.ci_high - once.ci_low == pytest.approx(2 * 1.96 * np.sqrt(once.value * (1 - once.value) / 400), rel=0.1)
    assert (repeated.ci_low, repeated.ci_high) == (once.ci_low, once.ci_high)


def test_with_one_class_a_metric_is_undefined_and_says_why():
    row = BINARY.measure(scored(20).query("label == 1"), 100).set_index("metric").loc["roc_auc"]
    assert np.isnan(row.value)
    assert row.note == "undefined: only positive examples were tested"


def test_the_threshold_and_the_vote_move_only_for_a_better_validation_score():
    recordings = pd.DataFrame({"recording": ["a", "b"], "label": [0, 1], "score": [0.55, 0.65]})
    windows = pd.DataFrame(
        {"recording": list("aaaabbbb"), "label": [0] * 4 + [1] * 4, "score": [0, 0, 0, 1, 0, 0, 1, 1]}
    )
    settings = Evaluation(fit_threshold=True, vote=True)
    assert (rule := BINARY.fit_rule(settings, Scored(recordings, windows))) == Rule(0.551, 0.25)
    assert BINARY.decide(Scored(recordings, windows), settings, rule).recordings.decision.tolist() == [0, 1]
    assert BINARY.fit_rule(settings, Scored(recordings.assign(score=[0.1, 0.9]), windows)).threshold == 0.5


def test_the_site_shortcut_scores_79_percent_on_transformeegs_window_counts():
    """2,880 control windows come from ds004148, and 2,067 control and 2,572 patient windows from elsewhere."""
    counts = pd.DataFrame(
        {"site": ["ds004148", "other", "other"], "negatives": [2880, 2067, 0], "positives": [0, 0, 2572]}
    )
    table = pd.concat([counts] * 2, ignore_index=True).assign(age=np.nan, sex="", duration_s=1, layout="")
    splits = pd.DataFrame({"fold": 0, "recording": range(6), "role": ["train"] * 3 + ["test"] * 3})
    windows = pd.DataFrame({"fold": 0, "recording": np.repeat([3, 4, 5], [2880, 2067, 2572])})
    windows = windows.assign(subject=windows.index // 26, label=(windows.recording == 5).astype(int))
    windows["score"] = windows["decision"] = windows.label ^ (windows.index % 5 == 0)
    comparison = compare(BINARY, windows, rival_scores(BINARY, table, table[["negatives", "positives"]], splits), 200)
    assert (
        verdict(BINARY, comparison) == "The model's balanced accuracy (80.0%) does not clearly beat site alone (79.1%)."
    )


def test_score_reads_anyones_table_and_refuses_what_is_no_probability(cli, tmp_path):
    (tmp_path / "p.csv").write_text("Label;Score\n0;0,1\n0;0,6\n1;0,4\n1;0,9\n")
    cli("score", tmp_path / "p.csv", "--csv", tmp_path / "m.csv")
    found = pd.read_csv(tmp_path / "m.csv").query("fold == 'pooled'").set_index("metric").value
    assert (found.accuracy, found.roc_auc) == (0.5, 0.75)
    assert "would be overwritten" in cli("score", tmp_path / "p.csv", "--csv", tmp_path / "p.csv", status=1)
    (tmp_path / "p.csv").write_text("label,score\n0,0.1\n1,2.5\n")
    assert "line 3: the score '2.5' is not a probability" in cli("score", tmp_path / "p.csv", status=1)


def test_a_perfect_result_on_few_subjects_has_a_wide_interval():
    table = scored(20).assign(decision=lambda table: table.label)
    found = BINARY.measure(table, 100).set_index("metric").ci_low
    assert (found.accuracy, found.sensitivity) == pytest.approx([binomtest(n, n).proportion_ci().low for n in (20, 10)])
