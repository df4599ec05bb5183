"""BCI2000 (.dat): a text header, and then each sample of all channels followed by the values of the states."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Annotation, Assumed, check_limits
from eegbench.signals.units import microvolts_per
from eegbench.signals.vendors.recording import (
    Channel,
    Recording,
    count_samples,
    from_arrays,
    labels_for,
    mapped,
    parse_time,
)
from eegbench.signals.vendors.texts import decode, number
from eegbench.signals.vendors.timeline import Timeline, with_cuts

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_EVENT_STATES = ("StimulusCode", "TargetCode")
_FIRST_LINE_BYTES = 256


def open_bci2000(path: Path, assumed: Assumed) -> Recording:
    """One stretch. Each run of one stimulus or target code is an annotation."""
    with path.open("rb") as file:
        sizes = dict(re.findall(r"(\w+)=\s*(\S+)", decode(file.readline(_FIRST_LINE_BYTES))))
        n_channels, offset = (int(number(sizes.get(key, ""), key)) for key in ("SourceCh", "HeaderLen"))
        text = decode(file.read(max(0, min(offset, path.stat().st_size) - file.tell())))
    check_limits(n_channels, 0)
    state_bytes = int(number(sizes.get("StatevectorLen", sizes.get("StateVectorLength", "")), "StatevectorLen"))
    dtype = _DTYPES.get(sizes.get("DataFormat", "int16"))
    if dtype is None:
        raise EegbenchError(f"has a damaged header: its DataFormat is none of {', '.join(_DTYPES)}")
    signal_bytes = n_channels * np.dtype(dtype).itemsize
    frame_bytes = signal_bytes + state_bytes
    remarks: list[str] = []
    n_samples = count_samples(path.stat().st_size - offset, frame_bytes, None, remarks)
    data = mapped(path, dtype, (n_channels, n_samples), offset, frame_bytes)
    rate_hz, rate_unit = _quantity(_value(text, "SamplingRate"), "SamplingRate")
    timeline = with_cuts(rate_hz * 1000 if rate_unit == "kHz" else rate_hz, n_samples)
    states = np.ndarray((n_samples, frame_bytes), "u1", np.memmap(path, mode="r"), offset)[:, signal_bytes:]
    return Recording(
        path,
        "BCI2000",
        _channels(text, n_channels, assumed, remarks),
        timeline,
        from_arrays(data),
        [note for name in _EVENT_STATES for note in _runs(text, name, states, timeline)],
        start=parse_time(_value(text, "StorageTime"), "%Y-%m-%dT%H:%M:%S", "%a %b %d %H:%M:%S %Y"),
        patient=[_value(text, "SubjectName")],
        remarks=remarks,
    )


def _channels(text: str, n_channels: int, assumed: Assumed, remarks: list[str]) -> list[Channel]:
    labels, gains, zeros = (
        _list(text, name, n_channels) for name in ("ChannelNames", "SourceChGain", "SourceChOffset")
    )
    channels = []
    for i, label in enumerate(labels or labels_for(n_channels, assumed, remarks, "EEG{}")):
        zero = _quantity(zeros[i], "SourceChOffset")[0] if zeros else 0
        gain, unit = _quantity(gains[i], "SourceChGain") if gains else (1, "")
        if gains and unit in ("", "muV"):
            unit = "uV"
        channels.append(Channel(label, unit if microvolts_per(unit) else "", gain, zero))
    return channels


def _words(text: str, parameter: str) -> list[str]:
    """A parameter's line is its section, its type, `name=`, its values and a comment after `//`."""
    line = re.search(rf"\s{parameter}=(.*?)(//|$)", text, re.MULTILINE)
    return ["" if word == "%" else unquote(word) for word in line[1].split()] if line else []


def _value(text: str, parameter: str) -> str:
    return next(iter(_words(text, parameter)), "")


def _list(text: str, parameter: str, n_channels: int) -> list[str]:
    """A value for each channel, or none. A list starts with its length, or with labels in braces."""
    words = _words(text, parameter)
    if "}" in words:
        return words[words.index("}") + 1 :][:n_channels] if words.index("}") > n_channels else []
    is_whole = len(words) > n_channels and words[0].isdecimal() and int(words[0]) >= n_channels
    return words[1 : n_channels + 1] if is_whole else []


def _quantity(word: str, field: str) -> tuple[float, str]:
    """A number and its unit, as in `256Hz`."""
    digits = word.rstrip("HVkmnuz")
    return number(digits, field), word[len(digits) :]


def _runs(text: str, state: str, states: np.ndarray, timeline: Timeline) -> list[Annotation]:
    """A state's line is its name, its number of bits, its first value, and its first byte and bit."""
    line = re.search(rf"^{state} (\d+) \d+ (\d+) (\d+)", text, re.MULTILINE)
    if not line:
        return []
    n_bits, byte, bit = map(int, line.groups())
    columns = states[:, byte : byte + (bit + n_bits + 7) // 8].astype(np.int64)
    values = (columns @ 256 ** np.arange(columns.shape[1]) >> bit) % 2**n_bits
    firsts = np.flatnonzero(np.diff(values, prepend=-1))
    lengths = np.diff(firsts, append=len(values))
    runs = zip(firsts.tolist(), lengths.tolist(), values[firsts].tolist(), strict=True)
    return [timeline.note(first, length, f"{state} {value}") for first, length, value in runs if value]
