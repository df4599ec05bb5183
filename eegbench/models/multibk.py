"""Multi-BK-Net (Kiessner, Boedecker and Ball, TMLR) and its ablations."""

import itertools
from collections.abc import Sequence
from typing import Literal

import torch
from torch import Tensor, nn

from eegbench.construct import Count, Share
from eegbench.models.convolution import FftConvolution, same_padding, split_for_cache
from eegbench.models.layers import Dropout, FastPath, Kernel, MeanPool, TemporalSpatial, init_glorot, output_length
from eegbench.revisions import corrected

Pooling = Literal["mean", "max"]
Norm = Literal["group", "batch"]

_FIRST_POOL = Kernel(50, stride=15)
_LATER_POOL = Kernel(3)
_BLOCK_STRIDE = 3


@corrected(
    2,
    "a fourth block that is not broader had twice the authors' width",
    when=lambda settings: settings["fourth_block"] and not settings["fourth_block_broader"],
)
class MultiBKNet(nn.Module):
    """A block of branches with temporal kernels of different lengths, then convolution-pooling blocks.

    Kiessner, Boedecker and Ball, "Multi-BK-Net: multi-branch multi-kernel convolutional neural networks for clinical
    EEG analysis", TMLR, openreview.net/forum?id=IsG10xZAaA. The defaults are the paper's network.

    Args:
        n_channels: Channels of a window.
        n_times: Samples of a window.
        n_filters: Of the first block, shared evenly among `kernels`. The second block has twice as many, and the
            third four times.
        kernels: The lengths of the first block's temporal filters, in samples. One length gives the paper's
            single-kernel ablation, STKSBN.
        branched: Give each length a spatial convolution of its own. Otherwise one sees the filters of all lengths,
            which is the paper's single-branch ablation, MTKSBN.
        norm: Group or batch normalisation, in every block.
        activation: The nonlinearity of every block.
        first_pool: How the first block pools 50 samples, every 15.
        later_pool: How the other blocks pool 3 steps.
        fourth_block: Whether there is one.
        fourth_block_broader: Give it 8 times `n_filters`, not 2 times.
        block_kernel: The length of the convolutions after the first block, in steps of their input.
        dropout: The probability of dropping a feature between two blocks.
        revision: Not a setting. It rebuilds the network of a stored run; see `eegbench.revisions`.
        n_outputs: Raw outputs for each window.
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
        nonlinearity = nn.GELU if activation == "gelu" else nn.ELU
        widths = [n_filters, 2 * n_filters, 4 * n_filters]
        if fourth_block:
            widths.append(_fourth_block_width(n_filters, fourth_block_broader, revision))

        self.first = Branches(
            n_channels,
            n_filters=n_filters // len(kernels),
            groups=[[taps] for taps in kernels] if branched else [list(kernels)],
            norm=norm,
            activation=nonlinearity(),
            pool=_pool(first_pool, _FIRST_POOL),
        )
        self.blocks = nn.Sequential()
        for n_in, width in itertools.pairwise(widths):
            block = nn.Sequential(
                Dropout(dropout),
                nn.Conv1d(n_in, width, block_kernel, stride=_BLOCK_STRIDE, bias=False),
                _norm(norm, width, n_groups=width // 2),
                nonlinearity(),
                _pool(later_pool, _LATER_POOL),
                nonlinearity(),  # in the authors' code, though not in the paper
            )
            self.blocks.append(block)
        init_glorot(self.blocks)

        later_block = [Kernel(block_kernel, _BLOCK_STRIDE), _LATER_POOL]
        n_steps = output_length(n_times, [_FIRST_POOL, *later_block * len(self.blocks)])
        self.classifier = nn.Conv1d(widths[-1], n_outputs, n_steps)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.blocks(self.first(x)))[..., 0]


class Branches(FastPath):
    """Multi-BK-Net's first block. On the fast path all its branches are one FFT convolution.

    It maps batch x channels x time to batch x features x steps, with the branches' features side by side.

    Args:
        n_channels: Channels of a window.
        n_filters: Temporal filters of each length.
        groups: For each branch, the lengths of its temporal filters, in samples. All have equally many lengths.
        norm: Group or batch normalisation, after the convolutions.
        activation: Follows the normalisation.
        pool: Follows the activation.
    """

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
        self.convolutions = nn.ModuleList(self.branches)  # registers them; the plain list keeps their type
        for branch in self.branches:
            init_glorot(branch.temporal)
            nn.init.xavier_uniform_(branch.spatial.weight)  # its bias keeps PyTorch's default, as the authors' does
        branch_width = n_filters * len(groups[0])
        self.width = branch_width * len(self.branches)
        # A norm's groups never span two branches, so one layer over all of them equals a layer in each.
        self.norm = _norm(norm, self.width, n_groups=_n_norm_groups(branch_width) * len(self.branches))
        self.activation = activation
        self.pool = pool

    def forward(self, x: Tensor) -> Tensor:
        if not self.fast:
            return self._normalise_and_pool(torch.cat([branch(x) for branch in self.branches], 1))
        convolution = self._merged_branches()
        if isinstance(self.norm, nn.BatchNorm1d):  # it needs the whole batch at once
            return self._normalise_and_pool(convolution(x))
        parts = split_for_cache(x, values_an_example=self.width * x.shape[-1])
        return torch.cat([self._normalise_and_pool(convolution(part)) for part in parts])

    def _merged_branches(self) -> FftConvolution:
        taps = max(branch.taps for branch in self.branches)
        merged = [branch.merged(taps) for branch in self.branches]
        kernel = torch.cat([each.kernel for each in merged])
        bias = torch.cat([each.bias for each in merged])
        return FftConvolution(kernel, bias, same_padding(taps))

    def _normalise_and_pool(self, x: Tensor) -> Tensor:
        return self.pool(self.activation(self.norm(x)))


def _fourth_block_width(n_filters: int, broader: bool, revision: int) -> int:
    if broader:
        return 8 * n_filters
    return 2 * n_filters if revision >= 2 else 4 * n_filters


def _norm(kind: Norm, width: int, n_groups: int) -> nn.Module:
    return nn.GroupNorm(n_groups, width) if kind == "group" else nn.BatchNorm1d(width)


def _pool(kind: Pooling, kernel: Kernel) -> nn.Module:
    layer = MeanPool if kind == "mean" else nn.MaxPool1d
    return layer(kernel.length, kernel.stride)


def _n_norm_groups(branch_width: int) -> int:
    """The authors' number of groups in a branch, moved to the nearest divisor where theirs is none."""
    wanted = branch_width // 2 if branch_width % 10 == 0 else branch_width // 5
    divisors = [count for count in range(1, branch_width + 1) if branch_width % count == 0]
    return min(divisors, key=lambda count: abs(count - wanted))
