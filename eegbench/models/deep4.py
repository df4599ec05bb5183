"""Deep4, also called DeepConvNet (Schirrmeister et al. 2017)."""

from typing import Literal

from torch import Tensor, nn

from eegbench.construct import Count, Share
from eegbench.models.layers import Dropout, Kernel, LongConv, TemporalSpatial, init_glorot, output_length

_N_BLOCKS = 4
_TAPS = 10
_POOL_LENGTH = 3
_STRIDE = 3


class Deep4(nn.Module):
    """Four convolution-pooling blocks, each with twice the filters of the one before and a third of its rate.

    Schirrmeister et al. (2017), "Deep learning with convolutional neural networks for EEG decoding and
    visualization", doi:10.1002/hbm.23730.

    Args:
        n_channels: Channels of a window.
        n_times: Samples of a window.
        n_filters: Of the first block.
        stride: Where each block's stride of 3 lies: in its convolution, in its pool, or, for `dense`, nowhere.
            Dilations then replace it, and the output is batch x outputs x crops: what the `conv` network gives for
            every crop of 601 samples.
        dropout: The probability of dropping a feature between two blocks.
        n_outputs: Raw outputs for each window or crop.
        plain_layers: Del Pup et al.'s (2025) form: a bias in every convolution, PyTorch's default initial weights,
            and dropout before the classifier too.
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
        if stride == "pool":
            conv, pool = Kernel(_TAPS), Kernel(_POOL_LENGTH, _STRIDE)
        else:
            conv, pool = Kernel(_TAPS, _STRIDE), Kernel(_POOL_LENGTH)
        n_steps = output_length(n_times, [conv, pool] * _N_BLOCKS)
        widths = [n_filters * 2**block for block in range(_N_BLOCKS)]

        self.blocks = nn.Sequential()
        for block, width in enumerate(widths):
            # In the dense form a layer is dilated by the product of the strides that it would have come after.
            if block == 0:
                first_stride = 1 if self.dense else conv.stride
                self.blocks.append(
                    TemporalSpatial(n_channels, width, [_TAPS], stride=first_stride, spatial_bias=plain_layers)
                )
            elif self.dense:
                self.blocks.append(Dropout(dropout))
                self.blocks.append(LongConv(width // 2, width, _TAPS, dilation=_STRIDE**block, bias=plain_layers))
            else:
                self.blocks.append(Dropout(dropout))
                self.blocks.append(nn.Conv1d(width // 2, width, _TAPS, conv.stride, bias=plain_layers))
            self.blocks.append(nn.BatchNorm1d(width))
            self.blocks.append(nn.ELU())
            pool_dilation = _STRIDE ** (block + 1) if self.dense else 1
            self.blocks.append(nn.MaxPool1d(pool.length, pool.stride, dilation=pool_dilation))

        self.dropout = Dropout(dropout if plain_layers else 0)
        self.classifier = nn.Conv1d(widths[-1], n_outputs, kernel_size=1 if self.dense else n_steps)
        if not plain_layers:
            init_glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        outputs: Tensor = self.classifier(self.dropout(self.blocks(x)))
        return outputs if self.dense else outputs[..., 0]
