"""EEGNet (Lawhern et al. 2018)."""

import torch
from torch import Tensor, nn

from eegbench.construct import Count, Positive, Share
from eegbench.models.layers import Dropout, FilterBank, glorot, pooled_length, same


class EEGNetEncoder(nn.Module):
    """Everything before the classifier: 16 features at a 32nd of the rate, or, if `dense`, at every sample."""

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        dropout: float = 0.25,
        dense: bool = False,
        plain_layers: bool = False,
        eps: float = 1e-3,
    ) -> None:
        super().__init__()
        self.max_norm, momentum = not plain_layers, 0.1 if plain_layers else 0.01
        self.filters = FilterBank(n_channels, 8, 2, 64, same(64) if plain_layers else (32, 32), eps, momentum)
        self.blocks = nn.Sequential(
            nn.BatchNorm1d(16, eps, momentum),
            nn.ELU(),
            nn.AvgPool1d(4, 1 if dense else 4),
            Dropout(dropout),
            nn.ZeroPad1d(same(16) if plain_layers else 8),
            nn.Conv1d(16, 16, 16, dilation=4 if dense else 1, groups=16, bias=False),
            nn.Conv1d(16, 16, 1, bias=False),
            nn.BatchNorm1d(16, eps, momentum),
            nn.ELU(),
            nn.AvgPool1d(8, 1 if dense else 8),  # not dilated in the dense form, as in Gemein et al.'s code
            Dropout(dropout),
        )
        pooled_length(n_times, (4, 4), (8, 8))
        self.length = n_times // 32 if plain_layers else ((n_times + 1) // 4 + 1) // 8
        if not plain_layers:
            glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        if self.max_norm:
            # Through .data, since the weights of an earlier pass may still be needed for its gradients.
            self.filters.spatial.weight.data = torch.renorm(self.filters.spatial.weight.data, 2, 0, 1.0)
        return self.blocks(self.filters(x))


class EEGNet(nn.Module):
    """With `crop_steps`, the classifier spans that many pooled steps and gives an output for every crop.

    `plain_layers` is Del Pup et al.'s form: "same" padding, no max-norm, PyTorch's default start and momentum.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        crop_steps: Count | None = None,
        dropout: Share = 0.25,
        n_outputs: Count = 2,
        plain_layers: bool = False,
        eps: Positive = 1e-3,
    ) -> None:
        super().__init__()
        self.dense = crop_steps is not None
        self.encoder = EEGNetEncoder(n_channels, n_times, dropout, self.dense, plain_layers, eps)
        self.classifier = nn.Conv1d(16, n_outputs, crop_steps or self.encoder.length, dilation=32 if self.dense else 1)
        if not plain_layers:
            glorot(self.classifier)

    def forward(self, x: Tensor) -> Tensor:
        logits: Tensor = self.classifier(self.encoder(x))
        return logits if self.dense else logits[..., 0]
