"""The rate and the pauses that a column of times or a sample counter shows."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.arrays.headings import Role, role_of, seconds_per
from eegbench.signals.arrays.stored import Series
from eegbench.signals.header import MIN_RATE_HZ

RATE_SETTING = "preprocessing.assume_rate_hz"
_MIN_VALUES = 8
_PROBED_VALUES = 2**15
_LARGEST_TIME = 1e20
_LOWEST_HZ, _HIGHEST_HZ = 1e-3, 1e7
_LARGEST_WRAPPING_COUNT = 256
_MOST_UNEVEN_SHARE = 0.005
_MOST_JUMPS_SHARE = 0.05
_JITTER_BLOCK = 256
_JITTERS_IN_A_PAUSE = 3
_SAME_RATE = 2e-4
"""The relative difference up to which two rates are the same, rounded or measured by another crystal."""
_CLEAR_RATE = 2e-3
_ARRIVAL_RATE = 0.02
"""Uneven times are those at which samples reached a computer, and give the rate no better than this."""


class Clock(NamedTuple):
    """What a rising series shows."""

    name: str
    step: float
    """From one sample to the next, in the series' own unit."""
    error: float
    """How far `step` may be off, as a share of it."""
    is_even: bool
    seconds_per: float | None
    """Its unit, where that is clear."""
    breaks: dict[int, float]
    """For the first sample after each jump, the size of that jump in the series' own unit."""

    @property
    def rate_hz(self) -> float | None:
        """The sampling rate, if the unit is clear and the steps give it closely."""
        if self.seconds_per is None or self.error > _CLEAR_RATE:
            return None
        rate_hz = 1 / (self.step * self.seconds_per)
        return _rounded_rate(rate_hz, self.error) if _LOWEST_HZ <= rate_hz <= _HIGHEST_HZ else None


def rises_steadily(values: np.ndarray) -> bool:
    """Whether a series without a telling name is a time or a counter. No signal rises throughout."""
    steps = np.diff(_usable(values[:_PROBED_VALUES]))
    if len(steps) < _MIN_VALUES or np.count_nonzero(steps > 0) < max(_MIN_VALUES, len(steps) / 20):
        return False
    step = np.median(steps)
    is_even = step > 0 and np.mean(np.abs(steps - step) <= step / 2) >= 0.9
    return bool((steps >= 0).all() or (is_even and np.mean(steps > 0) >= 1 - _MOST_JUMPS_SHARE))


def clock_of(series: Series) -> Clock | None:
    """None if the series does not rise."""
    times = _usable(series.values)
    if len(times) < _MIN_VALUES:
        return None
    steps = np.diff(times)
    role = role_of(series.name)
    if role != Role.TIME and times.min() >= 0 and times.max() <= _LARGEST_WRAPPING_COUNT and not (times % 1).any():
        steps[steps < 0] += times.max() - times.min() + max(np.median(steps), 1)  # amplifiers count in one byte
    is_even, jumps = _find_jumps(steps)
    within = steps[~jumps]
    if not within.size or not within.sum() > 1 / _LARGEST_TIME:
        return None
    step = float(within.mean())
    error = float(np.abs(within - step).max() * math.sqrt(1 + jumps.sum()) / within.sum())
    breaks = {int(at) + 1: float(steps[at]) for at in np.flatnonzero(jumps)}
    unit = seconds_per(series.name) if role == Role.TIME else None
    if unit is None and role == Role.TIME and step < 1 / MIN_RATE_HZ:
        unit = 1.0  # in any smaller unit the rate would be over 16 kHz
    return Clock(series.name, step, error, is_even, unit, breaks)


def _rounded_rate(rate_hz: float, error: float) -> float:
    """The nearest whole rate if it is within the error, as 256 Hz is for times that were rounded to milliseconds."""
    whole = float(np.round(rate_hz))
    return whole if abs(whole - rate_hz) <= max(error, _SAME_RATE) * rate_hz else float(f"{rate_hz:.7g}")


def settle_rate(stated_hz: float | None, assumed_hz: float | None, clocks: Sequence[Clock]) -> float | None:
    """The rate on which the file, its times and the user agree. None if none of them gives one."""
    if stated_hz and assumed_hz and not math.isclose(stated_hz, assumed_hz, rel_tol=_SAME_RATE):
        raise _contradiction(f"states a rate of {stated_hz:g} Hz", assumed_hz)
    for rate_hz in (stated_hz, assumed_hz):
        if rate_hz is not None and not _LOWEST_HZ <= rate_hz <= _HIGHEST_HZ:
            raise EegbenchError(f"cannot have a sampling rate of {rate_hz:g} Hz")
    timed = [clock for clock in clocks if role_of(clock.name) != Role.COUNTER]
    best = min(timed, key=lambda clock: (clock.seconds_per is None, not clock.is_even, clock.error), default=None)
    rate_hz = stated_hz or assumed_hz
    if best is None or rate_hz is None:
        return best.rate_hz if best else rate_hz
    if _step_at(best, rate_hz) or (role_of(best.name) != Role.TIME and best.step >= 1):  # that may count anything
        return rate_hz
    if best.seconds_per:
        found = f"has times in {best.name} that give a rate of {1 / (best.step * best.seconds_per):.5g} Hz"
    else:
        found = f"has times in {best.name} that rise by {best.step:.5g} a sample"
    if stated_hz:
        raise EegbenchError(f"states a rate of {stated_hz:g} Hz, but {found}. Correct one of them")
    raise _contradiction(found, rate_hz)


def breaks_of(clocks: Sequence[Clock], rate_hz: float) -> dict[int, float]:
    """For the first sample after each jump, how many samples' time is missing; none where time runs back.

    Of two jumps at one place the longer counts, since a counter wraps or stops in a pause.
    """
    breaks: dict[int, float] = {}
    for clock in clocks:
        step = _step_at(clock, rate_hz) or clock.step
        for at, jump in clock.breaks.items():
            breaks[at] = max(jump / step - 1, breaks.get(at, 0.0))
    return breaks


def cut(piece: np.ndarray, breaks: dict[int, float]) -> tuple[list[np.ndarray], list[int]]:
    """The unbroken parts of a matrix of channels x time, and how many samples' time is missing before each."""
    edges = [0, *sorted(breaks), piece.shape[1]]
    return [piece[:, first:end] for first, end in pairwise(edges)], [round(breaks.get(at, 0)) for at in edges[:-1]]


def _usable(values: np.ndarray) -> np.ndarray:
    """As float64, with a few missing entries filled in. Empty if many are missing."""
    times = np.array(values, np.float64)
    known = np.abs(times) < _LARGEST_TIME
    if known.all():
        return times
    if known.mean() < 0.9:
        return times[:0]
    return np.interp(np.arange(len(times)), np.flatnonzero(known), times[known])


def _find_jumps(steps: np.ndarray) -> tuple[bool, np.ndarray]:
    """Whether the steps are even, and which of them are too large or negative to be rounding or jitter."""
    usual = np.median(steps)
    jumps = (steps > 1.51 * usual) | (steps < 0)
    uneven = (steps >= 0) & (steps < 2.5 * usual) & (np.abs(steps - usual) > 0.51 * usual)
    is_whole = not (steps % 1).any() and usual == 1 and steps.all()  # a counter is not rounded
    has_few_uneven = is_whole or uneven.sum() <= max(2, _MOST_UNEVEN_SHARE * len(steps))
    if usual > 0 and has_few_uneven and jumps.mean() <= _MOST_JUMPS_SHARE:
        return True, jumps
    block = min(_JITTER_BLOCK, max(len(steps) // _MIN_VALUES, 1))
    largest = np.maximum.reduceat(np.abs(steps), np.arange(0, len(steps), block))
    jitter = np.median(largest[largest > 0]) if largest.any() else 0.0
    return False, np.abs(steps) > _JITTERS_IN_A_PAUSE * jitter


def _step_at(clock: Clock, rate_hz: float) -> float | None:
    """The exact step that this rate gives in the clock's unit. None if no unit makes its steps fit the rate."""
    tolerance = 2 * clock.error + (_CLEAR_RATE if clock.is_even else _ARRIVAL_RATE)
    units_s = [clock.seconds_per] if clock.seconds_per else [1 / rate_hz, 1.0, 1e-3, 1e-6, 1e-9]
    steps = [1 / rate_hz / unit_s for unit_s in units_s]
    return next((step for step in steps if math.isclose(step, clock.step, rel_tol=tolerance)), None)


def _contradiction(found: str, assumed_hz: float) -> FixedBySetting:
    return FixedBySetting(
        fault=f"{found}, but {assumed_hz:g} Hz is assumed",
        setting=RATE_SETTING,
        remedy=f"correct or remove {RATE_SETTING}",
    )
