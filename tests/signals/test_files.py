"""Reading signal files: units, rates, gaps, header fields and damage."""

import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import EegbenchError
from eegbench.signals.edf import parse_timed_lists
from eegbench.signals.readers import open_file
from tests.builders import edf, intake, noise, prepared, samples, step

SIGNALS = noise()
ARRAY = np.array(list(SIGNALS.values()))
MEGABYTE = 1e6


def time_stamp(onset_s):
    """The annotation with which an EDF+ record gives its onset."""
    return b"+%d\x14\x14\0" % onset_s


def paused_recording(tmp_path, gap_s):
    """Ten seconds of EDF+D that pause after the fifth. A seizure of 2 s begins with the seventh."""
    onsets_s = [*range(5), *range(5 + gap_s, 10 + gap_s)]
    notes = [time_stamp(onset_s) for onset_s in onsets_s]
    notes[6] += b"+%d\x152\x14seizure\x14\0" % onsets_s[6]
    return edf(tmp_path / "a.edf", SIGNALS, notes=notes, kind="EDF+D")


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [
        ("uV", 1),
        ("uv", 1),
        ("UV", 1),
        ("microV", 1),
        ("\N{MICRO SIGN}V", 1),
        ("\N{GREEK SMALL LETTER MU}V", 1),
        ("\N{MICRO SIGN}V".encode("latin-1"), 1),
        ("mV", 1e3),
        ("mv", 1e3),
        ("V", 1e6),
        ("Volts", 1e6),
    ],
)
def test_every_spelling_of_a_unit_gives_microvolts(tmp_path, unit, microvolts):
    in_unit = {label: signal / microvolts for label, signal in SIGNALS.items()}
    path = edf(tmp_path / "a.edf", in_unit, unit=unit, limit=1000 / microvolts)
    np.testing.assert_allclose(samples(prepared(path, tmp_path)), ARRAY, atol=0.02)


@pytest.mark.parametrize("unit", ["", "counts"])
def test_an_unknown_unit_must_be_declared(tmp_path, unit):
    path = edf(tmp_path / "a.edf", SIGNALS, unit=unit)
    assert "assume_unit" in prepared(path, tmp_path)


@pytest.mark.parametrize("unit", ["", "counts"])
def test_a_declared_unit_stands_in_for_an_unknown_one(tmp_path, unit):
    path = edf(tmp_path / "a.edf", SIGNALS, unit=unit)
    np.testing.assert_allclose(samples(prepared(path, tmp_path, assume_unit="mV")), ARRAY * 1000, rtol=1e-5)


def test_implausible_flat_and_clipped_recordings_are_named(tmp_path):
    paths = [
        edf(tmp_path / "volts.edf", SIGNALS, unit="V"),
        edf(tmp_path / "flat.edf", dict.fromkeys(SIGNALS, np.zeros(1000))),
        edf(tmp_path / "offset.edf", {label: signal + 2500 for label, signal in SIGNALS.items()}),
        edf(tmp_path / "fine.edf", SIGNALS),
    ]
    found = "\n".join(intake(paths, tmp_path, steps={"clip": step("Clip", limit_uv=800)}).warnings)
    assert "volts has an implausible amplitude" in found
    assert "flat is mostly flat" in found
    assert "offset is mostly clipped" in found
    assert "fine" not in found


def test_removing_an_offset_first_saves_the_signal_from_clipping(tmp_path):
    path = edf(tmp_path / "a.edf", {label: signal + 2500 for label, signal in SIGNALS.items()})
    entry = prepared(path, tmp_path, offset=step("RemoveOffset"), clip=step("Clip", limit_uv=800))
    np.testing.assert_allclose(samples(entry), ARRAY - np.median(ARRAY, axis=1, keepdims=True), atol=1e-3)


def test_a_faster_ecg_leaves_the_eeg_at_its_own_rate(tmp_path):
    entry = prepared(edf(tmp_path / "a.edf", SIGNALS | noise(["ECG"], rate=500), rate=[100, 100, 500]), tmp_path)
    assert entry.rate_hz == 100
    np.testing.assert_allclose(samples(entry), ARRAY, atol=1e-3)


@pytest.mark.parametrize("gap_s", [0, 100])
def test_an_annotation_after_a_gap_keeps_its_time(tmp_path, gap_s):
    assert open_file(paused_recording(tmp_path, gap_s)).annotations() == [(6 + gap_s, 2, "seizure")]


@pytest.mark.parametrize(("gap_s", "onsets_s"), [(0, [0, 3, 6]), (100, [0, 105])])
def test_no_window_spans_a_gap(tmp_path, gap_s, onsets_s):
    cohort = intake([paused_recording(tmp_path, gap_s)], tmp_path, length_s=3).cohort
    assert cohort.windows().onset_s.tolist() == onsets_s


@pytest.mark.parametrize(("gap_s", "labels", "start"), [(0, [0, 0, 1], 600), (100, [0, 1], 500)])
def test_an_event_after_a_gap_labels_the_window_that_holds_its_samples(tmp_path, gap_s, labels, start):
    path = paused_recording(tmp_path, gap_s)
    cohort = intake([path], tmp_path, length_s=3, events=[(6 + gap_s, 8 + gap_s)]).cohort
    windows = cohort.windows()
    assert windows.label.tolist() == labels
    (seizure,) = cohort.fetch(windows, np.flatnonzero(labels))
    np.testing.assert_allclose(seizure, ARRAY[:, start : start + 300], atol=1e-3)


def test_a_file_shorter_than_its_header_says_is_refused(tmp_path):
    with pytest.raises(EegbenchError, match=r"shorter than its header says \(10 of 11"):
        open_file(edf(tmp_path / "a.edf", SIGNALS, records=11))


def test_an_unknown_record_count_is_taken_from_the_size_of_the_file(tmp_path):
    assert open_file(edf(tmp_path / "a.edf", SIGNALS, records=-1)).header.duration_s == 10


def test_the_start_time_is_read_from_a_header_that_breaks_the_standard(tmp_path):
    path = edf(tmp_path / "a.edf", SIGNALS, date="00.00.00", time="09:01:17", patient="Müller".encode("latin-1"))
    assert open_file(path).header.start_clock_s == 9 * 3600 + 1 * 60 + 17


def test_an_annotation_in_latin_1_is_read(tmp_path):
    notes = [time_stamp(second) for second in range(10)]
    notes[1] += "+1\x14Augen geöffnet\x14\0".encode("latin-1")
    (annotation,) = open_file(edf(tmp_path / "a.edf", SIGNALS, notes=notes)).annotations()
    assert annotation.text == "Augen geöffnet"


@pytest.mark.parametrize(("stated", "age"), [("Age:57", 57), ("Age:999", None), ("", None)])
def test_only_age_and_sex_are_taken_from_the_patient_field(tmp_path, stated, age):
    header = open_file(edf(tmp_path / "a.edf", SIGNALS, patient=f"123 F X Jane_Roe {stated}")).header
    assert (header.age, header.sex) == (age, "F")
    assert "Roe" not in repr(header)


@pytest.mark.parametrize("fields", [{"records": 99999999}, {"seconds": 99999999}, {"signals": 9999}, {"signals": -1}])
def test_a_header_that_claims_terabytes_costs_no_memory(tmp_path, fields):
    path = edf(tmp_path / "a.edf", SIGNALS, **fields)
    tracemalloc.start()
    with pytest.raises(EegbenchError):
        open_file(path)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < MEGABYTE


def test_all_bad_files_are_listed_in_one_pass(tmp_path):
    (tmp_path / "text.edf").write_text("not a recording")
    (tmp_path / "annex.edf").symlink_to(tmp_path / ".git/annex/objects/x")
    edf(tmp_path / "good.edf", SIGNALS)
    edf(tmp_path / "short.edf", noise(seconds=1))
    edf(tmp_path / "few.edf", noise(["C3", "Oz"]))
    found = intake([*tmp_path.glob("*.edf"), tmp_path / "absent.edf"], tmp_path / "cache", channels=["C3", "C4"])
    assert found.cohort.table.recording.tolist() == ["good"]
    expected = [
        "absent.edf: does not exist",
        "datalad get",
        "lacks C4 (see preprocessing.channels); it has C3, Oz",
        "windows.length_s",
        "not an EDF",
    ]
    for text, problem in zip(expected, found.problems, strict=True):
        assert text in problem


@pytest.mark.parametrize("name", ["vendor/test.bdf", "vendor/test.vhdr", "mumtaz/MDDS1EC.edf"])
def test_real_files_read_as_in_mne(reference, tmp_path, name):
    raw = mne.io.read_raw(reference / name)
    labels = [next(label for label in raw.ch_names if label in (wanted, f"EEG {wanted}-LE")) for wanted in ("C3", "C4")]
    expected = raw.get_data(labels) * 1e6
    np.testing.assert_allclose(samples(prepared(reference / name, tmp_path)), expected, atol=1e-3, rtol=1e-6)


def test_of_repeated_labels_the_first_counts(reference, tmp_path):
    path = reference / "vendor/duplicate_channel_labels.edf"
    labels = open_file(path).header.labels
    repeated = next(label for label in labels if labels.count(label) > 1)
    expected = mne.io.read_raw(path).get_data([labels.index(repeated)]) * 1e6
    np.testing.assert_allclose(samples(prepared(path, tmp_path, [repeated])), expected, atol=0.01)


def test_of_chbmits_two_t8_p8_channels_the_first_counts(reference, tmp_path):
    path = reference / "chbmit/clips/chb01_03_Seizure.edf"
    first = next(place for place, label in enumerate(open_file(path).header.labels) if label.startswith("T8-P8"))
    expected = mne.io.read_raw(path).get_data([first]) * 1e6
    np.testing.assert_allclose(samples(prepared(path, tmp_path, ["T8-P8"])), expected, atol=0.01)


HEADER_POSITIONS = st.integers(0, 1023)
WRONG_BYTES = st.binary(min_size=1, max_size=4) | st.sampled_from([b"-1", b"0   ", b"1e9", b"nan"])


@given(damage=st.lists(st.tuples(HEADER_POSITIONS, WRONG_BYTES), max_size=4), cut_at=st.none() | st.integers(1, 7000))
def test_a_damaged_header_is_read_or_refused_in_words(tmp_path_factory, damage, cut_at):
    folder = tmp_path_factory.mktemp("damaged")
    path = paused_recording(folder, gap_s=0)
    content = bytearray(path.read_bytes())
    for at, raw in damage:
        content[at : at + len(raw)] = raw
    path.write_bytes(content[:cut_at])
    found = intake([path], folder, channels=["C3", "C4"])
    assert len(found.problems) + len(found.cohort) == 1
    assert all(np.isfinite(samples(entry)).all() for entry in found.cohort.signals)


ONSETS_S = st.integers(0, 10**8).map(lambda hundredths: hundredths / 100)
DURATIONS_S = st.integers(0, 10**5).map(lambda hundredths: hundredths / 100)
TEXTS = st.text(st.characters(min_codepoint=ord("!"), codec="utf-8"), min_size=1)


@given(notes=st.lists(st.tuples(ONSETS_S, DURATIONS_S, TEXTS)), junk=st.binary())
def test_annotations_are_parsed_whatever_follows_them(notes, junk):
    raw = "".join(f"+{onset_s}\x15{duration_s}\x14{text}\x14\0" for onset_s, duration_s, text in notes).encode()
    found = [(timed.onset_s, timed.duration_s, timed.texts[0]) for timed in parse_timed_lists(raw + junk)]
    assert found[: len(notes)] == notes
