"""Amplitudes and spectra of a recording as it was read, so that a wrong unit is seen before training."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

SPECTRUM_HZ = np.arange(1, 71)
PLAUSIBLE_UV = (0.5, 1000.0)
_EXCERPTS = 24
_POWER_FLOOR = 1e-20
_MOSTLY = 0.5
_NOTABLY_CLIPPED = 0.01
_UNLIKE_THE_COHORT = 10
"""Times the median amplitude, or that much less. People differ about threefold."""
_CHECK_ITS_UNIT = "if its unit is wrong, give the true one with dataset.unit"
SHAPE_UP_TO_HZ = 40
_LOW_QUANTILE = 0.01
_HIGH_QUANTILE = 0.99
# How far beyond those quantiles of the training recordings another may lie without a warning.
_AMPLITUDE_MARGIN = 2
_DISTANCE_MARGIN = 1.5
_LEAST_NOTABLE_DISTANCE_DB = 3


@dataclass(frozen=True)
class Quality:
    """A recording's amplitude and spectrum, and the shares of it, from 0 to 1, that are flat and clipped."""

    amplitude_uv: float
    """The standard deviation within a second: median over excerpts and channels."""
    spectrum_db: list[float]
    """Power density at SPECTRUM_HZ, as far as the rate allows, in dB above 1 uV^2/Hz."""
    flat_share: float
    clipped_share: float

    def warnings(self) -> list[str]:
        """What looks wrong, in words that follow the recording's name."""
        found = []
        if self.flat_share > _MOSTLY:
            found.append(f"is mostly flat ({self.flat_share:.0%} of its signal)")
        elif not PLAUSIBLE_UV[0] <= self.amplitude_uv <= PLAUSIBLE_UV[1]:
            found.append(f"has an implausible amplitude of {self.amplitude_uv:.3g} uV; {_CHECK_ITS_UNIT}")
        if self.clipped_share > _NOTABLY_CLIPPED:
            found.append(
                f"is {'mostly' if self.clipped_share > _MOSTLY else 'partly'} clipped ({self.clipped_share:.0%} of its "
                "signal), from artefacts, a wrong unit, or drift that no high-pass has removed before the clip"
            )
        return found


def amplitude_warnings(qualities: Sequence[Quality]) -> list[list[str]]:
    """For each recording of a cohort, a warning if its amplitude is plausible, yet far from the others'."""
    is_plausible = [PLAUSIBLE_UV[0] <= each.amplitude_uv <= PLAUSIBLE_UV[1] for each in qualities]
    amplitudes_uv = np.array([each.amplitude_uv for each in qualities])
    usual_uv = np.quantile(amplitudes_uv[is_plausible], 0.5, method="higher") if any(is_plausible) else np.nan
    found = []
    for own_uv, is_judged in zip(amplitudes_uv, is_plausible, strict=True):
        is_far = is_judged and not 1 / _UNLIKE_THE_COHORT < own_uv / usual_uv < _UNLIKE_THE_COHORT
        text = f"has an amplitude of {own_uv:.3g} uV, and the cohort's median is {usual_uv:.3g} uV; {_CHECK_ITS_UNIT}"
        found.append([text] if is_far else [])
    return found


@dataclass(frozen=True)
class Typical:
    """What the training recordings were like, so that one unlike them can be pointed out."""

    amplitude_uv: Sequence[float]
    """The 1st and the 99th percentile."""
    shape_db: Sequence[float]
    """The median spectrum up to 40 Hz, less its mean."""
    distance_db: float
    """The 99th percentile of the recordings' mean distance from that shape."""

    @classmethod
    def of(cls, qualities: Sequence[Quality]) -> "Typical":
        """The summary of these training recordings."""
        length = min(SHAPE_UP_TO_HZ, *(len(each.spectrum_db) for each in qualities))
        shapes = np.array([_spectral_shape(each.spectrum_db, length) for each in qualities])
        median = np.median(shapes, axis=0)
        amplitudes = np.quantile([each.amplitude_uv for each in qualities], [_LOW_QUANTILE, _HIGH_QUANTILE])
        distances = np.abs(shapes - median).mean(1)
        return cls(
            amplitude_uv=amplitudes.tolist(),
            shape_db=median.round(2).tolist(),
            distance_db=float(np.quantile(distances, _HIGH_QUANTILE)),
        )

    def differences(self, quality: Quality) -> list[str]:
        """How a recording is unlike the training recordings, in words that follow its name."""
        found = []
        low, high = self.amplitude_uv
        if not low / _AMPLITUDE_MARGIN <= quality.amplitude_uv <= _AMPLITUDE_MARGIN * high:
            found.append(
                f"is unlike the training data: its amplitude is {quality.amplitude_uv:.3g} uV, "
                f"theirs {low:.3g} to {high:.3g} uV"
            )
        length = min(len(self.shape_db), len(quality.spectrum_db))
        distance = np.abs(_spectral_shape(quality.spectrum_db, length) - _spectral_shape(self.shape_db, length)).mean()
        if distance > max(_DISTANCE_MARGIN * self.distance_db, _LEAST_NOTABLE_DISTANCE_DB):
            found.append(f"is unlike the training data: its spectrum differs from theirs by {distance:.1f} dB")
        return found


def _spectral_shape(spectrum_db: Sequence[float], length: int) -> np.ndarray:
    return np.array(spectrum_db[:length]) - np.mean(spectrum_db[:length])


def excerpts(data: np.ndarray, rate_hz: float) -> np.ndarray:
    """Evenly spread seconds of channels x time, as channels x excerpts x samples."""
    length = min(round(rate_hz), data.shape[1])
    starts = np.linspace(0, data.shape[1] - length, _EXCERPTS).astype(int)
    return np.stack([data[:, start : start + length] for start in starts], axis=1)


def assess(seconds: np.ndarray, rate_hz: float, clipped_share: float) -> Quality:
    """A recording's quality from its `excerpts`: channels x excerpts x samples, in microvolts."""
    centred = seconds.astype(np.float64) - seconds.mean(axis=-1, keepdims=True)
    deviation = centred.std(axis=-1)
    window = np.hanning(seconds.shape[-1] + 2)[1:-1]
    power = np.abs(fft.rfft(centred * window, n=round(rate_hz))) ** 2 * 2 / (rate_hz * (window**2).sum())
    density = np.median(power.mean(axis=1), axis=0)[1 : len(SPECTRUM_HZ) + 1]
    return Quality(
        amplitude_uv=float(np.median(deviation)),
        spectrum_db=(10 * np.log10(density + _POWER_FLOOR)).round(1).tolist(),
        flat_share=float((np.ptp(seconds, axis=-1) == 0).mean()),
        clipped_share=clipped_share,
    )
