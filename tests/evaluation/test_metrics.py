"""Metrics and decision rules for two classes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.decisions import Evaluation, Rule, Scored


def scored(n, seed=0, decimals=2):
    """Predictions for `n` subjects of two classes that overlap. Fewer `decimals` give more ties."""
    label = np.arange(n) % 2
    score = (0.3 * label + np.random.default_rng(seed).uniform(0, 0.7, n)).round(decimals)
    decision = (score >= 0.5).astype(int)
    return pd.DataFrame({"subject": np.arange(n), "label": label, "score": score, "decision": decision})


def measured(table, n_resamples=0):
    return BINARY.measure(table, n_resamples).set_index("metric")


@given(st.integers(10, 300), st.integers(0, 99), st.integers(1, 4))
def test_every_metric_equals_scikit_learns(n, seed, decimals):
    table = scored(n, seed, decimals)
    decisions = (table.label, table.decision)
    scores = (table.label, table.score)
    false_positive_rate, sensitivity, _ = metrics.roc_curve(*scores, drop_intermediate=False)
    expected = {
        "accuracy": metrics.accuracy_score(*decisions),
        "balanced_accuracy": metrics.balanced_accuracy_score(*decisions),
        "sensitivity": metrics.recall_score(*decisions),
        "specificity": metrics.recall_score(*decisions, pos_label=0),
        "precision": metrics.precision_score(*decisions, zero_division=np.nan),
        "f1": metrics.f1_score(*decisions),
        "f2": metrics.fbeta_score(*decisions, beta=2),
        "cohen_kappa": metrics.cohen_kappa_score(*decisions),
        "roc_auc": metrics.roc_auc_score(*scores),
        "pr_auc": metrics.average_precision_score(*scores),
        "sensitivity_at_95_specificity": sensitivity[false_positive_rate <= 0.05 + 1e-12].max(),
        "brier": metrics.brier_score_loss(*scores),
    }
    assert measured(table).value.to_dict() == pytest.approx(expected, nan_ok=True)


def test_an_interval_is_as_wide_as_the_normal_approximation():
    accuracy = measured(scored(400), n_resamples=2000).loc["accuracy"]
    standard_error = np.sqrt(accuracy.value * (1 - accuracy.value) / 400)
    assert accuracy.ci_high - accuracy.ci_low == pytest.approx(2 * 1.96 * standard_error, rel=0.1)


def test_with_one_class_a_metric_is_undefined_and_says_why():
    row = measured(scored(20).query("label == 1"), n_resamples=100).loc["roc_auc"]
    assert np.isnan(row.value)
    assert row.note == "undefined: only positive examples were tested"


FITTED_RULE = Evaluation(fit_threshold=True, vote=True)


def control_and_patient(control_score, patient_score):
    """Two recordings of four windows. One of the control's is positive, and two of the patient's."""
    recordings = pd.DataFrame({"recording": ["a", "b"], "label": [0, 1], "score": [control_score, patient_score]})
    windows = pd.DataFrame(
        {"recording": list("aaaabbbb"), "label": [0] * 4 + [1] * 4, "score": [0, 0, 0, 1, 0, 0, 1, 1]}
    )
    return Scored(recordings, windows)


def test_the_threshold_and_the_vote_move_for_a_better_validation_score():
    validation = control_and_patient(0.55, 0.65)
    rule = BINARY.fit_rule(FITTED_RULE, validation)
    assert rule == Rule(threshold=0.551, vote_ratio=0.25)
    assert BINARY.decide(validation, FITTED_RULE, rule).recordings.decision.tolist() == [0, 1]


def test_the_threshold_stays_where_no_other_is_better():
    assert BINARY.fit_rule(FITTED_RULE, control_and_patient(0.1, 0.9)).threshold == 0.5


@pytest.fixture
def foreign_predictions(tmp_path):
    """A table with capitals, semicolons and decimal commas."""
    (tmp_path / "p.csv").write_text("Label;Score\n0;0,1\n0;0,6\n1;0,4\n1;0,9\n")
    return tmp_path / "p.csv"


def test_score_reads_anyones_table(cli, foreign_predictions, tmp_path):
    cli("score", foreign_predictions, "--csv", tmp_path / "m.csv")
    found = pd.read_csv(tmp_path / "m.csv").query("fold == 'pooled'").set_index("metric").value
    assert found.accuracy == 0.5
    assert found.roc_auc == 0.75


def test_score_does_not_overwrite_its_input(cli, foreign_predictions):
    assert "would be overwritten" in cli("score", foreign_predictions, "--csv", foreign_predictions, status=1)


def test_score_refuses_what_is_no_probability(cli, tmp_path):
    (tmp_path / "p.csv").write_text("label,score\n0,0.1\n1,2.5\n")
    assert "line 3: the score '2.5' is not a probability" in cli("score", tmp_path / "p.csv", status=1)


def test_a_task_of_ones_own_can_add_to_the_metrics_as_to_a_dict():
    table = scored(20)
    found = BINARY.metric_function(table, np.arange(20))(np.ones((1, 20))) | {"mine": np.array([7.0])}
    assert len(found) == len(BINARY.metrics) + 1
    assert dict(found)["mine"] == 7
    assert found["roc_auc"] == pytest.approx(metrics.roc_auc_score(table.label, table.score))


@pytest.mark.parametrize("label", [0, 1])
def test_no_metric_that_sets_the_classes_against_each_other_is_given_for_one(label):
    found = measured(scored(40).query("label == @label")).value
    assert found[["cohen_kappa", "roc_auc", "pr_auc", "sensitivity_at_95_specificity"]].isna().all()


def test_one_false_positive_in_twenty_is_95_percent_specific():
    table = pd.DataFrame({"subject": range(22), "label": [0, 1, 0, 1] + [0] * 18, "score": np.linspace(1, 0, 22)})
    assert measured(table.assign(decision=0)).value.sensitivity_at_95_specificity == 0.5
