"""Where a file's stored samples lie in time, across its pauses and cuts."""

import bisect
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from eegbench.errors import EegbenchError
from eegbench.signals.header import MAX_DURATION_S, Annotation

_ROUNDING_SAMPLES = 1e-6


class Stretch(NamedTuple):
    """Stored samples `first` to `stop`, which were recorded without a break from `start_s` on."""

    first: int
    stop: int
    start_s: float


class Timeline:
    """The stretches of a file, in order."""

    def __init__(self, rate_hz: float, stretches: Sequence[Stretch], remarks: Sequence[str] = ()) -> None:
        _check_rate(rate_hz)
        self.rate_hz = float(rate_hz)
        self.stretches = [
            Stretch(int(first), int(stop), float(start_s)) for first, stop, start_s in stretches if stop > first
        ]
        self.remarks = list(remarks)
        if not self.stretches:
            raise EegbenchError("holds no samples")
        self._firsts = [stretch.first for stretch in self.stretches]
        self.spans_s = tuple(
            (start_s, start_s + (stop - first) / self.rate_hz) for first, stop, start_s in self.stretches
        )

    def note(self, onset: float, duration: float, text: str) -> Annotation:
        """An annotation whose onset and duration count stored samples, moved to the clock of the spans."""
        at_onset = self._paused_s(onset + _ROUNDING_SAMPLES)
        at_end = self._paused_s(onset + duration - _ROUNDING_SAMPLES) if duration > 0 else at_onset
        return Annotation(onset / self.rate_hz + at_onset, duration / self.rate_hz + (at_end - at_onset), text)

    def without(self, skips: Iterable[tuple[int, int]]) -> "Timeline":
        """Less the samples that only fill a pause. Each skip is the first and the end of those; it may be empty."""
        ordered = sorted(skips)
        stretches = []
        for first, stop, start_s in self.stretches:
            at = first
            for skip_first, skip_stop in [*ordered, (stop, stop)]:
                stretches.append(Stretch(at, min(skip_first, stop), start_s + (at - first) / self.rate_hz))
                at = max(at, skip_stop)
        return Timeline(self.rate_hz, stretches, self.remarks)

    def _paused_s(self, sample: float) -> float:
        """The length of all pauses before a stored sample."""
        stretch = self.stretches[max(0, bisect.bisect_right(self._firsts, sample) - 1)]
        paused_s = stretch.start_s - stretch.first / self.rate_hz
        return paused_s if abs(paused_s) * self.rate_hz > _ROUNDING_SAMPLES else 0.0


def with_cuts(rate_hz: float, n_samples: int, cuts: Iterable[int] = ()) -> Timeline:
    """Stretches that adjoin. Each cut is the first sample of one."""
    return with_stamps(rate_hz, n_samples, dict.fromkeys(cuts))


def with_stamps(rate_hz: float, n_samples: int, stamps_s: Mapping[int, float | None]) -> Timeline:
    """Stretches whose pauses are not stored.

    Args:
        rate_hz: The sampling rate.
        n_samples: The number of stored samples.
        stamps_s: For the first sample of each stretch its time on any one clock, or None. A stretch adjoins the one
            before it unless both have stamps, and these leave a pause.
    """
    _check_rate(rate_hz)
    firsts = sorted({0, *(sample for sample in stamps_s if 0 < sample < n_samples)})
    stretches: list[Stretch] = []
    remarks = []
    end_s = 0.0
    for first, stop in pairwise([*firsts, n_samples]):
        start_s = end_s
        stamp_s, earlier_s = stamps_s.get(first), stamps_s.get(stretches[-1].first) if stretches else None
        if stamp_s is not None and earlier_s is not None:
            stamped_s = round(stretches[-1].start_s + stamp_s - earlier_s, 6)
            if stamped_s + (n_samples - first) / rate_hz > MAX_DURATION_S:
                remarks = ["has a pause of many days, which its times do not count"]
            else:
                start_s = max(stamped_s, end_s)
        stretches.append(Stretch(first, stop, start_s))
        end_s = start_s + (stop - first) / rate_hz
    return Timeline(rate_hz, stretches, remarks)


def with_skips(rate_hz: float, n_samples: int, skips: Iterable[tuple[int, int]]) -> Timeline:
    """Stretches whose pauses are filled with samples: see `Timeline.without`."""
    return with_cuts(rate_hz, n_samples).without(skips)


def _check_rate(rate_hz: float) -> None:
    if not (math.isfinite(rate_hz) and rate_hz > 0):
        raise EegbenchError("has a damaged header: it gives no usable sampling rate")
