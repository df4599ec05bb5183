"""The papers' feature sets, with a name for every value."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np
from scipy.special import entr

from eegbench.construct import Positive
from eegbench.errors import EegbenchError
from eegbench.features import connectivity, temporal, transforms
from eegbench.features.extractor import Crops, Extractor, Name, band_name, ratio
from eegbench.sampling.cohort import Shape

POZIOMSKA_BANDS_HZ = ((0.5, 2), *transforms.BANDS_HZ[1:-2], (27, 40))
CLINICAL_BANDS_HZ = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45))
_POWER_FLOOR = 1e-12
_EDGE_TOLERANCE_HZ = 1e-9


@dataclass(frozen=True, kw_only=True)
class Gemein(Extractor):
    """Gemein et al.'s wavelet, Fourier, phase-locking and time features.

    A window's row has 261 values a channel and 15 a pair of channels: 8,631 for 21 channels. A recording's row is the
    median of its windows'. Needs at least 100 Hz, windows of 2 s and the `features` extra.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
    """

    def names(self, shape: Shape) -> list[Name]:
        _check_shape(shape, "Gemein", least_hz=100, least_s=2)
        bands = [band_name(*band) for band in transforms.BANDS_HZ]
        edges = [0, *(shape.rate_hz / 2 ** np.arange(transforms.DWT_LEVELS + 1, 0, -1))]
        levels = [band_name(*band) for band in pairwise(edges)]
        pairs = ["+".join(pair) for pair in combinations(shape.channels, 2)]
        return [
            *_name_grid("cwt", transforms.WAVELET, bands[::2], shape.channels),
            *_name_grid("dwt", transforms.WAVELET, levels, shape.channels),
            *_name_grid("fourier", transforms.FOURIER, bands, shape.channels),
            *_name_grid("plv", [""], bands, pairs),
            *_name_grid("time", temporal.GEMEIN, [""], shape.channels),
        ]

    def __call__(self, crops: Crops) -> np.ndarray:
        rate_hz = crops.shape.rate_hz
        n_windows = len(crops.starts)
        grand_mean = 0.0
        grand_mean_step = 0.0
        for x in crops:
            grand_mean += x.mean() * len(x) / n_windows
            grand_mean_step += np.diff(x).mean() * len(x) / n_windows
        locking = [_band_phase_locking(crops, *band) for band in transforms.BANDS_HZ]
        cwt, dwt, fourier, time = [], [], [], []
        for x in crops:
            cwt.append(transforms.cwt(x, rate_hz))
            dwt.append(transforms.dwt(x))
            fourier.append(transforms.fourier(x, rate_hz))
            time.append(temporal.gemein(x, rate_hz, grand_mean, grand_mean_step))
        return np.hstack([_as_rows(cwt), _as_rows(dwt), _as_rows(fourier), *locking, _as_rows(time)])


@dataclass(frozen=True, kw_only=True)
class BandPower(Extractor):
    """Poziomska et al.'s multitaper power in 14 bands, as a share of a window's total over bands and channels.

    A window's row has channels * 14 values. A recording's row is the median of its windows'. Needs at least 80 Hz and
    windows of 1 s.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
    """

    def names(self, shape: Shape) -> list[Name]:
        _check_shape(shape, "BandPower", least_hz=80, least_s=1)
        return [
            Name("power", "", band_name(*band), channel) for channel in shape.channels for band in POZIOMSKA_BANDS_HZ
        ]

    def __call__(self, crops: Crops) -> np.ndarray:
        from mne.time_frequency import psd_array_multitaper

        spectra = [psd_array_multitaper(x, crops.shape.rate_hz, verbose="error") for x in crops]
        power = np.concatenate([psd @ _band_masks(hz, POZIOMSKA_BANDS_HZ).T for psd, hz in spectra])
        return ratio(power, power.sum(axis=(1, 2), keepdims=True)).reshape(len(power), -1)


@dataclass(frozen=True, kw_only=True)
class Coherence(Extractor):
    """Poziomska et al.'s coherence in 14 bands: for each frequency, over pieces of a window, and then averaged.

    `piece_s=None` and `per_bin=False` give the other reading of the paper: one ratio of a whole window's band spectra.

    A window's row has 14 * pairs of channels values from 0 to 1. A recording's row is the median of its windows'.
    Needs at least 80 Hz, and windows of at least 1 s and one piece.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
        piece_s: The length of the adjacent pieces whose cross-spectra are summed, in seconds. None is the whole window.
        per_bin: Take the coherence at each frequency, and average it over a band. Otherwise the cross-spectra are
            summed over the band first.
    """

    piece_s: Positive | None = 1.0
    per_bin: bool = True

    def names(self, shape: Shape) -> list[Name]:
        _check_shape(shape, "Coherence", least_hz=80, least_s=max(self.piece_s or 1, 1))
        pairs = [f"{one}+{other}" for i, one in enumerate(shape.channels) for other in shape.channels[:i]]
        return [Name("coherence", "", band_name(*band), pair) for band in POZIOMSKA_BANDS_HZ for pair in pairs]

    def __call__(self, crops: Crops) -> np.ndarray:
        piece = round(self.piece_s * crops.shape.rate_hz) if self.piece_s else crops.shape.n_times
        masks = _band_masks(np.fft.rfftfreq(piece, 1 / crops.shape.rate_hz), POZIOMSKA_BANDS_HZ)
        blocks = []
        for x in crops:
            cross = connectivity.cross_spectra(x, piece)
            if self.per_bin:
                blocks.append(_averaging_weights(masks) @ connectivity.coherence(cross))
            else:
                blocks.append(connectivity.coherence(np.einsum("bf,wfij->wbij", masks, cross)))
        return _as_rows(blocks)


@dataclass(frozen=True, kw_only=True)
class Compact(Extractor):
    """A small set of time, spectral and connectivity features. A substitute for Del Pup et al.'s unavailable list.

    A window's row has 24 values a channel, and 12 that summarise all pairs of channels. A recording's row is the median
    of its windows'. Needs at least 90 Hz and windows of 1 s.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
    """

    TIME = (
        "mean",
        "median",
        "minimum",
        "maximum",
        "hjorth_activity",
        "hjorth_mobility",
        "hjorth_complexity",
        "skewness",
        "kurtosis",
        "line_length",
        "nonlinear_energy",
        "petrosian",
    )

    def names(self, shape: Shape) -> list[Name]:
        _check_shape(shape, "Compact", least_hz=90, least_s=1)
        bands = [band_name(*band) for band in CLINICAL_BANDS_HZ]
        each = [Name("time", name) for name in self.TIME]
        each += [Name("fourier", name, band) for name in ("log_power", "power_ratio") for band in bands]
        each += [Name("fourier", "entropy"), Name("fourier", "centroid_hz")]
        between = [Name("correlation", "mean_magnitude"), Name("correlation", "deviation")]
        between += [Name(domain, "mean", band) for domain in ("coherence", "plv") for band in bands]
        return [name._replace(channel=channel) for name in each for channel in shape.channels] + between

    def __call__(self, crops: Crops) -> np.ndarray:
        return np.concatenate([self._of_windows(x, crops.shape.rate_hz) for x in crops])

    def _of_windows(self, x: np.ndarray, rate_hz: float) -> np.ndarray:
        time = temporal.simple(x)
        centred = x - x.mean(-1, keepdims=True)
        correlation = connectivity.coherence(centred @ centred.swapaxes(1, 2))
        columns = [
            *(time[name] for name in self.TIME),
            *_spectral_features(centred, rate_hz),
            correlation.mean(1),
            correlation.std(1),
            *_mean_coherence(x, rate_hz),
            *_mean_phase_locking(centred, rate_hz),
        ]
        return np.nan_to_num(np.column_stack(columns))


def _spectral_features(centred: np.ndarray, rate_hz: float) -> list[np.ndarray]:
    """Each windows x channels: the clinical bands' log powers, their shares, the entropy and the centroid."""
    hz = np.fft.rfftfreq(centred.shape[-1], 1 / rate_hz)
    masks = _band_masks(hz, CLINICAL_BANDS_HZ)
    density = np.abs(np.fft.rfft(centred * np.hanning(centred.shape[-1]))) ** 2
    density[..., ~masks.any(0)] = 0
    share = ratio(density, density.sum(-1, keepdims=True))
    log_power = np.log(density @ masks.T + _POWER_FLOOR)
    band_share = share @ masks.T
    return [*np.moveaxis(log_power, -1, 0), *np.moveaxis(band_share, -1, 0), entr(share).sum(-1), share @ hz]


def _mean_coherence(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """Clinical bands x windows: the mean over pairs of channels, from pieces of one second."""
    piece = round(rate_hz)
    masks = _band_masks(np.fft.rfftfreq(piece, 1 / rate_hz), CLINICAL_BANDS_HZ)
    by_frequency = connectivity.coherence(connectivity.cross_spectra(x, piece)).mean(2)
    return np.asarray(_averaging_weights(masks) @ by_frequency.T)


def _mean_phase_locking(centred: np.ndarray, rate_hz: float) -> list[np.ndarray]:
    """For each clinical band, each window's mean over pairs of channels."""
    n_times = centred.shape[-1]
    spectrum = np.fft.rfft(centred)
    masks = _band_masks(np.fft.rfftfreq(n_times, 1 / rate_hz), CLINICAL_BANDS_HZ)
    return [connectivity.phase_locking(np.fft.irfft(spectrum * mask, n_times)).mean(1) for mask in masks]


def _band_phase_locking(crops: Crops, low_hz: float, high_hz: float) -> np.ndarray:
    """Windows x pairs. The recording is filtered before it is cut into windows."""
    filtered = connectivity.band_passed(crops, low_hz, high_hz)
    return np.concatenate([connectivity.phase_locking(x) for x in crops.cut(filtered)])


def _name_grid(domain: str, features: Sequence[str], bands: Sequence[str], channels: Sequence[str]) -> list[Name]:
    return [Name(domain, feature, band, channel) for feature, band, channel in product(features, bands, channels)]


def _as_rows(blocks: list[np.ndarray]) -> np.ndarray:
    """From blocks of windows x ... to one flat row a window."""
    joined = np.concatenate(blocks)
    return joined.reshape(len(joined), -1)


def _band_masks(hz: np.ndarray, bands: tuple[tuple[float, float], ...]) -> np.ndarray:
    """Bands x frequencies: 1 inside a band, both edges included."""
    inside = [(hz >= low - _EDGE_TOLERANCE_HZ) & (hz <= high + _EDGE_TOLERANCE_HZ) for low, high in bands]
    return np.array(inside, float)


def _averaging_weights(masks: np.ndarray) -> np.ndarray:
    return ratio(masks, masks.sum(1, keepdims=True))


def _check_shape(shape: Shape, name: str, least_hz: float, least_s: float) -> None:
    if shape.rate_hz < least_hz or shape.n_times < least_s * shape.rate_hz:
        raise EegbenchError(
            f"The {name} features need at least {least_hz:g} Hz and windows of {least_s:g} s; "
            f"these are at {shape.rate_hz:g} Hz and last {shape.n_times / shape.rate_hz:g} s."
        )
