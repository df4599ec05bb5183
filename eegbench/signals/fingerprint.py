"""Landmarks of a prepared recording, which a copy of it shares wherever it was cut and however it was stored.

A landmark starts at a wave that is larger than its neighbours. Its key holds the quadrant of the phase at each of 16
frequencies in the two seconds that follow. Neither a gain nor a zero-phase filter changes a phase.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

FINGERPRINT_FORMAT = 1
"""Fingerprints can be compared if they have the same format, and come from the same channels in the same order."""
LANDMARK = np.dtype([("key", "<u4"), ("onset_ms", "<u4")])
LANDMARK_S = 2.0

_KEY_HZ = np.arange(2, 18)  # two bits each, in the band that amplifiers and recipes leave alone
_LEAST_RATE_HZ = 80  # a higher rate is divided by a whole number, down to no less than this
_WAVE_HZ = 6.0
_WAVELET_REACH_S = 0.16
_RIVAL_WAVES = 7  # on either side, which leaves about one landmark a second
_ROUNDING_NOISE = 2e-6  # of the largest sample, in float32
_BLOCK_S = 600
_SAME_WAVE_MS = 20  # both traces may find it
_REPEAT_MS = 10_000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def fingerprint(data: np.ndarray, rate_hz: float, stretches: Sequence[tuple[int, int, float]]) -> np.ndarray:
    """A recording's landmarks, as an array of `LANDMARK` in the order of their keys, which all differ.

    Args:
        data: Channels x time. It is read a few minutes at a time, so it may be a mapped file.
        rate_hz: The sampling rate, in Hz.
        stretches: The first and the end sample of each unbroken stretch, and its onset in the recording in seconds.
    """
    block = round(_BLOCK_S * rate_hz)
    overlap = round(LANDMARK_S * rate_hz)
    found = [np.empty(0, LANDMARK)]
    for first, end, onset_s in stretches:
        for start in range(first, end, block):
            for trace in _traces(data[:, start : min(start + block + overlap, end)]):
                found.append(_landmarks(trace, rate_hz, onset_s + (start - first) / rate_hz))
    return _without_repeats(np.concatenate(found))


def _traces(data: np.ndarray) -> list[np.ndarray]:
    """One channel, which ignores the gains of the others, and a mixture of all, which ignores their reference."""
    single = data[len(data) // 2]
    if len(data) == 1:
        return [single]
    weights = np.cos(_GOLDEN_ANGLE * np.arange(len(data)))
    return [single, (weights - weights.mean()).astype(np.float32) @ data]


def _landmarks(trace: np.ndarray, rate_hz: float, onset_s: float) -> np.ndarray:
    factor = int(rate_hz // _LEAST_RATE_HZ)
    if factor > 1:
        smoothed = ndimage.uniform_filter1d(ndimage.uniform_filter1d(trace, factor), factor)
        trace = np.ascontiguousarray(smoothed[::factor])
        rate_hz /= factor
    if len(trace) <= LANDMARK_S * rate_hz or rate_hz <= 2 * _KEY_HZ[0]:
        return np.empty(0, LANDMARK)
    basis = _fourier_basis(rate_hz)
    windows = sliding_window_view(trace, len(basis))
    places, signs = _largest_waves(trace, rate_hz)
    fits = places < len(windows) - 1
    places, signs = places[fits], signs[fits]
    starts = places.round().astype(int)
    spectra = (windows[starts] @ basis).view(np.complex64)
    # The phases count from the wave's crest, which lies between two samples.
    turns = (2 * np.pi / rate_hz * np.outer(places - starts, _KEY_HZ)).astype(np.float32)
    spectra *= (np.cos(turns) + 1j * np.sin(turns)) * signs[:, None]
    landmarks = np.empty(len(starts), LANDMARK)
    landmarks["key"] = np.packbits(spectra.view(np.float32) > 0).view("<u4")
    landmarks["onset_ms"] = (1000 * (onset_s + places / rate_hz)).round()
    return landmarks


def _largest_waves(trace: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Where the crests and troughs lie that exceed their neighbours, in fractional samples, and the sign of each."""
    wavelet = _ricker_wavelet(rate_hz)
    waves = ndimage.correlate1d(trace, wavelet)
    size = np.abs(waves)
    peaks = 1 + np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]))
    # A parabola through three samples gives a place and a height that hardly depend on where the samples fall.
    signs = np.sign(waves[peaks])
    rise = size[peaks] - signs * waves[peaks - 1]
    fall = size[peaks] - signs * waves[peaks + 1]
    offsets = (rise - fall) / (2 * (rise + fall))
    heights = size[peaks] + (rise - fall) * offsets / 4
    is_largest = heights == ndimage.maximum_filter1d(heights, 2 * _RIVAL_WAVES + 1)
    kept = np.flatnonzero(is_largest & (heights > _ROUNDING_NOISE * np.abs(trace).max()))
    return peaks[kept] + offsets[kept], signs[kept]


@lru_cache
def _ricker_wavelet(rate_hz: float) -> np.ndarray:
    reach = round(_WAVELET_REACH_S * rate_hz)
    squared = (np.pi * _WAVE_HZ / rate_hz * np.arange(-reach, reach + 1)) ** 2
    wavelet = (1 - 2 * squared) * np.exp(-squared)
    return (wavelet - wavelet.mean()) / np.abs(wavelet).sum()


@lru_cache
def _fourier_basis(rate_hz: float) -> np.ndarray:
    """Samples x the real and the imaginary part at each frequency, under a Hann window and blind to an offset."""
    seconds = np.arange(round(LANDMARK_S * rate_hz)) / rate_hz
    waves = np.sin(np.pi * seconds / LANDMARK_S)[:, None] ** 2 * np.exp(-2j * np.pi * np.outer(seconds, _KEY_HZ))
    waves[:, rate_hz / 2 <= _KEY_HZ] = 0
    return (waves - waves.mean(axis=0)).astype(np.complex64).view(np.float32)


def _without_repeats(landmarks: np.ndarray) -> np.ndarray:
    """The first landmark of each key. A key that comes again within seconds is a machine's, and is left out."""
    landmarks = landmarks[np.lexsort((landmarks["onset_ms"], landmarks["key"]))]
    is_first = np.diff(landmarks["key"].astype(np.int64), prepend=-1) != 0
    gaps_ms = np.diff(landmarks["onset_ms"].astype(np.int64), prepend=0)
    repeated = landmarks["key"][~is_first & (gaps_ms > _SAME_WAVE_MS) & (gaps_ms < _REPEAT_MS)]
    return landmarks[is_first & ~np.isin(landmarks["key"], repeated)]
