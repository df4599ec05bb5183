"""Neuroscan's continuous files (.cnt): a header, a record for each electrode, the samples, and a table of events."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Annotation, Assumed, check_limits
from eegbench.signals.vendors.recording import Channel, Fetch, Recording, cut_short, from_arrays, mapped, parse_time
from eegbench.signals.vendors.texts import field_text
from eegbench.signals.vendors.timeline import Timeline, with_cuts


def _layout(size: int, **fields: tuple[int, str]) -> np.dtype:
    offsets, formats = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "offsets": list(offsets), "formats": list(formats), "itemsize": size})


_HEADER = _layout(
    900,
    events_at_high=(16, "<u4"),
    code=(21, "S20"),
    name=(121, "S20"),
    date=(225, "S10"),
    time=(235, "S12"),
    n_channels=(370, "<u2"),
    rate_hz=(376, "<u2"),
    n_samples=(864, "<i4"),
    events_at=(886, "<u4"),
    run_bytes=(894, "<i4"),
)
_ELECTRODE = _layout(
    75, label=(0, "S10"), bad=(14, "u1"), baseline=(47, "<i2"), sensitivity=(59, "<f4"), calibration=(71, "<f4")
)
_STEPS_PER_SENSITIVITY = 204.8
_EVENT_TABLE = struct.Struct("<Bii")
_EVENT = struct.Struct("<HBBI")
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}
_COUNTS_SAMPLES = 3
"""The other kinds of table give an event's place in bytes."""
_DC_CORRECTION, _REJECT, _ACCEPT, _RESTART = 11, 12, 13, 14
_PROBED_SAMPLES = 4000
_FEWEST_SAMPLES = 100
"""A smaller count in the header is taken for a wrong one."""
_MOST_STEP_RATIO = 8


class _Event(NamedTuple):
    sample: int
    text: str
    flag: int


def open_neuroscan(path: Path, assumed: Assumed) -> Recording:
    """A stretch starts wherever the recording was resumed, or its offsets were corrected."""
    size = path.stat().st_size
    if size < _HEADER.itemsize:
        raise EegbenchError("is neither a Neuroscan nor an ANT file: it is too short for a header")
    header = np.fromfile(path, _HEADER, 1)[0]
    n_channels = int(header["n_channels"])
    first_byte = _HEADER.itemsize + n_channels * _ELECTRODE.itemsize
    if not n_channels or not header["rate_hz"] or first_byte > size:
        raise EegbenchError("is neither a Neuroscan nor an ANT file: it does not start with such a header")
    check_limits(n_channels, 0)
    end_byte = int(header["events_at"])
    if size >= 2**32:
        end_byte += int(header["events_at_high"]) << 32
    if end_byte > size:
        raise cut_short(size, end_byte, "bytes")
    n_bytes = (end_byte if end_byte >= first_byte else size) - first_byte
    remarks: list[str] = []
    width, n_bytes = _width_and_bytes(path, first_byte, n_bytes, n_channels, int(header["n_samples"]), remarks)
    run = max(1, int(header["run_bytes"]) // width)
    n_samples = n_bytes // (width * n_channels * run) * run
    events = _events(path, end_byte, first_byte, width * n_channels) if end_byte >= first_byte else None
    cuts = [event.sample for event in events or [] if event.flag in (_DC_CORRECTION, _RESTART)]
    timeline = with_cuts(float(header["rate_hz"]), n_samples, cuts)
    channels = [
        Channel(
            label=field_text(each["label"]),
            unit="uV",
            gain=float(each["sensitivity"]) * float(each["calibration"]) / _STEPS_PER_SENSITIVITY,
            zero=float(each["baseline"]),
            is_bad=bool(each["bad"]),
        )
        for each in np.fromfile(path, _ELECTRODE, n_channels, offset=_HEADER.itemsize)
    ]
    when = f"{field_text(header['date'])} {field_text(header['time'])}"
    lost = "lacks its table of events, so its events and pauses are unknown; copy or export it again"
    return Recording(
        path,
        "Neuroscan",
        channels,
        timeline,
        _samples(mapped(path, f"<i{width}", (n_channels * run, n_samples // run), first_byte), run),
        lost if events is None else _notes(events, timeline),
        start=parse_time(when, "%m/%d/%y %H:%M:%S", "%m/%d/%Y %H:%M:%S"),
        patient=[field_text(header["code"]), field_text(header["name"])],
        remarks=remarks,
    )


def _width_and_bytes(
    path: Path, first_byte: int, n_bytes: int, n_channels: int, claimed: int, remarks: list[str]
) -> tuple[int, int]:
    """The bytes of one sample, and of all. Of the `n_bytes` before the events, the last ones may not be samples.

    Some versions leave the header's count wrong, and others store something else after the samples that it counts.
    """
    for width in (2, 4):
        if claimed > 0 and n_bytes == claimed * n_channels * width:
            return width, n_bytes
    may_count = claimed >= _FEWEST_SAMPLES and claimed * n_channels * 2 < n_bytes
    if may_count:
        width = _width_by_content(path, first_byte, claimed * n_channels * 2, n_channels)
        n_present = n_bytes // (width * n_channels)
        data = mapped(path, f"<i{width}", (n_channels, n_present), first_byte)
        if claimed <= n_present and not _goes_on(data[:, :claimed], data[:, claimed:]):
            n_unread = n_bytes - claimed * n_channels * width
            remarks.append(
                f"has {n_unread} bytes after its {8 * width}-bit samples that are no signal, and are not read"
            )
            return width, n_bytes - n_unread
    elif n_bytes % (4 * n_channels) == 2 * n_channels:
        width = 2
    else:
        width = _width_by_content(path, first_byte, n_bytes, n_channels)
    remarks.append(f"has a size that does not fit its header; all of it is read, as {8 * width}-bit samples")
    return width, n_bytes


def _goes_on(signal: np.ndarray, rest: np.ndarray) -> bool:
    """Whether the numbers in `rest` take steps of about the size that those of `signal` take."""
    if rest.shape[1] < 2:
        return False
    usual, found = _median_step(signal), _median_step(rest)
    return usual / _MOST_STEP_RATIO <= found <= usual * _MOST_STEP_RATIO


def _median_step(data: np.ndarray) -> float:
    places = np.linspace(1, data.shape[1] - 1, _PROBED_SAMPLES).astype(int)
    return float(np.median(np.abs(data[:, places].astype(np.int64) - data[:, places - 1])))


def _width_by_content(path: Path, first_byte: int, n_bytes: int, n_channels: int) -> int:
    """Two 16-bit samples that are read as one number take huge steps, though the lower half takes small ones."""
    n_samples = n_bytes // (4 * n_channels)
    if n_samples < 2:
        return 2
    numbers = mapped(path, "<i4", (n_channels, n_samples), first_byte)
    probe = numbers[:, max(0, n_samples - _PROBED_SAMPLES) // 2 :][:, :_PROBED_SAMPLES]
    steps = np.diff(probe.astype(np.int64))
    steps = steps[steps != 0]
    if not steps.size:
        raise EegbenchError("does not show whether its samples have 16 or 32 bits; export it as EDF")
    low_steps = steps.astype(np.int16).astype(int)
    return 2 if np.median(np.abs(steps)) >= 2**15 and np.median(np.abs(low_steps)) < 2**13 else 4


def _samples(frames: np.ndarray, run: int) -> Fetch:
    """Old amplifiers store a run of samples of one channel, and then one of the next."""
    if run == 1:
        return from_arrays(frames)

    def fetch(signals: list[int], start: int, stop: int) -> np.ndarray:
        part = frames[:, start // run : (stop - 1) // run + 1]
        by_channel = part.reshape(-1, run, part.shape[1])[signals].transpose(0, 2, 1).reshape(len(signals), -1)
        return by_channel[:, start % run :][:, : stop - start]

    return fetch


def _events(path: Path, table_byte: int, first_byte: int, frame_bytes: int) -> list[_Event] | None:
    """None if the table is not whole."""
    with path.open("rb") as file:
        file.seek(table_byte)
        kind, n_bytes, _ = _EVENT_TABLE.unpack(file.read(_EVENT_TABLE.size).ljust(_EVENT_TABLE.size, b"\xff"))
        if kind not in _EVENT_BYTES or not 0 <= n_bytes <= path.stat().st_size - file.tell():
            return None
        table = file.read(n_bytes)
    events = []
    for at in range(0, n_bytes - _EVENT_BYTES[kind] + 1, _EVENT_BYTES[kind]):
        stimulus, key, pad_and_flag, place = _EVENT.unpack_from(table, at)
        flag, pad = divmod(pad_and_flag, 16)
        text = f"KeyPad Response {pad}" if pad else f"Keyboard Response {key}" if key else str(stimulus)
        events.append(_Event(place if kind == _COUNTS_SAMPLES else (place - first_byte) // frame_bytes, text, flag))
    return events


def _notes(events: list[_Event], timeline: Timeline) -> list[Annotation]:
    """As in MNE, an event is placed on the sample before its mark, and a rejected block is `BAD_`."""
    notes = []
    for i, event in enumerate(events):
        onset = max(0, event.sample - 1)
        if event.flag == _REJECT:
            end = next((later.sample for later in events[i:] if later.flag == _ACCEPT), timeline.stretches[-1].stop)
            notes.append(timeline.note(onset, end - event.sample, f"BAD_{event.text}"))
        elif event.flag not in (_ACCEPT, _DC_CORRECTION, _RESTART):
            notes.append(timeline.note(onset, 0, event.text))
    return notes
