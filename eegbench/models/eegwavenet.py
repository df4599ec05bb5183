"""EEGWaveNet (Thuwajit et al. 2022) and MR-EEGWaveNet (Hassan et al. 2025)."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from eegbench.construct import Count, Positive
from eegbench.models.layers import FastPath, pooled_length
from eegbench.models.tf32 import Conv1dWithoutTF32, LinearWithoutTF32


class EEGWaveNet(nn.Module):
    """`input_scale` turns microvolts into the volts that the authors' models were trained on."""

    def __init__(self, n_channels: int, n_times: int, input_scale: Positive = 1e-6, n_outputs: Count = 2) -> None:
        super().__init__()
        self.trunk = _Trunk(n_channels, n_times, input_scale)
        self.head = nn.Sequential(*_two_layers(160), nn.Sigmoid())
        self.classifier = LinearWithoutTF32(32, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.head(self.trunk(x)))


class MREEGWaveNet(nn.Module):
    """One trunk describes the window and its pieces at each resolution. The first resolution is the window."""

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        rate_hz: float = 500.0,
        resolutions_s: Sequence[Positive] = (10.0, 2.0),
        input_scale: Positive = 1e-6,
        n_outputs: Count = 2,
    ) -> None:
        super().__init__()
        self.lengths = [round(seconds * rate_hz) for seconds in resolutions_s]
        if not self.lengths or not self.lengths[0] == max(self.lengths) == n_times:
            raise ValueError("the first of model.resolutions_s must be the longest, and equal windows.length_s")
        self.trunk = _Trunk(n_channels, min(self.lengths), input_scale)
        self.describe = _two_layers(160)
        self.head = nn.Sequential(*_two_layers(32 * sum(n_times // length for length in self.lengths)), nn.Sigmoid())
        self.classifier = LinearWithoutTF32(32, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        # Each piece passes alone, so that batch norm sees one position at a time, as in the authors' code.
        pieces = [piece for length in self.lengths for piece in x.unfold(2, length, length).unbind(2)]
        features = [functional.normalize(self.describe(self.trunk(piece))) for piece in pieces]
        return self.classifier(self.head(torch.cat(features, 1)))


class _Trunk(nn.Module):
    """Six learned halvings of the rate; the last five each feed a branch that ends in a mean over time."""

    def __init__(self, n_channels: int, n_times: int, input_scale: float) -> None:
        super().__init__()
        pooled_length(n_times, *[(2, 2)] * 6, (4, 1), (4, 1))
        self.input_scale = input_scale
        self.halvings = nn.ModuleList(
            _Halving(n_channels, n_channels, 2, stride=2, groups=n_channels) for _ in range(6)
        )
        self.branches = nn.ModuleList(nn.Sequential(*_stage(n_channels), *_stage(32)) for _ in range(5))

    def forward(self, x: Tensor) -> Tensor:
        # In half precision, as in TF32, a signal in volts would vanish beside the convolutions' biases.
        with torch.autocast(x.device.type, enabled=False):
            x, features = self.halvings[0](x * self.input_scale), []
            for halving, branch in zip(self.halvings[1:], self.branches, strict=True):
                x = halving(x)
                features.append(branch(x).mean(2))
        return torch.cat(features, 1)


class _Halving(Conv1dWithoutTF32, FastPath):
    """A depthwise convolution of length and stride 2 is a weighted sum of the even and the odd samples."""

    def forward(self, input: Tensor) -> Tensor:
        if not self.fast or self.bias is None:
            return super().forward(input)
        even, odd = input[..., : input.shape[-1] // 2 * 2].unflatten(2, (-1, 2)).unbind(3)
        return torch.addcmul(self.bias[:, None], even, self.weight[..., 0]).addcmul_(odd, self.weight[..., 1])


def _stage(n_in: int) -> list[nn.Module]:
    return [Conv1dWithoutTF32(n_in, 32, 4), nn.BatchNorm1d(32), nn.LeakyReLU()]


def _two_layers(n_in: int) -> nn.Sequential:
    return nn.Sequential(LinearWithoutTF32(n_in, 64), nn.LeakyReLU(), LinearWithoutTF32(64, 32))
