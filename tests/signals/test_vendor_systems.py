"""The pauses, references, bad channels and events of each EEG system's own format."""

import sys

import mne
import numpy as np
import pytest

from eegbench.errors import EegbenchError
from eegbench.signals.header import NOTHING_ASSUMED
from eegbench.signals.readers import open_file, recordings_among
from eegbench.signals.vendors.ant import open_ant
from tests.builders import edf
from tests.signals import writers_binary as binary
from tests.signals.vendor_checks import (
    LABELS,
    PARTS,
    PAUSED_SPANS_S,
    RATE_HZ,
    RECORDING,
    SAMPLES,
    assert_samples,
    edit,
    notes_of,
)
from tests.signals.writers import mff, persyst

CUT_SPANS_S = ((0, 2), (2, 6))
THIRDS_S = ((0, 2), (2, 4), (4, 6))


@pytest.mark.parametrize(
    ("stamps", "spans_s"),
    [
        ({0: 100, 200: 102.004, 400: 103.999}, ((0, 6),)),
        ({0: 86395, 200: 7}, PAUSED_SPANS_S),
        ({0: 9000, 200: 5402}, CUT_SPANS_S),
    ],
    ids=["jitter", "midnight", "set back"],
)
def test_persysts_stamps(tmp_path, stamps, spans_s):
    assert open_file(persyst(tmp_path / "a.lay", *RECORDING, stamps)).header.spans_s == spans_s


@pytest.mark.parametrize(
    ("gap_s", "stated_s", "onset_s", "remark"),
    [(10, 1, 1, None), (10, 13, 13, None), (10, 3, 13, "leave the pauses out"), (1, 4, 4, "does not show")],
)
def test_persysts_comments_count_the_pauses_unless_they_would_lie_in_one(tmp_path, gap_s, stated_s, onset_s, remark):
    file = open_file(persyst(tmp_path / "a.lay", *RECORDING, {0: 0, 200: 2 + gap_s}, [(stated_s, 0.5, "a, b")]))
    assert notes_of(file) == [(onset_s, 0.5, "a, b")]
    assert [remark in each for each in file.header.remarks] == ([True] if remark else [])


def test_persysts_labels_keep_their_reference_and_follow_the_map(tmp_path):
    path = persyst(tmp_path / "a.lay", SAMPLES, [f"{label}-Ref" for label in LABELS], RATE_HZ)
    edit(path, "C3-Ref=1\r\nC4-Ref=2", "C4-Ref=2\r\nC3-Ref=1")
    assert open_file(path.with_suffix(".dat")).header.labels == ("C3-Ref", "C4-Ref", "O1-Ref", "O2-Ref")


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("claimed", [None, 0, 123])
def test_neuroscans_width_is_found_with_or_without_a_true_count(tmp_path, width, claimed):
    file = open_file(binary.neuroscan(tmp_path / "a.CNT", *RECORDING, width, claimed=claimed))
    assert [f"{8 * width}-bit" in remark for remark in file.header.remarks] == ([] if claimed is None else [True])
    assert_samples(file)


def test_neuroscans_runs_of_samples_are_read_as_in_mne(tmp_path):
    path = binary.neuroscan(tmp_path / "a.cnt", *RECORDING, run=20)
    expected = mne.io.read_raw_cnt(path, preload=True, verbose="error").get_data([3, 1], 33, 255)
    np.testing.assert_allclose(open_file(path).read([3, 1], 0, 33, 255), expected, rtol=1e-6)


def test_neuroscans_flags(tmp_path):
    events = [(101, 5, 0), (200, 0, 14), (301, 0, 12), (351, 0, 13)]
    file = open_file(binary.neuroscan(tmp_path / "a.cnt", SAMPLES, ["C3", "FCC3h", "O1", "O2"], 100, 2, events, "O1"))
    assert (file.header.spans_s, file.header.bad_signals) == (CUT_SPANS_S, (2,))
    assert notes_of(file) == [(1, 0, "5"), (3, 0.5, "BAD_0")]


@pytest.mark.parametrize("is_rf64", [False, True])
def test_ants_segments_and_reference(tmp_path, is_rf64):
    path = binary.ant(tmp_path / "a.cnt", *RECORDING, is_rf64=is_rf64).rename(tmp_path / "a.CNT")
    (tmp_path / "a.seg").write_text("NumberSegments=      3\n43894.0 0.25 200\n43894.5 0.25 200\n")
    file = open_file(path)
    assert (file.header.spans_s, file.header.references) == (((0, 2), (2, 4), (43202, 43204)), ("CPz",) * 4)
    assert_samples(file)


def test_ants_triggers(tmp_path):
    path = binary.ant(tmp_path / "a.cnt", *RECORDING)
    path.with_suffix(".trg").write_text("0.01 8\n2.0 0 __\n3.0 0 17\n")
    file = open_file(path)
    assert (file.header.spans_s, notes_of(file)) == (CUT_SPANS_S, [(3, 0, "17")])


def test_a_missing_package_names_the_extra(tmp_path, monkeypatch):
    path = binary.ant(tmp_path / "a.cnt", *RECORDING)
    monkeypatch.setitem(sys.modules, "antio", None)
    with pytest.raises(EegbenchError, match=r"pip install '\.\[formats\]'"):
        open_ant(path, NOTHING_ASSUMED)


def test_nihon_kohdens_blocks_are_all_read_and_its_log_moves_to_their_clock(tmp_path):
    file = open_file(binary.nihon_kohden(tmp_path / "a.EEG", PARTS, ["C3", "CZ", "PZ", "X1"], 100, [(3, "seizure")]))
    assert (file.header.spans_s, notes_of(file)) == (PAUSED_SPANS_S, [(13, 0, "seizure")])
    assert (file.header.references[0], file.header.other_signals) == ("C3 C4", ())
    assert_samples(file)


def test_nihon_kohdens_newer_layout(tmp_path):
    assert_samples(open_file(binary.nihon_kohden(tmp_path / "a.eeg", [(0, SAMPLES)], LABELS, 100, is_extended=True)))


def test_nihon_kohden_without_its_other_files_says_what_is_lost(tmp_path):
    path = binary.nihon_kohden(tmp_path / "a.EEG", PARTS, LABELS, RATE_HZ)
    for suffix in (".21E", ".LOG", ".PNT"):
        path.with_suffix(suffix).unlink()
    file = open_file(path)
    assert file.header.labels == ("FP1", "FP2", "F3", "F4")
    assert "standard names" in file.header.remarks[0]
    with pytest.raises(EegbenchError, match="lacks its log"):
        file.annotations()


@pytest.mark.parametrize("name", ["a.cdt", "a.dat"])
@pytest.mark.parametrize("is_text", [False, True])
def test_currys_epochs_groups_and_events(tmp_path, name, is_text):
    events = [(100, 100, 7, ""), (250, 300, 7, "seizure")]
    file = open_file(binary.curry(tmp_path / name, *RECORDING, events, n_epochs=3, is_text=is_text))
    assert (file.header.spans_s, file.header.other_signals) == (THIRDS_S, (3,))
    assert notes_of(file) == [(1, 0, "7"), (2.5, 0.5, "seizure")]
    assert_samples(file)


def test_curry_may_name_a_channel_that_it_does_not_store(tmp_path):
    binary.curry(tmp_path / "a.cdt", SAMPLES, ["C4", "Ref", "C3", "O1", "O2"], RATE_HZ, places=[2, 0, 1, 3, 4])
    assert open_file(tmp_path / "a.cdt.dpa").header.labels == tuple(LABELS)


def test_bci2000s_stimuli_are_annotations(tmp_path):
    file = open_file(binary.bci2000(tmp_path / "a.dat", *RECORDING, np.repeat([0, 200, 200, 3, 0, 0], 100)))
    assert notes_of(file) == [(1, 2, "StimulusCode 200"), (3, 1, "StimulusCode 3")]


@pytest.mark.parametrize(("n_segments", "marks"), [(3, {}), (0, {"epoc": [0, 200, 400]})])
def test_egis_segments_and_epoch_marks_are_stretches(tmp_path, n_segments, marks):
    file = open_file(binary.egi(tmp_path / "a.raw", *RECORDING, {"seiz": range(250, 300), **marks}, n_segments))
    assert (file.header.spans_s, notes_of(file)) == (THIRDS_S, [(2.5, 0.5, "seiz")])
    assert_samples(file)


@pytest.mark.parametrize(("gain", "references"), [(0, ("VREF",) * 4), (1, ())])
def test_mffs_reference_sensor_counts_while_it_is_flat(tmp_path, gain, references):
    parts = [(0, SAMPLES * [[1], [1], [1], [gain]])]
    path = mff(tmp_path / "a.mff", parts, [*LABELS[:3], "VREF"], RATE_HZ, reference="VREF")
    assert open_file(path).header.references == references


def test_gdfs_new_segment_is_a_cut(tmp_path):
    file = open_file(binary.gdf(tmp_path / "a.gdf", *RECORDING, [(200, 0x7FFE, 0), (300, 769, 50)]))
    assert (file.header.spans_s, notes_of(file)) == (CUT_SPANS_S, [(3, 0.5, "769")])


@pytest.mark.parametrize(("code", "unit", "factor"), [(4274, "mV", 1e-3), (4276, "nV", 1e-9), (0, "", 1)])
def test_gdfs_units(tmp_path, code, unit, factor):
    file = open_file(binary.gdf(tmp_path / "a.gdf", *RECORDING, unit_code=code))
    assert (file.header.stored_units[0], file.header.units[0]) == (unit, "V" if unit else "")
    np.testing.assert_allclose(file.read(range(4), 0, 0, 600) / factor, SAMPLES, atol=1e-4)


def test_eximias_16_bits_span_5000_microvolts(tmp_path):
    np.full((1450, 64), 13107, "<i2").tofile(tmp_path / "a.nxe")
    file = open_file(tmp_path / "a.nxe")
    assert (file.header.labels[4], file.header.spans_s, file.header.other_signals) == ("Fp1", ((0, 1),), (0, 1, 2, 3))
    assert file.read([4], 0, 0, 1).item() == pytest.approx(1000e-6)


def test_blackrocks_packets_are_stretches_and_its_event_file_is_not_passed_over(tmp_path):
    (tmp_path / "a.nev").touch()
    file = open_file(binary.nsx(tmp_path / "a.ns3", PARTS, LABELS, RATE_HZ))
    assert (file.header.spans_s, file.header.other_signals) == (PAUSED_SPANS_S, ())
    assert_samples(file)
    with pytest.raises(EegbenchError, match=r"\.nev file"):
        file.annotations()


def test_a_folder_of_neuralynx_files_is_one_recording(tmp_path):
    samples = np.tile(SAMPLES, 6)[:, : 6 * 512]
    folder = binary.neuralynx(tmp_path / "night", [(0, samples[:, :1024]), (12, samples[:, 1024:])], LABELS, 512)
    assert recordings_among(folder.iterdir()) == ([folder], [])
    file = open_file(folder)
    assert (file.header.spans_s, file.header.labels) == (PAUSED_SPANS_S, tuple(LABELS))
    assert_samples(file, samples)


def test_neuralynx_is_scaled_and_inverted_as_in_mne(tmp_path):
    folder = binary.neuralynx(tmp_path / "night", [(0, SAMPLES[:, :512])], LABELS, 512)
    edit(folder / "C4.ncs", "InputInverted False", "InputInverted  True")
    expected = mne.io.read_raw_neuralynx(folder, verbose="error").get_data()
    np.testing.assert_allclose(open_file(folder).read(range(4), 0, 0, 512), expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["a.rec", "a.eeg", "a.dat", "a.cnt", "a"])
def test_edf_is_known_under_any_suffix(tmp_path, name):
    path = edf(tmp_path / name, dict(zip(LABELS, SAMPLES, strict=True)))
    assert recordings_among([path]) == ([path], [])
    assert_samples(open_file(path))


@pytest.mark.parametrize(("name", "system"), [("a.TRC", "Micromed"), ("a.e", "Natus"), ("a.erd", "XLTEK")])
def test_a_format_without_a_reader_is_a_recording_and_is_refused_with_the_remedy(tmp_path, name, system):
    (tmp_path / name).write_bytes(bytes(1000))
    assert recordings_among([tmp_path / name]) == ([tmp_path / name], [])
    with pytest.raises(EegbenchError, match=f"{system}.*export it as EDF"):
        open_file(tmp_path / name)


def test_arrays_and_broken_links_are_recordings_and_sidecars_are_parts(tmp_path):
    np.save(tmp_path / "array.npy", SAMPLES)
    (tmp_path / "labels.csv").write_text("path,subject,label\narray.npy,s1,a\n")
    (tmp_path / "run.log").write_text("done")
    (tmp_path / "sub-01_eeg.edf").symlink_to(tmp_path / "absent")
    (tmp_path / "sub-01_channels.tsv").write_text("name\nC3\n")
    recordings, others = recordings_among(tmp_path.iterdir())
    assert [path.name for path in recordings] == ["array.npy", "sub-01_eeg.edf"]
    assert [path.name for path in others] == ["labels.csv", "run.log"]
