"""The guard, given folds that are written out by hand."""

import pandas as pd
import pytest

from eegbench import EegbenchError
from eegbench.sampling import guard
from eegbench.sampling.copies import Copy
from eegbench.sampling.held_out import with_honest_test_sets
from eegbench.sampling.splits import Plan
from eegbench.tasks.binary.task import BINARY
from tests.builders import people
from tests.sampling.test_subject_ids import notes_on

ROLES = {"T": "train", "V": "validation", "X": "test"}
TABLE = people(6, most_recordings=1)


def splits_of(table, *folds):
    """A fold is a letter of `ROLES` for each row, or a dot for a row that it does not use."""
    parts = [table.assign(fold=fold, role=list(map(ROLES.get, letters))) for fold, letters in enumerate(folds)]
    return pd.concat(parts)[["fold", "recording", "subject", "role"]].dropna()


def check(table, *folds, copies=(), allow_subject_overlap=False):
    groups = guard.CopyGroups(table, [Copy(*pair, 0.0, 60.0) for pair in copies])
    return guard.check(splits_of(table, *folds), table, groups, BINARY, allow_subject_overlap)


@pytest.mark.parametrize("leaky", ["TTTTXX", "TTTTXV", "TTTTVX", "VTTTXX"])
def test_a_subject_may_have_only_one_role_in_each_fold(leaky):
    table = TABLE.assign(subject=list("abcdea"))
    with pytest.raises(EegbenchError, match="subjects are on both sides"):
        check(table, "TTTXXT", "XTTTTX", leaky)
    assert check(table, "TTTXXT", "XTTTTX", leaky, allow_subject_overlap=True) == 1


def test_a_copy_of_a_copy_may_not_cross_a_split_even_if_the_link_is_unused():
    with pytest.raises(EegbenchError, match="copies of one, are on both sides"):
        check(TABLE, "TTT.XX", copies=[(2, 3), (3, 4)])


@pytest.mark.parametrize("fold", ["TXTTXT", "TTTXXT"])
def test_each_of_several_sets_of_identical_signals_is_kept_on_one_side(fold):
    with pytest.raises(EegbenchError, match="copies of one, are on both sides"):
        check(TABLE.assign(content=list("aabbcd")), fold)


def test_copies_are_known_by_their_rows_in_a_table_that_has_lost_some():
    with pytest.raises(EegbenchError, match=r"s001-0 .* and s005-0"):
        check(TABLE[1:], "TTTXX", copies=[(1, 5)])


def test_a_refusal_names_only_the_copies_that_cross():
    with pytest.raises(EegbenchError) as refusal:
        check(TABLE, "TTTTXX", copies=[(0, 1), (3, 4)])
    assert "s003-0" in str(refusal.value)
    assert "s000-0" not in str(refusal.value)


def test_a_fold_that_only_trains_is_refused():
    with pytest.raises(EegbenchError, match="Fold 1 has no recordings to test on"):
        check(TABLE, "TTTTXX", "TTTTTT")


def test_a_fold_that_trains_on_one_class_is_refused():
    with pytest.raises(EegbenchError, match=r"[Ff]old 1"):
        check(TABLE, "TTTTXX", "TXTXXV")


def test_a_subjects_own_copies_are_counted_beyond_the_first_three():
    table = TABLE.assign(subject="a", content="same")
    guard.refuse_copies(table, guard.CopyGroups(table), notes := [])
    assert notes[0].count(" = ") == 3
    assert notes[0].endswith("; and 2 more pairs.")


def test_the_note_on_barred_recordings_counts_those_that_could_have_trained():
    table = TABLE.assign(subject=list("aaaabc"), split=["", "test", "train", "", "train", "train"])
    is_barred = guard.barred_from_training(table, table.recording == "s000-0", notes := [])
    assert is_barred.tolist() == [True, True, True, True, False, False]
    assert notes[0].startswith("2 recordings in other parts never train or validate, since their 1 subjects")


def test_every_split_refuses_a_placeholder_and_notes_what_is_doubtful():
    plan = Plan({"_target_": "eegbench.sampling.schemes.chronological", "n_folds": 2})
    table = TABLE.assign(subject=["NA", "b", "b", "c", "d", "e"], content=list("abbcde"), order="")
    plan.split(table.assign(label=[0, 1, 1, 0, 1, 0]), notes := [], BINARY, test_only=["s005-0"])
    for expected in ["NA is taken for a person", "counts twice", "the 1 recordings of dataset.test_only", "no date"]:
        assert expected in " ".join(notes)
    with pytest.raises(EegbenchError, match="name no person"):
        plan.split(table.replace({"subject": {"c": "unknown"}}), [])


@pytest.mark.parametrize("nobody", ["#n/v", "err:502"])
def test_an_id_of_nobody_is_refused_in_lower_case_too(nobody):
    with pytest.raises(EegbenchError, match=r"\(r0 and 1 more\)"):
        notes_on(nobody, nobody)


def test_only_a_tuh_patients_number_is_apart_from_other_ids():
    with pytest.raises(EegbenchError, match="may be one person"):
        notes_on("S1", "s01", paths=["aaaaaaav_s004_t000.edf", "b.edf"])


def test_a_test_set_that_no_fold_trains_on_is_held_out_whatever_the_others_are():
    table = TABLE.assign(test_set=["", "", "trained", "unused", "held", "held"])
    assert with_honest_test_sets(table, splits_of(table, "TXT.XX", "XTT.XX"), (), notes := []) is table
    assert notes == []


def test_a_test_only_part_keeps_a_name_that_it_shares_with_no_tested_recording():
    table = TABLE.assign(test_set=["ext", "", "", "", "ext", "ext"])
    assert with_honest_test_sets(table, splits_of(table, "TTTXXX"), ["s004-0", "s005-0"], []) is table
