"""EDF, EDF+ and BDF.

Written here because it decodes only the records and channels that are needed, straight to float32,
and because files from clinics break the specification in ways that libraries refuse or misread.
No message quotes the header: in a damaged one, any field may hold a name.
"""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Header, check_limits

SIMULATED_MARK = "eegbench-simulated"
_BLOCK_BYTES = 1 << 21
_SIGNAL_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8}
_SIGNAL_FIELDS |= {"digital minimum": 8, "digital maximum": 8, "prefilter": 80, "sample count": 8}
_TIMED_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\x00]*)")


class EdfFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            fixed = file.read(256)
            self._width = 3 if fixed.startswith(b"\xffBIOSEMI") else 2
            if len(fixed) < 256 or (self._width == 2 and fixed[:8].strip(b" \x00") != b"0"):
                raise EegbenchError("is not an EDF or BDF file: it does not start with such a header")
            n_signals = int(_number(fixed[252:256], "number of signals"))
            check_limits(n_signals, 0)
            self._fields = _split_fields(file.read(256 * n_signals), n_signals)
        self._counts = [int(_number(raw, "sample count")) for raw in self._fields["sample count"]]
        self._record_s = _number(fixed[244:252], "record duration")
        if min(self._counts) < 0 or not any(self._counts) or self._record_s <= 0:
            raise EegbenchError("holds no signals: its header gives records without samples or duration")
        self._offsets = np.cumsum([0, *self._counts]) * self._width
        self._data_start = 256 * (n_signals + 1)
        self._n_records = self._count_records(int(_number(fixed[236:244], "number of records")))
        check_limits(n_signals, self._n_records * self._record_s)
        labels = tuple(_text(raw) for raw in self._fields["label"])
        self._notes = [i for i, label in enumerate(labels) if label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")]
        self._first_records, spans = self._find_spans(discontinuous=fixed[195:197] == b"+D")
        check_limits(n_signals, spans[-1][1])
        age, sex = _age_and_sex(_text(fixed[8:88]), _text(fixed[88:168]))
        self.header = Header(
            labels=labels,
            rates_hz=tuple(count / self._record_s for count in self._counts),
            units=tuple(_text(raw) for raw in self._fields["unit"]),
            spans_s=spans,
            start_clock_s=_clock_s(_text(fixed[176:184])),
            age=age,
            sex=sex,
            simulated=SIMULATED_MARK.encode() in fixed[88:168],
        )

    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """Samples `start` to `stop` of one unbroken span, in each signal's own unit. The signals share a rate."""
        count = self._counts[signals[0]]
        first, last = start // count, -(-stop // count)
        scales = [self._scale(signal) for signal in signals]
        out = np.empty((len(signals), last - first, count), np.float32)
        for done, block in self._records(self._first_records[span] + first, last - first):
            for row, (signal, (gain, zero)) in enumerate(zip(signals, scales, strict=True)):
                target = out[row, done : done + len(block)]
                np.subtract(self._digital(block, signal), zero, out=target, dtype=np.float32)
                target *= gain
        return out.reshape(len(signals), -1)[:, start - first * count : stop - first * count]

    def annotations(self) -> list[tuple[float, float, str]]:
        """Onset and duration in seconds, and text."""
        lists = [timed for record in self._timed_lists() for timed in record]
        origin = lists[0][0] if lists and not lists[0][2][0] else 0.0
        return [(onset - origin, duration, text) for onset, duration, texts in lists for text in texts if text]

    def _count_records(self, claimed: int) -> int:
        present = (self.path.stat().st_size - self._data_start) // int(self._offsets[-1])
        if claimed > present:
            raise EegbenchError(
                f"is shorter than its header says ({present} of {claimed} records); copy or download it again"
            )
        if claimed == 0 or present == 0:
            raise EegbenchError("holds no data records")
        return present if claimed < 0 else claimed

    def _find_spans(self, discontinuous: bool) -> tuple[list[int], tuple[tuple[float, float], ...]]:
        if not (discontinuous and self._notes):
            return [0], ((0.0, self._n_records * self._record_s),)
        onsets = np.array([record[0][0] if record else np.nan for record in self._timed_lists()])
        gaps = np.diff(onsets) - self._record_s
        tolerance = max(0.5 * self._record_s / max(self._counts), 1e-3)  # writers round their time stamps
        if np.isnan(onsets).any() or (gaps < -tolerance).any():
            raise EegbenchError("is EDF+D, but its records' time stamps are missing or run backwards")
        firsts = [0, *(int(i) + 1 for i in np.flatnonzero(gaps > tolerance))]
        starts = [float(onsets[first] - onsets[0]) for first in firsts]
        lengths = np.diff([*firsts, self._n_records]) * self._record_s
        return firsts, tuple((start, start + float(n)) for start, n in zip(starts, lengths, strict=True))

    def _timed_lists(self) -> Iterator[list[tuple[float, float, list[str]]]]:
        for _, block in self._records(0, self._n_records if self._notes else 0):
            for record in block:
                raw = b"\x00".join(record[self._offsets[i] : self._offsets[i + 1]].tobytes() for i in self._notes)
                yield parse_timed_lists(raw)

    def _records(self, first: int, count: int) -> Iterator[tuple[int, np.ndarray]]:
        """Blocks of records x bytes, each valid until the next, with the number of records before it."""
        size = int(self._offsets[-1])
        buffer = np.empty((max(1, _BLOCK_BYTES // size), size), np.uint8)
        with self.path.open("rb") as file:
            file.seek(self._data_start + first * size)
            for done in range(0, count, len(buffer)):
                block = buffer[: count - done]
                if file.readinto(block.data) < block.size:
                    raise EegbenchError("became shorter while it was being read")
                yield done, block

    def _digital(self, block: np.ndarray, signal: int) -> np.ndarray:
        raw = block[:, self._offsets[signal] : self._offsets[signal + 1]]
        if self._width == 2:
            return raw.view("<i2")
        return raw[:, 2::3].view(np.int8).astype(np.int32) << 16 | raw[:, 1::3].astype(np.int32) << 8 | raw[:, ::3]

    def _scale(self, signal: int) -> tuple[np.float32, np.float32]:
        """The gain, and the digital value of physical zero."""
        low, high, digital_low, digital_high = (
            _number(self._fields[f"{kind} {end}"][signal], f"{kind} {end}")
            for kind in ("physical", "digital")
            for end in ("minimum", "maximum")
        )
        gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0
        if not 1e-20 < abs(gain) < 1e20:
            raise EegbenchError(f"gives {self.header.labels[signal]} no usable range, so its scale is unknown")
        return np.float32(gain), np.float32(digital_low - low / gain)


def parse_timed_lists(raw: bytes) -> list[tuple[float, float, list[str]]]:
    """Onset, duration and texts of each time-stamped annotation list in one record."""
    return [
        (float(onset), float(duration or 0), [_text(text) for text in texts.split(b"\x14")])
        for onset, duration, texts in _TIMED_LIST.findall(raw)
    ]


def _split_fields(raw: bytes, n_signals: int) -> dict[str, list[bytes]]:
    if len(raw) < 256 * n_signals:
        raise EegbenchError("ends inside its header; copy or download it again")
    fields, start = {}, 0
    for name, width in _SIGNAL_FIELDS.items():
        fields[name] = [raw[at : at + width] for at in range(start, start + n_signals * width, width)]
        start += n_signals * width
    return fields


def _text(raw: bytes) -> str:
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.replace(b"\x83\xca", b"\xb5").decode("latin-1")  # the first is Shift JIS for mu
    return text.strip(" \x00")


def _number(raw: bytes, field: str) -> float:
    try:
        value = float(raw.strip(b" \x00").replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e15:
        raise EegbenchError(f"has a damaged header: the {field} is not a usable number")
    return value


def _clock_s(text: str) -> float | None:
    parts = re.findall(r"[0-9]+", text)
    return float(int(parts[0]) * 3600 + int(parts[1]) * 60 + int(parts[2])) if len(parts) == 3 else None


def _age_and_sex(patient: str, recording: str) -> tuple[float | None, str]:
    """TUH writes `Age:57`; plain EDF+ has a birth date and a start date."""
    sex = re.match(r"\S+ ([MF])(?: |$)", patient)
    age = None
    if stated := re.search(r"Age:\s*([0-9]+)", patient):
        age = float(stated[1])
    elif all(years := [re.search(r"\d\d-[A-Z]{3}-([0-9]{4})", field) for field in (patient, recording)]):
        born, recorded = (int(year[1]) for year in years if year)
        age = float(recorded - born) or None  # anonymisers often set both dates to one day
    return (age if age is not None and 0 <= age <= 120 else None), sex[1] if sex else ""
