"""Who trains, validates and is tested under each scheme, on cohorts small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest

from eegbench import EegbenchError
from eegbench.sampling import schemes
from eegbench.sampling.chronology import blocks_in_time, chronological_validation
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.sampling.split_cohort import SplitCohort
from eegbench.sampling.splits import Plan
from eegbench.sampling.strata import deal, draw, nested_subset, shuffled
from eegbench.sampling.windows import Windowing
from eegbench.tasks.binary.task import BINARY
from tests.builders import people
from tests.sampling.test_splits import split

STRATA = ["label", "site"]


def cohort(n_subjects):
    """One recording each. Every eight subjects have each combination of label, site and sex once."""
    return people(n_subjects, most_recordings=1).assign(sex=["FM"[number // 4 % 2] for number in range(n_subjects)])


def rng(seed=0):
    return np.random.default_rng(seed)


def subjects(splits, role, fold=0):
    return set(splits.subject[(splits.role == role) & (splits.fold == fold)])


def sizes(table, columns=STRATA):
    return table.groupby(columns).size().tolist()


def test_a_rotating_fold_validates_on_the_next_folds_test_set():
    roles = schemes.rotating(cohort(32), rng(), "subject", 4, STRATA)
    for fold, following in [(0, 1), (1, 2), (2, 3), (3, 0)]:
        assert sizes(cohort(32)[roles[fold] == "test"]) == [2, 2, 2, 2]
        np.testing.assert_array_equal(roles[fold] == "validation", roles[following] == "test")


def test_an_allowed_overlap_deals_recordings_and_not_subjects():
    table = cohort(8).assign(subject=["a", "b"] * 4)
    splits = split(table, "rotating", stratify=["label"], allow_subject_overlap=True)
    assert [subjects(splits, "test", fold) for fold in range(4)] == [{"a", "b"}] * 4


def test_nested_folds_validate_once_on_each_subject_outside_their_test_set():
    table = cohort(48)
    for inner in np.reshape(schemes.nested_lnso(table, rng(), 2, 3, STRATA), (2, 3, 48)):
        is_tested = inner[0] == "test"
        assert sizes(table[is_tested]) == [6, 6, 6, 6]
        assert [sizes(table[role == "validation"]) for role in inner] == [[2, 2, 2, 2]] * 3
        np.testing.assert_array_equal(inner == "test", [is_tested] * 3)
        np.testing.assert_array_equal((inner == "validation").sum(axis=0), ~is_tested)


def test_a_search_validates_once_on_each_development_subject_in_even_strata():
    table = cohort(72).assign(split=["test"] * 8 + ["train"] * 64)
    roles = np.array(schemes.tuning(table, rng(), 4, 0.2))
    assert set(roles[:, :8].ravel()) == {""}
    assert (roles == "validation").sum(axis=0)[8:].tolist() == [1] * 64
    assert [sizes(table[role == "validation"]) for role in roles] == [[4, 4, 4, 4]] * 4


@pytest.mark.parametrize(
    ("column", "sites"), [("sex", "ABAB"), ("site", ["A", "B", "A", ""]), ("site", "AAAA")], ids=["sex", "gap", "one"]
)
def test_leaving_one_out_needs_subjects_or_two_known_sites(column, sites):
    with pytest.raises(EegbenchError, match="Leaving one"):
        schemes.leave_one_out(cohort(4).assign(site=list(sites), sex=list("FMFM")), column)


@pytest.mark.parametrize(
    ("own_split", "settings", "message"),
    [
        (["", "", "", ""], {}, "this one has none"),
        (["train", "train", "test", ""], {}, "have no split"),
        (["train", "train", "test", ""], {"test_share": 0.5}, "have no split"),
        (["train", "train", "test", ""], {"test_subjects": ["s002"]}, "have no split"),
        (["train", "train", "test", ""], {"test_only": np.array([False, False, True, False])}, "have no split"),
        (["", "", "", ""], {"test_subjects": ["s002"], "test_share": 0.5}, "Set one of them"),
        (["train", "train", "test", "test"], {"test_subjects": ["s002"]}, "tests 1 subjects who are not among"),
    ],
)
def test_a_predefined_split_is_refused_unless_it_is_clear_who_is_tested(own_split, settings, message):
    with pytest.raises(EegbenchError, match=message):
        schemes.predefined(cohort(4).assign(split=own_split), rng(), **settings)


@pytest.mark.parametrize(
    ("own_split", "note"),
    [
        ("", "1 of the 3 cv.test_subjects are not in the corpus."),
        (["train", "train", "train", "test"], "2 of the 3 cv.test_subjects are not in the corpus's own test set."),
    ],
)
def test_named_test_subjects_who_are_not_tested_are_counted(own_split, note):
    table = cohort(4).assign(split=own_split)
    schemes.predefined(table, rng(), test_subjects=["s002", "s003", "gone"], notes=(notes := []))
    assert notes == [note]


def test_recordings_of_one_date_follow_their_subject_and_then_their_id():
    table = cohort(4).assign(order=["2020", "", "", ""], subject=["a", "c", "b", "b"], recording=["w", "x", "z", "y"])
    assert blocks_in_time(table, "recording", notes := [], 4).tolist() == [3, 2, 1, 0]
    assert "3 recordings have no date" in notes[-1]


def test_a_chronological_subject_goes_with_their_first_recording():
    table = cohort(8).assign(order=list("01234567"), subject=list("abcdefga"))
    splits = split(table, "chronological", notes := [], n_folds=2)
    assert subjects(splits, "test", fold=0) == set("abc")
    assert notes == []


def test_watched_blocks_never_hold_the_test_set_or_a_test_only_part():
    table = cohort(4).assign(order="", split=["train", "train", "test", ""])
    roles = chronological_validation(table, "subject", notes := [], 2, np.array([False, False, False, True]))
    assert np.array(roles).tolist() == [
        ["validation", "train", "test", "test"],
        ["train", "validation", "test", "test"],
    ]
    assert "2 recordings have no date" in notes[-1]
    assert chronological_validation(table[:3], "subject", [], 2)[0].tolist() == ["validation", "train", "test"]


def test_subjects_with_both_labels_are_a_stratum_between_the_others():
    table = cohort(6).assign(subject=list("aabcdd"), label=[0, 1, 1, 0, 0, 0])
    assert shuffled(table, ["label"], rng()).label.to_dict() == {"a": 0.5, "b": 1, "c": 0, "d": 0}


def test_each_stratum_is_in_the_order_of_one_shuffle_on_any_processor():
    """NumPy's default sort breaks ties by the processor's vector instructions."""
    table = cohort(100)
    at_random = table.iloc[rng().permutation(100)]
    expected = [*at_random.subject[at_random.label == 0], *at_random.subject[at_random.label == 1]]
    assert shuffled(table, ["label"], rng()).index.tolist() == expected


def test_there_may_be_as_many_folds_as_subjects_and_no_more():
    assert sorted(deal(cohort(4), 4, [], rng())) == [0, 1, 2, 3]
    with pytest.raises(EegbenchError, match="5 folds need"):
        deal(cohort(4), 5, [], rng())


@pytest.mark.parametrize(("n_subjects", "share", "of_each_label"), [(8, 0.01, 1), (8, 0.99, 3), (2, 0.5, 0)])
def test_a_draw_takes_at_least_one_of_a_label_and_never_all(n_subjects, share, of_each_label):
    table = cohort(n_subjects)
    assert sorted(table.label[draw(table, share, rng())]) == [0] * of_each_label + [1] * of_each_label


def test_a_draw_is_spread_over_the_sites():
    table = cohort(80)
    assert [sizes(table[draw(table, 0.5, rng(seed))]) for seed in range(3)] == [[10, 10, 10, 10]] * 3


def test_a_draw_of_one_subject_may_fall_on_any_site():
    table = cohort(4).assign(label=0)
    assert {table.site[draw(table, 0.25, rng(seed))].item() for seed in range(8)} == {"A", "B"}


def test_a_subset_has_each_label_site_and_sex_in_its_share():
    """Each stratum gives its first half before any gives more: with 4 or 8 subjects in it, that is 2 or 4."""
    table = cohort(64)
    table = table[(table.label == 0) | (table.index < 32)]
    assert sizes(nested_subset(table, 0.5, rng()), ["label", "site", "sex"]) == [4] * 4 + [2] * 4


def test_a_small_subset_may_begin_in_any_stratum():
    table = cohort(8)
    assert len({frozenset(nested_subset(table, 2, rng(seed)).subject) for seed in range(4)}) > 1


@pytest.mark.parametrize(("size", "n_recordings"), [(1, 8), (2, 2), (8, 8)])
def test_a_subset_is_a_share_up_to_one_and_a_count_beyond(size, n_recordings):
    assert len(nested_subset(cohort(8), size, rng())) == n_recordings


def test_a_subset_larger_than_the_cohort_is_refused():
    with pytest.raises(EegbenchError, match="more than the 8 recordings"):
        nested_subset(cohort(8), 9, rng())


def test_without_settings_each_fold_is_made_once_from_seed_0_and_nobody_validates():
    splits = split(cohort(16), "subject_kfold", n_folds=2)
    assert splits.groupby(["fold", "role"]).size().tolist() == [8, 8, 8, 8]
    assert splits.equals(split(cohort(16), "subject_kfold", n_folds=2, seed=0))


def test_folds_may_be_stratified_by_sex():
    splits = split(cohort(16), "subject_kfold", n_folds=4, stratify=["sex"]).join(cohort(16).sex)
    assert sizes(splits[splits.role == "test"], ["fold", "sex"]) == [2] * 8


def test_the_seed_chooses_the_subset():
    first, second = (split(cohort(32), "subject_kfold", n_folds=2, subset=16, seed=seed) for seed in (0, 1))
    assert set(first.subject) != set(second.subject)


def test_each_seed_and_repeat_draws_other_validation_subjects_from_the_training_set():
    table = cohort(40).assign(split=["train"] * 32 + ["test"] * 8)
    drawn = []
    for seed in (0, 1):
        splits = split(table, "predefined", validation_share=0.25, repeats=2, seed=seed)
        assert splits.groupby(["role", "fold"]).size().tolist() == [8, 8, 24, 24, 8, 8]
        drawn += [frozenset(subjects(splits, "validation", fold)) for fold in (0, 1)]
    assert len(set(drawn)) == 4


def test_a_scheme_that_validates_keeps_its_own_validation_set():
    assert split(cohort(16), "rotating", validation_share=0.5).equals(split(cohort(16), "rotating"))


def test_use_train_leaves_out_the_corpuss_test_set_but_for_the_test_only_part():
    table = cohort(8).assign(split=["train"] * 4 + ["test"] * 4)
    plan = Plan({"_target_": "eegbench.sampling.schemes.predefined"}, use="train")
    splits = plan.split(table, [], BINARY, test_only=["s006-0", "s007-0"])
    assert splits.role.to_dict() == {0: "train", 1: "train", 2: "train", 3: "train", 6: "test", 7: "test"}


def test_only_a_fold_that_exists_may_be_asked_for():
    assert set(split(cohort(8), "subject_kfold", n_folds=2, fold=1).fold) == {0, 1}
    with pytest.raises(EegbenchError, match="numbered 0 to 1"):
        split(cohort(8), "subject_kfold", n_folds=2, fold=2)


def one_role_for_all_in_the_second_fold(table):
    return [np.resize(["train", "train", "test"], len(table)), np.array(["test"])]


def test_a_scheme_must_give_each_row_a_role_in_every_fold():
    with pytest.raises(EegbenchError, match="a role for each row"):
        Plan({"_target_": f"{__name__}.one_role_for_all_in_the_second_fold"}).split(cohort(6), [])


def test_a_folds_part_has_the_recordings_and_signals_of_that_fold_and_role():
    table = cohort(3)
    roles = ["train", "validation", "test", "test", "train", "train"]
    splits = pd.DataFrame({"fold": [0, 0, 0, 1, 1, 1], "role": roles}, index=[0, 1, 2, 0, 1, 2])
    whole = Cohort(table, list(table.recording), Shape(["C3"], 200, 100), Windowing(2))
    data = SplitCohort(whole, splits, None, [], [], False, None)
    assert data.n_folds == 2
    assert data.part(0, "train").signals == ["s000-0"]
    assert data.part(1, "train").signals == data.part(1, "train").table.recording.tolist() == ["s001-0", "s002-0"]
