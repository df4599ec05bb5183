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


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [
        *((u, 1) for u in ("uV", "uv", "UV", "microV", "µV", "\u03bcV", b"\xb5V")),
        ("mV", 1e3),
        ("mv", 1e3),
        ("V", 1e6),
        ("Volts", 1e6),
    ],
)
def test_every_spelling_of_a_unit_gives_microvolts(tmp_path, unit, microvolts):
    path = edf(tmp_path / "a.edf", {k: v / microvolts for k, v in SIGNALS.items()}, unit=unit, limit=1000 / microvolts)
    np.testing.assert_allclose(samples(prepared(path, tmp_path)), ARRAY, atol=0.02)


@pytest.mark.parametrize("unit", ["", "counts"])
def test_an_unknown_unit_must_be_declared(tmp_path, unit):
    path = edf(tmp_path / "a.edf", SIGNALS, unit=unit)
    assert "assume_unit" in prepared(path, tmp_path)
    np.testing.assert_allclose(samples(prepared(path, tmp_path, assume_unit="mV")), ARRAY * 1000, rtol=1e-5)


def test_implausible_flat_and_clipped_recordings_are_named(tmp_path):
    paths = [
        edf(tmp_path / "volts.edf", SIGNALS, unit="V"),
        edf(tmp_path / "flat.edf", dict.fromkeys(SIGNALS, np.zeros(1000))),
        edf(tmp_path / "offset.edf", {k: v + 2500 for k, v in SIGNALS.items()}),
        edf(tmp_path / "fine.edf", SIGNALS),
    ]
    found = "\n".join(intake(paths, tmp_path, steps={"clip": step("Clip", limit_uv=800)}).warnings)
    assert "volts has an implausible amplitude" in found
    assert "flat is mostly flat" in found
    assert "offset is mostly clipped" in found
    assert "fine" not in found
    entry = prepared(paths[2], tmp_path, offset=step("RemoveOffset"), clip=step("Clip", limit_uv=800))
    np.testing.assert_allclose(samples(entry), ARRAY - np.median(ARRAY, axis=1, keepdims=True), atol=1e-3)


def test_a_faster_ecg_leaves_the_eeg_at_its_own_rate(tmp_path):
    entry = prepared(edf(tmp_path / "a.edf", SIGNALS | noise(["ECG"], rate=500), rate=[100, 100, 500]), tmp_path)
    assert entry.rate_hz == 100
    np.testing.assert_allclose(samples(entry), ARRAY, atol=1e-3)


@pytest.mark.parametrize(("gap_s", "onsets"), [(0, [0, 3, 6]), (100, [0, 105])])
def test_no_window_spans_a_gap_and_events_stay_in_place(tmp_path, gap_s, onsets):
    notes = [b"+%d\x14\x14\0" % (second + gap_s * (second >= 5)) for second in range(10)]
    notes[6] += b"+%d\x152\x14seizure\x14\0" % (6 + gap_s)
    path = edf(tmp_path / "a.edf", SIGNALS, notes=notes, kind="EDF+D")
    assert open_file(path).annotations() == [(6 + gap_s, 2, "seizure")]
    cohort = intake([path], tmp_path, length_s=3, events=[(6 + gap_s, 8 + gap_s)]).cohort
    windows = cohort.windows()
    assert windows.onset_s.tolist() == onsets
    assert windows.label.tolist() == [0] * (len(onsets) - 1) + [1]
    start = 500 if gap_s else 600
    np.testing.assert_allclose(
        cohort.fetch(windows, np.array([len(onsets) - 1]))[0], ARRAY[:, start : start + 300], atol=1e-3
    )


def test_a_short_file_is_refused_and_an_unknown_record_count_is_read(tmp_path):
    with pytest.raises(EegbenchError, match=r"shorter than its header says \(10 of 11"):
        open_file(edf(tmp_path / "a.edf", SIGNALS, records=11))
    assert open_file(edf(tmp_path / "b.edf", SIGNALS, records=-1)).header.duration_s == 10


def test_odd_dates_times_and_bytes_are_read(tmp_path):
    notes = [b"+%d\x14\x14\0+1\x14Augen ge\xf6ffnet\x14\0" % second for second in range(10)]
    file = open_file(
        edf(tmp_path / "a.edf", SIGNALS, notes=notes, date="00.00.00", time="09:01:17", patient=b"M\xfcller")
    )
    assert file.header.start_clock_s == 9 * 3600 + 77
    assert file.annotations()[0][2] == "Augen geöffnet"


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
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


def test_all_bad_files_are_listed_in_one_pass(tmp_path):
    (tmp_path / "text.edf").write_text("not a recording")
    (tmp_path / "annex.edf").symlink_to(tmp_path / ".git/annex/objects/x")
    (
        edf(tmp_path / "good.edf", SIGNALS),
        edf(tmp_path / "short.edf", noise(seconds=1)),
        edf(tmp_path / "few.edf", noise(["C3", "Oz"])),
    )
    found = intake([*tmp_path.glob("*.edf"), tmp_path / "absent.edf"], tmp_path / "cache", channels=["C3", "C4"])
    assert found.cohort.table.recording.tolist() == ["good"]
    expected = [
        "absent.edf: does not exist",
        "datalad get",
        "lacks C4 (see preprocessing.channels); it has C3, Oz",
        "windows.length_s",
        "not an EDF",
    ]
    assert all(text in problem for text, problem in zip(expected, found.problems, strict=True))


@pytest.mark.parametrize("name", ["vendor/test.bdf", "vendor/test.vhdr", "mumtaz/MDDS1EC.edf"])
def test_real_files_read_as_in_mne(reference, tmp_path, name):
    raw = mne.io.read_raw(reference / name)
    labels = [next(label for label in raw.ch_names if label in (wanted, f"EEG {wanted}-LE")) for wanted in ("C3", "C4")]
    expected = raw.get_data(labels) * 1e6
    np.testing.assert_allclose(samples(prepared(reference / name, tmp_path)), expected, atol=1e-3, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "pair"), [("vendor/duplicate_channel_labels.edf", None), ("chbmit/clips/chb01_03_Seizure.edf", "T8-P8")]
)
def test_of_repeated_labels_the_first_counts(reference, tmp_path, name, pair):
    labels = open_file(reference / name).header.labels
    first = next(
        place for place, label in enumerate(labels) if labels.count(label) > 1 or label.startswith(pair or "?")
    )
    expected = mne.io.read_raw(reference / name).get_data([first]) * 1e6
    np.testing.assert_allclose(
        samples(prepared(reference / name, tmp_path, [pair or labels[first]])), expected, atol=0.01
    )


@given(
    st.lists(
        st.tuples(
            st.integers(0, 1023), st.binary(min_size=1, max_size=4) | st.sampled_from([b"-1", b"0   ", b"1e9", b"nan"])
        ),
        max_size=4,
    ),
    st.integers(0, 7000),
)
def test_a_damaged_header_is_read_or_refused_in_words(tmp_path_factory, damage, length):
    folder = tmp_path_factory.mktemp("damaged")
    content = bytearray(
        edf(folder / "a.edf", SIGNALS, notes=[b"+%d\x14\x14\0" % i for i in range(10)], kind="EDF+D").read_bytes()
    )
    for at, raw in damage:
        content[at : at + len(raw)] = raw
    (folder / "a.edf").write_bytes(content[: length or None])
    found = intake([folder / "a.edf"], folder, channels=["C3", "C4"])
    assert len(found.problems) + len(found.cohort) == 1
    assert all(np.isfinite(samples(entry)).all() for entry in found.cohort.signals)


@given(
    st.lists(
        st.tuples(
            st.integers(0, 10**8),
            st.integers(0, 10**5),
            st.text(st.characters(min_codepoint=33, codec="utf-8"), min_size=1),
        )
    ),
    st.binary(),
)
def test_annotations_survive_the_parser(notes, junk):
    raw = b"".join(f"+{onset / 100}\x15{length / 100}\x14{text}\x14\0".encode() for onset, length, text in notes)
    found = [(onset, length, texts[0]) for onset, length, texts in parse_timed_lists(raw + junk)]
    assert found[: len(notes)] == [(onset / 100, length / 100, text) for onset, length, text in notes]
