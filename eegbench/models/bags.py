"""The frame and multiple-instance networks of Poziomska et al. (2024), all on EEGNet's encoder."""

import math
from abc import ABC, abstractmethod

import torch
from torch import Tensor, nn
from torch.nn import functional

from eegbench.construct import Count, Natural
from eegbench.models.convolution import full_precision
from eegbench.models.eegnet import EEGNetEncoder

_FRAMES_AT_ONCE = 256


class SiNet(nn.Module):
    """Scores single frames. Its encoder is what the other networks start from when they are pretrained."""

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count = 1) -> None:
        super().__init__()
        self.encoder = EEGNetEncoder(n_channels, n_times)
        self.classifier = nn.Linear(16 * self.encoder.length, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.encoder(x).flatten(1))


class BagNetwork(nn.Module, ABC):
    """Scores a recording from a bag of its frames: batch x frames x channels x time, with a mask of the real ones."""

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count = 1) -> None:
        super().__init__()
        self.encoder = EEGNetEncoder(n_channels, n_times)
        self.width = 16 * self.encoder.length
        self.classifier = nn.Linear(self.width, n_outputs)

    def encode(self, x: Tensor, mask: Tensor) -> Tensor:
        """Batch x frames x features. Padding never reaches the encoder, whose batch norm it would disturb."""
        frames = x.flatten(0, 1) if mask.all() else x[mask]
        parts = [frames] if self.training else frames.split(_FRAMES_AT_ONCE)
        encoded = torch.cat([self.encoder(part).flatten(1) for part in parts])
        return encoded.new_zeros(*mask.shape, self.width).masked_scatter(mask[..., None], encoded)

    @abstractmethod
    def pool(self, encoded: Tensor, mask: Tensor) -> Tensor:
        """The outputs of each bag: batch x outputs."""

    def forward(self, x: Tensor, mask: Tensor) -> Tensor:
        return self.pool(self.encode(x, mask), mask)


class MeanMINet(BagNetwork):
    """The paper's miNet: the probability of normal is the geometric mean of the frames'.

    With `n_outputs`, a bag's outputs are the mean of its frames'. For classes, the softmax of that mean is the
    normalised geometric mean of the frames' probabilities.
    """

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count | None = None) -> None:
        super().__init__(n_channels, n_times, 1 if n_outputs is None else n_outputs)
        self.pools_probability_of_normal = n_outputs is None

    def pool(self, encoded: Tensor, mask: Tensor) -> Tensor:
        outputs = self.classifier(encoded)  # batch x frames x outputs
        if self.pools_probability_of_normal:
            return geometric_logit(outputs[..., 0].float(), mask)[:, None]
        total = full_precision(outputs).masked_fill(~mask[..., None], 0).sum(1)
        return total / mask.sum(1, keepdim=True)


class MINet(BagNetwork):
    """Attention over the frames; with `n_blocks=3` transformer blocks before it, the paper's TransNet.

    The paper leaves open whether the keys pass through `tanh` and whether the scores are `scaled`.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_blocks: Natural = 0,
        tanh: bool = True,
        scaled: bool = True,
        n_outputs: Count = 1,
    ) -> None:
        super().__init__(n_channels, n_times, n_outputs)
        self.tanh, self.scale = tanh, self.width**-0.5 if scaled else 1.0
        self.blocks = nn.ModuleList(_Block(self.width) for _ in range(n_blocks))
        self.query = nn.Parameter(torch.randn(self.width))
        self.key = nn.Linear(self.width, self.width, bias=False)
        self.value = nn.Linear(self.width, self.width, bias=False)

    def attend(self, encoded: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        """Each frame's weight, and the features that are weighted."""
        for block in self.blocks:
            encoded = block(encoded, mask)
        keys = self.key(encoded).tanh() if self.tanh else self.key(encoded)
        return (keys @ self.query * self.scale).masked_fill(~mask, -math.inf).softmax(1), encoded

    def pool(self, encoded: Tensor, mask: Tensor) -> Tensor:
        weights, encoded = self.attend(encoded, mask)
        return self.classifier(self.value((weights[..., None] * encoded).sum(1)))


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        # Time first, which keeps PyTorch from an inference shortcut that holds all frames x frames scores at once.
        self.layer = nn.TransformerEncoderLayer(width, 8)
        self.norm = nn.LayerNorm(width)

    def forward(self, x: Tensor, mask: Tensor) -> Tensor:
        padding = None if mask.all() else ~mask
        return self.norm(x + self.layer(x.transpose(0, 1), src_key_padding_mask=padding).transpose(0, 1))


def geometric_logit(logits: Tensor, mask: Tensor) -> Tensor:
    """The logit of 1 - (geometric mean over the last axis of 1 - p), without leaving log space."""
    log_normal = (-(functional.softplus(logits) * mask).sum(-1) / mask.sum(-1)).clamp_max(-1e-12)
    return torch.log(-torch.expm1(log_normal)) - log_normal
