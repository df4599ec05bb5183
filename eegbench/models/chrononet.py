"""ChronoNet (Roy et al. 2019), as in the Multi-BK-Net paper's code."""

import torch
from torch import Tensor, nn

from eegbench.construct import Count
from eegbench.models.layers import Kernel, output_length

_PATH_TAPS = (2, 4, 8)
_FILTERS_A_PATH = 32
_BLOCK_WIDTH = len(_PATH_TAPS) * _FILTERS_A_PATH
_HALVING = Kernel(2, stride=2)  # what a block does to the length
_GRU_WIDTH = 32


class ChronoNet(nn.Module):
    """Three blocks of parallel convolutions, three densely connected GRUs, a linear map over time, and a last GRU.

    Roy, Kiral-Kornek and Harrer (2019), "ChronoNet: a deep recurrent neural network for abnormal EEG
    identification", Artificial Intelligence in Medicine.

    Args:
        n_channels: Channels of a window.
        n_times: Samples of a window.
        n_outputs: Raw outputs for each window.
    """

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count = 2) -> None:
        super().__init__()
        self.blocks = nn.Sequential(_Inception(n_channels), _Inception(_BLOCK_WIDTH), _Inception(_BLOCK_WIDTH))
        # Each GRU after the first reads the outputs of all GRUs before it.
        self.recurrent = nn.ModuleList(_gru(n_in) for n_in in (_BLOCK_WIDTH, _GRU_WIDTH, 2 * _GRU_WIDTH))
        self.over_time = nn.Linear(output_length(n_times, [_HALVING] * len(self.blocks)), 1)
        self.last = _gru(3 * _GRU_WIDTH)
        self.classifier = nn.Linear(_GRU_WIDTH, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        features = self.blocks(x).mT  # batch x steps x features
        gru_outputs = []
        for gru in self.recurrent:
            output, _ = gru(features)
            gru_outputs.append(output)
            features = torch.cat(gru_outputs, 2)
        one_step = self.over_time(features.mT).relu().mT
        output, _ = self.last(one_step)
        return self.classifier(output[:, 0])


class _Inception(nn.Module):
    """Convolutions of several lengths side by side, padded so that each halves the length."""

    def __init__(self, n_in: int) -> None:
        super().__init__()
        self.paths = nn.ModuleList(
            nn.Conv1d(n_in, _FILTERS_A_PATH, taps, stride=_HALVING.stride, padding=taps // 2 - 1) for taps in _PATH_TAPS
        )

    def forward(self, x: Tensor) -> Tensor:
        return torch.cat([path(x) for path in self.paths], 1).relu()


def _gru(n_in: int) -> nn.GRU:
    return nn.GRU(n_in, _GRU_WIDTH, batch_first=True)
