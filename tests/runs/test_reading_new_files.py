"""`predict` on files of other kinds than the run's own, and runs from before the recipe's second revision."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import eegbench
from eegbench.runs.reopening import reopened
from eegbench.signals.recipe import Recipe
from eegbench.store.run_folder import RunFolder
from tests.builders import edf, noise
from tests.signals.writers_binary import nihon_kohden

LABELS = ["F3", "F4", "C3", "C4"]
SIGNALS = noise(LABELS, seconds=20, seed=99)
QUICK = ["+experiment=own_data", "model=baseline", "model.n_trees=3", "cv.n_folds=2", "dataset.positive=a"]


def trained(folder, labels, *overrides):
    rows = []
    for number in range(8):
        path = edf(folder / f"r{number}.edf", noise(labels, seconds=20, seed=number))
        rows.append({"path": path.name, "subject": f"s{number}", "label": "ab"[number % 2], "age": 40 + number})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return eegbench.run(*QUICK, f"dataset.table={folder / 'labels.csv'}", f"paths.runs={folder / 'runs'}", *overrides)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("electrodes"), LABELS)


@pytest.fixture(scope="module")
def score(run, tmp_path_factory):
    return eegbench.predict(run, edf(tmp_path_factory.mktemp("plain") / "a.edf", SIGNALS)).score.item()


def test_an_array_is_asked_about_in_the_options_of_predict(cli, run, tmp_path):
    np.save(tmp_path / "a.npy", list(SIGNALS.values()))
    printed = cli("predict", run, tmp_path / "a.npy", status=1)
    assert "--assume-rate-hz" in printed
    assert "preprocessing." not in printed


def test_an_array_scores_as_its_edf(cli, run, score, tmp_path):
    np.save(tmp_path / "a.npy", list(SIGNALS.values()))
    options = ["--assume-rate-hz", 100, "--assume-unit", "uV", "--assume-channels", ",".join(LABELS)]
    cli("predict", run, tmp_path / "a.npy", *options, "--csv", tmp_path / "scores.csv")
    assert pd.read_csv(tmp_path / "scores.csv").score.item() == pytest.approx(score, abs=1e-4)


def test_numbered_channels_in_a_wrong_unit_score_as_the_right_ones(run, score, tmp_path):
    path = edf(tmp_path / "a.edf", {f"ch{number}": row for number, row in enumerate(SIGNALS.values())}, unit="mV")
    found = eegbench.predict(run, path, rename={f"ch{number}": name for number, name in enumerate(LABELS)}, unit="uV")
    assert found.score.item() == pytest.approx(score, abs=1e-4)


def test_a_bad_channel_is_named_beside_the_score(run, tmp_path):
    path = edf(tmp_path / "a.edf", SIGNALS | {"C3": np.zeros(2000)})
    assert "interpolated and kept out of the reference: C3 (flat)" in eegbench.predict(run, path).warnings.item()


def test_another_reference_is_named_unless_the_recipe_removes_it(run, tmp_path):
    path = edf(tmp_path / "a.edf", {f"{name}-Cz": row for name, row in SIGNALS.items()})
    assert "reference" not in eegbench.predict(run, path).warnings.item()
    unreferenced = trained(tmp_path, [f"{name}-LE" for name in LABELS], "preprocessing.steps.reference=null")
    assert "another reference (Cz) than the training data (LE)" in eegbench.predict(unreferenced, path).warnings.item()


def test_a_folder_is_scored_by_content_and_its_other_files_are_counted(cli, run, tmp_path):
    edf(tmp_path / "new/a.edf", SIGNALS)
    edf(tmp_path / "new/B.EEG", SIGNALS)
    (tmp_path / "new/notes.docx").write_text("none")
    (tmp_path / "new/c.TRC").write_bytes(bytes(1024))
    printed = cli("predict", run, tmp_path / "new", "--csv", tmp_path / "scores.csv", status=1)
    assert len(pd.read_csv(tmp_path / "scores.csv")) == 2
    assert "(1):\n  notes.docx" in printed
    assert "c.TRC: is a Micromed file" in printed


def test_a_nihon_kohden_file_in_a_folder_is_scored(run, tmp_path):
    (tmp_path / "new").mkdir()
    nihon_kohden(tmp_path / "new/DA0012.EEG", [(0, np.array(list(SIGNALS.values())))], LABELS, 100)
    assert eegbench.predict(run, tmp_path / "new").path.tolist() == [str(tmp_path / "new/DA0012.EEG")]


def as_format_4(run):
    """Without what format 5 has added."""
    manifest, settings = json.loads((run / "manifest.json").read_text()), RunFolder(run).settings
    del manifest["revisions"]["preprocessing"]
    (run / "manifest.json").write_text(json.dumps(manifest | {"format": 4}))
    settings["preprocessing"] = {name: settings["preprocessing"][name] for name in ("channels", "steps", "assume_unit")}
    (run / "config.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    (run / "account.csv").unlink()
    return run


def test_an_older_run_on_pairs_keeps_its_average_and_says_so(tmp_path, monkeypatch, capsys):
    with monkeypatch.context() as as_it_was:
        as_it_was.setattr(Recipe, "skips_average", False)
        as_it_was.setattr("eegbench.signals.recipe._refuse_mixed_references", lambda *_: None)
        old = as_format_4(trained(tmp_path, ["Fpz-Cz", "Pz-Oz", "F3-C3"], f"paths.cache={tmp_path / 'cache'}"))
    expected = pd.read_csv(old / "predictions.csv").query("fold == 0")
    found = eegbench.predict(old, [tmp_path / name for name in expected.recording], fold=0)
    np.testing.assert_allclose(found.score, expected.score, atol=1e-4)
    assert "bipolar pairs were given an average reference" in capsys.readouterr().err


def test_an_older_run_reopens_although_more_of_its_table_is_now_read(run, tmp_path):
    old = RunFolder(as_format_4(shutil.copytree(run, tmp_path / "old")))
    corpus = run.parents[1]
    pd.read_csv(corpus / "labels.csv").assign(hospital="north").to_csv(tmp_path / "labels.csv", index=False)
    data, _ = reopened(old, [f"dataset.table={tmp_path / 'labels.csv'}", f"dataset.root={corpus}"])
    assert set(data.cohort.table.site) == {"north"}
