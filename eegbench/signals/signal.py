"""The array that a recipe works on, and the contract of its steps."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np


@dataclass(frozen=True)
class Signal:
    """An unbroken stretch of a recording: float32 microvolts, channels x time."""

    data: np.ndarray
    rate_hz: float
    channels: tuple[str, ...]
    onset_s: float = 0.0
    """Where the stretch starts, counted from the start of the recording."""
    recording_s: float = float("inf")
    """The length of the whole recording."""


class Step(ABC):
    """One step of a recipe. It may overwrite the array that it is given."""

    per_channel: ClassVar[bool] = False
    """Whether channels are treated independently, which lets a long recording pass a few channels at a time."""
    fills_channels: ClassVar[bool] = False
    """Whether the step supplies missing electrodes. Such a recipe reads every scalp electrode and picks last."""

    @abstractmethod
    def __call__(self, signal: Signal) -> Signal | list[Signal]:
        """The processed stretch, or the parts of it that are kept."""
