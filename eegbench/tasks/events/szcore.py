"""SzCORE's event scoring (Dan et al. 2024), for recordings of which only a part may be scored.

The library timescoring knows nothing of unscored time, and builds masks at 10 Hz, which is too slow for a curve over
thresholds. The tests hold these counts against its.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegbench.tasks.events.intervals import Events, Spans, as_spans, bridged, overlaps, seconds_covered, window_spans

MERGE_GAP_S = 90
"""Seizures, and alarms, that lie closer together are one event."""
_LONGEST_EVENT_S = 300
_TOLERANCE_S = np.array([-30, 60])
"""An alarm this long before a seizure, or this long after it, still detects it."""
_ROUNDS_TO_A_SECOND = 0.995
"""Event files have two decimals."""
_SECONDS_A_DAY = 86_400


class EventCounts(NamedTuple):
    """What SzCORE counts, and in how much time. A rate of nothing is NaN."""

    true_detections: float
    false_alarms: float
    reference_events: float
    scored_s: float
    alarm_s: float
    """The scored time under alarm, with the pauses that SzCORE closes."""

    @classmethod
    def total(cls, counts: Sequence["EventCounts"]) -> "EventCounts":
        """Of several recordings."""
        return cls(*map(sum, zip(*counts, strict=True)))

    @property
    def sensitivity(self) -> float:
        """The share of the reference events that are detected."""
        return ratio(self.true_detections, self.reference_events)

    @property
    def precision(self) -> float:
        """The share of true detections among those and the false alarms."""
        return ratio(self.true_detections, self.true_detections + self.false_alarms)

    @property
    def f1(self) -> float:
        """NaN without any event or detection."""
        return ratio(2 * self.true_detections, self.true_detections + self.false_alarms + self.reference_events)

    @property
    def false_alarms_per_day(self) -> float:
        """Per 24 hours of scored time."""
        return ratio(self.false_alarms * _SECONDS_A_DAY, self.scored_s)

    @property
    def alarm_share(self) -> float:
        """Of the scored time."""
        return ratio(self.alarm_s, self.scored_s)


class Reference:
    """One recording's seizures and scored time, against which any choice of its windows can be counted.

    Events are merged and split by the recording's clock, which runs on through a gap. An event of which no window
    has seen anything is missed, however close an alarm comes.

    Args:
        seizures: As labelled. They do not overlap each other.
        duration_s: Of the whole recording, gaps included.
        onsets_s: Of all its scored windows.
        window_s: The length of a window.
    """

    def __init__(self, seizures: Events, duration_s: float, onsets_s: np.ndarray, window_s: float) -> None:
        self.seizures, self._duration_s, self._window_s = seizures, duration_s, window_s
        self._scored = window_spans(onsets_s, window_s)
        self.scored_s = float(np.diff(self._scored).sum())
        labelled = as_spans(seizures)
        self.n_unscored = int((~overlaps(labelled, self._scored)).sum())
        events = self._as_events(labelled)
        self._n_events = len(events)
        # Cutting to whole seconds has taken up to one from an event's end.
        is_seen = [overlaps(labelled.clip(onset_s, end_s + 1), self._scored).any() for onset_s, end_s in events]
        self._targets = events[np.array(is_seen, bool)] + _TOLERANCE_S

    def count(self, flagged_onsets_s: np.ndarray) -> EventCounts:
        """The counts if the windows that start at these times are flagged."""
        flagged = window_spans(flagged_onsets_s, self._window_s)
        alarms = self._as_events(flagged)
        detected = self._targets[overlaps(self._targets, alarms)]
        n_false = len(alarms) - overlaps(alarms, bridged(detected)).sum()
        alarm_s = seconds_covered(bridged(flagged, MERGE_GAP_S), self._scored).sum()
        return EventCounts(len(detected), int(n_false), self._n_events, self.scored_s, min(alarm_s, self.scored_s))

    def _as_events(self, spans: Spans) -> Spans:
        if not len(spans):
            return spans
        return _split(bridged(_in_whole_seconds(spans, self._duration_s), MERGE_GAP_S))


def ratio(part: float, whole: float) -> float:
    """NaN if the whole is nothing."""
    return part / whole if whole else np.nan


def _in_whole_seconds(spans: Spans, duration_s: float) -> Spans:
    """As szcore-evaluation reads an event file.

    That reading loses an event that begins and ends within one second. Here such an event marks its second.
    """
    n_seconds = max(int(duration_s), 1)
    fractions, seconds = np.modf(spans[spans[:, 0] < duration_s])
    seconds += fractions > _ROUNDS_TO_A_SECOND
    seconds[:, 0] = np.minimum(seconds[:, 0], n_seconds - 1)
    seconds[:, 1] = np.minimum(np.maximum(seconds[:, 1], seconds[:, 0] + 1), n_seconds)
    return np.asarray(seconds)


def _split(spans: Spans) -> Spans:
    """Cut every `_LONGEST_EVENT_S` from each onset."""
    n_pieces = np.ceil((spans[:, 1] - spans[:, 0]) / _LONGEST_EVENT_S).astype(int)
    if n_pieces.sum() == len(spans):
        return spans
    pieces = np.repeat(spans, n_pieces, axis=0)
    place_in_its_span = np.arange(len(pieces)) - np.repeat(n_pieces.cumsum() - n_pieces, n_pieces)
    pieces[:, 0] += place_in_its_span * _LONGEST_EVENT_S
    pieces[:, 1] = np.minimum(pieces[:, 1], pieces[:, 0] + _LONGEST_EVENT_S)
    return pieces
