"""Which samples of a recording are read, and why the others are not."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.findings import CROPPED, MARKED_BAD, PAUSES
from eegbench.signals.header import Annotation, Header
from eegbench.signals.steps import Crop
from eegbench.signals.stretches import Runs, meaning_of, n_samples_in, without

NOTHING_LEFT = "has no signal left"
_SHORTEST_STRETCH_S = 0.25


@dataclass
class Span:
    """The `samples` that the crop keeps of one of the header's spans. `kept` counts from the first of them."""

    number: int
    samples: range
    onset_s: float
    kept: Runs


class Excerpt(NamedTuple):
    """Some samples of the span at this place in `KeptTime.spans`."""

    place: int
    start: int
    stop: int


class KeptTime:
    """It starts as what the crop keeps, and shrinks."""

    def __init__(self, header: Header, crop: Crop, rate_hz: float) -> None:
        self.rate_hz, self.spans = rate_hz, []
        n_stored = 0
        for number, (start_s, end_s) in enumerate(header.spans_s):
            n_stored += (length := round((end_s - start_s) * rate_hz))
            if samples := crop.kept(start_s, length, rate_hz, header.duration_s):
                whole = np.array([[0, len(samples)]])
                self.spans.append(Span(number, samples, start_s + samples.start / rate_hz, whole))
        if not self.spans:
            raise EegbenchError(f"lasts {header.duration_s:g} s, of which preprocessing.steps.crop keeps nothing")
        self._left_out = Counter({PAUSES: round(header.duration_s * rate_hz) - n_stored})
        self._left_out[CROPPED] = n_stored - self._n_samples()

    @property
    def seconds(self) -> float:
        """All that is kept."""
        return self._n_samples() / self.rate_hz

    @property
    def left_out_s(self) -> dict[str, float]:
        """By reason."""
        return {reason: count / self.rate_hz for reason, count in self._left_out.items() if count > 0}

    def leave_out(self, reason: str, by_span: Iterable[Runs]) -> None:
        """Remove these runs of each span."""
        before = self._n_samples()
        for span, runs in zip(self.spans, by_span, strict=True):
            span.kept = without(span.kept, runs)
        self._left_out[reason] += before - self._n_samples()
        if not self._n_samples():
            raise EegbenchError(f"{NOTHING_LEFT}: {reason}")

    def obey(self, annotations: Sequence[Annotation]) -> None:
        """Split at marks of a cut, and leave out what is marked as a pause or as bad."""
        for meaning, reason in {"cut": PAUSES, "pause": PAUSES, "bad": MARKED_BAD}.items():
            marks = [mark for mark in annotations if meaning_of(mark.text) == meaning]
            times_s = [(onset_s, onset_s + (0 if meaning == "cut" else length_s)) for onset_s, length_s, _ in marks]
            if times_s:
                self.leave_out(reason, [self._as_runs(times_s, span) for span in self.spans])

    def drop_splinters(self) -> None:
        """Leave out what is too short for any filter, if anything longer remains."""
        least = _SHORTEST_STRETCH_S * self.rate_hz
        splinters = [span.kept[span.kept[:, 1] - span.kept[:, 0] < least] for span in self.spans]
        if 0 < sum(map(n_samples_in, splinters)) < self._n_samples():
            self.leave_out(f"in stretches under {_SHORTEST_STRETCH_S} s", splinters)

    def seconds_within(self, by_span: Iterable[Runs]) -> float:
        """How much of what is kept lies in these runs of each span."""
        outside = sum(n_samples_in(without(span.kept, runs)) for span, runs in zip(self.spans, by_span, strict=True))
        return (self._n_samples() - outside) / self.rate_hz

    def excerpts(self, count: int) -> list[Excerpt]:
        """Seconds that are spread evenly over what is kept. They are shorter if no stretch lasts a second."""
        runs = [Excerpt(place, *run) for place, span in enumerate(self.spans) for run in span.kept.tolist()]
        length = min(round(self.rate_hz), max(run.stop - run.start for run in runs))
        runs = [run for run in runs if run.stop - run.start >= length]
        ends = np.cumsum([run.stop - run.start - length + 1 for run in runs])  # counted in possible starts
        found = []
        for at in np.linspace(0, ends[-1] - 1, count).astype(int):
            index = int(np.searchsorted(ends, at, side="right"))
            stop = runs[index].stop - int(ends[index] - 1 - at)
            found.append(Excerpt(runs[index].place, stop - length, stop))
        return found

    def _as_runs(self, times_s: Sequence[tuple[float, float]], span: Span) -> Runs:
        samples = (np.nan_to_num(times_s) - span.onset_s) * self.rate_hz
        return np.sort(samples.clip(0, len(span.samples)).round().astype(int), axis=1)

    def _n_samples(self) -> int:
        return sum(n_samples_in(span.kept) for span in self.spans)
