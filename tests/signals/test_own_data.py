"""What the recipe for own data does to drift, mains hum and artefacts."""

import numpy as np
import pytest

from eegbench.config.compose import compose
from eegbench.signals import ClipOutliers, Signal
from tests.builders import edf, prepared, samples

RATE_HZ = 500
SECONDS = np.arange(40 * RATE_HZ) / RATE_HZ
ALPHA = 20 * np.sin(2 * np.pi * 10 * SECONDS)
NO_LOW_PASS = "preprocessing.steps.bandpass.high_hz=null"


def hum(frequency_hz):
    return 100 * np.cos(2 * np.pi * frequency_hz * SECONDS)


def residue_uv(tmp_path, signal, *overrides):
    """The largest difference from `ALPHA` that the recipe leaves, away from the filters' edges.

    The file has two mirrored channels, which the average reference leaves as they are.
    """
    steps = compose(["+experiment=own_data", *overrides])["preprocessing"]["steps"]
    entry = prepared(edf(tmp_path / "a.edf", {"C3": signal, "C4": -signal}, rate=RATE_HZ), tmp_path, **steps)
    margin = round(4 * entry.rate_hz)
    expected = ALPHA[:: round(RATE_HZ / entry.rate_hz)]
    return np.abs(samples(entry)[0] - expected)[margin:-margin].max()


def test_drift_beyond_the_clipping_limit_is_removed_first(tmp_path):
    drift = np.linspace(-3000, 3000, len(ALPHA))
    assert residue_uv(tmp_path, ALPHA + drift) < 1


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_either_mains_frequency_is_removed_without_a_setting(tmp_path, mains_hz):
    assert residue_uv(tmp_path, ALPHA + hum(mains_hz)) < 1


def test_mains_hum_stays_without_the_low_pass(tmp_path):
    assert residue_uv(tmp_path, ALPHA + hum(50), NO_LOW_PASS) > 25


@pytest.mark.parametrize("prefix", ["", "+"])
def test_the_notch_acts_before_resampling(tmp_path, prefix):
    notch = f"{prefix}preprocessing.steps.notch.frequency_hz=50"
    assert residue_uv(tmp_path, ALPHA + hum(50), NO_LOW_PASS, notch) < 1


@pytest.mark.parametrize("deviation_uv", [5, 400])
def test_outliers_are_clipped_at_the_recordings_own_scale(deviation_uv):
    data = np.random.default_rng(0).normal(0, deviation_uv, (5, 20_000)).astype(np.float32)
    data[:, 8000:] = 0  # a long dropout
    data[0] = 0  # a flat channel
    clean = data.copy()
    data[1, 100:200] = 1e5
    clipped = ClipOutliers(10)(Signal(data, 100, tuple("abcde"))).data
    assert clipped.max() == pytest.approx(10 * deviation_uv, rel=0.05)
    np.testing.assert_array_equal(clipped[2:], clean[2:])
