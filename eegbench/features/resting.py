"""The baseline's three views of a whole recording: its spectra, its covariances and its coherence, band by band."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from itertools import combinations, combinations_with_replacement, pairwise
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import softmax

from eegbench.features.extractor import Crops, Extractor, Name, band_name, pair_name, ratio
from eegbench.features.segments import band_bins, clean_coefficients, frequencies_hz, usable_bands
from eegbench.features.tangent import inverse_root, mean_covariance, shrunk, tangent_vectors
from eegbench.parallel import in_parallel
from eegbench.sampling.cohort import Shape

BANDS_HZ = tuple(pairwise((1, 2, 3, 4, 6, 8, 9, 10, 11, 13, 16, 20, 25, 30, 40)))
"""Narrowest around the alpha rhythm, whose frequency differs between people and falls in disease."""

_APERIODIC_HZ = (2, 35)
_PEAK_HZ = (5, 14.5)
_PEAK_SHARPNESS = 2  # the exponent of the power above the line, as a weight in the peak's centre of gravity
_THETA_HZ = (4, 8)
_ALPHA_HZ = (8, 13)
_POWER_FLOOR = 1e-6
_FLAT_CHANNEL_POWER = 1e-4
_TINY = 1e-30


class SlopeAndPeak(NamedTuple):
    """One value a channel in each field."""

    slope: np.ndarray
    peak_hz: np.ndarray
    log_peak_height: np.ndarray


@dataclass(frozen=True, kw_only=True)
class RecordingExtractor(Extractor):
    """A feature set that is estimated from all of a recording's windows together, and holds few of them in memory."""

    @abstractmethod
    def describe(self, crops: Crops) -> np.ndarray:
        """One vector for these windows."""

    def __call__(self, crops: Crops) -> np.ndarray:
        return np.array([self.describe(replace(crops, starts=np.array([start]))) for start in crops.starts])

    def of_recording(self, crops: Crops) -> np.ndarray:
        return self.describe(crops).astype(np.float32)


@dataclass(frozen=True, kw_only=True)
class Spectrum(RecordingExtractor):
    """For each channel and for their mean: band powers, their variability, the aperiodic slope and the main peak.

    A recording's row has (channels + 1) * (4 * bands + 4) values. The bands are those of 14, from 1 to 40 Hz, that
    begin below half the sampling rate. A flat channel takes the mean of the others' values. Needs at least 16 Hz and
    windows of 1 s.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
    """

    BY_BAND = ("log_power", "log_share", "log_over_median_channel", "variability")
    WHOLE = ("aperiodic_slope", "peak_hz", "peak_height", "log_theta_over_alpha")

    def names(self, shape: Shape) -> list[Name]:
        bands = [band_name(*band) for band in usable_bands(shape, BANDS_HZ)]
        each = [Name("spectrum", feature, band) for feature in self.BY_BAND for band in bands]
        each += [Name("spectrum", feature) for feature in self.WHOLE]
        return [name._replace(channel=channel) for channel in (*shape.channels, "") for name in each]

    def describe(self, crops: Crops) -> np.ndarray:
        rate_hz = crops.shape.rate_hz
        bins = band_bins(rate_hz, usable_bands(crops.shape, BANDS_HZ)).T.astype(np.float32)
        sums = []
        blocks = []
        for coefficients in clean_coefficients(crops):
            squares = np.abs(coefficients) ** 2
            sums.append(squares.sum(0, dtype=float))
            blocks.append(squares @ bins)
        by_segment = np.concatenate(blocks)
        spectra = np.sum(sums, axis=0) / len(by_segment)
        live = spectra.sum(1) >= _FLAT_CHANNEL_POWER * np.median(spectra.sum(1)) + _TINY
        if not live.any():
            live[:] = True
        floor = _POWER_FLOOR * np.median(spectra[live].mean(1)) + _TINY
        spectra = spectra[live] + floor
        power = spectra @ bins
        theta, alpha = (spectra @ band_bins(rate_hz, [_THETA_HZ, _ALPHA_HZ]).T).T
        of_live = np.column_stack(
            [
                np.log(power),
                np.log(power / power.sum(1, keepdims=True)),
                np.log(power / np.median(power, axis=0)),
                np.log(by_segment[:, live] + floor).std(0),
                *slope_and_peak(spectra, frequencies_hz(rate_hz)),
                np.log(theta / alpha),
            ]
        )
        values = np.tile(of_live.mean(0), (len(live) + 1, 1))  # the mean stays in flat channels and in the last row
        values[np.flatnonzero(live)] = of_live
        return values.ravel()


@dataclass(frozen=True, kw_only=True)
class BandCovariance(RecordingExtractor):
    """A covariance matrix a band, in the tangent space of the training recordings' mean.

    A recording's row has bands * channels * (channels + 1) / 2 values. The bands are those of 14, from 1 to 40 Hz, that
    begin below half the sampling rate. Needs at least 16 Hz and windows of 1 s.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
        shrinkage: The share of each matrix that is replaced by its median variance. It keeps the directions that an
            average reference, ICA or a flat channel has emptied from outweighing those that hold signal.
    """

    shrinkage: Annotated[float, Field(gt=0, le=1)] = 0.1

    def names(self, shape: Shape) -> list[Name]:
        pairs = [pair_name(*pair) for pair in combinations_with_replacement(shape.channels, 2)]
        bands = [band_name(*band) for band in usable_bands(shape, BANDS_HZ)]
        return [Name("covariance", "tangent", band, pair) for band in bands for pair in pairs]

    def describe(self, crops: Crops) -> np.ndarray:
        """The number of channels, which `fit` needs to rebuild the matrices, and then their upper triangles."""
        n_channels = len(crops.shape.channels)
        matrices = shrunk(band_cross_spectra(crops).real + _TINY * np.eye(n_channels), self.shrinkage)
        first, second = np.triu_indices(n_channels)
        return np.append(n_channels, matrices[:, first, second])

    def fit(self, values: np.ndarray) -> np.ndarray:
        """The inverse square root of each band's mean."""
        return inverse_root(mean_covariance(map(_unpack_matrices, values)))

    def finish(self, values: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        def project(row: np.ndarray) -> np.ndarray:
            return tangent_vectors(_unpack_matrices(row), fitted).ravel().astype(np.float32)

        return np.array(in_parallel(project, list(values)))


@dataclass(frozen=True, kw_only=True)
class BandCoherence(RecordingExtractor):
    """The magnitude of coherency in each band: of each pair of channels, and each channel's mean over its pairs.

    A recording's row has bands * (pairs + channels) values from 0 to 1. The bands are those of 14, from 1 to 40 Hz,
    that begin below half the sampling rate. A pair with a flat channel has 0. Needs at least 16 Hz and windows of 1 s.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
    """

    def names(self, shape: Shape) -> list[Name]:
        each = [("magnitude", "+".join(pair)) for pair in combinations(shape.channels, 2)]
        each += [("mean", channel) for channel in shape.channels]
        bands = [band_name(*band) for band in usable_bands(shape, BANDS_HZ)]
        return [Name("coherence", feature, band, channel) for band in bands for feature, channel in each]

    def describe(self, crops: Crops) -> np.ndarray:
        cross = np.abs(band_cross_spectra(crops))
        power = np.einsum("bii->bi", cross)
        is_flat = power < _FLAT_CHANNEL_POWER * np.median(power, axis=1, keepdims=True)
        amplitude = np.sqrt(np.where(is_flat, 0, power))
        n_channels = len(crops.shape.channels)
        coherence = ratio(cross, amplitude[:, :, None] * amplitude[:, None]) * (1 - np.eye(n_channels))
        first, second = np.triu_indices(n_channels, 1)
        return np.hstack([coherence[:, first, second], coherence.sum(2) / max(n_channels - 1, 1)]).ravel()


def band_cross_spectra(crops: Crops) -> np.ndarray:
    """Bands x channels x channels, complex, in square microvolts.

    Each segment's matrix is divided by its trace before the mean, so that a loud segment counts no more than a quiet
    one. The mean is then scaled by the geometric mean of those traces.
    """
    bins = band_bins(crops.shape.rate_hz, usable_bands(crops.shape, BANDS_HZ))
    n_channels = len(crops.shape.channels)
    n_segments = 0
    total = np.zeros((len(bins), n_channels, n_channels), complex)
    log_power = np.zeros(len(bins))
    for coefficients in clean_coefficients(crops):
        n_segments += len(coefficients)
        for band, inside in enumerate(bins):
            of_band = coefficients[:, :, inside]
            power = (np.abs(of_band) ** 2).sum(axis=(1, 2), keepdims=True) + _TINY
            scaled = (of_band / np.sqrt(power)).swapaxes(0, 1).reshape(n_channels, -1)
            total[band] += scaled @ scaled.conj().T
            log_power[band] += np.log(power).sum(dtype=float)
    return np.asarray(total / n_segments * np.exp(log_power / n_segments)[:, None, None])


def slope_and_peak(spectra: np.ndarray, hz: np.ndarray) -> SlopeAndPeak:
    """For each of channels x frequencies: the slope in log-log axes, and the frequency and log height of its peak.

    The line is fitted from 2 to 35 Hz, with equal weight for each octave. The peak is sought above that line from 5 to
    14 Hz. Its frequency is a centre of gravity, which moves smoothly where two peaks compete.
    """
    fitted = (hz >= _APERIODIC_HZ[0]) & (hz <= _APERIODIC_HZ[1])
    hz = hz[fitted]
    log_power = np.log(spectra[:, fitted])
    slope, offset = np.polyfit(np.log(hz), log_power.T, 1, w=hz**-0.5)
    sought = (hz >= _PEAK_HZ[0]) & (hz < _PEAK_HZ[1])
    above = (log_power - np.outer(slope, np.log(hz)) - offset[:, None])[:, sought]
    peak_hz = softmax(_PEAK_SHARPNESS * above, axis=1) @ hz[sought]
    return SlopeAndPeak(slope, peak_hz, above.max(1))


def _unpack_matrices(row: np.ndarray) -> np.ndarray:
    """Bands x channels x channels, from what `BandCovariance.describe` gave."""
    n_channels = int(row[0])
    first, second = np.triu_indices(n_channels)
    triangles = row[1:].reshape(-1, len(first))
    matrices = np.empty((len(triangles), n_channels, n_channels))
    matrices[:, first, second] = matrices[:, second, first] = triangles
    return matrices
