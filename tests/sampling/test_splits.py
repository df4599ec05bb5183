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
    assert not share or splits.fold[splits.role == "validation"].nunique() == splits.fold.nunique()


def test_folds_are_stratified_and_follow_from_ids_and_their_own_seed():
    table = people(40, most_recordings=1)
    splits = split(table, "subject_kfold", n_folds=5)
    tested = splits[splits.role == "test"].join(table[["label", "site"]])
    assert set(tested.groupby(["fold", "label", "site"]).size()) == {2}
    backwards = Corpus(table.drop(columns="content")[::-1].to_dict("records")).table.assign(content=table.content)
    pd.testing.assert_frame_equal(split(backwards, "subject_kfold", n_folds=5), splits)
    assert not split(table, "subject_kfold", n_folds=5, seed=1).equals(splits)


def test_chronological_blocks_have_gemeins_sizes_and_count_the_overlap():
    table = people(2717, most_recordings=1)
    table.loc[[0, 1], ["subject", "order"]] = [["twice", "1999"], ["twice", "2099"]]
    splits = split(table, "chronological", notes := [], n_folds=5, allow_subject_overlap=True)
    tested = splits[splits.role == "test"].join(table.order).groupby("fold").order
    assert tested.size().tolist() == [544, 544, 543, 543, 543]
    assert (tested.max().to_numpy()[:-1] <= tested.min().to_numpy()[1:]).all()
    assert notes[0].startswith("1 subjects are on both sides")


def test_the_guard_stops_a_subject_or_a_signal_on_both_sides():
    table = people(8, most_recordings=1).assign(split=["train"] * 6 + ["test"] * 2)
    with pytest.raises(EegbenchError, match=r"(?s)both sides.*s000"):
        split(table.replace({"subject": {"s006": "s000"}}), "predefined")
    with pytest.raises(EegbenchError, match=r"s000-0 \(subject s000\) = s007-0"):
        split(table.replace({"content": {"s007-0": "s000-0"}}), "predefined", allow_subject_overlap=True)


def test_subsets_are_nested_and_stratified():
    table = people(200, most_recordings=1)
    small, large = (split(table, "rotating", subset=size) for size in (40, 0.5))
    assert set(small.recording) < set(large.recording)
    assert (small.recording.nunique(), large.recording.nunique()) == (40, 100)
    assert table.label[np.unique(small.index)].mean() == pytest.approx(0.5, abs=0.06)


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
