"""Whether two prepared recordings hold the same EEG at a given shift, judged on their samples."""

import numpy as np
from scipy import fft, ndimage

from eegbench.signals.cache import Prepared

EXCERPT_S = 24

_WINDOW_S = 2
_LEAST_WINDOWS = 5
_LEAST_CORRELATION = 0.7
_LEAST_LEAD = 0.25  # of a window's correlation with the other recording, over that with any other part of its own
_SAME_PLACE_S = 0.15
_BAND_HZ = (2, 20)
_WHITE_RATE_HZ = 64
_SMOOTHING_HZ = 0.5
_POWER_FLOOR = 1e-4  # of the strongest frequency: what is weaker is not raised to its level
_ENERGY_FLOOR = 1e-3  # of the strongest window: what is weaker is the ringing of a filter
_LEAST_MEDIAN_SIZE = 0.25  # over the root mean square; Gaussian noise has 0.67
_MOST_CHANNELS = 8
_LEAST_CHANNELS_TO_REFERENCE = 3
_TINY = 1e-30


def share_eeg(first: Prepared, second: Prepared, start_s: float, shift_s: float) -> bool:
    """Whether ten seconds of an excerpt are alike in both recordings, and like nothing else in the excerpt.

    The second condition sets aside what machines make: calibration signals, hum and steps all resemble themselves.

    Args:
        first: One recording.
        second: Another, with the same channels.
        start_s: Where the excerpt of `EXCERPT_S` seconds starts in `first`. It may reach beyond the recording.
        shift_s: How much earlier it starts in `second`.
    """
    spectrum = _spectrum(first, start_s)
    ours = _whitened(spectrum)
    our_windows = _unit_windows(ours)
    n_live_channels = np.maximum(our_windows.any(axis=-1).sum(axis=0), 1)
    our_windows *= _is_ongoing(spectrum)[..., None]
    their_windows = _unit_windows(_whitened(_spectrum(second, start_s - shift_s)))
    correlations = (our_windows * their_windows).sum(axis=(0, 2)) / n_live_channels
    correlations *= np.sign(correlations.sum())  # a copy may be upside down
    alike = np.flatnonzero(correlations >= _LEAST_CORRELATION)
    if len(alike) < _LEAST_WINDOWS:
        return False
    elsewhere = _correlation_elsewhere(ours, our_windows, alike) / n_live_channels[alike]
    return bool((correlations[alike] - elsewhere >= _LEAST_LEAD).sum() >= _LEAST_WINDOWS)


def _slopes(signal: Prepared, start: int, length: int) -> np.ndarray:
    """Differences between samples, which have no step at a gap. `start` counts from the start of the recording."""
    slopes = np.zeros((signal.n_channels, length), np.float32)
    with signal.mapped() as data:
        for first, end, onset_s in signal.stretches:
            place = round(onset_s * signal.rate_hz) - start
            low = max(place, 0)
            high = min(place + end - first - 1, length)
            if low < high:
                slopes[:, low:high] = np.diff(data[:, first + low - place : first + high - place + 1])
    live = np.flatnonzero(slopes.any(axis=1))
    if len(live) >= _LEAST_CHANNELS_TO_REFERENCE:
        slopes[live] -= slopes[live].mean(axis=0)
    return slopes[np.linspace(0, len(slopes) - 1, min(len(slopes), _MOST_CHANNELS)).round().astype(int)]


def _spectrum(signal: Prepared, start_s: float) -> np.ndarray:
    """Channels x frequencies of the slopes from exactly `start_s` on, up to the top of the band."""
    # A stretch's samples need not lie on the grid that starts with the recording.
    onset_s = max((each.onset_s for each in signal.stretches if each.onset_s < start_s + EXCERPT_S / 2), default=None)
    onset = (signal.stretches[0].onset_s if onset_s is None else onset_s) * signal.rate_hz
    exact_start = start_s * signal.rate_hz - (onset - round(onset))
    start = round(exact_start)
    length = round(EXCERPT_S * signal.rate_hz)
    spectrum = fft.rfft(_slopes(signal, start, length))[:, : _BAND_HZ[1] * EXCERPT_S].astype(complex)
    return spectrum * np.exp(2j * np.pi * np.arange(spectrum.shape[1]) * (exact_start - start) / length)


def _is_ongoing(spectrum: np.ndarray) -> np.ndarray:
    """Channels x windows: whether activity fills the window, as EEG does and a few steps or pulses do not."""
    taper = np.sin(np.linspace(0, np.pi, spectrum.shape[1])) ** 2  # sharp edges of the band would ring
    sizes = np.abs(_windows(fft.irfft(spectrum * taper, EXCERPT_S * _WHITE_RATE_HZ)))
    return np.median(sizes, axis=-1) > _LEAST_MEDIAN_SIZE * np.sqrt((sizes**2).mean(axis=-1))


def _whitened(spectrum: np.ndarray) -> np.ndarray:
    """Channels x time at `_WHITE_RATE_HZ`, with the same power at each frequency of the band."""
    band = spectrum * (np.arange(spectrum.shape[1]) >= _BAND_HZ[0] * EXCERPT_S)
    power = ndimage.uniform_filter1d(np.abs(band) ** 2, round(_SMOOTHING_HZ * EXCERPT_S) + 1)
    band /= np.sqrt(np.maximum(power, _POWER_FLOOR * power.max(axis=1, keepdims=True)) + _TINY)
    return fft.irfft(band.astype(np.complex64), EXCERPT_S * _WHITE_RATE_HZ)


def _windows(data: np.ndarray) -> np.ndarray:
    return data.reshape(len(data), -1, _WINDOW_S * _WHITE_RATE_HZ)


def _unit_windows(white: np.ndarray) -> np.ndarray:
    """Channels x windows x time. Each has an energy of 1, or of 0 if it is all but silent."""
    windows = _windows(white)
    energy = (windows**2).sum(axis=-1, keepdims=True)
    is_live = energy > _ENERGY_FLOOR * energy.max(axis=1, keepdims=True)
    return windows * is_live / np.sqrt(energy + _TINY)


def _correlation_elsewhere(white: np.ndarray, windows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """For each chosen window, its largest correlation with another part of the excerpt, summed over channels."""
    length = white.shape[1]
    width = windows.shape[-1]
    products = fft.irfft(fft.rfft(windows[:, chosen], length).conj() * fft.rfft(white)[:, None], length)
    energy = width * ndimage.uniform_filter1d(white**2, width, mode="wrap", origin=-(width // 2))
    energy = np.maximum(energy, _ENERGY_FLOOR * energy.max(axis=1, keepdims=True)) + _TINY
    correlations = np.abs((products / np.sqrt(energy)[:, None]).sum(axis=0))
    lags = (np.arange(length) - width * chosen[:, None]) % length
    correlations[np.minimum(lags, length - lags) < _SAME_PLACE_S * _WHITE_RATE_HZ] = 0
    return correlations.max(axis=1)
