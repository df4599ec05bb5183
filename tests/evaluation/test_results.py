"""A run's tables from given scores."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from eegbench.evaluation.results import FoldScores, decided, evaluate
from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.decisions import Evaluation, Rule
from tests.evaluation.scored_runs import names, results_of, split_cohort

LABELS = np.arange(48) % 2
FOLDS = np.arange(48) // 2 % 3
SCORES = np.random.default_rng(0).uniform(0, 0.7, 48) + 0.3 * LABELS


def test_metrics_are_given_for_all_folds_pooled_and_for_each():
    found = results_of(split_cohort(LABELS, FOLDS), SCORES).tables["metrics"].query("metric == 'roc_auc'")
    expected = {fold: roc_auc_score(LABELS[fold == FOLDS], SCORES[fold == FOLDS]) for fold in range(3)}
    found = found.set_index("fold")
    assert found.value.to_dict() == pytest.approx(expected | {"pooled": roc_auc_score(LABELS, SCORES)})
    assert found.n.to_dict() == {"pooled": 48, 0: 16, 1: 16, 2: 16}
    assert found.ci_low.notna().to_dict() == {"pooled": True, 0: False, 1: False, 2: False}


def test_one_number_has_one_interval_in_every_table():
    tables = results_of(split_cohort(LABELS, FOLDS), SCORES).tables
    of_metrics = tables["metrics"].query("metric == 'balanced_accuracy' and fold == 'pooled'").iloc[0]
    of_shortcuts = tables["shortcuts"].iloc[0]
    assert of_metrics.value == of_shortcuts.balanced_accuracy == balanced_accuracy_score(LABELS, SCORES >= 0.5)
    assert (of_metrics.ci_low, of_metrics.ci_high) == (of_shortcuts.ci_low, of_shortcuts.ci_high)


def groups(subjects=None, **columns):
    table = results_of(split_cohort(LABELS, FOLDS, subjects=subjects, **columns), SCORES).tables["groups"]
    return table[table.metric == "accuracy"].set_index("group")


def test_women_and_men_each_have_their_own_result():
    sex = np.repeat(["F", "M", ""], [10, 30, 8])
    is_right = (SCORES >= 0.5) == LABELS
    found = groups(sex=sex)
    assert found.n.to_dict() == {"female": 10, "male": 30}
    assert found.value.to_dict() == pytest.approx({"female": is_right[:10].mean(), "male": is_right[10:40].mean()})
    assert (found.ci_low < found.value).all()
    assert (found.ci_high > found.value).all()


def test_an_age_band_begins_with_its_first_birthday():
    found = groups(age=np.repeat([0, 24.9, 25, 59.9, 60, 120, np.nan], [3, 4, 5, 6, 7, 8, 15]))
    assert found.n.to_dict() == {"age under 25": 7, "age 25 to 59": 11, "age 60 and over": 15}


def test_a_personal_group_needs_three_subjects_and_a_site_one():
    subjects = ["a", "a", "b", "b", *names(44)]
    columns = {"sex": np.repeat(["F", "M", ""], [4, 3, 41]), "site": np.repeat(["A", "B", ""], [2, 45, 1])}
    assert groups(subjects, **columns).n.to_dict() == {"site A": 2, "site B": 45, "male": 3}


@pytest.mark.parametrize(("n_wards", "n_groups"), [(1, 0), (2, 2), (12, 12), (13, 0)])
def test_a_further_category_has_groups_unless_they_are_too_many(n_wards, n_groups):
    layouts = {"channel layout": list("ab" * 24)}
    assert len(groups(ward=(np.arange(48) % n_wards).astype(str), weight=np.arange(48.0) % 2, **layouts)) == n_groups


def test_groups_by_sex_and_by_a_further_category_stand_together():
    assert list(groups(sex="F", ward=list("ab" * 24)).index) == ["female", "ward a", "ward b"]


def test_each_test_set_is_measured_by_itself():
    test_set = np.repeat(["far", ""], [12, 36])
    tables = results_of(split_cohort(LABELS, FOLDS, test_set=test_set, sex="F"), SCORES).tables
    expected = {"far": roc_auc_score(LABELS[:12], SCORES[:12]), "test": roc_auc_score(LABELS[12:], SCORES[12:])}
    for table in (tables["metrics"].query("fold == 'pooled'"), tables["groups"]):
        assert table.query("metric == 'roc_auc'").set_index("test_set").value.to_dict() == pytest.approx(expected)
    of_the_model = tables["shortcuts"].query("predictor == 'model'").set_index("test_set")
    assert of_the_model.roc_auc.to_dict() == pytest.approx(expected)
    assert tables["metrics"].query("metric == 'roc_auc' and fold == 0").set_index("test_set").n.to_dict() == {
        "far": 4,
        "test": 12,
    }


def fold_with_windows(tested, threshold, training_fit=None):
    """Recording r000 is for validation. A recording's two windows score 0.3 and 0.7, and its own score is 0.5."""
    roles = pd.DataFrame({"recording": ["r000", *tested], "role": ["validation"] + ["test"] * len(tested)})
    labels = roles.recording.str[1:].astype(int) % 2
    windows = pd.concat([roles.assign(label=labels, onset_s=at, score=score) for at, score in enumerate([0.3, 0.7])])
    return FoldScores(roles.assign(score=0.5), windows, Rule(threshold), training_fit)


def test_each_fold_decides_its_own_recordings_by_its_own_rule():
    table = pd.DataFrame({"recording": names(4), "subject": list("abcd"), "test_set": "test", "label": [0, 1, 0, 1]})
    folds = [fold_with_windows(["r001", "r002"], 0.4), fold_with_windows(["r003"], 0.6)]
    tested = decided(BINARY, table, folds, Evaluation(), 1)
    assert tested.recordings[["fold", "subject", "label", "decision"]].to_numpy().tolist() == [
        [0, "b", 1, 1],
        [0, "c", 0, 1],
        [1, "d", 1, 0],
    ]
    assert sorted(zip(tested.windows.fold, tested.windows.subject, strict=True)) == sorted(
        2 * [(0, "b"), (0, "c"), (1, "d")]
    )
    assert set(decided(BINARY, table, folds, Evaluation(), 1, "validation").recordings.subject) == {"a"}


def test_windows_have_metrics_of_their_own_and_each_fold_has_its_fit():
    data = split_cohort(LABELS[:9], [-1, 0, 0, 0, 0, 1, 1, 1, 1])
    folds = [fold_with_windows(names(9)[1:5], 0.4, {"n": 4}), fold_with_windows(names(9)[5:], 0.6, {"n": 5})]
    tables = evaluate(data, folds, Evaluation(n_resamples=10)).tables
    brier = tables["metrics"].query("metric == 'brier' and fold == 'pooled'").set_index("level")
    assert brier.value.to_dict() == pytest.approx({"recording": 0.25, "window": (0.3**2 + 0.7**2) / 2})
    assert brier.ci_low.notna().all()
    fit = tables["fit"].set_index(["fold", "role"])
    assert fit.n.to_dict() == {(0, "train"): 4, (0, "test"): 4, (1, "train"): 5, (1, "test"): 4}
    assert fit.called_positive[:, "test"].tolist() == [4, 0]


def test_what_a_files_patient_field_says_is_checked_but_names_no_group():
    data = split_cohort(LABELS, FOLDS, sex=list("FFMM" * 12), age=30.0)
    found = results_of(replace(data, confounds=replace(data.confounds, from_patient_fields=["age", "sex"])), SCORES)
    assert found.tables["groups"].empty
    assert found.verdicts["test"].checked == ["sex"]


def test_no_group_is_named_after_a_date():
    assert groups(born=["18/04/1950", ""] * 24, seen=["1.5.61", "2.5.61"] * 24).empty
