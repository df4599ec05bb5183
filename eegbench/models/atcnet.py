"""ATCNet (Altaheri et al. 2023), as Del Pup et al. (2025) have it."""

import torch
from torch import Tensor, nn

from eegbench.construct import Count
from eegbench.models.layers import Dropout, FilterBank, pooled_length, same

_WIDTH, _BRANCHES, _EPS = 32, 5, 0.1


class ATCNet(nn.Module):
    """A convolutional front, then five branches of attention and temporal convolution on shifted views of it."""

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count = 1) -> None:
        super().__init__()
        steps = pooled_length(n_times, (4, 4), (7, 7), (_BRANCHES, 1))
        self.front = nn.Sequential(
            FilterBank(n_channels, 16, 2, 31, same(31), _EPS, 0.1),
            nn.BatchNorm1d(_WIDTH, _EPS),
            nn.ELU(),
            nn.AvgPool1d(4),
            Dropout(0.3),
            nn.ZeroPad1d(same(16)),
            nn.Conv1d(_WIDTH, _WIDTH, 16, bias=False),
            nn.BatchNorm1d(_WIDTH, _EPS),
            nn.ELU(),
            nn.AdaptiveAvgPool1d(steps + _BRANCHES - 1),
            Dropout(0.3),
        )
        self.branches = nn.ModuleList(_Branch(steps, n_outputs) for _ in range(_BRANCHES))

    def forward(self, x: Tensor) -> Tensor:
        x = self.front(x).mT
        steps = x.shape[1] - _BRANCHES + 1
        return torch.stack([branch(x[:, i : i + steps]) for i, branch in enumerate(self.branches)]).mean(0)


class _Branch(nn.Module):
    def __init__(self, steps: int, n_outputs: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm([steps, _WIDTH], eps=1e-6)
        self.attention = nn.MultiheadAttention(_WIDTH, 2, batch_first=True)
        self.dropout = Dropout(0.5)
        self.blocks = nn.ModuleList(
            nn.Sequential(*_stage(padding, dilation), *_stage(padding, dilation))
            for padding, dilation in ((same(4), 1), ((6, 0), 2))
        )
        self.classifier = nn.Linear(_WIDTH, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        normed = self.norm(x)
        x = (x + self.dropout(self.attention(normed, normed, normed, need_weights=False)[0])).mT
        for block in self.blocks:
            x = (x + block(x)).relu()
        return self.classifier(x[..., -1])


def _stage(padding: tuple[int, int], dilation: int) -> list[nn.Module]:
    conv = nn.Conv1d(_WIDTH, _WIDTH, 4, dilation=dilation)
    return [nn.ZeroPad1d(padding), conv, nn.BatchNorm1d(_WIDTH, _EPS), nn.ReLU(), Dropout(0.3)]
