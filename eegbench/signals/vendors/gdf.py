"""GDF 1 and 2: a fixed header, one for the signals, tagged fields, records of samples, and a table of events."""

import math
import struct
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Assumed, check_limits
from eegbench.signals.vendors.recording import Channel, Fetch, Recording, count_samples, cut_short, mapped, parse_time
from eegbench.signals.vendors.texts import decode, field_text, number
from eegbench.signals.vendors.timeline import with_cuts

_BLOCK_BYTES = 256
_SECOND_LAYOUT, _EVENT_RATE_AS_FLOAT, _DURATION_AS_FLOAT = 1.9, 1.94, 2.21
"""The versions from which each holds."""
_TYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 1))
_TYPES |= {16: "f4", 17: "f8", 279: "i3", 535: "u3"}
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_EVENT_TEXTS_TAG = 1
_EVENT_HEADER_BYTES = 8
_HAS_DURATIONS = 2
_NEW_SEGMENT, _SPARSE_SAMPLE = 0x7FFE, 0x7FFF
_DAYS_BEFORE_YEAR_1 = 367


class _Signal(NamedTuple):
    channel: Channel
    record_samples: int
    kind: str
    """As NumPy spells it: a letter, and the number of bytes."""

    @property
    def record_bytes(self) -> int:
        return self.record_samples * int(self.kind[1])


class _Event(NamedTuple):
    sample: float
    n_samples: float
    code: int


def open_gdf(path: Path, assumed: Assumed) -> Recording:
    """The event that marks a new segment is a cut. Each signal keeps its own rate."""
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(_BLOCK_BYTES)
        if not fixed.startswith(b"GDF") or len(fixed) < _BLOCK_BYTES:
            raise EegbenchError("is not a GDF file: it does not start with such a header")
        version = number(field_text(fixed[4:8]), "version")
        n_signals = _whole(fixed[252:254])
        check_limits(n_signals, 0)
        first_byte = _whole(fixed[184:192]) if version < _SECOND_LAYOUT else _whole(fixed[184:186]) * _BLOCK_BYTES
        if first_byte > size:
            raise cut_short(size, first_byte, "bytes")
        if first_byte < (n_signals + 1) * _BLOCK_BYTES:
            raise EegbenchError(f"has a damaged header: it is too short for the {n_signals} signals that it claims")
        signals = _signals(file.read(n_signals * _BLOCK_BYTES), n_signals, version)
        texts = _event_texts(file.read(first_byte - file.tell()))
        remarks = []
        if n_sparse := sum(not signal.record_samples for signal in signals):
            remarks.append(f"has {n_sparse} signals without a sampling rate, which are not read")
        signals = [signal for signal in signals if signal.record_samples]
        if not signals:
            raise EegbenchError("holds no samples")
        record_bytes = sum(signal.record_bytes for signal in signals)
        n_records = int.from_bytes(fixed[236:244], "little", signed=True)
        if n_records < 0:  # the recording was never closed
            n_records = count_samples(size - first_byte, record_bytes, None, remarks)
        elif (present := (size - first_byte) // record_bytes) < n_records:
            raise cut_short(present, n_records, "records")
        file.seek(first_byte + n_records * record_bytes)
        table = file.read()
    most_samples = max(signal.record_samples for signal in signals)
    record_s = _record_s(fixed, version)
    rate_hz = round(most_samples / record_s, 9) if record_s else 0
    events = _events(table, version, rate_hz)
    cuts = [round(event.sample) for event in events or [] if event.code == _NEW_SEGMENT]
    timeline = with_cuts(rate_hz, n_records * most_samples, cuts)
    notes = [
        timeline.note(event.sample, event.n_samples, texts.get(event.code) or str(event.code))
        for event in events or []
        if event.code not in (_NEW_SEGMENT, _SPARSE_SAMPLE)
    ]
    lost = "has a damaged table of events, so its events and pauses are unknown; copy or export it again"
    return Recording(
        path,
        "GDF",
        [signal.channel._replace(share_of_rate=signal.record_samples / most_samples) for signal in signals],
        timeline,
        _samples(mapped(path, "u1", (record_bytes, n_records), first_byte).T, signals),
        lost if events is None else notes,
        start=_start(fixed[168:184], version),
        patient=[field_text(fixed[8:88] if version < _SECOND_LAYOUT else fixed[8:74])],
        remarks=remarks,
    )


def _whole(raw: bytes) -> int:
    return int.from_bytes(raw, "little")


def _signals(fields: bytes, n_signals: int, version: float) -> list[_Signal]:
    """Each field is given for all signals before the next one is."""

    def column(offset: int, dtype: str) -> list:
        return np.frombuffer(fields, dtype, n_signals, offset * n_signals).tolist()

    is_first = version < _SECOND_LAYOUT
    units = [field_text(text) for text in column(96, "S8" if is_first else "S6")]
    if not is_first:
        units = [_UNITS.get(code, text) for code, text in zip(column(102, "<u2"), units, strict=True)]
    digital = "<i8" if is_first else "<f8"
    ranges = zip(column(104, "<f8"), column(112, "<f8"), column(120, digital), column(128, digital), strict=True)
    signals = []
    for label, unit, (low, high, lowest, highest), count, code in zip(
        column(0, "S16"), units, ranges, column(216, "<u4"), column(220, "<u4"), strict=True
    ):
        if count and code not in _TYPES:
            raise EegbenchError(f"has samples of GDF's type {code}, which eegbench cannot read; export it as EDF")
        gain = (high - low) / (highest - lowest) if highest != lowest else 0
        if gain and math.isfinite(gain):
            channel = Channel(field_text(label), unit, gain, lowest - low / gain)
        else:  # without a scale the numbers have no unit
            channel = Channel(field_text(label), "")
        signals.append(_Signal(channel, count, _TYPES.get(code, "u1")))
    return signals


def _record_s(fixed: bytes, version: float) -> float:
    if version >= _DURATION_AS_FLOAT:
        return struct.unpack_from("<d", fixed, 244)[0]
    numerator, denominator = struct.unpack_from("<II", fixed, 244)
    return (numerator or 1) / denominator if denominator else 0


def _start(field: bytes, version: float) -> datetime | None:
    """Version 2 counts days from the year 0, with 32 bits for the part of a day."""
    if version < _SECOND_LAYOUT:
        return parse_time(field_text(field[:14]), "%Y%m%d%H%M%S")
    try:
        return datetime(1, 1, 1) + timedelta(seconds=round((_whole(field[:8]) / 2**32 - _DAYS_BEFORE_YEAR_1) * 86400))
    except OverflowError:
        return None


def _event_texts(tagged: bytes) -> dict[int, str]:
    """Each field has a byte for its tag and three for its length. One lists the texts of the codes from 0 on."""
    at = 0
    while at < len(tagged) and tagged[at]:
        end = at + 4 + _whole(tagged[at + 1 : at + 4])
        if tagged[at] == _EVENT_TEXTS_TAG:
            return dict(enumerate(decode(text).strip() for text in tagged[at + 4 : end].split(b"\0")))
        at = end
    return {}


def _events(table: bytes, version: float, rate_hz: float) -> list[_Event] | None:
    """In samples of the fastest signal, though the table may have a rate of its own. None if it is not whole."""
    if not any(table):
        return []
    if len(table) < _EVENT_HEADER_BYTES:
        return None
    if version < _EVENT_RATE_AS_FLOAT:
        table_hz, n_events = float(_whole(table[1:4])), _whole(table[4:8])
    else:
        table_hz, n_events = struct.unpack_from("<f", table, 4)[0], _whole(table[1:4])
    has_durations = table[0] & _HAS_DURATIONS
    if table[0] not in (1, 3, 5, 7) or len(table) < _EVENT_HEADER_BYTES + n_events * (12 if has_durations else 6):
        return None

    def column(offset: int, dtype: str) -> list[int]:
        return np.frombuffer(table, dtype, n_events, _EVENT_HEADER_BYTES + offset * n_events).tolist()

    has_own_rate = 0 < table_hz < math.inf and abs(table_hz - rate_hz) >= 1  # it is stored less exactly
    step = rate_hz / table_hz if has_own_rate else 1
    lengths = column(8, "<u4") if has_durations else [0] * n_events
    return [
        _Event(max(place - 1, 0) * step, max(length, 1) * step, code)
        for place, code, length in zip(column(0, "<u4"), column(4, "<u2"), lengths, strict=True)
    ]


def _samples(records: np.ndarray, signals: list[_Signal]) -> Fetch:
    """`records` has a row of bytes for each record."""
    offsets = list(accumulate((signal.record_bytes for signal in signals), initial=0))

    def of_signal(place: int, start: int, stop: int) -> np.ndarray:
        _, count, kind = signals[place]
        raw = np.ascontiguousarray(
            records[start // count : (stop - 1) // count + 1, offsets[place] : offsets[place + 1]]
        )
        if kind[1] == "3":
            numbers = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).view(f"<{kind[0]}4") >> 8
        else:
            numbers = raw.view(f"<{kind}")
        return numbers.ravel()[start % count :][: stop - start]

    return lambda places, start, stop: np.array([of_signal(place, start, stop) for place in places], float)
