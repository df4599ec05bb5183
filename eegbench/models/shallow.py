"""ShallowNet (Schirrmeister et al. 2017)."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from eegbench.construct import Count, Share
from eegbench.models.convolution import FftConvolution, slices
from eegbench.models.layers import Dropout, FastPath, LongConv, MeanPool, TemporalSpatial, glorot, pooled_length, track

_STRIDE, _POOL = 15, 75


class ShallowNet(FastPath):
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
        n_outputs: Count = 2,
        plain_layers: bool = False,
    ) -> None:
        super().__init__()
        self.dense, self.bounds = crop_steps is not None, (1e-7, 1e4) if plain_layers else (1e-6, None)
        length = pooled_length(n_times, (25, 1), (_POOL, _STRIDE), (crop_steps or 1, 1))
        self.filters = TemporalSpatial(n_channels, n_filters, [25], spatial_bias=plain_layers)
        self.norm = nn.BatchNorm1d(n_filters)
        self.pool = MeanPool(_POOL, 1 if self.dense else _STRIDE)
        self.dropout = Dropout(dropout)
        self.classifier = LongConv(n_filters, n_outputs, crop_steps or length, dilation=_STRIDE if self.dense else 1)
        self.classifier.fast = self.dense
        if not plain_layers:
            glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        power = self._power(x) if self.fast and not self.dense else self.pool(self.norm(self.filters(x)).square())
        logits: Tensor = self.classifier(self.dropout(power.clamp(*self.bounds).log()))
        return logits if self.dense else logits[..., 0]

    def _power(self, x: Tensor) -> Tensor:
        """Batch norm and the pooled square both follow from each stride's sum and sum of squares."""
        kernel, bias = self.filters.contracted(self.filters.taps)
        # Offsets would cancel in those sums and cost their precision, so they are carried beside them.
        offsets = x.detach().mean(2, keepdim=True)
        shift = ((kernel.sum(2) * offsets.mT).sum(2) + bias).double()[..., None]
        convolution, n_times = FftConvolution(kernel), x.shape[-1] - self.filters.taps + 1
        size = len(kernel) * n_times
        parts = [
            _Moments.apply(convolution(a - b)) for a, b in zip(slices(x, size), slices(offsets, size), strict=True)
        ]
        sums, squares = torch.cat(parts, 1).double()
        mean, variance = self.norm.get_buffer("running_mean"), self.norm.get_buffer("running_var")
        if self.norm.training:
            own_mean, own_square = sums.sum(2) / n_times, squares.sum(2) / n_times
            means = own_mean + shift[..., 0]
            mean, variance = means.mean(0), (own_square - own_mean**2).mean(0) + means.var(0, correction=0)
            track(self.norm, mean.to(bias.dtype), variance.to(bias.dtype), len(x) * n_times)
        gain = (self.norm.weight * (variance + self.norm.eps).rsqrt())[:, None]
        constant = gain * (shift - mean[:, None]) + self.norm.bias[:, None]
        power = (gain**2 * squares[..., :-1] + 2 * gain * constant * sums[..., :-1]) / _STRIDE + constant**2
        return functional.avg_pool1d(power.to(bias.dtype), _POOL // _STRIDE, 1)


class _Moments(torch.autograd.Function):
    """The sum and the sum of squares of each stride, and last of the remainder. Its gradient takes one pass."""

    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        strides = functional.pad(x, (0, _STRIDE - x.shape[-1] % _STRIDE)).unflatten(2, (-1, _STRIDE))
        ctx.save_for_backward(strides)
        ctx.n_times, ones = x.shape[-1], x.new_ones(_STRIDE)
        with torch.autocast(x.device.type, enabled=False):
            return torch.stack([strides @ ones, strides.square() @ ones])

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> Tensor:
        to_sums, to_squares = grad[..., None]
        return torch.addcmul(to_sums, ctx.saved_tensors[0], to_squares, value=2).flatten(2)[..., : ctx.n_times]
