"""Gemein's Figures 8 and 13."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import eegbench
from eegbench.blocks import Picture
from eegbench.explain.handcrafted import electrode_correlations
from eegbench.features.extractor import Name
from eegbench.papers.gemein import feature_correlations, learning_curves
from eegbench.store.run_folder import RunFolder
from tests.builders import saved_weights

SMOKE = ["+experiment=gemein_cropped", "debug=smoke", "preprocessing.channels=[T3,T4,O1]"]
BANDS_HZ = {"delta": (0, 4), "alpha": (8, 13)}


def fourier(bands, channels):
    return [Name("fourier", "power", band, channel) for band in bands for channel in channels]


def test_electrodes_are_correlated_feature_by_feature_within_a_band():
    names = fourier(["0-2Hz", "2-4Hz", "3-6Hz", "8-13Hz"], ["T3", "T4", "O1"])
    x = np.random.default_rng(0).normal(size=(50, 12))
    x[:, 1] = np.exp(x[:, 0])  # T4 follows T3 at 0-2 Hz
    x[:, 11] = x[:, 9] ** 3  # O1 follows T3 at 8-13 Hz
    at_2_to_4_hz = spearmanr(x[:, 3], x[:, 4]).statistic
    found = electrode_correlations(names, x, BANDS_HZ).set_index(["band", "channel", "other"])
    assert found.value["delta", "T3", "T4"] == pytest.approx((1 + at_2_to_4_hz) / 2)
    assert found.value["alpha", "O1", "T3"] == pytest.approx(1)
    assert {("delta", "T3", "T4"), ("alpha", "T3", "O1")} < set(found.index[found.closest])
    assert found.closest.sum() == 2 * 3


RISING_FALLING_FLAT = np.column_stack([np.arange(5), -np.arange(5), np.zeros(5)])


def test_a_flat_electrode_has_no_correlations():
    names = fourier(["0-2Hz"], ["T3", "T4", "O1"])
    assert electrode_correlations(names, RISING_FALLING_FLAT, BANDS_HZ).value.tolist() == [-1, -1]


def test_features_of_other_domains_have_no_correlations():
    names = [name._replace(domain="cwt") for name in fourier(["0-2Hz"], ["T3", "T4", "O1"])]
    assert electrode_correlations(names, RISING_FALLING_FLAT, BANDS_HZ).empty


def small_run(tmp_path_factory, cv):
    network = ["model=shallow_cropped", "model.n_filters=2", "windows.length_s=10"]
    return RunFolder(eegbench.run(*SMOKE, *network, f"cv={cv}", f"paths.runs={tmp_path_factory.mktemp('runs')}"))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A run that tests on each chronological block."""
    return small_run(tmp_path_factory, "chronological")


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    """A run that scores each chronological block after every epoch."""
    return small_run(tmp_path_factory, "chronological_validation")


def test_watching_a_block_changes_no_weight(plain, watched):
    np.testing.assert_equal(saved_weights(plain.path, fold=1), saved_weights(watched.path, fold=1))


def test_figure_8_draws_the_watched_runs_and_names_the_other_rows(plain, watched, tmp_path):
    (section,) = learning_curves({"A": [watched], "B": [plain]}, tmp_path, ["A", "B", "C"])
    assert isinstance(section.blocks[0], Picture)
    assert section.blocks[1].startswith("B has no curves of held-out")
    assert section.blocks[2].startswith("C has no finished run")


def test_figure_8_ends_at_the_saved_models_error_on_the_watched_block(plain, watched, tmp_path):
    learning_curves({"A": [watched], "B": [plain]}, tmp_path, ["A", "B", "C"])
    windows = plain.fold(1).read().windows
    is_wrong = (windows.score >= 0.5) != windows.label
    balanced_error = is_wrong.groupby(windows.label).mean().mean()
    last = pd.read_csv(tmp_path / "figure8.csv").iloc[-1]
    assert (last.fold, last.epoch, last.simulated) == (1, 2, True)
    assert last.validation_error == pytest.approx(balanced_error)


def test_figure_13_is_of_the_development_set(tmp_path):
    quick = "model.features.gemein._target_=eegbench.features.Compact"
    run = RunFolder(eegbench.run(*SMOKE, "model=random_forest", quick, "cv=predefined"))
    (section,) = feature_correlations({"RF": [run]}, tmp_path, "RF")
    n_trained = (run.table("splits").role == "train").sum()
    assert f"in the {n_trained} development" in section.blocks[0].caption
    assert pd.read_csv(tmp_path / "figure13.csv").groupby("band").size().tolist() == [3 * 2] * 3


def test_figure_13_without_its_run_says_so(tmp_path):
    (section,) = feature_correlations({}, tmp_path, "RF")
    assert "no finished run" in section.blocks[0]


def test_figure_8_without_its_run_says_so(tmp_path):
    (section,) = learning_curves({}, tmp_path, ["TCN"])
    assert section.blocks == ["TCN has no finished run, and is left out."]
