"""Neuralynx: a folder with a file (.ncs) for each channel, in which each record of 512 samples has a time stamp."""

import re
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Assumed, check_limits
from eegbench.signals.vendors.recording import NEV_UNREAD, Channel, Recording
from eegbench.signals.vendors.texts import field_text, number
from eegbench.signals.vendors.timeline import Stretch, Timeline

_HEADER_BYTES = 2**14
_RECORD_SAMPLES = 512
_RECORD = np.dtype([("time_us", "<i8"), ("unused", "V8"), ("n_valid", "<u4"), ("samples", "<i2", _RECORD_SAMPLES)])
_JITTER_SAMPLES = 1.5


def open_neuralynx(path: Path, assumed: Assumed) -> Recording:
    """A stretch ends where the stamps jump, or with a record that is not full."""
    files = sorted(file for file in path.iterdir() if file.suffix.lower() == ".ncs")
    used = [file for file in files if file.stat().st_size != _HEADER_BYTES]
    check_limits(len(used), 0)
    sizes = {file.stat().st_size - _HEADER_BYTES for file in used}
    headers = [_header(file) for file in used]
    rates_hz = {number(header.get("SamplingFrequency", ""), "SamplingFrequency") for header in headers}
    if len(rates_hz) > 1:
        raise EegbenchError("holds channels at several rates; give those of one rate a folder of their own")
    if len(sizes) > 1 or min(sizes) % _RECORD.itemsize:
        raise EegbenchError("holds channels that are shorter than others, or break off; copy it again")
    records = [np.memmap(file, _RECORD, "r", _HEADER_BYTES) for file in used]
    channels = []
    for file, header in zip(used, headers, strict=True):
        sign = -1 if header.get("InputInverted") == "True" else 1
        gain = sign * 1e6 * number(header.get("ADBitVolts", ""), "ADBitVolts")
        channels.append(Channel(header.get("AcqEntName", file.stem), "uV", gain))

    def fetch(signals: list[int], start: int, stop: int) -> np.ndarray:
        needed = slice(start // _RECORD_SAMPLES, (stop - 1) // _RECORD_SAMPLES + 1)
        rows = np.stack([records[signal]["samples"][needed].ravel() for signal in signals])
        return rows[:, start % _RECORD_SAMPLES :][:, : stop - start]

    n_empty = len(files) - len(used)
    return Recording(
        path,
        "Neuralynx",
        channels,
        _timeline(records[0], rates_hz.pop()),
        fetch,
        NEV_UNREAD if any(path.glob("*.nev")) else (),
        files=files,
        remarks=[f"has {n_empty} channels without samples, which are left out"] if n_empty else [],
    )


def _header(file: Path) -> dict[str, str]:
    with file.open("rb") as opened:
        return dict(re.findall(r"^\s*-(\w+)[ \t]+(\S+)", field_text(opened.read(_HEADER_BYTES)), re.MULTILINE))


def _timeline(records: np.ndarray, rate_hz: float) -> Timeline:
    times_s = (records["time_us"] - records["time_us"][0]) / 1e6
    n_valid = np.minimum(records["n_valid"], _RECORD_SAMPLES).astype(int)
    is_late = np.abs(np.diff(times_s) * rate_hz - _RECORD_SAMPLES) > _JITTER_SAMPLES
    lasts = [*np.flatnonzero(is_late | (n_valid[:-1] < _RECORD_SAMPLES)), len(records) - 1]
    stretches = []
    first, end_s = 0, 0.0
    for last in lasts:
        stretch = Stretch(first * _RECORD_SAMPLES, last * _RECORD_SAMPLES + n_valid[last], max(times_s[first], end_s))
        stretches.append(stretch)
        first, end_s = last + 1, stretch.start_s + (stretch.stop - stretch.first) / rate_hz
    return Timeline(rate_hz, stretches)
