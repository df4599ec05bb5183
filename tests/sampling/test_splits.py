"""The schemes that assign recordings to folds and roles, and the guard against leaks between them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import EegbenchError
from eegbench.corpora import Corpus
from eegbench.sampling.splits import Plan
from eegbench.tasks.binary.task import BINARY
from tests.builders import people

STRATA = {"stratify": ["label", "site"]}
SCHEMES = {
    "subject_kfold": {"n_folds": 4, **STRATA},
    "chronological": {"n_folds": 4},
    "rotating": {"n_folds": 4, **STRATA},
    "nested_lnso": {"n_outer": 3, "n_inner": 2, **STRATA},
    "leave_one_out": {"column": "site"},
}


def split(table, scheme, notes=None, **settings):
    plan = Plan.of({"_target_": f"eegbench.sampling.schemes.{scheme}", **SCHEMES.get(scheme, {}), **settings})
    return plan.split(table, [] if notes is None else notes)


@given(st.sampled_from(list(SCHEMES)), st.integers(16, 40), st.integers(0, 99), st.sampled_from([0, 0.2]))
def test_no_subject_crosses_a_boundary_and_all_are_tested(scheme, n_subjects, seed, share):
    table = people(n_subjects, seed)
    splits = split(table, scheme, seed=seed, validation_share=share)
    assert (splits.groupby(["fold", "subject"]).role.nunique() == 1).all()
    tested = splits.recording[splits.role == "test"].value_counts()
    assert set(tested.index) == set(table.recording)
    assert set(tested) == {SCHEMES[scheme].get("n_inner", 1)}
    if share:
        assert splits.fold[splits.role == "validation"].nunique() == splits.fold.nunique()


def test_folds_are_stratified():
    table = people(40, most_recordings=1)
    splits = split(table, "subject_kfold", n_folds=5)
    tested = splits[splits.role == "test"].join(table[["label", "site"]])
    assert set(tested.groupby(["fold", "label", "site"]).size()) == {2}


def test_the_order_of_the_table_changes_no_fold():
    table = people(40, most_recordings=1)
    reversed_rows = table.drop(columns="content")[::-1].to_dict("records")
    backwards = Corpus(reversed_rows).table.assign(content=table.content)
    pd.testing.assert_frame_equal(
        split(backwards, "subject_kfold", n_folds=5), split(table, "subject_kfold", n_folds=5)
    )


def test_another_seed_gives_other_folds():
    table = people(40, most_recordings=1)
    assert not split(table, "subject_kfold", n_folds=5, seed=1).equals(split(table, "subject_kfold", n_folds=5))


@pytest.fixture(scope="module")
def tuab_sized():
    """As many recordings as TUAB's development set. One subject has both the first and the last."""
    table = people(2717, most_recordings=1)
    table.loc[[0, 1], ["subject", "order"]] = [["twice", "1999"], ["twice", "2099"]]
    return table


def test_chronological_blocks_follow_each_other_in_gemeins_sizes(tuab_sized):
    splits = split(tuab_sized, "chronological", n_folds=5, allow_subject_overlap=True)
    dates = splits[splits.role == "test"].join(tuab_sized.order).groupby("fold").order
    assert dates.size().tolist() == [544, 544, 543, 543, 543]
    assert (dates.max().to_numpy()[:-1] <= dates.min().to_numpy()[1:]).all()


def test_an_allowed_overlap_of_subjects_is_counted(tuab_sized):
    notes = []
    split(tuab_sized, "chronological", notes, n_folds=5, allow_subject_overlap=True)
    assert notes[0].startswith("1 subjects are on both sides")


@pytest.fixture
def last_two_tested():
    return people(8, most_recordings=1).assign(split=["train"] * 6 + ["test"] * 2)


def test_the_guard_stops_a_subject_on_both_sides(last_two_tested):
    leaky = last_two_tested.replace({"subject": {"s006": "s000"}})
    with pytest.raises(EegbenchError, match=r"(?s)both sides.*s000"):
        split(leaky, "predefined")


def test_the_guard_stops_a_signal_on_both_sides_even_where_subjects_may_overlap(last_two_tested):
    leaky = last_two_tested.replace({"content": {"s007-0": "s000-0"}})
    with pytest.raises(EegbenchError, match=r"s000-0 \(subject s000\) = s007-0"):
        split(leaky, "predefined", allow_subject_overlap=True)


def test_subsets_are_nested():
    table = people(200, most_recordings=1)
    by_count = set(split(table, "rotating", subset=40).recording)
    by_share = set(split(table, "rotating", subset=0.5).recording)
    assert len(by_count) == 40
    assert len(by_share) == 100
    assert by_count < by_share


def test_a_subset_is_stratified():
    table = people(200, most_recordings=1)
    rows = np.unique(split(table, "rotating", subset=40).index)
    assert table.label[rows].mean() == pytest.approx(0.5, abs=0.06)


def test_tuning_never_holds_the_test_set():
    table = people(30)
    final = split(table, "predefined", test_share=0.2, seed=3)
    tuning = split(table, "tuning", n_folds=3, test_share=0.2, seed=3)
    assert set(tuning.subject) == set(final.subject[final.role == "train"])


def test_shuffled_labels_move_by_subject():
    table = people(40)
    labels = BINARY.with_shuffled_labels(table, np.random.default_rng(0)).groupby("subject").label
    assert (labels.nunique() == 1).all()
    assert labels.first().sum() == 20
    assert (labels.first() != table.groupby("subject").label.first()).sum() > 10
