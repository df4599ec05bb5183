"""The labels and the p-value of a permutation test of the whole pipeline."""

import numpy as np
import pandas as pd
import pytest

from eegbench.errors import EegbenchError
from eegbench.evaluation import permutations
from eegbench.tasks import Binary, Regression
from eegbench.tasks.decisions import Evaluation, Scored
from tests.evaluation.scored_runs import confounds, names

BINARY = Binary()


def cohort(labels, **columns):
    ids = names(len(labels))
    return pd.DataFrame({"recording": ids, "subject": ids, "label": labels, "split": "", "test_set": ""} | columns)


def drawn(table, known=None, task=BINARY, n=30):
    """Permutations x recordings."""
    tables = [permutations.permuted_table(task, table, known, np.random.default_rng(seed)) for seed in range(n)]
    return np.array([each.label for each in tables])


@pytest.mark.parametrize("column", ["split", "test_set", "site"])
def test_labels_stay_within_a_split_a_test_set_and_a_site(column):
    labels, values = [1, 1, 1, 0, 1, 0, 0, 0], np.repeat(["train", "test"], 4)
    table = cohort(labels, **{column: values})[::-1]
    found = drawn(table, confounds(8, site=values if column == "site" else "").table)
    assert set(found[:, :4].sum(axis=1)) == {1}
    assert set(found[:, 4:].sum(axis=1)) == {3}
    assert (found.std(axis=0) > 0).all()


def test_without_confounds_labels_cross_sites():
    assert set(drawn(cohort([1, 1, 0, 0], site=list("AABB")))[:, :2].sum(axis=1)) == {0, 1, 2}


def test_labels_stay_among_subjects_of_a_like_age():
    found = drawn(cohort(np.arange(8.0)), confounds(8, age=np.arange(8.0)).table, Regression("mmse"))
    assert set(found[:, :4].ravel()) == {0, 1, 2, 3}
    found = drawn(cohort(np.arange(8.0)), confounds(8, age=np.arange(8.0)).table, Regression("age"))
    assert set(found[:, :4].ravel()) == set(range(8))


def test_a_subjects_recordings_keep_one_label():
    found = drawn(cohort([1, 1, 1, 0, 0, 0], subject=list("aaabbc")))
    assert {tuple(row) for row in found} == {(1, 1, 1, 0, 0, 0), (0, 0, 0, 1, 1, 0), (0, 0, 0, 0, 0, 1)}


def test_a_subject_with_both_labels_keeps_both_in_any_order():
    found = drawn(cohort([1, 0, 1, 1, 0, 0], subject=list("aabbcc")))
    assert {tuple(row) for row in found[:, :2]} == {(0, 1), (1, 0)}
    assert {tuple(row) for row in found[:, 2:]} == {(1, 1, 0, 0), (0, 0, 1, 1)}


def test_labels_that_cannot_move_are_refused():
    table, known = cohort([1, 1, 0, 0]), confounds(4, site=list("AABB")).table
    with pytest.raises(EegbenchError, match="No label can be permuted"):
        permutations.refuse_fixed_labels(BINARY, table, known)
    permutations.refuse_fixed_labels(BINARY, cohort([1, 0]), None)


def test_the_statistic_is_each_test_sets_roc_auc():
    scored = cohort([1, 0, 1, 0, 1, 0], test_set=list("aabbbb"), score=[0.2, 0.1, 0.9, 0.8, 0.7, 0.1], decision=0)
    assert permutations.statistics(BINARY, Scored(scored, None), Evaluation()) == {"a": 1, "b": 0.75}


def test_the_statistic_is_of_windows_where_they_are_the_headline():
    recordings, windows = cohort([1, 0], score=[0.9, 0.1], decision=0), cohort([1, 0], score=[0.1, 0.9], decision=0)
    assert permutations.statistics(BINARY, Scored(recordings, windows), Evaluation(level="window")) == {"": 0}


def test_the_true_labels_a_tie_and_an_undefined_run_all_count_against_the_model():
    others = [0.9, 0.8, 0.7, 0.6, 0.5, np.nan]
    row = permutations.p_values(BINARY, {"test": 0.8}, [*({"test": each} for each in others), {}]).iloc[0]
    assert (row.test_set, row.n_permutations, row.n_as_good, row.p_value) == ("test", 7, 4, 5 / 8)
    assert (row.permuted_mean, row.permuted_sd) == pytest.approx((0.7, np.std(others[:5], ddof=1)))
    assert permutations.sentence(BINARY, pd.Series({**row, "within_confounds": True})) == (
        "Permutation test of the whole pipeline: p = 0.625. With labels permuted within the confounds, 4 of 7 runs "
        "reached the model's ROC-AUC of 0.800; their mean is 0.700."
    )
    assert "without regard to" in permutations.sentence(BINARY, pd.Series({**row, "within_confounds": False}))


def test_an_undefined_result_is_never_significant():
    assert permutations.p_values(BINARY, {"test": np.nan}, [{"test": 0.5}] * 99).p_value.item() == 1


@pytest.mark.parametrize("marker", [[12.0, 18, 24], ["a", "b", "a"]], ids=["a number", "a category"])
def test_a_subjects_labels_keep_their_place_among_the_confounds(marker):
    """Ten have their label at the marked visit, and two have the opposite. The visits are listed in any order."""
    visits = np.random.default_rng(0).permuted(np.tile(range(3), (12, 1)), axis=1).ravel()
    labels = (visits == 1) ^ (np.arange(36) < 6)
    table = cohort(labels.astype(int), subject=np.arange(36) // 3)
    found = drawn(table, confounds(36, marker=np.array(marker)[visits]).table, n=10)
    assert set(found[:, visits == 1].sum(axis=1)) == {10}
    assert (found != labels).any()


def test_subjects_swap_several_labels_only_with_those_of_as_many_recordings():
    found = drawn(cohort([1, 0, 1, 1, 0], subject=list("aabbb")))
    assert {(row[:2].sum(), row[2:].sum()) for row in found} == {(1, 2)}
