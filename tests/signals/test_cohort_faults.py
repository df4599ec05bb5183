"""What one file may cost the others, and units that are stated wrongly."""

import numpy as np
import pytest

from eegbench import EegbenchError
from tests.builders import STANDARD19, edf, noise, step
from tests.signals.cohorts import by_channel, fif, own_steps, screened

SIGNALS, THREE = noise(), ["C3", "C4", "O1"]


def full_files(folder, count=9):
    return [edf(folder / f"full{seed}.edf", noise(STANDARD19, seed=seed)) for seed in range(count)]


@pytest.mark.parametrize(
    "unusable",
    [
        lambda path: edf(path, noise(THREE, seconds=1)),
        lambda path: edf(path, noise(THREE), unit="counts"),
        lambda path: edf(path, dict.fromkeys(THREE, np.zeros(1000))),
        lambda path: edf(path, noise(["AF3", "AF4"])),
        lambda path: edf(path, noise(["F3-C3", "C3-P3"])),
    ],
    ids=["too short", "no unit", "flat", "other electrodes", "pairs"],
)
def test_an_unusable_file_costs_the_others_no_channel(tmp_path, unusable):
    found = screened([*full_files(tmp_path), unusable(tmp_path / "bad.edf")], tmp_path, bad_stretches="detect")
    assert [fault.recording for fault in found.faults] == ["bad.edf"]
    assert set(found.cohort.shape.channels) == set(by_channel_names(found)) == set(STANDARD19)


def by_channel_names(screening):
    return [channel.name for channel in screening.cohort.signals[0].findings.channels]


def test_a_usable_file_that_costs_many_channels_is_named(tmp_path):
    found = screened([*full_files(tmp_path), edf(tmp_path / "few.edf", noise(THREE))], tmp_path)
    assert found.cohort.shape.channels == tuple(THREE)
    assert "because of few.edf (lacks 16)" in found.notes[0]


@pytest.mark.parametrize("unit", [{"wrong.edf": "uV"}, {"w*": "uV"}, "uV"])
def test_a_true_unit_mends_one_file_and_its_warning(tmp_path, unit):
    paths = [edf(tmp_path / "right.edf", SIGNALS), edf(tmp_path / "wrong.edf", SIGNALS, unit="mV")]
    assert "dataset.unit" in screened(paths, tmp_path).warnings[0]
    found = screened(paths, tmp_path, unit=unit)
    assert not found.warnings
    for row in (0, 1):
        np.testing.assert_allclose(by_channel(found, row)["C3"], SIGNALS["C3"], atol=1e-3)


def test_a_true_unit_counts_from_the_stored_numbers(tmp_path):
    path = fif(tmp_path / "a_raw.fif", {name: row * 1e7 for name, row in SIGNALS.items()})  # tenths of uV, as volts
    np.testing.assert_allclose(by_channel(screened([path], tmp_path, unit="0.1uV"))["C3"], SIGNALS["C3"], atol=1e-3)


@pytest.mark.parametrize(
    ("unit", "words"),
    [("counts", "no unit such as"), ({"b.edf": "uV"}, "neither a site"), ({"*": "V", "a*": "mV"}, "two")],
)
def test_a_mistaken_true_unit_is_refused(tmp_path, unit, words):
    with pytest.raises(EegbenchError, match=words):
        screened([edf(tmp_path / "a.edf", SIGNALS)], tmp_path, unit=unit)


def test_amplitudes_are_judged_after_the_recipe_has_scaled_them(tmp_path):
    found = screened([edf(tmp_path / "a.edf", SIGNALS, unit="mV")], tmp_path, steps={"a": step("Scale", factor=0.001)})
    assert not found.warnings
    assert found.cohort.signals[0].quality.amplitude_uv == pytest.approx(20, rel=0.05)


def test_a_plausible_amplitude_far_from_the_cohorts_is_named(tmp_path):
    found = screened([*full_files(tmp_path, 3), edf(tmp_path / "loud.edf", noise(STANDARD19, scale=400))], tmp_path)
    (warning,) = found.warnings
    assert warning.startswith("loud.edf has an amplitude of 39")


DRIFTING = {name: row + np.linspace(-900, 900, 3000) for name, row in noise(seconds=30).items()}


def test_a_little_clipping_is_named(tmp_path):
    found = screened([edf(tmp_path / "a.edf", DRIFTING)], tmp_path, steps={"clip": step("Clip", limit_uv=800)})
    assert "is partly clipped (1" in found.warnings[0]  # a ninth of the ramp


def test_the_recipe_for_own_data_clips_no_drift(tmp_path):
    found = screened([edf(tmp_path / "a.edf", DRIFTING)], tmp_path, steps=own_steps())
    assert found.cohort.signals[0].quality.clipped_share == 0


def test_a_notch_after_resampling_is_said_to_do_nothing(tmp_path):
    steps = {"resample": step("Resample", rate_hz=100), "notch": step("Notch", frequency_hz=50)}
    assert "notch at 50 Hz does nothing" in screened([edf(tmp_path / "a.edf", SIGNALS)], tmp_path, steps=steps).notes[0]
