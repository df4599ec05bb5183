"""The temporal convolutional network of Bai et al. (2018), as Gemein et al. (2020) use it."""

from torch import Tensor, nn
from torch.nn import functional

from eegbench.construct import Count, Share
from eegbench.models.layers import LongConv, pooled_length


class TCN(nn.Module):
    """Residual blocks of dilated causal convolutions. It gives an output for each sample that has a full history."""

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
        self.history = 2 * (kernel - 1) * (2**n_blocks - 1)
        pooled_length(n_times, (self.history + 1, 1))
        widths = [n_channels] + [n_filters] * n_blocks
        self.blocks = nn.Sequential(*(_Block(widths[i], n_filters, kernel, 2**i, dropout) for i in range(n_blocks)))
        self.classifier = nn.Conv1d(n_filters, n_outputs, 1)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.blocks(x))


class _Block(nn.Module):
    """Unpadded: the outputs that causal padding would add lack a full history, and are dropped in the end."""

    def __init__(self, n_in: int, n_out: int, kernel: int, dilation: int, dropout: float) -> None:
        super().__init__()
        self.first, self.second = (_NormedConv(width, n_out, kernel, dilation) for width in (n_in, n_out))
        self.dropout = nn.Dropout1d(dropout)
        self.skip: nn.Module = nn.Identity()
        if n_in != n_out:
            self.skip = nn.Conv1d(n_in, n_out, 1)
            nn.init.normal_(self.skip.weight, std=0.01)

    def forward(self, x: Tensor) -> Tensor:
        y = self.dropout(self.second(self.dropout(self.first(x).relu())).relu())
        return functional.relu(y + self.skip(x[..., -y.shape[-1] :]))


class _NormedConv(LongConv):
    """Weight normalisation. PyTorch's own cannot be sent to another process, as several devices require."""

    def __init__(self, n_in: int, n_out: int, kernel: int, dilation: int) -> None:
        super().__init__(n_in, n_out, kernel, dilation=dilation)
        self.gain = nn.Parameter(self.weight.detach().norm(dim=(1, 2), keepdim=True))

    def forward(self, input: Tensor) -> Tensor:
        return self.apply_weight(input, self.weight * (self.gain / self.weight.norm(dim=(1, 2), keepdim=True)))
