"""Amplitudes and spectra of a recording as it was read, so that a wrong unit is seen before training."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

SPECTRUM_HZ = np.arange(1, 71)
PLAUSIBLE_UV = (0.5, 1000.0)
_EXCERPTS = 24


@dataclass(frozen=True)
class Quality:
    amplitude_uv: float
    """The standard deviation within a second: median over excerpts and channels."""
    spectrum_db: list[float]
    """Power density at SPECTRUM_HZ, as far as the rate allows, in dB above 1 uV^2/Hz."""
    flat_share: float
    clipped_share: float

    def warnings(self) -> list[str]:
        found = []
        if self.flat_share > 0.5:
            found.append(f"is mostly flat ({self.flat_share:.0%} of its signal)")
        elif not PLAUSIBLE_UV[0] <= self.amplitude_uv <= PLAUSIBLE_UV[1]:
            found.append(f"has an implausible amplitude of {self.amplitude_uv:.3g} uV; check its unit")
        if self.clipped_share > 0.5:
            found.append(
                f"is mostly clipped ({self.clipped_share:.0%} of its signal); check its unit, "
                "or remove its offset first as preprocessing=own_data does"
            )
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
        length = min(40, *(len(each.spectrum_db) for each in qualities))
        shapes = np.array([_shape(each.spectrum_db, length) for each in qualities])
        median = np.median(shapes, axis=0)
        amplitudes = np.quantile([each.amplitude_uv for each in qualities], [0.01, 0.99])
        return cls(
            amplitudes.tolist(), median.round(2).tolist(), float(np.quantile(np.abs(shapes - median).mean(1), 0.99))
        )

    def differences(self, quality: Quality) -> list[str]:
        found, (low, high) = [], self.amplitude_uv
        if not low / 2 <= quality.amplitude_uv <= 2 * high:
            found.append(
                f"is unlike the training data: its amplitude is {quality.amplitude_uv:.3g} uV, "
                f"theirs {low:.3g} to {high:.3g} uV"
            )
        length = min(len(self.shape_db), len(quality.spectrum_db))
        distance = np.abs(_shape(quality.spectrum_db, length) - _shape(self.shape_db, length)).mean()
        if distance > max(1.5 * self.distance_db, 3):
            found.append(f"is unlike the training data: its spectrum differs from theirs by {distance:.1f} dB")
        return found


def _shape(spectrum_db: Sequence[float], length: int) -> np.ndarray:
    return np.array(spectrum_db[:length]) - np.mean(spectrum_db[:length])


def excerpts(data: np.ndarray, rate_hz: float) -> np.ndarray:
    """Evenly spread seconds: channels x excerpts x samples."""
    length = min(round(rate_hz), data.shape[1])
    starts = np.linspace(0, data.shape[1] - length, _EXCERPTS).astype(int)
    return np.stack([data[:, start : start + length] for start in starts], axis=1)


def assess(seconds: np.ndarray, rate_hz: float, clipped_share: float) -> Quality:
    centred = seconds.astype(np.float64) - seconds.mean(axis=-1, keepdims=True)
    deviation = centred.std(axis=-1)
    window = np.hanning(seconds.shape[-1] + 2)[1:-1]
    power = np.abs(fft.rfft(centred * window, n=round(rate_hz))) ** 2 * 2 / (rate_hz * (window**2).sum())
    density = np.median(power.mean(axis=1), axis=0)[1 : len(SPECTRUM_HZ) + 1]
    return Quality(
        amplitude_uv=float(np.median(deviation)),
        spectrum_db=(10 * np.log10(density + 1e-20)).round(1).tolist(),
        flat_share=float((np.ptp(seconds, axis=-1) == 0).mean()),
        clipped_share=clipped_share,
    )
