"""The baseline's feature sets, against peers and against signals whose values are known."""

from itertools import count

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from eegbench.errors import EegbenchError
from eegbench.features import BandCoherence, BandCovariance, IctalActivity, Spectrum, tangent
from eegbench.features.extractor import Crops
from eegbench.features.segments import fourier_coefficients, segments
from eegbench.sampling.cohort import Shape
from eegbench.signals.cache import Prepared, Stretch

RATE_HZ = 100


@pytest.fixture
def crops(tmp_path):
    """The adjacent 4 s windows of channels x time. The channels are named A, B and so on."""
    numbers = count()

    def of(data, rate_hz=RATE_HZ, stretches=None):
        path = tmp_path / f"{next(numbers)}.npy"
        n_times = round(4 * rate_hz)
        np.save(path, np.ascontiguousarray(data, np.float32))
        stretches = stretches or [Stretch(first=0, end=len(data[0]), onset_s=0.0)]
        prepared = Prepared(str(path), *np.shape(data), rate_hz, stretches, content="", quality=None)
        starts = np.arange(0, len(data[0]) - n_times + 1, n_times)
        return Crops(prepared, starts, Shape("ABCDEFGH"[: len(data)], n_times, rate_hz))

    return of


def table(extractor, crops):
    """The named features: a row a window for `IctalActivity`, and one row for the others."""
    values = extractor.extract(crops, per_window=isinstance(extractor, IctalActivity))
    values = extractor.finish(values, extractor.fit(values))
    return pd.DataFrame(values, columns=[str(name) for name in extractor.names(crops.shape)])


def noise(n_channels, seconds, rate_hz=RATE_HZ):
    return np.random.default_rng(0).normal(0, 10, (n_channels, round(seconds * rate_hz)))


def sine(hz, seconds):
    return np.sin(2 * np.pi * hz * np.arange(seconds * RATE_HZ) / RATE_HZ)


def test_segments_give_scipys_welch_spectrum():
    x = noise(2, 4)
    power = (np.abs(fourier_coefficients(segments(x[None], RATE_HZ), RATE_HZ)) ** 2).mean((0, 1))
    density = signal.welch(x, RATE_HZ, nperseg=200)[1]
    np.testing.assert_allclose(power[:, 1:-1], 0.5 * density[:, 1:-1], rtol=1e-4)


def test_tangent_vectors_are_pyriemanns():
    peer = pytest.importorskip("pyriemann.geometry.tangentspace")
    matrices = np.array([np.cov(x) for x in np.random.default_rng(0).normal(size=(6, 5, 20))])
    found = tangent.tangent_vectors(matrices[1:], tangent.inverse_root(matrices[0]))
    np.testing.assert_allclose(found, peer.tangent_space(matrices[1:], matrices[0]), atol=1e-10)


def test_twice_the_gain_moves_only_the_diagonal_of_the_tangent_space(crops):
    """The reference lies halfway, so the louder recording's matrices are twice it."""
    x = noise(3, 20)
    extractor = BandCovariance()
    values = np.vstack([extractor.extract(crops(gain * x), per_window=False) for gain in (1, 2)])
    expected = [0 if "+" in name.channel else np.log(2) for name in extractor.names(crops(x).shape)]
    np.testing.assert_allclose(extractor.finish(values, extractor.fit(values))[1], expected, atol=1e-4)


def test_a_rhythm_has_its_power_and_frequency(crops):
    found = table(Spectrum(), crops(noise(2, 60) / 10 + [20 * sine(7, 60), 20 * sine(12, 60)])).iloc[0]
    assert np.exp(found["spectrum/log_power/6-8Hz/A"]) == pytest.approx(20**2 / 2, rel=0.02)
    assert found[["spectrum/peak_hz/A", "spectrum/peak_hz/B"]].tolist() == pytest.approx([7, 12], abs=0.05)


def test_the_aperiodic_slope_is_the_exponent_of_the_noise(crops):
    hz = np.maximum(np.fft.rfftfreq(200 * RATE_HZ, 1 / RATE_HZ), 1)
    x = np.fft.irfft(np.fft.rfft(noise(2, 200)) * hz ** np.array([[-0.5], [-1]]))
    found = table(Spectrum(), crops(x)).iloc[0]
    assert found.filter(like="aperiodic_slope").tolist() == pytest.approx([-1, -2, -1.5], abs=0.06)


def test_artefacts_and_dropouts_leave_the_spectrum_as_it_is(crops):
    x = noise(2, 240)
    x[:, : 20 * RATE_HZ] *= 50
    x[:, 80 * RATE_HZ :] = 0
    found = table(Spectrum(), crops(x)).iloc[0]
    assert np.exp(found["spectrum/log_power/30-40Hz/A"]) == pytest.approx(10**2 * 10 / 50, rel=0.15)


def test_coherence_is_the_share_of_a_common_source_whatever_its_delay(crops):
    common, *own = noise(4, 400)
    found = table(BandCoherence(), crops([common + own[0], np.roll(common, 1) + own[1], own[2]])).iloc[0]
    assert found["coherence/magnitude/20-25Hz/A+B"] == pytest.approx(0.5, abs=0.05)
    assert found["coherence/magnitude/20-25Hz/A+C"] < 0.06


@pytest.mark.parametrize("extractor", [Spectrum(), BandCovariance(), BandCoherence(), IctalActivity()], ids=repr)
@pytest.mark.parametrize(
    ("x", "rate_hz"),
    [
        pytest.param(noise(1, 12), 100, id="one channel"),
        pytest.param(noise(1, 12) * [[1], [-1]], 100, id="rank one"),
        pytest.param(noise(3, 12) * [[1], [0], [0]], 100, id="flat channels"),
        pytest.param(np.zeros((2, 1200)), 100, id="all flat"),
        pytest.param(noise(8, 4), 100, id="one window"),
        pytest.param(noise(2, 12, 16), 16, id="16 Hz"),
        pytest.param(noise(2, 12, 173.61), 173.61, id="an odd rate"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_awkward_signals_give_a_number_for_every_name(crops, extractor, x, rate_hz):
    assert np.isfinite(table(extractor, crops(x, rate_hz))).all(axis=None)


def test_a_flat_channel_takes_the_others_spectrum(crops):
    found = table(Spectrum(), crops(noise(3, 20) * [[1], [0], [0]])).iloc[0]
    np.testing.assert_array_equal(found.filter(regex="/B$"), found.filter(regex="/A$"))


def test_windows_too_short_for_a_spectrum_are_refused():
    with pytest.raises(EegbenchError, match=r"windows of 1 s.*last 0\.5 s"):
        Spectrum().names(Shape("AB", 50, 100))


def test_a_rhythm_is_more_rhythmic_than_noise(crops):
    """Four seconds of a 5 Hz wave overlap themselves by 95 % after one period."""
    found = table(IctalActivity(), crops([np.append(sine(5, 4), noise(1, 4))]))["window/mean_rhythmicity"]
    assert found[0] == pytest.approx(0.95, abs=0.001)
    assert found[1] < 0.2


def test_a_seizure_that_fills_most_of_a_clip_stands_out_from_its_background(crops):
    x = noise(3, 100)
    x[:, 32 * RATE_HZ :] *= 5
    found = table(IctalActivity(), crops(x))["window_over_background/mean_log_variance"]
    np.testing.assert_allclose(found[:8], 0, atol=0.2)
    np.testing.assert_allclose(found[8:], np.log(5**2), atol=0.2)


def test_values_over_the_background_do_not_depend_on_the_gain(crops):
    x = noise(3, 100)
    x[:, 32 * RATE_HZ :] *= 5
    weak, strong = (table(IctalActivity(), crops(gain * x)).filter(like="over_background") for gain in (1, 1000))
    np.testing.assert_allclose(strong, weak, atol=1e-3)


def test_the_background_follows_a_lasting_change_of_amplitude(crops):
    x = noise(2, 1600)
    x[:, 800 * RATE_HZ :] *= 3
    found = table(IctalActivity(), crops(x))["window_over_background/mean_log_variance"]
    onsets_s = 4 * found.index
    is_settled = (onsets_s < 800) | (onsets_s >= 1160)
    assert found[is_settled].abs().max() < 0.3


def test_the_background_ignores_dropouts(crops):
    x = noise(2, 800)
    x[:, 40 * RATE_HZ : 360 * RATE_HZ] = 0
    found = table(IctalActivity(), crops(x))["window_over_background/mean_log_variance"]
    assert found.abs().max() < 0.3


def test_context_does_not_reach_across_a_gap(crops):
    x = np.hstack([noise(1, 12), 10 * noise(1, 12)])
    stretches = [Stretch(first=0, end=1200, onset_s=0.0), Stretch(first=1200, end=2400, onset_s=100.0)]
    found = table(IctalActivity(), crops(x, stretches=stretches))
    np.testing.assert_allclose(found["context/mean_log_variance"], np.log(np.repeat([1e2, 1e4], 3)), atol=0.1)
