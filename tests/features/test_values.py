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

T = np.arange(600) / 100
CHECK = (
    30 * np.sin(2 * np.pi * 10 * T) + 20 * np.sin(2 * np.pi * 2.3 * T + 1) + 5 * np.sin(2 * np.pi * (3 * T + 3 * T**2))
)[None, None]
TIME = [None, 680.425, 0.154970, 2.09966, None, 680.424, 1.40133, 0.541260, 0.271549, -0.856089, -0.0223808, 7447.22]
TIME += [53.0454, -0.0386367, 0.336126, -53.0107, 342.477, None, 0.0273789, 1.77972, 213, 263]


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
    return dict(zip(temporal.GEMEIN, temporal.gemein(x, 100, x.mean(), np.diff(x).mean()).mean(0)[:, 0], strict=True))


def test_the_authors_values_are_met_where_they_have_no_bug():
    """Corrected here: the CWT's power ratios are over scales, and the DWT's entropy is of its ratio."""
    for (name, found), expected in zip(time_features(CHECK).items(), TIME, strict=True):
        assert expected is None or found == pytest.approx(expected, rel=1e-5), name
    fourier = [5.38745, 0.518925, 0.00527653, 12, 58.0034, 0.339813, 0.366781, 5.38218, 1.66416]
    np.testing.assert_allclose(transforms.fourier(CHECK, 100)[0, :, 6, 0], fourier, rtol=1e-5)
    dwt = [13.8684, 0.122814, 0.0267527, 5.61099e-7, 0.150664, 0.529599, -0.529599 * np.log(0.529599), 0.00114434]
    np.testing.assert_allclose(transforms.dwt(CHECK)[0, :, 2, 0], dwt, rtol=1e-5)
    cwt = transforms.cwt(CHECK, 100)[0, :, :, 0]
    np.testing.assert_allclose(
        cwt[[0, 1, 2, 3, 4, 7], 4], [55.1808, 0.0273301, 0.00376629, 6.49573e-8, 0.0270328, 3.08697e-5], rtol=1e-4
    )
    np.testing.assert_allclose(cwt[5], cwt[4] / cwt[4].sum())


def test_the_corrected_features_match_antropy_and_theory():
    found = time_features(CHECK)
    assert found["petrosian"] == pytest.approx(antropy.petrosian_fd(CHECK[0, 0]))
    assert found["higuchi"] == pytest.approx(antropy.higuchi_fd(CHECK[0, 0], 2), rel=1e-4)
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
    assert values["plv/8-13Hz/C3+Cz"] < 0.4 > values["plv/24-30Hz/C3+C4"]
    strongest = {domain: values.filter(like=f"{domain}/power/").idxmax().split("/", 2)[2] for domain in ("dwt", "cwt")}
    assert strongest == {"dwt": "6.25-12.5Hz/C4", "cwt": "4-8Hz/C4"}
    assert values.filter(like="time/energy").idxmax() == "time/energy/C4"


def test_power_and_coherence_match_mne(tmp_path):
    signals = noise(["C3", "Cz", "C4"], 12)
    cohort = cohort_of(tmp_path, signals | {"C4": signals["C4"] + signals["C3"]})
    frame = frames(cohort)[1]
    psd, hz = mne.time_frequency.psd_array_multitaper(frame, 100)
    power = named(BandPower(), cohort).iloc[1]
    expected = psd[2, (hz > 7.99) & (hz < 13.01)].sum() / psd[0, (hz > 0.49) & (hz < 2.01)].sum()
    assert (power.sum(), power["power/8-13Hz/C4"] / power["power/0.5-2Hz/C3"]) == pytest.approx((1, expected))
    pieces = frame.reshape(3, 6, 100).transpose(1, 0, 2)
    spectra = mne.time_frequency.csd_array_multitaper(pieces, 100, fmin=7.5, fmax=13.5)
    ratios = [abs(s[2, 0]) / np.sqrt(s[0, 0].real * s[2, 2].real) for s in map(spectra.get_data, range(8, 14))]
    assert named(Coherence(), cohort)["coherence/8-13Hz/C4+C3"][1] == pytest.approx(np.mean(ratios), rel=1e-6)


def test_tangent_vectors_match_pyriemann(tmp_path):
    cohort = cohort_of(tmp_path, *(noise(STANDARD19[:5], 24, seed=i, scale=10 + 5 * i) for i in range(4)))
    means = np.array([mean_riemann(Covariances("scm").transform(frames(cohort, row))) for row in range(4)])
    values = cached(extractor := Covariance(), cohort, False, tmp_path)
    np.testing.assert_allclose(
        extractor.finish(values, extractor.fit(values[:3])), TangentSpace().fit(means[:3]).transform(means), atol=1e-5
    )


@pytest.mark.parametrize(
    "extractor",
    [Gemein(), Covariance(), BandPower(), Coherence(), Coherence(piece_s=None, per_bin=False), Compact()],
    ids=repr,
)
@pytest.mark.parametrize("steps", [{}, {"reference": step("AverageReference")}], ids=["flat", "singular"])
def test_flat_channels_and_singular_covariances_are_survived(tmp_path, extractor, steps):
    cohort = cohort_of(
        tmp_path, *(noise(["C3", "C4"], 12, seed=i) | {"Cz": np.full(1200, 7.0)} for i in range(2)), steps=steps
    )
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
    assert table["power/4-8Hz/T3"].groupby(table.label).mean().diff().iloc[1] > 0
