"""Steps that work in frequency."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np
from scipy import fft

from eegbench.construct import Count, Positive
from eegbench.errors import EegbenchError
from eegbench.parallel import cores
from eegbench.signals.signal import Signal, Step


def resample(data: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """MNE's FFT resampling in float32, padded so that output sample k lies at exactly k / to_hz.

    MNE's default pads to a power of two, which takes three times as long and shifts the result by
    up to a sample. Given the same padding, the two agree.
    """
    if from_hz == to_hz:
        return data
    up, down = Fraction(to_hz / from_hz).limit_denominator(10_000).as_integer_ratio()
    n = data.shape[1]
    blocks = int(n + 2 * from_hz) // down + 2
    twos = 1 << max(0, blocks.bit_length() - 8)  # the more factors of two, the faster
    blocks = fft.next_fast_len(-(-blocks // twos), real=True) * twos
    left = (blocks * down - n) // 2 // down * down
    first, n_out = left // down * up, round(n * up / down)
    out = np.empty((len(data), n_out), np.float32)

    def fill(rows: slice) -> None:
        padded = np.pad(data[rows], ((0, 0), (left, blocks * down - n - left)), mode="reflect", reflect_type="odd")
        spectrum = fft.rfft(padded)
        del padded
        if (shorter := blocks * min(up, down)) % 2 == 0:
            spectrum[:, shorter // 2] *= 2 if up < down else 0.5
        np.multiply(fft.irfft(spectrum, blocks * up)[:, first : first + n_out], up / down, out=out[rows])

    with ThreadPoolExecutor(cores()) as pool:  # four rows fill the FFT's vector lanes and still fit the cache
        list((pool.map if cores() > 1 else map)(fill, [slice(row, row + 4) for row in range(0, len(data), 4)]))
    return out


@dataclass(frozen=True)
class Resample(Step):
    rate_hz: Positive
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        return replace(signal, data=resample(signal.data, signal.rate_hz, self.rate_hz), rate_hz=self.rate_hz)


@dataclass(frozen=True)
class Decimate(Step):
    """Keep every `factor`th sample, with no filter: for a signal that is band-limited already."""

    factor: Count
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        return replace(signal, data=signal.data[:, :: self.factor], rate_hz=signal.rate_hz / self.factor)


@dataclass(frozen=True)
class BandPass(Step):
    """MNE's zero-phase Hamming FIR filter. The frequencies are pass-band edges; None leaves that side open."""

    low_hz: Positive | None = None
    high_hz: Positive | None = None
    transition_hz: Positive | None = None
    per_channel = True

    def __post_init__(self) -> None:
        if self.low_hz and self.high_hz and self.low_hz >= self.high_hz:
            raise EegbenchError(f"A band-pass needs low_hz below high_hz; it has {self.low_hz} and {self.high_hz}.")

    def __call__(self, signal: Signal) -> Signal:
        from mne.filter import filter_data

        width = self.transition_hz or "auto"
        high_hz = (
            self.high_hz if self.high_hz and self.high_hz + (self.transition_hz or 0) < signal.rate_hz / 2 else None
        )
        data = filter_data(
            signal.data.astype(float),
            signal.rate_hz,
            self.low_hz,
            high_hz,
            l_trans_bandwidth=width,
            h_trans_bandwidth=width,
            copy=False,
            verbose="error",
        )
        return replace(signal, data=data.astype(np.float32))


@dataclass(frozen=True)
class Notch(Step):
    """MNE's FIR notch, or with a `quality` factor a second-order IIR notch run forward and backward.

    A `frequency_hz` of None leaves the signal as it is.
    """

    frequency_hz: Positive | None
    quality: Positive | None = None
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        from mne.filter import notch_filter
        from scipy.signal import iirnotch, tf2sos

        if self.frequency_hz is None or self.frequency_hz + 1 >= signal.rate_hz / 2:
            return signal
        if self.quality:
            return _both_ways(tf2sos(*iirnotch(self.frequency_hz, self.quality, signal.rate_hz)), signal)
        data = notch_filter(signal.data.astype(float), signal.rate_hz, self.frequency_hz, copy=False, verbose="error")
        return replace(signal, data=data.astype(np.float32))


@dataclass(frozen=True)
class Butterworth(Step):
    """The lowest order that loses at most 1 dB at `pass_hz` and 20 dB at `stop_hz`, run forward and backward."""

    pass_hz: Positive
    stop_hz: Positive
    per_channel = True

    def sections(self, rate_hz: float) -> np.ndarray:
        from scipy.signal import butter, buttord

        kind: Literal["lowpass", "highpass"] = "lowpass" if self.pass_hz < self.stop_hz else "highpass"
        order, corner_hz = buttord(self.pass_hz, self.stop_hz, 1, 20, fs=rate_hz)
        return np.asarray(butter(order, corner_hz, kind, output="sos", fs=rate_hz))

    def __call__(self, signal: Signal) -> Signal:
        if self.stop_hz >= signal.rate_hz / 2:  # there is nothing up there to stop
            return signal
        return _both_ways(self.sections(signal.rate_hz), signal)


def _both_ways(sections: np.ndarray, signal: Signal) -> Signal:
    from scipy.signal import sosfiltfilt

    padding = min(round(3 * signal.rate_hz), signal.data.shape[1] - 1)
    for row in signal.data:
        row[:] = sosfiltfilt(sections, row, padlen=padding)
    return signal
