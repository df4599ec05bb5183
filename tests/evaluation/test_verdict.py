"""The three outcomes, and what a verdict says of its own scope. `make calibrate` measures how often it errs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegbench.evaluation import worth
from eegbench.evaluation.verdict import judge
from eegbench.tasks import Binary, EventDetection, MultiClass, Regression
from eegbench.tasks.decisions import Scored
from tests.evaluation.scored_runs import confounds, names, results_of, split_cohort

LABELS = np.repeat([1, 0], 20)
FOLDS = np.arange(40) % 5
TELLING = 0.2 + 0.6 * LABELS + np.linspace(0, 0.01, 40)
MOSTLY_THE_LABEL = np.where(np.arange(40) % 4 == 0, 1 - LABELS, LABELS)
"""It agrees with three labels in four."""


def verdict_on(labels, scores, task=None, folds=0, **columns):
    task, ids = task or Binary(), names(len(labels))
    table = task.score_table(np.asarray(scores, float)).assign(fold=folds, recording=ids, subject=ids, label=labels)
    return judge(task, Scored(table, None), confounds(len(labels), **columns))


def test_a_model_that_tells_the_label_is_shown():
    found = verdict_on(LABELS, TELLING)
    assert found.outcome == "shown"
    assert found.sentence == "Shown: the EEG tells something about the label (one-sided p < 0.001)."


def test_a_model_that_is_always_wrong_is_not_shown():
    found = verdict_on(LABELS, 1 - TELLING)
    assert (found.outcome, found.p_value) == ("not shown", 1)
    assert found.sentence == (
        "Not shown: the scores go with the label no better than luck allows (one-sided p = 1.000, where 0.025 is "
        "needed)."
    )


def test_a_model_that_reads_the_site_is_not_shown():
    assert verdict_on(LABELS, MOSTLY_THE_LABEL).outcome == "shown"
    found = verdict_on(LABELS, MOSTLY_THE_LABEL, site=MOSTLY_THE_LABEL.astype(str))
    assert found.outcome == "not shown"
    assert "among subjects who are alike in site" in found.reason


def test_a_model_need_not_beat_a_confound_to_be_shown():
    scores = np.random.default_rng(0).normal(1.6 * LABELS)
    assert verdict_on(LABELS, scores, site=MOSTLY_THE_LABEL.astype(str)).outcome == "shown"


@pytest.mark.parametrize(
    "column",
    [
        {"sampling rate": np.where(LABELS, "500 Hz", "250 Hz")},
        {"site": np.where(LABELS, "clinic", "")},
        {"age": np.where(LABELS, np.nan, 50.0)},
        {"date": np.arange(40.0)},
    ],
    ids=["a category", "a category for patients only", "a number for controls only", "a number"],
)
def test_a_confound_that_gives_the_label_away_cannot_be_told_apart(column):
    found = verdict_on(LABELS, TELLING, **column)
    assert found.outcome == "cannot be told apart"
    assert found.sentence.startswith(f"Cannot be told apart in this cohort: {next(iter(column))} alone gives away")


def test_confounds_that_give_the_label_away_together_are_all_named():
    site = np.arange(40) % 2
    found = verdict_on(LABELS, TELLING, site=site.astype(str), sex=np.where(site == LABELS, "F", "M"))
    assert found.reason.startswith("site and sex together give away all or most of the label, so not even a perfect")
    assert found.p_value is None


@pytest.mark.parametrize(("n_mixed", "outcome"), [(12, "cannot be told apart"), (16, "not shown")])
def test_to_find_nothing_needs_a_quarter_of_the_labels_variance(n_mixed, outcome):
    """Of 56 subjects, only those of one site have both labels, so their share is the share of the variance."""
    n_pure = (56 - n_mixed) // 2
    labels = np.repeat([1, 0, 1, 0], [n_pure, n_pure, n_mixed // 2, n_mixed // 2])
    site = np.repeat(list("ABC"), [n_pure, n_pure, n_mixed])
    found = verdict_on(labels, site == "A", site=site)
    assert (found.outcome, found.p_value) == (outcome, 1)
    assert ("most of the label, and what is left shows nothing" in found.reason) == (n_mixed == 12)
    assert verdict_on(labels, labels, site=site).outcome == "shown"


@pytest.mark.parametrize(("n", "outcome"), [(3, "cannot be told apart"), (4, "shown")])
def test_luck_must_not_be_able_to_get_all_right(n, outcome):
    """Three patients among six can be found in one of 20 ways, and four among eight in one of 70."""
    labels = np.repeat([1, 0], n)
    found = verdict_on(labels, labels)
    assert found.outcome == outcome
    assert ("6 subjects are too few, so not even a perfect model" in found.reason) == (n == 3)


def test_few_subjects_are_too_few_for_their_confounds():
    labels = [1, 1, 0, 0] * 2
    assert "8 subjects are too few to allow for sex" in verdict_on(labels, labels, sex=list("FFFFMMMM")).reason


def test_cross_validation_and_numbers_each_double_the_variance_that_is_allowed_for():
    labels = np.repeat([1, 0], 100)
    scores = stats.norm.ppf((np.arange(200) % 100 + 0.5) / 100) + 0.25 * labels
    z = stats.norm.isf(stats.mannwhitneyu(scores[:100], scores[100:], alternative="greater").pvalue)
    exact, allowing = (pytest.approx(stats.norm.sf(each), abs=0.018) for each in (z, z / np.sqrt(2)))
    assert verdict_on(labels, scores).p_value == exact
    assert verdict_on(labels, scores, folds=np.arange(200) % 5).p_value == allowing
    assert verdict_on(labels, scores, age=np.where(np.arange(200) % 100 == 50, 60.0, 50.0)).p_value == allowing


@pytest.mark.parametrize(("n_right", "outcome"), [(14, "shown"), (13, "not shown")])
def test_the_level_is_that_of_one_end_of_a_95_percent_interval(n_right, outcome):
    """Fisher's one-sided p is 0.013 for 14 of 20 in each class, and 0.056 for 13."""
    decisions = np.repeat([1, 0, 0, 1], [n_right, 20 - n_right] * 2)
    found = verdict_on(LABELS, decisions)
    expected = stats.fisher_exact([[n_right, 20 - n_right], [20 - n_right, n_right]], "greater").pvalue
    assert (found.outcome, found.p_value) == (outcome, pytest.approx(expected, abs=0.012))
    assert f"p = {found.p_value:.3f}" in found.reason


def test_one_class_cannot_be_judged():
    assert verdict_on([1] * 9, np.ones(9)).reason == "all tested recordings have the same label"


def test_the_scope_lists_what_was_checked_and_what_was_not():
    age = np.where(np.arange(40) < 3, np.nan, 50 + np.arange(40) % 7)
    assert verdict_on(LABELS, TELLING, age=age, sex=list("FM" * 20), unread=["hospital", "mmse"]).scope == [
        "Checked: age (unknown for 3 of 40), sex.",
        "The same for all: channel layout.",
        "Not checked: site (unknown); the table's hospital and mmse (name what may be a confound in "
        "dataset.confounds); whatever nobody has recorded.",
    ]


def test_a_scope_without_any_check_says_so():
    scope = verdict_on(LABELS, TELLING, unread=list("abcdefghijklmn")).scope
    assert scope[0] == "Checked: nothing."
    assert "site, age and sex (unknown); the table's a, b, c, d, e, f, g, h, i, j, k, l and 2 more" in scope[-1]


def test_several_classes_are_judged_within_sites():
    task, labels = MultiClass(("a", "b", "c")), np.arange(60) % 3
    site = np.where(np.arange(60) < 30, labels, np.arange(60) // 3 % 3)
    assert verdict_on(labels, np.eye(3)[site], task, site=site.astype(str)).outcome == "not shown"
    assert verdict_on(labels, np.eye(3)[labels], task, site=site.astype(str)).outcome == "shown"


def test_a_number_is_judged_beside_age_unless_it_is_age():
    rng = np.random.default_rng(0)
    age = rng.normal(60, 10, 80)
    labels = age + rng.normal(0, 10, 80)
    assert verdict_on(labels, age, Regression("mmse"), age=age).outcome == "not shown"
    assert verdict_on(labels, labels, Regression("mmse"), age=age).outcome == "shown"
    assert verdict_on(age, labels, Regression("age"), age=age).outcome == "shown"


def detections(score_of, n_with_seizures=8, n_folds=1):
    """Eight patients with 30 windows each. The seizure of patient i has i + 3 windows."""
    patient, onset = np.divmod(np.arange(240), 30)
    ids = np.array(names(8))[patient]
    windows = pd.DataFrame({"fold": patient % n_folds, "recording": ids, "subject": ids, "onset_s": onset})
    windows["label"] = ((onset >= 5) & (onset < patient + 8) & (patient < n_with_seizures)).astype(int)
    windows = windows.assign(score=score_of(windows.label, patient)).sample(frac=1, random_state=0)
    return judge(EventDetection(), Scored(windows.drop_duplicates("recording"), windows), confounds(8))


def test_a_detector_is_judged_within_each_recording():
    found = detections(lambda label, patient: label / 2 + patient / 20)
    assert found.outcome == "shown"
    assert "among the windows of one recording" in found.reason
    assert found.scope[0] == "Checked: every property of a whole recording."
    assert found.scope[1].startswith("Not checked: the time within a recording")


def test_a_recording_without_a_seizure_changes_nothing_and_one_patient_is_too_few():
    assert "among the windows of one recording" in detections(lambda label, _: label, n_with_seizures=7).reason
    assert detections(lambda label, _: label, n_with_seizures=1).reason.startswith("too few subjects have recordings")


def test_a_cross_validated_detector_is_allowed_twice_the_variance():
    noise = np.random.default_rng(0).normal(size=240)
    fixed, folded = (detections(lambda label, _: noise + 0.45 * label, n_folds=n).p_value for n in (1, 4))
    assert 0.005 < fixed < 0.15
    assert folded == pytest.approx(stats.norm.sf(stats.norm.isf(fixed) / np.sqrt(2)), abs=0.025)


def test_a_detector_that_only_knows_who_has_long_seizures_is_not_shown():
    assert detections(lambda label, patient: patient / 8).outcome == "not shown"


def test_scores_that_rank_but_decide_no_better_than_chance_are_not_shown():
    found = results_of(split_cohort(LABELS, FOLDS), TELLING / 2).verdicts["test"]
    assert found.outcome == "not shown"
    assert found.reason == "the scores go with the label, but the balanced accuracy is no better than chance"


def test_a_cohort_that_cannot_tell_keeps_that_verdict_for_a_poor_model():
    found = results_of(split_cohort(LABELS, FOLDS, site=LABELS.astype(str)), 1 - TELLING).verdicts["test"]
    assert found.outcome == "cannot be told apart"


def test_a_model_that_was_trained_on_its_test_subjects_cannot_be_judged():
    subjects = [*names(38), "r020", "r021"]
    data = split_cohort(LABELS, FOLDS, subjects=subjects)
    found = results_of(data, TELLING).verdicts["test"]
    assert found.reason in worth.before_training(data)["test"].sentences[0]
    assert found.outcome == "cannot be told apart"
    assert found.reason.startswith("2 tested subjects were also trained on")


def test_each_test_set_has_its_own_verdict_and_confounds():
    is_far = np.arange(40) % 2 == 0
    data = split_cohort(LABELS, FOLDS, test_set=np.where(is_far, "far", ""), sex=np.where(is_far & LABELS, "F", "M"))
    found = results_of(data, TELLING).verdicts
    assert {name: each.outcome for name, each in found.items()} == {"far": "cannot be told apart", "test": "shown"}


@pytest.mark.parametrize(
    ("site", "beginning", "balanced_accuracy"),
    [
        (MOSTLY_THE_LABEL, "A good model can be shown to work here, among subjects who are alike in site.", 0.75),
        (LABELS, "No model could be shown to work here: site alone gives away", 1),
    ],
)
def test_before_training_the_confounds_and_the_outlook_are_known(site, beginning, balanced_accuracy):
    outlook = worth.before_training(split_cohort(LABELS, FOLDS, site=site.astype(str)))["test"]
    assert outlook.sentences[0].startswith(beginning)
    assert outlook.sentences[1] == "Checked: site."
    rivals = outlook.rivals.set_index("predictor").balanced_accuracy
    assert rivals.to_dict() == {"chance": 0.5, "site": balanced_accuracy}


def test_the_outlook_warns_where_little_is_left():
    labels, site = np.repeat([1, 0, 1, 0], [50, 50, 10, 10]), np.repeat(list("ABC"), [50, 50, 20])
    outlook = worth.before_training(split_cohort(labels, np.arange(120) % 5, site=site))["test"]
    assert outlook.sentences[0].startswith("Only a nearly perfect model could be shown to work here: site alone")


def test_with_everything_known_only_the_unrecorded_is_not_checked():
    found = verdict_on(LABELS, TELLING, site="A", age=50.0, sex="F")
    assert found.scope[-1] == "Not checked: whatever nobody has recorded."


def test_a_model_that_reads_a_bend_in_age_is_not_shown():
    rng = np.random.default_rng(0)
    age, idle = rng.uniform(20, 80, (2, 200))
    labels, predicted = np.abs(age - 50) + rng.normal(0, [[6], [1]], (2, 200))
    columns = {"age": age, "date": idle, "site": rng.choice(list("ABCDEFGH"), 200), "sex": list("FM" * 100)}
    assert verdict_on(labels, predicted, Regression("mmse"), **columns).outcome == "not shown"
    assert verdict_on(labels, labels, Regression("mmse"), **columns).outcome == "shown"


def test_patients_and_controls_who_come_on_days_of_their_own_cannot_be_told_apart():
    days = np.arange(120) // 3
    assert verdict_on(days % 2, days % 2, date=days * 1.0).reason.startswith("date alone gives away")


def test_a_number_that_marks_one_of_each_subjects_recordings_is_allowed_for():
    ids, length = names(90), np.tile([12.0, 18, 24], 30)
    table = pd.DataFrame({"fold": 0, "recording": ids, "subject": np.arange(90) // 3, "label": (length == 18) * 1})
    found = judge(Binary(), Scored(table.assign(score=table.label), None), confounds(90, length=length))
    assert found.outcome == "cannot be told apart"


def test_a_column_that_stands_in_for_an_unknown_sex_leaves_nothing_unchecked():
    found = verdict_on(LABELS, TELLING, site="A", age=50.0, **{"sex (column)": list("12" * 20)})
    assert found.scope[::2] == ["Checked: sex (column).", "Not checked: whatever nobody has recorded."]
