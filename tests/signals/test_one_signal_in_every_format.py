"""A recording gives the same windows, labels and scores, whatever it is stored as."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import eegbench
from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.runs.cohort_loader import CohortLoader
from tests.builders import STANDARD19, metric
from tests.signals.cohorts import smooth_field
from tests.signals.writers import PAUSED_FORMATS, write_paused

RATE_HZ, PAUSE, SEIZURE = 200, (10, 30), (44, 8)
FIELD = smooth_field(seconds=26, rate=RATE_HZ)
STORED = np.array(list((FIELD | {"C3": FIELD["C4"]}).values()))  # only its mark shows that C3 is bad


def windows_of(path, *overrides, events=None):
    """The onsets, labels and samples of the windows of 4 s."""
    table = path.parent / "labels.csv"
    pd.DataFrame([{"path": path.name, "subject": "s1"} | ({"events": events} if events else {})]).to_csv(
        table, index=False
    )
    of_events = [] if events else ["dataset.annotations=seizure"]
    settings = ["+experiment=own_seizures", f"dataset.table={table}", "windows.length_s=4", *of_events, *overrides]
    cohort = CohortLoader(Settings.of(compose(settings))).usable().cohort
    windows = cohort.windows()
    samples = cohort.fetch(windows, np.arange(len(windows)))
    return windows.onset_s.tolist(), windows.label.tolist(), samples[:, [*map(cohort.shape.channels.index, STANDARD19)]]


def written(file_format, folder):
    return write_paused(file_format, folder, STORED, STANDARD19, RATE_HZ, PAUSE, "C3", SEIZURE)


@pytest.fixture(scope="module")
def of_edf(tmp_path_factory):
    return windows_of(written("EDF+D", tmp_path_factory.mktemp("edf")))[2]


def test_the_windows_hold_the_samples_on_either_side_of_the_pause(tmp_path):
    no_steps = [f"preprocessing.steps.{name}=null" for name in ("offset", "bandpass", "resample")]
    _, _, samples = windows_of(written("EDF+D", tmp_path), *no_steps)
    field = np.array(list(FIELD.values()))
    expected = np.array([field[:, start_s * RATE_HZ :][:, : 4 * RATE_HZ] for start_s in (0, 4, 10, 14, 18, 22)])
    bad = STANDARD19.index("C3")
    np.testing.assert_allclose(np.delete(samples, bad, 1), np.delete(expected, bad, 1), atol=0.01)
    assert np.corrcoef(samples[:, bad].ravel(), expected[:, bad].ravel())[0, 1] > 0.99


@pytest.mark.parametrize("file_format", PAUSED_FORMATS)
def test_a_pause_a_bad_channel_and_a_seizure_come_out_alike(tmp_path, of_edf, file_format):
    onsets_s, labels, samples = windows_of(written(file_format, tmp_path))
    resumes_s = 10 if file_format == "EEGLAB" else 40  # it keeps the place of a cut, and no clock
    assert onsets_s == [0, 4, *range(resumes_s, resumes_s + 16, 4)]
    assert labels == [0, 0, 0, 1, 1, 0]
    np.testing.assert_allclose(samples, of_edf, atol=0.01)


@pytest.mark.parametrize("suffix", [".npy", ".mat", ".csv"])
def test_so_do_arrays_that_have_nan_for_the_pause_and_the_bad_channel(tmp_path, of_edf, suffix):
    data = np.insert(STORED, [PAUSE[0] * RATE_HZ] * PAUSE[1] * RATE_HZ, np.nan, axis=1)
    data[STANDARD19.index("C3")] = np.nan
    path = tmp_path / f"a{suffix}"
    if suffix == ".csv":
        np.savetxt(path, data.T, "%.1f", delimiter=",")
    else:
        np.save(path, data.T) if suffix == ".npy" else savemat(path, {"eeg": data})
    assumed = [f"assume_rate_hz={RATE_HZ}", "assume_unit=uV", "assume_channels=standard19"]
    onsets_s, labels, samples = windows_of(path, *(f"preprocessing.{each}" for each in assumed), events="44-52")
    assert (onsets_s, labels) == ([0, 4, 40, 44, 48, 52], [0, 0, 0, 1, 1, 0])
    np.testing.assert_allclose(samples, of_edf, atol=0.01)


def test_the_dementia_cohort_scores_alike_as_arrays_in_class_folders(reference, tmp_path):
    table = reference / "dementia/labels.csv"
    for number, row in pd.read_csv(table).iterrows():
        raw = mne.io.read_raw(table.parent / row.path)
        microvolts = raw.get_data() * 1e6
        (tmp_path / row.label).mkdir(exist_ok=True)
        savemat(tmp_path / row.label / f"{row.subject}.mat", {"data": microvolts.T if number % 2 else microvolts})
    shared = ["+experiment=own_data", "model=baseline", "dataset.classes=[control,alzheimer,frontotemporal]"]
    assumed = [f"assume_rate_hz={raw.info['sfreq']}", "assume_unit=uV", f"assume_channels=[{','.join(raw.ch_names)}]"]
    of_edfs = eegbench.run(*shared, f"dataset.table={table}")
    of_arrays = eegbench.run(
        "dataset=folders", *shared, f"dataset.root={tmp_path}", *(f"preprocessing.{each}" for each in assumed)
    )
    expected, found = (
        pd.read_csv(run / "predictions.csv").set_index("subject").sort_index() for run in (of_edfs, of_arrays)
    )
    pd.testing.assert_frame_equal(found.drop(columns="recording"), expected.drop(columns="recording"), atol=1e-3)
    assert metric(of_arrays, "roc_auc") == pytest.approx(metric(of_edfs, "roc_auc"), abs=1e-3)
