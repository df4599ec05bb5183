"""The formats whose samples MNE decodes, with what MNE leaves out or gets wrong about their units and pauses."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegbench.errors import EegbenchError, require
from eegbench.signals.header import Annotation, Assumed
from eegbench.signals.units import microvolts_per
from eegbench.signals.vendors.recording import Channel, Fetch, Recording, count_samples, cut_short
from eegbench.signals.vendors.texts import field_text
from eegbench.signals.vendors.timeline import Timeline, with_cuts, with_skips, with_stamps

_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_SKIP = "bad_acq_skip"
_JOINS = ("bad boundary", "edge boundary")
_NAME_FIELDS = ("his_id", "first_name", "middle_name", "last_name")
_GDF_NEW_SEGMENT = "32766"
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_NEDF_HEADER_BYTES, _NEDF_PACKET_SAMPLES = 10240, 5
_EXIMIA_FRAME_BYTES = 128


def stated_channels(info: mne.Info) -> list[Channel]:
    """The channels as MNE has them, for formats that state each one's type."""
    return [
        Channel(
            label=channel["ch_name"],
            unit="V" if channel["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V else "",
            is_bad=channel["ch_name"] in info["bads"],
            is_other=kind not in _BRAIN_TYPES,
        )
        for channel, kind in zip(info["chs"], info.get_channel_types(), strict=True)
    ]


def stored_in(channel: Channel, unit: str) -> Channel:
    """A channel that MNE gives in volts, and that its file has in `unit`."""
    size_uv = microvolts_per(unit)
    return channel._replace(unit=unit, gain=1e6 / size_uv) if size_uv and channel.unit == "V" else channel


def marked_timeline(raw: mne.io.BaseRaw) -> tuple[Timeline, list[Annotation]]:
    """The stretches between MNE's marks of skipped samples and of joins, and the other annotations."""
    rate_hz = raw.info["sfreq"]
    skips, notes = [], []
    for note in annotations_of(raw):
        first = round(note.onset_s * rate_hz)
        if note.text.lower() == _SKIP:
            skips.append((first, round((note.onset_s + note.duration_s) * rate_hz)))
        elif note.text.lower() in _JOINS:
            skips.append((first, first))
        else:
            notes.append(note)
    return with_skips(rate_hz, raw.n_times, skips), notes


def annotations_of(raw: mne.io.BaseRaw) -> list[Annotation]:
    """Timed from the first sample."""
    return [
        Annotation(float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"]))
        for note in raw.annotations
    ]


def patient_of(info: mne.Info) -> list[str]:
    """The names and the code."""
    return [str((info["subject_info"] or {}).get(field, "")) for field in _NAME_FIELDS]


def from_raw(
    path: Path,
    file_format: str,
    raw: mne.io.BaseRaw,
    channels: Sequence[Channel],
    timeline: Timeline,
    notes: Iterable[Annotation] | str = (),
    *,
    fetch: Fetch | None = None,
    remarks: Iterable[str] = (),
) -> Recording:
    """The last sample is read at once, since many of MNE's readers do not notice that a file lacks its end."""

    def get_data(signals: list[int], start: int, stop: int) -> np.ndarray:
        return raw.get_data(signals, start=start, stop=stop)

    end = timeline.stretches[-1].stop
    try:
        (fetch or get_data)(list(range(len(channels))), end - 1, end)
    except (ValueError, RuntimeError, AssertionError, IndexError):
        raise EegbenchError("is shorter than its header says, or its end is damaged; copy or export it again") from None
    files = sorted(path.rglob("*")) if path.is_dir() else [Path(name) for name in raw.filenames if name]
    start = raw.info["meas_date"]
    return Recording(
        path,
        file_format,
        channels,
        timeline,
        fetch or get_data,
        notes,
        start=start + timedelta(seconds=raw.first_time) if start else None,
        files=[file for file in files if not file.is_dir()],
        patient=patient_of(raw.info),
        remarks=remarks,
    )


def open_gdf(path: Path, assumed: Assumed) -> Recording:
    """The event that marks a new segment is a cut. MNE takes every unit that it does not know for volts."""
    with path.open("rb") as file:
        fixed = file.read(256)
        n_channels = int.from_bytes(fixed[252:254], "little")
        fields = file.read(256 * n_channels)
    if not fixed.startswith(b"GDF") or not n_channels or len(fields) < 256 * n_channels:
        raise EegbenchError("is not a GDF file: it does not start with such a header")
    is_first_version = fixed[4:8] < b"1.90"
    counts, kinds = np.frombuffer(fields, "<u4", 2 * n_channels, 216 * n_channels).reshape(2, -1).tolist()
    record_bytes = sum(count * mne.io.edf.edf.GDFTYPE_BYTE[kind] for count, kind in zip(counts, kinds, strict=True))
    present = (path.stat().st_size - len(fixed) - len(fields)) // record_bytes
    if present < (claimed := int.from_bytes(fixed[236:244], "little", signed=True)):
        raise cut_short(present, claimed, "records")
    raw = mne.io.edf.edf.RawGDF(path, stim_channel=None)  # `read_raw_gdf` insists on the suffix
    width = 8 if is_first_version else 6
    units = [field_text(fields[96 * n_channels + i * width :][:width]) for i in range(n_channels)]
    if not is_first_version:
        codes = np.frombuffer(fields, "<u2", n_channels, 102 * n_channels).tolist()
        units = [_GDF_UNITS.get(code, "") if code else unit for code, unit in zip(codes, units, strict=True)]
    applied = raw._raw_extras[0]["units"]
    channels = [Channel(*each) for each in zip(raw.ch_names, units, (1 / applied).tolist(), strict=True)]
    notes = annotations_of(raw)
    cuts = [round(note.onset_s * raw.info["sfreq"]) for note in notes if note.text == _GDF_NEW_SEGMENT]
    timeline = with_cuts(raw.info["sfreq"], raw.n_times, cuts)
    return from_raw(path, "GDF", raw, channels, timeline, [note for note in notes if note.text != _GDF_NEW_SEGMENT])


def open_nedf(path: Path, assumed: Assumed) -> Recording:
    """Neuroelectrics: one stretch, with a trigger channel in place of annotations."""
    require("defusedxml", "formats")
    raw = mne.io.read_raw_nedf(path)
    n_packets = (path.stat().st_size - _NEDF_HEADER_BYTES) // raw._raw_extras[0]["dt"].itemsize
    n_unlisted = n_packets * _NEDF_PACKET_SAMPLES - raw.n_times
    remarks = [f"holds {n_unlisted} samples more than its header says, which are not read"]

    def fetch(signals: list[int], start: int, stop: int) -> np.ndarray:
        lead = start % _NEDF_PACKET_SAMPLES  # MNE miscounts a read that starts inside a packet
        return raw.get_data(signals, start=start - lead, stop=stop)[:, lead:]

    timeline = with_cuts(raw.info["sfreq"], raw.n_times)
    channels = stated_channels(raw.info)
    remarks = remarks if n_unlisted >= _NEDF_PACKET_SAMPLES else []
    return from_raw(path, "NEDF", raw, channels, timeline, fetch=fetch, remarks=remarks)


def open_eximia(path: Path, assumed: Assumed) -> Recording:
    """Nexstim: samples of a fixed cap, without a header. What MNE gives as volts are microvolts."""
    remarks: list[str] = []
    n_samples = count_samples(path.stat().st_size, _EXIMIA_FRAME_BYTES, None, remarks)
    if not n_samples:
        raise EegbenchError("holds no samples")
    raw = mne.io.read_raw_eximia(path)
    kinds = raw.get_channel_types()
    channels = [
        channel._replace(unit="" if kind == "stim" else "uV")
        for channel, kind in zip(stated_channels(raw.info), kinds, strict=True)
    ]
    return from_raw(path, "eXimia", raw, channels, with_cuts(raw.info["sfreq"], n_samples), remarks=remarks)


def open_nsx(path: Path, assumed: Assumed) -> Recording:
    """Blackrock: each packet is a stretch at the time of its stamp, unless it adjoins the one before it."""
    raw = mne.io.nsx.nsx.RawNSX(path, stim_channel=None)
    packets = raw._raw_extras[0]
    firsts = packets["timestamp"] - packets["timestamp"][0]
    stops = firsts + packets["nb_data_points"]
    if (firsts[1:] < stops[:-1]).any():
        raise EegbenchError("has time stamps that run backwards, as after a reset of its clock; export it as EDF")
    pauses = [(int(stop), int(first)) for stop, first in zip(stops[:-1], firsts[1:], strict=True) if first > stop]
    channels = [stored_in(each, raw._orig_units.get(each.label, "V")) for each in stated_channels(raw.info)]
    return from_raw(path, "NSx", raw, channels, with_skips(raw.info["sfreq"], raw.n_times, pauses))


def open_mef(path: Path, assumed: Assumed) -> Recording:
    """MEF 3: blocks with time stamps, and records on the same clock. MNE puts the blocks end to end."""
    require("pymef", "formats")
    raw = mne.io.read_raw_mef(path)
    session = raw._raw_extras[0]["session"]
    described = session.session_md["time_series_channels"]
    _, counts, _, times_us = session.get_channel_toc(raw.ch_names[0])
    firsts = np.cumsum(counts) - counts
    times_s = (times_us - times_us[0]) / 1e6
    rate_hz = raw.info["sfreq"]
    follows_a_pause = np.abs(np.diff(times_s) - counts[:-1] / rate_hz) > 1 / rate_hz
    starts = [0, *(np.flatnonzero(follows_a_pause) + 1)]
    timeline = with_stamps(rate_hz, raw.n_times, {int(firsts[i]): float(times_s[i]) for i in starts})
    onsets_s, durations_s, texts, _, _ = mne.io.mef.mef._records_to_annotations(session, described, int(times_us[0]))
    channels = []
    for channel in raw.info["chs"]:
        stated: Any = described[channel["ch_name"]]["section_2"]
        factor = float(np.ravel(stated["units_conversion_factor"])[0]) or 1.0
        unit = field_text(bytes(np.ravel(stated["units_description"])[0]))
        channels.append(Channel(channel["ch_name"], unit, factor / channel["cal"]))
    return from_raw(path, "MEF3", raw, channels, timeline, map(Annotation, onsets_s, durations_s, texts))


def open_neuralynx(path: Path, assumed: Assumed) -> Recording:
    """A folder with a file (.ncs) for each channel. MNE fills the pauses, and marks them."""
    require("neo", "formats")
    raw = mne.io.read_raw_neuralynx(path)
    channels = [stored_in(channel, "uV") for channel in stated_channels(raw.info)]
    return from_raw(path, "Neuralynx", raw, channels, *marked_timeline(raw))


def open_meg(path: Path, assumed: Assumed) -> Recording:
    """CTF and KIT, for the EEG that is recorded beside the MEG."""
    raw = mne.io.read_raw(path)
    return from_raw(path, "CTF" if path.is_dir() else "KIT", raw, stated_channels(raw.info), *marked_timeline(raw))
