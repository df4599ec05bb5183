"""Copies are found through what an export changes, and what different people's files share is no copy."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import chirp, resample_poly, square

from eegbench.config.compose import compose
from eegbench.sampling import copies
from eegbench.sampling.copies import SMALL_GROUP, find_copies
from eegbench.signals import recipe as recipe_module
from eegbench.signals.cache import prepare
from eegbench.signals.fingerprint import fingerprint
from eegbench.signals.likeness import share_eeg
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe
from eegbench.simulation.synthesis import Person, Synthesis
from tests.builders import edf, step

CHANNELS = ["Fp1", "C3", "C4", "O1"]
RATE_HZ = 200
TO_100_HZ = {"resample": step("Resample", rate_hz=100)}


def eeg(seed, seconds=60):
    return Synthesis(Person((seed,)), CHANNELS, RATE_HZ, seconds, take=0).data.astype(float)


def cut(data, start_s, end_s):
    return data[:, round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]


def entries_of(paths, cache, steps=TO_100_HZ):
    headers = [open_file(path).header for path in paths]
    return prepare(list(zip(paths, headers, strict=True)), Recipe("common", steps).for_files(headers), cache)


def shipped(name):
    return compose(["+experiment=own_data", f"preprocessing={name}"])["preprocessing"]["steps"]


def pairs(found):
    return [(copy.first, copy.second) for copy in found]


@pytest.fixture
def entries(tmp_path):
    """Prepare arrays of channels x time, each as one file."""

    def make(*arrays, rates=RATE_HZ, steps=TO_100_HZ):
        paths = [
            edf(tmp_path / f"{number}.edf", list(zip(CHANNELS, data, strict=False)), rate)
            for number, (data, rate) in enumerate(zip(arrays, np.broadcast_to(rates, len(arrays)), strict=True))
        ]
        return entries_of(paths, tmp_path / "cache", steps)

    return make


def test_a_cut_is_found_with_its_shift_and_length(entries):
    (copy,) = find_copies(entries(eeg(0), eeg(1), cut(eeg(0), 7.315, 37.315)))
    assert (copy.first, copy.second) == (0, 2)
    assert copy.shift_s == pytest.approx(7.315, abs=0.002)
    assert copy.shared_s == pytest.approx(30, abs=0.1)


def test_a_piece_spliced_into_another_recording_counts_with_its_own_length(entries):
    spliced = np.hstack([eeg(1), cut(eeg(0, 180), 50, 90), eeg(2)])
    (copy,) = find_copies(entries(eeg(0, 180), spliced))
    assert copy.shift_s == pytest.approx(-10, abs=0.002)
    assert copy.shared_s == pytest.approx(40, abs=12)


@pytest.mark.parametrize("rate_hz", [50, 128, 512])
def test_a_copy_at_another_rate_is_found(entries, rate_hz):
    copy = resample_poly(cut(eeg(0), 1.005, 31.005), rate_hz, RATE_HZ, axis=1)
    assert pairs(find_copies(entries(eeg(0), copy, rates=[RATE_HZ, rate_hz]))) == [(0, 1)]


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda data: -0.2 * data, id="negative gain"),
        pytest.param(lambda data: data * [[1], [5], [0.3], [2]], id="a gain for each channel"),
        pytest.param(lambda data: data + 2000, id="offset"),
        pytest.param(lambda data: 2 * np.round(data / 2), id="steps of 2 uV"),
        pytest.param(lambda data: data - data[1], id="another reference"),
    ],
)
def test_a_copy_with_other_amplitudes_is_found(entries, change):
    steps = TO_100_HZ | {"offset": step("RemoveOffset")}
    assert pairs(find_copies(entries(eeg(0), change(cut(eeg(0), 1, 60)), steps=steps))) == [(0, 1)]


@pytest.mark.parametrize("n_channels", [1, 2])
@pytest.mark.parametrize("rate_hz", [16, 100, 500])
def test_a_copy_is_found_in_few_channels_at_any_prepared_rate(entries, n_channels, rate_hz):
    data = eeg(0)[:n_channels]
    signals = entries(data, eeg(1)[:n_channels], cut(data, 1.015, 60), steps={"to": step("Resample", rate_hz=rate_hz)})
    assert pairs(find_copies(signals)) == [(0, 2)]


def test_two_channels_that_an_average_reference_makes_one_are_enough(entries):
    signals = entries(eeg(0)[:2], cut(eeg(0)[:2], 1, 60), steps={"reference": step("AverageReference")})
    assert pairs(find_copies(signals)) == [(0, 1)]


@pytest.mark.parametrize("name", ["gemein", "multibk", "mr_eegwavenet", "own_data", "own_seizures", "poziomska"])
def test_a_copy_is_found_under_a_shipped_recipe(entries, name):
    data = eeg(0, 110)
    (copy,) = find_copies(entries(data, cut(data, 2.505, 110), steps=shipped(name)))
    assert copy.shift_s == pytest.approx(2.505, abs=0.003)


def test_a_copy_is_found_between_rejected_frames(entries):
    data = eeg(0, 120)
    data[0, :: 20 * RATE_HZ] = 3000
    steps = TO_100_HZ | {"reject": step("RejectFrames", frame_s=6, limit_uv=800)}
    signals = entries(data, cut(data, 2, 120), steps=steps)
    assert len(signals[0].stretches) == 6
    assert [copy.shift_s for copy in find_copies(signals)] == [2]


def test_a_short_piece_of_a_long_recording_that_passes_in_groups_is_found(entries, monkeypatch):
    monkeypatch.setattr(recipe_module, "GROUP_SAMPLES", 100_000)
    data = eeg(0, 1300)
    (copy,) = find_copies(entries(data, cut(data, 1190, 1210)))
    assert (copy.shift_s, copy.shared_s) == (1190, 20)


def test_identical_recordings_are_copies_however_short_or_flat(entries):
    flat = np.zeros((4, RATE_HZ))
    assert find_copies(entries(flat, eeg(0, 1), flat)) == [(0, 2, 0, 1)]


def test_every_pair_of_a_small_group_is_listed(entries):
    data = eeg(0)
    found = find_copies(entries(data, cut(data, 1, 60), data, cut(data, 3, 60)))
    assert [copy[:3] for copy in found] == [(0, 1, 1), (0, 2, 0), (0, 3, 3), (1, 2, -1), (1, 3, 2), (2, 3, 3)]


@pytest.mark.parametrize("step_s", [0, 0.105])
def test_many_copies_are_all_linked_by_few_pairs(entries, step_s):
    n_copies = 40
    data = eeg(0, 30)
    found = find_copies(entries(*(cut(data, number * step_s, 30) for number in range(n_copies))))
    linked = {0}
    for _ in range(n_copies):
        linked |= {place for pair in pairs(found) if linked.intersection(pair) for place in pair}
    assert len(linked) == n_copies
    assert len(found) < SMALL_GROUP * n_copies


SECONDS = np.arange(40 * RATE_HZ) / RATE_HZ
MACHINE_MADE = {
    "zeros": 0 * SECONDS,
    "offset": 0 * SECONDS + 500,
    "sine": 100 * np.sin(2 * np.pi * 9.73 * SECONDS),
    "sweep": 100 * chirp(SECONDS, 1, 40, 30),
    "slow square": 100 * square(2 * np.pi * 0.23 * SECONDS),
    "fast square": 100 * square(2 * np.pi * 3.37 * SECONDS),
    "growing square": 10 * (1 + SECONDS // 4) * square(2 * np.pi * SECONDS),
    "clipped hum": np.clip(5000 * np.sin(2 * np.pi * 49.97 * SECONDS), -3000, 3000),
    "settling": 3000 * np.exp(-SECONDS),
    "irregular steps": 3000 * np.sign(np.sin(1.1 * SECONDS) + np.sin(2.3 * SECONDS + 1)),
}


@pytest.mark.parametrize("own_share", [0, 0.1])
@pytest.mark.parametrize("name", MACHINE_MADE)
def test_what_a_machine_adds_to_everyone_is_no_copy(entries, name, own_share):
    shared = np.outer([1, 0.8, -0.5, 0.3], MACHINE_MADE[name])
    signals = entries(*(np.hstack([shared + own_share * eeg(seed + 9, 40), eeg(seed, 20)]) for seed in range(2)))
    assert find_copies(signals) == []
    assert not any(share_eeg(*signals, start_s, shift_s=0) for start_s in (-5, 0, 10, 25))


def test_a_copy_is_found_behind_a_calibration_that_everyone_has(entries):
    calibration = np.tile(MACHINE_MADE["sweep"], (4, 1))
    own_parts = [eeg(0, 30), eeg(1, 30), cut(eeg(0, 30), 3, 30)]
    assert pairs(find_copies(entries(*(np.hstack([calibration, each]) for each in own_parts)))) == [(0, 2)]


def test_one_shared_channel_among_several_is_no_copy(entries):
    other = eeg(1)
    other[2] = eeg(0)[2]
    assert find_copies(entries(eeg(0), other)) == []


@pytest.mark.parametrize("rate_hz", [1, 4, 16, 100, 1000])
@pytest.mark.parametrize("n_times", [1, 9, 201])
def test_a_tiny_recording_has_a_fingerprint(rate_hz, n_times):
    data = np.random.default_rng(0).standard_normal((2, n_times), np.float32)
    onsets_ms = fingerprint(data, rate_hz, [(0, n_times, 0)])["onset_ms"]
    assert (onsets_ms <= 1000 * (n_times / rate_hz - 2)).all()


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:8])])
def test_a_missing_or_damaged_fingerprint_is_made_again(entries, tmp_path, damage):
    signals = entries(eeg(0), cut(eeg(0), 1, 60))
    stored = {path: path.read_bytes() for path in tmp_path.rglob("*.fingerprint*")}
    assert len(stored) == 2
    for path in stored:
        damage(path)
    assert pairs(find_copies(signals)) == [(0, 1)]
    assert {path: path.read_bytes() for path in stored} == stored


def test_the_same_entries_are_not_searched_twice(entries, monkeypatch):
    signals = entries(eeg(0), cut(eeg(0), 1, 60), eeg(1))
    found = find_copies(signals)
    assert find_copies([signals[0], signals[2], signals[1]]) == [found[0]._replace(second=2)]
    monkeypatch.delattr(copies, "_search")
    assert find_copies(signals) == found


def test_the_depression_cohort_has_only_its_two_published_duplicates(reference, tmp_path):
    paths = sorted((reference / "mumtaz").rglob("*.edf"))
    found = find_copies(entries_of(paths, tmp_path))
    names = [(paths[first].stem, paths[second].stem) for first, second in pairs(found)]
    assert names == [("HS27EC", "HS30EC"), ("MDDS33EC", "MDDS34EC")]


def test_a_twin_in_another_format_is_found(reference, tmp_path):
    folder = reference / "awkward" / "twin_in_two_formats"
    paths = [folder / "twin.vhdr", folder / "twin.edf", *folder.glob("r*.edf")]
    assert pairs(find_copies(entries_of(paths, tmp_path))) == [(0, 1)]
