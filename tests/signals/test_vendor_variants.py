"""What the files of real systems have and the plainest form of each format lacks."""

import os
import struct
import threading

import mne
import numpy as np
import pytest

from eegbench.errors import EegbenchError
from eegbench.signals.readers import open_file, recordings_among
from tests.signals import writers_binary as binary
from tests.signals.cohorts import screened
from tests.signals.vendor_checks import (
    LABELS,
    PARTS,
    PAUSED_SPANS_S,
    RATE_HZ,
    RECORDING,
    SAMPLES,
    assert_samples,
    cut,
    edit,
    notes_of,
)
from tests.signals.writers import brainvision, persyst, steps


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize(
    "trailer",
    [np.random.default_rng(0).bytes(30_003), bytes(1600), b"setup of the amplifier\0\0" * 100, b"\x01\x02\x03"],
    ids=["noise", "zeros", "text", "short"],
)
def test_what_neuroscan_keeps_between_its_samples_and_its_events_is_not_read_as_signal(tmp_path, width, trailer):
    file = open_file(binary.neuroscan(tmp_path / "a.cnt", *RECORDING, width, [(101, 5, 0)], trailer=trailer))
    assert (file.header.spans_s, notes_of(file)) == (((0, 6),), [(1, 0, "5")])
    assert f"{len(trailer)} bytes" in file.header.remarks[0]
    assert_samples(file)


def test_nihon_kohdens_newer_layout_has_its_own_blocks_and_rate(tmp_path):
    file = open_file(binary.nihon_kohden(tmp_path / "a.EEG", PARTS, LABELS, RATE_HZ, is_extended=True))
    assert (file.header.spans_s, file.header.remarks) == (PAUSED_SPANS_S, ())
    assert_samples(file)


def test_nihon_kohdens_newer_layout_is_refused_without_its_end(tmp_path):
    path = binary.nihon_kohden(tmp_path / "a.EEG", [(0, SAMPLES)], LABELS, RATE_HZ, is_extended=True)
    cut(path, 400)
    with pytest.raises(EegbenchError, match="shorter than"):
        open_file(path)


@pytest.mark.parametrize(
    ("elapsed_s", "stamp", "n_remarks"),
    [(603, "200304090013", 1), (3, "200304090014", 0), (3, "000101000000", 0)],
    ids=["a later file of a study", "rounded apart", "date removed"],
)
def test_nihon_kohdens_log_follows_its_stamps_where_its_counter_does_not_fit(tmp_path, elapsed_s, stamp, n_remarks):
    path = binary.nihon_kohden(tmp_path / "a.EEG", PARTS, LABELS, RATE_HZ, [(elapsed_s, "seizure")])
    edit(path.with_suffix(".LOG"), " " * 14, f"({stamp})")
    file = open_file(path)
    assert (notes_of(file), len(file.header.remarks)) == ([(13, 0, "seizure")], n_remarks)


@pytest.mark.parametrize("version", ["1.25", "1.99", "2.20"])
def test_gdf_is_read_as_in_mne(tmp_path, version):
    path = binary.gdf(tmp_path / "a.gdf", *RECORDING, [(100, 769, 0), (300, 770, 50)], version=version)
    file, raw = open_file(path), mne.io.read_raw_gdf(path, verbose="error")
    np.testing.assert_allclose(file.read([3, 1], 0, 33, 255), raw.get_data([3, 1], 33, 255), rtol=1e-6, atol=1e-12)
    assert notes_of(file) == [(note["onset"], note["duration"], note["description"]) for note in raw.annotations]


def test_gdf_as_biosig_writes_it_today_names_its_events(tmp_path):
    path = binary.gdf(tmp_path / "a.gdf", *RECORDING, [(300, 2, 50)], version="2.51", texts=["rest", "seizure"])
    file = open_file(path)
    assert (file.header.spans_s, notes_of(file)) == (((0, 6),), [(3, 0.5, "seizure")])
    assert_samples(file)


def test_gdfs_signals_may_differ_in_type(tmp_path):
    assert_samples(open_file(binary.gdf(tmp_path / "a.gdf", *RECORDING, types=[3, 279, 16, 5])))


def test_gdfs_signals_keep_their_own_rates_after_a_cut(tmp_path):
    file = open_file(binary.gdf(tmp_path / "a.gdf", *RECORDING, [(200, 0x7FFE, 0)], strides=[1, 1, 4, 1]))
    assert file.header.rates_hz == (100, 100, 25, 100)
    np.testing.assert_allclose(file.read([2], 1, 0, 100)[0] * 1e6, SAMPLES[2, 200::4], atol=1e-3)


def test_gdfs_events_may_have_a_rate_of_their_own(tmp_path):
    path = binary.gdf(tmp_path / "a.gdf", *RECORDING, [(3000, 769, 500)])
    path.write_bytes(path.read_bytes()[:-16] + struct.pack("<f", 1000) + path.read_bytes()[-12:])
    assert notes_of(open_file(path)) == [(3, 0.5, "769")]


def test_gdf_needs_no_table_of_events(tmp_path):
    path = binary.gdf(tmp_path / "a.gdf", *RECORDING, version="1.25")
    cut(path, 8)
    assert open_file(path).annotations() == []


def test_a_gdf_table_that_breaks_off_does_not_mean_no_events(tmp_path):
    path = binary.gdf(tmp_path / "a.gdf", *RECORDING, [(300, 769, 50)])
    cut(path, 3)
    with pytest.raises(EegbenchError, match="damaged table of events"):
        open_file(path).annotations()


def test_a_brainvision_sensor_on_an_electrodes_input_is_left_out_and_costs_no_file(tmp_path):
    path = brainvision(tmp_path / "a.vhdr", *RECORDING)
    edit(path, "O1,,0.1,µV", "O1,,0.1,µS")
    screening = screened([path], tmp_path)
    assert (screening.problems, sorted(screening.cohort.shape.channels)) == ([], ["C3", "C4", "O2"])
    assert "O1" in open_file(path).header.remarks[0]


def test_currys_epochs_are_annotated_with_their_labels(tmp_path):
    path = binary.curry(tmp_path / "a.cdt", *RECORDING, n_epochs=3)
    with (tmp_path / "a.cdt.dpa").open("a") as file:
        file.write("EPOCH_LABELS START_LIST\t# Do not edit!\nrest\n\nseizure\nEPOCH_LABELS END_LIST\n")
    assert notes_of(open_file(path)) == [(0, 2, "rest"), (4, 2, "seizure")]


def test_currys_spectra_are_refused(tmp_path):
    path = binary.curry(tmp_path / "a.cdt", *RECORDING)
    edit(tmp_path / "a.cdt.dpa", "AmplifierInfo = none", "FrequencyDomain = 1")
    with pytest.raises(EegbenchError, match="spectra"):
        open_file(path)


def test_persysts_full_name_is_private(tmp_path):
    path = persyst(tmp_path / "a.lay", *RECORDING)
    edit(path, "First=Jane\r\nLast=Roe", "FullName=Jane_Roe")
    assert {"jane", "roe"} <= open_file(path).private_words


@pytest.mark.parametrize(("code", "dtype"), [(4, ">i2"), (6, "i1"), (7, "<i4")])
def test_persysts_types_of_sample(tmp_path, code, dtype):
    small = (SAMPLES / 10).round(1)
    path = persyst(tmp_path / "a.lay", small, LABELS, RATE_HZ)
    edit(path, "DataType=0", f"DataType={code}")
    steps(small, dtype).T.tofile(path.with_suffix(".dat"))
    assert_samples(open_file(path), small)


@pytest.mark.parametrize("name", ["b.csv", "b.npy", "b.vhdr", "b.lay", "b-1.fif", "a.vmrk", "a.vhdr"])
def test_a_named_pipe_is_never_waited_for(tmp_path, name):
    brainvision(tmp_path / "a.vhdr", *RECORDING)
    (tmp_path / name).unlink(missing_ok=True)
    os.mkfifo(tmp_path / name)
    os.mkfifo(tmp_path / "b.fif")
    listed = []
    thread = threading.Thread(target=lambda: listed.extend(recordings_among(tmp_path.iterdir())), daemon=True)
    thread.start()
    thread.join(3)
    assert listed
    assert tmp_path / "b.fif" in listed[1]
