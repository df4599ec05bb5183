"""The papers' feature sets, with a name for every value."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.special import entr

from eegbench.construct import Positive
from eegbench.errors import EegbenchError
from eegbench.features import connectivity, temporal, transforms
from eegbench.features.extractor import Crops, Extractor, Name, band_name, ratio
from eegbench.sampling.cohort import Shape

POZIOMSKA_BANDS_HZ = ((0.5, 2), *transforms.BANDS_HZ[1:-2], (27, 40))
CLINICAL_BANDS_HZ = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45))


@dataclass(frozen=True, kw_only=True)
class Gemein(Extractor):
    """Wavelet, Fourier, phase-locking and time features: 8,631 for 21 channels."""

    def names(self, shape: Shape) -> list[Name]:
        _check(shape, "Gemein", 100, 2)
        bands = [band_name(*band) for band in transforms.BANDS_HZ]
        edges = [0, *(shape.rate_hz / 2 ** np.arange(transforms.DWT_LEVELS + 1, 0, -1))]
        levels = [band_name(*band) for band in pairwise(edges)]
        domains = {
            "cwt": (transforms.WAVELET, bands[::2], shape.channels),
            "dwt": (transforms.WAVELET, levels, shape.channels),
            "fourier": (transforms.FOURIER, bands, shape.channels),
            "plv": ([""], bands, ["+".join(pair) for pair in combinations(shape.channels, 2)]),
            "time": (temporal.GEMEIN, [""], shape.channels),
        }
        return [Name(d, f, b, c) for d, (features, bs, cs) in domains.items() for f in features for b in bs for c in cs]

    def __call__(self, crops: Crops) -> np.ndarray:
        rate_hz, n = crops.shape.rate_hz, len(crops.starts)
        means = sum(np.array([x.mean(), np.diff(x).mean()]) * len(x) / n for x in crops) + np.zeros(2)
        locking = [
            np.concatenate([connectivity.phase_locking(x) for x in crops.cut(connectivity.band_passed(crops, *band))])
            for band in transforms.BANDS_HZ
        ]
        blocks = [
            (
                transforms.cwt(x, rate_hz),
                transforms.dwt(x),
                transforms.fourier(x, rate_hz),
                temporal.gemein(x, rate_hz, *means),
            )
            for x in crops
        ]
        cwt, dwt, fourier, time = (np.concatenate(domain).reshape(n, -1) for domain in zip(*blocks, strict=True))
        return np.hstack([cwt, dwt, fourier, *locking, time])


@dataclass(frozen=True, kw_only=True)
class BandPower(Extractor):
    """Poziomska et al.'s multitaper power in 14 bands, as a share of a window's total over bands and channels."""

    def names(self, shape: Shape) -> list[Name]:
        _check(shape, "BandPower", 80, 1)
        return [
            Name("power", "", band_name(*band), channel) for channel in shape.channels for band in POZIOMSKA_BANDS_HZ
        ]

    def __call__(self, crops: Crops) -> np.ndarray:
        from mne.time_frequency import psd_array_multitaper

        spectra = [psd_array_multitaper(x, crops.shape.rate_hz, verbose="error") for x in crops]
        power = np.concatenate([psd @ _members(hz, POZIOMSKA_BANDS_HZ).T for psd, hz in spectra])
        return ratio(power, power.sum(axis=(1, 2), keepdims=True)).reshape(len(power), -1)


@dataclass(frozen=True, kw_only=True)
class Coherence(Extractor):
    """Poziomska et al.'s coherence in 14 bands: for each frequency, over pieces of a window, and then averaged.

    `piece_s=None` and `per_bin=False` give the other reading of the paper: one ratio of a whole window's band spectra.
    """

    piece_s: Positive | None = 1.0
    per_bin: bool = True

    def names(self, shape: Shape) -> list[Name]:
        _check(shape, "Coherence", 80, max(self.piece_s or 1, 1))
        pairs = [f"{one}+{other}" for i, one in enumerate(shape.channels) for other in shape.channels[:i]]
        return [Name("coherence", "", band_name(*band), pair) for band in POZIOMSKA_BANDS_HZ for pair in pairs]

    def __call__(self, crops: Crops) -> np.ndarray:
        piece = round(self.piece_s * crops.shape.rate_hz) if self.piece_s else crops.shape.n_times
        members = _members(np.fft.rfftfreq(piece, 1 / crops.shape.rate_hz), POZIOMSKA_BANDS_HZ)
        blocks = []
        for x in crops:
            cross = connectivity.cross_spectra(x, piece)
            if self.per_bin:
                blocks.append(ratio(members, members.sum(1, keepdims=True)) @ connectivity.coherence(cross))
            else:
                blocks.append(connectivity.coherence(np.einsum("bf,wfij->wbij", members, cross)))
        return np.concatenate(blocks).reshape(len(crops.starts), -1)


@dataclass(frozen=True, kw_only=True)
class Compact(Extractor):
    """24 features a channel and 12 between channels. A substitute for Del Pup et al.'s unavailable list."""

    TIME = (
        *("mean", "median", "minimum", "maximum", "hjorth_activity", "hjorth_mobility", "hjorth_complexity"),
        *("skewness", "kurtosis", "line_length", "nonlinear_energy", "petrosian"),
    )

    def names(self, shape: Shape) -> list[Name]:
        _check(shape, "Compact", 90, 1)
        bands = [band_name(*band) for band in CLINICAL_BANDS_HZ]
        each = [Name("time", name) for name in self.TIME]
        each += [Name("fourier", name, band) for name in ("log_power", "power_ratio") for band in bands]
        each += [Name("fourier", "entropy"), Name("fourier", "centroid_hz")]
        between = [Name("correlation", "mean_magnitude"), Name("correlation", "deviation")]
        between += [Name(domain, "mean", band) for domain in ("coherence", "plv") for band in bands]
        return [name._replace(channel=channel) for name in each for channel in shape.channels] + between

    def __call__(self, crops: Crops) -> np.ndarray:
        return np.concatenate([self._block(x, crops.shape.rate_hz) for x in crops])

    def _block(self, x: np.ndarray, rate_hz: float) -> np.ndarray:
        time, cross = temporal.simple(x), connectivity.cross_spectra(x, round(rate_hz))
        centred = x - x.mean(-1, keepdims=True)
        hz, spectrum = np.fft.rfftfreq(x.shape[-1], 1 / rate_hz), np.fft.rfft(centred)
        members = _members(hz, CLINICAL_BANDS_HZ)
        density = np.abs(np.fft.rfft(centred * np.hanning(x.shape[-1]))) ** 2 * members.any(0)
        power, share = density @ members.T, ratio(density, density.sum(-1, keepdims=True))
        each = [*(time[name] for name in self.TIME), *np.log(power + 1e-12).transpose(2, 0, 1)]
        each += [*(share @ members.T).transpose(2, 0, 1), entr(share).sum(-1), share @ hz]
        correlation = connectivity.coherence(centred @ centred.swapaxes(1, 2))
        coarse = _members(np.fft.rfftfreq(round(rate_hz), 1 / rate_hz), CLINICAL_BANDS_HZ)
        between = [correlation.mean(1), correlation.std(1)]
        between += list(ratio(coarse, coarse.sum(1, keepdims=True)) @ connectivity.coherence(cross).mean(2).T)
        between += [connectivity.phase_locking(np.fft.irfft(spectrum * band, x.shape[-1])).mean(1) for band in members]
        return np.nan_to_num(np.column_stack([*each, *between]))


def _members(hz: np.ndarray, bands: tuple[tuple[float, float], ...]) -> np.ndarray:
    """Bands x frequencies: 1 inside a band, both edges included."""
    return np.array([(hz >= low - 1e-9) & (hz <= high + 1e-9) for low, high in bands], float)


def _check(shape: Shape, name: str, least_hz: float, least_s: float) -> None:
    if shape.rate_hz < least_hz or shape.n_times < least_s * shape.rate_hz:
        raise EegbenchError(
            f"The {name} features need at least {least_hz:g} Hz and windows of {least_s:g} s; "
            f"these are at {shape.rate_hz:g} Hz and last {shape.n_times / shape.rate_hz:g} s."
        )
