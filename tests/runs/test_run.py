import json
import resource
import shutil
import signal

import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import load_file

import eegbench
from eegbench.learners.network import NetworkLearner
from eegbench.simulation.layouts import simulate
from tests.builders import command, edf, metric, noise, relabelled, run_folders


def forbid_training(monkeypatch):
    monkeypatch.setattr(NetworkLearner, "fit", lambda *_: pytest.fail("trained again"))


def test_the_run_folder_has_the_documented_tables(cli, tiny, runs):
    printed = cli(*tiny)
    (run,) = runs.iterdir()
    assert "SIMULATED" in printed
    assert f"Report: {run / 'report.html'}" in printed
    predictions, splits, metrics = (pd.read_csv(run / f"{name}.csv") for name in ("predictions", "splits", "metrics"))
    assert list(predictions) == ["fold", "test_set", "recording", "subject", "label", "score", "decision"]
    assert list(splits) == ["fold", "recording", "subject", "role"]
    assert list(metrics)[:6] == ["test_set", "level", "fold", "metric", "value", "n"]
    assert sorted(predictions.recording) == [f"S{n:03d}.edf" for n in range(1, 17)]
    assert metric(run, "accuracy") == ((predictions.score >= 0.5) == predictions.label).mean()
    windows = pd.concat(map(pd.read_csv, run.glob("folds/*/windows.csv")))
    mean_logit = np.log(windows.score / (1 - windows.score)).groupby(windows.recording).mean()
    np.testing.assert_allclose(predictions.score, 1 / (1 + np.exp(-mean_logit[predictions.recording])))
    assert json.loads((run / "manifest.json").read_text())["simulated"] is True


def test_a_run_is_repeatable_and_named_by_what_affects_it(tiny, corpus, tmp_path, monkeypatch):
    settings = [*tiny, "augmentation=masking"]
    first, again = eegbench.run(*settings), eegbench.run(*settings, f"paths.runs={tmp_path / 'other'}")
    assert (first / "predictions.csv").read_bytes() == (again / "predictions.csv").read_bytes()
    assert (
        len({first, *(eegbench.run(*settings, change) for change in ("seed=1", "cv.seed=1", "trainer.lr=0.01"))}) == 4
    )
    forbid_training(monkeypatch)
    shutil.copytree(corpus, tmp_path / "moved (2), ü")
    assert (
        eegbench.run(*settings, "trainer=cpu", "cv.fold=1", f"dataset.table={tmp_path}/moved (2), ü/labels.csv")
        == first
    )
    lenient = eegbench.run(*settings, "evaluation.threshold=0")
    assert (lenient != first, metric(lenient, "sensitivity"), metric(lenient, "roc_auc")) == (
        True,
        1,
        metric(first, "roc_auc"),
    )


def test_changing_test_labels_changes_no_model_and_no_threshold(tiny, corpus, tmp_path):
    def flipped(table):
        return table.assign(
            label=table.label.mask(table.split == "test", table.label.map({"patient": "control", "control": "patient"}))
        )

    settings = [each for each in tiny if "n_folds" not in each]
    settings += ["cv=predefined", "cv.validation_share=0.3", "trainer.keep=loss", "evaluation=transformeeg"]
    one = eegbench.run(*settings)
    other = eegbench.run(*settings, *relabelled(corpus, tmp_path, flipped), f"paths.runs={tmp_path / 'other'}")
    np.testing.assert_equal(*(load_file(run / "folds/0/model/weights.safetensors") for run in (one, other)))
    assert (one / "folds/0/fold.json").read_text() == (other / "folds/0/fold.json").read_text()
    assert metric(one, "roc_auc") == pytest.approx(1 - metric(other, "roc_auc"))


def test_random_labels_on_subjects_with_signatures_score_at_chance(tmp_path):
    """Each subject has two recordings, which a split by recording would exploit."""
    simulate("ds004148", tmp_path / "corpus", 40, 24)
    files = sorted((tmp_path / "corpus").rglob("*.vhdr"))
    pd.DataFrame({"path": files, "subject": [f.name[:6] for f in files], "label": np.arange(80) // 2 % 2}).to_csv(
        tmp_path / "t.csv"
    )
    settings = [
        "+experiment=own_data",
        f"dataset.table={tmp_path / 't.csv'}",
        "model=riemann",
        "cv=rotating",
        "shuffle_labels=true",
    ]
    assert metric(eegbench.run(*settings), "roc_auc") == pytest.approx(0.5, abs=2.5 * np.sqrt(41 / (12 * 20 * 20)))
    leaky = eegbench.run(*settings, "cv.allow_subject_overlap=true", "model.calibrate=false")
    assert metric(leaky, "roc_auc") > 0.8
    assert "subjects are on both sides of a split" in (leaky / "report.html").read_text()


def test_where_only_site_differs_the_run_says_so(cli, tmp_path, runs):
    rows = []
    for number in range(24):
        site = number % 2
        edf(
            tmp_path / f"{number}.edf",
            noise(["C3", "Cz", "C4"], 24, seed=number, scale=10 + 20 * site),
            patient="1 F X Jane_Roe Age:87",
        )
        rows.append((f"{number}.edf", f"=cmd|{number}", site, f"<script>{site}$\\x$"))
    pd.DataFrame(rows, columns=["path", "subject", "label", "site"]).to_csv(tmp_path / "t.csv")
    printed = cli("+experiment=own_data", f"dataset.table={tmp_path / 't.csv'}", "model=riemann")
    (run,) = run_folders(runs)
    page, sentence = (run / "report.html").read_text(), "(100.0%) does not clearly beat site alone (100.0%)."
    assert sentence in printed
    assert sentence in page
    assert "<script>" not in page
    assert "&lt;script&gt;0" in page
    assert pd.read_csv(run / "predictions.csv").subject.str.startswith("'=").all()
    assert not any(b"Jane_Roe" in file.read_bytes() for file in run.rglob("*") if file.is_file())


def test_bad_files_stop_a_run_unless_they_are_skipped_and_counted(cli, own, corpus, tmp_path, runs):
    broken = relabelled(
        corpus, tmp_path, lambda table: table.replace({"S001.edf": "gone.edf", "S002.edf": "labels.csv"})
    )
    for verb in ([], ["inspect"]):
        printed = cli(*verb, *own, *broken, "model=riemann", status=1)
        assert "gone.edf: does not exist" in printed
        assert "labels.csv: cannot be read" in printed
    assert not runs.exists()
    cli(*own, *broken, "model=riemann", "skip_bad_files=true")
    assert "2 recordings with problems were skipped" in (run_folders(runs)[0] / "report.html").read_text()


def test_a_full_disk_or_an_unwritable_folder_harms_nothing(cli, tiny, runs, tmp_path):
    def small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    earlier = eegbench.run(*tiny)
    before = {file: file.read_bytes() for file in earlier.rglob("*") if file.is_file()}
    full = command(*tiny, "seed=1", preexec_fn=small_files)
    assert (full.returncode, "Cannot write" in full.stderr, "Traceback" in full.stderr) == (1, True, False)
    assert {file: file.read_bytes() for file in before} == before
    assert not list(runs.rglob("*.partial"))
    (tmp_path / "file").touch()
    for name in ("runs", "cache"):
        assert f"Cannot write {tmp_path / 'file'}" in cli(*tiny, f"paths.{name}={tmp_path / 'file'}", status=1)


def test_the_real_cohort_with_a_riemannian_model(cli, reference, runs):
    settings = ["+experiment=own_data", "dataset.positive=depressed", "model=riemann"]
    refusal = cli(*settings, f"dataset.table={reference}/mumtaz/labels_as_published.csv", status=1)
    assert all(name in refusal for name in ("HS27", "HS30", "MDDS33", "MDDS34"))
    assert "does not clearly beat channel layout alone" in cli(
        *settings, f"dataset.table={reference}/mumtaz/labels.csv"
    )
    assert metric(run_folders(runs)[0], "roc_auc") >= 0.75


def test_leaving_one_patient_out_finds_most_simulated_seizures():
    corpus = [
        "dataset=simulated",
        "dataset.layout=siena",
        "dataset.n_subjects=4",
        "dataset.duration_s=200",
    ]  # in volts, batch norm would take ten epochs to settle
    run = eegbench.run(
        "+experiment=mrwavenet_siena",
        *corpus,
        "cv.repeats=1",
        "trainer.max_epochs=2",
        "trainer.batch_size=8",
        "model.input_scale=0.01",
    )
    assert metric(run, "sensitivity", "event") > 0.5
    assert metric(run, "patient_specificity", "window") > 0.8
    assert len(list(run.glob("events/detected-1/sub-*/*_events.tsv"))) == 8
