"""Simulated corpora: their files, and what their signals hold."""

from pathlib import Path

import pandas as pd
import pytest
from scipy.signal import welch

from eegbench import corpora
from eegbench.signals.readers import open_file
from eegbench.simulation.layouts import LAYOUTS, POOLS, simulate
from eegbench.simulation.synthesis import Person, Synthesis
from tests.builders import STANDARD19


@pytest.mark.parametrize("layout", [name for name in (*LAYOUTS, *POOLS) if name not in POOLS["parkinson"]])
def test_every_layout_is_read_by_its_corpus_marked_and_left_as_it_is(cli, tmp_path, layout):
    root = tmp_path / "corpus"
    cli("simulate", layout, root, "--subjects", 4, "--seconds", 20)
    files_before = sorted(root.rglob("*"))
    settings = [f"dataset={layout}", f"dataset.root={root}", "cv.n_folds=2", "windows.length_s=2"]
    if layout in POOLS:
        n_corpora = len(POOLS[layout])
    else:
        n_corpora = 1
        settings += [f"dataset.{key}={value}" for key, value in LAYOUTS[layout].settings.items()]
    printed = cli("inspect", *settings, "--csv", tmp_path / "table.csv")
    assert "SIMULATED" in printed
    assert pd.read_csv(tmp_path / "table.csv").subject.nunique() == 4 * n_corpora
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
