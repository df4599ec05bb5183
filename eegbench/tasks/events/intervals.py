"""Events as onsets and ends, in seconds from the start of a recording."""

from collections.abc import Iterable, Sequence

import numpy as np

Interval = tuple[float, float]
Events = tuple[Interval, ...]

ROUNDING_S = 1e-6
"""An overlap or a gap shorter than this is an error of floating point."""


def merged(events: Iterable[Sequence[float]]) -> Events:
    """Sorted, with those that overlap joined."""
    joined: list[Interval] = []
    for onset, end in sorted((float(onset), float(end)) for onset, end in events):
        if joined and onset < joined[-1][1] and onset < end:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((onset, end))
    return tuple(joined)


def detections(onsets_s: np.ndarray, window_s: float, merge_gap_s: float = 0.0) -> list[Interval]:
    """Flagged windows joined wherever they touch, or lie less than `merge_gap_s` apart."""
    joined: list[Interval] = []
    for onset in np.sort(onsets_s).tolist():
        if joined and onset - joined[-1][1] < max(merge_gap_s, ROUNDING_S):
            joined[-1] = (joined[-1][0], onset + window_s)
        else:
            joined.append((onset, onset + window_s))
    return joined


def to_cell(events: Sequence[Interval] | None) -> str:
    """As a table's cell, such as `120-180; 900-945.5`, to the microsecond."""
    return "; ".join("-".join(f"{at:f}".rstrip("0").rstrip(".") for at in event) for event in events or ())
