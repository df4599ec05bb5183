"""The ten augmentations of Del Pup et al. (2025), on windows x channels x time, on the batch's own device.

Parameters are drawn once a batch from PyTorch's generator, which the trainer seeds each epoch. Amplitudes are in
units of the batch's standard deviation, and channel counts are shares, so that they suit any recipe.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import torch
from torch import Tensor

from eegbench.construct import Count, NonNegative, Positive, Share, build

T = TypeVar("T")


class Augmentation(ABC):
    @abstractmethod
    def __call__(self, x: Tensor, rate_hz: float) -> Tensor: ...


class Augmenter:
    """The settings under `augmentation`: with `probability` a batch goes through all steps in order, or else none."""

    def __init__(self, probability: Share = 0.75, steps: Mapping[str, Mapping[str, Any] | None] | None = None) -> None:
        self.probability = probability
        named = {name: step for name, step in (steps or {}).items() if step}
        self.steps = [build(step, f"augmentation.steps.{name}", Augmentation) for name, step in named.items()]

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        if self.steps and _uniform(0, 1) < self.probability:
            for step in self.steps:
                x = step(x, rate_hz)
        return x


class SignFlip(Augmentation):
    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        return -x


class TimeReverse(Augmentation):
    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        return x.flip(-1)


@dataclass(frozen=True)
class BandNoise(Augmentation):
    """One trace of noise in one of the bands, added to every channel and window."""

    bands_hz: Sequence[tuple[NonNegative, Positive]]
    deviation: tuple[NonNegative, NonNegative]

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        (low_hz, high_hz), hz = _one_of(self.bands_hz), torch.fft.rfftfreq(x.shape[-1], 1 / rate_hz)
        spectrum = torch.polar(((hz >= low_hz) & (hz <= high_hz)).float(), 2 * math.pi * torch.rand(len(hz)))
        noise = torch.fft.irfft(spectrum, x.shape[-1])
        return x + (noise * _uniform(*self.deviation) / noise.std().clamp_min(1e-12)).to(x) * x.std()


@dataclass(frozen=True)
class Drift(Augmentation):
    """A ramp that rises by one of `rises` over the window."""

    rises: Sequence[float]

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        return x + torch.arange(x.shape[-1]).to(x) * (_one_of(self.rises) / x.shape[-1]) * x.std()


@dataclass(frozen=True)
class SnrNoise(Augmentation):
    """One white trace a window, scaled for each channel to the drawn signal-to-noise ratio."""

    snr_db: tuple[float, float]

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        rms = x.square().mean(-1, keepdim=True).sqrt()
        return x + torch.randn_like(x[:, :1]) * (rms * 10 ** (-_uniform(*self.snr_db) / 20))


@dataclass(frozen=True)
class ChannelDropout(Augmentation):
    share: tuple[Share, Share]

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        dropped = torch.randperm(x.shape[1])[: int(_uniform(*self.share) * x.shape[1])]
        return x.index_fill(1, dropped.to(x.device), 0)


@dataclass(frozen=True)
class Masking(Augmentation):
    """Zeroes a `share` of the samples, in blocks of roughly equal length with random gaps."""

    n_blocks: Sequence[Count]
    share: tuple[Share, Share]

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        keep, at = torch.ones(x.shape[-1]), 0
        masked = int(_uniform(*self.share) * len(keep))
        spared = len(keep) - masked
        for left in range(_one_of(self.n_blocks), 0, -1):
            gap = min(spared, 1 + int(_uniform(0, spared // left)))
            block = masked if left == 1 else int(_uniform(0.75, 1.25) * masked / left)
            keep[at + gap : at + gap + block] = 0
            at, masked, spared = at + gap + block, masked - block, spared - gap
        return x * keep.to(x)


@dataclass(frozen=True)
class Warp(Augmentation):
    """Stretches up to half of some equal segments and squeezes the others, then restores the length."""

    n_segments: Sequence[Count]
    stretch: tuple[Positive, Positive]
    squeeze: Positive

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        count, stretch = _one_of(self.n_segments), _uniform(*self.stretch)
        stretched = torch.randperm(count)[: _one_of(range(1, max(count // 2, 1) + 1))].tolist()
        parts = [
            pchip(part, max(2, math.ceil(part.shape[-1] * (stretch if i in stretched else self.squeeze))))
            for i, part in enumerate(x.tensor_split(count, dim=-1))
        ]
        return pchip(torch.cat(parts, dim=-1), x.shape[-1])


@dataclass(frozen=True)
class PhaseRandomiser(Augmentation):
    """Turns each frequency by its own angle, the same in every channel and window."""

    strength: Share

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        angles = torch.zeros(x.shape[-1] // 2 + 1)
        complex_bins = angles[1 : (x.shape[-1] + 1) // 2]  # 0 Hz and the Nyquist frequency must stay real
        complex_bins.uniform_(0, 2 * math.pi * self.strength)
        return torch.fft.irfft(torch.fft.rfft(x) * torch.exp(1j * angles).to(x.device), x.shape[-1])


class PhaseSwap(Augmentation):
    """Random pairs of windows exchange their phases. The label stays with the amplitudes."""

    def __call__(self, x: Tensor, rate_hz: float) -> Tensor:
        pairs, partner = torch.randperm(len(x))[: len(x) // 2 * 2].view(-1, 2), torch.arange(len(x))
        partner[pairs] = pairs.flip(1)
        spectrum = torch.fft.rfft(x)
        return torch.fft.irfft(torch.polar(spectrum.abs(), spectrum.angle()[partner.to(x.device)]), x.shape[-1])


def pchip(x: Tensor, n_out: int) -> Tensor:
    """The last axis at `n_out` even steps, by the monotone cubic of Fritsch and Butland (1984)."""
    step = x.diff(dim=-1)
    before, after = step[..., :-1], step[..., 1:]
    inner = torch.where(before * after > 0, 2 * before * after / (before + after), 0)
    ends = []
    for near, far in ((step[..., :1], step[..., 1:2]), (step[..., -1:], step[..., -2:-1])):
        slope = (3 * near - far) / 2
        slope = torch.where((near.sign() != far.sign()) & (slope.abs() > 3 * near.abs()), 3 * near, slope)
        ends.append(torch.where(slope.sign() == near.sign(), slope, 0))
    slopes = torch.cat([ends[0], inner, ends[1]], dim=-1)
    at = torch.linspace(0, x.shape[-1] - 1, n_out, dtype=torch.float64)
    left = at.floor().clamp(max=x.shape[-1] - 2)
    t, i = (at - left).to(x), left.long().to(x.device)
    bend = t * (1 - t) * ((1 - t) * slopes[..., i] - t * slopes[..., i + 1])
    return x[..., i] + t * t * (3 - 2 * t) * step[..., i] + bend


def _uniform(low: float, high: float) -> float:
    return low + (high - low) * float(torch.rand(()))


def _one_of(choices: Sequence[T]) -> T:
    return choices[int(torch.randint(len(choices), ()))]
