"""tests/formats holds what each released format wrote. Those files are never written again."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eegbench
from eegbench.runs.fold_model import FoldModel
from eegbench.store.run_folder import RunFolder

ARCHIVES = sorted((Path(__file__).parents[1] / "formats").glob("*.zip"))
OWN_DATA_OF_FORMAT_1 = [f"preprocessing.steps.{name}=null" for name in ("notch", "bandpass", "outliers")]
OWN_DATA_OF_FORMAT_1 += ["trainer.batch_size=8", "trainer.lr=3e-4", "trainer.schedule=cosine", "trainer.draw=once"]
OWN_DATA_OF_FORMAT_1 += ["trainer.class_weights=null", "trainer.bag_size=64", "trainer.min_batches=0"]
OWN_DATA_OF_FORMAT_1 += ["trainer.refresh_norm=false", "trainer.last_batch=keep"]
OWN_DATA_OF_FORMAT_4 = ["preprocessing.bad_channels=marked", "preprocessing.bad_stretches=marked"]


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.stem)
def stored(request, tmp_path, monkeypatch):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path / "stored")
    monkeypatch.chdir(tmp_path / "stored")
    return Path("runs")


def as_it_was(stored):
    """Overrides that undo the corrections of the configs since these runs were made."""
    manifest = json.loads(next(stored.glob("*/manifest.json")).read_text())
    overrides = OWN_DATA_OF_FORMAT_4 if manifest["format"] <= 4 else []
    return overrides + OWN_DATA_OF_FORMAT_1 if manifest["format"] == 1 else overrides


def test_stored_runs_predict_and_are_compared(cli, stored):
    runs = [path.parent for path in stored.glob("*/report.html")]
    assert len(runs) >= 4
    for run in runs:
        expected = pd.read_csv(run / "predictions.csv").query("fold == 0")
        found = eegbench.predict(run, [f"corpus/{name}" for name in expected.recording], fold=0)
        columns = expected.filter(regex="^score|^prediction").columns
        np.testing.assert_allclose(found[columns], expected[columns], atol=1e-4)
    cli("report", stored)
    assert pd.read_csv(stored / "comparison/comparison.csv").configuration.nunique() == len(runs)


def test_a_stored_runs_command_trains_nothing_and_an_older_run_gains_a_verdict(stored, monkeypatch):
    monkeypatch.delattr(FoldModel, "fit")
    runs = [RunFolder(path.parent) for path in stored.glob("*/manifest.json")]
    runs = [run for run in runs if run.manifest["choices"]["model"] in ("shallow", "catboost")]
    assert len(runs) == 2
    for run in runs:
        again = RunFolder(eegbench.run(*run.manifest["overrides"], *as_it_was(stored), "paths.runs=runs"))
        assert again.path.samefile(run.path) == bool(run.verdicts()) == (run.manifest["format"] >= 4)
        assert again.verdicts()
        pd.testing.assert_frame_equal(again.table("predictions"), run.table("predictions"))


def test_a_run_says_which_of_its_configs_were_corrected(cli, stored):
    printed = cli("report", stored)
    is_first_format = set(OWN_DATA_OF_FORMAT_1) <= set(as_it_was(stored))
    assert printed.count("had no band-pass") == (4 if is_first_format else 0)
    assert printed.count("too few steps") == (2 if is_first_format else 0)  # the network, and the stack on it
    assert ("let bad channels" in printed) == bool(as_it_was(stored))


def test_an_older_run_reads_as_two_classes_without_names(stored):
    for run in map(RunFolder, (path.parent for path in stored.glob("*/report.html"))):
        written = json.loads((run.path / "manifest.json").read_text())
        assert run.manifest["classes"] == written.get("classes", ["negative", "positive"])


def test_a_stored_study_goes_on(cli, stored):
    (study,) = stored.glob("search-*")
    before = pd.read_csv(study / "trials.csv")
    cli(*Path("search.txt").read_text().split(), *as_it_was(stored), "search.n_trials=3", "paths.runs=runs")
    pd.testing.assert_frame_equal(pd.read_csv(study / "trials.csv")[:-1], before)


def test_a_later_format_is_refused(cli, stored):
    run = shutil.copytree(next(stored.glob("*/report.html")).parent, "later")
    Path(run, "manifest.json").write_text(json.dumps({"format": 99}))
    assert "Upgrade eegbench" in cli("report", run, status=1)
