"""Which signals of a recording hold no EEG, and what stands in for them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eegbench.signals.channels import is_pair
from eegbench.signals.montage import Montage
from eegbench.signals.positions import has_position
from eegbench.signals.spatial import interpolation_matrix

_BAND_HZ = (1, 40)
_LOUD = 30
"""Times the median signal's amplitude in the same second."""
_LARGE = 10
"""Blinks and focal slowing can reach it, so such a signal is named and not replaced."""
_NOISY = 4
"""For a signal that no other one follows."""
_FAINT = 1 / 50
"""An electrode beside the reference has about a tenth."""
_LEAST_CORRELATION = 0.4
"""With the most alike of the other signals, as in the PREP pipeline (Bigdely-Shamlo et al. 2015)."""
_UNRELATED, _RELATED = 0.2, 0.6
"""A signal below the first holds no EEG, if the median signal is above the second."""
_SAME = 0.01
"""Two signals whose difference is under this share of their amplitude are bridged, or are copies."""
_LEAST_TO_COMPARE = 3
_SAMPLES_AT_AN_EXTREME = 0.5
"""Of a second. A signal that swings from one rail of its amplifier to the other has nearly all there."""
_BAD_SHARE = 0.5
DOUBTFUL_SHARE = 0.2


class Judgement(NamedTuple):
    """One signal in some seconds that are spread over its recording."""

    amplitude_uv: float
    """The standard deviation from 1 to 40 Hz in the median second."""
    fault: str
    """The most frequent, such as `flat`; empty if it has none in any second."""
    is_faulty: np.ndarray
    """For each second."""
    is_bad: bool
    """Whether it holds no EEG in most of them."""


class StandIn(NamedTuple):
    """What replaces a bad signal: a weighted sum of good ones, by their positions in the file."""

    treatment: str
    weights: dict[int, float]


def judge(seconds: np.ndarray, is_compared: np.ndarray, rate_hz: float) -> list[Judgement]:
    """Each signal is set against the others, so that the gain does not count.

    Args:
        seconds: Signals x excerpts x samples, in microvolts.
        is_compared: For each signal, whether it should look like EEG. The others are only measured.
        rate_hz: The sampling rate.
    """
    seconds = np.where(np.isnan(seconds), np.float32(0), seconds)
    spectra = ((seconds - seconds[..., :1]) @ _to_band_spectrum(seconds.shape[-1], rate_hz)).astype(float)
    amplitudes = np.linalg.norm(spectra, axis=-1)
    highest, lowest = seconds.max(axis=-1, keepdims=True), seconds.min(axis=-1, keepdims=True)
    is_flat = (highest == lowest)[..., 0]
    n_extreme = np.count_nonzero((seconds == highest) | (seconds == lowest), axis=-1)
    is_railed = n_extreme > _SAMPLES_AT_AN_EXTREME * seconds.shape[-1]
    is_live = ~is_railed & is_compared[:, None]
    usual = np.ma.median(np.ma.array(amplitudes, mask=~is_live), axis=0).filled(np.nan)
    usual[(is_live.sum(axis=0) < _LEAST_TO_COMPARE) | (usual == 0)] = np.nan
    ratios = amplitudes / usual
    correlations = _highest_correlations(spectra, amplitudes, is_compared)[:, None]
    is_noisy = (ratios > _NOISY) & (correlations < _LEAST_CORRELATION)
    others_are_related = is_compared.sum() >= _LEAST_TO_COMPARE and np.median(correlations[is_compared]) > _RELATED
    without_eeg = {
        "flat": is_compared[:, None] & is_flat,
        "at the amplifier's limit": is_compared[:, None] & is_railed,
        "far larger than the others": is_live & (ratios > _LOUD),
        "far smaller than the others": is_live & (ratios < _FAINT),
        "noisy": is_live & is_noisy,
        "unrelated to all others": is_live & (correlations < _UNRELATED) & others_are_related,
    }
    doubts = {
        "much larger than the others": is_live & (ratios > _LARGE),
        "the same as another": is_live & _has_a_twin(spectra, is_compared)[:, None],
    }
    names, found = [*without_eeg, *doubts], np.array([*without_eeg.values(), *doubts.values()])
    judgements = []
    for own, by_fault in zip(amplitudes, found.swapaxes(0, 1), strict=True):
        is_faulty = by_fault.any(axis=0)
        first_faults = by_fault.argmax(axis=0)[is_faulty]
        fault = names[np.bincount(first_faults).argmax()] if is_faulty.any() else ""
        is_bad = by_fault[: len(without_eeg)].any(axis=0).mean() > _BAD_SHARE
        judgements.append(Judgement(float(np.median(own)), fault, is_faulty, bool(is_bad)))
    return judgements


def stand_in(signal: int, good: Sequence[int], montage: Montage) -> StandIn:
    """Spherical splines where the electrodes have places, and only from signals under the same reference."""
    if montage.is_one_electrode(signal):
        electrode, reference = montage.leads[signal]
        donors = [each for each in good if each in montage.leads and montage.leads[each].reference == reference]
        placed = {montage.leads[each].electrode: each for each in donors if has_position(montage.leads[each].electrode)}
        placed.pop(electrode, None)
        if has_position(electrode) and len(placed) > 1:
            (weights,) = interpolation_matrix(tuple(placed), (electrode,)).tolist()
            return StandIn("interpolated", dict(zip(placed.values(), weights, strict=True)))
    elif signal in montage.leads or is_pair(montage.labels[signal]) or any(each in montage.leads for each in good):
        donors = []  # a pair, or a signal that is no EEG, cannot be told from the others
    else:
        donors = list(good)
    if not donors:
        return StandIn("set to zero", {})
    return StandIn("replaced by the mean of the others", dict.fromkeys(donors, 1 / len(donors)))


@lru_cache(maxsize=8)
def _to_band_spectrum(length: int, rate_hz: float) -> np.ndarray:
    """Samples x cosines and sines. It takes a second to its spectrum without drift and mains hum.

    The norm of that spectrum is the standard deviation in the band. One product is several times as fast as an FFT.
    """
    window, ramp = np.hanning(length + 2)[1:-1], np.linspace(-1, 1, length)
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    in_band = (frequencies_hz.round(1) >= _BAND_HZ[0]) & (frequencies_hz.round(1) <= _BAND_HZ[1])
    phases = 2 * np.pi * np.outer(np.arange(length) / rate_hz, frequencies_hz[in_band])
    waves = window[:, None] * np.hstack([np.cos(phases), np.sin(phases)])
    waves -= waves.mean(axis=0) + np.outer(ramp, ramp @ waves / (ramp @ ramp))  # as if each second were detrended
    return np.asarray(waves * np.sqrt(2 / (length * (window @ window))), np.float32)


def _highest_correlations(spectra: np.ndarray, amplitudes: np.ndarray, is_compared: np.ndarray) -> np.ndarray:
    """Of each signal with another. Each second counts alike, so that one artefact in all channels decides nothing."""
    products = _products(spectra / np.where(amplitudes > 0, amplitudes, 1)[..., None])
    correlations = np.abs(products) / spectra.shape[1]
    np.fill_diagonal(correlations, 0)
    return np.asarray((correlations * is_compared).max(axis=1))


def _has_a_twin(spectra: np.ndarray, is_compared: np.ndarray) -> np.ndarray:
    products = _products(spectra)
    powers = np.diag(products)
    is_twin = powers[:, None] + powers - 2 * products < _SAME**2 * powers
    np.fill_diagonal(is_twin, False)
    return np.asarray((is_twin & is_compared).any(axis=1))


def _products(spectra: np.ndarray) -> np.ndarray:
    """Signals x signals: their inner products over all seconds."""
    joined = spectra.reshape(len(spectra), spectra[0].size)
    return np.asarray(joined @ joined.T)
