"""EDF and BDF files that break the specification as those of clinics do: each is read rightly or refused by name."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegbench.errors import EegbenchError
from eegbench.signals.edf import EdfFile
from eegbench.signals.units import microvolts_per
from tests.builders import edf
from tests.signals.file_builders import all_of, bdf, set_signal_field, smooth, spans_of

DATA = smooth(2, 1000).round(1)
SIGNALS = dict(zip(("C3", "C4"), DATA, strict=True))
HEADER_BYTES = 768


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.edf"


def stamps(onsets_s):
    return [b"" if onset_s is None else b"+%g\x14\x14\0" % onset_s for onset_s in onsets_s]


def append(path, content):
    path.write_bytes(path.read_bytes() + content)


def assert_read_whole(path, remark):
    file = EdfFile(path)
    assert file.header.spans_s == ((0, 10),)
    assert_allclose(file.read([0, 1], 0, 0, 1000), DATA, atol=1e-3)
    (found,) = file.header.remarks
    assert remark in found


@pytest.mark.parametrize("notes", [None, stamps(range(10))])
def test_a_sound_file_has_no_remarks(path, notes):
    assert EdfFile(edf(path, SIGNALS, notes=notes)).header.remarks == ()


@pytest.mark.parametrize("notes", [None, stamps(range(10))])
@pytest.mark.parametrize(("count", "remark"), [(3, "7 more records"), (9, "1 more"), (0, "all 10"), ("", "all 10")])
def test_records_beyond_the_stated_number_are_read(path, notes, count, remark):
    assert_read_whole(edf(path, SIGNALS, notes=notes, records=count), remark)


@pytest.mark.parametrize(("tail", "remark"), [(b"\1\2" * 50, "100 bytes that make no"), (bytes(4000), "padding")])
def test_part_of_a_record_and_padding_are_left_out_with_a_remark(path, tail, remark):
    append(edf(path, SIGNALS), tail)
    assert_read_whole(path, remark)


@pytest.mark.parametrize("notes", [None, stamps(range(10))])
@pytest.mark.parametrize("tail", ["text", "random", "a second file"])
def test_a_trailer_is_not_taken_for_signal(path, notes, tail):
    content = edf(path, SIGNALS, notes=notes).read_bytes()
    append(path, {"text": b"<a>b</a>" * 650, "random": np.random.default_rng(0).bytes(5200)}.get(tail, content))
    with pytest.raises(EegbenchError, match="longer than its header says"):
        EdfFile(path)


def test_a_wrong_sample_count_is_not_taken_for_more_records(path):
    set_signal_field(edf(path, {"C3": DATA[0], "C4": DATA[1] + 200}), "sample count", [50, 50])
    with pytest.raises(EegbenchError, match="longer than its header says"):
        EdfFile(path)


@pytest.mark.parametrize("unit", [".V", "?V", "_V", "-V", "..V", "\ufffdV", "ÂµV", "æV", "\xa0V", "kV", "uV/m", ""])
def test_a_mangled_prefix_makes_the_unit_unknown(unit):
    assert microvolts_per(unit) is None


@pytest.mark.parametrize("unit", [b" V", b"\0V", b"\x85V"])
def test_a_blank_in_place_of_the_prefix_makes_the_unit_unknown(path, unit):
    assert microvolts_per(EdfFile(edf(path, SIGNALS, unit=unit)).header.units[0]) is None


@pytest.mark.parametrize(
    ("spellings", "microvolts"),
    [
        (["u V", "[uV]", "(µV)", "uV.", "micro-volt", "Micro_Volts", "muV", "uVolt", "мкВ", " uV "], 1),
        (["m.V", "milli volts", "[mV]"], 1e3),
        (["V", "[V]", "( V )", "V.", "volt"], 1e6),
        (["nV"], 1e-3),
    ],
)
def test_right_spellings_keep_their_size(spellings, microvolts):
    assert [microvolts_per(unit) for unit in spellings] == [microvolts] * len(spellings)


def with_unsigned_range(path):
    for field, value in {"digital minimum": 1, "digital maximum": 65535}.items():
        set_signal_field(path, field, [value] * 2)
    return path


def test_unsigned_samples_are_read_and_the_fault_of_the_header_is_named(path):
    content = edf(path, SIGNALS).read_bytes()
    path.write_bytes(content[:HEADER_BYTES] + (np.frombuffer(content[HEADER_BYTES:], "<u2") ^ 0x8000).tobytes())
    assert_read_whole(with_unsigned_range(path), "header that gives 2 signals a digital range of unsigned")


def test_signed_samples_under_an_unsigned_range_are_refused(path):
    with pytest.raises(EegbenchError, match="faulty header: it gives C3 a digital range of unsigned"):
        all_of(EdfFile(with_unsigned_range(edf(path, SIGNALS))))


def test_a_reversed_physical_range_inverts_the_signal(path):
    assert_read_whole(edf(path, SIGNALS, limit=-3276.7), "minimum is above its maximum")


def test_a_range_of_zero_is_read_only_for_a_signal_of_zeros(path):
    edf(path, {"Cz": np.zeros(1000), "C4": DATA[1]})
    for field in ("physical minimum", "physical maximum"):
        set_signal_field(path, field, [0, 0])
    assert not EdfFile(path).read([0], 0, 0, 1000).any()
    with pytest.raises(EegbenchError, match="C4 no usable range"):
        EdfFile(path).read([1], 0, 0, 1000)


def test_a_makers_own_version_is_read(path):
    assert_read_whole(edf(path, SIGNALS, version="20160817"), "version field")


def test_a_bdf_that_is_marked_as_edf_is_read_by_its_size(path):
    content = bdf(path, SIGNALS).read_bytes()
    path.write_bytes(b"0       " + content[8:])
    assert_read_whole(path, "not marked as BDF")


@pytest.mark.parametrize("size", [256, 1024, "", "Roe"])
def test_a_wrong_header_size_gives_way_to_the_number_of_signals(path, size):
    assert_read_whole(edf(path, SIGNALS, bytes=size), "by that number")


def test_a_header_with_padding_is_read_by_its_stated_size(path):
    content = edf(path, SIGNALS, bytes=1024).read_bytes()
    path.write_bytes(content[:HEADER_BYTES].ljust(1024) + content[HEADER_BYTES:])
    assert_read_whole(path, "by the stated size")


def test_a_header_size_that_nothing_confirms_is_refused(path):
    append(edf(path, SIGNALS, bytes=1024), b"12")
    with pytest.raises(EegbenchError, match="start of its samples is unknown"):
        EdfFile(path)


def test_what_follows_a_zero_byte_in_a_number_is_no_part_of_it(path):
    assert EdfFile(edf(path, SIGNALS, seconds=b"0,5\x007")).header.rates_hz == (200, 200)


def test_a_file_of_annotations_alone_is_named_as_such(path):
    with pytest.raises(EegbenchError, match="only annotations"):
        EdfFile(edf(path, {"EDF Annotations": np.zeros(100)}, seconds=0))


def test_a_continuous_file_is_split_where_its_time_stamps_jump(path):
    file = EdfFile(edf(path, SIGNALS, notes=stamps([*range(4), *range(100, 106)])))
    assert file.header.spans_s == ((0, 4), (100, 106))
    assert "marked as continuous" in file.header.remarks[0]
    assert_allclose(file.read([0, 1], 1, 0, 600), DATA[:, 400:], atol=1e-3)


@pytest.mark.parametrize(
    ("onsets_s", "remark"),
    [([0] * 10, "without usable"), ([None] * 10, "without usable"), (np.arange(10) + [0, 0.02] * 5, "waver")],
)
def test_a_continuous_file_with_poor_time_stamps_is_believed(path, onsets_s, remark):
    assert_read_whole(edf(path, SIGNALS, notes=stamps(onsets_s)), remark)


@pytest.mark.parametrize(("onsets_s", "fault"), [([*range(5)] * 2, "backwards"), (range(0, 20, 2), "rate is in doubt")])
def test_time_stamps_that_give_no_timing_are_refused(path, onsets_s, fault):
    with pytest.raises(EegbenchError, match=fault):
        EdfFile(edf(path, SIGNALS, notes=stamps(onsets_s)))


@pytest.mark.parametrize(
    ("record_s", "onsets_s", "spans_s"),
    [
        (1, [0, 1.02, 2, 3.01, 4.5, 5.5, 6.52, 7.5, 8.5, 9.5], ((0, 4), (4.5, 10.5))),
        (0.5, [0, 0, 1, 1, 50, 50, 51, 51, 52, 52], ((0, 2), (50, 53))),
    ],
)
def test_a_pause_is_found_among_time_stamps_that_jitter_or_are_rounded(path, record_s, onsets_s, spans_s):
    assert EdfFile(edf(path, SIGNALS, notes=stamps(onsets_s), kind="EDF+D", seconds=record_s)).header.spans_s == spans_s


def test_a_discontinuous_file_without_time_stamps_gets_a_remark(path):
    assert_read_whole(edf(path, SIGNALS, kind="EDF+D"), "pauses are unknown")


@pytest.mark.parametrize("resumed", [400, 437])
def test_biosemis_new_epoch_bit_splits_the_recording(path, resumed):
    status = np.full(1000, 0x180000)
    status[:100] |= 1 << 16
    status[resumed : resumed + 100] |= 1 << 16
    status[700:720] ^= 1 << 20 | 5  # a trigger, and the common mode out of range
    file = EdfFile(bdf(path, SIGNALS, status))
    assert (file.header.spans_s, file.header.other_signals) == (((0, resumed / 100), (resumed / 100, 10)), (2,))
    assert_allclose(spans_of(file)[1][:2], DATA[:, resumed:], atol=1e-3)


def test_a_negative_trigger_code_is_no_pause(path):
    assert EdfFile(bdf(path, SIGNALS, np.repeat([0, -1], 500))).header.spans_s == ((0, 10),)


def with_note(path, note):
    notes = stamps(range(10))
    notes[2] = note
    return EdfFile(edf(path, SIGNALS, notes=notes))


@pytest.mark.parametrize(
    "timed",
    [b"\0+2.5\x153", b"\x002.5\x153", b"\0+2,5\x153,0", b"\0+2.5 \x15 3", b"\0+2.5e0\x153", b"+2.5\x153"],
    ids=["standard", "no sign", "decimal comma", "spaces", "exponent", "no zero before it"],
)
def test_an_annotation_is_read_however_its_time_is_written(path, timed):
    assert with_note(path, b"+2\x14\x14" + timed + b"\x14seizure\x14\0").annotations() == [(2.5, 3, "seizure")]


def test_a_text_that_looks_like_a_time_stays_a_text(path):
    assert with_note(path, b"+2\x14\x14\0+2\x14+5\x14\0").annotations() == [(2, 0, "+5")]


@pytest.mark.parametrize("timed", [b"+2x5", b"", b"+2\x15abc"])
def test_an_annotation_without_a_readable_time_does_not_vanish(path, timed):
    file = with_note(path, b"+2\x14\x14\0" + timed + b"\x14Roe\x14\0")
    with pytest.raises(EegbenchError, match="1 annotations without a readable time, the first in record 3") as refusal:
        file.annotations()
    assert "Roe" not in str(refusal.value)


def test_the_remains_of_the_record_before_are_no_annotation(path):
    notes = stamps(range(10))
    notes[1] = b"+1\x14\x14eyes closed\x14\0"
    notes[2] += notes[1][len(notes[2]) :]
    assert EdfFile(edf(path, SIGNALS, notes=notes)).annotations() == [(1, 0, "eyes closed")]


def test_the_annotation_signal_is_not_eeg(path):
    assert EdfFile(edf(path, SIGNALS, notes=stamps(range(10)))).header.other_signals == (2,)


@pytest.mark.parametrize(
    ("patient", "words"),
    [
        ("MCH-0234567 F 02-MAY-1951 Haagse_Harry", {"mch", "0234567", "haagse", "harry"}),
        ("aaaaaaav M 01-JAN-0000 aaaaaaav Age:57", {"aaaaaaav"}),
        ("Müller, Li 03.04.1962 female", {"müller", "li"}),
        ("X X X X", set()),
        ("1 M X No_Name", set()),
    ],
)
def test_private_words_are_the_name_and_the_code(path, patient, words):
    assert EdfFile(edf(path, SIGNALS, patient=patient)).private_words == words
