"""Which axis of an array is time, which is the channels, and which is the epochs."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError

_PROBED_VALUES = 200_000
_PROBED_PLACES = 256
_CLEARLY_SMOOTHER = 0.7
"""The mean step between neighbours in one order, as a share of that in another, which settles the order."""
_SMOOTH_GROWTH = 1.1
"""In a signal that is in its own order, a step over two samples is at least this many times a single step."""
_CHANCE_GROWTH = 3
"""Divided by the root of the number of values, it bounds how much more white noise can seem to grow."""
_EVEN_STEPS = 1.3
_UNEVEN_STEPS = 1.5
_MIN_EPOCH_S = 0.5


class Arranged(NamedTuple):
    """Matrices of channels x time, and the remark that says why they were taken so."""

    pieces: list[np.ndarray]
    remark: str


def shape_text(shape: Collection[int]) -> str:
    """A shape for a message, as `19 x 7680`."""
    return " x ".join(map(str, shape))


def channel_axis(pieces: list[np.ndarray], n_names: int) -> int:
    """The axis with as many places as there are names, or failing that the shortest."""
    shape = pieces[0].shape
    steady = [axis for axis, length in enumerate(shape) if all(piece.shape[axis] == length for piece in pieces)]
    if not steady:
        raise EegbenchError("has stretches that differ in their number of channels")
    fitting = [axis for axis in steady if shape[axis] == n_names]
    if len(fitting) > 1:
        raise EegbenchError(
            f"is an array of {shape_text(shape)}, in which more than one axis could be the {n_names} channels. "
            "Save it as a matrix of channels x time"
        )
    return fitting[0] if fitting else min(steady, key=lambda axis: shape[axis])


def split_epochs(array: np.ndarray, rate_hz: float | None, n_times: Collection[int]) -> Arranged:
    """The epochs of an array whose first axis is the channels.

    Args:
        array: Channels x epochs x time, or channels x time x epochs.
        rate_hz: The sampling rate, if it is known by now.
        n_times: The lengths of the file's time vectors.
    """
    lengths = {axis: array.shape[axis] for axis in (1, 2)}
    probe = np.asarray(array[:8, :_PROBED_PLACES, :_PROBED_PLACES], np.float64)
    steps = {axis: _mean_step(np.diff(_finite(probe), axis=axis)) for axis in lengths}
    long_enough = _MIN_EPOCH_S * rate_hz if rate_hz else 0
    evidence = {
        "it is as long as the time vector": [axis for axis in lengths if lengths[axis] in n_times],
        "the signal is smooth along it": [
            axis for axis in lengths if steps[axis] < _CLEARLY_SMOOTHER * steps[3 - axis]
        ],
        "the other is too short": [axis for axis in lengths if lengths[axis] >= long_enough],
    }
    for reason, axes in evidence.items():
        if len(axes) == 1:
            epochs = np.moveaxis(array, 3 - axes[0], 0)
            return Arranged(
                list(epochs),
                f"is read as {len(epochs)} epochs of {lengths[axes[0]]} samples; that axis is time because {reason}",
            )
    raise EegbenchError(
        f"may hold {lengths[1]} epochs of {lengths[2]} samples or {lengths[2]} epochs of {lengths[1]}, and nothing "
        "tells which. Save it with a vector `times` for one epoch, or as a matrix of channels x time"
    )


def split_joined(values: np.ndarray, n_channels: int, is_channel_after_channel: bool) -> Arranged:
    """The channels in one series of values, which stand one after another or take turns sample by sample."""
    probe = _finite(np.asarray(values[:_PROBED_VALUES], np.float64))
    steps = {lag: _mean_step(probe[lag:] - probe[:-lag]) for lag in (1, 2, n_channels, 2 * n_channels)}
    growth = _SMOOTH_GROWTH + _CHANCE_GROWTH / math.sqrt(len(probe))
    # Where channels take turns, the size of a step depends on which two channels it lies between.
    differences = np.diff(probe)
    by_turn = [_mean_step(differences[turn::n_channels]) for turn in range(n_channels)]
    is_smooth = steps[2] > growth * steps[1] and max(by_turn) < _EVEN_STEPS * min(by_turn)
    has_turns = steps[2 * n_channels] > growth * steps[n_channels] and max(by_turn) > _UNEVEN_STEPS * min(by_turn)
    n_times = len(values) // n_channels
    if is_channel_after_channel or is_smooth:
        reason = "its format says so" if is_channel_after_channel else "neighbouring values form a smooth signal"
        return Arranged(
            [values.reshape(n_channels, n_times)],
            f"is read as {n_channels} channels of {n_times} samples, one channel after another, because {reason}",
        )
    if has_turns or steps[n_channels] < _CLEARLY_SMOOTHER * min(steps[lag] for lag in (1, 2) if lag < n_channels):
        return Arranged(
            [values.reshape(n_times, n_channels).T],
            f"is read as {n_channels} channels that take turns, sample by sample, because only values that are "
            f"{n_channels} apart form a smooth signal",
        )
    raise EegbenchError(
        f"holds one series of values, and nothing tells whether its {n_channels} channels stand one after another or "
        "take turns. Save it with a column for each channel, or as text with the suffix .eea for the first order"
    )


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) <= np.finfo(np.float32).max, values, np.nan)


def _mean_step(differences: np.ndarray) -> float:
    """Their mean size, without the largest twentieth, which artefacts and seams would dominate."""
    sizes = np.abs(differences[~np.isnan(differences)])
    return float(np.minimum(sizes, np.quantile(sizes, 0.95)).mean()) if sizes.size else np.nan
