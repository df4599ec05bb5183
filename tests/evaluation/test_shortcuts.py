"""What chance and the confounds achieve without EEG, and the model within their strata."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from eegbench.evaluation import shortcuts, worth
from eegbench.tasks import Binary, EventDetection, MultiClass, Regression
from tests.evaluation.scored_runs import results_of, split_cohort

BINARY, ABC = Binary(), MultiClass(("a", "b", "c"))
LABELS = np.repeat([1, 0], 40)
FOLDS = np.arange(80) % 5


def compared(labels, scores, folds, task=BINARY, **columns):
    """shortcuts.csv by predictor."""
    table = results_of(split_cohort(labels, folds, task, **columns), scores).tables["shortcuts"]
    return table.set_index("predictor", drop=False)


def wrong_for(labels, is_wrong):
    return np.where(is_wrong, 1 - labels, labels)


@pytest.mark.parametrize("name", ["age", "recording length"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_number_that_parts_the_classes_is_always_right(name, sign):
    values = 60.0 + sign * (20 * LABELS + np.arange(80) % 7)
    found = compared(LABELS, LABELS, FOLDS, **{name: values}).loc[name]
    assert (found.balanced_accuracy, found.roc_auc) == (1, 1)


def test_to_lack_a_number_is_a_shortcut():
    assert compared(LABELS, LABELS, FOLDS, age=np.where(LABELS, np.nan, 0.0)).balanced_accuracy["age"] == 1


@pytest.mark.parametrize("rival", ["site", "age", shortcuts.JOINT])
def test_a_shortcut_is_fitted_without_the_test_recordings(rival):
    """Among those tested, who are the most, the confounds point the other way."""
    is_tested = np.arange(80) % 4 > 0
    confound = wrong_for(LABELS, is_tested)
    found = compared(LABELS, LABELS, is_tested - 1, site=confound.astype(str), age=confound * 1.0)
    assert (found.balanced_accuracy[rival], found.roc_auc[rival]) == (0, 0)


def test_a_shortcut_weighs_the_classes_alike():
    """Site A has 10 of the 10 patients, and 20 of the 70 controls."""
    labels, site = np.repeat([1, 0], [10, 70]), np.repeat(["A", "B"], [30, 50])
    found = compared(labels, labels, FOLDS, site=site, sex=site)
    assert found.balanced_accuracy[["site", shortcuts.JOINT]].tolist() == pytest.approx([(1 + 50 / 70) / 2] * 2)


def test_the_confounds_together_are_a_balanced_logistic_regression():
    rng = np.random.default_rng(0)
    labels, is_tested = np.repeat([1, 0], [100, 200]), np.arange(300) % 2 == 0
    columns = {name: wrong_for(labels, rng.random(300) < 0.3).astype(str) for name in ("site", "sex", "unit")}
    x = pd.get_dummies(pd.DataFrame(columns))
    model = LogisticRegression(class_weight="balanced").fit(x[~is_tested], labels[~is_tested])
    found = compared(labels, labels, is_tested - 1, **columns)
    expected = metrics.roc_auc_score(labels[is_tested], model.predict_proba(x[is_tested])[:, 1])
    assert found.roc_auc[shortcuts.JOINT] == pytest.approx(expected)
    assert found.roc_auc[shortcuts.JOINT] > found.roc_auc[list(columns)].max() + 0.05


def test_the_confounds_together_follow_a_bend_and_an_unknown_number():
    age = np.tile(np.linspace(20, 80, 100), 2)
    labels = (np.abs(age - 50) < 15).astype(int)
    found = compared(labels, labels, np.arange(200) // 100, age=age, sex=list("FM" * 100))
    assert found.roc_auc[shortcuts.JOINT] > 0.95
    found = compared(LABELS, LABELS, FOLDS, age=np.where(LABELS, np.nan, np.arange(80.0)), sex=list("FM" * 40))
    assert found.balanced_accuracy[shortcuts.JOINT] == 1


def test_one_confound_needs_no_joint_baseline_and_a_constant_is_none():
    assert list(compared(LABELS, LABELS, FOLDS, site="A", sex=list("FM" * 40)).index) == ["model", "chance", "sex"]


def test_a_column_may_be_called_model():
    found = compared(LABELS, LABELS, FOLDS, model=list("AB" * 40), chance=list("AABB" * 20))
    assert list(found.index) == ["model", "chance", "model (column)", "chance (column)", shortcuts.JOINT]


def test_an_amplifier_that_is_left_out_with_its_site_shows_within_the_strata():
    """An unseen site scores one half, so the model seems to beat it."""
    amplifier = wrong_for(LABELS, np.arange(80) % 4 == 0)
    site = 2 * amplifier + np.arange(80) // 4 % 2
    found = compared(LABELS, amplifier, site, site=site.astype(str))
    assert found.balanced_accuracy.to_dict() == {"model": 0.75, "chance": 0.5, "site": 0.5}
    assert found.model_within["site"] == 0.5


def test_strata_have_mantel_and_haenszels_weights():
    """All are right at A (10 + 10), half at B (4 + 16), and C has patients only."""
    labels, site = np.repeat([1, 0, 1, 0, 1], [10, 10, 4, 16, 20]), np.repeat(list("ABC"), 20)
    scores = wrong_for(labels, (site == "B") & (np.arange(60) % 2 == 0))
    weights = [10 * 10 / 20, 4 * 16 / 20]
    found = compared(labels, scores, np.arange(60) % 5, site=site).model_within
    assert found["site"] == pytest.approx(np.average([1, 0.5], weights=weights))
    assert found[["model", "chance"]].isna().all()


def test_the_strata_of_a_number_hold_four_subjects_a_class():
    """Of 16 ages there are two strata, in each of which the model gives one answer."""
    labels, age = np.array([0, 0, 0, 1] * 2 + [1, 1, 1, 0] * 2), np.arange(16.0)
    assert compared(labels, age >= 8, np.arange(16) % 2, age=age).model_within["age"] == 0.5
    assert compared(labels, age == 3, np.arange(16) % 2, age=age).model_within["age"] == (0.75 + 0.5) / 2


def test_strata_of_one_label_each_have_no_result():
    assert np.isnan(compared(LABELS, LABELS, FOLDS, site=LABELS.astype(str)).model_within["site"])


def test_the_lead_over_chance_is_the_models_interval_less_a_half():
    model, chance = (row for _, row in compared(LABELS, wrong_for(LABELS, FOLDS == 0), FOLDS).iterrows())
    assert (chance.lead_low, chance.lead_high) == pytest.approx((model.ci_low - 0.5, model.ci_high - 0.5))
    assert 0.5 < model.ci_low < 0.8 < model.ci_high
    assert np.isnan([chance.ci_low, chance.ci_high]).all()
    assert (model.beaten, chance.beaten) == (False, True)


@pytest.mark.parametrize(("one_in", "is_beaten"), [(4, True), (40, False)])
def test_a_confound_is_beaten_if_the_leads_interval_lies_above_zero(one_in, is_beaten):
    found = compared(LABELS, LABELS, FOLDS, site=wrong_for(LABELS, np.arange(80) % one_in == 0).astype(str)).loc["site"]
    assert found.lead_low < 1 / one_in < found.lead_high
    assert found.ci_low < 1 - 1 / one_in < found.ci_high
    assert found.beaten == (found.lead_low > 0) == is_beaten


def test_the_site_shortcut_scores_79_percent_on_transformeegs_window_counts():
    """2,880 control windows come from ds004148, and 2,067 control and 2,572 patient windows from elsewhere.

    Each of the three groups is one recording, once for training (0 to 2) and once for testing (3 to 5).
    """
    counts = pd.DataFrame(
        {"site": ["ds004148", "other", "other"], "negatives": [2880, 2067, 0], "positives": [0, 0, 2572]}
    )
    table = pd.concat([counts] * 2, ignore_index=True)
    splits = pd.DataFrame({"fold": 0, "recording": range(6), "role": ["train"] * 3 + ["test"] * 3})
    rivals = shortcuts.rival_scores(BINARY, table[["site"]], table[["negatives", "positives"]], splits)

    windows_per_subject = 26
    windows = pd.DataFrame({"fold": 0, "recording": np.repeat([3, 4, 5], counts.negatives + counts.positives)})
    windows["subject"] = windows.index // windows_per_subject
    windows["label"] = (windows.recording == 5).astype(int)
    windows["score"] = windows["decision"] = wrong_for(windows.label, windows.index % 5 == 0)

    sentence = shortcuts.unbeaten(BINARY, shortcuts.compare(BINARY, windows, rivals, table[["site"]], 200))
    assert sentence == "The model's balanced accuracy (80.0%) does not clearly beat site alone (79.1%)."


def test_unbeaten_rivals_are_named_with_the_best_first():
    found = compared(LABELS, np.arange(80) % 2, FOLDS, site=LABELS.astype(str))
    assert shortcuts.unbeaten(BINARY, found).endswith("does not clearly beat site alone (100.0%) or chance (50.0%).")
    assert shortcuts.unbeaten(BINARY, found, among=["chance"]).endswith("does not clearly beat chance (50.0%).")
    assert shortcuts.unbeaten(BINARY, compared(LABELS, LABELS, FOLDS)) == ""


def test_a_test_set_of_one_class_is_not_compared():
    found = compared(LABELS, LABELS, (np.arange(80) < 10) - 1)
    assert "one class only" in shortcuts.unbeaten(BINARY, found)


def test_a_detector_that_only_follows_the_veto_does_not_beat_it():
    task, labels = EventDetection(), np.tile([0, 0, 1, 1], 20)
    windows = pd.DataFrame({"fold": 0, "recording": np.arange(80) // 4, "subject": np.arange(80) // 4, "label": labels})
    windows = windows.assign(score=0.9, decision=labels, decision_veto_alone=labels)
    chance = pd.DataFrame({"fold": 0, "recording": range(20), "score": 0.5})
    found = shortcuts.compare(task, windows, {"chance": chance}, pd.DataFrame(index=range(20)), 200)
    assert found.set_index("predictor").beaten.to_dict() == {"model": False, "chance": True, "the veto": False}
    assert shortcuts.no_worse_than_the_model(task, found) == ["the veto alone"]


def numbers(n):
    rng = np.random.default_rng(0)
    labels = rng.normal(size=n)
    return labels, 0.5 * labels + rng.normal(0.2, 0.7, n)


def test_the_training_mean_is_that_of_the_other_folds():
    labels, predicted = numbers(30)
    folds = np.arange(30) % 3
    means = [labels[folds != fold].mean() for fold in folds]
    found = compared(labels, predicted, folds, Regression()).loc["training mean"]
    assert found.mae == pytest.approx(metrics.mean_absolute_error(labels, means))
    assert found.r2 == pytest.approx(metrics.r2_score(labels, means))


def test_a_constant_does_not_beat_the_training_mean_of_one_subject_left_out():
    """That mean moves away from each left-out label, so the overall mean has the smaller error in every fold."""
    labels, _ = numbers(30)
    found = compared(labels, np.full(30, labels.mean()), np.arange(30), Regression())
    assert found.r2["model"] > found.r2["training mean"]
    assert not found.beaten["training mean"]
    assert "does not clearly beat the training mean" in shortcuts.unbeaten(Regression(), found)


def test_a_number_that_follows_age_does_not_beat_age():
    labels, predicted = numbers(100)
    found = compared(
        labels, predicted, np.arange(100) % 5, Regression("mmse"), age=60 - 10 * labels, sex=["F", "M"] * 50
    )
    assert found.r2[["age", shortcuts.JOINT]].min() > 0.75
    assert "age alone" in shortcuts.unbeaten(Regression("mmse"), found)


def test_age_is_no_rival_where_it_is_the_target():
    labels, predicted = numbers(100)
    found = compared(labels, predicted, np.arange(100) % 5, Regression("age"), age=labels)
    assert list(found.index) == ["model", "training mean"]


def test_a_site_that_holds_one_of_three_classes_scores_two_thirds():
    """It finds all of that class, and can name only one of the other two."""
    labels = np.arange(90) // 30
    found = compared(labels, np.eye(3)[labels], np.arange(90) % 3, ABC, site=np.where(labels == 2, "far", "near"))
    assert found.balanced_accuracy[["chance", "site"]].tolist() == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize(("sizes", "shares"), [((14, 14, 2), (0.2, 0.2, 0.6)), ((50, 5), (0.3, 0.7))])
def test_guessing_seldom_beats_chance_though_a_class_is_tiny(sizes, shares):
    """At the stated 2.5 %, more than three of forty happen once in sixty times."""
    task, labels = ABC if len(sizes) == 3 else BINARY, np.repeat(range(len(sizes)), sizes)
    scored = pd.DataFrame({"fold": 0, "recording": range(len(labels)), "subject": range(len(labels)), "label": labels})
    even = task.checks().as_scores(np.full((len(labels), len(sizes)), 1 / len(sizes)))
    chance, n_beaten = {"chance": task.score_table(even).assign(fold=0, recording=scored.recording)}, 0
    for seed in range(40):
        decisions = np.random.default_rng(seed).choice(len(sizes), len(labels), p=shares)
        guessed = scored.join(task.score_table(task.checks().as_scores(np.eye(len(sizes))[decisions])))
        n_beaten += shortcuts.compare(task, guessed.assign(decision=decisions), chance, scored[[]], 200).beaten.sum()
    assert n_beaten <= 3


def test_the_doubt_about_a_tiny_class_reaches_the_balanced_accuracy():
    """Beside two large classes that are always right, it is a third of that class's exact interval."""
    labels = np.repeat([0, 1, 2], [300, 300, 2])
    scored = ABC.score_table(np.eye(3)[labels]).assign(subject=range(602), label=labels, decision=labels)
    found = ABC.measure(scored, 1000).set_index("metric").ci_low["balanced_accuracy"]
    assert found == pytest.approx((2 + binomtest(2, 2).proportion_ci().low) / 3, abs=0.01)


def test_a_stratum_counts_only_where_the_metric_is_defined():
    """Site B lacks one of three classes. Site A has one wrong of six, and so a sensitivity of 1/2 for one class."""
    labels, decisions = np.array([0, 0, 1, 1, 2, 2, 0, 0, 1, 1]), np.array([0, 0, 1, 1, 2, 0, 1, 1, 0, 0])
    found = compared(labels, np.eye(3)[decisions], np.arange(10) % 2, ABC, site=np.repeat(["A", "B"], [6, 4]))
    assert found.model_within["site"] == pytest.approx(2.5 / 3)


def test_a_stratum_of_two_subjects_counts():
    labels, site = np.array([1, 0, 1, 0, 1, 0, 1, 0, 1, 0]), np.repeat(["A", "B"], [8, 2])
    found = compared(labels, wrong_for(labels, site == "B"), np.arange(10) // 5, site=site)
    assert found.model_within["site"] == pytest.approx(2 / (2 + 0.5))


def test_the_strata_of_a_number_are_larger_than_the_groups_of_the_verdict():
    """In each stratum of eight, the first four are mostly controls and all get one answer, as do the last four."""
    labels, age = np.tile([0, 0, 0, 1, 1, 1, 1, 0], 2), np.arange(16.0)
    assert compared(labels, age % 8 >= 4, np.arange(16) % 2, age=age).model_within["age"] == 0.75


def test_a_fold_without_test_recordings_is_passed_over():
    found = compared(LABELS, LABELS, FOLDS, site=LABELS.astype(str))
    data = split_cohort(LABELS, FOLDS + 1, site=LABELS.astype(str))
    assert worth.before_training(data)["test"].rivals.balanced_accuracy.tolist() == found.balanced_accuracy[1:].tolist()


def test_a_recording_that_is_tested_twice_meets_each_folds_own_rival():
    scored = pd.DataFrame({"fold": [1, 0], "recording": "a", "label": 1})
    rival = pd.DataFrame({"fold": [0, 1], "recording": "a", "score": [0.2, 0.9]})
    assert shortcuts.rival_tables(BINARY, scored, {"site": rival})["site"].score.tolist() == [0.9, 0.2]


def test_the_joint_baseline_has_a_term_for_each_category_and_for_each_tertile():
    trained = pd.DataFrame({"site": list("ABABA"), "age": [0.0, 10, 20, 30, np.nan]})
    found = shortcuts._design(pd.DataFrame({"site": list("BCA"), "age": [15, 99, np.nan]}), trained)
    assert found.tolist() == [[0, 1, 0, 0, 0.5, 0.5, 0], [0, 0, 0, 0, 0, 0, 1], [1, 0, 1, 0, 0, 0, 0]]


@pytest.mark.parametrize(("right_in_ten", "strong"), [(6, []), (7, ["site"])])
def test_a_confound_is_strong_if_its_whole_interval_lies_above_chance(right_in_ten, strong):
    site = wrong_for(LABELS, np.arange(80) % 10 >= right_in_ten).astype(str)
    found = compared(LABELS, LABELS, np.arange(80) // 10 % 2, site=site)
    assert found.balanced_accuracy["site"] == pytest.approx(right_in_ten / 10)
    assert shortcuts.strong_confounds(BINARY, found) == strong


def test_the_strata_of_all_confounds_together_are_their_cells():
    site, sex = np.arange(80) % 2, np.arange(80) // 2 % 2
    labels = wrong_for(site ^ sex, np.arange(80) < 16)
    found = compared(labels, site ^ sex, FOLDS, site=site.astype(str), sex=sex.astype(str))
    assert found.model_within[["site", "sex", "all confounds together"]].tolist() == pytest.approx([0.8, 0.8, 0.5])


def test_shortcuts_have_sound_intervals_though_the_metrics_are_asked_for_none():
    data = split_cohort(LABELS, FOLDS)
    assert results_of(data, LABELS, 0).tables["shortcuts"].equals(results_of(data, LABELS, 200).tables["shortcuts"])


def test_three_against_three_beat_nothing_clearly():
    labels = np.repeat([1, 0, 1, 0], [3, 3, 9, 9])
    found = compared(labels, labels, (np.arange(24) < 6) - 1, site=wrong_for(labels, np.arange(24) < 6).astype(str))
    assert found.lead_low["site"] > 0
    assert not found.beaten.any()
