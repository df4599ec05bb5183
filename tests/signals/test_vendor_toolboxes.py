"""The formats of MNE and of EEGLAB."""

import struct

import mne
import numpy as np
import pytest
from eeglabio.raw import export_set
from mne.io.constants import FIFF

from eegbench.errors import EegbenchError
from eegbench.signals.header import Assumed
from eegbench.signals.readers import open_file, recordings_among
from tests.signals.vendor_checks import LABELS, RATE_HZ, RECORDING, SAMPLES, assert_samples, cut, notes_of
from tests.signals.writers import eeglab, fif, raw_of

THIRDS_S = ((0, 2), (2, 4), (4, 6))


def test_fif_gives_its_types_and_does_not_guess_from_names(tmp_path):
    path = fif(tmp_path / "a.fif", SAMPLES, ["C3", "EOG", "x", "y"], RATE_HZ, types=["eeg", "eeg", "ecg", "stim"])
    assert open_file(path).header.other_signals == (2, 3)


def test_fif_counts_from_its_first_sample(tmp_path):
    notes = [(1, 2, "BAD_ACQ_SKIP"), (4, 1, "seizure")]
    file = open_file(fif(tmp_path / "a.fif", *RECORDING, notes, first_sample=12300))
    assert (file.header.spans_s, notes_of(file)) == (((0, 1), (3, 6)), [(4, 1, "seizure")])
    assert_samples(file, np.delete(SAMPLES, range(100, 300), axis=1))


def test_recordings_that_mne_joined_are_stretches(tmp_path):
    raws = [raw_of(part, LABELS, RATE_HZ) for part in np.split(SAMPLES, 3, axis=1)]
    mne.concatenate_raws(raws).save(tmp_path / "a_raw.fif")
    file = open_file(tmp_path / "a_raw.fif")
    assert (file.header.spans_s, file.annotations()) == (THIRDS_S, [])


def test_an_applied_average_projection_is_the_reference(tmp_path):
    raw_of(*RECORDING).set_eeg_reference(projection=True).apply_proj().save(tmp_path / "a_raw.fif")
    assert open_file(tmp_path / "a_raw.fif").header.references == ("average",) * 4


def test_fif_epochs_are_stretches_with_their_events_and_annotations(tmp_path):
    raw = raw_of(*RECORDING, [(4.25, 0.5, "spike")], bads=["O1"])
    epochs = mne.Epochs(raw, [[50, 0, 1], [450, 0, 2]], {"open": 1, "shut": 2}, -0.5, 1.49, baseline=None)
    epochs.save(tmp_path / "a-epo.fif")
    file = open_file(tmp_path / "a-epo.fif")
    assert (file.header.spans_s, file.header.bad_signals) == (THIRDS_S[:2], (2,))
    assert notes_of(file) == [(0.5, 0, "open"), (2.25, 0.5, "spike"), (2.5, 0, "shut")]
    assert_samples(file, np.delete(SAMPLES, range(200, 400), axis=1))


LONG = np.tile(SAMPLES, 100)


def split_fif(folder, naming="neuromag"):
    raw = raw_of(LONG, LABELS, RATE_HZ)
    return raw.save(folder / "a_eeg.fif", split_size=2**20 + 400_000, split_naming=naming, buffer_size_sec=50)


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_the_parts_of_a_split_fif_are_one_recording(tmp_path, naming):
    first, *later = split_fif(tmp_path, naming)
    assert len(later) >= 2
    assert recordings_among(tmp_path.iterdir()) == ([first], [])
    file = open_file(first)
    assert file.header.companions == tuple(part.name for part in later)
    assert_samples(file, LONG)


@pytest.mark.parametrize(
    ("harm", "words"), [(lambda part: part.unlink(), "part 3"), (lambda p: cut(p, 900), "its end")]
)
def test_a_split_fif_needs_all_of_each_part(tmp_path, harm, words):
    parts = split_fif(tmp_path)
    harm(parts[2])
    with pytest.raises(EegbenchError, match=words):
        open_file(parts[0])


def test_numbered_fif_files_that_are_not_parts_are_recordings_of_their_own(tmp_path):
    paths = [fif(tmp_path / name, *RECORDING) for name in ("night-1.fif", "night.fif")]
    assert recordings_among(paths) == (paths, [])


def test_an_average_in_fif_is_not_a_recording(tmp_path):
    path = tmp_path / "a-ave.fif"
    mne.EvokedArray(SAMPLES, raw_of(*RECORDING).info).save(path)
    assert recordings_among([path]) == ([], [path])
    with pytest.raises(EegbenchError, match="without a recording or epochs"):
        open_file(path)


@pytest.mark.parametrize("version", ["v5", "v7.3"])
def test_eeglab_with_its_samples_inside_is_read_in_each_version(tmp_path, version):
    notes = [["boundary", "seizure"], np.array([2.0, 3.0]), np.array([9.0, 1.5])]
    types = ["EEG", "EEG", "", "EOG"]
    export_set(str(tmp_path / "a.set"), SAMPLES * 1e-6, RATE_HZ, LABELS, None, notes, ["M1", "M2"], types, fmt=version)
    file = open_file(tmp_path / "a.set")
    assert (file.header.spans_s, notes_of(file)) == (((0, 2), (2, 6)), [(3, 1.5, "seizure")])
    assert (file.header.references[0], file.header.other_signals) == ("M1 M2", (3,))
    assert_samples(file)


@pytest.mark.parametrize("in_fdt", [True, False])
def test_eeglabs_epochs_are_stretches(tmp_path, in_fdt):
    file = open_file(eeglab(tmp_path / "a.set", *RECORDING, [(7.0, 451, np.empty(0))], n_epochs=3, in_fdt=in_fdt))
    assert (file.header.spans_s, notes_of(file)) == (THIRDS_S, [(4.5, 0, "7")])
    assert_samples(file)


def test_boundaries_at_either_end_and_among_numbers(tmp_path):
    events = [(-99, 0.5, 10), (-99, 200.5, 10), (-99, 600.5, 10)]
    file = open_file(eeglab(tmp_path / "a.set", *RECORDING, events))
    assert (file.header.spans_s, file.annotations()) == (((0, 2), (2, 6)), [])


@pytest.mark.parametrize(("stated", "found"), [("common", ()), ("averef", ("average",)), ("Cz", ("Cz",)), (3, ())])
def test_eeglabs_reference(tmp_path, stated, found):
    assert open_file(eeglab(tmp_path / "a.set", *RECORDING, ref=stated)).header.references == found * 4


def test_eeglab_without_names_takes_the_users(tmp_path):
    path = eeglab(tmp_path / "a.set", SAMPLES, [], RATE_HZ)
    assert "preprocessing.assume_channels" in open_file(path).header.remarks[0]
    assert open_file(path, Assumed(channels=tuple(LABELS))).header.labels == tuple(LABELS)


def test_eeglab_without_its_data_file_names_it(tmp_path):
    eeglab(tmp_path / "a.set", *RECORDING).with_suffix(".fdt").unlink()
    with pytest.raises(EegbenchError, match=r"put a\.fdt beside it"):
        open_file(tmp_path / "a.set")


def test_a_fif_file_that_was_edited_in_place_is_whole(tmp_path):
    """Its second tag points to a new one at the end of the file, and that points back to the third."""
    content = bytearray(fif(tmp_path / "a.fif", *RECORDING).read_bytes())
    struct.pack_into(">i", content, 48, len(content))
    (tmp_path / "a.fif").write_bytes(content + struct.pack(">4i", FIFF.FIFF_NOP, 0, 0, 56))
    assert_samples(open_file(tmp_path / "a.fif"))
