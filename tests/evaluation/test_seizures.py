import numpy as np
import pandas as pd
import pytest
from pyod.models.ecod import ECOD

from eegbench.evaluation import ecod
from eegbench.evaluation.decisions import Evaluation, Rule, decide
from eegbench.evaluation.seizures import averaged, per_patient
from tests.builders import edf, intake, noise


@pytest.mark.parametrize("scale", [20, 0.2])  # the second is full of ties
def test_ecod_equals_pyods_in_chunks(tmp_path, monkeypatch, scale):
    monkeypatch.setattr(ecod, "_CHUNK", 1000)
    cohort = intake([edf(tmp_path / "a.edf", noise(seconds=122, scale=scale))], tmp_path).cohort
    windows = cohort.windows()
    flat = cohort.fetch(windows, np.arange(61)).reshape(61, -1).astype(float)
    np.testing.assert_allclose(
        ecod.anomaly(cohort.signals[0], windows.start, 200), ECOD().fit(flat).decision_scores_ / 400
    )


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
    found = decide(settings, Rule(0.5), pd.DataFrame({"recording": ["a"], "score": [1.0]}), windows, 10)[1]
    assert "".join(map(str, found.decision)) == expected


def test_patients_are_scored_and_then_averaged():
    windows = pd.DataFrame(
        {
            "test_set": "test",
            "fold": 0,
            "recording": np.repeat(["a", "b"], 360),
            "onset_s": np.tile(np.arange(360) * 10.0, 2),
        }
    )
    windows = windows.assign(subject=windows.recording, label=windows.onset_s.between(1000, 1030).astype(int))
    windows["score"] = windows["decision"] = (
        (windows.recording == "a") & windows.onset_s.isin([1010, 1020, 3000])
    ).astype(int)
    recordings = pd.DataFrame({"events": [((1000, 1040),)] * 2, "duration_s": 3600}, ["a", "b"])
    found = averaged(per_patient(windows, recordings, 10), 0).set_index("metric").value
    expected = {
        "patient_precision": (2 / 3 + 0) / 2,
        "patient_recall": 0.25,
        "patient_detection_ratio": 0.5,
        "latency_s": 20,
    }
    expected |= {"sensitivity": 0.5, "f1": (2 / 3 + 0) / 2, "false_alarms_per_day": 24 / 2}
    assert found[list(expected)].to_dict() == pytest.approx(expected)
