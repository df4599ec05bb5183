"""Steps that work in frequency."""

import math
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

_MAX_DOWN_FACTOR = 10_000
_FFT_PADDING_S = 2  # of both ends together, at least
_FFT_LEADING_BITS = 8
_ROWS_AT_ONCE = 4  # they fill the FFT's vector lanes and still fit the cache
_NOTCH_MARGIN_HZ = 1
_PASS_BAND_LOSS_DB = 1
_STOP_BAND_LOSS_DB = 20
_IIR_PADDING_S = 3


def resampling_factors(from_hz: float, to_hz: float) -> tuple[int, int]:
    """The whole numbers `up` and `down` whose ratio is nearest to `to_hz / from_hz`."""
    return Fraction(to_hz / from_hz).limit_denominator(_MAX_DOWN_FACTOR).as_integer_ratio()


def resample(data: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """MNE's FFT resampling of channels x time in float32, padded so that output sample k lies at exactly k / to_hz.

    MNE's default pads to a power of two, which takes three times as long and shifts the result by
    up to a sample. Given the same padding, the two agree.
    """
    if from_hz == to_hz:
        return data
    up, down = resampling_factors(from_hz, to_hz)
    n_in = data.shape[1]
    n_out = round(n_in * up / down)
    # A block is `down` samples before resampling and `up` after it. The left padding is a whole number of blocks.
    n_blocks = _fast_fft_length(int(n_in + _FFT_PADDING_S * from_hz) // down + 2)
    padding = n_blocks * down - n_in
    left_blocks = padding // 2 // down
    left = left_blocks * down
    kept = slice(left_blocks * up, left_blocks * up + n_out)
    shorter_length = n_blocks * min(up, down)
    out = np.empty((len(data), n_out), np.float32)

    def fill(rows: slice) -> None:
        padded = np.pad(data[rows], ((0, 0), (left, padding - left)), mode="reflect", reflect_type="odd")
        spectrum = fft.rfft(padded)
        del padded
        if shorter_length % 2 == 0:  # its Nyquist bin stands for two bins of the longer spectrum
            spectrum[:, shorter_length // 2] *= 2 if up < down else 0.5
        np.multiply(fft.irfft(spectrum, n_blocks * up)[:, kept], up / down, out=out[rows])

    groups = [slice(row, row + _ROWS_AT_ONCE) for row in range(0, len(data), _ROWS_AT_ONCE)]
    if cores() > 1:
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(fill, groups))
    else:
        for rows in groups:
            fill(rows)
    return out


def _fast_fft_length(least: int) -> int:
    """A length that is a power of two times a small number: the more factors of two, the faster the FFT."""
    power_of_two = 2 ** max(0, least.bit_length() - _FFT_LEADING_BITS)
    return int(fft.next_fast_len(math.ceil(least / power_of_two), real=True) * power_of_two)


@dataclass(frozen=True)
class Resample(Step):
    """Resample by FFT, which removes everything above the new Nyquist frequency.

    Channels x time becomes channels x round(time * new rate / old rate). A signal at that rate is left as it is.

    Args:
        rate_hz: The new sampling rate, in Hz.
    """

    rate_hz: Positive
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        return replace(signal, data=resample(signal.data, signal.rate_hz, self.rate_hz), rate_hz=self.rate_hz)


@dataclass(frozen=True)
class Decimate(Step):
    """Keep every `factor`th sample, with no filter: for a signal that is band-limited already.

    Channels x time becomes channels x ceil(time / factor).

    Args:
        factor: The whole number by which the sampling rate is divided.
    """

    factor: Count
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        return replace(signal, data=signal.data[:, :: self.factor], rate_hz=signal.rate_hz / self.factor)


@dataclass(frozen=True)
class BandPass(Step):
    """Band-pass, high-pass or low-pass each channel with MNE's zero-phase Hamming FIR filter.

    Args:
        low_hz: The lower edge of the pass band, in Hz. None leaves that side open.
        high_hz: The upper edge of the pass band, in Hz. None leaves that side open, and so does an edge that, with
            `transition_hz` added, reaches the Nyquist frequency.
        transition_hz: The width of each transition band, in Hz. With None, MNE chooses it from the edge.
    """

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
        high_hz = self.high_hz or None
        if high_hz and high_hz + (self.transition_hz or 0) >= signal.rate_hz / 2:
            high_hz = None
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
    """Remove one frequency, such as mains hum, from each channel without a shift of phase.

    Args:
        frequency_hz: The frequency to remove, in Hz. None leaves the signal as it is, and so does a frequency that is
            not more than 1 Hz below the Nyquist frequency.
        quality: The quality factor (frequency over bandwidth) of a second-order IIR notch, which is run forward and
            backward. None gives MNE's FIR notch.
    """

    frequency_hz: Positive | None
    quality: Positive | None = None
    per_channel = True

    def acts_at(self, rate_hz: float) -> bool:
        """Whether it changes a signal at this sampling rate."""
        return self.frequency_hz is not None and self.frequency_hz + _NOTCH_MARGIN_HZ < rate_hz / 2

    def __call__(self, signal: Signal) -> Signal:
        from mne.filter import notch_filter
        from scipy.signal import iirnotch, tf2sos

        if not self.acts_at(signal.rate_hz):
            return signal
        if self.quality:
            sections = tf2sos(*iirnotch(self.frequency_hz, self.quality, signal.rate_hz))
            return _filter_zero_phase(sections, signal)
        data = notch_filter(signal.data.astype(float), signal.rate_hz, self.frequency_hz, copy=False, verbose="error")
        return replace(signal, data=data.astype(np.float32))


@dataclass(frozen=True)
class Butterworth(Step):
    """A Butterworth low-pass or high-pass of the lowest order that meets both edges, run forward and backward.

    Args:
        pass_hz: The edge of the pass band, in Hz, where each run loses at most 1 dB.
        stop_hz: The edge of the stop band, in Hz, where each run loses at least 20 dB. Above `pass_hz` it makes a
            low-pass, and below it a high-pass. At or above the Nyquist frequency it leaves the signal as it is.
    """

    pass_hz: Positive
    stop_hz: Positive
    per_channel = True

    def sections(self, rate_hz: float) -> np.ndarray:
        """The filter at this sampling rate, as SciPy's second-order sections x 6 coefficients."""
        from scipy.signal import butter, buttord

        kind: Literal["lowpass", "highpass"] = "lowpass" if self.pass_hz < self.stop_hz else "highpass"
        order, corner_hz = buttord(self.pass_hz, self.stop_hz, _PASS_BAND_LOSS_DB, _STOP_BAND_LOSS_DB, fs=rate_hz)
        return np.asarray(butter(order, corner_hz, kind, output="sos", fs=rate_hz))

    def __call__(self, signal: Signal) -> Signal:
        if self.stop_hz >= signal.rate_hz / 2:  # there is nothing up there to stop
            return signal
        return _filter_zero_phase(self.sections(signal.rate_hz), signal)


def _filter_zero_phase(sections: np.ndarray, signal: Signal) -> Signal:
    from scipy.signal import sosfiltfilt

    padding = min(round(_IIR_PADDING_S * signal.rate_hz), signal.data.shape[1] - 1)
    for row in signal.data:
        row[:] = sosfiltfilt(sections, row, padlen=padding)
    return signal
