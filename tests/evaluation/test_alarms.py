"""False alarms per scored time, latency, the veto alone, and the curve over thresholds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from eegbench.evaluation.results import FoldScores, decided
from eegbench.sampling.windows import Windowing
from eegbench.tasks import EventDetection
from eegbench.tasks.decisions import Evaluation, Rule
from eegbench.tasks.events.alarm_figure import too_few_hours
from eegbench.tasks.events.intervals import merged
from eegbench.tasks.events.scoring import totals
from eegbench.tasks.events.szcore import Reference

TASK = EventDetection()
WINDOW_S = 10.0
HOUR = np.arange(0, 3600, WINDOW_S)
RATES = ["sensitivity", "false_alarms_per_day", "alarm_share"]


def results_of(windows, recordings, evaluation, thresholds):
    """A run's further results, with a repeat for each threshold."""
    whole = recordings[["recording"]].assign(role="test", score=1.0)
    folds = [FoldScores(whole, windows.assign(role="test"), Rule(threshold)) for threshold in thresholds]
    tested = decided(TASK, recordings.assign(label=1), folds, evaluation, WINDOW_S)
    return TASK.further_results(tested, recordings.set_index("recording"), evaluation, WINDOW_S)


def one_recording(flagged_s, seizures=(), onsets_s=HOUR, duration_s=3600, unusual_s=(), repeats=1, **settings):
    windows = pd.DataFrame({"recording": "a", "onset_s": onsets_s, "score": np.isin(onsets_s, flagged_s) * 1.0})
    windows["label"] = Windowing(WINDOW_S).labels(onsets_s, seizures)
    windows["anomaly"] = np.isin(onsets_s, unusual_s) * 1.0
    row = {"recording": "a", "subject": "a", "test_set": "test", "events": seizures, "duration_s": duration_s}
    return results_of(windows, pd.DataFrame([row]), Evaluation(n_resamples=0, **settings), [0.5] * repeats)


def patient(*arguments, **settings):
    return one_recording(*arguments, **settings).tables["patients"].iloc[0]


def pooled(results):
    metrics = pd.concat(results.metrics)
    return metrics[metrics.fold == "pooled"]


def event_metrics(results):
    return pooled(results).query("level == 'event'").set_index("metric").value


@pytest.mark.parametrize(
    ("onsets_s", "duration_s"),
    [
        pytest.param(np.arange(0, 200, 10.0), 200, id="whole"),
        pytest.param(np.r_[0:100:10.0, 6000:6100:10.0], 6100, id="gap"),
        pytest.param(np.arange(50, 250, 10.0), 1200, id="crop"),
        pytest.param(np.arange(10, 400, 20.0), 400, id="rejected frames"),
        pytest.param(np.arange(0, 191, 2.5), 200, id="overlap"),
        pytest.param(np.r_[0:100:10.0, 500:591:5.0], 600, id="overlap and gap"),
    ],
)
def test_one_false_alarm_in_200_scored_seconds_is_432_a_day(onsets_s, duration_s):
    found = event_metrics(one_recording([50], onsets_s=onsets_s, duration_s=duration_s))
    assert found.false_alarms_per_day == pytest.approx(432)
    assert found.scored_hours == pytest.approx(200 / 3600)
    assert found.alarm_share == pytest.approx(10 / 200)


def test_the_pooled_rate_of_false_alarms_weighs_each_patient_by_their_hours():
    """One patient has 10 in two hours, in each of two repeats. Another has none in an hour."""
    patients = pd.DataFrame({"subject": list("aab"), "scored_hours": [2, 2, 1], "seizures": 1, "unscored_seizures": 0})
    found = totals(patients.assign(event_false_alarms_per_day=[120, 120, 0])).set_index("metric")
    assert found.value[["false_alarms", "pooled_false_alarms_per_day", "seizures"]].tolist() == [10, 80, 2]
    assert set(found.n) == {2}


def test_repeats_add_no_hours_and_no_seizures():
    results = one_recording([50], seizures=((1000, 1040),), repeats=3)
    assert results.tables["patients"].scored_hours.tolist() == [1, 1, 1]
    assert event_metrics(results)[["scored_hours", "seizures", "false_alarms_per_day"]].tolist() == [1, 1, 24]


def without(start_s, end_s):
    return HOUR[(start_s > HOUR) | (end_s <= HOUR)]


def test_a_seizure_in_unscored_time_is_missed_even_beside_an_alarm():
    found = patient([100, 990, 1050], seizures=((100, 140), (1010, 1040)), onsets_s=without(1000, 1050))
    assert (found.seizures, found.unscored_seizures) == (2, 1)
    assert found.event_sensitivity == found.patient_detection_ratio == 0.5
    assert found.event_precision == 0.5


def test_a_seizure_that_is_partly_scored_can_be_detected():
    found = patient([1050], seizures=((1010, 1052),), onsets_s=without(1000, 1050))
    assert (found.unscored_seizures, found.event_sensitivity, found.event_false_alarms_per_day) == (0, 1, 0)


def test_the_unscored_five_minutes_of_a_long_seizure_are_missed():
    found = patient(HOUR, seizures=((1000, 1900),), onsets_s=without(1290, 1610))
    assert found.event_sensitivity == pytest.approx(2 / 3)


@pytest.mark.parametrize(("gap_s", "n_alarms"), [(80, 1), (90, 2), (2000, 2)])
@pytest.mark.parametrize("merge_gap_s", [0, 3000])
def test_alarms_are_merged_across_a_gap_by_the_clock_and_a_gap_holds_none(gap_s, n_alarms, merge_gap_s):
    found = patient([990, 1000 + gap_s], onsets_s=without(1000, 1000 + gap_s), merge_gap_s=merge_gap_s)
    assert found.event_false_alarms_per_day == pytest.approx(n_alarms * 86_400 / (3600 - gap_s))
    assert found.event_alarm_share == pytest.approx(20 / (3600 - gap_s))


@pytest.mark.parametrize("seed", range(4))
def test_the_counts_of_an_unbroken_recording_equal_timescorings(seed):
    rng = np.random.default_rng(seed)
    for _ in range(50):
        window_s, hop_s = [(10, 10), (2, 2), (4, 1), (2.5, 2.5)][rng.integers(4)]
        duration_s = 10 * rng.integers(20, 400)
        onsets_s = np.arange(0, duration_s - window_s + 0.1, hop_s)
        starts_s = rng.uniform(0, duration_s - 2, rng.integers(6)).round(2)
        seizures = merged((at, min(at + rng.choice([2, 40, 300, 700]), duration_s)) for at in starts_s)
        flagged_s = onsets_s[rng.random(len(onsets_s)) < hop_s * rng.choice([0, 0.002, 0.01, 0.04, 1])]
        masks = np.zeros((2, duration_s), bool)
        for mask, spans in zip(masks, (seizures, zip(flagged_s, flagged_s + window_s, strict=True)), strict=True):
            for onset_s, end_s in spans:
                mask[int(onset_s) : int(end_s)] = True
        theirs = EventScoring(Annotation(masks[0], 1), Annotation(masks[1], 1))
        ours = Reference(seizures, duration_s, onsets_s, window_s).count(flagged_s)
        assert (ours.true_detections, ours.false_alarms, ours.reference_events) == (
            theirs.tp,
            theirs.fp,
            theirs.refTrue,
        )
        assert ours.false_alarms_per_day == pytest.approx(theirs.fpRate)


@pytest.mark.parametrize(
    ("flagged_s", "settings", "latency_s"),
    [
        (range(1000, 1100, 10), {}, 10),
        (range(1000, 1100, 10), {"min_duration_s": 60}, 60),
        (range(1000, 1100, 10), {"min_duration_s": 55}, 60),  # only a window's end brings news
        (range(970, 1100, 10), {"min_duration_s": 60}, 30),
        (range(900, 1100, 10), {"min_duration_s": 60}, 10),  # the alarm is on already
        ([1000, 1040], {"merge_gap_s": 40}, 10),
        ([980, 1020], {"merge_gap_s": 40}, 30),  # the seizure begins in the bridge
        ([1000, 1040], {"merge_gap_s": 40, "min_duration_s": 20}, 50),
        ([1000, 1030, 1040, 1050], {"min_duration_s": 30}, 60),  # the first flag is too short to count
    ],
)
def test_latency_runs_until_the_alarm_could_be_raised(flagged_s, settings, latency_s):
    assert patient(list(flagged_s), seizures=((1000, 1100),), **settings).event_latency_s == latency_s


def test_latency_without_the_veto_is_that_of_the_model_alone():
    found = patient(HOUR[100:110], ((1000, 1100),), unusual_s=HOUR[103:110], veto=True, min_duration_s=20)
    assert (found.event_latency_s, found.event_latency_s_no_veto) == (50, 20)


@pytest.mark.parametrize(("flagged_s", "models_f1"), [(HOUR, 1), ([], 0)])
def test_the_veto_alone_is_scored_whatever_the_model_says(flagged_s, models_f1):
    unusual_s = [1000, 1010, 1030, 2000]  # merging fills the hole, and the minimum duration drops the last
    settings = {"veto": True, "merge_gap_s": 15, "min_duration_s": 20}
    found = patient(flagged_s, ((1000, 1040),), unusual_s=unusual_s, **settings)
    assert (found.patient_f1, found.patient_f1_veto_alone, found.event_f1_veto_alone) == (models_f1, 1, 1)


def test_the_veto_alone_stands_beside_the_model():
    results = one_recording([], ((1000, 1040),), unusual_s=[1000, 2000], veto=True)
    means, totals = TASK.presentation().result_tables(pooled(results), pd.DataFrame())
    rows = means.set_index("Mean over patients")
    assert rows.loc["F1 (%)"].to_dict() == {"With the veto": "0.0", "Without": "0.0", "Veto alone": "33.3"}
    assert rows["Veto alone"]["Event F1 (%)"] == "66.7"
    assert totals.Value.tolist() == ["1.00", "1", "0", "0", "0.0"]


def test_an_older_runs_table_has_the_metrics_that_it_stored():
    metrics = pooled(one_recording([], ((1000, 1040),), veto=True))
    older = metrics[~metrics.metric.str.contains("veto_alone|alarm_share|seizures|hours|pooled|false_alarms$")]
    (means,) = TASK.presentation().result_tables(older, pd.DataFrame())
    assert list(means) == ["Mean over patients", "With the veto", "Without"]


@pytest.fixture(scope="module")
def cohort():
    """Two patients with unequal time, one of whom has a recording without a seizure."""
    rng, parts = np.random.default_rng(0), []
    seizures = [((500, 560), (2000, 2030)), (), ((700, 790),)]
    recordings = pd.DataFrame({"recording": list("xyz"), "subject": list("aab"), "events": seizures})
    for row, onsets_s in zip(recordings.itertuples(), (HOUR, without(100, 900), HOUR[:200]), strict=True):
        label = Windowing(WINDOW_S).labels(onsets_s, row.events)
        score, anomaly = rng.random((2, len(label))) ** np.where(label, 0.7, 3)
        columns = {"onset_s": onsets_s, "label": label, "score": score, "anomaly": anomaly}
        parts.append(pd.DataFrame({"recording": row.recording, **columns}))
    return pd.concat(parts), recordings.assign(test_set="test", duration_s=3600)


def test_a_point_of_the_curve_is_what_a_run_with_its_threshold_reports(cohort):
    evaluation = Evaluation(threshold=0.33, veto=True, merge_gap_s=25, min_duration_s=20, n_resamples=0)
    curve = results_of(*cohort, evaluation, [0.33]).tables["alarm_curve"].set_index("threshold")
    assert curve.index[curve.operating_point == 1].tolist() == [0.33]
    assert curve.false_alarms_per_day[[0.1, 0.33, 0.7]].nunique() == 3
    for threshold in (0.1, 0.33, 0.7):
        reported = event_metrics(results_of(*cohort, replace(evaluation, threshold=threshold), [threshold]))
        assert curve.loc[threshold, RATES].tolist() == pytest.approx(reported[RATES].tolist(), rel=1e-12)


def test_the_curve_has_steps_of_a_twentieth_and_the_highest_score_in_order():
    windows = pd.DataFrame({"recording": "a", "onset_s": [0.0, 10], "label": [1, 0], "score": [0.93, 0.21]})
    known = pd.DataFrame(
        [{"recording": "a", "subject": "a", "test_set": "far", "events": ((0, 10),), "duration_s": 20}]
    )
    curve = results_of(windows, known, Evaluation(n_resamples=0), [0.5]).tables["alarm_curve"]
    assert curve.threshold.tolist() == pytest.approx(sorted([*np.linspace(0, 1, 21), 0.21, 0.93]))
    assert curve.operating_point.tolist() == (curve.threshold == 0.5).tolist()
    assert set(curve.test_set) == {"far"}


def test_fitted_thresholds_give_an_operating_point_without_a_threshold(cohort):
    results = results_of(*cohort, Evaluation(fit_threshold=True, n_resamples=0), [0.3, 0.7])
    (own,) = results.tables["alarm_curve"].query("operating_point == 1").to_dict("records")
    assert np.isnan(own["threshold"])
    assert [own[name] for name in RATES] == pytest.approx(event_metrics(results)[RATES].tolist())


def test_the_curve_shows_an_alarm_that_is_always_on_by_its_share_of_time():
    """SzCORE cuts the hour's alarm into twelve of five minutes, of which one meets the seizure."""
    curve = one_recording([1000], ((1000, 1040),)).tables["alarm_curve"].set_index("threshold")
    assert curve.loc[0, RATES].tolist() == [1, 11 * 24, 1]
    assert curve.loc[0.5, RATES].tolist() == pytest.approx([1, 0, 10 / 3600])


def test_too_few_hours_are_pointed_out_however_often_they_are_repeated():
    day = pd.DataFrame({"recording": "a", "onset_s": np.arange(24) * 3600.0})
    assert "could be 3.0 a day" in too_few_hours(pd.concat([day] * 3), window_s=3600)
    assert too_few_hours(pd.concat([day.assign(recording=name) for name in "abc"]), window_s=3600) is None


@pytest.mark.parametrize(("flagged_s", "detects"), [(969, False), (970, True), (1099, True), (1100, False)])
def test_an_alarm_from_30_s_before_a_seizure_to_60_s_after_it_detects_it(flagged_s, detects):
    counts = Reference(((1000, 1040),), 3600, np.arange(3600.0), 1).count(np.array([flagged_s], float))
    assert (counts.sensitivity, counts.precision) == (detects, detects)


def test_the_latency_is_a_mean_over_all_of_a_patients_recordings():
    windows = pd.DataFrame({"recording": ["a", "b"], "onset_s": 0.0, "label": 1, "score": 1.0})
    known = {"subject": "s", "test_set": "test", "events": [((0, 10),), ((6, 10),)], "duration_s": 10}
    found = results_of(windows, windows[["recording"]].assign(**known), Evaluation(n_resamples=0), [0.5])
    assert event_metrics(found)[["latency_s", "seizures"]].tolist() == [7, 2]


def test_time_under_alarm_includes_a_pause_of_under_90_s():
    assert patient([0, 90, 500]).event_alarm_share == pytest.approx((100 + 10) / 3600)


@pytest.mark.parametrize(("flagged_s", "detects"), [(969.5, False), (969.996, True)])
def test_a_time_is_cut_to_its_second_unless_an_event_file_would_round_it_up(flagged_s, detects):
    counts = Reference(((1000, 1040),), 3600, np.arange(3600.0), 1).count(np.array([flagged_s]))
    assert counts.sensitivity == detects


def test_a_seizure_in_the_last_broken_second_of_a_file_can_be_detected():
    counts = Reference(((200.2, 200.5),), 200.6, np.arange(0, 200.2, 0.5), 0.5).count(np.array([200.0]))
    assert (counts.sensitivity, counts.precision) == (1, 1)
