"""From window scores to detected seizures, and their metrics by patient and by event."""

import numpy as np
import pandas as pd
import pytest
from pyod.models.ecod import ECOD

from eegbench.evaluation import ecod
from eegbench.identity.parts import corrections_for
from eegbench.sampling.windows import Windowing
from eegbench.tasks import EventDetection
from eegbench.tasks.decisions import Evaluation, Rule, Scored
from eegbench.tasks.events.patient_means import averaged
from eegbench.tasks.events.post_processing import with_final_decisions
from eegbench.tasks.events.scoring import TOTALS, per_patient
from tests.builders import edf, intake, noise


@pytest.mark.parametrize("scale", [20, 0.2])  # the second is full of ties
def test_ecod_equals_pyods_in_chunks(tmp_path, monkeypatch, scale):
    monkeypatch.setattr(ecod, "_CHUNK", 1000)
    cohort = intake([edf(tmp_path / "a.edf", noise(seconds=122, scale=scale))], tmp_path).cohort
    windows = cohort.windows()
    batch = cohort.fetch(windows, np.arange(len(windows))).astype(float)
    assert batch.shape == (61, 2, 200)
    n_windows, n_channels, n_times = batch.shape
    expected = ECOD().fit(batch.reshape(n_windows, -1)).decision_scores_ / (n_channels * n_times)
    np.testing.assert_allclose(ecod.anomaly(cohort.signals[0], windows.start, n_times), expected)


@pytest.mark.filterwarnings("ignore:Precision loss")
def test_ecod_equals_pyods_on_columns_without_skew():
    columns = np.array([[0, 1, 2, 3, 4, 5.0], [9, 2, 2, 7, 7, 0], [0, 1, 2, 2, 8, 9], [0, 5, 1, 1, 1, 2]])
    columns = np.vstack([columns, np.full(6, 3.0), [0, 0, 0, 4, 4, 4], [0, 0, 1, 3, 4, 4]])
    np.testing.assert_allclose(ecod.tail_sums(columns), ECOD().fit(columns.T).decision_scores_)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (Evaluation(), "10110001"),
        (Evaluation(veto=True), "00110001"),
        (Evaluation(merge_gap_s=15), "11110001"),
        (Evaluation(min_duration_s=20), "00110000"),
    ],
)
def test_the_veto_merging_and_the_minimum_duration(settings, expected):
    windows = pd.DataFrame(
        {
            "recording": "a",
            "onset_s": np.arange(8) * 10.0,
            "score": [1, 0, 1, 1, 0, 0, 0, 1],
            "anomaly": [1, 9, 9, 9, 1, 1, 1, 9],
        }
    )
    task = EventDetection()
    recordings = pd.DataFrame({"recording": ["a"], "score": [1.0]})
    decided = task.decide(Scored(recordings, windows), settings, Rule(threshold=0.5))
    found = task.post_process(decided, settings, window_s=10).windows
    assert "".join(map(str, found.decision)) == expected


def test_patients_are_scored_and_then_averaged():
    """Each of two patients has an hour with a seizure. In the first it is half flagged, with one false alarm."""
    windows = pd.DataFrame(
        {
            "test_set": "test",
            "fold": 0,
            "recording": np.repeat(["a", "b"], 360),
            "onset_s": np.tile(np.arange(360) * 10.0, 2),
        }
    )
    windows = windows.assign(subject=windows.recording, label=windows.onset_s.between(1000, 1030).astype(int))
    flagged = (windows.recording == "a") & windows.onset_s.isin([1010, 1020, 3000])
    windows = windows.assign(score=flagged.astype(int), decision=flagged.astype(int), alarm_s=windows.onset_s + 10)
    recordings = pd.DataFrame({"events": [((1000, 1040),)] * 2, "duration_s": 3600}, ["a", "b"])
    patients = per_patient(windows, recordings, window_s=10).drop(columns=list(TOTALS))
    found = averaged(patients, n_resamples=0).set_index("metric").value
    expected = {
        "patient_precision": (2 / 3 + 0) / 2,
        "patient_recall": 0.25,
        "patient_specificity": 1 - 0.5 / 356,
        "patient_false_positive_rate": 0.5 / 356,
        "patient_f1": (4 / 7 + 0) / 2,
        "patient_roc_auc": ((0.5 + 355 / 356) / 2 + 0.5) / 2,
        "precision": 0.5,
        "patient_detection_ratio": 0.5,
        "latency_s": 20,
        "sensitivity": 0.5,
        "f1": (2 / 3 + 0) / 2,
        "false_alarms_per_day": 24 / 2,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def one_patient(events, flagged_s, window_s=10.0):
    """The metrics of an hour in which the windows that start at `flagged_s` are flagged."""
    onsets_s = np.arange(0, 3600, window_s)
    flagged = np.isclose(onsets_s[:, None], flagged_s).any(1).astype(int)
    windows = pd.DataFrame({"test_set": "test", "fold": 0, "subject": "a", "recording": "a", "onset_s": onsets_s})
    windows = windows.assign(label=Windowing(window_s).labels(onsets_s, events), score=flagged, decision=flagged)
    recordings = pd.DataFrame({"events": [events], "duration_s": 3600}, index=["a"])
    return per_patient(with_final_decisions(windows, Evaluation(), window_s), recordings, window_s).iloc[0]


@pytest.mark.parametrize(
    ("seizure", "flagged_s", "latency_s"),
    [
        ((100, 150), 110, 20),  # the example of Hassan et al., section 7.6
        ((103, 107), 100, 7),  # shorter than half a window
        ((106, 114), 110, 14),  # under half of each of two windows
        ((108, 150), 100, 2),  # only its first seconds are flagged
        ((100, 152), 150, 60),  # only its last
        ((103.2, 103.8), 100, 6.8),  # inside one second
    ],
)
def test_any_flagged_window_that_overlaps_a_seizure_detects_it(seizure, flagged_s, latency_s):
    found = one_patient((seizure,), [flagged_s])
    assert found.patient_detection_ratio == 1
    assert found.event_sensitivity == 1
    assert found.event_false_alarms_per_day == 0
    assert found.event_latency_s == pytest.approx(latency_s)


@pytest.mark.parametrize(
    ("seizure", "flagged_s", "window_s"),
    [((100, 150), [90, 150], 10), ((0.3, 5), [0.2], 0.1)],  # 0.2 + 0.1 > 0.3 in floating point
)
def test_a_window_that_only_borders_a_seizure_does_not_detect_it(seizure, flagged_s, window_s):
    found = one_patient((seizure,), flagged_s, window_s)
    assert found.patient_detection_ratio == 0
    assert np.isnan(found.event_latency_s)


def test_an_alarm_that_is_always_on_is_scored_beside_the_model():
    """SzCORE cuts the hour's alarm into twelve of five minutes. One meets the seizure, and eleven are false."""
    assert one_patient(((1000, 1040),), [2000]).event_always_on_f1 == pytest.approx(2 / (2 + 11))


def test_a_run_on_short_clips_says_that_its_event_scores_mean_little(cli, tmp_path):
    for number in range(4):
        edf(tmp_path / f"{number}.edf", noise(seconds=120, seed=number))
    clips = pd.DataFrame({"path": [f"{n}.edf" for n in range(4)], "subject": list("abcd"), "events": "40-80"})
    clips.to_csv(tmp_path / "clips.csv", index=False)
    table = f"dataset.table={tmp_path / 'clips.csv'}"
    printed = cli("+experiment=own_seizures", table, "cv.n_folds=2", "model.n_trees=5")
    assert "An alarm that is always on has an event F1 of 100 % here" in printed
    (report,) = tmp_path.glob("runs/*/report.html")
    assert "Only 0.13 hours were scored" in report.read_text()
    assert "picked from this curve flatters the result" in report.read_text()
    assert pd.read_csv(report.with_name("alarm_curve.csv")).query("operating_point == 1").threshold.item() == 0.5


def test_a_missed_seizure_inside_one_second_counts_as_missed():
    found = one_patient(((100, 150), (2000.2, 2000.8)), [100])
    assert found.patient_detection_ratio == 0.5
    assert found.event_sensitivity == 0.5


def test_a_false_alarm_inside_one_second_is_counted():
    assert one_patient(((100, 150),), [2000], window_s=0.5).event_false_alarms_per_day == 24


@pytest.mark.parametrize(("has_events", "revisions"), [(True, [2, 3]), (False, [3])])
def test_the_correction_of_event_scores_concerns_only_events(has_events, revisions):
    assert [each.revision for each in corrections_for(Evaluation, {}, has_events=has_events)] == revisions
