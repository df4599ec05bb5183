"""One run from end to end: what it leaves, when it is the same run, and what must not mislead or break it."""

import json
import resource
import shutil
import signal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import eegbench
from eegbench.learners.network import NetworkLearner
from eegbench.simulation.layouts import simulate
from tests.builders import command, edf, metric, noise, output_of, relabelled, run_folders, saved_weights


def finished(tmp_path_factory, *overrides):
    """The folder of a new `run`, and what its command `printed`."""
    runs = tmp_path_factory.mktemp("runs")
    printed = output_of(*overrides, f"paths.runs={runs}")
    (run,) = runs.iterdir()
    return SimpleNamespace(run=run, printed=printed)


@pytest.fixture(scope="module")
def network(tiny, tmp_path_factory):
    return finished(tmp_path_factory, *tiny)


def test_a_run_prints_the_path_of_its_report(network):
    assert f"Report: {network.run / 'report.html'}" in network.printed


def test_a_run_on_simulated_data_is_marked(network):
    assert "SIMULATED" in network.printed
    assert json.loads((network.run / "manifest.json").read_text())["simulated"] is True


def test_the_run_folder_has_the_documented_tables(network):
    def columns(name):
        return list(pd.read_csv(network.run / name))

    assert columns("predictions.csv") == ["fold", "test_set", "recording", "subject", "label", "score", "decision"]
    assert columns("splits.csv") == ["fold", "recording", "subject", "role"]
    assert columns("metrics.csv")[:6] == ["test_set", "level", "fold", "metric", "value", "n"]


def test_every_recording_is_tested_once(network):
    predictions = pd.read_csv(network.run / "predictions.csv")
    assert sorted(predictions.recording) == [f"S{n:03d}.edf" for n in range(1, 17)]


def test_the_accuracy_is_that_of_the_stored_scores(network):
    predictions = pd.read_csv(network.run / "predictions.csv")
    assert metric(network.run, "accuracy") == ((predictions.score >= 0.5) == predictions.label).mean()


def test_a_recordings_score_is_from_the_mean_logit_of_its_windows(network):
    predictions = pd.read_csv(network.run / "predictions.csv")
    windows = pd.concat(map(pd.read_csv, network.run.glob("folds/*/windows.csv")))
    mean_logit = logit(windows.score).groupby(windows.recording).mean()
    np.testing.assert_allclose(predictions.score, expit(mean_logit[predictions.recording]))


@pytest.fixture(scope="module")
def augmented(tiny):
    return [*tiny, "augmentation=masking"]


@pytest.fixture(scope="module")
def augmented_run(augmented, tmp_path_factory):
    return finished(tmp_path_factory, *augmented).run


@pytest.fixture
def earlier_run(augmented_run, runs):
    """A finished run of `augmented` among this test's runs."""
    return shutil.copytree(augmented_run, runs / augmented_run.name)


@pytest.fixture
def without_training(monkeypatch):
    def fail(*_):
        pytest.fail("trained again")

    monkeypatch.setattr(NetworkLearner, "fit", fail)


def test_a_run_is_repeatable(augmented, augmented_run):
    again = eegbench.run(*augmented)
    assert (again / "predictions.csv").read_bytes() == (augmented_run / "predictions.csv").read_bytes()


def test_a_setting_that_affects_the_result_gives_another_run(augmented, earlier_run):
    others = [eegbench.run(*augmented, change) for change in ("seed=1", "cv.seed=1", "trainer.lr=0.01")]
    assert len({earlier_run, *others}) == 4


@pytest.mark.usefixtures("without_training")
def test_the_device_the_chosen_fold_and_the_place_of_the_corpus_give_the_same_run(
    augmented, earlier_run, corpus, tmp_path
):
    moved = shutil.copytree(corpus, tmp_path / "moved (2), ü")
    assert eegbench.run(*augmented, "trainer=cpu", "cv.fold=1", f"dataset.table={moved / 'labels.csv'}") == earlier_run


@pytest.mark.usefixtures("without_training")
def test_another_threshold_gives_another_run_of_the_same_models(augmented, earlier_run):
    lenient = eegbench.run(*augmented, "evaluation.threshold=0")
    assert lenient != earlier_run
    assert metric(lenient, "sensitivity") == 1
    assert metric(lenient, "roc_auc") == metric(earlier_run, "roc_auc")


def test_changing_test_labels_changes_no_model_and_no_threshold(tiny, corpus, tmp_path):
    def flip_test_labels(table):
        opposite = table.label.map({"patient": "control", "control": "patient"})
        return table.assign(label=table.label.mask(table.split == "test", opposite))

    settings = [each for each in tiny if "n_folds" not in each]
    settings += ["cv=predefined", "cv.validation_share=0.3", "trainer.keep=loss", "evaluation=transformeeg"]
    original = eegbench.run(*settings)
    flipped = eegbench.run(
        *settings, *relabelled(corpus, tmp_path, flip_test_labels), f"paths.runs={tmp_path / 'other'}"
    )
    np.testing.assert_equal(saved_weights(original), saved_weights(flipped))
    assert (original / "folds/0/fold.json").read_text() == (flipped / "folds/0/fold.json").read_text()
    assert metric(original, "roc_auc") == pytest.approx(1 - metric(flipped, "roc_auc"))


@pytest.fixture(scope="module")
def random_labels(tmp_path_factory):
    """Overrides for 40 subjects with signatures. Each has two recordings, which a split by recording would exploit."""
    folder = tmp_path_factory.mktemp("signatures")
    simulate("ds004148", folder / "corpus", n_subjects=40, duration_s=24)
    files = sorted((folder / "corpus").rglob("*.vhdr"))
    subjects = [file.name.partition("_")[0] for file in files]
    pd.DataFrame({"path": files, "subject": subjects, "label": [0, 0, 1, 1] * 20}).to_csv(folder / "t.csv")
    table = f"dataset.table={folder / 't.csv'}"
    return ["+experiment=own_data", table, "model=riemann", "cv=rotating", "shuffle_labels=true"]


def test_random_labels_on_subjects_with_signatures_score_at_chance(random_labels):
    n_per_class = 20
    sd_by_chance = np.sqrt((2 * n_per_class + 1) / (12 * n_per_class**2))  # Mann-Whitney's
    assert metric(eegbench.run(*random_labels), "roc_auc") == pytest.approx(0.5, abs=2.5 * sd_by_chance)


def test_subjects_on_both_sides_score_well_on_random_labels_and_the_report_says_so(random_labels):
    leaky = eegbench.run(*random_labels, "cv.allow_subject_overlap=true", "model.calibrate=false")
    assert metric(leaky, "roc_auc") > 0.8
    assert "subjects are on both sides of a split" in (leaky / "report.html").read_text()


@pytest.fixture(scope="module")
def two_sites(tmp_path_factory):
    """A run in which the label is the site. Subjects look like formulas, sites like HTML, and headers hold a name."""
    folder = tmp_path_factory.mktemp("sites")
    rows = []
    for number in range(24):
        site = number % 2
        signals = noise(["C3", "Cz", "C4"], seconds=24, seed=number, scale=10 + 20 * site)
        edf(folder / f"{number}.edf", signals, patient="1 F X Jane_Roe Age:87")
        rows.append((f"{number}.edf", f"=cmd|{number}", site, f"<script>{site}$\\x$"))
    pd.DataFrame(rows, columns=["path", "subject", "label", "site"]).to_csv(folder / "t.csv")
    return finished(tmp_path_factory, "+experiment=own_data", f"dataset.table={folder / 't.csv'}", "model=riemann")


def test_where_only_site_differs_the_run_says_so(two_sites):
    sentence = "Cannot be told apart in this cohort: site alone gives away all or most of the label"
    assert sentence in two_sites.printed
    assert sentence in (two_sites.run / "report.html").read_text()


def test_html_in_a_table_is_escaped_in_the_report(two_sites):
    page = (two_sites.run / "report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;0" in page


def test_an_id_is_never_written_as_a_spreadsheets_formula(two_sites):
    assert pd.read_csv(two_sites.run / "predictions.csv").subject.str.startswith("'=").all()


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_a_name_in_a_header_reaches_no_file_of_the_run(two_sites):
    assert [file for file, content in contents(two_sites.run).items() if b"Jane_Roe" in content] == []


@pytest.fixture
def with_bad_files(own, corpus, tmp_path):
    """Overrides for a table that lists a missing file, and one that is no recording."""
    bad_paths = {"S001.edf": "gone.edf", "S002.edf": "labels.csv"}
    return [*own, *relabelled(corpus, tmp_path, lambda table: table.replace(bad_paths)), "model=riemann"]


@pytest.mark.parametrize("verb", [[], ["inspect"]], ids=["run", "inspect"])
def test_bad_files_are_all_named_and_stop_a_command(cli, with_bad_files, runs, verb):
    printed = cli(*verb, *with_bad_files, status=1)
    assert "gone.edf: does not exist" in printed
    assert "labels.csv: states no sampling rate" in printed
    assert not runs.exists()


def test_skipped_bad_files_are_counted(cli, with_bad_files, runs):
    cli(*with_bad_files, "skip_bad_files=true")
    assert "2 recordings with problems were skipped" in (run_folders(runs)[0] / "report.html").read_text()


def test_a_full_disk_is_named_and_harms_no_earlier_run(augmented, earlier_run, runs):
    def limit_file_size():
        most_bytes = 30_000
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    before = contents(earlier_run)
    done = command(*augmented, "seed=1", preexec_fn=limit_file_size)
    assert done.returncode == 1
    assert "Cannot write" in done.stderr
    assert "Traceback" not in done.stderr
    assert contents(earlier_run) == before
    assert not list(runs.rglob("*.partial"))


@pytest.mark.parametrize("setting", ["paths.runs", "paths.cache"])
def test_an_unwritable_folder_is_named(cli, tiny, tmp_path, setting):
    (tmp_path / "file").touch()
    assert f"Cannot write {tmp_path / 'file'}" in cli(*tiny, f"{setting}={tmp_path / 'file'}", status=1)


DEPRESSION = ["+experiment=own_data", "dataset.positive=depressed", "model=riemann"]


def test_the_real_cohort_as_published_is_refused_for_its_duplicates(cli, reference):
    refusal = cli(*DEPRESSION, f"dataset.table={reference}/mumtaz/labels_as_published.csv", status=1)
    for name in ("HS27", "HS30", "MDDS33", "MDDS34"):
        assert name in refusal


def test_the_real_cohort_is_learned_and_its_shortcut_is_named(cli, reference, runs):
    printed = cli(*DEPRESSION, f"dataset.table={reference}/mumtaz/labels.csv")
    assert metric(run_folders(runs)[0], "roc_auc") >= 0.75
    assert "does not clearly beat channel layout alone" in printed
    assert "Checked: channel layout." in printed


def test_leaving_one_patient_out_finds_most_simulated_seizures():
    corpus = ["dataset=simulated", "dataset.layout=siena", "dataset.n_subjects=4", "dataset.duration_s=200"]
    run = eegbench.run(
        "+experiment=mrwavenet_siena",
        *corpus,
        "cv.repeats=1",
        "trainer.max_epochs=2",
        "trainer.batch_size=8",
        "model.input_scale=0.01",  # in volts, batch norm would take ten epochs to settle
    )
    assert metric(run, "sensitivity", "event") > 0.5
    assert metric(run, "patient_specificity", "window") > 0.8
    assert len(list(run.glob("events/detected-1/sub-*/*_events.tsv"))) == 8
