"""`model=baseline` and `+experiment=own_seizures`, as a user runs them."""

import subprocess
import sys
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy

from eegbench.learners import baseline
from tests.builders import edf, metric, noise, output_of, relabelled, run_folders

SMALL = ["model=baseline", "model.n_trees=30", "cv.n_folds=2", "evaluation.n_resamples=0"]
EXTRAS = ("skops", "pyriemann", "numba", "pywt", "umap")
RATE_HZ = 100


def rhythm(hz, seconds):
    return np.sin(2 * np.pi * hz * np.arange(seconds * RATE_HZ) / RATE_HZ)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Sixteen subjects, of whom the patients have a 5 Hz rhythm at O1 only."""
    folder = tmp_path_factory.mktemp("planted")
    rows = []
    for number in range(16):
        label = "patient" if number % 2 else "control"
        signals = noise(("F3", "F4", "O1", "O2"), seconds=20, seed=number)
        if label == "patient":
            signals["O1"] += 30 * rhythm(hz=5, seconds=20)
        edf(folder / f"{number}.edf", signals)
        rows.append({"path": f"{number}.edf", "subject": number, "label": label})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def labelled(planted):
    return ["+experiment=own_data", f"dataset.table={planted / 'labels.csv'}", "dataset.positive=patient", *SMALL]


@pytest.fixture(scope="module")
def seizures(tmp_path_factory):
    """Six patients of very different amplitude, on two bipolar channels, each with a seizure at another time."""
    folder = tmp_path_factory.mktemp("seizures")
    channels = ("C3-P3", "C4-P4")
    seizure_s = 24
    rows = []
    for number in range(6):
        scale = 5 * 1.6**number
        onset_s = 12 * number
        end_s = onset_s + seizure_s
        focus = channels[number % 2]
        signals = noise(channels, seconds=100, seed=number, scale=scale)
        signals[focus][onset_s * RATE_HZ : end_s * RATE_HZ] += 4 * scale * rhythm(hz=3 + number / 2, seconds=seizure_s)
        edf(folder / f"{number}.edf", signals)
        rows.append({"path": f"{number}.edf", "subject": number, "events": f"{onset_s}-{end_s}"})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return folder


def with_events(seizures):
    return ["+experiment=own_seizures", f"dataset.table={seizures / 'labels.csv'}", *SMALL]


@contextmanager
def without_extras():
    """Make importing any of `EXTRAS` fail, even where another test has imported it."""
    with pytest.MonkeyPatch.context() as patch:
        for module in [*sys.modules, *EXTRAS]:
            if module.partition(".")[0] in EXTRAS:
                patch.setitem(sys.modules, module, None)
        yield


@pytest.fixture(scope="module")
def run_without_extras(labelled, tmp_path_factory):
    runs = tmp_path_factory.mktemp("runs")
    with without_extras():
        output_of(*labelled, "preprocessing.steps.reference=null", f"paths.runs={runs}")
    (run,) = run_folders(runs)
    return run


def test_a_planted_rhythm_is_found_without_extras(run_without_extras):
    assert metric(run_without_extras, "balanced_accuracy") == 1


def test_a_planted_rhythm_is_explained_without_extras(cli, run_without_extras):
    with without_extras():
        cli("explain", run_without_extras)
    maps = pd.read_csv(run_without_extras / "explain/scalp_maps.csv").query("map == 'feature importance'")
    assert maps.query("band == 'theta'").set_index("channel").value.idxmax() == "O1"


def test_a_planted_rhythm_is_predicted_without_extras(cli, run_without_extras, planted, tmp_path):
    outputs = ["--csv", tmp_path / "new.csv", "--html", tmp_path / "new.html"]
    with without_extras():
        cli("predict", run_without_extras, planted / "0.edf", planted / "1.edf", *outputs)
    assert pd.read_csv(tmp_path / "new.csv").decision.tolist() == [0, 1]


RUN_AND_CHECK_IMPORTS = """
import sys
from eegbench.cli.main import main

assert main(sys.argv[1:]) == 0
assert "torch" not in sys.modules
"""


def test_a_run_does_not_import_torch(labelled):
    finished = subprocess.run([sys.executable, "-c", RUN_AND_CHECK_IMPORTS, *labelled], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_age_is_used_when_asked_for(cli, runs, labelled, planted, tmp_path):
    """The new labels have nothing to do with the rhythm."""

    def by_age(table):
        return table.assign(label=["control", "control", "patient", "patient"] * 4, age=[30, 30, 70, 70] * 4)

    cli(*labelled, *relabelled(planted, tmp_path, by_age), "model.demographics=[age]")
    assert metric(run_folders(runs)[0], "roc_auc") > 0.9


def test_every_feature_is_exported_by_name(cli, labelled, tmp_path):
    cli("prepare", *labelled, "--features", tmp_path / "features.csv")
    table = pd.read_csv(tmp_path / "features.csv")
    power = table["spectrum/log_power/4-6Hz/O1"]
    assert power[table.label == 1].min() > power[table.label == 0].max()
    assert {"covariance/tangent/4-6Hz/O1", "coherence/magnitude/4-6Hz/F3+O1"} < set(table)


@pytest.mark.parametrize("setting", ["evaluation.level=window", "evaluation.vote=true"])
def test_window_scores_of_labelled_recordings_are_refused(cli, labelled, setting):
    assert "needs window scores" in cli(*labelled, setting, status=1)


def test_an_incomplete_model_file_is_refused(cli, runs, labelled, planted):
    cli(*labelled)
    (run,) = run_folders(runs)
    for path in run.rglob("*.safetensors"):
        arrays = safetensors.numpy.load_file(path)
        safetensors.numpy.save_file({name: array for name, array in arrays.items() if "roots" not in name}, path)
    assert "cannot be loaded: it lacks" in cli("predict", run, planted / "0.edf", status=1)


def in_small_chunks():
    """Take fewer windows at a time than the corpus has."""
    return mock.patch.object(baseline, "_WINDOWS_AT_ONCE", 60)


@pytest.fixture(scope="module")
def seizure_run(seizures, tmp_path_factory):
    runs = tmp_path_factory.mktemp("runs")
    with in_small_chunks():
        output_of(*with_events(seizures), f"paths.runs={runs}")
    (run,) = run_folders(runs)
    return run


def test_seizures_are_found(seizure_run):
    assert metric(seizure_run, "balanced_accuracy", "window") > 0.9


def test_a_recording_scores_the_same_alone_and_among_others(cli, seizure_run, seizures, tmp_path):
    with in_small_chunks():
        cli("predict", seizure_run, seizures, "--csv", tmp_path / "all.csv")
        cli("predict", seizure_run, seizures / "2.edf", "--csv", tmp_path / "one.csv", "--html", tmp_path / "one.html")
    together = pd.read_csv(tmp_path / "all.csv").iloc[2]
    alone = pd.read_csv(tmp_path / "one.csv").iloc[0]
    assert alone.score == pytest.approx(together.score)
    assert alone.events == together.events == "24-48"


def test_events_too_short_for_any_window_are_refused(cli, seizures, tmp_path):
    brief = relabelled(seizures, tmp_path, lambda table: table.assign(events="10-11"))
    assert "windows.length_s" in cli(*with_events(seizures), *brief, status=1)


@pytest.mark.parametrize("corpus", [[], ["dataset=chbmit"]], ids=["a table", "a named corpus"])
def test_the_smoke_corpus_of_own_seizures_has_events(cli, runs, corpus):
    cli("+experiment=own_seizures", *corpus, "debug=smoke")
    assert metric(run_folders(runs)[0], "roc_auc", "window") > 0.8
