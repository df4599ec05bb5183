"""What holds in every format: the samples, the pause, the end of the file, and the patient's name."""

import contextlib

import mne
import numpy as np
import pytest

from eegbench.errors import EegbenchError
from eegbench.signals.readers import open_file, recordings_among
from tests.signals import writers
from tests.signals import writers_binary as binary
from tests.signals.vendor_checks import (
    LABELS,
    PAUSED_SPANS_S,
    RATE_HZ,
    RECORDING,
    SAMPLES,
    assert_samples,
    cut,
    stretches_uv,
)


def in_one_part(writer):
    return lambda path, samples, labels, rate_hz: writer(path, [(0, samples)], labels, rate_hz)


WRITERS = {
    "brainvision.vhdr": writers.brainvision,
    "raw.fif": writers.fif,
    "raw.fif.gz": writers.fif,
    "eeglab.set": writers.eeglab,
    "persyst.lay": writers.persyst,
    "egi.mff": in_one_part(writers.mff),
    "mef.mefd": in_one_part(writers.mef),
    "neuroscan.cnt": binary.neuroscan,
    "ant.cnt": binary.ant,
    "nihon_kohden.EEG": in_one_part(binary.nihon_kohden),
    "nicolet.data": binary.nicolet,
    "curry.cdt": binary.curry,
    "curry.dat": binary.curry,
    "bci2000.dat": binary.bci2000,
    "egi.raw": binary.egi,
    "gdf.gdf": binary.gdf,
    "nedf.nedf": binary.nedf,
    "nsx.ns2": in_one_part(binary.nsx),
}
DATA_FILES = {
    "brainvision.vhdr": "brainvision.eeg",
    "eeglab.set": "eeglab.fdt",
    "persyst.lay": "persyst.dat",
    "egi.mff": "egi.mff/signal1.bin",
    "mef.mefd": "mef.mefd/C3.timd/C3-000000.segd/C3-000000.tdat",
}
WITHOUT_A_LENGTH = ("persyst.lay", "bci2000.dat")


def written(folder, name):
    return WRITERS[name](folder / name, *RECORDING)


@pytest.mark.parametrize("name", WRITERS)
def test_the_samples_are_those_that_were_written(tmp_path, name):
    file = open_file(written(tmp_path, name))
    assert file.header.labels[:4] == (("E1", "E2", "E3", "E4") if name == "egi.raw" else tuple(LABELS))
    assert (file.header.spans_s, file.header.rates_hz[0], file.header.remarks) == (((0, 6),), RATE_HZ, ())
    assert (file.header.stored_units[0] in ("uV", "µV")) == (name not in ("raw.fif", "raw.fif.gz", "nedf.nedf"))
    assert_samples(file)
    np.testing.assert_allclose(file.read([2, 0], 0, 103, 208) * 1e6, SAMPLES[[2, 0], 103:208], atol=0.051)


@pytest.mark.parametrize(
    "name",
    ["brainvision.vhdr", "eeglab.set", "neuroscan.cnt", "nihon_kohden.EEG", "curry.cdt", "curry.dat", "egi.raw"],
)
def test_the_readers_written_here_give_the_very_numbers_that_mne_gives(tmp_path, name):
    path = written(tmp_path, name)
    expected = (
        mne.io.read_raw(path, verbose="error") if name != "egi.raw" else mne.io.read_raw_egi(path, verbose="error")
    )
    found = open_file(path).read(range(4), 0, 0, 600)
    np.testing.assert_allclose(found, expected.get_data(range(4)), rtol=1e-7, atol=1e-9 if "nihon" in name else 0)


@pytest.mark.parametrize("name", [name for name in WRITERS if name not in WITHOUT_A_LENGTH])
def test_a_file_that_lacks_its_end_is_refused(tmp_path, name):
    path = written(tmp_path, name)
    cut(tmp_path / DATA_FILES.get(name, name), 400)
    with pytest.raises(EegbenchError, match=r"shorter than|lacks its end"):
        open_file(path)


@pytest.mark.parametrize("name", WITHOUT_A_LENGTH)
def test_a_file_without_a_stated_length_is_named_if_it_ends_within_a_sample(tmp_path, name):
    path = written(tmp_path, name)
    cut(tmp_path / DATA_FILES.get(name, name), 3)
    assert "cut short" in open_file(path).header.remarks[0]


@pytest.mark.parametrize("name", WRITERS)
def test_the_files_of_one_recording_count_as_one(tmp_path, name):
    path = written(tmp_path, name)
    (tmp_path / "README.txt").write_text("Resting state, eyes closed.")
    files = [file for file in tmp_path.rglob("*") if file.is_file()]
    assert recordings_among(files) == ([path], [tmp_path / "README.txt"])
    companions = {tmp_path / each for each in open_file(path).header.companions}
    assert set(files) - companions - {path} == {tmp_path / "README.txt"}


@pytest.mark.parametrize(
    "name", ["raw.fif", "persyst.lay", "mef.mefd", "neuroscan.cnt", "nihon_kohden.EEG", "bci2000.dat", "gdf.gdf"]
)
def test_the_patients_name_is_private(tmp_path, name):
    file = open_file(written(tmp_path, name))
    assert {"jane", "roe"} <= file.private_words
    assert "Roe" not in repr(file.header)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_of_noise_is_refused_in_words(tmp_path, name):
    (tmp_path / name).write_bytes(np.random.default_rng(0).bytes(20_000))
    with pytest.raises(EegbenchError) as refusal:
        open_file(tmp_path / name)
    assert "crashed" not in str(refusal.value)


@pytest.mark.parametrize("file_format", writers.PAUSED_FORMATS)
def test_a_pause_a_bad_channel_and_a_seizure_are_the_same_in_every_format(tmp_path, file_format):
    file = open_file(writers.write_paused(file_format, tmp_path, *RECORDING, (2, 10), "O1", (13, 1.5)))
    spans_s = file.header.spans_s
    assert spans_s == (PAUSED_SPANS_S if file_format in writers.TIMED_FORMATS else ((0, 2), (2, 6)))
    assert [file.header.labels[signal] for signal in file.header.bad_signals] == ["O1"]
    before, after = stretches_uv(file)
    np.testing.assert_allclose(before, SAMPLES[:, :200], atol=1e-3)
    np.testing.assert_allclose(after, SAMPLES[:, 200:], atol=1e-3)
    ((onset_s, duration_s, text),) = file.annotations()
    assert text.rpartition("/")[2] == "seizure"
    assert (onset_s - spans_s[1][0], duration_s) == pytest.approx((1, 1.5))


SLOW_TO_FAIL = (".mff", ".mefd", ".gz", ".set", "ant.cnt")


@pytest.mark.parametrize("name", [name for name in WRITERS if not name.endswith(SLOW_TO_FAIL)])
def test_a_damaged_header_is_refused_or_gives_the_samples_that_it_promises(tmp_path, name):
    rng = np.random.default_rng(0)
    path = written(tmp_path, name)
    whole = np.fromfile(path, np.uint8)
    for _ in range(10):
        damaged = whole.copy()
        damaged[rng.integers(min(len(whole), 1500), size=3)] = rng.choice(list(b"\0\xff09-\n"), 3)
        damaged.tofile(path)
        with contextlib.suppress(EegbenchError):
            file = open_file(path)
            start_s, end_s = file.header.spans_s[-1]
            length = round((end_s - start_s) * file.header.rates_hz[0])
            assert file.read([0], len(file.header.spans_s) - 1, length - 1, length).shape == (1, 1)
