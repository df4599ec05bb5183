"""The papers' feature sets, against their authors' values and against peers."""

import antropy
import mne
import numpy as np
import pandas as pd
import pytest
from pyriemann.estimation import Covariances
from pyriemann.geometry.mean import mean_riemann
from pyriemann.tangentspace import TangentSpace

from eegbench.features import BandPower, Coherence, Compact, Covariance, Gemein, temporal, transforms
from eegbench.features.extractor import Crops, cached
from eegbench.sampling.cohort import Shape
from tests.builders import STANDARD19, edf, intake, noise, samples, step

SECONDS = np.arange(600) / 100
ALPHA = 30 * np.sin(2 * np.pi * 10 * SECONDS)
DELTA = 20 * np.sin(2 * np.pi * 2.3 * SECONDS + 1)
CHIRP = 5 * np.sin(2 * np.pi * (3 * SECONDS + 3 * SECONDS**2))
WINDOW = (ALPHA + DELTA + CHIRP)[None, None]

# What Gemein et al.'s code gives for WINDOW. The features that are corrected here are left out.
AUTHORS_TIME = {
    "energy": 680.425,
    "fisher_information": 0.154970,
    "fractal_dimension": 2.09966,
    "hjorth_activity": 680.424,
    "hjorth_complexity": 1.40133,
    "hjorth_mobility": 0.541260,
    "hurst": 0.271549,
    "kurtosis": -0.856089,
    "lyapunov": -0.0223808,
    "line_length": 7447.22,
    "maximum": 53.0454,
    "mean": -0.0386367,
    "median": 0.336126,
    "minimum": -53.0107,
    "nonlinear_energy": 342.477,
    "skewness": 0.0273789,
    "svd_entropy": 1.77972,
    "zero_crossings": 213,
    "derivative_zero_crossings": 263,
}
AUTHORS_FOURIER_8_TO_13_HZ = {
    "maximum": 5.38745,
    "mean": 0.518925,
    "minimum": 0.00527653,
    "peak_bin": 12,
    "power": 58.0034,
    "power_ratio": 0.339813,
    "entropy": 0.366781,
    "range": 5.38218,
    "variance": 1.66416,
}
AUTHORS_DWT_THIRD_LEVEL = {
    "bounded_variation": 13.8684,
    "maximum": 0.122814,
    "mean": 0.0267527,
    "minimum": 5.61099e-7,
    "power": 0.150664,
    "power_ratio": 0.529599,
    "variance": 0.00114434,
}
AUTHORS_CWT_13_TO_18_HZ = {
    "bounded_variation": 55.1808,
    "maximum": 0.0273301,
    "mean": 0.00376629,
    "minimum": 6.49573e-8,
    "power": 0.0270328,
    "variance": 3.08697e-5,
}


def cohort_of(tmp_path, *recordings, steps=None):
    paths = [edf(tmp_path / f"{i}.edf", signals) for i, signals in enumerate(recordings)]
    return intake(paths, tmp_path, 6, list(recordings[0]), steps).cohort


def frames(cohort, row=0):
    data = samples(cohort.signals[row]).astype(float)
    return data.reshape(len(data), -1, 600).transpose(1, 0, 2)


def named(extractor, cohort):
    values = extractor(Crops(cohort.signals[0], cohort.windows().start, cohort.shape))
    return pd.DataFrame(values, columns=[str(name) for name in extractor.names(cohort.shape)])


def time_features(x):
    """By name, as means over the windows of one channel."""
    values = temporal.gemein(x, 100, x.mean(), np.diff(x).mean())
    return pd.Series(values.mean(0)[:, 0], temporal.GEMEIN)


def by_band(values, features):
    """Bands x named features, of the first window's first channel."""
    return pd.DataFrame(values[0, :, :, 0].T, columns=features)


def assert_has(found, expected, rel):
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=rel, abs=0)


def test_time_features_have_the_authors_values():
    assert_has(time_features(WINDOW), AUTHORS_TIME, rel=1e-5)


def test_fourier_features_have_the_authors_values():
    bands = by_band(transforms.fourier(WINDOW, 100), transforms.FOURIER)
    assert_has(bands.iloc[transforms.BANDS_HZ.index((8, 13))], AUTHORS_FOURIER_8_TO_13_HZ, rel=1e-5)


def test_discrete_wavelet_features_have_the_authors_values():
    levels = by_band(transforms.dwt(WINDOW), transforms.WAVELET)
    assert_has(levels.iloc[2], AUTHORS_DWT_THIRD_LEVEL, rel=1e-5)


def test_continuous_wavelet_features_have_the_authors_values():
    scales = by_band(transforms.cwt(WINDOW, 100), transforms.WAVELET)
    assert_has(scales.iloc[transforms.BANDS_HZ[::2].index((13, 18))], AUTHORS_CWT_13_TO_18_HZ, rel=1e-4)


def test_a_discrete_wavelet_levels_entropy_is_that_of_its_power_ratio():
    levels = by_band(transforms.dwt(WINDOW), transforms.WAVELET)
    np.testing.assert_allclose(levels.entropy, -levels.power_ratio * np.log(levels.power_ratio))


def test_continuous_wavelet_power_ratios_are_over_scales():
    scales = by_band(transforms.cwt(WINDOW, 100), transforms.WAVELET)
    np.testing.assert_allclose(scales.power_ratio, scales.power / scales.power.sum())


def test_fractal_dimensions_match_antropy():
    found = time_features(WINDOW)
    assert found["petrosian"] == pytest.approx(antropy.petrosian_fd(WINDOW[0, 0]))
    assert found["higuchi"] == pytest.approx(antropy.higuchi_fd(WINDOW[0, 0], 2), rel=1e-4)


def test_dfa_gives_the_exponents_of_white_and_brown_noise():
    white = np.random.default_rng(0).normal(size=(200, 1, 600))
    assert time_features(white)["dfa"] == pytest.approx(0.5, abs=0.05)
    assert time_features(white.cumsum(-1))["dfa"] == pytest.approx(1.5, abs=0.07)


@pytest.mark.parametrize(
    ("extractors", "n_channels", "count"),
    [([Gemein()], 21, 8631), ([Covariance(), BandPower(), Coherence()], 19, 2850), ([Compact()], 32, 780)],
)
def test_the_sets_have_the_papers_sizes(extractors, n_channels, count):
    shape = Shape([f"E{i}" for i in range(n_channels)], 600, 100)
    assert len({name for extractor in extractors for name in extractor.names(shape)}) == count


def test_names_point_at_their_band_and_channels(tmp_path):
    signals = noise(["C3", "Cz", "C4"], 60, scale=5)
    shared = 100 * np.sin(2 * np.pi * 8.5 * np.arange(6000) / 100)
    signals |= {"C3": signals["C3"] + shared, "C4": signals["C4"] + np.roll(shared, 3) * 2}
    values = named(Gemein(), cohort_of(tmp_path, signals)).median()
    assert values["plv/8-13Hz/C3+C4"] > 0.99
    assert values["plv/8-13Hz/C3+Cz"] < 0.4
    assert values["plv/24-30Hz/C3+C4"] < 0.4
    assert values.filter(like="dwt/power/").idxmax() == "dwt/power/6.25-12.5Hz/C4"
    assert values.filter(like="cwt/power/").idxmax() == "cwt/power/4-8Hz/C4"
    assert values.filter(like="time/energy").idxmax() == "time/energy/C4"


@pytest.fixture
def coupled(tmp_path):
    """One recording of two windows, in which C4 holds C3's signal as well as its own."""
    signals = noise(["C3", "Cz", "C4"], 12)
    return cohort_of(tmp_path, signals | {"C4": signals["C4"] + signals["C3"]})


def test_a_windows_band_powers_add_up_to_one(coupled):
    np.testing.assert_allclose(named(BandPower(), coupled).sum(axis=1), 1)


def test_band_powers_are_in_proportion_to_mnes(coupled):
    (c3, _, c4), hz = mne.time_frequency.psd_array_multitaper(frames(coupled)[1], 100)
    expected = c4[(hz > 7.99) & (hz < 13.01)].sum() / c3[(hz > 0.49) & (hz < 2.01)].sum()
    power = named(BandPower(), coupled).iloc[1]
    assert power["power/8-13Hz/C4"] / power["power/0.5-2Hz/C3"] == pytest.approx(expected)


def test_coherence_matches_mnes_cross_spectra(coupled):
    pieces = frames(coupled)[1].reshape(3, 6, 100).transpose(1, 0, 2)
    spectra = mne.time_frequency.csd_array_multitaper(pieces, 100, fmin=7.5, fmax=13.5)
    matrices = [spectra.get_data(hz) for hz in range(8, 14)]
    ratios = [abs(cross[2, 0]) / np.sqrt(cross[0, 0].real * cross[2, 2].real) for cross in matrices]
    assert named(Coherence(), coupled)["coherence/8-13Hz/C4+C3"][1] == pytest.approx(np.mean(ratios), rel=1e-6)


def test_tangent_vectors_match_pyriemann(tmp_path):
    cohort = cohort_of(tmp_path, *(noise(STANDARD19[:5], 24, seed=i, scale=10 + 5 * i) for i in range(4)))
    means = np.array([mean_riemann(Covariances("scm").transform(frames(cohort, row))) for row in range(4)])
    expected = TangentSpace().fit(means[:3]).transform(means)
    extractor = Covariance()
    values = cached(extractor, cohort, False, tmp_path)
    np.testing.assert_allclose(extractor.finish(values, extractor.fit(values[:3])), expected, atol=1e-5)


@pytest.mark.parametrize(
    "extractor",
    [Gemein(), Covariance(), BandPower(), Coherence(), Coherence(piece_s=None, per_bin=False), Compact()],
    ids=repr,
)
@pytest.mark.parametrize("steps", [{}, {"reference": step("AverageReference")}], ids=["flat", "singular"])
def test_a_flat_channel_or_a_lack_of_rank_gives_a_number_for_every_name(tmp_path, extractor, steps):
    recordings = [noise(["C3", "C4"], 12, seed=seed) | {"Cz": np.full(1200, 7.0)} for seed in range(2)]
    cohort = cohort_of(tmp_path, *recordings, steps=steps)
    values = cached(extractor, cohort, False, tmp_path)
    finished = extractor.finish(values, extractor.fit(values))
    assert finished.shape == (2, len(extractor.names(cohort.shape)))
    assert np.isfinite(finished).all()


def test_a_crop_that_reaches_the_limit_is_left_out(tmp_path):
    signals = noise(seconds=18)
    signals["C3"][700] = 900
    cohort = cohort_of(tmp_path, signals, steps={"clip": step("Clip", limit_uv=800)})
    assert np.isnan(cached(Covariance(limit_uv=800), cohort, True, tmp_path)[:, 0]).tolist() == [False, True, False]


def test_features_are_exported_by_name(cli, own, tmp_path):
    cli("prepare", *own, "model=spectral_forest", "--features", tmp_path / "features.csv")
    table = pd.read_csv(tmp_path / "features.csv")
    assert table.shape == (16, 3 + 2660)
    controls, patients = table["power/4-8Hz/T3"].groupby(table.label).mean()
    assert patients > controls
