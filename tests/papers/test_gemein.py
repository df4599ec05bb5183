"""Gemein's Figures 8 and 13."""

import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import load_file
from scipy.stats import spearmanr

import eegbench
from eegbench.blocks import Picture
from eegbench.explain.handcrafted import electrode_correlations
from eegbench.features.extractor import Name
from eegbench.papers.gemein import feature_correlations, learning_curves
from eegbench.store.run_folder import RunFolder

SMOKE = ["+experiment=gemein_cropped", "debug=smoke", "preprocessing.channels=[T3,T4,O1]"]
BANDS_HZ = {"delta": (0, 4), "alpha": (8, 13)}


def fourier(bands, channels):
    return [Name("fourier", "power", band, channel) for band in bands for channel in channels]


def test_electrodes_are_correlated_feature_by_feature_within_a_band():
    names = fourier(["0-2Hz", "2-4Hz", "3-6Hz", "8-13Hz"], ["T3", "T4", "O1"])
    x = np.random.default_rng(0).normal(size=(50, 12))
    x[:, 1], x[:, 11] = np.exp(x[:, 0]), x[:, 9] ** 3  # T4 follows T3 at 0-2 Hz, and O1 follows it at 8-13 Hz
    found = electrode_correlations(names, x, BANDS_HZ).set_index(["band", "channel", "other"])
    assert found.value["delta", "T3", "T4"] == pytest.approx((1 + spearmanr(x[:, 3], x[:, 4]).statistic) / 2)
    assert found.value["alpha", "O1", "T3"] == pytest.approx(1)
    assert {("delta", "T3", "T4"), ("alpha", "T3", "O1")} < set(found.index[found.closest])
    assert found.closest.sum() == 2 * 3


def test_a_flat_electrode_and_other_domains_have_no_correlations():
    x = np.column_stack([np.arange(5), -np.arange(5), np.zeros(5)])
    names = fourier(["0-2Hz"], ["T3", "T4", "O1"])
    assert electrode_correlations(names, x, BANDS_HZ).value.tolist() == [-1, -1]
    assert electrode_correlations([name._replace(domain="cwt") for name in names], x, BANDS_HZ).empty


def test_figure_8_watches_blocks_that_change_no_weight(tmp_path):
    small = [*SMOKE, "model=shallow_cropped", "model.n_filters=2", "windows.length_s=10"]
    plain, watched = (RunFolder(eegbench.run(*small, f"cv=chronological{each}")) for each in ("", "_validation"))
    np.testing.assert_equal(*(load_file(run.fold(1).model / "weights.safetensors") for run in (plain, watched)))
    (section,) = learning_curves({"A": [watched], "B": [plain]}, tmp_path, ["A", "B", "C"])
    assert isinstance(section.blocks[0], Picture)
    assert section.blocks[1].startswith("B has no curves of held-out")
    assert section.blocks[2].startswith("C has no finished run")
    windows = plain.fold(1).read().windows  # the same block, scored by the saved model
    expected = ((windows.score >= 0.5) != windows.label).groupby(windows.label).mean().mean()
    last = pd.read_csv(tmp_path / "figure8.csv").iloc[-1]
    assert (last.fold, last.epoch, last.simulated, last.validation_error) == (1, 2, True, pytest.approx(expected))


def test_figure_13_is_of_the_development_set(tmp_path):
    quick = "model.features.gemein._target_=eegbench.features.Compact"
    run = RunFolder(eegbench.run(*SMOKE, "model=random_forest", quick, "cv=predefined"))
    (section,) = feature_correlations({"RF": [run]}, tmp_path, "RF")
    assert f"in the {(run.table('splits').role == 'train').sum()} development" in section.blocks[0].caption
    assert pd.read_csv(tmp_path / "figure13.csv").groupby("band").size().tolist() == [3 * 2] * 3


def test_a_figure_without_its_run_says_so(tmp_path):
    assert "no finished run" in feature_correlations({}, tmp_path, "RF")[0].blocks[0]
    assert learning_curves({}, tmp_path, ["TCN"])[0].blocks == ["TCN has no finished run, and is left out."]
