"""`model=baseline` and `+experiment=own_seizures`, as a user runs them."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy

from eegbench.learners import baseline
from tests.builders import edf, metric, noise, relabelled, run_folders

SMALL = ["model=baseline", "model.n_trees=30", "cv.n_folds=2", "evaluation.n_resamples=0"]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Sixteen subjects, of whom the patients have a 5 Hz rhythm at O1 only."""
    folder, rows = tmp_path_factory.mktemp("planted"), []
    for number in range(16):
        signals = noise(("F3", "F4", "O1", "O2"), 20, seed=number)
        signals["O1"] += number % 2 * 30 * np.sin(2 * np.pi * 5 * np.arange(2000) / 100)
        edf(folder / f"{number}.edf", signals)
        rows.append({"path": f"{number}.edf", "subject": number, "label": ("control", "patient")[number % 2]})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def labelled(planted):
    return ["+experiment=own_data", f"dataset.table={planted / 'labels.csv'}", "dataset.positive=patient", *SMALL]


@pytest.fixture(scope="module")
def seizures(tmp_path_factory):
    """Six patients of very different amplitude, on two bipolar channels, each with a seizure at another time."""
    folder, rows = tmp_path_factory.mktemp("seizures"), []
    for number in range(6):
        scale, onset_s = 5 * 1.6**number, 12 * number
        signals = noise(("C3-P3", "C4-P4"), 100, seed=number, scale=scale)
        rhythm = 4 * scale * np.sin(2 * np.pi * (3 + number / 2) * np.arange(2400) / 100)
        signals[("C3-P3", "C4-P4")[number % 2]][100 * onset_s : 100 * onset_s + 2400] += rhythm
        edf(folder / f"{number}.edf", signals)
        rows.append({"path": f"{number}.edf", "subject": number, "events": f"{onset_s}-{onset_s + 24}"})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return folder


def with_events(seizures):
    return ["+experiment=own_seizures", f"dataset.table={seizures / 'labels.csv'}", *SMALL]


@pytest.mark.usefixtures("without_umap")
def test_a_planted_rhythm_is_found_explained_and_predicted_without_extras(cli, runs, labelled, planted, monkeypatch):
    for module in [*sys.modules, "skops", "pyriemann", "numba", "pywt"]:
        if module.partition(".")[0] in ("skops", "pyriemann", "numba", "pywt"):
            monkeypatch.setitem(sys.modules, module, None)
    cli(*labelled, "preprocessing.steps.reference=null")
    (run,) = run_folders(runs)
    assert metric(run, "balanced_accuracy") == 1
    cli("explain", run)
    maps = pd.read_csv(run / "explain" / "scalp_maps.csv").query("map == 'feature importance'")
    assert maps.query("band == 'theta'").set_index("channel").value.idxmax() == "O1"
    cli("predict", run, planted / "0.edf", planted / "1.edf", "--csv", runs / "new.csv", "--html", runs / "new.html")
    assert pd.read_csv(runs / "new.csv").decision.tolist() == [0, 1]


def test_a_run_does_not_import_torch(labelled):
    script = "import sys; from eegbench.cli.main import main; sys.exit(main(sys.argv[1:]) or 'torch' in sys.modules)"
    finished = subprocess.run([sys.executable, "-c", script, *labelled], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_age_is_used_when_asked_for(cli, runs, labelled, planted, tmp_path):
    """The new labels have nothing to do with the rhythm."""
    old = np.arange(16) // 2 % 2
    by_age = relabelled(
        planted, tmp_path, lambda table: table.assign(label=np.where(old, "patient", "control"), age=30 + 40 * old)
    )
    cli(*labelled, *by_age, "model.demographics=[age]")
    assert metric(run_folders(runs)[0], "roc_auc") > 0.9


def test_every_feature_is_exported_by_name(cli, labelled, tmp_path):
    cli("prepare", *labelled, "--features", tmp_path / "features.csv")
    table = pd.read_csv(tmp_path / "features.csv")
    power = table.groupby("label")["spectrum/log_power/4-6Hz/O1"]
    assert power.min()[1] > power.max()[0]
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


def test_seizures_are_found_and_a_recording_scores_the_same_alone(cli, runs, seizures, monkeypatch):
    monkeypatch.setattr(baseline, "_WINDOWS_AT_ONCE", 60)
    cli(*with_events(seizures))
    (run,) = run_folders(runs)
    assert metric(run, "balanced_accuracy", "window") > 0.9
    cli("predict", run, seizures, "--csv", runs / "all.csv")
    cli("predict", run, seizures / "2.edf", "--csv", runs / "one.csv", "--html", runs / "one.html")
    together, alone = pd.read_csv(runs / "all.csv").iloc[2], pd.read_csv(runs / "one.csv").iloc[0]
    assert alone.score == pytest.approx(together.score)
    assert alone.events == together.events == "24-48"


def test_events_too_short_for_any_window_are_refused(cli, seizures, tmp_path):
    brief = relabelled(seizures, tmp_path, lambda table: table.assign(events="10-11"))
    assert "windows.length_s" in cli(*with_events(seizures), *brief, status=1)


@pytest.mark.parametrize("corpus", [[], ["dataset=chbmit"]], ids=["a table", "a named corpus"])
def test_the_smoke_corpus_of_own_seizures_has_events(cli, runs, corpus):
    cli("+experiment=own_seizures", *corpus, "debug=smoke")
    assert metric(run_folders(runs)[0], "roc_auc", "window") > 0.8
