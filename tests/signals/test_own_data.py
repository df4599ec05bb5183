"""What the recipe for own data does to drift, mains hum and artefacts."""

import numpy as np
import pytest

from eegbench.config.compose import compose
from eegbench.signals import ClipOutliers, Signal
from tests.builders import edf, prepared, samples

RATE_HZ = 500
SECONDS = np.arange(40 * RATE_HZ) / RATE_HZ
ALPHA = 20 * np.sin(2 * np.pi * 10 * SECONDS)


def through_own_data(tmp_path, signal, *overrides):
    """Two mirrored channels, which the average reference leaves as they are. The filters' edges are cut off."""
    steps = compose(["+experiment=own_data", *overrides])["preprocessing"]["steps"]
    entry = prepared(edf(tmp_path / "a.edf", {"C3": signal, "C4": -signal}, rate=RATE_HZ), tmp_path, **steps)
    margin = round(4 * entry.rate_hz)
    expected = ALPHA[:: round(RATE_HZ / entry.rate_hz)]
    return samples(entry)[0, margin:-margin], expected[margin:-margin]


def test_drift_beyond_the_clipping_limit_is_removed_first(tmp_path):
    np.testing.assert_allclose(*through_own_data(tmp_path, ALPHA + np.linspace(-3000, 3000, len(ALPHA))), atol=1)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_either_mains_frequency_is_removed_without_a_setting(tmp_path, mains_hz):
    np.testing.assert_allclose(
        *through_own_data(tmp_path, ALPHA + 100 * np.cos(2 * np.pi * mains_hz * SECONDS)), atol=1
    )


@pytest.mark.parametrize("prefix", ["", "+"])
def test_the_notch_acts_before_resampling(tmp_path, prefix):
    hum = ALPHA + 100 * np.cos(2 * np.pi * 50 * SECONDS)
    wide = "preprocessing.steps.bandpass.high_hz=null"
    assert np.ptp(np.subtract(*through_own_data(tmp_path, hum, wide))) > 50
    notch = f"{prefix}preprocessing.steps.notch.frequency_hz=50"
    np.testing.assert_allclose(*through_own_data(tmp_path, hum, wide, notch), atol=1)


@pytest.mark.parametrize("deviation_uv", [5, 400])
def test_outliers_are_clipped_at_the_recordings_own_scale(deviation_uv):
    data = np.random.default_rng(0).normal(0, deviation_uv, (5, 20_000)).astype(np.float32)
    data[:, 8000:] = 0  # a long dropout
    data[0] = 0
    clean = data.copy()
    data[1, 100:200] = 1e5
    clipped = ClipOutliers(10)(Signal(data, 100, tuple("abcde"))).data
    assert clipped.max() == pytest.approx(10 * deviation_uv, rel=0.05)
    np.testing.assert_array_equal(clipped[2:], clean[2:])
