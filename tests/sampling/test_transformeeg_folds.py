"""The folds of `+experiment=transformeeg_pd`, against the authors' script and their result files."""

import numpy as np
import pandas as pd
import pytest

from eegbench.config.compose import compose
from eegbench.corpora import Corpus
from eegbench.sampling.schemes import nested_lnso
from eegbench.sampling.splits import Plan
from eegbench.sampling.transformeeg_folds import transformeeg_folds
from eegbench.tasks.binary.task import BINARY
from tests import parkinson
from tests.builders import people

SAN_DIEGO = "hc1 hc2 pd3 hc4 pd5 pd6 hc7 hc8 pd9 hc10 pd11 pd12 pd13 pd14 pd16 pd17 hc18 pd19 hc20 hc21 pd22 pd23"
SAN_DIEGO += " hc24 hc25 pd26 pd28 hc29 hc30 hc31 hc32 hc33"
FIRST_TEST_FOLD = {
    "ds002778": "hc4 hc7 pd17",
    "ds003490": "023 027 035 039 047",
    "ds004148": "12 14 16 26 32 47",
    "ds004584": "003 008 014 031 051 059 063 064 066 085 117 130 133 136",
}


@pytest.fixture(scope="module")
def cohort():
    """The 290 subjects, with one recording each."""
    labels = {f"ds002778/sub-{name}": name.startswith("pd") for name in SAN_DIEGO.split()}
    labels |= {f"ds003490/sub-{number:03d}": number < 28 and number not in (3, 5) for number in range(1, 51)}
    labels |= {f"ds004584/sub-{number:03d}": number <= 100 for number in range(1, 150)}
    labels |= {f"ds004148/sub-{number:02d}": False for number in range(1, 61)}
    rows = [
        {"recording": name, "subject": name, "path": name, "site": name.partition("/")[0], "label": int(label)}
        for name, label in labels.items()
    ]
    table = Corpus(rows).table
    return table.assign(content=table.recording)


def split(table, *overrides):
    """The splits, and the notes on them as one text."""
    plan = Plan.of(compose(["+experiment=transformeeg_pd", *overrides])["cv"])
    notes = []
    splits = plan.split(table, notes)
    return splits, " ".join(notes)


def subjects(splits, fold, role):
    return set(splits.subject[(splits.fold == fold) & (splits.role == role)])


def named(by_corpus):
    return {f"{corpus}/sub-{name}" for corpus, names in by_corpus.items() for name in names.split()}


def test_the_first_test_fold_is_the_authors(cohort):
    splits, _ = split(cohort)
    assert subjects(splits, 0, "test") == subjects(splits, 9, "test") == named(FIRST_TEST_FOLD)


def test_nine_controls_only_train_and_the_run_says_so(cohort):
    splits, notes = split(cohort)
    held_out = splits[splits.role != "train"]
    assert set(cohort.subject) - set(held_out.subject) == {f"ds004584/sub-{number}" for number in range(141, 150)}
    assert "9 controls of ds004584" in notes
    assert "not the authors'" not in notes


def test_a_held_out_subject_is_tested_ten_times_and_validated_on_nine_times(cohort):
    splits, _ = split(cohort)
    counts = splits.groupby(["role", "subject"]).size()
    assert set(counts["test"]) == {10}
    assert set(counts["validation"]) == {9}


def test_patients_are_one_fold_ahead_of_controls_in_validation_too(cohort):
    """Of 100 shuffled patients, fold (0, 0) tests the second ten, and validates on the second nine of the rest.

    Those are the last of the first ten, which fold (9, 0) tests, and eight of the third ten, which (1, 0) tests.
    """
    splits, _ = split(cohort)
    patients = splits[splits.subject.between("ds004584/sub-001", "ds004584/sub-100")]
    validated = subjects(patients, 0, "validation")
    assert len(validated & subjects(patients, 90, "test")) == 1
    assert len(validated & subjects(patients, 10, "test")) == 8


def test_two_corpora_and_five_inner_folds_keep_the_authors_test_folds(cohort):
    splits, notes = split(cohort[cohort.site.isin(["ds002778", "ds003490"])], "cv.n_inner=5")
    assert splits.fold.nunique() == 50
    assert subjects(splits, 4, "test") == named({name: FIRST_TEST_FOLD[name] for name in ("ds002778", "ds003490")})
    assert notes == ""


def test_a_missing_subject_is_named_and_moves_nobody(cohort):
    whole, _ = split(cohort)
    splits, notes = split(cohort[cohort.subject != "ds002778/sub-hc10"])
    pd.testing.assert_frame_equal(splits, whole[whole.subject != "ds002778/sub-hc10"])
    assert "not the authors'" in notes
    assert "1 of their 290 subjects (ds002778/sub-hc10)" in notes


def test_shuffled_labels_keep_the_folds_and_are_reported(cohort):
    splits, notes = split(BINARY.with_shuffled_labels(cohort, np.random.default_rng(0)))
    assert subjects(splits, 0, "test") == named(FIRST_TEST_FOLD)
    assert "another label" in notes


@pytest.mark.parametrize("override", ["cv.seed=1", "cv.stratify=[label]", "cv.n_outer=5", "cv.n_inner=3"])
def test_other_settings_draw_afresh_and_say_so(cohort, override):
    splits, notes = split(cohort, override)
    drawn_afresh, _ = split(cohort, "cv=nested_lnso", override)
    pd.testing.assert_frame_equal(splits, drawn_afresh)
    assert "not the authors' folds" in notes
    assert override in notes


def test_another_cohort_is_drawn_afresh_and_says_so():
    splits, notes = split(people(40))
    drawn_afresh, _ = split(people(40), "cv=nested_lnso")
    pd.testing.assert_frame_equal(splits, drawn_afresh)
    assert "not the authors' folds" in notes
    assert "40 subjects" in notes


def test_a_subset_that_would_empty_a_fold_is_drawn_afresh(cohort):
    splits, notes = split(cohort, "cv.subset=14")
    assert (splits.groupby("fold").role.nunique() == 3).all()
    assert "not the authors' folds" in notes


def roles_of(table, **settings):
    """The scheme's own folds x rows, which take a tenth of the time that the guard does, and its notes."""
    authors = {"n_outer": 10, "n_inner": 5, "stratify": ["label", "site"], "shuffle_seed": 0}
    roles = transformeeg_folds(table, notes := [], **authors | settings)
    return np.array(roles), " ".join(notes)


@pytest.mark.parametrize("n_inner", [5, 10])
def test_roles_are_the_authors_with_either_number_of_inner_folds(cohort, n_inner):
    roles, notes = roles_of(cohort, n_inner=n_inner)
    assert set(cohort.subject[roles[0] == "test"]) == named(FIRST_TEST_FOLD)
    assert "9 controls of ds004584" in notes
    assert "not the authors'" not in notes
    is_held_out = ~cohort.subject.between("ds004584/sub-141", "ds004584/sub-149").to_numpy()
    np.testing.assert_array_equal((roles == "test").sum(axis=0), n_inner * is_held_out)
    np.testing.assert_array_equal((roles == "validation").sum(axis=0), 9 * is_held_out)
    np.testing.assert_array_equal((roles == "train").sum(axis=0), np.where(is_held_out, 9 * n_inner - 9, 10 * n_inner))


def test_roles_come_in_even_shares_of_what_is_left_rounded_half_up(cohort):
    """15 patients in ten: 15/10 gives 2, 13/9 gives 1, 12/8 gives 2, and so on. Fold 0 tests the second share.

    The other 14 in five: 3, 3, 3, then 5/2 gives 3, and 2. Again fold 0 validates on the second.
    """
    roles = roles_of(cohort)[0][:, cohort.subject.str.contains("sub-pd")]
    assert (roles[::5] == "test").sum(axis=1).tolist() == [1, 2] * 5
    assert (roles[:5] == "validation").sum(axis=1).tolist() == [3, 3, 3, 2, 3]


def test_roles_of_two_corpora_are_noted_only_if_a_subject_is_missing_or_relabelled(cohort):
    two = cohort[cohort.site.isin(["ds002778", "ds003490"])]
    assert roles_of(two)[1] == ""
    assert "lacks 1 of their 81 subjects (ds002778/sub-hc1)" in roles_of(two[1:])[1]
    assert "41 subjects have another label" in roles_of(two.assign(label=1))[1]


@pytest.mark.parametrize("other", [{"shuffle_seed": 1}, {"n_outer": 2}, {"n_inner": 2}, {"stratify": ["label"]}])
def test_roles_under_other_settings_are_drawn_from_the_seed(cohort, other):
    settings = {"n_outer": 10, "n_inner": 5, "stratify": ["label", "site"]} | other
    rng = np.random.default_rng(settings.pop("shuffle_seed", 0))
    roles, notes = roles_of(cohort, **other)
    np.testing.assert_array_equal(roles, nested_lnso(cohort, rng, **settings))
    assert "not the authors' folds, since the paper has none with cv." in notes


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda table: table.replace({"subject": {"ds002778/sub-hc1": "new"}}), "1 subjects are not in"),
        (lambda table: table[-14:], "14 subjects would leave"),
    ],
)
def test_roles_are_drawn_afresh_for_a_stranger_or_too_few_subjects(cohort, change, reason):
    roles, notes = roles_of(change(cohort))
    assert all(set(fold) == {"train", "validation", "test"} for fold in roles)
    assert f"not the authors' folds, since {reason}" in notes


def test_roles_are_drawn_afresh_if_only_a_test_set_or_only_a_validation_set_would_be_empty(cohort):
    without_a_test_set = cohort[~cohort.subject.isin(named(FIRST_TEST_FOLD))]
    assert "would leave" in roles_of(without_a_test_set)[1]
    one_of_each_test_set = cohort.iloc[(roles_of(cohort)[0][::5] == "test").argmax(axis=1)]
    twelve = pd.concat([one_of_each_test_set, cohort.tail(2)])  # the last two never validate
    assert "would leave" in roles_of(twelve, n_inner=10)[1]


@pytest.fixture(scope="module")
def real_test_folds(reference, tmp_path_factory):
    """The numbers of windows and of recordings in each outer fold's test set, from the real corpora's listings."""
    root = tmp_path_factory.mktemp("parkinson")
    table = parkinson.listed_corpus(reference, root).table
    splits, notes = split(table.assign(content=table.recording))
    assert "not the authors'" not in notes
    is_first_inner_fold = splits.fold % 10 == 0
    tested = splits[(splits.role == "test") & is_first_inner_fold]
    n_windows = parkinson.window_counts(table, root)[tested.index].groupby(tested.fold).sum()
    n_windows.iloc[-1] -= 8  # the authors' session of ds003490's sub-017 is 8 windows shorter
    return pd.DataFrame({"windows": n_windows, "recordings": tested.groupby("fold").size()})


def test_each_test_fold_has_the_authors_number_of_windows(real_test_folds):
    assert real_test_folds.windows.tolist() == [744, 736, 737, 717, 770, 761, 741, 722, 757, 743]


@pytest.mark.parametrize(("name", "counted"), [("th_standard", "windows"), ("subject", "recordings")])
def test_each_published_accuracy_is_a_whole_number_over_the_size_of_its_fold(reference, real_test_folds, name, counted):
    published = pd.read_csv(reference / f"published/transformeeg/ResultsTable_baseline_with_aug_{name}.csv")
    sizes = real_test_folds[counted].to_numpy()[published.outer_fold - 1]
    n_right = published.accuracy_unbalanced * sizes
    np.testing.assert_allclose(n_right, n_right.round(), atol=1e-6)
