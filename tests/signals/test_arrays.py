"""Recordings in MATLAB and NumPy files."""

import struct
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.arrays import looks_like_array, open_array
from eegbench.signals.header import NOTHING_ASSUMED, Assumed
from tests.signals.file_builders import NAMES, RATE_HZ, Structures, all_of, mat, smooth, spans_of

DATA = smooth()
ASSUMED = Assumed(RATE_HZ, NAMES)
MEGABYTE = 1e6


@pytest.fixture(params=["5", "7.3", "npz"])
def saved(request, tmp_path):
    """Saves plain variables in each format that has variables."""

    def save(**variables):
        if request.param != "npz":
            return mat(tmp_path / "a.mat", variables, request.param)
        np.savez(tmp_path / "a.npz", **variables)
        return tmp_path / "a.npz"

    return save


@pytest.fixture(params=["5", "7.3"])
def matlab(request, tmp_path):
    """Saves variables in each version of MATLAB's format."""
    return lambda **variables: mat(tmp_path / "a.mat", variables, request.param)


def npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    return tmp_path / "a.npy"


@pytest.mark.parametrize("array", [DATA, DATA.T, np.asfortranarray(DATA), DATA.astype(">f4"), DATA[np.newaxis]])
def test_a_bare_matrix_is_read_in_either_orientation(tmp_path, array):
    file = open_array(npy(tmp_path, array), ASSUMED)
    assert (file.header.labels, file.header.units, file.header.spans_s) == (NAMES, ("",) * 3, ((0, 4),))
    assert_allclose(file.read([2, 0], 0, 10, 20), DATA[[2, 0], 10:20], atol=1e-5)


def test_everything_that_is_missing_is_asked_for_at_once(tmp_path):
    with pytest.raises(FixedBySetting, match=r"3 x 400.*assume_rate_hz.*assume_channels.*assume_unit") as refusal:
        open_array(npy(tmp_path, DATA), NOTHING_ASSUMED)
    assert refusal.value.setting == "preprocessing.assume_rate_hz"


def test_names_of_another_number_are_refused(tmp_path):
    with pytest.raises(FixedBySetting, match=r"3 signals .* 2 assumed names") as refusal:
        open_array(npy(tmp_path, DATA), Assumed(RATE_HZ, NAMES[:2]))
    assert refusal.value.setting == "preprocessing.assume_channels"


def test_a_square_matrix_is_refused(tmp_path):
    with pytest.raises(EegbenchError, match="more than one axis"):
        open_array(npy(tmp_path, DATA[:, :3]), ASSUMED)


@pytest.mark.parametrize(
    ("rate", "names"),
    [("fs", "labels"), ("Fs", "channels"), ("srate", "ch_names"), ("sampling_rate", "chanNames"), ("sfreq", "clab")],
)
def test_the_rate_and_names_that_a_file_states_are_used(saved, rate, names):
    file = open_array(saved(x=DATA.T, **{rate: 250, names: list(NAMES)}), NOTHING_ASSUMED)
    assert (file.header.labels, file.header.rates_hz, file.header.remarks) == (NAMES, (250,) * 3, ())
    assert_allclose(all_of(file), DATA, atol=1e-5)


def test_a_stated_unit_reference_and_bad_channel_reach_the_header(saved):
    header = open_array(saved(x=DATA, ch_names=list(NAMES), unit="mV", ref="Pz", bads=["Cz"]), ASSUMED).header
    assert (header.units, header.references, header.bad_signals) == (("mV",) * 3, ("Pz",) * 3, (1,))


def test_a_stated_rate_that_contradicts_the_assumed_one_is_refused(saved):
    with pytest.raises(FixedBySetting, match="250 Hz, but 100 Hz is assumed"):
        open_array(saved(x=DATA, fs=250), ASSUMED)


def test_of_two_stated_rates_the_user_chooses_one(saved):
    path = saved(x=DATA, fs=500, srate=100)
    with pytest.raises(FixedBySetting, match="different rates in fs and srate"):
        open_array(path, Assumed(channels=NAMES))
    assert open_array(path, ASSUMED).header.duration_s == 4


def test_stated_electrodes_that_contradict_the_assumed_ones_are_refused(saved):
    with pytest.raises(FixedBySetting, match="O2, Cz and Fp1, but"):
        open_array(saved(x=DATA, labels=list(NAMES[::-1])), ASSUMED)


def test_assumed_names_replace_numbered_ones_with_a_remark(saved):
    header = open_array(saved(x=DATA, labels=["ch1", "ch2", "ch3"]), ASSUMED).header
    assert (header.labels, header.remarks) == (NAMES, ("has its names ch1, ch2 and ch3 replaced by the assumed ones",))


def test_of_two_recordings_the_user_chooses_one(saved):
    path = saved(closed=DATA, opened=-DATA)
    with pytest.raises(FixedBySetting, match=r"closed \(3 x 400\) and opened") as refusal:
        open_array(path, ASSUMED)
    assert refusal.value.setting == "preprocessing.assume_variable"
    assert_allclose(all_of(open_array(path, Assumed(RATE_HZ, NAMES, "opened"))), -DATA, atol=1e-5)


def test_a_chosen_variable_that_is_absent_is_refused(saved):
    with pytest.raises(FixedBySetting, match="no array named eeg; it has x"):
        open_array(saved(x=DATA), Assumed(RATE_HZ, NAMES, "eeg"))


def test_unread_variables_are_named_without_their_values(saved):
    header = open_array(saved(x=DATA, age=57, name="Jane Roe", stage=np.zeros(400)), ASSUMED).header
    assert header.remarks == ("has variables that were not read: age, name and stage",)


def test_a_variable_for_each_electrode_is_one_recording(saved):
    file = open_array(saved(Cz=DATA[0], O2=DATA[1], fs=100), NOTHING_ASSUMED)
    assert file.header.labels == ("Cz", "O2")
    assert_allclose(all_of(file), DATA[:2], atol=1e-5)


def test_one_series_that_does_not_divide_into_its_named_channels_is_refused(saved):
    with pytest.raises(EegbenchError, match="names 3 channels, which its 400 values"):
        open_array(saved(x=DATA[0], labels=list(NAMES)), ASSUMED)


def test_a_time_vector_gives_the_rate_and_the_pauses(saved):
    times = np.r_[0:150, 1000:1250] / 100
    assert open_array(saved(x=DATA, t=times), Assumed(channels=NAMES)).header.spans_s == ((0, 1.5), (10, 12.5))


def test_a_row_of_times_is_no_channel(tmp_path):
    path = npy(tmp_path, np.vstack([np.arange(400) / 100, DATA]))
    assert_allclose(all_of(open_array(path, ASSUMED)), DATA, atol=1e-5)
    with pytest.raises(FixedBySetting, match="3 signals"):
        open_array(path, Assumed(RATE_HZ, ("Fz", *NAMES)))


def test_each_structure_has_its_own_rate(matlab):
    path = matlab(runs=[{"X": DATA, "fs": 100.0}, {"X": -DATA, "fs": 200.0}])
    file = open_array(path, Assumed(channels=NAMES, variable="runs.2"))
    assert file.header.rates_hz[0] == 200
    assert_allclose(all_of(file), -DATA, atol=1e-5)


def test_a_header_structure_gives_the_rate_and_names(matlab):
    header = open_array(matlab(rec={"x": DATA, "hdr": {"Fs": 50.0, "label": list(NAMES)}}), NOTHING_ASSUMED).header
    assert (header.labels, header.duration_s) == (NAMES, 8)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (1, 2, 0), (2, 1, 0)])
def test_epochs_are_stretches_whatever_the_order_of_the_axes(tmp_path, order):
    epochs = DATA.reshape(3, 4, 100).swapaxes(0, 1)
    file = open_array(npy(tmp_path, epochs.transpose(order)), ASSUMED)
    assert file.header.spans_s == ((0, 1), (1, 2), (2, 3), (3, 4))
    assert_allclose(spans_of(file), epochs, atol=1e-5)


def test_more_epochs_than_samples_are_told_apart_by_smoothness(tmp_path):
    epochs = smooth(3 * 80, 60).reshape(80, 3, 60)
    assert_allclose(spans_of(open_array(npy(tmp_path, epochs), ASSUMED)), epochs, atol=1e-5)


def test_epochs_that_could_run_along_either_axis_are_refused(tmp_path):
    with pytest.raises(EegbenchError, match="80 epochs of 60 samples or 60 epochs of 80"):
        open_array(npy(tmp_path, np.random.default_rng(0).normal(size=(80, 3, 60))), ASSUMED)


def fieldtrip(**fields):
    trials = {"trial": [DATA[:, :150], DATA[:, 150:]], "time": [np.arange(150) / 100, np.arange(250) / 100]}
    return {**trials, "label": list(NAMES), "fsample": 100.0, **fields}


def test_fieldtrip_trials_and_events_keep_their_place_in_the_recording(matlab):
    events = Structures([{"type": "seizure", "sample": 1051.0, "duration": 50.0}] * 2)
    raw = fieldtrip(sampleinfo=np.array([[1.0, 150], [1001, 1250]]), cfg={"event": events})
    file = open_array(matlab(data=raw), NOTHING_ASSUMED)
    assert (file.header.labels, file.header.spans_s) == (NAMES, ((0, 1.5), (10, 12.5)))
    assert file.annotations() == [(10.5, 0.5, "seizure")] * 2
    assert_allclose(all_of(file), DATA, atol=1e-5)


def test_one_fieldtrip_trial_is_split_where_its_times_jump(matlab):
    raw = fieldtrip(trial=[DATA], time=[np.r_[0:150, 1000:1250] / 100], sampleinfo=np.array([[1.0, 400]]))
    assert open_array(matlab(data=raw), NOTHING_ASSUMED).header.spans_s == ((0, 1.5), (10, 12.5))


def test_an_empty_list_of_fieldtrip_events_gives_none(matlab):
    assert open_array(matlab(data=fieldtrip(cfg={"event": np.empty(0)})), NOTHING_ASSUMED).annotations() == []


def test_fieldtrip_events_without_a_place_are_counted(matlab):
    file = open_array(matlab(data=fieldtrip(cfg={"event": {"type": "seizure", "sample": 9.0}})), NOTHING_ASSUMED)
    assert (file.header.spans_s, file.annotations()) == (((0, 1.5), (1.5, 4)), [])
    assert "has 1 events whose place" in file.header.remarks[1]


def test_fieldtrip_units_and_types_are_matched_by_label(matlab):
    original = {"label": ["O2", "X", "Cz", "Fp1"], "chanunit": ["uV", "V", "mV", "unknown"]}
    original["chantype"] = ["eeg", "eeg", "eeg", "eog"]
    header = open_array(matlab(data=fieldtrip(hdr=original)), NOTHING_ASSUMED).header
    assert (header.units, header.other_signals) == (("", "mV", "uV"), (0,))


def eeglab(data=DATA, **fields):
    locations = Structures([{"labels": name, "type": "EEG"} for name in NAMES])
    return {"data": data, "srate": 100.0, "nbchan": 3.0, "chanlocs": locations, "ref": "average", **fields}


def test_an_eeglab_structure_gives_its_names_unit_reference_and_events(matlab):
    events = [("seizure", 101.0, 50.0), (7.0, 1.0, 0.0), ("boundary", 200.5, 999.0)]
    events = Structures([dict(zip(("type", "latency", "duration"), event, strict=True)) for event in events])
    file = open_array(matlab(EEG=eeglab(event=events)), NOTHING_ASSUMED)
    assert (file.header.labels, file.header.units, file.header.references) == (NAMES, ("uV",) * 3, ("average",) * 3)
    assert file.annotations() == [(1, 0.5, "seizure"), (0, 0, "7"), (2, 0, "boundary")]


def test_eeglab_epochs_are_stretches_even_if_they_outnumber_their_samples(matlab):
    data = DATA.reshape(3, 10, 40)
    assert_allclose(spans_of(open_array(matlab(**eeglab(data)), NOTHING_ASSUMED)), data.transpose(2, 0, 1), atol=1e-5)


def test_an_eeglab_structure_without_its_samples_is_refused(matlab):
    with pytest.raises(EegbenchError, match=r"suffix \.set"):
        open_array(matlab(EEG=eeglab("a.fdt")), NOTHING_ASSUMED)


def test_volts_keep_their_precision(tmp_path):
    assert_allclose(all_of(open_array(npy(tmp_path, DATA * 1e-6), ASSUMED)), DATA * 1e-6, rtol=1e-6)


def test_a_huge_offset_is_subtracted_so_that_the_signal_survives(tmp_path):
    file = open_array(npy(tmp_path, DATA + 1e9), ASSUMED)
    assert_allclose(np.diff(all_of(file)), np.diff(DATA), atol=1e-4)
    assert file.header.remarks == ("has 3 signals on a constant so large that it is subtracted",)


def test_an_ordinary_offset_stays(tmp_path):
    assert_allclose(all_of(open_array(npy(tmp_path, DATA + 4000), ASSUMED)), DATA + 4000, atol=1e-3)


def test_infinite_samples_are_lost_ones(tmp_path):
    data = DATA.copy()
    data[1, 5:8] = np.inf, np.nan, 1e300
    assert np.argwhere(np.isnan(all_of(open_array(npy(tmp_path, data), ASSUMED)))).tolist() == [[1, 5], [1, 6], [1, 7]]


def test_the_fields_of_a_record_array_are_channels(tmp_path):
    file = open_array(npy(tmp_path, np.rec.fromarrays(DATA, names=NAMES)), Assumed(RATE_HZ))
    assert file.header.labels == NAMES
    assert_allclose(all_of(file), DATA, atol=1e-5)


def test_a_pickle_is_refused(tmp_path):
    with pytest.raises(EegbenchError, match="pickled"):
        open_array(npy(tmp_path, {"data": DATA}), ASSUMED)


def test_a_pickle_beside_the_samples_is_named_and_left_alone(tmp_path):
    np.savez(tmp_path / "a.npz", x=DATA, info={"fs": 5})
    assert "has in info pickled" in open_array(tmp_path / "a.npz", ASSUMED).header.remarks[0]


@pytest.mark.parametrize(("change", "fault"), [(lambda raw: raw[:-8], "shorter"), (lambda raw: raw * 2, "longer")])
def test_an_array_of_another_size_than_its_header_says_is_refused(tmp_path, change, fault):
    path = npy(tmp_path, DATA)
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(EegbenchError, match=f"is {fault} than its header says"):
        open_array(path, ASSUMED)


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_numpy_header_that_claims_terabytes_costs_no_memory(tmp_path):
    raw = npy(tmp_path, DATA).read_bytes().replace(b"(3, 400), }" + b" " * 9, b"(3, 400000000000), }")
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("x.npy", raw)

    def refuse():
        with pytest.raises(EegbenchError, match="shorter than the header"):
            open_array(tmp_path / "a.npz", ASSUMED)

    assert peak_bytes(refuse) < MEGABYTE


def test_a_dataset_that_claims_terabytes_is_refused(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w") as root:
        root.create_dataset("x", (10**12, 3), "f8", chunks=(100, 3))
    with pytest.raises(EegbenchError, match="claims more data than it can hold"):
        open_array(tmp_path / "a.mat", ASSUMED)


def test_a_cell_array_that_claims_gigabytes_is_refused(tmp_path):
    path = mat(tmp_path / "a.mat", {"x": ["a"] * 7})
    path.write_bytes(path.read_bytes().replace(struct.pack("<2i", 1, 7), struct.pack("<2i", 1, 2 * 10**8)))
    with pytest.raises(EegbenchError, match="claims more data than it can hold"):
        open_array(path, ASSUMED)


def test_a_large_array_is_not_loaded_to_read_a_part(tmp_path):
    path = npy(tmp_path, np.tile(smooth(8), 1000).T)
    assumed = Assumed(RATE_HZ, tuple(f"E{number}" for number in range(8)))
    assert peak_bytes(lambda: open_array(path, assumed).read([0], 0, 0, 100)) < path.stat().st_size / 10


@pytest.mark.parametrize("name", ["a.mat", "a.npy", "a.npz"])
def test_a_damaged_array_counts_as_a_recording_and_is_refused_by_name(tmp_path, name):
    (tmp_path / name).write_bytes(b"Jane Roe" * 50)
    assert looks_like_array(tmp_path / name)
    with pytest.raises(EegbenchError, match="is damaged") as refusal:
        open_array(tmp_path / name, ASSUMED)
    assert "Roe" not in str(refusal.value)


@pytest.mark.parametrize(("array", "is_recording"), [(DATA, True), (np.arange(40), False), (["a"] * 500, False)])
def test_an_array_of_labels_is_no_recording(tmp_path, array, is_recording):
    assert looks_like_array(npy(tmp_path, array)) == is_recording


def test_a_header_that_claims_gigabytes_of_its_own_costs_no_memory(tmp_path):
    (tmp_path / "a.npy").write_bytes(b"\x93NUMPY\x02\x00" + (4 * 10**9).to_bytes(4, "little") + bytes(1000))
    tracemalloc.start()
    with pytest.raises(EegbenchError, match="is damaged"):
        open_array(tmp_path / "a.npy", ASSUMED)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 1e7


def test_names_that_are_no_unicode_are_refused(tmp_path):
    names = np.array([[0x46, 0x7FFFFFF], [0x43, 0x7A], [0x4F, 0x32]], "<u4").view("<U2").ravel()
    np.savez(tmp_path / "a.npz", x=DATA, labels=names)
    with pytest.raises(EegbenchError, match="is damaged"):
        open_array(tmp_path / "a.npz", ASSUMED)
