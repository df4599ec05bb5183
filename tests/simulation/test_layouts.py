"""Simulated corpora: their files, and what their signals hold."""

from pathlib import Path

import pandas as pd
import pytest
from scipy.signal import welch

from eegbench import EegbenchError, corpora
from eegbench.signals.readers import open_file
from eegbench.simulation.layouts import LAYOUTS, POOLS, simulate, simulated
from eegbench.simulation.synthesis import Person, Synthesis
from tests.builders import STANDARD19


@pytest.mark.parametrize("layout", [name for name in (*LAYOUTS, *POOLS) if name not in POOLS["parkinson"]])
def test_every_layout_is_read_by_its_corpus_marked_and_left_as_it_is(cli, tmp_path, layout):
    root, n_subjects = tmp_path / "corpus", 6 if layout == "ds004504" else 4  # two of each class
    cli("simulate", layout, root, "--subjects", n_subjects, "--seconds", 20)
    files_before = sorted(root.rglob("*"))
    settings = [f"dataset={layout}", f"dataset.root={root}", "cv.n_folds=2", "windows.length_s=2"]
    if layout in POOLS:
        n_corpora = len(POOLS[layout])
    else:
        n_corpora = 1
        settings += [f"dataset.{key}={value}" for key, value in LAYOUTS[layout].settings.items()]
    printed = cli("inspect", *settings, "--csv", tmp_path / "table.csv")
    assert "SIMULATED" in printed
    assert pd.read_csv(tmp_path / "table.csv").subject.nunique() == n_subjects * n_corpora
    assert sorted(root.rglob("*")) == files_before


@pytest.fixture(scope="module")
def tusz(tmp_path_factory):
    root = tmp_path_factory.mktemp("tusz")
    simulate("tusz", root, n_subjects=4, duration_s=20)
    return corpora.tusz(root).table


def test_each_split_of_tusz_has_recordings_with_and_without_seizures(tusz):
    assert tusz.groupby("split").label.nunique().to_dict() == {"train": 2, "validation": 2, "test": 2}


def test_a_tusz_patient_has_sessions_of_two_dates(tusz):
    assert set(tusz.groupby("subject").order.nunique()) == {2}


def test_only_the_third_tuh_montage_lacks_the_ears(tusz):
    montages = tusz.path.str.split("/").str[-2]
    has_ears = tusz.path.map(lambda path: any(" A1-" in label for label in open_file(Path(path)).header.labels))
    expected = {("01_tcp_ar", True), ("02_tcp_le", True), ("03_tcp_ar_a", False)}
    assert set(zip(montages, has_ears, strict=True)) == expected


def test_simulated_folders_have_the_classes_that_are_asked_for(tmp_path):
    corpus = simulated("folders", 6, 2, tmp_path, classes=["well", "mild", "severe"])
    folders = corpus.table.path.str.split("/").str[-2]
    assert folders.tolist() == [corpus.task.classes[label] for label in corpus.table.label]
    assert folders.value_counts().to_dict() == {"well": 2, "mild": 2, "severe": 2}


@pytest.mark.parametrize("name", ["a/b", "..", ".hidden"])
def test_a_class_that_can_name_no_folder_is_refused(tmp_path, name):
    with pytest.raises(EegbenchError, match="cannot name a folder"):
        simulate("folders", tmp_path / "new", 2, 2, classes=["well", name])
    assert not any(tmp_path.iterdir())


def test_a_made_up_confound_is_in_the_account(tmp_path):
    account = simulated("nmt", 2, 2, tmp_path, confounds=["medication"]).account
    assert ["made up" in entry.reason for entry in account if entry.name == "medication"] == [True]


def test_simulating_never_overwrites(cli, tmp_path):
    (tmp_path / "labels.csv").write_text("mine")
    assert "not empty" in cli("simulate", "table", tmp_path, status=1)


@pytest.fixture
def synthesis():
    return Synthesis(Person((1,)), STANDARD19, rate_hz=100, duration_s=300, take=0)


def band_power(synthesis, low_hz, high_hz):
    """By channel, from `low_hz` up to but without `high_hz`."""
    _, density = welch(synthesis.data, 100, nperseg=100)  # in bins of 1 Hz
    return pd.Series(density[:, low_hz:high_hz].sum(1), STANDARD19)


def test_alpha_is_posterior(synthesis):
    assert set(band_power(synthesis, 8, 13).nlargest(2).index) == {"O1", "O2"}


def test_slowing_is_temporal(synthesis):
    healthy = band_power(synthesis, 1, 8)
    synthesis.pathology(severity=1)
    added = band_power(synthesis, 1, 8) - healthy
    assert set(added.nlargest(2).index) == {"T3", "T4"}
