"""The temporal convolutional network of Bai et al. (2018), as Gemein et al. (2020) use it."""

from torch import Tensor, nn

from eegbench.construct import Count, Share
from eegbench.models.layers import Kernel, LongConv, require_length

_CONVOLUTIONS_A_BLOCK = 2


class TCN(nn.Module):
    """Residual blocks of causal convolutions, each block dilated twice as much as the one before.

    The output is batch x outputs x crops, with a crop for each sample that has a full history: 930 samples before it,
    by default.

    Bai, Kolter and Koltun (2018), "An empirical evaluation of generic convolutional and recurrent networks for
    sequence modeling", arXiv:1803.01271. The defaults are those of Gemein et al. (2020).

    Args:
        n_channels: Channels of a window.
        n_times: Samples of a window.
        n_filters: Of every convolution.
        n_blocks: Residual blocks, of two convolutions each.
        kernel: Taps of a convolution.
        dropout: The probability of dropping a whole filter's output, after each convolution.
        n_outputs: Raw outputs for each crop.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_filters: Count = 55,
        n_blocks: Count = 5,
        kernel: Count = 16,
        dropout: Share = 0.05270154233150525,
        n_outputs: Count = 2,
    ) -> None:
        super().__init__()
        dilations = [2**block for block in range(n_blocks)]
        self.history = _CONVOLUTIONS_A_BLOCK * (kernel - 1) * sum(dilations)
        require_length(n_times, [Kernel(self.history + 1)])
        self.blocks = nn.Sequential()
        n_in = n_channels
        for dilation in dilations:
            self.blocks.append(_ResidualBlock(n_in, n_filters, kernel, dilation, dropout))
            n_in = n_filters
        self.classifier = nn.Conv1d(n_filters, n_outputs, kernel_size=1)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.blocks(x))


class _ResidualBlock(nn.Module):
    """Unpadded: the outputs that causal padding would add lack a full history, and are dropped in the end."""

    def __init__(self, n_in: int, n_out: int, kernel: int, dilation: int, dropout: float) -> None:
        super().__init__()
        self.first = _WeightNormConv(n_in, n_out, kernel, dilation)
        self.second = _WeightNormConv(n_out, n_out, kernel, dilation)
        self.dropout = nn.Dropout1d(dropout)
        self.skip: nn.Module = nn.Identity()
        if n_in != n_out:
            self.skip = nn.Conv1d(n_in, n_out, kernel_size=1)
            nn.init.normal_(self.skip.weight, std=0.01)

    def forward(self, x: Tensor) -> Tensor:
        hidden = self.dropout(self.first(x).relu())
        residual = self.dropout(self.second(hidden).relu())
        n_steps = residual.shape[-1]
        return (residual + self.skip(x[..., -n_steps:])).relu()


class _WeightNormConv(LongConv):
    """Weight normalisation. PyTorch's own cannot be sent to another process, as several devices require."""

    def __init__(self, n_in: int, n_out: int, kernel: int, dilation: int) -> None:
        super().__init__(n_in, n_out, kernel, dilation=dilation)
        self.gain = nn.Parameter(_filter_norms(self.weight.detach()))

    def forward(self, input: Tensor) -> Tensor:
        return self.apply_weight(input, self.weight * (self.gain / _filter_norms(self.weight)))


def _filter_norms(weight: Tensor) -> Tensor:
    return weight.norm(dim=(1, 2), keepdim=True)
