"""Recipe steps against peers and known signals, and the cache of their results."""

import os
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest
from scipy.signal import sosfreqz, welch

from eegbench.config.compose import compose
from eegbench.signals import BandPass, Butterworth, Interpolate, Notch, RejectComponents, Signal, cache, recipe
from eegbench.signals.filters import resample
from eegbench.signals.positions import directions
from eegbench.signals.readers import open_file
from tests.builders import STANDARD19, edf, noise, prepared, samples, step


def steps_of(name):
    return compose([f"preprocessing={name}"])["preprocessing"]["steps"]


def test_the_multibk_recipe_agrees_with_mne(tmp_path):
    path = edf(tmp_path / "a.edf", noise(STANDARD19, 1300, 250, scale=400), 250)
    raw = mne.io.read_raw(path, preload=True).crop(60, 1260, include_tmax=False)
    raw.apply_function(lambda x: np.clip(x * 1e6, -800, 800)).set_eeg_reference().resample(100, npad=3600)
    found = samples(prepared(path, tmp_path, STANDARD19, **steps_of("multibk")))
    np.testing.assert_allclose(found, raw.get_data(), atol=2e-3)


@pytest.mark.parametrize(("from_hz", "to_hz"), [(256, 100), (512, 500), (200, 250), (499.7, 100)])
def test_resampling_keeps_every_sample_in_its_place(from_hz, to_hz):
    def wave(rate_hz):
        return np.sin(2 * np.pi * 11.3 * np.arange(round(30 * rate_hz)) / rate_hz)[None].astype(np.float32)

    np.testing.assert_allclose(resample(wave(from_hz), from_hz, to_hz)[:, 50:-50], wave(to_hz)[:, 50:-50], atol=2e-3)


@pytest.mark.parametrize(("rate_hz", "order"), [(200, 10), (250, 11), (256, 11), (500, 13)])
def test_butterworth_edges_are_those_of_poziomska(rate_hz, order):
    sections = Butterworth(40, 50).sections(rate_hz)
    decibels = 20 * np.log10(np.abs(sosfreqz(sections, [40, 50], fs=rate_hz)[1]))
    assert len(sections) == (order + 1) // 2
    assert decibels[0] == pytest.approx(-1, abs=0.01)
    assert decibels[1] <= -20


@pytest.mark.parametrize("remove", [Notch(50), Notch(50, 5), BandPass(1, 30)])
def test_filters_remove_mains_and_keep_alpha(remove):
    alpha, mains = (np.sin(2 * np.pi * hz * np.arange(7500) / 250) for hz in (10, 50))
    found = remove(Signal((alpha + mains)[None].astype(np.float32), 250, ("C3",))).data[0]
    np.testing.assert_allclose(found[1500:-1500], alpha[1500:-1500], atol=0.02)


def test_flat_and_large_frames_are_rejected(tmp_path):
    signals = noise(seconds=32)
    signals["C3"][600:1200] = 0  # the frame from 6 s
    signals["C4"][1900] = 900  # in the frame from 18 s
    reject = step("RejectFrames", frame_s=6, flat_uv=1, limit_uv=800)
    stretches = prepared(edf(tmp_path / "a.edf", signals), tmp_path, reject=reject).stretches
    assert [stretch.onset_s for stretch in stretches] == [0, 12, 24]
    assert [stretch.end - stretch.first for stretch in stretches] == [600, 600, 600]


def test_a_smooth_field_is_interpolated():
    field = (directions(STANDARD19) @ [[30.0], [20.0], [10.0]]).astype(np.float32)
    present = [name != "Pz" for name in STANDARD19]
    signal = Signal(field[present], 100, tuple(np.array(STANDARD19)[present]))
    np.testing.assert_allclose(Interpolate(STANDARD19)(signal).data, field, atol=0.5)


def test_ica_removes_blinks_and_leaves_alpha(reference, tmp_path):
    steps = steps_of("transformeeg")
    filters = {name: steps[name] for name in ("offset", "resample", "bandpass")}
    before = samples(prepared(reference / "mumtaz/HS1EC.edf", tmp_path, STANDARD19, **filters))
    after = RejectComponents()(Signal(before.copy(), 250, tuple(STANDARD19))).data
    frontal = [STANDARD19.index(name) for name in ("Fp1", "Fp2")]
    occipital = [STANDARD19.index(name) for name in ("O1", "O2")]

    def alpha_power(data):
        hz, density = welch(data[occipital], 250, nperseg=250)
        return density[:, (hz >= 8) & (hz <= 13)].sum()

    deflection = np.abs(before[frontal].mean(0))
    blinks = deflection > np.quantile(deflection, 0.99)
    assert np.abs(after[frontal][:, blinks]).mean() < 0.5 * np.abs(before[frontal][:, blinks]).mean()
    assert alpha_power(after) == pytest.approx(alpha_power(before), rel=0.1)


def test_a_long_recording_passes_in_groups_of_channels_with_the_same_result(tmp_path, monkeypatch):
    path = edf(tmp_path / "a.edf", noise(STANDARD19, 30, 256), 256)
    whole = prepared(path, tmp_path / "whole", STANDARD19, **steps_of("mr_eegwavenet"))
    monkeypatch.setattr(recipe, "GROUP_SAMPLES", 3 * 30 * 256)
    grouped = prepared(path, tmp_path / "grouped", STANDARD19, **steps_of("mr_eegwavenet"))
    assert grouped.content == whole.content
    np.testing.assert_allclose(samples(grouped), samples(whole), atol=1e-4)


def test_a_changed_setting_is_not_served_from_the_cache(tmp_path):
    path = edf(tmp_path / "a.edf", noise())
    prepared(path, tmp_path, clip=step("Clip", limit_uv=10))
    assert samples(prepared(path, tmp_path, clip=step("Clip", limit_uv=5))).max() == 5


def test_a_changed_file_of_the_same_size_and_date_is_prepared_again(tmp_path):
    path = edf(tmp_path / "a.edf", noise())
    prepared(path, tmp_path)
    state = path.stat()
    edf(path, noise(scale=0.5))
    os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))
    assert samples(prepared(path, tmp_path)).max() < 5


def test_a_changed_file_leaves_its_earlier_entry_to_the_jobs_that_use_it(tmp_path):
    earlier = prepared(edf(tmp_path / "a.edf", noise()), tmp_path)
    expected = samples(earlier)
    prepared(edf(tmp_path / "a.edf", noise(scale=0.5)), tmp_path)
    np.testing.assert_array_equal(samples(earlier), expected)


def test_a_truncated_entry_is_made_again(tmp_path):
    path = edf(tmp_path / "a.edf", noise())
    os.truncate(prepared(path, tmp_path).path, 200)
    assert samples(prepared(path, tmp_path)).shape == (2, 1000)


def test_jobs_that_share_a_cold_cache_do_each_recording_once(tmp_path, monkeypatch):
    paths = [edf(tmp_path / f"{i}.edf", noise(seed=i)) for i in range(12)]
    files = [(path, open_file(path).header) for path in paths]
    written = []
    write_entry = cache._write_entry

    def recorded(path, *rest):
        written.append(path)
        return write_entry(path, *rest)

    monkeypatch.setattr(cache, "_write_entry", recorded)
    with ThreadPoolExecutor(4) as pool:
        jobs = [pool.submit(cache.prepare, files, recipe.Recipe(["C3"], {}), tmp_path) for _ in range(4)]
    assert [len(job.result()) for job in jobs] == [12, 12, 12, 12]
    assert sorted(written) == sorted(paths)
