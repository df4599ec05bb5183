"""The formats whose samples MNE decodes, with what MNE leaves out or gets wrong about their units and pauses."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.mef._utils import _records_to_annotations
from mne.io.nsx.nsx import RawNSX

from eegbench.errors import EegbenchError, require
from eegbench.signals.header import Annotation, Assumed
from eegbench.signals.vendors.mne_raw import from_raw, marked_timeline, stated_channels, stored_in
from eegbench.signals.vendors.recording import NEV_UNREAD, Channel, Recording, count_samples, cut_short
from eegbench.signals.vendors.texts import beside, field_text
from eegbench.signals.vendors.timeline import with_cuts, with_skips, with_stamps

_NEDF_HEADER_BYTES, _NEDF_PACKET_SAMPLES = 10240, 5
_EXIMIA_FRAME_BYTES = 128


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
    raw = RawNSX(path, stim_channel=None)
    packets = raw._raw_extras[0]
    firsts = packets["timestamp"] - packets["timestamp"][0]
    stops = firsts + packets["nb_data_points"]
    if (firsts[1:] < stops[:-1]).any():
        raise EegbenchError("has time stamps that run backwards, as after a reset of its clock; export it as EDF")
    pauses = [(int(stop), int(first)) for stop, first in zip(stops[:-1], firsts[1:], strict=True) if first > stop]
    channels = [stored_in(each, raw._orig_units.get(each.label, "V")) for each in stated_channels(raw.info)]
    timeline = with_skips(raw.info["sfreq"], raw.n_times, pauses)
    return from_raw(path, "NSx", raw, channels, timeline, NEV_UNREAD if beside(path, ".nev") else [])


def open_mef(path: Path, assumed: Assumed) -> Recording:
    """MEF 3: blocks with time stamps, and records on the same clock. MNE puts the blocks end to end."""
    require("pymef", "formats")
    raw = mne.io.read_raw_mef(path)
    session = raw._raw_extras[0]["session"]
    described = session.session_md["time_series_channels"]
    segments = {name: each for channel in described.values() for name, each in channel["segments"].items()}
    for file in path.glob("*/*/*.tdat"):
        last = segments[file.stem]["indices"][-1]
        if (size := file.stat().st_size) < (claimed := int(last["file_offset"] + last["block_bytes"])):
            raise cut_short(size, claimed, f"bytes in {file.name}")
    _, counts, _, times_us = session.get_channel_toc(raw.ch_names[0])
    firsts = np.cumsum(counts) - counts
    times_s = (times_us - times_us[0]) / 1e6
    rate_hz = raw.info["sfreq"]
    follows_a_pause = np.abs(np.diff(times_s) - counts[:-1] / rate_hz) > 1 / rate_hz
    starts = [0, *(np.flatnonzero(follows_a_pause) + 1)]
    timeline = with_stamps(rate_hz, raw.n_times, {int(firsts[i]): float(times_s[i]) for i in starts})
    onsets_s, durations_s, texts, _, _ = _records_to_annotations(session, described, int(times_us[0]))
    channels = []
    for channel in raw.info["chs"]:
        stated: Any = described[channel["ch_name"]]["section_2"]
        factor = float(np.ravel(stated["units_conversion_factor"])[0]) or 1.0
        unit = field_text(bytes(np.ravel(stated["units_description"])[0]))
        channels.append(Channel(channel["ch_name"], unit, factor / channel["cal"]))
    texts = [text.replace(": ", "/", 1) for text in texts]  # the type of the record, and its text
    return from_raw(path, "MEF3", raw, channels, timeline, map(Annotation, onsets_s, durations_s, texts))


def open_meg(path: Path, assumed: Assumed) -> Recording:
    """CTF and KIT, for the EEG that is recorded beside the MEG."""
    raw = mne.io.read_raw(path)
    return from_raw(path, "CTF" if path.is_dir() else "KIT", raw, stated_channels(raw.info), *marked_timeline(raw))
