"""Events for which a recording has no signal."""

import numpy as np

from eegbench.signals.cache import Prepared
from eegbench.signals.header import Header
from eegbench.tasks.events.intervals import Events, as_spans, overlaps, seconds_covered

_SLACK_S = 1.0  # lists give whole seconds


def event_fault(events: Events | None, header: Header) -> str | None:
    """An event beyond the recording or in a pause, which shows that its times are on another clock."""
    for onset_s, end_s in events or ():
        event = f"an event from {onset_s:g} to {end_s:g} s"
        if not 0 <= onset_s < min(end_s, header.duration_s) or end_s > header.duration_s + _SLACK_S:
            return f"lasts {header.duration_s:g} s, and has {event}"
        if not overlaps(np.array([[onset_s, end_s]]), as_spans(header.spans_s)).item():
            from_s = max((end for _, end in header.spans_s if end <= end_s), default=0)
            to_s = min((start for start, _ in header.spans_s if start >= onset_s), default=header.duration_s)
            return (
                f"has {event} without any signal, since it pauses from {from_s:g} to {to_s:g} s; "
                "times count from its start, pauses included"
            )
    return None


def event_warnings(events: Events | None, signal: Prepared) -> list[str]:
    """For each event that has lost signal to a pause, a dropout or the recipe."""
    if not events:
        return []
    kept = as_spans([(onset_s, onset_s + (end - first) / signal.rate_hz) for first, end, onset_s in signal.stretches])
    found = []
    for (onset_s, end_s), covered_s in zip(events, seconds_covered(as_spans(events), kept), strict=True):
        event = f"has an event from {onset_s:g} to {end_s:g} s"
        if not covered_s:
            found.append(f"{event} without any usable signal, which counts as missed")
        elif end_s - onset_s - covered_s > _SLACK_S:
            found.append(f"{event} with only {covered_s:.3g} s of usable signal")
    return found
