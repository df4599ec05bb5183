"""The metrics of several classes and of a number, against scikit-learn and SciPy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from scipy.stats import pearsonr
from sklearn import metrics

from eegbench.tasks import Binary, MultiClass, Regression

ABC = MultiClass(("a", "b", "c"))


def class_scores(task, n, seed=0, decimals=1):
    """Rounded logits give ties."""
    rng = np.random.default_rng(seed)
    label = np.append(np.arange(task.n_classes), rng.integers(task.n_classes, size=n - task.n_classes))
    scores = softmax((np.eye(task.n_classes)[label] + rng.normal(size=(n, task.n_classes))).round(decimals), axis=1)
    return task.score_table(scores).assign(subject=np.arange(n), label=label, decision=scores.argmax(1))


def numbers(n, seed=0, unit=1.0, offset=0.0):
    rng = np.random.default_rng(seed)
    label = rng.normal(size=n)
    prediction = 0.5 * label + rng.normal(0.2, 0.7, n)
    return pd.DataFrame(
        {"subject": np.arange(n), "label": (label + offset) * unit, "prediction": (prediction + offset) * unit}
    )


def values(task, scored):
    return task.measure(scored).set_index("metric").value.to_dict()


def scikit_learns_of_classes(task, scored, weights=None):
    hard, weighted = (scored.label, scored.decision), {"sample_weight": weights}
    scores, is_class = scored[task.score_columns].to_numpy(), np.eye(task.n_classes)[scored.label]
    expected = {
        "accuracy": metrics.accuracy_score(*hard, **weighted),
        "balanced_accuracy": metrics.balanced_accuracy_score(*hard, **weighted),
        "macro_f1": metrics.f1_score(*hard, average="macro", **weighted),
        "cohen_kappa": metrics.cohen_kappa_score(*hard, **weighted),
        "roc_auc": metrics.roc_auc_score(scored.label, scores, multi_class="ovr", **weighted),
        "pr_auc": metrics.average_precision_score(is_class, scores, **weighted),
        "brier": metrics.brier_score_loss(scored.label, scores, **weighted),
    }
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(*hard, zero_division=np.nan, **weighted)
    for place, name in enumerate(task.classes):
        expected |= {
            f"sensitivity_{name}": recall[place],
            f"specificity_{name}": metrics.recall_score(scored.label != place, scored.decision != place, **weighted),
            f"precision_{name}": precision[place],
            f"f1_{name}": f1[place],
            f"roc_auc_{name}": metrics.roc_auc_score(is_class[:, place], scores[:, place], **weighted),
        }
    return expected


def scikit_learns_of_numbers(scored):
    pair = (scored.label, scored.prediction)
    return {
        "mae": metrics.mean_absolute_error(*pair),
        "rmse": metrics.root_mean_squared_error(*pair),
        "r2": metrics.r2_score(*pair),
        "correlation": pearsonr(*pair).statistic,
    }


@given(st.integers(3, 6), st.integers(8, 200), st.integers(0, 99), st.integers(0, 3))
def test_every_metric_of_classes_equals_scikit_learns(n_classes, n, seed, decimals):
    task = MultiClass(tuple("abcdef"[:n_classes]))
    scored = class_scores(task, n, seed, decimals)
    assert values(task, scored) == pytest.approx(scikit_learns_of_classes(task, scored), nan_ok=True)


@given(st.integers(3, 200), st.integers(0, 99), st.sampled_from([1e-9, 1.0, 1e9]), st.sampled_from([0.0, 1e6]))
def test_every_metric_of_a_number_equals_scikit_learns_in_any_unit(n, seed, unit, offset):
    scored = numbers(n, seed, unit, offset)
    assert values(Regression(), scored) == pytest.approx(scikit_learns_of_numbers(scored), rel=1e-6, abs=0)


def test_a_resample_of_classes_counts_each_subject_as_often_as_it_is_drawn():
    scored, drawn = class_scores(ABC, 60), np.random.default_rng(0).integers(1, 4, 20)
    subjects = np.arange(60) // 3
    found = ABC.metric_function(scored, subjects)(drawn[None].astype(float))
    expected = scikit_learns_of_classes(ABC, scored, drawn[subjects])
    assert {name: value.item() for name, value in found.items()} == pytest.approx(expected)


def test_a_resample_of_numbers_counts_each_subject_as_often_as_it_is_drawn():
    scored, drawn = numbers(60), np.random.default_rng(0).integers(0, 4, 20)
    subjects = np.arange(60) // 3
    found = Regression().metric_function(scored, subjects)(drawn[None].astype(float))
    expected = scikit_learns_of_numbers(scored.loc[scored.index.repeat(drawn[subjects])])
    assert {name: value.item() for name, value in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize("name", ["balanced_accuracy", "macro_f1", "roc_auc", "sensitivity_c"])
def test_without_one_class_a_mean_over_classes_is_undefined_and_says_why(name):
    row = ABC.measure(class_scores(ABC, 60).query("label < 2")).set_index("metric").loc[name]
    assert np.isnan(row.value)
    assert row.note == "undefined: no example of c was tested"


@pytest.mark.parametrize(("column", "name"), [("label", "r2"), ("prediction", "correlation")])
def test_of_a_constant_a_metric_is_undefined_and_says_why(column, name):
    row = Regression().measure(numbers(7).assign(**{column: 0.1})).set_index("metric").loc[name]
    assert np.isnan(row.value)
    assert row.note == f"undefined: all {column}s are the same"


@pytest.mark.parametrize("task", [ABC, Binary(("a", "b"))])
def test_a_tiny_class_is_named(task):
    predictions = pd.DataFrame({"subject": range(42), "label": np.repeat([0, 1, 2], [20, 2, 20])})
    predictions = predictions.assign(decision=predictions.label).query(f"label < {task.n_classes}")
    assert "Fewer than 5 test subjects are b (2)" in task.checks().cautions(None, predictions)[0]


def test_kappa_needs_two_of_the_classes():
    scored = class_scores(ABC, 60).query("label < 2")
    assert values(ABC, scored)["cohen_kappa"] == pytest.approx(metrics.cohen_kappa_score(scored.label, scored.decision))
    assert np.isnan(values(ABC, scored.query("label == 0"))["cohen_kappa"])
