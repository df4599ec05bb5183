"""What the readers in this package have in common: channels, stored numbers, and the open file made of them."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.dates import day_number
from eegbench.signals.edf_patient import private_words
from eegbench.signals.header import Annotation, Assumed, Header, SignalFile, check_limits
from eegbench.signals.units import microvolts_per
from eegbench.signals.vendors.timeline import Timeline

Fetch = Callable[[list[int], int, int], np.ndarray]
"""Gives signals x time, from the positions of the signals and the first and the end of the stored samples."""

NEV_UNREAD = "keeps its events in a .nev file, which eegbench does not read; give them in an event file"
_OTHER_TYPES = re.compile(r"[hv]?eog|e[ck]g|emg|stim|trig|misc|resp|gsr|eda|ppg|temp|bio|aux|acc|eye|pupil|meg|mag")


class Channel(NamedTuple):
    """A signal. A stored number less `zero`, times `gain`, is its value in `unit`, which is the file's own."""

    label: str
    unit: str
    gain: float = 1.0
    zero: float = 0.0
    reference: str = ""
    is_bad: bool = False
    is_other: bool = False
    share_of_rate: float = 1.0
    """Less than 1 for a signal that is slower than the timeline. `Fetch` then counts its own samples."""


class Recording(SignalFile):
    """An open file in any of this package's formats. It gives voltages in volts.

    Args:
        path: The file that was opened.
        file_format: The name of its format.
        channels: Its signals.
        timeline: Its stretches.
        fetch: Its stored numbers.
        notes: Its annotations on the timeline's clock, or the reason why they are lost.
        start: When it starts.
        files: Those that belong to it, whether they exist or not.
        patient: The texts of the fields that name the patient.
        remarks: What had to be mended or assumed.
    """

    def __init__(
        self,
        path: Path,
        file_format: str,
        channels: Sequence[Channel],
        timeline: Timeline,
        fetch: Fetch,
        notes: Iterable[Annotation] | str = (),
        *,
        start: datetime | None = None,
        files: Iterable[Path] = (),
        patient: Iterable[str] = (),
        remarks: Iterable[str] = (),
    ) -> None:
        check_limits(len(channels), timeline.spans_s[-1][1])
        sizes_uv = [microvolts_per(channel.unit) for channel in channels]
        self._gains = np.array([each.gain * ((uv or 1e6) / 1e6) for each, uv in zip(channels, sizes_uv, strict=True)])
        self._zeros = np.array([channel.zero for channel in channels], float)
        self._shares_of_rate = [channel.share_of_rate for channel in channels]
        self._timeline = timeline
        self._fetch = fetch
        self._notes = notes if isinstance(notes, str) else sorted(notes, key=lambda note: note.onset_s)
        self.private_words = private_words(" ".join(patient))
        references = tuple(channel.reference for channel in channels)
        self.header = Header(
            labels=tuple(channel.label for channel in channels),
            rates_hz=tuple(timeline.rate_hz * share for share in self._shares_of_rate),
            units=tuple("V" if uv else channel.unit for channel, uv in zip(channels, sizes_uv, strict=True)),
            spans_s=timeline.spans_s,
            companions=tuple(dict.fromkeys(os.path.relpath(file, path.parent) for file in files if file != path)),
            start_clock_s=start.hour * 3600.0 + start.minute * 60 + start.second if start else None,
            start_day=day_number(start.year, start.month, start.day) if start else None,
            file_format=file_format,
            stored_units=tuple(channel.unit for channel in channels),
            references=references if any(references) else (),
            bad_signals=tuple(i for i, channel in enumerate(channels) if channel.is_bad),
            other_signals=tuple(i for i, channel in enumerate(channels) if channel.is_other),
            remarks=(*remarks, *timeline.remarks, *([notes] if isinstance(notes, str) else [])),
        )

    def read(self, signals: Sequence[int], span: int, start: int, stop: int) -> np.ndarray:
        """Signals x time: samples `start` to `stop` of one span, with voltages in volts."""
        rows = list(signals)
        first = int(self._timeline.stretches[span].first * self._shares_of_rate[rows[0]])
        values = self._fetch(rows, first + start, first + stop) - self._zeros[rows, None]
        values *= self._gains[rows, None]
        return np.ascontiguousarray(values, np.float32)

    def annotations(self) -> list[Annotation]:
        """In the order of their onsets."""
        if isinstance(self._notes, str):
            raise EegbenchError(self._notes)
        return self._notes


def from_arrays(*blocks: np.ndarray) -> Fetch:
    """Reads from arrays of signals x time that follow one another. No read crosses from one to the next."""
    firsts = np.cumsum([0, *(block.shape[1] for block in blocks)])

    def fetch(signals: list[int], start: int, stop: int) -> np.ndarray:
        block = int(np.searchsorted(firsts[:-1], start, "right")) - 1
        return blocks[block][signals, start - firsts[block] : stop - firsts[block]]

    return fetch


def mapped(path: Path, dtype: str, shape: tuple[int, int], offset: int = 0, frame_bytes: int = 0) -> np.ndarray:
    """A file's numbers as signals x time, read on demand. They are stored a frame at a time: a sample of each signal.

    `frame_bytes` is needed only where a frame holds something else too.
    """
    width = np.dtype(dtype).itemsize
    frame_bytes = frame_bytes or shape[0] * width
    if shape[1] <= 0:
        raise EegbenchError("holds no samples")
    if (present := (path.stat().st_size - offset) // frame_bytes) < shape[1]:
        raise cut_short(present, shape[1])
    return np.ndarray(shape, dtype, np.memmap(path, mode="r"), offset, (width, frame_bytes))


def count_samples(n_bytes: int, frame_bytes: int, claimed: int | None, remarks: list[str]) -> int:
    """The number of samples in `n_bytes`, checked against the header's. What is odd is added to `remarks`."""
    present, rest = divmod(max(n_bytes, 0), frame_bytes)
    if claimed and present < claimed:
        raise cut_short(present, claimed)
    if claimed and present > claimed:
        remarks.append(f"holds {present} samples, though its header says {claimed}; all are read")
    elif rest and not claimed:
        remarks.append("ends in the middle of a sample, so it may have been cut short")
    return present


def cut_short(present: int, claimed: int, what: str = "samples") -> EegbenchError:
    """The refusal of a file that lacks its end."""
    return EegbenchError(
        f"is shorter than its header says ({max(present, 0)} of {claimed} {what}); copy or download it again"
    )


def missing_file(name: str, role: str) -> EegbenchError:
    """The refusal of a recording that lacks one of its files."""
    return EegbenchError(f"lacks its {role} file; put {name} beside it")


def labels_for(n_signals: int, assumed: Assumed, remarks: list[str], pattern: str, first: int = 1) -> list[str]:
    """For a file that names no channels: the user's names, or else numbers."""
    if assumed.channels and len(assumed.channels) == n_signals:
        return list(assumed.channels)
    remarks.append(f"names none of its {n_signals} channels; name them with preprocessing.assume_channels")
    return [pattern.format(first + i) for i in range(n_signals)]


def is_other_type(stated: str) -> bool:
    """Whether the type that a file states for a signal is known, and is not EEG."""
    return bool(_OTHER_TYPES.match(stated.strip().lower()))


def parse_time(text: str, *patterns: str) -> datetime | None:
    """By the first pattern that fits."""
    for pattern in patterns:
        try:
            return datetime.strptime(text.strip(), pattern)
        except ValueError:
            continue
    return None
