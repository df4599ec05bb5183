"""Multi-BK-Net (Kiessner, Boedecker and Ball, TMLR) and its ablations."""

import itertools
from collections.abc import Sequence
from typing import Literal

import torch
from torch import Tensor, nn

from eegbench.construct import Count, Share
from eegbench.models.convolution import FftConvolution, slices
from eegbench.models.layers import Dropout, FastPath, MeanPool, TemporalSpatial, glorot, pooled_length, same
from eegbench.revisions import corrected

Pooling = Literal["mean", "max"]
Norm = Literal["group", "batch"]


@corrected(
    2,
    "a fourth block that is not broader had twice the authors' width",
    when=lambda settings: settings["fourth_block"] and not settings["fourth_block_broader"],
)
class MultiBKNet(nn.Module):
    """Branches with temporal kernels of different lengths, then convolution-pooling blocks.

    The first block's `n_filters` are shared evenly among `kernels`. One kernel gives the paper's
    STKSBN, and `branched=False` its MTKSBN, in which one spatial convolution sees all kernels' outputs.
    The second and third blocks have 2 and 4 times `n_filters`. The fourth has 8 times if it is broader,
    and otherwise 2 times.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_filters: Count = 35,
        kernels: Sequence[Count] = (200, 25, 13, 7, 3),
        branched: bool = True,
        norm: Norm = "group",
        activation: Literal["gelu", "elu"] = "gelu",
        first_pool: Pooling = "mean",
        later_pool: Pooling = "mean",
        fourth_block: bool = True,
        fourth_block_broader: bool = True,
        block_kernel: Count = 20,
        dropout: Share = 0.502959339666169,
        revision: int = 2,
        n_outputs: Count = 2,
    ) -> None:
        super().__init__()
        if not kernels or n_filters % len(kernels):
            raise ValueError(f"its {n_filters} filters cannot be shared evenly among {len(kernels)} kernels")
        nonlinear = nn.GELU if activation == "gelu" else nn.ELU
        groups = [[taps] for taps in kernels] if branched else [list(kernels)]
        self.first = Branches(
            n_channels, n_filters // len(kernels), groups, norm, nonlinear(), _pool(first_pool, 50, 15)
        )
        widths = [n_filters, 2 * n_filters, 4 * n_filters]
        if fourth_block:
            narrow = 2 * n_filters if revision >= 2 else 4 * n_filters
            widths.append(8 * n_filters if fourth_block_broader else narrow)
        self.blocks = nn.Sequential()
        for before, width in itertools.pairwise(widths):
            self.blocks.append(
                nn.Sequential(
                    Dropout(dropout),
                    nn.Conv1d(before, width, block_kernel, stride=3, bias=False),
                    nn.GroupNorm(width // 2, width) if norm == "group" else nn.BatchNorm1d(width),
                    nonlinear(),
                    _pool(later_pool, 3, 1),
                    nonlinear(),
                )
            )
        glorot(self.blocks)
        length = pooled_length(n_times, (50, 15), *[(block_kernel, 3), (3, 1)] * len(self.blocks))
        self.classifier = nn.Conv1d(widths[-1], n_outputs, length)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.blocks(self.first(x)))[..., 0]


class Branches(FastPath):
    """The first block. On the fast path all branches are one FFT convolution and one normalisation."""

    def __init__(
        self,
        n_channels: int,
        n_filters: int,
        groups: list[list[int]],
        norm: Norm,
        activation: nn.Module,
        pool: nn.Module,
    ) -> None:
        super().__init__()
        self.branches = [
            TemporalSpatial(n_channels, n_filters, taps, padded=True, spatial_bias=True) for taps in groups
        ]
        self.convolutions = nn.ModuleList(self.branches)
        for branch in self.branches:
            glorot(branch.temporal)
            nn.init.xavier_uniform_(branch.spatial.weight)
        width = n_filters * len(groups[0])
        self.width = width * len(groups)
        # Groups never span two branches, so one layer over all of them equals a layer in each.
        self.norm = (
            nn.GroupNorm(_groups(width) * len(groups), self.width) if norm == "group" else nn.BatchNorm1d(self.width)
        )
        self.activation, self.pool = activation, pool

    def forward(self, x: Tensor) -> Tensor:
        if not self.fast:
            return self._finish(torch.cat([branch(x) for branch in self.branches], 1))
        taps = max(branch.taps for branch in self.branches)
        kernels, biases = zip(*(branch.contracted(taps) for branch in self.branches), strict=True)
        convolution = FftConvolution(torch.cat(kernels), torch.cat(biases), same(taps))
        if isinstance(self.norm, nn.BatchNorm1d):
            return self._finish(convolution(x))
        return torch.cat([self._finish(convolution(part)) for part in slices(x, self.width * x.shape[-1])])

    def _finish(self, x: Tensor) -> Tensor:
        return self.pool(self.activation(self.norm(x)))


def _pool(mode: Pooling, length: int, stride: int) -> nn.Module:
    return MeanPool(length, stride) if mode == "mean" else nn.MaxPool1d(length, stride)


def _groups(width: int) -> int:
    """The authors' number of groups, moved to the nearest divisor where theirs is none."""
    wanted = width // 2 if width % 10 == 0 else width // 5
    return min((count for count in range(1, width + 1) if width % count == 0), key=lambda count: abs(count - wanted))
