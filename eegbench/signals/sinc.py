"""Resampling through a windowed sinc, whose gain falls gradually before the new Nyquist frequency."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import i0

from eegbench.construct import Count, NonNegative, Positive
from eegbench.errors import EegbenchError
from eegbench.signals.filters import resampling_factors
from eegbench.signals.signal import Signal, Step


@dataclass(frozen=True)
class SincResample(Step):
    """Polyphase resampling with a Kaiser-windowed sinc. The defaults are those of `kaiser_fast` in resampy 0.2.

    Channels x time becomes channels x floor(time * new rate / old rate). As in resampy, the signal is taken to be zero
    beyond its ends, and one that is at `rate_hz` already is filtered too.

    Args:
        rate_hz: The new sampling rate, in Hz.
        half_width: How far the window reaches to each side, in samples of the lower rate.
        rolloff: Where the gain is a half, as a share of the lower of the two Nyquist frequencies.
        beta: The shape parameter of the Kaiser window.
        table_steps: Entries a sample in the table of taps, or None for the exact taps. resampy has 512, and reads them
            at a stride that it rounds down. From 250 to 100 Hz that lowers the cut-off by 0.4 % and raises the gain
            as much.
    """

    rate_hz: Positive
    half_width: Count = 16
    rolloff: Annotated[float, Field(gt=0, le=1)] = 0.85
    beta: NonNegative = 8.555504641634386
    table_steps: Count | None = None
    per_channel = True

    def __call__(self, signal: Signal) -> Signal:
        from scipy.signal import upfirdn

        up, down = resampling_factors(signal.rate_hz, self.rate_hz)
        kernel = self._kernel(up, down)
        delay = len(kernel) // 2 // down
        n_times = signal.data.shape[1] * up // down
        data = upfirdn(kernel.astype(np.float32), signal.data, up, down)
        return replace(signal, data=np.ascontiguousarray(data[:, delay : delay + n_times]), rate_hz=self.rate_hz)

    def _kernel(self, up: int, down: int) -> np.ndarray:
        """The taps at `up` times the old rate. They delay the signal by a whole number of new samples."""
        scale = min(1, up / down)
        stride = int(scale * self.table_steps) / self.table_steps if self.table_steps else scale
        if not stride:
            raise EegbenchError(f"is sampled too fast for table_steps={self.table_steps}; set that to null")
        half = down * int(np.ceil(self.half_width / stride * up / down))
        offsets = np.arange(-half, half + 1)
        # Counted from the nearest old sample on the same side. The one at the centre belongs to the right side.
        strides = np.where(offsets < 0, -offsets - 1, offsets) // up
        distances = strides * stride + (np.abs(offsets) / up - strides) * scale  # in samples of the lower rate
        window = i0(self.beta * np.sqrt(np.maximum(1 - (distances / self.half_width) ** 2, 0))) / i0(self.beta)
        taps = scale * self.rolloff * np.sinc(self.rolloff * distances) * window
        return np.where(distances < self.half_width, taps, 0)
