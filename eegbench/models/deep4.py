"""Deep4, also called DeepConvNet (Schirrmeister et al. 2017)."""

from typing import Literal

from torch import Tensor, nn

from eegbench.construct import Count, Share
from eegbench.models.layers import Dropout, LongConv, TemporalSpatial, glorot, pooled_length


class Deep4(nn.Module):
    """Four convolution-pooling blocks, each with twice the filters of the one before.

    `stride` says where each block's factor of 3 in time lies: in the convolution, in the pool, or,
    for `dense`, nowhere: dilations replace it, and the output is the `conv` network's for every crop.
    `plain_layers` gives every convolution a bias and PyTorch's default start, as Del Pup et al. do.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_filters: Count = 25,
        stride: Literal["conv", "pool", "dense"] = "conv",
        dropout: Share = 0.5,
        n_outputs: Count = 2,
        plain_layers: bool = False,
    ) -> None:
        super().__init__()
        self.dense = stride == "dense"
        conv_stride, pool_stride = {"conv": (3, 1), "pool": (1, 3), "dense": (1, 1)}[stride]
        self.blocks = nn.Sequential()
        for block in range(4):
            width, gap = n_filters << block, 3**block if self.dense else 1
            if block == 0:
                self.blocks.append(
                    TemporalSpatial(n_channels, width, [10], stride=conv_stride, spatial_bias=plain_layers)
                )
            else:
                conv = LongConv if self.dense else nn.Conv1d
                self.blocks.append(Dropout(dropout))
                self.blocks.append(conv(width // 2, width, 10, conv_stride, dilation=gap, bias=plain_layers))
            pool = nn.MaxPool1d(3, pool_stride, dilation=3 * gap if self.dense else 1)
            self.blocks.extend([nn.BatchNorm1d(width), nn.ELU(), pool])
        length = pooled_length(n_times, *([(10, 1), (3, 3)] if stride == "pool" else [(10, 3), (3, 1)]) * 4)
        self.dropout = Dropout(dropout if plain_layers else 0)
        self.classifier = nn.Conv1d(n_filters * 8, n_outputs, 1 if self.dense else length)
        if not plain_layers:
            glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        logits: Tensor = self.classifier(self.dropout(self.blocks(x)))
        return logits if self.dense else logits[..., 0]
