"""Steps that work on time and amplitude."""

from dataclasses import dataclass, replace

import numpy as np

from eegbench.construct import Natural, NonNegative, Positive
from eegbench.errors import EegbenchError
from eegbench.signals.signal import Signal, Step

_FLAT_UV = 0.01  # below any amplifier's noise, and above what filters leave in a dropout
_MEDIAN_MAGNITUDE_OF_NORMAL = 0.6745


@dataclass(frozen=True)
class Crop(Step):
    """Keep one part of the recording, in all channels. As a recipe's first step, it saves reading the rest.

    Times count in the whole recording, gaps included.

    Args:
        start_s: Seconds to drop from the start.
        max_s: The most seconds to keep from there on. None sets no limit.
        trim_end_s: Seconds to drop from the end, before `max_s` applies.
    """

    start_s: NonNegative = 0.0
    max_s: Positive | None = None
    trim_end_s: NonNegative = 0.0
    per_channel = True

    def kept(self, onset_s: float, n_times: int, rate_hz: float, recording_s: float) -> range:
        """The samples kept of a stretch that starts at `onset_s`."""
        end_s = min(recording_s - self.trim_end_s, self.start_s + (self.max_s or np.inf))
        edges_s = np.array([self.start_s, end_s]) - onset_s
        start, stop = np.clip(edges_s * rate_hz, 0, n_times).round()
        return range(int(start), int(stop))

    def __call__(self, signal: Signal) -> list[Signal]:
        kept = self.kept(signal.onset_s, signal.data.shape[1], signal.rate_hz, signal.recording_s)
        if not kept:
            return []
        onset_s = signal.onset_s + kept.start / signal.rate_hz
        return [replace(signal, data=signal.data[:, kept.start : kept.stop], onset_s=onset_s)]


@dataclass(frozen=True)
class RemoveOffset(Step):
    """Subtract each channel's median, which a DC-coupled amplifier can put beyond any clipping limit."""

    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        for row in signal.data:
            row -= np.median(row)
        return signal


@dataclass(frozen=True)
class Clip(Step):
    """Bound every sample at a fixed amplitude. A recording of which over 1 % is clipped gets a warning.

    Args:
        limit_uv: The largest magnitude on either side of zero, in microvolts.
    """

    limit_uv: Positive
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        np.clip(signal.data, -self.limit_uv, self.limit_uv, out=signal.data)
        return signal


@dataclass(frozen=True)
class ClipOutliers(Step):
    """Clip at `limit_sd` times the stretch's own usual amplitude, so that artefacts are bounded at any gain.

    The usual amplitude is the standard deviation that the median magnitude implies, in the median channel.
    The signal must be free of offsets. Flat samples and channels do not count.

    Args:
        limit_sd: The largest magnitude on either side of zero, in those standard deviations.
    """

    limit_sd: Positive

    def __call__(self, signal: Signal) -> Signal:
        magnitudes = (np.abs(row) for row in signal.data)
        medians = [np.median(row[row > _FLAT_UV]) for row in magnitudes if row.max() > _FLAT_UV]
        if medians:
            limit_uv = self.limit_sd * float(np.median(medians)) / _MEDIAN_MAGNITUDE_OF_NORMAL
            np.clip(signal.data, -limit_uv, limit_uv, out=signal.data)
        return signal


@dataclass(frozen=True)
class Scale(Step):
    """Multiply every sample by a constant: for files whose stated unit is wrong.

    Args:
        factor: The true unit over the stated one, such as 0.001 for microvolts that are labelled as millivolts.
    """

    factor: Positive
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        np.multiply(signal.data, self.factor, out=signal.data)
        return signal


@dataclass(frozen=True)
class AverageReference(Step):
    """Subtract the mean over channels from each sample: the common average reference.

    Channels that were bad do not count towards the mean. A recipe whose channels are pairs leaves this step out.

    Args:
        implicit_channels: The number of channels of zeros that count towards the mean. 1 stands for the recording's
            own reference, and keeps covariances at full rank.
    """

    implicit_channels: Natural = 0

    def __call__(self, signal: Signal) -> Signal:
        is_good = [name not in signal.replaced for name in signal.channels]
        good = signal.data[is_good] if signal.replaced else signal.data
        count = len(good) + self.implicit_channels
        if count == 1:
            raise EegbenchError(
                "has one channel, which an average reference would zero; set preprocessing.steps.reference=null"
            )
        np.subtract(signal.data, good.sum(axis=0) / np.float32(count), out=signal.data)
        return signal


@dataclass(frozen=True)
class Standardise(Step):
    """Give each channel of a stretch mean 0 and standard deviation 1, without a unit. A flat channel stays at 0."""

    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        for row in signal.data:
            row -= row.mean(dtype=float)
            row /= row.std(dtype=float) or 1
        return signal


@dataclass(frozen=True)
class RejectFrames(Step):
    """Cut adjacent frames, and drop those in which any channel is flat or too large.

    Each run of kept frames becomes a stretch of its own, channels x time. An incomplete last frame is dropped.

    Args:
        frame_s: The length of a frame, in seconds.
        flat_uv: A channel is flat if its median absolute deviation is below this, in microvolts. None skips the check.
        limit_uv: A channel is too large if any sample's magnitude exceeds this, in microvolts. None skips the check.
    """

    frame_s: Positive
    flat_uv: Positive | None = None
    limit_uv: Positive | None = None

    def __call__(self, signal: Signal) -> list[Signal]:
        length = max(1, round(self.frame_s * signal.rate_hz))
        keep = np.ones(signal.data.shape[1] // length, bool)
        for row in signal.data:
            frames = row[: len(keep) * length].reshape(-1, length)
            if self.flat_uv:
                deviations = np.abs(frames - np.median(frames, axis=1, keepdims=True))
                keep &= np.median(deviations, axis=1) >= self.flat_uv
            if self.limit_uv:
                keep &= np.abs(frames).max(axis=1) <= self.limit_uv
        changes = np.flatnonzero(np.diff(keep, prepend=False, append=False))
        runs = changes.reshape(-1, 2) * length  # the first and the end sample of each run of kept frames
        return [
            replace(signal, data=signal.data[:, start:stop], onset_s=signal.onset_s + start / signal.rate_hz)
            for start, stop in runs.tolist()
        ]
