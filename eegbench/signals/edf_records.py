"""Where the data records of an EDF or BDF file lie, and how many there are."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.edf_annotations import time_stamp_s
from eegbench.signals.edf_header import BLOCK_BYTES, EdfHeader
from eegbench.signals.header import check_limits

EDF_SAMPLE_BYTES = 2
BDF_SAMPLE_BYTES = 3
_READ_BYTES = 2 * 1024 * 1024
_N_PROBES = 8
_ROUGHER = 8
"""How many times larger the steps between samples are in other bytes than in signal."""
_ROUGHER_AT_SEAMS = 4
_NOISE_SHARE = 1 / 16
"""The mean step, as a share of what a sample can hold, from which bytes look random. Random ones give a third."""
_TEXT_SHARE = 0.95


class Records:
    """The records of a file, checked against its size. `remarks` has what was mended."""

    def __init__(self, path: Path, header: EdfHeader) -> None:
        self._path = path
        self._header = header
        self.remarks: list[str] = []
        self.counts = [header.count("sample count", signal) for signal in range(header.n_signals)]
        self.duration_s = header.number("record duration")
        if header.annotation_signals and len(header.annotation_signals) == header.n_signals:
            raise EegbenchError("holds only annotations, as a hypnogram does, and no signals")
        if min(self.counts) < 0 or not any(self.counts) or self.duration_s <= 0:
            raise EegbenchError("holds no signals: its header gives records without samples or duration")
        n_bytes = path.stat().st_size
        claimed = header.count("number of records") if header.text("number of records") else -1
        self.sample_bytes = self._find_sample_bytes(n_bytes, claimed)
        self._offsets = [0, *accumulate(count * self.sample_bytes for count in self.counts)]
        self._size = self._offsets[-1]
        self._start = self._find_start(n_bytes, claimed)
        self.n_records = self._count(n_bytes - self._start, claimed)
        check_limits(header.n_signals, self.n_records * self.duration_s)

    def blocks(self, first: int, count: int) -> Iterator[tuple[int, np.ndarray]]:
        """Blocks of records x bytes, each valid until the next, with the number of records before it."""
        buffer = np.empty((max(1, min(count, _READ_BYTES // self._size)), self._size), np.uint8)
        with self._path.open("rb") as file:
            file.seek(self._start + first * self._size)
            for done in range(0, count, len(buffer)):
                block = buffer[: count - done]
                if file.readinto(block.data) < block.size:
                    raise EegbenchError("became shorter while it was being read")
                yield done, block

    def bytes_of(self, signals: Sequence[int], records: Iterable[int]) -> Iterator[bytes]:
        """For each of these records, the bytes of these signals with a zero between them. No others are read."""
        places = [(self._offsets[signal], self._offsets[signal + 1] - self._offsets[signal]) for signal in signals]
        with self._path.open("rb", buffering=0) as file:
            for record in records:
                start = self._start + record * self._size
                yield b"\x00".join([os.pread(file.fileno(), size, start + offset) for offset, size in places])

    def digital(self, block: np.ndarray, signal: int, is_unsigned: bool = False) -> np.ndarray:
        """The stored integers of one signal in a block, as records x samples."""
        raw = block[:, self._offsets[signal] : self._offsets[signal + 1]]
        if self.sample_bytes == EDF_SAMPLE_BYTES:
            return raw.view("<u2" if is_unsigned else "<i2")
        # BDF's 24-bit integers are little-endian, so the third byte carries the sign.
        low, middle, high = raw[:, ::3], raw[:, 1::3], raw[:, 2::3].view(np.uint8 if is_unsigned else np.int8)
        return (high.astype(np.int32) << 16) | (middle.astype(np.int32) << 8) | low

    def probe(self, first: int, end: int) -> np.ndarray:
        """A block of a few records that are spread evenly from `first` up to `end`."""
        return self._some(_spread(first, end))

    def _some(self, records: Iterable[int]) -> np.ndarray:
        return np.concatenate([block for record in records for _, block in self.blocks(record, 1)])

    def _find_sample_bytes(self, n_bytes: int, claimed: int) -> int:
        header = self._header
        if header.says_bdf:
            return BDF_SAMPLE_BYTES
        fits_bdf = n_bytes == BLOCK_BYTES * (header.n_signals + 1) + claimed * sum(self.counts) * BDF_SAMPLE_BYTES
        is_wide = any(header.number_or_nan("digital maximum", signal) > 2**16 for signal in header.measured_signals)
        if header.text("kind").upper().startswith(("24BIT", "BDF")) or is_wide:
            if fits_bdf:
                self.remarks.append("is not marked as BDF, but has the size and the header of one, and is read as one")
                return BDF_SAMPLE_BYTES
            if not header.has_known_version:
                raise EegbenchError("has a header that leaves open whether it is EDF or BDF; export it again")
        if not header.has_known_version:
            self.remarks.append("has a version field that EDF does not know, and is read as EDF")
        return EDF_SAMPLE_BYTES

    def _find_start(self, n_bytes: int, claimed: int) -> int:
        """The header's size: the one that follows from the number of signals, unless only the stated one fits."""
        own = BLOCK_BYTES * (self._header.n_signals + 1)
        stated = self._header.number_or_nan("header size")
        if stated == own:
            return own
        starts = [own, int(stated)] if own < stated < n_bytes else [own]
        if len(starts) > 1 and claimed > 0:
            starts = [start for start in starts if n_bytes - start == claimed * self._size]
        elif len(starts) > 1:
            starts = [start for start in starts if (n_bytes - start) % self._size == 0]
        fault = "states a size for its header that does not fit its number of signals"
        if len(starts) != 1:
            raise EegbenchError(f"{fault}, so the start of its samples is unknown; export it again")
        followed = "that number" if starts[0] == own else "the stated size, which fits the size of the file"
        self.remarks.append(f"{fault}; its samples are read from where they start by {followed}")
        return starts[0]

    def _count(self, n_bytes: int, claimed: int) -> int:
        present, n_left_over = divmod(n_bytes, self._size)
        if claimed > present:
            raise EegbenchError(
                f"is shorter than its header says ({present} of {claimed} records); copy or download it again"
            )
        if present == 0:
            raise EegbenchError("holds no data records")
        if claimed <= 0:
            self.remarks.append(f"does not state its number of records; all {present} are read")
        elif claimed < present:
            if self._is_padding(claimed, present):
                self.remarks.append(f"ends in {n_bytes - claimed * self._size} bytes of padding, which are not read")
                return claimed
            if not self._goes_on(claimed, present):
                raise EegbenchError(
                    f"is {n_bytes - claimed * self._size} bytes longer than its header says, and these are not "
                    "evidently more of its signals; export it again"
                )
            self.remarks.append(f"holds {present - claimed} more records than its header says; all {present} are read")
        if n_left_over:
            self.remarks.append(f"ends in {n_left_over} bytes that make no whole record, which are not read")
        return present

    def _is_padding(self, first: int, end: int) -> bool:
        filler = self._some([first])[0, 0]
        return all((block == filler).all() for _, block in self.blocks(first, end - first))

    def _goes_on(self, claimed: int, present: int) -> bool:
        """Whether the records after the claimed ones are more of the same, and not a trailer or a second file."""
        annotation_signal = self._header.annotation_signals[:1]
        numbers = _spread(claimed, present)
        onsets_s = [time_stamp_s(raw) for raw in self.bytes_of(annotation_signal, [claimed - 1, *numbers])]
        if onsets_s[0] is not None:
            known_s = [onset_s for onset_s in onsets_s if onset_s is not None]
            return len(known_s) == len(onsets_s) and known_s == sorted(known_s)
        further, before = self._some(numbers), self._some([number - 1 for number in numbers])
        is_text = (further >= ord(" ")) & (further <= ord("~")) | np.isin(further, list(b"\t\r\n"))
        if max(is_text.mean(axis=1).max(), is_text[0, :BLOCK_BYTES].mean()) > _TEXT_SHARE:
            return False
        signals = [signal for signal in self._header.measured_signals if self.counts[signal] > 1]
        if not signals:
            return False
        usual = self._steps(self.probe(0, claimed), signals).mean()
        steps = self._steps(further, signals)
        if steps.max() > max(_ROUGHER * usual, _NOISE_SHARE * 256**self.sample_bytes):
            return False
        # If the header has the wrong number of samples in a record, signals do not join up from one to the next.
        seams = [self.digital(further, signal)[:, 0] - self.digital(before, signal)[:, -1] * 1.0 for signal in signals]
        return bool(np.median(np.abs(seams)) <= _ROUGHER_AT_SEAMS * max(steps.mean(), usual, 1))

    def _steps(self, block: np.ndarray, signals: Sequence[int]) -> np.ndarray:
        """For each record, the mean step between samples in the median signal."""
        return np.median([mean_steps(self.digital(block, signal)) for signal in signals], axis=0)


def mean_steps(digital: np.ndarray) -> np.ndarray:
    """For each row, the mean size of the steps between its samples."""
    return np.abs(np.diff(digital.astype(np.float64))).mean(axis=-1)


def _spread(first: int, end: int) -> list[int]:
    return sorted({first + math.ceil(step * (end - 1 - first) / (_N_PROBES - 1)) for step in range(_N_PROBES)})
