"""Bad channels are named, kept out of the reference and replaced."""

import numpy as np
import pytest

from eegbench.signals import recipe
from tests.builders import STANDARD19, edf, noise
from tests.signals.cohorts import AVERAGE, by_channel, fif, screened, smooth_field

FIELD = smooth_field()
RNG = np.random.default_rng(1)
FAULTS = {
    "flat": np.full(2000, 12.0),
    "at the amplifier's limit": 3000 * np.sign(RNG.normal(size=2000)),
    "far larger than the others": 40 * FIELD["C3"],
    "far smaller than the others": RNG.normal(0, 0.2, 2000),
    "noisy": RNG.normal(0, 120, 2000),
    "unrelated to all others": RNG.normal(0, 2, 2000) + 2000 * np.cos(np.pi * np.arange(2000)),  # a loose lead's hum
}


def assert_is_repaired(screening, bad):
    found = by_channel(screening)
    reference = np.mean([FIELD[name] for name in STANDARD19 if name not in bad], axis=0)
    np.testing.assert_allclose(found["O1"], FIELD["O1"] - reference, atol=0.01)
    for name in bad:
        assert np.corrcoef(found[name], FIELD[name] - reference)[0, 1] > 0.98


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_channel_is_found_named_and_interpolated(tmp_path, fault):
    path = edf(tmp_path / "a.edf", FIELD | {"C3": FAULTS[fault]})
    found = screened([path], tmp_path, steps=AVERAGE, bad_channels="detect")
    assert_is_repaired(found, ["C3"])
    assert found.warnings == [
        f"a.edf has bad channels, which are interpolated and kept out of the reference: C3 ({fault})"
    ]


def test_a_marked_channel_is_interpolated_under_any_recipe(tmp_path):
    path = fif(tmp_path / "a_raw.fif", FIELD | {"T3": FIELD["T4"]}, bads=["T3"])
    assert_is_repaired(screened([path], tmp_path, steps=AVERAGE), ["T3"])


def test_a_channel_of_nans_costs_that_channel_and_no_time(tmp_path):
    found = screened([fif(tmp_path / "a_raw.fif", FIELD | {"Pz": np.full(2000, np.nan)})], tmp_path, steps=AVERAGE)
    assert_is_repaired(found, ["Pz"])


def test_nine_railed_channels_of_nineteen_stay_out_of_the_reference(tmp_path):
    railed = STANDARD19[0:17:2]
    path = edf(tmp_path / "a.edf", FIELD | dict.fromkeys(railed, np.full(2000, 3276.7)))
    assert_is_repaired(screened([path], tmp_path, steps=AVERAGE, bad_channels="detect"), railed)


def test_a_recording_with_more_bad_channels_than_good_ones_is_refused(tmp_path):
    path = edf(tmp_path / "a.edf", FIELD | dict.fromkeys(STANDARD19[:10], np.zeros(2000)))
    (problem,) = screened([path], tmp_path, bad_channels="detect").problems
    assert "10 bad channels among 19" in problem


def test_ears_in_the_wrong_unit_stay_out_of_the_reference(tmp_path):
    path = edf(tmp_path / "a.edf", FIELD | noise(["M1", "M2"], 20), unit=["uV"] * 19 + ["mV"] * 2)
    found = by_channel(screened([path], tmp_path, steps=AVERAGE, bad_channels="detect"))
    np.testing.assert_allclose(found["O1"], FIELD["O1"] - np.mean(list(FIELD.values()), axis=0), atol=0.01)


@pytest.mark.parametrize("reading", [{"bad_channels": "keep"}, {"revision": 1}])
def test_a_marked_channel_that_is_kept_is_still_named(tmp_path, reading):
    found = screened([fif(tmp_path / "a_raw.fif", FIELD, bads=["T3"])], tmp_path, **reading)
    np.testing.assert_allclose(by_channel(found)["T3"], FIELD["T3"], atol=0.01)
    assert "used as they are: T3 (marked as bad)" in found.warnings[0]


def test_a_papers_recipe_names_a_faulty_channel_and_keeps_it(tmp_path):
    found = screened([edf(tmp_path / "a.edf", FIELD | {"C3": FAULTS["flat"]})], tmp_path)
    np.testing.assert_allclose(by_channel(found)["C3"], 12, atol=0.01)
    assert "used as they are: C3 (flat)" in found.warnings[0]


def test_a_channels_amplitude_is_that_of_its_band_whatever_its_drift(tmp_path):
    times_s = np.arange(2000) / 100
    signal = 30 * np.sin(2 * np.pi * 10 * times_s) + 200 * np.sin(2 * np.pi * 45 * times_s) + 100 * times_s
    found = screened([edf(tmp_path / "a.edf", {"C3": signal})], tmp_path).cohort.signals[0].findings
    assert found.channels[0].amplitude_uv == pytest.approx(30 / np.sqrt(2), rel=0.01)


def blinks():
    return np.convolve(np.arange(2000) % 300 == 0, 400 * np.hanning(30), "same")


@pytest.mark.parametrize(
    "added",
    [blinks(), np.linspace(-3000, 3000, 2000), 500 * np.sin(2 * np.pi * 45 * np.arange(2000) / 100), 15 * FIELD["Fp1"]],
    ids=["blinks", "drift", "hum", "focal activity"],
)
def test_a_large_channel_that_holds_eeg_is_kept(tmp_path, added):
    found = screened([edf(tmp_path / "a.edf", FIELD | {"Fp1": FIELD["Fp1"] + added})], tmp_path, bad_channels="detect")
    assert not found.cohort.signals[0].findings.replaced


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (15 * FIELD["C3"], "C3 (much larger than the others)"),
        (FIELD["C4"], "C3, C4 (the same as another)"),
        (FIELD["C3"] * (np.arange(2000) > 800), "C3 (flat)"),
    ],
)
def test_a_channel_that_may_hold_eeg_is_named_and_used(tmp_path, changed, words):
    found = screened([edf(tmp_path / "a.edf", FIELD | {"C3": changed})], tmp_path, bad_channels="detect")
    assert found.warnings == [f"a.edf has doubtful channels, which are used as they are: {words}"]


def test_scattered_nans_in_one_channel_cost_that_channel_and_no_time(tmp_path):
    path = fif(tmp_path / "a_raw.fif", FIELD | {"Pz": np.where(np.arange(2000) % 150, FIELD["Pz"], np.nan)})
    assert_is_repaired(screened([path], tmp_path, steps=AVERAGE), ["Pz"])


def test_the_stored_reference_and_an_ecg_are_not_bad(tmp_path):
    signals = {"C3": FIELD["C3"], "C4": FIELD["C4"], "O1": FIELD["O1"], "Cz": np.zeros(2000), "ECG": 30 * FIELD["Pz"]}
    path = edf(tmp_path / "a.edf", signals)
    assert not screened([path], tmp_path, list(signals), bad_channels="detect", assume_reference="Cz").warnings


def test_a_pair_is_derived_from_the_interpolated_electrode(tmp_path):
    path = edf(tmp_path / "a.edf", FIELD | {"C3": FAULTS["flat"]})
    found = by_channel(screened([path], tmp_path, "bipolar18", bad_channels="detect"))
    assert np.corrcoef(found["C3-P3"], FIELD["C3"] - FIELD["P3"])[0, 1] > 0.98


def test_a_stored_pair_cannot_be_interpolated_and_is_zero(tmp_path):
    path = fif(tmp_path / "a_raw.fif", noise(["F3-C3", "C3-P3", "P3-O1"]), bads=["C3-P3"])
    found = screened([path], tmp_path)
    assert not by_channel(found)["C3-P3"].any()
    assert "set to zero" in found.warnings[0]


def test_a_channel_without_a_place_becomes_the_mean_of_the_others(tmp_path):
    signals = noise(["E1", "E2", "E3"])
    found = by_channel(screened([fif(tmp_path / "a_raw.fif", signals, bads=["E2"])], tmp_path, list(signals)))
    np.testing.assert_allclose(found["E2"], (signals["E1"] + signals["E3"]) / 2, atol=0.01)


def test_a_long_recording_is_repaired_alike_in_groups_of_channels(tmp_path, monkeypatch):
    signals = {name: np.where(np.arange(2000) // 300 == 2, 0, row) for name, row in FIELD.items()}
    path = edf(tmp_path / "a.edf", signals | {"C3": FAULTS["flat"]})
    whole = screened([path], tmp_path / "whole", bad_channels="detect", bad_stretches="detect")
    monkeypatch.setattr(recipe, "GROUP_SAMPLES", 3 * 2000)
    in_groups = screened([path], tmp_path / "groups", bad_channels="detect", bad_stretches="detect")
    np.testing.assert_array_equal(*(np.load(each.cohort.signals[0].path) for each in (whole, in_groups)))
    assert whole.cohort.table.content[0] == in_groups.cohort.table.content[0]
    assert whole.warnings == in_groups.warnings
