"""The pauses of an EDF or BDF file, by its records' time stamps and by BioSemi's Status signal."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.edf_annotations import time_stamp_s
from eegbench.signals.edf_header import EdfHeader
from eegbench.signals.edf_records import BDF_SAMPLE_BYTES, Records

_TIME_STAMP_ROUNDING_S = 1e-3
_COARSEST_ROUNDING_S = 1.0
_MOST_DRIFT_S = 0.1
# In the third byte of BioSemi's Status signal, which holds its bits 16 to 23:
_NEW_EPOCH_BIT = 0b1
_SPEED_BITS = 0b101110


class Span(NamedTuple):
    """An unbroken stretch. Within a record it can start only where all signals have the same rate."""

    record: int
    sample: int
    """Of its first record."""
    start_s: float
    end_s: float


class Timing:
    """The spans of a file, the time stamp of its first record, and remarks on what was found."""

    def __init__(self, header: EdfHeader, records: Records) -> None:
        self._header = header
        self._records = records
        self.remarks: list[str] = []
        self._is_discontinuous = header.text("kind").upper()[3:5] == "+D"
        self.origin_s = float(np.nan_to_num(self._onsets_s([0])[0]))
        starts_s = self._stamped_starts_s()
        firsts = sorted(starts_s)
        cuts, count = self._new_epochs()
        places = sorted({*((first, 0) for first in firsts), *cuts})
        self.spans: list[Span] = []
        for (record, sample), (end_record, end_sample) in pairwise([*places, (records.n_records, 0)]):
            first = firsts[bisect_right(firsts, record) - 1]
            start_s = starts_s[first] + (record - first + sample / count) * records.duration_s
            end_s = starts_s[first] + (end_record - first + end_sample / count) * records.duration_s
            overlap_s = max(self.spans[-1].end_s - start_s, 0.0) if self.spans else 0.0  # time stamps may drift
            self.spans.append(Span(record, sample, start_s + overlap_s, end_s + overlap_s))

    def _onsets_s(self, numbers: range | list[int]) -> np.ndarray:
        """NaN for a record without a time stamp."""
        raws = self._records.bytes_of(self._header.annotation_signals, numbers)
        return np.array([time_stamp_s(raw, may_have_text=self._is_discontinuous) for raw in raws], np.float64)

    def _stamped_starts_s(self) -> dict[int, float]:
        """The onset of the first record, and of each that follows a pause."""
        records, unbroken = self._records, {0: 0.0}
        if not self._header.annotation_signals:
            if self._is_discontinuous:
                self.remarks.append("is marked as discontinuous, but has no time stamps, so any pauses are unknown")
            return unbroken
        tolerance_s = max(0.5 * records.duration_s / max(records.counts), _TIME_STAMP_ROUNDING_S)
        last = records.n_records - 1
        if not self._is_discontinuous:
            first_s, last_s = self._onsets_s([0, last])
            if abs(last_s - first_s - last * records.duration_s) <= tolerance_s:
                return unbroken  # the usual case needs no other record
        onsets_s = self._onsets_s(range(records.n_records))
        stamped = np.flatnonzero(~np.isnan(onsets_s))
        if self._is_discontinuous and len(stamped) < records.n_records:
            raise EegbenchError("is EDF+D, but its records' time stamps are missing or run backwards")
        gaps_s = np.diff(onsets_s[stamped]) - np.diff(stamped) * records.duration_s
        if not self._is_discontinuous and (len(stamped) < 2 or np.ptp(onsets_s[stamped]) == 0):
            self.remarks.append("has records without usable time stamps, and is read as continuous, as it says it is")
            return unbroken
        if (wavering_s := _wavering_s(onsets_s[stamped], gaps_s, records.duration_s)) > 2 * tolerance_s:
            self.remarks.append(f"has time stamps that waver, so that no pause under {wavering_s:.2g} s can be seen")
            tolerance_s = wavering_s
        pauses = np.flatnonzero(gaps_s > tolerance_s)
        self._check(gaps_s, tolerance_s, stamped, pauses)
        return unbroken | {int(first): float(onsets_s[first] - onsets_s[0]) for first in stamped[pauses + 1]}

    def _check(self, gaps_s: np.ndarray, tolerance_s: float, stamped: np.ndarray, pauses: np.ndarray) -> None:
        """Refuse time stamps that give no timing, and remark on those that contradict the header."""
        runs_backwards = (gaps_s < -tolerance_s).any()
        if self._is_discontinuous:
            if runs_backwards:
                raise EegbenchError("is EDF+D, but its records' time stamps are missing or run backwards")
            return
        if len(gaps_s) > 2 and np.mean(np.abs(gaps_s) > tolerance_s) > 0.5:
            raise EegbenchError(
                "has time stamps that do not fit the duration of its records, so its rate is in doubt; export it again"
            )
        if runs_backwards or (len(pauses) and (stamped[0] > 0 or (np.diff(stamped)[pauses] > 1).any())):
            raise EegbenchError(
                "is marked as continuous, but its time stamps run backwards or jump where some are missing; "
                "export it again"
            )
        if len(pauses):
            self.remarks.append(f"is marked as continuous, but is split at {len(pauses)} jumps in its time stamps")
        elif abs(drift_s := gaps_s.sum()) > max(_MOST_DRIFT_S, tolerance_s):
            self.remarks.append(f"has time stamps that drift {drift_s:.1f} s from its samples, and so may its events")

    def _new_epochs(self) -> tuple[list[tuple[int, int]], int]:
        """The record and the sample at which BioSemi resumed after each pause, and the samples in a record."""
        header, records = self._header, self._records
        if records.sample_bytes != BDF_SAMPLE_BYTES or not header.status_signals:
            return [], 1
        status = header.status_signals[0]
        count = records.counts[status]
        if count == 0:
            return [], 1
        is_unscaled = all(
            header.number_or_nan(f"physical {end}", status) == header.number_or_nan(f"digital {end}", status)
            for end in ("minimum", "maximum")
        )
        cuts = []
        before = b""
        for record, raw in enumerate(records.bytes_of([status], range(records.n_records))):
            joined, before = (before or raw[:BDF_SAMPLE_BYTES]) + raw, raw[-BDF_SAMPLE_BYTES:]
            states = joined[2::BDF_SAMPLE_BYTES]
            if states.count(states[0]) == len(states):
                continue
            samples = np.frombuffer(joined, np.uint8).reshape(-1, BDF_SAMPLE_BYTES)
            rises = np.flatnonzero(np.diff((samples[:, 2] & _NEW_EPOCH_BIT).astype(np.int8)) > 0)
            # Other writers scale their trigger codes, or store negative ones, which changes further bits.
            is_scaled_code = not is_unscaled and (samples[rises, :2] != samples[rises + 1, :2]).any()
            if is_scaled_code or np.ptp(samples[:, 2] & _SPEED_BITS):
                return [], 1
            cuts += [(record, int(sample)) for sample in rises]
        if cuts:
            self.remarks.append(f"is split at {len(cuts)} pauses of unknown length that its Status signal marks")
        if any(records.counts[signal] != count for signal in header.measured_signals):
            cuts = [(record + step, 0) for record, sample in cuts for step in range(2 if sample else 1)]
        return [cut for cut in cuts if cut[0] < records.n_records], count


def _wavering_s(onsets_s: np.ndarray, gaps_s: np.ndarray, record_s: float) -> float:
    """The largest gap that jitter or rounding explains, judged by how far records seem to overlap."""
    overlap_s = -float(gaps_s.min(initial=0))
    if overlap_s < min(record_s / 2, _COARSEST_ROUNDING_S):
        return 2 * overlap_s
    is_rounded = overlap_s <= record_s < _COARSEST_ROUNDING_S and onsets_s.any() and not (onsets_s % 1).any()
    return _COARSEST_ROUNDING_S if is_rounded else 0.0
