"""EDF, EDF+ and BDF.

Written here because it decodes only the records and channels that are needed, straight to float32,
and because files from clinics break the specification in ways that libraries refuse or misread.
No message quotes the header: in a damaged one, any field may hold a name.
"""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.dates import day_number
from eegbench.signals.header import Annotation, Header, SignalFile, check_limits

SIMULATED_MARK = "eegbench-simulated"
_BLOCK_BYTES = 2 * 1024 * 1024
_EDF_SAMPLE_BYTES = 2
_BDF_SAMPLE_BYTES = 3

# The header is a fixed part, and as many bytes again for each signal.
_HEADER_BYTES = 256
_VERSION = slice(0, 8)
_PATIENT = slice(8, 88)
_RECORDING = slice(88, 168)
_START_DATE = slice(168, 176)
_START_TIME = slice(176, 184)
_CONTINUITY = slice(195, 197)  # the end of "EDF+C" or "EDF+D"
_N_RECORDS = slice(236, 244)
_RECORD_DURATION = slice(244, 252)
_N_SIGNALS = slice(252, 256)
_SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefilter": 80,
    "sample count": 8,
}

_ANNOTATION_LABELS = ("EDF ANNOTATIONS", "BDF ANNOTATIONS")
_TIMED_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\x00]*)")
_TIME_STAMP_ROUNDING_S = 1e-3
_MIN_GAIN = 1e-20
_MAX_GAIN = 1e20
_MAX_HEADER_NUMBER = 1e15
_MAX_AGE_YEARS = 120
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_FIRST_TWO_DIGIT_YEAR = 1985


class TimedList(NamedTuple):
    """A time-stamped annotation list (TAL) of EDF+. The first in a record, with an empty text, gives its onset."""

    onset_s: float
    duration_s: float
    texts: list[str]


class EdfFile(SignalFile):
    """An EDF, EDF+ or BDF file. Its `header` is read and checked at once, and its samples on demand."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            fixed = file.read(_HEADER_BYTES)
            is_bdf = fixed.startswith(b"\xffBIOSEMI")
            is_edf = fixed[_VERSION].strip(b" \x00") == b"0"
            if len(fixed) < _HEADER_BYTES or not (is_bdf or is_edf):
                raise EegbenchError("is not an EDF or BDF file: it does not start with such a header")
            n_signals = int(_number(fixed[_N_SIGNALS], "number of signals"))
            check_limits(n_signals, 0)
            self._fields = _split_fields(file.read(_HEADER_BYTES * n_signals), n_signals)
        self._sample_bytes = _BDF_SAMPLE_BYTES if is_bdf else _EDF_SAMPLE_BYTES
        self._counts = [int(_number(raw, "sample count")) for raw in self._fields["sample count"]]
        self._record_s = _number(fixed[_RECORD_DURATION], "record duration")
        if min(self._counts) < 0 or not any(self._counts) or self._record_s <= 0:
            raise EegbenchError("holds no signals: its header gives records without samples or duration")
        self._offsets = np.cumsum([0, *self._counts]) * self._sample_bytes
        self._data_start = _HEADER_BYTES * (n_signals + 1)
        self._n_records = self._count_records(int(_number(fixed[_N_RECORDS], "number of records")))
        check_limits(n_signals, self._n_records * self._record_s)
        labels = tuple(_text(raw) for raw in self._fields["label"])
        self._annotation_signals = [i for i, label in enumerate(labels) if label.upper() in _ANNOTATION_LABELS]
        self._first_records, spans = self._find_spans(discontinuous=fixed[_CONTINUITY] == b"+D")
        check_limits(n_signals, spans[-1][1])
        patient = _text(fixed[_PATIENT])
        self.header = Header(
            labels=labels,
            rates_hz=tuple(count / self._record_s for count in self._counts),
            units=tuple(_text(raw) for raw in self._fields["unit"]),
            spans_s=spans,
            start_clock_s=_clock_s(_text(fixed[_START_TIME])),
            age=_age_years(patient, _text(fixed[_RECORDING])),
            sex=_sex(patient),
            simulated=SIMULATED_MARK.encode() in fixed[_RECORDING],
            start_day=_start_day(_text(fixed[_START_DATE]), _text(fixed[_RECORDING])),
            file_format="BDF" if is_bdf else "EDF",
        )

    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """Signals x time: samples `start` to `stop` of one unbroken span, in each signal's own unit.

        The signals share a rate.
        """
        count = self._counts[signals[0]]
        first = start // count
        last = math.ceil(stop / count)
        scales = [self._scale(signal) for signal in signals]
        out = np.empty((len(signals), last - first, count), np.float32)
        for done, block in self._records(self._first_records[span] + first, last - first):
            for row, (signal, (gain, zero)) in enumerate(zip(signals, scales, strict=True)):
                target = out[row, done : done + len(block)]
                np.subtract(self._digital(block, signal), zero, out=target, dtype=np.float32)
                target *= gain
        return out.reshape(len(signals), -1)[:, start - first * count : stop - first * count]

    def annotations(self) -> list[Annotation]:
        """The EDF+ annotations, timed from the start of the first record."""
        lists = [timed for record in self._timed_lists() for timed in record]
        starts_with_time_stamp = lists and not lists[0].texts[0]
        origin_s = lists[0].onset_s if starts_with_time_stamp else 0.0
        return [
            Annotation(timed.onset_s - origin_s, timed.duration_s, text)
            for timed in lists
            for text in timed.texts
            if text
        ]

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
        """Each unbroken span's first record, and its start and end in seconds."""
        if not (discontinuous and self._annotation_signals):
            return [0], ((0.0, self._n_records * self._record_s),)
        onsets = np.array([record[0].onset_s if record else np.nan for record in self._timed_lists()])
        gaps = np.diff(onsets) - self._record_s
        half_sample_s = 0.5 * self._record_s / max(self._counts)
        tolerance = max(half_sample_s, _TIME_STAMP_ROUNDING_S)
        if np.isnan(onsets).any() or (gaps < -tolerance).any():
            raise EegbenchError("is EDF+D, but its records' time stamps are missing or run backwards")
        firsts = [0, *(int(i) + 1 for i in np.flatnonzero(gaps > tolerance))]
        starts = [float(onsets[first] - onsets[0]) for first in firsts]
        lengths = np.diff([*firsts, self._n_records]) * self._record_s
        return firsts, tuple((start, start + float(n)) for start, n in zip(starts, lengths, strict=True))

    def _timed_lists(self) -> Iterator[list[TimedList]]:
        """Those of one record after another."""
        if not self._annotation_signals:
            return
        places = [slice(self._offsets[i], self._offsets[i + 1]) for i in self._annotation_signals]
        for _, block in self._records(0, self._n_records):
            for record in block:
                yield parse_timed_lists(b"\x00".join(record[place].tobytes() for place in places))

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
        if self._sample_bytes == _EDF_SAMPLE_BYTES:
            return raw.view("<i2")
        # BDF's 24-bit integers are little-endian, so the third byte carries the sign.
        low, middle, high = raw[:, ::3], raw[:, 1::3], raw[:, 2::3].view(np.int8)
        return (high.astype(np.int32) << 16) | (middle.astype(np.int32) << 8) | low

    def _scale(self, signal: int) -> tuple[np.float32, np.float32]:
        """The gain, and the digital value of physical zero."""

        def number(field: str) -> float:
            return _number(self._fields[field][signal], field)

        low, high = number("physical minimum"), number("physical maximum")
        digital_low, digital_high = number("digital minimum"), number("digital maximum")
        gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0
        if not _MIN_GAIN < abs(gain) < _MAX_GAIN:
            raise EegbenchError(f"gives {self.header.labels[signal]} no usable range, so its scale is unknown")
        return np.float32(gain), np.float32(digital_low - low / gain)


def parse_timed_lists(raw: bytes) -> list[TimedList]:
    """The time-stamped annotation lists in the annotation bytes of one record."""
    return [
        TimedList(float(onset), float(duration or 0), [_text(text) for text in texts.split(b"\x14")])
        for onset, duration, texts in _TIMED_LIST.findall(raw)
    ]


def _split_fields(raw: bytes, n_signals: int) -> dict[str, list[bytes]]:
    if len(raw) < _HEADER_BYTES * n_signals:
        raise EegbenchError("ends inside its header; copy or download it again")
    fields = {}
    start = 0
    for name, width in _SIGNAL_FIELD_BYTES.items():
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
    if math.isnan(value) or abs(value) >= _MAX_HEADER_NUMBER:
        raise EegbenchError(f"has a damaged header: the {field} is not a usable number")
    return value


def _clock_s(text: str) -> float | None:
    parts = re.findall(r"[0-9]+", text)
    if len(parts) != 3:
        return None
    hours, minutes, seconds = map(int, parts)
    return float(hours * 3600 + minutes * 60 + seconds)


def _start_day(start_date: str, recording: str) -> int | None:
    """EDF+ has the whole year in the recording field. EDF's own `dd.mm.yy` runs from 1985 to 2084."""
    if stated := re.match(rf"STARTDATE ([0-9]{{1,2}})-({'|'.join(_MONTHS)})-([0-9]{{4}})", recording.upper()):
        return day_number(int(stated[3]), _MONTHS.index(stated[2]) + 1, int(stated[1]))
    parts = re.findall(r"[0-9]+", start_date)
    if len(parts) != 3 or len(parts[2]) > 2:
        return None
    day, month, year = map(int, parts)
    return day_number(_FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100, month, day)


def _age_years(patient: str, recording: str) -> float | None:
    """TUH writes `Age:57`; plain EDF+ has a birth date and a start date."""
    if stated := re.search(r"Age:\s*([0-9]+)", patient):
        age = float(stated[1])
    else:
        born, recorded = _year(patient), _year(recording)
        if born is None or recorded is None or born == recorded:  # anonymisers often set both dates to one day
            return None
        age = float(recorded - born)
    return age if 0 <= age <= _MAX_AGE_YEARS else None


def _year(field: str) -> int | None:
    date = re.search(r"\d\d-[A-Z]{3}-([0-9]{4})", field)
    return int(date[1]) if date else None


def _sex(patient: str) -> str:
    stated = re.match(r"\S+ ([MF])(?: |$)", patient)
    return stated[1] if stated else ""
