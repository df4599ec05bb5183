"""Intervals and leads from resampling subjects. `make calibrate` measures their coverage."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from eegbench.tasks import Binary, MultiClass, Regression, resampling
from eegbench.tasks.events.patient_means import PatientMeans, averaged
from eegbench.tasks.resampling import Resampled, is_cross_validated

BINARY = Binary()


def decided(tp, fn, tn, fp):
    """A subject a row, with these counts."""
    label, decision = (np.repeat(values, [tp, fn, tn, fp]) for values in ([1, 1, 0, 0], [1, 0, 0, 1]))
    return pd.DataFrame({"subject": range(len(label)), "label": label, "decision": decision, "score": decision * 1.0})


def interval(scored, name, task=BINARY, n_resamples=8000):
    return Resampled(task, scored, n_resamples).interval(name)


def width(*arguments, **options):
    low, high = interval(*arguments, **options)
    return high - low


@pytest.mark.parametrize(("right", "n"), [(0, 8), (1, 1), (2, 2), (3, 10), (9, 10), (10, 10), (20, 25), (100, 126)])
def test_a_share_of_subjects_has_clopper_and_pearsons_interval(right, n):
    exact = tuple(stats.binomtest(right, n).proportion_ci(method="exact"))
    assert interval(decided(right, n - right, 5, 5), "sensitivity") == pytest.approx(exact, abs=0.01)
    assert interval(decided(5, 5, right, n - right), "specificity") == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("name", ["accuracy", "balanced_accuracy", "precision", "f1", "cohen_kappa", "roc_auc"])
def test_each_further_error_lowers_the_lower_bound(name):
    lows = [interval(decided(10 - errors, errors, 10, 0), name, n_resamples=1000)[0] for errors in range(4)]
    assert (np.diff(lows) < 0).all()


def test_a_precision_of_two_in_two_may_be_under_a_half():
    low, high = interval(decided(2, 20, 80, 0), "precision")
    assert low < 0.35  # one more false positive gives Beta(2, 1) at the worst, whose 2.5 % point is 0.16
    assert high == 1


def test_a_negative_kappa_is_not_taken_for_a_share():
    low, high = interval(decided(5, 15, 5, 15), "cohen_kappa")
    standard_error = 2 * np.sqrt(0.25 * 0.75 / 40)  # with equal classes, kappa is 2 x accuracy - 1
    assert (low, high) == pytest.approx((-0.5 - 1.96 * standard_error, -0.5 + 1.96 * standard_error), abs=0.07)


def test_the_classes_keep_their_sizes():
    """With fixed sizes, the logit of precision has the variance (1 - se) / tp + sp / fp."""
    spread = 1.96 * np.sqrt(0.5 / 250 + 0.5 / 250)
    expected = stats.logistic.cdf([-spread, spread])
    assert interval(decided(250, 250, 250, 250), "precision", n_resamples=2000) == pytest.approx(expected, abs=0.003)


def test_one_more_subject_takes_their_weight_from_their_own_class():
    """Accuracy loses the class's share of all, times what its exact interval allows."""
    losses = [n / 40 * (1 - 0.025 ** (1 / n)) for n in (2, 38)]
    assert interval(decided(2, 0, 38, 0), "accuracy")[0] == pytest.approx(1 - max(losses), abs=0.004)


def test_a_large_cohorts_roc_auc_has_delongs_interval():
    rng = np.random.default_rng(0)
    scored = decided(200, 0, 200, 0)
    scored["score"] = stats.norm.cdf(rng.normal(scored.label))
    above = scored.score.to_numpy()[:200, None] > scored.score.to_numpy()[200:]
    error = np.sqrt(above.mean(axis=0).var() / 200 + above.mean(axis=1).var() / 200)
    assert width(scored, "roc_auc", n_resamples=2000) == pytest.approx(2 * 1.96 * error, rel=0.06)


def test_a_perfect_roc_auc_allows_for_part_of_one_patient_below_all_controls():
    assert interval(decided(10, 0, 10, 0), "roc_auc")[0] == pytest.approx(1 - 0.6 * (1 - 0.025**0.1) * 0.5, abs=0.01)
    scored = decided(10, 0, 10, 0).assign(score=np.linspace(0.9, 0.1, 20))
    assert interval(scored, "roc_auc")[0] == pytest.approx(1 - 0.6 * (1 - 0.025**0.1), abs=0.01)


def test_more_rows_of_the_same_subjects_prove_no_more():
    scored = decided(9, 1, 10, 0)
    for name in ("balanced_accuracy", "specificity", "precision", "roc_auc", "pr_auc", "brier"):
        assert interval(pd.concat([scored] * 7), name, n_resamples=500) == pytest.approx(
            interval(scored, name, n_resamples=500)
        )


def test_subjects_with_both_labels_count_once():
    scored = decided(10, 0, 10, 0).assign(subject=np.tile(range(10), 2))
    assert interval(scored, "sensitivity")[0] == pytest.approx(0.025**0.1, abs=0.01)


def test_errors_that_lie_with_those_whose_label_changes_are_as_doubtful_as_any():
    """Of 40 people, 6 have both labels and one of them wrong. So 34 of 40 are right twice.

    The one more subject is wrong twice, which takes about 0.02 more from the lower end.
    """
    scored = decided(34, 6, 40, 0).assign(subject=np.r_[np.arange(34) // 2, 17:23, 17:23, 23 + np.arange(34) // 2])
    low, high = stats.binomtest(34, 40).proportion_ci()
    assert interval(scored, "accuracy") == pytest.approx(((1 + low) / 2 - 0.02, (1 + high) / 2), abs=0.015)


def test_cross_validation_at_chance_raises_the_variance():
    scored = decided(200, 200, 200, 200)
    plain, folded = (
        BINARY.measure(each, 1000).set_index("metric") for each in (scored, scored.assign(fold=scored.index % 5))
    )
    found = ((folded.ci_high - folded.ci_low) / (plain.ci_high - plain.ci_low)) ** 2
    expected = dict.fromkeys(["accuracy", "balanced_accuracy", "precision", "f1", "f2", "cohen_kappa"], 1.8)
    expected |= {"sensitivity": 1.4, "specificity": 1.4, "roc_auc": 2.0, "brier": 2.0}
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.05)
    assert (folded.ci_low + folded.ci_high).accuracy == pytest.approx(1, abs=0.01)


def test_the_better_a_model_the_less_cross_validation_adds():
    scored = decided(360, 40, 360, 40)  # a ROC-AUC of 0.9 is 0.8 of the way from chance
    ratio = width(scored.assign(fold=scored.index % 5), "roc_auc", n_resamples=1000) / width(scored, "roc_auc")
    assert ratio == pytest.approx(np.sqrt(1 + (1 - 0.8**2)), rel=0.04)


def test_repeats_on_one_test_set_are_no_cross_validation():
    scored = decided(3, 3, 3, 3)
    assert not is_cross_validated(pd.concat([scored.assign(fold=0), scored.assign(fold=1)]))
    assert is_cross_validated(pd.concat([scored.assign(fold=scored.index % 2 + repeat) for repeat in (0, 2)]))


def test_no_interval_exceeds_what_its_metric_can_be():
    scored = decided(1, 2, 2, 1).assign(fold=range(6))
    found = BINARY.measure(scored, 500).set_index("metric")
    assert found.drop("cohen_kappa").ci_low.min() == 0
    assert found.ci_high.max() == 1
    assert -1 <= found.ci_low.cohen_kappa < -0.5


def test_an_undefined_value_has_no_interval():
    assert np.isnan(interval(decided(0, 5, 5, 0), "precision")).all()


def test_one_subject_has_no_interval():
    assert BINARY.measure(decided(3, 1, 3, 1).assign(subject="a"), 100).ci_low.isna().all()


@pytest.mark.parametrize(("n_controls", "is_told"), [(20, True), (99, True), (100, False)])
def test_too_few_controls_for_95_percent_specificity_are_told(n_controls, is_told):
    note = BINARY.measure(decided(15, 5, n_controls, 0)).set_index("metric").note.sensitivity_at_95_specificity
    assert note == (f"too high on average: {n_controls} controls are too few" if is_told else "")


def test_each_of_several_classes_has_clopper_and_pearsons_interval():
    task, label = MultiClass(("a", "b", "c")), np.repeat([0, 1, 2], [4, 10, 20])
    scored = task.score_table(np.eye(3)[label]).assign(subject=range(34), label=label, decision=label)
    found = task.measure(scored, 4000).set_index("metric").ci_low
    expected = [stats.binomtest(n, n).proportion_ci().low for n in (4, 10, 20)]
    assert found[["sensitivity_a", "sensitivity_b", "sensitivity_c"]].tolist() == pytest.approx(expected, abs=0.02)
    assert found.specificity_a < 1


def predicted(errors):
    labels = np.arange(len(errors), dtype=float)
    return pd.DataFrame({"subject": range(len(errors)), "label": labels, "prediction": labels + errors})


def test_equal_errors_allow_for_one_of_none_and_one_a_quarter_larger():
    share = 1 - 0.025**0.1  # the most that one more among ten can weigh
    assert interval(predicted([2.0] * 10), "mae", Regression()) == pytest.approx((2 - 2 * share, 2 + share / 2), 0.01)


def test_r2_and_the_correlation_allow_for_part_of_one_more_subject():
    scored = predicted(np.tile([1.0, -1.0], 10)).assign(label=np.tile([0.0, 0, 10, 10], 5))
    scored["prediction"] = scored.label + np.tile([1.0, -1.0], 10)

    @dataclass(frozen=True)
    class InFull(Regression):
        @property
        def metrics(self):
            return {name: replace(metric, extreme_reach=1) for name, metric in super().metrics.items()}

    for name in ("r2", "correlation"):
        assert width(scored, name, Regression(), 500) < width(scored, name, InFull(), 500)


def test_predictions_without_any_error_have_no_interval():
    assert np.isnan(interval(predicted([0.0] * 10), "mae", Regression(), 100)).all()


def test_a_large_cohorts_mean_error_has_students_interval():
    errors = np.random.default_rng(0).uniform(0, 1, 500)
    expected = stats.ttest_1samp(errors, 0).confidence_interval()
    assert interval(predicted(errors), "mae", Regression(), 2000) == pytest.approx(tuple(expected), abs=0.004)


def test_patients_who_are_all_detected_have_clopper_and_pearsons_interval():
    patients = pd.DataFrame({"test_set": "test", "fold": 0, "subject": range(8), "event_sensitivity": 1.0})
    row = averaged(patients.assign(event_false_alarms_per_day=4.0), 4000).set_index("metric")
    assert (row.ci_low.sensitivity, row.ci_high.sensitivity) == pytest.approx((0.025 ** (1 / 8), 1), abs=0.01)
    assert row.ci_high.false_alarms_per_day == pytest.approx(4 + 4 * (1 - 0.025 ** (1 / 8)), abs=0.06)


def test_a_mean_over_patients_averages_their_repeats_and_skips_the_undefined():
    patients = pd.DataFrame({"fold": [0, 1, 0, 0], "subject": list("aabc"), "patient_f1": [0.2, 0.4, 0.9, np.nan]})
    assert averaged(patients, 100).loc[0, ["value", "n"]].tolist() == pytest.approx([0.6, 2])


def lead(one, other, name="balanced_accuracy", task=BINARY, **options):
    return Resampled(task, one, 8000).lead_over(Resampled(task, other, 8000), name, **options)


def test_a_lead_is_paired_by_subject():
    """Only 30 of 400 patients are decided otherwise, and 20 of them better."""
    one = decided(300, 100, 200, 200)
    other = one.assign(decision=one.decision.mask(one.index.isin(range(280, 310)), 1 - one.decision))
    found = lead(one, other, "sensitivity")
    assert found.value == pytest.approx(10 / 400)
    assert stats.binomtest(20, 30).pvalue * 0.7 < found.p_value < stats.binomtest(20, 31).pvalue * 1.2
    assert found.low < 0 < found.value < found.high < 0.06
    assert lead(other, one, "sensitivity") == pytest.approx((-found.value, -found.high, -found.low, found.p_value))


def test_a_model_does_not_differ_from_itself():
    found = lead(decided(8, 2, 8, 2), decided(8, 2, 8, 2))
    assert (found.value, found.p_value) == (0, 1)
    assert found.low == pytest.approx(-found.high)


def test_a_lead_beyond_all_resamples_has_a_normal_tail():
    found = lead(decided(200, 0, 200, 0), decided(160, 40, 200, 0))
    assert 2 * stats.norm.sf(0.2 / np.sqrt(0.16 / 200)) < found.p_value < 1e-9


def test_a_further_error_adds_its_variance_to_a_lead():
    scored = decided(400, 100, 400, 100)
    assert lead(scored, scored, further_sd=0.1).high == pytest.approx(0.196, abs=0.005)


def test_a_lead_in_an_error_is_a_lower_one():
    found = lead(predicted([1.0] * 30), predicted([3.0] * 30), "mae", Regression())
    assert found.value == 2
    assert 0 < found.low < 2 < found.high


def test_a_lead_in_what_is_undefined_is_undefined():
    assert np.isnan(lead(decided(5, 5, 0, 0), decided(5, 5, 0, 0))).all()


def test_a_cross_validated_lead_is_stretched_as_for_the_model_with_less_skill():
    poor, good = (each.assign(fold=each.index % 5) for each in (decided(200, 200, 200, 200), decided(400, 0, 400, 0)))
    fixed, folded = lead(good.drop(columns="fold"), poor.drop(columns="fold")), lead(good, poor)
    assert (folded.low, folded.high) == pytest.approx(0.5 + np.sqrt(1.8) * (np.array(fixed[1:3]) - 0.5), abs=0.002)


def test_a_p_value_is_twice_the_chance_of_the_other_sign():
    """Of 8 discordant patients, 7 favour the first. With one more against it, that is a sign test of 7 in 8."""
    one = decided(30, 10, 20, 20)
    other = one.assign(decision=one.decision.mask(one.index.isin(range(23, 31)), 1 - one.decision))
    assert lead(one, other, "sensitivity").p_value == pytest.approx(stats.binomtest(7, 8).pvalue, rel=0.12)


def test_the_same_results_get_the_same_intervals():
    found = []
    for _ in range(2):
        resampling._exponential_weights.cache_clear()
        found.append(lead(decided(8, 2, 8, 2), decided(6, 4, 8, 2), further_sd=0.1))
    assert found[0] == found[1]


@pytest.mark.parametrize("task", [BINARY, MultiClass(("a", "b", "c")), Regression()], ids=["two", "three", "number"])
@pytest.mark.parametrize("is_good", [True, False])
def test_the_stretch_of_cross_validation_stops_at_each_metrics_limits(task, is_good):
    labels = np.arange(6) % max(task.n_classes, 2)
    decisions = np.where((np.arange(6) > 0) == is_good, labels, (labels + 1) % max(task.n_classes, 2))
    certain = np.eye(3)[decisions] if task.n_classes == 3 else decisions * 1.0
    scored = task.score_table(certain).assign(subject=range(6), fold=range(6), label=labels, decision=decisions)
    found = task.measure(scored, 500).set_index("metric").dropna(subset="ci_low")
    unbounded = {"mae", "rmse"}
    assert found.ci_high.drop([*unbounded, "brier"], errors="ignore").max() <= 1
    assert found.ci_low.drop(["cohen_kappa", "correlation", "r2"], errors="ignore").min() >= 0
    assert found.ci_low.drop("r2", errors="ignore").min() >= -1
    assert found.value.between(found.ci_low, found.ci_high).all()


def test_errors_are_the_metrics_of_which_less_is_better():
    tasks = (BINARY, MultiClass(("a", "b", "c")), Regression())
    errors = [{name for name, metric in task.metrics.items() if metric.lower_is_better} for task in tasks]
    assert errors == [{"brier"}, {"brier"}, {"mae", "rmse"}]


def test_resamples_of_many_scores_rank_them_by_quantiles_and_the_value_stays_exact():
    scored = decided(50, 0, 2950, 0).assign(subject=np.arange(3000) // 25)
    scored["score"] = stats.norm.cdf(np.random.default_rng(0).normal(scored.label))
    expected = roc_auc_score(scored.label, scored.score)
    assert BINARY.measure(scored).set_index("metric").value.roc_auc == pytest.approx(expected, abs=1e-12)
    coarse = BINARY.metric_function(scored, scored.subject.to_numpy())(np.ones((1, 120)))
    assert coarse["roc_auc"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("task", [BINARY, MultiClass(("a", "b", "c")), Regression()], ids=["two", "three", "number"])
def test_each_resample_is_measured_by_itself_and_the_size_of_its_weights_is_no_matter(task):
    rng, labels = np.random.default_rng(0), np.arange(30) % max(task.n_classes, 2)
    scores = rng.dirichlet([1, 1, 1], 30) if task.n_classes == 3 else rng.random(30)
    scored = task.score_table(scores).assign(label=labels, decision=rng.permutation(labels))
    function, weights = task.metric_function(scored, np.arange(30)), rng.random((3, 30))
    together, last = function(weights / 1000), function(weights[2:])
    assert {name: together[name][2] for name in task.metrics} == pytest.approx(
        {name: last[name][0] for name in task.metrics}
    )


@pytest.mark.parametrize(("n", "is_told"), [(9, True), (10, False)])
def test_too_few_subjects_for_the_interval_of_a_number_are_told(n, is_told):
    assert Regression().measure(predicted(np.arange(n) % 2), 100).note.str.contains("too few").all() == is_told


def patient_intervals(n_resamples=2000, **columns):
    patients = pd.DataFrame({"fold": 0} | columns)
    return averaged(patients.assign(subject=patients.index), n_resamples).set_index("metric")


def test_a_mean_over_patients_has_the_interval_of_those_for_whom_it_is_defined():
    found = patient_intervals(event_sensitivity_no_veto=[0, 0, np.nan], patient_roc_auc=0.5, event_latency_s=np.nan)
    assert (found.ci_low.sensitivity_no_veto, found.ci_high.sensitivity_no_veto) == pytest.approx(
        (0, 1 - 0.025**0.5), abs=0.02
    )
    assert found.ci_high.patient_roc_auc == pytest.approx(1 - 0.5 * 0.025 ** (1 / 3), abs=0.02)
    assert found.level.tolist() == ["event", "window", "event"]
    assert found.note.tolist() == ["", "", "undefined for every patient"]


def test_false_alarms_allow_for_a_patient_with_twice_the_most():
    assert 10 < patient_intervals(event_false_alarms_per_day=[0.0, 10]).ci_high.item() < 20
    assert 0 < patient_intervals(event_false_alarms_per_day=[0.1, 0.2]).ci_low.item() < 0.1


def test_one_patient_or_no_resamples_give_no_interval():
    for found in (patient_intervals(patient_f1=[0.5]), patient_intervals(0, patient_f1=[0.5, 0.7])):
        assert np.isnan([found.ci_low.item(), found.ci_high.item()]).all()


@pytest.mark.parametrize(("roc_auc", "variance"), [(0.3, 2), (0.9, 1.36), (np.nan, 2), (None, 2)])
def test_patients_in_folds_are_stretched_by_their_roc_auc(roc_auc, variance):
    columns = {"patient_f1": np.arange(400) % 2} | ({} if roc_auc is None else {"patient_roc_auc": roc_auc})
    fixed, folded = (patient_intervals(500, **columns, fold=np.arange(400) % n).loc["patient_f1"] for n in (1, 5))
    assert ((folded.ci_high - folded.ci_low) / (fixed.ci_high - fixed.ci_low)) ** 2 == pytest.approx(variance, rel=0.05)


def test_a_lead_in_false_alarms_is_paired_like_any_other():
    patients = pd.DataFrame({"subject": range(8), "event_false_alarms_per_day": 4.0})
    task = PatientMeans(["event_false_alarms_per_day"])
    found = lead(patients, patients.assign(event_false_alarms_per_day=6.0), "event_false_alarms_per_day", task)
    share = 1 - 0.025 ** (1 / 8)  # of one more patient, who has 8 against 0, or 0 against 12
    assert (found.value, found.low, found.high) == pytest.approx((2, 2 - 10 * share, 2 + 10 * share), abs=0.15)
