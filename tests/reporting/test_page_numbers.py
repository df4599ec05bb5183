"""The numbers on the pages are those of the tables, in the right cells and units."""

from html import unescape

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from eegbench.evaluation.configurations import configurations_of, summary
from eegbench.papers import published_tests
from eegbench.reporting.comparison_page import comparison_page
from eegbench.reporting.fold_spread import fold_spread_blocks
from eegbench.reporting.run_page import run_page
from eegbench.tasks import Binary, Regression
from tests.evaluation.scored_runs import record_of, split_cohort, table_on

LABELS = np.repeat([1, 0], [20, 40])
FOLDS = np.arange(60) % 4
SEX = np.repeat(["F", "M", "F", "M"], [16, 4, 8, 32])
"""Of each class, four in five have the sex that goes with it."""


def with_errors(n_patients, n_controls):
    """The first so many of each class are decided wrongly."""
    is_wrong = np.concatenate([np.arange(20) < n_patients, np.arange(40) < n_controls])
    return np.where(is_wrong, 1 - LABELS, LABELS) * 0.6 + np.linspace(0.3, 0.1, 60)


def run(errors, model="model", **options):
    return record_of(split_cohort(LABELS, FOLDS, sex=SEX), with_errors(*errors), model, **options)


def value_in(cell):
    return cell.split(" ")[0]


@pytest.fixture(scope="module")
def record():
    return run((3, 2))


@pytest.fixture(scope="module")
def page(record):
    return run_page(record)


def test_the_results_of_a_run(page, record):
    found = table_on(page, "Metric")["Recordings (n = 60)"]
    expected = {
        "Accuracy (%)": "91.7",
        "Balanced accuracy (%)": "90.0",
        "Sensitivity (%)": "85.0",
        "Specificity (%)": "95.0",
        "Precision (%)": "89.5",
    }
    assert found[list(expected)].map(value_in).to_dict() == expected
    assert float(value_in(found["ROC-AUC"])) == pytest.approx(
        metrics.roc_auc_score(LABELS, with_errors(3, 2)), abs=6e-4
    )
    low, high = record.metrics.query("metric == 'sensitivity' and fold == 'pooled'").iloc[0][["ci_low", "ci_high"]]
    assert found["Sensitivity (%)"] == f"85.0 [{100 * low:.1f}, {100 * high:.1f}]"
    assert found["Sensitivity at 95 % specificity (%)"].endswith("(too high on average: 40 controls are too few)")


def test_the_verdict_and_the_shortcuts_of_a_run(page):
    found = table_on(page, "Predictor")
    assert found["Balanced accuracy (%)"].map(value_in).to_dict() == {
        "Model": "90.0",
        "Chance": "50.0",
        "Sex alone": "80.0",
    }
    assert found["Clearly beaten"].tolist() == ["", "yes", "no"]
    within = np.average([(13 / 16 + 6 / 8) / 2, 1], weights=[16 * 8 / 24, 4 * 32 / 36])
    assert found["The model within its strata"].tolist() == ["", "", f"{100 * within:.1f}"]
    assert (
        unescape(page).count("Shown: the EEG tells something about the label, among subjects who are alike in sex") == 2
    )
    assert "Checked: sex." in page


def test_the_groups_of_a_run(page):
    found = table_on(page, "Group")
    assert found.Recordings.to_dict() == {"female": "24", "male": "36"}
    assert found["Sensitivity (%)"].map(value_in).to_dict() == {"female": "81.2", "male": "100.0"}
    assert found["Specificity (%)"].map(value_in).to_dict() == {"female": "75.0", "male": "100.0"}


def test_the_folds_of_a_run(page):
    """A fold has five patients and ten controls."""
    assert table_on(page, "Fold")["Balanced accuracy (%)"].to_dict() == {
        "0": "85.0",
        "1": "85.0",
        "2": "90.0",
        "3": "100.0",
    }


def test_a_number_keeps_its_unit():
    labels = np.arange(12.0)
    page = run_page(record_of(split_cohort(labels, np.arange(12) % 2, Regression()), labels + np.tile([1, -3], 6)))
    found = table_on(page, "Metric").iloc[:, 0].map(value_in)
    assert found[["MAE", "RMSE", "R²"]].tolist() == ["2", "2.236", f"{1 - 5 / labels.var():.3f}"]


@pytest.fixture(scope="module")
def comparison(record):
    configurations = configurations_of([record, run((10, 20), "guess"), run((10, 24), "guess", seed=1)])
    return comparison_page("Trial", configurations, summary(configurations), [])


def test_a_comparison_has_the_numbers_of_each_runs_own_page(comparison, page):
    found, own = table_on(comparison, "Configuration"), table_on(page, "Metric").iloc[:, 0]
    for name in ("Balanced accuracy (%)", "Sensitivity (%)", "ROC-AUC"):
        assert found[name]["model"] == own[name]
    assert found["Balanced accuracy (%)"]["guess"] == "47.5 ± 3.5"
    assert found[["Runs", "Verdict"]].to_numpy().tolist() == [["2", "not shown"], ["1", "shown"]]
    assert "In 2 of 3 runs, the EEG is not shown" in comparison


def test_the_shortcuts_groups_and_test_of_a_comparison(comparison):
    worth = table_on(comparison.partition("beside what the confounds achieve")[2], "Configuration")
    assert worth.loc["guess"].to_dict() == {"Model": "47.5", "Chance": "50.0", "Sex alone": "80.0"}
    groups = table_on(comparison, "Group").set_index("Configuration", append=True)
    assert groups["Specificity (%)"]["male"].to_dict() == {"model": "100.0", "guess": "56.2"}
    test = table_on(comparison, "First").loc["model"]
    assert (test.Second, test.Subjects, value_in(test["Lead in Balanced accuracy (%)"])) == ("guess", "60", "42.5")


class Stored:
    """What the papers' sections need of a run folder."""

    def __init__(self, record):
        self.record = lambda: record


def test_mcnemars_column_has_mcnemars_test(record):
    """Six recordings are decided otherwise, all better by the first. The sign test has 27 of 60 for the second."""
    (section,) = published_tests.sign_tests({"a": [Stored(record)], "b": [Stored(run((7, 4)))]})
    row = section.blocks[1].iloc[0]
    assert row["Only first / second right"] == "6 / 0"
    assert float(row["McNemar p"]) == pytest.approx(2 / 2**6, abs=1e-3)
    assert float(row["Sign test p"]) == pytest.approx(0.519, abs=0.005)
    assert row["Unshared errors (%)"] == "55"


def test_the_spread_over_folds_is_named_so():
    table = fold_spread_blocks(Binary().metric("accuracy"), {"a": [0.5, 0.6, np.nan, 1.0]}, False)[0]
    expected = {
        "Accuracy (%) over folds": "a",
        "Folds": 3,
        "Mean": "70.0",
        "SD": "26.5",
        "Median": "60.0",
        "IQR": "25.0",
    }
    assert table.iloc[0][list(expected)].to_dict() == expected


def test_a_permutation_test_is_on_the_page_of_its_test_set():
    row = {"metric": "roc_auc", "value": 0.9, "n_permutations": 99, "permuted_mean": 0.5, "within_confounds": True}
    table = pd.DataFrame(
        [
            row | {"test_set": name, "n_as_good": n, "p_value": (n + 1) / 100}
            for name, n in {"test": 1, "far": 7}.items()
        ]
    )
    page = run_page(run((3, 2), permutation_test=table))
    assert "p = 0.020. With labels permuted within the confounds, 1 of 99 runs" in page
    assert "7 of 99" not in page
