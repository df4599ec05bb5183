"""xEEGNet (Zanola et al. 2025)."""

import itertools

import numpy as np
import torch
from scipy.signal import firwin
from torch import Tensor, nn
from torch.nn import functional

from eegbench.construct import Count, Share
from eegbench.models.convolution import convolve
from eegbench.models.layers import FastPath, pooled_length

_EDGES_HZ = (0.5, 4, 8, 12, 16, 20, 28, 45)


class XEEGNet(FastPath):
    """The power, in decibels, of one learned spatial filter in each of seven fixed bands."""

    bands: Tensor

    def __init__(
        self, n_channels: int, n_times: int, rate_hz: float = 125.0, dropout: Share = 0.2, n_outputs: Count = 1
    ) -> None:
        super().__init__()
        if rate_hz <= 2 * _EDGES_HZ[-1]:
            raise ValueError(f"its highest band needs a rate above {2 * _EDGES_HZ[-1]} Hz")
        taps = round(rate_hz) | 1
        pooled_length(n_times, (taps, 1))
        bands = [firwin(taps, band, pass_zero=False, fs=rate_hz) for band in itertools.pairwise(_EDGES_HZ)]
        self.register_buffer("bands", torch.tensor(np.array(bands), dtype=torch.float32))
        self.spatial = nn.Conv2d(7, 7, (n_channels, 1), groups=7, bias=False)
        self.norm = nn.BatchNorm1d(7)
        self.dropout = nn.Dropout(dropout)
        self.classifier = nn.Linear(7, n_outputs, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        if self.fast:
            x = convolve(x, self.spatial.weight[:, 0] * self.bands[:, None])
        else:
            x = self.spatial(functional.conv2d(x[:, None], self.bands[:, None, None]))[:, :, 0]
        decibels = 10 * self.norm(x).square().mean(2).clamp(1e-7, 1e4).log10()
        return self.classifier(self.dropout(decibels))
