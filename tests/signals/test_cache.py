"""An entry of the signal cache holds its own file's samples, and is the same when it is found again."""

import os
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eegbench import EegbenchError, storage
from eegbench.signals import Step, cache
from eegbench.signals.fingerprint import fingerprint
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe
from tests.builders import edf, noise, prepared, samples

SIGNALS = noise(seconds=30)
EXPECTED = np.array(list(SIGNALS.values()))
TOLERANCE_UV = 1e-3


class DoublePrecision(Step):
    def __call__(self, signal):
        return replace(signal, data=signal.data.astype(np.float64))


@pytest.fixture
def path(tmp_path):
    return edf(tmp_path / "a.edf", SIGNALS)


@pytest.fixture
def entry(path, tmp_path):
    return prepared(path, tmp_path / "cache")


def test_an_entry_holds_the_samples_for_numpy_and_for_its_own_map(entry):
    np.testing.assert_allclose(samples(entry), EXPECTED, atol=TOLERANCE_UV)
    with entry.mapped() as data:
        np.testing.assert_allclose(data, EXPECTED, atol=TOLERANCE_UV)


def test_windows_are_read_from_their_starts(entry):
    windows = np.empty((2, 2, 50), np.float32)
    entry.read([2950, 7], list(windows))
    np.testing.assert_allclose(windows, [EXPECTED[:, 2950:], EXPECTED[:, 7:57]], atol=TOLERANCE_UV)


def test_an_entry_that_is_cut_short_during_a_run_is_refused(entry):
    os.truncate(entry.path, os.path.getsize(entry.path) - 4)
    with pytest.raises(EegbenchError, match="too short"):
        entry.read([2950], [np.empty((2, 50), np.float32)])


def test_a_step_that_gives_double_precision_is_stored_in_single(path, tmp_path):
    with prepared(path, tmp_path, double={"_target_": f"{__name__}.DoublePrecision"}).mapped() as data:
        np.testing.assert_allclose(data, EXPECTED, atol=TOLERANCE_UV)


def test_the_stretches_of_a_file_with_a_pause_are_joined_and_keep_their_onsets(tmp_path):
    onsets_s = [*range(10), *range(100, 120)]
    path = edf(tmp_path / "a.edf", SIGNALS, notes=[b"+%d\x14\x14\0" % each for each in onsets_s], kind="EDF+D")
    entry = prepared(path, tmp_path)
    assert entry.stretches == [(0, 1000, 0), (1000, 3000, 100)]
    np.testing.assert_allclose(samples(entry), EXPECTED, atol=TOLERANCE_UV)


def test_an_entry_is_found_again_as_it_was_made_without_reading_the_file(entry, path, tmp_path, monkeypatch):
    monkeypatch.delattr(cache, "open_file")
    assert prepared(path, tmp_path / "cache") == entry


def test_an_entry_whose_samples_were_deleted_is_made_again(entry, path, tmp_path):
    os.remove(entry.path)
    np.testing.assert_allclose(samples(prepared(path, tmp_path / "cache")), EXPECTED, atol=TOLERANCE_UV)


def test_a_later_format_is_not_served_the_entries_of_this_one(entry, path, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "CACHE_FORMAT", cache.CACHE_FORMAT + 1)
    assert prepared(path, tmp_path / "cache").path != entry.path


def test_two_files_of_one_size_and_date_have_their_own_entries(path, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "stamp", lambda path, header: [1])  # as on a disk that counts whole seconds
    other = edf(tmp_path / "other/a.edf", {label: -values for label, values in SIGNALS.items()})
    prepared(path, tmp_path)
    np.testing.assert_allclose(samples(prepared(other, tmp_path)), -EXPECTED, atol=TOLERANCE_UV)


def test_content_follows_the_samples_and_not_the_name(entry, tmp_path):
    assert prepared(edf(tmp_path / "same.edf", SIGNALS), tmp_path).content == entry.content
    assert prepared(edf(tmp_path / "other.edf", noise(seconds=30, seed=1)), tmp_path).content != entry.content


def test_a_faulty_file_keeps_its_place_among_the_entries(path, tmp_path):
    paths = [edf(tmp_path / "faulty.edf", noise(["C3", "O1"])), path]
    problem, entry = cache.prepare([(each, open_file(each).header) for each in paths], Recipe(["C4"], {}), tmp_path)
    assert "C4" in problem
    np.testing.assert_allclose(samples(entry), EXPECTED[1:], atol=TOLERANCE_UV)


def test_a_job_waits_for_an_entry_that_another_job_holds(entry, path, tmp_path):
    os.remove(entry.path)
    with ThreadPoolExecutor(1) as pool:
        with storage.locked(Path(entry.path).parent):
            job = pool.submit(prepared, path, tmp_path / "cache")
            assert not wait([job], timeout=0.2).done
        assert job.result() == entry


@pytest.mark.parametrize("state", ["whole", "deleted", "cut short"])
def test_the_landmarks_are_those_of_the_samples_whatever_became_of_their_file(entry, state):
    expected = fingerprint(samples(entry), entry.rate_hz, entry.stretches)
    (file,) = Path(entry.path).parent.glob("*.fingerprint*")
    whole = file.read_bytes()
    if state == "deleted":
        file.unlink()
    elif state == "cut short":
        file.write_bytes(whole[: -expected.itemsize])
    assert len(expected) > 0
    assert entry.fingerprint().tolist() == expected.tolist()
    assert file.read_bytes() == whole
