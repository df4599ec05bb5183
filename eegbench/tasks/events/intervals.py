"""Events as onsets and ends, in seconds from the start of a recording."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

Interval = tuple[float, float]
Events = tuple[Interval, ...]
Spans: TypeAlias = np.ndarray
"""Many intervals, as an array of shape n x 2 that is sorted by onset."""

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


def as_spans(events: Sequence[Interval]) -> Spans:
    """Events as an array."""
    return np.array(sorted(events), float).reshape(-1, 2)


def bridged(spans: Spans, gap_s: float = 0.0) -> Spans:
    """Joined wherever they touch, or lie less than `gap_s` apart."""
    if len(spans) < 2:
        return spans
    onsets_s, ends_s = spans[:, 0], np.maximum.accumulate(spans[:, 1])
    before_a_gap = np.flatnonzero(onsets_s[1:] - ends_s[:-1] >= max(gap_s, ROUNDING_S))
    joined = np.empty((len(before_a_gap) + 1, 2))
    joined[0, 0], joined[1:, 0] = onsets_s[0], onsets_s[before_a_gap + 1]
    joined[:-1, 1], joined[-1, 1] = ends_s[before_a_gap], ends_s[-1]
    return joined


def window_spans(onsets_s: np.ndarray, window_s: float, gap_s: float = 0.0) -> Spans:
    """The time that windows cover, with gaps under `gap_s` closed."""
    return bridged(np.sort(onsets_s)[:, None] + np.array([0.0, window_s]), gap_s)


def detections(onsets_s: np.ndarray, window_s: float) -> list[Interval]:
    """Flagged windows joined wherever they touch."""
    return [(onset_s, end_s) for onset_s, end_s in window_spans(onsets_s, window_s).tolist()]


def seconds_covered(spans: Spans, cover: Spans) -> np.ndarray:
    """For each span, how much of it lies inside those of `cover`, which do not overlap each other."""
    if not len(spans) or not len(cover):
        return np.zeros(len(spans))
    steps_s = np.zeros(cover.shape)
    steps_s[:, 1] = cover[:, 1] - cover[:, 0]
    covered_until_s = np.interp(spans, cover.ravel(), steps_s.cumsum())
    return np.asarray(covered_until_s[:, 1] - covered_until_s[:, 0])


def overlaps(spans: Spans, cover: Spans) -> np.ndarray:
    """For each span, whether it shares any time with those of `cover`, which do not overlap each other."""
    return seconds_covered(spans, cover) >= ROUNDING_S


def to_cell(events: Sequence[Interval] | None) -> str:
    """As a table's cell, such as `120-180; 900-945.5`, to the microsecond."""
    return "; ".join("-".join(f"{at:f}".rstrip("0").rstrip(".") for at in event) for event in events or ())
