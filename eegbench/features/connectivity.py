"""Features of pairs of channels."""

import numpy as np
from scipy import fft

from eegbench.features.extractor import Crops, ratio

_AMPLITUDE_FLOOR = np.float32(1e-20)
_TIME_HALF_BANDWIDTH = 4
_MAX_TAPERS = 8


def band_passed(crops: Crops, low_hz: float, high_hz: float) -> np.ndarray:
    """Channels x time: the whole recording through MNE's default filter, each unbroken stretch by itself."""
    from mne.filter import filter_data

    with crops.signal.mapped() as data:
        out = np.zeros(data.shape)
        for first, end, _ in crops.signal.stretches:
            part = data[:, first:end].astype(float)
            out[:, first:end] = filter_data(part, crops.shape.rate_hz, low_hz or None, high_hz, verbose="error")
    return out


def phase_locking(x: np.ndarray) -> np.ndarray:
    """From band-limited windows x channels x time to windows x pairs, the upper triangle by rows."""
    spectrum = fft.rfft(x.astype(np.float32))
    spectrum[..., 1 : (x.shape[-1] + 1) // 2] *= 2
    analytic = fft.ifft(spectrum, x.shape[-1])
    analytic *= 1 / np.maximum(np.abs(analytic), _AMPLITUDE_FLOOR)
    first, second = np.triu_indices(x.shape[1], 1)
    return np.asarray(np.abs(analytic @ analytic.conj().swapaxes(1, 2))[:, first, second] / x.shape[-1])


def cross_spectra(x: np.ndarray, piece: int) -> np.ndarray:
    """From windows x channels x time to windows x frequencies x channels x channels, complex.

    Summed over MNE's default tapers, and over adjacent pieces of `piece` samples.
    """
    from mne.time_frequency import dpss_windows

    n_windows, n_channels, n_times = x.shape
    tapers, concentration = dpss_windows(piece, _TIME_HALF_BANDWIDTH, _MAX_TAPERS, sym=False, low_bias=True)
    weighted_tapers = tapers * np.sqrt(concentration)[:, None]
    pieces = x[..., : n_times // piece * piece].reshape(n_windows, n_channels, -1, 1, piece)
    spectra = fft.rfft((pieces - pieces.mean(-1, keepdims=True)) * weighted_tapers)
    spectra = spectra.reshape(n_windows, n_channels, -1, piece // 2 + 1)  # pieces and tapers share an axis
    spectra = np.ascontiguousarray(spectra.transpose(0, 3, 1, 2))
    return np.asarray(spectra @ spectra.conj().swapaxes(2, 3))


def coherence(cross: np.ndarray) -> np.ndarray:
    """From ... x channels x channels to ... x pairs: the magnitude, not squared, for the lower triangle by rows."""
    first, second = np.tril_indices(cross.shape[-1], -1)
    power = np.diagonal(cross, axis1=-2, axis2=-1).real
    return ratio(np.abs(cross[..., first, second]), np.sqrt(power[..., first] * power[..., second]))
