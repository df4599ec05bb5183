"""What is held out stays out under every scheme, and what is not held out does not pass for it."""

from types import SimpleNamespace

import numpy as np
import pytest

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.config.smoke import stand_in
from eegbench.corpora import Corpus, pool
from eegbench.corpora.corpus import index
from eegbench.runs.study import _held_out_subjects
from eegbench.sampling.held_out import with_honest_test_sets
from eegbench.sampling.splits import Plan
from eegbench.store.identity import fingerprint
from eegbench.tasks.binary.task import BINARY
from tests.builders import people

STRATA = {"stratify": ["label", "site"]}
N_HOME, N_EXTERNAL = 24, 8


def scheme(name, **settings):
    return {"_target_": name if "." in name else f"eegbench.sampling.schemes.{name}", **settings}


KFOLD = scheme("subject_kfold", n_folds=3, **STRATA)
TUNING = scheme("tuning", n_folds=3, test_share=0.25)


def trains_on_everything(table):
    return [np.full(len(table), "train")]


def part(prefix, n_subjects, has_split=False, test_set=""):
    table = people(n_subjects, most_recordings=1).drop(columns="content")
    table["subject"] = prefix + table.subject
    if has_split:
        table["split"] = ["test"] * 8 + ["train"] * (n_subjects - 8)
    return Corpus(table.assign(test_set=test_set).to_dict("records"))


def pooled(has_split=False, **external):
    """The subject of home/s020-0 is also in the external part."""
    source = {"_target_": f"{__name__}.part"}
    parts = {
        "home": {**source, "prefix": "h", "n_subjects": N_HOME, "has_split": has_split},
        "ext": {**source, "prefix": "e", "n_subjects": N_EXTERNAL, **external},
    }
    corpus = pool(parts, None, test_only=["ext"])
    table = corpus.table.replace({"subject": {"es000": "hs020"}})
    return table.assign(content=table.recording), corpus.test_only


def splits_of(table, test_only, settings, notes=None):
    return Plan.of(settings).split(table, [] if notes is None else notes, BINARY, test_only)


@pytest.mark.parametrize("has_split", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        KFOLD,
        KFOLD | {"use": "train", "repeats": 2},
        KFOLD | {"subset": 0.75},
        KFOLD | {"validation_share": 0.3},
        scheme("predefined"),
        scheme("predefined", test_share=0.25, validation_share=0.3),
        scheme("leave_one_out", column="subject"),
        scheme("leave_one_out", column="site"),
        scheme("nested_lnso", n_outer=2, n_inner=2, **STRATA),
        scheme("rotating", n_folds=4, allow_subject_overlap=True, **STRATA),
        scheme("chronological", n_folds=3, use="train"),
        scheme("eegbench.sampling.chronology.chronological_validation", n_folds=3),
        scheme(
            "eegbench.sampling.transformeeg_folds.transformeeg_folds", n_outer=2, n_inner=2, shuffle_seed=0, **STRATA
        ),
        scheme(f"{__name__}.trains_on_everything"),
    ],
)
def test_every_fold_tests_the_test_only_part_and_none_learns_from_its_subjects(settings, has_split):
    table, test_only = pooled(has_split)
    splits = splits_of(table, test_only, settings)
    assert len(test_only) == N_EXTERNAL
    assert set(splits.role[splits.subject.isin(table.subject[table.recording.isin(test_only)])]) == {"test"}
    assert splits.recording.isin(test_only).sum() == N_EXTERNAL * splits.fold.nunique()
    named = with_honest_test_sets(table, splits, test_only, [])
    assert set(named.recording[named.test_set == "ext"]) == test_only


def test_a_note_counts_the_other_recordings_of_the_test_only_subjects():
    splits_of(*pooled(), KFOLD, notes := [])
    assert notes[0].startswith("1 recordings in other parts never train or validate")


@pytest.mark.parametrize("has_split", [False, True])
def test_a_search_uses_nobody_who_is_tested_after_it(has_split):
    table, test_only = pooled(has_split)
    tuned = set(splits_of(table, test_only, TUNING).subject)
    held_out = _held_out_subjects(Plan.of(TUNING), SimpleNamespace(table=table, task=BINARY), 0.25, test_only)
    final = splits_of(table, test_only, scheme("predefined", test_subjects=held_out), notes := [])
    assert set(final.subject[final.role == "train"]) == tuned
    assert set(final.subject[final.role == "test"]) == set(table.subject) - tuned
    assert set(final.recording[final.role == "test"]) > test_only
    assert not [note for note in notes if "test_subjects" in note]


@pytest.mark.parametrize("more", [{}, {"subset": 0.75, "validation_share": 0.3}])
def test_the_predefined_split_of_a_pool_is_that_of_its_table(more):
    table, test_only = pooled(has_split=True)
    table = table[table.recording != "home/s020-0"].reset_index(drop=True)
    settings = scheme("predefined", **more)
    splits = splits_of(table, test_only, settings)
    assert splits.equals(splits_of(table, (), settings))
    assert with_honest_test_sets(table, splits, test_only, notes := []) is table
    assert notes == []


def test_a_pool_with_nobody_left_to_train_on_is_refused():
    table, _ = pooled()
    with pytest.raises(EegbenchError, match="leaves nothing to train on"):
        splits_of(table, set(table.recording), KFOLD)


def test_a_scheme_that_lacks_the_test_only_part_says_so():
    table, test_only = pooled()
    with pytest.raises(EegbenchError, match=r"made without the parts in dataset\.test_only"):
        splits_of(table.assign(site=table.recording.str[:3]), test_only, scheme("leave_one_out", column="site"))


def test_a_split_that_is_set_aside_is_noted_and_names_no_test_set():
    table, test_only = pooled(has_split=True)
    named = with_honest_test_sets(table, splits_of(table, test_only, KFOLD), test_only, notes := [])
    assert set(table.test_set) == {"", "home", "ext"}
    assert set(named.test_set) == {"", "ext"}
    assert "8 recordings that it marks as test are used for training too" in notes[0]
    assert "not as home" in notes[0]
    assert fingerprint(named) == fingerprint(table)


def test_named_test_sets_without_a_split_are_said_to_be_cross_validated():
    table = people(12).assign(test_set="ext")
    with_honest_test_sets(table, splits_of(table, (), KFOLD), (), notes := [])
    assert "test sets ext are not held out" in notes[0]


def test_a_test_only_part_shares_its_test_set_with_no_other():
    table, test_only = pooled(test_set="test")
    named = with_honest_test_sets(table, splits_of(table, test_only, KFOLD), test_only, [])
    assert set(named.recording[named.test_set == "test (test only)"]) == test_only


def test_a_smoke_run_gives_a_test_only_part_people_of_its_own(shared_cache):
    parts = ["+dataset@dataset.parts.a=ds004148", "+dataset@dataset.parts.b=ds004148"]
    settings = compose(["dataset=pool", *parts, "dataset.test_only=[b]", "debug=smoke"])["dataset"]
    subjects = index(stand_in(settings), shared_cache).table.groupby("site").subject.agg(set)
    assert not subjects["a"] & subjects["b"]
