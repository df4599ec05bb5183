"""Recordings in text files."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.arrays import looks_like_array, open_array
from eegbench.signals.header import NOTHING_ASSUMED, Assumed
from eegbench.signals.microvolts import unit_factor
from tests.signals.file_builders import NAMES, RATE_HZ, all_of, smooth

DATA = smooth()
FRAME = pd.DataFrame(DATA.T, columns=NAMES)
CSV = FRAME.to_csv(index=False)
BARE = FRAME.to_csv(index=False, header=False)
ASSUMED = Assumed(RATE_HZ, NAMES)
SAMPLES = np.arange(400)


@pytest.fixture
def written(tmp_path):
    def write(text, name="a.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def with_column(heading, values, frame=FRAME):
    return pd.concat([pd.Series(values, name=heading), frame], axis=1).to_csv(index=False)


def one_a_line(values):
    return "".join(f"{value}\n" for value in values)


WITH_NAMES = {
    "commas": CSV,
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "spaces": CSV.replace(",", "   "),
    "commas and spaces": CSV.replace(",", ", "),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "decimal commas between spaces": FRAME.to_csv(index=False, sep=" ", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "Windows": CSV.replace("\n", "\r\n"),
    "old Macintosh": CSV.replace("\n", "\r"),
    "double spacing": CSV.replace("\n", "\r\r\n"),
    "a delimiter at the end": CSV.replace("\n", ",\n"),
    "empty rows at the end": CSV + ",,\n,,\n\n",
    "a title": "Export of 3 channels\n\n" + CSV,
    "a header in a comment": "# " + CSV,
    "an index": FRAME.to_csv(),
    "an index without a heading": FRAME.to_csv(index_label=False),
    "a row for each channel": FRAME.T.to_csv(header=False),
    "a row for each channel below sample numbers": FRAME.T.to_csv(),
    "an underlined header": "Fp1,Cz,O2\n-,-,-\n" + BARE,
    "a row of unknown units": "Fp1,Cz,O2\ncounts,counts,counts\n" + BARE,
    "a row for each channel below times": FRAME.set_index(SAMPLES * 10.0).T.to_csv(),
    "a column of text": with_column("note", ["fine"] * 400),
}
WITHOUT_NAMES = {
    "columns": BARE,
    "rows": FRAME.T.to_csv(index=False, header=False),
    "exponents": FRAME.to_csv(index=False, header=False, sep=" ", float_format="%.18e"),
    "numbered columns": pd.DataFrame(DATA.T).to_csv(index=False),
    "numbered rows and columns": pd.DataFrame(DATA.T).to_csv(),
    "numbered rows and columns, transposed": pd.DataFrame(DATA).to_csv(),
    "an index": FRAME.to_csv(header=False),
}


@pytest.mark.parametrize("form", WITH_NAMES)
def test_text_with_names_needs_only_a_rate(written, form):
    path = written(WITH_NAMES[form])
    file = open_array(path, Assumed(RATE_HZ))
    assert (file.header.labels, file.header.spans_s, looks_like_array(path)) == (NAMES, ((0, 4),), True)
    assert_allclose(all_of(file), DATA, atol=1e-5)


@pytest.mark.parametrize("form", WITHOUT_NAMES)
def test_text_without_names_takes_the_assumed_ones(written, form):
    path = written(WITHOUT_NAMES[form])
    assert looks_like_array(path)
    assert_allclose(all_of(open_array(path, ASSUMED)), DATA, atol=1e-5)
    with pytest.raises(FixedBySetting, match="3 signals"):
        open_array(path, Assumed(RATE_HZ))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("header", ["Fp1 (µV),Cz [mV],O2_uV\n", "Fp1,Cz,O2\nµV,mV,uV\n"])
def test_units_in_the_header_are_read_in_every_encoding(written, encoding, header):
    found = open_array(written(header + BARE, encoding=encoding), Assumed(RATE_HZ)).header
    assert (found.labels, found.units) == (NAMES, ("uV", "mV", "uV"))


@pytest.mark.parametrize("cell", ["", "NaN", "NA", "#N/A", " "])
def test_an_empty_cell_is_a_lost_sample(written, cell):
    file = open_array(written(FRAME.mask(DATA[0, 250] == FRAME).to_csv(index=False, na_rep=cell)), ASSUMED)
    assert_allclose(all_of(file), np.where(DATA[0, 250] == DATA, np.nan, DATA), atol=1e-5)


@pytest.mark.parametrize(("line", "fault"), [("1,Roe,3", "line 402, cell 2"), ("1,2", "2 cells in line 402")])
def test_a_damaged_line_is_named_and_not_quoted(written, line, fault):
    with pytest.raises(EegbenchError, match=fault) as refusal:
        open_array(written(f"{CSV}{line}\n{BARE}"), ASSUMED)
    assert "Roe" not in str(refusal.value)


def test_commas_that_may_separate_thousands_are_refused(written):
    with pytest.raises(EegbenchError, match="thousands"):
        open_array(written("Fp1\tCz\tO2\n" + "980\t1,250\t1,100\n" * 200), ASSUMED)


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("time", np.arange(4000) / 256),
        ("Time (s)", (np.arange(4000) / 256).round(3)),
        ("time_s", (np.arange(4000) / 256).round(2)),
        ("Time [ms]", np.arange(4000) / 0.256),
        ("timestamps", (1.7e9 + np.arange(4000) / 256).round(3)),
        ("When", (pd.Timestamp("2020-03-04 23:59:55") + pd.to_timedelta(np.arange(4000) / 256, "s")).round("ms")),
    ],
)
def test_a_time_column_with_a_clear_unit_gives_the_rate(written, heading, times):
    frame = pd.DataFrame(smooth(3, 4000).T, columns=NAMES)
    header = open_array(written(with_column(heading, times, frame)), NOTHING_ASSUMED).header
    assert (header.labels, header.rates_hz[0], header.spans_s) == (NAMES, 256, ((0, 4000 / 256),))


@pytest.mark.parametrize("times", [SAMPLES, SAMPLES * 10])
def test_times_without_a_clear_unit_leave_the_rate_to_be_asked_for(written, times):
    path = written(with_column("time", times))
    with pytest.raises(FixedBySetting, match="no sampling rate"):
        open_array(path, NOTHING_ASSUMED)
    assert open_array(path, ASSUMED).header.spans_s == ((0, 4),)


@pytest.mark.parametrize("times", [SAMPLES / 250, SAMPLES * 4])
def test_times_that_contradict_the_assumed_rate_are_refused(written, times):
    with pytest.raises(FixedBySetting, match="but 100 Hz is assumed"):
        open_array(written(with_column("time", times)), ASSUMED)


@pytest.mark.parametrize(
    ("heading", "values", "spans_s"),
    [
        ("time", np.r_[500:650, 1500:1750] / 100, ((0, 1.5), (10, 12.5))),
        ("time", np.r_[0:150, 151:401] / 100, ((0, 1.5), (1.51, 4.01))),
        ("time", np.r_[0:150, 0:250] / 100, ((0, 1.5), (1.5, 4))),
        ("Sample Index", SAMPLES % 256, ((0, 4),)),
        ("Sample Index", np.r_[0:300, 310:410] % 256, ((0, 3), (3.1, 4.1))),
        ("epoch", SAMPLES // 200, ((0, 2), (2, 4))),
    ],
)
def test_jumps_in_times_and_counters_are_pauses(written, heading, values, spans_s):
    file = open_array(written(with_column(heading, values)), ASSUMED)
    assert file.header.spans_s == spans_s
    assert_allclose(all_of(file), DATA, atol=1e-5)


def test_times_of_arrival_split_only_at_a_real_pause(written):
    times = 1.7e9 + SAMPLES // 10 / 10 + np.where(SAMPLES >= 200, 60, 0)
    first, second = open_array(written(with_column("Timestamp", times)), ASSUMED).header.spans_s
    assert first == (0, 2)
    assert second == pytest.approx((62, 64), abs=0.1)


def test_an_infinite_time_is_a_missing_one(written):
    times = [f"18:51:{sample / 100:05.2f}" if sample not in (7, 8) else "inf" for sample in SAMPLES]
    assert open_array(written(with_column("time", times)), NOTHING_ASSUMED).header.spans_s == ((0, 4),)


def test_a_repeated_header_is_a_cut(written):
    assert open_array(written(CSV + CSV), ASSUMED).header.spans_s == ((0, 4), (4, 8))


@pytest.mark.parametrize(("mark", "rest", "text"), [("seizure", "", "seizure"), (3, 0, "Marker 3")])
def test_a_marker_column_gives_annotations(written, mark, rest, text):
    file = open_array(written(with_column("Marker", [rest] * 100 + [mark] * 50 + [rest] * 250)), ASSUMED)
    assert file.annotations() == [(1, pytest.approx(0.5), text)]


def test_a_file_of_several_people_is_refused(written):
    with pytest.raises(EegbenchError, match="holds 2 people"):
        open_array(written(with_column("subject", ["a"] * 200 + ["b"] * 200)), ASSUMED)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("%Other Columns = EEG data in microvolts followed by Accel Data (in G)\n", "uV"),
        ("Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Accel Channel 0, Timestamp (Formatted)\n", ""),
    ],
)
def test_openbci_text_gives_its_rate_and_leaves_out_its_other_sensors(written, header, unit):
    rows = [f"{i % 256}, {a}, {b}, {c}, 0.000, 18:51:{i / 100:06.3f}\n" for i, (a, b, c) in enumerate(DATA.T)]
    text = "%OpenBCI Raw EEG Data\n%Number of channels = 3\n%Sample Rate = 100.0 Hz\n" + header + "".join(rows)
    path = written(text, "a.txt")
    file = open_array(path, Assumed(channels=NAMES))
    assert (file.header.labels, file.header.units, file.header.spans_s) == (NAMES, (unit,) * 3, ((0, 4),))
    assert_allclose(all_of(file), DATA, atol=1e-5)
    assert looks_like_array(path)


@pytest.mark.parametrize("mark", [".", ","])
def test_one_value_a_line_is_one_channel(written, mark):
    file = open_array(written(one_a_line(DATA[0]).replace(".", mark), "a.txt"), Assumed(RATE_HZ, ("Cz",)))
    assert_allclose(all_of(file), DATA[:1], atol=1e-5)


@pytest.mark.parametrize(("order", "remark"), [("C", "one channel after another"), ("F", "take turns")])
@pytest.mark.parametrize("shared", [0, 3, 30])
def test_the_order_of_joined_channels_is_settled_by_smoothness(written, order, remark, shared):
    data = DATA + shared * smooth(1, seed=1)
    file = open_array(written(one_a_line(data.ravel(order)), "a.txt"), ASSUMED)
    assert_allclose(all_of(file), data, atol=1e-4)
    assert remark in file.header.remarks[0]


def test_joined_channels_in_an_order_that_nothing_shows_are_refused(written):
    text = one_a_line(np.random.default_rng(0).normal(size=1200))
    with pytest.raises(EegbenchError, match="nothing tells whether"):
        open_array(written(text, "a.txt"), ASSUMED)


def test_an_eea_file_has_one_channel_after_another(written):
    data = np.random.default_rng(0).normal(size=(3, 400))
    assert_allclose(all_of(open_array(written(one_a_line(data.ravel()), "a.eea"), ASSUMED)), data, atol=1e-6)


@pytest.mark.parametrize("transposed", [False, True])
def test_long_text_takes_little_more_memory_than_its_numbers(written, transposed):
    data = np.tile(smooth(16), 40)
    path = written("\n".join(",".join(map(str, row)) for row in (data if transposed else data.T).tolist()))
    tracemalloc.start()
    file = open_array(path, Assumed(RATE_HZ, tuple(f"E{number}" for number in range(16))))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(all_of(file), data, atol=1e-5)
    assert peak_bytes < 4 * data.nbytes


@pytest.mark.parametrize(
    "text",
    [
        "",
        "The recordings of 2019\n\nThey have 19 channels, at 250 Hz.\n" * 100,
        "path,subject,label\n" + "".join(f"r{n}.edf,{n},{n % 2}\n" for n in range(500)),
        "id,age,mmse,label\n" + "".join(f"{n},{n % 60},{n % 30},{n % 2}\n" for n in range(500)),
        "Datei;Alter\n" + "".join(f"r{n}.mat;{n % 60}\n" for n in range(500)),
        "onset\tduration\tvalue\n" + "".join(f"{n}\t1\t3\n" for n in range(500)),
        "name,x,y,z\n" + "".join(f"E{n},0.1,0.2,0.3\n" for n in range(256)),
        "".join(f"{n:032x}  r{n}.edf\n" for n in range(10**9, 10**9 + 500)),
    ],
    ids=["empty", "prose", "labels", "numbers", "German", "events", "positions", "checksums"],
)
def test_prose_and_tables_are_no_recordings(written, text):
    assert not looks_like_array(written(text))


def with_comments(written, comments):
    return written(comments + ",".join(NAMES) + "\n" + "".join(f"{a},{b},{c}\n" for a, b, c in DATA.T), "a.csv")


@pytest.mark.parametrize(
    "comments",
    [
        "# Original sampling rate: 400 Hz\n# Downsampled to 100 Hz\n",
        "# Accelerometer sample rate: 400 Hz\n# EEG: 100 Hz\n",
    ],
)
def test_of_two_rates_in_the_comments_the_user_chooses_one(written, comments):
    path = with_comments(written, comments)
    with pytest.raises(EegbenchError, match="100 and 400 Hz"):
        open_array(path, Assumed())
    assert open_array(path, Assumed(100)).header.duration_s == 4


def test_the_frequency_of_a_filter_is_no_rate(written):
    path = with_comments(written, "# Sampling rate: 100 Hz, low-pass 45 Hz\n# Notch: 50 Hz\n")
    assert open_array(path, Assumed()).header.duration_s == 4


def test_a_multiple_of_a_unit_in_the_comments_counts(written):
    header = open_array(with_comments(written, "# Unit: 0.1 uV\n"), Assumed(100)).header
    assert unit_factor(header, 0, assume_unit=None) == 0.1


@pytest.mark.parametrize("last_title", ["", "%Last Column = Timestamp \n"])
def test_openbcis_oldest_text_has_its_channels_between_a_counter_and_three_accelerations(written, last_title):
    titles = f"%OpenBCI Raw EEG Data\n%Sample Rate = 100.0 Hz\n{last_title}%Other Columns = EEG, then Accel Data\n"
    rows = [f"{i % 256}, {a}, {b}, {c}, {a}, -0.04, 0.32, 0.41" for i, (a, b, c) in enumerate(DATA.T)]
    ends = [f", 18:51:{i / 100:06.3f}\n" if last_title else "\n" for i in SAMPLES]
    path = written(titles + "".join(row + end for row, end in zip(rows, ends, strict=True)), "a.txt")
    assert_allclose(all_of(open_array(path, Assumed(channels=(*NAMES, "Oz")))), DATA[[0, 1, 2, 0]], atol=1e-5)


@pytest.mark.parametrize(("row_end", "delimiter"), [("", ","), (",", ","), (",", ";"), ("", "\t")])
def test_mind_monitor_gives_its_raw_columns_and_its_rows_of_events(written, row_end, delimiter):
    header = "TimeStamp,Delta_TP9,Alpha_TP9,RAW_TP9,RAW_AF7,RAW_AF8,Gyro_X,HeadBandOn,HSI_TP9,Battery,Elements"
    rows = [
        f"2025-07-01 14:56:{i / 100:06.3f},0.5,0.7,{a},{b},{c},1.5,1,1.0,85.0{row_end}"
        for i, (a, b, c) in enumerate(DATA.T)
    ]
    rows.insert(250, "2025-07-01 14:56:02.500" + "," * 10 + "/muse/elements/blink")
    rows.insert(0, "2025-07-01 14:55:59.000" + "," * 10 + "/muse/event/connected MuseS")
    path = written("\n".join([header, *rows]).replace(",", delimiter))
    file = open_array(path, NOTHING_ASSUMED)
    assert (file.header.labels, file.header.spans_s) == (("TP9", "AF7", "AF8"), ((0, 4),))
    assert [(note.onset_s, note.text) for note in file.annotations()] == [
        (0, "/muse/event/connected MuseS"),
        (2.5, "/muse/elements/blink"),
    ]
    assert_allclose(all_of(file), DATA, atol=1e-5)
    assert looks_like_array(path)


def test_a_numbered_marker_column_as_muselsl_writes_it_is_no_signal(written):
    file = open_array(written(FRAME.assign(Marker0=3 * (SAMPLES == 150)).to_csv(index=False)), Assumed(RATE_HZ))
    assert file.header.labels == NAMES
    assert [(note.onset_s, note.text) for note in file.annotations()] == [(1.5, "Marker0 3")]
