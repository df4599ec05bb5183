"""ChronoNet (Roy et al. 2019), as in the Multi-BK-Net paper's code."""

import torch
from torch import Tensor, nn

from eegbench.construct import Count
from eegbench.models.layers import pooled_length


class ChronoNet(nn.Module):
    """Three blocks of parallel convolutions, three densely connected GRUs, a linear map over time, and a last GRU."""

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count = 2) -> None:
        super().__init__()
        self.blocks = nn.Sequential(_Inception(n_channels), _Inception(96), _Inception(96))
        self.recurrent = nn.ModuleList(nn.GRU(width, 32, batch_first=True) for width in (96, 32, 64))
        self.over_time = nn.Linear(pooled_length(n_times, *[(2, 2)] * 3), 1)
        self.last = nn.GRU(96, 32, batch_first=True)
        self.classifier = nn.Linear(32, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        x, outputs = self.blocks(x).mT, []
        for layer in self.recurrent:
            outputs.append(layer(x)[0])
            x = torch.cat(outputs, 2)
        return self.classifier(self.last(self.over_time(x.mT).relu().mT)[0][:, 0])


class _Inception(nn.Module):
    def __init__(self, n_in: int) -> None:
        super().__init__()
        self.paths = nn.ModuleList(nn.Conv1d(n_in, 32, taps, stride=2, padding=taps // 2 - 1) for taps in (2, 4, 8))

    def forward(self, x: Tensor) -> Tensor:
        return torch.cat([path(x) for path in self.paths], 1).relu()
