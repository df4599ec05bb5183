"""The baseline's view of a window in which events are sought: by itself, against its background, and in context."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import entr

from eegbench.construct import NonNegative, Positive
from eegbench.features.extractor import Crops, Extractor, Name, band_name
from eegbench.features.segments import Band, band_bins, fourier_coefficients, segments, usable_bands
from eegbench.sampling.cohort import Shape

BANDS_HZ = ((1, 4), (4, 8), (8, 13), (13, 20), (20, 30), (30, 45))
MEASURES = (
    "log_variance",
    "log_line_length",
    "log_nonlinear_energy",
    "log_quietest_quarter",
    "unsteadiness",
    "log_mobility",
    "log_kurtosis",
    "rhythmicity",
    "spectral_entropy",
)
POOLS = ("mean", "low", "high")

_VARIANCE = MEASURES.index("log_variance")
_LINE_LENGTH = MEASURES.index("log_line_length")
_POOL_QUANTILES = (0.1, 0.9)
_QUIET_SHARE = 0.2
_BACKGROUND_STEP_S = 30.0
_LONGEST_PERIOD_S = 1.0
_LOUD_QUANTILE = 0.95
_FLAT_SHARE_OF_LOUD = 1e-6
_ONSET_TOLERANCE_S = 1e-6
_TINY = 1e-30
_LEAST_LIVE_VARIANCE = 10 * _TINY


@dataclass(frozen=True, kw_only=True)
class IctalActivity(Extractor):
    """Energy, sharpness, rhythmicity and band powers of each channel, pooled so that a seizure may be anywhere.

    The pools are the mean and the 10th and 90th percentile over channels. Each value is given as it is and less its
    background, and both also as means over their context. No label and no other recording is used.

    A window's row has 12 * (9 + 2 * bands) values for any number of channels: 252 when all 6 bands begin below half
    the sampling rate. Needs at least 16 Hz and windows of 1 s.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
        background_s: The background is the median of the quietest fifth of the recording's windows within this many
            seconds on either side.
        context_s: The context is the windows within this many seconds on either side.
    """

    background_s: Positive = 300.0
    context_s: NonNegative = 8.0

    def names(self, shape: Shape) -> list[Name]:
        bands = [band_name(*band) for band in usable_bands(shape, BANDS_HZ)]
        each = [(measure, "") for measure in MEASURES]
        each += [(measure, band) for measure in ("log_power", "log_share") for band in bands]
        domains = ("window", "window_over_background", "context", "context_over_background")
        return [Name(domain, f"{pool}_{name}", band) for domain in domains for pool in POOLS for name, band in each]

    def __call__(self, crops: Crops) -> np.ndarray:
        bands = usable_bands(crops.shape, BANDS_HZ)
        onsets_s = _onsets_s(crops)
        values = np.concatenate([channel_measures(block, crops.shape.rate_hz, bands) for block in crops])
        has_signal = _fill_flat_channels(values)
        loudness = values[:, :, _LINE_LENGTH].mean(1) + values[:, :, _VARIANCE].mean(1) / 2
        steps = (onsets_s // _BACKGROUND_STEP_S).astype(int)  # the windows of one step share a background
        blocks = []
        for step in np.unique(steps):
            own = steps == step
            in_reach = np.abs(onsets_s - onsets_s[own].mean()) <= self.background_s
            near = np.flatnonzero(has_signal & (own | in_reach))
            if not len(near):
                near = np.flatnonzero(own)
            quiet = near[loudness[near] <= np.quantile(loudness[near], _QUIET_SHARE)]
            background = np.median(values[quiet], axis=0)
            # A window without any signal stands at the background, so that it does not disturb its neighbours' context.
            present = np.where(has_signal[own, None, None], values[own], background)
            blocks.append(np.hstack([_pool_channels(present), _pool_channels(present - background)]))
        pooled = np.concatenate(blocks)
        return np.hstack([pooled, _running_mean(pooled, onsets_s, self.context_s)], dtype=np.float32)


def channel_measures(windows: np.ndarray, rate_hz: float, bands: list[Band]) -> np.ndarray:
    """From windows x channels x time, in microvolts, to windows x channels x values.

    The values are `MEASURES`, and then each band's log power and log share of the power.
    """
    x = windows - windows.mean(-1, keepdims=True)
    squares = x * x
    slope = np.diff(x)
    variance = squares.mean(-1) + _TINY
    quarters = _log(np.stack([part.var(-1) for part in np.array_split(x, 4, axis=-1)]))
    spectrum = (np.abs(fourier_coefficients(segments(x, rate_hz), rate_hz)) ** 2).mean(1, dtype=float) + _TINY
    power = spectrum @ band_bins(rate_hz, bands).T
    measures = {
        "log_variance": np.log(variance),
        "log_line_length": _log(np.abs(slope).mean(-1)),
        "log_nonlinear_energy": _log(np.abs(squares[..., 1:-1] - x[..., 2:] * x[..., :-2]).mean(-1)),
        "log_quietest_quarter": quarters.min(0),
        "unsteadiness": quarters.std(0),
        "log_mobility": _log(slope.var(-1) / variance) / 2,
        "log_kurtosis": _log((squares * squares).mean(-1) / variance**2),
        "rhythmicity": _rhythmicity(x, rate_hz),
        "spectral_entropy": entr(spectrum / spectrum.sum(-1, keepdims=True)).sum(-1),
    }
    stacked = np.stack([measures[name] for name in MEASURES], axis=-1)
    shares = power / power.sum(-1, keepdims=True)
    return np.concatenate([stacked, np.log(power), np.log(shares)], axis=-1, dtype=np.float32)


def _rhythmicity(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """The highest autocorrelation after its first fall below zero, at a lag of up to 1 s."""
    n_lags = min(round(_LONGEST_PERIOD_S * rate_hz), x.shape[-1] // 2) + 1
    n_fft = fft.next_fast_len(x.shape[-1] + n_lags, real=True)
    products = fft.irfft(np.abs(fft.rfft(x.astype(np.float32), n_fft)) ** 2, n_fft)[..., :n_lags]
    has_fallen = np.minimum.accumulate(products, axis=-1) < 0
    return np.asarray(np.where(has_fallen, products, 0).max(-1) / (products[..., 0] + _TINY))


def _fill_flat_channels(values: np.ndarray) -> np.ndarray:
    """Give each flat channel the mean of its window's other channels, in place. Returns which windows have any."""
    log_variance = values[:, :, _VARIANCE]
    log_flat = np.quantile(log_variance, _LOUD_QUANTILE) + np.log(_FLAT_SHARE_OF_LOUD)
    live = log_variance > max(log_flat, np.log(_LEAST_LIVE_VARIANCE))
    for window in np.flatnonzero(live.any(1) & ~live.all(1)):
        values[window, ~live[window]] = values[window, live[window]].mean(0)
    return np.asarray(live.any(1))


def _pool_channels(values: np.ndarray) -> np.ndarray:
    return np.hstack([values.mean(1), *np.quantile(values, _POOL_QUANTILES, axis=1)])


def _running_mean(values: np.ndarray, onsets_s: np.ndarray, reach_s: float) -> np.ndarray:
    first = np.searchsorted(onsets_s, onsets_s - reach_s - _ONSET_TOLERANCE_S)
    end = np.searchsorted(onsets_s, onsets_s + reach_s + _ONSET_TOLERANCE_S)
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(0, dtype=float)])
    return np.asarray((sums[end] - sums[first]) / (end - first)[:, None])


def _onsets_s(crops: Crops) -> np.ndarray:
    """In the recording's own time, so that windows on the two sides of a gap are no neighbours."""
    firsts, _, onsets_s = np.array(crops.signal.stretches).T
    stretch = np.searchsorted(firsts, crops.starts, side="right") - 1
    return np.asarray(onsets_s[stretch] + (crops.starts - firsts[stretch]) / crops.shape.rate_hz)


def _log(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.log(values + _TINY))
