"""Welch segments: the half-overlapping 2 s pieces of a window, from which the baseline's spectra are estimated."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from eegbench.errors import EegbenchError
from eegbench.features.extractor import Crops
from eegbench.sampling.cohort import Shape

Band = tuple[float, float]

SEGMENT_S = 2.0
_SHORTEST_WINDOW_S = 1.0
_LOWEST_RATE_HZ = 16.0
_ARTEFACT_RANGE = 2.5
_DROPOUT_RANGE = 0.1
_FLAT_RANGE = 1e-3
_LOUD_QUANTILE = 0.95


def usable_bands(shape: Shape, bands: Sequence[Band]) -> list[Band]:
    """The bands that begin below half the sampling rate. Input too short or too slow for a spectrum is refused."""
    if shape.rate_hz < _LOWEST_RATE_HZ or shape.n_times < round(_SHORTEST_WINDOW_S * shape.rate_hz):
        raise EegbenchError(
            f"The baseline's features need at least {_LOWEST_RATE_HZ:g} Hz and windows of {_SHORTEST_WINDOW_S:g} s; "
            f"these are at {shape.rate_hz:g} Hz and last {shape.n_times / shape.rate_hz:g} s."
        )
    highest_hz = frequencies_hz(shape.rate_hz)[-1]
    return [(low_hz, high_hz) for low_hz, high_hz in bands if low_hz < highest_hz]


def frequencies_hz(rate_hz: float) -> np.ndarray:
    """Of the last axis of `fourier_coefficients`: multiples of 0.5 Hz, as near as the rate allows."""
    return np.arange(round(SEGMENT_S * rate_hz) // 2 + 1) / SEGMENT_S


def band_bins(rate_hz: float, bands: Sequence[Band]) -> np.ndarray:
    """Bands x frequencies: true from a band's lower edge up to, but without, its upper edge."""
    hz = frequencies_hz(rate_hz)
    return np.array([(hz >= low_hz) & (hz < high_hz) for low_hz, high_hz in bands])


def segments(windows: np.ndarray, rate_hz: float) -> np.ndarray:
    """From windows x channels x time to windows x segments x channels x time. A short window is one segment."""
    length = min(round(SEGMENT_S * rate_hz), windows.shape[-1])
    return sliding_window_view(windows, length, axis=-1)[:, :, :: length // 2].swapaxes(1, 2)


def fourier_coefficients(pieces: np.ndarray, rate_hz: float) -> np.ndarray:
    """From ... x time to ... x frequencies, under a Hann taper.

    They are scaled so that the squared magnitudes add up to the variance in square microvolts.
    """
    length = pieces.shape[-1]
    n_fft = round(SEGMENT_S * rate_hz)
    taper = np.hanning(length + 1)[:-1]
    taper *= np.sqrt(2 / (n_fft * (taper**2).sum()))
    tapered = pieces.astype(np.float32, order="C")
    tapered -= tapered.mean(-1, keepdims=True)
    tapered *= taper.astype(np.float32)
    return np.asarray(fft.rfft(tapered, n_fft))


def clean_coefficients(crops: Crops) -> Iterator[np.ndarray]:
    """Blocks of segments x channels x frequencies, without the recording's artefacts and dropouts.

    A segment's range is that of its widest channel. One with over 2.5 times, or under a tenth of, the recording's
    median range is left out. Flat segments do not count towards that median.
    """
    rate_hz = crops.shape.rate_hz
    ranges = [np.ptp(segments(block, rate_hz), axis=-1).max(-1) for block in crops]
    every = np.concatenate(ranges).ravel()
    not_flat = every[every >= _FLAT_RANGE * np.quantile(every, _LOUD_QUANTILE)]
    usual = np.quantile(not_flat, 0.5, method="lower")
    for block, of_block in zip(crops, ranges, strict=True):
        kept = (of_block <= _ARTEFACT_RANGE * usual) & (of_block >= _DROPOUT_RANGE * usual)
        if kept.any():
            yield fourier_coefficients(segments(block.astype(np.float32), rate_hz)[kept], rate_hz)
