"""The array that a recipe works on, and the contract of its steps."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np


@dataclass(frozen=True)
class Signal:
    """An unbroken stretch of a recording, as it passes from one step of a recipe to the next.

    Args:
        data: Channels x time, in float32 microvolts unless a step has standardised it.
        rate_hz: The sampling rate, in Hz.
        channels: The name of each row of `data`.
        onset_s: Where the stretch starts, in seconds from the start of the recording.
        recording_s: The length of the whole recording, in seconds.
        replaced: The channels that were bad, and are made from the others.
    """

    data: np.ndarray
    rate_hz: float
    channels: tuple[str, ...]
    onset_s: float = 0.0
    recording_s: float = float("inf")
    replaced: tuple[str, ...] = ()


class Step(ABC):
    """The base class of a recipe's steps. A subclass takes its settings as arguments, and implements `__call__`.

    A step is called with each unbroken stretch of a recording in turn. Unless its docstring says otherwise, the shape
    of the array, channels x time, stays the same.

    Example:
        @dataclass(frozen=True)
        class Rectify(Step):
            per_channel = True

            def __call__(self, signal: Signal) -> Signal:
                return replace(signal, data=np.abs(signal.data))
    """

    per_channel: ClassVar[bool] = False
    """Whether channels are treated independently, which lets a long recording pass a few channels at a time."""
    fills_channels: ClassVar[bool] = False
    """Whether the step supplies missing electrodes. Such a recipe reads every scalp electrode and picks last."""

    @abstractmethod
    def __call__(self, signal: Signal) -> Signal | list[Signal]:
        """The processed stretch, or the parts of it that are kept.

        Args:
            signal: One stretch, channels x time. The step may overwrite its array.
        """
