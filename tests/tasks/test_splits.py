"""Folds of several classes, and of a number."""

import numpy as np
import pandas as pd
import pytest

from eegbench.config.compose import compose
from eegbench.errors import EegbenchError
from eegbench.sampling.splits import Plan
from eegbench.tasks import MultiClass, Regression
from tests.builders import people


def splits_of(task, label_of_subject, *overrides):
    table = people(len(label_of_subject))
    table["label"] = np.asarray(label_of_subject)[pd.factorize(table.subject)[0]]
    splits = Plan.of(compose(overrides)["cv"]).split(table, [], task)
    return splits.join(table.label).drop_duplicates(["fold", "subject"])


@pytest.mark.parametrize("seed", range(3))
def test_every_fold_tests_two_subjects_of_each_decile(seed):
    labels = np.random.default_rng(seed).lognormal(size=100)
    tested = splits_of(Regression(), labels, f"cv.seed={seed}").query("role == 'test'")
    assert (pd.crosstab(tested.fold, pd.qcut(tested.label, 10)) == 2).all(axis=None)


def test_a_small_cohort_is_stratified_by_quartile():
    tested = splits_of(Regression(), np.arange(20.0)).query("role == 'test'")
    assert (pd.crosstab(tested.fold, tested.label // 5) == 1).all(axis=None)


def test_validation_subjects_come_from_the_whole_range():
    """Each fold trains on 80 subjects, and holds out a fifth of each eighth of them."""
    splits = splits_of(Regression(), np.arange(100.0), "cv.validation_share=0.2").query("fold == 0 and role != 'test'")
    assert pd.crosstab(splits.role, pd.qcut(splits.label, 8)).loc["validation"].tolist() == [2] * 8


def test_every_fold_tests_each_class_in_its_share():
    tested = splits_of(MultiClass(("a", "b", "c")), np.repeat([0, 1, 2], [20, 10, 5])).query("role == 'test'")
    assert (pd.crosstab(tested.fold, tested.label) == [4, 2, 1]).all(axis=None)


def test_a_class_of_one_subject_is_refused_by_name():
    with pytest.raises(EegbenchError, match="no recording of rare to train on"):
        splits_of(MultiClass(("a", "b", "rare")), np.repeat([0, 1, 2], [10, 10, 1]))


def test_a_number_that_never_varies_is_refused():
    with pytest.raises(EegbenchError, match="mmse is the same for every training recording"):
        splits_of(Regression("mmse"), np.full(10, 30.0))


def test_shuffled_numbers_stay_with_whole_subjects():
    table = people(30).assign(label=lambda table: table.subject.str[1:].astype(float))
    shuffled = Regression().with_shuffled_labels(table, np.random.default_rng(0)).groupby("subject").label
    assert (shuffled.nunique() == 1).all()
    assert sorted(shuffled.first()) == list(range(30)) != shuffled.first().tolist()
