"""EGI's Net Station: simple binary files (.raw), and MFF folders."""

import re
import struct
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError, require
from eegbench.signals.header import Annotation, Assumed, check_limits
from eegbench.signals.vendors.recording import (
    Channel,
    Recording,
    count_samples,
    from_arrays,
    mapped,
    parse_time,
)
from eegbench.signals.vendors.texts import field_text
from eegbench.signals.vendors.timeline import Stretch, Timeline, with_cuts

_HEADER = struct.Struct(">i6hi5h")
_DTYPES = {2: ">i2", 4: ">f4", 6: ">f8"}
"""By the version. An odd version is the one before it, in segments."""
_SEGMENT_HEADER_BYTES = 6
_NEW_EPOCH = "epoc"
_REFERENCE_SENSOR = 1


def open_egi_binary(path: Path, assumed: Assumed) -> Recording:
    """Each segment and each `epoc` event starts a stretch, which adjoins the one before it."""
    with path.open("rb") as file:
        version, *when, _, rate_hz, n_channels, _, bits, full_scale = _HEADER.unpack(file.read(_HEADER.size))
        check_limits(n_channels, 0)
        n_segments = 0
        if version % 2:
            for _ in range(int.from_bytes(file.read(2), "big")):  # the names of the categories
                file.read(ord(file.read(1)))
            n_segments = int.from_bytes(file.read(2), "big")
        n_samples, n_codes = struct.unpack(">iH", file.read(6))
        codes = [field_text(file.read(4)) for _ in range(n_codes)]
        offset = file.tell()
    dtype = _DTYPES[version - version % 2]
    frame_bytes = (n_channels + n_codes) * np.dtype(dtype).itemsize
    remarks: list[str] = []
    if n_segments:
        step = _SEGMENT_HEADER_BYTES + n_samples * frame_bytes
        offsets = [offset + _SEGMENT_HEADER_BYTES + i * step for i in range(n_segments)]
    else:
        offsets = [offset]
        n_samples = count_samples(path.stat().st_size - offset, frame_bytes, max(n_samples, 0), remarks)
    blocks = [mapped(path, dtype, (n_channels + n_codes, n_samples), at) for at in offsets]
    events = []
    for i, block in enumerate(blocks):
        for code, row in zip(codes, block[n_channels:], strict=True):
            edges = np.flatnonzero(np.diff(row != 0, prepend=False, append=False)).reshape(-1, 2).tolist()
            events += [(i * n_samples + first, stop - first, code) for first, stop in edges]
    cuts = [i * n_samples for i in range(len(blocks))] + [first for first, _, code in events if code == _NEW_EPOCH]
    timeline = with_cuts(rate_hz, n_samples * len(blocks), cuts)
    gain = full_scale / 2**bits if full_scale and bits else 1.0
    return Recording(
        path,
        "EGI",
        [Channel(f"E{i + 1}", "uV", gain) for i in range(n_channels)],
        timeline,
        from_arrays(*blocks),
        [timeline.note(*event) for event in events if event[2] != _NEW_EPOCH],
        start=parse_time(" ".join(map(str, when)), "%Y %m %d %H %M %S"),
        remarks=remarks,
    )


def open_mff(path: Path, assumed: Assumed) -> Recording:
    """Each epoch is a stretch at its own time, and events are on the same clock."""
    require("mffpy", "formats")
    from mffpy.xml_files import XML
    from mne.io.egi.egimff import RawMff

    from eegbench.signals.vendors.mne_raw import from_raw, stated_channels, stored_in

    if not path.is_dir():
        raise EegbenchError("is a file, and an MFF recording is a folder; unpack it, or copy the whole folder")
    try:
        raw = RawMff(path)
    except RuntimeError as error:
        if "first/last samps" not in str(error):
            raise
        raise EegbenchError("does not hold the samples that its epochs.xml lists; copy or export it again") from None
    rate_hz, found = raw.info["sfreq"], raw._raw_extras[0]
    origin = int(found["first_samps"][0])
    epochs = zip(found["first_samps"], found["last_samps"], strict=True)
    timeline = Timeline(rate_hz, [Stretch(first, stop, (first - origin) / rate_hz) for first, stop in epochs])
    channels = [stored_in(channel, "uV") for channel in stated_channels(raw.info)]
    sensors = [each for each in XML.from_file(path / "sensorLayout.xml").sensors.values() if each["type"] in (0, 1)]
    for i, sensor in enumerate(sensors):
        # Once the reference has been changed, its channel is no longer flat.
        if sensor["type"] == _REFERENCE_SENSOR and not raw.get_data([i], origin, origin + int(rate_hz)).any():
            channels = [each if each.is_other else each._replace(reference=raw.ch_names[i]) for each in channels]
    notes = _mff_events(path, XML, found["meas_dt_local"], origin / rate_hz)
    return from_raw(path, "MFF", raw, channels, timeline, notes)


def _mff_events(path: Path, xml: Any, start: datetime, origin_s: float) -> list[Annotation] | str:
    """MNE drops their durations, and passes over a track that it cannot parse."""
    in_nanoseconds = re.search(rb"<recordTime>[^<]*\.\d{9}", (path / "info.xml").read_bytes())
    ticks_per_s = 1e9 if in_nanoseconds else 1e6
    notes = []
    for track in sorted(path.glob("Events*.xml")):
        try:
            for event in xml.from_file(track).events:
                onset_s = (event["beginTime"] - start).total_seconds() - origin_s
                label = event.get("label") or event["code"]
                text = event["code"] if label in (event["code"], "None") else f"{event['code']}/{label}"
                notes.append(Annotation(onset_s, event.get("duration", 0) / ticks_per_s, text))
        except Exception:  # the XML libraries raise many types
            return "has a damaged track of events, so its events are unknown; copy or export it again"
    return notes
