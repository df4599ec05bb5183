"""The windowed-sinc resampler, and Gemein's recipe."""

import numpy as np
import pytest
from scipy.signal import firwin, resample_poly

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.signals import Signal, SincResample
from tests.builders import edf, prepared, samples


def resampled(x, from_hz, **settings):
    return SincResample(100, **settings)(Signal(np.array([x], np.float32), from_hz, ("C3",))).data[0]


def test_gemeins_recipe_passes_what_resampy_passes(tmp_path):
    """From 250 Hz, resampy 0.2.1's kaiser_fast leaves 0.18 of 45 Hz. Its pass band is flat to within 0.4 %."""
    t = np.arange(70 * 250) / 250
    waves = {"C3": 500 * np.sin(2 * np.pi * 45 * t), "C4": 500 * np.sin(2 * np.pi * 10 * t)}
    steps = compose(["preprocessing=gemein"])["preprocessing"]["steps"]
    found = samples(prepared(edf(tmp_path / "a.edf", waves, rate=250), tmp_path, **steps))[:, 100:900] / 500
    expected = np.sin(2 * np.pi * np.outer([45, 10], 61 + np.arange(800) / 100)) * [[0.18], [1]]
    np.testing.assert_allclose(found, expected, atol=0.005)


@pytest.mark.parametrize(("from_hz", "up", "down"), [(250, 2, 5), (256, 25, 64), (500, 1, 5), (64, 25, 16)])
def test_the_exact_taps_are_scipys_kaiser_sinc(from_hz, up, down):
    x = np.random.default_rng(0).normal(size=4 * from_hz)
    longer = max(up, down)
    taps = firwin(32 * longer + 1, 0.85 / longer, window=("kaiser", 8.555504641634386), scale=False)
    np.testing.assert_allclose(resampled(x, from_hz), resample_poly(x, up, down, window=taps), atol=2e-4)


def test_a_signal_at_the_new_rate_gets_the_same_filter():
    at_cut_off = resampled(np.sin(2 * np.pi * 42.5 * np.arange(600) / 100), 100)[100:500]
    assert np.sqrt(2 * np.mean(at_cut_off**2)) == pytest.approx(0.5, abs=0.001)


def test_a_table_too_coarse_for_the_rates_is_refused():
    with pytest.raises(EegbenchError, match="table_steps=2"):
        resampled(np.zeros(500), 500, table_steps=2)
