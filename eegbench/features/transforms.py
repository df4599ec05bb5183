"""Gemein et al.'s Fourier and wavelet features of windows x channels x time, in microvolts."""

import numpy as np
from scipy.signal.windows import blackmanharris
from scipy.special import entr

from eegbench.errors import require
from eegbench.features.extractor import ratio

BANDS_HZ = (
    (0, 2),
    (1, 3),
    (2, 4),
    (3, 6),
    (4, 8),
    (6, 10),
    (8, 13),
    (10, 15),
    (13, 18),
    (15, 21),
    (18, 24),
    (21, 27),
    (24, 30),
    (27, 39),
    (30, 49.9),
)
FOURIER = ("maximum", "mean", "minimum", "peak_bin", "power", "power_ratio", "entropy", "range", "variance")
WAVELET = ("bounded_variation", "maximum", "mean", "minimum", "power", "power_ratio", "entropy", "variance")
DWT_LEVELS = 4
_MORLET_CENTRE = 0.8125
_WAVELET_PRECISION = 10  # the wavelet is tabulated at 2 ** this many points


def fourier(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """Windows x `FOURIER` x `BANDS_HZ` x channels, of the amplitude spectrum."""
    amplitudes = np.abs(np.fft.rfft(_tapered(x)))
    seconds = x.shape[-1] / rate_hz
    bands = [amplitudes[..., int(seconds * low) : int(seconds * high)] for low, high in BANDS_HZ]
    return _band_statistics(bands, FOURIER)


def cwt(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """Windows x `WAVELET` x bands x channels, of the continuous wavelet transform.

    It has a real Morlet wavelet at the upper edge of every other band of `BANDS_HZ`: those that do not overlap.
    """
    pywt = require("pywt", "features")
    scales = [_MORLET_CENTRE * rate_hz / high for _, high in BANDS_HZ[::2]]
    coefficients, _ = pywt.cwt(_tapered(x), scales, "morl", method="fft", precision=_WAVELET_PRECISION)
    return _band_statistics(list(np.abs(coefficients)), WAVELET)


def dwt(x: np.ndarray) -> np.ndarray:
    """Windows x `WAVELET` x levels x channels, of the discrete wavelet transform. The slowest level comes first."""
    levels = require("pywt", "features").wavedec(_tapered(x), "db4", "symmetric", DWT_LEVELS)
    return _band_statistics([np.abs(level) for level in levels], WAVELET)


def _tapered(x: np.ndarray) -> np.ndarray:
    return np.asarray(x * (blackmanharris(x.shape[-1]) / x.shape[-1]))


def _band_statistics(bands: list[np.ndarray], features: tuple[str, ...]) -> np.ndarray:
    """From each band's windows x channels x magnitudes to windows x features x bands x channels."""
    power = np.array([np.einsum("...t,...t", band, band) for band in bands])
    top = np.array([band.max(-1) for band in bands])
    bottom = np.array([band.min(-1) for band in bands])
    share = ratio(power, power.sum(0))
    values = {
        "maximum": top,
        "minimum": bottom,
        "range": top - bottom,
        "power": power,
        "power_ratio": share,
        "entropy": entr(share),
        "mean": np.array([band.mean(-1) for band in bands]),
        "variance": np.array([band.var(-1) for band in bands]),
    }
    if "peak_bin" in features:
        values["peak_bin"] = np.array([band.argmax(-1) for band in bands])
    if "bounded_variation" in features:
        values["bounded_variation"] = ratio(np.array([np.abs(np.diff(band)).sum(-1) for band in bands]), top - bottom)
    return np.array([values[name] for name in features]).transpose(2, 0, 1, 3)
