"""ShallowNet (Schirrmeister et al. 2017)."""

from typing import Literal

from torch import Tensor, nn

from eegbench.construct import Count, Share
from eegbench.models.layers import LongConv, MeanPool, TemporalSpatial, glorot, pooled_length


class ShallowNet(nn.Module):
    """The log power of learned spatio-temporal filters.

    With `crop_steps`, the classifier spans that many pooled steps and gives an output for every crop.
    `plain_layers` gives every convolution a bias and PyTorch's default start, and bounds the power, as Del Pup et al.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_filters: Count = 40,
        crop_steps: Count | None = None,
        dropout: Share = 0.5,
        n_outputs: Literal[1, 2] = 2,
        plain_layers: bool = False,
    ) -> None:
        super().__init__()
        self.dense, self.bounds = crop_steps is not None, (1e-7, 1e4) if plain_layers else (1e-6, None)
        length = pooled_length(n_times, (25, 1), (75, 15), (crop_steps or 1, 1))
        self.filters = TemporalSpatial(n_channels, n_filters, [25], spatial_bias=plain_layers)
        self.norm = nn.BatchNorm1d(n_filters)
        self.pool = MeanPool(75, 1 if self.dense else 15)
        self.dropout = nn.Dropout(dropout)
        self.classifier = LongConv(n_filters, n_outputs, crop_steps or length, dilation=15 if self.dense else 1)
        self.classifier.fast = self.dense
        if not plain_layers:
            glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        power = self.pool(self.norm(self.filters(x)).square())
        logits: Tensor = self.classifier(self.dropout(power.clamp(*self.bounds).log()))
        return logits if self.dense else logits[..., 0]
